//! The runs of the engine behind Monte Carlo, bootstrap and skeleton forecasts.

use super::coefficient::SturAt;
use crate::engine::{RunOptions, Runtime, Shocks, Simulation};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::{Family, VariableSpec};
use crate::model::structure::Dynamics;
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
    Simulation::new(&without_draws(model)?, &run, runtime)
}

/// The model with nothing random but its shocks: at the point estimates, and with a random
/// coefficient that has no start at its mean.
pub(crate) fn without_draws(model: &Model) -> Result<Model> {
    let draws = |variable: &VariableSpec| {
        !variable.draws.is_empty() || (variable.model == Family::Stur && variable.alpha.is_none())
    };
    if !model.spec().variables.iter().any(draws) {
        return Ok(model.clone());
    }
    let mut spec = model.spec().clone();
    for (variable, resolved) in spec.variables.iter_mut().zip(&model.structure().variables) {
        variable.draws.clear();
        if let Dynamics::Stur(stur) = &resolved.dynamics {
            variable.alpha.get_or_insert(SturAt::new(stur, None).law.m);
        }
    }
    Model::from_spec(spec)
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
