//! Whether data are on the scale of the model that they start: prices are no inflation rates.

use crate::engine::{RunOptions, Runtime, Simulation};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::series::{Series, Transform};
use crate::table::readable;

const PATHS: u64 = 64;
/// A first step this many times the model's usual one is no continuation of the data.
const LARGEST_JUMP: f64 = 25.0;

/// A warning if the first step of a variable of `continued` leaps away from its series. It is an
/// error if nothing says what units the variable is in, and `restart` on differences would suit it.
pub(super) fn check_scale(
    model: &Model,
    continued: &Model,
    (index, series): (usize, &Series),
    restart: impl Fn(&Series) -> Result<Model>,
) -> Result<Option<String>> {
    let Some(usual) = usual_step(model, index) else {
        return Ok(None);
    };
    let suits =
        |model: &Model| first_step(model, index).is_some_and(|step| step <= LARGEST_JUMP * usual);
    if suits(continued) {
        return Ok(None);
    }
    let variable = &continued.structure().variables[index];
    let cause = format!(
        "the data end at {}, far off the scale of `{}`, whose steps are about {}",
        readable(variable.history.before(1)),
        variable.name,
        readable(usual)
    );
    let is_declared =
        series.origin().is_some() || model.spec().variables[index].transform.is_some();
    let helps = |transform: Transform| {
        let changes = series.clone().transformed(&[transform]);
        (changes.and_then(|changes| restart(&changes))).is_ok_and(|model| suits(&model))
    };
    if !is_declared && (helps(Transform::LogDiff) || helps(Transform::Diff)) {
        return Err(Error::input(cause).remedy(
            "if the data are levels, add --transform log-diff or diff; \
             if they are right as they are, write `transform = []` on the variable",
        ));
    }
    Ok(Some(format!("{cause}; check their units")))
}

/// A few short paths of one variable, one after another.
fn trial(model: &Model, index: usize, horizon: usize) -> Option<Vec<f64>> {
    let mut options = RunOptions::new(PATHS, horizon, 1);
    options.keep_diverged = true;
    let simulation = Simulation::new(&model.isolating(index).ok()?, &options, &Runtime::default());
    simulation.ok()?.paths().ok()?.columns.pop()
}

/// The mean size of a step from the model's own history; `None` if the model draws no shocks.
fn usual_step(model: &Model, index: usize) -> Option<f64> {
    let horizon = model.frequency().seasons() + 8;
    let values = trial(model, index, horizon)?;
    let is_random = values
        .chunks(horizon)
        .any(|path| path != &values[..horizon]);
    let steps = values
        .chunks(horizon)
        .flat_map(|path| path.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
    let usual = steps.sum::<f64>() / (values.len() - PATHS as usize) as f64;
    (is_random && usual.is_finite()).then_some(usual)
}

/// How far the mean of step 1 lies from the last value of the history.
fn first_step(model: &Model, index: usize) -> Option<f64> {
    let mean = trial(model, index, 1)?.iter().sum::<f64>() / PATHS as f64;
    Some((mean - model.structure().variables[index].history.before(1)).abs())
}
