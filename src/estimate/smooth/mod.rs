//! Nonlinear least squares for smooth transition autoregressions, with or without seasons:
//!
//! ```text
//! y[t] = (1 - Fs) a1[season] + Fs a2[season] + sum over lags of ((1 - Fc) b1 + Fc b2) y[t - lag] + e[t]
//! ```
//!
//! A STAR has one season and Fs = Fc. The estimator runs on one thread, and its result does not
//! depend on the instruction set.

mod descent;
mod problem;
mod search;
mod solution;
mod source;
mod surface;
#[cfg(test)]
mod tests;
mod transition;

use serde::{Deserialize, Serialize};

use self::problem::SmoothProblem;
pub(crate) use self::problem::mean_and_sd;
pub(crate) use self::solution::{End, FittedTerm, Parameter, SmoothEstimate, TransitionEstimate};
pub use self::source::SwitchOn;
pub(crate) use self::source::{
    TransitionVariable, best_order, default_max_delay, default_max_order, regress,
};
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::model::TransitionShape;
use crate::series::Series;
use crate::table::grouped;

/// The most rows times squared parameters, which the time of a fit is proportional to.
const MOST_WORK: usize = 200_000_000;

/// Which parts of a SEASTAR change between regimes.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SeastarForm {
    /// The seasonal intercepts and the lags each have a transition.
    #[default]
    Full,
    /// Only the lags change.
    ConstantSeasons,
    /// One transition weights the intercepts and the lags.
    Shared,
    /// Nothing changes.
    Linear,
}

impl SeastarForm {
    pub(crate) fn transitions(self) -> usize {
        match self {
            SeastarForm::Full => 2,
            SeastarForm::ConstantSeasons | SeastarForm::Shared => 1,
            SeastarForm::Linear => 0,
        }
    }
}

/// A regressor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Intercept,
    /// The dummy of a season, from 0.
    Season(usize),
    Lag(usize),
    /// The dummy of one position in the series.
    Outlier(usize),
}

impl Term {
    /// No intercept, one, or one per season.
    pub(crate) fn intercepts(count: usize) -> Vec<Term> {
        match count {
            1 => vec![Term::Intercept],
            _ => (0..count).map(Term::Season).collect(),
        }
    }

    /// The regressor in the row of a position.
    #[inline]
    pub(crate) fn at(self, series: &Series, row: usize) -> f64 {
        match self {
            Term::Intercept => 1.0,
            Term::Season(season) => f64::from(series.season(row) == season),
            Term::Lag(lag) => series.values()[row - lag],
            Term::Outlier(position) => f64::from(row == position),
        }
    }

    pub(crate) fn name(self, series: &Series) -> String {
        match self {
            Term::Intercept => "intercept".to_owned(),
            Term::Season(season) => format!("season {}", season + 1),
            Term::Lag(lag) => format!("lag {lag}"),
            Term::Outlier(position) => format!("outlier {}", series.label(position)),
        }
    }
}

/// A transition to estimate.
#[derive(Clone, Debug)]
pub(crate) struct TransitionSpec {
    /// What messages call the switch.
    pub name: String,
    /// The switch in each fitted row.
    pub switch: Vec<f64>,
    pub shape: TransitionShape,
    /// The range of gamma on the standardised switch.
    pub gamma_range: [f64; 2],
    /// The location lies between this quantile of the switch and its mirror image.
    pub trim: f64,
    /// Values to hold, in the units of the switch.
    pub gamma: Option<f64>,
    pub location: Option<f64>,
}

/// The model to estimate.
#[derive(Clone, Debug)]
pub(crate) struct Specification {
    pub form: SeastarForm,
    /// The position of the first fitted value.
    pub first: usize,
    /// An intercept, the seasons, or nothing.
    pub intercepts: Vec<Term>,
    /// The order of each regime.
    pub orders: [usize; 2],
    /// The positions that get a dummy.
    pub outliers: Vec<usize>,
    /// That of the lags, then that of the seasons. A form reads as many as it has.
    pub transitions: Vec<TransitionSpec>,
    /// Whether standard errors allow for heteroskedasticity.
    pub robust: bool,
    /// Whether the lag coefficients of the first regime of a shared transition sum to 1.
    pub inner_unit_root: bool,
}

impl Specification {
    /// The number of parameters without sigma. A transition counts as two, even if it is held.
    pub(crate) fn parameters(&self) -> usize {
        let (intercepts, [first, second]) = (self.intercepts.len(), self.orders);
        let linear = match self.form {
            SeastarForm::Full | SeastarForm::Shared => 2 * intercepts + first + second,
            SeastarForm::ConstantSeasons => intercepts + first + second,
            SeastarForm::Linear => intercepts + first.max(second),
        };
        let free = linear - usize::from(self.has_unit_root());
        free + self.outliers.len() + 2 * self.form.transitions()
    }

    fn has_unit_root(&self) -> bool {
        self.inner_unit_root && self.form == SeastarForm::Shared
    }

    /// The shortest series that it is fitted to, which leaves two rows per parameter.
    pub(crate) fn values_needed(&self) -> usize {
        self.first + 2 * self.parameters()
    }

    /// Refuses a fit that would take hours.
    pub(crate) fn check_size(&self, series: &Series) -> Result<()> {
        let (parameters, length) = (self.parameters(), series.values().len());
        let most_rows = MOST_WORK / (parameters * parameters).max(400);
        if length - self.first > most_rows {
            return Err(Error::input(format!(
                "a smooth transition model of {parameters} parameters takes at most {} rows, and \
                 `{}` has {}",
                grouped(most_rows),
                series.name(),
                grouped(length - self.first)
            ))
            .remedy("lower --order, or cut the sample with --from"));
        }
        Ok(())
    }
}

/// Estimates a model of a series that has no holes and at least the values needed.
pub(crate) fn estimate(
    series: &Series,
    specification: &Specification,
    runtime: &Runtime,
) -> Result<SmoothEstimate> {
    specification.check_size(series)?;
    let mut problem = SmoothProblem::new(series, specification)?;
    let mut minimum = search::minimise(&problem, runtime)?;
    // The rule costs time at every point, and few searches need it.
    let is_starved =
        |found: &descent::Minimum| !problem.fills_regimes(runtime.level(), &found.points);
    if minimum.as_ref().is_some_and(is_starved) {
        problem.needs_full_regimes = true;
        minimum = search::minimise(&problem, runtime)?;
    }
    let minimum = minimum.ok_or_else(|| {
        Error::input("no transition leaves both regimes enough distinct rows for their coefficients")
            .remedy("lower --order, choose another switch, or move a held --threshold into the range of the switch")
    })?;
    if !minimum.converged {
        return Err(
            Error::failed("the search for the transitions did not converge")
                .remedy("narrow --gamma-range, hold --gamma or --threshold, or lower --order"),
        );
    }
    Ok(SmoothEstimate::new(
        runtime.level(),
        &problem,
        specification,
        &minimum,
    ))
}
