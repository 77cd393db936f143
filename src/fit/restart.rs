//! Starts a model from the end of a series other than the one that it was written for.

use super::restart_scale::check_scale;
use super::written::{expanded_lags, identifier, last_values, undoing};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::{ModelSpec, VariableSpec};
use crate::model::structure::{Dynamics, Gate, Item};
use crate::model::values::Numbers;
use crate::series::{Series, Transform};

/// A model that runs on from the end of a series, with notes on what was set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContinuedModel {
    /// The model with its new start and history.
    pub model: Model,
    /// What was set, kept or dropped, one sentence each.
    pub notes: Vec<String>,
}

impl Model {
    /// The same equations, with step 1 following the last value of `series`.
    ///
    /// The series is the history of the first variable, or of another with an equation whose name,
    /// or whose level's name, it bears. An untransformed series first gets the variable's `transform`.
    ///
    /// # Errors
    /// The series is of another frequency, is too short, has a hole among the values that the
    /// model looks back on, or is plainly in levels where the model is in changes.
    pub fn continued(&self, series: &Series) -> Result<ContinuedModel> {
        let mut continued = restart(self, series)?;
        continued
            .notes
            .extend(check_scale(self, &continued.model, series)?);
        Ok(continued)
    }
}

/// The position of the variable that a series is the history of: the one with an equation whose
/// name it bears, or whose level's name it bears, or else the first.
pub(super) fn modelled(model: &Model, series: &Series) -> usize {
    let (variables, specs) = (&model.structure().variables, &model.spec().variables);
    let spellings = [series.name(), &identifier(series.untransformed())];
    let is_named = |&index: &usize| {
        let names = [variables[index].name.as_str(), variables[index].header()];
        let is_spelt = |name: &&str| spellings.iter().any(|it| it.eq_ignore_ascii_case(name));
        names.iter().any(is_spelt)
    };
    let has_equation = |&index: &usize| !matches!(variables[index].dynamics, Dynamics::Formula(_));
    let undone = |level: usize| match &variables[level].dynamics {
        Dynamics::Formula(items) if specs[level].transform == Some(Vec::new()) => {
            items.iter().find_map(|item| match item {
                Item::Value(at) => Some(at.variable).filter(has_equation),
                _ => None,
            })
        }
        _ => None,
    };
    let mut named = (0..variables.len()).filter(is_named);
    let own = named.clone().find(has_equation);
    own.or_else(|| named.find_map(undone)).unwrap_or(0)
}

pub(super) fn restart(model: &Model, series: &Series) -> Result<ContinuedModel> {
    check_frequency(model, series)?;
    let (index, mut spec, mut notes) = (modelled(model, series), model.spec().clone(), Vec::new());
    let series = in_model_units(model, index, series, &mut notes)?;
    let levels = level_variables(model, index, &series);
    let recent = recent(model, index, &levels, &series)?;
    let name = &model.spec().variables[index].name;
    let length = series.values().len();
    notes.push(format!(
        "`{name}` runs on from {}",
        series.label(length - 1)
    ));

    let distance = distance(model, &series);
    let variable = &mut spec.variables[index];
    variable.history = last_values(recent.values(), recent.values().len());
    let is_unmoved = distance == Some(0) && ends_alike(&model.spec().variables[index], variable);
    if !is_unmoved {
        variable.shock_history = past_shocks(model, index, &series)?;
        if variable.forget_alpha() {
            notes.push(
                "`alpha` is drawn from its stationary law, not taken from the file".to_owned(),
            );
        }
        notes.extend(kept_histories(model, index, &levels));
    }
    let source = recent.untransformed().values();
    for &level in &levels {
        spec.variables[level].history = last_values(source, source.len());
    }
    move_trends(&mut spec, distance)?;
    spec.start = series.period(length).map(|period| period.to_string());
    let is_seasonal = spec.start.is_none() && series.frequency().seasons() > 1;
    spec.start_season = is_seasonal.then(|| series.season(length) + 1);
    if spec.run.burn_in.take().is_some_and(|steps| steps > 0) {
        notes.push("the model's burn-in is left out, as it would forget the data".to_owned());
    }
    let model = Model::from_spec(spec)?;
    Ok(ContinuedModel { model, notes })
}

fn check_frequency(model: &Model, series: &Series) -> Result<()> {
    let (own, other) = (model.frequency(), series.frequency());
    match series.period(0) {
        _ if own == other => Ok(()),
        Some(_) => Err(Error::input(format!("the model is {own}, but the data are {other}")).remedy(format!(
            "aggregate them with --frequency {own} --aggregate mean, last or sum, or correct the model's `frequency`"
        ))),
        None => Err(Error::input(format!("the model is {own}, but the data have no dates to give their season"))
            .remedy(format!("add --start, or --frequency {own} if they begin in the first season"))),
    }
}

/// The series under the transforms that the variable records, with the means of its fit.
pub(super) fn in_model_units(
    model: &Model,
    index: usize,
    series: &Series,
    notes: &mut Vec<String>,
) -> Result<Series> {
    let variable = &model.spec().variables[index];
    let series = before_centering(variable, series, notes);
    let Some(recorded) = variable.transform.as_ref().filter(|list| !list.is_empty()) else {
        return Ok(series.clone());
    };
    let mut means = model.removed_means(index).into_iter();
    let mut result = series.untransformed().clone();
    for &transform in recorded {
        result = match (transform == Transform::Demean)
            .then(|| means.next())
            .flatten()
        {
            Some(mean) => result.less_mean(mean),
            None => result.transformed(&[transform])?,
        };
    }
    let (names, given) = (result.transform_names().join(","), series.transforms());
    if given.is_empty() {
        notes.push(format!("applied the model's transform, {names}"));
    } else if simplest(&given) != simplest(recorded) {
        return Err(Error::input(format!(
            "`{}` is the data under {names}, but --transform is {}",
            variable.name,
            series.transform_names().join(",")
        ))
        .remedy("leave out --transform, or change the variable's `transform`"));
    }
    Ok(result)
}

/// A STUR's fit turns a final `demean` into its center, so the same flag must not take a mean out
/// of the data that the model runs on from.
fn before_centering<'a>(
    variable: &VariableSpec,
    series: &'a Series,
    notes: &mut Vec<String>,
) -> &'a Series {
    let keeps_level = |recorded: &Vec<Transform>| recorded.last() != Some(&Transform::Demean);
    let is_centered = variable.center.is_some_and(|center| center != 0.0)
        && variable.transform.as_ref().is_some_and(keeps_level);
    match series.origin() {
        Some((Transform::Demean, earlier)) if is_centered => {
            notes.push("the model's `center` takes the place of `demean`".to_owned());
            earlier
        }
        _ => series,
    }
}

pub(super) fn simplest(transforms: &[Transform]) -> Vec<Transform> {
    let steps = transforms.iter().flat_map(|&transform| match transform {
        Transform::LogDiff => vec![Transform::Log, Transform::Diff],
        other => vec![other],
    });
    steps.collect()
}

/// The formulas that turn the modelled variable back into the data: those that say so with an
/// empty `transform`, and those written just as `fit` would write them.
pub(super) fn level_variables(model: &Model, index: usize, series: &Series) -> Vec<usize> {
    let specs = &model.spec().variables;
    let squeezed =
        |spec: &VariableSpec| Some(spec.formula.as_ref()?.replace(char::is_whitespace, ""));
    let is_level = |&other: &usize| {
        let Dynamics::Formula(items) = &model.structure().variables[other].dynamics else {
            return false;
        };
        let reads = items
            .iter()
            .any(|item| matches!(item, Item::Value(at) if at.variable == index));
        let is_as_written = || {
            let written = undoing(series, &specs[index].name, &specs[other].name);
            written.is_ok_and(|written| squeezed(&written) == squeezed(&specs[other]))
        };
        other != index && reads && (specs[other].transform == Some(Vec::new()) || is_as_written())
    };
    let has_levels = series.origin().is_some() && !series.values().is_empty();
    (0..specs.len())
        .filter(|other| has_levels && is_level(other))
        .collect()
}

/// The end of the series, as far back as the model looks.
fn recent(model: &Model, index: usize, levels: &[usize], series: &Series) -> Result<Series> {
    let lag = |index: usize| model.structure().variables[index].longest_lag;
    let length = series.values().len();
    let dropped = series.untransformed().values().len() - length;
    let of_levels = levels
        .iter()
        .map(|&level| lag(level).saturating_sub(dropped));
    let needed = of_levels.fold(lag(index).max(1), usize::max);
    if length < needed {
        return Err(Error::input(format!(
            "the model looks back {needed} steps, but the data give only {length}"
        ))
        .remedy("use a longer sample"));
    }
    let recent = series.within(length - needed..length);
    recent.unbroken()?;
    Ok(recent)
}

fn ends_alike(old: &VariableSpec, new: &VariableSpec) -> bool {
    let (Some(Numbers::Many(old)), Some(Numbers::Many(new))) = (&old.history, &new.history) else {
        return false;
    };
    old.iter()
        .rev()
        .zip(new.iter().rev())
        .all(|(old, new)| old == new)
}

/// How many steps later than before step 1 now lies, where dates or the fit's sample tell.
pub(super) fn distance(model: &Model, series: &Series) -> Option<i64> {
    let length = series.values().len();
    match (model.start(), series.period(length)) {
        (Some(old), Some(new)) => Some(new.since(old)),
        (None, None) => {
            let old: i64 = model
                .spec()
                .fit
                .as_ref()?
                .get("to")?
                .as_str()?
                .parse()
                .ok()?;
            Some(series.label(length - 1).parse::<i64>().ok()? - old)
        }
        _ => None,
    }
}

fn move_trends(spec: &mut ModelSpec, distance: Option<i64>) -> Result<()> {
    for variable in &mut spec.variables {
        let name = variable.name.clone();
        for time in variable.trend_starts() {
            *time += distance.ok_or_else(|| {
                Error::input(format!(
                    "`{name}` has a trend, and nothing says how far on the data end"
                ))
                .remedy("give the model a `start`, and the data dates")
            })? as f64;
        }
    }
    Ok(())
}

/// A note on the past values and shocks that one series cannot bring up to date.
fn kept_histories(model: &Model, index: usize, levels: &[usize]) -> Option<String> {
    let variables = model.structure().variables.iter().enumerate();
    let kept = variables.filter(|(other, variable)| {
        *other != index && !levels.contains(other) && variable.longest_lag > 0
    });
    let names: Vec<_> = kept
        .map(|(_, variable)| format!("`{}`", variable.name))
        .collect();
    (!names.is_empty()).then(|| {
        format!(
            "the history of {} stays as the model file has it",
            names.join(", ")
        )
    })
}

/// The last standard shocks of a variable with MA terms: its residuals since the last hole,
/// from shocks of zero before them.
fn past_shocks(model: &Model, index: usize, series: &Series) -> Result<Option<Numbers>> {
    let variable = &model.structure().variables[index];
    let Dynamics::Regimes { equations, gate } = &variable.dynamics else {
        return Ok(None);
    };
    let lags = equations
        .iter()
        .flat_map(|equation| &equation.ma)
        .map(|term| term.0);
    let Some(reach) = lags.max() else {
        return Ok(None);
    };
    let equation = &equations[0];
    let refusal = |why: &str| {
        Error::input(format!(
            "the data cannot give the past shocks of `{}`: {why}",
            variable.name
        ))
        .remedy("write its `history` and `shock_history` in the model file")
    };
    if !matches!(gate, Gate::Always) || !equation.inputs.is_empty() {
        return Err(refusal("it has `ma` terms together with regimes or inputs"));
    }
    let sigma = equation.sigma.central();
    if sigma == 0.0 {
        return Ok(None);
    }
    let ar = expanded_lags(&model.spec().variables[index], series.frequency().seasons()).remove(0);
    let values = series.values();
    let unbroken = values
        .iter()
        .rposition(|value| value.is_nan())
        .map_or(0, |hole| hole + 1);
    let first = unbroken + ar.iter().map(|term| term.0).max().unwrap_or(0);
    let mut errors = vec![0.0; reach + values.len()];
    for t in first..values.len() {
        let intercept = equation.intercept[series.season(t) % equation.intercept.len()].central();
        let own: f64 = ar.iter().map(|&(lag, phi)| phi * values[t - lag]).sum();
        let moving = equation
            .ma
            .iter()
            .map(|(lag, theta)| theta.central() * errors[reach + t - lag]);
        errors[reach + t] = values[t] - intercept - own - moving.sum::<f64>();
    }
    let size = values[unbroken..]
        .iter()
        .fold(sigma, |size, value| size.max(value.abs()));
    let last = &errors[values.len()..];
    if !last.iter().all(|error| error.abs() < 1e3 * size) {
        return Err(refusal("its `ma` terms are not invertible"));
    }
    Ok(Some(Numbers::Many(
        last.iter().map(|error| error / sigma).collect(),
    )))
}
