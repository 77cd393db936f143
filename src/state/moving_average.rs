//! The past shocks of one linear equation with MA terms, by the Kalman filter that fits an ARIMA.

use crate::estimate::arma::Arma;
use crate::model::structure::Equation;

/// The filter's work is the values times the square of the longest lag. Past this, shocks come
/// from the plain recursion.
const MAX_WORK: usize = 500_000_000;
/// A polynomial has a unit root if dividing it out leaves no more than this.
const REMAINDER: f64 = 1e-10;

/// The expected values of the last errors given `values`, oldest first.
///
/// The differences that make the series stationary start from their stationary law. Where there is
/// no such law, `remainders` gives each value less its mean without the MA terms.
pub(super) fn last_errors(
    equation: &Equation,
    seasons: usize,
    values: &[f64],
    remainders: impl FnOnce() -> Vec<f64>,
) -> Option<Vec<f64>> {
    let ma = dense(equation.ma.iter().map(|(lag, it)| (*lag, it.central())));
    let mut ar = dense(equation.lag_polynomial(None));
    if values.len().max(ma.len()) * ma.len().max(ar.len()).pow(2) > MAX_WORK {
        return None;
    }
    let mut differences = values.to_vec();
    for lag in [seasons, 1] {
        while let Some(quotient) = without_unit_root(&ar, lag) {
            ar = quotient;
            let pairs = differences.iter().skip(lag).zip(&differences);
            differences = pairs.map(|(now, before)| now - before).collect();
        }
    }
    let stationary = match &equation.intercept[..] {
        [intercept] if equation.inputs.is_empty() => {
            let mean = intercept.central() / (1.0 - ar.iter().sum::<f64>());
            Arma::with_coefficients(&ar, &ma, mean)
        }
        _ => None,
    };
    let errors = match stationary {
        Some(mut arma) => arma.last_shocks(&differences),
        None => Arma::with_coefficients(&[], &ma, 0.0)?.last_shocks(&remainders()),
    };
    errors.iter().all(|it| it.is_finite()).then_some(errors)
}

/// The coefficients of lags 1, 2, ...
fn dense(terms: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut coefficients = Vec::new();
    for (lag, value) in terms {
        coefficients.resize(coefficients.len().max(lag), 0.0);
        coefficients[lag - 1] += value;
    }
    coefficients
}

/// The b(B) of 1 - ar(B) = (1 - B^lag) (1 - b(B)), if there is one.
fn without_unit_root(ar: &[f64], lag: usize) -> Option<Vec<f64>> {
    let degree = ar.len().checked_sub(lag)?;
    let mut series = [&[-1.0], ar].concat();
    for power in lag..series.len() {
        series[power] += series[power - lag];
    }
    let divides = series[degree + 1..].iter().all(|it| it.abs() <= REMAINDER);
    divides.then(|| series[1..=degree].to_vec())
}
