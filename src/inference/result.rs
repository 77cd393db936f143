//! What a test reports.

use std::fmt::{self, Display};

use serde::Serialize;
use serde_json::{Map, Value};

use super::law::TestTail;
use crate::table::{Cell, Table, readable, row};

/// The levels at which critical values are reported.
pub(super) const LEVELS: [f64; 3] = [0.10, 0.05, 0.01];

/// The value beyond which a test rejects at one level.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CriticalValue {
    /// The chance of rejecting a true null hypothesis.
    pub level: f64,
    /// The critical value.
    pub value: f64,
    /// Its Monte Carlo standard error, if it is simulated.
    pub se: Option<f64>,
}

/// One statistic of a test.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TestPart {
    /// The name by which `--part` picks it.
    pub name: String,
    /// Its value; NaN, and null in JSON, if it cannot be computed though other parts can.
    pub statistic: f64,
    /// The simulated p-value if there is one, or else the asymptotic one.
    pub p_value: Option<f64>,
    /// The Monte Carlo standard error of a simulated p-value.
    pub p_value_se: Option<f64>,
    /// The p-value from the large-sample law, where that has a closed form.
    pub asymptotic_p_value: Option<f64>,
    /// That law, such as `F(3, 96)`.
    pub law: Option<String>,
    /// Its degrees of freedom.
    pub df: Vec<usize>,
    /// Which values reject.
    pub tail: TestTail,
    /// At 10%, 5% and 1%, from the same source as the p-value.
    pub critical_values: Vec<CriticalValue>,
    /// The replications on which it could not be computed, which the p-value leaves out.
    pub failed: u64,
}

/// A test of one series.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TestResult {
    /// The name of the test.
    pub test: String,
    /// The name of the series.
    pub series: String,
    /// The statistic of the chosen part.
    pub statistic: f64,
    /// Its p-value; none if it has no large-sample law and was not simulated.
    pub p_value: Option<f64>,
    /// The Monte Carlo standard error of a simulated p-value.
    pub p_value_se: Option<f64>,
    /// The number of rows that the statistic used.
    pub n: usize,
    /// The name of the chosen part.
    pub part: String,
    /// Every statistic of the test.
    pub parts: Vec<TestPart>,
    /// The null hypothesis and the alternative.
    pub hypothesis: String,
    #[serde(flatten)]
    pub(crate) details: Map<String, Value>,
    /// How the p-value was found, and cautions.
    pub notes: Vec<String>,
    /// What in the series speaks against the p-value, with the test to run in its place.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(super) table: Table,
}

impl TestResult {
    /// One of the test's own numbers, such as `lags` or `replications`, by its key in JSON.
    pub fn detail(&self, key: &str) -> Option<f64> {
        self.details.get(key)?.as_f64()
    }

    /// A row for each part, in columns that have the names of the fields.
    pub fn table(&self) -> Table {
        parts_table(std::slice::from_ref(self))
    }

    /// The result as tables.
    pub fn tables(&self) -> Vec<Table> {
        vec![self.table.clone()]
    }

    /// One row for each part.
    pub(super) fn table_of_parts(&self) -> Table {
        let columns = ["", "statistic", "law", "p-value", "s.e.", "asymptotic p"];
        let mut table = Table::new("", columns.into_iter().chain(["10%", "5%", "1%"]));
        for part in &self.parts {
            let simulated = part.p_value_se.is_some();
            let mut cells = row![
                part.name.as_str(),
                part.statistic,
                part.law.as_deref(),
                part.p_value,
                part.p_value_se,
                part.asymptotic_p_value.filter(|_| simulated),
            ];
            cells.extend(LEVELS.map(|level| Cell::from(part.critical_value(level))));
            table.push(cells);
        }
        table.without_empty_columns()
    }
}

fn parts_table(results: &[TestResult]) -> Table {
    let columns = "series test part n statistic p_value p_value_se asymptotic_p_value";
    let mut table = Table::new("", columns.split(' '));
    for result in results {
        for part in &result.parts {
            table.push(row![
                result.series.as_str(),
                result.test.as_str(),
                part.name.as_str(),
                result.n,
                part.statistic,
                part.p_value,
                part.p_value_se,
                part.asymptotic_p_value,
            ]);
        }
    }
    table
}

impl TestPart {
    fn critical_value(&self, level: f64) -> Option<f64> {
        let mut known = self.critical_values.iter();
        known.find(|at| at.level == level).map(|at| at.value)
    }
}

/// Settings and estimates as `lags = 4, trend = constant`.
pub(super) fn in_words(details: &Map<String, Value>) -> String {
    fn text(value: &Value) -> Option<String> {
        match value {
            Value::Null | Value::Object(_) => None,
            Value::String(text) => Some(text.clone()),
            Value::Number(number) if number.is_f64() => number.as_f64().map(readable),
            Value::Array(items) => {
                let items: Option<Vec<_>> = items.iter().map(text).collect();
                Some(format!("[{}]", items?.join(", ")))
            }
            other => Some(other.to_string()),
        }
    }
    let pairs = details
        .iter()
        .filter_map(|(key, value)| Some(format!("{key} = {}", text(value)?)));
    pairs.collect::<Vec<_>>().join(", ")
}

impl Display for TestResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.fmt(f)
    }
}

/// Several tests of several series.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TestResults {
    /// Series by series, and within a series test by test.
    pub results: Vec<TestResult>,
    /// The warnings of all the results, and why any test has none.
    pub warnings: Vec<String>,
}

impl TestResults {
    /// A row for each series, test and part, in columns that have the names of the fields.
    pub fn table(&self) -> Table {
        parts_table(&self.results)
    }

    /// One table, with a row for each series and test.
    pub fn tables(&self) -> Vec<Table> {
        let columns = ["series", "test", "part", "n", "lags", "statistic", "5%"];
        let mut table = Table::new(
            "",
            columns.into_iter().chain(["p-value", "s.e.", "reject at"]),
        );
        for result in &self.results {
            let part = result.parts.iter().find(|part| part.name == result.part);
            let rejects = |level: &f64| result.p_value.is_some_and(|p| p <= *level);
            let lowest = LEVELS.into_iter().rfind(rejects);
            table.push(row![
                result.series.as_str(),
                result.test.as_str(),
                (result.parts.len() > 1).then_some(result.part.as_str()),
                result.n,
                result.details.get("lags").and_then(Value::as_u64),
                result.statistic,
                part.and_then(|part| part.critical_value(0.05)),
                result.p_value,
                result.p_value_se,
                lowest.map(|level| format!("{:.0}%", 100.0 * level)),
            ]);
        }
        self.explain(&mut table);
        vec![table.without_empty_columns()]
    }

    /// Each distinct sentence once, after the names of the tests that it is about.
    fn explain(&self, table: &mut Table) {
        let mut sentences = indexmap::IndexMap::<String, indexmap::IndexSet<&str>>::new();
        let hypotheses = self.results.iter().map(|result| {
            let sentence = format!("Null hypothesis: {}.", result.hypothesis);
            (result, sentence)
        });
        let notes = self.results.iter().flat_map(|result| {
            let notes = result.notes.iter();
            notes.map(move |note| (result, note.clone()))
        });
        for (result, sentence) in hypotheses.chain(notes) {
            sentences.entry(sentence).or_default().insert(&result.test);
        }
        for (sentence, tests) in sentences {
            let tests: Vec<_> = tests.into_iter().collect();
            table.note(format!("{}: {sentence}", tests.join(", ")));
        }
    }
}

impl Display for TestResults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tables().iter().try_for_each(|table| table.fmt(f))
    }
}
