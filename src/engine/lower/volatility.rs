//! Lowers volatility that moves, as a factor on the shock. The equations stay one fused operation.

use super::Lowering;
use crate::engine::builder::{Sum, Value};
use crate::engine::program::{Row, SlotSource};
use crate::model::function::Function::{Max, Min, Multiply, Power, Sqrt};
use crate::model::volatility::{Garch, Volatility};

impl Lowering<'_> {
    /// This variable's standard shock times its volatility, which sigma then multiplies.
    pub(super) fn scaled_shock(&mut self) -> Row {
        let shock = self.shock(self.index);
        if let (Some(system), None) = (&self.variable().system, self.scaled_shocks[self.index]) {
            self.system_errors(system);
        }
        if let Some(row) = self.scaled_shocks[self.index] {
            return row;
        }
        let row = match &self.variable().volatility {
            None => shock,
            Some(Volatility::Garch(garch)) => self.garch_error(garch, shock),
            Some(Volatility::Level { of, power, floor }) => {
                let level = self.builder.binary(Max, self.value_of(*of), *floor);
                let factor = match self.coefficient(power) {
                    Value::Number(0.5) => self.builder.unary(Sqrt, level),
                    Value::Number(1.0) => level,
                    power => self.builder.binary(Power, level, power),
                };
                let product = self.builder.binary(Multiply, factor, shock);
                self.builder.row(product)
            }
        };
        *self.scaled_shocks[self.index].insert(row)
    }

    /// The row `next` holds the variance of the following step.
    fn garch_error(&mut self, garch: &Garch, shock: Row) -> Row {
        let next = self.builder.slot(SlotSource::Computed);
        self.builder.swap_setup();
        let first = self.coefficient(&garch.variance);
        self.builder.assign(next, first);
        self.builder.swap_setup();

        let sd = self.builder.unary(Sqrt, next.back(1));
        let error = self.builder.binary(Multiply, sd, shock);
        let mut terms = vec![(self.square(error), self.coefficient(&garch.alpha))];
        let gamma = self.coefficient(&garch.gamma);
        if gamma != Value::Number(0.0) {
            let negative = self.builder.binary(Min, error, 0.0);
            terms.push((self.square(negative), gamma));
        }
        terms.push((next.back(1), self.coefficient(&garch.beta)));
        let intercept = self.coefficient(&garch.omega).into();
        let variance = self.builder.sum(Sum { intercept, terms });
        self.builder.assign(next, variance);
        self.builder.row(error)
    }

    fn square(&mut self, value: Value) -> Row {
        let square = self.builder.binary(Multiply, value, value);
        self.builder.row(square)
    }
}
