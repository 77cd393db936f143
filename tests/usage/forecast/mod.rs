//! Forecasts, backtests and the tests that compare them.

mod accuracy;
mod backtests;
mod in_step;
mod models;
mod outside;
mod own;
mod panels;
mod refusals;
mod scores;
mod together;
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

/// An AR(1) about 10 with a coefficient of 0.6.
fn noise(n: usize, seed: u64) -> Vec<f64> {
    let text = "variable = [{ name = 'y', model = 'ar', intercept = 4, ar = [0.6], sigma = 1, history = [10] }]";
    let (model, run) = (
        pathmill::Model::from_toml(text).unwrap(),
        pathmill::RunOptions::new(1, n, seed),
    );
    let paths = pathmill::Simulation::new(&model, &run, &Runtime::default())
        .unwrap()
        .paths()
        .unwrap();
    paths.values("y").unwrap().to_vec()
}

/// The rows of a CSV file, by column.
fn rows(text: &str) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}
