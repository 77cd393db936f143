//! What a kind of study supplies.

use std::ops::Range;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::process::{ModelFiles, Process, ProcessSpec};
use super::record::Record;
use super::spec::StudySpec;
use super::surface::Quantile;
use super::test_set::Customs;
use super::worlds::Entrants;
use crate::engine::Runtime;
use crate::error::Result;
use crate::forecast::backtest::Rules;
use crate::table::{Table, row};

pub(super) const RESULTS: &str = "results";
pub(super) const FAILURES: &str = "failures";

/// One cell of a study, before it runs.
pub(super) struct Setting<'a> {
    /// With the grid's values in place.
    pub spec: &'a StudySpec,
    pub process: &'a Process,
    pub written: ProcessSpec<'a>,
    /// Its place among the cells, from 0.
    pub position: usize,
    pub entrants: &'a Entrants,
    pub files: &'a ModelFiles,
    pub customs: &'a Customs,
    pub runtime: &'a Runtime,
}

/// The work of one cell.
pub(super) trait Experiment {
    /// The numbers that each of its records keeps per replication.
    fn widths(&self) -> Vec<usize>;

    /// The records of some replications, which count from 0.
    fn measure(
        &self,
        process: &Process,
        replications: Range<u64>,
        runtime: &Runtime,
    ) -> Result<Vec<Record>>;

    /// The last release that added rows to its tables, which an older checkpoint lacks.
    fn extended_in(&self) -> Option<&'static str> {
        None
    }

    /// The rules of its contest, if it is one of forecasts.
    fn contest(&self) -> Option<&Rules> {
        None
    }

    /// A second process to measure, and a text that is equal for cells that measure it alike.
    fn null(&self) -> Option<(&Process, &str)> {
        None
    }

    /// The last release that corrected this cell's numbers. Older checkpoints run it again.
    fn corrected_in(&self) -> Option<&'static str> {
        None
    }

    fn summarise(&self, records: &[Record], null: Option<&[Record]>) -> Findings;
}

/// The rows of one cell, without the grid's keys and `n`.
#[derive(Serialize, Deserialize)]
pub(super) struct Findings {
    pub tables: IndexMap<String, Table>,
    /// What a response surface is fitted to.
    pub quantiles: Vec<Quantile>,
}

impl Findings {
    pub(super) fn new(results: Table) -> Findings {
        let failures = Table::new("Failures", ["of", "count", "first", "reason"]);
        Findings {
            tables: IndexMap::from([(RESULTS.into(), results), (FAILURES.into(), failures)]),
            quantiles: Vec::new(),
        }
    }

    pub(super) fn with(mut self, name: &str, table: Table) -> Findings {
        self.tables.insert(name.to_owned(), table);
        self
    }

    /// Lists why the replications of a record failed.
    pub(super) fn failing(mut self, label: &str, record: &Record) -> Findings {
        for (reason, failed) in &record.failures {
            let row = row![label, failed.count, failed.first + 1, reason.as_str()];
            self.tables[FAILURES].push(row);
        }
        self
    }
}
