//! Studies of size and power.

use std::ops::Range;

use super::critical::COLUMNS;
use super::document::leaves;
use super::experiment::{Experiment, Findings, Setting};
use super::measures::Ranked;
use super::process::{Process, ProcessSpec};
use super::record::Record;
use super::test_set::{Test, TestSet};
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::model::run::MAX_SCENARIO;
use crate::options::take;
use crate::series::Transform;
use crate::table::{Table, grouped, row};

/// The scenario of the null's first replication. On the cells' own shocks, a process at the null
/// would reject at exactly the level, and the errors of the two runs would be correlated.
const NULL_FIRST_PATH: u64 = MAX_SCENARIO / 2 + 1;

struct Power {
    test_set: TestSet,
    levels: Vec<f64>,
    null: Option<Process>,
    /// Whether the study gives it. Otherwise it is a random walk, which only some tests assume.
    is_null_given: bool,
    /// The tests and what they read, which cells must have in common to share a null's records.
    tests: String,
}

pub(super) fn prepare(setting: &Setting<'_>) -> Result<Box<dyn Experiment>> {
    let (spec, test_set) = (setting.spec, TestSet::required(setting)?);
    let simulated = || test_set.tests.iter().filter(|test| test.is_size_adjusted());
    let null = match (&spec.null, simulated().find(|test| !test.is_unit_root)) {
        (Some(table), _) => Some(given_null(setting, table).map_err(|error| error.at("null"))?),
        (None, Some(test)) => {
            let cause = format!("`{}` has no critical value", test.label);
            let remedy = "give it `critical = \"asymptotic\"` or a number, or add a [null] \
                          process to simulate one from";
            return Err(Error::input(cause).remedy(remedy).at("tests"));
        }
        (None, None) => simulated().next().map(|_| walk(setting)).transpose()?,
    };
    if test_set.tests.iter().any(|test| test.critical.is_none()) {
        check_replications(spec.replications, &spec.levels)?;
    }
    let (columns, sample) = (test_set.columns(), setting.process.sample());
    for (null, name) in null
        .iter()
        .flat_map(|null| columns.iter().map(move |name| (null, name)))
    {
        null.model
            .position(name)
            .map_err(|error| error.context("the null").at("null"))?;
    }
    let calendar = test_set
        .reads_seasons()
        .then_some((sample.seasons, sample.first_season));
    let tests = format!("{:?} {columns:?} {calendar:?}", spec.tests);
    Ok(Box::new(Power {
        test_set,
        levels: spec.levels.clone(),
        null,
        is_null_given: spec.null.is_some(),
        tests,
    }))
}

fn check_replications(replications: u64, levels: &[f64]) -> Result<()> {
    for &level in levels {
        let needed = (1.0 / level.min(1.0 - level) - 1.0 - 1e-9).ceil();
        if (replications as f64) < needed {
            let cause = format!("{replications} replications give no critical value at {level}");
            let remedy = format!("use at least {}, and better many more", grouped(needed));
            return Err(Error::input(cause).remedy(remedy).at("replications"));
        }
    }
    Ok(())
}

/// A `[null]` without a `model` or a `file` holds changes to the cell's own process.
fn given_null(setting: &Setting<'_>, table: &toml::Table) -> Result<Process> {
    let (own, mut table) = (setting.process, table.clone());
    let burn_in = take(&mut table, "burn_in")?.or(own.burn_in);
    let model = |table: &toml::Table, edits: &[_]| {
        let n = own.n;
        ProcessSpec { table, edits, n }.model(setting.files)
    };
    let (model, variable) = if table.contains_key("model") || table.contains_key("file") {
        if !table.contains_key("file") && !table.contains_key("frequency") {
            let mut calendar = own.model.to_table();
            calendar.retain(|key, _| ["frequency", "start", "start_season"].contains(&key));
            calendar.extend(table);
            table = calendar;
        }
        model(&table, &[])?
    } else {
        let edits = [setting.written.edits, &leaves(&table, &[])].concat();
        model(setting.written.table, &edits)?
    };
    let null = Process {
        model,
        variable,
        burn_in,
        first_path: NULL_FIRST_PATH,
        ..own.clone()
    };
    null.check()?;
    let calendar = |process: &Process| (process.sample().seasons, process.sample().first_season);
    if calendar(&null) != calendar(own) {
        let cause = "the null and the process differ in their frequency or first season";
        return Err(Error::input(cause).remedy("give both the same `frequency` and `start`"));
    }
    Ok(null)
}

/// The series that the tests see is a random walk. Of the transforms, only a mean taken out last
/// leaves a mark on that.
fn walk(setting: &Setting<'_>) -> Result<Process> {
    let table = &toml::toml! { model = "ar" ar = [1.0] sigma = 1.0 };
    let (model, variable) = ProcessSpec {
        table,
        edits: &[],
        n: setting.process.n,
    }
    .model(setting.files)?;
    let sample = setting.process.sample();
    Ok(Process {
        model,
        variable,
        n: sample.n,
        transforms: Vec::from_iter(sample.demeaned.then_some(Transform::Demean)),
        first_path: NULL_FIRST_PATH,
        ..setting.process.clone()
    })
}

/// The sizes of a size-power curve, which are densest where tests are used.
fn sizes() -> impl Iterator<Item = f64> {
    let thousandths = [1, 2, 5].into_iter().chain((10..200).step_by(10));
    let thousandths = thousandths.chain((200..1000).step_by(50)).chain([990]);
    thousandths.map(|size| f64::from(size) / 1000.0)
}

impl Power {
    /// Adds a test's rejection rates, and the critical values behind them.
    fn rates(&self, test: &Test, own: &Ranked, null: Option<&Ranked>, tables: [&mut Table; 2]) {
        let ([results, used], label) = (tables, test.label.as_str());
        for (position, &level) in self.levels.iter().enumerate() {
            if let Some(critical) = test.critical.as_ref().map(|values| values[position]) {
                results.push(own.rejections(critical).after(row![label, level]));
                let size = null.map(|null| null.rejections(critical));
                let (size, size_se) = (size.map(|size| size.value), size.map(|size| size.se));
                used.push(row![label, level, critical, None::<f64>, size, size_se]);
            } else if let Some(null) = null {
                results.push(
                    own.adjusted_rejections(null, level)
                        .after(row![label, level]),
                );
                let (critical, none) = (null.unbiased_critical(level), None::<f64>);
                used.push(row![label, level, critical.value, critical.se, none, none]);
            }
        }
    }
}

impl Experiment for Power {
    fn widths(&self) -> Vec<usize> {
        self.test_set.widths()
    }

    fn measure(&self, process: &Process, range: Range<u64>, run: &Runtime) -> Result<Vec<Record>> {
        self.test_set.measure(process, range, run)
    }

    fn null(&self) -> Option<(&Process, &str)> {
        self.null.as_ref().map(|null| (null, self.tests.as_str()))
    }

    fn summarise(&self, records: &[Record], nulls: Option<&[Record]>) -> Findings {
        let mut results = Table::new("", COLUMNS);
        let columns = ["test", "level", "value", "se", "size", "size_se"];
        let mut used = Table::new("Critical values", columns);
        let mut curves = Table::new("Size-power curves", ["test", "size", "value", "se"]);
        let mut under_null = Vec::new();
        let (mut drawn, mut of_bootstraps) =
            (records[self.test_set.tests.len()..].iter(), Vec::new());
        for (position, test) in self.test_set.tests.iter().enumerate() {
            let own = Ranked::new(&records[position], test.tail);
            let nulls = nulls.filter(|_| self.is_null_given || test.is_unit_root);
            under_null.extend(nulls.map(|nulls| (&test.label, &nulls[position])));
            let null = nulls.map(|nulls| Ranked::new(&nulls[position], test.tail));
            let drawn = test.bootstrap.and_then(|_| drawn.next());
            of_bootstraps.extend(drawn.map(|record| (&test.label, record)));
            let drawn = drawn.map(|record| Ranked::new(record, test.tail));
            self.rates(
                test,
                &own,
                drawn.as_ref().or(null.as_ref()),
                [&mut results, &mut used],
            );
            // A bootstrap test has a null of its own for each series, and so no curve.
            let Some(null) = null.filter(|_| test.bootstrap.is_none()) else {
                continue;
            };
            for size in sizes() {
                let power = own.adjusted_rejections(&null, size);
                if !power.value.is_nan() {
                    curves.push(row![test.label.as_str(), size, power.value, power.se]);
                }
            }
        }
        let simulated = self.test_set.tests.iter().filter(|t| t.is_size_adjusted());
        let simulated: Vec<_> = simulated.map(|test| test.label.as_str()).collect();
        if !simulated.is_empty() {
            results.note(format!(
                "Size-adjusted, with critical values simulated under the null: {}.",
                simulated.join(", ")
            ));
        }
        if !of_bootstraps.is_empty() {
            let labels = Vec::from_iter(of_bootstraps.iter().map(|it| it.0.as_str())).join(", ");
            results.note(format!(
                "Bootstrap tests, from one bootstrap series for each replication: {labels}."
            ));
        }
        let findings = Findings::new(results).with("critical", used);
        let mut findings = self.test_set.failing(findings, records);
        for (label, record) in under_null {
            findings = findings.failing(&format!("{label} under the null"), record);
        }
        for (label, record) in of_bootstraps {
            findings = findings.failing(&format!("the bootstrap of {label}"), record);
        }
        findings.with("curves", curves)
    }
}
