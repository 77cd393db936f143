//! A validated model, with names resolved to positions and defaults filled in.

use std::sync::Arc;

use super::curve::{Curve, CurveRead};
use super::function::Function;
use super::spec::{Bound, TransitionShape};
use super::system::System;
use super::values::{Numbers, Schedule};
use super::volatility::Volatility;
use crate::numeric::elementary::{exp, logistic};
use crate::series::{Frequency, Period};

#[derive(Clone, Debug)]
pub(crate) struct Structure {
    pub frequency: Frequency,
    pub start: Option<Period>,
    /// The season of step 1, from 0.
    pub first_season: usize,
    pub variables: Vec<Variable>,
    pub curves: Vec<Arc<Curve>>,
    pub dependence: Option<Dependence>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub label: Option<String>,
    pub is_output: bool,
    pub dynamics: Dynamics,
    pub law: Law,
    pub volatility: Option<Volatility>,
    /// The system whose covariance mixes its shock with those of the other members.
    pub system: Option<Arc<System>>,
    /// Whether it resamples the same row of residuals as the first of its system.
    pub shares_row: bool,
    pub history: Numbers,
    /// Whether that history is worked out from a curve's.
    pub has_derived_history: bool,
    pub shock_history: Numbers,
    /// The longest lag at which anything reads this variable.
    pub longest_lag: usize,
    pub shift: Option<Coefficient>,
    pub floor: Option<f64>,
    pub cap: Option<f64>,
    pub bound: Bound,
    /// The first pinned step, and the values from there on.
    pub pin: Option<(usize, Vec<f64>)>,
}

impl Variable {
    /// Its column header.
    pub(crate) fn header(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.name)
    }

    pub(crate) fn regime_count(&self) -> usize {
        match &self.dynamics {
            Dynamics::Regimes { equations, .. } => equations.len(),
            Dynamics::Stur(_) | Dynamics::Formula(_) => 1,
        }
    }
}

impl Numbers {
    /// Read as a history: the value `lag` steps before the first, and 0 before the list begins.
    pub(crate) fn before(&self, lag: usize) -> f64 {
        match self {
            Numbers::One(value) => *value,
            Numbers::Many(values) => values.len().checked_sub(lag).map_or(0.0, |at| values[at]),
        }
    }
}

/// A number of the model: fixed, moving over time, or drawn for each path.
#[derive(Clone, Debug)]
pub(crate) enum Coefficient {
    Fixed(f64),
    Moving(Schedule),
    /// The value in the file, and the draws that paths use in its place.
    Drawn(f64, Vec<f64>),
}

impl Coefficient {
    /// Every value that bounds what a path can see.
    pub(crate) fn values(&self) -> &[f64] {
        match self {
            Coefficient::Fixed(value) => std::slice::from_ref(value),
            Coefficient::Moving(schedule) => schedule.values(),
            Coefficient::Drawn(_, draws) => draws,
        }
    }

    /// Its value in one of the draws, or else the central one.
    pub(crate) fn at(&self, draw: Option<usize>) -> f64 {
        match (self, draw) {
            (Coefficient::Drawn(_, draws), Some(draw)) => draws[draw],
            _ => self.central(),
        }
    }

    /// One value to stand for all: the point estimate, or the value at step 1.
    pub(crate) fn central(&self) -> f64 {
        match self {
            Coefficient::Fixed(value) | Coefficient::Drawn(value, _) => *value,
            Coefficient::Moving(schedule) => schedule.at(1),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Dynamics {
    Regimes {
        equations: Vec<Equation>,
        gate: Gate,
    },
    Stur(Stur),
    /// In postfix order.
    Formula(Vec<Item>),
}

/// A variable, by position, some steps back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Lagged {
    pub variable: usize,
    pub lag: usize,
}

/// (1 - ar(B)) (1 - seasonal_ar(B^s)) y = intercept + inputs + (1 + ma(B)) sigma e.
#[derive(Clone, Debug)]
pub(crate) struct Equation {
    /// One, or one per season.
    pub intercept: Vec<Coefficient>,
    pub ar: Vec<(usize, Coefficient)>,
    /// Lags are in steps, so multiples of the number of seasons.
    pub seasonal_ar: Vec<(usize, Coefficient)>,
    pub ma: Vec<(usize, Coefficient)>,
    pub inputs: Vec<(Lagged, Coefficient)>,
    pub sigma: Coefficient,
}

/// What chooses or weights the equations.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one gate per variable")]
pub(crate) enum Gate {
    Always,
    Threshold {
        switch: Switch,
        thresholds: Vec<Coefficient>,
    },
    /// `seasonal`, where there is one, weights the intercepts.
    Smooth {
        transition: Transition,
        seasonal: Option<Transition>,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Switch {
    /// The sum of `window` values, or of `window` changes, ending at `latest`.
    Values {
        latest: Lagged,
        window: usize,
        difference: bool,
    },
    Trend(Trend),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Trend {
    pub first: f64,
    pub scale: f64,
}

impl Trend {
    pub(crate) fn at(self, step: i64) -> f64 {
        (self.first + (step - 1) as f64) / self.scale
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub switch: Switch,
    pub shape: TransitionShape,
    pub gamma: Coefficient,
    pub location: Coefficient,
}

impl TransitionShape {
    /// The weight of the second regime where the switch is `distance` past the location.
    #[inline(always)]
    pub(crate) fn weight(self, gamma: f64, distance: f64) -> f64 {
        match self {
            TransitionShape::Logistic => logistic(gamma * distance),
            TransitionShape::Exponential => 1.0 - exp(-gamma * (distance * distance)),
        }
    }
}

/// x - center = exp(alpha) (x(-1) - center) + sigma e, with alpha an AR(1).
#[derive(Clone, Debug)]
pub(crate) struct Stur {
    pub level: SturLevel,
    pub rho: Coefficient,
    pub sigma_eta: Coefficient,
    pub sigma: Coefficient,
    pub center: Coefficient,
    pub alpha: Option<Coefficient>,
}

#[derive(Clone, Debug)]
pub(crate) enum SturLevel {
    /// The mean of exp(alpha).
    Mean(Coefficient),
    /// The mean of alpha.
    M(Coefficient),
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Number(Coefficient),
    Value(Lagged),
    Shock(Lagged),
    Curve(CurveRead),
    Step,
    /// From 1.
    Season,
    Call(Function),
}

/// The law of a standard shock.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Law {
    Normal,
    /// Hansen's (1994); Student's t where `skew` is 0.
    SkewT {
        df: f64,
        skew: f64,
    },
    /// Equally likely values with mean 0 and variance 1. They are sorted, unless a row is shared.
    Discrete(Vec<f64>),
}

#[derive(Clone, Debug)]
pub(crate) struct Dependence {
    pub variables: Vec<usize>,
    /// The rows of the lower Cholesky factor of the correlation matrix.
    pub factor: Vec<Vec<f64>>,
    /// The degrees of freedom of a t copula.
    pub df: Option<f64>,
}
