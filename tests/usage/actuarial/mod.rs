//! Scenario sets: measures, checks, subsets, targets, joined models and the bundled examples.

mod calibrate;
mod check;
mod configs;
mod curves;
mod files;
mod join;
mod measures;
mod pitfalls;
mod sampling;
mod subset;
mod views;

use pathmill::{MeasureOptions, Measures, Model, RunOptions, Runtime, Simulation};
use serde_json::Value;

use crate::support::{assert_close, project_file};

/// Two standard normals with a correlation of 0.6, drawn afresh at each step.
const NORMALS: &str = r#"
variable = [
  { name = "x", model = "ar", sigma = 1, history = 0 },
  { name = "y", model = "ar", sigma = 1, history = 0 },
]
correlation = { variables = ["x", "y"], matrix = [[1, 0.6], [0.6, 1]] }
"#;

fn config(name: &str) -> Model {
    Model::load(project_file("configs").join(name)).unwrap()
}

fn simulation(model: &Model, run: &RunOptions) -> Simulation {
    Simulation::new(model, run, &Runtime::default()).unwrap()
}

fn measures(model: &Model, run: &RunOptions, texts: &[&str], levels: &[f64]) -> Measures {
    let mut options = MeasureOptions::default();
    options.measure = texts.iter().map(|&text| text.to_owned()).collect();
    simulation(model, run).measures(&options, levels).unwrap()
}

/// Within four standard errors, which a sound estimate misses once in 16,000.
#[track_caller]
fn assert_near(found: pathmill::MeasuredValue, expected: f64) {
    assert_close(found.value, expected, 4.0 * found.se.unwrap());
}

/// One key of each entry of a JSON list.
fn each(list: &Value, key: &str) -> Vec<f64> {
    let entries = list.as_array().unwrap().iter();
    entries.map(|entry| entry[key].as_f64().unwrap()).collect()
}

/// Criteria with wide limits, from pairs of a measure and a statistic.
fn criteria(checks: &[(&str, &str)]) -> String {
    let check = |(measure, statistic): &(&str, &str)| {
        format!("[[check]]\nmeasure = {measure:?}\nstatistic = {statistic:?}\nat_most = 1e9\n")
    };
    checks.iter().map(check).collect()
}
