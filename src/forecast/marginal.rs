//! The law of one variable at one step, where it has a closed form.

use std::f64::consts::{PI, SQRT_2, TAU};

#[derive(Clone, Copy, Debug)]
pub(super) enum Marginal {
    Normal {
        mean: f64,
        sd: f64,
    },
    LogNormal {
        median: f64,
        log_sd: f64,
    },
    /// A law of which only two moments are known.
    Moments {
        mean: f64,
        sd: f64,
    },
}

fn normal_probability(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

impl Marginal {
    pub(super) fn mean(self) -> f64 {
        match self {
            Marginal::Normal { mean, .. } | Marginal::Moments { mean, .. } => mean,
            Marginal::LogNormal { median, log_sd } => median * libm::exp(log_sd * log_sd / 2.0),
        }
    }

    pub(super) fn sd(self) -> f64 {
        match self {
            Marginal::Normal { sd, .. } | Marginal::Moments { sd, .. } => sd,
            Marginal::LogNormal { log_sd, .. } => self.mean() * libm::expm1(log_sd * log_sd).sqrt(),
        }
    }

    pub(super) fn is_whole_law(self) -> bool {
        !matches!(self, Marginal::Moments { .. })
    }

    /// The quantile whose standard normal counterpart is `z`; NaN if only moments are known.
    pub(super) fn at_score(self, z: f64) -> f64 {
        match self {
            Marginal::Normal { mean, sd } => mean + sd * z,
            Marginal::LogNormal { median, log_sd } => median * libm::exp(log_sd * z),
            Marginal::Moments { .. } => f64::NAN,
        }
    }

    /// E|X - actual| - E|X - X'| / 2; NaN if only moments are known.
    pub(super) fn crps(self, actual: f64) -> f64 {
        match self {
            Marginal::Moments { .. } => f64::NAN,
            _ if self.sd() == 0.0 => (actual - self.mean()).abs(),
            Marginal::Normal { mean, sd } => {
                let z = (actual - mean) / sd;
                let density = libm::exp(-z * z / 2.0) / TAU.sqrt();
                sd * (z * (2.0 * normal_probability(z) - 1.0) + 2.0 * density - 1.0 / PI.sqrt())
            }
            Marginal::LogNormal { median, log_sd } => {
                let z = libm::log(actual.max(0.0) / median) / log_sd;
                let weight = normal_probability(z - log_sd) - normal_probability(-log_sd / SQRT_2);
                actual * (2.0 * normal_probability(z) - 1.0) - 2.0 * self.mean() * weight
            }
        }
    }
}
