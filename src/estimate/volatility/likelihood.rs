//! The log-likelihood of a regression whose variance moves, and its gradient.
//!
//! The parameters are the changes of the mean's coefficients, then the variance's, then the law's.

use fearless_simd::Level;

use super::density::{Density, sum_of_logs};
use crate::numeric::elementary::{exp, ln};
use crate::numeric::least_squares::{dot, subtract_multiple};
use crate::numeric::simd::dispatch;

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
    /// The reciprocal of each s.d.
    precisions: Vec<f64>,
    shocks: Vec<f64>,
    /// The derivative by each error.
    pulls: Vec<f64>,
    /// The derivative by each variance, or by its logarithm, and a 0 for the step after.
    by_variance: Vec<f64>,
    work: Vec<f64>,
    level: Level,
}

impl<'a> Likelihood<'a> {
    pub(super) fn new(
        residuals: &'a [f64],
        regressors: &'a [Vec<f64>],
        variance: Variance<'a>,
        level: Level,
    ) -> Self {
        let zeros = vec![0.0; residuals.len()];
        Likelihood {
            residuals,
            regressors,
            variance,
            variances: vec![0.0; residuals.len() + 1],
            errors: zeros.clone(),
            precisions: zeros.clone(),
            by_variance: vec![0.0; residuals.len() + 1],
            work: zeros.clone(),
            level,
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
                let (constant, power) = (own[0], own[1]);
                dispatch!(self.level, _simd => for (variance, log) in self.variances.iter_mut().zip(logs) {
                    *variance = exp(constant + 2.0 * power * log);
                });
            }
            Variance::Garch { backcast, .. } => {
                let (omega, [above, below], beta) = (own[0], garch_weights(own), own[2]);
                self.variances[0] = omega + ((above + below) / 2.0 + beta) * backcast;
                dispatch!(self.level, _simd => for (next, &error) in self.variances[1..].iter_mut().zip(&self.errors) {
                    *next = omega + if error < 0.0 { below } else { above } * error * error;
                });
                accumulate(&mut self.variances, beta);
            }
        }
        let rows = self.shocks.iter_mut().zip(&mut self.precisions);
        dispatch!(self.level, _simd => for ((shock, precision), (error, variance)) in rows.zip(self.errors.iter().zip(&self.variances)) {
            *precision = 1.0 / variance.sqrt();
            *shock = error * *precision;
        });
    }

    fn log_densities(&mut self, law: &[f64]) -> f64 {
        Density::new(law).log_sum(&self.shocks, &mut self.work, self.level)
    }

    pub(super) fn value(&mut self, point: &[f64]) -> f64 {
        self.filter(point);
        self.log_densities(self.split(point)[2]) + sum_of_logs(&self.precisions)
    }

    /// Each row's part of the value.
    pub(super) fn terms(&mut self, point: &[f64]) -> Vec<f64> {
        self.filter(point);
        let mut terms = Density::new(self.split(point)[2]).logs(&self.shocks, self.level);
        dispatch!(self.level, _simd => for (term, &precision) in terms.iter_mut().zip(&self.precisions) {
            *term += ln(precision);
        });
        terms
    }

    /// The gradient at the point that was filtered last.
    pub(super) fn gradient(&mut self, point: &[f64]) -> Vec<f64> {
        let [_, own, law] = self.split(point);
        Density::new(law).slopes(&self.shocks, &mut self.pulls, self.level);
        let rows = self.pulls.iter_mut().zip(&mut self.by_variance);
        dispatch!(self.level, _simd => for ((pull, by_log), (shock, precision)) in rows.zip(self.shocks.iter().zip(&self.precisions)) {
            (*by_log, *pull) = (-0.5 * (1.0 + shock * *pull), *pull * precision);
        });
        let by_own = match self.variance {
            Variance::Constant => [sum(&self.by_variance), 0.0, 0.0, 0.0],
            Variance::Level(logs) => [
                sum(&self.by_variance),
                2.0 * dot(&self.by_variance, logs),
                0.0,
                0.0,
            ],
            Variance::Garch { backcast, .. } => self.by_garch(own, backcast),
        };
        let by_law = |at: usize| {
            let step = LAW_STEP * law[at].abs().max(1.0);
            let [above, below] = [step, -step].map(|step| {
                let mut moved = law.to_vec();
                moved[at] += step;
                self.log_densities(&moved)
            });
            (above - below) / (2.0 * step)
        };
        let by_law: Vec<f64> = (0..law.len()).map(by_law).collect();
        let by_mean = self
            .regressors
            .iter()
            .map(|column| -dot(column, &self.pulls));
        by_mean
            .chain(by_own.into_iter().take(own.len()))
            .chain(by_law)
            .collect()
    }

    /// The derivatives by omega, alpha, beta and gamma. The recursion runs backwards, since a variance
    /// acts through all later ones.
    fn by_garch(&mut self, own: &[f64], backcast: f64) -> [f64; 4] {
        let ([above, below], rows) = (garch_weights(own), self.errors.len());
        (self.by_variance.iter_mut().zip(&self.precisions))
            .for_each(|(slope, it)| *slope *= it * it);
        self.by_variance.reverse();
        accumulate(&mut self.by_variance, own[2]);
        self.by_variance.reverse();
        let (first, by_next) = (self.by_variance[0] * backcast, &self.by_variance[1..]);
        let outputs = self.pulls.iter_mut().zip(&mut self.work);
        dispatch!(self.level, _simd => for ((pull, product), (&error, slope)) in outputs.zip(self.errors.iter().zip(by_next)) {
            *product = slope * error;
            *pull += 2.0 * if error < 0.0 { below } else { above } * *product;
        });
        let (by_alpha, mut by_gamma) = (dot(&self.work, &self.errors), 0.0);
        if own.len() > 3 {
            (self.work.iter_mut().zip(&self.errors))
                .for_each(|(product, &error)| *product *= if error < 0.0 { error } else { 0.0 });
            by_gamma = sum(&self.work);
        }
        [
            sum(&self.by_variance),
            by_alpha + first,
            dot(by_next, &self.variances[..rows]) + first,
            by_gamma + 0.5 * first,
        ]
    }
}

/// Adds to each value `decay` times the new value before it. Four at a time wait for only one product.
fn accumulate(values: &mut [f64], decay: f64) {
    let (square, mut last) = (decay * decay, 0.0);
    let (fours, rest) = values.as_chunks_mut::<4>();
    for [a, b, c, d] in fours {
        let (low, high) = (*b + decay * *a, *d + decay * *c);
        let second = low + square * last;
        (*a, *b, *c) = (*a + decay * last, second, *c + decay * second);
        last = (high + square * low) + (square * square) * last;
        *d = last;
    }
    for value in rest {
        last = *value + decay * last;
        *value = last;
    }
}

/// In eight interleaved sums, which the compiler can vectorise.
fn sum(values: &[f64]) -> f64 {
    let ((eights, rest), mut sums) = (values.as_chunks::<8>(), [0.0; 8]);
    for eight in eights {
        (0..8).for_each(|lane| sums[lane] += eight[lane]);
    }
    sums.iter().chain(rest).sum()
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
            let mut likelihood =
                Likelihood::new(&residuals[1..], &regressors, variance, Level::new());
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
