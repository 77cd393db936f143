//! Lowers the errors of a system: its variables' independent shocks, mixed by a Cholesky factor.

use super::Lowering;
use super::regimes::Weights;
use crate::engine::builder::{Sum, Value};
use crate::engine::program::{Event, Op, Timed};
use crate::model::function::Function::{Divide, Greater, If, Max, Multiply, Sqrt, Subtract};
use crate::model::structure::{Coefficient, Dynamics, Gate};
use crate::model::system::{Matrix, SINGULAR, System};

impl Lowering<'_> {
    /// Sets the scaled shock of every variable of the system that this one belongs to.
    pub(super) fn system_errors(&mut self, system: &System) {
        let Dynamics::Regimes { gate, .. } = &self.variable().dynamics else {
            return;
        };
        let same = |at: usize| {
            system.covariances[at] == system.covariances[0]
                && system.drawn_covariances[at] == system.drawn_covariances[0]
        };
        let is_common = (1..system.factors.len()).all(same);
        let weights = match gate {
            Gate::Always => Weights::Above(Vec::new()),
            Gate::Threshold { switch, thresholds } => {
                let value = self.switch(*switch);
                self.share_gate(system, value);
                let thresholds: Vec<_> = thresholds
                    .iter()
                    .map(|it| self.threshold(it, *switch))
                    .collect();
                if let [Value::Number(threshold)] = thresholds[..]
                    && system.drawn_factors.iter().all(Vec::is_empty)
                    && !is_common
                {
                    return self.switched_errors(system, value, threshold);
                }
                let needed = thresholds.into_iter().filter(|_| !is_common);
                Weights::Above(
                    needed
                        .map(|it| self.builder.binary(Greater, value, it))
                        .collect(),
                )
            }
            Gate::Smooth { transition, .. } => {
                let weight = self.weight(transition);
                self.share_gate(system, weight);
                Weights::Smooth(weight)
            }
        };
        // A blend of two factors is not the factor of the blend, so that is worked out on each path.
        let factor = match weights {
            _ if is_common => self.triangle(&weights, &system.factors[..1], &system.drawn_factors),
            Weights::Smooth(_) => {
                let covariance =
                    self.triangle(&weights, &system.covariances, &system.drawn_covariances);
                self.cholesky(&covariance)
            }
            Weights::Above(_) => self.triangle(&weights, &system.factors, &system.drawn_factors),
        };
        let shocks: Vec<_> = system
            .members
            .iter()
            .map(|&index| self.shock(index))
            .collect();
        for (&index, row) in system.members.iter().zip(factor) {
            let terms = shocks.iter().copied().zip(row).collect();
            let intercept = Value::Number(0.0).into();
            let error = self.builder.sum(Sum { intercept, terms });
            self.scaled_shocks[index] = Some(self.builder.row(error));
        }
    }

    /// The errors of two regimes with fixed numbers, in one operation each. They record the regime of
    /// this variable, as its equation will.
    fn switched_errors(&mut self, system: &System, switch: Value, threshold: f64) {
        let shocks: Vec<_> = system.members.iter().map(|&at| self.shock(at)).collect();
        let (switch, mark) = (
            self.builder.row(switch),
            self.builder.mark(self.event(Event::AboveRegime(0))),
        );
        for (own, &index) in system.members.iter().enumerate() {
            let term = |at: usize| (shocks[at], [0, 1].map(|side| system.factors[side][own][at]));
            let (terms, intercepts) =
                ((0..=own).map(term).collect(), [0.0; 2].map(Timed::Constant));
            self.scaled_shocks[index] = Some(self.builder.emit(|target| Op::Switched {
                target,
                switch,
                threshold,
                mark,
                intercepts,
                terms,
            }));
        }
    }

    /// Keeps the switch, or the smooth weight, for the equations of all members.
    fn share_gate(&mut self, system: &System, value: Value) {
        system
            .members
            .iter()
            .for_each(|&index| self.gates[index] = Some(value));
    }

    /// The lower triangle of the regimes' matrices, chosen or blended by the weights.
    fn triangle(
        &mut self,
        weights: &Weights,
        matrices: &[Matrix],
        drawn: &[Vec<Matrix>],
    ) -> Vec<Vec<Value>> {
        let mut entry = |i: usize, j: usize| {
            let of_regime = |(matrix, draws): (&Matrix, &Vec<Matrix>)| match draws.is_empty() {
                true => matrix[i][j].into(),
                false => self.coefficient(&Coefficient::Drawn(
                    matrix[i][j],
                    draws.iter().map(|it| it[i][j]).collect(),
                )),
            };
            let values: Vec<Value> = matrices.iter().zip(drawn).map(of_regime).collect();
            match values.iter().all(|value| *value == values[0]) {
                true => values[0],
                false => self.combine(weights, &values),
            }
        };
        let rows = 0..matrices[0].len();
        rows.map(|i| (0..=i).map(|j| entry(i, j)).collect())
            .collect()
    }

    fn cholesky(&mut self, covariance: &[Vec<Value>]) -> Vec<Vec<Value>> {
        let (builder, mut factor) = (&mut self.builder, Vec::<Vec<Value>>::new());
        for (i, entries) in covariance.iter().enumerate() {
            let mut row = Vec::new();
            for (j, &entry) in entries.iter().enumerate() {
                let other = factor.get(j).unwrap_or(&row);
                let rest = row.iter().zip(other).fold(entry, |rest, (&a, &b)| {
                    let product = builder.binary(Multiply, a, b);
                    builder.binary(Subtract, rest, product)
                });
                row.push(if j < i {
                    let ratio = builder.binary(Divide, rest, factor[j][j]);
                    builder.call(If, &[factor[j][j], ratio, 0.0.into()])
                } else {
                    let noise = builder.binary(Multiply, entry, SINGULAR);
                    let is_regular = builder.binary(Greater, rest, noise);
                    let variance = builder.binary(Max, rest, 0.0);
                    let pivot = builder.unary(Sqrt, variance);
                    builder.binary(Multiply, pivot, is_regular)
                });
            }
            factor.push(row);
        }
        factor
    }
}
