//! The least-squares equations of a system whose regimes are chosen.

use serde::Serialize;

use super::search::{Regimes, Selection};
use crate::error::Result;
use crate::estimate::system::sample::{SystemSample, collinear};
use crate::estimate::system::thresholds::rows_by_regime;
use crate::estimate::system::{Scatter, smooth};
use crate::fit::estimation::Coefficient;
use crate::model::system::{Matrix, SystemRegimeSpec, cholesky};
use crate::model::values::Numbers;
use crate::numeric::least_squares::LeastSquares;

/// The estimates of one regime of a system.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SystemRegime {
    /// Its rows; under a smooth transition, the sum of its weights.
    pub n: f64,
    /// By season and equation: one row if they are constant, and none if there are none.
    pub intercept: Vec<Vec<f64>>,
    /// By lag, equation and variable.
    pub ar: Vec<Vec<Vec<f64>>>,
    /// That of the errors, which divides by their number.
    pub covariance: Vec<Vec<f64>>,
    /// The standard errors of `intercept`.
    pub intercept_se: Vec<Vec<f64>>,
    /// The standard errors of `ar`.
    pub ar_se: Vec<Vec<Vec<f64>>>,
}

pub(super) struct SystemEquations {
    pub regimes: Vec<SystemRegime>,
    /// By equation and row, as the next two are.
    pub residuals: Vec<Vec<f64>>,
    /// The s.d. of each residual.
    pub scales: Vec<Vec<f64>>,
    /// The independent standard shocks that the factor of the covariance turns into the residuals.
    pub shocks: Vec<Vec<f64>>,
    /// That of each group of rows that has a covariance.
    pub scatters: Vec<Scatter>,
    /// By regime and row.
    pub weights: Vec<Vec<f64>>,
    /// The standard errors of a smooth transition's gamma and location.
    pub transition_errors: [Option<f64>; 2],
}

impl SystemEquations {
    pub(super) fn new(
        sample: &SystemSample,
        selection: &Selection,
        is_robust: bool,
    ) -> Result<SystemEquations> {
        let (design, switch) = (&selection.design, &selection.switch);
        let (rows, size) = (design.len(), design.responses);
        let (mut groups, mut weights, mut blended) =
            (vec![Vec::from_iter(0..rows)], vec![vec![1.0; rows]], None);
        match &selection.regimes {
            Regimes::One => {}
            Regimes::Thresholds(thresholds) => {
                groups = rows_by_regime(switch, thresholds);
                let indicator = |group: &Vec<usize>| {
                    let mut weights = vec![0.0; rows];
                    group.iter().for_each(|&at| weights[at] = 1.0);
                    weights
                };
                weights = groups.iter().map(indicator).collect();
            }
            Regimes::Smooth(split) => {
                let upper: Vec<f64> =
                    smooth::weights(switch, split.gamma, split.location).collect();
                blended = Some(design.blended(upper.iter().copied()));
                weights = vec![upper.iter().map(|it| 1.0 - it).collect(), upper];
            }
        }
        let zeros = vec![vec![0.0; rows]; size];
        let mut found = SystemEquations {
            regimes: Vec::new(),
            residuals: zeros.clone(),
            scales: zeros.clone(),
            shocks: zeros,
            scatters: Vec::new(),
            transition_errors: [None; 2],
            weights,
        };
        for group in &groups {
            let mut equation = 0;
            let read = |fit: &mut LeastSquares| {
                (group.iter().zip(fit.residuals()))
                    .for_each(|(&at, &it)| found.residuals[equation][at] = it);
                equation += 1;
                let (values, step) = (fit.coefficients().to_vec(), fit.columns() + 1);
                let covariance = if is_robust {
                    fit.robust_covariance()
                } else {
                    fit.covariance()
                };
                (
                    values,
                    Vec::from_iter(covariance.iter().step_by(step).map(|it| it.sqrt())),
                )
            };
            let equations = blended
                .as_ref()
                .unwrap_or(design)
                .part(group)
                .equations(read);
            let (values, mut errors): (Vec<_>, Vec<_>) =
                equations.ok_or_else(collinear)?.into_iter().unzip();
            let (covariance, factor) = found.standardise(group)?;
            if let Regimes::Smooth(split) = &selection.regimes {
                let transition = split.errors(design, switch, &values, &factor);
                let pairs = errors
                    .iter_mut()
                    .flatten()
                    .zip(transition.variances.iter().flatten());
                pairs.for_each(|(error, added)| *error = (*error * *error + added).sqrt());
                found.transition_errors = transition.own;
            }
            let regimes = if blended.is_some() { 2 } else { 1 };
            for first in (0..regimes).map(|regime| regime * design.regressors) {
                let intercepts = |all: &[Vec<f64>]| {
                    (0..sample.intercepts)
                        .map(|at| all.iter().map(|it| it[first + at]).collect())
                        .collect()
                };
                let lag = |all: &[Vec<f64>], lag: usize| {
                    all.iter()
                        .map(|it| it[first + sample.regressors(lag)..][..size].to_vec())
                        .collect()
                };
                let lags = |all: &[Vec<f64>]| (0..selection.order).map(|at| lag(all, at)).collect();
                found.regimes.push(SystemRegime {
                    n: found.weights[found.regimes.len()].iter().sum(),
                    intercept: intercepts(&values),
                    ar: lags(&values),
                    covariance: covariance.clone(),
                    intercept_se: intercepts(&errors),
                    ar_se: lags(&errors),
                });
            }
        }
        Ok(found)
    }

    /// Sets the scales and shocks of some rows, and returns their covariance and its factor.
    fn standardise(&mut self, rows: &[usize]) -> Result<(Matrix, Matrix)> {
        let own = |all: &Vec<f64>| rows.iter().map(|&at| all[at]).collect();
        let scatter =
            Scatter::of(&Vec::from_iter(self.residuals.iter().map(own))).ok_or_else(collinear)?;
        let covariance = scatter.covariance();
        let factor = cholesky(&covariance)
            .ok()
            .filter(|rows| rows.iter().all(|row| row.last() > Some(&0.0)));
        let factor = factor.ok_or_else(collinear)?;
        for (own, weights) in factor.iter().enumerate() {
            let sd = covariance[own][own].sqrt();
            for &at in rows {
                let known: f64 = (0..own)
                    .map(|other| weights[other] * self.shocks[other][at])
                    .sum();
                self.shocks[own][at] = (self.residuals[own][at] - known) / weights[own];
                self.scales[own][at] = sd;
            }
        }
        self.scatters.push(scatter);
        Ok((covariance, factor))
    }
}

impl SystemRegime {
    pub(super) fn spec(&self) -> SystemRegimeSpec {
        let of_equation = |equation: usize| match &self.intercept[..] {
            [only] => Numbers::One(only[equation]),
            seasons => Numbers::Many(seasons.iter().map(|it| it[equation]).collect()),
        };
        SystemRegimeSpec {
            intercept: (!self.intercept.is_empty())
                .then(|| (0..self.covariance.len()).map(of_equation).collect()),
            ar: self.ar.clone(),
            covariance: self.covariance.clone(),
        }
    }

    /// Named as `PREFIX EQUATION.intercept` and `PREFIX EQUATION.VARIABLE[-LAG]`.
    pub(super) fn coefficients(&self, prefix: &str, names: &[String]) -> Vec<Coefficient> {
        let mut all = Vec::new();
        for (own, equation) in names.iter().enumerate() {
            let mut add = |key: String, value: f64, se: f64| {
                all.push(Coefficient::new(
                    format!("{prefix}{equation}.{key}"),
                    value,
                    Some(se),
                ))
            };
            for (season, (values, errors)) in
                (1..).zip(self.intercept.iter().zip(&self.intercept_se))
            {
                let key = if self.intercept.len() > 1 {
                    format!("intercept.{season}")
                } else {
                    "intercept".to_owned()
                };
                add(key, values[own], errors[own]);
            }
            for (lag, (values, errors)) in (1..).zip(self.ar.iter().zip(&self.ar_se)) {
                (names.iter().enumerate()).for_each(|(at, name)| {
                    add(format!("{name}[-{lag}]"), values[own][at], errors[own][at])
                });
            }
        }
        all
    }
}
