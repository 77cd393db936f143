//! The results of a contest on observed series.

use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;

use super::options::{BacktestOptions, EstimationWindow};
use super::predict::Prediction;
use super::record::{ForecastRecord, Incident, Round, mean_rank, places};
use super::rules::Rules;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::forecast::accuracy::{DieboldMariano, Encompassing, diebold_mariano, encompassing};
use crate::series::Series;

/// The scores of a contest, with every forecast behind them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Backtest {
    /// The contest's title.
    pub title: Option<String>,
    /// The labels of the methods, then of the combinations.
    pub methods: Vec<String>,
    /// The steps ahead that were scored, rising.
    pub horizons: Vec<usize>,
    /// The label that ratios and Diebold-Mariano tests compare with.
    pub benchmark: String,
    /// The probability of the intervals.
    pub interval: f64,
    /// The results on each series.
    pub series: Vec<SeriesScores>,
    /// Each method's ranks, summed over the series.
    pub rank_sums: Vec<RankSum>,
    /// How the contest was run.
    pub notes: Vec<String>,
    /// Failures, and doubts about fits and tests.
    pub warnings: Vec<String>,
}

/// The results on one series.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SeriesScores {
    /// The name of the series.
    pub name: String,
    /// The results at each horizon.
    pub horizons: Vec<HorizonScores>,
    /// The forecasts that could not be made.
    pub failures: Vec<FailedForecast>,
}

/// The results on one series at one horizon. Each list but `methods` has an entry per origin.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct HorizonScores {
    /// The number of steps ahead.
    pub horizon: usize,
    /// The number of origins that are scored.
    pub n: usize,
    /// The last period that each forecast knew.
    pub origins: Vec<String>,
    /// The period that it forecast.
    pub dates: Vec<String>,
    /// The value in that period.
    pub actual: Vec<f64>,
    /// Whether the origin is scored, which it is if no method failed there.
    pub scored: Vec<bool>,
    /// The results of each method.
    pub methods: Vec<MethodScores>,
}

/// One method's results on one series at one horizon. An error is the outcome less the forecast.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MethodScores {
    /// The method's label.
    pub method: String,
    /// The mean squared error.
    pub msfe: f64,
    /// The mean absolute error.
    pub mae: f64,
    /// The mean error.
    pub bias: f64,
    /// The MSFE over the benchmark's, unless that is 0.
    pub msfe_ratio: Option<f64>,
    /// The MAE over the benchmark's, unless that is 0.
    pub mae_ratio: Option<f64>,
    /// Its rank by MSFE, from 1. Tied methods share the mean of their ranks.
    pub rank: f64,
    /// The mean continuous ranked probability score, if it forecasts a distribution.
    pub crps: Option<f64>,
    /// The share of outcomes within its intervals, if it has any.
    pub coverage: Option<f64>,
    /// Against the benchmark, where there are enough origins and the forecasts differ.
    pub diebold_mariano: Option<DieboldMariano>,
    /// Against the other methods. A combination has none, and is no rival.
    pub encompassing: Option<Encompassing>,
    /// The forecast from each origin; NaN where it failed.
    pub forecast: Vec<f64>,
    /// The lower end of each interval, or NaN.
    pub lower: Vec<f64>,
    /// The upper end of each interval, or NaN.
    pub upper: Vec<f64>,
    /// The sum of the errors up to each origin; NaN at one that is not scored.
    pub cumulative_error: Vec<f64>,
}

/// A method's failure at one origin.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FailedForecast {
    /// The method's label.
    pub method: String,
    /// The last period that it knew.
    pub origin: String,
    /// What went wrong.
    pub cause: String,
}

/// One method's ranks, summed over the series.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RankSum {
    /// The method's label.
    pub method: String,
    /// The sum at each horizon.
    pub by_horizon: Vec<f64>,
    /// The sum over all horizons.
    pub total: f64,
}

/// Lets methods forecast each series from many origins, and scores them on what followed.
///
/// Give the series with their transforms applied. Those are done again at each estimation, from
/// the values known then, so that no forecast depends on a later value.
///
/// # Errors
/// An option is out of range, a series has a hole or is too short for the origins, or on no series
/// is there an origin at which every method works.
pub fn backtest(
    series: &[Series],
    options: &BacktestOptions,
    runtime: &Runtime,
) -> Result<Backtest> {
    let rules = Rules::new(options)?;
    let (mut total, done) = (0, AtomicU64::new(0));
    for (index, one) in series.iter().enumerate() {
        if series[..index]
            .iter()
            .any(|other| other.name() == one.name())
        {
            return Err(
                Error::input(format!("two series are named `{}`", one.name()))
                    .remedy("enter each series once, under a name of its own"),
            );
        }
        total += rules
            .workload(one)
            .map_err(|error| error.context(format_args!("`{}`", one.name())))?
            as u64;
    }
    let advance = || runtime.report_progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
    let (mut scores, mut warnings, mut refusal) = (Vec::new(), Vec::new(), None);
    for one in series {
        let record = rules.run(one, options.seed.unwrap_or(1), runtime, &advance)?;
        if let Some(error) = record.incomparable(&rules.labels) {
            warnings.push(format!("`{}` is left out: {}", one.name(), error.cause()));
            refusal.get_or_insert(error.context(format_args!("`{}`", one.name())));
            continue;
        }
        warnings.extend(
            record
                .warnings(&rules)
                .into_iter()
                .map(|warning| format!("`{}`: {warning}", one.name())),
        );
        scores.push(record.scores(&rules));
    }
    if scores.is_empty() {
        return Err(refusal.unwrap_or_else(|| {
            Error::input("the contest has no series").remedy("give at least one")
        }));
    }
    Ok(Backtest {
        title: options.title.clone(),
        benchmark: rules.labels[rules.benchmark].clone(),
        interval: rules.interval,
        rank_sums: rank_sums(&rules, &scores),
        series: scores,
        notes: notes(&rules),
        warnings,
        methods: rules.labels,
        horizons: rules.horizons,
    })
}

fn rank_sums(rules: &Rules, series: &[SeriesScores]) -> Vec<RankSum> {
    let of = |(method, label): (usize, &String)| {
        let sum = |horizon: usize| {
            series
                .iter()
                .map(|one| one.horizons[horizon].methods[method].rank)
                .sum()
        };
        let by_horizon: Vec<f64> = (0..rules.horizons.len()).map(sum).collect();
        RankSum {
            method: label.clone(),
            total: by_horizon.iter().sum(),
            by_horizon,
        }
    };
    rules.labels.iter().enumerate().map(of).collect()
}

fn notes(rules: &Rules) -> Vec<String> {
    let when = match rules.options.refit.unwrap_or(1) {
        1 => "at every origin".to_owned(),
        origins => format!("every {origins} origins"),
    };
    let estimation = match (rules.estimation, rules.options.window) {
        (EstimationWindow::Fixed, _) => {
            "Methods are estimated once, at the first origin.".to_owned()
        }
        (EstimationWindow::Expanding, _) => {
            format!("Methods are estimated {when}, from all values up to it.")
        }
        (EstimationWindow::Rolling, Some(window)) => {
            format!("Methods are estimated {when}, from the last {window} values.")
        }
        (EstimationWindow::Rolling, None) => {
            format!("Methods are estimated {when}, from as many values as at the first.")
        }
    };
    let level = rules
        .options
        .level
        .then(|| "The scores are of the series before its transforms.".to_owned());
    [estimation].into_iter().chain(level).collect()
}

impl ForecastRecord {
    fn scores(&self, rules: &Rules) -> SeriesScores {
        let failed = |failure: &Incident<Error>| FailedForecast {
            method: rules.labels[failure.method].clone(),
            origin: self.series.label(failure.origin - 1),
            cause: failure.what.cause().to_owned(),
        };
        let at_horizon = |round: &Round| {
            let labels = |ahead: usize| {
                self.origins
                    .clone()
                    .take(round.actual.len())
                    .map(|origin| self.series.label(origin + ahead - 1))
                    .collect()
            };
            HorizonScores {
                horizon: round.horizon,
                n: round.common.iter().filter(|&&is_common| is_common).count(),
                origins: labels(0),
                dates: labels(round.horizon),
                actual: round.actual.clone(),
                scored: round.common.clone(),
                methods: method_scores(round, rules),
            }
        };
        SeriesScores {
            name: self.series.name().to_owned(),
            horizons: self.rounds.iter().map(at_horizon).collect(),
            failures: self.failures.iter().map(failed).collect(),
        }
    }

    fn warnings(&self, rules: &Rules) -> Vec<String> {
        let mut warnings = Vec::new();
        for (index, (method, label)) in rules.options.methods.iter().zip(&rules.labels).enumerate()
        {
            if let Some((places, error)) = self.first_of(&self.failures, index) {
                warnings.push(format!(
                    "`{label}` fails at {places}, where no method is scored: {}",
                    error.cause()
                ));
            }
            if let Some((places, doubt)) = self.first_of(&self.doubts, index) {
                warnings.push(format!("the fit of `{label}` warns at {places}: {doubt}"));
            }
            if method.given_model().is_some_and(|model| {
                model.was_fitted_beyond(&self.series.slice(0..self.origins.start))
            }) {
                warnings.push(format!(
                    "`{label}` was fitted to values after the first origin, which flatters it"
                ));
            }
        }
        for (index, label) in rules.labels[rules.options.methods.len()..]
            .iter()
            .enumerate()
        {
            if let Some(round) = self.rounds.iter().rfind(|round| round.untrained[index] > 0) {
                warnings.push(format!(
                    "`{label}` knows too few errors at {} of its {}-step origins, and uses equal weights there; `training` adds earlier origins",
                    round.untrained[index], round.horizon
                ));
            }
        }
        warnings
    }

    /// Where a method had incidents, in words, and the first of them.
    fn first_of<'a, T>(
        &self,
        incidents: &'a [Incident<T>],
        method: usize,
    ) -> Option<(String, &'a T)> {
        let mut own = incidents
            .iter()
            .filter(|incident| incident.method == method);
        let first = own.next()?;
        let date = self.series.label(first.origin - 1);
        let places = match own.count() {
            0 => date,
            more => format!("{} origins from {date} on", more + 1),
        };
        Some((places, &first.what))
    }
}

fn method_scores(round: &Round, rules: &Rules) -> Vec<MethodScores> {
    let (scores, options) = (round.scores(), &rules.options);
    let (places, benchmark) = (places(&scores), scores[rules.benchmark]);
    let errors: Vec<Vec<f64>> = (0..scores.len())
        .map(|entrant| round.errors(entrant))
        .collect();
    let rivals: Vec<&[f64]> = errors[..options.methods.len()]
        .iter()
        .map(Vec::as_slice)
        .collect();
    let finite = |value: f64| Some(value).filter(|value| value.is_finite());
    let of = |entrant: usize| {
        let (score, own) = (scores[entrant], &errors[entrant]);
        let column =
            |pick: fn(&Prediction) -> f64| round.predictions[entrant].iter().map(pick).collect();
        let mut sums = own.iter().scan(0.0, |sum, error| {
            *sum += error;
            Some(*sum)
        });
        let cumulative = round
            .common
            .iter()
            .map(|&is_common| is_common.then(|| sums.next()).flatten().unwrap_or(f64::NAN));
        MethodScores {
            method: rules.labels[entrant].clone(),
            msfe: score.msfe,
            mae: score.mae,
            bias: score.bias,
            msfe_ratio: finite(score.msfe / benchmark.msfe),
            mae_ratio: finite(score.mae / benchmark.mae),
            rank: mean_rank(&places[entrant]),
            crps: finite(score.crps),
            coverage: finite(score.coverage),
            diebold_mariano: diebold_mariano(
                own,
                &errors[rules.benchmark],
                round.horizon,
                options.loss.unwrap_or_default(),
                options.bartlett,
            )
            .ok(),
            encompassing: rivals
                .get(entrant)
                .and_then(|own| encompassing(own, &rivals, round.horizon).ok()),
            forecast: column(|made| made.point),
            lower: column(|made| made.lower),
            upper: column(|made| made.upper),
            cumulative_error: cumulative.collect(),
        }
    };
    (0..scores.len()).map(of).collect()
}
