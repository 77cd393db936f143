//! What a user can say about a set of scenarios.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::io::scenarios::Layout;
use crate::series::Frequency;

/// How to read a set of scenarios. A file's layout is inferred where nothing is said.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "Reading the scenarios")
)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ScenarioSetOptions {
    /// Another name for a variable, such as one that the criteria use; repeatable
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME=VARIABLE"))]
    pub alias: Vec<String>,
    /// How variables express growth, for all or as NAME=HOW: index, wealth, factor, return or log-return
    #[cfg_attr(feature = "cli", arg(long, value_name = "HOW", value_delimiter = ','))]
    pub values: Vec<String>,
    /// Frequency of a file's steps: annual, half-yearly, quarterly, monthly, or steps a year
    #[cfg_attr(feature = "cli", arg(long))]
    #[schemars(with = "Option<String>")]
    pub frequency: Option<Frequency>,
    /// Shape of the files that are read
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "LAYOUT"))]
    pub input_layout: Option<Layout>,
    /// Whether each scenario starts with its value at time zero
    #[cfg_attr(feature = "cli", arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL"))]
    pub input_time_zero: Option<bool>,
    /// Table of `scenario` and `weight`, for scenarios that are stored without their weights
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub input_weights: Option<PathBuf>,
    /// Column of scenario numbers: a name, or a position from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub scenario_column: Option<String>,
    /// Column of steps in the long layout: a name, or a position from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub step_column: Option<String>,
    /// Sheet of a workbook: a name, or a position from 1
    #[cfg_attr(feature = "cli", arg(long))]
    pub sheet: Option<String>,
}
