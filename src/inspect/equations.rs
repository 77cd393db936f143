//! A model's equations, written out.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::model::formula::Token;
use crate::model::spec::Bound;
use crate::model::structure::{
    Coefficient, Dynamics, Equation, Gate, Lagged, Law, Stur, Switch, Transition, Variable,
};
use crate::model::volatility::Volatility;
use crate::model::{Model, TransitionShape};
use crate::table::readable;

/// The equations of one variable. A line that begins with spaces belongs to the one above it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct PrintedEquations {
    pub variable: String,
    pub lines: Vec<String>,
}

fn number(value: f64) -> String {
    let text = readable(value);
    match text.contains('.') && !text.contains('e') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text,
    }
}

/// A sum of (coefficient, symbol) without its zero terms.
fn sum(terms: impl IntoIterator<Item = (f64, String)>) -> String {
    let mut text = String::new();
    for (value, symbol) in terms.into_iter().filter(|term| term.0 != 0.0) {
        text += match (text.is_empty(), value < 0.0) {
            (true, true) => "-",
            (true, false) => "",
            (false, true) => " - ",
            (false, false) => " + ",
        };
        text += match value.abs() == 1.0 && !symbol.is_empty() {
            true => symbol,
            false => format!("{} {symbol}", number(value.abs())),
        }
        .trim_end();
    }
    if text.is_empty() { "0".into() } else { text }
}

fn less(symbol: &str, value: f64) -> String {
    match value {
        0.0 => symbol.to_owned(),
        _ => format!("({})", sum([(1.0, symbol.into()), (-value, String::new())])),
    }
}

struct EquationPrinter<'a> {
    model: &'a Model,
    index: usize,
    variable: &'a Variable,
    lines: Vec<String>,
}

pub(super) fn write(model: &Model) -> Vec<PrintedEquations> {
    let variables = model.structure().variables.iter().enumerate();
    let written = variables.map(|(index, variable)| {
        let mut writer = EquationPrinter {
            model,
            index,
            variable,
            lines: Vec::new(),
        };
        match &variable.dynamics {
            Dynamics::Regimes { equations, gate } => writer.regimes(equations, gate),
            Dynamics::Stur(stur) => writer.stur(stur),
            Dynamics::Formula(_) => writer.formula(),
        }
        writer.volatility();
        writer.system_errors();
        writer.remarks();
        PrintedEquations {
            variable: variable.name.clone(),
            lines: writer.lines,
        }
    });
    written.collect()
}

impl EquationPrinter<'_> {
    fn lagged(&self, Lagged { variable, lag }: Lagged) -> String {
        let name = &self.model.structure().variables[variable].name;
        if lag == 0 {
            name.clone()
        } else {
            format!("{name}[-{lag}]")
        }
    }

    /// The shock that sigma multiplies.
    fn shock(&self) -> String {
        if self.variable.volatility.is_some() || self.variable.system.is_some() {
            "v"
        } else {
            "e"
        }
        .to_owned()
    }

    fn volatility(&mut self) {
        match &self.variable.volatility {
            None => {}
            Some(Volatility::Garch(it)) => {
                let terms = [
                    (&it.omega, ""),
                    (&it.alpha, "v[-1]^2"),
                    (&it.gamma, "min(v[-1], 0)^2"),
                    (&it.beta, "h[-1]"),
                ];
                let terms = sum(terms.map(|(value, of)| (value.central(), of.to_owned())));
                self.lines
                    .push(format!("  v = sqrt(h) e, with h = {terms}"));
            }
            Some(Volatility::Level { of, power, floor }) => {
                let (level, floor, power) =
                    (self.lagged(*of), number(*floor), number(power.central()));
                self.lines
                    .push(format!("  v = max({level}, {floor})^{power} e"));
            }
        }
    }

    fn system_errors(&mut self) {
        let Some(system) = &self.variable.system else {
            return;
        };
        let own = system
            .members
            .iter()
            .position(|&it| it == self.index)
            .unwrap_or(0);
        let variables = &self.model.structure().variables;
        for (regime, factor) in (1..).zip(&system.factors) {
            let shocks = system
                .members
                .iter()
                .map(|&it| format!("e({})", variables[it].name));
            let terms = sum(factor[own].iter().copied().zip(shocks));
            self.lines.push(match system.factors.len() {
                1 => format!("  v = {terms}"),
                _ => format!("  v = {terms} in regime {regime}"),
            });
        }
    }

    fn own(&self, lag: usize) -> String {
        let variable = self.index;
        self.lagged(Lagged { variable, lag })
    }

    fn switch(&self, switch: Switch) -> String {
        let (latest, window, difference) = match switch {
            Switch::Values {
                latest,
                window,
                difference,
            } => (latest, window, difference),
            Switch::Trend(trend) => {
                let time = less("step", 1.0 - trend.first);
                return format!("{time} / {}", number(trend.scale));
            }
        };
        let back = |more: usize| {
            let lag = latest.lag + more;
            self.lagged(Lagged { lag, ..latest })
        };
        match (difference, window) {
            (true, _) => format!("{} - {}", back(0), back(window)),
            (false, ..=4) => (0..window).map(back).collect::<Vec<_>>().join(" + "),
            (false, _) => format!("{} + ... + {}", back(0), back(window - 1)),
        }
    }

    fn transition(&mut self, name: &str, transition: &Transition) {
        let gamma = number(transition.gamma.central());
        let distance = less("z", transition.location.central());
        let weight = match transition.shape {
            TransitionShape::Logistic => format!("1 / (1 + exp(-{gamma} {distance}))"),
            TransitionShape::Exponential => format!("1 - exp(-{gamma} {distance}^2)"),
        };
        let switch = self.switch(transition.switch);
        self.lines
            .push(format!("  {name} = {weight}, with z = {switch}"));
    }

    fn regimes(&mut self, equations: &[Equation], gate: &Gate) {
        if let Gate::Smooth {
            transition,
            seasonal,
        } = gate
        {
            let name = &self.variable.name;
            self.lines
                .push(format!("{name} = (1 - F) regime 1 + F regime 2"));
            self.transition("F", transition);
            if let Some(seasonal) = seasonal {
                self.lines
                    .push("  The intercepts have the weights 1 - G and G instead:".into());
                self.transition("G", seasonal);
            }
        }
        for (regime, equation) in equations.iter().enumerate() {
            let indent = match gate {
                Gate::Always => "",
                Gate::Smooth { .. } => {
                    self.lines.push(format!("regime {}:", regime + 1));
                    "  "
                }
                Gate::Threshold { switch, thresholds } => {
                    let condition = self.condition(*switch, thresholds, regime);
                    self.lines
                        .push(format!("regime {}, where {condition}:", regime + 1));
                    "  "
                }
            };
            let lines = self.equation(equation, &equation.lag_polynomial(None));
            (self.lines).extend(lines.iter().map(|line| format!("{indent}{line}")));
        }
    }

    fn condition(&self, switch: Switch, thresholds: &[Coefficient], regime: usize) -> String {
        let at = |index: Option<usize>| Some(number(thresholds.get(index?)?.central()));
        let switch = self.switch(switch);
        match (at(regime.checked_sub(1)), at(Some(regime))) {
            (Some(low), Some(high)) => format!("{low} < {switch} <= {high}"),
            (Some(low), None) => format!("{switch} > {low}"),
            (None, high) => format!("{switch} <= {}", high.unwrap_or_default()),
        }
    }

    fn equation(&self, equation: &Equation, lags: &[(usize, f64)]) -> Vec<String> {
        let mut merged = BTreeMap::<usize, f64>::new();
        lags.iter()
            .for_each(|&(lag, value)| *merged.entry(lag).or_default() += value);
        let intercept = match &equation.intercept[..] {
            [] => (0.0, String::new()),
            [only] => (only.central(), String::new()),
            _ => (1.0, "c(season)".into()),
        };
        let sigma = equation.sigma.central();
        let inputs = equation
            .inputs
            .iter()
            .map(|(of, value)| (value.central(), self.lagged(*of)));
        let past = equation
            .ma
            .iter()
            .map(|(lag, value)| (value.central(), format!("u[-{lag}]")));
        let noise = if equation.ma.is_empty() {
            (sigma, self.shock())
        } else {
            (1.0, "u".into())
        };
        let terms = [intercept]
            .into_iter()
            .chain(
                merged
                    .into_iter()
                    .map(|(lag, value)| (value, self.own(lag))),
            )
            .chain(inputs)
            .chain([noise])
            .chain(past);
        let mut lines = vec![format!("{} = {}", self.variable.name, sum(terms))];
        if !equation.ma.is_empty() {
            lines.push(format!("u = {}", sum([(sigma, self.shock())])));
        }
        if !equation.ar.is_empty() && !equation.seasonal_ar.is_empty() {
            let factors = [&equation.ar, &equation.seasonal_ar].map(|terms| factor(terms));
            lines.push(format!("The lags come from {}.", factors.concat()));
        }
        if equation.intercept.len() > 1 {
            let values: Vec<_> = equation
                .intercept
                .iter()
                .map(|c| number(c.central()))
                .collect();
            lines.push(format!("c = {}", values.join(", ")));
        }
        lines
    }

    fn stur(&mut self, stur: &Stur) {
        let (center, rho, m) = (
            stur.center.central(),
            stur.rho.central(),
            stur.mean_alpha(None),
        );
        let root = format!("exp(alpha) {}", less(&self.own(1), center));
        let level = [
            (center, String::new()),
            (1.0, root),
            (stur.sigma.central(), self.shock()),
        ];
        let alpha = [
            (m, String::new()),
            (rho, less("alpha[-1]", m)),
            (stur.sigma_eta.central(), "eta".into()),
        ];
        self.lines
            .push(format!("{} = {}", self.variable.name, sum(level)));
        self.lines.push(format!("alpha = {}", sum(alpha)));
    }

    fn formula(&mut self) {
        let spec = self.model.spec();
        let formula = spec.variables[self.index]
            .formula
            .as_deref()
            .unwrap_or_default();
        let words: Vec<_> = formula.split_whitespace().collect();
        self.lines
            .push(format!("{} = {}", self.variable.name, words.join(" ")));
        let tokens = crate::model::formula::parse(formula).unwrap_or_default();
        let used = spec
            .parameters
            .iter()
            .filter(|(name, _)| tokens.contains(&Token::Name { name, lag: 0 }));
        let values = used.map(|(name, value)| format!("  {name} = {}", number(value.at(1))));
        self.lines.extend(values);
    }

    /// The law of the shock, where it is not normal, and whatever overrides the equation.
    fn remarks(&mut self) {
        let variable = self.variable;
        let law = match &variable.law {
            Law::Normal => None,
            Law::SkewT { df, skew: 0.0 } => Some(format!("t with df = {}", number(*df))),
            Law::SkewT { df, skew } => Some(format!(
                "skewed t with df = {} and skew = {}",
                number(*df),
                number(*skew)
            )),
            Law::Discrete(values) => Some(format!("one of {} values", values.len())),
        };
        let what = if variable.bound == Bound::State {
            "The value"
        } else {
            "The output"
        };
        let bound =
            |side, value: Option<f64>| Some(format!("{what} is at {side} {}.", number(value?)));
        self.lines.extend(
            [
                law.map(|law| format!("The shock is {law}, scaled to variance 1.")),
                (variable.shift.as_ref()).map(|shift| {
                    format!("A shift is added: {} at step 1.", number(shift.central()))
                }),
                bound("least", variable.floor),
                bound("most", variable.cap),
                (variable.pin.as_ref()).map(|(from, values)| {
                    format!("Steps {from} to {} are pinned.", from + values.len() - 1)
                }),
            ]
            .into_iter()
            .flatten()
            .map(|remark| format!("  {remark}")),
        );
    }
}

/// (1 - a B - ...) in the lag operator.
fn factor(terms: &[(usize, Coefficient)]) -> String {
    let power = |lag: usize| {
        if lag == 1 {
            "B".to_owned()
        } else {
            format!("B^{lag}")
        }
    };
    let terms = terms
        .iter()
        .map(|(lag, value)| (-value.central(), power(*lag)));
    format!("({})", sum([(1.0, String::new())].into_iter().chain(terms)))
}
