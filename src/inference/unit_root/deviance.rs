//! The deviance of an AR(1) with ARCH errors from a random walk.

use super::lanes::{LaneStatistic, Plain, Walk, Workspace, computed_across_lanes};
use super::limit::Limit;
use super::{SHORTEST, random_walk, standard_differences};
use crate::error::Result;
use crate::estimate::ar_arch::{self, NO_MAXIMUM, STATISTIC_TOLERANCE};
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::TestOptions;
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Statistic,
};
use crate::numeric::lanes::{Lanes, Scratch};
use crate::series::Series;

/// For normal shocks; docs/methods/unit-roots.md says how they were simulated.
const LIMIT: [(f64, f64); 3] = [(0.10, 4.05), (0.05, 5.39), (0.01, 8.55)];
const DEMEANED_LIMIT: [(f64, f64); 3] = [(0.10, 7.39), (0.05, 9.10), (0.01, 12.88)];

struct Deviance {
    law: NullLaw,
    /// The limit law, if the p-value is to come from it.
    limit: Option<Limit>,
}

pub(super) fn prepare(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    sample.require(SHORTEST, "`stur`")?;
    let limit = Limit::from_options(sample, options)?;
    if let (Some(limit), None) = (limit, sample.observed) {
        return Ok(Box::new(limit));
    }
    let law = NullLaw::Tabulated(if sample.demeaned {
        &DEMEANED_LIMIT
    } else {
        &LIMIT
    });
    Ok(Box::new(Deviance { law, limit }))
}

impl LaneStatistic for Deviance {
    fn room(&self) -> usize {
        0
    }

    #[inline(always)]
    fn fast<R: Lanes>(&self, walk: Walk<'_, R>, _: &mut [R]) -> R {
        ar_arch::maximise(walk.levels, walk.steps, STATISTIC_TOLERANCE).deviance
    }

    fn careful(&self, values: &[f64], plain: &mut Plain) -> Result<f64, Failure> {
        let found = ar_arch::estimate(values, &mut plain.spare).ok_or(Failure(NO_MAXIMUM))?;
        Ok(found.deviance)
    }
}

impl Statistic for Deviance {
    computed_across_lanes!();

    fn parts(&self) -> Vec<Part> {
        vec![Part::new("deviance", TestTail::Upper, self.law)]
    }

    fn describe(&self, series: &Series, _: &mut Workspace) -> Result<Description> {
        let found = ar_arch::estimate(series.values(), &mut Scratch::default())
            .ok_or(Failure(NO_MAXIMUM))?;
        let mut description = Description::new(
            "Stochastic unit-root test",
            "a random walk, against a root that is random or is not 1",
            series.values().len() - 1,
        )
        .with("phi", found.phi)
        .with("beta", found.beta)
        .with("lambda", found.lambda);
        if let Some(limit) = self.limit {
            description = description
                .with("skewness", limit.skewness)
                .with("kurtosis", limit.kurtosis);
        }
        Ok(description)
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        match self.limit {
            Some(limit) => limit.null(series, 0),
            None => Ok(random_walk(standard_differences(series))),
        }
    }

    fn stand_in(&self) -> Option<Prepared> {
        Some(Box::new(self.limit?))
    }
}
