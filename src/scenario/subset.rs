//! A few weighted scenarios that stand for many.

use std::fmt::{self, Display};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cluster::representatives;
use super::distinct;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::summary::measures::{
    Measurable, Measure, MeasureStatistic, SetShape, Sheet, SortedMeasure, check_tails,
};
use crate::table::{Table, grouped, row};

const DEFAULT_SIZE: usize = 200;
const MAX_SIZE: usize = 10_000;
const DEFAULT_TAILS: [f64; 2] = [0.05, 0.95];
/// Clustering sees a variable through its averages over this many parts of the horizon.
const PARTS: usize = 4;

/// How a subset is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SubsetMethod {
    /// One scenario from each cluster of similar ones, weighted by the cluster's size.
    #[default]
    Cluster,
    /// The middle scenario of each of equal strata of one ranking, weighted equally.
    Significance,
}

/// Which subset to choose, and what to compare with the full set.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SubsetOptions {
    /// Number of scenarios to keep; 200 by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub size: Option<usize>,
    /// How to choose them
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    pub method: SubsetMethod,
    /// A variable or a measure to choose by; repeatable. Clustering takes every variable by default, and significance needs one
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME|MEASURE"))]
    pub by: Vec<String>,
    /// A measure whose error to report; repeatable. By default, every variable's average
    #[cfg_attr(feature = "cli", arg(long, value_name = "MEASURE"))]
    pub measure: Vec<String>,
    /// Levels of the quantiles and CTEs to compare; 0.05,0.95 by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "LIST", value_delimiter = ','))]
    pub tails: Vec<f64>,
}

/// Representative scenarios, and how well they match the full set.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Subset {
    /// How they were chosen.
    pub method: SubsetMethod,
    /// The measures by which they were chosen.
    pub by: Vec<String>,
    /// The number of scenarios in the full set.
    pub scenarios: usize,
    /// The chosen scenarios, in the order of the full set.
    pub members: Vec<SubsetMember>,
    /// One entry per measure and statistic.
    pub errors: Vec<SubsetDeviation>,
    /// How the scenarios were read, and what was assumed.
    pub notes: Vec<String>,
    /// What the user should know before relying on the result.
    pub warnings: Vec<String>,
}

/// One scenario of a subset.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SubsetMember {
    /// Its number in the full set.
    pub scenario: u64,
    /// Its probability. The weights add up to 1.
    pub weight: f64,
}

/// A statistic in the full set and in the subset.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SubsetDeviation {
    /// The path measure.
    pub measure: String,
    /// The statistic across scenarios.
    pub statistic: String,
    /// Its value in the full set.
    pub full: f64,
    /// Its weighted value in the subset.
    pub subset: f64,
    /// `subset` less `full`.
    pub error: f64,
    /// The error over the measure's standard deviation in the full set.
    pub error_in_sd: f64,
}

impl SubsetOptions {
    pub(crate) fn checked_size(&self) -> Result<usize> {
        match self.size.unwrap_or(DEFAULT_SIZE) {
            size @ 1..=MAX_SIZE => Ok(size),
            size => Err(
                Error::input(format!("a subset cannot have {size} scenarios"))
                    .remedy(format!("give a --size from 1 to {}", grouped(MAX_SIZE))),
            ),
        }
    }

    /// The measures to choose by.
    fn features(&self, frame: &SetShape) -> Result<Vec<Measure>> {
        let every = frame.columns.iter().filter(|_| self.by.is_empty());
        let parts = PARTS.min(frame.horizon);
        let edge = |part: usize| part * frame.horizon / parts;
        let spans = (0..parts).map(|part| format!("{}..{}", edge(part) + 1, edge(part + 1)));
        let spans = spans.collect::<Vec<_>>().join(", ");
        let mut texts = Vec::new();
        for by in self.by.iter().chain(every.map(|column| &column.name)) {
            texts.push(match (frame.position(by), self.method) {
                (Ok(_), SubsetMethod::Cluster) => format!("average({by}, {spans})"),
                (Ok(at), _) if frame.columns[at].convention.is_some() => {
                    format!("wealth_significance({by})")
                }
                (Ok(_), _) => format!("significance({by})"),
                (Err(_), _) if by.contains('(') => by.clone(),
                (Err(unknown), _) => return Err(unknown),
            });
        }
        if self.method == SubsetMethod::Cluster {
            return Measure::all(&texts, frame);
        }
        if self.by.len() != 1 {
            return Err(Error::input("the significance method ranks by one thing")
                .remedy("give --by once, with a long yield or a measure"));
        }
        Ok(vec![Measure::one(&texts[0], frame)?])
    }

    /// The measures whose errors are reported.
    fn reported(&self, frame: &SetShape) -> Result<Vec<Measure>> {
        let every = frame.columns.iter().filter(|_| self.measure.is_empty());
        let averages = every.map(|column| format!("average({})", column.name));
        let by = self.by.iter().filter(|by| frame.position(by).is_err());
        let texts: Vec<String> = by.chain(&self.measure).cloned().chain(averages).collect();
        let mut measures = Vec::new();
        for measure in Measure::all(&texts, frame)? {
            distinct(&mut measures, measure);
        }
        Ok(measures)
    }
}

impl Subset {
    pub(crate) fn of(
        set: &dyn Measurable,
        options: &SubsetOptions,
        runtime: &Runtime,
    ) -> Result<Subset> {
        let (size, frame) = (options.checked_size()?, set.frame());
        let tails = check_tails(&options.tails, &DEFAULT_TAILS)?;
        let (features, reported) = (options.features(&frame)?, options.reported(&frame)?);
        let measures = [&reported[..], &features].concat();
        let sheet = set.sheet(&measures)?;
        sheet.require_whole(&measures)?;
        let values = sheet.values[reported.len()..].iter();
        let values: Vec<&[f64]> = values.map(Vec::as_slice).collect();
        let chosen = choose(&sheet, &values, size, options.method, tails, runtime)?;
        let pick = |values: &Vec<f64>| chosen.iter().map(|&(at, _)| values[at]).collect();
        let reduced = Sheet {
            scenarios: chosen.iter().map(|&(at, _)| sheet.scenarios[at]).collect(),
            weights: chosen.iter().map(|&(_, weight)| weight).collect(),
            values: sheet.values.iter().map(pick).collect(),
            ..Sheet::default()
        };
        let members = reduced.scenarios.iter().zip(&reduced.weights);
        let errors = reported.iter().enumerate().flat_map(|(at, measure)| {
            let (full, subset) = (
                SortedMeasure::new(&sheet, at),
                SortedMeasure::new(&reduced, at),
            );
            errors(measure, &full, &subset, tails)
        });
        Ok(Subset {
            method: options.method,
            by: features.into_iter().map(|measure| measure.name).collect(),
            scenarios: sheet.scenarios.len(),
            members: members
                .map(|(&scenario, &weight)| SubsetMember { scenario, weight })
                .collect(),
            errors: errors.collect(),
            notes: Measure::assumptions(&measures, &frame),
            warnings: sheet.warnings.clone(),
        })
    }

    /// One row per chosen scenario: `scenario, weight`.
    pub fn weights(&self) -> Table {
        let mut table = Table::new("", ["scenario", "weight"]);
        for member in &self.members {
            table.push(row![member.scenario, member.weight]);
        }
        table
    }

    /// The errors against the full set, for reading.
    pub fn tables(&self) -> Vec<Table> {
        let how = match self.method {
            SubsetMethod::Cluster => format!("clustering on {} measures", self.by.len()),
            SubsetMethod::Significance => format!("strata of {}", self.by.join(", ")),
        };
        let (kept, all) = (grouped(self.members.len()), grouped(self.scenarios));
        let columns = "measure statistic full subset error error/sd".split(' ');
        let mut table = Table::new(format!("{kept} of {all} scenarios, by {how}"), columns);
        for found in &self.errors {
            table.push(row![
                found.measure.as_str(),
                found.statistic.as_str(),
                found.full,
                found.subset,
                found.error,
                found.error_in_sd
            ]);
        }
        table.note("error/sd is the error in standard deviations of the measure.");
        table.notes.extend(self.notes.iter().cloned());
        vec![table]
    }
}

/// The positions of the chosen scenarios, rising, with their weights.
fn choose(
    sheet: &Sheet,
    features: &[&[f64]],
    size: usize,
    method: SubsetMethod,
    tails: &[f64],
    runtime: &Runtime,
) -> Result<Vec<(usize, f64)>> {
    let count = sheet.scenarios.len();
    let weights = if sheet.weights.is_empty() {
        vec![1.0; count]
    } else {
        sheet.weights.clone()
    };
    let total: f64 = weights.iter().sum();
    if size > count {
        return Err(
            Error::input(format!("there are {count} scenarios, too few for {size}"))
                .remedy("give a smaller --size"),
        );
    }
    let is_flat = |values: &&[f64]| values.iter().all(|&value| value == values[0]);
    let mut chosen: Vec<(usize, f64)> = match method {
        _ if features.iter().all(is_flat) => vec![(0, 1.0)],
        SubsetMethod::Cluster => representatives(features, &weights, size, tails, runtime)?
            .into_iter()
            .map(|(at, members)| (at, members / total))
            .collect(),
        SubsetMethod::Significance => {
            let mut ranked: Vec<usize> = (0..count).collect();
            ranked.sort_by(|&a, &b| features[0][a].total_cmp(&features[0][b]));
            let sums = ranked.iter().scan(0.0, |sum, &at| {
                *sum += weights[at];
                Some(*sum)
            });
            let sums: Vec<f64> = sums.collect();
            let middle = |stratum: usize| {
                sums.partition_point(|&sum| {
                    sum * ((2 * size) as f64) < (2 * stratum + 1) as f64 * total
                })
                .min(count - 1)
            };
            // A heavy scenario can be the middle of several strata.
            let middles: Vec<usize> = (0..size).map(middle).collect();
            let strata = middles
                .chunk_by(|a, b| a == b)
                .map(|same| (ranked[same[0]], same.len() as f64 / size as f64));
            strata.collect()
        }
    };
    if chosen.len() < size && (method == SubsetMethod::Cluster || chosen.len() == 1) {
        return Err(Error::input(format!(
            "the measures tell apart only {} of the scenarios",
            chosen.len()
        ))
        .remedy("choose --by something that varies more, or give a smaller --size"));
    }
    chosen.sort_unstable_by_key(|&(at, _)| at);
    Ok(chosen)
}

fn errors(
    measure: &Measure,
    full: &SortedMeasure<'_>,
    subset: &SortedMeasure<'_>,
    tails: &[f64],
) -> Vec<SubsetDeviation> {
    let mut statistics = vec![MeasureStatistic::Mean];
    if !measure.is_event() {
        statistics.push(MeasureStatistic::Sd);
        statistics.extend(tails.iter().map(|&level| MeasureStatistic::Quantile(level)));
        statistics.extend(tails.iter().map(|&level| MeasureStatistic::Cte(level)));
    }
    let sd = full.figure(MeasureStatistic::Sd).value;
    let compare = |statistic: MeasureStatistic| {
        let (full, subset) = (full.figure(statistic).value, subset.figure(statistic).value);
        SubsetDeviation {
            measure: measure.name.clone(),
            statistic: statistic.to_string(),
            full,
            subset,
            error: subset - full,
            error_in_sd: (subset - full) / sd,
        }
    };
    statistics.into_iter().map(compare).collect()
}

impl Display for Subset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::table::write_tables(f, &self.tables())
    }
}
