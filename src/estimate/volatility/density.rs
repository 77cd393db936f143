//! The laws of standard shocks that a likelihood can take.

use std::f64::consts::{PI, TAU};

use fearless_simd::Level;

use crate::numeric::elementary::ln;
use crate::numeric::least_squares::dot;
use crate::numeric::simd::dispatch;

/// A product within this range has lost nothing.
const SAFE: std::ops::Range<f64> = 1e-150..1e150;

/// The sum of the logarithms of positive numbers, with one logarithm for many of them.
pub(super) fn sum_of_logs(factors: &[f64]) -> f64 {
    let of_block = |block: &[f64]| {
        let ((eights, rest), mut products) = (block.as_chunks::<8>(), [1.0; 8]);
        for eight in eights {
            (0..8).for_each(|lane| products[lane] *= eight[lane]);
        }
        match products.iter().chain(rest).product() {
            product if SAFE.contains(&product) => libm::log(product),
            _ => block.iter().map(|&it| libm::log(it)).sum(),
        }
    };
    factors.chunks(128).map(of_block).sum()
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

    /// The sum of the log densities. `work` is as long as the shocks.
    pub(super) fn log_sum(self, shocks: &[f64], work: &mut [f64], level: Level) -> f64 {
        let count = shocks.len() as f64;
        let Density::SkewT { df, log_peak, .. } = self else {
            return -0.5 * (count * libm::log(TAU) + dot(shocks, shocks));
        };
        self.kernels(shocks, work, level);
        count * log_peak - 0.5 * (df + 1.0) * sum_of_logs(work)
    }

    /// Each log density.
    pub(super) fn logs(self, shocks: &[f64], level: Level) -> Vec<f64> {
        let Density::SkewT { df, log_peak, .. } = self else {
            let constant = libm::log(TAU);
            return shocks.iter().map(|e| -0.5 * (constant + e * e)).collect();
        };
        let mut logs = shocks.to_vec();
        self.kernels(shocks, &mut logs, level);
        dispatch!(level, _simd => for log in &mut logs {
            *log = log_peak - 0.5 * (df + 1.0) * ln(*log);
        });
        logs
    }

    /// What a t density raises to its power.
    fn kernels(self, shocks: &[f64], kernels: &mut [f64], level: Level) {
        if let Density::SkewT {
            a,
            b,
            curvatures: [below, above],
            ..
        } = self
        {
            dispatch!(level, _simd => for (kernel, shock) in kernels.iter_mut().zip(shocks) {
                let z = a + b * shock;
                *kernel = 1.0 + z * z * if z < 0.0 { below } else { above };
            });
        }
    }

    /// The derivative of each log density.
    pub(super) fn slopes(self, shocks: &[f64], slopes: &mut [f64], level: Level) {
        let pairs = slopes.iter_mut().zip(shocks);
        let Density::SkewT {
            df,
            a,
            b,
            curvatures: [below, above],
            ..
        } = self
        else {
            return pairs.for_each(|(slope, shock)| *slope = -shock);
        };
        dispatch!(level, _simd => for (slope, shock) in pairs {
            let z = a + b * shock;
            let bent = z * if z < 0.0 { below } else { above };
            *slope = -(df + 1.0) * b * bent / (1.0 + z * bent);
        });
    }
}
