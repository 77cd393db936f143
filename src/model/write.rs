//! Writes a model as the TOML that a person would: small tables inline, long lists wrapped.

use std::fmt::Write;

use toml::{Table, Value};

const WIDTH: usize = 100;
/// Tables that get a header of their own; others go on their key's line.
const SECTIONS: [&str; 11] = [
    "run",
    "parameters",
    "variable",
    "system",
    "curve",
    "cash_flows",
    "regime",
    "schedule",
    "draws",
    "correlation",
    "fit",
];

pub(super) fn document(table: &Table) -> String {
    let mut text = String::new();
    section(&mut text, "", table);
    text
}

fn section(text: &mut String, path: &str, table: &Table) {
    let takes_sections = matches!(path, "" | "variable." | "system.");
    let (inner, plain): (Vec<_>, Vec<_>) = table
        .iter()
        .partition(|(key, _)| takes_sections && SECTIONS.contains(&key.as_str()));
    for (key, value) in plain {
        let _ = writeln!(text, "{} = {}", key_text(key), wrapped(value));
    }
    for (key, value) in inner {
        let (header, tables) = match value {
            Value::Array(tables) => (format!("[[{path}{key}]]"), tables.as_slice()),
            single => (format!("[{path}{key}]"), std::slice::from_ref(single)),
        };
        for table in tables.iter().filter_map(Value::as_table) {
            let _ = writeln!(text, "\n{header}");
            section(text, &format!("{path}{key}."), table);
        }
    }
}

fn key_text(key: &str) -> String {
    let is_bare = !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_bare { key.to_owned() } else { quoted(key) }
}

/// JSON's escapes are TOML's too, and keep text on one line. TOML also escapes DEL.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text)
        .to_string()
        .replace('\x7f', "\\u007f")
}

fn inline(value: &Value) -> String {
    match value {
        Value::String(text) => quoted(text),
        Value::Float(number) if number.is_finite() => format!("{number:?}"),
        Value::Array(items) => format!(
            "[{}]",
            items.iter().map(inline).collect::<Vec<_>>().join(", ")
        ),
        Value::Table(table) => {
            let pairs = table
                .iter()
                .map(|(key, value)| format!("{} = {}", key_text(key), wrapped(value)));
            format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

pub(super) fn wrapped(value: &Value) -> String {
    let one_line = inline(value);
    let Value::Array(items) = value else {
        return one_line;
    };
    let is_matrix = items.iter().any(Value::is_array);
    if one_line.len() <= WIDTH - 16 && !is_matrix {
        return one_line;
    }
    let mut text = "[".to_owned();
    let mut column = WIDTH;
    for item in items.iter().map(inline) {
        if is_matrix || column + item.len() + 2 > WIDTH {
            text.push_str("\n ");
            column = 1;
        }
        let _ = write!(text, " {item},");
        column += item.len() + 2;
    }
    text + "\n]"
}
