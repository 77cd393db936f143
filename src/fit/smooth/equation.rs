//! An estimated smooth transition model as an equation of the model file.

use super::settings::{Choice, SmoothSettings};
use crate::estimate::smooth::{
    self, SeastarForm, Specification, SwitchOn, Term, TransitionVariable,
};
use crate::fit::estimation::{Coefficient, Estimate, FitCriteria};
use crate::fit::options::FitOptions;
use crate::model::TransitionShape;
use crate::model::spec::{Family, RegimeSpec, SwitchSpec, VariableSpec};
use crate::model::values::{Lags, Numbers};
use crate::numeric::sample::sigma_error;

/// The keys of the transitions in a model file.
pub(super) const SWITCH_KEYS: [&str; 2] = ["switch", "seasonal_switch"];

/// A model with its estimates.
pub(super) struct SmoothFit<'a> {
    pub settings: &'a SmoothSettings<'a>,
    pub choice: Choice,
    pub specification: Specification,
    pub found: smooth::SmoothEstimate,
}

impl SmoothFit<'_> {
    pub(super) fn rows(&self) -> usize {
        self.found.residuals.len()
    }

    fn sigma(&self) -> f64 {
        (self.found.ssr / self.rows() as f64).sqrt()
    }

    pub(super) fn estimate(&self) -> Estimate {
        let (found, specification) = (&self.found, &self.specification);
        let criteria =
            FitCriteria::gaussian(&[(self.rows(), found.ssr)], specification.parameters() + 1);
        let mut estimate = Estimate::new(
            self.variable(),
            specification.first,
            found.residuals.clone(),
            criteria,
        );
        estimate.heading = self.settings.heading(specification.form, &self.choice);
        estimate.coefficients = self.coefficients();
        estimate.gradient.clone_from(&found.gradient);
        estimate.structure = Some(self.structure());
        let names = [("delay", "regime.2"), ("seasonal_delay", "seasonal.2")];
        for ((transition, source), (delay, weight)) in
            found.transitions.iter().zip(self.choice.sources).zip(names)
        {
            estimate
                .selected
                .extend(source.delay().map(|steps| (delay.to_owned(), steps)));
            let complement = transition.weights.iter().map(|weight| 1.0 - weight);
            estimate
                .weights
                .insert(weight.replace('2', "1"), complement.collect());
            estimate
                .weights
                .insert(weight.to_owned(), transition.weights.clone());
        }
        for (regime, prefix) in self.prefixes() {
            estimate
                .selected
                .insert(format!("{prefix}order"), self.choice.orders[regime]);
        }
        estimate
    }

    /// Each regime, with the start of its keys.
    fn prefixes(&self) -> Vec<(usize, &'static str)> {
        match self.specification.form {
            SeastarForm::Linear => vec![(0, "")],
            _ => vec![(0, "regime.1."), (1, "regime.2.")],
        }
    }

    fn regime(&self, regime: usize) -> RegimeSpec {
        let value = |term| self.found.coefficient(term, regime);
        let order = self.choice.orders[regime];
        RegimeSpec {
            intercept: match self.specification.intercepts[..] {
                [] => None,
                [only] => Some(Numbers::One(value(only))),
                ref seasons => Some(Numbers::Many(seasons.iter().copied().map(value).collect())),
            },
            ar: Some(Lags::Dense((1..=order).map(Term::Lag).map(value).collect())),
            ..RegimeSpec::default()
        }
    }

    fn switch(&self, index: usize) -> Option<SwitchSpec> {
        let transition = self.found.transitions.get(index)?;
        let shape = self.specification.transitions[index].shape;
        let source = match self.choice.sources[index] {
            TransitionVariable::Past(delay) => self.settings.switch.spec(delay),
            // The divisor stays that of the sample, so the trend runs on past 1.
            TransitionVariable::Time => SwitchSpec {
                time_first: Some(self.rows() as f64 + 1.0),
                time_scale: Some(self.rows() as f64),
                ..SwitchSpec::default()
            },
        };
        Some(SwitchSpec {
            gamma: Some(transition.gamma.value),
            location: Some(transition.location.value),
            shape: (shape != TransitionShape::Logistic).then_some(shape),
            ..source
        })
    }

    fn variable(&self) -> VariableSpec {
        let plain = VariableSpec {
            sigma: Some(self.sigma()),
            ..VariableSpec::default()
        };
        let form = self.specification.form;
        if form == SeastarForm::Linear {
            let RegimeSpec { intercept, ar, .. } = self.regime(0);
            return VariableSpec {
                intercept,
                ar,
                ..plain
            };
        }
        VariableSpec {
            model: if form == SeastarForm::Full {
                Family::Seastar
            } else {
                Family::Star
            },
            switch: self.switch(0),
            seasonal_switch: self.switch(1),
            regimes: vec![self.regime(0), self.regime(1)],
            ..plain
        }
    }

    fn coefficients(&self) -> Vec<Coefficient> {
        let mut listed = Vec::new();
        for (regime, prefix) in self.prefixes() {
            let lags = (1..=self.choice.orders[regime]).map(Term::Lag);
            let terms = self.specification.intercepts.iter().copied().chain(lags);
            let found = terms.filter_map(|term| self.found.find(term, regime));
            listed.extend(found.map(|found| self.coefficient(prefix, found)));
        }
        for (transition, key) in self.found.transitions.iter().zip(SWITCH_KEYS) {
            for (name, parameter) in [
                ("gamma", transition.gamma),
                ("location", transition.location),
            ] {
                listed.push(Coefficient::untested(
                    format!("{key}.{name}"),
                    parameter.value,
                    parameter.se,
                ));
            }
        }
        let dummies = self
            .found
            .coefficients
            .iter()
            .filter(|found| matches!(found.term, Term::Outlier(_)));
        listed.extend(dummies.map(|found| self.coefficient("", found).auxiliary()));
        let error = sigma_error(self.sigma(), &self.found.residuals);
        listed.push(Coefficient::untested("sigma", self.sigma(), Some(error)));
        listed
    }

    fn coefficient(&self, prefix: &str, found: &smooth::FittedTerm) -> Coefficient {
        let key = match found.term {
            Term::Intercept => format!("{prefix}intercept"),
            Term::Season(season) => format!("{prefix}intercept.{}", season + 1),
            Term::Lag(lag) => format!("{prefix}ar.{lag}"),
            Term::Outlier(position) => {
                format!("outlier.{}", self.settings.job.series.label(position))
            }
        };
        Coefficient::new(key, found.value, Some(found.se))
    }

    /// The options with everything that the strategy chose written in.
    fn structure(&self) -> FitOptions {
        let ([source, seasonal], form) = (self.choice.sources, self.specification.form);
        let mut options = FitOptions {
            order: self.choice.orders[..self.prefixes().len()].to_vec(),
            max_order: None,
            max_delay: None,
            criterion: None,
            ..self.settings.job.options.clone()
        };
        if form != SeastarForm::Linear {
            (options.delay, options.shape) = (source.delay(), Some(self.choice.shape));
        }
        if form == SeastarForm::Full {
            options.seasonal_delay = seasonal.delay();
            options.seasonal_switch = Some(
                seasonal
                    .delay()
                    .map_or(SwitchOn::Time, |_| SwitchOn::Series),
            );
        }
        options
    }
}
