//! Signs that a series has what a null hypothesis leaves out. Where it is too short or too
//! regular to tell, there are none.

use crate::estimate::threshold::{Criterion, Scoring};
use crate::inference::intercepts::push_seasons;
use crate::inference::law::{NullLaw, TestTail};
use crate::numeric::least_squares::{LeastSquares, dot};
use crate::numeric::sample::mean;

/// The fewest residual degrees of freedom on which anything is judged.
const SPARE_ROWS: usize = 8;
/// The most lags that a check adds to a regression.
const MOST_LAGS: usize = 13;

/// An autoregression of some values, with one intercept or one for each season.
#[derive(Clone, Copy)]
pub(super) struct Autoregression<'a> {
    pub values: &'a [f64],
    pub intercepts: usize,
    pub order: usize,
    /// One more regressor, with a value for each of `values`.
    pub also: Option<&'a [f64]>,
}

impl<'a> Autoregression<'a> {
    pub(super) fn new(values: &'a [f64], order: usize) -> Autoregression<'a> {
        Autoregression {
            values,
            intercepts: 1,
            order,
            also: None,
        }
    }

    /// The regression on the rows from `first` on, if they leave room for `further` columns.
    fn fit(self, first: usize, further: usize) -> Option<LeastSquares> {
        let columns = self.intercepts + self.order + further;
        if self.values.len() < first + columns + SPARE_ROWS {
            return None;
        }
        let mut fit = LeastSquares::default();
        fit.start(&self.values[first..]);
        fit.push_constant();
        push_seasons(&mut fit, self.intercepts);
        if let Some(also) = self.also {
            fit.push(&also[first..]);
        }
        self.push_lags(&mut fit, 1..=self.order);
        (!fit.is_exact()).then_some(fit)
    }

    fn push_lags(self, fit: &mut LeastSquares, lags: impl Iterator<Item = usize>) {
        let (rows, end) = (fit.rows(), self.values.len());
        for lag in lags {
            fit.push(&self.values[end - rows - lag..end - lag]);
        }
    }

    pub(super) fn residuals(self) -> Vec<f64> {
        let fit = self.fit(self.order, 0);
        fit.map_or(Vec::new(), |fit| fit.residuals().to_vec())
    }

    /// How many further lags are worth a look: a year's, and at least 4, if the sample allows.
    fn reach(self, seasons: usize) -> usize {
        (seasons + 1).clamp(4, MOST_LAGS).min(self.values.len() / 6)
    }

    /// The same with as many further lags as the criterion prefers.
    pub(super) fn lengthened(self, seasons: usize, criterion: Criterion) -> Autoregression<'a> {
        let further = self.reach(seasons);
        let Some(mut fit) = self.fit(self.order + further, further) else {
            return self;
        };
        let (known, scoring) = (fit.columns(), Scoring::new(criterion, fit.rows(), false));
        self.push_lags(&mut fit, self.order + 1..=self.order + further);
        let score =
            |&more: &usize| scoring.of(fit.rows(), known + more, fit.nested_ssr(known + more));
        let best = (0..=further).min_by(|a, b| score(a).total_cmp(&score(b)));
        let order = self.order + best.unwrap_or(0);
        Autoregression { order, ..self }
    }

    /// The p-value of the F test of `further` lags.
    fn p_of_lags(self, further: usize) -> f64 {
        p_of_columns(self.fit(self.order + further, further), |fit| {
            self.push_lags(fit, self.order + 1..=self.order + further);
        })
    }

    /// The p-value of no correlation left, at the next lag or within a year, by Bonferroni's rule.
    pub(super) fn p_of_correlation(self, seasons: usize) -> f64 {
        2.0 * self.p_of_lags(1).min(self.p_of_lags(self.reach(seasons)))
    }

    /// The p-value of equal intercepts in all seasons. Long lags can mimic seasonal means, so past
    /// the `fewest` the test has only those that BIC still wants beside them.
    pub(super) fn p_of_seasons(self, seasons: usize, fewest: usize) -> f64 {
        if seasons == 1 {
            return 1.0;
        }
        let seasonal = Autoregression {
            intercepts: seasons,
            ..Autoregression::new(self.values, fewest)
        };
        self.p_of_seasons_given(seasons, seasonal.lengthened(seasons, Criterion::Bic).order)
    }

    /// The same beside exactly `order` lags.
    pub(super) fn p_of_seasons_given(self, seasons: usize, order: usize) -> f64 {
        let plain = Autoregression::new(self.values, order).fit(order, seasons - 1);
        p_of_columns(plain, |fit| push_seasons(fit, seasons))
    }

    pub(super) fn last_lag_ratio(self) -> f64 {
        (self.fit(self.order, 0)).map_or(0.0, |fit| fit.last_t_ratio())
    }

    /// The size of the mean, in standard errors that allow for the autocorrelation.
    pub(super) fn mean_ratio(self) -> f64 {
        let Some(mut fit) = self.fit(self.order, 0) else {
            return 0.0;
        };
        let persistence: f64 = fit.coefficients().iter().rev().take(self.order).sum();
        let se = (fit.variance() / self.values.len() as f64).sqrt() / (1.0 - persistence);
        (mean(self.values) / se).abs()
    }
}

/// The p-value of the F test of the columns that `add` pushes.
fn p_of_columns(fit: Option<LeastSquares>, add: impl FnOnce(&mut LeastSquares)) -> f64 {
    let Some(mut fit) = fit else { return 1.0 };
    let (columns, rank) = (fit.columns(), fit.rank());
    add(&mut fit);
    let added = fit.rank() - rank;
    let ratio = fit.explained_from(columns) / added as f64 / fit.variance();
    let law = NullLaw::F(added, fit.rows() - fit.rank());
    law.p_value(ratio, TestTail::Upper).unwrap_or(1.0)
}

/// Each square over the mean square, less 1.
fn excess_squares(residuals: &[f64]) -> Vec<f64> {
    let variance = dot(residuals, residuals) / residuals.len() as f64;
    residuals.iter().map(|e| e * e / variance - 1.0).collect()
}

/// The score for GARCH, about standard normal under a constant variance: the correlation of each
/// square with a sum of the earlier ones whose weights fall by `decay`. With one degree of freedom
/// and one tail, it finds far more than Engle's test does.
fn clustering_ratio(residuals: &[f64], decay: f64) -> f64 {
    let excess = excess_squares(residuals);
    let (mut past, mut products) = (0.0, 0.0);
    for &square in &excess {
        products += square * past;
        past = decay * past + square;
    }
    let n = excess.len() as f64;
    // Taking out the mean lowers each autocorrelation by 1 / n.
    let sum = products / dot(&excess, &excess) + 1.0 / (n * (1.0 - decay));
    sum * (n * (1.0 - decay * decay)).sqrt()
}

/// Whether large residuals follow each other, over some steps or from one to the next.
pub(super) fn variance_moves(residuals: &[f64]) -> bool {
    clustering_ratio(residuals, 0.8) > 1.7 || clustering_ratio(residuals, 0.0) > 2.3
}
