//! The laws of standard shocks that a likelihood can take.

use std::f64::consts::{PI, TAU};

/// A product is folded into a sum of logarithms once it leaves this range.
const SAFE: std::ops::Range<f64> = 1e-150..1e150;

/// The sum of the logarithms of positive numbers, with one logarithm for many of them.
pub(super) fn sum_of_logs(factors: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut product) = (0.0, 1.0);
    for factor in factors {
        product *= factor;
        if !SAFE.contains(&product) {
            (sum, product) = (sum + libm::log(product), 1.0);
        }
    }
    sum + libm::log(product)
}

#[derive(Clone, Copy)]
pub(super) enum Density {
    Normal,
    /// Hansen's (1994): b c (1 + (z / width)^2 / (df - 2))^(-(df + 1) / 2), with z = a + b e and a
    /// width of 1 - skew below z = 0 and 1 + skew above.
    SkewT {
        df: f64,
        a: f64,
        b: f64,
        log_peak: f64,
        /// 1 / (width^2 (df - 2)), below and above.
        curvatures: [f64; 2],
    },
}

impl Density {
    /// From no parameters, the degrees of freedom, or those and the skew.
    pub(super) fn new(parameters: &[f64]) -> Density {
        let Some(&df) = parameters.first() else {
            return Density::Normal;
        };
        let skew = parameters.get(1).copied().unwrap_or(0.0);
        let log_c = libm::lgamma((df + 1.0) / 2.0)
            - libm::lgamma(df / 2.0)
            - 0.5 * libm::log(PI * (df - 2.0));
        let a = 4.0 * skew * libm::exp(log_c) * (df - 2.0) / (df - 1.0);
        let b = (1.0 + 3.0 * skew * skew - a * a).sqrt();
        Density::SkewT {
            df,
            a,
            b,
            log_peak: log_c + libm::log(b),
            curvatures: [1.0 - skew, 1.0 + skew].map(|width| 1.0 / (width * width * (df - 2.0))),
        }
    }

    /// The sum of the log densities.
    pub(super) fn log_sum(self, shocks: &[f64]) -> f64 {
        let count = shocks.len() as f64;
        match self {
            Density::Normal => {
                -0.5 * (count * libm::log(TAU) + shocks.iter().map(|e| e * e).sum::<f64>())
            }
            Density::SkewT {
                df,
                a,
                b,
                log_peak,
                curvatures,
            } => {
                let kernel = |e: &f64| {
                    let z = a + b * e;
                    1.0 + z * z * curvatures[usize::from(z >= 0.0)]
                };
                count * log_peak - 0.5 * (df + 1.0) * sum_of_logs(shocks.iter().map(kernel))
            }
        }
    }

    /// The derivative of the log density.
    #[inline]
    pub(super) fn slope(self, shock: f64) -> f64 {
        match self {
            Density::Normal => -shock,
            Density::SkewT {
                df,
                a,
                b,
                curvatures,
                ..
            } => {
                let z = a + b * shock;
                let bent = z * curvatures[usize::from(z >= 0.0)];
                -(df + 1.0) * b * bent / (1.0 + z * bent)
            }
        }
    }
}
