//! Writes a [`Table`] in the format that a file's name asks for.

use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};

use super::batch::{BatchWriter, CsvStyle, Format, extension};
use super::latex::latex;
use super::markup::markdown;
use super::output::{Draft, publish, write_error};
use crate::error::Result;
use crate::table::{Cell, Table};

const OTHER_FORMATS: &str = ".json, .md, .tex, ";

impl Table {
    /// Writes the table, whole or not at all, as `.csv`, `.tsv`, `.parquet`, `.arrow`, `.xlsx`
    /// or `.json` with every digit, or as `.md` or `.tex` rounded for print.
    ///
    /// # Errors
    /// The name has none of these endings, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_table(path.as_ref(), self)
    }
}

/// Refuses, before any work, a name that [`write_table`] could not write.
#[cfg(feature = "cli")]
pub(crate) fn check_table_target(path: &Path) -> Result<()> {
    if !["json", "md", "tex"].contains(&extension(path).as_str()) {
        Format::of(path, OTHER_FORMATS)?;
    }
    super::output::check_target(path)
}

pub(crate) fn write_table(path: &Path, table: &Table) -> Result<()> {
    publish(vec![draft_table(path, table)?])
}

/// Writes a table beside its target, to be published with other files.
pub(crate) fn draft_table(path: &Path, table: &Table) -> Result<Draft> {
    match extension(path).as_str() {
        "md" => Draft::written(path, |out| out.write_all(markdown(table).as_bytes())),
        "tex" => Draft::written(path, |out| out.write_all(latex(table).as_bytes())),
        "json" => Draft::written(path, |out| {
            let records = table
                .rows
                .iter()
                .map(|row| table.columns.iter().zip(row).collect());
            serde_json::to_writer_pretty(
                &mut *out,
                &records.collect::<Vec<indexmap::IndexMap<_, _>>>(),
            )?;
            writeln!(out)
        }),
        _ => {
            let format = Format::of(path, OTHER_FORMATS)?;
            format.check_size(table.rows.len() as u64 + 1, table.columns.len())?;
            let columns = table
                .columns
                .iter()
                .enumerate()
                .map(|(index, name)| (name, array(table, index), true));
            let batch = RecordBatch::try_from_iter_with_nullable(columns)
                .map_err(|cause| write_error(path, cause))?;
            let (mut writer, encoder) =
                BatchWriter::create(path, format, batch.schema_ref(), CsvStyle::plain(format))?;
            writer.append(encoder.encode(batch, fearless_simd::Level::new())?)?;
            writer.finish()
        }
    }
}

/// A column in the narrowest type that holds all its cells.
fn array(table: &Table, column: usize) -> ArrayRef {
    let cells = || {
        table
            .rows
            .iter()
            .map(|row| row.get(column).unwrap_or(&Cell::Empty))
    };
    let integer = |cell: &Cell| {
        if let Cell::Integer(value) = cell {
            Some(*value)
        } else {
            None
        }
    };
    if table.is_text(column) {
        Arc::new(StringArray::from_iter(cells().map(|cell| match cell {
            Cell::Empty => None,
            Cell::Number(value) => Some(value.to_string()),
            other => Some(other.to_string()),
        })))
    } else if cells().any(|cell| integer(cell).is_some())
        && !cells().any(|cell| matches!(cell, Cell::Number(_)))
    {
        Arc::new(Int64Array::from_iter(cells().map(integer)))
    } else {
        Arc::new(Float64Array::from_iter(cells().map(|cell| match cell {
            Cell::Number(value) => Some(*value),
            other => integer(other).map(|value| value as f64),
        })))
    }
}
