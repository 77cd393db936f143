//! Tables for print, in Markdown. Text is escaped, so that it stays text.

use crate::table::Table;

pub(super) fn escaped(text: &str, escape: fn(char) -> Option<String>) -> String {
    let one_line = text.chars().map(|character| {
        if character.is_control() {
            ' '
        } else {
            character
        }
    });
    one_line
        .map(|character| escape(character).unwrap_or_else(|| character.into()))
        .collect()
}

fn markdown_text(text: &str) -> String {
    escaped(text, |character| {
        "\\`*_[]<>|&#$~"
            .contains(character)
            .then(|| format!("\\{character}"))
    })
}

pub(crate) fn markdown(table: &Table) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let mut text = String::new();
    if !table.title.is_empty() {
        text += &format!("**{}**\n\n", markdown_text(&table.title));
    }
    text += &line(
        table
            .columns
            .iter()
            .map(|name| markdown_text(name))
            .collect(),
    );
    text += &line(
        (0..table.columns.len())
            .map(|column| if table.is_text(column) { "---" } else { "--:" }.to_owned())
            .collect(),
    );
    text.extend(table.rows.iter().map(|row| {
        line(
            row.iter()
                .map(|cell| markdown_text(&cell.to_string()))
                .collect(),
        )
    }));
    text.extend(
        table
            .notes
            .iter()
            .map(|note| format!("\n{}\n", markdown_text(note))),
    );
    text
}
