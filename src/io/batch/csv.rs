//! Delimited text.

use std::io::Write;

use arrow::array::{Array, RecordBatch};
use arrow::datatypes::Schema;

use super::{Column, Format};

/// Numbers are formatted some rows ahead: copying digits straight after writing them stalls.
const CELLS_AT_ONCE: usize = 256;

#[derive(Clone, Copy)]
enum Cell<'a> {
    Empty,
    /// The bytes of a small integer and its delimiter, and how many of the eight are unused.
    Digits(u64, usize),
    Integer(i64),
    /// With its shortest text.
    Number(f64, &'a str),
    Text(&'a str),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct CsvStyle {
    pub has_header: bool,
    pub delimiter: u8,
    pub decimal_comma: bool,
    /// Without it, numbers get the fewest digits that read back exactly.
    pub decimals: Option<usize>,
}

impl CsvStyle {
    pub(crate) fn plain(format: Format) -> CsvStyle {
        let delimiter = if format == Format::Tsv { b'\t' } else { b',' };
        CsvStyle {
            has_header: true,
            delimiter,
            decimal_comma: false,
            decimals: None,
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

    pub(super) fn rows(&self, batch: &RecordBatch) -> Vec<u8> {
        let columns = Column::all(batch);
        let width = columns.iter().map(|column| {
            if matches!(column, Column::Integers(_)) {
                8
            } else {
                24
            }
        });
        let mut out = Vec::with_capacity(batch.num_rows() * width.sum::<usize>());
        let rows_at_once = CELLS_AT_ONCE.div_ceil(columns.len().max(1));
        let mut buffers: Vec<_> = (0..rows_at_once * columns.len())
            .map(|_| zmij::Buffer::new())
            .collect();
        for first in (0..batch.num_rows()).step_by(rows_at_once) {
            let rows = first..batch.num_rows().min(first + rows_at_once);
            let mut cells = vec![Cell::Empty; rows.len() * columns.len()];
            for (index, (column, buffers)) in columns
                .iter()
                .zip(buffers.chunks_mut(rows_at_once))
                .enumerate()
            {
                let cells = cells[index..].iter_mut().step_by(columns.len());
                self.prepare(column, rows.clone().zip(cells), buffers);
            }
            for row in cells.chunks_exact(columns.len()) {
                for cell in row {
                    match *cell {
                        Cell::Digits(word, unused) => {
                            out.extend_from_slice(&word.to_le_bytes());
                            out.truncate(out.len() - unused);
                            continue;
                        }
                        Cell::Number(value, shortest) => self.number(&mut out, value, shortest),
                        Cell::Integer(value) => {
                            out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes())
                        }
                        Cell::Text(text) => self.text(&mut out, text),
                        Cell::Empty => {}
                    }
                    out.push(self.delimiter);
                }
                end_line(&mut out);
            }
        }
        out
    }

    fn prepare<'a: 'c, 'c>(
        &self,
        column: &Column<'a>,
        cells: impl Iterator<Item = (usize, &'c mut Cell<'a>)>,
        buffers: &'a mut [zmij::Buffer],
    ) {
        match *column {
            Column::Integers(values) => {
                let mut last = (0, Cell::Integer(0));
                for (row, cell) in cells.filter(|(row, _)| values.is_valid(*row)) {
                    if values.value(row) != last.0 {
                        last = (
                            values.value(row),
                            integer(values.value(row), self.delimiter),
                        );
                    }
                    *cell = last.1;
                }
            }
            Column::Numbers(values) => {
                for ((row, cell), buffer) in cells.zip(buffers) {
                    if values.is_valid(row) {
                        *cell = Cell::Number(values.value(row), buffer.format(values.value(row)));
                    }
                }
            }
            Column::Texts(values) => {
                for (row, cell) in cells.filter(|(row, _)| values.is_valid(*row)) {
                    *cell = Cell::Text(values.value(row));
                }
            }
        }
    }

    #[inline(always)]
    fn number(&self, out: &mut Vec<u8>, value: f64, shortest: &str) {
        let start = out.len();
        match self.decimals {
            None => out.extend_from_slice(shortest.as_bytes()),
            Some(decimals) => fixed(out, value, shortest, decimals),
        }
        if self.decimal_comma
            && let Some(point) = out[start..].iter_mut().find(|byte| **byte == b'.')
        {
            *point = b',';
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
        for byte in text.bytes() {
            out.extend((byte == b'"').then_some(b'"'));
            out.push(byte);
        }
        out.extend(needs_quotes.then_some(b'"'));
    }
}

/// Up to seven digits are worked out side by side in one word, to be stored at once.
#[inline(always)]
fn integer(value: i64, delimiter: u8) -> Cell<'static> {
    if !(1..10_000_000).contains(&value) {
        return Cell::Integer(value);
    }
    let value = value as u64;
    let fours = (value / 10_000) | ((value % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    let digits = tens | ((twos - 10 * tens) << 8);
    let zeros = digits.trailing_zeros() as usize / 8;
    let text = ((digits | 0x3030_3030_3030_3030) >> 8) | (u64::from(delimiter) << 56);
    Cell::Digits(text >> (8 * (zeros - 1)), zeros - 1)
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
mod tests {
    use std::sync::Arc;

    use arrow::array::{ArrayRef, Int64Array};

    use super::*;

    #[test]
    fn integers_equal_the_plain_format() {
        let edges = (0..11).flat_map(|power| [-1, 0, 1].map(|offset| 10i64.pow(power) + offset));
        let values: Vec<i64> = (-3..100_000)
            .chain((0..20_000_000).step_by(997))
            .chain(edges)
            .collect();
        let column: ArrayRef = Arc::new(Int64Array::from(values.clone()));
        let text = CsvStyle::plain(Format::Csv)
            .rows(&RecordBatch::try_from_iter([("n", column)]).unwrap());
        assert!(
            String::from_utf8(text)
                .unwrap()
                .lines()
                .eq(values.iter().map(i64::to_string))
        );
    }
}
