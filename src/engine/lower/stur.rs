//! Lowers a stochastic unit root.

use super::Lowering;
use crate::engine::builder::{Sum, Value};
use crate::engine::program::SlotSource;
use crate::model::function::Function::{
    Add, Divide, Exp, Ln, Multiply, MultiplyAdd, Sqrt, Subtract,
};
use crate::model::structure::{Stur, SturLevel};

/// The law of alpha.
struct Alpha {
    mean: Value,
    variance: Value,
    rho: Value,
    sigma_eta: Value,
}

impl Lowering<'_> {
    pub(super) fn stur(&mut self, stur: &Stur) -> Value {
        let alpha = self.builder.slot(SlotSource::Computed);
        self.builder.swap_setup();
        let start = self.first_alpha(stur);
        self.builder.assign(alpha, start);
        self.builder.swap_setup();

        let law = self.alpha_law(stur);
        let pull = self.builder.binary(Subtract, 1.0, law.rho);
        let intercept = self.builder.binary(Multiply, law.mean, pull).into();
        let mut terms = vec![(alpha.back(1), law.rho)];
        if law.sigma_eta != Value::Number(0.0) {
            terms.insert(0, (self.coefficient_shock(), law.sigma_eta));
        }
        let next = self.builder.sum(Sum { intercept, terms });
        self.builder.assign(alpha, next);

        let (center, sigma) = (
            self.coefficient(&stur.center),
            self.coefficient(&stur.sigma),
        );
        let terms = self.shock_term(sigma).into_iter().collect();
        let rest = self.builder.sum(Sum {
            intercept: center.into(),
            terms,
        });
        let mut distance = self.own(1).into();
        if center != Value::Number(0.0) {
            distance = self.builder.binary(Subtract, distance, center);
        }
        let root = self.builder.unary(Exp, alpha);
        self.builder.call(MultiplyAdd, &[root, distance, rest])
    }

    fn first_alpha(&mut self, stur: &Stur) -> Value {
        if let Some(alpha) = &stur.alpha {
            return self.coefficient(alpha);
        }
        let law = self.alpha_law(stur);
        let draw = self
            .builder
            .slot(SlotSource::StartNormal(self.variable().name.clone()));
        let draw = self.mirrored(draw);
        let sd = self.builder.unary(Sqrt, law.variance);
        self.builder.call(MultiplyAdd, &[draw.into(), sd, law.mean])
    }

    /// Its variance is sigma_eta^2 / (1 - rho^2), and E exp(alpha) = exp(m + variance / 2).
    fn alpha_law(&mut self, stur: &Stur) -> Alpha {
        let (rho, sigma_eta) = (
            self.coefficient(&stur.rho),
            self.coefficient(&stur.sigma_eta),
        );
        let (SturLevel::M(level) | SturLevel::Mean(level)) = &stur.level;
        let mut mean = self.coefficient(level);
        let builder = &mut self.builder;
        let rho_squared = builder.binary(Multiply, rho, rho);
        let retained = builder.binary(Subtract, 1.0, rho_squared);
        let shock_variance = builder.binary(Multiply, sigma_eta, sigma_eta);
        let variance = builder.binary(Divide, shock_variance, retained);
        if matches!(stur.level, SturLevel::Mean(_)) {
            let logarithm = builder.unary(Ln, mean);
            let correction = builder.binary(Multiply, variance, -0.5);
            mean = builder.binary(Add, logarithm, correction);
        }
        Alpha {
            mean,
            variance,
            rho,
            sigma_eta,
        }
    }
}
