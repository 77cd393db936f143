//! Normal draws from scrambled Sobol points, in batches of 1,024 scenarios.
//!
//! A point gives each coordinate one of 1,024 equally likely strata, and a word of the ordinary
//! stream places it within that. Owen's scrambling, by the hash of Burley (2020), makes each
//! scenario's draws independent standard normals, and each batch independent of the others.

use std::sync::LazyLock;

use fearless_simd::Simd;
use sobol_burley::parts::{owen_scramble_rev, sobol_rev};

use super::curve::{chebyshev_nodes, interpolant};
use super::tails::normal_quantile;
use crate::numeric::elementary::{ln, polynomial};
use crate::numeric::interleaved::Four;
use crate::numeric::simd::Real;

pub(crate) const BATCH: u64 = 1 << BITS;
const BITS: u32 = 10;
/// Later coordinates are plain draws.
pub(crate) const DIMENSIONS: usize = sobol_burley::NUM_DIMENSIONS as usize;
/// The w = -ln(4 u (1 - u)) up to which [`QUANTILE`] holds: all but the two outermost strata.
const REACH: f64 = 5.6;
const OUTERMOST: f64 = 1.0 / BATCH as f64;

/// The normal quantile of u over 2 u - 1, in w / [`REACH`] - 1/2, as in Giles (2010).
static QUANTILE: LazyLock<[f64; 16]> = LazyLock::new(|| {
    let nodes = chebyshev_nodes();
    let ratio = |node: f64| {
        let size = (-libm::expm1(-REACH * (node + 0.5))).sqrt();
        -normal_quantile(0.5 - 0.5 * size) / size
    };
    interpolant(&nodes, nodes.map(ratio))
});

/// For each dimension, every point of a batch, with its bits reversed.
static POINTS: LazyLock<Vec<[u16; BATCH as usize]>> = LazyLock::new(|| {
    let points = |dimension: u32| {
        let mut points = [0; BATCH as usize];
        for bit in 0..BITS {
            let direction = sobol_rev((1u32 << bit).reverse_bits(), dimension) as u16;
            (0..1 << bit).for_each(|at| points[at + (1 << bit)] = points[at] ^ direction);
        }
        points
    };
    (0..DIMENSIONS as u32).map(points).collect()
});

/// One coordinate of 8 or 64 scenarios from `first`, counted from 0, each with one of `words`.
/// `scramble` gives a random word for a batch.
#[inline(never)]
pub(crate) fn fill<S: Simd>(
    simd: S,
    dimension: usize,
    first: u64,
    scramble: &dyn Fn(u64) -> u64,
    words: &[u64],
    draws: &mut [f64],
) {
    let (points, quantile) = (&POINTS[dimension], &*QUANTILE);
    let start = (first % BATCH) as usize;
    // A tile may reach into the next batch.
    let within = draws.len().min(BATCH as usize - start);
    let runs = [
        (0, &points[start..start + within]),
        (within, &points[..draws.len() - within]),
    ];
    let seeds = [0, 1].map(|later| scramble(first / BATCH + later) as u32);
    let mut uniforms = [0.0; 64];
    let uniforms = &mut uniforms[..draws.len()];
    simd.vectorize(
        #[inline(always)]
        || {
            for ((from, points), seed) in runs.into_iter().zip(seeds) {
                for ((u, &word), &point) in
                    uniforms[from..].iter_mut().zip(&words[from..]).zip(points)
                {
                    let stratum =
                        owen_scramble_rev(point.into(), seed).reverse_bits() >> (32 - BITS);
                    // The last bit keeps u off 0.
                    *u = f64::from_bits(
                        1f64.to_bits()
                            | (u64::from(stratum) << (52 - BITS))
                            | (word >> (12 + BITS))
                            | 1,
                    ) - 1.0;
                }
            }
            let mut has_tail = false;
            for at in (0..draws.len()).step_by(Four::<S>::LANES) {
                let u = Four::load(simd, uniforms, at);
                let w = -ln(u * (u.constant(1.0) - u) * u.constant(4.0));
                let ratio = polynomial(w.fma(u.constant(1.0 / REACH), u.constant(-0.5)), quantile);
                (ratio * u.fma(u.constant(2.0), u.constant(-1.0))).store(draws, at);
                has_tail |= Four::<S>::any(
                    u.less(u.constant(OUTERMOST)) | u.constant(1.0 - OUTERMOST).less(u),
                );
            }
            if has_tail {
                mend_tails(uniforms, draws);
            }
        },
    );
}

#[cold]
fn mend_tails(uniforms: &[f64], draws: &mut [f64]) {
    for (&u, draw) in uniforms
        .iter()
        .zip(draws)
        .filter(|it| it.0.min(1.0 - it.0) < OUTERMOST)
    {
        *draw = normal_quantile(u);
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;

    #[test]
    fn a_batch_has_one_draw_in_each_stratum_where_its_word_puts_it() {
        let words: Vec<u64> = (0..BATCH)
            .map(|at| at.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1 << 40)
            .collect();
        for dimension in [0, 1, 255] {
            let mut draws = vec![0.0; BATCH as usize];
            for (at, row) in draws.chunks_mut(64).enumerate() {
                fill(
                    fearless_simd::Fallback::new(),
                    dimension,
                    3 * BATCH + 64 * at as u64,
                    &|batch| 0x1234_5677 * batch,
                    &words[64 * at..],
                    row,
                );
            }
            let places = draws
                .iter()
                .map(|&z| Normal::standard().cdf(z) * BATCH as f64);
            let mut strata = Vec::new();
            for (place, &word) in places.zip(&words) {
                assert!(
                    (place.fract() - super::super::stream::uniform(word)).abs() < 1e-6,
                    "{place}"
                );
                strata.push(place as u64);
            }
            strata.sort_unstable();
            assert!(strata.into_iter().eq(0..BATCH));
        }
    }
}
