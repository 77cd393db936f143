//! Each family's options, estimator and own results. It depends on the families, and none on it.

use serde::Serialize;

use super::estimation::Estimate;
use super::family::FitFamily;
use super::job::Job;
use super::options::{FitOptions, MODEL_OPTIONS};
use super::{arima, smooth, stur, threshold};
use crate::engine::Runtime;
use crate::error::Result;
use crate::options::stray;
use crate::series::Series;
use crate::table::Table;

/// What only one family reports. Its fields become keys of the fit's JSON.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Detail {
    Threshold(Box<threshold::ThresholdDetail>),
    Smooth(Box<smooth::SmoothDetail>),
    Stur(Box<stur::Posterior>),
}

impl Detail {
    pub(super) fn tables(&self) -> Vec<Table> {
        match self {
            Detail::Threshold(detail) => detail.tables(),
            Detail::Smooth(detail) => detail.tables(),
            Detail::Stur(detail) => detail.tables(),
        }
    }
}

impl FitFamily {
    /// The keys of the options that it reads, in groups.
    fn options(self) -> &'static [&'static [&'static str]] {
        match self {
            FitFamily::Ar => &[threshold::LINEAR_OPTIONS],
            FitFamily::Setar | FitFamily::Seasetar => {
                &[threshold::LINEAR_OPTIONS, threshold::REGIME_OPTIONS]
            }
            FitFamily::Star => &[smooth::OPTIONS, smooth::STAR_OPTIONS],
            FitFamily::Seastar => &[smooth::OPTIONS, smooth::SEASTAR_OPTIONS],
            FitFamily::Arima => &[arima::OPTIONS],
            FitFamily::Stur => &[stur::OPTIONS, stur::BAYES_OPTIONS],
        }
    }

    /// Refuses an option that the family does not read.
    pub(crate) fn check_options(self, options: &FitOptions) -> Result<()> {
        let reads = |family: FitFamily, key: &str| {
            let mut groups = family.options().iter().chain([&MODEL_OPTIONS]);
            groups.any(|group| group.contains(&key))
        };
        let Some(key) = options.given().into_iter().find(|key| !reads(self, key)) else {
            return Ok(());
        };
        let readers = FitFamily::ALL.iter().filter(|&&family| reads(family, &key));
        let readers: Vec<_> = readers.map(|family| family.name()).collect();
        Err(stray(&key, &[self.name()], &readers))
    }
}

/// The estimate, and for a detailed job the family's own results.
pub(super) fn run(job: &Job) -> Result<(Estimate, Option<Detail>)> {
    fn boxed<T>(
        (estimate, detail): (Estimate, Option<T>),
        variant: fn(Box<T>) -> Detail,
    ) -> (Estimate, Option<Detail>) {
        (estimate, detail.map(Box::new).map(variant))
    }
    Ok(match job.family {
        FitFamily::Ar | FitFamily::Setar | FitFamily::Seasetar => {
            boxed(threshold::estimate(job)?, Detail::Threshold)
        }
        FitFamily::Star | FitFamily::Seastar => boxed(smooth::estimate(job)?, Detail::Smooth),
        FitFamily::Arima => (arima::estimate(job)?, None),
        FitFamily::Stur => boxed(stur::estimate(job)?, Detail::Stur),
    })
}

/// Selects and estimates a model as [`fit`](crate::fit) does, but without diagnostics, draws or
/// simulation, for loops that fit many series.
///
/// # Errors
/// An option does not apply to the family, or the series has a hole or is constant, collinear or
/// too short, or a regime is too thin.
pub fn estimate(
    family: FitFamily,
    series: &Series,
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<Estimate> {
    family.check_options(options)?;
    Ok(run(&Job::new(family, series, options, runtime)?)?.0)
}
