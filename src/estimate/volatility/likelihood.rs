//! The log-likelihood of a regression whose variance moves, and its gradient.
//!
//! The parameters are the changes of the mean's coefficients, then the variance's, then the law's.

use super::density::{Density, sum_of_logs};
use crate::numeric::least_squares::{dot, subtract_multiple};

/// The step of the differences by the law's parameters, as a share of their size.
const LAW_STEP: f64 = 1e-5;

#[derive(Clone, Copy)]
pub(crate) enum Variance<'a> {
    /// Its parameter is the logarithm of the variance.
    Constant,
    /// Omega, alpha, beta and, if asymmetric, gamma. The first variance is
    /// omega + (alpha + gamma / 2 + beta) backcast.
    Garch { is_asymmetric: bool, backcast: f64 },
    /// The logarithm of the variance is the first parameter plus twice the second times these.
    Level(&'a [f64]),
}

impl Variance<'_> {
    pub(super) fn parameters(self) -> usize {
        match self {
            Variance::Constant => 1,
            Variance::Garch { is_asymmetric, .. } => 3 + usize::from(is_asymmetric),
            Variance::Level(_) => 2,
        }
    }
}

pub(super) struct Likelihood<'a> {
    /// The errors where the changes are 0.
    pub residuals: &'a [f64],
    pub regressors: &'a [Vec<f64>],
    pub variance: Variance<'a>,
    pub errors: Vec<f64>,
    /// One for each row, and one more for the step after.
    pub variances: Vec<f64>,
    shocks: Vec<f64>,
    /// The derivative by each error.
    pulls: Vec<f64>,
}

impl<'a> Likelihood<'a> {
    pub(super) fn new(
        residuals: &'a [f64],
        regressors: &'a [Vec<f64>],
        variance: Variance<'a>,
    ) -> Self {
        let zeros = vec![0.0; residuals.len()];
        Likelihood {
            residuals,
            regressors,
            variance,
            variances: vec![0.0; residuals.len() + 1],
            errors: zeros.clone(),
            shocks: zeros.clone(),
            pulls: zeros,
        }
    }

    fn split<'p>(&self, point: &'p [f64]) -> [&'p [f64]; 3] {
        let (mean, rest) = point.split_at(self.regressors.len());
        let (variance, law) = rest.split_at(self.variance.parameters());
        [mean, variance, law]
    }

    /// Works out the errors, the variances and the standard shocks at a point.
    pub(super) fn filter(&mut self, point: &[f64]) {
        let [mean, own, _] = self.split(point);
        self.errors.copy_from_slice(self.residuals);
        for (&change, regressor) in mean.iter().zip(self.regressors) {
            subtract_multiple(&mut self.errors, change, regressor);
        }
        match self.variance {
            Variance::Constant => self.variances.fill(libm::exp(own[0])),
            Variance::Level(logs) => {
                for (variance, log) in self.variances.iter_mut().zip(logs) {
                    *variance = libm::exp(own[0] + 2.0 * own[1] * log);
                }
            }
            Variance::Garch { backcast, .. } => {
                let (weights, beta) = (garch_weights(own), own[2]);
                let mut variance = own[0] + ((weights[0] + weights[1]) / 2.0 + beta) * backcast;
                for (kept, &error) in self
                    .variances
                    .iter_mut()
                    .zip(self.errors.iter().chain([&0.0]))
                {
                    *kept = variance;
                    variance = own[0]
                        + weights[usize::from(error < 0.0)] * error * error
                        + beta * variance;
                }
            }
        }
        for ((shock, error), variance) in self
            .shocks
            .iter_mut()
            .zip(&self.errors)
            .zip(&self.variances)
        {
            *shock = error / variance.sqrt();
        }
    }

    pub(super) fn value(&mut self, point: &[f64]) -> f64 {
        self.filter(point);
        let variances = self.variances[..self.errors.len()].iter().copied();
        Density::new(self.split(point)[2]).log_sum(&self.shocks) - 0.5 * sum_of_logs(variances)
    }

    /// Each row's part of the value.
    pub(super) fn terms(&mut self, point: &[f64]) -> Vec<f64> {
        self.filter(point);
        let density = Density::new(self.split(point)[2]);
        let term = |(shock, variance): (&f64, &f64)| {
            density.log_sum(&[*shock]) - 0.5 * libm::log(*variance)
        };
        self.shocks.iter().zip(&self.variances).map(term).collect()
    }

    /// The gradient at the point that was filtered last. A GARCH is run backwards for it, carrying
    /// the derivative by the next variance.
    pub(super) fn gradient(&mut self, point: &[f64]) -> Vec<f64> {
        let [_, own, law] = self.split(point);
        let (density, mut by_own, mut carried) = (Density::new(law), [0.0; 4], 0.0);
        for t in (0..self.errors.len()).rev() {
            let (shock, error, variance) = (self.shocks[t], self.errors[t], self.variances[t]);
            let (slope, precision) = (density.slope(shock), 1.0 / variance);
            let by_log_variance = -0.5 * (1.0 + shock * slope);
            self.pulls[t] = slope * precision.sqrt();
            match self.variance {
                Variance::Constant => by_own[0] += by_log_variance,
                Variance::Level(logs) => {
                    by_own[0] += by_log_variance;
                    by_own[1] += by_log_variance * 2.0 * logs[t];
                }
                Variance::Garch { .. } => {
                    let (is_negative, square) = (error < 0.0, carried * error * error);
                    self.pulls[t] +=
                        carried * 2.0 * garch_weights(own)[usize::from(is_negative)] * error;
                    by_own[1] += square;
                    by_own[2] += carried * variance;
                    by_own[3] += if is_negative { square } else { 0.0 };
                    carried = by_log_variance * precision + own[2] * carried;
                    by_own[0] += carried;
                }
            }
        }
        if let Variance::Garch { backcast, .. } = self.variance {
            for (sum, share) in by_own[1..].iter_mut().zip([1.0, 1.0, 0.5]) {
                *sum += carried * share * backcast;
            }
        }
        let by_law = (0..law.len()).map(|at| {
            let step = LAW_STEP * law[at].abs().max(1.0);
            let [above, below] = [step, -step].map(|step| {
                let mut moved = law.to_vec();
                moved[at] += step;
                Density::new(&moved).log_sum(&self.shocks)
            });
            (above - below) / (2.0 * step)
        });
        let by_mean = self
            .regressors
            .iter()
            .map(|column| -dot(column, &self.pulls));
        by_mean
            .chain(by_own.into_iter().take(own.len()))
            .chain(by_law)
            .collect()
    }
}

/// The weights of a positive and of a negative error.
#[inline]
fn garch_weights(own: &[f64]) -> [f64; 2] {
    [own[1], own[1] + own.get(3).copied().unwrap_or(0.0)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_that_of_the_plain_sum_of_terms() {
        let wave =
            |rate: f64| -> Vec<f64> { (0..=60).map(|t| (f64::from(t * t) * rate).sin()).collect() };
        let (residuals, regressors, logs) = (wave(0.7), [wave(0.3)[1..].to_vec()], wave(1.1));
        let garch = |is_asymmetric| Variance::Garch {
            is_asymmetric,
            backcast: 0.8,
        };
        for (variance, point) in [
            (garch(false), &[0.1, 0.2, 0.15, 0.6][..]),
            (garch(true), &[0.1, 0.2, 0.05, 0.6, 0.2, 5.0, -0.3]),
            (Variance::Level(&logs), &[-0.2, 0.1, 0.4, 7.0]),
            (Variance::Constant, &[0.3, -0.5, 3.0, 0.2]),
        ] {
            let mut likelihood = Likelihood::new(&residuals[1..], &regressors, variance);
            let value = likelihood.value(point);
            let gradient = likelihood.gradient(point);
            let mut plain = |at: usize, step: f64| {
                let mut moved = point.to_vec();
                moved[at] += step;
                likelihood.terms(&moved).iter().sum::<f64>()
            };
            assert!((plain(0, 0.0) - value).abs() < 1e-10);
            for (at, found) in gradient.iter().enumerate() {
                let expected = (plain(at, 1e-6) - plain(at, -1e-6)) / 2e-6;
                assert!((found - expected).abs() < 1e-6, "{point:?} by {at}");
            }
        }
    }
}
