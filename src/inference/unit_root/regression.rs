//! The regression of differences on deterministic terms, lagged differences and the last level.
//!
//! Across lanes it is solved from cross-products, most of which follow from their neighbours by
//! moving the sample one step. Where that would lose digits, [`LeastSquares`] takes over.

use super::SHORTEST;
use super::across::{TRUSTED_SHARE, Walk};
use crate::error::{Error, Result};
use crate::inference::options::{LagChoice, TestOptions, Trend};
use crate::inference::statistic::{Description, Failure, Sample};
use crate::numeric::lanes::{Lanes, lane_dot, vectorized};
use crate::numeric::least_squares::LeastSquares;

const MAX_LAGS: usize = 200;
/// The fewest residual degrees of freedom.
const SPARE_ROWS: usize = 5;

/// Schwert's rule for `n` values.
pub(super) fn schwert(n: usize) -> usize {
    (12.0 * (n as f64 / 100.0).sqrt().sqrt()) as usize
}

impl Trend {
    pub(super) fn terms(self) -> usize {
        match self {
            Trend::None => 0,
            Trend::Constant => 1,
            Trend::Linear => 2,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Regression {
    /// None, a constant, or a constant and a trend.
    pub terms: usize,
    pub with_level: bool,
    /// The number of lagged differences, or the most if AIC chooses.
    pub lags: usize,
    pub by_aic: bool,
}

impl Regression {
    /// Checks the lags against the sample. `default` applies where the options give none.
    pub(super) fn new(
        test: &str,
        sample: &Sample<'_>,
        (terms, with_level): (usize, bool),
        default: LagChoice,
        options: &TestOptions,
    ) -> Result<Regression> {
        let fixed = terms + usize::from(with_level);
        // A rule leaves at least two rows for each column.
        let affordable = sample
            .n
            .saturating_sub(1 + (2 * fixed).max(fixed + SPARE_ROWS))
            / 3;
        let by_rule = schwert(sample.n).min(affordable).min(MAX_LAGS);
        let implied = options.max_lags.map_or(default, |_| LagChoice::Aic);
        let choice = options.lags.unwrap_or(implied);
        let lags = match (choice, options.max_lags) {
            (LagChoice::Aic, Some(lags)) | (LagChoice::Fixed(lags), None) => lags,
            (_, None) => by_rule,
            (_, Some(_)) => {
                let cause = format!("--max-lags does nothing with --lags {choice}");
                return Err(Error::input(cause)
                    .remedy("leave it out, or use --lags aic")
                    .at("max_lags"));
            }
        };
        if lags > MAX_LAGS {
            let cause = format!("`{test}` cannot take {lags} lags");
            return Err(Error::input(cause).remedy(format!("give at most {MAX_LAGS}")));
        }
        let what = match lags {
            0 => format!("`{test}`"),
            1 => format!("`{test}` with 1 lag"),
            _ => format!("`{test}` with {lags} lags"),
        };
        sample.require(SHORTEST.max(1 + 2 * lags + fixed + SPARE_ROWS), what)?;
        Ok(Regression {
            terms,
            with_level,
            lags,
            by_aic: choice == LagChoice::Aic,
        })
    }

    /// The differences on the last level and `trend` alone.
    pub(super) fn without_lags(
        test: &str,
        sample: &Sample<'_>,
        trend: Trend,
    ) -> Result<Regression> {
        let columns = (trend.terms(), true);
        Regression::new(
            test,
            sample,
            columns,
            LagChoice::Fixed(0),
            &TestOptions::default(),
        )
    }

    fn columns(&self, lags: usize) -> usize {
        self.terms + usize::from(self.with_level) + lags
    }

    /// The scratch values that the cross-products need.
    pub(super) fn room(&self) -> usize {
        (self.columns(self.lags) + 1).pow(2)
    }

    /// Adds the lags, and how they were chosen.
    pub(super) fn describe(&self, description: Description, lags: usize) -> Description {
        let description = description.with("lags", lags);
        if self.by_aic {
            return description
                .with("lags_by", "aic")
                .with("max_lags", self.lags);
        }
        description
    }

    /// Fits one series, with the level as the last column, and returns the lags used.
    /// AIC compares lags on the rows that all can use; the winner is refitted on all of its own.
    pub(super) fn fit(&self, values: &[f64], fit: &mut LeastSquares) -> Result<usize, Failure> {
        let mut lags = self.lags;
        if self.by_aic {
            self.fit_lags(values, lags, true, fit);
            let criterion =
                |lags: usize| fit.nested_ssr(self.columns(lags)) * penalty(lags, fit.rows());
            let lowest = (0..=lags).min_by(|&a, &b| criterion(a).total_cmp(&criterion(b)));
            lags = lowest.unwrap_or(0);
        }
        self.fit_lags(values, lags, false, fit);
        if fit.is_exact() {
            Err(Failure("the series follows its own past exactly"))
        } else if fit.rank() < fit.columns() {
            Err(Failure::COLLINEAR)
        } else {
            Ok(lags)
        }
    }

    fn fit_lags(&self, values: &[f64], lags: usize, level_first: bool, fit: &mut LeastSquares) {
        let rows = lags..values.len() - 1;
        let steps = |lag: usize| {
            let pairs = values[lags - lag..values.len() - lag].windows(2);
            pairs.map(|pair| pair[1] - pair[0])
        };
        let origin = if self.terms > 0 { values[0] } else { 0.0 };
        let levels = || values[rows.clone()].iter().map(|value| value - origin);
        fit.start_from(steps(0));
        if self.terms > 0 {
            fit.push_constant();
        }
        if self.terms > 1 {
            fit.push_from(rows.clone().map(|t| t as f64));
        }
        if self.with_level && level_first {
            fit.push_from(levels());
        }
        for lag in 1..=lags {
            fit.push_from(steps(lag));
        }
        if self.with_level && !level_first {
            fit.push_from(levels());
        }
    }

    /// What [`Self::fit`] does, across lanes; `finish` turns the factors into a statistic.
    #[inline(never)]
    pub(super) fn across<R: Lanes>(
        &self,
        mut walk: Walk<'_, R>,
        scratch: &mut [R],
        finish: &impl Finish,
    ) -> R {
        vectorized!(walk.squares, {
            let zero = walk.squares.constant(0.0);
            if self.terms > 0 && self.with_level {
                let origin = walk.levels[0];
                for level in walk.levels.iter_mut() {
                    *level = *level - origin;
                }
            }
            let mut chosen = zero.constant(self.lags as f64);
            if self.by_aic {
                chosen = self.lags_by_aic(&self.factor(&walk, self.lags, true, scratch));
            }
            let mut statistic = zero.constant(f64::NAN);
            for lags in 0..=self.lags {
                let wanted = chosen.equals(zero.constant(lags as f64));
                if R::any(wanted) {
                    let mut factors = self.factor(&walk, lags, false, scratch);
                    let value = finish.statistic(&mut factors, &mut walk, lags);
                    statistic = R::select(wanted & factors.trusted, value, statistic);
                }
            }
            statistic
        })
    }

    #[inline(never)]
    fn lags_by_aic<R: Lanes>(&self, factors: &Factors<'_, R>) -> R {
        vectorized!(factors.get(0, 0), {
            let response = factors.size - 1;
            let mut squares = factors.get(response, response);
            let (mut lowest, mut chosen) = (squares.constant(f64::INFINITY), squares);
            for lags in (0..=self.lags).rev() {
                let criterion = squares * squares.constant(penalty(lags, factors.rows));
                chosen = R::select(
                    criterion.at_most(lowest),
                    squares.constant(lags as f64),
                    chosen,
                );
                lowest = lowest.smaller(criterion);
                if lags > 0 {
                    let column = self.columns(lags) - 1;
                    let loading = factors.get(response, column);
                    squares = squares + loading * loading * factors.get(column, column);
                }
            }
            chosen.only(factors.trusted)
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
            factors.decompose(walk.squares, self.terms, level);
            factors
        })
    }
}

/// exp(AIC / rows), apart from the sum of squares and what all candidates share.
fn penalty(lags: usize, rows: usize) -> f64 {
    libm::exp(2.0 * lags as f64 / rows as f64)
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
    cells: &'a mut [R],
    pub size: usize,
    pub rows: usize,
    before_lags: usize,
    trusted: R::Mask,
}

impl<R: Lanes> Factors<'_, R> {
    #[inline(always)]
    pub(super) fn get(&self, row: usize, column: usize) -> R {
        self.cells[row * self.size + column]
    }

    #[inline(always)]
    fn set(&mut self, row: usize, column: usize, value: R) {
        self.cells[row * self.size + column] = value;
        self.cells[column * self.size + row] = value;
    }

    /// The column of the differences at `lag`; lag 0 is the response.
    #[inline(always)]
    fn place(&self, lag: usize) -> usize {
        if lag == 0 {
            self.size - 1
        } else {
            self.before_lags + lag - 1
        }
    }

    #[inline(never)]
    fn fill_steps(&mut self, steps: &[R], lags: usize) {
        vectorized!(steps[0], {
            let end = steps.len();
            for gap in 0..=lags {
                let mut sum = lane_dot(&steps[lags..], &steps[lags - gap..end - gap]);
                self.set(self.place(0), self.place(gap), sum);
                for lag in 1..=lags - gap {
                    sum = sum + steps[lags - lag] * steps[lags - lag - gap]
                        - steps[end - lag] * steps[end - lag - gap];
                    self.set(self.place(lag), self.place(lag + gap), sum);
                }
            }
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

    /// Above the diagonal goes L D, which the later rows need.
    #[inline(never)]
    fn decompose(&mut self, step_squares: R, terms: usize, level: Option<usize>) {
        vectorized!(step_squares, {
            let size = self.size;
            for row in 0..size {
                let mut pivot = self.get(row, row);
                let gross = if row < terms || Some(row) == level {
                    pivot
                } else {
                    step_squares
                };
                for column in 0..row {
                    let mut sum = self.get(row, column);
                    for earlier in 0..column {
                        sum = (-self.get(earlier, row)).fma(self.get(column, earlier), sum);
                    }
                    let loading = sum / self.get(column, column);
                    self.cells[column * size + row] = sum;
                    self.cells[row * size + column] = loading;
                    pivot = (-loading).fma(sum, pivot);
                }
                self.cells[row * size + row] = pivot;
                self.trusted = self.trusted & (gross * gross.constant(TRUSTED_SHARE)).less(pivot);
            }
        })
    }

    /// Turns the response's row of L into the coefficients.
    #[inline(always)]
    pub(super) fn coefficients(&mut self) -> &[R] {
        let last = self.size - 1;
        let (lower, solution) = self.cells.split_at_mut(last * self.size);
        for row in (0..last).rev() {
            for column in 0..row {
                solution[column] =
                    solution[column] - lower[row * self.size + column] * solution[row];
            }
        }
        &solution[..last]
    }
}

/// The sum of `values`, and of each times its time, where the time after the last is `past`.
#[inline(always)]
fn sums_with_time<R: Lanes>(values: &[R], past: R) -> [R; 2] {
    let [mut sum, mut sum_of_sums] = [past.constant(0.0); 2];
    for &value in values {
        sum = sum + value;
        sum_of_sums = sum_of_sums + sum;
    }
    [sum, past * sum - sum_of_sums]
}
