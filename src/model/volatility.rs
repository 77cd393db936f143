//! Volatility that moves: a factor on a variable's shock, worked out from the past.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::structure::{Coefficient, Lagged, Law};
use crate::random::law::ScoreMap;

/// How the size of the shocks moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum VolatilityModel {
    /// GARCH(1,1): large errors raise the next variance.
    Garch,
    /// GJR(1,1,1): negative errors may raise it more.
    Gjr,
    /// Sigma times a power of a variable's last value.
    Level,
}

/// Volatility that moves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct VolatilitySpec {
    /// "garch" or "gjr", which stand in place of `sigma`, or "level", which multiplies it.
    pub model: VolatilityModel,
    /// The constant of the variance.
    pub omega: Option<f64>,
    /// The weight of the last squared error.
    pub alpha: Option<f64>,
    /// Its further weight if that error was negative; 0 by default.
    pub gamma: Option<f64>,
    /// The weight of the last variance.
    pub beta: Option<f64>,
    /// The variance of step 1; the unconditional one by default.
    pub variance: Option<f64>,
    /// The variable whose last value sets the volatility; this one by default.
    pub of: Option<String>,
    /// The power of that value.
    pub power: Option<f64>,
    /// A lower value counts as this one; 0 by default.
    pub floor: Option<f64>,
}

impl VolatilitySpec {
    pub(crate) fn new(model: VolatilityModel) -> VolatilitySpec {
        VolatilitySpec {
            model,
            omega: None,
            alpha: None,
            gamma: None,
            beta: None,
            variance: None,
            of: None,
            power: None,
            floor: None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Volatility {
    Garch(Box<Garch>),
    /// max(of, floor)^power.
    Level {
        of: Lagged,
        power: Coefficient,
        floor: f64,
    },
}

/// With the error u = sqrt(h) e, the next h is omega + (alpha + gamma 1(u < 0)) u^2 + beta h.
#[derive(Clone, Debug)]
pub(crate) struct Garch {
    pub omega: Coefficient,
    pub alpha: Coefficient,
    pub gamma: Coefficient,
    pub beta: Coefficient,
    /// That of step 1.
    pub variance: Coefficient,
    /// E[e^2 1(e < 0)] under the law of the shocks.
    pub negative_share: f64,
}

impl Garch {
    /// The share of a rise in the variance that is expected to last to the next step.
    pub(crate) fn persistence(&self, draw: Option<usize>) -> f64 {
        self.alpha.at(draw) + self.negative_share * self.gamma.at(draw) + self.beta.at(draw)
    }

    /// The long-run mean of the variance, if it has one.
    pub(crate) fn unconditional(&self) -> Option<f64> {
        let rest = 1.0 - self.persistence(None);
        (rest > 1e-12).then(|| self.omega.central() / rest)
    }

    pub(crate) fn next(&self, variance: f64, error: f64) -> f64 {
        let extra = if error < 0.0 {
            self.gamma.central()
        } else {
            0.0
        };
        let weight = self.alpha.central() + extra;
        self.omega.central() + weight * error * error + self.beta.central() * variance
    }

    /// The expected variance of the step after one with this expected variance.
    pub(crate) fn expected(&self, variance: f64) -> f64 {
        self.omega.central() + self.persistence(None) * variance
    }
}

impl Volatility {
    pub(crate) fn garch(&self) -> Option<&Garch> {
        match self {
            Volatility::Garch(garch) => Some(garch),
            Volatility::Level { .. } => None,
        }
    }

    pub(super) fn coefficients(&self) -> Vec<&Coefficient> {
        match self {
            Volatility::Garch(it) => vec![&it.omega, &it.alpha, &it.gamma, &it.beta, &it.variance],
            Volatility::Level { power, .. } => vec![power],
        }
    }

    /// The factor on the shock, given the variance of a GARCH or else the last value of `of`.
    pub(crate) fn factor(&self, state: f64) -> f64 {
        match self {
            Volatility::Garch(_) => state.sqrt(),
            Volatility::Level { .. } if state.is_nan() => state,
            Volatility::Level { power, floor, .. } => libm::pow(state.max(*floor), power.central()),
        }
    }
}

impl Law {
    /// E[e^2 1(e < 0)], which is a half if the law is symmetric.
    pub(crate) fn negative_share(&self) -> f64 {
        let (values, weights): (Vec<f64>, Vec<f64>) = match self {
            Law::Normal | Law::SkewT { skew: 0.0, .. } => return 0.5,
            Law::Discrete(values) => (values.clone(), vec![1.0; values.len()]),
            Law::SkewT { df, skew } => {
                let mut values: Vec<f64> =
                    (-1_200..=1_200).map(|at| f64::from(at) / 100.0).collect();
                let weights = values.iter().map(|z| libm::exp(-z * z / 2.0)).collect();
                ScoreMap::skew_t(*df, *skew).apply(&mut values);
                (values, weights)
            }
        };
        let terms = || {
            values
                .iter()
                .zip(&weights)
                .map(|(e, weight)| (*e, weight * e * e))
        };
        let negative: f64 = terms().filter(|it| it.0 < 0.0).map(|it| it.1).sum();
        negative / terms().map(|it| it.1).sum::<f64>()
    }
}
