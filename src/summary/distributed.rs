//! A summary whose paths run in other processes.
//!
//! The rounds are those of one machine. Each sends out the ends of the brackets with ranges of
//! whole blocks, and gets back their moments, their counts and the values between those ends.
//! All of these merge exactly, in any order.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::bracket::{Bracket, Stage};
use super::gather::{Cells, Destination, Events, Gatherer};
use super::moments::MomentTree;
use super::pass::{BLOCK, Pass, PassResult};
use super::result::{Summary, SummaryOptions};
use super::select::Selector;
use super::sieve::Brackets;
use crate::engine::{Divergence, Simulation};
use crate::error::{Error, Result};

/// The most ranges that are out at once, which bounds what comes back at once.
const MAX_RANGES: usize = 1_024;

/// What a round asks of each range.
#[derive(Serialize, Deserialize)]
struct Order {
    steps: Vec<usize>,
    /// For each cell, the ends of a bracket per probability. Empty if there are no quantiles.
    ends: Vec<Vec<(f64, f64)>>,
}

/// What some paths add to a pass.
#[derive(Default, Serialize, Deserialize)]
struct Share {
    moments: MomentTree,
    events: Events,
    divergence: Divergence,
    brackets: Vec<Vec<Bracket>>,
}

impl Share {
    fn empty(ends: &[Vec<(f64, f64)>]) -> Share {
        let of_cell = |ends: &Vec<_>| ends.iter().copied().map(Bracket::between).collect();
        Share {
            brackets: ends.iter().map(of_cell).collect(),
            ..Share::default()
        }
    }

    fn absorb(&mut self, other: Share) {
        self.moments.absorb(other.moments);
        self.events.add(&other.events);
        self.divergence.merge(other.divergence);
        let own = self.brackets.iter_mut().flatten();
        own.zip(other.brackets.into_iter().flatten())
            .for_each(|(bracket, other)| bracket.absorb(other));
    }
}

/// Runs [`Simulation::summary_share`] on an order for each range.
type Execute<'a, B> = &'a (dyn Fn(&[u8], &[Range<u64>]) -> Result<Vec<B>> + Sync);

impl Simulation {
    /// The same bits as [`Self::summary`], from ranges of about `paths_per_task` paths.
    pub(crate) fn distributed_summary<B: AsRef<[u8]> + Sync>(
        &self,
        options: &SummaryOptions,
        paths_per_task: u64,
        execute: Execute<'_, B>,
    ) -> Result<Summary> {
        let run = |pass: &Pass<'_>| pass.run_distributed(paths_per_task, execute);
        self.summary_from(options, &run)
    }

    /// Carries out an order on a range of paths, counted from 0.
    pub(crate) fn summary_share(&self, order: &[u8], paths: Range<u64>) -> Result<Vec<u8>> {
        let Order { steps, ends } = decode(order)?;
        let pass = Pass {
            simulation: self,
            cells: Cells {
                steps: &steps,
                outputs: self.outputs().len(),
            },
            probabilities: &[],
            margin: 0.0,
        };
        encode(&pass.share(&ends, paths)?)
    }
}

impl Pass<'_> {
    fn share(&self, ends: &[Vec<(f64, f64)>], paths: Range<u64>) -> Result<Share> {
        let simulation = self.simulation;
        let empty = Share::empty(ends).brackets.into_iter();
        let cells: Vec<_> = empty.map(|cell| Brackets(Mutex::new(cell))).collect();
        let mut states: Vec<_> = (0..simulation.useful_threads(BLOCK))
            .map(|_| (Gatherer::new(simulation, self.cells), MomentTree::default()))
            .collect();
        for (gatherer, _) in states.iter_mut().filter(|_| !cells.is_empty()) {
            gatherer.sieves.reset(&cells);
        }
        simulation.share(
            self.blocks(paths),
            &mut states,
            |(gatherer, tree), block| {
                let destination = match &cells[..] {
                    [] => Destination::Nowhere,
                    cells => Destination::Sifted(cells),
                };
                let number = self.block_number(&block);
                tree.insert(0, number, gatherer.block(block, destination)?);
                Ok(())
            },
        )?;
        let mut share = Share::default();
        for (mut gatherer, tree) in states {
            for (cell, brackets) in cells.iter().enumerate() {
                gatherer.sieves.flush(cell, brackets);
            }
            share.moments.absorb(tree);
            share.events.add(&gatherer.events);
            share.divergence.merge(gatherer.worker.divergence);
        }
        share.brackets = (cells.iter().map(|cell| std::mem::take(&mut *cell.lock()))).collect();
        Ok(share)
    }

    fn run_distributed<B: AsRef<[u8]> + Sync>(
        &self,
        paths_per_task: u64,
        execute: Execute<'_, B>,
    ) -> Result<PassResult> {
        let (paths, count) = (self.simulation.settings().paths, self.probabilities.len());
        let cells = if count > 0 { self.cells.len() } else { 0 };
        let open = vec![vec![(f64::NEG_INFINITY, f64::INFINITY); count]; cells];
        let (mut total, mut done) = (Share::empty(&open), 0);
        while done < paths {
            let end = match done {
                _ if count == 0 => paths,
                0 => self.block_edge(1),
                _ => self.round_end(done),
            };
            self.round(&mut total, done..end, paths_per_task, execute)?;
            done = end;
            let stage = Stage {
                remaining: 1.0 - done as f64 / paths as f64,
                margin: self.margin,
            };
            if done < paths {
                self.each_bracket(&mut total, |bracket, selector, probability, alive| {
                    bracket.narrow(selector, probability, alive, stage);
                });
            }
        }
        Ok(PassResult {
            quantiles: self.each_bracket(&mut total, |bracket, selector, probability, alive| {
                (bracket.quantile(selector, probability, alive)).unwrap_or(f64::INFINITY)
            }),
            moments: total.moments.total(),
            events: total.events,
            divergence: total.divergence,
        })
    }

    fn round<B: AsRef<[u8]> + Sync>(
        &self,
        total: &mut Share,
        paths: Range<u64>,
        paths_per_task: u64,
        execute: Execute<'_, B>,
    ) -> Result<()> {
        let ends = |cell: &Vec<Bracket>| cell.iter().map(|at| (at.low, at.high)).collect();
        let order = encode(&Order {
            steps: self.cells.steps.to_vec(),
            ends: total.brackets.iter().map(ends).collect(),
        })?;
        let range_from = |start: u64| {
            let end = start.saturating_add(paths_per_task.max(1)).min(paths.end);
            (start < paths.end).then(|| start..self.block_edge(end))
        };
        let mut ranges = std::iter::successors(range_from(paths.start), |at| range_from(at.end));
        loop {
            let batch: Vec<_> = ranges.by_ref().take(MAX_RANGES).collect();
            if batch.is_empty() {
                return Ok(());
            }
            for share in execute(&order, &batch)? {
                total.absorb(decode(share.as_ref())?);
            }
        }
    }

    /// Visits each bracket with its probability and the number of values that it has seen.
    fn each_bracket<T: Send>(
        &self,
        total: &mut Share,
        visit: impl Fn(&mut Bracket, &mut Selector, f64, u64) -> T + Sync,
    ) -> Vec<T> {
        let (events, visit) = (&total.events, &visit);
        let cells = total.brackets.par_iter_mut().enumerate();
        let found = cells.flat_map_iter(|(cell, brackets)| {
            let alive = events.by_step[self.alive_at(cell)];
            let mut selector = Selector::new(self.simulation.runtime().level());
            let pairs = brackets.iter_mut().zip(self.probabilities);
            pairs.map(move |(bracket, &probability)| {
                visit(bracket, &mut selector, probability, alive)
            })
        });
        self.simulation.runtime().install(|| found.collect())
    }
}

/// Every message starts with the version, since workers with another may give other paths.
const VERSION: &str = concat!("pathmill ", env!("CARGO_PKG_VERSION"), "\n");

fn encode(message: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = VERSION.as_bytes().to_vec();
    ciborium::into_writer(message, &mut bytes).map_err(|cause| Error::failed(cause.to_string()))?;
    Ok(bytes)
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let body = bytes.strip_prefix(VERSION.as_bytes());
    let message = body.and_then(|body| ciborium::from_reader(body).ok());
    message.ok_or_else(|| {
        Error::failed("the client and a worker have different versions of pathmill")
            .remedy("install the same one on every machine")
    })
}
