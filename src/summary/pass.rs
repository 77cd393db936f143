//! One pass over a run's paths, which gathers moments, events and quantiles of chosen cells.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::bracket::{Bracket, Stage};
use super::gather::{Cells, Destination, Events, Gatherer};
use super::moments::MomentTree;
use super::select::Selector;
use super::sieve::Brackets;
use crate::engine::{Divergence, Progress, Simulation};
use crate::error::Result;
use crate::numeric::moments::Moments;
use crate::numeric::order::{quantile_of_sorted, sort_present};

/// Moments are summed over blocks of this many scenarios, counted from scenario 1.
pub(super) const BLOCK: u64 = 1024;
/// Up to this many paths, all values are kept and sorted.
pub(super) const SORTED_PATHS: u64 = 2 * BLOCK;

pub(super) struct PassResult {
    pub moments: Vec<Moments>,
    pub events: Events,
    pub divergence: Divergence,
    /// For each cell, a value per probability; infinite where a bracket missed.
    pub quantiles: Vec<f64>,
}

pub(super) struct Pass<'a> {
    pub simulation: &'a Simulation,
    pub cells: Cells<'a>,
    pub probabilities: &'a [f64],
    pub margin: f64,
}

impl Pass<'_> {
    pub(super) fn run(&self) -> Result<PassResult> {
        let paths = self.simulation.settings().paths;
        let progress = Progress::new(self.simulation);
        let tree = Mutex::new(MomentTree::default());
        let mut gatherers: Vec<_> = (0..self.simulation.useful_threads(BLOCK))
            .map(|_| Gatherer::new(self.simulation, self.cells))
            .collect();
        let gather =
            |gatherer: &mut Gatherer<'_>, block: Range<u64>, destination: Destination<'_>| {
                let moments = gatherer.block(block.clone(), destination)?;
                let number = self.block_number(&block);
                tree.lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .insert(0, number, moments);
                progress.add(&block);
                Ok(())
            };
        let mut quantiles = Vec::new();
        if self.probabilities.is_empty() {
            self.simulation
                .share(self.blocks(0..paths), &mut gatherers, |gatherer, block| {
                    gather(gatherer, block, Destination::Nowhere)
                })?;
        } else {
            quantiles = self.select(&mut gatherers, &gather)?;
        }
        let mut findings = PassResult {
            moments: tree
                .into_inner()
                .unwrap_or_else(PoisonError::into_inner)
                .total(),
            events: Events::default(),
            divergence: Divergence::default(),
            quantiles,
        };
        for Gatherer { worker, events, .. } in gatherers {
            findings.divergence.merge(worker.divergence);
            findings.events.add(&events);
        }
        Ok(findings)
    }

    pub(super) fn block_number(&self, block: &Range<u64>) -> u64 {
        (self.simulation.settings().first_path - 1 + block.start) / BLOCK
    }

    /// Where [`Events::by_step`] counts the paths that reached a cell.
    pub(super) fn alive_at(&self, cell: usize) -> usize {
        (cell / self.cells.outputs + 1) * (self.simulation.marks().len() + 1) - 1
    }

    /// The first path at or after `path` that starts a block, or the end of the run.
    pub(super) fn block_edge(&self, path: u64) -> u64 {
        let run = self.simulation.settings();
        ((run.first_path - 1 + path).next_multiple_of(BLOCK) - (run.first_path - 1)).min(run.paths)
    }

    /// Long rounds narrow less often; short ones catch fewer values.
    pub(super) fn round_end(&self, done: u64) -> u64 {
        let end = match done {
            ..8_192 => 3 * done,
            8_192..1_000_000 => 2 * done,
            _ => done + done / 2,
        };
        // A short last round would not repay its narrowing.
        let paths = self.simulation.settings().paths;
        if end + end / 4 > paths {
            paths
        } else {
            self.block_edge(end)
        }
    }

    pub(super) fn blocks(&self, paths: Range<u64>) -> impl Iterator<Item = Range<u64>> + Send {
        let block_from =
            move |start: u64| (start < paths.end).then(|| start..self.block_edge(start + 1));
        std::iter::successors(block_from(paths.start), move |block| block_from(block.end))
    }

    /// Sorts the first paths, then narrows brackets around each quantile over the rest.
    fn select<'g>(
        &self,
        gatherers: &mut [Gatherer<'g>],
        gather: &(impl Fn(&mut Gatherer<'g>, Range<u64>, Destination<'_>) -> Result<()> + Sync),
    ) -> Result<Vec<f64>> {
        let (simulation, paths) = (self.simulation, self.simulation.settings().paths);
        let mut done = if paths <= SORTED_PATHS {
            paths
        } else {
            self.block_edge(BLOCK / 2)
        };
        let mut kept: Vec<_> = self
            .blocks(0..done)
            .map(|block| (block, Vec::new()))
            .collect();
        simulation.share(kept.iter_mut(), gatherers, |gatherer, (block, values)| {
            gather(gatherer, block.clone(), Destination::Kept(values))
        })?;
        if done == paths {
            return Ok(self.of_sorted(&kept, quantile_of_sorted));
        }
        let stage = |done: u64| Stage {
            remaining: 1.0 - done as f64 / paths as f64,
            margin: self.margin,
        };
        let mut first = self
            .of_sorted(&kept, |sorted, probability| {
                Bracket::around(sorted, probability, stage(done))
            })
            .into_iter();
        drop(kept);
        let count = self.probabilities.len();
        let cells: Vec<_> = (0..self.cells.len())
            .map(|_| Brackets(Mutex::new(first.by_ref().take(count).collect())))
            .collect();
        let mut quantiles = vec![0.0; cells.len() * count];
        while done < paths {
            let end = self.round_end(done);
            gatherers
                .iter_mut()
                .for_each(|gatherer| gatherer.sieves.reset(&cells));
            simulation.share(self.blocks(done..end), gatherers, |gatherer, block| {
                gather(gatherer, block, Destination::Sifted(&cells))
            })?;
            done = end;
            self.settle(gatherers, &cells, &mut quantiles, done, stage(done));
        }
        Ok(quantiles)
    }

    /// For each cell and probability, a function of the cell's sorted values.
    fn of_sorted<T: Send>(
        &self,
        kept: &[(Range<u64>, Vec<f64>)],
        find: impl Fn(&[f64], f64) -> T + Sync,
    ) -> Vec<T> {
        const CELLS_PER_TASK: usize = 32;
        let cells = self.cells.len();
        let of_task = |task: usize| {
            let (mut values, mut keys, mut found) = (Vec::new(), Vec::new(), Vec::new());
            for cell in task * CELLS_PER_TASK..cells.min((task + 1) * CELLS_PER_TASK) {
                values.clear();
                for (_, block) in kept {
                    let length = block.len() / cells;
                    values.extend_from_slice(&block[cell * length..][..length]);
                }
                let sorted = sort_present(&mut values, &mut keys);
                found.extend(
                    self.probabilities
                        .iter()
                        .map(|&probability| find(sorted, probability)),
                );
            }
            found
        };
        self.simulation.runtime().install(|| {
            (0..cells.div_ceil(CELLS_PER_TASK))
                .into_par_iter()
                .flat_map_iter(of_task)
                .collect()
        })
    }

    /// Ends a round: empties the sieves, then narrows each bracket or, at the end, reads it.
    fn settle(
        &self,
        gatherers: &mut [Gatherer<'_>],
        cells: &[Brackets],
        quantiles: &mut [f64],
        done: u64,
        stage: Stage,
    ) {
        let runtime = self.simulation.runtime();
        runtime.install(|| {
            gatherers.par_iter_mut().for_each(|gatherer| {
                for (cell, brackets) in cells.iter().enumerate() {
                    gatherer.sieves.flush(cell, brackets);
                }
            });
            let events: Vec<_> = gatherers
                .iter()
                .map(|gatherer| &gatherer.events.by_step)
                .collect();
            let quantiles = quantiles.par_chunks_mut(self.probabilities.len());
            cells.par_iter().zip(quantiles).enumerate().for_each_with(
                Selector::new(runtime.level()),
                |selector, (cell, (brackets, quantiles))| {
                    let alive = events
                        .iter()
                        .map(|events| events[self.alive_at(cell)])
                        .sum();
                    for ((bracket, &probability), quantile) in brackets
                        .lock()
                        .iter_mut()
                        .zip(self.probabilities)
                        .zip(quantiles)
                    {
                        if done < self.simulation.settings().paths {
                            bracket.narrow(selector, probability, alive, stage);
                        } else {
                            *quantile = bracket
                                .quantile(selector, probability, alive)
                                .unwrap_or(f64::INFINITY);
                        }
                    }
                },
            );
        });
    }
}
