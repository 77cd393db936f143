//! How many lagged differences a regression takes: a given number, or the best by a criterion.
//!
//! A criterion compares 0 up to the most lags on the rows that all can use. With s2 = SSR / rows,
//! MAIC is ln s2 + 2 (lags + tau) / rows. Its tau sums b^2 x'x / s2 over the tested columns x, less
//! their deterministic terms, with coefficients b.

use std::ops::Range;

use super::SHORTEST;
use super::regression_lanes::Factors;
use crate::error::{Error, Result};
use crate::estimate::threshold::limits::schwert;
use crate::inference::options::{LagChoice, TestOptions};
use crate::inference::statistic::{Description, SampleShape};
use crate::numeric::elementary::exp;
use crate::numeric::lanes::{Lanes, vectorized};
use crate::numeric::least_squares::LeastSquares;

const MAX_LAGS: usize = 200;
/// The fewest residual degrees of freedom.
const SPARE_ROWS: usize = 5;

impl LagChoice {
    pub(crate) fn is_criterion(self) -> bool {
        matches!(self, LagChoice::Aic | LagChoice::Bic | LagChoice::Maic)
    }

    /// The lags of a long-run variance of `n` values, for a test that has no lagged differences.
    pub(super) fn bandwidth(self, test: &str, n: usize) -> Result<usize> {
        let cause = format!("`{test}` has no lagged differences for `{self}` to choose");
        let remedy = "give --lags a number or `schwert`, or leave it out";
        match self {
            LagChoice::Fixed(lags) => Ok(lags),
            LagChoice::Schwert => Ok(schwert(n).min(n / 3)),
            _ => Err(Error::input(cause).remedy(remedy).at("lags")),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct LagSearch {
    /// The number of lags, or the most if a criterion chooses.
    pub most: usize,
    pub choice: LagChoice,
}

impl LagSearch {
    /// Checks the lags against a regression that has `fixed` other columns, and whose rows begin
    /// after `lost` values. `default` applies where the options give none.
    pub(super) fn new(
        test: &str,
        sample: &SampleShape<'_>,
        (lost, fixed): (usize, usize),
        default: LagChoice,
        options: &TestOptions,
    ) -> Result<LagSearch> {
        // A rule leaves at least two rows for each column.
        let affordable = sample
            .n
            .saturating_sub(lost + (2 * fixed).max(fixed + SPARE_ROWS))
            / 3;
        let by_rule = schwert(sample.n).min(affordable).min(MAX_LAGS);
        let implied = options.max_lags.map_or(default, |_| LagChoice::Aic);
        let choice = options.lags.unwrap_or(implied);
        let most = match (choice, options.max_lags) {
            (LagChoice::Fixed(lags), None) => lags,
            (_, None) => by_rule,
            (_, Some(lags)) if choice.is_criterion() => lags,
            (_, Some(_)) => {
                let cause = format!("--max-lags does nothing with --lags {choice}");
                return Err(Error::input(cause)
                    .remedy("leave it out, or use --lags aic")
                    .at("max_lags"));
            }
        };
        if most > MAX_LAGS {
            let cause = format!("`{test}` cannot take {most} lags");
            return Err(Error::input(cause).remedy(format!("give at most {MAX_LAGS}")));
        }
        let what = match most {
            0 => format!("`{test}`"),
            1 => format!("`{test}` with 1 lag"),
            _ => format!("`{test}` with {most} lags"),
        };
        sample.require(SHORTEST.max(lost + 2 * most + fixed + SPARE_ROWS), what)?;
        Ok(LagSearch { most, choice })
    }

    pub(super) fn searches(&self) -> bool {
        self.choice.is_criterion()
    }

    /// Adds the lags, and how they were chosen.
    pub(super) fn describe(&self, description: Description, lags: usize) -> Description {
        let description = description.with("lags", lags);
        match self.searches() {
            true => description
                .with("lags_by", self.choice)
                .with("max_lags", self.most),
            false => description,
        }
    }

    /// exp(criterion / rows), apart from the sum of squares, tau and what all candidates share.
    fn penalty(&self, lags: usize, rows: usize) -> f64 {
        let each = match self.choice {
            LagChoice::Bic => libm::log(rows as f64),
            _ => 2.0,
        };
        libm::exp(each * lags as f64 / rows as f64)
    }

    /// The best lags for a fit that ends in the tested columns, whose x'x are `squares`, and then
    /// the most lags. The fit is left in no particular state.
    pub(super) fn best(&self, fit: &mut LeastSquares, squares: &[f64]) -> usize {
        let (before, rows) = (fit.columns() - self.most, fit.rows());
        let mut best = (f64::INFINITY, 0);
        for lags in (0..=self.most).rev() {
            let ssr = fit.nested_ssr(before + lags);
            let mut criterion = ssr * self.penalty(lags, rows);
            if self.choice == LagChoice::Maic {
                fit.truncate(before + lags);
                let tested = fit.coefficients()[before - squares.len()..]
                    .iter()
                    .zip(squares);
                criterion *= libm::exp(2.0 * tested.map(|(b, sum)| b * b * sum).sum::<f64>() / ssr);
            }
            if criterion <= best.0 {
                best = (criterion, lags);
            }
        }
        best.1
    }

    /// The same across lanes, or NaN where the factors are not trusted.
    #[inline(never)]
    pub(super) fn best_across<R: Lanes>(
        &self,
        factors: &mut Factors<'_, R>,
        tested: Range<usize>,
    ) -> R {
        vectorized!(factors.get(0, 0), {
            let (response, is_modified) = (factors.size - 1, self.choice == LagChoice::Maic);
            if is_modified {
                factors.invert(tested.clone());
            }
            let mut squares = factors.get(response, response);
            let (mut lowest, mut chosen) = (squares.constant(f64::INFINITY), squares);
            for lags in (0..=self.most).rev() {
                let mut criterion = squares * squares.constant(self.penalty(lags, factors.rows));
                if is_modified {
                    let mut sum = squares.constant(0.0);
                    for column in tested.clone() {
                        let b = factors.coefficient(column, tested.end + lags);
                        sum = (b * b).fma(factors.squares_after(tested.start, column), sum);
                    }
                    criterion = criterion * exp((sum + sum) / squares);
                }
                chosen = R::select(
                    criterion.at_most(lowest),
                    squares.constant(lags as f64),
                    chosen,
                );
                lowest = lowest.smaller(criterion);
                if lags > 0 {
                    squares = squares + factors.explained(tested.end + lags - 1);
                }
            }
            chosen.only(factors.trusted)
        })
    }
}
