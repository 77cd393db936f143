//! Delimited text.

use std::io::Write;

use arrow::array::{Array, RecordBatch};
use arrow::datatypes::Schema;

use super::{Column, Format};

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
        let (mut integers, mut floats) = (itoa::Buffer::new(), zmij::Buffer::new());
        for row in 0..batch.num_rows() {
            for column in &columns {
                match column {
                    Column::Integers(values) if values.is_valid(row) => {
                        // Byte by byte, since a call to copy would cost more than these few digits.
                        integers
                            .format(values.value(row))
                            .bytes()
                            .for_each(|digit| out.push(digit));
                    }
                    Column::Numbers(values) if values.is_valid(row) => {
                        self.number(&mut out, values.value(row), &mut floats)
                    }
                    Column::Texts(values) if values.is_valid(row) => {
                        self.text(&mut out, values.value(row))
                    }
                    _ => {}
                }
                out.push(self.delimiter);
            }
            end_line(&mut out);
        }
        out
    }

    #[inline(always)]
    fn number(&self, out: &mut Vec<u8>, value: f64, floats: &mut zmij::Buffer) {
        let start = out.len();
        match self.decimals {
            None => out.extend_from_slice(floats.format(value).as_bytes()),
            Some(decimals) => fixed(out, value, floats.format(value), decimals),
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
