//! Tail probabilities and their inverses, in logarithms so that the far tails keep their digits.
//!
//! statrs has these too, but on platform maths, whose bits differ between systems.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use libm::{asinh, cosh, erfc, exp, lgamma, log, log1p, sinh};

use crate::numeric::incomplete::{beta_fraction, lower_gamma_series, upper_gamma_fraction};

/// The logarithm of a tail probability at a point, and its derivative there.
type LogTail = (f64, f64);

/// Newton's method, which converges from any start because these logarithms are concave.
fn solve(log_tail: impl Fn(f64) -> LogTail, target: f64, mut point: f64) -> f64 {
    for _ in 0..200 {
        let (value, slope) = log_tail(point);
        let change = (value - target) / slope;
        point -= change;
        if change.abs() < 1e-9 {
            break;
        }
    }
    point
}

/// ln P(Z > z).
pub(super) fn normal_log_tail(z: f64) -> f64 {
    log(0.5 * erfc(z * FRAC_1_SQRT_2))
}

/// The z with ln P(Z > z) = `log_tail`, for a tail of at most one half.
pub(super) fn normal_point(log_tail: f64) -> f64 {
    let with_slope = |z: f64| {
        let value = normal_log_tail(z);
        (value, -exp(-0.5 * z * z - value) / (2.0 * PI).sqrt())
    };
    solve(with_slope, log_tail, (-2.0 * log_tail).sqrt())
}

/// The quantile of a law that is symmetric about 0, from the `point` with a given log tail.
fn symmetric_quantile(probability: f64, point: impl Fn(f64) -> f64) -> f64 {
    let size = match probability.min(1.0 - probability) {
        0.0 => f64::INFINITY,
        0.5 => 0.0,
        tail => point(log(tail)),
    };
    size.copysign(probability - 0.5)
}

pub(crate) fn normal_quantile(probability: f64) -> f64 {
    symmetric_quantile(probability, normal_point)
}

pub(crate) fn student_quantile(df: f64, probability: f64) -> f64 {
    symmetric_quantile(probability, |log_tail| Student::new(df).point(log_tail))
}

/// Student's t.
#[derive(Clone, Copy)]
pub(super) struct Student {
    df: f64,
    /// The logarithm of the density at 0.
    pub(super) log_peak: f64,
}

impl Student {
    pub(super) fn new(df: f64) -> Student {
        Student {
            df,
            log_peak: lgamma(0.5 * (df + 1.0)) - lgamma(0.5 * df) - 0.5 * log(df * PI),
        }
    }

    fn log_density(self, x: f64) -> f64 {
        self.log_peak - 0.5 * (self.df + 1.0) * log1p(x * x / self.df)
    }

    /// ln P(T > x) for x >= 0, from the incomplete beta function.
    pub(super) fn log_tail(self, x: f64) -> f64 {
        let (df, square) = (self.df, x * x);
        if square > 3.0 {
            self.log_density(x) + log(x / df * beta_fraction(0.5 * df, 0.5, df / (df + square)))
        } else {
            log(0.5
                - x * exp(self.log_density(x))
                    * beta_fraction(0.5, 0.5 * df, square / (df + square)))
        }
    }

    /// The x with ln P(T > x) = `log_tail`, for a tail of at most one half.
    pub(super) fn point(self, log_tail: f64) -> f64 {
        // In asinh(x) the logarithm of a heavy tail is nearly straight.
        let with_slope = |u: f64| {
            let value = self.log_tail(sinh(u));
            (value, -exp(self.log_density(sinh(u)) - value) * cosh(u))
        };
        sinh(solve(with_slope, log_tail, asinh((-2.0 * log_tail).sqrt())))
    }
}

/// The logarithm of the Gamma(`shape`, 1) variate that has the rank of the normal variate `z`.
pub(super) fn log_gamma_of_score(shape: f64, z: f64) -> f64 {
    let with_slope = |u: f64| {
        let x = exp(u);
        let log_density = shape * u - x - lgamma(shape);
        let is_low = x < shape + 1.0;
        let near = log_density
            + log(if is_low {
                lower_gamma_series(shape, x)
            } else {
                upper_gamma_fraction(shape, x)
            });
        let value = if is_low == (z < 0.0) {
            near
        } else {
            log1p(-exp(near))
        };
        (
            value,
            exp(log_density - value) * if z < 0.0 { 1.0 } else { -1.0 },
        )
    };
    // Starts outside the root, from where the steps are monotone.
    let target = normal_log_tail(z.abs());
    let start = if z < 0.0 {
        (target + lgamma(shape + 1.0)) / shape
    } else {
        log(2.0 * shape + z * z + 1.0)
    };
    solve(with_slope, target, start)
}
