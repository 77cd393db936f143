//! The options of `fit curve`, besides those of the factors' dynamics.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::Quote;

/// How a history of yield curves becomes three factors. Those of [`FitOptions`](crate::FitOptions)
/// that suit `dynamics` apply too, and its `name` is the curve's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CurveOptions {
    /// How the file states its yields, and the model its outputs (default: par)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = CURVE))]
    pub quote: Option<Quote>,
    /// The file's yields are in per cent
    #[cfg_attr(feature = "cli", arg(long, help_heading = CURVE))]
    pub percent: bool,
    /// How the factors move; --order is 1 unless given (default: var)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = CURVE))]
    pub dynamics: Option<CurveDynamics>,
    /// The tenor of each column in years (default: from the headers)
    #[cfg_attr(feature = "cli", arg(long, value_delimiter = ',', value_name = "YEARS", help_heading = CURVE))]
    pub tenors: Vec<f64>,
    /// How fast the slope's effect falls with the tenor, a year (default: estimated)
    #[cfg_attr(feature = "cli", arg(long, value_name = "D", help_heading = CURVE))]
    pub decay: Option<f64>,
    /// How fast the last curve's gap from its factors closes, a year (default: 0.6)
    #[cfg_attr(feature = "cli", arg(long, value_name = "F", help_heading = CURVE))]
    pub fade: Option<f64>,
    /// Let zero yields keep only a fraction of their distance below a level, both as decimals
    #[cfg_attr(feature = "cli", arg(long, value_delimiter = ',', value_name = "BELOW,FRACTION", allow_hyphen_values = true, help_heading = CURVE))]
    pub floor: Vec<f64>,
}

#[cfg(feature = "cli")]
const CURVE: &str = "Yield curves (curve)";

/// How the factors of a curve move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CurveDynamics {
    /// An autoregression for each, with correlated shocks.
    Ar,
    /// A vector autoregression.
    #[default]
    Var,
    /// A threshold VAR, which by default switches on the level.
    Tvar,
}
