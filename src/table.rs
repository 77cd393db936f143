//! A table of results: what commands print, writers write and reports show.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;

/// One entry of a [`Table`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Cell {
    /// No value.
    Empty,
    /// A count or an index.
    Integer(i64),
    /// A finite number.
    Number(f64),
    /// Text, which every writer keeps as text.
    Text(String),
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        if value.is_finite() {
            Cell::Number(value)
        } else {
            Cell::Empty
        }
    }
}

impl From<u64> for Cell {
    fn from(value: u64) -> Self {
        i64::try_from(value).map_or_else(|_| Cell::Text(value.to_string()), Cell::Integer)
    }
}

impl From<usize> for Cell {
    fn from(value: usize) -> Self {
        Cell::from(value as u64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Cell::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Cell::Text(text)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Cell::Empty, Into::into)
    }
}

/// Rounded for reading; files get every digit.
impl Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cell::Empty => Ok(()),
            Cell::Integer(value) => write!(f, "{value}"),
            Cell::Number(value) => f.write_str(&readable(*value)),
            Cell::Text(text) => f.write_str(text),
        }
    }
}

/// Builds a row of [`Cell`]s from values of mixed types.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($crate::table::Cell::from($cell)),*] };
}
pub(crate) use row;

/// Named columns of cells, with a title above and notes below.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Table {
    /// A heading, which may be empty.
    pub title: String,
    /// The column names.
    pub columns: Vec<String>,
    /// The rows, each as long as `columns`.
    pub rows: Vec<Vec<Cell>>,
    /// Sentences that belong under the table.
    pub notes: Vec<String>,
}

impl Table {
    pub(crate) fn new<S: Into<String>>(
        title: impl Into<String>,
        columns: impl IntoIterator<Item = S>,
    ) -> Self {
        Table {
            title: title.into(),
            columns: columns.into_iter().map(Into::into).collect(),
            ..Table::default()
        }
    }

    pub(crate) fn push(&mut self, row: Vec<Cell>) {
        debug_assert_eq!(row.len(), self.columns.len(), "a row of `{}`", self.title);
        self.rows.push(row);
    }

    pub(crate) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    pub(crate) fn without_empty_columns(mut self) -> Table {
        for column in (0..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[column] == Cell::Empty) {
                self.columns.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }

    /// Whether a column holds text, and so aligns left.
    pub(crate) fn is_text(&self, column: usize) -> bool {
        self.rows
            .iter()
            .any(|row| matches!(row.get(column), Some(Cell::Text(_))))
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.title.is_empty() {
            writeln!(f, "{}", self.title)?;
        }
        let mut lines = vec![self.columns.clone()];
        lines.extend(
            self.rows
                .iter()
                .map(|row| row.iter().map(Cell::to_string).collect()),
        );
        let layout: Vec<(usize, bool)> = (0..self.columns.len())
            .map(|column| {
                let widths = lines
                    .iter()
                    .filter_map(|line| line.get(column))
                    .map(|s| s.width());
                (widths.max().unwrap_or(0), self.is_text(column))
            })
            .collect();
        for cells in &lines {
            let mut line = String::new();
            for (text, &(width, left)) in cells.iter().zip(&layout) {
                let padding = " ".repeat(width - text.width());
                let (before, after) = if left {
                    ("", &*padding)
                } else {
                    (&*padding, "")
                };
                line.extend(["  ", before, text, after]);
            }
            if !line.trim().is_empty() {
                writeln!(f, "{}", line.trim_end())?;
            }
        }
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "  {note}"))
    }
}

/// Tables one below another, with a blank line between.
pub(crate) fn write_tables(f: &mut fmt::Formatter<'_>, tables: &[Table]) -> fmt::Result {
    let texts: Vec<String> = tables.iter().map(Table::to_string).collect();
    f.write_str(&texts.join("\n"))
}

/// A number to four significant digits, and at least one decimal.
pub(crate) fn readable(value: f64) -> String {
    let size = value.abs();
    if size == 0.0 {
        "0".to_owned()
    } else if !(1e-4..1e9).contains(&size) {
        format!("{value:.3e}")
    } else {
        let decimals = (3 - libm::log10(size).floor() as i32).max(1) as usize;
        format!("{value:.decimals$}")
    }
}

/// A count with thousands separators.
pub(crate) fn grouped(count: impl Display) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 path`, `2,000 paths`.
pub(crate) fn counted(count: impl Display, noun: &str) -> String {
    let count = grouped(count);
    let ending = if count == "1" { "" } else { "s" };
    format!("{count} {noun}{ending}")
}
