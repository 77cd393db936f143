//! Tests of a linear VAR against regimes, which take several series together.

mod null;
mod statistics;

use super::doubts::review_system;
use super::options::{BootstrapMethod, TestOptions};
use super::p_value::{BootstrapPlan, asymptotic};
use super::registry::{self, Entry};
use super::result::{TestPart, TestResult, in_words};
use super::run::assemble;
use super::statistic::{Description, Failure, Prepared, SampleShape};
use crate::engine::{RunOptions, Runtime, Simulation, Tile};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::series::Series;
use crate::table::grouped;
pub(crate) use statistics::{AddedColumns, SystemTest};

pub(crate) const THRESHOLD_VAR: Entry = Entry::new(
    "threshold-var",
    "A VAR against a threshold VAR (sup-LR), on several series",
    &[
        "order",
        "intercept",
        "momentum",
        "delay",
        "max_delay",
        "window",
        "switch_column",
        "trim",
    ],
    refuse_one_series,
    |_| (),
)
.simulated(999, BootstrapMethod::Wild);

pub(crate) const STAR_VAR: Entry = Entry {
    bootstrap: BootstrapMethod::Wild,
    ..Entry::new(
        "star-var",
        "A VAR against a vector STAR, on several series",
        &[
            "order",
            "intercept",
            "momentum",
            "delay",
            "max_delay",
            "window",
            "switch_column",
        ],
        refuse_one_series,
        |_| (),
    )
};

fn refuse_one_series(_: &SampleShape<'_>, _: &TestOptions) -> Result<Prepared> {
    Err(
        Error::input("this is a test of several series, and it has one")
            .remedy("use `threshold` or `star`, or `test_system` in Rust"),
    )
}

/// Whether the test of this name takes several series together.
pub(crate) fn is_system(name: &str) -> bool {
    [THRESHOLD_VAR.name, STAR_VAR.name]
        .iter()
        .any(|it| it.eq_ignore_ascii_case(name))
}

/// Runs `"threshold-var"` or `"star-var"` on several series, over the dates that they share.
///
/// # Errors
/// The test is one of a single series, or an option does not apply to it, or the series have a
/// hole, do not overlap, or are constant, collinear or too short.
pub fn test_system(
    name: &str,
    series: &[Series],
    options: &TestOptions,
    runtime: &Runtime,
) -> Result<TestResult> {
    let entry = registry::find(name)?;
    if !is_system(name) {
        return Err(Error::input(format!("`{name}` is a test of one series"))
            .remedy("use `threshold-var` or `star-var`, or `test_all` for each series apart"));
    }
    registry::check_options(&[entry], options)?;
    run(entry, series, options, runtime)
}

pub(super) fn run(
    entry: &'static Entry,
    series: &[Series],
    options: &TestOptions,
    runtime: &Runtime,
) -> Result<TestResult> {
    let options = &entry.own_options(options);
    let mut result = compute(entry, series, options, runtime)?;
    let warning = review_system(entry, series, options, &result, runtime)?;
    result.warnings.extend(warning.map(|it| it.to_string()));
    Ok(result)
}

/// The result without its warnings.
pub(crate) fn compute(
    entry: &Entry,
    series: &[Series],
    options: &TestOptions,
    runtime: &Runtime,
) -> Result<TestResult> {
    let test = SystemTest::new(entry, series, options)?;
    let refusal = |failure: Failure| {
        Error::input(format!("cannot compute `{}`: {failure}", entry.name))
            .remedy("lower --order, leave out a series, or choose another switch")
    };
    let found = test.on(&test.sample, runtime.level()).map_err(refusal)?;
    let chosen = registry::chosen_part(entry.name, &found.parts, options)?;
    let mut parts: Vec<_> = found
        .parts
        .iter()
        .zip(&found.values)
        .map(|(part, &value)| asymptotic(part, value))
        .collect();
    let mut description = test.describe(&found);
    let settings = in_words(&description.details);
    if let Some(plan) = BootstrapPlan::new(entry, options)? {
        description = simulate(&test, &plan, &mut parts, description, runtime)?;
    }
    Ok(assemble(
        entry.name,
        &test.sample.series,
        (parts, chosen),
        (description, settings),
        &|_| None,
    ))
}

/// Replaces the p-values and critical values of `parts`, and says how in the description.
fn simulate(
    test: &SystemTest,
    plan: &BootstrapPlan,
    parts: &mut [TestPart],
    mut description: Description,
    runtime: &Runtime,
) -> Result<Description> {
    let (sample, model) = (
        &test.sample,
        Model::from_spec(null::linear_var(test, plan.bootstrap)?)?,
    );
    let options = RunOptions {
        keep_diverged: true,
        ..RunOptions::new(plan.replications, description.n, plan.seed)
    };
    let of_lane = |tile: &Tile<'_>, lane: usize| {
        let paths = sample
            .continued(test.first, tile, lane)
            .ok_or(Failure::DIVERGED)?;
        Ok(test.on(&paths, runtime.level())?.values)
    };
    let of_tile = |(): &mut (), tile: &Tile<'_>| -> Vec<Result<Vec<f64>, Failure>> {
        (0..tile.paths())
            .take_while(|_| runtime.check_cancelled().is_ok())
            .map(|lane| of_lane(tile, lane))
            .collect()
    };
    let draws = Simulation::new(&model, &options, runtime)?
        .map_tiles(|| (), of_tile)?
        .concat();
    runtime.check_cancelled()?;
    let null = format!("the fitted VAR({})", test.order);
    description
        .notes
        .push(plan.account(&null, sample.series[0].untransformed()));
    if let Some(why) = draws.iter().find_map(|draw| draw.as_ref().err()) {
        let count = grouped(draws.iter().filter(|draw| draw.is_err()).count());
        description.notes.push(format!(
            "{count} replications failed and are left out (first: {why})."
        ));
    }
    for (position, part) in parts.iter_mut().enumerate() {
        plan.compare(part, draws.iter().flatten().map(|values| values[position]))?;
    }
    Ok(description
        .with("replications", plan.replications)
        .with("bootstrap", plan.bootstrap)
        .with("seed", plan.seed))
}
