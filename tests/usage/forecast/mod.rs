//! Forecasts, backtests and the tests that compare them.

mod accuracy;
mod backtests;
mod models;
mod refusals;
mod worlds;

use pathmill::{Backtest, BacktestOptions, DataOptions, Runtime, Series, backtest, read_series};
use serde_json::{Value, json};

use crate::support::project_file;

/// The peers' results of one kind.
fn peers(kind: &str) -> Vec<Value> {
    let all: Vec<Value> =
        serde_json::from_str(include_str!("../../data/forecast-peers.json")).unwrap();
    let cases: Vec<_> = all
        .into_iter()
        .filter(|case| case["kind"] == kind)
        .collect();
    assert!(!cases.is_empty());
    cases
}

fn numbers(list: &Value) -> Vec<f64> {
    let items = list.as_array().unwrap().iter();
    items
        .map(|item| item.as_f64().unwrap_or(f64::NAN))
        .collect()
}

fn bundled(name: &str, options: Value) -> Series {
    let options: DataOptions = serde_json::from_value(options).unwrap();
    read_series(project_file(&format!("configs/data/{name}.csv")), &options)
        .unwrap()
        .series
}

fn log_lynx() -> Series {
    bundled("lynx", json!({ "transform": ["log10"] }))
}

fn contest(series: &Series, options: Value) -> Backtest {
    let options: BacktestOptions = serde_json::from_value(options).unwrap();
    backtest(std::slice::from_ref(series), &options, &Runtime::default()).unwrap()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}
