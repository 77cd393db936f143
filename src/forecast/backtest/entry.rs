//! Methods and combinations as users write them: a table, or a line such as `setar order=2`.

use toml::{Table, Value};

use crate::error::{Error, Result};

/// An entry as a table. The first word of a line goes under the key `head`.
pub(super) fn as_table(entry: Value, head: &str) -> Result<Table> {
    match entry {
        Value::Table(table) => Ok(table),
        Value::String(line) => from_words(&line, head),
        other => Err(
            Error::input(format!("a {} does not fit here", other.type_str()))
                .remedy(format!("write a name in quotes, or a table with `{head}`")),
        ),
    }
}

/// Reads `name key=value ...`, where options may also be spelled as flags: `--key value`.
fn from_words(line: &str, head: &str) -> Result<Table> {
    let mut words = line.split_whitespace().peekable();
    let mut table = Table::from_iter([(head.to_owned(), Value::from(words.next().unwrap_or("")))]);
    while let Some(word) = words.next() {
        let (key, text) = match word.split_once('=') {
            Some((key, text)) => (key, Some(text)),
            None if word.starts_with("--") => (
                word,
                words.next_if(|next| !next.starts_with("--") && !next.contains('=')),
            ),
            None => (word, None),
        };
        let key = key.trim_start_matches("--").replace('-', "_");
        let value = match text {
            None => Value::Boolean(true),
            Some(text) if key == "label" => text.into(),
            Some(text) if text.contains(',') => {
                Value::Array(text.split(',').map(word_value).collect())
            }
            Some(text) => word_value(text),
        };
        if table.insert(key.clone(), value).is_some() {
            return Err(Error::input(format!("`{key}` is given twice")).remedy("keep one"));
        }
    }
    Ok(table)
}

fn word_value(word: &str) -> Value {
    let number = word
        .parse()
        .map(Value::Integer)
        .or_else(|_| word.parse().map(Value::Float));
    number
        .or_else(|_| word.parse().map(Value::Boolean))
        .unwrap_or_else(|_| word.into())
}

/// The table as a line: the value of `head`, then every other key.
pub(super) fn as_words(table: &Table, head: &str) -> String {
    fn word(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Array(items) => items.iter().map(word).collect::<Vec<_>>().join(","),
            Value::Table(_) => "model".to_owned(),
            other => other.to_string(),
        }
    }
    let rest = table.iter().filter(|(key, _)| *key != head);
    let rest = rest.map(|(key, value)| format!("{key}={}", word(value)));
    table
        .get(head)
        .map(word)
        .into_iter()
        .chain(rest)
        .collect::<Vec<_>>()
        .join(" ")
}

/// Lets a type with `from_entry` and a field `written` be read from a line or a table.
macro_rules! written_as_entry {
    ($type:ident) => {
        impl std::str::FromStr for $type {
            type Err = crate::error::Error;

            fn from_str(line: &str) -> Result<Self, Self::Err> {
                $type::from_entry(line.into())
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $type::from_entry(serde::Deserialize::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serde::Serialize::serialize(&self.written, serializer)
            }
        }

        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({ "type": ["string", "object"] })
            }
        }
    };
}
pub(super) use written_as_entry;
