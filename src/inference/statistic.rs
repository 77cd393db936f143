//! The interface of a test statistic: prepared once, then computed on many series.

use std::fmt::{self, Display};

use fearless_simd::Level;
use serde::Serialize;
use serde_json::{Map, Value};

use super::law::{NullLaw, TestTail};
use super::null::Null;
use super::result::TestResult;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::series::{Series, Transform};
use crate::table::Table;

/// The shape of the series that a statistic is prepared for, after their transforms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SampleShape<'a> {
    pub n: usize,
    pub seasons: usize,
    /// The season of the first value, from 0.
    pub first_season: usize,
    /// Whether the last transform took out the mean, which changes some limit laws.
    pub demeaned: bool,
    /// The data, from which a test may choose what its options leave open. A study has none.
    pub observed: Option<&'a Series>,
    /// What can cancel that choice.
    pub runtime: Option<&'a Runtime>,
}

impl<'a> SampleShape<'a> {
    pub(crate) fn of(series: &'a Series) -> SampleShape<'a> {
        SampleShape {
            n: series.values().len(),
            seasons: series.frequency().seasons(),
            first_season: series.season(0),
            demeaned: matches!(series.origin(), Some((Transform::Demean, _))),
            observed: Some(series),
            runtime: None,
        }
    }

    /// Refuses a sample shorter than `needed`. `what` is like "`adf` with 4 lags".
    pub(crate) fn require(&self, needed: usize, what: impl Display) -> Result<()> {
        if self.n >= needed {
            return Ok(());
        }
        let cause = format!(
            "the series is too short: {what} needs at least {needed} values, and there are {}",
            self.n
        );
        Err(Error::input(cause).remedy("use a longer sample, or fewer lags if there are any"))
    }
}

/// The refusal of a study whose test leaves `open` what it would choose from the data.
pub(super) fn nothing_to_choose_from(open: &str) -> Error {
    let cause = format!("a study has no data from which to choose {open}");
    Error::input(cause).remedy(format!("give {open}"))
}

/// One of the numbers that a test computes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    pub name: String,
    pub tail: TestTail,
    pub law: NullLaw,
}

impl Part {
    pub(crate) fn new(name: impl Into<String>, tail: TestTail, law: NullLaw) -> Part {
        let name = name.into();
        Part { name, tail, law }
    }
}

/// Why a statistic has no value on one series, as a clause such as "the series is constant".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Failure(pub &'static str);

impl Failure {
    pub(crate) const CONSTANT: Failure = Failure("the series is constant");
    pub(crate) const COLLINEAR: Failure = Failure("the regressors are collinear");
    pub(crate) const EXACT_FIT: Failure =
        Failure("the regression fits exactly, as it does on a straight line");
    pub(crate) const DIVERGED: Failure = Failure("the path diverged");
    pub(crate) const NO_LOGARITHM: Failure = Failure("a value has no logarithm");
    pub(crate) const NOT_FINITE: Failure = Failure("the statistic is not finite");
}

impl AsRef<str> for Failure {
    fn as_ref(&self) -> &str {
        self.0
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        Error::input(failure.0)
            .remedy("check the column, the sample and the transforms with `pathmill data`")
    }
}

/// Series side by side, as the engine's tiles hold them.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    /// `[step][lane]`, with `width` values a step. Lanes that are idle, or that have failed
    /// already, may hold anything.
    pub values: &'a [f64],
    /// A multiple of 8.
    pub width: usize,
    /// The number of live lanes.
    pub lanes: usize,
    /// The instruction set, for `dispatch!`.
    pub level: Level,
}

impl Batch<'_> {
    /// Copies one lane's series into `column`.
    pub(crate) fn column<'c>(&self, lane: usize, column: &'c mut Vec<f64>) -> &'c [f64] {
        column.clear();
        column.extend(self.values[lane..].iter().step_by(self.width));
        column
    }
}

/// Where the statistics of a batch go.
pub(crate) struct Outcomes<'a> {
    /// `[lane][part]` for the live lanes.
    pub values: &'a mut [f64],
    /// One per live lane. A failure that is here on entry stays.
    pub failures: &'a mut [Option<Failure>],
}

impl Outcomes<'_> {
    /// The parts of one lane.
    pub(crate) fn lane(&mut self, lane: usize) -> &mut [f64] {
        let parts = self.values.len() / self.failures.len();
        &mut self.values[lane * parts..][..parts]
    }

    pub(crate) fn fail(&mut self, lane: usize, failure: Failure) {
        self.failures[lane].get_or_insert(failure);
    }
}

/// What a test says about the data besides its statistics.
#[derive(Clone, Debug, Default)]
pub(crate) struct Description {
    /// Such as "Augmented Dickey-Fuller test".
    pub title: String,
    /// The null hypothesis and the alternative, such as "a unit root, against stationarity".
    pub hypothesis: String,
    /// The rows that the statistic used.
    pub n: usize,
    /// Settings and estimates, which are printed and become keys of the JSON.
    pub details: Map<String, Value>,
    pub notes: Vec<String>,
}

impl Description {
    pub(crate) fn new(title: impl Into<String>, hypothesis: impl Into<String>, n: usize) -> Self {
        Description {
            title: title.into(),
            hypothesis: hypothesis.into(),
            n,
            ..Description::default()
        }
    }

    pub(crate) fn with(mut self, key: &str, value: impl Serialize) -> Self {
        let value = serde_json::to_value(value).unwrap_or_default();
        self.details.insert(key.to_owned(), value);
        self
    }
}

/// A test statistic, prepared for one [`SampleShape`].
pub(crate) trait Statistic: Send + Sync + 'static {
    /// One thread's scratch memory, so that computing allocates nothing.
    type Workspace: Send;

    /// The numbers that it computes. The first is the default.
    fn parts(&self) -> Vec<Part>;

    fn workspace(&self) -> Self::Workspace;

    /// Writes one value per part. `values` are finite and as many as prepared for.
    /// A part that fails alone is NaN.
    fn compute(
        &self,
        values: &[f64],
        workspace: &mut Self::Workspace,
        parts: &mut [f64],
    ) -> Result<(), Failure>;

    /// The same for each lane of a batch. `column` is scratch for one series.
    fn compute_batch(
        &self,
        batch: Batch<'_>,
        workspace: &mut Self::Workspace,
        column: &mut Vec<f64>,
        outcomes: &mut Outcomes<'_>,
    ) {
        for lane in 0..batch.lanes {
            if outcomes.failures[lane].is_none() {
                let column = batch.column(lane, column);
                outcomes.failures[lane] =
                    self.compute(column, workspace, outcomes.lane(lane)).err();
            }
        }
    }

    /// Describes the test of `series`, on which `compute` has just succeeded with `workspace`.
    fn describe(&self, series: &Series, workspace: &mut Self::Workspace) -> Result<Description>;

    /// The null hypothesis as a model of `series`, from which p-values of `part` are simulated.
    fn null(&self, series: &Series, part: usize) -> Result<Null>;

    /// The first part that has the same null model as `part`.
    fn shares_null_with(&self, _part: usize) -> usize {
        0
    }

    /// What to compute on the null model's paths, if not this statistic itself.
    fn stand_in(&self) -> Option<Prepared> {
        None
    }

    /// A table of the parts, where one row for each is not the best layout.
    fn table(&self, _result: &TestResult) -> Option<Table> {
        None
    }
}

/// A statistic of any type.
pub(crate) type Prepared = Box<dyn AnyStatistic>;

/// [`Statistic`] without its workspace's type.
pub(crate) trait AnyStatistic: Send + Sync {
    fn all_parts(&self) -> Vec<Part>;
    fn worker(&self) -> Box<dyn Worker + '_>;
    fn null_model(&self, series: &Series, part: usize) -> Result<Null>;
    fn null_group(&self, part: usize) -> usize;
    fn null_statistic(&self) -> Option<Prepared>;
    fn own_table(&self, result: &TestResult) -> Option<Table>;
}

/// A statistic with a workspace, for one thread.
pub(crate) trait Worker: Send {
    fn compute(&mut self, values: &[f64], parts: &mut [f64]) -> Result<(), Failure>;
    fn compute_batch(&mut self, batch: Batch<'_>, outcomes: &mut Outcomes<'_>);
    fn describe(&mut self, series: &Series) -> Result<Description>;
}

struct Equipped<'a, S: Statistic> {
    statistic: &'a S,
    workspace: S::Workspace,
    column: Vec<f64>,
}

impl<S: Statistic> AnyStatistic for S {
    fn all_parts(&self) -> Vec<Part> {
        self.parts()
    }

    fn worker(&self) -> Box<dyn Worker + '_> {
        Box::new(Equipped {
            statistic: self,
            workspace: self.workspace(),
            column: Vec::new(),
        })
    }

    fn null_model(&self, series: &Series, part: usize) -> Result<Null> {
        self.null(series, part)
    }

    fn null_group(&self, part: usize) -> usize {
        self.shares_null_with(part)
    }

    fn null_statistic(&self) -> Option<Prepared> {
        self.stand_in()
    }

    fn own_table(&self, result: &TestResult) -> Option<Table> {
        self.table(result)
    }
}

impl<S: Statistic> Worker for Equipped<'_, S> {
    fn compute(&mut self, values: &[f64], parts: &mut [f64]) -> Result<(), Failure> {
        self.statistic.compute(values, &mut self.workspace, parts)
    }

    fn compute_batch(&mut self, batch: Batch<'_>, outcomes: &mut Outcomes<'_>) {
        self.statistic
            .compute_batch(batch, &mut self.workspace, &mut self.column, outcomes);
    }

    fn describe(&mut self, series: &Series) -> Result<Description> {
        self.statistic.describe(series, &mut self.workspace)
    }
}
