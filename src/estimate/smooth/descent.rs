//! Levenberg-Marquardt on the concentrated sum of squares, inside a box.
//!
//! The linear coefficients are solved anew at every point (variable projection). The Jacobian is
//! Kaufman's: the skeleton's derivative by each transition parameter, with the linear regressors
//! projected out. It gives the exact gradient.

use std::f64::consts::TAU;

use fearless_simd::Level;

use super::problem::{Regimes, SmoothProblem, WeightedColumns};
use super::transition::{TransitionPoint, fill_weights, slopes};
use crate::numeric::least_squares::{LeastSquares, dot};

/// Damping, as a share of the SSR, at which a step is a few units of ln gamma at most.
const FIRST_DAMPING: f64 = 1e-3;
/// Damping at which a step changes the SSR by less than rounding does.
const MOST_DAMPING: f64 = 1e12;
/// The longest step, in units of ln gamma or of a transition's width.
const LONGEST_STEP: f64 = 2.0;

/// A round of descents that gains less than this share of the SSR has converged.
const STALLED: f64 = 1e-10;
const FINE: Stop = Stop {
    tolerance: 1e-14,
    iterations: 40,
};

/// When a descent ends.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    /// It has converged once a step promises less than this share of the SSR.
    pub tolerance: f64,
    pub iterations: usize,
}

/// Where a descent ended.
#[derive(Clone, Debug)]
pub(super) struct Minimum {
    /// One point per gate.
    pub points: Vec<TransitionPoint>,
    pub ssr: f64,
    pub converged: bool,
}

/// One parameter that the next step may move.
struct Direction {
    gate: usize,
    is_location: bool,
    /// The change in the parameter per unit of step.
    unit: f64,
    /// The projected derivative per unit of step.
    column: Vec<f64>,
}

pub(super) struct Descent<'a> {
    level: Level,
    problem: &'a SmoothProblem,
    regression: LeastSquares,
    damped: LeastSquares,
    weights: Vec<Vec<f64>>,
}

impl<'a> Descent<'a> {
    pub(super) fn new(level: Level, problem: &'a SmoothProblem) -> Self {
        Descent {
            level,
            problem,
            regression: LeastSquares::default(),
            damped: LeastSquares::default(),
            weights: vec![Vec::new(); problem.gates.len()],
        }
    }

    /// The concentrated SSR, infinite where a regime's coefficients are not determined.
    pub(super) fn ssr(&mut self, points: &[TransitionPoint]) -> f64 {
        self.regression.clone_from(&self.problem.linear);
        let gates = self.problem.gates.iter().zip(points);
        for ((gate, &point), weights) in gates.zip(&mut self.weights) {
            fill_weights(self.level, gate.shape, point, &gate.switch, weights);
            let is_starved = self.problem.needs_full_regimes && !gate.fills_regimes(weights);
            if is_starved || !gate.push_weighted(&mut self.regression, weights) {
                return f64::INFINITY;
            }
        }
        self.regression.ssr()
    }

    /// Descends from `start`, unless a regime is undetermined there.
    pub(super) fn run(&mut self, start: Vec<TransitionPoint>, stop: Stop) -> Option<Minimum> {
        self.run_on(start, stop, None)
    }

    /// Descends to full precision. The damping that one parameter needs can stall another that
    /// lies on a plateau, so between rounds each parameter also descends alone.
    pub(super) fn polish(&mut self, start: Vec<TransitionPoint>, rounds: usize) -> Option<Minimum> {
        let mut best = self.run(start, FINE)?;
        for _ in 1..rounds {
            if best.converged {
                break;
            }
            let before = best.ssr;
            for gate in 0..self.problem.gates.len() {
                for is_location in [false, true] {
                    best = self.run_on(best.points, FINE, Some((gate, is_location)))?;
                }
            }
            best = self.run(best.points, FINE)?;
            best.converged |= before - best.ssr <= STALLED * before;
        }
        Some(best)
    }

    /// Slides along the edge beyond which a regime starves. The gradient points across that edge, so
    /// a descent stalls there, and this tries steps in every direction instead.
    pub(super) fn slide(&mut self, mut best: Minimum) -> Minimum {
        const WAYS: usize = 24;
        const MOST_MOVES: usize = 100;
        for (index, gate) in self.problem.gates.iter().enumerate() {
            let (mut step, mut last) = (0.25, 0);
            for _ in 0..MOST_MOVES {
                let (from, mut points) = (best.points[index], best.points.clone());
                let found = (last..last + WAYS).find_map(|way| {
                    let (across, along) = libm::sincos(TAU * way as f64 / WAYS as f64);
                    let point = TransitionPoint {
                        ln_gamma: from.ln_gamma + step * across,
                        location: from.location + step * along * from.width(gate.shape),
                    };
                    points[index] = point.within(gate.lowest, gate.highest);
                    Some((way, self.ssr(&points))).filter(|it| it.1 < best.ssr)
                });
                match found {
                    Some((way, ssr)) => (best.points, best.ssr, last) = (points, ssr, way % WAYS),
                    None if step < 1e-3 => break,
                    None => step /= 4.0,
                }
            }
        }
        best
    }

    fn run_on(
        &mut self,
        start: Vec<TransitionPoint>,
        stop: Stop,
        only: Option<(usize, bool)>,
    ) -> Option<Minimum> {
        let mut best = Minimum {
            ssr: Some(self.ssr(&start)).filter(|ssr| ssr.is_finite())?,
            points: start,
            converged: true,
        };
        let mut damping = FIRST_DAMPING;
        for _ in 0..stop.iterations {
            let residuals = self.regression.residuals().to_vec();
            let mut directions = self.directions(&best.points, &residuals);
            directions.retain(|one| only.is_none_or(|only| only == (one.gate, one.is_location)));
            // Along one direction, Gauss-Newton promises a fall of slope^2 / curvature.
            let is_flat = directions.iter().all(|Direction { column, .. }| {
                let slope = dot(column, &residuals);
                let curvature = dot(column, column) + 1e-6 * best.ssr;
                slope * slope <= stop.tolerance * best.ssr * curvature
            });
            if is_flat || !self.improve(&mut best, &directions, &residuals, &mut damping) {
                return Some(best);
            }
        }
        best.converged = false;
        Some(best)
    }

    /// Takes one step down, raising the damping until it finds one. Fails only where even the
    /// shortest step down the gradient gains nothing.
    fn improve(
        &mut self,
        best: &mut Minimum,
        directions: &[Direction],
        residuals: &[f64],
        damping: &mut f64,
    ) -> bool {
        let mut growth = 4.0;
        while *damping < MOST_DAMPING {
            let promised = self.solve_step(directions, residuals, *damping * best.ssr);
            let trial = self.moved(&best.points, directions);
            let ssr = self.ssr(&trial);
            if ssr < best.ssr {
                // Nielsen's rule: ease the damping as far as the step kept its promise.
                let kept = 2.0 * (best.ssr - ssr) / promised - 1.0;
                *damping *= (1.0 - kept * kept * kept).max(0.2);
                (best.points, best.ssr) = (trial, ssr);
                return true;
            }
            *damping *= growth;
            growth *= 2.0;
        }
        false
    }

    /// The Jacobian at the point last evaluated, without the parameters that a bound holds.
    fn directions(&mut self, points: &[TransitionPoint], residuals: &[f64]) -> Vec<Direction> {
        let coefficients = self.regression.coefficients().to_vec();
        let mut weighted = coefficients[self.problem.linear.columns()..].iter();
        let mut directions = Vec::new();
        for (index, (gate, &point)) in self.problem.gates.iter().zip(points).enumerate() {
            let mut contrast = vec![0.0; residuals.len()];
            for (column, &coefficient) in gate.columns.iter().zip(&mut weighted) {
                let is_first = column.regimes == Regimes::First;
                let factor = if is_first { -coefficient } else { coefficient };
                for (sum, value) in contrast.iter_mut().zip(&column.values) {
                    *sum += factor * value;
                }
            }
            let derivatives = derivatives(gate, point, &self.weights[index], &contrast);
            for (is_location, derivative) in [false, true].into_iter().zip(derivatives) {
                let value = |point: TransitionPoint| point.parameter(is_location);
                let downhill = dot(&derivative, residuals);
                if (downhill <= 0.0 && value(point) <= value(gate.lowest))
                    || (downhill >= 0.0 && value(point) >= value(gate.highest))
                {
                    continue;
                }
                let unit = if is_location {
                    point.width(gate.shape)
                } else {
                    1.0
                };
                self.regression.push(&derivative);
                let own = self.regression.own_part(coefficients.len());
                directions.push(Direction {
                    gate: index,
                    is_location,
                    unit,
                    column: own.iter().map(|value| value * unit).collect(),
                });
                self.regression.truncate(coefficients.len());
            }
        }
        directions
    }

    /// Minimises |residuals - J step|^2 + penalty |step|^2, and returns the promised fall.
    fn solve_step(&mut self, directions: &[Direction], residuals: &[f64], penalty: f64) -> f64 {
        let count = directions.len();
        let padding = std::iter::repeat_n(0.0, count);
        self.damped
            .start_from(residuals.iter().copied().chain(padding));
        for (index, direction) in directions.iter().enumerate() {
            let ridge = (0..count).map(|row| f64::from(row == index) * penalty.sqrt());
            self.damped
                .push_from(direction.column.iter().copied().chain(ridge));
        }
        let explained = self.damped.explained_from(0);
        let step = self.damped.coefficients();
        explained + penalty * dot(step, step)
    }

    /// The end of the step last solved, cut to the longest step and to the box.
    fn moved(
        &mut self,
        points: &[TransitionPoint],
        directions: &[Direction],
    ) -> Vec<TransitionPoint> {
        let step = self.damped.coefficients();
        let shortening = (LONGEST_STEP / dot(step, step).sqrt()).min(1.0);
        let mut moved = points.to_vec();
        for (direction, length) in directions.iter().zip(step) {
            let (point, gate) = (
                &mut moved[direction.gate],
                &self.problem.gates[direction.gate],
            );
            let change = length * shortening * direction.unit;
            if direction.is_location {
                point.location += change;
            } else {
                point.ln_gamma += change;
            }
            *point = point.within(gate.lowest, gate.highest);
        }
        moved
    }
}

/// The skeleton's derivatives by ln gamma and by the location. `contrast` is the second regime's
/// part of the skeleton less the first's.
pub(super) fn derivatives(
    gate: &WeightedColumns,
    point: TransitionPoint,
    weights: &[f64],
    contrast: &[f64],
) -> [Vec<f64>; 2] {
    let gamma = point.gamma();
    let rows = gate.switch.iter().zip(weights).zip(contrast);
    let pairs = rows.map(|((switch, &weight), contrast)| {
        let [steeper, later] = slopes(gate.shape, gamma, switch - point.location, weight);
        (steeper * contrast, later * contrast)
    });
    let (by_ln_gamma, by_location) = pairs.unzip();
    [by_ln_gamma, by_location]
}
