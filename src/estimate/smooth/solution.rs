//! The estimate at a minimum: coefficients by regime, standard errors and fitted transitions.

use fearless_simd::Level;
use serde::Serialize;

use super::descent::{Minimum, derivatives};
use super::problem::{Regimes, SmoothProblem, WeightedColumns, gamma_unit};
use super::transition::{TransitionPoint, fill_weights};
use super::{Specification, Term};
use crate::numeric::least_squares::LeastSquares;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FittedTerm {
    pub term: Term,
    /// 0 for the regime weighted by 1 - F, 1 for the other, none if the regimes share it.
    pub regime: Option<usize>,
    pub value: f64,
    pub se: f64,
}

/// Why a transition's parameter is not at a stationary point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum End {
    Held,
    LowerBound,
    UpperBound,
}

/// Gamma or a location, in the units of the switch.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Parameter {
    pub value: f64,
    pub se: Option<f64>,
    pub end: Option<End>,
}

#[derive(Clone, Debug)]
pub(crate) struct TransitionEstimate {
    pub gamma: Parameter,
    pub location: Parameter,
    /// Gamma on the standardised switch.
    pub scaled_gamma: f64,
    /// F in each fitted row.
    pub weights: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct SmoothEstimate {
    pub coefficients: Vec<FittedTerm>,
    pub transitions: Vec<TransitionEstimate>,
    pub residuals: Vec<f64>,
    pub ssr: f64,
    /// The skeleton's derivatives by the parameters, orthogonalised.
    pub gradient: Vec<Vec<f64>>,
}

impl SmoothEstimate {
    pub(super) fn new(
        level: Level,
        problem: &SmoothProblem,
        specification: &Specification,
        minimum: &Minimum,
    ) -> SmoothEstimate {
        let gates = || problem.gates.iter().zip(&minimum.points);
        let transitions = gates()
            .zip(&specification.transitions)
            .map(|((gate, &point), given)| {
                let mut transition = TransitionEstimate::new(level, gate, point);
                // Held values are reported as given, free of the rounding in standardising them.
                transition.gamma.value = given.gamma.unwrap_or(transition.gamma.value);
                transition.location.value = given.location.unwrap_or(transition.location.value);
                transition
            });
        let transitions: Vec<_> = transitions.collect();
        let (mut regression, coefficients) = by_regime(problem, &transitions);
        let mut estimate = SmoothEstimate {
            coefficients,
            transitions,
            residuals: regression.residuals().to_vec(),
            ssr: regression.ssr(),
            gradient: Vec::new(),
        };
        estimate.add_standard_errors(problem, &minimum.points, &mut regression, specification);
        let columns = (0..regression.columns()).map(|column| regression.own_part(column).to_vec());
        estimate.gradient = columns.collect();
        estimate
    }

    /// The coefficient of a term in a regime, its own or a shared one.
    pub(crate) fn find(&self, term: Term, regime: usize) -> Option<&FittedTerm> {
        let applies = |found: &&FittedTerm| {
            found.term == term && found.regime.is_none_or(|own| own == regime)
        };
        self.coefficients.iter().find(applies)
    }

    /// Its value, which is 0 if the regime lacks the term.
    pub(crate) fn coefficient(&self, term: Term, regime: usize) -> f64 {
        self.find(term, regime).map_or(0.0, |found| found.value)
    }

    /// Gauss-Newton standard errors, from the gradient by every parameter that has one. The
    /// derivatives by the others join `gradient` afterwards.
    fn add_standard_errors(
        &mut self,
        problem: &SmoothProblem,
        points: &[TransitionPoint],
        gradient: &mut LeastSquares,
        specification: &Specification,
    ) {
        let (mut free, mut others) = (Vec::new(), Vec::new());
        for (index, (gate, &point)) in problem.gates.iter().zip(points).enumerate() {
            let transition = &self.transitions[index];
            let columns = derivatives(gate, point, &transition.weights, &self.contrast(gate));
            // At the steepest gamma one or two rows carry the whole derivative by the location,
            // and the normal approximation says nothing.
            let is_step = transition.gamma.end == Some(End::UpperBound);
            let ends = [transition.gamma.end, transition.location.end];
            for (parameter, column) in columns.into_iter().enumerate() {
                if ends[parameter].is_some() || is_step {
                    others.push(column);
                } else if gradient.push(&column) {
                    free.push((index, parameter, gradient.columns() - 1));
                }
            }
        }
        let size = gradient.columns();
        let covariance = if specification.robust {
            gradient.robust_covariance()
        } else {
            gradient.covariance()
        };
        let se = |column: usize| covariance[column * size + column].sqrt();
        for (column, coefficient) in self.coefficients.iter_mut().enumerate() {
            coefficient.se = se(column);
        }
        for (index, parameter, column) in free {
            let transition = &mut self.transitions[index];
            if parameter == 0 {
                transition.gamma.se = Some(se(column) * transition.gamma.value);
            } else {
                transition.location.se = Some(se(column) * problem.gates[index].sd);
            }
        }
        if specification.has_unit_root() {
            self.restore_first_lags(covariance, size);
        }
        for column in others {
            gradient.push(&column);
        }
    }

    /// Under a unit root everything was measured from the last value. Its coefficient is thus 1,
    /// plus what was estimated for it, less those of the later lags.
    fn restore_first_lags(&mut self, covariance: &[f64], size: usize) {
        let restored = [0, 1].map(|regime| {
            let signed = |(at, found): (usize, &FittedTerm)| match found.term {
                Term::Lag(lag) if found.regime == Some(regime) => {
                    Some((at, if lag == 1 { 1.0 } else { -1.0 }))
                }
                _ => None,
            };
            let all = self.coefficients.iter().enumerate();
            let terms: Vec<(usize, f64)> = all.filter_map(signed).collect();
            let (mut value, mut variance) = (1.0, 0.0);
            for &(row, sign) in &terms {
                value += sign * self.coefficients[row].value;
                for &(column, other) in &terms {
                    variance += sign * other * covariance[row * size + column];
                }
            }
            FittedTerm {
                term: Term::Lag(1),
                regime: Some(regime),
                value,
                se: if terms.is_empty() {
                    f64::NAN
                } else {
                    variance.sqrt()
                },
            }
        });
        self.coefficients.retain(|found| found.term != Term::Lag(1));
        self.coefficients.extend(restored);
    }

    /// The second regime's part of the skeleton less the first's, over a gate's columns.
    fn contrast(&self, gate: &WeightedColumns) -> Vec<f64> {
        let mut contrast = vec![0.0; gate.switch.len()];
        for column in &gate.columns {
            let gap = self.coefficient(column.term, 1) - self.coefficient(column.term, 0);
            for (sum, value) in contrast.iter_mut().zip(&column.values) {
                *sum += gap * value;
            }
        }
        contrast
    }
}

/// The regression with one column per term and regime, as a model file has them.
fn by_regime(
    problem: &SmoothProblem,
    transitions: &[TransitionEstimate],
) -> (LeastSquares, Vec<FittedTerm>) {
    let mut regression = LeastSquares::default();
    regression.start(&problem.response);
    let mut names = Vec::new();
    for (regime, absent) in [(0, Regimes::Second), (1, Regimes::First)] {
        for (gate, transition) in problem.gates.iter().zip(transitions).rev() {
            for column in gate
                .columns
                .iter()
                .filter(|column| column.regimes != absent)
            {
                regression.push_from(column.in_regime(regime, &transition.weights));
                names.push((column.term, Some(regime)));
            }
        }
    }
    for column in &problem.common {
        regression.push(&column.values);
        names.push((column.term, None));
    }
    let solved = names.into_iter().zip(regression.coefficients());
    let coefficients = solved.map(|((term, regime), &value)| FittedTerm {
        term,
        regime,
        value,
        se: f64::NAN,
    });
    let coefficients = coefficients.collect();
    (regression, coefficients)
}

impl TransitionEstimate {
    fn new(level: Level, gate: &WeightedColumns, point: TransitionPoint) -> TransitionEstimate {
        let parameter = |estimate, is_location| {
            let [lowest, value, highest] =
                [gate.lowest, point, gate.highest].map(|at| at.parameter(is_location));
            let end = match (value <= lowest, value >= highest) {
                (true, true) => Some(End::Held),
                (true, false) => Some(End::LowerBound),
                (false, true) => Some(End::UpperBound),
                (false, false) => None,
            };
            Parameter {
                value: estimate,
                se: None,
                end,
            }
        };
        let mut weights = Vec::new();
        fill_weights(level, gate.shape, point, &gate.switch, &mut weights);
        TransitionEstimate {
            gamma: parameter(point.gamma() / gamma_unit(gate.shape, gate.sd), false),
            location: parameter(gate.mean + gate.sd * point.location, true),
            scaled_gamma: point.gamma(),
            weights,
        }
    }
}
