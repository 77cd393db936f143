//! A regression and its moving variance, fitted together by maximum likelihood.
//!
//! The residuals are scaled to a variance of 1 and the regressors are made orthonormal, so the
//! search does not depend on units. Bounded parameters are squared sines of free arguments, so a
//! maximum can lie on a bound.

mod density;
mod likelihood;

use fearless_simd::Level;
use nalgebra::{DMatrix, DVector};

use self::likelihood::{Likelihood, Variance};
use crate::model::VolatilityModel;
use crate::numeric::least_squares::dot;
use crate::numeric::quasi_newton::{Objective, descend};
use crate::numeric::sample::mean;

pub(crate) const DF_RANGE: [f64; 2] = [2.05, 500.0];
pub(crate) const MAX_SKEW: f64 = 0.99;
pub(crate) const MAX_POWER: f64 = 3.0;
/// The variance before the sample weights this many first squared residuals by powers of 0.94.
const BACKCAST_ROWS: usize = 75;
/// The (persistence, share of the errors in it) from which a GARCH is sought.
const STARTS: [(f64, f64); 3] = [(0.9, 0.12), (0.98, 0.05), (0.5, 0.5)];
/// A weight this near 0 is on its bound.
pub(crate) const ON_BOUND: f64 = 1e-6;

pub(crate) struct VolatilityProblem<'a> {
    pub residuals: &'a [f64],
    pub regressors: &'a [Vec<f64>],
    /// None for a constant variance.
    pub model: Option<VolatilityModel>,
    /// For `level`, the logarithm of the value before each row, and before the step after the last.
    pub log_levels: &'a [f64],
    /// 0 for normal shocks, 1 for t and 2 for skewed t.
    pub law_parameters: usize,
}

pub(crate) struct VolatilityEstimate {
    /// The changes of the mean's coefficients. Then sigma; or sigma and the power; or omega, alpha,
    /// beta and any gamma. Then any degrees of freedom and skew.
    pub values: Vec<f64>,
    /// Sandwich errors; none on a bound, or where the likelihood is flat.
    pub errors: Vec<Option<f64>>,
    /// The s.d. of each row, and of the step after.
    pub scales: Vec<f64>,
    pub log_likelihood: f64,
    pub converged: bool,
}

/// The variance before the sample, as `arch` has it.
pub(crate) fn backcast(residuals: &[f64]) -> f64 {
    let weights = std::iter::successors(Some(1.0), |weight| Some(0.94 * weight));
    let pairs = || weights.clone().zip(residuals).take(BACKCAST_ROWS);
    pairs().map(|(weight, e)| weight * e * e).sum::<f64>() / pairs().map(|it| it.0).sum::<f64>()
}

fn squared_sine(argument: f64) -> f64 {
    libm::sin(argument).powi(2)
}

fn argument_of(share: f64) -> f64 {
    libm::asin(share.sqrt())
}

/// Minus the mean log-likelihood, by the free arguments.
struct Search<'a>(Likelihood<'a>);

impl Search<'_> {
    fn parameters(&self, arguments: &[f64]) -> Vec<f64> {
        let mut point = arguments.to_vec();
        let (own, law) =
            point[self.0.regressors.len()..].split_at_mut(self.0.variance.parameters());
        match self.0.variance {
            Variance::Constant => {}
            Variance::Level(_) => own[1] = MAX_POWER * squared_sine(own[1]),
            Variance::Garch { is_asymmetric, .. } => {
                let persistence = squared_sine(own[1]);
                let of_errors = persistence * squared_sine(own[2]);
                (own[0], own[1], own[2]) = (libm::exp(own[0]), of_errors, persistence - of_errors);
                if is_asymmetric {
                    own[1] = 2.0 * of_errors * squared_sine(own[3]);
                    own[3] = 2.0 * (of_errors - own[1]);
                }
            }
        }
        if let [df, rest @ ..] = law {
            let [low, high] = DF_RANGE.map(f64::recip);
            *df = (high + (low - high) * squared_sine(*df)).recip();
            rest.iter_mut()
                .for_each(|skew| *skew = MAX_SKEW * libm::sin(*skew));
        }
        point
    }

    fn starts(&self, law_parameters: usize) -> Vec<Vec<f64>> {
        let own = match self.0.variance {
            Variance::Constant => vec![vec![0.0]],
            Variance::Level(_) => vec![vec![0.0, argument_of(0.5 / MAX_POWER)]],
            variance @ Variance::Garch { .. } => {
                let start = |(persistence, share): (f64, f64)| {
                    let shares = [persistence, share, 0.4].map(argument_of);
                    [
                        &[libm::log(1.0 - persistence)],
                        &shares[..variance.parameters() - 1],
                    ]
                    .concat()
                };
                STARTS.map(start).to_vec()
            }
        };
        let (mean, law) = (vec![0.0; self.0.regressors.len()], [argument_of(0.25), 0.0]);
        own.iter()
            .map(|own| [&mean[..], own, &law[..law_parameters]].concat())
            .collect()
    }
}

impl Objective for Search<'_> {
    fn value(&mut self, arguments: &[f64]) -> f64 {
        -self.0.value(&self.parameters(arguments)) / self.0.errors.len() as f64
    }

    fn gradient(&mut self, arguments: &mut [f64]) -> Vec<f64> {
        const STEP: f64 = 1e-6;
        let (mut slopes, rows) = (
            self.0.gradient(&self.parameters(arguments)),
            self.0.errors.len(),
        );
        let by_parameters = slopes.clone();
        for at in self.0.regressors.len()..arguments.len() {
            let [above, below] = [STEP, -STEP].map(|step| {
                let mut moved = arguments.to_vec();
                moved[at] += step;
                self.parameters(&moved)
            });
            let changes: Vec<f64> = above.iter().zip(below).map(|(a, b)| a - b).collect();
            slopes[at] = dot(&changes, &by_parameters) / (2.0 * STEP);
        }
        slopes.iter().map(|slope| -slope / rows as f64).collect()
    }
}

impl VolatilityProblem<'_> {
    /// `backcast` is in the units of the squared residuals. None if the regressors are collinear.
    pub(crate) fn solve(&self, backcast: f64, level: Level) -> Option<VolatilityEstimate> {
        let (rows, count) = (self.residuals.len(), self.regressors.len());
        let unit = (dot(self.residuals, self.residuals) / rows as f64).sqrt();
        let residuals: Vec<f64> = self.residuals.iter().map(|error| error / unit).collect();
        let (regressors, to_coefficients) = orthonormal(self.regressors, rows)?;
        let centre = mean(self.log_levels);
        let logs: Vec<f64> = self.log_levels.iter().map(|log| log - centre).collect();
        let variance = match self.model {
            None => Variance::Constant,
            Some(VolatilityModel::Level) => Variance::Level(&logs),
            Some(model @ (VolatilityModel::Garch | VolatilityModel::Gjr)) => Variance::Garch {
                is_asymmetric: model == VolatilityModel::Gjr,
                backcast: backcast / (unit * unit),
            },
        };
        let mut search = Search(Likelihood::new(&residuals, &regressors, variance, level));
        let found = search
            .starts(self.law_parameters)
            .into_iter()
            .map(|start| descend(&mut search, start));
        let best = found
            .filter(|it| it.value.is_finite())
            .min_by(|a, b| a.value.total_cmp(&b.value))?;
        let point = search.parameters(&best.point);
        let mut likelihood = search.0;
        let is_free = free_parameters(&point, count, variance);
        let covariance = sandwich(&mut likelihood, &point, &is_free);
        likelihood.filter(&point);

        // Back to the units of the data, with the derivatives that carry the covariance along.
        let (mut values, mut slopes) = (point.clone(), DMatrix::identity(point.len(), point.len()));
        let to_coefficients = to_coefficients * unit;
        let changes = &to_coefficients * DVector::from_column_slice(&point[..count]);
        values[..count].copy_from_slice(changes.as_slice());
        slopes
            .view_mut((0, 0), (count, count))
            .copy_from(&to_coefficients);
        (values[count], slopes[(count, count)]) = match variance {
            Variance::Garch { .. } => (point[count] * unit * unit, unit * unit),
            Variance::Constant => {
                let sigma = unit * libm::exp(point[count] / 2.0);
                (sigma, sigma / 2.0)
            }
            Variance::Level(_) => {
                let sigma = unit * libm::exp(point[count] / 2.0 - point[count + 1] * centre);
                slopes[(count, count + 1)] = -sigma * centre;
                (sigma, sigma / 2.0)
            }
        };
        let covariance = covariance.map(|it| &slopes * it * slopes.transpose());
        let error = |at: usize| Some(covariance.as_ref().filter(|_| is_free[at])?[(at, at)].sqrt());
        Some(VolatilityEstimate {
            errors: (0..values.len()).map(error).collect(),
            values,
            scales: likelihood
                .variances
                .iter()
                .map(|it| unit * it.sqrt())
                .collect(),
            log_likelihood: -(rows as f64) * (best.value + libm::log(unit)),
            converged: best.converged,
        })
    }
}

/// Columns with a mean square of 1 and no cross products that span the regressors, and the matrix
/// that turns their coefficients into those of the regressors.
fn orthonormal(regressors: &[Vec<f64>], rows: usize) -> Option<(Vec<Vec<f64>>, DMatrix<f64>)> {
    let count = regressors.len();
    let (mut columns, mut map) = (
        Vec::<Vec<f64>>::new(),
        DMatrix::<f64>::identity(count, count),
    );
    for (at, regressor) in regressors.iter().enumerate() {
        let mut column = regressor.clone();
        for (earlier, known) in columns.iter().enumerate() {
            let share = dot(&column, known) / rows as f64;
            crate::numeric::least_squares::subtract_multiple(&mut column, share, known);
            (0..=earlier).for_each(|row| map[(row, at)] -= share * map[(row, earlier)]);
        }
        let size = (dot(&column, &column) / rows as f64).sqrt();
        if size.is_nan() || size <= 1e-10 * (dot(regressor, regressor) / rows as f64).sqrt() {
            return None;
        }
        column.iter_mut().for_each(|value| *value /= size);
        (0..=at).for_each(|row| map[(row, at)] /= size);
        columns.push(column);
    }
    Some((columns, map))
}

/// For each parameter, whether it lies inside its own bounds.
fn free_parameters(point: &[f64], first: usize, variance: Variance) -> Vec<bool> {
    let mut is_free = vec![true; point.len()];
    let (own, law) = (&point[first..], first + variance.parameters());
    match variance {
        Variance::Constant => {}
        Variance::Level(_) => {
            is_free[first + 1] = (ON_BOUND..MAX_POWER - ON_BOUND).contains(&own[1])
        }
        Variance::Garch { is_asymmetric, .. } => {
            is_free[first + 1] = own[1] > ON_BOUND;
            is_free[first + 2] = own[2] > ON_BOUND;
            if is_asymmetric {
                is_free[first + 3] = own[1] + own[3] > ON_BOUND;
            }
        }
    }
    if let Some(df) = point.get(law) {
        is_free[law] = (DF_RANGE[0] + 1e-3..DF_RANGE[1] - 1.0).contains(df);
    }
    if let Some(skew) = point.get(law + 1) {
        is_free[law + 1] = skew.abs() < MAX_SKEW - ON_BOUND;
    }
    is_free
}

/// H^-1 (the sum of the scores' outer products) H^-1 over the free parameters, and 0 elsewhere.
fn sandwich(likelihood: &mut Likelihood, point: &[f64], is_free: &[bool]) -> Option<DMatrix<f64>> {
    let (size, rows) = (point.len(), likelihood.errors.len());
    let (mut curvature, mut scores) = (DMatrix::identity(size, size), DMatrix::zeros(rows, size));
    for at in (0..size).filter(|&at| is_free[at]) {
        let step = 1e-4 * point[at].abs().max(0.01);
        let [above, below] = [step, -step].map(|step| {
            let mut moved = point.to_vec();
            moved[at] += step;
            (likelihood.terms(&moved), likelihood.gradient(&moved))
        });
        (0..rows).for_each(|t| scores[(t, at)] = (above.0[t] - below.0[t]) / (2.0 * step));
        for other in (0..size).filter(|&other| is_free[other]) {
            curvature[(other, at)] = (below.1[other] - above.1[other]) / (2.0 * step);
        }
    }
    let bread = curvature.cholesky()?.inverse();
    Some(&bread * scores.tr_mul(&scores) * &bread)
}
