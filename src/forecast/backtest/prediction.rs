//! What a method says of the future, and that set against what followed.

use super::options::PointForecast;
use super::rules::Rules;
use crate::error::{Error, Result};
use crate::forecast::accuracy::crps_of_sorted;
use crate::forecast::marginal::Marginal;
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::table::counted;
use crate::warning::Warning;

/// The squares of larger errors could overflow in their sum.
const MAX_ERROR: f64 = 1e150;
/// Probabilities closer than this are the same.
const SAME: f64 = 1e-9;
/// Quantiles give a CRPS if they leave no wider gap between 0 and 1.
const WIDEST_GAP: f64 = 0.05;

/// The forecast of a [`Forecaster`](crate::Forecaster), from step 1 to the horizon. It is scored
/// on what it holds.
#[derive(Clone, Debug)]
pub struct Prediction {
    points: Option<Vec<f64>>,
    spread: Spread,
    /// The gravest doubt of the fit behind it.
    pub(super) warning: Option<Warning>,
}

#[derive(Clone, Debug)]
enum Spread {
    Unknown,
    Laws(Vec<Marginal>),
    /// By path and step.
    Paths {
        values: Vec<f64>,
        steps: usize,
    },
    /// In rising order of probability.
    Quantiles(Vec<(f64, Vec<f64>)>),
}

/// A forecast of one value, with its CRPS. What a method does not give is NaN.
#[derive(Clone, Copy, Debug)]
pub(super) struct StepForecast {
    pub point: f64,
    pub lower: f64,
    pub upper: f64,
    pub crps: f64,
}

impl StepForecast {
    pub(super) const MISSING: StepForecast = StepForecast::of_point(f64::NAN);

    pub(super) const fn of_point(point: f64) -> StepForecast {
        StepForecast {
            point,
            lower: f64::NAN,
            upper: f64::NAN,
            crps: f64::NAN,
        }
    }
}

fn unsound(cause: impl Into<String>) -> Error {
    Error::failed(cause).remedy("make the method give a finite forecast of every step")
}

impl Prediction {
    fn of(spread: Spread) -> Prediction {
        Prediction {
            points: None,
            spread,
            warning: None,
        }
    }

    /// One value for each step.
    pub fn points(values: Vec<f64>) -> Prediction {
        Prediction::of(Spread::Unknown).with_points(values)
    }

    /// Simulated paths of `steps` values each, one after another.
    pub fn paths(values: Vec<f64>, steps: usize) -> Prediction {
        Prediction::of(Spread::Paths { values, steps })
    }

    /// For each of some probabilities, the quantile at each step. The median is the point forecast,
    /// unless [`with_points`](Self::with_points) gives another.
    pub fn quantiles(mut quantiles: Vec<(f64, Vec<f64>)>) -> Prediction {
        quantiles.sort_by(|a, b| a.0.total_cmp(&b.0));
        Prediction::of(Spread::Quantiles(quantiles))
    }

    pub(super) fn laws(laws: Vec<Marginal>) -> Prediction {
        Prediction::of(Spread::Laws(laws))
    }

    /// The same distribution, with these values as its means.
    #[must_use]
    pub fn with_points(self, values: Vec<f64>) -> Prediction {
        Prediction {
            points: Some(values),
            ..self
        }
    }

    /// The point forecast of a step, counted from 1, if it has one.
    pub fn point(&self, step: usize, kind: PointForecast) -> Option<f64> {
        let steps = match &self.spread {
            Spread::Laws(laws) => laws.len(),
            Spread::Paths { steps, .. } => *steps,
            Spread::Quantiles(quantiles) if !quantiles.is_empty() => quantiles[0].1.len(),
            Spread::Quantiles(_) | Spread::Unknown => self.points.as_ref()?.len(),
        };
        self.check_shape(steps)
            .ok()
            .filter(|()| (1..=steps).contains(&step))?;
        let found = self.at_step(step - 1, 0.0, (kind, 0.5, 0.0), &mut Vec::new());
        found.ok().map(|found| found.point)
    }

    fn check_shape(&self, horizon: usize) -> Result<()> {
        let mut lengths = Vec::from_iter(self.points.as_ref().map(Vec::len));
        match &self.spread {
            Spread::Unknown => {}
            Spread::Laws(laws) => lengths.push(laws.len()),
            Spread::Paths { values, steps }
                if values.is_empty() || !values.len().is_multiple_of(*steps) =>
            {
                return Err(unsound(format!(
                    "its {} do not make paths of {}",
                    counted(values.len(), "value"),
                    counted(steps, "step")
                )));
            }
            Spread::Paths { steps, .. } => lengths.push(*steps),
            Spread::Quantiles(quantiles) => {
                let mut below = 0.0;
                for (probability, values) in quantiles {
                    if !(below < *probability && *probability < 1.0) {
                        return Err(
                            Error::failed(format!("it gives a quantile at {probability}"))
                                .remedy("give each probability once, between 0 and 1"),
                        );
                    }
                    below = *probability;
                    lengths.push(values.len());
                }
            }
        }
        match lengths.into_iter().find(|&length| length != horizon) {
            None => Ok(()),
            Some(length) => Err(unsound(format!(
                "it forecasts {}, and is asked for {horizon}",
                counted(length, "step")
            ))),
        }
    }

    /// The forecast at each horizon up to `steps`, against the values that came `later`.
    pub(super) fn assess(
        &self,
        steps: usize,
        later: &[f64],
        rules: &Rules,
    ) -> Result<Vec<StepForecast>> {
        self.check_shape(steps)?;
        let (wanted, mut keys) = (
            (
                rules.options.point.unwrap_or_default(),
                rules.interval,
                rules.interval_score,
            ),
            Vec::new(),
        );
        let at_horizon = |&horizon: &usize| {
            let actual = later[horizon - 1];
            let found = self.at_step(horizon - 1, actual, wanted, &mut keys)?;
            if (found.point - actual).abs() > MAX_ERROR {
                return Err(Error::failed("its forecast is off by more than 1e150")
                    .remedy("check the model, or rescale the series"));
            }
            Ok(found)
        };
        rules
            .horizons
            .iter()
            .take_while(|&&horizon| horizon <= steps)
            .map(at_horizon)
            .collect()
    }

    /// `score` is the upper end of the standard normal's central `interval`.
    fn at_step(
        &self,
        step: usize,
        actual: f64,
        (kind, interval, score): (PointForecast, f64, f64),
        keys: &mut Vec<i64>,
    ) -> Result<StepForecast> {
        let not_a_number = || {
            unsound(format!(
                "its forecast of step {} is missing or not finite",
                step + 1
            ))
        };
        let (low, high) = ((1.0 - interval) / 2.0, (1.0 + interval) / 2.0);
        let (mean, median, spread) = match &self.spread {
            Spread::Unknown => (None, None, StepForecast::MISSING),
            Spread::Laws(laws) => {
                let law = laws[step];
                let spread = StepForecast {
                    lower: law.at_score(-score),
                    upper: law.at_score(score),
                    crps: law.crps(actual),
                    ..StepForecast::MISSING
                };
                (Some(law.mean()), Some(law.at_score(0.0)), spread)
            }
            Spread::Paths { values, steps } if values.len() == *steps => {
                (Some(values[step]), None, StepForecast::MISSING)
            }
            Spread::Paths { values, steps } => {
                let mut column: Vec<f64> = values[step..].iter().step_by(*steps).copied().collect();
                if !column.iter().all(|value| value.is_finite()) {
                    return Err(not_a_number());
                }
                let sorted = sort_present(&mut column, keys);
                let spread = StepForecast {
                    lower: quantile_of_sorted(sorted, low),
                    upper: quantile_of_sorted(sorted, high),
                    crps: crps_of_sorted(sorted, actual),
                    ..StepForecast::MISSING
                };
                (
                    Some(sorted.iter().sum::<f64>() / sorted.len() as f64),
                    Some(quantile_of_sorted(sorted, 0.5)),
                    spread,
                )
            }
            Spread::Quantiles(quantiles) => {
                let own: Vec<(f64, f64)> = quantiles
                    .iter()
                    .map(|(p, values)| (*p, values[step]))
                    .collect();
                if !own.iter().all(|it| it.1.is_finite()) {
                    return Err(not_a_number());
                }
                if !own.is_sorted_by_key(|it| it.1) {
                    return Err(
                        Error::failed(format!("its quantiles of step {} cross", step + 1))
                            .remedy("sort them"),
                    );
                }
                let at = |probability: f64| {
                    own.iter()
                        .find(|it| (it.0 - probability).abs() < SAME)
                        .map(|it| it.1)
                };
                let (lower, upper) = at(low).zip(at(high)).unwrap_or((f64::NAN, f64::NAN));
                (
                    None,
                    at(0.5),
                    StepForecast {
                        lower,
                        upper,
                        crps: crps_of_quantiles(&own, actual),
                        ..StepForecast::MISSING
                    },
                )
            }
        };
        let mean = self.points.as_ref().map(|points| points[step]).or(mean);
        let point = match kind {
            PointForecast::Mean => mean.or(median),
            PointForecast::Median => median.or(mean),
        };
        match point {
            None => Err(Error::failed("it gives neither a mean nor a median")
                .remedy("add one to its quantiles")),
            Some(point) if point.is_finite() => Ok(StepForecast { point, ..spread }),
            Some(_) => Err(not_a_number()),
        }
    }
}

/// Twice the integral of the pinball loss, by the trapezoid rule; NaN if the quantiles are too few.
fn crps_of_quantiles(quantiles: &[(f64, f64)], actual: f64) -> f64 {
    let pinball = |&(probability, value): &(f64, f64)| {
        (
            probability,
            (f64::from(actual < value) - probability) * (value - actual),
        )
    };
    let (mut before, mut sum) = ((0.0, 0.0), 0.0);
    for next in quantiles.iter().map(pinball).chain([(1.0, 0.0)]) {
        if next.0 - before.0 > WIDEST_GAP + SAME {
            return f64::NAN;
        }
        sum += (next.0 - before.0) * (next.1 + before.1);
        before = next;
    }
    sum
}
