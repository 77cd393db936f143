//! Regressions that grow one row at a time, side by side in SIMD lanes.
//!
//! Each lane does the arithmetic of [`RowUpdates`](crate::numeric::least_squares::RowUpdates), in
//! its order, and so has its bits. Tables of numbers run `[entry][lane]`.

use crate::numeric::lanes::{Lanes, vectorized};
use crate::numeric::least_squares::NEGLIGIBLE;

pub(super) struct LaneUpdates<R> {
    /// The rows of U right of the diagonal, each followed by the response's loading.
    upper: Vec<R>,
    pivots: Vec<R>,
    totals: Vec<R>,
    row: Vec<R>,
    /// For each column, what the last row had left there, and the share of the rest that it took.
    pub rotations: Vec<[R; 2]>,
    /// The weight of the last row's squared residual.
    pub weight: R,
    pub ssr: R,
}

impl<R: Lanes> LaneUpdates<R> {
    pub(super) fn new(zero: R, columns: usize) -> Self {
        LaneUpdates {
            upper: vec![zero; columns * (columns + 1) / 2],
            pivots: vec![zero; columns],
            totals: vec![zero; columns + 1],
            row: vec![zero; columns + 1],
            rotations: vec![[zero; 2]; columns],
            weight: zero,
            ssr: zero,
        }
    }

    /// Forgets all rows.
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.ssr = self.ssr.constant(0.0);
        self.upper.fill(self.ssr);
        self.pivots.fill(self.ssr);
        self.totals.fill(self.ssr);
    }

    /// Adds a row to each lane: its columns, then its response.
    #[inline(never)]
    pub(super) fn push(&mut self, cells: &[f64]) {
        vectorized!(self.ssr, {
            let (zero, one) = (self.ssr.constant(0.0), self.ssr.constant(1.0));
            for (value, cells) in self.row.iter_mut().zip(cells.chunks_exact(R::WIDTH)) {
                *value = zero.read(cells);
            }
            for (total, &value) in self.totals.iter_mut().zip(&self.row) {
                *total = *total + value * value;
            }
            let (mut weight, mut upper) = (one, &mut self.upper[..]);
            for (column, pivot) in self.pivots.iter_mut().enumerate() {
                let (value, rest) = (self.row[column], &mut self.row[column + 1..]);
                let entries;
                (entries, upper) = upper.split_at_mut(rest.len());
                let grown = *pivot + weight * value * value;
                let (is_empty, reciprocal) =
                    (grown.less(zero.constant(f64::MIN_POSITIVE)), one / grown);
                let keep = R::select(is_empty, one, *pivot * reciprocal);
                let take = R::select(is_empty, zero, weight * value * reciprocal);
                let value = R::select(is_empty, zero, value);
                (*pivot, weight) = (R::select(is_empty, *pivot, grown), weight * keep);
                self.rotations[column] = [value, take];
                for (entry, later) in entries.iter_mut().zip(rest) {
                    (*entry, *later) = (keep * *entry + take * *later, *later - value * *entry);
                }
            }
            let residual = self.row[self.pivots.len()];
            (self.weight, self.ssr) = (weight, self.ssr + weight * residual * residual);
        });
    }

    /// The lanes whose columns from `first` on are independent.
    #[inline(always)]
    pub(super) fn independent(&self, first: usize) -> R::Mask {
        let share = self.ssr.constant(NEGLIGIBLE);
        let mut mask = share.equals(share);
        for (&pivot, &total) in self.pivots[first..].iter().zip(&self.totals[first..]) {
            mask = mask & (share * total).less(pivot);
        }
        mask
    }
}
