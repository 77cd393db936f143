//! A user's statistic as a test of an observed series.

use super::hypothesis::{FittedNull, NullHypothesis, check_options};
use super::{Custom, TestStatistic, parts_of};
use crate::engine::{Runtime, Simulation};
use crate::error::{Error, Result};
use crate::inference::bootstrap::Draws;
use crate::inference::options::{BootstrapMethod, TestOptions};
use crate::inference::p_value::{BootstrapPlan, asymptotic, failures_note, recipe};
use crate::inference::registry::chosen_part;
use crate::inference::result::TestResult;
use crate::inference::run::assemble;
use crate::inference::statistic::{Description, Failure, SampleShape};
use crate::model::Model;
use crate::series::Series;
use crate::table::grouped;

const REPLICATIONS: u64 = 9_999;

/// Tests a series by a statistic of your own, with p-values simulated under a null hypothesis.
///
/// Of the options, it reads `part`, `replications` (9,999 by default) and `seed`, and for a fitted
/// null `bootstrap` (iid by default) and that null's own.
///
/// ```
/// use pathmill::{Frequency, NullHypothesis, Runtime, Seasons, Series, TestOptions};
/// use pathmill::{TestStatistic, TestTail, test_statistic};
///
/// struct Range;
///
/// impl TestStatistic for Range {
///     fn parts(&self) -> Vec<(String, TestTail)> {
///         vec![("range".to_owned(), TestTail::Lower)]
///     }
///
///     fn evaluate(&self, series: &[f64], _: Seasons, parts: &mut [f64]) -> Result<(), String> {
///         let end = |pick: fn(f64, f64) -> f64| series.iter().copied().fold(series[0], pick);
///         parts[0] = end(f64::max) - end(f64::min);
///         Ok(())
///     }
/// }
///
/// // A random walk with steps like these would stray much further.
/// let cycle = (0..100).map(|t| f64::from(t).sin()).collect();
/// let series = Series::new("x", Frequency::ANNUAL, cycle);
/// let (null, options) = (NullHypothesis::RandomWalk, TestOptions::default());
/// let result = test_statistic("range", &Range, &series, null, &options, &Runtime::default())?;
/// assert!(result.p_value.unwrap() < 0.01);
/// # Ok::<(), pathmill::Error>(())
/// ```
///
/// # Errors
/// An option does not apply, the null cannot be fitted, or the statistic fails on the series or on
/// most of the simulated ones.
pub fn test_statistic(
    name: &str,
    statistic: &dyn TestStatistic,
    series: &Series,
    null: NullHypothesis<'_>,
    options: &TestOptions,
    runtime: &Runtime,
) -> Result<TestResult> {
    let parts = parts_of(name, statistic)?;
    let chosen = chosen_part(name, &parts, options)?;
    let (values, sample) = (series.unbroken()?, SampleShape::of(series));
    sample.require(1, format_args!("`{name}`"))?;
    if options.replications == Some(0) {
        let cause = "your statistic has no p-value but a simulated one";
        return Err(Error::input(cause).remedy("leave out `replications`, or give 19 or more"));
    }
    let plan = BootstrapPlan::of(
        options.replications.unwrap_or(REPLICATIONS),
        BootstrapMethod::Iid,
        options,
    )?;
    let custom = Custom::new(statistic, &sample);
    let observed = custom.evaluate(values, vec![None])?;
    if observed.values[chosen].is_nan() {
        let why = observed
            .failures
            .first()
            .map_or(Failure::NOT_FINITE.0, |failure| &failure.1);
        let cause = format!("cannot compute `{name}` on `{}`: {why}", series.name());
        return Err(Error::input(cause).remedy("check the statistic on these values"));
    }
    let fitted = |null: FittedNull| -> Result<_> {
        let null = null.fit(series, options)?;
        let simulation = plan.simulation(&null, series, runtime)?;
        let draws = custom.replicate(&simulation, recipe(&null.lead, series), 0)?;
        Ok((
            draws,
            plan.account(&null.name, series),
            null.name,
            Some(plan.bootstrap),
        ))
    };
    let (draws, account, hypothesis, bootstrap) = match null {
        NullHypothesis::RandomWalk => fitted(FittedNull::RandomWalk)?,
        NullHypothesis::Autoregression => fitted(FittedNull::Ar)?,
        NullHypothesis::Model(model) => {
            check_options(None, options)?;
            let (draws, variable) = of_model(custom, model, series, &plan, runtime)?;
            let demeaned = if sample.demeaned { ", demeaned" } else { "" };
            let account = format!(
                "Simulated from {} paths of `{variable}`{demeaned} (seed {}).",
                grouped(plan.replications),
                plan.seed
            );
            (draws, account, "the given model".to_owned(), None)
        }
    };
    let mut parts: Vec<_> = parts
        .iter()
        .zip(observed.values)
        .map(|(part, value)| asymptotic(part, value))
        .collect();
    for (position, part) in parts
        .iter_mut()
        .enumerate()
        .filter(|it| it.1.statistic.is_finite())
    {
        let why = draws
            .failures
            .first()
            .map_or(Failure::NOT_FINITE.0, |failure| &failure.1);
        let remedy = format!("check the statistic and the null; at the first failure, {why}");
        plan.compare(part, draws.part(position))
            .map_err(|error| error.remedy(remedy))?;
    }
    let mut description = Description::new(name, hypothesis, sample.n)
        .with("replications", plan.replications)
        .with("bootstrap", bootstrap)
        .with("seed", plan.seed);
    description.notes.push(account);
    description.notes.extend(failures_note(&draws));
    Ok(assemble(
        name,
        std::slice::from_ref(series),
        (parts, chosen),
        (description, String::new()),
        &|_| None,
    ))
}

/// The statistic on a model's paths, in the seasons of the series, and the variable that it read.
fn of_model(
    custom: Custom<'_>,
    model: &Model,
    series: &Series,
    plan: &BootstrapPlan,
    runtime: &Runtime,
) -> Result<(Draws<String>, String)> {
    let (own, seasons) = (model.frequency().seasons(), series.frequency().seasons());
    if own > 1 && seasons > 1 && own != seasons {
        let cause = format!("the null model has {own} seasons, and the series {seasons}");
        return Err(Error::input(cause).remedy("give both the same `frequency`"));
    }
    let (mut spec, mut skipped) = (model.spec().clone(), 0);
    if own == seasons && seasons > 1 {
        // A history belongs to its seasons, so a model that names them runs on to the series' first.
        match spec.start.is_some() || spec.start_season.is_some() {
            true => {
                skipped = (series.season(0) + seasons - model.structure().first_season) % seasons
            }
            false => spec.start_season = Some(series.season(0) + 1),
        }
    }
    let run = plan.run_options(skipped + series.values().len());
    let simulation = Simulation::new(&Model::from_spec(spec)?, &run, runtime)?;
    let outputs = simulation.outputs();
    let mut recipe = recipe(&[], series);
    recipe.output = outputs
        .iter()
        .position(|it| it.name == series.name())
        .unwrap_or(0);
    Ok((
        custom.replicate(&simulation, recipe, skipped)?,
        outputs[recipe.output].name.clone(),
    ))
}
