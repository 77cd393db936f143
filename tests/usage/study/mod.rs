//! `pathmill study`.

mod audit;
mod bootstrap;
mod files;
mod known_laws;
mod papers;
mod refusals;
mod splitting;

use pathmill::{Runtime, Study, StudyResult, StudyStatistic, TestTail};
use serde_json::Value;

/// A statistic from a function.
struct Own(TestTail, fn(&[f64]) -> Result<f64, String>);

impl StudyStatistic for Own {
    fn tail(&self) -> TestTail {
        self.0
    }

    fn compute(&self, series: &[f64]) -> Result<f64, String> {
        self.1(series)
    }
}

const LAST: Own = Own(TestTail::Upper, |series| Ok(series[series.len() - 1]));

#[track_caller]
fn study(text: &str) -> Study {
    Study::from_toml(text).unwrap_or_else(|error| panic!("{error}"))
}

fn one_thread() -> Runtime {
    Runtime::default().with_threads(1).unwrap()
}

#[track_caller]
fn run(study: &Study) -> StudyResult {
    let result = study.run(&Runtime::default());
    result.unwrap_or_else(|error| panic!("{error}"))
}

/// The records of one table of the result.
#[track_caller]
fn rows(study: &Study, table: &str) -> Vec<Value> {
    let json = serde_json::to_value(run(study)).unwrap();
    json[table].as_array().unwrap().clone()
}

#[track_caller]
fn number(row: &Value, column: &str) -> f64 {
    (row[column].as_f64()).unwrap_or_else(|| panic!("no `{column}` in {row}"))
}
