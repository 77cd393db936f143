//! Writes a changed model over the text that it came from, so that comments and layout survive.

use std::ops::Range;

use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};

use super::{Model, write};

type Edits = Vec<(Range<usize>, String)>;

impl Model {
    /// `original` with this model's values, if it then reads back as this model.
    pub(crate) fn amended(&self, original: &str) -> Option<String> {
        let before = Model::from_toml(original).ok()?.to_table();
        let (document, mut edits) = (DeTable::parse(original).ok()?.into_inner(), Edits::new());
        amend_table(original, &document, &before, &self.to_table(), &mut edits)?;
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

/// A key that is new gets a line after the table's first. None if the text has no place for a change.
fn amend_table(
    text: &str,
    written: &DeTable<'_>,
    before: &Table,
    after: &Table,
    edits: &mut Edits,
) -> Option<()> {
    let lines = |(key, value): (&Spanned<_>, &Spanned<DeValue<'_>>)| {
        whole_lines(text, key.span().start..value.span().end)
    };
    for key in after
        .keys()
        .chain(before.keys().filter(|key| !after.contains_key(*key)))
    {
        match (
            written.get_key_value(key.as_str()),
            before.get(key),
            after.get(key),
        ) {
            (_, old, new) if old == new => {}
            (Some(entry), _, Some(new)) if key == "shift" => {
                edits.push((lines(entry), line(key, new)))
            }
            (Some((_, own)), Some(old), Some(new)) => amend_value(text, own, old, new, edits)?,
            (Some(entry), _, _) => edits.push((lines(entry), String::new())),
            (None, _, Some(new)) => {
                let end = lines(written.get_key_value("name").or(written.iter().next())?).end;
                edits.push((end..end, line(key, new)));
            }
            (None, _, None) => {}
        }
    }
    Some(())
}

fn amend_value(
    text: &str,
    written: &Spanned<DeValue<'_>>,
    before: &Value,
    after: &Value,
    edits: &mut Edits,
) -> Option<()> {
    // The place of a table under a header is only that header.
    let is_inline = |it: &Spanned<DeValue<'_>>| text[it.span()].starts_with('{');
    match (written.get_ref(), before, after) {
        (DeValue::Table(own), Value::Table(old), Value::Table(new)) if !is_inline(written) => {
            amend_table(text, own, old, new, edits)
        }
        (DeValue::Array(own), Value::Array(old), Value::Array(new))
            if own
                .iter()
                .any(|it| it.get_ref().is_table() && !is_inline(it)) =>
        {
            let mut items = own.iter().zip(old).zip(new);
            items.try_for_each(|((own, old), new)| amend_value(text, own, old, new, edits))
        }
        // A list of inline tables may hold comments, which only a fresh layout admits to losing.
        (_, _, Value::Array(new)) if new.iter().any(Value::is_table) => None,
        _ => {
            edits.push((written.span(), write::wrapped(after)));
            Some(())
        }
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
