//! Lowers linear equations and the gates that choose or weight them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Lowering, Noise};
use crate::engine::builder::{Intercept, Sum, Value};
use crate::engine::program::{Event, Op, Row, SlotSource, Timed};
use crate::model::TransitionShape;
use crate::model::function::Function;
use crate::model::structure::{Coefficient, Dynamics, Equation, Gate, Lagged, Switch, Transition};

/// Given shocks usually replay data, and a fitted threshold is one of the data. A switch this
/// close to it, relative to the variable's scale, is on it but for rounding.
const REPLAY_TOLERANCE: f64 = 1.0 / (1u64 << 45) as f64;

/// A term's place in its sum. The latest lag comes last, so that a step waits least for the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Shock,
    Innovation(usize),
    Input(Lagged),
    Own(Reverse<usize>),
}

#[derive(Clone)]
struct Regime {
    intercept: Intercept,
    terms: BTreeMap<Place, (Row, Value)>,
}

impl From<Regime> for Sum {
    fn from(regime: Regime) -> Sum {
        Sum {
            intercept: regime.intercept,
            terms: regime.terms.into_values().collect(),
        }
    }
}

/// Two regimes whose coefficients are all numbers, side by side.
struct Paired {
    intercepts: [Timed; 2],
    terms: Vec<(Row, [f64; 2])>,
}

impl Paired {
    fn of(regimes: &[Regime]) -> Option<Paired> {
        let (Intercept::Timed(low), Intercept::Timed(high)) =
            (&regimes[0].intercept, &regimes[1].intercept)
        else {
            return None;
        };
        let mut terms = BTreeMap::new();
        for (side, regime) in regimes.iter().enumerate() {
            for (&place, &(row, coefficient)) in &regime.terms {
                terms.entry(place).or_insert((row, [0.0; 2])).1[side] = coefficient.number()?;
            }
        }
        Some(Paired {
            intercepts: [low.clone(), high.clone()],
            terms: terms.into_values().collect(),
        })
    }
}

/// The weight of a transition that is the same on every path.
fn timed_weight(transition: &Transition) -> Option<Timed> {
    match *transition {
        Transition {
            switch: Switch::Trend(trend),
            shape,
            gamma: Coefficient::Fixed(gamma),
            location: Coefficient::Fixed(location),
        } => Some(Timed::Weight {
            trend,
            shape,
            gamma,
            location,
        }),
        _ => None,
    }
}

/// A gate's verdict at this step.
pub(super) enum Weights {
    /// For each threshold, whether the switch is above it.
    Above(Vec<Value>),
    Smooth(Value),
}

impl Lowering<'_> {
    pub(super) fn regimes(&mut self, equations: &[Equation], gate: &Gate) -> Value {
        let has_ma = equations.iter().any(|equation| !equation.ma.is_empty());
        let innovation = has_ma.then(|| {
            self.kept(
                SlotSource::Computed,
                &self.variable().shock_history,
                equations[0].sigma.central() * self.model.first_volatility(self.index),
            )
        });
        let sigmas: Vec<Value> = equations
            .iter()
            .map(|equation| self.coefficient(&equation.sigma))
            .collect();
        let mut regimes: Vec<Regime> = equations
            .iter()
            .zip(&sigmas)
            .map(|(equation, &sigma)| self.regime(equation, sigma, innovation))
            .collect();
        let mut seasonal_part = None;
        let weights = match gate {
            Gate::Always => Weights::Above(Vec::new()),
            Gate::Threshold { switch, thresholds } => {
                let thresholds: Vec<Value> = thresholds
                    .iter()
                    .map(|threshold| self.threshold(threshold, *switch))
                    .collect();
                let switch = self.switch(*switch);
                if !has_ma && let Some(value) = self.switched(switch, &thresholds, &regimes) {
                    return value;
                }
                self.above(switch, &thresholds)
            }
            Gate::Smooth {
                transition,
                seasonal,
            } => {
                seasonal_part = seasonal
                    .as_ref()
                    .map(|seasonal| self.take_intercepts(seasonal, &mut regimes));
                let weight = self.weight(transition);
                if !has_ma && let Some(value) = self.blended(weight, &regimes) {
                    return self.plus(value, seasonal_part);
                }
                self.builder
                    .mark_above(self.event(Event::AboveRegime(0)), weight, 0.5.into());
                Weights::Smooth(weight)
            }
        };
        if let Some(innovation) = innovation {
            let sigma = self.combine(&weights, &sigmas);
            let terms = self.shock_term(sigma).into_iter().collect();
            let value = self.builder.sum(Sum {
                intercept: Value::Number(0.0).into(),
                terms,
            });
            self.builder.assign(innovation, value);
        }
        let values: Vec<Value> = regimes
            .into_iter()
            .map(|regime| self.builder.sum(regime.into()))
            .collect();
        let value = self.combine(&weights, &values);
        self.plus(value, seasonal_part)
    }

    fn plus(&mut self, value: Value, part: Option<Value>) -> Value {
        part.map_or(value, |part| {
            self.builder.binary(Function::Add, value, part)
        })
    }

    /// sigma times this variable's shock. Where sigma is 0, no shock is drawn or asked for.
    pub(super) fn shock_term(&mut self, sigma: Value) -> Option<(Row, Value)> {
        (sigma != Value::Number(0.0)).then(|| (self.scaled_shock(), sigma))
    }

    fn regime(&mut self, equation: &Equation, sigma: Value, innovation: Option<Row>) -> Regime {
        let mut terms = BTreeMap::new();
        terms.extend(self.shock_term(sigma).map(|term| (Place::Shock, term)));
        for ((lag, coefficient), innovation) in equation.ma.iter().zip(innovation.iter().cycle()) {
            terms.insert(
                Place::Innovation(*lag),
                (innovation.back(*lag), self.coefficient(coefficient)),
            );
        }
        for (source, coefficient) in &equation.inputs {
            let coefficient = self.coefficient(coefficient);
            self.add_term(
                &mut terms,
                Place::Input(*source),
                self.value_of(*source),
                coefficient,
            );
        }
        let mut lowered = |terms: &[(usize, Coefficient)]| -> Vec<(usize, Value)> {
            terms
                .iter()
                .map(|(lag, coefficient)| (*lag, self.coefficient(coefficient)))
                .collect()
        };
        let (ar, seasonal_ar) = (lowered(&equation.ar), lowered(&equation.seasonal_ar));
        let mut own = [ar.clone(), seasonal_ar.clone()].concat();
        for &(seasonal_lag, seasonal) in &seasonal_ar {
            let negated = self.builder.unary(Function::Negate, seasonal);
            own.extend(ar.iter().map(|&(lag, phi)| {
                (
                    seasonal_lag + lag,
                    self.builder.binary(Function::Multiply, negated, phi),
                )
            }));
        }
        for (lag, coefficient) in own {
            self.add_term(
                &mut terms,
                Place::Own(Reverse(lag)),
                self.own(lag),
                coefficient,
            );
        }
        Regime {
            intercept: self.intercept(&equation.intercept),
            terms,
        }
    }

    fn add_term(
        &mut self,
        terms: &mut BTreeMap<Place, (Row, Value)>,
        place: Place,
        row: Row,
        coefficient: Value,
    ) {
        let total = match terms.remove(&place) {
            Some((_, earlier)) => self.builder.binary(Function::Add, earlier, coefficient),
            None => coefficient,
        };
        if total != Value::Number(0.0) {
            terms.insert(place, (row, total));
        }
    }

    fn intercept(&mut self, coefficients: &[Coefficient]) -> Intercept {
        let values: Vec<Value> = coefficients
            .iter()
            .map(|coefficient| self.coefficient(coefficient))
            .collect();
        if let [only] = values[..] {
            return only.into();
        }
        if let Some(numbers) = values.iter().map(|value| value.number()).collect() {
            return Intercept::Timed(self.by_season(numbers));
        }
        let season = self.season();
        let later = (1..values.len())
            .map(|index| self.builder.binary(Function::Greater, season, index as f64));
        let weights = Weights::Above(later.collect());
        self.combine(&weights, &values).into()
    }

    /// Moves the intercepts out of two regimes, into a blend of their own.
    fn take_intercepts(&mut self, transition: &Transition, regimes: &mut [Regime]) -> Value {
        let taken = [0, 1]
            .map(|side| std::mem::replace(&mut regimes[side].intercept, Value::Number(0.0).into()));
        if let (Some(weight), [Intercept::Timed(first), Intercept::Timed(second)]) =
            (timed_weight(transition), taken.clone())
        {
            return self
                .builder
                .timed(Timed::Blend(Box::new([weight, first, second])));
        }
        let weights = Weights::Smooth(self.weight(transition));
        let intercepts = taken.map(|intercept| self.builder.intercept(intercept));
        self.combine(&weights, &intercepts)
    }

    pub(super) fn combine(&mut self, weights: &Weights, values: &[Value]) -> Value {
        match weights {
            Weights::Smooth(weight) => self
                .builder
                .call(Function::Blend, &[*weight, values[0], values[1]]),
            Weights::Above(above) => {
                (above.iter().zip(&values[1..])).fold(values[0], |lower, (&is_above, &upper)| {
                    self.builder.call(Function::If, &[is_above, upper, lower])
                })
            }
        }
    }

    pub(super) fn switch(&mut self, switch: Switch) -> Value {
        if let Some(shared) = self.gates[self.index] {
            return shared;
        }
        match switch {
            Switch::Trend(trend) => self.builder.timed(Timed::Trend(trend)),
            Switch::Values {
                latest,
                window,
                difference,
            } => {
                let latest = self.value_of(latest);
                if difference {
                    return self
                        .builder
                        .binary(Function::Subtract, latest, latest.back(window));
                }
                if window == 1 {
                    return latest.into();
                }
                let terms = (0..window)
                    .map(|back| (latest.back(back), 1.0.into()))
                    .collect();
                self.builder.sum(Sum {
                    intercept: Value::Number(0.0).into(),
                    terms,
                })
            }
        }
    }

    pub(super) fn threshold(&mut self, threshold: &Coefficient, switch: Switch) -> Value {
        let value = self.coefficient(threshold);
        let (Noise::Given, Switch::Values { latest, .. }) = (self.noise, switch) else {
            return value;
        };
        let mut scale = threshold.central().abs();
        if let Dynamics::Regimes { equations, .. } = &self.model.variables[latest.variable].dynamics
        {
            scale = equations
                .iter()
                .fold(scale, |scale, equation| scale.max(equation.sigma.central()));
        }
        self.builder
            .binary(Function::Add, value, REPLAY_TOLERANCE * scale)
    }

    fn above(&mut self, switch: Value, thresholds: &[Value]) -> Weights {
        let verdicts = thresholds.iter().enumerate().map(|(index, &threshold)| {
            self.builder
                .mark_above(self.event(Event::AboveRegime(index)), switch, threshold);
            self.builder.binary(Function::Greater, switch, threshold)
        });
        Weights::Above(verdicts.collect())
    }

    /// Two regimes with fixed numbers as one operation, which reads each lag once.
    fn switched(
        &mut self,
        switch: Value,
        thresholds: &[Value],
        regimes: &[Regime],
    ) -> Option<Value> {
        let &[Value::Number(threshold)] = thresholds else {
            return None;
        };
        let Paired { intercepts, terms } = Paired::of(regimes)?;
        let switch = self.builder.row(switch);
        let mark = self.builder.mark(self.event(Event::AboveRegime(0)));
        Some(
            self.builder
                .emit(|target| Op::Switched {
                    target,
                    switch,
                    threshold,
                    mark,
                    intercepts,
                    terms,
                })
                .into(),
        )
    }

    /// The same for a smooth transition.
    fn blended(&mut self, weight: Value, regimes: &[Regime]) -> Option<Value> {
        let Paired { intercepts, terms } = Paired::of(regimes)?;
        let weight = self.builder.row(weight);
        let mark = self.builder.mark(self.event(Event::AboveRegime(0)));
        Some(
            self.builder
                .emit(|target| Op::Blended {
                    target,
                    weight,
                    mark,
                    intercepts,
                    terms,
                })
                .into(),
        )
    }

    pub(super) fn weight(&mut self, transition: &Transition) -> Value {
        if let Some(shared) = self.gates[self.index] {
            return shared;
        }
        if let Some(weight) = timed_weight(transition) {
            return self.builder.timed(weight);
        }
        let (gamma, location) = (
            self.coefficient(&transition.gamma),
            self.coefficient(&transition.location),
        );
        let switch = self.switch(transition.switch);
        let builder = &mut self.builder;
        if let (
            TransitionShape::Logistic,
            Value::Row(switch),
            Value::Number(gamma),
            Value::Number(location),
        ) = (transition.shape, switch, gamma, location)
        {
            return builder
                .emit(|target| Op::Logistic {
                    target,
                    switch,
                    gamma,
                    location,
                })
                .into();
        }
        let distance = builder.binary(Function::Subtract, switch, location);
        if transition.shape == TransitionShape::Logistic {
            let scaled = builder.binary(Function::Multiply, gamma, distance);
            return builder.unary(Function::Logistic, scaled);
        }
        let square = builder.binary(Function::Multiply, distance, distance);
        let negated = builder.unary(Function::Negate, gamma);
        let exponent = builder.binary(Function::Multiply, negated, square);
        let bell = builder.unary(Function::Exp, exponent);
        builder.binary(Function::Subtract, 1.0, bell)
    }
}
