//! What `calibrate` can move: a variable's shift, a parameter or a coefficient.

use toml::Value;

use crate::error::{Error, Result, suggest};
use crate::model::Model;
use crate::model::spec::{Family, ModelSpec, VariableSpec};
use crate::model::values::{Knots, Schedule};

/// The numbers are positions among the model's variables or parameters.
#[derive(Clone, PartialEq)]
pub(super) enum Lever {
    Variable(usize),
    Parameter(usize),
    /// A key such as `regime.1.ar.2`.
    Coefficient(usize, String),
    /// The size of the shocks of a variable that has no one `sigma`. A shift of 0.1 adds a tenth.
    Scale(usize),
}

/// The keys of a variable that hold no coefficient.
const NO_COEFFICIENTS: [&str; 10] = [
    "history",
    "shock_history",
    "residuals",
    "draws",
    "schedule",
    "pin",
    "target",
    "shift",
    "delay",
    "window",
];

/// Every coefficient below a value, under its key.
fn coefficients<'v>(value: &'v mut Value, key: &str, found: &mut Vec<(String, &'v mut f64)>) {
    let below = |part: &dyn std::fmt::Display| {
        if key.is_empty() {
            part.to_string()
        } else {
            format!("{key}.{part}")
        }
    };
    match value {
        Value::Float(number) => found.push((key.to_owned(), number)),
        Value::Array(items) => (1..)
            .zip(items)
            .for_each(|(at, item)| coefficients(item, &below(&at), found)),
        Value::Table(table) => {
            let kept = table
                .iter_mut()
                .filter(|it| !NO_COEFFICIENTS.contains(&it.0.as_str()));
            kept.for_each(|(name, item)| coefficients(item, &below(name), found));
        }
        _ => {}
    }
}

/// A variable after `edit` has seen its coefficients.
fn with_coefficients<T>(
    variable: &VariableSpec,
    edit: impl FnOnce(Vec<(String, &mut f64)>) -> T,
) -> Result<(VariableSpec, T)> {
    let mut value = Value::try_from(variable).map_err(|cause| Error::failed(cause.to_string()))?;
    let mut found = Vec::new();
    coefficients(&mut value, "", &mut found);
    let result = edit(found);
    Ok((
        value
            .try_into()
            .map_err(|cause| Error::failed(format!("{cause}")))?,
        result,
    ))
}

impl Lever {
    pub(super) fn named(model: &Model, name: &str) -> Result<Lever> {
        let spec = model.spec();
        if let Some(at) = spec.parameters.get_index_of(name) {
            return Ok(Lever::Parameter(at));
        }
        let (owner, key) = name.split_once('.').unwrap_or((name, ""));
        let at = model.structure().position(owner).ok_or_else(|| {
            Error::input(format!(
                "there is no variable `{owner}`, nor such a parameter"
            ))
            .remedy(suggest(owner, spec.names()))
        })?;
        let (variable, resolved) = (&spec.variables[at], &model.structure().variables[at]);
        if variable.is_tenor {
            return Err(Error::input(format!(
                "`{owner}` follows from its curve, and cannot be moved itself"
            ))
            .remedy(format!(
                "move a factor with --by: one of {}",
                model.listed(&resolved.reads())
            )));
        }
        if key.is_empty() {
            return Ok(Lever::Variable(at));
        }
        let keys: Vec<String> =
            with_coefficients(variable, |all| all.into_iter().map(|it| it.0).collect())?.1;
        match (
            key,
            keys.iter()
                .filter(|it| it.rsplit('.').next() == Some("sigma"))
                .count(),
        ) {
            ("sigma", sigmas)
                if variable.model != Family::Formula
                    && (sigmas, variable.sigma.is_some()) != (1, true) =>
            {
                Ok(Lever::Scale(at))
            }
            _ if keys.iter().any(|it| it == key) => Ok(Lever::Coefficient(at, key.to_owned())),
            _ if keys.is_empty() => Err(Error::input(format!(
                "`{owner}` has no coefficient `{key}`"
            ))
            .remedy(
                "move the variable, a name in [parameters], or the `sigma` of a system's variable",
            )),
            _ => Err(
                Error::input(format!("`{owner}` has no coefficient `{key}`"))
                    .remedy(suggest(key, keys)),
            ),
        }
    }

    pub(super) fn name(&self, model: &Model) -> String {
        let variables = &model.spec().variables;
        match self {
            Lever::Variable(at) => variables[*at].name.clone(),
            Lever::Parameter(at) => model
                .spec()
                .parameters
                .get_index(*at)
                .map_or(String::new(), |it| it.0.clone()),
            Lever::Coefficient(at, key) => format!("{}.{key}", variables[*at].name),
            Lever::Scale(at) => format!("{}.sigma", variables[*at].name),
        }
    }

    /// Where it stands at a step. A scale stands at 1.
    pub(super) fn value(&self, model: &Model, step: i64) -> f64 {
        let spec = model.spec();
        match self {
            Lever::Variable(at) => spec.variables[*at]
                .shift
                .as_ref()
                .map_or(0.0, |it| it.at(step)),
            Lever::Parameter(at) => spec.parameters[*at].at(step),
            Lever::Coefficient(at, key) => {
                let own = |all: Vec<(String, &mut f64)>| {
                    all.into_iter()
                        .find(|it| it.0 == *key)
                        .map_or(f64::NAN, |it| *it.1)
                };
                with_coefficients(&spec.variables[*at], own).map_or(f64::NAN, |it| it.1)
            }
            Lever::Scale(_) => 1.0,
        }
    }

    /// Adds one number, or for a variable or a parameter one for each step.
    pub(super) fn shift(&self, spec: &mut ModelSpec, more: &[f64]) -> Result<()> {
        match self {
            Lever::Variable(at) => add(
                spec.variables[*at]
                    .shift
                    .get_or_insert(Schedule::Constant(0.0)),
                more,
            ),
            Lever::Parameter(at) => add(&mut spec.parameters[*at], more),
            Lever::Coefficient(at, key) => change(&mut spec.variables[*at], &|own, value| {
                if own == key { value + more[0] } else { value }
            })?,
            Lever::Scale(at) => scale(spec, *at, 1.0 + more[0])?,
        }
        Ok(())
    }
}

/// Changes each coefficient, and the schedule or the draws that stand in its place.
fn change(variable: &mut VariableSpec, new: &dyn Fn(&str, f64) -> f64) -> Result<()> {
    *variable = with_coefficients(variable, |all| {
        all.into_iter().for_each(|(key, it)| *it = new(&key, *it))
    })?
    .0;
    let scheduled = variable
        .schedule
        .iter_mut()
        .map(|(key, it)| (key, it.values_mut()));
    for (key, values) in scheduled.chain(
        variable
            .draws
            .iter_mut()
            .map(|(key, it)| (key, &mut it[..])),
    ) {
        values.iter_mut().for_each(|it| *it = new(key, *it));
    }
    Ok(())
}

fn scale(spec: &mut ModelSpec, at: usize, factor: f64) -> Result<()> {
    if factor <= 0.0 {
        return Err(Error::input("the size of the shocks must stay above 0"));
    }
    for system in &mut spec.systems {
        let Some(own) = system
            .variables
            .iter()
            .position(|it| *it == spec.variables[at].name)
        else {
            continue;
        };
        for covariance in system.regimes.iter_mut().map(|it| &mut it.covariance) {
            covariance[own].iter_mut().for_each(|it| *it *= factor);
            covariance.iter_mut().for_each(|row| row[own] *= factor);
        }
        let number = (own + 1).to_string();
        for (key, draws) in &mut system.draws {
            let places = key.split_once(".covariance.").map_or("", |it| it.1);
            for _ in places.split('.').filter(|&it| it == number) {
                draws.iter_mut().for_each(|it| *it *= factor);
            }
        }
    }
    change(
        &mut spec.variables[at],
        &|key, value| match key.rsplit('.').next() {
            Some("sigma") => value * factor,
            Some("omega" | "variance") => value * factor * factor,
            _ => value,
        },
    )
}

/// The last number goes on being added.
fn add(shift: &mut Schedule, more: &[f64]) {
    if let [more] = more {
        return shift.values_mut().iter_mut().for_each(|it| *it += more);
    }
    let sum = |step: u32| shift.at(step.into()) + more[more.len().min(step as usize) - 1];
    let own = more.len() as u32;
    *shift = match &*shift {
        Schedule::Knots(knots) if knots.steps.last() > Some(&own) => {
            let later = knots.steps.iter().copied().filter(|&step| step > own);
            let steps: Vec<u32> = (1..=own).chain(later).collect();
            let values = steps.iter().map(|&step| sum(step)).collect();
            Schedule::Knots(Knots { steps, values })
        }
        Schedule::PerStep(values) => {
            Schedule::PerStep((1..=own.max(values.len() as u32)).map(sum).collect())
        }
        _ => Schedule::PerStep((1..=own).map(sum).collect()),
    };
}
