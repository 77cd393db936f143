//! Scores over all series and horizons, and the methods that cannot be told from the best.

use serde::Serialize;

use super::result::{MethodScores, SeriesScores};
use super::rules::Rules;
use crate::forecast::accuracy::Loss;
use crate::forecast::confidence_set::model_confidence_set;
use crate::table::grouped;

/// A bootstrap of fewer series or origins is too sure of itself.
const FEWEST_LOSSES: usize = 20;
const REPLICATIONS: usize = 1_000;

/// One method's scores: the mean over the series of the mean over each one's forecasts.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OverallScores {
    /// The method's label.
    pub method: String,
    /// The number of scored forecasts.
    pub n: usize,
    /// The mean absolute scaled error, over the series that have one.
    pub mase: Option<f64>,
    /// The symmetric mean absolute percentage error, from 0 to 200.
    pub smape: f64,
    /// The mean squared error.
    pub msfe: f64,
    /// The mean absolute error.
    pub mae: f64,
    /// The geometric mean of the MSFE over the benchmark's, over the series where no MSFE is 0.
    pub msfe_ratio: Option<f64>,
    /// The mean rank by MSFE, over the series and horizons.
    pub rank: f64,
    /// The mean continuous ranked probability score, if every forecast has one.
    pub crps: Option<f64>,
    /// The share of outcomes within its intervals, if every forecast has one.
    pub coverage: Option<f64>,
    /// Its p-value in the model confidence set, if there is enough to find one from.
    pub mcs_p_value: Option<f64>,
    /// Whether it is in that set, and so cannot be told from the best.
    pub in_mcs: Option<bool>,
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn finite(value: f64) -> Option<f64> {
    Some(value).filter(|value| value.is_finite())
}

impl SeriesScores {
    fn count(&self) -> usize {
        self.horizons.iter().map(|round| round.n).sum()
    }

    /// The mean of a score over the forecasts at all horizons; NaN if one lacks it.
    fn pooled(&self, method: usize, score: fn(&MethodScores) -> Option<f64>) -> f64 {
        let sums = self
            .horizons
            .iter()
            .map(|round| round.n as f64 * score(&round.methods[method]).unwrap_or(f64::NAN));
        sums.sum::<f64>() / self.count() as f64
    }

    /// By origin, from the last back, the mean loss over the horizons; NaN where none is scored.
    fn losses(&self, method: usize, loss: Loss, is_scaled: bool) -> Vec<f64> {
        let at_origin = |at: usize| {
            let scale = if is_scaled {
                self.naive_errors[at]
            } else {
                1.0
            };
            let rounds = self
                .horizons
                .iter()
                .filter(|round| round.scored.get(at) == Some(&true));
            mean(rounds.map(|round| {
                loss.of((round.actual[at] - round.methods[method].forecast[at]) / scale)
            }))
        };
        (0..self.naive_errors.len()).rev().map(at_origin).collect()
    }
}

/// The scores of each entrant, and a sentence on the model confidence set.
pub(super) fn overall(
    rules: &Rules,
    series: &[SeriesScores],
) -> (Vec<OverallScores>, Option<String>) {
    let entrants = 0..rules.labels.len();
    let (p_values, note) = confidence_set(rules, series);
    let msfe = |one: &SeriesScores, method: usize| one.pooled(method, |it| Some(it.msfe));
    let with_errors: Vec<_> = series
        .iter()
        .filter(|one| entrants.clone().all(|method| msfe(one, method) > 0.0))
        .collect();
    let of = |method: usize| {
        let each = |score: fn(&MethodScores) -> Option<f64>| {
            series.iter().map(move |one| one.pooled(method, score))
        };
        let log_ratios = with_errors
            .iter()
            .map(|one| libm::log(msfe(one, method) / msfe(one, rules.benchmark)));
        let p_value = p_values.get(method).copied();
        OverallScores {
            method: rules.labels[method].clone(),
            n: series.iter().map(SeriesScores::count).sum(),
            mase: finite(mean(each(|it| it.mase).filter(|mase| !mase.is_nan()))),
            smape: mean(each(|it| Some(it.smape))),
            msfe: mean(each(|it| Some(it.msfe))),
            mae: mean(each(|it| Some(it.mae))),
            msfe_ratio: finite(libm::exp(mean(log_ratios))),
            rank: mean(
                series
                    .iter()
                    .flat_map(|one| &one.horizons)
                    .map(|round| round.methods[method].rank),
            ),
            crps: finite(mean(each(|it| it.crps))),
            coverage: finite(mean(each(|it| it.coverage))),
            mcs_p_value: p_value,
            in_mcs: p_value.map(|p_value| p_value + rules.confidence > 1.0 + 1e-12),
        }
    };
    (entrants.clone().map(of).collect(), note)
}

/// The p-value of each entrant, or none. The bootstrap draws whole series if there are at least as
/// many of those as of origins, or too few origins; and else blocks of origins.
fn confidence_set(rules: &Rules, series: &[SeriesScores]) -> (Vec<f64>, Option<String>) {
    if rules.labels.len() < 2 {
        return (Vec::new(), None);
    }
    let (loss, is_scaled) = (rules.options.loss.unwrap_or_default(), series.len() > 1);
    let origins = series
        .iter()
        .map(|one| one.naive_errors.len())
        .max()
        .unwrap_or(0);
    let overlap = series.iter().map(|one| one.overlap).max().unwrap_or(1);
    let fewest_origins = FEWEST_LOSSES.max(4 * overlap);
    let by_series = series.len() >= origins || origins < fewest_origins;
    let of_method = |method: usize| -> Vec<f64> {
        let each: Vec<_> = series
            .iter()
            .map(|one| one.losses(method, loss, is_scaled))
            .collect();
        let is_present = |loss: &f64| !loss.is_nan();
        let means: Vec<f64> = match by_series {
            true => each
                .into_iter()
                .map(|own| mean(own.into_iter().filter(is_present)))
                .collect(),
            false => (0..origins)
                .map(|at| {
                    mean(
                        each.iter()
                            .filter_map(|own| own.get(at).copied())
                            .filter(is_present),
                    )
                })
                .collect(),
        };
        means.into_iter().filter(is_present).collect()
    };
    let losses: Vec<Vec<f64>> = (0..rules.labels.len()).map(of_method).collect();
    let count = losses[0].len();
    let (block, fewest, units) = match by_series {
        true => (1, FEWEST_LOSSES, "series"),
        false => (count.isqrt().max(overlap), fewest_origins, "origins"),
    };
    if count < fewest {
        return (
            Vec::new(),
            Some(format!(
                "A model confidence set needs {FEWEST_LOSSES} series, or {fewest_origins} origins."
            )),
        );
    }
    let lists: Vec<&[f64]> = losses.iter().map(Vec::as_slice).collect();
    match model_confidence_set(&lists, block, REPLICATIONS, rules.options.seed.unwrap_or(1)) {
        Err(error) => (
            Vec::new(),
            Some(format!(
                "There is no model confidence set: {}.",
                error.cause()
            )),
        ),
        Ok(p_values) => {
            let kind = match loss {
                Loss::Squared => "squared",
                Loss::Absolute => "absolute",
            };
            let (scaled, percent) = (
                if is_scaled { " scaled" } else { "" },
                (1e4 * rules.confidence).round() / 100.0,
            );
            (
                p_values,
                Some(format!(
                    "*: in the {percent}% model confidence set, by the {kind}{scaled} errors of {} {units}.",
                    grouped(count)
                )),
            )
        }
    }
}
