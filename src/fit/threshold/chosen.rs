//! The chosen model, fitted regime by regime.

use super::sample;
use super::tables::orders_in_words;
use crate::error::{Error, Result};
use crate::estimate::switch::Switch;
use crate::estimate::threshold::{
    Candidate, Criterion, Intercept, Plan, RegimeFit, RegimeFitter, Scoring, Structure, Thresholds,
    exact_recurrence,
};
use crate::fit::estimation::{Coefficient, Criteria, Estimate};
use crate::fit::job::Job;
use crate::fit::options::FitOptions;
use crate::model::spec::{Family, RegimeSpec, VariableSpec};
use crate::model::values::{Lags, Numbers};

pub(super) struct Chosen<'a> {
    pub job: &'a Job<'a>,
    pub switch: &'a Switch<'a>,
    /// The search that is left once the orders and the delay are chosen.
    pub plan: &'a Plan,
    pub delay: usize,
    pub thresholds: Vec<f64>,
    pub first: usize,
    pub regimes: Vec<RegimeFit>,
}

impl<'a> Chosen<'a> {
    pub(super) fn fit(
        job: &'a Job<'a>,
        switch: &'a Switch<'a>,
        plan: &'a Plan,
        Candidate { delay, split }: Candidate,
    ) -> Result<Chosen<'a>> {
        let mut thresholds = split.thresholds[..plan.regimes() - 1].to_vec();
        for (found, given) in thresholds.iter_mut().zip(&job.options.threshold) {
            // A given threshold stands, unless rounding puts a row that belongs on it just above.
            *found = found.max(*given);
        }
        let first = plan.first(switch);
        let mut rows = vec![Vec::new(); plan.regimes()];
        for t in first..job.values.len() {
            let passed = thresholds.iter().filter(|&&r| switch.at(t, delay) > r);
            rows[passed.count()].push(t);
        }
        let mut fitter = RegimeFitter::default();
        let regimes: Option<Vec<_>> = (rows.into_iter().zip(&plan.menus))
            .map(|(rows, menu)| fitter.fit(menu[0], sample(job), rows, job.options.robust))
            .collect();
        let regimes = regimes.ok_or_else(|| {
            Error::input("the lags are collinear: they vary too little beside their mean")
                .remedy("use --transform demean or diff, or lower the orders")
        })?;
        check_shocks(&regimes, job.options.common_sigma)?;
        Ok(Chosen {
            job,
            switch,
            plan,
            delay,
            thresholds,
            first,
            regimes,
        })
    }

    pub(super) fn rows(&self) -> usize {
        self.job.values.len() - self.first
    }

    fn ssr(&self) -> f64 {
        self.regimes.iter().map(|regime| regime.ssr).sum()
    }

    fn coefficient_count(&self) -> usize {
        let counts = self.regimes.iter().map(|r| r.coefficients.len());
        counts.sum()
    }

    fn has_one_sigma(&self) -> bool {
        self.regimes.len() == 1 || self.job.options.common_sigma
    }

    /// The rows and the SSR behind a regime's sigma.
    fn sigma_group(&self, regime: &RegimeFit) -> (usize, f64) {
        match self.has_one_sigma() {
            true => (self.rows(), self.ssr()),
            false => (regime.rows.len(), regime.ssr),
        }
    }

    pub(super) fn sigma(&self, regime: &RegimeFit) -> f64 {
        let (rows, ssr) = self.sigma_group(regime);
        (ssr / rows as f64).sqrt()
    }

    /// What a regime's keys begin with.
    fn prefix(&self, regime: usize) -> String {
        match self.regimes.len() {
            1 => String::new(),
            _ => format!("regime.{}.", regime + 1),
        }
    }

    pub(super) fn estimate(&self) -> Estimate {
        let (mut residuals, mut scales) = (vec![0.0; self.rows()], vec![0.0; self.rows()]);
        for regime in &self.regimes {
            let sigma = self.sigma(regime);
            for (t, &residual) in regime.rows.iter().zip(&regime.residuals) {
                (residuals[t - self.first], scales[t - self.first]) = (residual, sigma);
            }
        }
        let mut estimate = Estimate::new(self.variable(), self.first, residuals, self.criteria());
        estimate.scales = scales;
        estimate.coefficients = self.coefficients();
        if self.regimes.len() > 1 {
            estimate.selected.insert("delay".to_owned(), self.delay);
        }
        for (place, regime) in self.regimes.iter().enumerate() {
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
        for (place, regime) in self.regimes.iter().enumerate() {
            let spread = |value: &dyn Fn(usize) -> f64| {
                let mut column = vec![0.0; self.rows()];
                for &t in &regime.rows {
                    column[t - self.first] = value(t);
                }
                column
            };
            let gradient = |of| spread(&|t| regime.gradient(sample(self.job), t, of));
            let columns = (0..regime.coefficients.len()).map(gradient);
            estimate.gradient.extend(columns);
            if self.regimes.len() > 1 {
                let name = format!("regime.{}", place + 1);
                estimate.weights.insert(name, spread(&|_| 1.0));
            }
        }
        let kind = match self.job.options.robust {
            true => "robust (HC1)",
            false => "classical",
        };
        estimate.notes.push(match self.regimes.len() {
            1 => format!("Standard errors are {kind}."),
            _ => format!(
                "The switch is {}. Standard errors are {kind}, given the thresholds.",
                self.switch.describe(self.delay)
            ),
        });
    }

    fn is_seasonal(&self) -> bool {
        self.regimes.iter().any(|r| r.equation.seasonal_order > 0)
    }

    fn heading(&self) -> String {
        let orders = self.regimes.iter().map(|regime| regime.equation);
        let orders: Vec<_> = orders
            .map(|e| orders_in_words(e.order, e.seasonal_order, self.is_seasonal()))
            .collect();
        let structure = match self.regimes[0].equation.structure {
            _ if !self.is_seasonal() => "",
            Structure::Full => "Full ",
            Structure::Gapped => "Gapped ",
            Structure::Multiplicative => "Multiplicative ",
        };
        let name = match (self.regimes.len(), self.is_seasonal()) {
            (1, _) => return format!("{structure}AR({})", orders[0]),
            (_, true) => "SEASETAR",
            (_, false) => "SETAR",
        };
        format!("{structure}{name}({}; {})", orders.len(), orders.join(", "))
    }

    fn criteria(&self) -> Criteria {
        let sigmas = if self.has_one_sigma() {
            1
        } else {
            self.regimes.len()
        };
        let groups = self.regimes[..sigmas].iter().map(|r| self.sigma_group(r));
        let thresholds = self.thresholds.len() - self.job.options.threshold.len();
        let parameters = self.coefficient_count() + sigmas + thresholds;
        let scoring = Scoring::new(Criterion::Aicu, self.rows(), self.plan.count_intercept);
        let shares = self.regimes.iter();
        let aicu = match self.has_one_sigma() {
            true => scoring.of(self.rows(), self.coefficient_count(), self.ssr()),
            false => (shares.map(|r| scoring.of(r.rows.len(), r.coefficients.len(), r.ssr))).sum(),
        };
        Criteria {
            aicu: aicu.is_finite().then_some(aicu),
            ..Criteria::gaussian(&groups.collect::<Vec<_>>(), parameters)
        }
    }

    fn coefficients(&self) -> Vec<Coefficient> {
        let sigma = |prefix: &str, regime: &RegimeFit| {
            let (sigma, rows) = (self.sigma(regime), self.sigma_group(regime).0);
            let error = (!self.job.options.robust).then(|| sigma / (2.0 * rows as f64).sqrt());
            Coefficient::untested(format!("{prefix}sigma"), sigma, error)
        };
        let pooled = self.ssr() / (self.rows() - self.coefficient_count()) as f64;
        let mut all = Vec::new();
        for (place, regime) in self.regimes.iter().enumerate() {
            let prefix = self.prefix(place);
            let estimates = regime.coefficients.iter().zip(&regime.variances);
            for (key, (&value, &variance)) in keys(regime).iter().zip(estimates) {
                let variance = match self.job.options.robust {
                    true => variance,
                    false if self.has_one_sigma() => variance * pooled,
                    false => variance * regime.variance(),
                };
                all.push(Coefficient::new(
                    prefix.clone() + key,
                    value,
                    Some(variance.sqrt()),
                ));
            }
            all.extend((!self.has_one_sigma()).then(|| sigma(&prefix, regime)));
        }
        all.extend(self.has_one_sigma().then(|| sigma("", &self.regimes[0])));
        for (number, &value) in (1..).zip(&self.thresholds) {
            all.push(Coefficient::untested(
                format!("thresholds.{number}"),
                value,
                None,
            ));
        }
        all
    }

    fn variable(&self) -> VariableSpec {
        let mut regimes: Vec<_> = self.regimes.iter().map(regime_spec).collect();
        let sigma = self.has_one_sigma().then(|| self.sigma(&self.regimes[0]));
        if let [only] = regimes.as_mut_slice() {
            return VariableSpec {
                intercept: only.intercept.take(),
                ar: only.ar.take(),
                seasonal_ar: only.seasonal_ar.take(),
                sigma,
                ..VariableSpec::default()
            };
        }
        for (spec, regime) in regimes.iter_mut().zip(&self.regimes) {
            spec.sigma = sigma.is_none().then(|| self.sigma(regime));
        }
        let seasonal = regimes.iter().any(|regime| regime.seasonal_ar.is_some());
        VariableSpec {
            model: if seasonal {
                Family::Seasetar
            } else {
                Family::Setar
            },
            switch: Some(self.switch.spec(self.delay)),
            thresholds: Some(self.thresholds.clone()),
            sigma,
            regimes,
            ..VariableSpec::default()
        }
    }

    /// The options that hold the orders and the delay, and search for the thresholds as before.
    fn structure(&self) -> FitOptions {
        let equations = self.regimes.iter().map(|regime| regime.equation);
        let switched = self.regimes.len() > 1;
        let given = matches!(self.plan.thresholds, Thresholds::Given(_));
        FitOptions {
            order: equations.clone().map(|e| e.order).collect(),
            seasonal_order: equations.map(|e| e.seasonal_order).collect(),
            delay: switched.then_some(self.delay),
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

/// Refuses a fit that leaves a sigma at zero.
fn check_shocks(regimes: &[RegimeFit], common_sigma: bool) -> Result<()> {
    if regimes.iter().all(|regime| regime.exact) {
        return Err(exact_recurrence());
    }
    match regimes.iter().position(|regime| regime.exact) {
        Some(place) if !common_sigma => Err(Error::input(format!(
            "regime {} is fitted exactly, so its sigma would be 0",
            place + 1
        ))
        .remedy("use --common-sigma, or cut off the stretch where the series stands still")),
        _ => Ok(()),
    }
}

/// The key of each of a regime's coefficients.
fn keys(regime: &RegimeFit) -> Vec<String> {
    let form = regime.equation;
    let numbered = |key: &'static str| move |number: usize| format!("{key}.{number}");
    let mut keys: Vec<String> = match form.intercept {
        Intercept::Constant => vec!["intercept".to_owned()],
        _ => (1..=form.intercepts()).map(numbered("intercept")).collect(),
    };
    if form.structure == Structure::Multiplicative {
        keys.extend((1..=form.order).map(numbered("ar")));
        keys.extend((1..=form.seasonal_order).map(numbered("seasonal_ar")));
    } else {
        keys.extend(form.lags().map(numbered("ar")));
    }
    keys
}

fn regime_spec(regime: &RegimeFit) -> RegimeSpec {
    let form = regime.equation;
    let (intercepts, slopes) = regime.coefficients.split_at(form.intercepts());
    let list = |values: &[f64]| Lags::Dense(values.to_vec());
    let (ar, seasonal_ar) = if form.structure == Structure::Multiplicative {
        let (ordinary, seasonal) = slopes.split_at(form.order);
        (
            list(ordinary),
            (!seasonal.is_empty()).then(|| list(seasonal)),
        )
    } else if slopes.len() == form.reach() {
        (list(slopes), None)
    } else {
        let terms = form.lags().zip(slopes.iter().copied());
        (Lags::Sparse(terms.collect()), None)
    };
    RegimeSpec {
        intercept: match form.intercept {
            Intercept::None => None,
            Intercept::Constant => Some(Numbers::One(intercepts[0])),
            Intercept::Seasonal => Some(Numbers::Many(intercepts.to_vec())),
        },
        ar: Some(ar),
        seasonal_ar,
        ..RegimeSpec::default()
    }
}
