//! The options of every test.

use std::fmt::{self, Display};
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::estimate::lists::{OneOrMore, one_or_more};
use crate::estimate::smooth::SwitchOn;
use crate::estimate::threshold::Intercept;
use crate::options::given;

/// The options of [`test`](crate::test). One that does not apply to the test is refused.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TestOptions {
    /// The number of lags, or a rule for it: `aic`, `bic`, `maic` or `schwert`
    #[cfg_attr(feature = "cli", arg(long, value_name = "N|RULE"))]
    pub lags: Option<LagChoice>,
    /// The most lags that `aic`, `bic` or `maic` tries (default: Schwert's rule)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub max_lags: Option<usize>,
    /// The deterministic terms of a test of a unit root or of stationarity (default: constant)
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    pub trend: Option<Trend>,
    /// The autoregressive order; for the seasonal tests, one number or one per regime
    #[cfg_attr(
        feature = "cli",
        arg(long, value_delimiter = ',', value_name = "P[,P]")
    )]
    #[serde(deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<usize>")]
    pub order: Vec<usize>,
    /// The seasonal order: one number, or one per regime
    #[cfg_attr(
        feature = "cli",
        arg(long, value_delimiter = ',', value_name = "P[,P]")
    )]
    #[serde(deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<usize>")]
    pub seasonal_order: Vec<usize>,
    /// `seasonal` gives the null hypothesis an intercept for each season (default: constant)
    #[cfg_attr(
        feature = "cli",
        arg(
            long,
            value_enum,
            value_name = "constant|seasonal",
            hide_possible_values = true
        )
    )]
    pub intercept: Option<Intercept>,
    /// How many steps back the switch looks: 2 means y(t-2)
    #[cfg_attr(feature = "cli", arg(long, value_name = "D"))]
    pub delay: Option<usize>,
    /// The delay of the seasons' switch in seastar (default: that of the lags' switch)
    #[cfg_attr(feature = "cli", arg(long, value_name = "D"))]
    pub seasonal_delay: Option<usize>,
    /// The longest delay to try
    #[cfg_attr(feature = "cli", arg(long, value_name = "D"))]
    pub max_delay: Option<usize>,
    /// The thresholds between the regimes in which a seasonal test is made
    #[cfg_attr(
        feature = "cli",
        arg(
            long,
            value_delimiter = ',',
            value_name = "R[,R]",
            allow_hyphen_values = true
        )
    )]
    #[serde(deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<f64>")]
    pub threshold: Vec<f64>,
    /// The least share of the rows in a regime (default: 0.1)
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SHARE", allow_negative_numbers = true)
    )]
    pub trim: Option<f64>,
    /// The most regimes that `threshold` tries: 2 or 3 (default: 3 on up to 500 values)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub regimes: Option<usize>,
    /// The rows on which the recursion of `tsay` starts (default: 40)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub startup: Option<usize>,
    /// Take the p-value of stur from its limit law
    #[cfg_attr(feature = "cli", arg(long))]
    pub limit: bool,
    /// The shocks' third moment in that law (default: that of the differences)
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "X", allow_negative_numbers = true)
    )]
    pub skewness: Option<f64>,
    /// Their fourth moment, 3 if they are normal (default: that of the differences)
    #[cfg_attr(feature = "cli", arg(long, value_name = "X"))]
    pub kurtosis: Option<f64>,
    /// Switch on the sum of this many values (default: 1, and a year for seastar)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub window: Option<usize>,
    /// Switch on the change y(t-d) - y(t-d-1)
    #[cfg_attr(feature = "cli", arg(long))]
    pub momentum: bool,
    /// What the transition of star depends on (default: series)
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "ON"))]
    pub switch: Option<SwitchOn>,
    /// What the seasons of seastar depend on (default: both in turn, time first)
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "ON"))]
    pub seasonal_switch: Option<SwitchOn>,

    /// The series that switches in threshold-var and star-var (default: the first)
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub switch_column: Option<String>,
    /// Which of a test's statistics to report at the top (default: the first)
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub part: Option<String>,
    /// Simulate the p-value from this many series under the null hypothesis; 0 simulates none
    #[cfg_attr(feature = "cli", arg(long, value_name = "R"))]
    pub replications: Option<u64>,
    /// The shocks of the simulated series
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    pub bootstrap: Option<BootstrapMethod>,
    /// The seed of the simulated series (default: 1)
    #[cfg_attr(feature = "cli", arg(long, value_name = "S"))]
    pub seed: Option<u64>,
}

impl TestOptions {
    /// Whether they say how to simulate a p-value, which asks for one.
    pub(super) fn steers_simulation(&self) -> bool {
        self.bootstrap.is_some() || self.seed.is_some()
    }

    /// The keys of the options that are set.
    pub(crate) fn given(&self) -> Vec<String> {
        let numbers = [
            ("skewness", self.skewness),
            ("kurtosis", self.kurtosis),
            ("trim", self.trim),
        ];
        given(self, &numbers.map(|(key, value)| (key, value.is_some())))
    }
}

/// The deterministic terms of a unit-root regression.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Trend {
    /// No intercept.
    None,
    /// An intercept.
    #[default]
    Constant,
    /// An intercept and a linear trend.
    Linear,
}

/// The shocks of series simulated under a null hypothesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BootstrapMethod {
    /// Normal shocks.
    Normal,
    /// The residuals, drawn with replacement.
    Iid,
    /// Each residual in its place, with a random sign.
    Wild,
    /// For `threshold`: each residual times a normal draw, on the observed regressors.
    Fixed,
}

impl BootstrapMethod {
    /// Refuses a method that draws no whole series from the null model, since a user's statistic and
    /// a warp-speed study need one.
    pub(crate) fn require_series(self) -> Result<(), Error> {
        match self {
            BootstrapMethod::Normal | BootstrapMethod::Iid | BootstrapMethod::Wild => Ok(()),
            BootstrapMethod::Fixed => Err(Error::input(
                "the `fixed` bootstrap draws no series, and this needs one",
            )
            .remedy("use `wild`; `test threshold` and a study of kind \"size\" take `fixed`")),
        }
    }
}

/// A number of lags, or the rule that chooses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LagChoice {
    /// This many.
    Fixed(usize),
    /// The number with the lowest AIC.
    Aic,
    /// Schwert's rule: 12 (n / 100)^(1/4), rounded down.
    Schwert,
    /// The number with the lowest BIC.
    Bic,
    /// The number with the lowest modified AIC of Ng and Perron (2001).
    Maic,
}

impl FromStr for LagChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_lowercase().as_str() {
            "aic" => Ok(LagChoice::Aic),
            "bic" => Ok(LagChoice::Bic),
            "maic" => Ok(LagChoice::Maic),
            "schwert" => Ok(LagChoice::Schwert),
            number => number.parse().map(LagChoice::Fixed).map_err(|_| {
                Error::input(format!("`{text}` is not a number of lags"))
                    .remedy("give a whole number from 0, `aic`, `bic`, `maic` or `schwert`")
            }),
        }
    }
}

impl Display for LagChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            LagChoice::Fixed(lags) => write!(f, "{lags}"),
            LagChoice::Aic => f.write_str("aic"),
            LagChoice::Bic => f.write_str("bic"),
            LagChoice::Maic => f.write_str("maic"),
            LagChoice::Schwert => f.write_str("schwert"),
        }
    }
}

impl Serialize for LagChoice {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            LagChoice::Fixed(lags) => lags.serialize(serializer),
            rule => serializer.collect_str(rule),
        }
    }
}

impl<'de> Deserialize<'de> for LagChoice {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        crate::estimate::lists::parse_word_or_number(deserializer)
    }
}

impl JsonSchema for LagChoice {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "LagChoice".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "anyOf": [{ "type": "integer", "minimum": 0 }, { "enum": ["aic", "bic", "maic", "schwert"] }]
        })
    }
}
