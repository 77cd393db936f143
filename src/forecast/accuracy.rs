//! Tests that compare forecasts by their errors: Diebold-Mariano, and Harvey-Newbold encompassing.

use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::inference::law::{NullLaw, TestTail};
use crate::numeric::least_squares::{LeastSquares, dot};
use crate::numeric::order::sort_present;
use crate::numeric::sample::mean;

/// Differences below this share of the errors are rounding.
const NEGLIGIBLE: f64 = 1e-10;

/// What an error costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Loss {
    /// Its square.
    #[default]
    Squared,
    /// Its absolute value.
    Absolute,
}

impl Loss {
    pub(super) fn of(self, error: f64) -> f64 {
        match self {
            Loss::Squared => error * error,
            Loss::Absolute => error.abs(),
        }
    }
}

/// A test that two methods forecast equally well.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DieboldMariano {
    /// With the correction of Harvey, Leybourne and Newbold. Below 0, the first method is better.
    pub statistic: f64,
    /// Two-sided, from Student's t with n - 1 degrees of freedom.
    pub p_value: f64,
    /// Whether the variance came out negative, so that the test is that for one step ahead.
    pub fell_back: bool,
}

/// A test that no rival adds anything to a forecast.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Encompassing {
    /// The F statistic of the regression of the errors on their differences from the rivals'.
    pub statistic: f64,
    /// Its p-value, which assumes independent normal errors.
    pub p_value: f64,
    /// Harvey and Newbold's MS*, where its covariance matrix is positive definite.
    pub robust_statistic: Option<f64>,
    /// Its p-value, which allows for overlapping forecasts and for heavy tails.
    pub robust_p_value: Option<f64>,
}

/// Tests the errors of two methods at the same origins for equal accuracy. `bartlett` tapers the
/// autocovariances, which keeps the variance positive.
///
/// # Errors
/// The errors differ in number, are not finite or no more than `horizon`, or their losses differ
/// by a constant.
pub fn diebold_mariano(
    errors: &[f64],
    rival: &[f64],
    horizon: usize,
    loss: Loss,
    bartlett: bool,
) -> Result<DieboldMariano> {
    let scale = checked_scale(errors, &[rival], horizon)?;
    let cost = |error: f64| loss.of(error / scale);
    let (mean, centred) = centre(
        errors
            .iter()
            .zip(rival)
            .map(|(&own, &other)| cost(own) - cost(other)),
    );
    if centred.iter().all(|value| value.abs() <= NEGLIGIBLE) {
        return Err(
            Error::input("the losses of the two methods differ by a constant")
                .remedy("compare methods whose forecasts differ"),
        );
    }
    let overlapping = covariance_of_means(&centred, &centred, horizon, bartlett);
    let fell_back = overlapping <= 0.0;
    let variance = if fell_back {
        covariance_of_means(&centred, &centred, 1, false)
    } else {
        overlapping
    };
    let statistic = mean / variance.sqrt();
    let p_value = f_p_value(statistic * statistic, 1, errors.len() - 1)?;
    Ok(DieboldMariano {
        statistic,
        p_value,
        fell_back,
    })
}

/// Tests whether the forecast with these errors encompasses its rivals. A rival that is a
/// combination of the forecast and earlier rivals is left out.
///
/// # Errors
/// The errors differ in number, are not finite, or are too few for the horizon and the rivals, or
/// no rival differs.
pub fn encompassing(errors: &[f64], rivals: &[&[f64]], horizon: usize) -> Result<Encompassing> {
    let scale = checked_scale(errors, rivals, horizon)?;
    let mut fit = LeastSquares::default();
    fit.start_from(errors.iter().map(|error| error / scale));
    let mut products = Vec::new();
    for rival in rivals {
        let gaps: Vec<f64> = errors
            .iter()
            .zip(*rival)
            .map(|(own, other)| (own - other) / scale)
            .collect();
        if gaps.iter().any(|gap| gap.abs() > NEGLIGIBLE) && fit.push(&gaps) {
            products.push(centre(
                gaps.iter().zip(errors).map(|(gap, own)| gap * own / scale),
            ));
        }
    }
    let (count, spare) = (products.len(), errors.len().saturating_sub(products.len()));
    if count == 0 || spare == 0 {
        return Err(Error::input(
            "an encompassing test needs a rival that differs, and more errors than rivals",
        )
        .remedy("use more origins, or other rivals"));
    }
    let statistic = fit.explained_from(0) / count as f64 / (fit.ssr() / spare as f64);
    let covariance = DMatrix::from_fn(count, count, |row, column| {
        covariance_of_means(&products[row].1, &products[column].1, horizon, false)
    });
    let means = DVector::from_fn(count, |row, _| products[row].0);
    let robust_statistic = covariance.cholesky().map(|factor| {
        let distance = dot(factor.solve(&means).as_slice(), means.as_slice());
        distance * spare as f64 / (count * (errors.len() - 1)) as f64
    });
    Ok(Encompassing {
        statistic,
        p_value: f_p_value(statistic, count, spare)?,
        robust_statistic,
        robust_p_value: robust_statistic
            .and_then(|statistic| f_p_value(statistic, count, spare).ok()),
    })
}

fn f_p_value(statistic: f64, above: usize, below: usize) -> Result<f64> {
    let p_value = NullLaw::F(above, below).p_value(statistic, TestTail::Upper);
    p_value.ok_or_else(|| {
        Error::input("the errors fit one another exactly")
            .remedy("compare forecasts that have errors of their own")
    })
}

/// The size of the largest error, over which no product of errors overflows.
fn checked_scale(errors: &[f64], rivals: &[&[f64]], horizon: usize) -> Result<f64> {
    let all = || errors.iter().chain(rivals.iter().copied().flatten());
    if rivals.iter().any(|rival| rival.len() != errors.len())
        || !all().all(|error| error.is_finite())
    {
        return Err(
            Error::input("the errors differ in number, or are not all finite")
                .remedy("give each method one error at every origin"),
        );
    }
    if !(1..errors.len()).contains(&horizon) {
        return Err(Error::input(format!(
            "{} errors cannot test a horizon of {horizon}",
            errors.len()
        ))
        .remedy("give a horizon from 1, and more errors than that"));
    }
    Ok(all().fold(f64::MIN_POSITIVE, |scale, error| scale.max(error.abs())))
}

/// The mean, and the values less it.
fn centre(values: impl Iterator<Item = f64>) -> (f64, Vec<f64>) {
    let mut values: Vec<f64> = values.collect();
    let mean = mean(&values);
    values.iter_mut().for_each(|value| *value -= mean);
    (mean, values)
}

/// Of two centred series that are correlated up to lag `horizon` - 1. The divisor is that of
/// Harvey, Leybourne and Newbold (1997): n (n + 1 - 2h + h (h - 1) / n) = (n - h) (n - h + 1).
fn covariance_of_means(left: &[f64], right: &[f64], horizon: usize, bartlett: bool) -> f64 {
    let count = left.len();
    let at_lag = |lag: usize| {
        let weight = if bartlett {
            1.0 - lag as f64 / horizon as f64
        } else {
            1.0
        };
        weight
            * (dot(&left[lag..], &right[..count - lag]) + dot(&right[lag..], &left[..count - lag]))
    };
    let free = (count - horizon) as f64;
    (dot(left, right) + (1..horizon).map(at_lag).sum::<f64>()) / (free * (free + 1.0))
}

/// The continuous ranked probability score of draws from a forecast, given the outcome.
///
/// # Errors
/// There are fewer than two draws, or a number is not finite.
pub fn crps(draws: &[f64], actual: f64) -> Result<f64> {
    if draws.len() < 2 || !draws.iter().chain([&actual]).all(|value| value.is_finite()) {
        return Err(
            Error::input("a CRPS needs two or more draws and an outcome, all finite")
                .remedy("give simulated values; for a point forecast it is the absolute error"),
        );
    }
    Ok(crps_of_sorted(
        sort_present(&mut draws.to_vec(), &mut Vec::new()),
        actual,
    ))
}

/// The second term is taken over distinct pairs, which leaves it unbiased.
pub(super) fn crps_of_sorted(values: &[f64], actual: f64) -> f64 {
    let (count, mut distance, mut spread) = (values.len() as f64, 0.0, 0.0);
    for (rank, value) in values.iter().enumerate() {
        distance += (value - actual).abs();
        spread += (2.0 * rank as f64 + 1.0 - count) * (value - values[0]);
    }
    (distance - spread / (count - 1.0)) / count
}
