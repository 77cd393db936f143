//! What a search minimises. Each criterion is a sum over regimes, so regimes are chosen apart.

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a search minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Criterion {
    /// The sum of squared residuals.
    Ssr,
    /// Akaike's criterion.
    Aic,
    /// Akaike's criterion with unbiased variances and a small-sample penalty.
    Aicu,
    /// Schwarz's criterion.
    Bic,
    /// Of a system: the sum of all squared residuals.
    Trace,
    /// Of a system: n ln det S, with S the covariance of the residuals.
    LogDet,
    /// Of a threshold VAR: the sum of that over the regimes.
    RegimeLogDet,
}

impl Criterion {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Criterion::Ssr => "SSR",
            Criterion::Aic => "AIC",
            Criterion::Aicu => "AICu",
            Criterion::Bic => "BIC",
            Criterion::Trace => "trace",
            Criterion::LogDet => "log determinant",
            Criterion::RegimeLogDet => "log determinant by regime",
        }
    }
}

/// A criterion on a sample of a known size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scoring {
    pub criterion: Criterion,
    /// What AIC or BIC charges for a parameter.
    pub penalty: f64,
    count_intercept: bool,
    /// Whether a regime may lack a season, whose intercept it then takes from the other rows.
    pub shares_seasons: bool,
}

impl Scoring {
    pub(crate) fn new(criterion: Criterion, rows: usize, count_intercept: bool) -> Scoring {
        let penalty = match criterion {
            Criterion::Aic => 2.0,
            Criterion::Bic => libm::log(rows as f64),
            Criterion::Ssr
            | Criterion::Aicu
            | Criterion::Trace
            | Criterion::LogDet
            | Criterion::RegimeLogDet => 0.0,
        };
        Scoring {
            criterion,
            penalty,
            count_intercept,
            shares_seasons: false,
        }
    }

    pub(crate) fn sharing_seasons(self, shares_seasons: bool) -> Scoring {
        Scoring {
            shares_seasons,
            ..self
        }
    }

    /// One regime's share of the criterion; infinite where it does not exist.
    #[inline]
    pub(crate) fn of(self, rows: usize, coefficients: usize, ssr: f64) -> f64 {
        // The variance is a parameter too.
        let (n, parameters) = (rows as f64, (coefficients + 1) as f64);
        match self.criterion {
            // Those of systems are refused for one series.
            Criterion::Ssr | Criterion::Trace | Criterion::LogDet | Criterion::RegimeLogDet => ssr,
            Criterion::Aic | Criterion::Bic => {
                n * (libm::log(TAU * ssr / n) + 1.0) + self.penalty * parameters
            }
            Criterion::Aicu => {
                let m = parameters + f64::from(u8::from(self.count_intercept));
                if n <= m + 1.0 {
                    return f64::INFINITY;
                }
                n * libm::log(ssr / (n - m)) + 2.0 * m + 2.0 * m * (m + 1.0) / (n - m - 1.0)
            }
        }
    }
}
