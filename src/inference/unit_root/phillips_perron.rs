//! The Phillips-Perron test: Dickey-Fuller statistics corrected by a long-run variance.

use super::dickey_fuller::{effective_terms, hypothesis, t_ratio_law};
use super::lanes::Workspace;
use super::regression::Regression;
use super::{random_walk, standard_differences};
use crate::error::Result;

use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::{LagChoice, TestOptions, Trend};
use crate::inference::statistic::{Description, Failure, Part, Prepared, SampleShape, Statistic};
use crate::numeric::least_squares::dot;
use crate::series::Series;

/// The limits of n (phi - 1), by the number of deterministic terms.
const COEFFICIENT: [[(f64, f64); 3]; 3] = [
    [(0.10, -5.7), (0.05, -8.0), (0.01, -13.7)],
    [(0.10, -11.3), (0.05, -14.1), (0.01, -20.7)],
    [(0.10, -18.2), (0.05, -21.7), (0.01, -29.3)],
];

struct PhillipsPerron {
    trend: Trend,
    regression: Regression,
    /// The last autocovariance in Bartlett's window.
    lags: usize,
    effective_terms: usize,
}

pub(super) fn prepare(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    let trend = options.trend.unwrap_or_default();
    let regression = Regression::without_lags("pp", sample, trend)?;
    let choice = options.lags.unwrap_or(LagChoice::Schwert);
    let lags = choice.bandwidth("pp", sample.n)?;
    sample.require(
        lags.saturating_add(2),
        format_args!("`pp` with {lags} lags"),
    )?;
    let effective_terms = effective_terms(trend, sample);
    Ok(Box::new(PhillipsPerron {
        trend,
        regression,
        lags,
        effective_terms,
    }))
}

impl Statistic for PhillipsPerron {
    type Workspace = Workspace;

    fn parts(&self) -> Vec<Part> {
        let coefficient = NullLaw::Tabulated(&COEFFICIENT[self.effective_terms]);
        vec![
            Part::new("z-tau", TestTail::Lower, t_ratio_law(self.effective_terms)),
            Part::new("z-alpha", TestTail::Lower, coefficient),
        ]
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn compute(
        &self,
        values: &[f64],
        workspace: &mut Workspace,
        parts: &mut [f64],
    ) -> Result<(), Failure> {
        let (values, plain) = workspace.admit(values)?;
        let fit = &mut plain.fit;
        self.regression.fit(values, fit)?;
        let (residuals, rows) = (fit.residuals(), fit.rows() as f64);
        let weighted = |lag: usize| {
            let weight = 1.0 - lag as f64 / (self.lags + 1) as f64;
            weight * dot(&residuals[lag..], &residuals[..residuals.len() - lag])
        };
        let short_run = fit.ssr() / rows;
        let excess = 2.0 * (1..=self.lags).map(weighted).sum::<f64>() / rows;
        let long_run = short_run + excess;
        let level = fit.own_part(fit.columns() - 1);
        let level_squares = dot(level, level);
        let t_ratio = fit.last_t_ratio();
        let slope = t_ratio * (fit.variance() / level_squares).sqrt();
        parts[0] = t_ratio * (short_run / long_run).sqrt()
            - 0.5 * excess * rows / (long_run * level_squares).sqrt();
        parts[1] = rows * slope - 0.5 * excess * rows * rows / level_squares;
        Ok(())
    }

    fn describe(&self, series: &Series, _: &mut Workspace) -> Result<Description> {
        let rows = series.values().len() - 1;
        let description = Description::new("Phillips-Perron test", hypothesis(self.trend), rows);
        Ok(description
            .with("lags", self.lags)
            .with("trend", self.trend))
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        Ok(random_walk(standard_differences(series)))
    }
}
