//! STAR and SEASTAR: fits, written models, tests of linearity and chronologies.

mod chronologies;
mod fits;
mod linearity;
mod models;
mod refusals;

use pathmill::{DataOptions, Fit, FitFamily, Model, RunOptions, Runtime, Series, Simulation};
use serde_json::Value;

use crate::support::project_file;

const LYNX: &str = "@/tests/data/lynx_log10.csv";
const PRODUCTION: &str = "@/configs/data/us-production.csv --transform log-diff";
/// With the switch on annual growth two quarters back, this fits the paper's 106 rows.
const PAPER: &str = "--from 1961-Q1 --to 1988-Q4 --order 5 --outliers 1974-Q4,1975-Q1";

/// Results of an independent implementation on US production, and the paper's Table 8.
fn reference() -> Value {
    serde_json::from_str(include_str!("../../data/seastar.json")).unwrap()
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_relative(actual: &Value, expected: f64, tolerance: f64) {
    crate::support::assert_close(number(actual), expected, tolerance * expected.abs());
}

/// The item of a list whose `key` is `name`.
#[track_caller]
fn item<'a>(list: &'a Value, key: &str, name: &str) -> &'a Value {
    let mut items = list.as_array().unwrap().iter();
    items.find(|item| item[key] == name).expect(name)
}

fn read(file: &str, options: &str) -> Series {
    let options: DataOptions = toml::from_str(options).unwrap();
    pathmill::read_series(project_file(file), &options)
        .unwrap()
        .series
}

fn fit(family: FitFamily, series: &Series, options: &str) -> Fit {
    let options = toml::from_str(options).unwrap();
    pathmill::fit(family, series, &options, &Runtime::default()).unwrap()
}

/// Paths of the variable `y` of a model.
fn simulated(model: &str, paths: usize, length: usize) -> Vec<Series> {
    let (model, runtime) = (Model::from_toml(model).unwrap(), Runtime::default());
    let options = RunOptions::new(paths as u64, length, 1);
    let all = Simulation::new(&model, &options, &runtime)
        .unwrap()
        .paths()
        .unwrap();
    let series = |path| {
        Series::new(
            "y",
            model.frequency(),
            all.path("y", path).unwrap().to_vec(),
        )
    };
    (0..paths).map(series).collect()
}
