//! One method's forecasts from one origin, set against what followed.

use super::method::BacktestMethod;
use super::rules::Rules;
use crate::engine::{RunOptions, Runtime};
use crate::error::{Error, Result};
use crate::forecast::closed_form::marginals;

use crate::forecast::marginal::Marginal;
use crate::forecast::options::ForecastMethod;
use crate::forecast::simulated::{resampling, sampled, skeleton, with_alpha};
use crate::model::Model;
use crate::random::tails::normal_quantile;

use crate::numeric::order::{quantile_of_sorted, sort_present};

/// The squares of larger errors could overflow in their sum.
const MAX_ERROR: f64 = 1e150;

/// A forecast of one value. What a method does not give is NaN.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prediction {
    pub point: f64,
    pub lower: f64,
    pub upper: f64,
    pub crps: f64,
}

impl Prediction {
    pub(super) const MISSING: Prediction = Prediction::of_point(f64::NAN);

    pub(super) const fn of_point(point: f64) -> Prediction {
        Prediction {
            point,
            lower: f64::NAN,
            upper: f64::NAN,
            crps: f64::NAN,
        }
    }

    fn of_law(law: Marginal, actual: f64, score: f64) -> Prediction {
        Prediction {
            point: law.mean(),
            lower: law.at_score(-score),
            upper: law.at_score(score),
            crps: law.crps(actual),
        }
    }

    /// The CRPS takes its second term over distinct pairs, which leaves it unbiased.
    fn of_sorted(values: &[f64], actual: f64, interval: f64) -> Prediction {
        let count = values.len() as f64;
        let (mut sum, mut distance, mut spread) = (0.0, 0.0, 0.0);
        for (rank, value) in values.iter().enumerate() {
            sum += value;
            distance += (value - actual).abs();
            spread += (2.0 * rank as f64 + 1.0 - count) * (value - values[0]);
        }
        Prediction {
            point: sum / count,
            lower: quantile_of_sorted(values, (1.0 - interval) / 2.0),
            upper: quantile_of_sorted(values, (1.0 + interval) / 2.0),
            crps: (distance - spread / (count - 1.0)) / count,
        }
    }
}

/// What all forecasts of a contest share.
pub(super) struct Predictor<'a> {
    rules: &'a Rules,
    seed: u64,
    runtime: &'a Runtime,
    /// The upper end of a standard normal interval.
    score: f64,
}

impl<'a> Predictor<'a> {
    pub(super) fn new(rules: &'a Rules, seed: u64, runtime: &'a Runtime) -> Predictor<'a> {
        Predictor {
            rules,
            seed,
            runtime,
            score: normal_quantile((1.0 + rules.interval) / 2.0),
        }
    }

    /// A prediction at each horizon that `later` reaches, by a model that stands at the origin.
    pub(super) fn predict(
        &self,
        method: &BacktestMethod,
        model: Model,
        later: &[f64],
    ) -> Result<Vec<Prediction>> {
        let model = with_alpha(model, method.alpha)?;
        let horizons = self
            .rules
            .horizons
            .iter()
            .take_while(|&&horizon| horizon <= later.len());
        let outcomes: Vec<(usize, f64)> = horizons
            .map(|horizon| (horizon - 1, later[horizon - 1]))
            .collect();
        let predictions = match method.forecast {
            Some(ForecastMethod::MonteCarlo) => self.by_paths(&model, &outcomes)?,
            Some(ForecastMethod::Bootstrap) => self.by_paths(&resampling(&model)?.0, &outcomes)?,
            Some(ForecastMethod::Skeleton) => {
                let paths = skeleton(&model, steps(&outcomes), self.runtime)?.paths()?;
                let path = paths.values(scored_name(&model)).unwrap_or_default();
                outcomes
                    .iter()
                    .map(|&(step, _)| Prediction::of_point(path[step]))
                    .collect()
            }
            Some(ForecastMethod::Exact) | None => match self.in_closed_form(&model, &outcomes)? {
                Some(predictions) => predictions,
                None if method.forecast.is_none() => self.by_paths(&model, &outcomes)?,
                None => {
                    return Err(Error::input("its forecast has no closed form")
                        .remedy("leave out `forecast`"));
                }
            },
        };
        let is_sound = |(found, (_, actual)): (&Prediction, &(usize, f64))| {
            (found.point - actual).abs() <= MAX_ERROR
        };
        if !predictions.iter().zip(&outcomes).all(is_sound) {
            return Err(Error::failed("its forecast is off by more than 1e150")
                .remedy("check the model, or rescale the series"));
        }
        Ok(predictions)
    }

    /// Where only the mean has a closed form, paths give the rest.
    fn in_closed_form(
        &self,
        model: &Model,
        outcomes: &[(usize, f64)],
    ) -> Result<Option<Vec<Prediction>>> {
        let Some(laws) = marginals(model, scored_name(model), steps(outcomes), self.runtime)?
        else {
            return Ok(None);
        };
        if laws[0].is_whole_law() {
            let of_law =
                |&(step, actual): &(usize, f64)| Prediction::of_law(laws[step], actual, self.score);
            return Ok(Some(outcomes.iter().map(of_law).collect()));
        }
        let mut predictions = self.by_paths(model, outcomes)?;
        for (prediction, &(step, _)) in predictions.iter_mut().zip(outcomes) {
            prediction.point = laws[step].mean();
        }
        Ok(Some(predictions))
    }

    fn by_paths(&self, model: &Model, outcomes: &[(usize, f64)]) -> Result<Vec<Prediction>> {
        let horizon = steps(outcomes);
        let run = RunOptions::new(self.rules.paths, horizon, self.seed);
        let paths = sampled(model, run, self.runtime)?.paths()?;
        let values = paths.values(scored_name(model)).unwrap_or_default();
        let mut keys = Vec::new();
        let at_step = |&(step, actual): &(usize, f64)| {
            let mut column: Vec<f64> = values[step..].iter().step_by(horizon).copied().collect();
            Prediction::of_sorted(
                sort_present(&mut column, &mut keys),
                actual,
                self.rules.interval,
            )
        };
        Ok(outcomes.iter().map(at_step).collect())
    }
}

fn steps(outcomes: &[(usize, f64)]) -> usize {
    outcomes.last().map_or(1, |(step, _)| step + 1)
}

fn scored_name(model: &Model) -> &str {
    model.variables().pop().unwrap_or_default()
}
