//! Draws of the coefficients by a residual bootstrap: simulate the sample again, and refit it.

use indexmap::IndexMap;

use super::estimation::Estimate;
use super::job::Job;
use super::names::Names;
use super::options::FitOptions;
use super::registry::estimate;
use crate::engine::{RunOptions, Simulation, Tile};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::{ModelSpec, PinSpec, VariableSpec};
use crate::model::values::{LawName, Numbers, Shock};
use crate::table::grouped;
use crate::warning::Concern;

pub(super) const MAX_DRAWS: usize = 100_000;

/// Stores `count` joint draws in the estimate, refitted with the options `structure`.
/// A series that cannot be refitted is replaced by a further one, and counted.
pub(super) fn add(
    job: &Job,
    original: &mut Estimate,
    structure: &FitOptions,
    count: usize,
) -> Result<()> {
    let model = Model::from_spec(in_sample(job, original)?)?;
    let seed = job.options.seed.unwrap_or(1);
    let (mut kept, mut tried) = (Vec::with_capacity(count), 0);
    let mut first_failure = None;
    while kept.len() < count {
        let paths = count - kept.len();
        let mut run = RunOptions::new(paths as u64, original.residuals.len(), seed);
        (run.first_path, run.keep_diverged) = (Some(tried as u64 + 1), true);
        let refit_tile = |(): &mut (), tile: &Tile<'_>| -> Vec<_> {
            let lanes = 0..tile.paths();
            lanes
                .map(|lane| refit(job, original, structure, tile, lane))
                .collect()
        };
        let tiles = Simulation::new(&model, &run, job.runtime)?.map_tiles(|| (), refit_tile)?;
        job.runtime.check_cancelled()?;
        for outcome in tiles.into_iter().flatten() {
            match outcome {
                Ok(values) => kept.push(values),
                Err(error) => drop(first_failure.get_or_insert(error)),
            }
        }
        tried += paths;
        if let Some(error) = first_failure
            .as_ref()
            .filter(|_| tried - kept.len() > count / 2 + 10)
        {
            let cause = format!(
                "the bootstrap failed: {} of {tried} simulated series could not be refitted \
                 (first: {})",
                tried - kept.len(),
                error.cause()
            );
            return Err(Error::failed(cause).remedy("leave out --draws, or fit a simpler model"));
        }
    }
    original.variable.draws = by_key(original, &kept);
    original.notes.push(format!(
        "A residual bootstrap (seed {seed}) made {} draws of the coefficients; each path of the \
         model picks one.",
        grouped(count)
    ));
    original.warn(first_failure.map(|error| {
        Concern::Omission.warning(format!(
            "{} bootstrap series could not be refitted and were replaced (first: {})",
            grouped(tried - count),
            error.cause()
        ))
    }));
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

/// One list per coefficient that varies.
fn by_key(original: &Estimate, draws: &[Vec<f64>]) -> IndexMap<String, Vec<f64>> {
    let keys = original.coefficients.iter().filter(|c| c.in_model);
    keys.enumerate()
        .filter(|(place, c)| draws.iter().any(|draw| draw[*place] != c.value))
        .map(|(place, c)| {
            (
                c.name.clone(),
                draws.iter().map(|draw| draw[place]).collect(),
            )
        })
        .collect()
}
