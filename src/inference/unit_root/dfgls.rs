//! The DF-GLS test of Elliott, Rothenberg and Stock (1996).
//!
//! The mean or the line comes from a regression of y[t] - (1 - c / n) y[t-1] on the same
//! quasi-differences of its terms, with the first row left whole. A criterion chooses the lags on
//! the series that least squares detrends, as Perron and Qu (2007) advise.

use super::detrend::{detrend, mean_or_line};
use super::dickey_fuller::{LastRatio, hypothesis, t_ratio_law};
use super::lanes::{LaneStatistic, Plain, Walk, Workspace, computed_across_lanes};
use super::regression::Regression;
use super::regression_lanes::sums_with_time;
use super::{random_walk, standard_differences};
use crate::error::Result;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::{LagChoice, TestOptions, Trend};
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Statistic,
};
use crate::numeric::lanes::{Lanes, vectorized};
use crate::series::Series;

/// With a trend; docs/methods/unit-roots.md says how they were simulated.
const LIMIT: [(f64, f64); 3] = [(0.10, -2.56), (0.05, -2.85), (0.01, -3.41)];

pub(super) struct Dfgls {
    trend: Trend,
    regression: Regression,
    /// c / n.
    gap: f64,
}

pub(super) fn prepare(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    Ok(Box::new(Dfgls::new(sample, options)?))
}

impl Dfgls {
    pub(super) fn new(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Dfgls> {
        let trend = mean_or_line("dfgls", options)?;
        Ok(Dfgls {
            trend,
            regression: Regression::new("dfgls", sample, (0, true), LagChoice::Aic, options)?,
            gap: if trend == Trend::Linear { 13.5 } else { 7.0 } / sample.n as f64,
        })
    }

    /// With t from 1 and h = c / n, the terms' quasi-differences after the first row are h and
    /// 1 + h (t - 1), and those of the series are its step plus h times its last level.
    #[inline(never)]
    fn detrend_across<R: Lanes>(&self, walk: &mut Walk<'_, R>) {
        vectorized!(walk.squares, {
            let (count, zero, h) = (walk.steps.len(), walk.squares.constant(0.0), self.gap);
            let (m, gap) = (count as f64, zero.constant(h));
            let (first, last) = (walk.levels[0], walk.levels[count]);
            let [levels, timed] = sums_with_time(&walk.levels[..count], zero.constant(m + 1.0));
            let sum = gap.fma(levels, last - first);
            let (with_mean, mean_squares) = (gap.fma(sum, first), 1.0 + m * h * h);
            if self.trend != Trend::Linear {
                return walk.subtract(with_mean / zero.constant(mean_squares), None, 1.0);
            }
            let timed = gap.fma(timed, zero.constant(m) * last - levels);
            let with_time = gap.fma(timed, first + sum);
            let (times, time_squares) =
                (m * (m + 1.0) / 2.0, m * (m + 1.0) * (2.0 * m + 1.0) / 6.0);
            let cross = 1.0 + h * (m + h * times);
            let own =
                1.0 + m + 2.0 * h * times + h * h * time_squares - cross * cross / mean_squares;
            let slope =
                (with_time - with_mean * zero.constant(cross / mean_squares)) / zero.constant(own);
            let level = (with_mean - slope * zero.constant(cross)) / zero.constant(mean_squares);
            walk.subtract(level, Some(slope), 1.0);
        })
    }

    /// Leaves the test's regression in `plain.fit`, and returns its lags.
    fn fit(&self, values: &[f64], plain: &mut Plain) -> Result<usize, Failure> {
        let Plain { fit, detrended, .. } = plain;
        detrend(values, self.trend.terms(), fit, detrended);
        let lags = self.regression.choose(detrended, fit);
        let (root, n) = (1.0 - self.gap, values.len());
        let quasi = |t: usize, of: &dyn Fn(usize) -> f64| {
            if t == 0 {
                of(0)
            } else {
                of(t) - root * of(t - 1)
            }
        };
        fit.start_from((0..n).map(|t| quasi(t, &|t| detrended[t])));
        fit.push_from((0..n).map(|t| quasi(t, &|_| 1.0)));
        if self.trend == Trend::Linear {
            fit.push_from((0..n).map(|t| quasi(t, &|t| (t + 1) as f64)));
        }
        let line = fit.coefficients();
        for (t, value) in (1..).zip(detrended.iter_mut()) {
            *value -= line[0] + line.get(1).map_or(0.0, |slope| slope * f64::from(t));
        }
        self.regression.fit_with(detrended, lags, fit)
    }
}

impl LaneStatistic for Dfgls {
    fn room(&self) -> usize {
        self.regression.room()
    }

    #[inline(always)]
    fn fast<R: Lanes>(&self, mut walk: Walk<'_, R>, scratch: &mut [R]) -> R {
        if self.regression.lags.searches() {
            walk.detrend(self.trend.terms());
        }
        let chosen = self.regression.choose_across(&walk, scratch);
        self.detrend_across(&mut walk);
        self.regression
            .across_with(walk, chosen, scratch, &LastRatio)
    }

    fn careful(&self, values: &[f64], plain: &mut Plain) -> Result<f64, Failure> {
        self.fit(values, plain)?;
        Ok(plain.fit.last_t_ratio())
    }
}

impl Statistic for Dfgls {
    computed_across_lanes!();

    fn parts(&self) -> Vec<Part> {
        let law = match self.trend {
            Trend::Linear => NullLaw::Tabulated(&LIMIT),
            _ => t_ratio_law(0),
        };
        vec![Part::new("tau", TestTail::Lower, law)]
    }

    fn describe(&self, series: &Series, workspace: &mut Workspace) -> Result<Description> {
        let (values, plain) = workspace.admit(series.values())?;
        let lags = self.fit(values, plain)?;
        let root = plain.fit.coefficients().last().map(|slope| 1.0 + slope);
        let description = Description::new("DF-GLS test", hypothesis(self.trend), plain.fit.rows());
        let description = self.regression.lags.describe(description, lags);
        Ok(description.with("trend", self.trend).with("phi", root))
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        Ok(random_walk(standard_differences(series)))
    }
}
