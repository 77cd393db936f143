//! The posterior of a stochastic unit root, by a Gibbs sampler with Metropolis steps.
//!
//! x[t] = exp(alpha[t]) x[t-1] + e[t], and alpha[t] - m = rho (alpha[t-1] - m) + eta[t], with
//! normal shocks and alpha = m before the first pair.

mod chain;
pub(crate) mod convergence;
mod sites;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicU64, Ordering};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde::Serialize;

use self::chain::Chain;
use crate::engine::Runtime;
use crate::error::Result;

/// A normal prior.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct NormalPrior {
    pub mean: f64,
    pub sd: f64,
}

/// A gamma prior of one over a variance.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct GammaPrior {
    pub shape: f64,
    pub rate: f64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Priors {
    pub m: NormalPrior,
    /// Cut to (-1, 1).
    pub rho: NormalPrior,
    pub eta: GammaPrior,
    pub eps: GammaPrior,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Parameters {
    pub m: f64,
    pub rho: f64,
    pub var_eta: f64,
    pub var_eps: f64,
}

/// The mean and variance of exp(alpha), for a normal alpha.
pub(crate) fn lognormal_moments(mean: f64, variance: f64) -> (f64, f64) {
    let expected = libm::exp(mean + variance / 2.0);
    (expected, libm::expm1(variance) * expected * expected)
}

impl Parameters {
    /// The stationary variance of alpha.
    pub(crate) fn var_alpha(&self) -> f64 {
        self.var_eta / (1.0 - self.rho * self.rho)
    }

    /// The stationary mean and variance of the coefficient.
    pub(crate) fn root_moments(&self) -> (f64, f64) {
        lognormal_moments(self.m, self.var_alpha())
    }

    /// The mean and variance of the last alpha given the values, by the best linear filter.
    /// `see` gets each one-step error and its variance.
    pub(crate) fn filter(
        &self,
        values: &[f64],
        center: f64,
        mut see: impl FnMut(f64, f64),
    ) -> (f64, f64) {
        let (m, rho, stationary) = (self.m, self.rho, self.root_moments());
        let (mut mean, mut variance) = (m, self.var_alpha());
        for pair in values.windows(2) {
            (mean, variance) = (m + rho * (mean - m), self.var_eta + rho * rho * variance);
            let (root, root_variance) = match rho {
                0.0 => stationary,
                _ => lognormal_moments(mean, variance),
            };
            let before = pair[0] - center;
            let error = pair[1] - center - root * before;
            let spread = self.var_eps + root_variance * before * before;
            see(error, spread);
            if spread > 0.0 {
                let covariance = variance * root * before;
                mean += covariance / spread * error;
                variance = (variance - covariance / spread * covariance).max(0.0);
            }
        }
        (mean, variance)
    }
}

/// How long to sample.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct ChainLengths {
    pub chains: usize,
    /// Of each chain, with its warm-up.
    pub sweeps: usize,
    pub warm_up: usize,
    pub seed: u64,
}

/// What one chain keeps after its warm-up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    /// The parameters and the last alpha of each sweep.
    pub draws: Vec<(Parameters, f64)>,
    /// Evenly spaced paths of the coefficient, end to end.
    pub paths: Vec<f64>,
}

/// Runs the chains in parallel from starts scattered around `guess`. Each keeps about `paths` paths.
pub(crate) fn sample(
    values: &[f64],
    priors: Priors,
    guess: Parameters,
    (schedule, paths): (ChainLengths, usize),
    runtime: &Runtime,
) -> Result<Vec<Trace>> {
    let (done, total) = (
        AtomicU64::new(0),
        (schedule.chains * schedule.sweeps) as u64,
    );
    let between_checks = (100_000 / values.len()).max(1);
    let spacing = (paths > 0).then(|| (schedule.sweeps - schedule.warm_up).div_ceil(paths));
    let run = |number: usize| {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(schedule.seed);
        (0..number).for_each(|_| random.jump());
        let start = Parameters {
            rho: random.random_range(-0.5..0.9),
            var_eta: guess.var_eta * libm::exp(random.random_range(-2.0..2.0)),
            ..guess
        };
        let mut chain = Chain::new(values, priors, start, random, runtime.level());
        let mut trace = Trace::default();
        for sweep in 0..schedule.sweeps {
            if sweep % between_checks == 0 {
                runtime.check_cancelled()?;
                let ahead = between_checks.min(schedule.sweeps - sweep) as u64;
                runtime.report_progress(done.fetch_add(ahead, Ordering::Relaxed), total);
            }
            let Some(kept) = sweep.checked_sub(schedule.warm_up) else {
                chain.sweep(1.0 / (sweep as f64 + 1.0).sqrt());
                continue;
            };
            chain.sweep(0.0);
            trace.draws.push((chain.now, chain.last_alpha()));
            if spacing.is_some_and(|spacing| kept % spacing == 0) {
                trace.paths.extend_from_slice(chain.roots());
            }
        }
        Ok(trace)
    };
    let traces = runtime.install(|| (0..schedule.chains).into_par_iter().map(run).collect());
    runtime.report_progress(total, total);
    traces
}
