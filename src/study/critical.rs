//! Studies of critical values.

use std::ops::Range;

use super::experiment::{Experiment, Findings, Setting};
use super::measures::Ranked;
use super::process::Process;
use super::record::Record;
use super::surface::Quantile;
use super::test_set::TestSet;
use crate::engine::Runtime;
use crate::error::Result;
use crate::table::{Table, row};

pub(super) const COLUMNS: [&str; 5] = ["test", "level", "value", "se", "failed"];

struct CriticalValues {
    test_set: TestSet,
    levels: Vec<f64>,
}

pub(super) fn prepare(setting: &Setting<'_>) -> Result<Box<dyn Experiment>> {
    Ok(Box::new(CriticalValues {
        test_set: TestSet::required(setting)?,
        levels: setting.spec.levels.clone(),
    }))
}

impl Experiment for CriticalValues {
    fn widths(&self) -> Vec<usize> {
        vec![1; self.test_set.tests.len()]
    }

    fn measure(&self, process: &Process, range: Range<u64>, run: &Runtime) -> Result<Vec<Record>> {
        self.test_set.measure(process, range, run)
    }

    fn summarise(&self, records: &[Record], _: Option<&[Record]>) -> Findings {
        let (mut table, mut quantiles) = (Table::new("", COLUMNS), Vec::new());
        for (test, record) in self.test_set.tests.iter().zip(records) {
            let ranked = Ranked::new(record, test.tail);
            for &level in &self.levels {
                let critical = ranked.critical(level);
                table.push(critical.after(row![test.label.as_str(), level]));
                quantiles.extend(Quantile::new(test, level, critical, record));
            }
        }
        let findings = Findings {
            quantiles,
            ..Findings::new(table)
        };
        self.test_set.failing(findings, records)
    }
}
