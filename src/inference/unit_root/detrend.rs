//! Taking a mean or a line out of a series, across lanes and in plain code.

use super::lanes::Walk;
use super::regression_lanes::sums_with_time;
use crate::error::{Error, Result};
use crate::inference::options::{TestOptions, Trend};
use crate::numeric::lanes::{Lanes, vectorized};
use crate::numeric::least_squares::LeastSquares;

/// The trend of a test that always has a mean to take out.
pub(super) fn mean_or_line(test: &str, options: &TestOptions) -> Result<Trend> {
    match options.trend.unwrap_or_default() {
        Trend::None => Err(Error::input(format!("`{test}` always takes out a mean"))
            .remedy("give --trend constant or linear")
            .at("trend")),
        trend => Ok(trend),
    }
}

impl<R: Lanes> Walk<'_, R> {
    /// Takes out the first `terms` of a mean and a trend, by least squares.
    #[inline(never)]
    pub(super) fn detrend(&mut self, terms: usize) {
        vectorized!(self.squares, {
            let (n, zero) = (self.levels.len() as f64, self.squares.constant(0.0));
            if terms > 0 {
                let [sum, timed] = sums_with_time(self.levels, zero.constant((n + 1.0) / 2.0));
                let slope = (terms > 1).then_some(timed / zero.constant(n * (n * n - 1.0) / 12.0));
                self.subtract(sum / zero.constant(n), slope, (1.0 - n) / 2.0);
            }
        })
    }

    /// Subtracts `level + slope t`, where t counts from `first`.
    #[inline(never)]
    pub(super) fn subtract(&mut self, level: R, slope: Option<R>, first: f64) {
        vectorized!(level, {
            let Some(slope) = slope else {
                for value in self.levels.iter_mut() {
                    *value = *value - level;
                }
                return;
            };
            let (mut time, one) = (level.constant(first), level.constant(1.0));
            for value in self.levels.iter_mut() {
                *value = (-slope).fma(time, *value - level);
                time = time + one;
            }
            for step in self.steps.iter_mut() {
                *step = *step - slope;
            }
        })
    }
}

/// Writes the values less those terms, and returns the slope.
pub(super) fn detrend(
    values: &[f64],
    terms: usize,
    fit: &mut LeastSquares,
    detrended: &mut Vec<f64>,
) -> f64 {
    fit.start(values);
    if terms > 0 {
        fit.push_constant();
    }
    if terms > 1 {
        fit.push_from((0..values.len()).map(|t| t as f64));
    }
    detrended.clear();
    detrended.extend(fit.residuals());
    fit.coefficients().get(1).copied().unwrap_or(0.0)
}
