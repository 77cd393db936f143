//! The stability of a fitted model, with its long run beside the data.

use serde::Serialize;

use super::estimation::Estimate;
use super::family::FitFamily;
use super::job::Job;
use crate::error::Result;
use crate::model::Model;
use crate::numeric::sample::{mean, variance};
use crate::stability::{Probe, Stability, Verdict};
use crate::table::{Table, grouped, row};
use crate::warning::{Concern, Warning};

/// How the fitted variable behaves in long simulations.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct FittedLongRun {
    #[serde(flatten)]
    pub stability: Stability,
    /// Over the second half of the paths that did not blow up.
    pub simulated_mean: Option<f64>,
    pub simulated_sd: Option<f64>,
    pub data_mean: f64,
    pub data_sd: f64,
    /// The number of draws of the coefficients that were made.
    pub draws: usize,
    /// Those that are explosive by themselves.
    pub explosive_draws: usize,
    /// Those that the model holds.
    pub kept_draws: usize,
}

pub(super) struct SiftedDraws {
    draws: usize,
    explosive: usize,
    /// The model without its explosive draws, if any are left out.
    pub calmer: Option<Model>,
    pub warning: Option<Warning>,
}

/// Leaves out the explosive draws of a fit that is not explosive itself. `probe` is of its first variable.
pub(super) fn sift_draws(model: &Model, probe: &Probe) -> Result<SiftedDraws> {
    let is_explosive = probe.explosive_draws()?;
    let draws = is_explosive.len();
    let calm: Vec<usize> = (0..draws).filter(|&draw| !is_explosive[draw]).collect();
    let explosive = draws - calm.len();
    let counts = format!(
        "{} of the {} draws of the coefficients are explosive",
        grouped(explosive),
        grouped(draws)
    );
    let explodes_itself = || -> Result<bool> {
        let central = Probe::new(&probe.central, probe.index, None, probe.runtime)?;
        Ok(central.assess(central.sufficient_size(), false)?.0.verdict == Verdict::Explosive)
    };
    let (calmer, warning) = if explosive == 0 {
        (None, None)
    } else if probe.variable().random_coefficient().is_some() || explodes_itself()? {
        // A posterior is the estimate itself, and a STUR's is meant to straddle the unit root.
        let text = format!(
            "{counts}; they are kept, and will drive the tails at long horizons, so compare a \
             fit without --draws"
        );
        (None, Some(Concern::Instability.warning(text)))
    } else {
        let text = format!(
            "{counts}, and are left out; the model holds the other {}",
            grouped(calm.len())
        );
        (
            Some(model.keeping_draws(0, &calm)?),
            Some(Concern::Omission.warning(text)),
        )
    };
    Ok(SiftedDraws {
        draws,
        explosive,
        calmer,
        warning,
    })
}

/// Judges the first variable of a fitted model, and warns in its estimate. The model that is
/// returned lacks the explosive draws of a fit that is not explosive itself.
pub(super) fn check(
    job: &Job,
    estimate: &mut Estimate,
    mut model: Model,
) -> Result<(Model, FittedLongRun)> {
    let runtime = job.runtime.silent();
    let assess = |model: &Model| {
        let probe = Probe::new(model, 0, None, &runtime)?;
        let size = probe.sufficient_size();
        probe
            .assess(size, false)
            .map(|(stability, long_run)| (probe, stability, long_run))
    };
    let (mut probe, mut stability, mut long_run) = assess(&model)?;
    let SiftedDraws {
        draws,
        explosive,
        calmer,
        warning: of_draws,
    } = sift_draws(&model, &probe)?;
    let mut kept_draws = draws;
    if let Some(calmer) = calmer {
        (model, kept_draws) = (calmer, draws - explosive);
        (probe, stability, long_run) = assess(&model)?;
    }
    estimate.warn(of_draws);
    estimate.warn(warning(job.family, &stability, &probe.variable().name));
    estimate.warn(
        probe
            .heavy_tails()
            .map(|text| Concern::Instability.warning(text)),
    );
    let found = FittedLongRun {
        stability,
        simulated_mean: long_run.mean,
        simulated_sd: long_run.sd,
        data_mean: mean(job.values),
        data_sd: variance(job.values).sqrt(),
        draws,
        explosive_draws: explosive,
        kept_draws,
    };
    Ok((model, found))
}

fn warning(family: FitFamily, stability: &Stability, name: &str) -> Option<Warning> {
    let remedy = match (family, stability.verdict) {
        // An ARIMA with differences wanders by design.
        (_, Verdict::Stable) | (FitFamily::Arima, Verdict::Wandering) => return None,
        (FitFamily::Stur, _) => {
            "a random coefficient near 1 brings bursts of growth, so keep to shorter horizons, or \
             give the variable a `floor` and a `cap`"
        }
        (FitFamily::Arima, _) => "keep to shorter horizons, or take fewer differences",
        _ => "try a log or a difference (--transform), lower orders or another sample",
    };
    let lead = match stability.verdict {
        Verdict::Explosive => "the model blows up. ",
        _ => "",
    };
    let finding = stability.finding(name);
    Some(Concern::Instability.warning(format!("{lead}{finding}; {remedy}")))
}

impl FittedLongRun {
    pub(crate) fn table(&self, name: &str) -> Table {
        let mut table = Table::new("Long run", ["", "mean", "s.d."]);
        table.push(row!["data", self.data_mean, self.data_sd]);
        table.push(row!["simulated", self.simulated_mean, self.simulated_sd]);
        table.note(self.stability.finding(name) + ".");
        if self.stability.blown_up > 0 {
            table.note("The paths that blew up are left out.");
        }
        table
    }
}
