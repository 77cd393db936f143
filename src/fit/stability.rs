//! The check by simulation that a fitted model does not blow up.
//!
//! Roots cannot settle this: a threshold model may be stable with an explosive regime, and
//! explosive with none.

use serde::Serialize;

use super::explosive;
use super::family::FitFamily;
use crate::engine::{RunOptions, Runtime, Simulation, Tile};
use crate::error::Result;
use crate::model::Model;
use crate::model::spec::{Family, ModelSpec};
use crate::numeric::sample::mean;
use crate::table::{Table, grouped, row};

const PATHS: usize = 1_000;
const PATHS_OF_A_DRAW: usize = 8;
const STEPS: usize = 1_000;
/// A path has blown up once it is this many times the data's range from the data's mean.
const RANGES: f64 = 100.0;

/// How the fitted variable behaves in long simulations.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Stability {
    pub paths: usize,
    pub steps: usize,
    pub blown_up: usize,
    /// The earliest step at which a path blew up.
    pub first_step: Option<usize>,
    /// Over the second half of the other paths.
    pub simulated_mean: Option<f64>,
    pub simulated_sd: Option<f64>,
    pub data_mean: f64,
    pub data_sd: f64,
    /// The number of stored draws of the coefficients.
    pub draws: usize,
    /// Those that are explosive by themselves; none if they were not tried one by one.
    pub explosive_draws: Option<usize>,
}

/// One path: the step at which it blew up, or its sums of deviations and of their squares.
type Outcome = Result<(f64, f64), usize>;

impl Stability {
    /// Simulates the first variable of `spec`, which was fitted to `data`.
    pub(super) fn check(spec: &ModelSpec, data: &[f64], runtime: &Runtime) -> Result<Stability> {
        let data_mean = mean(data);
        let squares = data.iter().map(|y| (y - data_mean) * (y - data_mean));
        let highest = data.iter().copied().fold(f64::MIN, f64::max);
        let limit = RANGES * (highest - data.iter().copied().fold(f64::MAX, f64::min));

        // A level that grows for ever may overflow while the fitted variable is calm.
        let mut spec = spec.clone();
        spec.variables.retain(|v| v.model != Family::Formula);
        let simulate = |spec: ModelSpec, first: usize, paths: usize| -> Result<Vec<Outcome>> {
            let mut run = RunOptions::new(paths as u64, STEPS, 1);
            (run.first_path, run.keep_diverged) = (Some(first as u64 + 1), true);
            let simulation = Simulation::new(&Model::from_spec(spec)?, &run, &runtime.silent())?;
            let tiles = simulation.map_tiles(|| (), |(), tile| follow(tile, data_mean, limit))?;
            Ok(tiles.concat())
        };
        let outcomes = simulate(spec.clone(), 0, PATHS)?;
        let draw_blows_up = |held, position: usize| {
            let outcomes = simulate(held, position * PATHS_OF_A_DRAW, PATHS_OF_A_DRAW)?;
            Ok(outcomes.iter().any(Result::is_err))
        };
        // Simulating each draw costs more than refitting it, so it waits for a sign of trouble.
        let is_screened = matches!(spec.variables[0].model, Family::Ar | Family::Stur)
            || outcomes.iter().any(Result::is_err);
        let explosive_draws = is_screened.then(|| explosive::count(&spec, draw_blows_up));

        let outcomes = outcomes.iter();
        let calm = outcomes.clone().filter_map(|outcome| outcome.ok());
        let count = (calm.clone().count() * (STEPS / 2)) as f64;
        let (sum, square) = calm.fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
        let shift = (count > 0.0).then(|| sum / count);
        let blown = outcomes.filter_map(|outcome| outcome.err());
        Ok(Stability {
            paths: PATHS,
            steps: STEPS,
            blown_up: blown.clone().count(),
            first_step: blown.min(),
            simulated_mean: shift.map(|shift| data_mean + shift),
            simulated_sd: shift.map(|shift| (square / count - shift * shift).max(0.0).sqrt()),
            data_mean,
            draws: spec.variables[0].draws.values().next().map_or(0, Vec::len),
            explosive_draws: explosive_draws.transpose()?,
            data_sd: (squares.sum::<f64>() / (data.len() - 1) as f64).sqrt(),
        })
    }

    pub(super) fn warnings(&self, family: FitFamily) -> impl Iterator<Item = String> {
        let of_draws = self
            .explosive_draws
            .filter(|&count| count > 0)
            .map(|count| {
                format!(
                    "{} of the {} draws of the coefficients are explosive; they are kept, and will \
                 drive the tails at long horizons, so compare a fit without --draws",
                    grouped(count),
                    grouped(self.draws)
                )
            });
        self.blow_up(family).into_iter().chain(of_draws)
    }

    fn blow_up(&self, family: FitFamily) -> Option<String> {
        let remedy = match family {
            FitFamily::Stur => {
                "a random coefficient near 1 brings bursts of growth, so keep to shorter horizons, \
                 or give the variable a `floor` and a `cap`"
            }
            FitFamily::Arima => {
                "an integrated series wanders without bound, so keep to shorter horizons, or take \
                 fewer differences"
            }
            _ => "try a log or a difference (--transform), lower orders or another sample",
        };
        Some(format!(
            "the model blows up: {} of {} simulated paths went beyond {RANGES} times the range of \
             the data within {} steps, the first at step {}; {remedy}",
            grouped(self.blown_up),
            grouped(self.paths),
            grouped(self.steps),
            self.first_step?,
        ))
    }

    pub(super) fn table(&self) -> Table {
        let mut table = Table::new("Long run", ["", "mean", "s.d."]);
        table.push(row!["data", self.data_mean, self.data_sd]);
        table.push(row!["simulated", self.simulated_mean, self.simulated_sd]);
        let (paths, steps) = (grouped(self.paths), grouped(self.steps));
        table.note(match self.blown_up {
            0 => format!("None of {paths} paths of {steps} steps blew up."),
            count => format!(
                "{} of {paths} paths of {steps} steps blew up, and are left out.",
                grouped(count)
            ),
        });
        table
    }
}

fn follow(tile: &Tile<'_>, centre: f64, limit: f64) -> Vec<Outcome> {
    let mut outcomes = vec![Ok((0.0, 0.0)); tile.paths()];
    for step in 0..STEPS {
        for (outcome, value) in outcomes.iter_mut().zip(tile.row(0, step)) {
            let deviation = value - centre;
            let Ok((sum, square)) = outcome else { continue };
            if deviation.is_nan() || deviation.abs() > limit {
                *outcome = Err(step + 1);
            } else if step >= STEPS / 2 {
                *sum += deviation;
                *square += deviation * deviation;
            }
        }
    }
    outcomes
}
