//! Tables for print, in Markdown and LaTeX. Text is escaped, so that it stays text.

use crate::table::{Cell, Table};

fn escaped(text: &str, escape: fn(char) -> Option<String>) -> String {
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

fn latex_text(text: &str) -> String {
    escaped(text, |character| match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => Some(format!("\\{character}")),
        // After a line break, these would be read as its options.
        '[' | '*' => Some(format!("{{{character}}}")),
        '\\' => Some("\\textbackslash{}".to_owned()),
        '~' => Some("\\textasciitilde{}".to_owned()),
        '^' => Some("\\textasciicircum{}".to_owned()),
        '<' => Some("\\textless{}".to_owned()),
        '>' => Some("\\textgreater{}".to_owned()),
        '|' => Some("\\textbar{}".to_owned()),
        _ => None,
    })
}

/// A `table` environment for the booktabs package.
pub(crate) fn latex(table: &Table) -> String {
    let line = |cells: Vec<String>| format!("{} \\\\\n", cells.join(" & "));
    let cell_text = |cell: &Cell| match cell {
        Cell::Text(text) => match text.strip_prefix('-') {
            // A number with its standard error is text, and still needs a true minus.
            Some(rest) if rest.starts_with(|first: char| first.is_ascii_digit()) => {
                format!("$-${}", latex_text(rest))
            }
            _ => latex_text(text),
        },
        number => number.to_string().replace('-', "$-$"),
    };
    let alignment: String = (0..table.columns.len())
        .map(|column| if table.is_text(column) { 'l' } else { 'r' })
        .collect();
    let mut text = "\\begin{table}\n\\centering\n".to_owned();
    if !table.title.is_empty() {
        text += &format!("\\caption{{{}}}\n", latex_text(&table.title));
    }
    text += &format!("\\begin{{tabular}}{{{alignment}}}\n\\toprule\n");
    text += &line(table.columns.iter().map(|name| latex_text(name)).collect());
    text += "\\midrule\n";
    text.extend(
        table
            .rows
            .iter()
            .map(|row| line(row.iter().map(cell_text).collect())),
    );
    text += "\\bottomrule\n\\end{tabular}\n";
    text.extend(
        table
            .notes
            .iter()
            .map(|note| format!("\\par{{\\footnotesize {}}}\n", latex_text(note))),
    );
    text + "\\end{table}\n"
}
