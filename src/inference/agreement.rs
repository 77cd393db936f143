//! Agreement between two regime chronologies, by Cohen's kappa.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::series::Series;
use crate::table::{Cell, Table, row, write_tables};

/// The highest number of a regime.
const MOST_REGIMES: usize = 20;

/// The options of [`agreement`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AgreementOptions {
    /// Number the second chronology's regimes backwards, as when its 1 marks a recession
    #[cfg_attr(feature = "cli", arg(long))]
    pub reverse: bool,
}

/// How far two chronologies agree, beyond what chance would give.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The number of periods that both cover.
    pub n: usize,
    /// The first of them.
    pub from: String,
    /// The last of them.
    pub to: String,
    /// The number of periods by the first chronology's regime, then by the second's.
    pub counts: Vec<Vec<usize>>,
    /// The share of the periods on which they agree.
    pub agreement: f64,
    /// The share on which independent chronologies with these margins would agree.
    pub expected: f64,
    /// (agreement - expected) / (1 - expected).
    pub kappa: f64,
    /// Its large-sample standard error, for independent periods.
    pub se: f64,
}

/// Compares two chronologies over the periods that they share.
///
/// A chronology holds regimes numbered from 1, or else weights from 0 to 1, of which those from
/// one half up count as regime 2.
///
/// # Errors
/// They share no period, one has a hole or holds other values, or both stay in the same regime.
pub fn agreement(first: &Series, second: &Series, options: &AgreementOptions) -> Result<Agreement> {
    let shared = Series::common_span(&[first.clone(), second.clone()])?;
    let (rows, mut columns) = (regimes(&shared[0])?, regimes(&shared[1])?);
    let size = rows
        .iter()
        .chain(&columns)
        .fold(2, |size, &regime| size.max(regime + 1));
    if options.reverse {
        columns
            .iter_mut()
            .for_each(|regime| *regime = size - 1 - *regime);
    }
    let mut counts = vec![vec![0; size]; size];
    for (&row, &column) in rows.iter().zip(&columns) {
        counts[row][column] += 1;
    }
    if (0..size).any(|regime| counts[regime][regime] == rows.len()) {
        return Err(
            Error::input("both chronologies stay in one regime, so kappa is not defined")
                .remedy("compare them over a sample in which the regime changes"),
        );
    }
    let (from, to) = (shared[0].label(0), shared[0].label(rows.len() - 1));
    Ok(Agreement::new(counts, from, to))
}

/// The regime of each period, from 0.
fn regimes(chronology: &Series) -> Result<Vec<usize>> {
    let values = chronology.unbroken()?;
    let are_weights = values.iter().any(|&value| value < 1.0);
    let regime = |(position, &value): (usize, &f64)| {
        if are_weights && (0.0..=1.0).contains(&value) {
            return Ok(usize::from(value >= 0.5));
        }
        if !are_weights && value.fract() == 0.0 && value <= MOST_REGIMES as f64 {
            return Ok(value as usize - 1);
        }
        let (name, label) = (chronology.name(), chronology.label(position));
        Err(Error::input(format!(
            "`{name}` is not a chronology: it has {value} at {label}"
        ))
        .remedy(format!(
            "give a column of regimes numbered from 1 to {MOST_REGIMES}, or of weights from 0 to 1"
        )))
    };
    values.iter().enumerate().map(regime).collect()
}

impl Agreement {
    /// The variance is that of Fleiss, Cohen and Everitt (1969).
    fn new(counts: Vec<Vec<usize>>, from: String, to: String) -> Agreement {
        let n: usize = counts.iter().flatten().sum();
        let regimes = || 0..counts.len();
        let share = |i: usize, j: usize| counts[i][j] as f64 / n as f64;
        let of_first = |i: usize| regimes().map(|j| share(i, j)).sum::<f64>();
        let of_second = |j: usize| regimes().map(|i| share(i, j)).sum::<f64>();
        let agreement = regimes().map(|i| counts[i][i]).sum::<usize>() as f64 / n as f64;
        let expected: f64 = regimes().map(|i| of_first(i) * of_second(i)).sum();
        let kappa = (agreement - expected) / (1.0 - expected);
        let mean = kappa - expected * (1.0 - kappa);
        let mut variance = 0.0;
        for (i, j) in regimes().flat_map(|i| regimes().map(move |j| (i, j))) {
            let influence = f64::from(i == j) - (1.0 - kappa) * (of_second(i) + of_first(j));
            variance += share(i, j) * (influence - mean) * (influence - mean);
        }
        Agreement {
            se: (variance / n as f64).sqrt() / (1.0 - expected),
            n,
            from,
            to,
            counts,
            agreement,
            expected,
            kappa,
        }
    }

    /// The measures, and the counts behind them.
    pub fn tables(&self) -> Vec<Table> {
        let title = format!(
            "Agreement of two chronologies, {} to {}, n = {}",
            self.from, self.to, self.n
        );
        let mut measures = Table::new(title, ["agreement", "by chance", "kappa", "s.e."]);
        measures.push(row![self.agreement, self.expected, self.kappa, self.se]);
        measures.note(
            "The standard error treats periods as independent; long spells make it too small.",
        );
        let second = (1..=self.counts.len()).map(|regime| format!("second in {regime}"));
        let mut counts = Table::new(
            "Periods by regime",
            std::iter::once(String::new()).chain(second),
        );
        for (regime, row) in (1..).zip(&self.counts) {
            let label = Cell::from(format!("first in {regime}"));
            counts.push(
                std::iter::once(label)
                    .chain(row.iter().map(|&count| count.into()))
                    .collect(),
            );
        }
        vec![measures, counts]
    }
}

impl Display for Agreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tables(f, &self.tables())
    }
}
