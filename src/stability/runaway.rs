//! Tells the user of a run whose paths are finite, but on their way to blowing up.

use super::probe::{Probe, RunSize};
use super::verdict::Verdict;
use crate::engine::Simulation;
use crate::error::Result;
use crate::model::structure::{Dynamics, Variable};
use crate::table::readable;

/// The verdict is sought once a variable is this many times what steady drift could reach.
const SUSPECT: f64 = 10.0;

/// A warning if a variable has left its scale in this run, and is explosive. `sizes` has steps,
/// each with the largest size of any path there.
pub(crate) fn runaway_warning(
    simulation: &Simulation,
    variable: &Variable,
    sizes: &[(usize, f64)],
) -> Result<Option<String>> {
    let first = sizes.iter().map(|it| it.1).find(|&size| size > 0.0);
    let reach = |step: usize| match &variable.dynamics {
        // A linear model may be integrated more than once; a switching one should at most drift.
        Dynamics::Regimes { equations, .. } => {
            let sigmas = equations.iter().map(|equation| equation.sigma.central());
            let scale = sigmas.fold(first.unwrap_or(0.0), f64::max);
            SUSPECT * scale * (step as f64).powi(if equations.len() > 1 { 1 } else { 4 })
        }
        // Compound growth is the intent here, until its squares overflow.
        Dynamics::Stur(_) | Dynamics::Formula(_) => 1e150,
    };
    let beyond = sizes.iter().filter(|(step, size)| *size > reach(*step));
    let Some(&(step, size)) = beyond.max_by(|a, b| a.1.total_cmp(&b.1)) else {
        return Ok(None);
    };
    let (model, runtime) = (simulation.model(), simulation.runtime().silent());
    let probe = Probe::new(model, model.position(&variable.name)?, None, &runtime)?;
    let is_explosive = probe.has_blown_up(size)
        || probe.assess(RunSize::USUAL, false)?.0.verdict == Verdict::Explosive;
    Ok(is_explosive.then(|| {
        format!(
            "`{}` looks explosive: it reaches a size of {} at step {step}, and such paths dominate \
             its mean and s.d.",
            variable.name,
            readable(size),
        )
    }))
}
