//! What a transition looks at, and the linear model from which its specification starts.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Term;
use crate::estimate::switch::SwitchSeries;
use crate::estimate::threshold::Scoring;
use crate::numeric::least_squares::LeastSquares;
use crate::series::Series;

/// What a smooth transition depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SwitchOn {
    /// Past values, as the delay and the window say.
    Series,
    /// Time, which makes the transition a gradual break.
    Time,
}

/// A transition variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TransitionVariable {
    /// t / T, with t = 1 in the first of the T rows.
    Time,
    /// The switch at this delay.
    Past(usize),
}

impl TransitionVariable {
    pub(crate) fn delay(self) -> Option<usize> {
        match self {
            TransitionVariable::Time => None,
            TransitionVariable::Past(delay) => Some(delay),
        }
    }

    /// The first position at which it is known.
    pub(crate) fn first(self, switch: &SwitchSeries) -> usize {
        self.delay().map_or(0, |delay| switch.first(delay))
    }

    pub(crate) fn values(
        self,
        switch: &SwitchSeries,
        rows: Range<usize>,
    ) -> impl Iterator<Item = f64> {
        rows.clone().map(move |row| match self {
            TransitionVariable::Time => (row + 1 - rows.start) as f64 / rows.len() as f64,
            TransitionVariable::Past(delay) => switch.at(row, delay),
        })
    }

    pub(crate) fn describe(self, switch: &SwitchSeries) -> String {
        self.delay()
            .map_or_else(|| "time".to_owned(), |delay| switch.describe(delay))
    }
}

/// The regression of a series, from position `first` on, on `terms` in their order.
pub(crate) fn regress(
    series: &Series,
    first: usize,
    terms: impl Iterator<Item = Term>,
) -> LeastSquares {
    let mut regression = LeastSquares::default();
    regression.start(&series.values()[first..]);
    for term in terms {
        regression.push_from((first..series.values().len()).map(|row| term.at(series, row)));
    }
    regression
}

/// The order, from 1 to `highest`, of the linear model with `others` as further regressors that
/// scores best on the rows from `highest` on. The series must be longer than `highest`.
pub(crate) fn best_order(
    series: &Series,
    others: &[Term],
    highest: usize,
    scoring: Scoring,
) -> usize {
    let terms = others.iter().copied().chain((1..=highest).map(Term::Lag));
    let regression = regress(series, highest, terms);
    let score = |order: &usize| {
        let columns = others.len() + order;
        scoring.of(regression.rows(), columns, regression.nested_ssr(columns))
    };
    (1..=highest)
        .min_by(|a, b| score(a).total_cmp(&score(b)))
        .unwrap_or(1)
}

/// The highest order that is tried by default: a year and a step where the sample allows it.
pub(crate) fn default_max_order(values: usize, seasons: usize) -> usize {
    (seasons + 1).clamp(8, 24).min(values / 15).max(1)
}

/// The longest delay that is tried by default: the order, or a year for the seasonal model.
pub(crate) fn default_max_delay(order: usize, seasonal_cycle: Option<usize>) -> usize {
    seasonal_cycle.unwrap_or(order).clamp(1, 12)
}
