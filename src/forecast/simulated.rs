//! The runs of the engine behind Monte Carlo, bootstrap and skeleton forecasts.

use super::options::AlphaStart;
use crate::engine::{RunOptions, Runtime, Shocks, Simulation};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::{Family, VariableSpec};

use crate::model::values::{LawName, Shock};

/// Paths from the model's history: a burn-in would forget it.
pub(super) fn sampled(model: &Model, run: RunOptions, runtime: &Runtime) -> Result<Simulation> {
    let run = RunOptions {
        burn_in: Some(0),
        ..run
    };
    Simulation::new(model, &run, runtime)
}

/// The one path without shocks, at the point estimates of the coefficients.
pub(super) fn skeleton(model: &Model, horizon: usize, runtime: &Runtime) -> Result<Simulation> {
    let zeros = model
        .spec()
        .shock_names()
        .map(|name| (name, vec![0.0; horizon]));
    let run = RunOptions {
        shocks: Some(Shocks::new(horizon, zeros)?),
        ..RunOptions::default()
    };
    Simulation::new(&model.without_draws()?, &run, runtime)
}

/// The model with shocks drawn from its residuals, and a note on the variables that have none.
pub(super) fn resampling(model: &Model) -> Result<(Model, Option<String>)> {
    let mut spec = model.spec().clone();
    let (mut resampled, mut kept) = (0, Vec::new());
    for variable in &mut spec.variables {
        match &variable.shock {
            Some(Shock::Detailed(law)) if law.law == LawName::Bootstrap => resampled += 1,
            _ if variable.residuals.is_some() => {
                variable.shock = Some(Shock::Named(LawName::Bootstrap));
                resampled += 1;
            }
            _ if variable.model == Family::Formula => {}
            _ => kept.push(format!("`{}`", variable.name)),
        }
    }
    if resampled == 0 {
        return Err(Error::input("the model has no residuals to draw from")
            .remedy("use a model that `fit` wrote, give a variable `residuals`, or forecast by monte-carlo"));
    }
    let note = (!kept.is_empty()).then(|| {
        format!(
            "without residuals, the shocks of {} keep their own law",
            kept.join(", ")
        )
    });
    Ok((Model::from_spec(spec)?, note))
}

/// The model with every random coefficient started as `alpha` asks, once the data are filtered.
pub(super) fn with_alpha(model: Model, alpha: Option<AlphaStart>) -> Result<Model> {
    match alpha.unwrap_or_default() {
        AlphaStart::Filtered => Ok(model),
        AlphaStart::Stationary => model.edited(|spec| {
            spec.variables
                .iter_mut()
                .for_each(VariableSpec::forget_alpha)
        }),
    }
}
