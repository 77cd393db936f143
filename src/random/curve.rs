//! A smooth function of a normal score, tabulated once so that a draw costs one polynomial.

use std::f64::consts::PI;

use crate::numeric::elementary::polynomial;

const TERMS: usize = 12;
const PIECES_PER_UNIT: f64 = 4.0;
/// A normal score lies beyond this with probability 1e-44.
const REACH: f64 = 14.0;

/// Chebyshev interpolants on pieces of equal width.
#[derive(Debug)]
pub(crate) struct Curve {
    first_knot: f64,
    pieces: Vec<[f64; TERMS]>,
}

impl Curve {
    /// Tabulates a function that is smooth on each side of `knot`.
    pub(super) fn new(knot: f64, function: impl Fn(f64) -> f64) -> Curve {
        let first_knot = knot - ((knot + REACH) * PIECES_PER_UNIT).ceil() / PIECES_PER_UNIT;
        let count = ((REACH - first_knot) * PIECES_PER_UNIT).ceil() as usize;
        let nodes: [f64; TERMS] = chebyshev_nodes();
        let pieces = (0..count).map(|piece| {
            let values = nodes
                .map(|node| function(first_knot + (piece as f64 + 0.5 + node) / PIECES_PER_UNIT));
            interpolant(&nodes, values)
        });
        Curve {
            first_knot,
            pieces: pieces.collect(),
        }
    }

    #[inline(always)]
    pub(crate) fn at(&self, score: f64) -> f64 {
        let position = (score.clamp(-REACH, REACH) - self.first_knot) * PIECES_PER_UNIT;
        let piece = (position as i32 as usize).min(self.pieces.len() - 1);
        polynomial(position - (piece as i32 as f64 + 0.5), &self.pieces[piece])
    }
}

/// From 1/2 to -1/2.
pub(super) fn chebyshev_nodes<const N: usize>() -> [f64; N] {
    std::array::from_fn(|node| 0.5 * libm::cos(PI * (node as f64 + 0.5) / N as f64))
}

/// The polynomial through the values, constant term first, by way of divided differences.
pub(super) fn interpolant<const N: usize>(nodes: &[f64; N], mut terms: [f64; N]) -> [f64; N] {
    for order in 1..N {
        for index in (order..N).rev() {
            terms[index] =
                (terms[index] - terms[index - 1]) / (nodes[index] - nodes[index - order]);
        }
    }
    for order in (0..N - 1).rev() {
        for index in order..N - 1 {
            terms[index] -= nodes[order] * terms[index + 1];
        }
    }
    terms
}
