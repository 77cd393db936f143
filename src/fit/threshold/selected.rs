//! The chosen model as an estimate.

use super::sample;
use super::tables::orders_in_words;
use crate::error::Result;
use crate::estimate::switch::SwitchSeries;
use crate::estimate::threshold::{
    Candidate, Criterion, ErrorModel, Intercept, LagStructure, RegimeFit, Scoring, SearchSpace,
    ThresholdFit, Thresholds,
};
use crate::fit::estimation::{Coefficient, Estimate, FitCriteria};
use crate::fit::job::Job;
use crate::fit::options::FitOptions;
use crate::fit::volatility;
use crate::numeric::sample::sigma_error;

pub(super) struct SelectedModel<'a> {
    pub job: &'a Job<'a>,
    pub switch: &'a SwitchSeries<'a>,
    /// The search that is left once the orders and the delay are chosen.
    pub plan: &'a SearchSpace,
    pub fitted: ThresholdFit,
}

impl<'a> SelectedModel<'a> {
    pub(super) fn fit(
        job: &'a Job<'a>,
        switch: &'a SwitchSeries<'a>,
        plan: &'a SearchSpace,
        best: Candidate,
    ) -> Result<SelectedModel<'a>> {
        let errors = ErrorModel {
            common_sigma: job.options.common_sigma,
            robust: job.options.robust,
        };
        let fitted = plan.layout(best, switch).fit(sample(job), switch, errors)?;
        Ok(SelectedModel {
            job,
            switch,
            plan,
            fitted,
        })
    }

    fn coefficient_count(&self) -> usize {
        let counts = self.fitted.regimes.iter().map(RegimeFit::estimated);
        counts.sum()
    }

    /// What a regime's keys begin with.
    pub(super) fn prefix(&self, regime: usize) -> String {
        match self.fitted.regimes.len() {
            1 => String::new(),
            _ => format!("regime.{}.", regime + 1),
        }
    }

    pub(super) fn estimate(&self) -> Estimate {
        let (residuals, scales) = self.fitted.residuals_and_scales();
        let variable = self.fitted.variable(self.switch);
        let mut estimate = Estimate::new(
            variable,
            self.fitted.layout.first,
            residuals,
            self.criteria(),
        );
        estimate.scales = scales;
        estimate.coefficients = self.coefficients();
        if self.fitted.regimes.len() > 1 {
            estimate
                .selected
                .insert("delay".to_owned(), self.fitted.layout.delay);
        }
        for (place, regime) in self.fitted.regimes.iter().enumerate() {
            let (prefix, form) = (self.prefix(place), regime.equation);
            estimate.selected.extend([
                (format!("{prefix}order"), form.order),
                (format!("{prefix}seasonal_order"), form.seasonal_order),
            ]);
        }
        estimate
    }

    /// Adds what `fit` needs beyond the estimate.
    pub(super) fn annotate(&self, estimate: &mut Estimate) {
        estimate.heading = self.heading();
        estimate.structure = Some(self.structure());
        for (place, regime) in self.fitted.regimes.iter().enumerate() {
            let spread = |value: &dyn Fn(usize) -> f64| {
                let mut column = vec![0.0; self.fitted.rows()];
                for &t in &regime.rows {
                    column[t - self.fitted.layout.first] = value(t);
                }
                column
            };
            let gradient = |of| spread(&|t| regime.gradient(sample(self.job), t, of));
            let columns = (0..regime.coefficients.len()).map(gradient);
            estimate.gradient.extend(columns);
            if self.fitted.regimes.len() > 1 {
                let name = format!("regime.{}", place + 1);
                estimate.weights.insert(name, spread(&|_| 1.0));
            }
        }
        for (number, regime) in (1..).zip(&self.fitted.regimes) {
            let seasons: Vec<_> = regime
                .absent
                .iter()
                .map(|at| (at + 1).to_string())
                .collect();
            let (noun, verb) = match seasons.len() {
                0 => continue,
                1 => ("Season", "falls"),
                _ => ("Seasons", "fall"),
            };
            estimate.notes.push(format!(
                "{noun} {} never {verb} in regime {number}, which therefore shares the level of \
                 the other rows there; such an intercept has no standard error.",
                seasons.join(", ")
            ));
        }
        let kind = match self.job.options.robust {
            _ if volatility::is_asked(self.job.options) => "of the sandwich kind",
            true => "robust (HC1)",
            false => "classical",
        };
        estimate.notes.push(match self.fitted.regimes.len() {
            1 => format!("Standard errors are {kind}."),
            _ => format!(
                "The switch is {}. Standard errors are {kind}, given the thresholds.",
                self.switch.describe(self.fitted.layout.delay)
            ),
        });
    }

    fn is_seasonal(&self) -> bool {
        self.fitted
            .regimes
            .iter()
            .any(|r| r.equation.seasonal_order > 0)
    }

    fn heading(&self) -> String {
        let orders = self.fitted.regimes.iter().map(|regime| regime.equation);
        let orders: Vec<_> = orders
            .map(|e| orders_in_words(e.order, e.seasonal_order, self.is_seasonal()))
            .collect();
        let structure = match self.fitted.regimes[0].equation.structure {
            _ if !self.is_seasonal() => "",
            LagStructure::Full => "Full ",
            LagStructure::Gapped => "Gapped ",
            LagStructure::Multiplicative => "Multiplicative ",
        };
        let name = match (self.fitted.regimes.len(), self.is_seasonal()) {
            (1, _) => return format!("{structure}AR({})", orders[0]),
            (_, true) => "SEASETAR",
            (_, false) => "SETAR",
        };
        format!("{structure}{name}({}; {})", orders.len(), orders.join(", "))
    }

    fn criteria(&self) -> FitCriteria {
        let sigmas = if self.fitted.one_sigma {
            1
        } else {
            self.fitted.regimes.len()
        };
        let groups = self.fitted.regimes[..sigmas]
            .iter()
            .map(|r| self.fitted.sigma_group(r));
        let thresholds = self.fitted.layout.thresholds.len() - self.job.options.threshold.len();
        let parameters = self.coefficient_count() + sigmas + thresholds;
        let scoring = Scoring::new(
            Criterion::Aicu,
            self.fitted.rows(),
            self.plan.count_intercept,
        );
        let shares = self.fitted.regimes.iter();
        let aicu = match self.fitted.one_sigma {
            true => scoring.of(
                self.fitted.rows(),
                self.coefficient_count(),
                self.fitted.ssr(),
            ),
            false => (shares.map(|r| scoring.of(r.rows.len(), r.estimated(), r.ssr))).sum(),
        };
        FitCriteria {
            aicu: aicu.is_finite().then_some(aicu),
            ..FitCriteria::gaussian(&groups.collect::<Vec<_>>(), parameters)
        }
    }

    /// That of one of a regime's coefficients, given the thresholds.
    pub(super) fn standard_error(&self, regime: &RegimeFit, index: usize) -> f64 {
        let pooled = self.fitted.ssr() / (self.fitted.rows() - self.coefficient_count()) as f64;
        let scale = match self.job.options.robust {
            true => 1.0,
            false if self.fitted.one_sigma => pooled,
            false => regime.variance(),
        };
        (regime.variances[index] * scale).sqrt()
    }

    fn coefficients(&self) -> Vec<Coefficient> {
        let sigma = |prefix: &str, regime: &RegimeFit| {
            let sharing = match self.fitted.one_sigma {
                true => &self.fitted.regimes[..],
                false => std::slice::from_ref(regime),
            };
            let residuals: Vec<f64> = sharing
                .iter()
                .flat_map(|it| it.residuals.iter().copied())
                .collect();
            let sigma = self.fitted.sigma(regime);
            let error = (!self.job.options.robust).then(|| sigma_error(sigma, &residuals));
            Coefficient::untested(format!("{prefix}sigma"), sigma, error)
        };
        let mut all = Vec::new();
        for (place, regime) in self.fitted.regimes.iter().enumerate() {
            let prefix = self.prefix(place);
            for (index, key) in keys(regime).iter().enumerate() {
                let (value, error) = (
                    regime.coefficients[index],
                    self.standard_error(regime, index),
                );
                all.push(Coefficient::new(prefix.clone() + key, value, Some(error)));
            }
            all.extend((!self.fitted.one_sigma).then(|| sigma(&prefix, regime)));
        }
        all.extend(
            self.fitted
                .one_sigma
                .then(|| sigma("", &self.fitted.regimes[0])),
        );
        for (number, &value) in (1..).zip(&self.fitted.layout.thresholds) {
            all.push(Coefficient::untested(
                format!("thresholds.{number}"),
                value,
                None,
            ));
        }
        all
    }

    /// The options that hold the orders and the delay, and search for the thresholds as before.
    fn structure(&self) -> FitOptions {
        let equations = self.fitted.regimes.iter().map(|regime| regime.equation);
        let switched = self.fitted.regimes.len() > 1;
        let given = matches!(self.plan.thresholds, Thresholds::Given(_));
        FitOptions {
            order: equations.clone().map(|e| e.order).collect(),
            seasonal_order: equations.map(|e| e.seasonal_order).collect(),
            delay: switched.then_some(self.fitted.layout.delay),
            // A simulated series need not fill a given regime as well as the data did.
            trim: switched.then_some(if given { 0.0 } else { self.plan.trim }),
            criterion: Some(self.plan.criterion),
            max_order: None,
            max_seasonal_order: None,
            max_delay: None,
            robust: false,
            ..self.job.options.clone()
        }
    }
}

/// The key of each of a regime's coefficients.
pub(super) fn keys(regime: &RegimeFit) -> Vec<String> {
    let form = regime.equation;
    let numbered = |key: &'static str| move |number: usize| format!("{key}.{number}");
    let mut keys: Vec<String> = match form.intercept {
        Intercept::Constant => vec!["intercept".to_owned()],
        _ => (1..=form.intercepts()).map(numbered("intercept")).collect(),
    };
    if form.structure == LagStructure::Multiplicative {
        keys.extend((1..=form.order).map(numbered("ar")));
        keys.extend((1..=form.seasonal_order).map(numbered("seasonal_ar")));
    } else {
        keys.extend(form.lags().map(numbered("ar")));
    }
    keys
}
