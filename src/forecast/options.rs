//! The options of a forecast.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::summary::quantiles::DEFAULT_QUANTILES;

/// The options of [`forecast`](crate::forecast).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ForecastOptions {
    /// Number of steps; 12 unless the model says otherwise
    #[cfg_attr(feature = "cli", arg(long, value_name = "H"))]
    pub horizon: Option<usize>,
    /// Number of paths; 10,000 unless the model says otherwise
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub paths: Option<u64>,
    /// Seed of the random streams; 1 unless the model says otherwise
    #[cfg_attr(feature = "cli", arg(long, value_name = "S"))]
    pub seed: Option<u64>,
    /// How to forecast
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    pub method: ForecastMethod,
    /// What a stur knows of its coefficient at the start (default: filtered)
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    pub alpha: Option<AlphaStart>,
    /// The probabilities of the quantiles.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub quantiles: Vec<f64>,
}

impl Default for ForecastOptions {
    fn default() -> Self {
        ForecastOptions {
            horizon: None,
            paths: None,
            seed: None,
            method: ForecastMethod::default(),
            alpha: None,
            quantiles: DEFAULT_QUANTILES.to_vec(),
        }
    }
}

/// How a model is turned into a forecast.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ForecastMethod {
    /// Paths with shocks from the model's law.
    #[default]
    MonteCarlo,
    /// Paths with shocks drawn from the residuals of the fit.
    Bootstrap,
    /// One path without shocks, which for a nonlinear model is not the mean.
    Skeleton,
    /// The closed form of an AR, an ARIMA or a STUR.
    Exact,
}

impl ForecastMethod {
    pub(super) fn draws_paths(self) -> bool {
        matches!(self, ForecastMethod::MonteCarlo | ForecastMethod::Bootstrap)
    }
}

/// What a stochastic unit root knows of its coefficient before step 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum AlphaStart {
    /// What the data say of it, or else the model's `alpha`.
    #[default]
    Filtered,
    /// Only its stationary law, as in equation (3.30) of Holl (2013).
    Stationary,
}
