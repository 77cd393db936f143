//! `n` in a process: the length of the cell's series, in formulas and in place of numbers.

use indexmap::IndexMap;
use toml::{Table, Value};

use crate::error::{Error, Result, suggest};
use crate::model::formula::{Token, parse};

const N: &str = "n";
/// Keys whose texts are names or titles, whatever they look like.
const TEXTS: [&str; 9] = [
    "name",
    "label",
    "title",
    "formula",
    "of",
    "target_by",
    "variables",
    "start",
    "model",
];
/// Keys that count steps, so that a fraction of the sample is rounded down.
const STEPS: [&str; 2] = ["steps", "from"];

fn mentions_n(text: &str) -> bool {
    text.split(|it: char| !it.is_alphanumeric() && it != '_')
        .any(|word| word == N)
}

/// The length, and the parameters that are single numbers.
pub(super) struct Length(IndexMap<String, f64>);

impl Length {
    /// Works out the texts in `n` of a model and its variables. The keys of an error start within
    /// the one or the other.
    pub(super) fn fill_in(n: usize, model: &mut Table, variables: &mut [Table]) -> Result<()> {
        let mut known = Length(IndexMap::from([(N.to_owned(), n as f64)]));
        let parameters = model.get_mut("parameters").and_then(Value::as_table_mut);
        for (name, value) in parameters.into_iter().flatten() {
            known
                .replace("", value)
                .map_err(|error| error.at(name.as_str()).at("parameters"))?;
            let number = value.as_float().or(value.as_integer().map(|it| it as f64));
            known.0.extend(
                number
                    .filter(|_| name != N)
                    .map(|number| (name.clone(), number)),
            );
        }
        for (key, value) in variables.iter_mut().flatten().chain(model.iter_mut()) {
            known
                .replace(key, value)
                .map_err(|error| error.at(key.as_str()))?;
        }
        let text = |variable: &Table, key: &str| {
            variable.get(key).and_then(Value::as_str).map(str::to_owned)
        };
        let is_read = variables
            .iter()
            .any(|it| text(it, "formula").is_some_and(|it| mentions_n(&it)));
        // A variable or a parameter that has the name keeps it.
        if is_read
            && !variables
                .iter()
                .any(|it| text(it, "name").as_deref() == Some(N))
            && let Value::Table(parameters) =
                model.entry("parameters").or_insert(Table::new().into())
        {
            parameters.entry(N).or_insert((n as f64).into());
        }
        Ok(())
    }

    fn replace(&self, key: &str, value: &mut Value) -> Result<()> {
        match value {
            _ if TEXTS.contains(&key) => {}
            Value::String(text) if mentions_n(text) => {
                let number = self
                    .value(text)
                    .map_err(|error| error.context(format_args!("`{text}`")))?;
                let whole = (number + 1e-9).floor();
                let is_whole = STEPS.contains(&key) || (whole == number && number.abs() < 1e15);
                *value = if is_whole {
                    (whole as i64).into()
                } else {
                    number.into()
                };
            }
            Value::Array(items) => {
                for (position, item) in items.iter_mut().enumerate() {
                    self.replace(key, item)
                        .map_err(|error| error.at(position))?;
                }
            }
            Value::Table(table) => {
                for (key, inner) in table {
                    self.replace(key, inner)
                        .map_err(|error| error.at(key.as_str()))?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn value(&self, text: &str) -> Result<f64> {
        let mut stack = Vec::new();
        for token in parse(text)? {
            let value = match token {
                Token::Number(number) => number,
                Token::Name { name, lag: 0 } => *self.0.get(name).ok_or_else(|| {
                    let cause =
                        format!("`{name}` is neither `n` nor a parameter that is one number");
                    Error::input(cause).remedy(suggest(name, self.0.keys()))
                })?,
                Token::Call(function) => {
                    function.of(&stack.split_off(stack.len() - function.arity()))
                }
                _ => {
                    let error = Error::input("a number cannot depend on a path");
                    return Err(
                        error.remedy("use only `n`, parameters and numbers, or write a `formula`")
                    );
                }
            };
            stack.push(value);
        }
        stack
            .pop()
            .filter(|value| value.is_finite())
            .ok_or_else(|| {
                Error::input(format!("it has no finite value at n = {}", self.0[N]))
                    .remedy("check it, or use another `n`")
            })
    }
}
