//! Draws of a whole system, by a bootstrap of rows of residuals.

use super::Estimated;
use crate::engine::{Runtime, Tile};
use crate::error::{Error, Result};
use crate::fit::options::FitOptions;
use crate::fit::refits::{MAX_DRAWS, Refits};
use crate::model::Model;
use crate::model::spec::{Family, ModelSpec, VariableSpec};
use crate::model::values::{LawName, Numbers, Shock};
use crate::range::check_flag;

/// Of the draws times the numbers in each.
const MAX_VALUES: usize = 10_000_000;

/// Stores `count` draws in the system, with its order and its delay held. Returns any warning.
pub(super) fn add(
    original: &mut Estimated,
    count: usize,
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<Option<String>> {
    let estimates: Vec<_> = original
        .system
        .numbers()
        .into_iter()
        .map(|(key, value)| (key, *value))
        .collect();
    let count = check_flag(
        "draws",
        count,
        1,
        MAX_DRAWS.min(MAX_VALUES / estimates.len()),
    )?;
    let (selection, family) = (&original.selection, original.system.model);
    let structure = FitOptions {
        order: vec![selection.order],
        max_order: None,
        delay: Some(selection.delay),
        max_delay: None,
        robust: false,
        ..options.clone()
    };
    let refit = |tile: &Tile<'_>, lane: usize| {
        let sample = original
            .sample
            .continued(selection.first, tile, lane)
            .ok_or_else(|| Error::failed("the path diverged"))?;
        let mut system = Estimated::new(family, sample, &structure, runtime)?.system;
        Ok(system.numbers().into_iter().map(|it| *it.1).collect())
    };
    let model = Model::from_spec(in_sample(original))?;
    let refits = Refits::new(
        &model,
        (count, selection.design.len()),
        options,
        runtime,
        &refit,
    )?;
    original.system.draws = refits.by_key(estimates.into_iter());
    original.selection.notes.push(refits.note);
    Ok(refits.warning.map(|it| it.text))
}

/// The model whose step 1 is the first fitted row.
fn in_sample(original: &Estimated) -> ModelSpec {
    let (series, first) = (&original.sample.series, original.selection.first);
    let variable = |at: usize| VariableSpec {
        name: original.system.variables[at].clone(),
        model: Family::System,
        history: Numbers::last(&series[at].values()[..first], first),
        shock: Some(Shock::Named(LawName::Bootstrap)),
        residuals: Some(original.found.shocks[at].clone()),
        ..VariableSpec::default()
    };
    ModelSpec {
        frequency: series[0].frequency(),
        start_season: Some(series[0].season(first) + 1),
        variables: (0..series.len()).map(variable).collect(),
        systems: vec![original.system.clone()],
        ..ModelSpec::default()
    }
}
