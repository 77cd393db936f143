//! A model of known orders, delay and thresholds, fitted regime by regime.

use super::equation::{EquationForm, Intercept, LagStructure, SeasonedValues};
use super::plan::exact_recurrence;
use super::regime::{RegimeFit, RegimeFitter};
use crate::error::{Error, Result};
use crate::estimate::switch::SwitchSeries;
use crate::model::spec::{Family, RegimeSpec, VariableSpec};
use crate::model::values::{Lags, Numbers};

/// A model up to its coefficients.
#[derive(Clone, Debug)]
pub(crate) struct RegimeLayout {
    pub equations: Vec<EquationForm>,
    /// Unused with one regime.
    pub delay: usize,
    pub thresholds: Vec<f64>,
    /// The position of the first row.
    pub first: usize,
}

impl RegimeLayout {
    /// One regime, on every row that has its lags.
    pub(crate) fn linear(equation: EquationForm) -> RegimeLayout {
        RegimeLayout {
            equations: vec![equation],
            delay: 1,
            thresholds: Vec::new(),
            first: equation.reach(),
        }
    }

    /// The positions of one regime's rows.
    pub(crate) fn rows(&self, regime: usize, switch: &SwitchSeries) -> impl Iterator<Item = usize> {
        (self.first..switch.values.len()).filter(move |&t| {
            let passed = self.thresholds.iter();
            passed.filter(|&&r| switch.at(t, self.delay) > r).count() == regime
        })
    }

    /// Fits regimes that each have the rows that they need.
    pub(crate) fn fit(
        self,
        sample: SeasonedValues,
        switch: &SwitchSeries,
        errors: ErrorModel,
    ) -> Result<ThresholdFit> {
        let mut fitter = RegimeFitter::default();
        let regimes = self
            .equations
            .iter()
            .enumerate()
            .map(|(regime, &equation)| {
                let rows = self.rows(regime, switch).collect();
                fitter.fit(equation, sample, rows, errors.robust)
            });
        let mut regimes: Vec<_> = regimes.collect::<Option<_>>().ok_or_else(|| {
            Error::input("the lags are collinear: they vary too little beside their mean")
                .remedy("use --transform demean or diff, or lower the orders")
        })?;
        for regime in &mut regimes {
            regime.borrow_intercepts(sample, self.first..sample.values.len());
        }
        check_shocks(&regimes, errors.common_sigma)?;
        Ok(ThresholdFit {
            one_sigma: errors.common_sigma || regimes.len() == 1,
            layout: self,
            regimes,
        })
    }
}

/// What is assumed of the shocks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ErrorModel {
    pub common_sigma: bool,
    /// Whether the variances of coefficients allow for heteroskedasticity.
    pub robust: bool,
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

#[derive(Clone, Debug)]
pub(crate) struct ThresholdFit {
    pub layout: RegimeLayout,
    pub regimes: Vec<RegimeFit>,
    pub one_sigma: bool,
}

impl ThresholdFit {
    pub(crate) fn rows(&self) -> usize {
        self.regimes.iter().map(|regime| regime.rows.len()).sum()
    }

    pub(crate) fn ssr(&self) -> f64 {
        self.regimes.iter().map(|regime| regime.ssr).sum()
    }

    /// The rows and the SSR behind a regime's sigma.
    pub(crate) fn sigma_group(&self, regime: &RegimeFit) -> (usize, f64) {
        match self.one_sigma {
            true => (self.rows(), self.ssr()),
            false => (regime.rows.len(), regime.ssr),
        }
    }

    pub(crate) fn sigma(&self, regime: &RegimeFit) -> f64 {
        let (rows, ssr) = self.sigma_group(regime);
        (ssr / rows as f64).sqrt()
    }

    /// The residual and the sigma of each row, in the order of time.
    pub(crate) fn residuals_and_scales(&self) -> (Vec<f64>, Vec<f64>) {
        let (mut residuals, mut scales) = (vec![0.0; self.rows()], vec![0.0; self.rows()]);
        for regime in &self.regimes {
            let sigma = self.sigma(regime);
            for (t, &residual) in regime.rows.iter().zip(&regime.residuals) {
                let row = t - self.layout.first;
                (residuals[row], scales[row]) = (residual, sigma);
            }
        }
        (residuals, scales)
    }

    /// The equation as the model file has it.
    pub(crate) fn variable(&self, switch: &SwitchSeries) -> VariableSpec {
        let mut regimes: Vec<_> = self.regimes.iter().map(regime_spec).collect();
        let sigma = self.one_sigma.then(|| self.sigma(&self.regimes[0]));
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
            switch: Some(switch.spec(self.layout.delay)),
            thresholds: Some(self.layout.thresholds.clone()),
            sigma,
            regimes,
            ..VariableSpec::default()
        }
    }
}

fn regime_spec(regime: &RegimeFit) -> RegimeSpec {
    let form = regime.equation;
    let (intercepts, slopes) = regime.coefficients.split_at(form.intercepts());
    let list = |values: &[f64]| Lags::Dense(values.to_vec());
    let (ar, seasonal_ar) = if form.structure == LagStructure::Multiplicative {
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
