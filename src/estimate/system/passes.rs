//! The cross products of a system's residuals as a regime gains rows, for several runs of rows side
//! by side in SIMD lanes.
//!
//! Each row is rotated into the factor U' D U of all columns (Gentleman 1973). The responses are the
//! last columns, so the last block of the factor is that of the residuals.

use std::sync::Arc;

use fearless_simd::Level;

use super::{Design, SystemCriterion, place};
use crate::numeric::lanes::{Lanes, vectorized};
use crate::numeric::least_squares::NEGLIGIBLE;
use crate::numeric::simd::{Vector, dispatch};

/// The passes that are made at a time, which fill the widest register.
pub(super) const PASSES: usize = 8;
/// Rows that go through each column together. One row alone would wait for a division at each.
const BLOCK: usize = 8;

/// One run's cross products; NaN where its regime cannot be fitted.
pub(super) struct Pass {
    /// Those of all the passes that were made side by side, by rows, then entry, then lane.
    products: Arc<Vec<f64>>,
    lane: usize,
    lanes: usize,
}

struct Factor<R> {
    /// The rows of U right of the diagonal.
    upper: Vec<R>,
    pivots: Vec<R>,
    /// Each column's sum of squares.
    totals: Vec<R>,
    /// For each column, what is left of the block's rows.
    cells: Vec<[R; BLOCK]>,
    /// For each column and row, the pivot at which it depends on earlier columns.
    limits: Vec<[R; BLOCK]>,
    /// For each response and row, its entry in the row of U that is at hand.
    loadings: Vec<[R; BLOCK]>,
    /// For each entry of the lower triangle and each row, the cross product.
    products: Vec<[R; BLOCK]>,
}

impl<R: Lanes> Factor<R> {
    fn new(zero: R, design: &Design) -> Self {
        let (width, block) = (design.width(), [zero; BLOCK]);
        Factor {
            upper: vec![zero; place(width - 1, 0)],
            pivots: vec![zero; width],
            totals: vec![zero; width],
            cells: vec![block; width],
            limits: vec![block; width],
            loadings: vec![block; design.responses],
            products: vec![block; place(design.responses, 0)],
        }
    }

    /// Takes each lane's rows from `step` on. A run that has ended repeats its last row.
    #[inline(never)]
    fn load(&mut self, design: &Design, runs: &[&[usize]], step: usize) {
        vectorized!(self.pivots[0], {
            for at in 0..BLOCK {
                let mut rows = [design.row(0); PASSES];
                for (row, run) in rows.iter_mut().zip(runs) {
                    *row = design.row(*run.get(step + at).or(run.last()).unwrap_or(&0));
                }
                let columns = self
                    .cells
                    .iter_mut()
                    .zip(&mut self.limits)
                    .zip(&mut self.totals);
                for (column, ((cells, limits), total)) in (0..design.width()).zip(columns) {
                    let value = total.gather(
                        #[inline(always)]
                        |lane| rows[lane][column],
                    );
                    *total = value.fma(value, *total);
                    (cells[at], limits[at]) = (value, *total * value.constant(NEGLIGIBLE));
                }
            }
        });
    }

    /// Rotates the block's rows in, and finds the cross products after each.
    #[inline(never)]
    fn rotate(&mut self, design: &Design) {
        vectorized!(self.pivots[0], {
            let (zero, one) = (self.pivots[0].constant(0.0), self.pivots[0].constant(1.0));
            let (mut weights, mut marks, mut upper) =
                ([one; BLOCK], [zero; BLOCK], &mut self.upper[..]);
            self.products.fill(marks);
            for (column, pivot) in self.pivots.iter_mut().enumerate() {
                let (own, later) = self.cells.split_at_mut(column + 1);
                let (mut values, mut keep, mut take, mut pivots) =
                    (own[column], marks, marks, marks);
                for at in 0..BLOCK {
                    let weighted = weights[at] * values[at];
                    let grown = weighted.fma(values[at], *pivot);
                    let (is_empty, reciprocal) =
                        (grown.less(zero.constant(f64::MIN_POSITIVE)), one / grown);
                    keep[at] = R::select(is_empty, one, *pivot * reciprocal);
                    take[at] = R::select(is_empty, zero, weighted * reciprocal);
                    values[at] = R::select(is_empty, zero, -values[at]);
                    (*pivot, pivots[at], weights[at]) = (grown, grown, weights[at] * keep[at]);
                    if column >= design.optional {
                        marks[at] = marks[at].only(self.limits[column][at].less(grown));
                    }
                }
                let entries;
                (entries, upper) = upper.split_at_mut(later.len());
                let response = column.checked_sub(design.regressors);
                for (index, (entry, later)) in entries.iter_mut().zip(later).enumerate() {
                    let mut after = [*entry; BLOCK];
                    for at in 0..BLOCK {
                        after[at] = keep[at].fma(*entry, take[at] * later[at]);
                        (later[at], *entry) = (values[at].fma(*entry, later[at]), after[at]);
                    }
                    if let Some(response) = response {
                        self.loadings[response + 1 + index] = after;
                    }
                }
                let Some(response) = response else { continue };
                self.loadings[response] = [one; BLOCK];
                for a in response..design.responses {
                    for b in response..a + 1 {
                        let (sums, left, right) = (
                            &mut self.products[place(a, b)],
                            &self.loadings[a],
                            &self.loadings[b],
                        );
                        for at in 0..BLOCK {
                            sums[at] = (pivots[at] * left[at]).fma(right[at], sums[at]);
                        }
                    }
                }
            }
            // One NaN on the diagonal reaches every criterion.
            for (product, mark) in self.products[0].iter_mut().zip(marks) {
                *product = *product + mark;
            }
        });
    }
}

impl Design {
    /// One pass along each run of rows.
    pub(super) fn passes(&self, runs: &[&[usize]], level: Level) -> Vec<Pass> {
        dispatch!(level, simd => self.passes_in_lanes(Vector::splat(simd, 0.0), runs))
    }

    #[inline(never)]
    fn passes_in_lanes<R: Lanes>(&self, zero: R, runs: &[&[usize]]) -> Vec<Pass> {
        let (mut passes, stride) = (Vec::new(), place(self.responses, 0) * R::WIDTH);
        for runs in runs.chunks(R::WIDTH) {
            let mut factor = Factor::new(zero, self);
            let steps = runs.iter().map(|run| run.len()).max().unwrap_or(0);
            let mut products = vec![0.0; steps.next_multiple_of(BLOCK) * stride];
            for (block, kept) in products.chunks_exact_mut(BLOCK * stride).enumerate() {
                factor.load(self, runs, block * BLOCK);
                factor.rotate(self);
                vectorized!(
                    zero,
                    for (at, kept) in kept.chunks_exact_mut(stride).enumerate() {
                        for (product, kept) in
                            factor.products.iter().zip(kept.chunks_exact_mut(R::WIDTH))
                        {
                            product[at].write(kept);
                        }
                    }
                );
            }
            let products = Arc::new(products);
            passes.extend((0..runs.len()).map(|lane| Pass {
                products: products.clone(),
                lane,
                lanes: R::WIDTH,
            }));
        }
        passes
    }

    /// The criterion of each split. `rows` holds, split by split, the number of rows in each regime.
    pub(super) fn criteria(
        &self,
        criterion: SystemCriterion,
        passes: &[&Pass],
        rows: &[usize],
        level: Level,
    ) -> Vec<f64> {
        dispatch!(level, simd => self.criteria_in_lanes(Vector::splat(simd, 0.0), criterion, passes, rows))
    }

    #[inline(never)]
    fn criteria_in_lanes<R: Lanes>(
        &self,
        zero: R,
        criterion: SystemCriterion,
        passes: &[&Pass],
        rows: &[usize],
    ) -> Vec<f64> {
        let (regimes, entries) = (passes.len(), place(self.responses, 0));
        let (mut counts, mut products) = (vec![zero; regimes], vec![zero; regimes * entries]);
        let mut values = vec![0.0; (rows.len() / regimes).next_multiple_of(R::WIDTH)];
        vectorized!(zero, {
            for (rows, values) in rows
                .chunks(regimes * R::WIDTH)
                .zip(values.chunks_exact_mut(R::WIDTH))
            {
                for (regime, products) in products.chunks_exact_mut(entries).enumerate() {
                    let (
                        Pass {
                            products: all,
                            lane: own,
                            lanes,
                        },
                        mut starts,
                    ) = (passes[regime], [0; PASSES]);
                    let (all, rows) = (&all[*own..], |lane: usize| {
                        rows[(lane * regimes).min(rows.len() - regimes) + regime]
                    });
                    (0..R::WIDTH)
                        .for_each(|lane| starts[lane] = (rows(lane) - 1) * entries * lanes);
                    counts[regime] = zero.gather(
                        #[inline(always)]
                        |lane| rows(lane) as f64,
                    );
                    for (entry, product) in products.iter_mut().enumerate() {
                        *product = zero.gather(
                            #[inline(always)]
                            |lane| all[starts[lane] + entry * lanes],
                        );
                    }
                }
                criterion
                    .of_products(self.responses, &counts, &mut products)
                    .write(values);
            }
        });
        values.truncate(rows.len() / regimes);
        values
    }
}
