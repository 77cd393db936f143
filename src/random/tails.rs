//! Tail probabilities and their inverses, in logarithms so that the far tails keep their digits.
//!
//! statrs has these too, but on platform maths, whose bits differ between systems.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use libm::{asinh, cosh, erfc, exp, lgamma, log, log1p, sinh};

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

/// 1 / (1 + a1 / (1 + a2 / (1 + ...))), by Lentz's method.
fn continued_fraction(numerator: impl Fn(u32) -> f64) -> f64 {
    let (mut value, mut c, mut d) = (1.0, 1.0, 0.0);
    let mut was_still = false;
    for index in 1..100_000 {
        d = 1.0 / (1.0 + numerator(index) * d);
        c = 1.0 + numerator(index) / c;
        value *= c * d;
        let is_still = (c * d - 1.0).abs() < 1e-15;
        if is_still && was_still {
            break;
        }
        was_still = is_still;
    }
    1.0 / value
}

/// ln P(Z > z).
pub(super) fn normal_log_tail(z: f64) -> f64 {
    log(0.5 * erfc(z * FRAC_1_SQRT_2))
}

/// The z with ln P(Z > z) = `log_tail`, for a tail of at most one half.
pub(crate) fn normal_point(log_tail: f64) -> f64 {
    let with_slope = |z: f64| {
        let value = normal_log_tail(z);
        (value, -exp(-0.5 * z * z - value) / (2.0 * PI).sqrt())
    };
    solve(with_slope, log_tail, (-2.0 * log_tail).sqrt())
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

/// I_x(a, b) over x^a (1 - x)^b / (a B(a, b)).
fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
    continued_fraction(|index| {
        let (m, n) = (f64::from(index / 2), f64::from(index));
        let top = if index % 2 == 0 {
            m * (b - m)
        } else {
            -(a + m) * (a + b + m)
        };
        top * x / ((a + n - 1.0) * (a + n))
    })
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

/// P(a, x) over x^a exp(-x) / Gamma(a).
fn lower_gamma_series(a: f64, x: f64) -> f64 {
    let (mut term, mut sum, mut divisor) = (1.0 / a, 0.0, a);
    while term > 1e-17 * sum {
        sum += term;
        divisor += 1.0;
        term *= x / divisor;
    }
    sum
}

/// Q(a, x) over x^a exp(-x) / Gamma(a).
fn upper_gamma_fraction(a: f64, x: f64) -> f64 {
    let base = x + 1.0 - a;
    let fraction = continued_fraction(|index| {
        let n = f64::from(index);
        n * (a - n) / ((base + 2.0 * n - 2.0) * (base + 2.0 * n))
    });
    fraction / base
}
