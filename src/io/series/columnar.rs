//! Parquet and Arrow files.

use std::fmt::Display;
use std::io::Cursor;

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch, RecordBatchReader, make_array};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Field, Float64Type};
use arrow::ipc::reader::{FileReader, StreamReader};
use arrow::util::display::{ArrayFormatter, FormatOptions};
use chrono::{DateTime, Days, NaiveDate};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::grid::{Grid, MAX_BYTES, MAX_CELLS, MAX_ROWS, too_large};
use crate::error::{Error, Result};

/// The columns of a file, still in their own types.
pub(super) struct Columns {
    pub(super) names: Vec<String>,
    pub(super) batches: Vec<RecordBatch>,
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
        let reader: Box<dyn RecordBatchReader> = if bytes.starts_with(b"PAR1") {
            Box::new(parquet_reader(bytes)?)
        } else if bytes.starts_with(b"ARROW1") {
            Box::new(FileReader::try_new(Cursor::new(bytes), None).map_err(damaged)?)
        } else {
            Box::new(StreamReader::try_new(Cursor::new(bytes), None).map_err(damaged)?)
        };
        let schema = reader.schema();
        let names: Vec<String> = schema.fields().iter().map(|f| f.name().clone()).collect();
        let (mut batches, mut rows) = (Vec::new(), 0);
        for batch in reader {
            let batch = batch.map_err(damaged)?;
            rows += batch.num_rows();
            check_size(rows, names.len())?;
            batches.push(batch);
        }
        Ok(Columns { names, batches })
    }

    /// The same table as text, under a row of names.
    pub(super) fn grid(&self) -> Result<Grid> {
        let mut grid = Grid::new(None);
        grid.has_schema = true;
        for name in &self.names {
            // pandas gives this name to an index that has none.
            grid.push(if name == "__index_level_0__" {
                ""
            } else {
                name
            })?;
        }
        grid.end_row(1)?;
        let mut text = String::new();
        for batch in &self.batches {
            let fields = batch.schema_ref().fields().iter();
            let arrays = fields
                .zip(batch.columns())
                .map(|(field, array)| printable(field, array));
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

fn parquet_reader(bytes: Vec<u8>) -> Result<impl RecordBatchReader> {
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
    builder.with_batch_size(1 << 16).build().map_err(damaged)
}

pub(super) fn printer(array: &ArrayRef) -> Result<ArrayFormatter<'_>> {
    const OPTIONS: &FormatOptions = &FormatOptions::new();
    ArrayFormatter::try_new(array, OPTIONS).map_err(damaged)
}

/// A numeric column as floats, with NaN for a null; `None` if the column is of another type.
pub(super) fn numbers(array: &ArrayRef) -> Option<Vec<f64>> {
    let floats = array
        .data_type()
        .is_numeric()
        .then(|| cast(array, &DataType::Float64))?
        .ok()?;
    let values = floats.as_primitive::<Float64Type>().iter();
    Some(values.map(|value| value.unwrap_or(f64::NAN)).collect())
}

/// A column in a type whose text says what it means.
fn printable(field: &Field, array: &ArrayRef) -> Result<ArrayRef> {
    if let Some(dates) = pandas_periods(field, array) {
        return Ok(dates);
    }
    match array.data_type() {
        DataType::Timestamp(unit, Some(zone)) if !zone.starts_with(['+', '-']) => {
            if !matches!(&**zone, "UTC" | "Etc/UTC" | "GMT" | "Z") {
                let name = field.name();
                return Err(
                    Error::input(format!("the times of `{name}` are in the zone {zone}"))
                        .remedy("save them as plain dates, or in local time without a zone"),
                );
            }
            let plain = array
                .to_data()
                .into_builder()
                .data_type(DataType::Timestamp(*unit, None));
            Ok(make_array(plain.build().map_err(damaged)?))
        }
        // Through text, so that a single-precision 0.1 stays 0.1.
        DataType::Float32 => cast(array, &DataType::Utf8)
            .and_then(|text| cast(&text, &DataType::Float64))
            .map_err(damaged),
        DataType::Decimal128(..) => cast(array, &DataType::Float64).map_err(damaged),
        _ => Ok(array.clone()),
    }
}

/// pandas stores a period as the number of periods since 1970.
fn pandas_periods(field: &Field, array: &ArrayRef) -> Option<ArrayRef> {
    field
        .extension_type_name()
        .filter(|&name| name == "pandas.period")?;
    let details: serde_json::Value = serde_json::from_str(field.extension_type_metadata()?).ok()?;
    let unit = details["freq"].as_str()?.split('-').next()?;
    let epoch: NaiveDate = DateTime::UNIX_EPOCH.date_naive();
    let label = |count: f64| {
        let count = Some(count).filter(|count| count.abs() < 1e7)? as i64;
        let split = |seasons: i64| {
            (
                1970 + count.div_euclid(seasons),
                count.rem_euclid(seasons) + 1,
            )
        };
        Some(match (unit, split(4), split(12)) {
            ("A" | "Y", ..) => (1970 + count).to_string(),
            ("Q", (year, quarter), _) => format!("{year}-Q{quarter}"),
            ("M", _, (year, month)) => format!("{year}-{month:02}"),
            ("D", ..) if count < 0 => epoch
                .checked_sub_days(Days::new(count.unsigned_abs()))?
                .to_string(),
            ("D", ..) => epoch
                .checked_add_days(Days::new(count.unsigned_abs()))?
                .to_string(),
            _ => format!("period {count} of {unit}"),
        })
    };
    let labels: arrow::array::StringArray = numbers(array)?.into_iter().map(label).collect();
    Some(std::sync::Arc::new(labels))
}
