//! The statistics of a run's path measures.

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::evaluate::Measure;
use super::sample::{MeasureStatistic, MeasuredValue, SortedMeasure, correlation};
use super::sheet::{Measurable, Sheet};
use crate::engine::Simulation;
use crate::error::{Error, Result};
use crate::summary::quantiles::check_probabilities;

const DEFAULT_TAILS: [f64; 4] = [0.005, 0.05, 0.95, 0.995];
/// More measures than this get no table of correlations.
const MAX_CORRELATED: usize = 50;

/// Which measures to take of each path.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "Path measures")
)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MeasureOptions {
    /// A measure of each path, such as "annualised(prices, 1y, 10y)" or "max(rate) > 0.18"; repeatable
    #[cfg_attr(feature = "cli", arg(long, value_name = "MEASURE"))]
    pub measure: Vec<String>,
    /// How variables express growth, for all or as NAME=HOW: index (default), wealth, factor, return or log-return
    #[cfg_attr(feature = "cli", arg(long, value_name = "HOW", value_delimiter = ','))]
    pub values: Vec<String>,
    /// Levels of VaR and CTE, with the lower tail below 0.5; 0.005,0.05,0.95,0.995 by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "LIST", value_delimiter = ','))]
    pub tails: Vec<f64>,
}

/// Statistics of path measures across scenarios.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measures {
    /// The probabilities of the quantiles.
    pub probabilities: Vec<f64>,
    /// One entry for each span of each measure.
    pub measures: Vec<MeasureSummary>,
    /// The realised correlations of `measures`, row by row; empty for more than 50.
    pub correlations: Vec<Vec<MeasuredValue>>,
    /// What was assumed or left out.
    pub notes: Vec<String>,
}

/// The statistics of one path measure.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MeasureSummary {
    /// The measure's text.
    pub measure: String,
    /// Whether it is a condition. Its mean is then a share of scenarios, and it has no quantiles.
    pub is_event: bool,
    /// The number of scenarios in which it has no value.
    pub missing: usize,
    /// The mean.
    pub mean: MeasuredValue,
    /// The standard deviation, which divides by N - 1.
    pub sd: MeasuredValue,
    /// The lowest value.
    pub min: f64,
    /// The highest value.
    pub max: f64,
    /// For each probability, the exact quantile (type 7).
    pub quantiles: Vec<MeasuredValue>,
    /// One entry per level.
    pub tails: Vec<TailRisk>,
}

/// A tail of a measure: the upper one from a level of 0.5, and otherwise the lower.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct TailRisk {
    /// The probability below the value at risk.
    pub level: f64,
    /// The value at risk: the quantile at `level`.
    pub var: MeasuredValue,
    /// The conditional tail expectation: the mean beyond it.
    pub cte: MeasuredValue,
}

/// The levels of tails, or `default` if none are given.
pub(crate) fn check_tails<'a>(tails: &'a [f64], default: &'a [f64]) -> Result<&'a [f64]> {
    if let Some(level) = tails.iter().find(|&&level| !(0.0 < level && level < 1.0)) {
        return Err(Error::input(format!("there is no tail at {level}"))
            .remedy("give levels between 0 and 1, such as 0.995 for 99.5%"));
    }
    check_probabilities(tails)?;
    Ok(if tails.is_empty() { default } else { tails })
}

impl Simulation {
    /// Takes measures of every path, and summarises them with quantiles at `probabilities`.
    ///
    /// # Errors
    /// There is no measure, one does not suit the model, or paths diverged.
    pub fn measures(&self, options: &MeasureOptions, probabilities: &[f64]) -> Result<Measures> {
        if options.measure.is_empty() {
            return Err(Error::input("there is no measure to take")
                .remedy("add one, as in --measure \"average(NAME, 10y)\""));
        }
        check_probabilities(probabilities)?;
        let tails = check_tails(&options.tails, &DEFAULT_TAILS)?;
        let mut frame = self.frame();
        frame.state_conventions(&options.values)?;
        let measures = Measure::all(&options.measure, &frame)?;
        let sheet = self.sheet(&measures)?;
        let summarise = |(at, measure)| summary(&sheet, at, measure, probabilities, tails);
        let (summaries, correlations) = self.runtime().install(|| {
            let summaries = measures.par_iter().enumerate().map(summarise);
            (summaries.collect(), correlations(&sheet))
        });
        Ok(Measures {
            probabilities: probabilities.to_vec(),
            measures: summaries,
            correlations,
            notes: (Measure::assumptions(&measures, &frame).into_iter())
                .chain(sheet.note())
                .chain(sheet.warnings.iter().map(|it| format!("Warning: {it}.")))
                .collect(),
        })
    }
}

fn summary(
    sheet: &Sheet,
    at: usize,
    measure: &Measure,
    probabilities: &[f64],
    tails: &[f64],
) -> MeasureSummary {
    let sample = SortedMeasure::new(sheet, at);
    let quantile = |&level: &f64| sample.figure(MeasureStatistic::Quantile(level));
    let tail = |level: &f64| TailRisk {
        level: *level,
        var: quantile(level),
        cte: sample.figure(MeasureStatistic::Cte(*level)),
    };
    let applies = |_: &&f64| !measure.is_event();
    MeasureSummary {
        measure: measure.name.clone(),
        is_event: measure.is_event(),
        missing: sample.missing(),
        mean: sample.figure(MeasureStatistic::Mean),
        sd: sample.figure(MeasureStatistic::Sd),
        min: sample.figure(MeasureStatistic::Min).value,
        max: sample.figure(MeasureStatistic::Max).value,
        quantiles: probabilities.iter().filter(applies).map(quantile).collect(),
        tails: tails.iter().filter(applies).map(tail).collect(),
    }
}

fn correlations(sheet: &Sheet) -> Vec<Vec<MeasuredValue>> {
    let count = Some(sheet.values.len()).filter(|&count| count <= MAX_CORRELATED);
    let count = count.unwrap_or(0);
    let lower: Vec<Vec<MeasuredValue>> = (0..count)
        .into_par_iter()
        .map(|i| (0..=i).map(|j| correlation(sheet, i, j)).collect())
        .collect();
    let row = |i: usize| (0..count).map(|j| lower[i.max(j)][i.min(j)]).collect();
    (0..count).map(row).collect()
}
