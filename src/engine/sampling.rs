//! Sobol sampling and importance sampling. Both choose the sums of a stream's normals over blocks of
//! steps first, and then draw the steps given those sums. Every law is a function of those normals.

use std::ops::Range;

use fearless_simd::Simd;

use serde::{Deserialize, Serialize};

use super::options::RunSettings;
use crate::model::Sampling;
use crate::numeric::elementary::exp;
use crate::random::normal::{NormalLanes, Words};
use crate::random::sobol;
use crate::random::stream::{Purpose, StreamKey};

/// A focus leaves one scenario in so many alone, which bounds every weight by this number.
pub(crate) const UNFOCUSED: u64 = 5;
pub(super) const MAX_BLOCKS: usize = 32;
/// Shorter blocks cost more than they gain.
const STEPS_PER_BLOCK: usize = 8;

/// The tail into which a run sends most of its paths, and the drift that takes them there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Focus {
    /// The path measure.
    pub measure: String,
    /// The level of its tail: the upper one from 0.5, and otherwise the lower.
    pub level: f64,
    /// The steps that drift, from the first.
    pub(crate) steps: usize,
    /// For each stream of normals and each block of steps, in standard deviations of its sum.
    pub(crate) drift: Vec<Vec<f64>>,
}

// A focus holds no NaN.
impl Eq for Focus {}

/// How the steps of a run fall into blocks, and how the blocks' sums are drawn.
#[derive(Clone, Debug)]
pub(super) struct Blocks {
    /// The steps before each block, and last the steps in all.
    edges: Vec<usize>,
    /// The order in which a Brownian bridge fills in the edges: each with the two known ones around it.
    bridge: Vec<[usize; 3]>,
    is_sobol: bool,
    drift: Vec<Vec<f64>>,
    key: StreamKey,
}

/// The streams of a tile: each with its slot, and what is left of the sum of each block.
pub(super) type Streams<const W: usize> = Vec<(usize, NormalLanes<W>, Vec<[f64; W]>)>;

impl Blocks {
    /// None for plain sampling.
    pub(super) fn of(run: &RunSettings) -> Option<Blocks> {
        let (steps, count) = match &run.focus {
            Some(focus) => (focus.steps, focus.drift.first()?.len()),
            None if run.sampling.is_plain() => return None,
            None => (
                run.horizon,
                (run.horizon / STEPS_PER_BLOCK)
                    .next_power_of_two()
                    .clamp(4, MAX_BLOCKS)
                    .min(run.horizon),
            ),
        };
        let (mut bridge, mut open) = (Vec::new(), std::collections::VecDeque::from([(0, count)]));
        while let Some((low, high)) = open.pop_front() {
            if high - low > 1 {
                let middle = (low + high) / 2;
                bridge.push([low, middle, high]);
                open.extend([(low, middle), (middle, high)]);
            }
        }
        Some(Blocks {
            edges: (0..=count).map(|block| block * steps / count).collect(),
            bridge,
            is_sobol: run.sampling == Sampling::Sobol,
            drift: run.focus.as_ref().map_or(Vec::new(), |it| it.drift.clone()),
            key: StreamKey::new(run.seed, "", Purpose::Design),
        })
    }

    pub(super) fn length(&self, block: usize) -> f64 {
        (self.edges[block + 1] - self.edges[block]) as f64
    }

    /// Draws the sums of every stream for the scenarios from `first`.
    #[inline(always)]
    pub(super) fn start<S: Simd, const W: usize>(
        &self,
        simd: S,
        first: u64,
        streams: &mut Streams<W>,
        words: &mut Words<W>,
    ) {
        let (count, all) = (self.edges.len() - 1, streams.len());
        // Which scenarios are left alone is random too, so that any number of them is unbiased.
        let turn = self.key.word(0, u64::MAX) % UNFOCUSED;
        let drifts: [f64; W] =
            std::array::from_fn(|lane| f64::from((first + lane as u64) % UNFOCUSED != turn));
        for (index, (_, lanes, sums)) in streams.iter_mut().enumerate() {
            sums.resize(count, [0.0; W]);
            // The streams' totals take the first dimensions, which are the most even.
            let points = if self.is_sobol {
                sobol::DIMENSIONS
                    .saturating_sub(index)
                    .div_ceil(all)
                    .min(count)
            } else {
                0
            };
            for (coordinate, row) in sums[..points].iter_mut().enumerate() {
                let (dimension, mut places) = (coordinate * all + index, [[0; W]]);
                lanes.next_words(simd, &mut places);
                sobol::fill(
                    simd,
                    dimension,
                    first - 1,
                    &|batch| self.key.word(batch, dimension as u64),
                    &places[0],
                    row,
                );
            }
            lanes.fill(simd, words, &mut sums[points..]);
            if self.is_sobol {
                self.cross_bridge(sums);
            }
            for (block, row) in sums.iter_mut().enumerate() {
                let sd = self.length(block).sqrt();
                let (scale, drift) = (
                    if self.is_sobol { 1.0 } else { sd },
                    self.drift.get(index).map_or(0.0, |it| it[block] * sd),
                );
                for (sum, drifts) in row.iter_mut().zip(drifts) {
                    *sum = *sum * scale + drifts * drift;
                }
            }
        }
    }

    /// Turns standard normals into the total, then the sum up to the middle, and so on; and those into the blocks' sums.
    #[inline(always)]
    fn cross_bridge<const W: usize>(&self, rows: &mut [[f64; W]]) {
        let (count, mut walk) = (rows.len(), [[0.0; W]; MAX_BLOCKS + 1]);
        let sd = (self.edges[count] as f64).sqrt();
        (0..W).for_each(|lane| walk[count][lane] = sd * rows[0][lane]);
        for (&[low, middle, high], draws) in self.bridge.iter().zip(&rows[1..]) {
            let [before, after] = [(low, middle), (middle, high)]
                .map(|(a, b)| (self.edges[b] - self.edges[a]) as f64);
            let (share, sd) = (
                before / (before + after),
                (before * after / (before + after)).sqrt(),
            );
            let (low, high) = (walk[low], walk[high]);
            for (lane, value) in walk[middle].iter_mut().enumerate() {
                *value = low[lane] + share * (high[lane] - low[lane]) + sd * draws[lane];
            }
        }
        for (row, ends) in rows.iter_mut().zip(walk.windows(2)) {
            (0..W).for_each(|lane| row[lane] = ends[1][lane] - ends[0][lane]);
        }
    }

    /// Makes the standard normals of some steps add up to `sums`. Of a sum r over m steps, the
    /// next is normal with mean r / m and variance 1 - 1 / m.
    #[inline(always)]
    pub(super) fn condition<const W: usize>(
        &self,
        steps: Range<i64>,
        sums: &mut [[f64; W]],
        rows: &mut [[f64; W]],
    ) {
        let mut block = 0;
        for (step, row) in steps.zip(rows).filter(|it| it.0 >= 1) {
            while self
                .edges
                .get(block + 1)
                .is_some_and(|&end| step as usize > end)
            {
                block += 1;
            }
            let Some(rest) = sums.get_mut(block) else {
                return;
            };
            let share = 1.0 / (self.edges[block + 1] + 1 - step as usize) as f64;
            let sd = (1.0 - share).sqrt();
            for (value, rest) in row.iter_mut().zip(rest) {
                *value = rest.mul_add(share, sd * *value);
                *rest -= *value;
            }
        }
    }

    /// Each scenario's density under plain sampling over that under the focus, for streams that have just started.
    #[inline(always)]
    pub(super) fn weights<const W: usize>(&self, streams: &Streams<W>) -> [f64; W] {
        let mut log_ratios = [0.0; W];
        for (drifts, (_, _, sums)) in self.drift.iter().zip(streams) {
            for (block, (drift, sums)) in drifts.iter().zip(sums).enumerate() {
                let sd = self.length(block).sqrt();
                for (log_ratio, sum) in log_ratios.iter_mut().zip(sums) {
                    *log_ratio += drift * (sum / sd - 0.5 * drift);
                }
            }
        }
        let mut weights = [0.0; W];
        for (weight, &log_ratio) in weights.iter_mut().zip(&log_ratios) {
            *weight = UNFOCUSED as f64 / (1.0 + (UNFOCUSED - 1) as f64 * exp(log_ratio));
        }
        weights
    }
}
