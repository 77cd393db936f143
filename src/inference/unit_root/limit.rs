//! The limit law of the deviance, Z1^2 + max(Z3, 0)^2, as a function of a long normal walk W.
//!
//! With V = W^2 less its mean, Z1 = int W dW / sqrt(int W^2) and
//! Z3 = (skewness int V dW / sqrt(int V^2) + sqrt(kurtosis - skewness^2 - 1) N) / sqrt(2).
//! N stands for an integral by a second Brownian motion, which is standard normal whatever W is,
//! so the walk's last step can supply it.

use super::lanes::{LaneStatistic, Plain, Walk, Workspace, computed_across_lanes};
use super::{random_walk, standard_differences};
use crate::error::{Error, Result};
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::TestOptions;
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, SampleShape, Statistic,
};
use crate::numeric::lanes::{Lanes, lane_dot};
use crate::series::Series;

/// The steps that stand for a Brownian motion in a p-value.
const STEPS: usize = 2_000;

/// The third and fourth moments of the standard shocks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit {
    pub skewness: f64,
    pub kurtosis: f64,
}

impl Limit {
    const NORMAL: Limit = Limit {
        skewness: 0.0,
        kurtosis: 3.0,
    };

    /// The moments of a series' differences.
    pub(super) fn observed(series: &Series) -> Limit {
        let steps = standard_differences(series);
        let mean =
            |power: fn(&f64) -> f64| steps.iter().map(power).sum::<f64>() / steps.len() as f64;
        Limit {
            skewness: mean(|e| e * e * e),
            kurtosis: mean(|e| e * e * e * e),
        }
    }

    /// None unless the options ask for the limit. Moments that they leave out are those of the
    /// data, or in a study those of the normal law.
    pub(super) fn from_options(
        sample: &SampleShape<'_>,
        options: &TestOptions,
    ) -> Result<Option<Limit>> {
        if !options.limit && options.skewness.is_none() && options.kurtosis.is_none() {
            return Ok(None);
        }
        if options.bootstrap.is_some() || options.replications == Some(0) {
            let cause = "the limit law is simulated from its own shocks";
            return Err(Error::input(cause).remedy("leave out --bootstrap and --replications 0"));
        }
        if let Some(series) = sample.observed {
            super::refuse_degenerate(series.values())?;
        }
        let known = sample.observed.map_or(Limit::NORMAL, Limit::observed);
        let skewness = options.skewness.unwrap_or(known.skewness);
        let kurtosis = options.kurtosis.unwrap_or(known.kurtosis);
        // Two-valued differences lie on the bound, give or take their rounding.
        if !(1.0 + skewness * skewness - 1e-9..=1e12).contains(&kurtosis) {
            let cause = format!("no shocks have skewness {skewness} and kurtosis {kurtosis}");
            let remedy = "give a kurtosis from 1 + skewness^2 to 1e12; that of normal shocks is 3";
            return Err(Error::input(cause).remedy(remedy).at("kurtosis"));
        }
        Ok(Some(Limit { skewness, kurtosis }))
    }
}

impl LaneStatistic for Limit {
    fn room(&self) -> usize {
        0
    }

    #[inline(always)]
    fn fast<R: Lanes>(&self, walk: Walk<'_, R>, _: &mut [R]) -> R {
        let (count, zero) = (walk.steps.len() - 1, walk.squares.constant(0.0));
        let variance = walk.squares / zero.constant(walk.steps.len() as f64);
        let (levels, steps) = (&mut walk.levels[..count], &walk.steps[..count]);
        let level_squares = lane_dot(levels, levels);
        let first = lane_dot(levels, steps) / (level_squares * variance).square_root();
        let mean = level_squares / zero.constant(count as f64);
        for level in levels.iter_mut() {
            *level = level.fma(*level, -mean);
        }
        let own = lane_dot(levels, steps) / lane_dot(levels, levels).square_root();
        let rest = (self.kurtosis - self.skewness * self.skewness - 1.0)
            .max(0.0)
            .sqrt();
        let third = own * zero.constant(self.skewness) + walk.steps[count] * zero.constant(rest);
        let third = third.larger(zero);
        first * first + third * third / (variance + variance)
    }

    fn careful(&self, _: &[f64], _: &mut Plain) -> Result<f64, Failure> {
        Err(Failure(
            "the limit law needs a random walk with normal shocks",
        ))
    }
}

impl Statistic for Limit {
    computed_across_lanes!();

    fn parts(&self) -> Vec<Part> {
        vec![Part::new("deviance", TestTail::Upper, NullLaw::Unknown)]
    }

    fn describe(&self, series: &Series, _: &mut Workspace) -> Result<Description> {
        Ok(Description::new(
            "Limit of the deviance",
            "a random walk",
            series.values().len(),
        ))
    }

    fn null(&self, _: &Series, _: usize) -> Result<Null> {
        let mut null = random_walk(vec![1.0; STEPS]);
        null.name = "the limit law's Brownian motion".to_owned();
        Ok(null)
    }
}
