//! Hands paths to threads, and their tiles to sinks.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::divergence::Divergence;
use super::kernel::Kernel;
use super::rings::BURST;
use super::simulation::Simulation;
use super::tile::Tile;
use crate::error::{Error, Result};
use crate::table::grouped;

/// Paths in a full tile.
pub(crate) const TILE: usize = 64;
/// Paths in the tile that serves a few paths, or very long ones.
const NARROW_TILE: usize = 8;
/// Steps between looks at the cancel flag.
const STEPS_PER_CHECK: usize = 4096;
/// A tile of whole paths turns narrow above this many values a path, and is refused above the limit.
const WIDE_TILE_VALUES: usize = 1 << 17;
pub(crate) const MAX_PATH_VALUES: usize = 20_000_000;

/// How much of its paths a sink sees at once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Window {
    /// A few steps, straight from the first-level cache.
    Short,
    Whole,
}

/// One thread's kernels, reused from tile to tile.
pub(crate) struct Worker<'a> {
    pub(super) simulation: &'a Simulation,
    window: usize,
    wide: Option<Box<Kernel<'a, TILE, 8>>>,
    narrow: Option<Box<Kernel<'a, NARROW_TILE, 4>>>,
    /// Of all the paths that this worker has run.
    pub divergence: Divergence,
}

impl<'a> Worker<'a> {
    pub(crate) fn new(simulation: &'a Simulation, window: Window) -> Worker<'a> {
        let window = match window {
            Window::Short => BURST,
            Window::Whole => simulation.run.horizon.next_power_of_two().max(BURST),
        };
        Worker {
            simulation,
            window,
            wide: None,
            narrow: None,
            divergence: Divergence::default(),
        }
    }

    /// Runs paths, counted from 0 within the run, and shows `sink` each window of each tile in order.
    pub(crate) fn run(&mut self, paths: Range<u64>, sink: &mut dyn FnMut(&Tile<'_>)) -> Result<()> {
        let Worker {
            simulation, window, ..
        } = *self;
        let is_long = window * simulation.program.outputs.len() > WIDE_TILE_VALUES;
        let width = if is_long { NARROW_TILE } else { TILE };
        for tile in split(paths, width as u64) {
            if tile.end - tile.start > NARROW_TILE as u64 {
                let kernel = self
                    .wide
                    .get_or_insert_with(|| Box::new(Kernel::new(simulation, window)));
                run_tile(simulation, kernel, tile, window, &mut self.divergence, sink)?;
            } else {
                let kernel = self
                    .narrow
                    .get_or_insert_with(|| Box::new(Kernel::new(simulation, window)));
                run_tile(simulation, kernel, tile, window, &mut self.divergence, sink)?;
            }
        }
        Ok(())
    }
}

fn run_tile<const W: usize, const G: usize>(
    simulation: &Simulation,
    kernel: &mut Kernel<'_, W, G>,
    paths: Range<u64>,
    window: usize,
    divergence: &mut Divergence,
    sink: &mut dyn FnMut(&Tile<'_>),
) -> Result<()> {
    let run = &simulation.run;
    kernel.start(paths);
    let mut next = 1 - run.burn_in as i64;
    for first in (0..run.horizon).step_by(window) {
        let end = (first + window).min(run.horizon);
        while next <= end as i64 {
            simulation.runtime().check_cancelled()?;
            let until = (next + STEPS_PER_CHECK as i64).min(end as i64 + 1);
            kernel.advance(next..until, divergence);
            next = until;
        }
        sink(&kernel.tile(first..end));
    }
    Ok(())
}

/// Cuts a range into pieces of `size`, the last one shorter.
pub(crate) fn split(range: Range<u64>, size: u64) -> impl Iterator<Item = Range<u64>> {
    range
        .clone()
        .step_by(size as usize)
        .map(move |start| start..(start + size).min(range.end))
}

/// Counts finished paths for the progress callback.
pub(crate) struct Progress<'a> {
    simulation: &'a Simulation,
    done: AtomicU64,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(simulation: &'a Simulation) -> Self {
        Progress {
            simulation,
            done: AtomicU64::new(0),
        }
    }

    pub(crate) fn add(&self, paths: &Range<u64>) {
        let count = paths.end - paths.start;
        let done = self.done.fetch_add(count, Ordering::Relaxed) + count;
        self.simulation
            .runtime()
            .report_progress(done, self.simulation.run.paths);
    }
}

impl Simulation {
    /// Lets each thread take tasks from a shared queue, with a state of its own. A single state
    /// runs on the calling thread.
    pub(crate) fn share<T: Send, S: Send>(
        &self,
        tasks: impl Iterator<Item = T> + Send,
        states: &mut [S],
        work: impl Fn(&mut S, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let queue = Mutex::new(tasks);
        let drain = |state: &mut S| {
            std::iter::from_fn(|| queue.lock().ok()?.next()).try_for_each(|task| work(state, task))
        };
        match states {
            [only] => drain(only),
            _ => self
                .runtime()
                .install(|| states.par_iter_mut().with_max_len(1).try_for_each(drain)),
        }
    }

    /// The threads that a run can keep busy when they take `paths` at a time.
    pub(crate) fn useful_threads(&self, paths: u64) -> usize {
        match self.run.paths.div_ceil(paths) {
            1 => 1,
            tasks => tasks.min(self.runtime().threads() as u64) as usize,
        }
    }

    /// Shows `visit` the block scores of some paths, counted from 0, without running them.
    pub(crate) fn each_block_scores(&self, paths: Range<u64>, visit: &mut dyn FnMut(u64, &[f64])) {
        let (mut kernel, mut scores) = (Box::new(Kernel::<TILE, 8>::new(self, BURST)), Vec::new());
        for tile in split(paths, TILE as u64) {
            kernel.start(tile.clone());
            for (lane, path) in tile.enumerate() {
                kernel.block_scores(lane, &mut scores);
                visit(path, &scores);
            }
        }
    }

    /// The weights of some paths, counted from 0; none unless the run has a focus.
    pub(crate) fn weights_of(&self, paths: Range<u64>) -> Vec<f64> {
        let mut weights = Vec::new();
        if let Some(blocks) = self.blocks.as_ref().filter(|_| self.run.focus.is_some()) {
            let mut kernel = Box::new(Kernel::<TILE, 8>::new(self, BURST));
            for tile in split(paths, TILE as u64) {
                let count = (tile.end - tile.start) as usize;
                kernel.start(tile);
                weights.extend(&kernel.weights(blocks)[..count]);
            }
        }
        weights
    }

    /// Each scenario's weight, if the run has a focus. The weights average 1 over many scenarios.
    pub fn weights(&self) -> Option<Vec<f64>> {
        self.run
            .focus
            .as_ref()
            .map(|_| self.weights_of(0..self.run.paths))
    }

    /// Refuses paths too long to hold whole.
    pub(crate) fn check_path_size(&self) -> Result<()> {
        let values = self.run.horizon.saturating_mul(self.program.outputs.len());
        if values > MAX_PATH_VALUES {
            return Err(Error::input(format!(
                "one path has {} values, over the limit of {}",
                grouped(values),
                grouped(MAX_PATH_VALUES)
            ))
            .remedy("use a shorter horizon, or hide variables with `output = false`"));
        }
        Ok(())
    }

    /// Calls `sink` on every tile of whole paths, in parallel, and returns its results in path
    /// order. Each thread has its own workspace.
    pub(crate) fn map_tiles<S: Send, T: Send>(
        &self,
        workspace: impl Fn() -> S,
        sink: impl Fn(&mut S, &Tile<'_>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let (results, divergence) = self.map_any_tiles(workspace, sink)?;
        self.accept(divergence).map(|()| results)
    }

    /// The same whether or not paths diverge, with the count of those that do.
    pub(crate) fn map_any_tiles<S: Send, T: Send>(
        &self,
        workspace: impl Fn() -> S,
        sink: impl Fn(&mut S, &Tile<'_>) -> T + Sync,
    ) -> Result<(Vec<T>, Divergence)> {
        self.check_path_size()?;
        let progress = Progress::new(self);
        let threads = 0..self.useful_threads(TILE as u64);
        let mut states: Vec<_> = threads
            .map(|_| (Worker::new(self, Window::Whole), workspace(), Vec::new()))
            .collect();
        self.share(
            split(0..self.run.paths, TILE as u64),
            &mut states,
            |(worker, workspace, results), paths| {
                worker.run(paths.clone(), &mut |tile| {
                    results.push((tile.first_path(), sink(workspace, tile)))
                })?;
                progress.add(&paths);
                Ok(())
            },
        )?;
        let mut divergence = Divergence::default();
        let mut results = Vec::new();
        for (worker, _, found) in states {
            divergence.merge(worker.divergence);
            results.extend(found);
        }
        results.sort_unstable_by_key(|(first_path, _)| *first_path);
        Ok((
            results.into_iter().map(|(_, result)| result).collect(),
            divergence,
        ))
    }
}
