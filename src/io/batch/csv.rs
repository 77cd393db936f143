//! Delimited text.

use std::io::Write;
use std::ops::Range;

use arrow::array::{Array, RecordBatch};
use arrow::datatypes::Schema;
use fearless_simd::Level;

use super::numerals::{COUNT, LONGEST, Numerals};
use super::{Column, Format};

/// The bytes that copying a numeral and its delimiter may touch.
const REACH: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct CsvStyle {
    pub has_header: bool,
    pub delimiter: u8,
    pub decimal_comma: bool,
    /// Without it, numbers get the fewest digits that read back exactly.
    pub decimals: Option<usize>,
    /// A column of weights, which keeps every digit.
    pub exact_column: Option<usize>,
}

impl CsvStyle {
    pub(crate) fn plain(format: Format) -> CsvStyle {
        let delimiter = if format == Format::Tsv { b'\t' } else { b',' };
        CsvStyle {
            has_header: true,
            delimiter,
            decimal_comma: false,
            decimals: None,
            exact_column: None,
        }
    }

    pub(super) fn header(&self, schema: &Schema) -> Vec<u8> {
        let mut line = Vec::new();
        for field in schema.fields().iter().filter(|_| self.has_header) {
            self.text(&mut line, field.name());
            line.push(self.delimiter);
        }
        end_line(&mut line);
        line
    }

    /// Formats some rows of each column at a time, then copies their cells out in order.
    pub(super) fn rows(&self, batch: &RecordBatch, level: Level) -> Vec<u8> {
        let columns = Column::all(batch);
        let width = columns.iter().map(|column| match column {
            Column::Integers(_) => 8,
            _ => LONGEST,
        });
        let room = |rows: usize| rows * columns.len() * (LONGEST + 1) + REACH;
        let mut out = Vec::with_capacity(batch.num_rows() * width.sum::<usize>() + room(COUNT));
        let mut numerals = vec![Numerals::default(); columns.len()];
        let (mut end, mut cell) = (0, Vec::new());
        for first in (0..batch.num_rows()).step_by(COUNT) {
            let rows = first..batch.num_rows().min(first + COUNT);
            for (at, (column, numerals)) in columns.iter().zip(&mut numerals).enumerate() {
                self.of_column(at)
                    .format(level, column, rows.clone(), numerals);
            }
            out.resize(out.len().max(end + room(rows.len())), 0);
            let (mut row, mut column) = (0, 0);
            loop {
                (row, column, end) =
                    self.copy_numerals(&numerals, row..rows.len(), column, &mut out, end);
                if row == rows.len() {
                    break;
                }
                cell.clear();
                self.of_column(column)
                    .cell(&mut cell, &columns[column], first + row);
                column = (column + 1) % columns.len();
                cell.push(if column == 0 { b'\n' } else { self.delimiter });
                row += usize::from(column == 0);
                out.resize(out.len() + cell.len().saturating_sub(LONGEST + 1), 0);
                out[end..end + cell.len()].copy_from_slice(&cell);
                end += cell.len();
            }
        }
        out.truncate(end);
        out
    }

    fn of_column(&self, at: usize) -> CsvStyle {
        let decimals = self.decimals.filter(|_| self.exact_column != Some(at));
        CsvStyle { decimals, ..*self }
    }

    fn format(&self, level: Level, column: &Column<'_>, rows: Range<usize>, into: &mut Numerals) {
        let nulls = match column {
            Column::Integers(values) => {
                into.set_integers(level, &padded(&values.values()[rows.clone()]));
                values.nulls()
            }
            Column::Numbers(values) => {
                let numbers = padded(&values.values()[rows.clone()]);
                into.set_numbers(level, &numbers, self.decimal_mark(), self.decimals);
                values.nulls()
            }
            Column::Texts(_) => None,
        };
        if let Some(nulls) = nulls {
            (rows.zip(&mut into.lengths))
                .filter(|(row, _)| nulls.is_null(*row))
                .for_each(|(_, length)| *length = 0);
        }
    }

    /// Copies cells to `out` at `end`, from a column of the first row on, until one has no
    /// numeral. Returns the row, the column and the end at which it stopped.
    #[inline(never)]
    fn copy_numerals(
        &self,
        columns: &[Numerals],
        rows: Range<usize>,
        mut first_column: usize,
        out: &mut [u8],
        mut end: usize,
    ) -> (usize, usize, usize) {
        for row in rows.start..rows.end.min(COUNT) {
            for (column, numerals) in columns.iter().enumerate().skip(first_column) {
                let length = numerals.lengths[row] as usize % REACH;
                if length == 0 {
                    return (row, column, end);
                }
                let words = numerals.words.each_ref().map(|words| words[row]);
                let cell = &mut out[end..end + REACH];
                for (bytes, word) in cell.as_chunks_mut().0.iter_mut().zip(words) {
                    *bytes = word.to_le_bytes();
                }
                cell[length] = self.delimiter;
                end += length + 1;
            }
            end_line(&mut out[..end]);
            first_column = 0;
        }
        (rows.end, 0, end)
    }

    /// The plain way to write a cell.
    fn cell(&self, out: &mut Vec<u8>, column: &Column<'_>, row: usize) {
        match column {
            Column::Integers(values) if values.is_valid(row) => {
                out.extend_from_slice(itoa::Buffer::new().format(values.value(row)).as_bytes());
            }
            Column::Numbers(values) if values.is_valid(row) => self.number(out, values.value(row)),
            Column::Texts(values) if values.is_valid(row) => self.text(out, values.value(row)),
            _ => {}
        }
    }

    fn decimal_mark(&self) -> u8 {
        if self.decimal_comma { b',' } else { b'.' }
    }

    fn number(&self, out: &mut Vec<u8>, value: f64) {
        let (start, mut buffer) = (out.len(), zmij::Buffer::new());
        let shortest = buffer.format(value);
        match self.decimals {
            None => out.extend_from_slice(shortest.as_bytes()),
            Some(decimals) => fixed(out, value, shortest, decimals),
        }
        if let Some(point) = out[start..].iter_mut().find(|byte| **byte == b'.') {
            *point = self.decimal_mark();
        }
    }

    /// Quotes where needed. A spreadsheet would run text that starts like a formula, quoted or
    /// not, so that gets an apostrophe.
    fn text(&self, out: &mut Vec<u8>, text: &str) {
        let is_formula = text
            .trim_start_matches(' ')
            .starts_with(['=', '+', '-', '@', '\t', '\r'])
            && !text.parse::<f64>().is_ok_and(f64::is_finite);
        let needs_quotes = text
            .bytes()
            .any(|byte| byte == self.delimiter || b"\"\n\r,;\t".contains(&byte));
        out.extend(needs_quotes.then_some(b'"'));
        out.extend(is_formula.then_some(b'\''));
        for part in text.split_inclusive('"') {
            out.extend_from_slice(part.as_bytes());
            out.extend(part.ends_with('"').then_some(b'"'));
        }
        out.extend(needs_quotes.then_some(b'"'));
    }
}

#[inline(always)]
fn padded<T: Copy + Default>(values: &[T]) -> [T; COUNT] {
    values.try_into().unwrap_or_else(|_| {
        std::array::from_fn(|index| values.get(index).copied().unwrap_or_default())
    })
}

/// A rounded value's shortest form needs only padding, which is much faster than formatting.
fn fixed(out: &mut Vec<u8>, value: f64, shortest: &str, decimals: usize) {
    match shortest.split_once('.') {
        Some((_, fraction)) if fraction.len() <= decimals && !fraction.contains('e') => {
            out.extend_from_slice(shortest.as_bytes());
            out.extend(std::iter::repeat_n(b'0', decimals - fraction.len()));
        }
        // Writing to a vector cannot fail.
        _ => drop(write!(out, "{value:.decimals$}")),
    }
}

/// Turns the last delimiter into a line end.
#[inline(always)]
fn end_line(out: &mut [u8]) {
    if let Some(last) = out.last_mut() {
        *last = b'\n';
    }
}

#[cfg(test)]
mod tests;
