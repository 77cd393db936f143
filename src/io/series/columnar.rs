//! Tables with typed columns: Parquet, Arrow and data frames.

use std::fmt::Display;
use std::io::Cursor;
use std::sync::Arc;

use arrow::array::{
    Array, ArrayRef, AsArray, Int64Array, RecordBatch, RecordBatchReader, StringArray,
};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Field, Float64Type, Int64Type, Schema, SchemaRef, TimeUnit};
use arrow::ipc::convert::try_schema_from_ipc_buffer;
use arrow::ipc::reader::{FileReader, StreamReader};
use arrow::util::display::{ArrayFormatter, FormatOptions};
use base64::prelude::{BASE64_STANDARD, Engine};
use chrono::{DateTime, NaiveTime};
use parquet::arrow::ARROW_SCHEMA_META_KEY;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::Compression;

use super::grid::{Grid, MAX_BYTES, MAX_CELLS, MAX_ROWS, too_large};
use super::pandas::{self, Level};
use super::zone::Zone;
use crate::error::{Error, Result};

/// The columns of a table, still in their own types.
#[derive(Clone)]
pub(super) struct Columns {
    pub(super) names: Vec<String>,
    pub(super) batches: Vec<RecordBatch>,
    /// As the writer gave it, with its time zones and its record of an index.
    schema: SchemaRef,
    /// Parquet itself keeps no time zones; only an Arrow schema beside the data does.
    has_lost_zone: bool,
}

pub(super) fn is_columnar(bytes: &[u8]) -> bool {
    let marks: [&[u8]; 3] = [b"PAR1\x15", b"ARROW1\0", &[0xff; 4]];
    marks.iter().any(|mark| bytes.starts_with(mark))
}

pub(super) fn damaged(cause: impl Display) -> Error {
    Error::input(format!("the file cannot be read: {cause}"))
        .remedy("save it again, as Parquet with Snappy or Zstandard, or as Arrow")
}

fn check_size(rows: usize, columns: usize) -> Result<()> {
    if rows > MAX_ROWS {
        return Err(too_large(MAX_ROWS, "rows"));
    }
    if rows.saturating_mul(columns) > MAX_CELLS {
        return Err(too_large(MAX_CELLS, "cells"));
    }
    Ok(())
}

impl Columns {
    pub(super) fn read(bytes: Vec<u8>) -> Result<Columns> {
        if bytes.starts_with(b"PAR1") {
            read_parquet(bytes)
        } else if bytes.starts_with(b"ARROW1") {
            Columns::of(FileReader::try_new(Cursor::new(bytes), None).map_err(damaged)?)
        } else {
            Columns::of(StreamReader::try_new(Cursor::new(bytes), None).map_err(damaged)?)
        }
    }

    pub(super) fn of(reader: impl RecordBatchReader) -> Result<Columns> {
        let schema = reader.schema();
        let names: Vec<String> = schema.fields().iter().map(|f| f.name().clone()).collect();
        let (mut batches, mut rows) = (Vec::new(), 0);
        for batch in reader {
            let batch = batch.map_err(damaged)?;
            rows += batch.num_rows();
            check_size(rows, names.len())?;
            batches.push(batch);
        }
        Ok(Columns {
            names,
            batches,
            schema,
            has_lost_zone: false,
        })
    }

    /// The index, and then the other columns. An index that only numbers the rows is left out.
    fn arranged(&self) -> (Vec<Level>, Vec<usize>) {
        let rows = self.batches.iter().map(RecordBatch::num_rows).sum();
        let mut index = pandas::index(&self.schema, rows);
        let is_index = |column: usize| {
            index
                .iter()
                .any(|level| matches!(level, Level::Column(c) if *c == column))
        };
        let others = (0..self.names.len())
            .filter(|&column| !is_index(column))
            .collect();
        let numbers_rows = match index[..] {
            [
                Level::Range {
                    ref name,
                    start,
                    step,
                },
            ] => {
                let numbers = (0..rows).map(|row| start as f64 + step as f64 * row as f64);
                name.is_empty() && !pandas::are_dates(numbers)
            }
            [Level::Column(column)] => {
                let field = self.schema.field(column);
                let parts = self
                    .batches
                    .iter()
                    .map(|batch| numbers(batch.column(column)));
                pandas::is_unnamed(field.name())
                    && field.extension_type_name().is_none()
                    && (parts.collect::<Option<Vec<_>>>())
                        .is_some_and(|parts| !pandas::are_dates(parts.iter().flatten().copied()))
            }
            _ => false,
        };
        index.retain(|_| !numbers_rows);
        (index, others)
    }

    /// The same table as text under a row of names, with any index at the left.
    pub(super) fn grid(&self) -> Result<Grid> {
        let (index, others) = self.arranged();
        let mut grid = Grid::new(None);
        grid.format.has_schema = true;
        grid.format.index_columns = index.len();
        grid.format.has_lost_zone = self.has_lost_zone;
        // Truth values are flags beside numbers, and the series where there are none.
        let has_numbers = others
            .iter()
            .any(|&c| self.schema.field(c).data_type().is_numeric());
        let levels: Vec<Level> = index
            .into_iter()
            .chain(others.into_iter().map(Level::Column))
            .collect();
        for level in &levels {
            let name = match level {
                Level::Column(column) => &self.names[*column],
                Level::Range { name, .. } => name,
            };
            grid.push(if pandas::is_unnamed(name) { "" } else { name })?;
        }
        grid.end_row(1)?;
        let mut text = String::new();
        for batch in &self.batches {
            let done = grid.len() - 1;
            let arrays = levels.iter().map(|level| match *level {
                Level::Column(column) => {
                    printable(self.schema.field(column), batch.column(column), has_numbers)
                }
                Level::Range { start, step, .. } => {
                    let number = |row: usize| start.wrapping_add(step.wrapping_mul(row as i64));
                    let numbers = (done..done + batch.num_rows()).map(number);
                    Ok(Arc::new(Int64Array::from_iter_values(numbers)) as ArrayRef)
                }
            });
            let arrays: Vec<ArrayRef> = arrays.collect::<Result<_>>()?;
            let printers: Vec<_> = arrays.iter().map(printer).collect::<Result<_>>()?;
            for row in 0..batch.num_rows() {
                for (array, printer) in arrays.iter().zip(&printers) {
                    match array.as_primitive_opt::<Float64Type>() {
                        Some(numbers) if numbers.is_valid(row) => {
                            grid.push_number(numbers.value(row))?
                        }
                        _ => {
                            text.clear();
                            printer.value(row).write(&mut text).map_err(damaged)?;
                            grid.push(&text)?;
                        }
                    }
                }
                grid.end_row(grid.len() + 1)?;
            }
        }
        Ok(grid)
    }
}

fn read_parquet(bytes: Vec<u8>) -> Result<Columns> {
    let builder = ParquetRecordBatchReaderBuilder::try_new(bytes::Bytes::from(bytes));
    let builder = builder.map_err(damaged)?;
    let rows = builder.metadata().file_metadata().num_rows();
    check_size(
        rows.try_into().unwrap_or(usize::MAX),
        builder.schema().fields().len(),
    )?;
    let sizes = builder
        .metadata()
        .row_groups()
        .iter()
        .map(|group| group.total_byte_size());
    if sizes.fold(0, i64::saturating_add) > 2 * MAX_BYTES as i64 {
        return Err(too_large(2 * MAX_BYTES as usize, "bytes when unpacked"));
    }
    let mut chunks = builder
        .metadata()
        .row_groups()
        .iter()
        .flat_map(|group| group.columns());
    if chunks.any(|chunk| matches!(chunk.compression(), Compression::BROTLI(_))) {
        return Err(
            Error::input("the file is compressed with Brotli, which is not read").remedy(
                "save it again with Snappy, Zstandard, Gzip or LZ4, or without compression",
            ),
        );
    }
    // The crate drops a column's zone if Parquet had to store its times in another unit.
    let entries = builder.metadata().file_metadata().key_value_metadata();
    let written = entries
        .into_iter()
        .flatten()
        .find(|entry| entry.key == ARROW_SCHEMA_META_KEY);
    let written = written.and_then(|entry| {
        try_schema_from_ipc_buffer(&BASE64_STANDARD.decode(entry.value.as_ref()?).ok()?).ok()
    });
    let read = builder.schema().clone();
    let fields = read.fields().iter().enumerate().map(|(column, field)| {
        let own = written
            .as_ref()
            .and_then(|schema| schema.fields().get(column));
        own.filter(|own| matches!(own.data_type(), DataType::Timestamp(_, Some(_))))
            .unwrap_or(field)
            .clone()
    });
    let schema = Schema::new_with_metadata(fields.collect::<Vec<_>>(), read.metadata().clone());
    Ok(Columns {
        schema: Arc::new(schema),
        has_lost_zone: written.is_none(),
        ..Columns::of(builder.with_batch_size(1 << 16).build().map_err(damaged)?)?
    })
}

pub(super) fn printer(array: &ArrayRef) -> Result<ArrayFormatter<'_>> {
    const OPTIONS: &FormatOptions = &FormatOptions::new();
    ArrayFormatter::try_new(array, OPTIONS).map_err(damaged)
}

/// A numeric column as floats, with NaN for a null; `None` if the column is of another type.
pub(super) fn numbers(array: &ArrayRef) -> Option<Vec<f64>> {
    // The keys of a scenario file are integers, and `cast` is compiled without optimisation.
    if let Some(integers) = array.as_primitive_opt::<Int64Type>() {
        let float = |value: Option<i64>| value.map_or(f64::NAN, |value| value as f64);
        return Some(integers.iter().map(float).collect());
    }
    let floats = array
        .data_type()
        .is_numeric()
        .then(|| cast(array, &DataType::Float64))?
        .ok()?;
    let values = floats.as_primitive::<Float64Type>().iter();
    Some(values.map(|value| value.unwrap_or(f64::NAN)).collect())
}

/// A column in a type whose text says what it means.
fn printable(field: &Field, array: &ArrayRef, has_numbers: bool) -> Result<ArrayRef> {
    if let Some(dates) = pandas::periods(field, array) {
        return Ok(dates);
    }
    match array.data_type() {
        DataType::Timestamp(unit, _) => times(field, array, *unit),
        DataType::Boolean if !has_numbers => cast(array, &DataType::Float64).map_err(damaged),
        // Through text, so that a single-precision 0.1 stays 0.1.
        DataType::Float32 => cast(array, &DataType::Utf8)
            .and_then(|text| cast(&text, &DataType::Float64))
            .map_err(damaged),
        DataType::Decimal128(..) => cast(array, &DataType::Float64).map_err(damaged),
        _ => Ok(array.clone()),
    }
}

/// Times as the clocks of their own zone show them.
fn times(field: &Field, array: &ArrayRef, unit: TimeUnit) -> Result<ArrayRef> {
    let zone = match field.data_type() {
        DataType::Timestamp(_, Some(name)) => Some(Zone::named(name).ok_or(name)),
        _ => None,
    };
    let in_second = match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1_000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => 1_000_000_000,
    };
    let text = |count: Option<i64>| {
        let instant = DateTime::from_timestamp(count?.div_euclid(in_second), 0)?;
        Some(match zone {
            Some(Ok(zone)) => zone.local(instant).to_string(),
            // Only a column that is used needs its zone.
            Some(Err(name)) => format!("unknown zone {name}, {}", instant.timestamp()),
            None if instant.time() == NaiveTime::MIN => instant.date_naive().to_string(),
            None => instant.naive_utc().to_string(),
        })
    };
    let counts = cast(array, &DataType::Int64).map_err(damaged)?;
    let texts: StringArray = counts
        .as_primitive::<Int64Type>()
        .iter()
        .map(text)
        .collect();
    Ok(Arc::new(texts))
}
