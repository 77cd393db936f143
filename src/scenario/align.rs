//! Brings models to one frequency and one start, and their residuals to one span of dates.

use crate::engine::{RunOptions, Runtime, Simulation};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::{Bound, ModelSpec};
use crate::model::values::Numbers;
use crate::series::Period;
use crate::summary::SummaryOptions;

/// The key of a joined model's `[fit]` that gives the date of each variable's last residual.
pub(super) const RESIDUALS_TO: &str = "residuals_to";
/// The most years over which a model is carried forward.
const LONGEST_BRIDGE: i64 = 10;

/// The start of the joined model: the latest one.
pub(super) fn common_start(models: &[(String, Model)], bridges: bool) -> Result<Option<Period>> {
    let (first_name, first) = &models[0];
    for (name, model) in &models[1..] {
        if model.frequency() != first.frequency() {
            return Err(Error::input(format!(
                "{first_name} has the frequency `{}`, and {name} `{}`",
                first.frequency(),
                model.frequency()
            ))
            .remedy("fit both at the lower one, with --frequency and --aggregate"));
        }
        let seasons_differ = model.structure().first_season != first.structure().first_season;
        let is_undated = model.start().is_none();
        if is_undated != first.start().is_none() || (is_undated && seasons_differ) {
            return Err(Error::input(format!(
                "{first_name} and {name} cannot be aligned without dates"
            ))
            .remedy("give each a `start`, or fit with --start"));
        }
    }
    let Some(origin) = first.start() else {
        return Ok(None);
    };
    let mut starts: Vec<_> = models
        .iter()
        .filter_map(|(name, it)| Some((name, it.start()?)))
        .collect();
    starts.sort_by_key(|(_, start)| start.since(origin));
    let ((early, earliest), (late, latest)) = (starts[0], starts[starts.len() - 1]);
    let is_near = latest.since(earliest) <= LONGEST_BRIDGE * origin.frequency().seasons() as i64;
    if latest.since(earliest) > 0 && !(bridges && is_near) {
        return Err(Error::input(format!(
            "the model `{early}` runs on from {earliest}, and `{late}` from {latest}"
        ))
        .remedy(format!(
            "fit each with --to {}, or add --bridge to carry models forward by up to {LONGEST_BRIDGE} years",
            earliest.offset(-1)
        )));
    }
    Ok(Some(latest))
}

/// A model as it stands `gap` steps later, with the means of its paths for history.
pub(super) fn bridged(model: &Model, gap: usize, runtime: &Runtime) -> Result<ModelSpec> {
    let mut spec = model.spec().clone();
    let moves = |shift: &crate::model::values::Schedule| shift.values().len() > 1;
    let is_steered = spec.parameters.values().any(moves)
        || spec.variables.iter().any(|it| {
            let formula = it.formula.as_deref().unwrap_or_default();
            let counts = formula
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|w| w == "step");
            counts || it.pin.is_some() || !it.schedule.is_empty() || it.shift.iter().any(moves)
        });
    if is_steered {
        return Err(
            Error::input("a model that is steered step by step cannot be bridged")
                .remedy("join the fitted models first, and steer the result"),
        );
    }
    let mut shown = spec.clone();
    for variable in &mut shown.variables {
        variable.output = None;
        // History is of the state, which such bounds leave alone.
        if variable.bound == Some(Bound::Output) {
            (variable.floor, variable.cap, variable.bound) = (None, None, None);
        }
    }
    let options = RunOptions {
        burn_in: Some(0),
        antithetic: Some(true),
        ..RunOptions::new(20_000, gap, 1)
    };
    let simulation = Simulation::new(&Model::from_spec(shown)?, &options, runtime)?;
    let summary = simulation.summary(&SummaryOptions {
        quantiles: Vec::new(),
        ..SummaryOptions::default()
    })?;
    if let Some(warning) = summary.warnings.first() {
        return Err(
            Error::input(format!("the model cannot be bridged, as {warning}"))
                .remedy("fit the models with a common --to"),
        );
    }
    let known = summary.variables.iter().zip(&model.structure().variables);
    for (variable, (found, resolved)) in spec.variables.iter_mut().zip(known) {
        let lags = (1..=resolved.longest_lag).rev();
        let earlier = lags.map(|lag| resolved.history.before(lag));
        let history: Vec<f64> = earlier.chain(found.mean.iter().copied()).collect();
        let kept = history.len() - resolved.longest_lag.max(1);
        variable.history = Some(Numbers::Many(history[kept..].to_vec()));
        match &mut variable.shock_history {
            Some(Numbers::Many(shocks)) => shocks.extend(vec![0.0; gap]),
            Some(Numbers::One(shock)) if *shock != 0.0 => {
                return Err(Error::input(format!(
                    "`{}` cannot be bridged with one number for all its past shocks",
                    variable.name
                ))
                .remedy("write its `shock_history` as a list"));
            }
            _ => {}
        }
        variable.forget_alpha();
        variable
            .trend_starts()
            .for_each(|first| *first += gap as f64);
    }
    Ok(spec)
}

/// The date of a variable's last residual: the end of the fit, which `--data` may have left behind.
pub(super) fn last_residual(model: &Model, variable: &str) -> Option<Period> {
    let recorded = model.spec().fit.as_ref().and_then(|fit| {
        let own = fit.get(RESIDUALS_TO).and_then(|ends| ends.get(variable));
        Period::parse(own.or(fit.get("to"))?.as_str()?, model.frequency()).ok()
    });
    let start = model.start()?;
    Some(recorded.unwrap_or(start.offset(-1)))
}

/// Cuts series, given with the dates of their last values, to the span that all of them cover.
/// Returns also its last date. Series without dates are taken to end together.
pub(super) fn common_span(series: &[(&[f64], Option<Period>)]) -> (Vec<Vec<f64>>, Option<Period>) {
    let origin = series[0].1;
    let ends = series.iter().map(|(_, end)| end.zip(origin));
    let ends: Vec<i64> = ends
        .map(|pair| pair.map_or(0, |(end, origin)| end.since(origin)))
        .collect();
    let last = ends.iter().copied().min().unwrap_or(0);
    let up_to = |((values, _), end): (&(&[f64], _), &i64)| {
        values.len().saturating_sub((end - last) as usize)
    };
    let lengths: Vec<usize> = series.iter().zip(&ends).map(up_to).collect();
    let shared = lengths.iter().copied().min().unwrap_or(0);
    let cut = series.iter().zip(lengths);
    let cut = cut.map(|((values, _), end)| values[end - shared..end].to_vec());
    (cut.collect(), origin.map(|origin| origin.offset(last)))
}
