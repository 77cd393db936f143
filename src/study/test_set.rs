//! The `tests` of a study, prepared for one cell.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;
use toml::{Table, Value};

use super::experiment::{Findings, Setting};
use super::process::Process;
use super::record::Record;
use super::spec::{StudyKind, refuse_repeats};
use super::system_test::SystemStatistic;
use super::warp_speed::WarpSpeed;
use crate::engine::Runtime;
use crate::error::{Error, Result, suggest};
use crate::estimate::lists::OneOrMore;
use crate::estimate::threshold::Intercept;
use crate::inference::bootstrap::{Draws, replicate};
use crate::inference::custom::{Custom, FittedNull, parts_of};
use crate::inference::law::NullLaw;
use crate::inference::registry::{self, Entry, TESTS};
use crate::inference::statistic::{Part, Prepared};
use crate::inference::system::is_system;
use crate::inference::{BootstrapMethod, TestOptions, TestStatistic, TestTail};
use crate::options::{decode, take};

/// The statistics of a library user, by name.
pub(super) type Customs = IndexMap<String, Arc<dyn TestStatistic>>;

/// The tests of the first release.
const RESERVED: [&str; 17] = [
    "df",
    "adf",
    "pp",
    "lmt",
    "stur",
    "gaps",
    "gaps-lm",
    "multiplicative",
    "seasonality",
    "threshold",
    "tsay",
    "star",
    "seastar",
    "lin-mudholkar",
    "jarque-bera",
    "arch",
    "serial-correlation",
];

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
    /// One of the set's `statistics`.
    Known(usize),
    /// One of its `customs`, with the null that a bootstrap fits.
    Custom(usize, Box<(FittedNull, TestOptions)>),
    System(Box<SystemStatistic>),
}

pub(super) struct Test {
    pub label: String,
    pub tail: TestTail,
    /// One per level, unless they are to be simulated.
    pub critical: Option<Vec<f64>>,
    /// The earlier test that must pass first, in a selection study.
    pub after: Option<usize>,
    pub is_unit_root: bool,
    /// The shocks of the bootstrap that gives its critical values, if one does.
    pub bootstrap: Option<BootstrapMethod>,
    law: NullLaw,
    source: StatisticSource,
    part: usize,
}

#[derive(Default)]
pub(super) struct TestSet {
    pub tests: Vec<Test>,
    /// By name and options, so that the parts of one test are computed together.
    statistics: Vec<((String, TestOptions), Prepared)>,
    customs: Customs,
}

/// Fills in the options that a test leaves open.
pub(super) type Defaults<'a> = &'a dyn Fn(&Entry, &mut TestOptions);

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
        for (name, statistic) in setting.customs {
            let names = |test: &Value| test.get("name").unwrap_or(test).as_str() == Some(name);
            let parts = parts_of(name, &**statistic)?;
            if !listed.iter().any(names) {
                let entry = |part: &Part| {
                    Value::from(Table::from_iter(
                        [("name", name), ("part", &part.name)]
                            .map(|(key, text)| (key.to_owned(), text.as_str().into())),
                    ))
                };
                listed.extend(parts.iter().map(entry));
            }
        }
        let mut test_set = TestSet {
            customs: setting.customs.clone(),
            ..TestSet::default()
        };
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
        let mut test = match setting.customs.get_index_of(&name) {
            Some(index) => own_test(index, table, setting)?,
            None if is_system(&name) => {
                let (statistic, label, part) =
                    SystemStatistic::new(&name, table, setting, defaults)?;
                Test {
                    label,
                    tail: part.tail,
                    critical: None,
                    after: None,
                    is_unit_root: false,
                    law: part.law,
                    bootstrap: None,
                    part: 0,
                    source: StatisticSource::System(Box::new(statistic)),
                }
            }
            None => self.known_test(name, decode(table)?, setting, defaults)?,
        };
        test.label = label.unwrap_or(test.label);
        if test.bootstrap.is_some() && (setting.spec.kind != StudyKind::Power || critical.is_some())
        {
            let error = Error::input(
                "`bootstrap` gives a test its critical values in a study of kind \"power\"",
            );
            return Err(error
                .remedy("remove it, or use that kind without `critical`")
                .at("bootstrap"));
        }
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
        let bootstrap = options.bootstrap;
        bootstrap.map(BootstrapMethod::require_series).transpose()?;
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
            bootstrap,
            law: chosen.law,
            source: StatisticSource::Known(statistic),
            part,
        })
    }

    /// The variables that its tests of several series read.
    pub(super) fn columns(&self) -> Vec<&String> {
        let named = self.tests.iter().filter_map(|test| match &test.source {
            StatisticSource::System(statistic) => Some(statistic.columns.names()),
            _ => None,
        });
        named.flatten().collect()
    }

    /// Whether a test of a unit root depends on the seasons of the sample.
    pub(super) fn reads_seasons(&self) -> bool {
        let mut tests = self.statistics.iter().map(|it| &it.0);
        tests.any(|(name, options)| {
            name.eq_ignore_ascii_case("hegy") || options.intercept == Some(Intercept::Seasonal)
        })
    }

    /// The widths of the records that [`Self::measure`] gives.
    pub(super) fn widths(&self) -> Vec<usize> {
        vec![1; self.tests.len() + self.tests.iter().filter_map(|test| test.bootstrap).count()]
    }

    /// One record for each test, all from the same series; then one for each test's bootstrap.
    pub(super) fn measure(
        &self,
        process: &Process,
        replications: Range<u64>,
        runtime: &Runtime,
    ) -> Result<Vec<Record>> {
        // The slowest pass reports the progress: the last bootstrap, or else a user's statistic.
        let last_bootstrap = self.tests.iter().rposition(|test| test.bootstrap.is_some());
        let silent = runtime.silent();
        let reporting = |is_slowest: bool| if is_slowest { runtime } else { &silent };
        let is_plain = last_bootstrap.is_none();
        let known = self.draws(
            process,
            &replications,
            reporting(is_plain && self.customs.is_empty()),
        )?;
        let own = self.customs.values().enumerate().map(|(index, statistic)| {
            let simulation =
                process.simulation(&replications, reporting(is_plain && index == 0))?;
            Custom::new(&**statistic, &process.sample()).replicate(&simulation, process.recipe(), 0)
        });
        let own: Vec<_> = own.collect::<Result<_>>()?;
        let record = |(position, test): (usize, &Test)| match &test.source {
            StatisticSource::Known(index) => Ok(Record::of_part(
                &known[*index],
                test.part,
                replications.start,
            )),
            StatisticSource::Custom(index, _) => {
                Ok(Record::of_part(&own[*index], test.part, replications.start))
            }
            StatisticSource::System(statistic) => {
                let is_alone = is_plain && self.customs.is_empty() && self.statistics.is_empty();
                statistic.measure(
                    process,
                    replications.clone(),
                    reporting(is_alone && position == 0),
                )
            }
        };
        let mut records: Vec<_> = self
            .tests
            .iter()
            .enumerate()
            .map(record)
            .collect::<Result<_>>()?;
        for (position, test) in self.tests.iter().enumerate() {
            let Some(bootstrap) = test.bootstrap else {
                continue;
            };
            let warp = WarpSpeed {
                bootstrap,
                process,
                replications: replications.clone(),
                runtime: reporting(last_bootstrap == Some(position)),
            };
            records.push(match &test.source {
                StatisticSource::Known(index) => {
                    warp.of_test(&*self.statistics[*index].1, test.part)?
                }
                StatisticSource::Custom(index, null) => {
                    warp.of_custom(&*self.customs[*index], test.part, null)?
                }
                StatisticSource::System(_) => continue,
            });
        }
        Ok(records)
    }

    fn draws(&self, process: &Process, range: &Range<u64>, run: &Runtime) -> Result<Vec<Draws>> {
        if self.statistics.is_empty() {
            return Ok(Vec::new());
        }
        let statistics: Vec<_> = self.statistics.iter().map(|each| &*each.1).collect();
        replicate(
            &process.simulation(range, run)?,
            process.recipe(),
            &statistics,
        )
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

/// A part of the user's statistic at `index`.
fn own_test(index: usize, mut table: Table, setting: &Setting<'_>) -> Result<Test> {
    let (name, statistic) = (&setting.customs.keys()[index], &setting.customs[index]);
    // A later test must not take a name from a statistic that had it, so only these are refused.
    if registry::find(name).is_ok_and(|entry| RESERVED.contains(&entry.name)) {
        let cause = format!("your statistic has the name of the test `{name}`");
        return Err(Error::input(cause).remedy("give it another"));
    }
    let null: Option<FittedNull> = take(&mut table, "null")?;
    let is_stray = |key: &&String| {
        *key != "part" && (null.is_none() || ["replications", "seed"].contains(&key.as_str()))
    };
    if let Some(key) = table.keys().find(is_stray) {
        let remedy = match key.as_str() {
            "bootstrap" => "add the `null` to fit, \"ar\" or \"random-walk\"",
            _ => "remove it",
        };
        return Err(Error::input(format!("`{key}` does not apply to `{name}`"))
            .remedy(remedy)
            .at(key.as_str()));
    }
    let options: TestOptions = decode(table)?;
    if let Some(null) = null {
        null.check(&setting.process.sample(), &options)?;
    }
    let parts = parts_of(name, &**statistic)?;
    let part = registry::chosen_part(name, &parts, &options)?;
    let is_named = options.part.is_some() && parts.len() > 1;
    Ok(Test {
        label: if is_named {
            format!("{name} {}", parts[part].name)
        } else {
            name.clone()
        },
        tail: parts[part].tail,
        critical: None,
        after: None,
        is_unit_root: false,
        bootstrap: null.map(|_| options.bootstrap.unwrap_or(BootstrapMethod::Iid)),
        law: NullLaw::Unknown,
        source: StatisticSource::Custom(index, Box::new((null.unwrap_or(FittedNull::Ar), options))),
        part,
    })
}

impl Test {
    /// Whether its critical values are to come from the study's null process.
    pub(super) fn is_size_adjusted(&self) -> bool {
        self.critical.is_none() && self.bootstrap.is_none()
    }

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
