//! Lowers a formula.

use super::Lowering;
use crate::engine::builder::Value;
use crate::engine::program::Timed;
use crate::model::function::Function;
use crate::model::structure::{Item, Trend};

/// Whole powers up to this are products, which are faster and more exact than exp and ln.
const LARGEST_PRODUCT: f64 = 64.0;

impl Lowering<'_> {
    pub(super) fn formula(&mut self, items: &[Item]) -> Value {
        let mut stack = Vec::new();
        for item in items {
            let value = match item {
                Item::Number(coefficient) => self.coefficient(coefficient),
                Item::Value(source) => self.value_of(*source).into(),
                Item::Shock(source) => self.shock(source.variable).back(source.lag).into(),
                Item::Step => self.builder.timed(Timed::Trend(Trend {
                    first: 1.0,
                    scale: 1.0,
                })),
                Item::Season => self.season(),
                Item::Curve(read) => self.curve_read(read),
                Item::Call(function) => match (
                    function,
                    &stack.split_off(stack.len() - function.arity())[..],
                ) {
                    (Function::Power, &[base, Value::Number(exponent)]) => {
                        self.power(base, exponent)
                    }
                    (_, arguments) => self.builder.call(*function, arguments),
                },
            };
            stack.push(value);
        }
        stack[0]
    }

    /// The season, from 1.
    pub(super) fn season(&mut self) -> Value {
        let numbers = (1..=self.model.frequency.seasons()).map(|season| season as f64);
        self.builder.timed(self.by_season(numbers.collect()))
    }

    fn power(&mut self, base: Value, exponent: f64) -> Value {
        if exponent.fract() != 0.0 || !(1.0..=LARGEST_PRODUCT).contains(&exponent.abs()) {
            return self.builder.binary(Function::Power, base, exponent);
        }
        let count = exponent.abs() as u32;
        let mut product = base;
        for bit in (0..count.ilog2()).rev() {
            product = self.builder.binary(Function::Multiply, product, product);
            if count >> bit & 1 == 1 {
                product = self.builder.binary(Function::Multiply, product, base);
            }
        }
        if exponent < 0.0 {
            self.builder.binary(Function::Divide, 1.0, product)
        } else {
            product
        }
    }
}
