//! What one thread takes from the tiles of one block of paths.

use std::ops::Range;

use fearless_simd::Simd;
use serde::{Deserialize, Serialize};

use super::sieve::{Brackets, Sieves};
use super::tally::Tally;
use crate::engine::{Simulation, TILE, Tile, Window, Worker};
use crate::error::Result;
use crate::numeric::moments::Moments;
use crate::numeric::simd::dispatch;

/// The variables and steps to summarise. Cells run through the outputs at each step in turn.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    /// Rising, and counted from 0.
    pub steps: &'a [usize],
    pub outputs: usize,
}

impl Cells<'_> {
    pub(super) fn len(self) -> usize {
        self.steps.len() * self.outputs
    }

    /// The positions in `steps` of those that a tile holds, where `next` is the first not yet seen.
    #[inline(always)]
    fn within(self, tile: &Tile<'_>, next: &mut usize) -> Range<usize> {
        let first = if tile.steps().start == 0 { 0 } else { *next };
        *next = first
            + self.steps[first..]
                .iter()
                .take_while(|&&step| step < tile.steps().end)
                .count();
        first..*next
    }
}

/// How often each mark held, with the live paths last: over all steps, and at each chosen step.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Events {
    pub total: Vec<u64>,
    pub by_step: Vec<u64>,
    /// The paths on which each mark ever held.
    pub ever: Vec<u64>,
}

impl Events {
    pub(super) fn add(&mut self, other: &Events) {
        let add = |sums: &mut Vec<u64>, counts: &[u64]| {
            sums.resize(counts.len(), 0);
            (sums.iter_mut().zip(counts)).for_each(|(sum, count)| *sum += count);
        };
        add(&mut self.total, &other.total);
        add(&mut self.by_step, &other.by_step);
        add(&mut self.ever, &other.ever);
    }
}

/// What one thread gathers.
pub(super) struct Gatherer<'a> {
    simulation: &'a Simulation,
    cells: Cells<'a>,
    pub worker: Worker<'a>,
    tallies: Vec<Tally>,
    firsts: Vec<f64>,
    pub sieves: Sieves,
    pub events: Events,
}

/// One mark's counts within a block. They change too often to share a cache line with those of
/// another thread, so each block makes its own.
#[derive(Clone, Copy, Default)]
struct MarkCount {
    total: u64,
    ever: u64,
    /// The lanes of this tile in which it has held.
    seen: u64,
}

/// Where the values of a block go besides the moments.
pub(super) enum Destination<'a> {
    Nowhere,
    /// Cell by cell, all of the block's values.
    Kept(&'a mut Vec<f64>),
    Sifted(&'a [Brackets]),
}

impl<'a> Gatherer<'a> {
    pub(super) fn new(simulation: &'a Simulation, cells: Cells<'a>) -> Self {
        let counts = simulation.marks().len() + 1;
        Gatherer {
            simulation,
            cells,
            worker: Worker::new(simulation, Window::Short),
            tallies: Vec::new(),
            firsts: vec![0.0; cells.len()],
            sieves: Sieves::new(simulation.runtime()),
            events: Events {
                total: vec![0; counts],
                by_step: vec![0; counts * cells.steps.len()],
                ever: vec![0; counts],
            },
        }
    }

    /// Runs one block and returns its moments.
    pub(super) fn block(
        &mut self,
        block: Range<u64>,
        mut destination: Destination<'_>,
    ) -> Result<Vec<Moments>> {
        let length = (block.end - block.start) as usize;
        if let Destination::Kept(values) = &mut destination {
            **values = vec![0.0; self.cells.len() * length];
        }
        let Gatherer {
            worker,
            tallies,
            firsts,
            sieves,
            events,
            ..
        } = self;
        // A block of one tile finishes each cell at once, so very long paths need one tally in all.
        tallies.resize(
            if length <= TILE { 1 } else { self.cells.len() },
            Tally::default(),
        );
        let mut sink = BlockSink {
            cells: self.cells,
            horizon: self.simulation.settings().horizon,
            block: block.clone(),
            tallies,
            firsts,
            sieves,
            marks: vec![MarkCount::default(); events.total.len()],
            by_step: &mut events.by_step,
            destination,
            moments: Vec::with_capacity(self.cells.len()),
            next: 0,
        };
        let level = self.simulation.runtime().level();
        worker.run(
            block.clone(),
            &mut |tile| dispatch!(level, simd => sink.take(simd, tile)),
        )?;
        let BlockSink {
            mut moments, marks, ..
        } = sink;
        for (index, mark) in marks.iter().enumerate() {
            events.total[index] += mark.total;
            events.ever[index] += mark.ever;
        }
        if moments.iter().any(|cell| cell.count == 0) {
            self.recount(block, &mut moments)?;
        }
        Ok(moments)
    }

    /// Runs a block again, value by value, for cells with missing or extreme values.
    fn recount(&self, block: Range<u64>, moments: &mut [Moments]) -> Result<()> {
        let is_due: Vec<bool> = moments.iter().map(|cell| cell.count == 0).collect();
        let mut next = 0;
        Worker::new(self.simulation, Window::Short).run(block, &mut |tile| {
            for position in self.cells.within(tile, &mut next) {
                for output in (0..self.cells.outputs)
                    .filter(|output| is_due[position * self.cells.outputs + output])
                {
                    let cell = &mut moments[position * self.cells.outputs + output];
                    tile.row(output, self.cells.steps[position])[..tile.paths()]
                        .iter()
                        .for_each(|&value| cell.push(value));
                }
            }
        })
    }
}

/// The sink of one block.
struct BlockSink<'a, 'd> {
    cells: Cells<'a>,
    horizon: usize,
    block: Range<u64>,
    tallies: &'a mut [Tally],
    firsts: &'a mut [f64],
    sieves: &'a mut Sieves,
    marks: Vec<MarkCount>,
    by_step: &'a mut [u64],
    destination: Destination<'d>,
    /// Filled by the block's last tile. A count of 0 asks for a recount.
    moments: Vec<Moments>,
    next: usize,
}

impl BlockSink<'_, '_> {
    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, tile: &Tile<'_>) {
        let cells = self.cells;
        let positions = cells.within(tile, &mut self.next);
        self.count_events(tile, positions.clone());
        let end = tile.first_path() + tile.paths() as u64;
        if tile.paths() == TILE
            && tile.first_path() != self.block.start
            && end != self.block.end
            && matches!(self.destination, Destination::Nowhere)
        {
            // The usual case of a summary without quantiles, with nothing to decide per row.
            for position in positions {
                for output in 0..cells.outputs {
                    let cell = position * cells.outputs + output;
                    let row = &tile.row(output, cells.steps[position])[..TILE];
                    self.tallies[cell].add(simd, self.firsts[cell], row.as_chunks().0);
                }
            }
            return;
        }
        let mut padded = [0.0; TILE];
        for position in positions {
            for output in 0..cells.outputs {
                let row = &tile.row(output, cells.steps[position])[..tile.paths()];
                self.take_row(
                    simd,
                    position * cells.outputs + output,
                    tile.first_path(),
                    row,
                    &mut padded,
                );
            }
        }
    }

    #[inline(always)]
    fn take_row<S: Simd>(
        &mut self,
        simd: S,
        cell: usize,
        first_path: u64,
        row: &[f64],
        padded: &mut [f64; TILE],
    ) {
        let tally = &mut self.tallies[cell.min(self.tallies.len() - 1)];
        if first_path == self.block.start {
            self.firsts[cell] = row[0];
            *tally = Tally::starting_at(row[0]);
        }
        let first = self.firsts[cell];
        match <&[f64; TILE]>::try_from(row) {
            Ok(full) => tally.add(simd, first, full.as_chunks().0),
            Err(_) => tally.add(
                simd,
                first,
                pad(row, first, &mut padded[..row.len().next_multiple_of(8)])
                    .as_chunks()
                    .0,
            ),
        }
        let length = self.block.end - self.block.start;
        if first_path + row.len() as u64 == self.block.end {
            self.moments
                .push(tally.moments(first, length).unwrap_or_default());
        }
        match &mut self.destination {
            Destination::Nowhere => {}
            Destination::Kept(values) => {
                let at = cell * length as usize + (first_path - self.block.start) as usize;
                values[at..at + row.len()].copy_from_slice(row);
            }
            Destination::Sifted(brackets) => {
                let full = row.try_into().unwrap_or_else(|_| {
                    pad(row, f64::NAN, padded);
                    &*padded
                });
                self.sieves.sift(simd, cell, full, &brackets[cell]);
            }
        }
    }

    #[inline(always)]
    fn count_events(&mut self, tile: &Tile<'_>, positions: Range<usize>) {
        let marks = self.marks.len() - 1;
        let is_last = tile.steps().end == self.horizon;
        let records = tile.records();
        for mark in 0..=marks {
            let lanes = |record: &[u64]| record[mark] & record[marks];
            let mut count = self.marks[mark];
            for record in records.chunks_exact(marks + 1) {
                count.total += u64::from(lanes(record).count_ones());
                count.seen |= lanes(record);
            }
            if is_last {
                count.ever += u64::from(std::mem::take(&mut count.seen).count_ones());
            }
            self.marks[mark] = count;
            let counts = &mut self.by_step[positions.start * (marks + 1)..];
            for (counts, step) in counts
                .chunks_exact_mut(marks + 1)
                .zip(&self.cells.steps[positions.clone()])
            {
                counts[mark] += u64::from(
                    lanes(&records[(step - tile.steps().start) * (marks + 1)..]).count_ones(),
                );
            }
        }
    }
}

#[inline(always)]
fn pad<'a>(row: &[f64], filler: f64, padded: &'a mut [f64]) -> &'a [f64] {
    for (lane, value) in padded.iter_mut().enumerate() {
        *value = row.get(lane).copied().unwrap_or(filler);
    }
    padded
}
