//! One xoshiro256++ generator per seed, variable, purpose and path.

use fearless_simd::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// What a stream is drawn for. The numbers are part of the key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Shock = 1,
    Coefficient = 2,
    Parameters = 3,
    Copula = 4,
    /// A state before the first step.
    Start = 5,
    /// The scrambles of Sobol points, and which scenarios a focus leaves alone.
    Design = 6,
}

/// The output function of SplitMix64: a bijection in which each bit affects all.
#[inline(always)]
fn mix(mut word: u64) -> u64 {
    word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

/// SplitMix64, for the further words that a rare draw needs.
pub(super) struct Spare(pub(super) u64);

impl Spare {
    #[inline(always)]
    pub(super) fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN_GAMMA);
        mix(self.0)
    }

    #[inline(always)]
    pub(super) fn uniform(&mut self) -> f64 {
        uniform(self.word())
    }
}

/// A word as a number in [0, 1).
#[inline(always)]
pub(crate) fn uniform(word: u64) -> f64 {
    (word >> 11) as i64 as f64 / (1u64 << 53) as f64
}

/// The streams of all paths for one seed, variable and purpose.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StreamKey([u64; 5]);

impl StreamKey {
    pub(crate) fn new(seed: u64, name: &str, purpose: Purpose) -> StreamKey {
        StreamKey(std::array::from_fn(|index| {
            let parts = [index as u64, seed, purpose as u64, name.len() as u64];
            let words = parts.into_iter().chain(name.bytes().map(u64::from));
            words.fold(0, |hash, word| {
                mix(mix(hash).wrapping_add(GOLDEN_GAMMA) ^ word)
            })
        }))
    }

    /// The generator's state for a scenario number.
    #[inline(always)]
    pub(crate) fn state(&self, scenario: u64) -> [u64; 4] {
        let [a, b, c, d, salt] = self.0;
        let path = mix(scenario.wrapping_mul(GOLDEN_GAMMA).wrapping_add(salt));
        [mix(a ^ path), mix(b ^ path), mix(c ^ path), mix(d ^ path)]
    }

    /// The first word of a scenario's generator.
    #[inline(always)]
    pub(crate) fn first_word(&self, scenario: u64) -> u64 {
        next_word(&mut self.state(scenario))
    }

    /// A random word for a pair of numbers.
    pub(crate) fn word(&self, first: u64, second: u64) -> u64 {
        mix(self.state(first)[0] ^ mix(second.wrapping_mul(GOLDEN_GAMMA)))
    }

    /// The plain generator of one scenario. The vector ones are tested against it.
    pub(crate) fn generator(&self, scenario: u64) -> impl Rng + use<> {
        let state = self.state(scenario).map(u64::to_le_bytes);
        Xoshiro256PlusPlus::from_seed(std::array::from_fn(|byte| state[byte / 8][byte % 8]))
    }
}

/// One xoshiro256++ generator per lane of a register.
pub(super) struct Generators<S: Simd>(pub(super) [S::u64s; 4]);

impl<S: Simd> Generators<S> {
    #[inline(always)]
    pub(super) fn next(&mut self) -> S::u64s {
        let [a, b, c, d] = self.0;
        let sum = a + d;
        let (c, d) = (c ^ a, d ^ b);
        self.0 = [a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)];
        ((sum << 23) | (sum >> 41)) + a
    }
}

/// One step of xoshiro256++, on the state of one lane.
#[inline(always)]
pub(super) fn next_word(state: &mut [u64; 4]) -> u64 {
    let [a, b, c, d] = *state;
    let word = a.wrapping_add(d).rotate_left(23).wrapping_add(a);
    let (c, d) = (c ^ a, d ^ b);
    *state = [a ^ d, b ^ c, c ^ (b << 17), d.rotate_left(45)];
    word
}
