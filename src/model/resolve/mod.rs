//! Validates a model file's data and resolves it into a [`Structure`].

mod curve;
mod dependence;
mod dynamics;
mod equation;
mod gate;
mod keys;
mod law;
mod scope;
mod system;
mod volatility;

use super::curve::Curve;
use std::collections::HashSet;
use std::sync::Arc;

use self::scope::{Domain, Scope};
use super::document::check_format;
use super::formula::is_identifier;
use super::names::RESERVED;
use super::spec::{FORMAT, ModelSpec, VariableSpec};
use super::structure::{Structure, Variable};
use super::values::Numbers;
use crate::error::{Error, Result};
use crate::series::Period;

pub(crate) const MAX_VARIABLES: usize = 1_000;
pub(crate) const MAX_LAG: usize = 10_000;
/// Summed over variables. Each lag holds half a kilobyte per thread.
pub(crate) const MAX_TOTAL_LAG: usize = 250_000;

/// Places the error of a result under a key.
trait At {
    fn at(self, key: impl Into<crate::error::Key>) -> Self;
}

impl<T> At for Result<T> {
    fn at(self, key: impl Into<crate::error::Key>) -> Self {
        self.map_err(|error| error.at(key))
    }
}

/// Also completes `spec` with what its curves imply.
pub(super) fn resolve(spec: &mut ModelSpec) -> Result<Structure> {
    check_format(spec.format.unwrap_or(FORMAT).into(), FORMAT)?;
    check_count(spec)?;
    let curves = curve::write_out(spec)?;
    structure(spec, curves).map_err(|error| curve::placed(error, spec))
}

fn structure(spec: &ModelSpec, curves: Vec<Arc<Curve>>) -> Result<Structure> {
    let start = spec
        .start
        .as_ref()
        .map(|text| Period::parse(text, spec.frequency));
    let start = start.transpose().at("start")?;
    let first_season = first_season(spec, start).at("start_season")?;
    spec.run.check().at("run")?;
    check_count(spec)?;
    check_names(spec)?;
    let (written, systems) = system::written_out(spec)?;
    let (spec, systems) = (&*written, &systems[..]);
    let in_variable = |index: usize| {
        let name = &spec.variables[index].name;
        move |error: Error| {
            system::placed(error.context(format!("variable `{name}`")), systems, index)
        }
    };
    let mut lags = vec![0; spec.variables.len()];
    let mut variables = Vec::new();
    for index in 0..spec.variables.len() {
        variables.push(
            variable(&mut Scope::new(spec, &curves, index, &mut lags))
                .map_err(in_variable(index))?,
        );
    }
    for (index, variable) in variables.iter_mut().enumerate() {
        variable.longest_lag = lags[index];
        check_history(variable)
            .at("history")
            .map_err(in_variable(index))?;
    }
    check_whole(&variables)?;
    curve::derive_histories(spec, &mut variables);
    let dependence = spec
        .correlation
        .as_ref()
        .map(|table| dependence::resolve(table, &variables));
    let dependence = dependence.transpose().at("correlation")?;
    system::link(spec, systems, dependence.as_ref(), &mut variables);
    Ok(Structure {
        frequency: spec.frequency,
        start,
        first_season,
        variables,
        curves,
        dependence,
    })
}

fn first_season(spec: &ModelSpec, start: Option<Period>) -> Result<usize> {
    let seasons = spec.frequency.seasons();
    match (start, spec.start_season) {
        (Some(_), Some(_)) => Err(Error::input("`start` already fixes the season of step 1")
            .remedy("remove `start_season`")),
        (Some(period), None) => Ok(period.season()),
        (None, None) => Ok(0),
        (None, Some(season)) if (1..=seasons).contains(&season) => Ok(season - 1),
        (None, Some(season)) => Err(Error::input(format!("there is no season {season}"))
            .remedy(format!("give 1 to {seasons}, or set `frequency`"))),
    }
}

fn check_count(spec: &ModelSpec) -> Result<()> {
    match spec.variables.len() {
        0 => Err(Error::input("the model has no variable").remedy(
            "add a [[variable]] table; `pathmill examples DIR` writes models to start from",
        )),
        count if count > MAX_VARIABLES => Err(Error::input(format!(
            "the model has {count} variables, over the limit of {MAX_VARIABLES}"
        ))
        .remedy("split it into several models")
        .at(MAX_VARIABLES)
        .at("variable")),
        _ => Ok(()),
    }
}

fn check_names(spec: &ModelSpec) -> Result<()> {
    let mut names = HashSet::new();
    let mut headers = HashSet::from(["scenario", "step", "date"]);
    for (at, curve) in spec.curves.iter().enumerate() {
        check_name(&curve.name, &mut names)
            .at("name")
            .at(at)
            .at("curve")?;
    }
    for name in spec.cash_flows.keys() {
        check_name(name, &mut names)
            .at(name.as_str())
            .at("cash_flows")?;
    }
    for (index, variable) in spec.variables.iter().enumerate() {
        check_name(&variable.name, &mut names)
            .at("name")
            .at(index)
            .at("variable")?;
        let header = variable.label.as_deref().unwrap_or(&variable.name);
        if header.trim().is_empty() || !headers.insert(header) {
            let error = Error::input(format!("the column header `{header}` is empty or taken"));
            return Err(error
                .remedy("choose another `label`")
                .at("label")
                .at(index)
                .at("variable"));
        }
    }
    for (name, schedule) in &spec.parameters {
        check_name(name, &mut names)
            .and_then(|()| Domain::ANY.check_schedule(name, schedule))
            .at(name.as_str())
            .at("parameters")?;
    }
    Ok(())
}

fn check_name<'a>(name: &'a str, taken: &mut HashSet<&'a str>) -> Result<()> {
    let fault = if !is_identifier(name) {
        "is not an identifier"
    } else if RESERVED.contains(&name) {
        "is reserved"
    } else if !taken.insert(name) {
        "is used twice"
    } else {
        return Ok(());
    };
    Err(Error::input(format!("the name `{name}` {fault}")).remedy(
        "choose another of letters, digits and `_` that starts with a letter; `label` takes free text",
    ))
}

fn variable(scope: &mut Scope<'_>) -> Result<Variable> {
    let spec = scope.variable();
    keys::check(spec)?;
    let (dynamics, law) = (dynamics::resolve(scope)?, law::resolve(spec)?);
    let volatility = volatility::resolve(scope, &law)?;
    let shift = spec
        .shift
        .as_ref()
        .map(|shift| Domain::ANY.scheduled("shift", shift));
    scope.check_all_overrides_used()?;
    check_bounds(spec)?;
    check_target(scope)?;
    let numbers = |key: &str, numbers: &Option<Numbers>| {
        let numbers = numbers.clone().unwrap_or(Numbers::One(0.0));
        Domain::ANY
            .check_each(key, numbers.as_slice())
            .at(key)
            .map(|()| numbers)
    };
    Ok(Variable {
        name: spec.name.clone(),
        label: spec.label.clone(),
        is_output: spec.output.unwrap_or(true),
        dynamics,
        law,
        volatility,
        system: None,
        shares_row: false,
        has_derived_history: false,
        history: numbers("history", &spec.history)?,
        shock_history: numbers("shock_history", &spec.shock_history)?,
        longest_lag: 0,
        shift: shift.transpose().at("shift")?,
        floor: spec.floor,
        cap: spec.cap,
        bound: spec.bound.unwrap_or_default(),
        pin: pin(spec).at("pin")?,
    })
}

fn check_target(scope: &Scope<'_>) -> Result<()> {
    let spec = scope.variable();
    match (&spec.target, &spec.target_by) {
        (None, None) => Ok(()),
        (None, Some(_)) => Err(Error::input("`target_by` has no target to meet")
            .remedy("add a `target`")
            .at("target_by")),
        (Some(target), by) => {
            Domain::ANY.check_schedule("target", target).at("target")?;
            let by = by.as_ref().unwrap_or(&spec.name);
            let owner = by.split('.').next().unwrap_or(by);
            match scope.model.parameters.contains_key(by) {
                true => Ok(()),
                false => scope.position(owner).map(drop).at("target_by"),
            }
        }
    }
}

fn check_bounds(spec: &VariableSpec) -> Result<()> {
    Domain::ANY
        .check_each("floor", spec.floor.as_slice())
        .at("floor")?;
    Domain::ANY
        .check_each("cap", spec.cap.as_slice())
        .at("cap")?;
    match (spec.floor, spec.cap) {
        (Some(floor), Some(cap)) if floor > cap => Err(Error::input(format!(
            "the floor {floor} is above the cap {cap}"
        ))
        .remedy("swap them")
        .at("floor")),
        (None, None) if spec.bound.is_some() => Err(Error::input("`bound` has nothing to act on")
            .remedy("add a `floor` or a `cap`")
            .at("bound")),
        _ => Ok(()),
    }
}

fn pin(spec: &VariableSpec) -> Result<Option<(usize, Vec<f64>)>> {
    let Some(pin) = &spec.pin else {
        return Ok(None);
    };
    Domain::ANY.check_each("values", &pin.values).at("values")?;
    match pin.from.unwrap_or(1) {
        0 => Err(Error::input("there is no step 0 to pin")
            .remedy("steps count from 1")
            .at("from")),
        from => Ok(Some((from, pin.values.clone()))),
    }
}

fn check_history(variable: &Variable) -> Result<()> {
    match &variable.history {
        Numbers::Many(values) if values.len() < variable.longest_lag => {
            let (given, needed) = (values.len(), variable.longest_lag);
            Err(Error::input(format!(
                "`history` is too short: it has {given} and the model looks {needed} steps back"
            ))
            .remedy(format!(
                "give {needed} values, oldest first, or one number for all lags"
            )))
        }
        _ => Ok(()),
    }
}

fn check_whole(variables: &[Variable]) -> Result<()> {
    let total: usize = variables.iter().map(|variable| variable.longest_lag).sum();
    if total > MAX_TOTAL_LAG {
        return Err(Error::input(format!(
            "the variables' longest lags add up to {total}, over the limit of {MAX_TOTAL_LAG}"
        ))
        .remedy("shorten lags, or split the model"));
    }
    if !variables.iter().any(|variable| variable.is_output) {
        let error =
            Error::input("every variable is hidden").remedy("remove `output = false` from one");
        return Err(error.at("output").at(0).at("variable"));
    }
    Ok(())
}

fn required<T>(value: Option<T>, key: &str, example: &str) -> Result<T> {
    value.ok_or_else(|| {
        Error::input(format!("`{key}` is missing"))
            .remedy(format!("add it, as in `{key} = {example}`"))
    })
}
