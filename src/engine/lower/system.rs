//! Lowers the errors of a system: its variables' independent shocks, mixed by a Cholesky factor.

use super::Lowering;
use super::regimes::Weights;
use crate::engine::builder::{Sum, Value};
use crate::model::function::Function::{Divide, Greater, If, Max, Multiply, Sqrt, Subtract};
use crate::model::structure::{Dynamics, Gate};
use crate::model::system::{SINGULAR, System};

impl Lowering<'_> {
    /// Sets the scaled shock of every variable of the system that this one belongs to.
    pub(super) fn system_errors(&mut self, system: &System) {
        let Dynamics::Regimes { gate, .. } = &self.variable().dynamics else {
            return;
        };
        let weights = match gate {
            Gate::Always => Weights::Above(Vec::new()),
            Gate::Threshold { switch, thresholds } => {
                let value = self.switch(*switch);
                let above = thresholds.iter().map(|threshold| {
                    let threshold = self.threshold(threshold, *switch);
                    self.builder.binary(Greater, value, threshold)
                });
                Weights::Above(above.collect())
            }
            Gate::Smooth { transition, .. } => Weights::Smooth(self.weight(transition)),
        };
        // A blend of two factors is not the factor of the blend, so that is worked out on each path.
        let is_common = system
            .covariances
            .iter()
            .all(|it| *it == system.covariances[0]);
        let factor = match weights {
            Weights::Smooth(_) if !is_common => {
                let covariance = self.triangle(&weights, &system.covariances);
                self.cholesky(&covariance)
            }
            _ => self.triangle(&weights, &system.factors),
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

    /// The lower triangle of the regimes' matrices, chosen or blended by the weights.
    fn triangle(&mut self, weights: &Weights, matrices: &[Vec<Vec<f64>>]) -> Vec<Vec<Value>> {
        let mut entry = |i: usize, j: usize| {
            let values: Vec<Value> = matrices.iter().map(|matrix| matrix[i][j].into()).collect();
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
