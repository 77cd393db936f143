//! The regression of differences on deterministic terms, lagged differences and the last level.

use super::SHORTEST;
use crate::error::{Error, Result};
use crate::estimate::threshold::limits::schwert;
use crate::inference::options::{LagChoice, TestOptions, Trend};
use crate::inference::statistic::{Description, Failure, SampleShape};
use crate::numeric::least_squares::LeastSquares;

const MAX_LAGS: usize = 200;
/// The fewest residual degrees of freedom.
const SPARE_ROWS: usize = 5;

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
    /// The number of lagged differences, or the most if AIC chooses.
    pub lags: usize,
    pub by_aic: bool,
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
        let fixed = terms + usize::from(with_level);
        // A rule leaves at least two rows for each column.
        let affordable = sample
            .n
            .saturating_sub(1 + (2 * fixed).max(fixed + SPARE_ROWS))
            / 3;
        let by_rule = schwert(sample.n).min(affordable).min(MAX_LAGS);
        let implied = options.max_lags.map_or(default, |_| LagChoice::Aic);
        let choice = options.lags.unwrap_or(implied);
        let lags = match (choice, options.max_lags) {
            (LagChoice::Aic, Some(lags)) | (LagChoice::Fixed(lags), None) => lags,
            (_, None) => by_rule,
            (_, Some(_)) => {
                let cause = format!("--max-lags does nothing with --lags {choice}");
                return Err(Error::input(cause)
                    .remedy("leave it out, or use --lags aic")
                    .at("max_lags"));
            }
        };
        if lags > MAX_LAGS {
            let cause = format!("`{test}` cannot take {lags} lags");
            return Err(Error::input(cause).remedy(format!("give at most {MAX_LAGS}")));
        }
        let what = match lags {
            0 => format!("`{test}`"),
            1 => format!("`{test}` with 1 lag"),
            _ => format!("`{test}` with {lags} lags"),
        };
        sample.require(SHORTEST.max(1 + 2 * lags + fixed + SPARE_ROWS), what)?;
        Ok(Regression {
            terms,
            with_level,
            lags,
            by_aic: choice == LagChoice::Aic,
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

    /// Adds the lags, and how they were chosen.
    pub(super) fn describe(&self, description: Description, lags: usize) -> Description {
        let description = description.with("lags", lags);
        if self.by_aic {
            return description
                .with("lags_by", "aic")
                .with("max_lags", self.lags);
        }
        description
    }

    /// Fits one series, with the level as the last column, and returns the lags used.
    /// AIC compares lags on the rows that all can use; the winner is refitted on all of its own.
    pub(super) fn fit(&self, values: &[f64], fit: &mut LeastSquares) -> Result<usize, Failure> {
        let mut lags = self.lags;
        if self.by_aic {
            self.fit_lags(values, lags, true, fit);
            let criterion =
                |lags: usize| fit.nested_ssr(self.columns(lags)) * penalty(lags, fit.rows());
            let lowest = (0..=lags).min_by(|&a, &b| criterion(a).total_cmp(&criterion(b)));
            lags = lowest.unwrap_or(0);
        }
        self.fit_lags(values, lags, false, fit);
        if fit.is_exact() {
            Err(Failure("the series follows its own past exactly"))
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

/// exp(AIC / rows), apart from the sum of squares and what all candidates share.
pub(super) fn penalty(lags: usize, rows: usize) -> f64 {
    libm::exp(2.0 * lags as f64 / rows as f64)
}
