//! The study file as data, and the kinds of study.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use toml::Table;

use super::experiment::{Experiment, Setting};
use super::{coverage, critical, estimator, forecast, power, selection, size};
use crate::error::{Error, Result};
use crate::estimate::lists::{OneOrMore, one_or_more};
use crate::range::check_range;
use crate::series::Transform;

/// The format of study files that this version reads.
pub(super) const FORMAT: u32 = 1;
const MAX_REPLICATIONS: u64 = 100_000_000;
const MAX_N: u64 = 1_000_000;
const MAX_LEVELS: usize = 1_000;

type AnyTable = serde_json::Map<String, serde_json::Value>;

/// What a study measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StudyKind {
    /// Quantiles of test statistics.
    CriticalValues,
    /// Rejection rates.
    Power,
    /// The bias, spread and coverage of estimates.
    Estimator,
    /// How often the true orders are chosen, and tests then pass.
    Selection,
    /// The scores and ranks of methods of forecasting.
    Forecast,
    /// How often the intervals of a whole fit hold the truth, and how often it warns.
    Coverage,
    /// How often tests reject and warn, as `pathmill test` runs them, and what their remedies do.
    Size,
}

impl StudyKind {
    const ALL: &[StudyKind] = &[
        StudyKind::CriticalValues,
        StudyKind::Power,
        StudyKind::Size,
        StudyKind::Estimator,
        StudyKind::Selection,
        StudyKind::Forecast,
        StudyKind::Coverage,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            StudyKind::CriticalValues => "critical-values",
            StudyKind::Power => "power",
            StudyKind::Size => "size",
            StudyKind::Estimator => "estimator",
            StudyKind::Selection => "selection",
            StudyKind::Forecast => "forecast",
            StudyKind::Coverage => "coverage",
        }
    }

    /// The keys that it reads, of those that not every kind does.
    fn keys(self) -> &'static [&'static str] {
        match self {
            StudyKind::CriticalValues | StudyKind::Size => &["levels", "tests"],
            StudyKind::Power => &["levels", "tests", "null"],
            StudyKind::Estimator => &["levels", "fit", "parameters", "truth"],
            StudyKind::Selection => &["levels", "tests", "fit", "truth"],
            StudyKind::Forecast => &["contest"],
            StudyKind::Coverage => &["fit", "parameters", "truth"],
        }
    }

    pub(super) fn prepare(self, setting: &Setting<'_>) -> Result<Box<dyn Experiment>> {
        match self {
            StudyKind::CriticalValues => critical::prepare(setting),
            StudyKind::Power => power::prepare(setting),
            StudyKind::Size => size::prepare(setting),
            StudyKind::Estimator => estimator::prepare(setting),
            StudyKind::Selection => selection::prepare(setting),
            StudyKind::Forecast => forecast::prepare(setting),
            StudyKind::Coverage => coverage::prepare(setting),
        }
    }

    /// Its tables besides `results` and `failures`.
    pub(super) fn tables(self) -> &'static [&'static str] {
        match self {
            StudyKind::CriticalValues => &["surface"],
            StudyKind::Power => &["critical", "curves"],
            StudyKind::Estimator | StudyKind::Size => &[],
            StudyKind::Selection => &["choices"],
            StudyKind::Forecast => &["ranks"],
            StudyKind::Coverage => &[],
        }
    }

    /// The heading of its results.
    pub(super) fn heading(self) -> &'static str {
        match self {
            StudyKind::CriticalValues => "Critical values",
            StudyKind::Power => "Rejection rates",
            StudyKind::Size => "Shares of the series",
            StudyKind::Estimator => "Estimates",
            StudyKind::Selection => "Shares of the replications",
            StudyKind::Forecast => "Mean scores",
            StudyKind::Coverage => "Shares of the fits",
        }
    }

    /// The columns of its results whose values head the columns of the printed table.
    pub(super) fn across(self) -> &'static [&'static str] {
        match self {
            StudyKind::CriticalValues => &["level"],
            StudyKind::Power => &["test"],
            StudyKind::Size => &["measure"],
            StudyKind::Estimator => &["measure", "level"],
            StudyKind::Selection => &["outcome", "level"],
            StudyKind::Forecast => &["measure"],
            StudyKind::Coverage => &["measure"],
        }
    }

    /// Whether each of its results is a share of the replications that did not fail.
    pub(super) fn measures_shares(self) -> bool {
        matches!(
            self,
            StudyKind::Power | StudyKind::Size | StudyKind::Selection | StudyKind::Coverage
        )
    }

    /// Whether a key of the grid belongs to the study, and not to its process.
    pub(super) fn owns(key: &str) -> bool {
        // `parameters.x` is a formula's parameter, and the study's list is not worth a grid.
        let varies = |kind: &StudyKind| key != "parameters" && kind.keys().contains(&key);
        ["n", "burn_in", "transform"].contains(&key) || StudyKind::ALL.iter().any(varies)
    }

    /// Refuses a key that only other kinds read.
    pub(super) fn check_keys(self, document: &Table) -> Result<()> {
        for key in document.keys().map(String::as_str) {
            let reads = |kind: &&StudyKind| kind.keys().contains(&key);
            let readers = StudyKind::ALL.iter().filter(reads);
            let readers: Vec<_> = readers.map(|kind| kind.name()).collect();
            if !readers.is_empty() && !readers.contains(&self.name()) {
                let cause = format!("`{key}` does not apply to kind \"{}\"", self.name());
                let remedy = format!("remove it; it is for \"{}\"", readers.join("\", \""));
                return Err(Error::input(cause).remedy(remedy).at(key));
            }
        }
        Ok(())
    }
}

/// A pathmill study.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct StudySpec {
    /// The version of the file format: 1.
    pub format: Option<u32>,
    /// Free text that heads the results.
    pub title: Option<String>,
    /// What to measure.
    pub kind: StudyKind,
    /// The number of series in each cell; 10,000 by default.
    #[serde(default = "default_replications")]
    pub replications: u64,
    /// The seed; 1 by default.
    #[serde(default = "default_seed")]
    pub seed: u64,
    /// The lengths of the series, before transforms.
    #[serde(default, deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<usize>")]
    pub n: Vec<usize>,
    /// Steps that run, and are dropped, before each series.
    pub burn_in: Option<usize>,
    /// The levels of significance; 0.05 by default.
    #[serde(default = "default_levels", deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<f64>")]
    pub levels: Vec<f64>,
    /// Applied to each simulated series.
    #[serde(default)]
    pub transform: Vec<Transform>,
    /// Names of tests, or tables with `name`, the test's options, `label` and `critical`.
    #[serde(default)]
    #[schemars(with = "Vec<serde_json::Value>")]
    pub tests: Vec<toml::Value>,
    /// One variable as in a model file, or `file`.
    #[serde(default)]
    #[schemars(with = "AnyTable")]
    pub process: Table,
    /// The process under the null hypothesis, or the keys in which it differs from `process`.
    #[schemars(with = "Option<AnyTable>")]
    pub null: Option<Table>,
    /// The values that keys take in turn.
    #[serde(default)]
    #[schemars(with = "AnyTable")]
    pub grid: Table,
    /// `family`, and the options of `pathmill fit`.
    #[schemars(with = "Option<AnyTable>")]
    pub fit: Option<Table>,
    /// The estimates to report; all by default.
    #[serde(default)]
    pub parameters: Vec<String>,
    /// True values that the process does not imply.
    #[serde(default)]
    #[schemars(with = "AnyTable")]
    pub truth: Table,
    /// The options of `pathmill backtest`.
    #[schemars(with = "Option<AnyTable>")]
    pub contest: Option<Table>,
    /// Models by name, which `file` finds before it looks on disk.
    #[serde(default)]
    #[schemars(with = "AnyTable")]
    pub files: Table,
}

fn default_replications() -> u64 {
    10_000
}

fn default_seed() -> u64 {
    1
}

fn default_levels() -> Vec<f64> {
    vec![0.05]
}

pub(super) fn check_replications(replications: u64) -> Result<()> {
    check_range("replications", Some(replications), 1, MAX_REPLICATIONS)
}

impl StudySpec {
    /// Checks the keys that a grid may have changed.
    pub(super) fn check_cell(&self) -> Result<()> {
        if self.n.is_empty() {
            let remedy = "add the lengths of the series, such as `n = [100, 250]`";
            return Err(Error::input("the study has no `n`").remedy(remedy).at("n"));
        }
        for &n in &self.n {
            check_range("n", Some(n as u64), 1, MAX_N)?;
        }
        if !(1..=MAX_LEVELS).contains(&self.levels.len()) {
            let cause = format!("`levels` has {} values", self.levels.len());
            let remedy = format!("give 1 to {MAX_LEVELS}");
            return Err(Error::input(cause).remedy(remedy).at("levels"));
        }
        let is_share = |level: f64| level > 0.0 && level < 1.0;
        if let Some(level) = self.levels.iter().find(|&&level| !is_share(level)) {
            let remedy = "give shares between 0 and 1, such as 0.05 for 5%";
            let cause = format!("a level cannot be {level}");
            return Err(Error::input(cause).remedy(remedy).at("levels"));
        }
        refuse_repeats("n", self.n.iter()).map_err(|error| error.at("n"))?;
        refuse_repeats("levels", self.levels.iter()).map_err(|error| error.at("levels"))
    }
}

/// Refuses a list whose rows of results could not be told apart.
pub(super) fn refuse_repeats(
    list: &str,
    values: impl Iterator<Item = impl ToString>,
) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    for (position, value) in values.map(|value| value.to_string()).enumerate() {
        if let Some(value) = seen.replace(value) {
            let cause = format!("`{list}` has {value} twice");
            return Err(Error::input(cause).remedy("remove one").at(position));
        }
    }
    Ok(())
}
