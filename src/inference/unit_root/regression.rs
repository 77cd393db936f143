//! The regression of differences on deterministic terms, lagged differences and the last level.

use super::lags::LagSearch;
use crate::error::{Error, Result};
use crate::inference::options::{LagChoice, TestOptions, Trend};
use crate::inference::statistic::{Failure, SampleShape};
use crate::numeric::least_squares::{LeastSquares, dot};

pub(super) const FOLLOWS_ITS_PAST: Failure = Failure("the series follows its own past exactly");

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
    pub lags: LagSearch,
}

impl Regression {
    /// Checks the lags against the sample. `default` applies where the options give none.
    pub(super) fn new(
        test: &str,
        sample: &SampleShape<'_>,
        (terms, with_level): (usize, bool),
        default: LagChoice,
        options: &TestOptions,
    ) -> Result<Regression> {
        if !with_level && options.lags == Some(LagChoice::Maic) {
            let cause =
                format!("MAIC needs the last level, which the regression of `{test}` lacks");
            return Err(Error::input(cause)
                .remedy("use --lags aic or bic")
                .at("lags"));
        }
        let fixed = terms + usize::from(with_level);
        let lags = LagSearch::new(test, sample, (1, fixed), default, options)?;
        Ok(Regression {
            terms,
            with_level,
            lags,
        })
    }

    /// The differences on the last level and `trend` alone.
    pub(super) fn without_lags(
        test: &str,
        sample: &SampleShape<'_>,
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

    pub(super) fn columns(&self, lags: usize) -> usize {
        self.terms + usize::from(self.with_level) + lags
    }

    /// Fits one series, with the level as the last column, and returns the lags used.
    pub(super) fn fit(&self, values: &[f64], fit: &mut LeastSquares) -> Result<usize, Failure> {
        let lags = self.choose(values, fit);
        self.fit_with(values, lags, fit)
    }

    pub(super) fn choose(&self, values: &[f64], fit: &mut LeastSquares) -> usize {
        if !self.lags.searches() {
            return self.lags.most;
        }
        self.fit_lags(values, self.lags.most, true, fit);
        let level = self.with_level.then(|| fit.own_part(self.terms));
        let squares = level.map(|level| dot(level, level));
        self.lags.best(fit, squares.as_slice())
    }

    /// Fits these lags on all the rows that they can use.
    pub(super) fn fit_with(
        &self,
        values: &[f64],
        lags: usize,
        fit: &mut LeastSquares,
    ) -> Result<usize, Failure> {
        self.fit_lags(values, lags, false, fit);
        if fit.is_exact() {
            Err(FOLLOWS_ITS_PAST)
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
}
