//! Brings models to one frequency and one start, and their residuals to one span of dates.

use crate::error::{Error, Result};
use crate::model::Model;
use crate::series::Period;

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

/// The date of a variable's last residual: the end of the fit, which `--data` may have left behind.
pub(super) fn last_residual(model: &Model, index: usize) -> Option<Period> {
    let (start, recorded) = (model.start()?, model.spec().provenance(index).to);
    let recorded = recorded.and_then(|to| Period::parse(&to, model.frequency()).ok());
    Some(recorded.unwrap_or(start.offset(-1)))
}

/// The burn-in of the joined model: the longest, if every model has one. Otherwise it would erase
/// the start of those that have none, so it is dropped, and a warning says whose.
pub(super) fn common_burn_in(
    models: &[(String, Model)],
    warnings: &mut Vec<String>,
) -> Option<usize> {
    let own = |model: &Model| model.spec().run.burn_in.filter(|&steps| steps > 0);
    let Some((anchored, _)) = models.iter().find(|(_, model)| own(model).is_none()) else {
        return models.iter().filter_map(|(_, model)| own(model)).max();
    };
    for (name, model) in models {
        warnings.extend(own(model).map(|steps| {
            format!(
                "the burn-in of {name}, {steps} steps, is dropped, since it would move {anchored} \
                 from its start; {name} now starts from its `history`, so write a typical one there"
            )
        }));
    }
    None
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
