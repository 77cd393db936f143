//! Paths held in memory.

use std::ops::Range;

use super::divergence::Divergence;
use super::schedule::{Progress, TILE, Window, Worker, split};
use super::simulation::Simulation;
use crate::error::{Error, Result};
use crate::range::fits_in_memory;
use crate::table::grouped;

/// The most values that a run may hold in memory: 32 GB.
const MAX_VALUES: u64 = 4_000_000_000;
/// So many values fit in a second-level cache.
const CACHED_VALUES: usize = 1 << 16;

/// Simulated paths in memory. A kept diverged path is NaN from the step at which it diverged.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Paths {
    pub(crate) names: Vec<String>,
    pub(crate) horizon: usize,
    /// For each variable, its paths one after another.
    pub(crate) columns: Vec<Vec<f64>>,
}

impl Paths {
    /// A variable's paths one after another, each [`Self::horizon`] long.
    pub fn values(&self, variable: &str) -> Option<&[f64]> {
        self.names
            .iter()
            .position(|name| name == variable)
            .map(|index| &self.columns[index][..])
    }

    /// One path of a variable, counted from 0 within the run.
    pub fn path(&self, variable: &str, index: usize) -> Option<&[f64]> {
        self.values(variable)?.chunks_exact(self.horizon).nth(index)
    }

    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.horizon
    }
}

impl Worker<'_> {
    /// Runs paths into a new list per output, path after path.
    pub(crate) fn columns(&mut self, paths: Range<u64>) -> Result<Vec<Vec<f64>>> {
        let horizon = self.simulation.run.horizon;
        let length = (paths.end - paths.start) as usize * horizon;
        let outputs = self.simulation.program.outputs.iter();
        let mut columns: Vec<_> = outputs.map(|_| Vec::with_capacity(length)).collect();
        self.run(paths.clone(), &mut |tile| {
            let offset = (tile.first_path() - paths.start) as usize * horizon;
            for (output, column) in columns.iter_mut().enumerate() {
                // Growing a tile at a time also brings its paths into cache.
                column.resize(offset + tile.paths() * horizon, 0.0);
                tile.copy_paths(output, &mut column[offset..], horizon);
            }
        })?;
        Ok(columns)
    }

    /// Runs paths into one slice per output, path after path.
    fn fill(&mut self, paths: Range<u64>, columns: &mut [&mut [f64]]) -> Result<()> {
        let horizon = self.simulation.run.horizon;
        self.run(paths.clone(), &mut |tile| {
            let offset = (tile.first_path() - paths.start) as usize * horizon;
            for (output, column) in columns.iter_mut().enumerate() {
                let values = &mut column[offset..][..tile.paths() * horizon];
                if tile.steps().start == 0 && values.len() <= CACHED_VALUES {
                    // One sweep brings the paths into cache far sooner than 64 scattered writes do.
                    values.fill(0.0);
                }
                tile.copy_paths(output, values, horizon);
            }
        })
    }
}

impl Simulation {
    /// Every path, in memory.
    ///
    /// # Errors
    /// Paths diverged, or there are more than four billion values.
    pub fn paths(&self) -> Result<Paths> {
        let names: Vec<String> = self
            .model()
            .variables()
            .into_iter()
            .map(str::to_owned)
            .collect();
        let length = self.values_in_memory()?;
        let mut columns: Vec<Vec<f64>> = names.iter().map(|_| vec![0.0; length]).collect();
        self.fill(columns.iter_mut().map(Vec::as_mut_slice).collect())?;
        Ok(Paths {
            names,
            horizon: self.run.horizon,
            columns,
        })
    }

    /// The number of values of one variable, if all of them can be held.
    pub(crate) fn values_in_memory(&self) -> Result<usize> {
        let length = self.run.paths.saturating_mul(self.run.horizon as u64);
        let total = length.saturating_mul(self.program.outputs.len() as u64);
        if total > MAX_VALUES || !fits_in_memory(8.0 * total as f64) {
            return Err(
                Error::input(format!("{} values do not fit in memory", grouped(total))).remedy(
                    "write them to a file, take a summary, or run them in parts with `first_path`",
                ),
            );
        }
        Ok(length as usize)
    }

    /// Runs every path into one slice per output.
    pub(crate) fn fill(&self, columns: Vec<&mut [f64]>) -> Result<()> {
        let horizon = self.run.horizon;
        let mut pieces: Vec<_> = columns
            .into_iter()
            .map(|column| column.chunks_mut(TILE * horizon))
            .collect();
        let tasks = split(0..self.run.paths, TILE as u64).map(|paths| {
            (
                paths,
                pieces
                    .iter_mut()
                    .filter_map(Iterator::next)
                    .collect::<Vec<_>>(),
            )
        });
        let progress = Progress::new(self);
        let mut workers: Vec<_> = (0..self.useful_threads(TILE as u64))
            .map(|_| Worker::new(self, Window::Short))
            .collect();
        self.share(tasks, &mut workers, |worker, (paths, mut columns)| {
            worker.fill(paths.clone(), &mut columns)?;
            progress.add(&paths);
            Ok(())
        })?;
        let mut divergence = Divergence::default();
        workers
            .iter()
            .for_each(|worker| divergence.merge(worker.divergence));
        self.accept(divergence)
    }
}
