//! The options of every fit.

mod stur;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::stur::{SturCenter, SturMethod, SturPrior};
use crate::estimate::lists::{OneOrMore, one_or_more};
use crate::estimate::smooth::{SeastarForm, SwitchOn};
use crate::estimate::threshold::{Criterion, Intercept, LagStructure};
use crate::model::{TransitionShape, VolatilityModel};
use crate::options::given;
use crate::series::{Series, texts};

/// The options of the written model, which every family takes.
pub(crate) const MODEL_OPTIONS: &[&str] = &["name", "level_name", "title", "paths", "horizon"];

/// The options of [`fit`](crate::fit). What is not given is searched for or takes its default.
/// An option that does not apply to the family is refused.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FitOptions {
    /// The autoregressive order: one number, or one per regime; p,d,q for arima
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "P[,P]", help_heading = EQUATION
    ))]
    #[serde(deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<usize>")]
    pub order: Vec<usize>,
    /// The seasonal order: one number, or one per regime
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "P[,P]", help_heading = EQUATION
    ))]
    #[serde(deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<usize>")]
    pub seasonal_order: Vec<usize>,
    /// How the orders choose lags (default: multiplicative)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = EQUATION))]
    pub structure: Option<LagStructure>,
    /// The intercepts (default: constant, but none for an arima with differences)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = EQUATION))]
    pub intercept: Option<Intercept>,
    /// The differences of an arima whose p and q are searched for (default: 1)
    #[cfg_attr(feature = "cli", arg(long, value_name = "D", help_heading = EQUATION))]
    pub differences: Option<usize>,

    /// Volatility that moves, fitted together with the mean
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "MODEL", help_heading = SHOCKS))]
    pub volatility: Option<VolatilityModel>,
    /// The law of the shocks (default: normal)
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "LAW", help_heading = SHOCKS))]
    pub shock: Option<ShockLaw>,

    /// The number of regimes: 2 (default) or 3
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = REGIMES))]
    pub regimes: Option<usize>,
    /// How many steps back the switch looks: 2 means y(t-2)
    #[cfg_attr(feature = "cli", arg(long, value_name = "D", help_heading = REGIMES))]
    pub delay: Option<usize>,
    /// The threshold, or two for three regimes; the locations of smooth transitions
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "R[,R]", allow_hyphen_values = true,
        help_heading = REGIMES
    ))]
    #[serde(deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<f64>")]
    pub threshold: Vec<f64>,
    /// Switch on the sum of this many values, the latest of them --delay steps back
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = REGIMES))]
    pub window: Option<usize>,
    /// Switch on the change y(t-d) - y(t-d-1)
    #[cfg_attr(feature = "cli", arg(long, help_heading = REGIMES))]
    pub momentum: bool,
    /// Another series to switch on, matched by date or else by position.
    #[cfg_attr(feature = "cli", arg(skip))]
    #[serde(skip)]
    pub switch_series: Option<Series>,
    /// Estimate one sigma for all regimes
    #[cfg_attr(feature = "cli", arg(long, help_heading = REGIMES))]
    pub common_sigma: bool,

    /// The shape of the transition (default: logistic, but tests choose it for a star without
    /// --delay)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = SMOOTH))]
    pub shape: Option<TransitionShape>,
    /// Give the inner regime of an exponential star a unit root: its lag coefficients sum to 1
    #[cfg_attr(feature = "cli", arg(long, help_heading = SMOOTH))]
    pub inner_unit_root: bool,
    /// What the transition depends on (default: series)
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "ON", help_heading = SMOOTH))]
    pub switch: Option<SwitchOn>,
    /// Which parts of a seastar change (default: full)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = SMOOTH))]
    pub form: Option<SeastarForm>,
    /// What the seasons of a seastar depend on (default: chosen by tests)
    #[cfg_attr(feature = "cli", arg(
        long, value_enum, value_name = "ON", hide_possible_values = true, help_heading = SMOOTH
    ))]
    pub seasonal_switch: Option<SwitchOn>,
    /// The delay of a seasonal switch on the series (default: that of the lags)
    #[cfg_attr(feature = "cli", arg(long, value_name = "D", help_heading = SMOOTH))]
    pub seasonal_delay: Option<usize>,
    /// Hold gamma, in the units of the switch; a second number is for the seasonal switch
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "G[,G]", allow_negative_numbers = true,
        help_heading = SMOOTH
    ))]
    #[serde(deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<f64>")]
    pub gamma: Vec<f64>,
    /// The range of gamma on the standardised switch (default: 0.5,500, but from 0.01 if exponential)
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "LOW,HIGH", help_heading = SMOOTH
    ))]
    pub gamma_range: Vec<f64>,
    /// Dates that get a dummy, as innovation outliers
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "DATES", help_heading = SMOOTH
    ))]
    #[serde(deserialize_with = "texts")]
    pub outliers: Vec<String>,

    /// The estimator (default: bayes)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = STUR))]
    pub method: Option<SturMethod>,
    /// The level around which the series moves (default: 0)
    #[cfg_attr(feature = "cli", arg(
        long, value_name = "X|mean", allow_hyphen_values = true, help_heading = STUR
    ))]
    pub center: Option<SturCenter>,
    /// The priors that the next four options do not set (default: weak)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = STUR))]
    pub prior: Option<SturPrior>,
    /// The normal prior of m
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "MEAN,SD", allow_hyphen_values = true,
        help_heading = STUR
    ))]
    pub prior_m: Vec<f64>,
    /// The normal prior of rho, which is cut to (-1, 1)
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "MEAN,SD", allow_hyphen_values = true,
        help_heading = STUR
    ))]
    pub prior_rho: Vec<f64>,
    /// The gamma prior of 1 / sigma_eta^2
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "SHAPE,RATE", allow_hyphen_values = true,
        help_heading = STUR
    ))]
    pub prior_eta: Vec<f64>,
    /// The gamma prior of 1 / sigma^2
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "SHAPE,RATE", allow_hyphen_values = true,
        help_heading = STUR
    ))]
    pub prior_eps: Vec<f64>,
    /// The number of chains (default: 4)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = STUR))]
    pub chains: Option<usize>,
    /// The sweeps of each chain, with its warm-up (default: 25000)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = STUR))]
    pub sweeps: Option<usize>,
    /// The sweeps that each chain drops (default: a tenth)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = STUR))]
    pub warm_up: Option<usize>,

    /// What the search minimises (default: ssr with given orders, else aic for ar and aicu
    /// for setar and seasetar; bic for arima; log-det for the regimes of a system)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = SEARCH))]
    pub criterion: Option<Criterion>,
    /// The highest order to try
    #[cfg_attr(feature = "cli", arg(long, value_name = "P", help_heading = SEARCH))]
    pub max_order: Option<usize>,
    /// The highest seasonal order to try
    #[cfg_attr(feature = "cli", arg(long, value_name = "P", help_heading = SEARCH))]
    pub max_seasonal_order: Option<usize>,
    /// The longest delay to try
    #[cfg_attr(feature = "cli", arg(long, value_name = "D", help_heading = SEARCH))]
    pub max_delay: Option<usize>,
    /// The least share of the rows in a regime (default: 0.15 for setar, else 0.1)
    #[cfg_attr(feature = "cli", arg(
        long, value_name = "SHARE", allow_negative_numbers = true, help_heading = SEARCH
    ))]
    pub trim: Option<f64>,
    /// The thresholds to try (default: even for seasetar without orders, else observed)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = SEARCH))]
    pub grid: Option<ThresholdGrid>,
    /// Add one to k in AICu, as the printed tables of the SEASETAR paper do
    #[cfg_attr(feature = "cli", arg(long, help_heading = SEARCH))]
    pub count_intercept: bool,

    /// Report standard errors that allow for heteroskedasticity (HC1)
    #[cfg_attr(feature = "cli", arg(long, help_heading = UNCERTAINTY))]
    pub robust: bool,
    /// Store this many draws of the coefficients in the model, of which each path picks one
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = UNCERTAINTY))]
    pub draws: Option<usize>,
    /// The seed of the draws (default: 1)
    #[cfg_attr(feature = "cli", arg(long, value_name = "S", help_heading = UNCERTAINTY))]
    pub seed: Option<u64>,

    /// The name of the fitted variable (default: from the column and the transforms)
    #[cfg_attr(feature = "cli", arg(long, help_heading = MODEL))]
    pub name: Option<String>,
    /// The name of the variable that undoes the transforms (default: from the column)
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = MODEL))]
    pub level_name: Option<String>,
    /// The model's title
    #[cfg_attr(feature = "cli", arg(long, value_name = "TEXT", help_heading = MODEL))]
    pub title: Option<String>,
    /// The number of paths that the model runs by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = MODEL))]
    pub paths: Option<u64>,
    /// The number of steps that the model runs by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "H", help_heading = MODEL))]
    pub horizon: Option<usize>,
}

#[cfg(feature = "cli")]
use headings::*;

#[cfg(feature = "cli")]
mod headings {
    pub(super) const EQUATION: &str = "Equation";
    pub(super) const SHOCKS: &str = "Shocks (ar, setar and seasetar)";
    pub(super) const REGIMES: &str = "Regimes";
    pub(super) const SMOOTH: &str = "Smooth transitions (star and seastar)";
    pub(super) const STUR: &str = "Stochastic unit roots (stur)";
    pub(super) const SEARCH: &str = "Search (over whatever is not given)";
    pub(super) const UNCERTAINTY: &str = "Uncertainty";
    pub(super) const MODEL: &str = "Written model";
}

/// The law of the shocks that a fit estimates. Each has mean 0 and variance 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ShockLaw {
    /// The normal law.
    Normal,
    /// Student's t, whose tails are heavier.
    T,
    /// Hansen's (1994) skewed t.
    SkewT,
}

/// The thresholds that a search tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ThresholdGrid {
    /// Every value of the switch, which is exact.
    Observed,
    /// Evenly spaced values between two quantiles, as in the SEASETAR paper.
    Even,
}

impl FitOptions {
    /// The keys of the options that are set.
    pub(crate) fn given(&self) -> Vec<String> {
        let switch = ("switch_column", self.switch_series.is_some());
        given(self, &[("trim", self.trim.is_some()), switch])
    }
}
