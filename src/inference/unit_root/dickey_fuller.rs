//! The Dickey-Fuller test: the t ratio of the last level in a regression of the differences.

use super::lanes::{LaneStatistic, Plain, Walk, Workspace, computed_across_lanes};
use super::regression::Regression;
use super::regression_lanes::{Factors, Finish};
use super::{random_walk, standard_differences};
use crate::error::Result;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::{LagChoice, TestOptions, Trend};
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Statistic,
};
use crate::numeric::lanes::Lanes;
use crate::series::Series;

/// MacKinnon's (2010) limits, by the number of deterministic terms.
const T_RATIO: [[(f64, f64); 3]; 3] = [
    [(0.10, -1.61682), (0.05, -1.94100), (0.01, -2.56574)],
    [(0.10, -2.56677), (0.05, -2.86154), (0.01, -3.43035)],
    [(0.10, -3.12705), (0.05, -3.41049), (0.01, -3.95877)],
];

/// The deterministic terms that decide the limit law. Demeaning acts as a constant does.
pub(super) fn effective_terms(trend: Trend, sample: &SampleShape<'_>) -> usize {
    trend.terms().max(usize::from(sample.demeaned))
}

pub(super) fn t_ratio_law(terms: usize) -> NullLaw {
    NullLaw::Tabulated(&T_RATIO[terms])
}

pub(super) fn hypothesis(trend: Trend) -> &'static str {
    match trend {
        Trend::None => "a unit root, against stationarity around zero",
        Trend::Constant => "a unit root, against stationarity",
        Trend::Linear => "a unit root, against stationarity around a trend",
    }
}

struct DickeyFuller {
    trend: Trend,
    regression: Regression,
    augmented: bool,
    law: NullLaw,
}

pub(super) fn prepare_plain(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    prepare(sample, options.trend, None)
}

pub(super) fn prepare_augmented(
    sample: &SampleShape<'_>,
    options: &TestOptions,
) -> Result<Prepared> {
    prepare(sample, options.trend, Some(options))
}

fn prepare(
    sample: &SampleShape<'_>,
    trend: Option<Trend>,
    lags: Option<&TestOptions>,
) -> Result<Prepared> {
    let trend = trend.unwrap_or_default();
    let columns = (trend.terms(), true);
    Ok(Box::new(DickeyFuller {
        trend,
        regression: match lags {
            Some(options) => Regression::new("adf", sample, columns, LagChoice::Aic, options)?,
            None => Regression::without_lags("df", sample, trend)?,
        },
        augmented: lags.is_some(),
        law: t_ratio_law(effective_terms(trend, sample)),
    }))
}

/// The t ratio of the last column.
pub(super) struct LastRatio;

impl Finish for LastRatio {
    #[inline(always)]
    fn statistic<R: Lanes>(
        &self,
        factors: &mut Factors<'_, R>,
        _: &mut Walk<'_, R>,
        _: usize,
    ) -> R {
        let (response, level) = (factors.size - 1, factors.size - 2);
        let squares = factors.get(response, response);
        let variance = squares / squares.constant((factors.rows - response) as f64);
        factors.get(response, level) * (factors.get(level, level) / variance).square_root()
    }
}

impl LaneStatistic for DickeyFuller {
    fn room(&self) -> usize {
        self.regression.room()
    }

    #[inline(always)]
    fn fast<R: Lanes>(&self, walk: Walk<'_, R>, scratch: &mut [R]) -> R {
        self.regression.across(walk, scratch, &LastRatio)
    }

    fn careful(&self, values: &[f64], plain: &mut Plain) -> Result<f64, Failure> {
        self.regression.fit(values, &mut plain.fit)?;
        Ok(plain.fit.last_t_ratio())
    }
}

impl Statistic for DickeyFuller {
    computed_across_lanes!();

    fn parts(&self) -> Vec<Part> {
        vec![Part::new("tau", TestTail::Lower, self.law)]
    }

    fn describe(&self, series: &Series, workspace: &mut Workspace) -> Result<Description> {
        let (values, plain) = workspace.admit(series.values())?;
        let lags = self.regression.fit(values, &mut plain.fit)?;
        let root = plain.fit.coefficients().last().map(|slope| 1.0 + slope);
        let title = if self.augmented {
            "Augmented Dickey-Fuller test"
        } else {
            "Dickey-Fuller test"
        };
        let mut description = Description::new(title, hypothesis(self.trend), plain.fit.rows());
        if self.augmented {
            description = self.regression.lags.describe(description, lags);
        }
        Ok(description.with("trend", self.trend).with("phi", root))
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        Ok(random_walk(standard_differences(series)))
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::{check_twins, options, sample};
    use super::*;

    #[test]
    fn cross_products_agree_with_least_squares() {
        for trend in [Trend::None, Trend::Constant, Trend::Linear] {
            for lags in [
                LagChoice::Fixed(0),
                LagChoice::Fixed(4),
                LagChoice::Aic,
                LagChoice::Bic,
                LagChoice::Maic,
            ] {
                let (columns, options) = ((trend.terms(), true), options(Some(trend), lags));
                let regression =
                    Regression::new("adf", &sample(90), columns, lags, &options).unwrap();
                check_twins(
                    &DickeyFuller {
                        trend,
                        regression,
                        augmented: true,
                        law: NullLaw::Unknown,
                    },
                    90,
                );
            }
        }
    }
}
