//! The verdict, and its grounds in words.

use serde::Serialize;

use super::long_run::{LongRun, LongRunTally};
use super::probe::{Probe, RunSize, largest};
use super::roots::governing_root;
use crate::error::Result;
use crate::model::structure::Variable;
use crate::model::volatility::Volatility;
use crate::table::{grouped, readable};

/// A repeated unit root is found no more exactly than this.
const UNIT_ROOT: f64 = 1e-4;
/// Shocks that shrink by this factor a step are gone long before a run ends.
const FAST_DECAY: f64 = 0.995;
const CURVE_POINTS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Stable,
    /// No path blows up, but shocks never die out, the spread grows or the centre drifts.
    Wandering,
    Explosive,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Stability {
    pub verdict: Verdict,
    pub paths: u64,
    pub steps: usize,
    /// The size beyond which a path has blown up.
    pub limit: f64,
    pub blown_up: usize,
    pub first_step: Option<usize>,
    /// Steps, each with the share of paths that have blown up by then. Empty if none has.
    pub blown_up_by: Vec<(usize, f64)>,
    /// The largest modulus of a linear system's roots.
    pub largest_root: Option<f64>,
}

/// Whether a variable's own coefficients prove it stable, at one of its draws or at the point
/// estimates. They do if in every regime the sizes of the lags' coefficients add up to less than 1.
pub(super) fn contracts(variable: &Variable, draw: Option<usize>) -> bool {
    let equations = variable.equations();
    let is_fixed = !equations.is_empty()
        && !variable.has_moving_coefficients()
        && has_calm_shocks(variable, draw);
    is_fixed
        && equations.iter().all(|equation| {
            let terms = equation.lag_polynomial(draw).into_iter();
            let sizes = terms.map(|(lag, it)| it.abs() * libm::pow(FAST_DECAY, -(lag as f64)));
            equation.inputs.is_empty() && sizes.sum::<f64>() <= 1.0
        })
}

/// Whether the size of the shocks is fixed, or returns fast to a level of its own.
fn has_calm_shocks(variable: &Variable, draw: Option<usize>) -> bool {
    let is_calm = |it: &Volatility| {
        it.garch()
            .is_some_and(|it| it.persistence(draw) <= FAST_DECAY)
    };
    variable.volatility.as_ref().is_none_or(is_calm)
}

impl Probe<'_> {
    fn root(&self) -> Option<f64> {
        *self
            .root
            .get_or_init(|| governing_root(self.model.structure(), self.index))
    }

    /// Whether the coefficients leave no doubt that the variable is stable, so that a short run
    /// gives the same verdict as a long one.
    pub(crate) fn is_plainly_stable(&self) -> bool {
        let (structure, variable) = (self.model.structure(), self.variable());
        let has_small_roots = || {
            (structure.variables.iter()).all(|it| {
                it.draw_count().is_none() && !it.counts_steps() && has_calm_shocks(it, None)
            }) && self.root().is_some_and(|root| root <= FAST_DECAY)
        };
        let mut draws = (0..variable.draw_count().unwrap_or(0))
            .map(Some)
            .chain([None]);
        draws.all(|draw| contracts(variable, draw)) || has_small_roots()
    }

    /// The shortest run that gives the verdict and the long-run moments.
    pub(crate) fn sufficient_size(&self) -> RunSize {
        match self.is_plainly_stable() {
            true => RunSize {
                steps: 1_000,
                ..RunSize::USUAL
            },
            false => RunSize::USUAL,
        }
    }

    /// The verdict, with what the run shows of the paths that did not blow up.
    pub(crate) fn assess(&self, size: RunSize, with_spells: bool) -> Result<(Stability, LongRun)> {
        let tally = LongRunTally::of(std::slice::from_ref(self), size, with_spells)?.remove(0);
        self.judge(tally, size)
    }

    /// The verdict on each member of a system, from one run.
    pub(crate) fn assess_together(probes: &[Probe]) -> Result<Vec<Stability>> {
        // Fitted members all feed one another, and so share their roots.
        for probe in probes {
            let root = probes[0].root();
            probe.root.get_or_init(|| root);
        }

        let size = probes
            .iter()
            .map(Probe::sufficient_size)
            .max_by_key(|it| it.steps)
            .unwrap_or(RunSize::USUAL);
        let tallies = LongRunTally::of(probes, size, false)?;
        probes
            .iter()
            .zip(tallies)
            .map(|(probe, tally)| Ok(probe.judge(tally, size)?.0))
            .collect()
    }

    fn judge(&self, mut tally: LongRunTally, size: RunSize) -> Result<(Stability, LongRun)> {
        let root = self.root();
        let has_root = |modulus: f64| root.is_some_and(|root| root > modulus);
        let verdict = if !tally.blown_at.is_empty() || has_root(1.0 + UNIT_ROOT) {
            Verdict::Explosive
        } else if self.is_plainly_stable() {
            Verdict::Stable
        } else if tally.is_moving(self) || (has_root(1.0 - UNIT_ROOT) && self.remembers(size)?) {
            Verdict::Wandering
        } else {
            Verdict::Stable
        };
        tally.blown_at.sort_unstable();
        let (RunSize { paths, steps }, blown) = (size, &tally.blown_at);
        let curve = (0..=CURVE_POINTS)
            .filter(|_| !blown.is_empty())
            .map(|point| {
                let step = point * steps / CURVE_POINTS;
                (
                    step,
                    blown.partition_point(|&at| at <= step) as f64 / paths as f64,
                )
            });
        let stability = Stability {
            verdict,
            paths,
            steps,
            limit: self.limit,
            blown_up: blown.len(),
            first_step: blown.first().copied(),
            blown_up_by: curve.collect(),
            largest_root: root,
        };
        Ok((stability, tally.long_run()))
    }

    /// Whether the effect of shocks on a linear variable never dies out. It does if an MA root or
    /// a difference cancels the unit root. The shocks differ in size, so as not to offset one another.
    fn remembers(&self, RunSize { steps, .. }: RunSize) -> Result<bool> {
        let column = |shock: usize| {
            let mut both = vec![0.0; 2 * steps];
            both[0] = (2.0 + shock as f64).sqrt();
            both
        };
        let simulation = self.given(steps, (0..self.shock_count()).map(column).collect())?;
        let paths = simulation.paths()?;
        let (shocked, quiet) = paths.columns[0].split_at(steps);
        let response: Vec<f64> = shocked.iter().zip(quiet).map(|(a, b)| a - b).collect();
        let last = largest(&response[steps - steps / 4..]);
        Ok(last > 0.5 * largest(&response[steps / 4..steps / 2])
            && last > 1e-6 * largest(&response))
    }

    /// A stochastic unit root with m < 0 has moments only of order below
    /// -2 m (1 - rho)^2 / sigma_eta^2, since E (a_1 ... a_n)^k grows as
    /// exp(n (k m + k^2 sigma_eta^2 / (2 (1 - rho)^2))).
    pub(crate) fn heavy_tails(&self) -> Option<String> {
        let variable = self.variable();
        let stur = variable.random_coefficient()?;
        let long_run_sd = stur.sigma_eta.central() / (1.0 - stur.rho.central());
        let order = -2.0 * stur.mean_alpha(None) / (long_run_sd * long_run_sd);
        let lacking = if order <= 1.0 {
            "mean and s.d. do"
        } else {
            "s.d. does"
        };
        (!variable.is_bounded() && order > 0.0 && order <= 2.0).then(|| {
            format!(
                "`{}` always returns to its centre, but has moments only of order below {}; its \
                 long-run {lacking} not exist, and what is simulated depends on rare huge excursions",
                variable.name,
                readable(order),
            )
        })
    }
}

impl Stability {
    /// The verdict and its grounds, as a clause.
    pub(crate) fn finding(&self, name: &str) -> String {
        let (paths, steps) = (grouped(self.paths), grouped(self.steps));
        match (self.verdict, self.first_step) {
            (Verdict::Stable, _) => format!(
                "`{name}` is stable: none of {paths} paths of {steps} steps blew up, and their \
                 spread and centre hold steady"
            ),
            (Verdict::Wandering, _) => format!(
                "`{name}` wanders: no path blew up, but their spread or centre is still moving \
                 after {steps} steps, so the long-run figures depend on the length of the run"
            ),
            (Verdict::Explosive, None) => format!(
                "`{name}` is explosive: it has a root above 1, though no path blew up within \
                 {steps} steps"
            ),
            (Verdict::Explosive, Some(first)) => format!(
                "`{name}` is explosive: {} of {paths} paths passed a size of {:.0e} within {steps} \
                 steps, the first at step {}",
                grouped(self.blown_up),
                self.limit,
                grouped(first)
            ),
        }
    }

    pub(crate) fn warning(&self, name: &str) -> Option<String> {
        (self.verdict != Verdict::Stable).then(|| self.finding(name))
    }
}
