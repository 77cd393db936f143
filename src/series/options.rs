//! The options of every command that reads a series.

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::{Frequency, Transform};

/// Which series of a file to read, and how to prepare it.
///
/// The steps run in this order: choose, date, cut, fill holes, aggregate, replace outliers,
/// transform.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DataOptions {
    /// The column of values: its name, or its position from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = DATA))]
    #[serde(deserialize_with = "optional_text")]
    #[schemars(with = "Option<Word>")]
    pub column: Option<String>,
    /// Keep the rows whose column KEY holds VALUE; may be repeated
    #[cfg_attr(feature = "cli", arg(long = "where", value_name = "KEY=VALUE", help_heading = DATA))]
    #[serde(rename = "where", deserialize_with = "texts")]
    pub filters: Vec<String>,
    /// The column whose labels tell the series of a long panel apart
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = DATA))]
    #[serde(
        deserialize_with = "optional_text",
        skip_serializing_if = "Option::is_none"
    )]
    #[schemars(with = "Option<Word>")]
    pub series_column: Option<String>,
    /// The first period to keep, before transforms; a position if there are no dates
    #[cfg_attr(feature = "cli", arg(long, value_name = "DATE", help_heading = DATA))]
    #[serde(deserialize_with = "optional_text")]
    #[schemars(with = "Option<Word>")]
    pub from: Option<String>,
    /// The last period to keep
    #[cfg_attr(feature = "cli", arg(long, value_name = "DATE", help_heading = DATA))]
    #[serde(deserialize_with = "optional_text")]
    #[schemars(with = "Option<Word>")]
    pub to: Option<String>,
    /// annual, half-yearly, quarterly, monthly, weekly, business-daily, daily, or seasons a year
    #[cfg_attr(feature = "cli", arg(long, help_heading = DATA))]
    #[schemars(with = "Option<Word>")]
    pub frequency: Option<Frequency>,
    /// The period of the first value, for a series without dates
    #[cfg_attr(feature = "cli", arg(long, value_name = "DATE", help_heading = DATA))]
    #[serde(deserialize_with = "optional_text")]
    #[schemars(with = "Option<Word>")]
    pub start: Option<String>,
    /// Transforms to apply in order, separated by commas
    #[cfg_attr(feature = "cli", arg(
        long, value_enum, value_delimiter = ',', value_name = "LIST", help_heading = DATA
    ))]
    pub transform: Vec<Transform>,
    /// What to do with holes inside the series [default: leave them]
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "HOW", help_heading = DATA))]
    pub missing: Option<MissingValues>,
    /// How to reduce the series to a lower --frequency
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "HOW", help_heading = DATA))]
    pub aggregate: Option<Aggregate>,
    /// Replace the values at these dates by the mean of those a year before and a year after
    #[cfg_attr(feature = "cli", arg(
        long, value_delimiter = ',', value_name = "DATES", help_heading = DATA
    ))]
    #[serde(deserialize_with = "texts")]
    #[schemars(with = "Vec<Word>")]
    pub replace_outliers: Vec<String>,

    /// The sheet of a workbook: its name, or its position from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = FILE))]
    #[serde(deserialize_with = "optional_text")]
    #[schemars(with = "Option<Word>")]
    pub sheet: Option<String>,
    /// The column of dates: its name, its position from 1, or `none` to ignore dates
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = FILE))]
    #[serde(deserialize_with = "optional_text")]
    #[schemars(with = "Option<Word>")]
    pub date_column: Option<String>,
    /// The order of the parts of a date such as 01/02/03
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "ORDER", help_heading = FILE))]
    pub date_order: Option<DateOrder>,
    /// Date each time by its day in this zone, such as Europe/Berlin, +01:00 or UTC
    #[cfg_attr(feature = "cli", arg(
        long, value_name = "ZONE", allow_hyphen_values = true, help_heading = FILE
    ))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_zone: Option<String>,
    /// The decimal mark
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "MARK", help_heading = FILE))]
    pub decimal: Option<DecimalMark>,
    /// What separates the cells: one character, or comma, semicolon, tab, space or none
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHAR", help_heading = FILE))]
    pub delimiter: Option<String>,
    /// The text encoding, such as utf-8, windows-1252 or shift_jis
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = FILE))]
    pub encoding: Option<String>,
    /// A further mark that stands for a missing value, such as -99.99; may be repeated
    #[cfg_attr(feature = "cli", arg(
        long, value_name = "MARK", allow_hyphen_values = true, help_heading = FILE
    ))]
    #[serde(deserialize_with = "texts")]
    #[schemars(with = "Vec<Word>")]
    pub missing_mark: Vec<String>,
    /// A mark that stands for zero, such as -; may be repeated
    #[cfg_attr(feature = "cli", arg(
        long, value_name = "MARK", allow_hyphen_values = true, help_heading = FILE
    ))]
    #[serde(deserialize_with = "texts")]
    pub zero_mark: Vec<String>,
    /// The rows of the file that hold the table, counted from 1, such as 5-120 or 5-
    #[cfg_attr(feature = "cli", arg(long, value_name = "FIRST-LAST", help_heading = FILE))]
    pub file_rows: Option<String>,
}

impl DataOptions {
    pub(crate) fn ignores_dates(&self) -> bool {
        self.date_column.as_deref() == Some("none")
    }
}

#[cfg(feature = "cli")]
const DATA: &str = "Data";
#[cfg(feature = "cli")]
const FILE: &str = "Data file (needed only where the file is ambiguous)";

/// What to do with holes inside a series.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MissingValues {
    /// Draw a straight line between the values on either side.
    Interpolate,
    /// Close the holes up, as for market holidays. The series loses its dates.
    Drop,
    /// Repeat the last value, as for a rate that holds until it is changed.
    Previous,
}

/// How the values within a longer period become one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Aggregate {
    /// Their mean.
    Mean,
    /// The last of them.
    Last,
    /// Their sum.
    Sum,
}

/// The order of day, month and year in a date written in figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day.
    Ymd,
}

/// The mark between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

/// Text that may be written as a number or a TOML date, as in `from = 1960`.
struct Word(String);

impl<'de> Deserialize<'de> for Word {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Word::from_value(Value::deserialize(deserializer)?)
    }
}

impl Word {
    fn from_value<E: serde::de::Error>(value: Value) -> Result<Word, E> {
        match value {
            Value::String(text) => Ok(Word(text)),
            Value::Number(number) => Ok(Word(number.to_string())),
            other => toml::value::Datetime::deserialize(&other)
                .map(|date| Word(date.to_string()))
                .map_err(|_| E::custom(format!("expected text or a number, found {other}"))),
        }
    }
}

impl schemars::JsonSchema for Word {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "TextOrNumber".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": ["string", "number"] })
    }
}

fn optional_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    Ok(Option::<Word>::deserialize(deserializer)?.map(|word| word.0))
}

/// A list, or one item that stands for a list of one.
pub(crate) fn texts<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let items = match Value::deserialize(deserializer)? {
        Value::Array(items) => items,
        item => vec![item],
    };
    let words = items.into_iter().map(Word::from_value);
    words.map(|word| Ok(word?.0)).collect()
}
