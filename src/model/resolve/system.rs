//! Checks each `[[system]]`, and writes its equations out on its variables.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::At;
use super::scope::Domain;
use crate::error::{Error, Key, Result, suggest};
use crate::model::spec::{Family, ModelSpec, RegimeSpec, SwitchSpec, VariableSpec};
use crate::model::structure::{Dependence, Law, Variable};
use crate::model::system::{
    MAX_ORDER, MAX_SERIES, Matrix, System, SystemFamily, SystemRegimeSpec, SystemSpec, cholesky,
};
use crate::model::values::Lags;

/// The model with ordinary equations in place of its systems, and what their variables share.
pub(super) fn written_out(spec: &ModelSpec) -> Result<(Cow<'_, ModelSpec>, Vec<Arc<System>>)> {
    let (mut model, mut systems) = (Cow::Borrowed(spec), Vec::new());
    for (at, system) in spec.systems.iter().enumerate() {
        let resolved = resolve(&model, system).at(at).at("system")?;
        for (own, &index) in resolved.members.iter().enumerate() {
            super::keys::check(&spec.variables[index])
                .at(index)
                .at("variable")?;
            write_out(system, own, &mut model.to_mut().variables[index]);
        }
        systems.push(Arc::new(resolved));
    }
    match model
        .variables
        .iter()
        .position(|it| it.model == Family::System)
    {
        None => Ok((model, systems)),
        Some(index) => Err(Error::input(format!(
            "no [[system]] lists `{}`",
            spec.variables[index].name
        ))
        .remedy("add it to a system's `variables`, or give it another `model`")
        .at("model")
        .at(index)
        .at("variable")),
    }
}

/// Moves an error in a variable's written-out equation to the system that it came from.
pub(super) fn placed(error: Error, systems: &[Arc<System>], index: usize) -> Error {
    let owner = systems.iter().position(|it| it.members.contains(&index));
    match (owner, error.keys().first()) {
        (Some(at), Some(Key::Name(key)))
            if ["switch", "thresholds", "regime", "intercept"].contains(&key.as_str()) =>
        {
            error.at(at).at("system")
        }
        _ => error.at(index).at("variable"),
    }
}

fn resolve(model: &ModelSpec, system: &SystemSpec) -> Result<System> {
    let members = members(model, system).at("variables")?;
    let (needed, given) = (
        system.thresholds.as_ref().map(|it| it.len() + 1),
        system.regimes.len(),
    );
    let needed = match (system.model, &system.switch) {
        (SystemFamily::Var, None) if needed.is_none() => 1,
        (SystemFamily::Var, _) => {
            return Err(
                Error::input("a \"var\" has no `switch` and no `thresholds`")
                    .remedy("remove them, or set `model` to tvar or vstar"),
            );
        }
        (_, Some(switch)) if switch.delay.is_none_or(|it| it == 0) => {
            return Err(Error::input("the switch of a system is a past value")
                .remedy("give it a `delay` of 1 or more")
                .at("switch"));
        }
        (SystemFamily::Tvar, _) => needed.unwrap_or(2),
        (SystemFamily::Vstar, _) => 2,
    };
    if given != needed {
        return Err(Error::input(format!(
            "this system needs {needed} of [[system.regime]], and has {given}"
        ))
        .remedy("write one for each regime, lowest first"));
    }
    let factor = |(at, regime)| check_regime(regime, members.len()).at(at).at("regime");
    let factors = system
        .regimes
        .iter()
        .enumerate()
        .map(factor)
        .collect::<Result<_>>()?;
    check_draws(system).at("draws")?;
    let drawn = (0..given).map(|regime| drawn_covariances(system, regime));
    let (drawn_covariances, drawn_factors) = drawn.collect::<Result<_>>().at("draws")?;
    Ok(System {
        factors,
        covariances: system
            .regimes
            .iter()
            .map(|it| it.covariance.clone())
            .collect(),
        members,
        drawn_covariances,
        drawn_factors,
    })
}

fn check_draws(system: &SystemSpec) -> Result<()> {
    if system.draws.is_empty() {
        return Ok(());
    }
    let mut copy = SystemSpec {
        draws: IndexMap::new(),
        ..system.clone()
    };
    let known: IndexSet<String> = copy.numbers().into_iter().map(|it| it.0).collect();
    for (key, draws) in &system.draws {
        let checked = if !known.contains(key) {
            Err(Error::input(format!("the system has no number `{key}`"))
                .remedy(suggest(key, &known)))
        } else if draws.is_empty() || draws.len() != system.draws[0].len() {
            Err(Error::input(format!("`{key}` has {} draws", draws.len()))
                .remedy("draws are joint, so give every key the same number, at least one"))
        } else {
            Domain::ANY.check_each(key, draws)
        };
        checked.at(key.as_str())?;
    }
    Ok(())
}

/// A regime's covariance and its factor in each draw; none if it is fixed.
fn drawn_covariances(system: &SystemSpec, regime: usize) -> Result<(Vec<Matrix>, Vec<Matrix>)> {
    let start = format!("regime.{}.covariance.", regime + 1);
    let count = system
        .draws
        .iter()
        .find(|it| it.0.starts_with(&start))
        .map_or(0, |it| it.1.len());
    let of_draw = |draw: usize| {
        let covariance = system.drawn_covariance(regime, draw);
        let factor = cholesky(&covariance).map_err(|_| {
            Error::input(format!(
                "draw {} of the covariance of regime {} is not positive semi-definite",
                draw + 1,
                regime + 1
            ))
            .remedy("leave that draw out of every key")
        })?;
        Ok((covariance, factor))
    };
    (0..count).map(of_draw).collect()
}

fn members(model: &ModelSpec, system: &SystemSpec) -> Result<Vec<usize>> {
    let names = &system.variables;
    if !(2..=MAX_SERIES).contains(&names.len()) {
        let cause = format!(
            "a system has 2 to {MAX_SERIES} variables, and this has {}",
            names.len()
        );
        return Err(Error::input(cause).remedy("split it, or use `ar` for one variable"));
    }
    let member = |(at, name): (usize, &String)| {
        let Some(index) = model.variables.iter().position(|it| it.name == *name) else {
            let remedy = format!(
                "add a [[variable]] of that name with `model = \"system\"`, or {}",
                suggest(name, model.names())
            );
            return Err(Error::input(format!("there is no variable `{name}`"))
                .remedy(remedy)
                .at(at));
        };
        let own = &model.variables[index];
        let mut moved = own.schedule.keys().chain(own.draws.keys());
        let moves_switch =
            moved.any(|key| key.starts_with("switch") || key.starts_with("thresholds"));
        let fault = match own.model {
            _ if names[..at].contains(name) => "is listed twice",
            Family::System if own.volatility.is_some() => {
                "has a `volatility`, which a system does not allow"
            }
            Family::System if moves_switch => {
                "has a schedule or draws of the switch, which the whole system shares"
            }
            Family::System if !(own.draws.is_empty() || system.draws.is_empty()) => {
                "has `draws` beside those of its system"
            }
            Family::System => return Ok(index),
            _ => "has an equation of its own, or is in another system",
        };
        let remedy = "list each variable once, and give it only `model = \"system\"`";
        Err(Error::input(format!("`{name}` {fault}"))
            .remedy(remedy)
            .at(at))
    };
    names.iter().enumerate().map(member).collect()
}

/// Returns the Cholesky factor of its covariance.
fn check_regime(regime: &SystemRegimeSpec, size: usize) -> Result<Vec<Vec<f64>>> {
    let square = |key: &str, matrix: &[Vec<f64>]| {
        if matrix.len() != size || matrix.iter().any(|row| row.len() != size) {
            return Err(Error::input(format!("`{key}` is not {size} by {size}"))
                .remedy("give a row for each equation, with a number for each variable"));
        }
        (matrix.iter().enumerate())
            .try_for_each(|(at, row)| Domain::ANY.check_each(key, row).at(at))
    };
    if regime.intercept.as_ref().is_some_and(|it| it.len() != size) {
        return Err(
            Error::input(format!("`intercept` does not have {size} entries"))
                .remedy("give each equation a number, or a list with one per season")
                .at("intercept"),
        );
    }
    if regime.ar.len() > MAX_ORDER {
        let cause = format!(
            "{} lags are over the limit of {MAX_ORDER} for a system",
            regime.ar.len()
        );
        return Err(Error::input(cause).remedy("use a lower order").at("ar"));
    }
    (regime.ar.iter().enumerate())
        .try_for_each(|(lag, matrix)| square("ar", matrix).at(lag).at("ar"))?;
    let covariance = &regime.covariance;
    square("covariance", covariance).at("covariance")?;
    let differs = |i: usize, j: usize| {
        (covariance[i][j] - covariance[j][i]).abs() > 1e-9 * covariance[i][j].abs()
    };
    let error = match (0..size).any(|i| (0..i).any(|j| differs(i, j))) {
        true => Error::input("the covariance is not symmetric")
            .remedy("give each pair of variables one number, in both places"),
        false => match cholesky(covariance) {
            Ok(factor) => return Ok(factor),
            Err(_) => Error::input(
                "the covariance is not positive semi-definite, so no errors can have it",
            )
            .remedy("keep the variances at 0 or more, and move the other entries towards 0"),
        },
    };
    Err(error.at("covariance"))
}

/// Gives a variable its row of the system. Its sigma is 1, since the factor scales its shock.
fn write_out(system: &SystemSpec, own: usize, variable: &mut VariableSpec) {
    let equation = |regime: &SystemRegimeSpec| {
        let terms = (1..).zip(&regime.ar).flat_map(|(lag, matrix)| {
            let others = system
                .variables
                .iter()
                .zip(&matrix[own])
                .enumerate()
                .filter(|it| it.0 != own);
            others.map(move |(_, (name, &value))| (format!("{name}[-{lag}]"), value))
        });
        RegimeSpec {
            intercept: regime.intercept.as_ref().map(|all| all[own].clone()),
            ar: Some(Lags::Dense(
                regime.ar.iter().map(|matrix| matrix[own][own]).collect(),
            )),
            inputs: Some(terms.collect()),
            ..RegimeSpec::default()
        }
    };
    let mut regimes: Vec<RegimeSpec> = system.regimes.iter().map(equation).collect();
    variable.sigma = Some(1.0);
    variable.switch = system.switch.clone().map(|switch| SwitchSpec {
        of: switch.of.clone().or(Some(system.variables[0].clone())),
        ..switch
    });
    variable.thresholds.clone_from(&system.thresholds);
    variable.model = match system.model {
        SystemFamily::Tvar => Family::Setar,
        SystemFamily::Vstar => Family::Star,
        SystemFamily::Var => {
            let only = regimes.remove(0);
            (variable.intercept, variable.ar, variable.inputs) =
                (only.intercept, only.ar, only.inputs);
            Family::Ar
        }
    };
    variable.regimes = regimes;
    let drawn = system
        .draws
        .iter()
        .filter_map(|(key, draws)| Some((own_key(system, own, key)?, draws.clone())));
    variable.draws.extend(drawn);
    // A variable counts as drawn if anything in its system is.
    if let (Some(draws), true) = (system.draws.values().next(), variable.draws.is_empty()) {
        variable
            .draws
            .insert("sigma".to_owned(), vec![1.0; draws.len()]);
    }
}

/// The key that a number of the system has in one variable's equation, if it stands there.
fn own_key(system: &SystemSpec, own: usize, key: &str) -> Option<String> {
    let parts: Vec<&str> = key.split('.').collect();
    let ["regime", regime, rest @ ..] = &parts[..] else {
        return Some(key.to_owned());
    };
    let position = |text: &str| text.parse::<usize>().ok()?.checked_sub(1);
    let key = match *rest {
        ["intercept", row] if position(row)? == own => "intercept".to_owned(),
        ["intercept", row, season] if position(row)? == own => format!("intercept.{season}"),
        ["ar", lag, row, column] if position(row)? == own && row == column => format!("ar.{lag}"),
        ["ar", lag, row, column] if position(row)? == own => {
            format!("inputs.{}[-{lag}]", system.variables[position(column)?])
        }
        _ => return None,
    };
    Some(if system.model == SystemFamily::Var {
        key
    } else {
        format!("regime.{regime}.{key}")
    })
}

/// Joins the resolved variables to their systems. Where all resample residuals of one length, they
/// pick one row together, so each one's values are put in the order of the first's.
pub(super) fn link(
    spec: &ModelSpec,
    systems: &[Arc<System>],
    dependence: Option<&Dependence>,
    variables: &mut [Variable],
) {
    for system in systems {
        let rows = |&index: &usize| {
            let own = super::law::resampled(&spec.variables[index])?;
            let mut order: Vec<usize> = (0..own.len()).collect();
            order.sort_by(|&a, &b| own[a].total_cmp(&own[b]));
            Some(order)
        };
        let orders: Option<Vec<Vec<usize>>> = system.members.iter().map(rows).collect();
        // A copula needs each variable's values in order, so it leaves no row to share.
        let mut correlated = dependence.iter().flat_map(|it| &it.variables);
        let is_alone = !correlated.any(|index| system.members.contains(index));
        let orders = orders.filter(|all| is_alone && all.iter().all(|it| it.len() == all[0].len()));
        for (own, &index) in system.members.iter().enumerate() {
            let variable = &mut variables[index];
            variable.system = Some(system.clone());
            if let (Some(orders), Law::Discrete(sorted)) = (&orders, &mut variable.law) {
                let mut by_row = sorted.clone();
                (orders[own].iter().zip(&*sorted)).for_each(|(&row, &value)| by_row[row] = value);
                *sorted = orders[0].iter().map(|&row| by_row[row]).collect();
                variable.shares_row = true;
            }
        }
    }
}
