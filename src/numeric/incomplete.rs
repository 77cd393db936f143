//! The incomplete gamma and beta functions, with the same bits on every system.
//!
//! The tables of the laws of shocks are built on the series and fractions here, whose arithmetic is
//! therefore part of the stream version.

use libm::{exp, lgamma, log, log1p};

/// Q(a, x): the chance that a Gamma(a, 1) variate exceeds a finite x.
pub(crate) fn gamma_upper_tail(a: f64, x: f64) -> f64 {
    if x <= 0.0 {
        return 1.0;
    }
    let scale = exp(a * log(x) - x - lgamma(a));
    if x < a + 1.0 {
        1.0 - scale * lower_gamma_series(a, x)
    } else {
        scale * upper_gamma_fraction(a, x)
    }
}

/// The chance that a Beta(a, b) variate has odds x / (1 - x) above these, which keep the digits
/// of both x and 1 - x.
pub(crate) fn beta_upper_tail(a: f64, b: f64, odds: f64) -> f64 {
    if odds <= 0.0 {
        return 1.0;
    }
    let log_beta = lgamma(a) + lgamma(b) - lgamma(a + b);
    let scale = exp(-a * log1p(1.0 / odds) - b * log1p(odds) - log_beta);
    if odds < (a + 1.0) / (b + 1.0) {
        1.0 - scale / a * beta_fraction(a, b, odds / (1.0 + odds))
    } else {
        scale / b * beta_fraction(b, a, 1.0 / (1.0 + odds))
    }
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

/// I_x(a, b) over x^a (1 - x)^b / (a B(a, b)).
pub(crate) fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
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

/// P(a, x) over x^a exp(-x) / Gamma(a).
pub(crate) fn lower_gamma_series(a: f64, x: f64) -> f64 {
    let (mut term, mut sum, mut divisor) = (1.0 / a, 0.0, a);
    while term > 1e-17 * sum {
        sum += term;
        divisor += 1.0;
        term *= x / divisor;
    }
    sum
}

/// Q(a, x) over x^a exp(-x) / Gamma(a).
pub(crate) fn upper_gamma_fraction(a: f64, x: f64) -> f64 {
    let base = x + 1.0 - a;
    let fraction = continued_fraction(|index| {
        let n = f64::from(index);
        n * (a - n) / ((base + 2.0 * n - 2.0) * (base + 2.0 * n))
    });
    fraction / base
}
