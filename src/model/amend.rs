//! Writes a calibrated model over the text that it came from, so that comments and layout survive.

use std::ops::Range;

use toml::Value;
use toml::de::DeTable;

use super::{Model, write};

/// The keys of a variable that calibration sets or removes.
const KEYS: [&str; 3] = ["shift", "target", "target_by"];

impl Model {
    /// `original` with this model's shifts, targets and parameters, if it then reads back as this model.
    pub(crate) fn amended(&self, original: &str) -> Option<String> {
        let before = Model::from_toml(original).ok()?.to_table();
        let after = self.to_table();
        let document = DeTable::parse(original).ok()?.into_inner();
        let variables = document.get("variable")?.get_ref().as_array()?;
        let mut edits: Vec<(Range<usize>, String)> = Vec::new();
        for (index, variable) in variables.iter().enumerate() {
            let variable = variable.get_ref().as_table()?;
            let lines = |key: &str| {
                let (key, value) = variable.get_key_value(key)?;
                Some(whole_lines(original, key.span().start..value.span().end))
            };
            for key in KEYS {
                let [old, new] =
                    [&before, &after].map(|it| it.get("variable")?.get(index)?.get(key));
                if old != new {
                    let name = lines("name")?;
                    let place = lines(key).unwrap_or(name.end..name.end);
                    edits.push((place, new.map_or(String::new(), |value| line(key, value))));
                }
            }
        }
        let parameters = document
            .get("parameters")
            .and_then(|it| it.get_ref().as_table());
        for (name, value) in parameters.into_iter().flatten() {
            let name: &str = name.get_ref();
            let [old, new] = [&before, &after].map(|it| it.get("parameters")?.get(name));
            if old != new {
                edits.push((value.span(), write::wrapped(new?)));
            }
        }
        edits.sort_by_key(|(place, _)| (place.start, place.end));
        let (mut text, mut done) = (String::new(), 0);
        for (place, replacement) in edits {
            text.push_str(original.get(done..place.start)?);
            if replacement.ends_with('\n') && !text.ends_with('\n') {
                text.push('\n');
            }
            text.push_str(&replacement);
            done = place.end;
        }
        text.push_str(&original[done..]);
        (Model::from_toml(&text).ok()? == *self).then_some(text)
    }
}

fn whole_lines(text: &str, span: Range<usize>) -> Range<usize> {
    let start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    let rest = text[span.end..].find('\n');
    start..rest.map_or(text.len(), |at| span.end + at + 1)
}

fn line(key: &str, value: &Value) -> String {
    let value = write::wrapped(value);
    format!("{key} = {value}  # set by pathmill calibrate\n")
}
