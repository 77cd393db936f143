//! The same regression across lanes, from cross-products, most of which follow from their
//! neighbours by moving the sample one step. Where that would lose digits, the lane gets NaN.

use std::ops::Range;

use super::lanes::Walk;
use super::regression::Regression;
use crate::numeric::cross_products::{back_substitute, decompose, lagged_products};
use crate::numeric::lanes::{Lanes, lane_dot, vectorized};

impl Regression {
    /// The scratch values that the cross-products need.
    pub(super) fn room(&self) -> usize {
        (self.columns(self.lags.most) + 1).pow(2)
    }

    /// What [`Self::fit`] does, across lanes; `finish` turns the factors into a statistic.
    #[inline(never)]
    pub(super) fn across<R: Lanes>(
        &self,
        walk: Walk<'_, R>,
        scratch: &mut [R],
        finish: &impl Finish,
    ) -> R {
        vectorized!(walk.squares, {
            if self.terms > 0 && self.with_level {
                let origin = walk.levels[0];
                for level in walk.levels.iter_mut() {
                    *level = *level - origin;
                }
            }
            let chosen = self.choose_across(&walk, scratch);
            self.across_with(walk, chosen, scratch, finish)
        })
    }

    #[inline(always)]
    pub(super) fn choose_across<R: Lanes>(&self, walk: &Walk<'_, R>, scratch: &mut [R]) -> R {
        if !self.lags.searches() {
            return walk.squares.constant(self.lags.most as f64);
        }
        let mut factors = self.factor(walk, self.lags.most, true, scratch);
        self.lags
            .best_across(&mut factors, self.terms..self.columns(0))
    }

    /// The statistic of each lane at its `chosen` lags.
    #[inline(never)]
    pub(super) fn across_with<R: Lanes>(
        &self,
        mut walk: Walk<'_, R>,
        chosen: R,
        scratch: &mut [R],
        finish: &impl Finish,
    ) -> R {
        vectorized!(chosen, {
            let mut statistic = chosen.constant(f64::NAN);
            for lags in 0..=self.lags.most {
                let wanted = chosen.equals(chosen.constant(lags as f64));
                if R::any(wanted) {
                    let mut factors = self.factor(&walk, lags, false, scratch);
                    let value = finish.statistic(&mut factors, &mut walk, lags);
                    statistic = R::select(wanted & factors.trusted, value, statistic);
                }
            }
            statistic
        })
    }

    /// Builds the cross-products of the columns and the response, and factors them.
    #[inline(never)]
    fn factor<'a, R: Lanes>(
        &self,
        walk: &Walk<'_, R>,
        lags: usize,
        level_first: bool,
        scratch: &'a mut [R],
    ) -> Factors<'a, R> {
        vectorized!(walk.squares, {
            let (size, zero) = (self.columns(lags) + 1, walk.squares.constant(0.0));
            let level_first = level_first && self.with_level;
            let mut factors = Factors {
                cells: &mut scratch[..size * size],
                size,
                rows: walk.steps.len() - lags,
                before_lags: self.terms + usize::from(level_first),
                trusted: zero.equals(zero),
            };
            factors.fill_steps(walk.steps, lags);
            let level = if level_first {
                self.terms
            } else {
                self.terms + lags
            };
            let level = self.with_level.then_some(level);
            if let Some(level) = level {
                factors.fill_level(walk, lags, level);
            }
            if self.terms > 0 {
                factors.fill_terms(walk, lags, self.terms, level);
            }
            factors.trusted = decompose(
                factors.cells,
                size,
                size,
                #[inline(always)]
                |row, own| {
                    let is_difference = row >= self.terms && Some(row) != level;
                    if is_difference { walk.squares } else { own }
                },
            );
            factors
        })
    }
}

/// The step from a solved regression to a statistic.
pub(super) trait Finish {
    /// It may overwrite the levels if the regression has none.
    fn statistic<R: Lanes>(
        &self,
        factors: &mut Factors<'_, R>,
        walk: &mut Walk<'_, R>,
        lags: usize,
    ) -> R;
}

/// Cross-products with the response last; then L D L', with D on the diagonal and L below it.
pub(super) struct Factors<'a, R: Lanes> {
    pub cells: &'a mut [R],
    pub size: usize,
    pub rows: usize,
    pub before_lags: usize,
    pub trusted: R::Mask,
}

impl<R: Lanes> Factors<'_, R> {
    #[inline(always)]
    pub(super) fn get(&self, row: usize, column: usize) -> R {
        self.cells[row * self.size + column]
    }

    #[inline(always)]
    pub(super) fn set(&mut self, row: usize, column: usize, value: R) {
        self.cells[row * self.size + column] = value;
        self.cells[column * self.size + row] = value;
    }

    /// The column of the differences at `lag`; lag 0 is the response.
    #[inline(always)]
    pub(super) fn place(&self, lag: usize) -> usize {
        if lag == 0 {
            self.size - 1
        } else {
            self.before_lags + lag - 1
        }
    }

    #[inline(never)]
    pub(super) fn fill_steps(&mut self, steps: &[R], lags: usize) {
        vectorized!(steps[0], {
            lagged_products(
                steps,
                lags,
                #[inline(always)]
                |lag, other, sum| self.set(self.place(lag), self.place(other), sum),
            );
        })
    }

    /// Each product with a lagged difference follows from the last, as x[t+1] = x[t] + d[t].
    #[inline(never)]
    fn fill_level(&mut self, walk: &Walk<'_, R>, lags: usize, level: usize) {
        vectorized!(walk.squares, {
            let (steps, end) = (&*walk.steps, walk.steps.len());
            let levels = &walk.levels[lags..end];
            self.set(level, level, lane_dot(levels, levels));
            let mut sum = lane_dot(levels, &steps[lags..]);
            self.set(level, self.place(0), sum);
            for lag in 1..=lags {
                sum = sum
                    + self.get(self.place(0), self.place(lag - 1))
                    + walk.levels[lags] * steps[lags - lag]
                    - walk.levels[end] * steps[end - lag];
                self.set(level, self.place(lag), sum);
            }
        })
    }

    /// The constant, and time counted from the middle row.
    #[inline(never)]
    fn fill_terms(&mut self, walk: &Walk<'_, R>, lags: usize, terms: usize, level: Option<usize>) {
        vectorized!(walk.squares, {
            let (steps, end, zero) = (&*walk.steps, walk.steps.len(), walk.squares.constant(0.0));
            let rows = self.rows as f64;
            let (first, past) = (
                zero.constant((1.0 - rows) / 2.0),
                zero.constant((1.0 + rows) / 2.0),
            );
            self.set(0, 0, zero.constant(rows));
            if terms > 1 {
                self.set(0, 1, zero);
                self.set(1, 1, zero.constant(rows * (rows * rows - 1.0) / 12.0));
            }
            if let Some(level) = level {
                self.set_terms(terms, level, sums_with_time(&walk.levels[lags..end], past));
            }
            let [mut sum, mut timed] = sums_with_time(&steps[lags..], past);
            self.set_terms(terms, self.place(0), [sum, timed]);
            for lag in 1..=lags {
                timed = timed + sum + first * steps[lags - lag] - past * steps[end - lag];
                sum = sum + steps[lags - lag] - steps[end - lag];
                self.set_terms(terms, self.place(lag), [sum, timed]);
            }
        })
    }

    #[inline(always)]
    fn set_terms(&mut self, terms: usize, column: usize, sums: [R; 2]) {
        for (term, &sum) in sums[..terms].iter().enumerate() {
            self.set(term, column, sum);
        }
    }

    /// What one column takes off the response's sum of squares, after those before it.
    #[inline(always)]
    pub(super) fn explained(&self, column: usize) -> R {
        let loading = self.get(self.size - 1, column);
        loading * loading * self.get(column, column)
    }

    /// A column's sum of squares, less its part in the first `known` columns.
    #[inline(always)]
    pub(super) fn squares_after(&self, known: usize, column: usize) -> R {
        let mut sum = self.get(column, column);
        for other in known..column {
            let loading = self.get(column, other);
            sum = (loading * loading).fma(self.get(other, other), sum);
        }
        sum
    }

    /// Writes these columns of the inverse of L into their rows, right of the diagonal.
    #[inline(never)]
    pub(super) fn invert(&mut self, columns: Range<usize>) {
        vectorized!(self.cells[0], {
            for column in columns {
                for row in column + 1..self.size - 1 {
                    let mut sum = self.get(row, column);
                    for between in column + 1..row {
                        sum = self.get(row, between).fma(self.get(column, between), sum);
                    }
                    self.cells[column * self.size + row] = -sum;
                }
            }
        })
    }

    /// The coefficient of an inverted column, in the regression on the first `count` columns.
    #[inline(always)]
    pub(super) fn coefficient(&self, column: usize, count: usize) -> R {
        let mut sum = self.get(self.size - 1, column);
        for row in column + 1..count {
            sum = self.get(column, row).fma(self.get(self.size - 1, row), sum);
        }
        sum
    }

    /// The entry of (X'X)^-1 for two inverted columns, with `one <= other`.
    #[inline(always)]
    pub(super) fn inverse(&self, one: usize, other: usize) -> R {
        let first = if one == other {
            self.cells[0].constant(1.0)
        } else {
            self.get(one, other)
        };
        let mut sum = first / self.get(other, other);
        for row in other + 1..self.size - 1 {
            sum = sum + self.get(one, row) * self.get(other, row) / self.get(row, row);
        }
        sum
    }

    /// Turns the response's row of L into the coefficients.
    #[inline(always)]
    pub(super) fn coefficients(&mut self) -> &[R] {
        let last = self.size - 1;
        let (lower, solution) = self.cells.split_at_mut(last * self.size);
        back_substitute(lower, self.size, &mut solution[..last]);
        &solution[..last]
    }
}

/// The sum of `values`, and of each times its time, where the time after the last is `past`.
#[inline(always)]
pub(super) fn sums_with_time<R: Lanes>(values: &[R], past: R) -> [R; 2] {
    let [mut sum, mut sum_of_sums] = [past.constant(0.0); 2];
    for &value in values {
        sum = sum + value;
        sum_of_sums = sum_of_sums + sum;
    }
    [sum, past * sum - sum_of_sums]
}
