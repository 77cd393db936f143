//! Values of the model file that can be written in more than one form.

use std::collections::BTreeMap;
use std::fmt;

use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// Implements `Deserialize` by the form of the value. Serde's untagged enums would say only
/// that no variant matched, and lose the position of the fault.
macro_rules! deserialize_by_form {
    ($type:ty, $expected:literal, $($form:ident => $build:expr),+) => {
        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                struct Forms;
                impl<'de> Visitor<'de> for Forms {
                    type Value = $type;
                    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                        f.write_str($expected)
                    }
                    $(deserialize_by_form!(@$form $build);)+
                }
                deserializer.deserialize_any(Forms)
            }
        }
    };
    (@number $build:expr) => {
        fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self::Value, E> {
            Ok($build(value))
        }
        fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self::Value, E> {
            self.visit_f64(value as f64)
        }
        fn visit_u64<E: de::Error>(self, value: u64) -> Result<Self::Value, E> {
            self.visit_f64(value as f64)
        }
    };
    (@text $build:expr) => {
        fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
            Deserialize::deserialize(text.into_deserializer()).map($build)
        }
    };
    (@list $build:expr) => {
        fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
            Deserialize::deserialize(SeqAccessDeserializer::new(list)).map($build)
        }
    };
    (@table $build:expr) => {
        fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Self::Value, A::Error> {
            Deserialize::deserialize(MapAccessDeserializer::new(table)).map($build)
        }
    };
}

/// One number for every place, or a list.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Numbers {
    One(f64),
    Many(Vec<f64>),
}
deserialize_by_form!(Numbers, "a number or a list of numbers",
    number => Numbers::One, list => Numbers::Many);

impl Numbers {
    /// Up to `count` of the last values as a list, unless there are none.
    pub(crate) fn last(values: &[f64], count: usize) -> Option<Numbers> {
        let last = &values[values.len().saturating_sub(count)..];
        (!last.is_empty()).then(|| Numbers::Many(last.to_vec()))
    }

    pub(crate) fn as_slice(&self) -> &[f64] {
        match self {
            Numbers::One(value) => std::slice::from_ref(value),
            Numbers::Many(values) => values,
        }
    }
}

/// Coefficients of lags 1, 2, ..., or of chosen lags.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Lags {
    Dense(Vec<f64>),
    #[serde(serialize_with = "lags_as_text")]
    Sparse(BTreeMap<usize, f64>),
}
deserialize_by_form!(Lags, "a list such as [0.5, 0.2], or a table such as { 1 = 0.5, 12 = 0.2 }",
    list => Lags::Dense, table => Lags::from_table);

fn lags_as_text<S: serde::Serializer>(
    table: &BTreeMap<usize, f64>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(table.iter().map(|(lag, value)| (lag.to_string(), value)))
}

/// A key of a table of lags, which every format holds as text.
#[derive(PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
struct Lag(usize);

impl TryFrom<String> for Lag {
    type Error = String;

    fn try_from(text: String) -> Result<Lag, String> {
        match text.parse() {
            Ok(lag) if !text.starts_with(['0', '+']) => Ok(Lag(lag)),
            _ => Err(format!(
                "`{text}` is not a lag\nhelp: lags are whole numbers from 1"
            )),
        }
    }
}

impl Lags {
    fn from_table(table: BTreeMap<Lag, f64>) -> Lags {
        Lags::Sparse(
            table
                .into_iter()
                .map(|(Lag(lag), value)| (lag, value))
                .collect(),
        )
    }

    /// (lag, coefficient) by rising lag.
    pub(crate) fn terms(&self) -> Vec<(usize, f64)> {
        match self {
            Lags::Dense(values) => (1..).zip(values.iter().copied()).collect(),
            Lags::Sparse(table) => table.iter().map(|(&lag, &value)| (lag, value)).collect(),
        }
    }
}

/// A number that may move over time.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Schedule {
    Constant(f64),
    /// One value per step from step 1; the last holds from then on.
    PerStep(Vec<f64>),
    Knots(Knots),
}
deserialize_by_form!(Schedule, "a number, a list with one per step, or { steps = [..], values = [..] }",
    number => Schedule::Constant, list => Schedule::PerStep, table => Schedule::Knots);

/// Values at rising steps, joined by straight lines and level beyond the ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Knots {
    pub steps: Vec<u32>,
    pub values: Vec<f64>,
}

impl Schedule {
    pub(crate) fn values(&self) -> &[f64] {
        match self {
            Schedule::Constant(value) => std::slice::from_ref(value),
            Schedule::PerStep(values) | Schedule::Knots(Knots { values, .. }) => values,
        }
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        match self {
            Schedule::Constant(value) => std::slice::from_mut(value),
            Schedule::PerStep(values) | Schedule::Knots(Knots { values, .. }) => values,
        }
    }

    /// The value of a valid schedule at a step, counted from 1.
    pub(crate) fn at(&self, step: i64) -> f64 {
        match self {
            Schedule::Constant(value) => *value,
            Schedule::PerStep(values) => values[step.clamp(1, values.len() as i64) as usize - 1],
            Schedule::Knots(Knots { steps, values }) => {
                let passed = steps.partition_point(|&knot| i64::from(knot) <= step);
                if passed == 0 || passed == steps.len() {
                    return values[passed.saturating_sub(1)];
                }
                let (from, to) = (steps[passed - 1], steps[passed]);
                let share = (step - i64::from(from)) as f64 / f64::from(to - from);
                values[passed - 1] + share * (values[passed] - values[passed - 1])
            }
        }
    }
}

/// The law of a standard shock, with mean 0 and variance 1.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Shock {
    Named(LawName),
    Detailed(LawSpec),
}
deserialize_by_form!(Shock, "\"normal\", \"bootstrap\", or a table such as { law = \"t\", df = 5 }",
    text => Shock::Named, table => Shock::Detailed);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum LawName {
    #[default]
    Normal,
    T,
    SkewT,
    Bootstrap,
    /// -1 or 1 with equal chance.
    Sign,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LawSpec {
    pub law: LawName,
    /// Degrees of freedom, above 2.
    pub df: Option<f64>,
    /// Hansen's lambda, between -1 and 1.
    pub skew: Option<f64>,
    /// What a bootstrap resamples; the variable's `residuals` by default.
    pub residuals: Option<Vec<f64>>,
}

/// Text, or a whole number that stands for its digits.
#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected text in quotes, such as \"1999-08\"")]
pub(super) enum NameOrNumber {
    Name(String),
    Number(i64),
}

/// Reads a period as text, which for a year needs no quotes.
pub(crate) fn period_text<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<String>, D::Error> {
    Ok(Option::deserialize(deserializer)?.map(|value| match value {
        NameOrNumber::Name(text) => text,
        NameOrNumber::Number(year) => year.to_string(),
    }))
}
