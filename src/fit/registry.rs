//! Each family's options, estimator and own results. It depends on the families, and none on it.

use serde::Serialize;

use super::estimation::Estimate;
use super::family::FitFamily;
use super::job::Job;
use super::options::{FitOptions, MODEL_OPTIONS};
use super::overshoot::{FAR_RANGES, overshoot};
use super::{arima, smooth, stur, system, threshold, volatility};
use crate::engine::Runtime;
use crate::error::{Error, ErrorKind, Result};
use crate::estimate::threshold::{Criterion, Intercept};
use crate::options::stray;
use crate::series::Series;
use crate::table::Table;
use crate::warning::Concern;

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
            FitFamily::Ar => &[threshold::LINEAR_OPTIONS, volatility::OPTIONS],
            FitFamily::Setar | FitFamily::Seasetar => &[
                threshold::LINEAR_OPTIONS,
                threshold::REGIME_OPTIONS,
                volatility::OPTIONS,
            ],
            FitFamily::Star => &[smooth::OPTIONS, smooth::STAR_OPTIONS],
            FitFamily::Seastar => &[smooth::OPTIONS, smooth::SEASTAR_OPTIONS],
            FitFamily::Arima => &[arima::OPTIONS],
            FitFamily::Stur => &[stur::OPTIONS, stur::BAYES_OPTIONS],
            FitFamily::Var => &[system::OPTIONS],
            // The options are those of its dynamics.
            FitFamily::Curve => &[],
            FitFamily::Tvar => &[
                system::OPTIONS,
                system::SWITCH_OPTIONS,
                system::TVAR_OPTIONS,
            ],
            FitFamily::Vstar => &[
                system::OPTIONS,
                system::SWITCH_OPTIONS,
                system::VSTAR_OPTIONS,
            ],
        }
    }

    /// The last release that corrected what it estimates with these options.
    pub(crate) fn corrected_in(self, options: &FitOptions) -> Option<&'static str> {
        let was_wrong = match self {
            // Version 0.1.0 refused short series, and splits that part the seasons.
            FitFamily::Setar => options.intercept == Some(Intercept::Seasonal),
            FitFamily::Seasetar => {
                options.intercept == Some(Intercept::Seasonal)
                    || options.order.is_empty()
                    || options.seasonal_order.is_empty()
            }
            // It accepted empty regimes and runaway fits, and cut an exponential gamma short.
            FitFamily::Star | FitFamily::Seastar => true,
            // With three terms or more, its starts often missed the maximum of a nested model.
            FitFamily::Arima => !matches!(options.order[..], [p, _, q] if q == 0 || p + q <= 2),
            FitFamily::Ar
            | FitFamily::Stur
            | FitFamily::Var
            | FitFamily::Tvar
            | FitFamily::Vstar
            | FitFamily::Curve => false,
        };
        was_wrong.then_some("0.2.0")
    }

    /// Refuses a family or an option that does not apply to the fit of one series.
    pub(crate) fn check_options(self, options: &FitOptions) -> Result<()> {
        if self.system().is_some() || self == FitFamily::Curve {
            return Err(self.needs_several());
        }
        if let Some(it @ (Criterion::Trace | Criterion::LogDet | Criterion::RegimeLogDet)) =
            options.criterion
        {
            let cause = format!("the {} is a criterion for several series", it.label());
            return Err(Error::input(cause)
                .remedy("use ssr, aic, aicu or bic")
                .at("criterion"));
        }
        self.check_keys(options)
    }

    fn needs_several(self) -> Error {
        Error::input(format!(
            "`{self}` is a model of several series, and this takes one"
        ))
        .remedy("use `ar`, `setar` or `star`; only `fit` and `backtest`, or in Rust `fit_system` and `fit_curve`, take several")
    }

    pub(crate) fn reads(self, key: &str) -> bool {
        let mut groups = self.options().iter().chain([&MODEL_OPTIONS]);
        let names_one = self.system().is_some() && key.ends_with("name");
        !names_one && groups.any(|group| group.contains(&key))
    }

    /// Refuses an option that the family does not read.
    pub(crate) fn check_keys(self, options: &FitOptions) -> Result<()> {
        let Some(key) = options.given().into_iter().find(|key| !self.reads(key)) else {
            return Ok(());
        };
        let readers = FitFamily::ALL.iter().filter(|family| family.reads(&key));
        let readers: Vec<_> = readers.map(|family| family.name()).collect();
        Err(stray(&key, &[self.name()], &readers))
    }
}

/// The estimate, and for a detailed job the family's own results.
pub(super) fn run(job: &Job) -> Result<(Estimate, Option<Detail>)> {
    match job.family {
        FitFamily::Star | FitFamily::Seastar => first_usable(job, smooth::retreats(job)),
        _ => run_once(job),
    }
}

/// The job's own fit, unless it fails or its forecasts run away. Then it is the first of
/// `retreats` whose forecasts do not, or else the fit that strays least.
fn first_usable(
    job: &Job,
    retreats: Vec<(FitOptions, String)>,
) -> Result<(Estimate, Option<Detail>)> {
    if retreats.is_empty() {
        return run_once(job);
    }
    let attempt = |options: &FitOptions| -> Result<_> {
        let job = Job { options, ..*job };
        let found = run_once(&job)?;
        Ok((overshoot(&job, &found.0)?, found))
    };
    let mut best = attempt(job.options);
    let reason = match &best {
        Ok(_) => "forecasts far outside the data".to_owned(),
        Err(error) => format!("cannot be fitted ({})", error.cause()),
    };
    for (options, flags) in &retreats {
        match &best {
            Ok((distance, _)) if *distance <= FAR_RANGES => break,
            Err(error) if error.kind() == ErrorKind::Cancelled => break,
            _ => {}
        }
        match attempt(options) {
            Ok((distance, mut found)) if !best.as_ref().is_ok_and(|best| best.0 <= distance) => {
                found.0.warn([Concern::Specification.warning(format!(
                    "the model that the usual search chooses {reason}, so this one is fitted with \
                     {flags}; give --order to keep the usual search"
                ))]);
                best = Ok((distance, found));
            }
            Err(error) if best.is_err() || error.kind() == ErrorKind::Cancelled => {
                best = Err(error);
            }
            _ => {}
        }
    }
    best.map(|(_, found)| found)
}

fn run_once(job: &Job) -> Result<(Estimate, Option<Detail>)> {
    fn boxed<T>(
        (estimate, detail): (Estimate, Option<T>),
        variant: fn(Box<T>) -> Detail,
    ) -> (Estimate, Option<Detail>) {
        (estimate, detail.map(Box::new).map(variant))
    }
    Ok(match job.family {
        FitFamily::Ar | FitFamily::Setar | FitFamily::Seasetar
            if volatility::is_asked(job.options) =>
        {
            let options = FitOptions {
                common_sigma: true,
                ..job.options.clone()
            };
            let mut found = threshold::estimate(&Job {
                options: &options,
                ..*job
            })?;
            volatility::refit(job, &mut found.0)?;
            boxed(found, Detail::Threshold)
        }
        FitFamily::Ar | FitFamily::Setar | FitFamily::Seasetar => {
            boxed(threshold::estimate(job)?, Detail::Threshold)
        }
        FitFamily::Star | FitFamily::Seastar => boxed(smooth::estimate(job)?, Detail::Smooth),
        FitFamily::Arima => (arima::estimate(job)?, None),
        FitFamily::Stur => boxed(stur::estimate(job)?, Detail::Stur),
        FitFamily::Var | FitFamily::Tvar | FitFamily::Vstar | FitFamily::Curve => {
            return Err(job.family.needs_several());
        }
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

/// Selects, estimates and checks a VAR, a threshold VAR or a vector STAR of several series, on the
/// dates that they share. The `switch_series` of the options, if given, is one of them.
///
/// # Errors
/// The family is one of a single series, or an option does not apply to it, or the series have a
/// hole, do not overlap, or are constant, collinear or too short.
pub fn fit_system(
    family: FitFamily,
    series: &[Series],
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<system::SystemFit> {
    let kind = family.system().ok_or_else(|| {
        Error::input(format!("`{family}` is not a system of series"))
            .remedy("use `var`, `tvar` or `vstar`")
    })?;
    family.check_keys(options)?;
    system::fit((family, kind), series, options, runtime)
}
