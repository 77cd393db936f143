//! Studies of what a user gets from `pathmill test`: its rejections, warnings and remedies.

use std::ops::Range;

use toml::Value;

use super::columns::{Columns, TRIALS};
use super::experiment::{Experiment, Findings, Setting};
use super::measures::rate;
use super::process::{Process, replication_seed};
use super::record::Record;
use super::test_set::{entry_of, no_tests, refuse_repeated_labels};
use crate::engine::Runtime;
use crate::error::{Error, ErrorKind, Result};
use crate::inference::doubts::{Remedy, review, review_system};
use crate::inference::registry::{self, Entry};
use crate::inference::run::compute;
use crate::inference::system;
use crate::inference::{TestOptions, TestResult};
use crate::options::{decode, take};
use crate::series::Series;
use crate::table::{Table, row};

/// A replication keeps the p-value, 1 or 0 for a warning, and the p-value after its remedy.
const WIDTH: usize = 3;

struct SizeTest {
    label: String,
    entry: &'static Entry,
    options: TestOptions,
    columns: Columns,
    /// The most paths behind a simulated p-value, the remedy's included.
    max_replications: Option<u64>,
    seed: u64,
}

struct Size {
    tests: Vec<SizeTest>,
    levels: Vec<f64>,
}

pub(super) fn prepare(setting: &Setting<'_>) -> Result<Box<dyn Experiment>> {
    if let Some(name) = setting.customs.keys().next() {
        let cause = format!("your statistic `{name}` has no p-value, which kind \"size\" needs");
        return Err(Error::input(cause).remedy("use kind \"power\""));
    }
    if setting.spec.tests.is_empty() {
        return Err(no_tests());
    }
    let read = |(position, written): (usize, &Value)| {
        SizeTest::read(written.clone(), setting).map_err(|error| error.at(position).at("tests"))
    };
    let tests = setting.spec.tests.iter().enumerate().map(read);
    let tests: Vec<_> = tests.collect::<Result<_>>()?;
    refuse_repeated_labels(tests.iter().map(|test| &test.label))?;
    let levels = setting.spec.levels.clone();
    Ok(Box::new(Size { tests, levels }))
}

impl SizeTest {
    fn read(written: Value, setting: &Setting<'_>) -> Result<SizeTest> {
        let (name, mut table) = entry_of(written)?;
        let entry = registry::find(&name).map_err(|error| error.at("name"))?;
        let label = take(&mut table, "label")?;
        let max_replications = take(&mut table, "max_replications")?;
        let columns = Columns::read(system::is_system(&name), &mut table, setting.process)?;
        let options: TestOptions = decode(table)?;
        registry::check_options(&[entry], &options)?;
        if options.seed.is_some() {
            let error = Error::input("a study seeds each series' p-value itself");
            return Err(error.remedy("remove `seed`").at("seed"));
        }
        if let Some(most) = max_replications {
            check_reach(most, &setting.spec.levels).map_err(|e| e.at("max_replications"))?;
        }
        if let Some(count) = options.replications.filter(|&count| count > 0) {
            check_reach(count, &setting.spec.levels).map_err(|e| e.at("replications"))?;
        }
        let part = options.part.as_ref().map(|part| format!("{name} {part}"));
        let test = SizeTest {
            label: label.or(part).unwrap_or(name),
            entry,
            options,
            columns,
            max_replications,
            seed: setting.spec.seed,
        };
        test.columns
            .first_success(setting, ("test", TRIALS), |replication, series| {
                test.measure(replication, series, setting.runtime, &mut [0.0; WIDTH])
            })?;
        Ok(test)
    }

    /// The options on one series. With one seed, all p-values would share their simulation error.
    fn seeded(&self, entry: &Entry, options: &TestOptions, replication: u64) -> TestOptions {
        let mut options = options.clone();
        if let Some(count) = entry.simulated_paths(&options) {
            options.replications = Some(count.min(self.max_replications.unwrap_or(count)));
            options.seed = Some(replication_seed(self.seed, replication));
        }
        options
    }

    fn measure(
        &self,
        replication: u64,
        series: &[Series],
        runtime: &Runtime,
        numbers: &mut [f64],
    ) -> Result<()> {
        let run = |entry, options| {
            let options = self.seeded(entry, options, replication);
            match series {
                [one] => compute(entry, one, &options, runtime),
                _ => system::compute(entry, series, &options, runtime),
            }
        };
        let result = run(self.entry, &self.options)?;
        let own = p_value(&result)?;
        let warning = match series {
            [one] => review(self.entry, one, &self.options, &result, runtime)?,
            _ => review_system(self.entry, series, &self.options, &result, runtime)?,
        };
        let remedied = match warning.as_ref().and_then(|warning| warning.remedy.as_ref()) {
            None => own,
            Some(Remedy { entry, options }) => {
                match run(entry, options).and_then(|r| p_value(&r)) {
                    Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                    outcome => outcome.unwrap_or(f64::NAN),
                }
            }
        };
        numbers.copy_from_slice(&[own, f64::from(warning.is_some()), remedied]);
        Ok(())
    }
}

fn p_value(result: &TestResult) -> Result<f64> {
    result.p_value.ok_or_else(|| {
        Error::input(format!("`{}` has no p-value", result.test))
            .remedy("leave out `replications = 0`")
    })
}

/// Refuses a number of paths whose lowest p-value is above a level, so that nothing would reject.
fn check_reach(paths: u64, levels: &[f64]) -> Result<()> {
    let lowest = levels.iter().copied().fold(0.05, f64::min);
    if 1.0 / (paths as f64 + 1.0) <= lowest {
        return Ok(());
    }
    let cause = format!("a p-value from {paths} paths cannot be as low as {lowest}");
    let needed = (1.0 / lowest - 1.0 - 1e-9).ceil();
    Err(Error::input(cause).remedy(format!("give at least {needed}")))
}

impl Experiment for Size {
    fn widths(&self) -> Vec<usize> {
        vec![WIDTH; self.tests.len()]
    }

    fn measure(&self, process: &Process, range: Range<u64>, run: &Runtime) -> Result<Vec<Record>> {
        let silent = run.silent();
        let record = |(position, test): (usize, &SizeTest)| {
            // Progress counts each replication once.
            let is_last = position + 1 == self.tests.len();
            let outer = if is_last { run } else { &silent };
            test.columns.each(
                process,
                range.clone(),
                outer,
                WIDTH,
                &|replication, series, numbers| test.measure(replication, series, &silent, numbers),
            )
        };
        self.tests.iter().enumerate().map(record).collect()
    }

    fn summarise(&self, records: &[Record], _: Option<&[Record]>) -> Findings {
        let mut results = Table::new("", ["test", "level", "measure", "value", "se", "failed"]);
        for (test, record) in self.tests.iter().zip(records) {
            for &level in &self.levels {
                let share = |needed: usize, holds: &dyn Fn(&[f64]) -> bool| {
                    let outcome = |row: &[f64]| (!row[needed].is_nan()).then(|| holds(row));
                    rate(record.rows().map(outcome))
                };
                for (measure, found) in [
                    ("rejected", share(0, &|row| row[0] <= level)),
                    ("warned", share(0, &|row| row[1] == 1.0)),
                    ("silent", share(0, &|row| row[0] <= level && row[1] == 0.0)),
                    ("remedy", share(2, &|row| row[2] <= level)),
                ] {
                    results.push(found.after(row![test.label.as_str(), level, measure]));
                }
            }
        }
        let each = self.tests.iter().zip(records);
        each.fold(Findings::new(results), |findings, (test, record)| {
            findings.failing(&test.label, record)
        })
    }
}
