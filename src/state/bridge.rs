//! Carries a model forward without data, along its mean path.

use super::snapshot::{Alpha, State, Time, VariableState};
use crate::engine::{RunOptions, Runtime, Simulation};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::Bound;
use crate::model::structure::Variable;
use crate::summary::{SummaryOptions, VariableSummary};

const PATHS: u64 = 20_000;

/// A model with dates as it stands `gap` steps later, with the means of its paths for history.
pub(crate) fn bridged(model: &Model, gap: usize, runtime: &Runtime) -> Result<Model> {
    let structure = model.structure();
    if structure.variables.iter().any(Variable::is_steered) {
        return Err(
            Error::input("a model that is steered step by step cannot be bridged")
                .remedy("join the fitted models first, and steer the result"),
        );
    }
    let shown = model.edited(|spec| {
        for variable in &mut spec.variables {
            variable.output = None;
            // History is of the state, which such bounds leave alone.
            if variable.bound == Some(Bound::Output) {
                (variable.floor, variable.cap, variable.bound) = (None, None, None);
            }
        }
    })?;
    let options = RunOptions {
        burn_in: Some(0),
        antithetic: Some(true),
        ..RunOptions::new(PATHS, gap, 1)
    };
    let summary =
        Simulation::new(&shown, &options, runtime)?.summary(&SummaryOptions::moments_only())?;
    if let Some(warning) = summary.warnings.first() {
        return Err(
            Error::input(format!("the model cannot be bridged, as {warning}"))
                .remedy("fit the models with a common --to"),
        );
    }
    let later = |(index, found): (usize, &VariableSummary)| {
        let variable = &structure.variables[index];
        let value = |lag: usize| match lag.checked_sub(gap) {
            Some(before @ 1..) => variable.history.before(before),
            _ => found.mean[gap - lag],
        };
        let shock = |lag: usize| match lag.checked_sub(gap) {
            Some(before @ 1..) => variable.shock_history.before(before),
            _ => 0.0,
        };
        let has_shocks = model.spec().variables[index].shock_history.is_some();
        let shocks = (variable.longest_ma_lag()).max(structure.longest_shock_lag(index));
        VariableState {
            lags: (!variable.has_derived_history)
                .then(|| (1..=variable.longest_lag.max(1)).rev().map(value).collect()),
            shocks: has_shocks.then(|| (1..=shocks).rev().map(shock).collect()),
            alpha: Some(Alpha::Stationary),
            variance: variable.garch().map(|garch| {
                (0..gap).fold(garch.variance.central(), |variance, _| {
                    garch.expected(variance)
                })
            }),
        }
    };
    let state = State {
        time: Time {
            start: model.start().map(|start| start.offset(gap as i64)),
            season: (structure.first_season + gap) % model.frequency().seasons(),
            number: None,
            elapsed: Some(gap as i64),
        },
        variables: summary.variables.iter().enumerate().map(later).collect(),
    };
    state.model(model)
}
