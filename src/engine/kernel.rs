//! Steps one tile of paths through time.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::divergence::Divergence;
use super::execute::{execute, held};
use super::program::{Row, SlotSource};
use super::rings::{AHEAD, BURST, Rings};
use super::sampling::{Blocks, Streams};
use super::schedule::TILE;
use super::simulation::Simulation;
use super::tile::Tile;
use crate::numeric::simd::{Real, Vector, dispatch};
use crate::random::normal::{NormalLanes, Words, normal};
use crate::random::stream::{Purpose, StreamKey, uniform};

/// The state of `W` paths, of which `G` registers are summed at a time.
pub(super) struct Kernel<'a, const W: usize, const G: usize> {
    simulation: &'a Simulation,
    rings: Rings<W>,
    streams: Streams<W>,
    words: Words<W>,
    /// For each step of the window, a word per mark, then the lanes that have not diverged.
    marks: Vec<u64>,
    window: usize,
    /// Counted from 0 within the run.
    paths: Range<u64>,
    alive: u64,
    /// The first step whose shocks are yet to be made.
    shocks_end: i64,
}

impl<'a, const W: usize, const G: usize> Kernel<'a, W, G> {
    /// A kernel that keeps the last `window` steps, a power of two and at least a burst.
    pub(super) fn new(simulation: &'a Simulation, window: usize) -> Self {
        Kernel {
            simulation,
            rings: Rings::new(&simulation.program, window),
            streams: Vec::new(),
            words: Words::default(),
            marks: vec![0; window * (simulation.program.marks.len() + 1)],
            window,
            paths: 0..0,
            alive: 0,
            shocks_end: 0,
        }
    }

    fn live_lanes(&self) -> u64 {
        u64::MAX >> (64 - (self.paths.end - self.paths.start))
    }

    /// Puts up to `W` paths at their start. Spare lanes run too, and are ignored.
    pub(super) fn start(&mut self, paths: Range<u64>) {
        self.paths = paths;
        self.alive = self.live_lanes();
        self.shocks_end = 1 - self.simulation.run.burn_in as i64;
        dispatch!(self.simulation.runtime().level(), _simd => self.load_start());
        if let Some(blocks) = &self.simulation.blocks {
            let first = self.simulation.run.first_path + self.paths.start;
            dispatch!(self.simulation.runtime().level(), simd => blocks.start(simd, first, &mut self.streams, &mut self.words));
        }

        // The set-up is too short to be worth a second copy of the vector code.
        let mut frame = self.rings.at(-(self.simulation.run.burn_in as i64));
        execute::<_, W, 1>(
            fearless_simd::Fallback::new(),
            &self.simulation.program.setup,
            &mut frame,
            &mut [],
        );
    }

    #[inline(always)]
    fn load_start(&mut self) {
        let Simulation {
            program, run, keys, ..
        } = self.simulation;
        let first = run.first_path + self.paths.start;
        // The second of an antithetic pair draws from the streams of the first.
        let stream_of = |scenario: u64| {
            if run.antithetic {
                (scenario - 1) | 1
            } else {
                scenario
            }
        };
        let scenarios: [u64; W] = std::array::from_fn(|lane| stream_of(first + lane as u64));
        let first_word = |key: &StreamKey, lane: usize| key.first_word(scenarios[lane]);
        let mut frame = self.rings.at(-(run.burn_in as i64));
        self.streams.clear();
        for (index, (slot, key)) in program.slots.iter().zip(keys).enumerate() {
            for (lag, &value) in slot.history.iter().enumerate() {
                *frame.get_mut(Row { slot: index, lag }) = [value; W];
            }
            let row = frame.get_mut(Row {
                slot: index,
                lag: 0,
            });
            match (&slot.source, key) {
                (SlotSource::Constant(value), _) => *row = [*value; W],
                (SlotSource::Mirror, _) => {
                    *row = std::array::from_fn(|lane| {
                        if scenarios[lane] == first + lane as u64 {
                            1.0
                        } else {
                            -1.0
                        }
                    });
                }
                (SlotSource::Normal(..), Some(key)) => {
                    self.streams
                        .push((index, NormalLanes::new(key, &scenarios), Vec::new()))
                }
                (SlotSource::StartNormal(_), Some(key)) => {
                    *row = std::array::from_fn(|lane| normal(first_word(key, lane)))
                }
                (SlotSource::Draw(_, draws), Some(key)) => {
                    *row = std::array::from_fn(|lane| {
                        draws[(uniform(first_word(key, lane)) * draws.len() as f64) as usize]
                    });
                }
                _ => {}
            }
        }
    }

    /// For a path that has just started, the sum of each block of each stream over its s.d.
    pub(super) fn block_scores(&self, lane: usize, scores: &mut Vec<f64>) {
        scores.clear();
        for (blocks, (_, _, sums)) in self.simulation.blocks.iter().cycle().zip(&self.streams) {
            scores.extend(
                sums.iter()
                    .enumerate()
                    .map(|(block, row)| row[lane] / blocks.length(block).sqrt()),
            );
        }
    }

    /// The weights of paths that have just started under a focus.
    pub(super) fn weights(&self, blocks: &Blocks) -> [f64; W] {
        dispatch!(self.simulation.runtime().level(), _simd => blocks.weights(&self.streams))
    }

    /// Runs `steps`, which follow those already run.
    pub(super) fn advance(&mut self, steps: Range<i64>, divergence: &mut Divergence) {
        dispatch!(self.simulation.runtime().level(), simd => {
            let mut from = steps.start;
            while from < steps.end {
                let end = next_edge(from, BURST).min(steps.end);
                self.burst(simd, from..end, divergence);
                from = end;
            }
        });
    }

    #[inline(always)]
    fn burst<S: Simd>(&mut self, simd: S, steps: Range<i64>, divergence: &mut Divergence) {
        let program = &self.simulation.program;
        if steps.start == self.shocks_end {
            self.shocks_end =
                next_edge(steps.start, AHEAD).min(self.simulation.run.horizon as i64 + 1);
            self.load_given(steps.start..self.shocks_end);
            let mut frame = self.rings.at(steps.start);
            for (slot, stream, sums) in &mut self.streams {
                let rows = frame.until(*slot, self.shocks_end);
                match W < TILE && self.paths.end - self.paths.start == 1 {
                    true => stream.fill_one(rows),
                    false => stream.fill(simd, &mut self.words, rows),
                }
                if let Some(blocks) = &self.simulation.blocks {
                    blocks.condition(steps.start..self.shocks_end, sums, rows);
                }
            }
        }
        let all_alive = self.alive == self.live_lanes();
        let mut frame = self.rings.at(steps.start);
        let stride = program.marks.len() + 1;
        for step in steps.clone() {
            frame.step = step;
            let marks =
                &mut self.marks[((step - 1) as usize & (self.window - 1)) * stride..][..stride];
            execute::<S, W, G>(simd, &program.step, &mut frame, marks);
            marks[stride - 1] = self.alive;
        }
        // A sum is finite only if all its terms are, which makes the usual case one addition a value.
        let mut sums = [Vector::splat(simd, 0.0); G];
        let sums = &mut sums[..held::<S, W, G>()];
        for (&slot, &stays_diverged) in program.variables.iter().zip(&program.stays_diverged) {
            frame.step = if stays_diverged {
                steps.end - 1
            } else {
                steps.start
            };
            for group in frame
                .until(slot, steps.end)
                .as_flattened()
                .chunks_exact(sums.len() * Vector::<S>::LANES)
            {
                for (index, sum) in sums.iter_mut().enumerate() {
                    *sum = *sum + Vector::load(simd, &group[index * Vector::<S>::LANES..]);
                }
            }
        }
        let mut total = sums[0];
        for &sum in &sums[1..] {
            total = total + sum;
        }
        if !all_alive || Vector::<S>::any(!total.magnitude().less(total.constant(f64::INFINITY))) {
            self.retire_diverged(steps, divergence);
        }
    }

    fn load_given(&mut self, steps: Range<i64>) {
        let Simulation { given, run, .. } = self.simulation;
        let mut frame = self.rings.at(steps.start);
        for (slot, column) in given {
            let rows = frame.until(*slot, steps.end);
            for (lane, path) in self.paths.clone().enumerate() {
                let shocks = &column.path(run.first_path + path)[steps.start as usize - 1..];
                rows.iter_mut()
                    .zip(shocks)
                    .for_each(|(row, &shock)| row[lane] = shock);
            }
        }
    }

    /// Finds the paths that stopped being finite, and makes their outputs NaN from that step on.
    #[cold]
    fn retire_diverged(&mut self, steps: Range<i64>, divergence: &mut Divergence) {
        let Simulation { program, run, .. } = self.simulation;
        let stride = program.marks.len() + 1;
        let lanes = |bits: u64| (0..W).filter(move |lane| bits >> lane & 1 == 1);
        for step in steps {
            let live = self.live_lanes();
            let mut frame = self.rings.at(step);
            for (variable, &slot) in program.variables.iter().enumerate() {
                let row = frame.get(Row { slot, lag: 0 });
                for lane in lanes(self.alive).filter(|&lane| !row[lane].is_finite()) {
                    divergence.record(
                        step,
                        variable,
                        run.first_path + self.paths.start + lane as u64,
                    );
                    self.alive &= !(1 << lane);
                }
            }
            for &slot in &program.outputs {
                let row = frame.get_mut(Row { slot, lag: 0 });
                lanes(live & !self.alive).for_each(|lane| row[lane] = f64::NAN);
            }
            self.marks[((step - 1) as usize & (self.window - 1)) * stride + stride - 1] =
                self.alive;
        }
    }

    /// The window that `steps`, counted from 0, have just filled.
    pub(super) fn tile(&self, steps: Range<usize>) -> Tile<'_> {
        Tile {
            first_path: self.paths.start,
            paths: (self.paths.end - self.paths.start) as usize,
            width: W,
            steps,
            outputs: &self.simulation.program.outputs,
            rings: &self.rings.rings,
            values: self.rings.values(),
            marks: &self.marks,
            mark_count: self.simulation.program.marks.len(),
        }
    }
}

/// The first step after `step` that starts a stretch of `length`, a power of two, from step 1.
fn next_edge(step: i64, length: usize) -> i64 {
    ((step - 1) | (length as i64 - 1)) + 2
}

/// The streams that a slot draws from, if any.
pub(super) fn stream_key(source: &SlotSource, seed: u64) -> Option<StreamKey> {
    match source {
        SlotSource::Normal(name, purpose) => Some(StreamKey::new(seed, name, *purpose)),
        SlotSource::StartNormal(name) => Some(StreamKey::new(seed, name, Purpose::Start)),
        SlotSource::Draw(name, _) => Some(StreamKey::new(seed, name, Purpose::Parameters)),
        _ => None,
    }
}
