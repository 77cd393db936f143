//! Reading and editing a study's tables by dotted keys.

use serde::{Serialize, Serializer};
use toml::{Table, Value};

use crate::error::{Error, Key, Result};

/// Keys whose lists hold one coefficient for each lag.
pub(super) const LAG_KEYS: [&str; 3] = ["ar", "seasonal_ar", "ma"];
/// A list of lags is filled out with zeros up to this place.
const MAX_PLACE: usize = 10_000;
/// No real key has this many parts, so the rest of a longer one is left whole, to be refused.
const MAX_PARTS: usize = 12;

/// A value for a dotted key such as `regime.1.sigma`, in which lists count from 1.
#[derive(Clone, Debug)]
pub(super) struct Edit {
    pub path: Vec<String>,
    pub value: Value,
    /// Where the study file has it.
    pub origin: Vec<Key>,
}

impl Edit {
    pub(super) fn key(&self) -> String {
        self.path.join(".")
    }

    /// Whether an error that has these keys is about this value.
    pub(super) fn touches(&self, keys: &[Key]) -> bool {
        let same = |(part, key): (&String, &Key)| match key {
            Key::Name(name) => name == part,
            Key::Index(index) => (index + 1).to_string() == *part,
        };
        !keys.is_empty() && self.path.iter().zip(keys).all(same)
    }

    pub(super) fn apply(&self, table: &mut Table) -> Result<()> {
        let mut root = Value::Table(std::mem::take(table));
        let outcome = set(&mut root, "", &self.path, &self.value);
        if let Value::Table(edited) = root {
            *table = edited;
        }
        outcome.map_err(|error| error.context(format_args!("`{}`", self.key())))
    }
}

/// Every value of a table that is not itself a table. `origin` is where the table stands.
pub(super) fn leaves(table: &Table, origin: &[Key]) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (key, value) in table {
        let path: Vec<_> = key.splitn(MAX_PARTS, '.').map(str::to_owned).collect();
        let origin = [origin, &[key.as_str().into()]].concat();
        match value {
            Value::Table(inner) if !inner.is_empty() => {
                edits.extend(leaves(inner, &origin).into_iter().map(|edit| Edit {
                    path: [&path[..], &edit.path].concat(),
                    ..edit
                }));
            }
            _ => edits.push(Edit {
                path,
                value: value.clone(),
                origin,
            }),
        }
    }
    edits
}

fn is_number(value: &Value) -> bool {
    value.is_float() || value.is_integer()
}

/// Sets what lies at `path` within `place`, which has the key `name`.
fn set(place: &mut Value, name: &str, path: &[String], value: &Value) -> Result<()> {
    let is_list = LAG_KEYS.contains(&name) || name == "thresholds";
    let Some((next, rest)) = path.split_first() else {
        *place = match is_list && (is_number(value) || value.is_str()) {
            true => Value::Array(vec![value.clone()]),
            false => value.clone(),
        };
        return Ok(());
    };
    // A word is short for a table with that one key.
    if let (Some(word), "tests" | "shock") = (place.as_str(), name) {
        let key = if name == "tests" { "name" } else { "law" };
        *place = Value::Table(Table::from_iter([(key.to_owned(), word.into())]));
    }
    match place {
        Value::Table(table) => {
            let inner = table.entry(next).or_insert_with(|| Table::new().into());
            set(inner, next, rest, value)
        }
        Value::Array(items) => {
            let number = next
                .parse()
                .ok()
                .filter(|&at| (1..=MAX_PLACE).contains(&at));
            if let Some(number) = number.filter(|_| LAG_KEYS.contains(&name)) {
                items.resize(items.len().max(number), Value::Float(0.0));
            }
            let count = items.len();
            let item = number.and_then(|number| items.get_mut(number - 1));
            let item = item.ok_or_else(|| {
                Error::input(format!("`{name}` has no place `{next}`"))
                    .remedy(format!("give a place from 1 to {count}"))
            })?;
            set(item, if is_list { "" } else { name }, rest, value)
        }
        _ => Err(Error::input(format!("`{name}` is a single value"))
            .remedy(format!("set `{name}` as a whole, or write it out in full"))),
    }
}

/// Serialises tables in their own order, which is that of a grid's axes. TOML's own way puts
/// inner tables last.
pub(super) struct InOrder<'a>(pub &'a Value);

impl Serialize for InOrder<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Table(table) => {
                serializer.collect_map(table.iter().map(|(key, value)| (key, InOrder(value))))
            }
            Value::Array(items) => serializer.collect_seq(items.iter().map(InOrder)),
            Value::Datetime(date) => serializer.collect_str(date),
            other => other.serialize(serializer),
        }
    }
}
