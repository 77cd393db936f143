//! A model's equations run over past times, where data stand in for the shocks.
//!
//! Times are positions on one axis that ends at the new time zero, and NaN is a value that is not
//! known. Shifts, pins and schedules steer the future, so the past sees only a schedule's first value.

use super::snapshot::Time;
use crate::model::spec::Bound;
use crate::model::structure::{
    Dynamics, Equation, Gate, Item, Lagged, Structure, Switch, Transition,
};
use crate::model::values::Numbers;
use crate::model::volatility::{Garch, Volatility};

/// The steps of the secant method that finds a formula's shock.
const SECANT_STEPS: usize = 40;

/// How a variable's past is found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Past {
    Observed,
    /// From the others. This number stands for its lags until it has values of its own.
    Derived(f64),
    /// From the others, but only onward from the model's own time zero and history.
    Anchored,
    Unknown,
}

pub(super) struct Replay<'a> {
    model: &'a Structure,
    time: Time,
    length: usize,
    pasts: Vec<Past>,
    pub values: Vec<Vec<f64>>,
    pub shocks: Vec<Vec<f64>>,
    /// Sigma times the shock, which MA terms read; 0 where it is not known.
    errors: Vec<Vec<f64>>,
    /// Each GARCH's variance at the next time, which after a run is step 1.
    variances: Vec<f64>,
}

impl<'a> Replay<'a> {
    /// `data` has the values of each observed variable. Nothing is worked out until [`Self::run`].
    pub(super) fn new(model: &'a Structure, time: Time, data: &[Option<&[f64]>]) -> Replay<'a> {
        let length = data.iter().flatten().map(|it| it.len()).max().unwrap_or(0);
        let padded = |values: &Option<&[f64]>| {
            let values = values.unwrap_or_default();
            [&vec![f64::NAN; length - values.len()], values].concat()
        };
        Replay {
            model,
            time,
            length,
            pasts: vec![Past::Unknown; data.len()],
            values: data.iter().map(padded).collect(),
            shocks: vec![vec![f64::NAN; length]; data.len()],
            errors: vec![vec![0.0; length]; data.len()],
            variances: Vec::new(),
        }
    }

    pub(super) fn run(&mut self, pasts: &[Past]) {
        self.pasts = pasts.to_vec();
        let start = |it: &Garch| it.unconditional().unwrap_or(it.variance.central());
        let variables = self.model.variables.iter();
        self.variances = variables
            .map(|it| it.garch().map_or(f64::NAN, start))
            .collect();
        for t in 0..self.length {
            for (index, past) in pasts.iter().enumerate() {
                let is_before_anchor = self.time.elapsed.is_none_or(|it| self.step(t) + it <= 0);
                match past {
                    Past::Observed => self.find_shock(index, t),
                    Past::Unknown => self.values[index][t] = f64::NAN,
                    Past::Anchored if is_before_anchor => {
                        self.values[index][t] = self.anchored(index, self.step(t));
                    }
                    Past::Anchored | Past::Derived(_) => self.derive(index, t),
                }
            }
        }
    }

    /// The last is step 0.
    fn step(&self, t: usize) -> i64 {
        t as i64 + 1 - self.length as i64
    }

    /// From 0.
    fn season(&self, t: usize) -> usize {
        let seasons = self.model.frequency.seasons() as i64;
        (self.time.season as i64 + self.step(t) - 1).rem_euclid(seasons) as usize
    }

    /// What the model's own history says of a step.
    fn anchored(&self, index: usize, step: i64) -> f64 {
        let lag = self.time.elapsed.map_or(0, |elapsed| 1 - step - elapsed);
        match &self.model.variables[index].history {
            Numbers::Many(values) if lag > values.len() as i64 => f64::NAN,
            history if lag >= 1 => history.before(lag as usize),
            _ => f64::NAN,
        }
    }

    fn value(&self, Lagged { variable, lag }: Lagged, t: usize) -> f64 {
        let known = t.checked_sub(lag).map(|t| self.values[variable][t]);
        match (known, self.pasts[variable]) {
            (None, Past::Anchored) => self.anchored(variable, self.step(t) - lag as i64),
            (known, Past::Derived(start)) if lag > 0 && known.is_none_or(f64::is_nan) => start,
            (known, _) => known.unwrap_or(f64::NAN),
        }
    }

    fn derive(&mut self, index: usize, t: usize) {
        let variable = &self.model.variables[index];
        let mut value = self.mean_and_sigma(index, t).0;
        if !value.is_finite() {
            value = f64::NAN;
        } else if variable.bound == Bound::State {
            value = variable.floor.map_or(value, |floor| value.max(floor));
            value = variable.cap.map_or(value, |cap| value.min(cap));
        }
        self.values[index][t] = value;
        // After a hole in the data, the recursion takes up its last value.
        if let (Past::Derived(start), false) = (&mut self.pasts[index], value.is_nan()) {
            *start = value;
        }
    }

    fn find_shock(&mut self, index: usize, t: usize) {
        let observed = self.values[index][t];
        self.shocks[index][t] = match &self.model.variables[index].dynamics {
            // The error of a system's variable mixes several shocks.
            Dynamics::Regimes { .. } if self.model.variables[index].system.is_some() => f64::NAN,
            Dynamics::Regimes { .. } => {
                let (mean, sigma) = self.mean_and_sigma(index, t);
                let error = Some(observed - mean).filter(|error| error.is_finite());
                let error = error.map(|error| if sigma == 0.0 { 0.0 } else { error });
                self.errors[index][t] = error.unwrap_or(0.0);
                let sigma = sigma * self.volatility(index, t);
                if let Some(garch) = self.model.variables[index].garch() {
                    let variance = &mut self.variances[index];
                    *variance =
                        error.map_or(garch.expected(*variance), |it| garch.next(*variance, it));
                }
                match error {
                    Some(error) if sigma != 0.0 => error / sigma,
                    other => other.map_or(f64::NAN, |_| 0.0),
                }
            }
            Dynamics::Formula(items) if self.model.has_shock(index) => {
                self.solve_for_shock(index, items, t)
            }
            // A STUR has two shocks to each value.
            Dynamics::Formula(_) | Dynamics::Stur(_) => f64::NAN,
        };
    }

    /// What volatility that moves multiplies a shock by. The time after the last is step 1.
    fn volatility(&self, index: usize, t: usize) -> f64 {
        match &self.model.variables[index].volatility {
            None => 1.0,
            Some(it @ Volatility::Garch(_)) => it.factor(self.variances[index]),
            Some(it @ Volatility::Level { of, .. }) => it.factor(self.value(*of, t)),
        }
    }

    /// That factor at step 1, once the data have been run over.
    pub(super) fn next_volatility(&self, index: usize) -> f64 {
        self.volatility(index, self.length)
    }

    /// The variance of a GARCH at step 1, if the last error is known.
    pub(super) fn next_variance(&self, index: usize) -> Option<f64> {
        let is_known = !self.shocks[index][self.length - 1].is_nan();
        Some(self.variances[index]).filter(|variance| is_known && variance.is_finite())
    }

    /// The last errors, oldest first.
    pub(super) fn last_errors(&self, index: usize, count: usize) -> &[f64] {
        &self.errors[index][self.length.saturating_sub(count)..]
    }

    fn solve_for_shock(&mut self, index: usize, items: &[Item], t: usize) -> f64 {
        let observed = self.values[index][t];
        let mut gap = |shock: f64| {
            self.shocks[index][t] = shock;
            self.formula(items, t) - observed
        };
        let (mut older, mut newer) = ((1.0, gap(1.0)), (0.0, gap(0.0)));
        for _ in 0..SECANT_STEPS {
            let shock = newer.0 - newer.1 * (newer.0 - older.0) / (newer.1 - older.1);
            if shock.is_nan() || (shock - newer.0).abs() <= 1e-9 {
                return shock;
            }
            (older, newer) = (newer, (shock, gap(shock)));
        }
        f64::NAN
    }

    /// Each of the last known values of one linear equation, less its mean without the MA terms.
    pub(super) fn remainders(&self, index: usize, equation: &Equation) -> Vec<f64> {
        let remainder = |t: usize| {
            self.values[index][t] - self.intercept(equation, t) - self.lags(index, equation, t)
        };
        let latest = (0..self.length).rev().map(remainder);
        let mut remainders: Vec<f64> = latest.take_while(|it| it.is_finite()).collect();
        remainders.reverse();
        remainders
    }

    fn mean_and_sigma(&self, index: usize, t: usize) -> (f64, f64) {
        let (equations, gate) = match &self.model.variables[index].dynamics {
            Dynamics::Regimes { equations, gate } => (equations, gate),
            Dynamics::Formula(items) => return (self.formula(items, t), 0.0),
            Dynamics::Stur(_) => return (f64::NAN, f64::NAN),
        };
        // Each is the intercept, the rest of the mean, and sigma.
        let parts = |regime: usize| {
            let equation = &equations[regime];
            let past = equation.ma.iter().filter(|term| term.0 <= t);
            let past = past.map(|(lag, theta)| theta.central() * self.errors[index][t - lag]);
            let rest = self.lags(index, equation, t) + past.sum::<f64>();
            [self.intercept(equation, t), rest, equation.sigma.central()]
        };
        let [intercept, rest, sigma] = match gate {
            Gate::Always => parts(0),
            Gate::Threshold { switch, thresholds } => match self.switch(*switch, t) {
                value if value.is_nan() => [f64::NAN; 3],
                value => parts(thresholds.iter().filter(|it| value > it.central()).count()),
            },
            Gate::Smooth {
                transition,
                seasonal,
            } => {
                let (low, high) = (parts(0), parts(1));
                let by = [
                    seasonal.as_ref().unwrap_or(transition),
                    transition,
                    transition,
                ];
                [0, 1, 2].map(|at| low[at] + self.weight(by[at], t) * (high[at] - low[at]))
            }
        };
        (intercept + rest, sigma)
    }

    fn intercept(&self, equation: &Equation, t: usize) -> f64 {
        equation.intercept[self.season(t) % equation.intercept.len()].central()
    }

    /// The sum of an equation's own lags and inputs.
    fn lags(&self, variable: usize, equation: &Equation, t: usize) -> f64 {
        let own = equation.lag_polynomial(None).into_iter();
        let own = own.map(|(lag, phi)| phi * self.value(Lagged { variable, lag }, t));
        let inputs = equation.inputs.iter();
        own.chain(inputs.map(|(at, it)| it.central() * self.value(*at, t)))
            .sum()
    }

    fn switch(&self, switch: Switch, t: usize) -> f64 {
        match switch {
            Switch::Trend(trend) => trend.at(self.step(t) + self.time.elapsed.unwrap_or(0)),
            Switch::Values {
                latest: Lagged { variable, lag },
                window,
                difference,
            } => {
                let at = |lag: usize| self.value(Lagged { variable, lag }, t);
                match difference {
                    true => at(lag) - at(lag + window),
                    false => (lag..lag + window).map(at).sum(),
                }
            }
        }
    }

    fn weight(&self, transition: &Transition, t: usize) -> f64 {
        let distance = self.switch(transition.switch, t) - transition.location.central();
        (transition.shape).weight(transition.gamma.central(), distance)
    }

    fn formula(&self, items: &[Item], t: usize) -> f64 {
        let mut stack = Vec::new();
        for item in items {
            let value = match item {
                Item::Number(number) => number.central(),
                Item::Value(at) => self.value(*at, t),
                Item::Shock(at) => match t.checked_sub(at.lag) {
                    Some(t) => self.shocks[at.variable][t],
                    None => 0.0,
                },
                Item::Step | Item::Curve(_) => f64::NAN,
                Item::Season => (self.season(t) + 1) as f64,
                Item::Call(function) => {
                    function.of(&stack.split_off(stack.len() - function.arity()))
                }
            };
            stack.push(value);
        }
        stack[0]
    }
}
