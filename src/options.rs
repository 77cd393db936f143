//! Reads options and documents from tables of keys, whether TOML or JSON gave them.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Key, Result, suggest};

const MISSING: &str = "missing field ";

/// A value of a document, which may hold others in order.
pub(crate) trait Tree: Clone {
    fn read<T: DeserializeOwned>(self) -> Result<T, String>;
    /// How many values it holds.
    fn count(&self) -> usize;
    fn is_table(&self) -> bool;
    fn truncate(&mut self, count: usize);
    fn last(&mut self) -> Option<(Key, &mut Self)>;
    /// Shows `visit` every text, with the nearest key above it.
    fn texts(&mut self, key: &str, visit: &mut dyn FnMut(&str, &mut String));
}

macro_rules! tree {
    ($value:ty, $table:ident, $fault:ident => $message:expr) => {
        impl Tree for $value {
            fn read<T: DeserializeOwned>(self) -> Result<T, String> {
                T::deserialize(self).map_err(|$fault| $message)
            }

            fn count(&self) -> usize {
                match self {
                    Self::$table(table) => table.len(),
                    Self::Array(items) => items.len(),
                    _ => 0,
                }
            }

            fn is_table(&self) -> bool {
                matches!(self, Self::$table(_))
            }

            fn truncate(&mut self, count: usize) {
                match self {
                    Self::$table(table) => {
                        *table = std::mem::take(table).into_iter().take(count).collect();
                    }
                    Self::Array(items) => items.truncate(count),
                    _ => {}
                }
            }

            fn last(&mut self) -> Option<(Key, &mut Self)> {
                match self {
                    Self::$table(table) => (table.iter_mut().next_back())
                        .map(|(key, value)| (key.as_str().into(), value)),
                    Self::Array(items) => (items.iter_mut().enumerate().next_back())
                        .map(|(index, value)| (index.into(), value)),
                    _ => None,
                }
            }

            fn texts(&mut self, key: &str, visit: &mut dyn FnMut(&str, &mut String)) {
                match self {
                    Self::$table(table) => {
                        (table.iter_mut()).for_each(|(key, value)| value.texts(key, visit));
                    }
                    Self::Array(items) => items.iter_mut().for_each(|it| it.texts(key, visit)),
                    Self::String(text) => visit(key, text),
                    _ => {}
                }
            }
        }
    };
}
tree!(toml::Value, Table, fault => fault.message().to_owned());
#[cfg(feature = "python")]
tree!(serde_json::Value, Object, fault => fault.to_string());

/// Reads a table as a `T`. An error has the keys that lead to the fault.
pub(crate) fn decode<T: DeserializeOwned>(table: toml::Table) -> Result<T> {
    read(toml::Value::Table(table), &[])
}

/// Reads options from what is left of a table once the keys `taken` are out of it. An error names
/// its key, for a reader who has no file to be shown.
pub(crate) fn decode_options<T: DeserializeOwned>(table: impl Tree, taken: &[&str]) -> Result<T> {
    read(table, taken).map_err(|error| match error.keys() {
        [Key::Name(key), ..] if !error.cause().ends_with(&format!("`{key}`")) => {
            error.clone().context(format_args!("`{key}`"))
        }
        _ => error,
    })
}

fn read<T: DeserializeOwned, V: Tree>(mut value: V, taken: &[&str]) -> Result<T> {
    loop {
        let message = match value.clone().read() {
            Ok(found) => return Ok(found),
            Err(message) => message,
        };
        let fails = |part: V| part.read::<T>().is_err_and(|own| own == message);
        let (mut keys, mut fault) = place_of_fault(value.clone(), &fails);
        // A key is missed at the end of its table, after the others that are needed.
        if message.starts_with(MISSING) {
            if !fault.is_table() {
                keys.pop();
            }
        } else if lower_case(&mut value, &keys, &mut fault) {
            continue;
        }
        return Err(explain(&message, taken).moved_to(keys));
    }
}

/// Whether a text that was refused is worth another try in lower case. Names and titles are never
/// refused as they are read, so they keep their capitals.
pub(crate) fn is_capitalised_word(text: &str) -> bool {
    let is_word = (text.chars()).all(|it| it.is_ascii_alphanumeric() || "-_".contains(it));
    is_word && text.contains(|letter: char| letter.is_ascii_uppercase())
}

/// Puts a refused word in lower case wherever its key has it, and says whether there was one.
fn lower_case<V: Tree>(document: &mut V, keys: &[Key], fault: &mut V) -> bool {
    let (mut word, mut is_changed) = (String::new(), false);
    fault.texts("", &mut |_, text| word.clone_from(text));
    let own = keys.iter().rev().find_map(|key| match key {
        Key::Name(name) => Some(name.as_str()),
        Key::Index(_) => None,
    });
    document.texts("", &mut |key, text| {
        if key == own.unwrap_or("") && *text == word && is_capitalised_word(text) {
            text.make_ascii_lowercase();
            is_changed = true;
        }
    });
    is_changed
}

/// Serde reads in order and stops at the first fault, but does not say where that is. It lies in
/// the last value of the shortest beginning of the document that still `fails` in the same way.
/// Returns the keys of that value, and as much of it as was read.
fn place_of_fault<V: Tree>(mut document: V, fails: &dyn Fn(V) -> bool) -> (Vec<Key>, V) {
    fn at_depth<V: Tree>(value: &mut V, depth: usize) -> Option<&mut V> {
        (0..depth).try_fold(value, |value, _| Some(value.last()?.1))
    }
    let mut keys = Vec::new();
    loop {
        let count = at_depth(&mut document, keys.len()).map_or(0, |inner| inner.count());
        let cut = |count: usize| {
            let mut part = document.clone();
            at_depth(&mut part, keys.len())
                .into_iter()
                .for_each(|it| it.truncate(count));
            part
        };
        let shortest = Vec::from_iter(0..count).partition_point(|&count| !fails(cut(count)));
        document = cut(shortest);
        let mut inner = at_depth(&mut document, keys.len());
        match inner.as_mut().and_then(|inner| inner.last()) {
            Some((key, _)) => keys.push(key),
            None => return (keys, inner.cloned().unwrap_or(document)),
        }
    }
}

/// Takes a key out of a table, as a `T`.
pub(crate) fn take<T: DeserializeOwned>(table: &mut toml::Table, key: &str) -> Result<Option<T>> {
    let value = table.remove(key).map(|value| read(value, &[])).transpose();
    value.map_err(|error| error.context(format_args!("`{key}`")).at(key))
}

/// Takes out a list, or one item that stands for a list of one.
pub(crate) fn take_list<T: DeserializeOwned>(table: &mut toml::Table, key: &str) -> Result<Vec<T>> {
    if let Some(item) = table.get_mut(key).filter(|value| !value.is_array()) {
        *item = toml::Value::Array(vec![item.clone()]);
    }
    Ok(take(table, key)?.unwrap_or_default())
}

/// The keys of the options that differ from their defaults, then those of `hidden` that are set.
/// JSON cannot show a NaN, nor a field that serde skips.
pub(crate) fn given<T: Default + Serialize>(options: &T, hidden: &[(&str, bool)]) -> Vec<String> {
    let [own, defaults] = [options, &T::default()].map(|it| serde_json::to_value(it).ok());
    let own = own.iter().filter_map(|own| own.as_object()).flatten();
    let own =
        own.filter(|(key, value)| defaults.as_ref().and_then(|it| it.get(key)) != Some(value));
    let hidden = hidden.iter().filter(|it| it.1).map(|it| it.0.to_owned());
    own.map(|(key, _)| key.clone()).chain(hidden).collect()
}

/// The refusal of an option that those `asked` do not read, though `readers` do.
pub(crate) fn stray(key: &str, asked: &[&str], readers: &[&str]) -> Error {
    let (flag, asked) = (key.replace('_', "-"), asked.join("`, `"));
    Error::input(format!("--{flag} does not apply to `{asked}`"))
        .remedy(format!(
            "leave it out; it is for `{}`",
            readers.join("`, `")
        ))
        .at(key)
}

/// Rewords a message of serde's for someone who wrote a file, not a program.
pub(crate) fn explain(message: &str, other_keys: &[&str]) -> Error {
    let message = message.trim_end();
    let unknown = [("unknown field `", "key"), ("unknown variant `", "value")];
    for (prefix, what) in unknown {
        if let Some((word, rest)) = message
            .strip_prefix(prefix)
            .and_then(|rest| rest.split_once('`'))
        {
            let others = other_keys.iter().copied().filter(|_| what == "key");
            let known = others.chain(rest.split('`').skip(1).step_by(2));
            return Error::input(format!("unknown {what} `{word}`")).remedy(suggest(word, known));
        }
    }
    if let Some(key) = message.strip_prefix(MISSING) {
        return Error::input(format!("the key {key} is missing")).remedy("add it to this table");
    }
    if let Some((cause, remedy)) = message.split_once("\nhelp: ") {
        return Error::input(cause).remedy(remedy);
    }
    let invalid = message
        .strip_prefix("invalid type: ")
        .or(message.strip_prefix("invalid value: "));
    let Some((found, expected)) = invalid.and_then(|rest| rest.rsplit_once(", expected ")) else {
        return Error::input(message);
    };
    let expected = match expected {
        "f64" => "a number",
        "usize" | "u64" => "a whole number that is not negative",
        "u32" => "a whole number from 0 to 4,294,967,295",
        "a sequence" => "a list in [brackets], or a table under [[double brackets]]",
        "a string" => "text in quotes",
        "a boolean" => "true or false",
        other if other.starts_with("struct ") || other == "a map" => "a table, such as { key = 1 }",
        other => other,
    };
    let found = found
        .replace("floating point", "number")
        .replace("sequence", "list");
    let found = if found == "map" { "table" } else { &found };
    Error::input(format!("this {found} does not fit here")).remedy(format!("write {expected}"))
}
