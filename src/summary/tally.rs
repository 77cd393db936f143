//! Running sums of one variable and step over a block of paths.
//!
//! There are always eight sums, one for each lane modulo 8, whatever the width of a register.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::numeric::moments::{Moments, SAFE_SQUARES};

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Tally {
    /// Of deviations from the block's first value, which keeps the squares from cancelling.
    sum: [f64; 8],
    squares: [f64; 8],
    min: [f64; 8],
    max: [f64; 8],
}

impl Tally {
    pub(super) fn starting_at(first: f64) -> Tally {
        Tally {
            min: [first; 8],
            max: [first; 8],
            ..Tally::default()
        }
    }

    /// Adds values in whole groups of eight. Padding with `first` changes nothing.
    #[inline(always)]
    pub(super) fn add<S: Simd>(&mut self, simd: S, first: f64, groups: &[[f64; 8]]) {
        let mut sum = f64x8::load_array(simd, self.sum);
        let mut squares = f64x8::load_array(simd, self.squares);
        let mut min = f64x8::load_array(simd, self.min);
        let mut max = f64x8::load_array(simd, self.max);
        for group in groups {
            let values = f64x8::load_array_ref(simd, group);
            let deviations = values - first;
            sum += deviations;
            squares = deviations.mul_add_precise(deviations, squares);
            min = min.min(values);
            max = max.max(values);
        }
        *self = Tally {
            sum: *sum,
            squares: *squares,
            min: *min,
            max: *max,
        };
    }

    /// The moments, unless a value was missing or the squares left the safe range.
    pub(super) fn moments(&self, first: f64, count: u64) -> Option<Moments> {
        let total = |[a, b, c, d, e, f, g, h]: [f64; 8]| ((a + e) + (c + g)) + ((b + f) + (d + h));
        let (sum, squares) = (total(self.sum), total(self.squares));
        // Adding 0 drops the sign of a zero, which min and max treat differently by processor.
        let min = self
            .min
            .into_iter()
            .fold(first, |a, b| if b < a { b } else { a })
            + 0.0;
        let max = self
            .max
            .into_iter()
            .fold(first, |a, b| if b > a { b } else { a })
            + 0.0;
        let is_safe = SAFE_SQUARES.contains(&squares) || (squares == 0.0 && min == max);
        let shift = sum / count as f64;
        let spread = (squares / count as f64 - shift * shift).max(0.0).sqrt();
        is_safe.then_some(Moments {
            count,
            mean: first + shift,
            spread,
            min,
            max,
        })
    }
}
