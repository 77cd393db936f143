//! What every fit is checked for: its roots and its residuals.

use serde::Serialize;

use super::estimation::Estimate;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::residuals::{ResidualCheck, skewness_ratio};
use crate::numeric::least_squares::LeastSquares;
use crate::numeric::roots::lag_roots;
use crate::stability::roots::{Root, root_sets};
use crate::table::{Table, row};

/// How many roots of a regime are reported.
pub(super) const DOMINANT: usize = 3;

/// The largest roots of each regime's polynomial.
pub(super) fn dominant_roots(estimate: &Estimate, seasons: usize) -> Vec<Root> {
    let regimes = (1..).zip(estimate.variable.lag_polynomials(seasons));
    let largest = |(regime, terms): (usize, Vec<_>)| {
        root_sets(regime, &lag_roots(&terms))
            .into_iter()
            .take(DOMINANT)
    };
    regimes.flat_map(largest).collect()
}

pub(super) fn roots_table(roots: &[Root]) -> Table {
    let mut table = Table::new("Dominant roots", ["regime", "modulus", "period", "roots"]);
    for root in roots {
        table.push(row![root.regime, root.modulus, root.period, root.count]);
    }
    table
}

/// One test of the standardised residuals.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Diagnostic {
    pub test: &'static str,
    pub lags: Option<usize>,
    pub statistic: f64,
    pub law: Option<String>,
    pub p_value: Option<f64>,
}

/// The tests for which there are enough residuals.
pub(super) fn residual_tests(estimate: &Estimate, seasons: usize) -> Vec<Diagnostic> {
    let residuals = estimate.standardised();
    let mut on_gradient = LeastSquares::default();
    on_gradient.start(&residuals);
    for column in &estimate.gradient {
        let pairs = column.iter().zip(&estimate.scales);
        on_gradient.push_from(pairs.map(|(value, scale)| value / scale));
    }
    let (rows, rank) = (residuals.len(), on_gradient.rank());
    // The SEASTAR paper reports every lag up to 4.
    let is_seastar = estimate.variable.model == crate::model::spec::Family::Seastar;
    let mut lags = Vec::from_iter((1..=4).filter(|lag| is_seastar || [1, 4].contains(lag)));
    lags.extend((seasons > 4).then_some(seasons.min(52)));
    let checks = (lags
        .iter()
        .map(|&lags| ResidualCheck::SerialCorrelation(lags)))
    .chain(lags.iter().map(|&lags| ResidualCheck::Arch(lags)))
    .chain([ResidualCheck::JarqueBera, ResidualCheck::LinMudholkar]);
    checks
        .filter(|check| rows >= check.rows_needed(rank))
        .filter_map(|check| {
            let found = check.statistic(&residuals, &mut on_gradient.clone(), &mut Vec::new());
            let statistic = found.ok().filter(|value| value.is_finite())?;
            let part = check.part(check.name(), rows, rank);
            Some(Diagnostic {
                test: check.name(),
                lags: check.lags(),
                statistic,
                law: part.law.name(),
                p_value: part.law.p_value(statistic, part.tail),
            })
        })
        .chain(skewness(&residuals).filter(|_| rows >= ResidualCheck::JarqueBera.rows_needed(rank)))
        .collect()
}

fn skewness(residuals: &[f64]) -> Option<Diagnostic> {
    let statistic = skewness_ratio(residuals);
    statistic.is_finite().then(|| Diagnostic {
        test: "skewness",
        lags: None,
        statistic,
        law: NullLaw::Normal.name(),
        p_value: NullLaw::Normal.p_value(statistic, TestTail::Both),
    })
}

pub(super) fn diagnostics_table(diagnostics: &[Diagnostic]) -> Table {
    let columns = ["test", "lags", "statistic", "law", "p-value"];
    let mut table = Table::new("Standardised residuals", columns);
    for test in diagnostics {
        let law = test.law.as_deref();
        table.push(row![
            test.test,
            test.lags,
            test.statistic,
            law,
            test.p_value
        ]);
    }
    table
}
