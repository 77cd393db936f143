//! A series in the units of its variable, and of the levels that undo that variable's transforms.

use crate::error::{Error, Result};
use crate::model::level::level_variable;
use crate::model::spec::VariableSpec;
use crate::model::structure::Structure;
use crate::model::{Model, formula};
use crate::series::{KEEP_SEASONS, Series, Transform};

/// The data of one variable.
pub(crate) struct Observed {
    pub index: usize,
    /// In the variable's units.
    pub series: Series,
    /// The variables that are the series before its transforms.
    pub levels: Vec<usize>,
}

/// A variable's position, its values, and the last of them that the model looks back on.
type History<'a> = (usize, &'a [f64], &'a [f64]);

impl Observed {
    pub(crate) fn new(
        model: &Model,
        index: usize,
        series: &Series,
        notes: &mut Vec<String>,
    ) -> Result<Observed> {
        check_frequency(model, series)?;
        let series = in_model_units(model, index, &numbered_as_fitted(model, series), notes)?;
        Ok(Observed {
            index,
            levels: level_variables(model, index, &series),
            series,
        })
    }

    /// Those of the variable and of its levels.
    pub(super) fn histories(&self, model: &Structure) -> Result<Vec<History<'_>>> {
        let lag = |index: usize| model.variables[index].longest_lag;
        let (values, source) = (self.series.values(), self.series.untransformed().values());
        let (length, dropped) = (values.len(), source.len() - values.len());
        let of_levels = (self.levels.iter()).map(|&level| lag(level).saturating_sub(dropped));
        let needed = of_levels.fold(lag(self.index).max(1), usize::max);
        if length < needed {
            return Err(Error::input(format!(
                "the model looks back {needed} steps, but the data give only {length}"
            ))
            .remedy("use a longer sample"));
        }
        let first = length - needed;
        self.series.within(first..length).unbroken()?;
        let levels = self.levels.iter().map(|&at| (at, source, &source[first..]));
        Ok(levels
            .chain([(self.index, values, &values[first..])])
            .collect())
    }
}

/// Where both count their periods, the series with the numbers and seasons of the model's own data.
pub(super) fn numbered_as_fitted(model: &Model, series: &Series) -> Series {
    let first = model.spec().fit.as_ref().and_then(|fit| fit.first_count());
    first.map_or_else(|| series.clone(), |first| series.renumbered(first))
}

fn check_frequency(model: &Model, series: &Series) -> Result<()> {
    let (own, other) = (model.frequency(), series.frequency());
    match series.period(0) {
        _ if own == other => Ok(()),
        Some(_) => Err(Error::input(format!("the model is {own}, but the data are {other}")).remedy(format!(
            "aggregate them with --frequency {own} --aggregate mean, last or sum, or correct the model's `frequency`"
        ))),
        None if series.has_closed_holes() => Err(Error::input(format!("the model is {own}, but the data have lost their dates")).remedy(KEEP_SEASONS)),
None => Err(Error::input(format!("the model is {own}, but the data have no dates to give their season"))
            .remedy(format!("add --start, or --frequency {own} if they begin in the first season"))),
    }
}

/// The series under the transforms that the variable records, with the means of its fit.
fn in_model_units(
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
    let mut means = model.spec().provenance(index).removed_means.into_iter();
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
        notes.push(format!(
            "applied the transform of `{}`, {names}",
            variable.name
        ));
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

/// The transforms with `log-diff` spelt out, so that equal lists compare equal.
pub(crate) fn simplest(transforms: &[Transform]) -> Vec<Transform> {
    let steps = transforms.iter().flat_map(|&transform| match transform {
        Transform::LogDiff => vec![Transform::Log, Transform::Diff],
        other => vec![other],
    });
    steps.collect()
}

/// The formulas that turn a variable back into the data: those that say so with an empty
/// `transform`, and those written just as `fit` would write them.
fn level_variables(model: &Model, index: usize, series: &Series) -> Vec<usize> {
    fn tokens(variable: &VariableSpec) -> Option<Vec<formula::Token<'_>>> {
        formula::parse(variable.formula.as_ref()?).ok()
    }
    let specs = &model.spec().variables;
    let is_level = |&other: &usize| {
        let variable = &model.structure().variables[other];
        let reads = !variable.items().is_empty() && variable.reads().contains(&index);
        let is_as_fitted = || {
            let fitted = level_variable(series, &specs[index].name, &specs[other].name);
            fitted.is_ok_and(|fitted| tokens(&fitted) == tokens(&specs[other]))
        };
        other != index && reads && (specs[other].transform == Some(Vec::new()) || is_as_fitted())
    };
    let has_levels = series.origin().is_some() && !series.values().is_empty();
    (0..specs.len())
        .filter(|other| has_levels && is_level(other))
        .collect()
}
