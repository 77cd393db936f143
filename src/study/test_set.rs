//! The `tests` of a study, prepared for one cell.

use std::ops::Range;
use std::sync::Arc;

use serde::Deserialize;
use toml::{Table, Value};

use super::custom::{self, StudyStatistic};
use super::experiment::{Findings, Setting};
use super::process::Process;
use super::record::Record;
use super::spec::{StudyKind, refuse_repeats};
use crate::engine::Runtime;
use crate::error::{Error, Result, suggest};
use crate::estimate::lists::OneOrMore;
use crate::inference::bootstrap::{Draws, Recipe, replicate};
use crate::inference::law::NullLaw;
use crate::inference::registry::{self, Entry, TESTS};
use crate::inference::statistic::{Failure, Prepared};
use crate::inference::{TestOptions, TestTail};
use crate::options::{decode, take};

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "this is not a critical value\nhelp: give one number for each level, or \"asymptotic\""
)]
enum Critical {
    Given(OneOrMore<f64>),
    Rule(CriticalRule),
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum CriticalRule {
    Asymptotic,
}

enum StatisticSource {
    /// A part of one of the set's statistics.
    Part {
        statistic: usize,
        part: usize,
    },
    Custom(Arc<dyn StudyStatistic>),
}

pub(super) struct Test {
    pub label: String,
    pub tail: TestTail,
    /// One per level, unless they are to be simulated.
    pub critical: Option<Vec<f64>>,
    /// The earlier test that must pass first, in a selection study.
    pub after: Option<usize>,
    pub is_unit_root: bool,
    law: NullLaw,
    source: StatisticSource,
}

#[derive(Default)]
pub(super) struct TestSet {
    pub tests: Vec<Test>,
    /// By name and options, so that the parts of one test are computed together.
    statistics: Vec<((String, TestOptions), Prepared)>,
}

/// Fills in the options that a test leaves open.
type Defaults<'a> = &'a dyn Fn(&Entry, &mut TestOptions);

impl TestSet {
    /// The tests of a kind that needs at least one.
    pub(super) fn required(setting: &Setting<'_>) -> Result<TestSet> {
        let test_set = TestSet::new(setting, &|_, _| ())?;
        if test_set.tests.is_empty() {
            return Err(no_tests());
        }
        Ok(test_set)
    }

    pub(super) fn new(setting: &Setting<'_>, defaults: Defaults<'_>) -> Result<TestSet> {
        let mut listed = setting.spec.tests.clone();
        for name in setting.customs.keys() {
            let names = |test: &Value| test.get("name").unwrap_or(test).as_str() == Some(name);
            if !listed.iter().any(names) {
                listed.push(name.as_str().into());
            }
        }
        let mut test_set = TestSet::default();
        for (position, written) in listed.into_iter().enumerate() {
            let test = test_set.read(written, setting, defaults);
            let test = test.map_err(|error| error.at(position).at("tests"))?;
            test_set.tests.push(test);
        }
        refuse_repeated_labels(test_set.tests.iter().map(|test| &test.label))?;
        Ok(test_set)
    }

    fn read(&mut self, written: Value, setting: &Setting, defaults: Defaults) -> Result<Test> {
        let (name, mut table) = entry_of(written)?;
        let label = take(&mut table, "label")?;
        let critical = take(&mut table, "critical")?;
        let after: Option<String> = take(&mut table, "after")?;
        let mut test = match setting.customs.get(&name) {
            Some(statistic) => own_test(name, statistic, &table)?,
            None => self.known_test(name, decode(table)?, setting, defaults)?,
        };
        test.label = label.unwrap_or(test.label);
        let critical = match (setting.spec.kind, critical) {
            (StudyKind::CriticalValues, Some(_)) => {
                let error = Error::input("a study of critical values takes no `critical`");
                return Err(error
                    .remedy("remove it, or use kind \"power\"")
                    .at("critical"));
            }
            (StudyKind::Selection, None) => Some(Critical::Rule(CriticalRule::Asymptotic)),
            (_, critical) => critical,
        };
        let values = critical.map(|critical| test.critical_values(critical, &setting.spec.levels));
        test.critical = values.transpose().map_err(|error| error.at("critical"))?;
        let earlier = after.map(|label| self.earlier(&label, setting.spec.kind));
        test.after = earlier.transpose().map_err(|error| error.at("after"))?;
        Ok(test)
    }

    fn earlier(&self, label: &str, kind: StudyKind) -> Result<usize> {
        if kind != StudyKind::Selection {
            return Err(Error::input("`after` is for kind \"selection\"").remedy("remove it"));
        }
        let labels = || self.tests.iter().map(|test| &test.label);
        labels().position(|other| other == label).ok_or_else(|| {
            Error::input(format!("no earlier test is `{label}`")).remedy(suggest(label, labels()))
        })
    }

    fn known_test(
        &mut self,
        name: String,
        mut options: TestOptions,
        setting: &Setting,
        defaults: Defaults,
    ) -> Result<Test> {
        let entry = registry::find(&name).map_err(|error| {
            let known = TESTS.iter().map(|entry| entry.name);
            let known = known.chain(setting.customs.keys().map(String::as_str));
            error.remedy(suggest(&name, known)).at("name")
        })?;
        defaults(entry, &mut options);
        let (prepared, part) = registry::prepare(&name, &setting.process.sample(), &options)?;
        let is_limit = options.limit || options.skewness.or(options.kurtosis).is_some();
        if is_limit && setting.spec.kind != StudyKind::CriticalValues {
            let cause =
                "the limit law takes the process for its Brownian motion, and tests nothing";
            let remedy = "find its critical value with kind \"critical-values\", and give that \
                          as `critical`";
            return Err(Error::input(cause).remedy(remedy));
        }
        let chosen = prepared.all_parts().swap_remove(part);
        let label = match options.part.take() {
            Some(_) => format!("{name} {}", chosen.name),
            None => name.clone(),
        };
        let key = (name, options);
        // A test may compute further parts only when one of them is asked for.
        let known = (self.statistics.iter())
            .position(|other| other.0 == key && part < other.1.all_parts().len());
        let statistic = known.unwrap_or_else(|| {
            self.statistics.push((key, prepared));
            self.statistics.len() - 1
        });
        Ok(Test {
            label,
            tail: chosen.tail,
            critical: None,
            after: None,
            is_unit_root: entry.unit_root,
            law: chosen.law,
            source: StatisticSource::Part { statistic, part },
        })
    }

    /// One record for each test, all from the same series.
    pub(super) fn measure(
        &self,
        process: &Process,
        replications: Range<u64>,
        runtime: &Runtime,
    ) -> Result<Vec<Record>> {
        // The slowest pass reports the progress, and that is a user's statistic if there is one.
        let is_custom = |test: &Test| matches!(test.source, StatisticSource::Custom(_));
        let reporter = self.tests.iter().position(is_custom);
        let silent = runtime.silent();
        let runtime_of = |pass| if pass == reporter { runtime } else { &silent };
        let draws = self.draws(process, &replications, runtime_of(None))?;
        let record = |(position, test): (usize, &Test)| match &test.source {
            &StatisticSource::Part { statistic, part } => {
                Ok(record_of(&draws[statistic], part, replications.start))
            }
            StatisticSource::Custom(statistic) => {
                let runtime = runtime_of(Some(position));
                custom::measure(&**statistic, process, replications.clone(), runtime)
            }
        };
        self.tests.iter().enumerate().map(record).collect()
    }

    fn draws(&self, process: &Process, range: &Range<u64>, run: &Runtime) -> Result<Vec<Draws>> {
        if self.statistics.is_empty() {
            return Ok(Vec::new());
        }
        let recipe = Recipe {
            transforms: &process.transforms,
            seasons: process.model.frequency().seasons(),
            ..Recipe::default()
        };
        let statistics: Vec<_> = self.statistics.iter().map(|each| &*each.1).collect();
        replicate(&process.simulation(range, run)?, recipe, &statistics)
    }

    /// Lists each test's failures.
    pub(super) fn failing(&self, findings: Findings, records: &[Record]) -> Findings {
        let each = self.tests.iter().zip(records);
        each.fold(findings, |findings, (test, record)| {
            findings.failing(&test.label, record)
        })
    }
}

pub(super) fn no_tests() -> Error {
    let remedy = "add some, such as `tests = [\"df\", { name = \"adf\", lags = 4 }]`";
    let error = Error::input("the study has no `tests`");
    error.remedy(remedy).at("tests")
}

pub(super) fn refuse_repeated_labels<'a>(labels: impl Iterator<Item = &'a String>) -> Result<()> {
    refuse_repeats("tests", labels.map(|label| format!("`{label}`")))
        .map_err(|error| error.remedy("give each a `label` of its own").at("tests"))
}

/// The name in an entry of `tests`, and its other keys.
pub(super) fn entry_of(written: Value) -> Result<(String, Table)> {
    let mut table = match written {
        Value::Table(table) => table,
        name => Table::from_iter([("name".to_owned(), name)]),
    };
    let name = take(&mut table, "name")?.ok_or_else(|| {
        Error::input("this test has no `name`").remedy("add one, such as `name = \"adf\"`")
    })?;
    Ok((name, table))
}

fn own_test(name: String, statistic: &Arc<dyn StudyStatistic>, options: &Table) -> Result<Test> {
    if registry::find(&name).is_ok() {
        let cause = format!("your statistic has the name of the test `{name}`");
        return Err(Error::input(cause).remedy("give it another"));
    }
    if let Some(key) = options.keys().next() {
        let cause = format!("`{key}` does not apply to `{name}`");
        return Err(Error::input(cause).remedy("remove it").at(key.as_str()));
    }
    Ok(Test {
        label: name,
        tail: statistic.tail(),
        critical: None,
        after: None,
        is_unit_root: false,
        law: NullLaw::Unknown,
        source: StatisticSource::Custom(statistic.clone()),
    })
}

impl Test {
    fn critical_values(&self, critical: Critical, levels: &[f64]) -> Result<Vec<f64>> {
        let values = match critical {
            Critical::Given(OneOrMore::One(value)) => vec![value],
            Critical::Given(OneOrMore::More(values)) => values,
            Critical::Rule(CriticalRule::Asymptotic) => {
                return levels.iter().map(|&level| self.asymptotic(level)).collect();
            }
        };
        if values.len() != levels.len() || !values.iter().all(|value| value.is_finite()) {
            let cause = format!("`{}` has the critical values {values:?}", self.label);
            let remedy = format!("give one finite number for each of the levels {levels:?}");
            return Err(Error::input(cause).remedy(remedy));
        }
        Ok(values)
    }

    fn asymptotic(&self, level: f64) -> Result<f64> {
        self.law.critical(level, self.tail).ok_or_else(|| {
            let label = &self.label;
            Error::input(format!(
                "`{label}` has no asymptotic critical value at {level}"
            ))
            .remedy("give numbers as `critical`; a power study without it simulates them")
        })
    }
}

fn record_of(draws: &Draws, part: usize, first: u64) -> Record {
    let mut record = Record::new(1);
    let mut failures = draws.failures.iter().peekable();
    for (position, value) in draws.part(part).enumerate() {
        if value.is_nan() {
            let whole = failures.next_if(|failure| failure.0 == position);
            let why = whole.map_or(Failure::NOT_FINITE, |failure| failure.1);
            record.fail(first + position as u64, why.0);
        } else {
            record.push(&[value]);
        }
    }
    record
}
