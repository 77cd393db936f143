//! The values of the options of `fit stur`.

use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// How a stochastic unit root is estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SturMethod {
    /// Posterior means, from a Gibbs sampler.
    #[default]
    Bayes,
    /// The maximum of the pseudo-likelihood, with rho = 0.
    Qml,
}

/// A set of priors for a stochastic unit root.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SturPrior {
    /// Weak, and scaled to the data.
    #[default]
    Weak,
    /// Those of Holl (2013), which suit only series in the units of an unemployment rate.
    Dissertation,
}

/// The level around which a stochastic unit root moves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SturCenter {
    /// This value.
    At(f64),
    /// The mean of the sample.
    Mean,
}

impl FromStr for SturCenter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(SturCenter::At(value)),
            _ if text == "mean" => Ok(SturCenter::Mean),
            _ => {
                Err(Error::input(format!("`{text}` is not a center"))
                    .remedy("give a number or `mean`"))
            }
        }
    }
}

impl Serialize for SturCenter {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            SturCenter::At(value) => value.serialize(serializer),
            SturCenter::Mean => serializer.serialize_str("mean"),
        }
    }
}

impl<'de> Deserialize<'de> for SturCenter {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        crate::estimate::lists::parse_word_or_number(deserializer)
    }
}

impl JsonSchema for SturCenter {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "SturCenter".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "anyOf": [{ "type": "number" }, { "const": "mean" }] })
    }
}
