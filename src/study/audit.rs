//! The audit: studies of known truths, held against what the product promises.

use std::fmt::{self, Display};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::audit_runs::RepeatedRun;
use super::definition::Study;
use super::grid::exactly;

use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::table::{Cell, Table, row, write_tables};

/// A share this many standard errors past its limit may be there by chance.
const NOISE: f64 = 2.0;
/// The columns of a study's results that do not tell one cell from another.
const NOT_OF_THE_CASE: [&str; 7] = [
    "measure", "level", "value", "se", "failed", "lower", "upper",
];

/// An audit file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AuditSpec {
    #[serde(rename = "format")]
    _format: Option<u32>,
    /// Study files, relative to this one.
    #[serde(default)]
    pub studies: Vec<String>,
    #[serde(rename = "run", default)]
    pub runs: Vec<RepeatedRun>,

    #[serde(rename = "promise")]
    promises: Vec<Promise>,
}

/// A limit on some rows of the studies' results.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Promise {
    name: String,
    /// The values that columns must have. A study that lacks one of them has no such rows.
    #[serde(rename = "where")]
    filters: IndexMap<String, Vec<Cell>>,
    /// The column that names what is audited; the study's title by default.
    by: Option<String>,
    at_least: Option<f64>,
    at_most: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Outcome {
    Holds,
    /// Past the limit, but within its noise.
    Borderline,
    Fails,
}

/// One promise in one cell.
#[derive(Serialize)]
struct Finding {
    promise: String,
    subject: String,
    case: String,
    value: f64,
    se: f64,
    /// The nearer of its limits.
    limit: f64,
    /// How far the value lies past its limit; negative within it.
    #[serde(skip)]
    excess: f64,
    outcome: Outcome,
}

#[derive(Serialize)]
pub(crate) struct Audit {
    findings: Vec<Finding>,
}

impl AuditSpec {
    /// `models` are those of the runs.
    pub(crate) fn run(
        &self,
        studies: &[Study],
        models: &[Model],
        runtime: &Runtime,
    ) -> Result<Audit> {
        if let Some(promise) =
            (self.promises.iter()).find(|it| it.at_least.or(it.at_most).is_none())
        {
            let cause = format!("the promise `{}` has no limit", promise.name);
            return Err(Error::input(cause).remedy("add `at_least` or `at_most`"));
        }
        studies
            .iter()
            .try_for_each(|study| study.check(runtime).map(drop))?;
        let mut results = Vec::new();
        for (run, model) in self.runs.iter().zip(models) {
            let table = run.misses(model, runtime)?;
            results.push((table.title.clone(), table));
        }
        for study in studies {
            let result = study.run(runtime)?;
            let title = result.title.clone().unwrap_or_default();
            results.extend(result.table("results").map(|table| (title, table.clone())));
        }

        let mut findings = Vec::new();
        for promise in &self.promises {
            let before = findings.len();
            findings.extend(
                results
                    .iter()
                    .flat_map(|(title, table)| promise.findings(title, table)),
            );
            if findings.len() == before {
                let cause = format!("no result of any study falls under `{}`", promise.name);
                return Err(
                    Error::input(cause).remedy("check the columns and values of its `where`")
                );
            }
        }
        Ok(Audit { findings })
    }
}

impl Promise {
    fn findings(&self, title: &str, table: &Table) -> Vec<Finding> {
        let finding = |row: &Vec<Cell>| {
            let cells = || table.columns.iter().zip(row);
            let cell = |name: &str| Some(cells().find(|it| it.0 == name)?.1);
            for (column, wanted) in &self.filters {
                cell(column).filter(|cell| wanted.contains(cell))?;
            }
            let [value, se] = ["value", "se"].map(|name| match cell(name) {
                Some(Cell::Number(number)) => *number,
                _ => f64::NAN,
            });
            let over = self.at_most.map(|limit| (value - limit, limit));
            let under = self.at_least.map(|limit| (limit - value, limit));
            let (excess, limit) = over
                .into_iter()
                .chain(under)
                .max_by(|a, b| a.0.total_cmp(&b.0))?;
            let tells_the_case = |(column, cell): &(&String, &Cell)| {
                let is_fixed = self.filters.get(*column).is_some_and(|it| it.len() == 1);
                let is_blank = **cell == Cell::Empty || NOT_OF_THE_CASE.contains(&column.as_str());
                !(is_fixed || is_blank || self.by.as_ref() == Some(column))
            };
            let case = cells()
                .filter(tells_the_case)
                .map(|(column, cell)| match cell {
                    Cell::Text(text) => text.clone(),
                    number => format!("{column} = {}", exactly(number)),
                });
            let subject = self.by.as_deref().and_then(cell).map(Cell::to_string);
            Some(Finding {
                promise: self.name.clone(),
                subject: subject.unwrap_or_else(|| title.to_owned()),
                case: case.collect::<Vec<_>>().join(", "),
                value,
                se,
                limit,
                excess,
                outcome: match (excess <= 1e-12, excess <= NOISE * se) {
                    (true, _) => Outcome::Holds,
                    (false, true) => Outcome::Borderline,
                    (false, false) => Outcome::Fails,
                },
            })
        };
        table.rows.iter().filter_map(finding).collect()
    }
}

impl Finding {
    fn word(&self) -> &'static str {
        match self.outcome {
            Outcome::Holds => "holds",
            Outcome::Borderline => "borderline",
            Outcome::Fails => "fails",
        }
    }

    fn share(&self) -> String {
        format!("{:.1}% ({:.1})", 100.0 * self.value, 100.0 * self.se)
    }
}

impl Audit {
    /// Every promise in every cell.
    pub(crate) fn table(&self) -> Table {
        let mut table = Table::new(
            "Audit",
            ["promise", "subject", "case", "value", "se", "outcome"],
        );
        for it in &self.findings {
            let names = [&it.promise, &it.subject, &it.case].map(String::as_str);
            table.push(row![
                names[0],
                names[1],
                names[2],
                it.value,
                it.se,
                it.word()
            ]);
        }
        table
    }

    /// For each promise, the worst case of each subject; then every cell that does not hold.
    fn tables(&self) -> Vec<Table> {
        let of_promise = |findings: &[Finding]| {
            let mut subjects = IndexMap::<&str, Vec<&Finding>>::new();
            findings
                .iter()
                .for_each(|it| subjects.entry(&it.subject).or_default().push(it));
            let mut table = Table::new(&findings[0].promise, ["", "holds in", "worst", "where"]);
            for (subject, cells) in subjects {
                let held = cells
                    .iter()
                    .filter(|it| it.outcome == Outcome::Holds)
                    .count();
                let worst = cells.iter().max_by(|a, b| a.excess.total_cmp(&b.excess));
                let (share, case) = worst.map(|it| (it.share(), it.case.as_str())).unzip();
                table.push(row![
                    subject,
                    format!("{held} of {}", cells.len()),
                    share,
                    case
                ]);
            }
            table
        };
        let promises = self.findings.chunk_by(|a, b| a.promise == b.promise);
        let mut tables: Vec<Table> = promises.map(of_promise).collect();
        let mut missed = Table::new(
            "What does not hold",
            ["promise", "of", "where", "share", ""],
        );
        for it in self
            .findings
            .iter()
            .filter(|it| it.outcome != Outcome::Holds)
        {
            let names = [&it.promise, &it.subject, &it.case].map(String::as_str);
            missed.push(row![names[0], names[1], names[2], it.share(), it.word()]);
        }
        missed.note(
            "Standard errors are in brackets. A borderline share is within two of its limit.",
        );
        tables.extend((!missed.rows.is_empty()).then_some(missed));
        tables
    }
}

impl Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tables(f, &self.tables())
    }
}
