//! The loop of a bootstrap of coefficients, for one series or several.

use indexmap::IndexMap;

use super::options::FitOptions;
use crate::engine::{RunOptions, Runtime, Simulation, Tile};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::table::grouped;
use crate::warning::{Concern, Warning};

pub(super) const MAX_DRAWS: usize = 100_000;

/// The coefficients of the series in one lane of a tile.
type Refit<'a> = &'a (dyn Fn(&Tile<'_>, usize) -> Result<Vec<f64>> + Sync);

/// The coefficients of each simulated sample, and what to tell of them.
pub(super) struct Refits {
    kept: Vec<Vec<f64>>,
    pub note: String,
    pub warning: Option<Warning>,
}

impl Refits {
    /// Refits `count` paths of `rows` steps. One that cannot be refitted is replaced by a further one,
    /// and counted.
    pub(super) fn new(
        model: &Model,
        (count, rows): (usize, usize),
        options: &FitOptions,
        runtime: &Runtime,
        refit: Refit<'_>,
    ) -> Result<Refits> {
        let seed = options.seed.unwrap_or(1);
        let (mut kept, mut tried) = (Vec::with_capacity(count), 0);
        let mut first_failure = None;
        while kept.len() < count {
            let paths = count - kept.len();
            let mut run = RunOptions::new(paths as u64, rows, seed);
            (run.first_path, run.keep_diverged) = (Some(tried as u64 + 1), true);
            let refit_tile = |(): &mut (), tile: &Tile<'_>| {
                Vec::from_iter((0..tile.paths()).map(|lane| refit(tile, lane)))
            };
            let tiles = Simulation::new(model, &run, runtime)?.map_tiles(|| (), refit_tile)?;
            runtime.check_cancelled()?;
            for outcome in tiles.into_iter().flatten() {
                match outcome {
                    Ok(values) => kept.push(values),
                    Err(error) => drop(first_failure.get_or_insert(error)),
                }
            }
            tried += paths;
            if let Some(error) = first_failure
                .as_ref()
                .filter(|_| tried - kept.len() > count / 2 + 10)
            {
                let cause = format!(
                    "the bootstrap failed: {} of {tried} simulated series could not be refitted \
                     (first: {})",
                    tried - kept.len(),
                    error.cause()
                );
                return Err(
                    Error::failed(cause).remedy("leave out --draws, or fit a simpler model")
                );
            }
        }
        let note = format!(
            "A residual bootstrap (seed {seed}) made {} draws of the coefficients; each path of the \
             model picks one.",
            grouped(count)
        );
        let warning = first_failure.map(|error| {
            Concern::Omission.warning(format!(
                "{} bootstrap series could not be refitted and were replaced (first: {})",
                grouped(tried - count),
                error.cause()
            ))
        });
        Ok(Refits {
            kept,
            note,
            warning,
        })
    }

    /// One list for each of the (key, estimate) pairs that varies.
    pub(super) fn by_key(
        &self,
        estimates: impl Iterator<Item = (String, f64)>,
    ) -> IndexMap<String, Vec<f64>> {
        let varying = estimates
            .enumerate()
            .filter(|(place, (_, value))| self.kept.iter().any(|draw| draw[*place] != *value));
        varying
            .map(|(place, (key, _))| (key, self.kept.iter().map(|draw| draw[place]).collect()))
            .collect()
    }
}
