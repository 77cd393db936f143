//! The state of a model: how data move it, and what becomes of it in the long run.

mod checkpoints;
mod moving_averages;
mod one_series;
mod routes;
mod several_series;
mod stability;

use serde_json::Value;

/// The folder of the inputs that once gave wrong results.
const CASES: &str = "@/tests/data/state";

/// A statistic of a variable at step 1.
#[track_caller]
fn first(forecast: &Value, name: &str, statistic: &str) -> f64 {
    let mut variables = forecast["variables"].as_array().unwrap().iter();
    let variable = variables.find(|it| it["name"] == name).unwrap();
    variable[statistic][0].as_f64().unwrap()
}

fn warnings(result: &Value) -> String {
    let all = result["warnings"].as_array().unwrap().iter();
    all.map(|it| format!("{}\n", it.as_str().unwrap()))
        .collect()
}
