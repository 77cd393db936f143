//! From normal draws to standard shocks: mirrored, correlated, then given their own law.

use std::sync::Arc;

use super::{Lowering, Noise};
use crate::engine::builder::{Sum, Value};
use crate::engine::program::{Row, SlotSource};
use crate::model::function::Function;
use crate::model::structure::Law;
use crate::random::copula;
use crate::random::law::ScoreMap;
use crate::random::stream::Purpose;

impl Lowering<'_> {
    /// The standard shock of a variable.
    pub(super) fn shock(&mut self, index: usize) -> Row {
        if let Some(row) = self.shocks[index] {
            return row;
        }
        let variable = &self.model.variables[index];
        let name = variable.name.clone();
        let source = match self.noise {
            Noise::Given => SlotSource::Given(name),
            Noise::Drawn if variable.law == Law::Normal => SlotSource::Normal(name, Purpose::Shock),
            _ => {
                let shared = variable.system.as_ref().filter(|_| variable.shares_row);
                let score = self.score(shared.map_or(index, |it| it.members[0]), Purpose::Shock);
                return self.shock_of_score(index, score);
            }
        };
        let row = self.kept(source, &variable.shock_history, 1.0);
        *self.shocks[index].insert(row)
    }

    /// The standard normal shock of this variable's random coefficient.
    pub(super) fn coefficient_shock(&mut self) -> Row {
        if self.noise == Noise::Given {
            return self
                .builder
                .slot(SlotSource::Given(format!("{}.eta", self.variable().name)));
        }
        self.score(self.index, Purpose::Coefficient)
    }

    fn score(&mut self, index: usize, purpose: Purpose) -> Row {
        let draw = self.builder.slot(SlotSource::Normal(
            self.model.variables[index].name.clone(),
            purpose,
        ));
        self.mirrored(draw)
    }

    pub(super) fn mirrored(&mut self, draw: Row) -> Row {
        if self.noise != Noise::Antithetic {
            return draw;
        }
        let mirror = *self
            .mirror
            .get_or_insert_with(|| self.builder.slot(SlotSource::Mirror));
        let product = self.builder.binary(Function::Multiply, draw, mirror);
        self.builder.row(product)
    }

    fn shock_of_score(&mut self, index: usize, score: impl Into<Value>) -> Row {
        let variable = &self.model.variables[index];
        let map = match &variable.law {
            Law::Normal => None,
            Law::SkewT { df, skew } => Some(ScoreMap::skew_t(*df, *skew)),
            Law::Discrete(values) => Some(ScoreMap::Discrete(values.clone())),
        };
        let score = score.into();
        let shock = map.map_or(score, |map| self.builder.map(Arc::new(map), score));
        let row = self.kept(SlotSource::Computed, &variable.shock_history, 1.0);
        self.builder.assign(row, shock);
        *self.shocks[index].insert(row)
    }

    /// Emits the shocks of the correlated variables, ahead of everything that uses them.
    pub(super) fn correlate(&mut self) {
        let Some(dependence) = self
            .model
            .dependence
            .as_ref()
            .filter(|_| self.noise != Noise::Given)
        else {
            return;
        };
        let independent: Vec<Row> = dependence
            .variables
            .iter()
            .map(|&index| self.score(index, Purpose::Shock))
            .collect();
        let joint_tails = dependence.df.map(|df| {
            let draw = self
                .builder
                .slot(SlotSource::Normal(String::new(), Purpose::Copula));
            let reciprocal = self
                .builder
                .map(Arc::new(copula::reciprocal_chi_squared(df)), draw.into());
            (df, reciprocal, Arc::new(copula::score_of_t(df)))
        });
        for (&index, weights) in dependence.variables.iter().zip(&dependence.factor) {
            let terms = independent
                .iter()
                .zip(weights)
                .map(|(&row, &weight)| (row, weight.into()))
                .collect();
            let mut score = self.builder.sum(Sum {
                intercept: Value::Number(0.0).into(),
                terms,
            });
            if let Some((df, reciprocal, score_of_t)) = &joint_tails {
                let folded = self.folded_t(score, *reciprocal, *df);
                score = self.builder.map(score_of_t.clone(), folded);
            }
            self.shock_of_score(index, score);
        }
    }

    /// sqrt(df ln(1 + z^2 / W)), with the sign of z.
    fn folded_t(&mut self, z: Value, reciprocal: Value, df: f64) -> Value {
        let builder = &mut self.builder;
        let square = builder.binary(Function::Multiply, z, z);
        let inner = builder.call(Function::MultiplyAdd, &[square, reciprocal, 1.0.into()]);
        let logarithm = builder.unary(Function::Ln, inner);
        let scaled = builder.binary(Function::Multiply, logarithm, df);
        let size = builder.unary(Function::Sqrt, scaled);
        let negated = builder.unary(Function::Negate, size);
        let is_negative = builder.binary(Function::Less, z, 0.0);
        builder.call(Function::If, &[is_negative, negated, size])
    }
}
