//! The cells of a file as trimmed text, in rows of any length.

use super::header::answers_to;
use crate::error::{Error, Result};
use crate::io::text::MEGABYTE;
use crate::series::Frequency;
use crate::table::grouped;

/// The most that a data file may hold, and the most text that its cells may hold.
pub(super) const MAX_BYTES: u64 = 1024 * MEGABYTE;
pub(super) const MAX_ROWS: usize = 50_000_000;
pub(super) const MAX_CELLS: usize = 250_000_000;
pub(super) const MAX_COLUMNS: usize = 100_000;

/// What separates the cells of a text file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    Byte(u8),
    /// Any run of blanks.
    Spaces,
    /// Each line is one cell.
    None,
}

pub(super) const COMMA: Delimiter = Delimiter::Byte(b',');
pub(super) const SEMICOLON: Delimiter = Delimiter::Byte(b';');

/// All the text lies in one buffer, so a cell costs four bytes beyond its own.
pub(super) struct Grid {
    text: String,
    /// Cell `i` is `text[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
    /// Row `r` holds the cells `rows[r]..rows[r + 1]`.
    rows: Vec<u32>,
    /// The line of the file on which each row begins, from 1.
    lines: Vec<u32>,
    columns: usize,
    /// `None` for a workbook or a columnar file.
    pub(super) delimiter: Option<Delimiter>,
    pub(super) format: Declared,
}

/// What a format says about its table, where plain text leaves all to be inferred.
#[derive(Clone, Copy, Default)]
pub(super) struct Declared {
    /// The first row names the columns.
    pub(super) has_schema: bool,
    /// How many columns at the left are the index of a data frame.
    pub(super) index_columns: usize,
    /// The table is a caller's own, so no number in it is a code for a missing value.
    pub(super) is_in_memory: bool,
    /// Times are stored in UTC, without the zone that they were in.
    pub(super) has_lost_zone: bool,
    /// How many days later than usual a workbook begins to count them.
    pub(super) serial_offset: u16,
    /// Each row is a series, after this many attributes.
    pub(super) attributes: Option<usize>,
    pub(super) frequency: Option<Frequency>,
}

impl Grid {
    pub(super) fn new(delimiter: Option<Delimiter>) -> Grid {
        Grid {
            text: String::new(),
            bounds: vec![0],
            rows: vec![0],
            lines: Vec::new(),
            columns: 0,
            delimiter,
            format: Declared::default(),
        }
    }

    /// Adds a cell to the row being built.
    pub(super) fn push(&mut self, cell: &str) -> Result<()> {
        let cell = unquoted(cell);
        let is_text = self.delimiter.is_some();
        self.text
            .push_str(if is_text { unprotected(cell) } else { cell });
        self.bounds.push(self.text.len() as u32);
        if self.text.len() as u64 > MAX_BYTES {
            return Err(too_large(MAX_BYTES as usize, "bytes of text"));
        }
        if self.bounds.len() > MAX_CELLS {
            return Err(too_large(MAX_CELLS, "cells"));
        }
        if self.open_width() > MAX_COLUMNS {
            return Err(too_large(MAX_COLUMNS, "columns"));
        }
        Ok(())
    }

    /// Adds a cell that the file stores as a number.
    pub(super) fn push_number(&mut self, value: f64) -> Result<()> {
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format(value);
        match text.split_once('.') {
            Some((whole, "0")) => self.push(whole),
            // A fourth decimal keeps 1.234 from passing for a thousand and more.
            Some((_, fraction)) if fraction.len() == 3 && !fraction.contains('e') => {
                self.push(&format!("{text}0"))
            }
            _ => self.push(text),
        }
    }

    /// How many cells the row being built has.
    pub(super) fn open_width(&self) -> usize {
        self.bounds.len() - 1 - self.rows[self.len()] as usize
    }

    pub(super) fn end_row(&mut self, line: usize) -> Result<()> {
        self.columns = self.columns.max(self.open_width());
        self.rows.push(self.bounds.len() as u32 - 1);
        self.lines.push(line as u32);
        if self.len() > MAX_ROWS {
            return Err(too_large(MAX_ROWS, "rows"));
        }
        Ok(())
    }

    /// Keeps the rows that begin on the lines `first` to `last`.
    pub(super) fn keep_lines(&mut self, first: usize, last: usize) {
        let end = self.lines.partition_point(|&line| line as usize <= last);
        let begin = self.lines[..end].partition_point(|&line| (line as usize) < first);
        self.format.has_schema &= begin == 0;
        self.lines = self.lines[begin..end].to_vec();
        self.rows = self.rows[begin..=end].to_vec();
        self.columns = (0..self.len())
            .map(|row| self.width(row))
            .max()
            .unwrap_or(0);
    }

    pub(super) fn len(&self) -> usize {
        self.lines.len()
    }

    /// The width of the widest row.
    pub(super) fn columns(&self) -> usize {
        self.columns
    }

    pub(super) fn width(&self, row: usize) -> usize {
        (self.rows[row + 1] - self.rows[row]) as usize
    }

    pub(super) fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    /// A cell, which is empty past the end of its row.
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let index = self.rows[row] as usize + column;
        &self.text[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }

    pub(super) fn cells(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    pub(super) fn is_blank(&self, row: usize) -> bool {
        self.cells(row).all(str::is_empty)
    }

    /// Whether some row begins with this label.
    pub(super) fn has_row_named(&self, name: &str) -> bool {
        !name.is_empty() && (0..self.len()).any(|row| answers_to(self.cell(row, 0), name))
    }

    /// The number by which a user knows a column. An index counts after the other columns.
    pub(super) fn position(&self, column: usize) -> usize {
        let index = self.format.index_columns;
        column
            .checked_sub(index)
            .unwrap_or(self.columns.saturating_sub(index) + column)
            + 1
    }

    /// `row 7: "text"`, to open a message about a cell.
    pub(super) fn cite(&self, row: usize, column: usize) -> String {
        let text = quoted(self.cell(row, column));
        format!(
            "{text} in row {}, column {}",
            self.line(row),
            self.position(column)
        )
    }
}

/// A cell without padding, and without the quotes that padding or Excel's `="..."` left on it.
fn unquoted(cell: &str) -> &str {
    let is_padding = |letter: char| letter.is_whitespace() || "\u{feff}\u{200b}".contains(letter);
    let plain = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_alphanumeric);
    if plain(cell.as_bytes().first()) && plain(cell.as_bytes().last()) {
        return cell;
    }
    let cell = cell.trim_matches(is_padding);
    let inner = ["\"", "=\"", "'"].into_iter().find_map(|opening| {
        let quote = &opening[opening.len() - 1..];
        cell.strip_prefix(opening)?.strip_suffix(quote)
    });
    inner.map_or(cell, str::trim)
}

/// A cell without the apostrophe that keeps a spreadsheet from running it as a formula.
fn unprotected(cell: &str) -> &str {
    let rest = cell.strip_prefix('\'').map(str::trim_start);
    rest.filter(|rest| rest.starts_with(['=', '+', '-', '@']))
        .unwrap_or(cell)
}

/// A user's text for a message: on one line, of bounded length, in backticks.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let letters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = letters.take(LONGEST).collect();
    let more = text.chars().nth(LONGEST).map_or("", |_| "...");
    format!("`{shown}{more}`")
}

pub(super) fn too_large(limit: usize, what: &str) -> Error {
    Error::input(format!(
        "the table is over the limit of {} {what}",
        grouped(limit)
    ))
    .remedy("save the part that you need as a file of its own")
}
