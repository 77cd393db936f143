//! The names of variables and parameters: which are free, and how they change.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::formula::{self, CurveFunction, Token};
use super::spec::{Family, ModelSpec};

/// Words that formulas and output files use.
pub(crate) const RESERVED: [&str; 5] = ["scenario", "step", "date", "season", "shock"];

/// The words that `fit` gives no variable: the reserved ones, and the functions of format 1. The
/// list cannot grow, since a variable's name keys its random stream.
pub(crate) fn avoided() -> Vec<&'static str> {
    RESERVED
        .into_iter()
        .chain(formula::function_names())
        .collect()
}

/// A variable's name from a column's, such as `US_CPI` from `US CPI`.
pub(crate) fn identifier(column: &str) -> String {
    const MOST_WORDS: usize = 4;
    let words = column.split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut name = words[..words.len().min(MOST_WORDS)].join("_");
    name.truncate(32);
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert(0, 'y');
    }
    name
}

impl ModelSpec {
    /// The names of its variables, parameters, curves and cash flows.
    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        let variables = self.variables.iter().map(|variable| &variable.name);
        let curves = self.curves.iter().map(|curve| &curve.name);
        variables
            .chain(self.parameters.keys())
            .chain(curves)
            .chain(self.cash_flows.keys())
    }

    /// The parameters that a variable's formula reads.
    pub(crate) fn parameters_read(&self, index: usize) -> Vec<&String> {
        let text = self.variables[index].formula.as_deref().unwrap_or_default();
        let tokens = formula::parse(text).unwrap_or_default();
        let is_read = |key: &&String| {
            (tokens.iter()).any(|token| matches!(token, Token::Name { name, .. } if name == key))
        };
        self.parameters.keys().filter(is_read).collect()
    }

    /// Gives variables and parameters new names, wherever they stand outside `[fit]`.
    pub(crate) fn rename(&mut self, names: &HashMap<String, String>) {
        let in_text = |text: &str| renamed(text, names);
        let in_place = |text: &mut String| *text = in_text(text);
        rekey(&mut self.parameters, in_text);
        rekey(&mut self.cash_flows, in_text);
        for curve in &mut self.curves {
            curve
                .factors
                .iter_mut()
                .chain([&mut curve.name])
                .for_each(in_place);
        }
        let correlated = self.correlation.iter_mut();
        (correlated.flat_map(|it| &mut it.variables)).for_each(in_place);
        for system in &mut self.systems {
            let switch = system.switch.iter_mut().flat_map(|it| &mut it.of);
            system.variables.iter_mut().chain(switch).for_each(in_place);
        }
        for variable in &mut self.variables {
            let switches = [&mut variable.switch, &mut variable.seasonal_switch];
            let switches = switches.into_iter().flatten().flat_map(|it| &mut it.of);
            let switches = switches.chain(variable.volatility.iter_mut().flat_map(|it| &mut it.of));
            variable
                .formula
                .iter_mut()
                .chain(switches)
                .for_each(in_place);
            if let Some(lever) = &mut variable.target_by {
                let (owner, key) = lever.split_at(lever.find('.').unwrap_or(lever.len()));
                *lever = in_text(owner) + key;
            }
            in_place(&mut variable.name);
            let regimes = variable.regimes.iter_mut().flat_map(|it| &mut it.inputs);
            for inputs in regimes.chain(&mut variable.inputs) {
                rekey(inputs, in_text);
            }
            // A formula's coefficients are parameters; others hold a name only after `inputs.`.
            let in_key = |key: &str| match key.split_once("inputs.") {
                _ if variable.model == Family::Formula => in_text(key),
                Some((before, input)) => format!("{before}inputs.{}", in_text(input)),
                None => key.to_owned(),
            };
            rekey(&mut variable.schedule, in_key);
            rekey(&mut variable.draws, in_key);
        }
    }
}

fn rekey<T>(table: &mut IndexMap<String, T>, new_key: impl Fn(&str) -> String) {
    let entries = std::mem::take(table).into_iter();
    table.extend(entries.map(|(key, value)| (new_key(&key), value)));
}

/// A formula of a valid model with new names. Its tokens borrow the old ones from the text.
fn renamed(text: &str, names: &HashMap<String, String>) -> String {
    let named = formula::parse(text)
        .unwrap_or_default()
        .into_iter()
        .flat_map(|token| match token {
            Token::Curve {
                function: CurveFunction::PresentValue(flows),
                name,
                ..
            } => vec![name, flows],
            Token::Name { name, .. }
            | Token::Shock { of: Some(name), .. }
            | Token::Curve { name, .. }
            | Token::Due(name) => vec![name],
            Token::Number(_) | Token::Shock { of: None, .. } | Token::Call(_) => Vec::new(),
        });
    let mut named: Vec<&str> = named.filter(|name| names.contains_key(*name)).collect();
    named.sort_by_key(|name| name.as_ptr());
    let (mut result, mut done) = (String::new(), 0);
    for name in named {
        let start = name.as_ptr().addr() - text.as_ptr().addr();
        result.extend([&text[done..start], &names[name]]);
        done = start + name.len();
    }
    result + &text[done..]
}
