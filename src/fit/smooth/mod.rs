//! `fit star` and `fit seastar`.

mod cautions;
mod detail;
mod equation;
mod retreat;
mod settings;
mod strategy;

pub(crate) use detail::SmoothDetail;
use equation::SmoothFit;
pub(super) use retreat::retreats;
use settings::SmoothSettings;

use super::estimation::Estimate;

use super::job::Job;
use crate::error::Result;
use crate::estimate::smooth;

/// The options of both families.
pub(super) const OPTIONS: &[&str] = &[
    "order",
    "regimes",
    "delay",
    "threshold",
    "window",
    "momentum",
    "switch_column",
    "switch",
    "shape",
    "gamma",
    "gamma_range",
    "outliers",
    "criterion",
    "max_order",
    "max_delay",
    "trim",
    "robust",
    "draws",
    "seed",
];
pub(super) const STAR_OPTIONS: &[&str] = &["intercept", "inner_unit_root"];
pub(super) const SEASTAR_OPTIONS: &[&str] = &["form", "seasonal_switch", "seasonal_delay"];

pub(super) fn estimate(job: &Job) -> Result<(Estimate, Option<SmoothDetail>)> {
    let mut settings = SmoothSettings::new(job)?;
    let (choice, tests) = strategy::choose(&settings)?;
    let first = settings.first(&choice);
    settings.start_at(first)?;
    let specification = settings.specification(settings.form, &choice, first)?;
    let fitted = SmoothFit {
        found: smooth::estimate(job.series, &specification, job.runtime)?,
        settings: &settings,
        choice,
        specification,
    };
    let mut estimate = fitted.estimate();
    estimate.warn(settings.warnings.clone());
    estimate.warn(cautions::warnings(&fitted, &tests));
    if !job.detailed {
        return Ok((estimate, None));
    }
    estimate.notes = cautions::notes(&fitted, &tests);
    Ok((estimate, Some(SmoothDetail::new(&fitted, &tests)?)))
}
