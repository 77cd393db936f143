//! What speaks against a p-value, and the test to run in its place.
//!
//! Each entry of the registry names one function of `rules`, which weighs the `evidence` in the
//! series against what that test assumes. Only results for a user are examined, never replications.

mod evidence;
pub(super) mod rules;
mod system;

pub(crate) use system::review_system;

use std::fmt::{self, Display};

use serde_json::Value;

use super::options::{BootstrapMethod, TestOptions};
use super::registry::Entry;
use super::result::TestResult;
use super::run::compute;
use super::statistic::SampleShape;
use super::unit_root::unit_scale;
use crate::engine::Runtime;
use crate::error::Result;
use crate::series::Series;

/// The level at which a second test is asked whether it also rejects.
const LEVEL: f64 = 0.05;
/// The paths of such a test, and the longest series on which it is worth their time.
const TRIAL_PATHS: u64 = 199;
const LONGEST_TRIAL: usize = 2_000;

/// Something in a series that a test's null hypothesis leaves out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    SeasonalMeans,
    CorrelatedDifferences,
    CorrelatedResiduals,
    Drift,
    MovingVariance,
    FatTails,
    LargeSampleLaw,
    ChosenOrders,
    Persistence,
}

impl Doubt {
    fn clause(self) -> &'static str {
        match self {
            Doubt::SeasonalMeans => "the series has seasonal means",
            Doubt::CorrelatedDifferences => "the differences are serially correlated",
            Doubt::CorrelatedResiduals => "the residuals are serially correlated",
            Doubt::Drift => "the series drifts",
            Doubt::MovingVariance => "the variance changes over time",
            Doubt::FatTails => "the shocks have fat tails",
            Doubt::LargeSampleLaw => "the F law rejects where a simulation does not",
            Doubt::Persistence => "a stationary series as persistent as this one could reject too",
            Doubt::ChosenOrders => "its orders were chosen from the data",
        }
    }
}

/// A test with all its options.
#[derive(Clone)]
pub(crate) struct Remedy {
    pub entry: &'static Entry,
    pub options: TestOptions,
}

impl Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn argument(value: &Value) -> String {
            match value {
                Value::String(text) => text.clone(),
                Value::Array(items) => Vec::from_iter(items.iter().map(argument)).join(","),
                other => other.to_string(),
            }
        }
        write!(f, "`{}`", self.entry.name)?;
        let values = serde_json::to_value(&self.options).unwrap_or_default();
        for (position, key) in self.options.given().iter().enumerate() {
            let lead = if position == 0 { " with" } else { "" };
            write!(f, "{lead} --{}", key.replace('_', "-"))?;
            if !values[key].is_boolean() {
                write!(f, " {}", argument(&values[key]))?;
            }
        }
        Ok(())
    }
}

/// All the doubts about one p-value, with one remedy for them together.
pub(crate) struct TestWarning {
    test: &'static str,
    doubts: Vec<Doubt>,
    /// None if the series is too short for it.
    pub remedy: Option<Remedy>,
}

impl Display for TestWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clauses: Vec<_> = self.doubts.iter().map(|doubt| doubt.clause()).collect();
        let (test, reasons) = (self.test, clauses.join(", and "));
        write!(f, "`{test}` may mislead, since {reasons}; ")?;
        match &self.remedy {
            Some(remedy) => write!(f, "run {remedy} instead"),
            None => f.write_str(
                "a test that allows for that needs a longer sample, or one that is not explosive",
            ),
        }
    }
}

/// A finished test, while a rule notes its doubts and amends the test to allow for them.
pub(crate) struct Review<'a> {
    series: &'a Series,
    result: &'a TestResult,
    runtime: &'a Runtime,
    doubts: Vec<Doubt>,
    /// At first the test as it was run.
    remedy: Remedy,
}

impl Review<'_> {
    /// The series, in units in which its fourth powers neither overflow nor vanish.
    fn values(&self) -> Vec<f64> {
        let values = self.series.values();
        let scale = unit_scale(values);
        values.iter().map(|value| value * scale).collect()
    }

    fn seasons(&self) -> usize {
        self.series.frequency().seasons()
    }

    /// One of the result's whole numbers, or 0 if it has no such key.
    fn count(&self, key: &str) -> usize {
        self.result.detail(key).unwrap_or(0.0) as usize
    }

    /// Whether the result rejects, and this other test does not.
    fn is_overturned_by(&self, entry: &Entry, options: &TestOptions) -> bool {
        let rejects = self.result.p_value.is_some_and(|p| p <= LEVEL);
        if !rejects || self.series.values().len() > LONGEST_TRIAL {
            return false;
        }
        let options = TestOptions {
            replications: entry
                .simulated_paths(options)
                .map(|paths| paths.min(TRIAL_PATHS)),
            ..options.clone()
        };
        let other = compute(entry, self.series, &options, &self.runtime.silent());
        other.is_ok_and(|other| other.p_value.is_some_and(|p| p > LEVEL))
    }

    /// Notes a doubt, and gives the options in which to mend it.
    fn doubt(&mut self, doubt: Doubt) -> &mut TestOptions {
        self.doubts.push(doubt);
        &mut self.remedy.options
    }

    /// Makes the remedy another test, with those of the options that it reads.
    fn turn_to(&mut self, entry: &'static Entry) {
        if entry.name != self.remedy.entry.name {
            let options = entry.own_options(&self.remedy.options);
            let part = None;
            let options = TestOptions { part, ..options };
            self.remedy = Remedy { entry, options };
        }
    }

    fn go_wild(&mut self, doubt: Doubt) {
        let options = self.doubt(doubt);
        options.bootstrap = Some(BootstrapMethod::Wild);
        options.replications = options.replications.filter(|&count| count > 0);
        (options.limit, options.skewness, options.kurtosis) = (false, None, None);
    }
}

/// The warning about a result, if anything speaks against it.
pub(crate) fn review(
    entry: &'static Entry,
    series: &Series,
    options: &TestOptions,
    result: &TestResult,
    runtime: &Runtime,
) -> Result<Option<TestWarning>> {
    // Among several tests, each is also handed the options of the others.
    let options = entry.own_options(options);
    let was_simulated = entry.simulated_paths(&options).is_some();
    let mut review = Review {
        series,
        result,
        runtime,
        doubts: Vec::new(),
        remedy: Remedy { entry, options },
    };
    (entry.review)(&mut review);
    runtime.check_cancelled()?;
    let Review { doubts, remedy, .. } = review;
    let can_run = |remedy: &Remedy| {
        // A few paths show whether the fitted null can be simulated at all.
        if !was_simulated && remedy.entry.simulated_paths(&remedy.options).is_some() {
            let trial = TestOptions {
                replications: Some(19),
                ..remedy.options.clone()
            };
            return compute(remedy.entry, series, &trial, &runtime.silent()).is_ok();
        }
        let prepared = (remedy.entry.prepare)(&SampleShape::of(series), &remedy.options);
        prepared.is_ok()
    };
    Ok((!doubts.is_empty()).then(|| TestWarning {
        test: entry.name,
        doubts,
        remedy: Some(remedy).filter(can_run),
    }))
}
