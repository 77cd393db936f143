//! The results of a contest on observed series.

use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;

use super::options::{BacktestOptions, EstimationWindow, PointForecast};
use super::overall::{OverallScores, overall};
use super::prediction::StepForecast;
use super::record::{ForecastRecord, Incident, Round, mean_rank, places};
use super::rules::Rules;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::forecast::accuracy::{DieboldMariano, Encompassing, diebold_mariano, encompassing};

use crate::panel::{LeftOut, Omissions, Topic, grouped_warnings, refuse_namesakes};
use crate::series::Series;
use crate::table::counted;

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
    /// The probability that the model confidence set holds the best method.
    pub confidence: f64,
    /// Each method's scores over all series and horizons.
    pub overall: Vec<OverallScores>,
    /// The series that could not be scored.
    pub left_out: Vec<LeftOut>,
    /// The results on each series.
    pub series: Vec<SeriesScores>,
    /// Each method's ranks, summed over the series.
    pub rank_sums: Vec<RankSum>,
    /// How the contest was run.
    pub notes: Vec<String>,
    /// Failures, and doubts about fits and tests.
    pub warnings: Vec<String>,
    /// What the model confidence set was found from, or why there is none.
    #[serde(skip)]
    pub(super) confidence_note: Option<String>,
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
    /// The divisor of the MASE at each origin.
    #[serde(skip)]
    pub(super) naive_errors: Vec<f64>,
    /// How many successive forecasts at the longest horizon share a shock.
    #[serde(skip)]
    pub(super) overlap: usize,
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
    /// The mean absolute scaled error, unless the values up to an origin show no change.
    pub mase: Option<f64>,
    /// The symmetric mean absolute percentage error, from 0 to 200.
    pub smape: f64,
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
/// An option is out of range, or no series can be scored. One that has a hole, is too short for the
/// origins or has no origin at which every method works is left out, with a warning.
///
/// ```
/// use pathmill::{BacktestOptions, Frequency, Runtime, Series, backtest};
///
/// // On a line of slope 2, the last value is always 2 short of the next.
/// let line = Series::new("line", Frequency::ANNUAL, (0..30).map(|t| f64::from(2 * t)).collect());
/// let mut options = BacktestOptions::default();
/// options.methods = vec!["random-walk".parse()?];
/// assert_eq!(backtest(&[line], &options, &Runtime::default())?.overall[0].mae, 2.0);
/// # Ok::<(), pathmill::Error>(())
/// ```
pub fn backtest(
    series: &[Series],
    options: &BacktestOptions,
    runtime: &Runtime,
) -> Result<Backtest> {
    backtest_members(series, &[], options, runtime)
}

/// [`backtest`] after the series `unread` dropped out.
pub(crate) fn backtest_members(
    series: &[Series],
    unread: &[LeftOut],
    options: &BacktestOptions,
    runtime: &Runtime,
) -> Result<Backtest> {
    let rules = Rules::new(options, series)?;
    let names: Vec<&str> = series.iter().map(Series::name).collect();
    refuse_namesakes(&names)?;
    let (mut omissions, silent) = (Omissions::after(unread), runtime.silent());
    let is_only = series.len() + unread.len() == 1;
    let members = omissions.each(&names, &silent, &|at| {
        rules.schedule(&series[at], names[at], is_only)
    })?;
    rules.check_systems(members.len())?;

    let origins: usize = members.iter().map(|it| it.origins.all.len()).sum();
    let (total, done) = ((origins * options.methods.len()) as u64, AtomicU64::new(0));
    let advance = || runtime.report_progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
    let names: Vec<&str> = members.iter().map(|it| it.target.series.name()).collect();
    let found = omissions.each(&names, &silent, &|at| {
        let record = rules.run(&members, at, options.seed.unwrap_or(1), runtime, &advance)?;
        match record.incomparable(&rules.labels) {
            Some(error) => Err(error),
            None => Ok((
                record.scores(&rules),
                record.warnings(&rules),
                record.unheld,
            )),
        }
    })?;
    let doubts = found.iter().flat_map(|(scores, own, _)| {
        own.iter()
            .map(|(topic, text)| (scores.name.as_str(), *topic, text.as_str()))
    });
    let mut warnings = grouped_warnings(&omissions.left_out, doubts);
    let unheld =
        (0..options.methods.len()).filter(|method| found.iter().any(|it| it.2.contains(method)));
    warnings.extend(unheld.map(|method| rules.unheld_warning(method)));
    let known = series.iter().map(Series::name);
    let known = known
        .chain(unread.iter().map(|it| it.series.as_str()))
        .collect();
    let outside = options.methods.iter().filter_map(|it| it.outside());
    warnings.extend(outside.filter_map(|it| it.strangers(&known)));
    let scores: Vec<SeriesScores> = found.into_iter().map(|it| it.0).collect();
    let (overall, confidence_note) = overall(&rules, &scores);
    Ok(Backtest {
        title: options.title.clone(),
        benchmark: rules.labels[rules.benchmark].clone(),
        interval: rules.interval,
        confidence: rules.confidence,
        overall,
        confidence_note,
        left_out: omissions.left_out,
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
        (_, None) if rules.options.holdout.is_some() => format!(
            "Methods forecast the last {} of each series from one origin.",
            counted(rules.options.holdout.unwrap_or(1), "value")
        ),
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
    let others = [
        (
            rules.follows_outside,
            "The origins are those of the forecasts from outside.",
        ),
        (
            rules.options.point == Some(PointForecast::Median),
            "The point forecast of a distribution is its median.",
        ),
    ];
    let others = others
        .into_iter()
        .filter(|it| it.0)
        .map(|it| it.1.to_owned());
    [estimation]
        .into_iter()
        .chain(level)
        .chain(others)
        .collect()
}

impl ForecastRecord<'_> {
    fn scores(&self, rules: &Rules) -> SeriesScores {
        let (target, origins) = (&self.schedule.target, self.schedule.origins.scored());
        let naive_errors: Vec<f64> = origins
            .iter()
            .map(|&origin| target.naive_error(origin))
            .collect();
        let failed = |failure: &Incident<Error>| FailedForecast {
            method: rules.labels[failure.method].clone(),
            origin: target.series.label(failure.origin - 1),
            cause: failure.what.cause().to_owned(),
        };
        let at_horizon = |round: &Round| {
            let labels = |ahead: usize| {
                origins[..round.actual.len()]
                    .iter()
                    .map(|origin| target.series.label(origin + ahead - 1))
                    .collect()
            };
            HorizonScores {
                horizon: round.horizon,
                n: round.common.iter().filter(|&&is_common| is_common).count(),
                origins: labels(0),
                dates: labels(round.horizon),
                actual: round.actual.clone(),
                scored: round.common.clone(),
                methods: method_scores(round, &naive_errors, rules),
            }
        };
        SeriesScores {
            name: target.series.name().to_owned(),
            horizons: self.rounds.iter().map(at_horizon).collect(),
            failures: self.failures.iter().map(failed).collect(),
            overlap: self.rounds.last().map_or(1, |round| round.overlap),
            naive_errors,
        }
    }

    fn warnings(&self, rules: &Rules) -> Vec<(Topic, String)> {
        let (mut warnings, series) = (Vec::new(), &self.schedule.target.series);
        for (index, (method, label)) in rules.options.methods.iter().zip(&rules.labels).enumerate()
        {
            if let Some((places, error)) =
                self.first_of(self.failures.iter().filter(|it| it.method == index))
            {
                let text = format!(
                    "`{label}` fails at {places}, where no method is scored: {}",
                    error.cause()
                );
                warnings.push((Topic::Failure(index), text));
            }
            let doubts = self.doubts.iter().filter(|it| it.method == index);
            let gravest = doubts.clone().map(|it| it.what.concern).min();
            if let Some((places, doubt)) =
                self.first_of(doubts.filter(|it| Some(it.what.concern) == gravest))
            {
                let text = format!("the fit of `{label}` warns at {places}: {}", doubt.text);
                warnings.push((Topic::Fit(doubt.concern, index), text));
            }
            let first = self.schedule.origins.scored()[0];
            if method
                .given_model()
                .is_some_and(|model| model.was_fitted_beyond(&series.slice(0..first)))
            {
                let text = format!(
                    "`{label}` was fitted to values after the first origin, which flatters it"
                );
                warnings.push((Topic::Hindsight(index), text));
            }
            let doubt = method
                .given_model()
                .and_then(|model| model.trend_doubt(series));
            warnings.extend(doubt.map(|text| (Topic::Trend(index), format!("`{label}`: {text}"))));
        }
        warnings.extend(
            rules
                .untrained_warnings(&self.rounds)
                .into_iter()
                .map(|(index, text)| (Topic::Untrained(index), text)),
        );
        warnings
    }

    /// Where some incidents were, in words, and the first of them.
    fn first_of<'a, T>(
        &self,
        mut own: impl Iterator<Item = &'a Incident<T>>,
    ) -> Option<(String, &'a T)> {
        let first = own.next()?;
        let date = self.schedule.target.series.label(first.origin - 1);
        let places = match own.count() {
            0 => date,
            more => format!("{} origins from {date} on", more + 1),
        };
        Some((places, &first.what))
    }
}

fn method_scores(round: &Round, naive_errors: &[f64], rules: &Rules) -> Vec<MethodScores> {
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
            |pick: fn(&StepForecast) -> f64| round.predictions[entrant].iter().map(pick).collect();
        let mut sums = own.iter().scan(0.0, |sum, error| {
            *sum += error;
            Some(*sum)
        });
        let cumulative = round
            .common
            .iter()
            .map(|&is_common| is_common.then(|| sums.next()).flatten().unwrap_or(f64::NAN));
        let mean = |of: &dyn Fn(usize, f64, f64) -> f64| {
            let scored = (0..round.actual.len()).filter(|&at| round.common[at]);
            scored
                .map(|at| of(at, round.actual[at], round.predictions[entrant][at].point))
                .sum::<f64>()
                / own.len() as f64
        };
        MethodScores {
            method: rules.labels[entrant].clone(),
            mase: finite(mean(&|at, actual, point| {
                (actual - point).abs() / naive_errors[at]
            })),
            smape: mean(&|_, actual, point| match actual == point {
                true => 0.0,
                false => 200.0 * (actual - point).abs() / (actual.abs() + point.abs()),
            }),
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
                round.overlap,
                options.loss.unwrap_or_default(),
                options.bartlett,
            )
            .ok(),
            encompassing: rivals
                .get(entrant)
                .and_then(|own| encompassing(own, &rivals, round.overlap).ok()),
            forecast: column(|made| made.point),
            lower: column(|made| made.lower),
            upper: column(|made| made.upper),
            cumulative_error: cumulative.collect(),
        }
    };
    (0..scores.len()).map(of).collect()
}
