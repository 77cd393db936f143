//! Options and documents that arrive as JSON.

use pyo3::prelude::*;
use schemars::schema_for;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::work::MachineOptions;
use crate::error::Result;
use crate::options::{decode_options, explain};

fn object(text: &str) -> Result<Map<String, Value>> {
    serde_json::from_str(text).map_err(|cause| explain(&cause.to_string(), &[]))
}

/// Reads an option struct.
pub(super) fn decode<T: DeserializeOwned>(text: &str) -> Result<T> {
    decode_options(Value::Object(object(text)?), &[])
}

/// Reads the argument `name`.
pub(super) fn argument<T: DeserializeOwned>(name: &str, value: impl Into<Value>) -> Result<T> {
    decode_options(value.into(), &[]).map_err(|error| error.context(format_args!("`{name}`")))
}

/// A dict as the text of a file, so that it meets the same reader and the same errors. Tables
/// are written inline, which keeps the order of their keys.
#[pyfunction]
pub(super) fn to_toml(document: &str) -> Result<String> {
    let line = |(key, value): (String, Value)| {
        let value: toml::Value = argument(&key, value)?;
        let is_bare = key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let key = if is_bare { key } else { json!(key).to_string() };
        Ok(format!("{key} = {value}\n"))
    };
    object(document)?.into_iter().map(line).collect()
}

/// The schema of each option struct, from which Python sorts keywords and writes their help.
#[pyfunction]
pub(super) fn option_schemas() -> String {
    json!({
        "agreement": schema_for!(crate::AgreementOptions),
        "backtest": schema_for!(crate::BacktestOptions),
        "calibrate": schema_for!(crate::CalibrateOptions),
        "curve": schema_for!(crate::CurveOptions), "data": schema_for!(crate::DataOptions),
        "export": schema_for!(crate::ExportOptions),
        "fit": schema_for!(crate::FitOptions),
        "forecast": schema_for!(crate::ForecastOptions),
        "inspect": schema_for!(crate::InspectOptions),
        "join": schema_for!(crate::JoinOptions),
        "machine": schema_for!(MachineOptions),
        "measure": schema_for!(crate::MeasureOptions),
        "set": schema_for!(crate::ScenarioSetOptions),
        "subset": schema_for!(crate::SubsetOptions),
        "run": schema_for!(crate::RunOptions),
        "test": schema_for!(crate::TestOptions),
    })
    .to_string()
}
