//! Draws of the coefficients by a residual bootstrap: simulate the sample again, and refit it.

use super::estimation::Estimate;
use super::job::Job;
use super::names::Names;
use super::options::FitOptions;

use super::refits::Refits;
use super::registry::estimate;
use crate::engine::Tile;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::{ModelSpec, PinSpec, VariableSpec};
use crate::model::values::{LawName, Numbers, Shock};

/// Stores `count` joint draws in the estimate, refitted with the options `structure`.
pub(super) fn add(
    job: &Job,
    original: &mut Estimate,
    structure: &FitOptions,
    count: usize,
) -> Result<()> {
    let model = Model::from_spec(in_sample(job, original)?)?;
    let size = (count, original.residuals.len());
    let refits = Refits::new(&model, size, job.options, job.runtime, &|tile, lane| {
        refit(job, original, structure, tile, lane)
    })?;
    let keys = original.coefficients.iter().filter(|c| c.in_model);
    original.variable.draws = refits.by_key(keys.map(|c| (c.name.clone(), c.value)));
    original.notes.push(refits.note);
    original.warn(refits.warning);
    Ok(())
}

/// The model whose step 1 is the first fitted row, with an external switch held as observed.
fn in_sample(job: &Job, original: &Estimate) -> Result<ModelSpec> {
    let (first, rows) = (original.first, original.residuals.len());
    let history = |values: &[f64]| Numbers::last(values, values.len());
    let mut variable = VariableSpec {
        name: Names::new(job.series, job.options)?.fitted,
        history: history(&job.values[..first]),
        shock_history: None,
        shock: Some(Shock::Named(LawName::Bootstrap)),
        residuals: Some(original.standardised()),
        ..original.variable.clone()
    };
    if let Some(variance) = variable
        .volatility
        .as_mut()
        .and_then(|it| it.variance.as_mut())
    {
        *variance = original.scales[0] * original.scales[0];
    }
    for time in variable.trend_starts() {
        *time -= rows as f64;
    }
    let mut variables = vec![variable];
    if job.options.switch_series.is_some() {
        let switch = job.switch()?;
        variables.push(VariableSpec {
            history: history(&switch.values[switch.known_from.min(first)..first]),
            pin: Some(PinSpec {
                from: None,
                values: switch.values[first..].to_vec(),
            }),
            name: switch.name,
            sigma: Some(0.0),
            ..VariableSpec::default()
        });
    }
    Ok(ModelSpec {
        frequency: job.series.frequency(),
        start_season: Some(job.series.season(first) + 1),
        variables,
        ..ModelSpec::default()
    })
}

/// The coefficients of one simulated series, in the order of the original's.
fn refit(
    job: &Job,
    original: &Estimate,
    structure: &FitOptions,
    tile: &Tile<'_>,
    lane: usize,
) -> Result<Vec<f64>> {
    let mut values = job.values[..original.first].to_vec();
    values.extend(tile.values(0)[lane..].iter().step_by(tile.width()));
    if !values.iter().all(|value| value.is_finite()) {
        return Err(Error::failed("the path diverged"));
    }
    let found = estimate(
        job.family,
        &job.series.with_values(values),
        structure,
        job.runtime,
    )?;
    let wanted = original.coefficients.iter().filter(|c| c.in_model);
    wanted
        .map(|wanted| {
            let same = found.coefficients.iter().find(|c| c.name == wanted.name);
            let value = same.map(|c| c.value).filter(|value| value.is_finite());
            value.ok_or_else(|| Error::failed(format!("`{}` has no estimate", wanted.name)))
        })
        .collect()
}
