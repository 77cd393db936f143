//! Scenario files, written as a stream: memory does not grow with the number of paths.

mod options;
mod plan;
mod simulated;
mod write;

use std::collections::HashMap;

pub use options::{ExportOptions, Layout, Precision};
pub(crate) use plan::ExportPlan;
pub(crate) use write::{ScenarioFiles, weights_beside};

use crate::series::Period;
use crate::summary::measures::SetVariable;

/// The format of scenario files.
pub(crate) const FORMAT: u32 = 1;

/// What a set of scenarios holds, whether it is simulated or read from a file.
pub(crate) struct Contents {
    pub variables: Vec<VariableColumn>,
    pub paths: u64,
    pub horizon: usize,
    /// The period of step 1.
    pub start: Option<Period>,
    /// Whether values may be missing.
    pub has_gaps: bool,
    /// Whether the scenarios have weights.
    pub is_weighted: bool,
    pub metadata: HashMap<String, String>,
}

pub(crate) struct VariableColumn {
    pub name: String,
    pub header: String,
    /// The value before step 1, if all paths share a known one.
    pub time_zero: Option<f64>,
}

impl From<SetVariable> for VariableColumn {
    fn from(column: SetVariable) -> VariableColumn {
        VariableColumn {
            name: column.name,
            header: column.header,
            time_zero: column.time_zero,
        }
    }
}

/// Some whole paths.
pub(crate) struct Chunk {
    pub scenarios: Vec<u64>,
    /// One for each scenario, or none.
    pub weights: Vec<f64>,
    /// For each variable, the paths one after another.
    pub columns: Vec<Vec<f64>>,
}
