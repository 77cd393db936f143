//! The pilot run that finds the drift of a focus: the mean shocks of the paths in its tail.

use super::measures::{Measurable, Measure};
use crate::engine::{Focus, RunOptions, Simulation};
use crate::error::{Error, Result};
use crate::model::Sampling;
use crate::model::run::MAX_SCENARIO;

const BLOCKS: usize = 12;
const PILOT_PATHS: u64 = 16_384;
/// The paths that a mean is taken over, at the least.
const FEWEST: usize = 100;
/// A drift within so many standard errors of 0 would only add noise to the weights.
const NOISE: f64 = 2.5;

impl Simulation {
    /// The focus for `MEASURE:LEVEL`. It depends on the model and the seed, and on no other scenario.
    pub(crate) fn find_focus(&self, text: &str) -> Result<Focus> {
        let parts = text
            .rsplit_once(':')
            .and_then(|(measure, level)| Some((measure.trim(), level.trim().parse::<f64>().ok()?)));
        let (measure, level) = parts.filter(|it| 0.0 < it.1 && it.1 < 1.0).ok_or_else(|| {
            Error::input(format!("`{text}` is not a measure and a level")).remedy(
                "write one such as \"growth(prices, 10y):0.995\", or 0.005 for the lower tail",
            )
        })?;
        let (run, runtime) = (self.settings(), self.runtime().silent());
        let whole = Simulation::new(&self.model().showing(|_| true)?, &run.options(), &runtime)?;
        let parsed = Measure::one(measure, &whole.frame())?;
        if parsed.is_event() || parsed.last_step() == 0 || self.stream_count() == 0 {
            return Err(Error::input(format!("`{measure}` has no tail"))
                .remedy("give a measure that shocks move, without a comparison"));
        }
        let (steps, read) = (parsed.last_step(), Vec::from_iter(parsed.columns()));
        let model = self.model().showing(|at| read.contains(&at))?;
        let drift = vec![vec![0.0; BLOCKS.min(steps)]; self.stream_count()];
        let mut focus = Focus {
            measure: measure.to_owned(),
            level,
            steps,
            drift,
        };
        let options = RunOptions {
            // The last scenario numbers keep the pilot independent of the run.
            first_path: Some(MAX_SCENARIO + 1 - PILOT_PATHS),
            burn_in: Some(run.burn_in),
            antithetic: Some(false),
            sampling: Some(Sampling::Plain),
            found: Some(focus.clone()),
            keep_diverged: true,
            ..RunOptions::new(PILOT_PATHS, steps, run.seed)
        };
        let pilot = Simulation::new(&model, &options, &runtime)?;
        let values = pilot
            .sheet(&[Measure::one(measure, &pilot.frame())?])?
            .values
            .swap_remove(0);
        let outward = |value: f64| if level < 0.5 { -value } else { value };
        let mut sorted: Vec<f64> = values
            .iter()
            .filter(|it| !it.is_nan())
            .map(|&it| outward(it))
            .collect();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        let wanted = ((2.0 * level.min(1.0 - level)).min(0.5) * PILOT_PATHS as f64) as usize;
        // Where the tail ends among ties, as that of an option's payoff does, they are left out.
        let edge = sorted.get(wanted.max(FEWEST)).copied().unwrap_or(f64::NAN);
        let (mut sums, mut count) = (vec![0.0; BLOCKS.min(steps) * self.stream_count()], 0.0);
        pilot.each_block_scores(0..PILOT_PATHS, &mut |path, scores| {
            if outward(values[path as usize]) > edge {
                sums.iter_mut()
                    .zip(scores)
                    .for_each(|(sum, score)| *sum += score);
                count += 1.0;
            }
        });
        if count < 10.0 {
            return Err(Error::input(format!(
                "a pilot run finds no paths in that tail of `{measure}`"
            ))
            .remedy("choose a measure that varies there, and is not held by a floor or a cap"));
        }
        for (drift, sum) in focus.drift.iter_mut().flatten().zip(sums) {
            *drift = if sum.abs() > NOISE * f64::sqrt(count) {
                sum / count
            } else {
                0.0
            };
        }
        Ok(focus)
    }
}
