//! How scenarios are laid out in a file.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The shape of a scenario file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// A row per scenario and step, and a column per variable.
    #[default]
    Long,
    /// A row per scenario and a column per step; several variables go to STEM.NAME.EXT.
    Wide,
}

/// How scenarios are written. The default is the long layout with every variable and digit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "Layout of the scenario file")
)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Shape of the file
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    pub layout: Layout,
    /// Variables to write, in this order; all by default
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "NAMES", value_delimiter = ',')
    )]
    pub variables: Vec<String>,
    /// Header for a variable, or for `scenario`, `step` or `date`; repeatable
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME=TEXT"))]
    pub label: Vec<String>,
    /// Add a date column, or in the wide layout head the columns with dates
    #[cfg_attr(feature = "cli", arg(long))]
    pub dates: bool,
    /// Start with step 0, which holds each variable's last value of history
    #[cfg_attr(feature = "cli", arg(long))]
    pub time_zero: bool,
    /// Write one step for every K of the model, as --combine says
    #[cfg_attr(feature = "cli", arg(long, value_name = "K"))]
    pub every: Option<usize>,
    /// How --every combines values: sum, product, mean or last, for all or as NAME=HOW
    #[cfg_attr(feature = "cli", arg(long, value_name = "HOW", value_delimiter = ','))]
    pub combine: Vec<String>,
    /// Round to this many decimals
    #[cfg_attr(feature = "cli", arg(long, value_name = "D"))]
    pub decimals: Option<usize>,
    /// Size of each value in a Parquet or Arrow file; single halves it, and keeps 7 digits (default: double)
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<Precision>,
    /// Leave out the header row
    #[cfg_attr(feature = "cli", arg(long))]
    pub no_header: bool,
    /// Leave out the column of scenario numbers
    #[cfg_attr(feature = "cli", arg(long))]
    pub no_scenario: bool,
    /// Character between the fields of a CSV file, or `tab`
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHAR"))]
    pub output_delimiter: Option<String>,
    /// Write 0,5 for 0.5 in a CSV file, by default with semicolons between fields
    #[cfg_attr(feature = "cli", arg(long))]
    pub decimal_comma: bool,
}

/// How values are stored. Paths are always simulated in double precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    /// Eight bytes.
    Double,
    /// Four bytes.
    Single,
}

impl ExportOptions {
    pub(crate) fn is_single(&self) -> bool {
        self.precision == Some(Precision::Single)
    }

    /// An unnamed column of weights would be taken for values.
    pub(crate) fn has_room_for_weights(&self) -> bool {
        !self.no_header && !self.no_scenario
    }
}
