//! Plays a contest on one series, and keeps every forecast.

use std::ops::Range;

use rayon::prelude::*;

use super::combination::{Combination, Past};
use super::forecaster::{ForecastOrigin, Forecaster};
use super::origins::Schedule;
use super::prediction::StepForecast;
use super::rules::Rules;
use crate::engine::Runtime;
use crate::error::{Error, ErrorKind, Result};
use crate::warning::Warning;

/// MSFEs closer than this share of their size are tied.
const TIE: f64 = 1e-12;

/// The forecasts of all entrants at one horizon, from the origins whose outcome is known.
pub(crate) struct Round {
    pub(super) horizon: usize,
    /// How many successive forecasts share a shock.
    pub(super) overlap: usize,
    pub(super) actual: Vec<f64>,
    /// For each entrant, one per origin.
    pub(super) predictions: Vec<Vec<StepForecast>>,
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

pub(crate) struct ForecastRecord<'a> {
    pub(super) schedule: &'a Schedule,
    pub(crate) rounds: Vec<Round>,
    pub(super) failures: Vec<Incident<Error>>,
    /// The warnings of fits.
    pub(super) doubts: Vec<Incident<Warning>>,
    /// The methods that should have held an estimate over several origins, and cannot.
    pub(crate) unheld: Vec<usize>,
}

/// The forecasts from one origin, and the gravest doubt of the fit behind them.
type Attempt = Result<(Vec<StepForecast>, Option<Warning>)>;

impl Rules {
    /// Forecasts one of the `members` from every origin, in parallel. `advance` hears of each one.
    pub(crate) fn run<'a>(
        &self,
        members: &'a [Schedule],
        position: usize,
        seed: u64,
        runtime: &Runtime,
        advance: &(dyn Fn() + Sync),
    ) -> Result<ForecastRecord<'a>> {
        let (schedule, methods, runtime) = (
            &members[position],
            self.options.methods.len(),
            runtime.silent(),
        );
        let runner = Runner {
            rules: self,
            schedule,
            members,
            seed,
            runtime: &runtime,
            advance,
        };
        let tasks: Vec<_> = (0..methods)
            .flat_map(|method| schedule.origins.blocks().map(move |block| (method, block)))
            .collect();
        let finished: Vec<_> = runtime.install(|| {
            tasks
                .par_iter()
                .map(|&(method, block)| runner.block(method, block))
                .collect()
        });
        runtime.check_cancelled()?;

        let (mut failures, mut doubts, mut unheld) = (Vec::new(), Vec::new(), Vec::new());
        let mut made = vec![Vec::new(); methods];
        for ((method, block), (attempts, is_unheld)) in tasks.into_iter().zip(finished) {
            unheld.extend(is_unheld.then_some(method));
            for (&origin, attempt) in block.iter().zip(attempts) {
                let (forecasts, warning) = attempt.unwrap_or_else(|what| {
                    failures.push(Incident {
                        method,
                        origin,
                        what,
                    });
                    (Vec::new(), None)
                });
                doubts.extend(warning.map(|what| Incident {
                    method,
                    origin,
                    what,
                }));
                made[method].push(forecasts);
            }
        }
        unheld.dedup();
        let rounds = (0..self.horizons.len())
            .map(|index| self.round(index, &made, schedule))
            .collect();
        Ok(ForecastRecord {
            schedule,
            rounds,
            failures,
            doubts,
            unheld,
        })
    }

    /// One for each combination that falls back on equal weights, after its position among them.
    pub(crate) fn untrained_warnings(&self, rounds: &[Round]) -> Vec<(usize, String)> {
        let warning = |(index, label): (usize, &String)| {
            let round = rounds.iter().rfind(|round| round.untrained[index] > 0)?;
            let (count, horizon) = (round.untrained[index], round.horizon);
            Some((
                index,
                format!(
                    "`{label}` knows too few errors at {count} of its {horizon}-step origins, and uses equal weights there; `training` adds earlier origins"
                ),
            ))
        };
        self.labels[self.options.methods.len()..]
            .iter()
            .enumerate()
            .filter_map(warning)
            .collect()
    }

    /// Says that a method does not keep to `refit` or to fixed estimation.
    pub(crate) fn unheld_warning(&self, method: usize) -> String {
        format!(
            "`{}` cannot hold an estimate, so it starts afresh at every origin, which may flatter it",
            self.labels[method]
        )
    }

    /// `made` holds predictions by method, origin and horizon.
    fn round(&self, index: usize, made: &[Vec<Vec<StepForecast>>], schedule: &Schedule) -> Round {
        let (values, origins) = (schedule.target.series.values(), &schedule.origins);
        let horizon = self.horizons[index];
        let actual: Vec<f64> = origins
            .all
            .iter()
            .map_while(|origin| values.get(origin + horizon - 1).copied())
            .collect();
        let at_horizon = |made: &Vec<Vec<StepForecast>>| {
            made[..actual.len()]
                .iter()
                .map(|all| all.get(index).copied().unwrap_or(StepForecast::MISSING))
                .collect()
        };
        let mut predictions: Vec<Vec<StepForecast>> = made.iter().map(at_horizon).collect();
        let training = origins.training;
        let mut untrained = Vec::new();
        for (combination, members) in self.options.combinations.iter().zip(&self.members) {
            let members: Vec<_> = members
                .iter()
                .map(|&member| &predictions[member][..])
                .collect();
            let (combined, is_untrained): (_, Vec<bool>) =
                combined(combination, &members, &actual, horizon, schedule)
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
            overlap: origins.overlap(horizon),
            actual,
            predictions,
            common,
            untrained,
        }
    }
}

struct Runner<'a> {
    rules: &'a Rules,
    schedule: &'a Schedule,
    members: &'a [Schedule],
    seed: u64,
    runtime: &'a Runtime,
    advance: &'a (dyn Fn() + Sync),
}

impl Runner<'_> {
    /// Estimates at the first origin of a block, and forecasts from each. It also says whether the
    /// method had no estimate to hold.
    fn block(&self, method: usize, block: &[usize]) -> (Vec<Attempt>, bool) {
        let (origins, outside) = (&self.schedule.origins, &self.schedule.outside[method]);
        let forecaster: &dyn Forecaster = match outside {
            Some(forecasts) => forecasts,
            None => &self.rules.options.methods[method],
        };
        let (first, is_reused) = (
            origins.sample(block[0]),
            block.len() > 1 && outside.is_none(),
        );
        let held = match is_reused {
            true => self.at(first.clone(), |origin| forecaster.estimate(origin)),
            false => Ok(None),
        };
        let attempt = |&origin: &usize| {
            (self.advance)();
            let (forecaster, sample) = match held.as_ref().map_err(Error::clone)? {
                Some(held) => (&**held, first.start..origin),
                None => (forecaster, origins.sample(origin)),
            };
            self.at(sample, |asked| {
                let prediction = forecaster.forecast(asked)?;
                let later = &self.schedule.target.series.values()[origin..];
                Ok((
                    prediction.assess(asked.horizon, later, self.rules)?,
                    prediction.warning,
                ))
            })
        };
        (
            block.par_iter().map(attempt).collect(),
            is_reused && matches!(held, Ok(None)),
        )
    }

    /// Does `work` at the origin that knows only these values.
    fn at<T>(
        &self,
        sample: Range<usize>,
        work: impl FnOnce(&ForecastOrigin<'_>) -> Result<T>,
    ) -> Result<T> {
        self.runtime.check_cancelled()?;
        let target = &self.schedule.target;
        work(&ForecastOrigin {
            horizon: self.rules.steps(target.series.values().len() - sample.end),
            history: &target.known(sample)?,
            interval: self.rules.interval,
            paths: self.rules.paths,
            seed: self.seed,
            runtime: self.runtime,
            scored: Some(target),
            members: self.members,
        })
    }
}

/// At each origin, the combined forecast and whether it knew too few errors.
fn combined(
    combination: &Combination,
    members: &[&[StepForecast]],
    actual: &[f64],
    horizon: usize,
    schedule: &Schedule,
) -> Vec<(StepForecast, bool)> {
    let (origins, overlap, mut known) =
        (&schedule.origins.all, schedule.origins.overlap(horizon), 0);
    let points = |at: usize| -> Option<Vec<f64>> {
        members
            .iter()
            .map(|all| Some(all[at].point).filter(|point| !point.is_nan()))
            .collect()
    };
    let (mut outcomes, mut columns) = (Vec::new(), vec![Vec::new(); members.len()]);
    let at_origin = |at: usize| {
        while origins[known] + horizon <= schedule.target.settled(origins[at]) {
            if let Some(forecasts) = points(known) {
                outcomes.push(actual[known]);
                columns
                    .iter_mut()
                    .zip(forecasts)
                    .for_each(|(column, forecast)| column.push(forecast));
            }
            known += 1;
        }
        let past = Past {
            actual: &outcomes,
            forecasts: columns.iter().map(Vec::as_slice).collect(),
            overlap,
        };
        match points(at) {
            Some(forecasts) => (
                StepForecast::of_point(combination.combine(&forecasts, &past)),
                !combination.is_ready(&past),
            ),
            None => (StepForecast::MISSING, false),
        }
    };
    (0..actual.len()).map(at_origin).collect()
}

impl ForecastRecord<'_> {
    /// Why a method first failed, if it did.
    pub(crate) fn first_cause(&self, method: usize) -> Option<&str> {
        self.failures
            .iter()
            .find(|it| it.method == method)
            .map(|it| it.what.cause())
    }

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
            self.schedule.target.series.label(first.origin - 1)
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
    fn scored(&self, entrant: usize) -> impl Iterator<Item = (&StepForecast, f64)> {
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
            let mean = |of: fn(&StepForecast, f64) -> f64| {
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
