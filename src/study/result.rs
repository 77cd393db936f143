//! The result of a study.

use std::fmt::{self, Display};

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::experiment::{FAILURES, Findings, RESULTS};
use super::plan::StudyPlan;
use super::spec::{StudyKind, StudySpec};
use super::{layout, surface};
use crate::random::STREAM_VERSION;
use crate::table::{Table, grouped, write_tables};

/// Tables that are too long, or too slight, to print unasked.
const UNPRINTED: [&str; 5] = [RESULTS, FAILURES, "critical", "curves", "choices"];
const PRINTED_FAILURES: usize = 12;

/// What a study found. In JSON each table is a list of records under its name.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StudyResult {
    /// What was measured.
    pub kind: StudyKind,
    /// The study's title.
    pub title: Option<String>,
    /// The replications in each cell, failed ones included.
    pub replications: u64,
    /// The seed.
    pub seed: u64,
    /// The version of the sampler.
    pub stream_version: u32,
    /// The version of pathmill.
    pub version: String,
    /// The columns of the grid, with which every table begins.
    pub keys: Vec<String>,
    /// What makes some of the numbers doubtful.
    pub warnings: Vec<String>,
    #[serde(flatten, serialize_with = "as_records")]
    tables: IndexMap<String, Table>,
}

fn as_records<S: Serializer>(tables: &IndexMap<String, Table>, out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(tables.iter().map(|(name, table)| {
        let rows = table.rows.iter();
        let records = rows.map(|row| table.columns.iter().zip(row).collect());
        (name, records.collect::<Vec<IndexMap<_, _>>>())
    }))
}

impl StudyResult {
    pub(super) fn new(spec: &StudySpec, plan: &StudyPlan, found: Vec<Findings>) -> StudyResult {
        let mut tables = IndexMap::<String, Table>::new();
        let mut surfaces = IndexMap::<_, (_, Vec<_>)>::new();
        for (cell, findings) in plan.cells.iter().zip(found) {
            let start = [&cell.labels[..], &[cell.process.n.into()]].concat();
            for (name, own) in findings.tables {
                let columns = [&plan.keys[..], &["n".to_owned()], &own.columns].concat();
                let table = tables.entry(name).or_insert(Table::new(own.title, columns));
                let rows = own.rows.iter().map(|row| [&start[..], row].concat());
                table.rows.extend(rows);
                for note in own.notes {
                    if !table.notes.contains(&note) {
                        table.note(note);
                    }
                }
            }
            for quantile in findings.quantiles {
                let key = format!("{:?}", (&cell.labels, &quantile.test, quantile.level));
                let entry = surfaces.entry(key).or_insert((&cell.labels, Vec::new()));
                entry.1.push((cell.process.n, quantile));
            }
        }
        if spec.kind.measures_shares() {
            super::limits::add_limits(&mut tables[RESULTS], spec.replications);
        }
        if spec.kind == StudyKind::CriticalValues {
            let mut table = surface::table(&plan.keys);
            for (labels, points) in surfaces.values() {
                let row = surface::fit(points).map(|row| [&labels[..], &row].concat());
                table.rows.extend(row);
            }
            tables.insert("surface".to_owned(), table);
        }
        StudyResult {
            kind: spec.kind,
            title: spec.title.clone(),
            replications: spec.replications,
            seed: spec.seed,
            stream_version: STREAM_VERSION,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            keys: plan.keys.clone(),
            warnings: Vec::new(),
            tables,
        }
    }

    /// A table in long form, with every digit. `results` is the main one, and
    /// [`Study::table_names`](crate::Study::table_names) lists them all.
    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.get(name)
    }

    /// The tables for print: the results in wide form first, and any failures last.
    pub fn tables(&self) -> Vec<Table> {
        // A mean of ratios misleads a reader, and stays only in the files.
        let mut shown = self.tables[RESULTS].clone();
        shown.rows.retain(|row| {
            self.kind != StudyKind::Forecast || row[self.keys.len() + 3] != "msfe_ratio".into()
        });
        let mut main = layout::wide(&shown, self.keys.len(), self.kind);
        main.title = self.title.as_deref().unwrap_or(self.kind.heading()).into();
        let (heading, count) = (self.kind.heading(), grouped(self.replications));
        let account = format!(
            "{heading}, with standard errors in brackets; {count} replications, seed {}.",
            self.seed
        );
        main.notes.insert(0, account);
        let others = self.tables.iter();
        let others = others
            .filter(|(name, table)| !UNPRINTED.contains(&name.as_str()) && !table.rows.is_empty());
        let others = others.map(|(_, table)| layout::labelled(table, self.keys.len()));
        let all = std::iter::once(main).chain(others);
        all.chain(self.failures()).collect()
    }

    /// The first failures, if there are any.
    pub(crate) fn failures(&self) -> Option<Table> {
        let mut table = layout::labelled(&self.tables[FAILURES], self.keys.len());
        let more = table.rows.len().saturating_sub(PRINTED_FAILURES);
        table.rows.truncate(PRINTED_FAILURES);
        table.note("The results rest on the other replications, which may not be typical.");
        if more > 0 {
            table.note(format!("The table `{FAILURES}` has {more} more rows."));
        }
        (!table.rows.is_empty()).then_some(table)
    }
}

impl Display for StudyResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tables(f, &self.tables())
    }
}
