//! Workbooks: a sheet of data and, where there is metadata, a sheet that holds it.

use std::io::{self, Write};

use arrow::array::{Array, RecordBatch};
use arrow::datatypes::SchemaRef;
use rust_xlsxwriter::Workbook;

use super::{Column, Fallible};
use crate::error::{Error, Result};
use crate::io::output;
use crate::table::grouped;

const MAX_ROWS: u64 = 1_048_576;
const MAX_COLUMNS: usize = 16_384;
/// A workbook is built in memory, since the writer's streaming mode panics on a full disk.
const MAX_CELLS: u64 = 20_000_000;

pub(super) fn check_size(rows: u64, columns: usize) -> Result<()> {
    if rows <= MAX_ROWS && columns <= MAX_COLUMNS && rows * columns as u64 <= MAX_CELLS {
        return Ok(());
    }
    Err(Error::input(format!(
        "{} rows by {} columns do not fit a sheet, which holds {} by {}, and here {} cells",
        grouped(rows),
        grouped(columns),
        grouped(MAX_ROWS),
        grouped(MAX_COLUMNS),
        grouped(MAX_CELLS)
    ))
    .remedy(
        "write .csv or .parquet; or, for scenarios, use another --layout, fewer --paths or --every",
    ))
}

pub(super) struct Writer {
    file: output::Writer,
    workbook: Workbook,
    schema: SchemaRef,
    next_row: u32,
}

impl Writer {
    pub(super) fn start(
        file: output::Writer,
        schema: &SchemaRef,
        has_header: bool,
    ) -> Fallible<Writer> {
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet().set_name("data")?;
        if has_header {
            sheet.set_freeze_panes(1, 0)?;
            for (field, column) in schema.fields().iter().zip(0..) {
                sheet.write_string(0, column, field.name())?;
            }
        }
        Ok(Writer {
            file,
            workbook,
            schema: schema.clone(),
            next_row: has_header.into(),
        })
    }

    pub(super) fn append(&mut self, batch: &RecordBatch) -> Fallible<()> {
        let sheet = self.workbook.worksheet_from_index(0)?;
        let columns = Column::all(batch);
        for row in 0..batch.num_rows() {
            for (column, at) in columns.iter().zip(0..) {
                match column {
                    Column::Integers(values) if values.is_valid(row) => {
                        sheet.write_number(self.next_row, at, values.value(row) as f64)?
                    }
                    Column::Numbers(values) if values.is_valid(row) => {
                        sheet.write_number(self.next_row, at, values.value(row))?
                    }
                    Column::Texts(values) if values.is_valid(row) => {
                        sheet.write_string(self.next_row, at, values.value(row))?
                    }
                    _ => continue,
                };
            }
            self.next_row += 1;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Fallible<()> {
        let mut metadata: Vec<_> = self.schema.metadata().iter().collect();
        metadata.sort();
        if !metadata.is_empty() {
            let sheet = self
                .workbook
                .add_worksheet()
                .set_name("about")?
                .set_column_width(0, 26)?;
            let lines = metadata
                .iter()
                .flat_map(|(key, value)| value.lines().map(move |line| (key, line)));
            for ((key, line), row) in lines.zip(0..) {
                sheet
                    .write_string(row, 0, key.as_str())?
                    .write_string(row, 1, line)?;
            }
        }
        let mut out = Forgiving {
            file: io::BufWriter::new(self.file),
            failure: None,
        };
        self.workbook.save_to_writer(&mut out)?;
        Ok(out.failure.map_or_else(|| out.file.flush(), Err)?)
    }
}

/// Keeps the first failure for later, since the workbook's writer panics on some.
struct Forgiving {
    file: io::BufWriter<output::Writer>,
    failure: Option<io::Error>,
}

impl Write for Forgiving {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.failure.is_none() {
            self.failure = self.file.write_all(bytes).err();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
