//! Whether the data show regimes at all, once the search for them is allowed for.
//!
//! The check needs no simulation. It bounds the p-value of the best of many tests by Bonferroni's
//! inequality, so it errs towards doubt; `test threshold` and `test star` give exact answers.

use std::ops::Range;

use super::job::Job;
use crate::estimate::smooth::{Term, best_order, mean_and_sd, regress};
use crate::estimate::threshold::limits::default_max_order;
use crate::estimate::threshold::{Criterion, Scoring};
use crate::inference::law::{NullLaw, TestTail};
use crate::numeric::least_squares::{LeastSquares, RowUpdates};
use crate::numeric::order::sort_rows;

/// Linearity stands unless the bound on its p-value is below this.
pub(super) const LEVEL: f64 = 0.10;
/// Clustered volatility looks like regimes of sigma, so those alone must be far plainer.
const SIGMA_LEVEL: f64 = 0.001;
/// Longer lags, beyond those of the fit, would in turn stand in for true regimes.
const MOST_OWN_LAGS: usize = 4;
/// The fewest degrees of freedom on which anything is concluded.
const FEWEST_LEFT: usize = 5;

/// The linear model that regimes must beat. It has the lags and the seasonal intercepts that the
/// data call for, even if the fit lacks them, since regimes would otherwise stand in for them.
pub(super) struct LinearRival<'a> {
    job: &'a Job<'a>,
    rows: Range<usize>,
    /// The lags whose coefficients the regimes may change.
    lags: Vec<usize>,
    regression: LeastSquares,
}

/// What the threshold search was free to choose at each delay.
pub(super) struct Freedom {
    /// The fewest rows of a regime.
    pub fewest: usize,
    /// The most lags of a regime.
    pub lags: usize,
    pub has_seasonal_intercepts: bool,
    pub has_own_sigmas: bool,
}

impl<'a> LinearRival<'a> {
    /// On the rows from `first`, or from later if its own lags need that.
    pub(super) fn new(job: &'a Job<'a>, first: usize, lags: Vec<usize>) -> LinearRival<'a> {
        let (series, count) = (job.series, job.values.len());
        let (highest, seasons) = (
            default_max_order(count, 1).min(MOST_OWN_LAGS),
            series.frequency().seasons(),
        );
        let with_intercepts = |intercepts: usize| {
            let terms = Term::intercepts(intercepts);
            let scoring = Scoring::new(Criterion::Bic, count - highest, false);
            let order = best_order(series, &terms, highest, scoring);
            let all = terms.into_iter().chain((1..=order).map(Term::Lag));
            let found = regress(series, highest, all);
            let scoring = Scoring::new(Criterion::Aicu, found.rows(), false);
            let score = scoring.of(found.rows(), found.columns(), found.ssr());
            (score, intercepts, order)
        };
        let plain = with_intercepts(1);
        let seasonal = (2..=count / 3).contains(&seasons);
        let seasonal = seasonal.then(|| with_intercepts(seasons));
        let (_, intercepts, order) = seasonal.filter(|it| it.0 < plain.0).unwrap_or(plain);
        let further = lags.iter().copied().filter(|&lag| lag > order);
        let terms = Term::intercepts(intercepts).into_iter();
        let terms = terms.chain((1..=order).chain(further).map(Term::Lag));
        let first = first.max(order);
        LinearRival {
            job,
            rows: first..count,
            regression: regress(series, first, terms),
            lags,
        }
    }

    pub(super) fn rows(&self) -> Range<usize> {
        self.rows.clone()
    }

    /// The linear model with the switch among its regressors, and the columns that the regimes may
    /// change: a constant, the switch, and then those of `more` that add to them.
    fn against(
        &self,
        switch: &[f64],
        more: impl Iterator<Item = Term>,
    ) -> Option<(LeastSquares, Vec<Vec<f64>>)> {
        let (mean, sd) = mean_and_sd(switch);
        let standard = switch.iter().map(|z| (z - mean) / sd).collect();
        let of = |term: Term| -> Vec<f64> {
            let cells = self.rows().map(|row| term.at(self.job.series, row));
            cells.collect()
        };
        let mut columns = vec![of(Term::Intercept), standard];
        columns.extend(more.map(of));
        let (mut linear, mut span) = (self.regression.clone(), LeastSquares::default());
        span.start(switch);
        columns.retain(|column| span.push(column));
        for column in &columns {
            linear.push(column);
        }
        let can_tell = sd > 0.0 && columns.len() > 1 && !linear.is_exact();
        (can_tell && linear.rows() >= linear.rank() + FEWEST_LEFT).then_some((linear, columns))
    }

    /// The p-value of the products of the regressors with a cubic in the switch.
    pub(super) fn smooth_p_value(&self, switch: &[f64]) -> Option<f64> {
        let (mut all, columns) = self.against(switch, self.lags.iter().copied().map(Term::Lag))?;
        let (before, rank) = (all.columns(), all.rank());
        let mut products = columns[1..].to_vec();
        for _ in 0..3 {
            for product in &mut products {
                (product.iter_mut().zip(&columns[1])).for_each(|(cell, z)| *cell *= z);
                all.push(product);
            }
        }
        let (added, left) = (all.rank() - rank, all.rows() - all.rank());
        if added == 0 || left < FEWEST_LEFT {
            return None;
        }
        let ratio = all.explained_from(before) / added as f64 / all.variance();
        NullLaw::F(added, left).p_value(ratio, TestTail::Upper)
    }

    /// Whether some threshold on this switch, which is one of `switches` tried, beats it.
    pub(super) fn loses_to_threshold(
        &self,
        switch: &[f64],
        switches: usize,
        freedom: &Freedom,
    ) -> bool {
        let seasons = match freedom.has_seasonal_intercepts {
            true => self.job.series.frequency().seasons(),
            false => 1,
        };
        let lags = self.lags.iter().copied().map(Term::Lag);
        let more = lags.chain((1..seasons).map(Term::Season));
        let Some((linear, columns)) = self.against(switch, more) else {
            return false;
        };
        let mut sorted: Vec<(f64, usize)> = switch.iter().copied().zip(0..).collect();
        sort_rows(&mut sorted);
        let fewest = freedom.fewest.max(2);
        let bound = |gain: f64, variance: f64, added: usize| {
            let trim = fewest as f64 / sorted.len() as f64;
            switches as f64 * supremum_p_value(gain / variance, added, trim)
        };
        // Each nested set of columns has a share of the level, and the smallest has the most.
        let sets = (freedom.lags + seasons).max(columns.len() - 1);
        let harmonic: f64 = (1..=sets).map(|set| 1.0 / set as f64).sum();
        let gains = best_gains(&sorted, &columns, linear.residuals(), fewest);
        let differs = |(set, &(gain, cut)): (usize, &(f64, usize))| {
            let is_enough =
                |gain: f64| bound(gain, linear.variance(), set + 1) * set as f64 * harmonic < LEVEL;
            // The scan holds the rival's other coefficients, and so understates the gain.
            let refitted = || {
                let (mut all, threshold) = (linear.clone(), sorted[cut - 1].0);
                for column in &columns[..=set] {
                    let cells = column.iter().zip(switch);
                    all.push_from(cells.map(|(cell, &z)| if z > threshold { *cell } else { 0.0 }));
                }
                all.explained_from(linear.columns())
            };
            is_enough(gain) || (is_enough(2.0 * gain) && is_enough(refitted()))
        };
        let sigmas_differ = || {
            let mut sizes: Vec<f64> = linear.residuals().iter().map(|e| e.abs()).collect();
            let (mean, sd) = mean_and_sd(&sizes);
            sizes.iter_mut().for_each(|size| *size -= mean);
            let gain = best_gains(&sorted, &columns[..1], &sizes, fewest)[0].0;
            bound(gain, sd * sd, 1) < SIGMA_LEVEL
        };
        gains.iter().enumerate().skip(1).any(differs) || (freedom.has_own_sigmas && sigmas_differ())
    }
}

/// For the first one, two, ... columns, the most that separate regressions on the two sides of a
/// cut take off the squares of `residuals`, which are orthogonal to the columns, and that cut.
fn best_gains(
    sorted: &[(f64, usize)],
    columns: &[Vec<f64>],
    residuals: &[f64],
    fewest: usize,
) -> Vec<(f64, usize)> {
    let (rows, width) = (sorted.len(), columns.len() + 1);
    let (mut regression, mut row) = (RowUpdates::default(), Vec::new());
    // The nested sums of squares after each row, from the low end and from the high end.
    let [lower, upper] = [false, true].map(|is_reversed| {
        regression.start(columns.len());
        let mut sums = vec![0.0; rows.saturating_sub(fewest) * width];
        for (done, sums) in sums.chunks_exact_mut(width).enumerate() {
            let at = sorted[if is_reversed { rows - 1 - done } else { done }].1;
            row.clear();
            row.extend(columns.iter().map(|column| column[at]));
            row.push(residuals[at]);
            regression.push(&row);
            regression.nested_ssr(sums);
        }
        sums
    });
    let mut gains = vec![(0.0, 0); columns.len()];
    let cuts = fewest..=rows.saturating_sub(fewest);
    for cut in cuts.filter(|&cut| sorted[cut - 1].0 < sorted[cut].0) {
        let below = &lower[(cut - 1) * width..][..width];
        let above = &upper[(rows - cut - 1) * width..][..width];
        for (used, best) in (1..).zip(&mut gains) {
            let gain = below[0] + above[0] - below[used] - above[used];
            if gain > best.0 {
                *best = (gain, cut);
            }
        }
    }
    gains
}

/// The upper tail of the largest chi-squared statistic over the cuts that leave the share `trim`
/// on each side, by DeLong's (1981) approximation, which holds far out.
fn supremum_p_value(statistic: f64, degrees: usize, trim: f64) -> f64 {
    let k = degrees as f64;
    if statistic <= k + 2.0 {
        return 1.0;
    }
    let half = statistic / 2.0;
    let density = libm::exp(k / 2.0 * libm::log(half) - half - libm::lgamma(k / 2.0));
    let span = 2.0 * libm::log((1.0 - trim) / trim).max(0.0);
    let at_one_cut = NullLaw::ChiSquared(degrees).p_value(statistic, TestTail::Upper);
    let over_all = density * ((1.0 - k / statistic) * span + 2.0 / statistic);
    over_all.max(at_one_cut.unwrap_or(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_gives_the_levels_of_the_tabulated_sup_wald_points() {
        // The 5% points of Andrews (1993) at a trim of 0.15, which come from a simulation.
        for (degrees, point) in [(1, 8.85), (2, 11.79), (3, 14.15), (5, 18.35), (10, 27.03)] {
            let found = supremum_p_value(point, degrees, 0.15);
            assert!((found - 0.05).abs() < 0.01, "{degrees}: {found}");
        }
    }

    #[test]
    fn the_gains_are_those_of_separate_regressions_at_every_cut() {
        let wave = |rate: f64| -> Vec<f64> {
            let values = (0..40).map(|t| libm::sin(f64::from(t * t) * rate));
            values.collect()
        };
        let (columns, response) = ([vec![1.0; 40], wave(0.7), wave(1.3)], wave(2.9));
        let mut sorted: Vec<_> = columns[1].iter().copied().zip(0..).collect();
        sort_rows(&mut sorted);
        let explained = |rows: &[(f64, usize)], used: usize| {
            let mut regression = LeastSquares::default();
            regression.start_from(rows.iter().map(|row| response[row.1]));
            for column in &columns[..used] {
                regression.push_from(rows.iter().map(|row| column[row.1]));
            }
            regression.explained_from(0)
        };
        for (used, (fast, _)) in (1..).zip(best_gains(&sorted, &columns, &response, 6)) {
            let at = |cut| explained(&sorted[..cut], used) + explained(&sorted[cut..], used);
            let plain = (6..=34).map(at).fold(0.0, f64::max);
            assert!((fast - plain).abs() < 1e-10, "{fast} against {plain}");
        }
    }
}
