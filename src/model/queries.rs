//! What a model can tell of itself. Every match is exhaustive, so the compiler asks a new family.

use super::curve::CurveRead;
use super::function::Function;
use super::structure::{
    Coefficient, Dynamics, Equation, Gate, Item, Lagged, Structure, Stur, SturLevel, Switch,
    Variable,
};
use super::volatility::{Garch, Volatility};

/// The coefficients of the values that a linear equation reads.
pub(crate) type LinearTerms = Vec<(Lagged, f64)>;

impl Structure {
    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|it| it.name == name)
    }

    /// For each variable, whether it is one of `from`, or `next` leads to it from one of them.
    pub(crate) fn reachable(
        &self,
        from: impl IntoIterator<Item = usize>,
        next: impl Fn(usize) -> Vec<usize>,
    ) -> Vec<bool> {
        let mut is_reached = vec![false; self.variables.len()];
        let mut waiting = Vec::from_iter(from);
        while let Some(index) = waiting.pop() {
            if !std::mem::replace(&mut is_reached[index], true) {
                waiting.extend(next(index));
            }
        }
        is_reached
    }

    /// For each variable, whether it is one of `from`, or one of them depends on it.
    pub(crate) fn drivers(&self, from: impl IntoIterator<Item = usize>) -> Vec<bool> {
        self.reachable(from, |index| self.variables[index].reads())
    }

    /// Whether a variable has a shock of its own, even one of size 0.
    pub(crate) fn has_shock(&self, index: usize) -> bool {
        let variable = &self.variables[index];
        match variable.dynamics {
            Dynamics::Regimes { .. } | Dynamics::Stur(_) => true,
            Dynamics::Formula(_) => variable.shocks_read().any(|at| at.variable == index),
        }
    }

    /// Whether a variable is anything but a function of the others.
    pub(crate) fn is_random(&self, index: usize) -> bool {
        match &self.variables[index].dynamics {
            Dynamics::Regimes { equations, .. } => (equations.iter())
                .any(|equation| equation.sigma.values().iter().any(|&sigma| sigma != 0.0)),
            Dynamics::Stur(_) | Dynamics::Formula(_) => self.has_shock(index),
        }
    }

    /// The longest lag at which a formula reads a variable's standard shock.
    pub(crate) fn longest_shock_lag(&self, index: usize) -> usize {
        let read = self.variables.iter().flat_map(Variable::shocks_read);
        let own = read.filter(|at| at.variable == index);
        own.map(|at| at.lag).max().unwrap_or(0)
    }

    /// What volatility that moves multiplies a variable's shock by at step 1.
    pub(crate) fn first_volatility(&self, index: usize) -> f64 {
        match &self.variables[index].volatility {
            None => 1.0,
            Some(it @ Volatility::Garch(garch)) => it.factor(garch.variance.central()),
            Some(it @ Volatility::Level { of, .. }) => {
                it.factor(self.variables[of.variable].history.before(1))
            }
        }
    }

    /// Whether a variable starts from past values, past shocks or a variance.
    pub(crate) fn has_memory(&self, index: usize) -> bool {
        let variable = &self.variables[index];
        variable.longest_lag + variable.longest_ma_lag() + self.longest_shock_lag(index) > 0
            || variable.garch().is_some()
    }

    /// A variable's equation in one regime, if it is linear in the values that it reads. A variable
    /// with fewer regimes is in its last.
    pub(crate) fn linear_terms(&self, index: usize, regime: usize) -> Option<LinearTerms> {
        let mut terms = match &self.variables[index].dynamics {
            Dynamics::Regimes { equations, .. } => {
                let equation = &equations[regime.min(equations.len() - 1)];
                let own = equation.lag_polynomial(None).into_iter();
                let variable = index;
                let own = own.map(|(lag, value)| (Lagged { variable, lag }, value));
                let inputs = equation.inputs.iter();
                own.chain(inputs.map(|(at, value)| (*at, value.central())))
                    .collect()
            }
            Dynamics::Formula(items) => linear_formula(items)?,
            Dynamics::Stur(_) => return None,
        };
        terms.retain(|term| term.1 != 0.0);
        Some(terms)
    }
}

impl Variable {
    /// The variables whose values or shocks it reads, apart from the lags of its own equation.
    pub(crate) fn reads(&self) -> Vec<usize> {
        let watched = self.switches().into_iter().filter_map(|it| match it {
            Switch::Values { latest, .. } => Some(latest),
            Switch::Trend(_) => None,
        });
        let values = self.items().iter().filter_map(|item| match item {
            Item::Value(at) => Some(*at),
            _ => None,
        });
        let inputs = self.equations().iter().flat_map(|it| &it.inputs);
        let read = watched.chain(values).chain(inputs.map(|term| term.0));
        let level = match self.volatility {
            Some(Volatility::Level { of, .. }) => Some(of),
            Some(Volatility::Garch(_)) | None => None,
        };
        let read = read.chain(self.shocks_read()).chain(level);
        let members = self.system.iter().flat_map(|it| it.members.iter().copied());
        let factors = self.curves_read().flat_map(|it| it.curve.factors);
        read.map(|at| at.variable)
            .chain(members)
            .chain(factors)
            .collect()
    }

    pub(crate) fn curves_read(&self) -> impl Iterator<Item = &CurveRead> {
        self.items().iter().filter_map(|item| match item {
            Item::Curve(read) => Some(read),
            _ => None,
        })
    }

    pub(crate) fn reads_curve(&self) -> bool {
        self.curves_read().next().is_some()
    }

    pub(crate) fn shocks_read(&self) -> impl Iterator<Item = Lagged> {
        self.items().iter().filter_map(|item| match item {
            Item::Shock(at) => Some(*at),
            _ => None,
        })
    }

    /// The linear equation of each regime; none in a family that has no such equations.
    pub(crate) fn equations(&self) -> &[Equation] {
        match &self.dynamics {
            Dynamics::Regimes { equations, .. } => equations,
            Dynamics::Stur(_) | Dynamics::Formula(_) => &[],
        }
    }

    /// The items of a formula; none in another family.
    pub(crate) fn items(&self) -> &[Item] {
        match &self.dynamics {
            Dynamics::Formula(items) => items,
            Dynamics::Regimes { .. } | Dynamics::Stur(_) => &[],
        }
    }

    /// The law of its random coefficient, if it has one.
    pub(crate) fn random_coefficient(&self) -> Option<&Stur> {
        match &self.dynamics {
            Dynamics::Stur(stur) => Some(stur),
            Dynamics::Regimes { .. } | Dynamics::Formula(_) => None,
        }
    }

    pub(crate) fn garch(&self) -> Option<&Garch> {
        self.volatility.as_ref()?.garch()
    }

    pub(crate) fn longest_ma_lag(&self) -> usize {
        let terms = self.equations().iter().flat_map(|equation| &equation.ma);
        terms.map(|term| term.0).max().unwrap_or(0)
    }

    fn gate(&self) -> &Gate {
        match &self.dynamics {
            Dynamics::Regimes { gate, .. } => gate,
            Dynamics::Stur(_) | Dynamics::Formula(_) => &Gate::Always,
        }
    }

    fn switches(&self) -> Vec<Switch> {
        match self.gate() {
            Gate::Always => Vec::new(),
            Gate::Threshold { switch, .. } => vec![*switch],
            Gate::Smooth {
                transition,
                seasonal,
            } => (seasonal.iter().chain([transition]).map(|it| it.switch)).collect(),
        }
    }

    /// Every number that a schedule or draws can replace.
    fn coefficients(&self) -> Vec<&Coefficient> {
        let mut all = Vec::from_iter(self.volatility.iter().flat_map(Volatility::coefficients));
        match self.gate() {
            Gate::Always => {}
            Gate::Threshold { thresholds, .. } => all.extend(thresholds),
            Gate::Smooth {
                transition,
                seasonal,
            } => {
                let both = seasonal.iter().chain([transition]);
                all.extend(both.flat_map(|it| [&it.gamma, &it.location]));
            }
        }
        match &self.dynamics {
            Dynamics::Regimes { equations, .. } => {
                for it in equations {
                    let lags = it.ar.iter().chain(&it.seasonal_ar).chain(&it.ma);
                    all.extend(lags.map(|term| &term.1));
                    all.extend(it.inputs.iter().map(|term| &term.1));
                    all.extend(it.intercept.iter().chain([&it.sigma]));
                }
            }
            Dynamics::Stur(it) => {
                let (SturLevel::M(level) | SturLevel::Mean(level)) = &it.level;
                all.extend([level, &it.rho, &it.sigma_eta, &it.sigma, &it.center]);
                all.extend(&it.alpha);
            }
            Dynamics::Formula(items) => all.extend(items.iter().filter_map(|item| match item {
                Item::Number(number) => Some(number),
                _ => None,
            })),
        }
        all
    }

    /// The number of joint draws of its coefficients, of which each path picks one.
    pub(crate) fn draw_count(&self) -> Option<usize> {
        self.coefficients().into_iter().find_map(|it| match it {
            Coefficient::Drawn(_, draws) => Some(draws.len()),
            Coefficient::Fixed(_) | Coefficient::Moving(_) => None,
        })
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.floor.is_some() || self.cap.is_some()
    }

    pub(crate) fn has_moving_coefficients(&self) -> bool {
        let moves = |it: &&Coefficient| matches!(it, Coefficient::Moving(_));
        self.coefficients().iter().any(moves)
    }

    /// Whether a schedule, a pin or `step` ties it to the steps of a run.
    pub(crate) fn is_steered(&self) -> bool {
        let mut all = self.coefficients().into_iter().chain(&self.shift);
        let moves = all.any(|it| matches!(it, Coefficient::Moving(_)) && it.values().len() > 1);
        moves || self.pin.is_some() || self.counts_steps()
    }

    pub(crate) fn counts_steps(&self) -> bool {
        self.items().iter().any(|item| matches!(item, Item::Step))
    }

    /// Whether time itself is one of its switches.
    pub(crate) fn has_trend(&self) -> bool {
        (self.switches().iter()).any(|switch| matches!(switch, Switch::Trend(_)))
    }
}

impl Equation {
    /// (lag, coefficient) of its own lags, at one of the draws or at the point estimates.
    pub(crate) fn lag_polynomial(&self, draw: Option<usize>) -> Vec<(usize, f64)> {
        let numbers = |terms: &[(usize, Coefficient)]| -> Vec<_> {
            terms.iter().map(|(lag, it)| (*lag, it.at(draw))).collect()
        };
        multiplied_out(&numbers(&self.ar), &numbers(&self.seasonal_ar))
    }
}

/// The terms of a(B) in 1 - a(B) = (1 - ordinary(B)) (1 - seasonal(B)). A lag may come twice.
pub(super) fn multiplied_out(
    ordinary: &[(usize, f64)],
    seasonal: &[(usize, f64)],
) -> Vec<(usize, f64)> {
    let mut terms = ordinary.to_vec();
    for &(steps, value) in seasonal {
        terms.push((steps, value));
        terms.extend(
            ordinary
                .iter()
                .map(|(lag, phi)| (steps + lag, -phi * value)),
        );
    }
    terms
}

impl Stur {
    /// The mean of alpha, from E exp(alpha) = exp(m + Var(alpha) / 2).
    pub(crate) fn mean_alpha(&self, draw: Option<usize>) -> f64 {
        let (rho, sigma_eta) = (self.rho.at(draw), self.sigma_eta.at(draw));
        match &self.level {
            SturLevel::M(m) => m.at(draw),
            SturLevel::Mean(mean) => {
                libm::log(mean.at(draw)) - sigma_eta * sigma_eta / (1.0 - rho * rho) / 2.0
            }
        }
    }
}

/// Runs a formula on (value, terms) pairs. Only a part made of numbers alone has a value.
fn linear_formula(items: &[Item]) -> Option<LinearTerms> {
    let scaled = |terms: &LinearTerms, factor: f64| -> LinearTerms {
        terms.iter().map(|&(at, it)| (at, factor * it)).collect()
    };
    let mut stack: Vec<(Option<f64>, LinearTerms)> = Vec::new();
    for item in items {
        let part = match item {
            Item::Number(number) => (Some(number.central()), Vec::new()),
            Item::Value(at) => (None, vec![(*at, 1.0)]),
            Item::Curve(_) => return None,
            Item::Shock(_) | Item::Step | Item::Season => (None, Vec::new()),
            Item::Call(function) => {
                let parts = stack.split_off(stack.len() - function.arity());
                let terms = match (function, &parts[..]) {
                    _ if parts.iter().all(|part| part.1.is_empty()) => Vec::new(),
                    (Function::Negate, [(_, a)]) => scaled(a, -1.0),
                    (Function::Add, [(_, a), (_, b)]) => [&a[..], b].concat(),
                    (Function::Subtract, [(_, a), (_, b)]) => [a.clone(), scaled(b, -1.0)].concat(),
                    (Function::Multiply, [(Some(c), _), (_, a)] | [(_, a), (Some(c), _)]) => {
                        scaled(a, *c)
                    }
                    (Function::Divide, [(_, a), (Some(c), _)]) if *c != 0.0 => scaled(a, 1.0 / c),
                    _ => return None,
                };
                let numbers: Option<Vec<f64>> = parts.iter().map(|part| part.0).collect();
                (numbers.map(|numbers| function.of(&numbers)), terms)
            }
        };
        stack.push(part);
    }
    stack.pop().map(|part| part.1)
}
