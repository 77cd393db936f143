//! Standard normal draws, one from each 64-bit word, by a ziggurat after McFarland (2016).
//!
//! Rectangles of equal area lie wholly under the density, so a word that picks one needs no
//! test: the draw is a uniform times the rectangle's width. The few other words sample what the
//! rectangles leave over, by rejection, with spare words derived from the word itself. So no
//! lane ever waits for another, and step t always uses word t of its stream.

use std::f64::consts::FRAC_PI_2;
use std::sync::LazyLock;

use fearless_simd::prelude::*;

use super::stream::{Generators, Spare, StreamKey, next_word, uniform};
use crate::numeric::elementary::{exp, ln};

const SLOTS: usize = 1024;

static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(Ziggurat::new);

/// The density, without its constant.
#[inline(always)]
fn density(x: f64) -> f64 {
    exp(-0.5 * x * x)
}

/// A right triangle that covers the sliver between a rectangle's end and the density.
#[derive(Clone, Copy)]
struct Sliver {
    corner: (f64, f64),
    width: f64,
    height: f64,
}

struct Ziggurat {
    /// The full width of each slot's rectangle; NaN in the last few slots, which have none.
    widths: [f64; SLOTS],
    rectangles: u64,
    slivers: Vec<Sliver>,
    /// Each sliver's cumulative share of the covers' area. The tail has the rest.
    shares: Vec<f64>,
    /// For each equal part of [0, 1), the first sliver that reaches into it.
    guide: [u16; SLOTS],
}

impl Ziggurat {
    fn new() -> Ziggurat {
        let mut corners: Vec<(f64, f64)> = Vec::new();
        while let Some(x) = next_half_width(corners.last().copied().unwrap_or((4.0, 0.0))) {
            corners.push((x, density(x)));
        }
        let mut widths = [f64::NAN; SLOTS];
        widths
            .iter_mut()
            .zip(&corners)
            .for_each(|(width, (x, _))| *width = 2.0 * x);
        let rectangles = corners.len() as u64;
        corners.push((0.0, 1.0));
        let slivers: Vec<Sliver> = corners
            .windows(2)
            .map(|pair| Sliver::between(pair[0], pair[1]))
            .collect();
        let mut area = 0.0;
        let mut shares = Vec::new();
        for sliver in &slivers {
            area += 0.5 * sliver.width * sliver.height;
            shares.push(area);
        }
        // The tail's cover is f(x0) exp(-x0 (x - x0)).
        area += corners[0].1 / corners[0].0;
        shares.iter_mut().for_each(|share| *share /= area);
        let guide = std::array::from_fn(|part| {
            shares.partition_point(|&share| share <= part as f64 / SLOTS as f64) as u16
        });
        Ziggurat {
            widths,
            rectangles,
            slivers,
            shares,
            guide,
        }
    }

    /// A draw from the part of the density that no rectangle covers.
    #[inline(always)]
    fn remainder(&self, word: u64) -> f64 {
        let mut spare = Spare(word);
        loop {
            let choice = spare.word();
            let (u, v) = (spare.uniform(), spare.uniform());
            let mut index = usize::from(self.guide[(choice >> 54) as usize]);
            while self
                .shares
                .get(index)
                .is_some_and(|&share| share <= uniform(choice))
            {
                index += 1;
            }
            let (x, is_under) = match self.slivers.get(index) {
                Some(sliver) => {
                    let x = sliver.corner.0 + sliver.width * u.min(v);
                    (
                        x,
                        sliver.corner.1 + sliver.height * (1.0 - u.max(v)) < density(x),
                    )
                }
                None => {
                    let start = 0.5 * self.widths[0];
                    let excess = -ln(1.0 - u) / start;
                    (start + excess, v < density(excess))
                }
            };
            if is_under {
                return f64::from_bits(x.to_bits() | (choice << 63));
            }
        }
    }
}

/// The half-width of the widest rectangle that fits on top of the one with this corner.
fn next_half_width((mut x, base): (f64, f64)) -> Option<f64> {
    let area = FRAC_PI_2.sqrt() / SLOTS as f64;
    // Newton's method on x (f(x) - base) = area, which has no root once the cap is reached.
    for _ in 0..50 {
        let height = density(x);
        let slope = height - base - x * x * height;
        let change = (x * (height - base) - area) / slope;
        if slope >= 0.0 || change >= x {
            return None;
        }
        x -= change;
        if change.abs() < 1e-10 {
            return Some(x);
        }
    }
    None
}

impl Sliver {
    fn between(lower: (f64, f64), upper: (f64, f64)) -> Sliver {
        let (width, height) = (lower.0 - upper.0, upper.1 - lower.1);
        // Below x = 1 the density is concave, with |f''| <= 1, and rises above its chord.
        let growth = if upper.0 < 1.0 {
            1.0 + width * width / (8.0 * height)
        } else {
            1.0
        };
        Sliver {
            corner: (upper.0, lower.1),
            width: growth * width,
            height: growth * height,
        }
    }
}

/// The normal draw of one word: the plain form of [`NormalLanes::fill`].
#[inline(always)]
pub(crate) fn normal(word: u64) -> f64 {
    let slot = word % SLOTS as u64;
    if slot >= ZIGGURAT.rectangles {
        return ZIGGURAT.remainder(word);
    }
    (f64::from_bits((word >> 12) | 1f64.to_bits()) - 1.5) * ZIGGURAT.widths[slot as usize]
}

/// The streams of `W` paths side by side, where `W` is 8 to 64.
#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct NormalLanes<const W: usize> {
    states: [[u64; W]; 4],
}

/// Rows of words that are made at a time, with a register of generators held throughout.
const ROWS: usize = 8;

/// Registers of draws that are searched together for a word that picked no rectangle.
const GROUP: usize = 4;

/// What a fill works in.
#[repr(align(64))]
pub(crate) struct Words<const W: usize> {
    words: [[u64; W]; ROWS],
    /// The words of a fill that picked no rectangle, each after its place among the draws.
    rare: Vec<(usize, u64)>,
}

impl<const W: usize> Default for Words<W> {
    fn default() -> Self {
        Words {
            words: [[0; W]; ROWS],
            rare: Vec::new(),
        }
    }
}

impl<const W: usize> NormalLanes<W> {
    #[inline(always)]
    pub(crate) fn new(key: &StreamKey, scenarios: &[u64; W]) -> Self {
        let mut states = [[0; W]; 4];
        for (lane, &scenario) in scenarios.iter().enumerate() {
            [
                states[0][lane],
                states[1][lane],
                states[2][lane],
                states[3][lane],
            ] = key.state(scenario);
        }
        NormalLanes { states }
    }

    /// Fills rows with the first lane's next draws, for a run of one path.
    #[inline(never)]
    pub(crate) fn fill_one(&mut self, rows: &mut [[f64; W]]) {
        let mut state = self.states.map(|lanes| lanes[0]);
        for row in rows {
            *row = [normal(next_word(&mut state)); W];
        }
        (0..4).for_each(|index| self.states[index][0] = state[index]);
    }

    /// Fills rows with each lane's next draws.
    #[inline(never)]
    pub(crate) fn fill<S: Simd>(&mut self, simd: S, scratch: &mut Words<W>, rows: &mut [[f64; W]]) {
        let ziggurat = &*ZIGGURAT;
        let Words { words, rare } = scratch;
        rare.clear();
        simd.vectorize(
            #[inline(always)]
            || {
                let group = W.min(GROUP * S::u64s::LEN);
                for (part, rows) in rows.chunks_mut(ROWS).enumerate() {
                    let words = &mut words[..rows.len()];
                    self.next_words(simd, words);
                    let (words, draws) = (words.as_flattened(), rows.as_flattened_mut());
                    let mut groups = 0u64;
                    for (words, draws) in words
                        .chunks_exact(group)
                        .zip(draws.chunks_exact_mut(group))
                        .rev()
                    {
                        groups =
                            groups << 1 | u64::from(ziggurat.rectangle_draws(simd, words, draws));
                    }
                    for first in set_bits(groups).map(|index| index * group) {
                        for at in set_bits(missing_lanes(simd, &draws[first..][..group])) {
                            rare.push((part * ROWS * W + first + at, words[first + at]));
                        }
                    }
                }
                // One after another, these overlap in the processor and share their tables.
                for &(at, word) in &*rare {
                    rows.as_flattened_mut()[at] = ziggurat.remainder(word);
                }
            },
        );
    }

    /// Two registers of generators take turns, since each word waits for the one before.
    #[inline(always)]
    pub(crate) fn next_words<S: Simd>(&mut self, simd: S, words: &mut [[u64; W]]) {
        let lanes = S::u64s::LEN;
        let held = (W / lanes).min(2);
        for first in (0..W).step_by(held * lanes) {
            let mut generators = [
                Generators::<S>([S::u64s::splat(simd, 0); 4]),
                Generators::<S>([S::u64s::splat(simd, 0); 4]),
            ];
            for (turn, generators) in generators[..held].iter_mut().enumerate() {
                for (state, all) in generators.0.iter_mut().zip(&self.states) {
                    *state = S::u64s::from_slice(simd, &all[first + turn * lanes..][..lanes]);
                }
            }
            for row in words.iter_mut() {
                for (turn, generators) in generators[..held].iter_mut().enumerate() {
                    generators
                        .next()
                        .store_slice(&mut row[first + turn * lanes..][..lanes]);
                }
            }
            for (turn, generators) in generators[..held].iter().enumerate() {
                for (state, all) in generators.0.iter().zip(&mut self.states) {
                    state.store_slice(&mut all[first + turn * lanes..][..lanes]);
                }
            }
        }
    }
}

impl Ziggurat {
    /// Turns words into draws, and tells whether any picked no rectangle and so gave NaN. Plain
    /// loads from the table beat the gather instruction.
    #[inline(always)]
    fn rectangle_draws<S: Simd>(&self, simd: S, words: &[u64], draws: &mut [f64]) -> bool {
        let lanes = S::u64s::LEN;
        let mut sum = S::f64s::splat(simd, -0.0);
        for (words, draws) in words.chunks_exact(lanes).zip(draws.chunks_exact_mut(lanes)) {
            let width = S::f64s::from_fn(
                simd,
                #[inline(always)]
                |lane| self.widths[words[lane] as usize % SLOTS],
            );
            let unit: S::f64s =
                ((S::u64s::from_slice(simd, words) >> 12) | 1f64.to_bits()).bitcast();
            ((unit - 1.5) * width).store_slice(draws);
            sum += width;
        }
        !sum.simd_eq(sum).all_true()
    }
}

/// The places of the NaNs, as bits.
#[inline(always)]
fn missing_lanes<S: Simd>(simd: S, values: &[f64]) -> u64 {
    let mut bits = 0;
    for values in values.chunks_exact(S::f64s::LEN).rev() {
        let values = S::f64s::from_slice(simd, values);
        bits = bits << S::f64s::LEN | (!values.simd_eq(values)).to_bitmask();
    }
    bits
}

#[inline(always)]
fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

#[cfg(test)]
mod tests;
