//! `fit star` and `fit seastar`.

mod cautions;
mod detail;
mod equation;
mod settings;
mod strategy;

pub(crate) use detail::SmoothDetail;
use equation::SmoothFit;
use settings::SmoothSettings;

use super::estimation::Estimate;
use super::family::Detail;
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
pub(super) const STAR_OPTIONS: &[&str] = &["intercept"];
pub(super) const SEASTAR_OPTIONS: &[&str] = &["form", "seasonal_switch", "seasonal_delay"];

pub(super) fn estimate(job: &Job) -> Result<Estimate> {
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
    estimate.warnings = [
        settings.warnings.clone(),
        cautions::warnings(&fitted, &tests),
    ]
    .concat();
    if job.detailed {
        estimate.notes = cautions::notes(&fitted, &tests);
        estimate.detail = Some(Detail::Smooth(Box::new(SmoothDetail::new(
            &fitted, &tests,
        )?)));
    }
    Ok(estimate)
}
