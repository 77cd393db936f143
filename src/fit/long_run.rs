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
    let is_explosive = probe.explosive_draws()?;
    let (draws, mut kept_draws) = (is_explosive.len(), is_explosive.len());
    let calm: Vec<usize> = (0..draws).filter(|&draw| !is_explosive[draw]).collect();
    if calm.len() < draws {
        let counts = format!(
            "{} of the {} draws of the coefficients are explosive",
            grouped(draws - calm.len()),
            grouped(draws)
        );
        // A posterior is the estimate itself, and a STUR's is meant to straddle the unit root.
        let are_kept = probe.variable().random_coefficient().is_some()
            || assess(&probe.central)?.1.verdict == Verdict::Explosive;
        if are_kept {
            estimate.warn([Concern::Instability.warning(format!(
                "{counts}; they are kept, and will drive the tails at long horizons, so compare a \
                 fit without --draws"
            ))]);
        } else {
            (model, kept_draws) = (model.keeping_draws(0, &calm)?, calm.len());
            (probe, stability, long_run) = assess(&model)?;
            estimate.warn([Concern::Omission.warning(format!(
                "{counts}, and are left out; the model holds the other {}",
                grouped(kept_draws)
            ))]);
        }
    }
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
        explosive_draws: draws - calm.len(),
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
