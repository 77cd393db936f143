//! Fits and tests of autoregressions and threshold models.

mod exhaustive;
mod peers;
mod refusals;
mod seasonal;
mod simulated;
mod written;

use pathmill::{
    DataOptions, Fit, FitOptions, Frequency, Runtime, Series, TestOptions, TestResult, read_series,
};
use serde_json::Value;

use crate::support::project_file;

fn read(file: &str) -> Series {
    let reading = read_series(project_file(file), &DataOptions::default());
    reading.unwrap().series
}

fn lynx() -> Series {
    read("tests/data/lynx_log10.csv")
}

fn undated(values: impl IntoIterator<Item = f64>) -> Series {
    Series::new("y", Frequency::ANNUAL, values.into_iter().collect())
}

fn options(options: Value) -> FitOptions {
    serde_json::from_value(options).unwrap()
}

fn fit(family: &str, series: &Series, given: Value) -> Fit {
    let family = family.parse().unwrap();
    pathmill::fit(family, series, &options(given), &Runtime::default()).unwrap()
}

fn fit_json(family: &str, series: &Series, given: Value) -> Value {
    serde_json::to_value(fit(family, series, given)).unwrap()
}

fn test(name: &str, series: &Series, given: Value) -> TestResult {
    let options: TestOptions = serde_json::from_value(given).unwrap();
    pathmill::test(name, series, &options, &Runtime::default()).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

/// One field of each intercept and lag coefficient, in order.
fn slopes(fit: &Value, field: &str) -> Vec<f64> {
    let all = fit["coefficients"].as_array().unwrap().iter();
    let tested = all.filter(|coefficient| !coefficient["t_ratio"].is_null());
    tested
        .map(|coefficient| number(&coefficient[field]))
        .collect()
}

/// Compares within `tolerance`, which is relative for numbers above 1.
#[track_caller]
fn assert_all_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (a, e) in actual.iter().zip(expected) {
        let close = (a - e).abs() <= tolerance * e.abs().max(1.0);
        assert!(close, "{a} is not {e}, in {actual:?}");
    }
}
