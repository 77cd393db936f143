//! The true values of what a fit estimates or selects.

mod system;

use indexmap::IndexMap;

use super::document::leaves;
use super::experiment::Setting;
use super::fitting::Fitting;
use crate::error::{Error, Result, suggest};
use crate::estimate::gibbs::lognormal_moments;
use crate::estimate::threshold::LagStructure;
use crate::fit::{Estimate, FitFamily, ShockLaw};
use crate::model::VolatilityModel;
use crate::model::spec::Family;
use crate::model::structure::{
    Coefficient, Dynamics, Equation, Gate, Stur, SturLevel, Switch, Transition,
};
use crate::model::structure::{Law, Variable};
use crate::model::volatility::{Garch, Volatility};
use crate::series::Transform;

/// Numbers by the names that fits give them.
#[derive(Default)]
pub(super) struct Truth {
    values: IndexMap<String, f64>,
    /// The starts of the names of lags that are 0 unless listed, such as `regime.1.ar.`.
    lag_lists: Vec<String>,
}

impl Truth {
    /// What the process implies, if the fit is of its family and sees it as it is.
    pub(super) fn implied(setting: &Setting<'_>, fitting: &Fitting, trial: &Estimate) -> Truth {
        let (process, mut truth) = (setting.process, Truth::default());
        if fitting.family.system().is_some() {
            return system::implied(process, fitting, trial).unwrap_or_default();
        }
        if !is_of_family(process.spec().model, fitting.family) {
            return truth;
        }
        let count = |kind| process.transforms.iter().filter(|&&t| t == kind).count();
        let (before, demeaned) = (count(Transform::Diff), count(Transform::Demean));
        let within = trial.selected.get("differences").copied().unwrap_or(0);
        if before + demeaned < process.transforms.len() {
            return truth;
        }
        let seasons = process.model.frequency().seasons();
        let variable = &process.model.structure().variables[process.variable];
        match (&variable.dynamics, before + within) {
            (Dynamics::Regimes { equations, gate }, 0) => {
                truth.regimes(equations, seasons, fitting);
                truth.gate(gate);
            }
            (
                Dynamics::Regimes {
                    equations,
                    gate: Gate::Always,
                },
                differences,
            ) => {
                let once = |equation, _| differenced(equation);
                if let Some(equation) = (0..differences).try_fold(equations[0].clone(), once) {
                    truth.regimes(&[equation], seasons, fitting);
                }
            }
            (Dynamics::Stur(stur), 0) => truth.stur(stur),
            _ => (),
        }
        truth.shocks(variable, fitting);
        if within > 0 {
            truth.rename("ar.", "diff_ar.");
        }
        if demeaned > 0 {
            truth.forget(&["intercept", "thresholds", "location", "center"]);
        }
        truth
    }

    fn shocks(&mut self, variable: &Variable, fitting: &Fitting) {
        let is_too_simple =
            |skew: f64| skew != 0.0 && fitting.options.shock != Some(ShockLaw::SkewT);
        if let Law::SkewT { df, skew } = variable.law
            && !is_too_simple(skew)
        {
            self.set("shock.df", df);
            self.set("shock.skew", skew);
        }
        let fitted = fitting.options.volatility;
        match &variable.volatility {
            None => {}
            Some(Volatility::Level { power, .. }) if fitted == Some(VolatilityModel::Level) => {
                self.set("volatility.power", fixed(power));
            }
            Some(volatility) => {
                self.forget(&["sigma"]);
                let can_fit = |it: &&Garch| {
                    fitted == Some(VolatilityModel::Gjr)
                        || (fitted == Some(VolatilityModel::Garch) && fixed(&it.gamma) == 0.0)
                };
                let Some(it) = volatility.garch().filter(can_fit) else {
                    // A variance that is left out fattens the tails of the residuals.
                    return self.forget(&["shock."]);
                };
                for (key, value) in [
                    ("omega", &it.omega),
                    ("alpha", &it.alpha),
                    ("gamma", &it.gamma),
                    ("beta", &it.beta),
                ] {
                    self.set(format!("volatility.{key}"), fixed(value));
                }
            }
        }
    }

    fn rename(&mut self, start: &str, other: &str) {
        let renamed = |name: &String| match name.strip_prefix(start) {
            Some(rest) => format!("{other}{rest}"),
            None => name.clone(),
        };
        self.values = self
            .values
            .iter()
            .map(|(name, &value)| (renamed(name), value))
            .collect();
        self.lag_lists = self.lag_lists.iter().map(renamed).collect();
    }

    /// Drops the names that hold any of `words`.
    fn forget(&mut self, words: &[&str]) {
        let stays = |name: &str| !words.iter().any(|word| name.contains(word));
        self.values.retain(|name, _| stays(name));
        self.lag_lists.retain(|name| stays(name));
    }

    /// Lets the study's `[truth]` have the last word. It may name any of `known`.
    pub(super) fn with_given(mut self, setting: &Setting<'_>, known: &[String]) -> Result<Truth> {
        for edit in leaves(&setting.spec.truth, &["truth".into()]) {
            let name = edit.key();
            let whole = edit.value.as_integer().map(|number| number as f64);
            let value = edit.value.as_float().or(whole);
            let error = match value.filter(|value| value.is_finite()) {
                _ if !known.contains(&name) => {
                    Error::input(format!("the study does not report `{name}`"))
                        .remedy(suggest(&name, known))
                }
                None => Error::input(format!("`{name}` is not a number")).remedy("give one"),
                Some(value) => {
                    self.values.insert(name, value);
                    continue;
                }
            };
            return Err(error.moved_to(edit.origin));
        }
        Ok(self)
    }

    pub(super) fn of(&self, name: &str) -> Option<f64> {
        let is_lag = || self.lag_lists.iter().any(|list| name.starts_with(list));
        // One intercept is also that of each season.
        let shared = || {
            name.rsplit_once('.')
                .filter(|(key, _)| key.ends_with("intercept"))
        };
        let listed = self.values.get(name);
        let listed = listed.or_else(|| self.values.get(shared()?.0)).copied();
        let value = listed.or_else(|| is_lag().then_some(0.0));
        value.filter(|value| !value.is_nan())
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &String> {
        self.values.keys()
    }

    fn set(&mut self, name: impl Into<String>, value: f64) {
        self.values.insert(name.into(), value);
    }

    fn regimes(&mut self, equations: &[Equation], seasons: usize, fitting: &Fitting) {
        let structure = fitting.options.structure.unwrap_or_default();
        let as_product = structure == LagStructure::Multiplicative;
        for (number, equation) in (1..).zip(equations) {
            let prefix = match equations.len() {
                1 => String::new(),
                _ => format!("regime.{number}."),
            };
            self.equation(&prefix, equation, seasons, as_product);
        }
        let sigma = fixed(&equations[0].sigma);
        if equations.iter().all(|other| fixed(&other.sigma) == sigma) {
            self.set("sigma", sigma);
        }
        // Seasonal lags that are written out have no one reading as a seasonal order or product.
        let is_written_out = |equation: &Equation| equation.ar.iter().any(|term| term.0 >= seasons);
        if fitting.is_seasonal() && equations.iter().any(is_written_out) {
            self.forget(if as_product {
                &["order", "ar."]
            } else {
                &["order"]
            });
        }
    }

    fn equation(&mut self, prefix: &str, equation: &Equation, seasons: usize, as_product: bool) {
        match &equation.intercept[..] {
            [only] => self.set(format!("{prefix}intercept"), fixed(only)),
            each => (1..).zip(each).for_each(|(season, value)| {
                self.set(format!("{prefix}intercept.{season}"), fixed(value));
            }),
        }
        self.set(format!("{prefix}sigma"), fixed(&equation.sigma));
        let lists = [
            ("ar", "order", &equation.ar, 1),
            (
                "seasonal_ar",
                "seasonal_order",
                &equation.seasonal_ar,
                seasons,
            ),
            ("ma", "ma_order", &equation.ma, 1),
        ];
        for (key, order, terms, step) in lists {
            let present = || terms.iter().filter(|term| fixed(&term.1) != 0.0);
            let longest = present().map(|term| term.0 / step).max().unwrap_or(0);
            self.set(format!("{prefix}{order}"), longest as f64);
            self.lag_lists.push(format!("{prefix}{key}."));
            for (lag, value) in present().filter(|_| as_product || key != "seasonal_ar") {
                self.set(format!("{prefix}{key}.{}", lag / step), fixed(value));
            }
        }
        // A fit with free lags estimates the seasonal product multiplied out.
        for (season, outer) in equation.seasonal_ar.iter().filter(|_| !as_product) {
            let inner = equation.ar.iter().map(|(lag, value)| (*lag, -fixed(value)));
            for (lag, value) in inner.chain([(0, 1.0)]) {
                let name = format!("{prefix}ar.{}", season + lag);
                *self.values.entry(name).or_default() += fixed(outer) * value;
            }
        }
    }

    fn gate(&mut self, gate: &Gate) {
        match gate {
            Gate::Always => (),
            Gate::Threshold { switch, thresholds } => {
                self.delay("delay", switch);
                for (number, value) in (1..).zip(thresholds) {
                    self.set(format!("thresholds.{number}"), fixed(value));
                }
            }
            Gate::Smooth {
                transition,
                seasonal,
            } => {
                self.transition("", transition);
                seasonal
                    .iter()
                    .for_each(|s| self.transition("seasonal_", s));
            }
        }
    }

    fn delay(&mut self, name: &str, switch: &Switch) {
        if let Switch::Values { latest, .. } = switch {
            self.set(name, latest.lag as f64);
        }
    }

    fn transition(&mut self, prefix: &str, transition: &Transition) {
        self.delay(&format!("{prefix}delay"), &transition.switch);
        self.set(format!("{prefix}switch.gamma"), fixed(&transition.gamma));
        let location = fixed(&transition.location);
        self.set(format!("{prefix}switch.location"), location);
    }

    fn stur(&mut self, stur: &Stur) {
        let [rho, sigma_eta, sigma] = [&stur.rho, &stur.sigma_eta, &stur.sigma].map(fixed);
        let variance = sigma_eta * sigma_eta / (1.0 - rho * rho);
        let m = match &stur.level {
            SturLevel::M(m) => fixed(m),
            SturLevel::Mean(mean) => libm::log(fixed(mean)) - variance / 2.0,
        };
        let (mean, var_a) = lognormal_moments(m, variance);
        let names = ["m", "mean", "var_a", "rho", "sigma_eta", "sigma", "var_eps"];
        let values = [m, mean, var_a, rho, sigma_eta, sigma, sigma * sigma];
        self.values
            .extend(names.map(String::from).into_iter().zip(values));
        self.set("center", fixed(&stur.center));
    }
}

/// NaN for a coefficient that moves or is drawn, and so has no one true value.
fn fixed(coefficient: &Coefficient) -> f64 {
    match coefficient {
        Coefficient::Fixed(value) => *value,
        _ => f64::NAN,
    }
}

fn is_of_family(process: Family, fit: FitFamily) -> bool {
    match process {
        Family::Ar => matches!(fit, FitFamily::Ar | FitFamily::Arima),
        Family::Setar | Family::Seasetar => matches!(fit, FitFamily::Setar | FitFamily::Seasetar),
        Family::Star => fit == FitFamily::Star,
        Family::Seastar => fit == FitFamily::Seastar,
        Family::Stur => fit == FitFamily::Stur,
        Family::Formula | Family::System => false,
    }
}

/// The equation of the differences, if the polynomial has a unit root: dividing it by 1 - B leaves
/// at each lag minus the sum of the later coefficients.
fn differenced(equation: Equation) -> Option<Equation> {
    let after = |lag: usize| -> f64 {
        let later = equation.ar.iter().filter(|term| term.0 > lag);
        later.map(|term| fixed(&term.1)).sum()
    };
    let longest = equation.ar.iter().map(|term| term.0).max()?;
    let ar = (1..longest).map(|lag| (lag, Coefficient::Fixed(-after(lag))));
    ((after(0) - 1.0).abs() < 1e-12).then(|| Equation {
        ar: ar.collect(),
        ..equation.clone()
    })
}
