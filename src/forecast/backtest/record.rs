//! Plays a contest on one series, and keeps every forecast.

use std::ops::Range;

use rayon::prelude::*;

use super::combination::{Combination, Past};
use super::method::{BacktestMethod, TrainingSample};
use super::origins::{Origins, ScoredSeries};
use super::predict::{Prediction, Predictor};
use super::rules::Rules;
use crate::engine::Runtime;
use crate::error::{Error, ErrorKind, Result};
use crate::forecast::options::ForecastMethod;
use crate::series::Series;

/// MSFEs closer than this share of their size are tied.
const TIE: f64 = 1e-12;

/// The forecasts of all entrants at one horizon, from the origins whose outcome is known.
pub(crate) struct Round {
    pub(super) horizon: usize,
    pub(super) actual: Vec<f64>,
    /// For each entrant, one per origin.
    pub(super) predictions: Vec<Vec<Prediction>>,
    /// Whether every entrant has a forecast at an origin.
    pub(super) common: Vec<bool>,
    /// For each combination, the origins at which it knew too few errors to learn weights from.
    pub(super) untrained: Vec<usize>,
}

/// Means over the common origins. Those of distributions are NaN for a point forecast.
#[derive(Clone, Copy)]
pub(crate) struct Score {
    pub msfe: f64,
    pub mae: f64,
    pub bias: f64,
    pub crps: f64,
    pub coverage: f64,
}

/// What happened to one method at one origin.
pub(super) struct Incident<T> {
    pub method: usize,
    pub origin: usize,
    pub what: T,
}

pub(crate) struct ForecastRecord {
    pub(super) series: Series,
    /// Those that are scored.
    pub(super) origins: Range<usize>,
    pub(crate) rounds: Vec<Round>,
    pub(super) failures: Vec<Incident<Error>>,
    /// The warnings of fits.
    pub(super) doubts: Vec<Incident<String>>,
}

/// The warnings of one estimate, and the predictions from each origin that uses it.
type EstimationBlock = (Vec<String>, Vec<Result<Vec<Prediction>>>);

impl Rules {
    /// The number of forecasts from one origin by one method that [`Rules::run`] will make.
    pub(crate) fn workload(&self, series: &Series) -> Result<usize> {
        let target = ScoredSeries::new(series, self.options.level)?;
        Ok(Origins::new(self, &target.series)?.all.len() * self.options.methods.len())
    }

    /// Forecasts from every origin, in parallel. `advance` hears of each one.
    pub(crate) fn run(
        &self,
        series: &Series,
        seed: u64,
        runtime: &Runtime,
        advance: &(dyn Fn() + Sync),
    ) -> Result<ForecastRecord> {
        let target = ScoredSeries::new(series, self.options.level)?;
        let origins = Origins::new(self, &target.series)?;
        let (methods, blocks, runtime) =
            (&self.options.methods, origins.blocks(), runtime.silent());
        let forecaster = OriginForecaster {
            target: &target,
            origins: &origins,
            predictor: Predictor::new(self, seed, &runtime),
            runtime: &runtime,
            advance,
        };
        let tasks: Vec<_> = (0..methods.len())
            .flat_map(|method| blocks.iter().map(move |block| (method, block)))
            .collect();
        let finished: Vec<EstimationBlock> = runtime.install(|| {
            tasks
                .par_iter()
                .map(|&(method, block)| forecaster.block(&methods[method], block.clone()))
                .collect()
        });
        runtime.check_cancelled()?;

        let (mut failures, mut doubts) = (Vec::new(), Vec::new());
        let mut made = vec![Vec::new(); methods.len()];
        for ((method, block), (warnings, results)) in tasks.into_iter().zip(finished) {
            doubts.extend(warnings.into_iter().take(1).map(|what| Incident {
                method,
                origin: block.start,
                what,
            }));
            for (origin, result) in block.clone().zip(results) {
                made[method].push(result.unwrap_or_else(|what| {
                    failures.push(Incident {
                        method,
                        origin,
                        what,
                    });
                    Vec::new()
                }));
            }
        }
        let rounds = (0..self.horizons.len())
            .map(|index| self.round(index, &made, target.series.values(), &origins))
            .collect();
        Ok(ForecastRecord {
            series: target.series,
            origins: origins.first_scored..origins.all.end,
            rounds,
            failures,
            doubts,
        })
    }

    /// `made` holds predictions by method, origin and horizon.
    fn round(
        &self,
        index: usize,
        made: &[Vec<Vec<Prediction>>],
        values: &[f64],
        origins: &Origins,
    ) -> Round {
        let horizon = self.horizons[index];
        let actual: Vec<f64> = origins
            .all
            .clone()
            .map_while(|origin| values.get(origin + horizon - 1).copied())
            .collect();
        let at_horizon = |made: &Vec<Vec<Prediction>>| {
            made[..actual.len()]
                .iter()
                .map(|all| all.get(index).copied().unwrap_or(Prediction::MISSING))
                .collect()
        };
        let mut predictions: Vec<Vec<Prediction>> = made.iter().map(at_horizon).collect();
        let training = origins.first_scored - origins.all.start;
        let mut untrained = Vec::new();
        for (combination, members) in self.options.combinations.iter().zip(&self.members) {
            let members: Vec<_> = members
                .iter()
                .map(|&member| &predictions[member][..])
                .collect();
            let (combined, is_untrained): (_, Vec<bool>) =
                combined(combination, &members, &actual, horizon)
                    .into_iter()
                    .unzip();
            untrained.push(is_untrained[training..].iter().filter(|&&is| is).count());
            predictions.push(combined);
        }
        predictions
            .iter_mut()
            .for_each(|all| drop(all.drain(..training)));
        let actual = actual[training..].to_vec();
        let common = (0..actual.len())
            .map(|at| predictions.iter().all(|all| all[at].point.is_finite()))
            .collect();
        Round {
            horizon,
            actual,
            predictions,
            common,
            untrained,
        }
    }
}

struct OriginForecaster<'a> {
    target: &'a ScoredSeries,
    origins: &'a Origins,
    predictor: Predictor<'a>,
    runtime: &'a Runtime,
    advance: &'a (dyn Fn() + Sync),
}

impl OriginForecaster<'_> {
    /// Estimates at the first origin of a block, and forecasts from each.
    fn block(&self, method: &BacktestMethod, block: Range<usize>) -> EstimationBlock {
        let ScoredSeries {
            series,
            done,
            further,
            name,
        } = self.target;
        let start = self.origins.sample_start(block.start);
        let sample = TrainingSample {
            series: series.slice(start..block.start),
            done,
            further,
            name,
        };
        let estimated = self
            .runtime
            .check_cancelled()
            .and_then(|()| method.estimate(&sample, self.runtime))
            .and_then(|(model, warnings)| match method.forecast {
                _ if block.len() == 1 => Ok((model, warnings)),
                Some(ForecastMethod::Bootstrap) => Ok((model, warnings)),
                _ => Ok((model.without_idle_residuals()?, warnings)),
            });
        let predict = |origin: usize| {
            (self.advance)();
            self.runtime.check_cancelled()?;
            let (model, _) = estimated.as_ref().map_err(Error::clone)?;
            let model = match origin == block.start {
                true => model.clone(),
                false => method.restart(model, &series.slice(start..origin))?,
            };
            self.predictor
                .predict(method, model, &series.values()[origin..])
        };
        let results = block.clone().into_par_iter().map(predict).collect();
        (
            estimated.map(|(_, warnings)| warnings).unwrap_or_default(),
            results,
        )
    }
}

/// At each origin, the combined forecast and whether it knew too few errors. The outcome of the
/// forecast from one origin is known `horizon` origins later.
fn combined(
    combination: &Combination,
    members: &[&[Prediction]],
    actual: &[f64],
    horizon: usize,
) -> Vec<(Prediction, bool)> {
    let points = |at: usize| -> Option<Vec<f64>> {
        members
            .iter()
            .map(|all| Some(all[at].point).filter(|point| !point.is_nan()))
            .collect()
    };
    let (mut outcomes, mut columns) = (Vec::new(), vec![Vec::new(); members.len()]);
    let at_origin = |at: usize| {
        if let Some((known, forecasts)) = at
            .checked_sub(horizon)
            .and_then(|known| Some((known, points(known)?)))
        {
            outcomes.push(actual[known]);
            columns
                .iter_mut()
                .zip(forecasts)
                .for_each(|(column, forecast)| column.push(forecast));
        }
        let past = Past {
            actual: &outcomes,
            forecasts: columns.iter().map(Vec::as_slice).collect(),
            horizon,
        };
        match points(at) {
            Some(forecasts) => (
                Prediction::of_point(combination.combine(&forecasts, &past)),
                !combination.is_ready(&past),
            ),
            None => (Prediction::MISSING, false),
        }
    };
    (0..actual.len()).map(at_origin).collect()
}

impl ForecastRecord {
    pub(crate) fn failed_origins(&self, method: usize) -> usize {
        self.failures
            .iter()
            .filter(|failure| failure.method == method)
            .count()
    }

    /// Why nothing can be compared, if at some horizon no origin is common to all entrants.
    pub(crate) fn incomparable(&self, labels: &[String]) -> Option<Error> {
        self.rounds
            .iter()
            .find(|round| !round.common.contains(&true))?;
        let count = |method: usize| self.failed_origins(method);
        let Some(method) = (0..labels.len())
            .rev()
            .max_by_key(|&method| count(method))
            .filter(|&method| count(method) > 0)
        else {
            return Some(
                Error::failed("a combination has no finite forecast").remedy("rescale the series"),
            );
        };
        let first = self
            .failures
            .iter()
            .find(|failure| failure.method == method)?;
        let context = format!(
            "no origin is left to score: `{}` fails at {} of them, first at {}",
            labels[method],
            count(method),
            self.series.label(first.origin - 1)
        );
        let error = first.what.clone().context(context);
        Some(match error.kind() {
            ErrorKind::Diverged => error.remedy("check the model, or use shorter horizons"),
            _ => error,
        })
    }
}

impl Round {
    /// An entrant's predictions and the outcomes, at the common origins.
    fn scored(&self, entrant: usize) -> impl Iterator<Item = (&Prediction, f64)> {
        let all = self.predictions[entrant]
            .iter()
            .zip(self.actual.iter().copied());
        all.zip(&self.common)
            .filter_map(|(pair, &is_common)| is_common.then_some(pair))
    }

    /// The outcomes less an entrant's forecasts, at the common origins.
    pub(super) fn errors(&self, entrant: usize) -> Vec<f64> {
        self.scored(entrant)
            .map(|(prediction, actual)| actual - prediction.point)
            .collect()
    }

    /// One score per entrant.
    pub(crate) fn scores(&self) -> Vec<Score> {
        let count = self.scored(0).count() as f64;
        let score = |entrant: usize| {
            let mean = |of: fn(&Prediction, f64) -> f64| {
                self.scored(entrant)
                    .map(|(made, actual)| of(made, actual))
                    .sum::<f64>()
                    / count
            };
            Score {
                msfe: mean(|made, actual| (actual - made.point) * (actual - made.point)),
                mae: mean(|made, actual| (actual - made.point).abs()),
                bias: mean(|made, actual| actual - made.point),
                crps: mean(|made, _| made.crps),
                coverage: mean(|made, actual| {
                    if made.lower.is_nan() {
                        f64::NAN
                    } else {
                        f64::from((made.lower..=made.upper).contains(&actual))
                    }
                }),
            }
        };
        (0..self.predictions.len()).map(score).collect()
    }
}

/// For each score, the places from 0 that it shares by MSFE: one, unless it is tied.
pub(crate) fn places(scores: &[Score]) -> Vec<Range<usize>> {
    let below = |limit: f64| scores.iter().filter(|other| other.msfe < limit).count();
    let of = |score: &Score| {
        below(score.msfe * (1.0 - TIE))..below((score.msfe * (1.0 + TIE)).next_up())
    };
    scores.iter().map(of).collect()
}

/// The rank from 1 of those who share these places.
pub(crate) fn mean_rank(places: &Range<usize>) -> f64 {
    (places.start + places.end + 1) as f64 / 2.0
}
