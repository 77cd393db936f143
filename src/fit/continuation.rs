//! What a written model takes from its series, whatever its family.

use super::options::FitOptions;
use crate::model::record::Provenance;
use crate::model::spec::{FORMAT, ModelSpec, RunSpec};
use crate::series::Series;

pub(super) fn range_of(series: &Series) -> Provenance {
    let end = |pick: fn(f64, f64) -> f64| series.values().iter().copied().reduce(pick);
    Provenance {
        range: end(f64::min).zip(end(f64::max)).map(Into::into),
        ..Provenance::default()
    }
}

/// A model without variables whose step 1 follows the series.
pub(super) fn running_on(series: &Series, options: &FitOptions) -> ModelSpec {
    let end = series.values().len();
    let start = series.period(end).map(|period| period.to_string());
    let seasonal = start.is_none() && series.frequency().seasons() > 1;
    ModelSpec {
        format: Some(FORMAT),
        title: options.title.clone(),
        frequency: series.frequency(),
        start,
        start_season: seasonal.then(|| series.season(end) + 1),
        run: RunSpec {
            paths: options.paths,
            horizon: options.horizon,
            ..RunSpec::default()
        },
        ..ModelSpec::default()
    }
}
