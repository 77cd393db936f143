//! The test of seasonal unit roots of Hylleberg, Engle, Granger and Yoo (1990).
//!
//! With s seasons, y[t] - y[t-s] is regressed on the sums of cos(w j) y[t-j] and of sin(w j) y[t-j]
//! over j = 1 to s, for each frequency w = 2 pi k / s. Each isolates the unit roots at its frequency.

use std::f64::consts::TAU;

use super::augmented::{Augmented, Columns, Restriction};
use super::lags::LagSearch;
use super::lanes::{LaneStatistic, Plain, Walk, Workspace, computed_across_lanes};
use super::{differences_over, walk_over};
use crate::error::{Error, Result};
use crate::estimate::threshold::Intercept;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::{LagChoice, TestOptions, Trend};
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Statistic,
};
use crate::numeric::lanes::Lanes;
use crate::numeric::least_squares::dot;
use crate::series::Series;

pub(super) struct Hegy {
    seasons: usize,
    rows: usize,
    trend: Trend,
    /// For each tested column, the weights of the last year's values, oldest first.
    filters: Vec<f64>,
    regression: Augmented,
}

pub(super) fn prepare(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    Ok(Box::new(Hegy::new(sample, options)?))
}

impl Hegy {
    pub(super) fn new(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Hegy> {
        let (seasons, trend) = (sample.seasons, options.trend.unwrap_or_default());
        if ![4, 12].contains(&seasons) {
            let cause = format!("`hegy` is for 4 or 12 seasons, and the series has {seasons}");
            return Err(Error::input(cause)
                .remedy("use a quarterly or monthly series, or state its --frequency"));
        }
        let intercepts = match (trend, options.intercept) {
            (Trend::None, None) => 0,
            (Trend::None, Some(_)) | (_, Some(Intercept::None)) => {
                let error = Error::input("`hegy` has intercepts unless it has --trend none");
                return Err(error
                    .remedy("give --intercept constant or seasonal, or --trend none alone")
                    .at("intercept"));
            }
            (_, Some(Intercept::Constant)) => 1,
            (_, _) => seasons,
        };
        let pairs =
            (1..seasons / 2).flat_map(|k| [(k, libm::cos as fn(f64) -> f64), (k, libm::sin)]);
        let waves = [0, seasons / 2]
            .map(|k| (k, libm::cos as fn(f64) -> f64))
            .into_iter()
            .chain(pairs);
        let filters = waves.flat_map(|(k, wave)| {
            (1..=seasons)
                .rev()
                .map(move |j| wave(TAU * (k * j % seasons) as f64 / seasons as f64))
        });
        let mut restrictions = vec![Restriction::One(0), Restriction::One(1)];
        restrictions.extend((2..seasons).step_by(2).map(Restriction::Pair));
        restrictions.extend([1, 0].map(Restriction::From));
        let fixed = intercepts + usize::from(trend == Trend::Linear) + seasons;
        let regression = Augmented {
            intercepts,
            trend: trend == Trend::Linear,
            tested: seasons,
            skipped: 0,
            lags: LagSearch::new("hegy", sample, (seasons, fixed), LagChoice::Aic, options)?,
            restrictions,
        };
        Ok(Hegy {
            seasons,
            rows: sample.n - seasons,
            trend,
            filters: filters.collect(),
            regression,
        })
    }

    /// Leaves the regression in `plain.fit`, and returns its lags.
    fn fit(&self, values: &[f64], plain: &mut Plain) -> Result<usize, Failure> {
        let Plain {
            fit,
            detrended,
            columns,
            squares,
            ..
        } = plain;
        let origin = if self.regression.intercepts > 0 {
            values[0]
        } else {
            0.0
        };
        detrended.clear();
        detrended.extend(values.iter().map(|value| value - origin));
        columns.clear();
        columns.extend(
            values[self.seasons..]
                .iter()
                .zip(values)
                .map(|(now, then)| now - then),
        );
        for filter in self.filters.chunks_exact(self.seasons) {
            columns.extend(
                detrended
                    .windows(self.seasons)
                    .take(self.rows)
                    .map(|year| dot(year, filter)),
            );
        }
        let (response, tested) = columns.split_at(self.rows);
        self.regression
            .fit(Columns { response, tested }, fit, squares)
    }
}

impl LaneStatistic for Hegy {
    fn room(&self) -> usize {
        self.regression.restrictions.len() + (self.seasons + 1) * self.rows + self.regression.room()
    }

    #[inline(always)]
    fn fast<R: Lanes>(&self, mut walk: Walk<'_, R>, scratch: &mut [R]) -> R {
        let (parts, scratch) = scratch.split_at_mut(self.regression.restrictions.len());
        let (response, scratch) = scratch.split_at_mut(self.rows);
        let (tested, scratch) = scratch.split_at_mut(self.seasons * self.rows);
        for (t, difference) in response.iter_mut().enumerate() {
            *difference = walk.levels[t + self.seasons] - walk.levels[t];
        }
        if self.regression.intercepts > 0 {
            walk.subtract(walk.levels[0], None, 0.0);
        }
        for (column, filter) in tested
            .chunks_exact_mut(self.rows)
            .zip(self.filters.chunks_exact(self.seasons))
        {
            for (cell, year) in column.iter_mut().zip(walk.levels.windows(self.seasons)) {
                let mut sum = walk.squares.constant(0.0);
                for (&value, &weight) in year.iter().zip(filter) {
                    sum = value.fma(sum.constant(weight), sum);
                }
                *cell = sum;
            }
        }
        self.regression
            .across(Columns { response, tested }, walk.squares, scratch, parts);
        parts[0]
    }

    fn careful(&self, values: &[f64], plain: &mut Plain) -> Result<f64, Failure> {
        self.fit(values, plain)?;
        Ok(self.regression.statistics(plain))
    }
}

impl Statistic for Hegy {
    computed_across_lanes!();

    fn parts(&self) -> Vec<Part> {
        let part = |restriction: &Restriction| {
            let (name, tail) = match *restriction {
                Restriction::One(at) => (format!("t{}", at + 1), TestTail::Lower),
                Restriction::Pair(at) => (format!("F{}{}", at + 1, at + 2), TestTail::Upper),
                Restriction::From(0) => ("F-all".to_owned(), TestTail::Upper),
                Restriction::From(_) => ("F-seasonal".to_owned(), TestTail::Upper),
            };
            Part::new(name, tail, NullLaw::Unknown)
        };
        self.regression.restrictions.iter().map(part).collect()
    }

    fn describe(&self, series: &Series, workspace: &mut Workspace) -> Result<Description> {
        let (values, plain) = workspace.admit(series.values())?;
        let lags = self.fit(values, plain)?;
        let hypothesis = "a unit root at each part's frequencies, against stationarity there";
        let description = Description::new("HEGY test", hypothesis, plain.fit.rows());
        let mut description = self
            .regression
            .lags
            .describe(description, lags)
            .with("trend", self.trend)
            .with_form(self.regression.intercepts, false);
        let pairs = match self.seasons {
            4 => "F34 a cycle of a year",
            _ => "F34 to F1112 cycles of 12, 6, 4, 3 and 2.4 months",
        };
        description.notes.push(format!("t1 tests the long run, t2 a cycle of two steps, {pairs}, and F-seasonal all but the long run."));
        Ok(description)
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        Ok(walk_over(
            self.seasons,
            differences_over(self.seasons, series),
        ))
    }
}
