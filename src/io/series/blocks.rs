//! Columns of numbers from a table too large to hold, some rows at a time.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::iter;
use std::path::{Path, PathBuf};

use arrow::array::{RecordBatch, RecordBatchReader};
use arrow::datatypes::Schema;
use arrow::ipc::reader::FileReader;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::columnar::{self, damaged};
use super::grid::{Grid, MAX_BYTES, SEMICOLON};
use super::guard::guarded;
use super::number::{is_missing, is_number};
use super::source::TableSource;
use super::{delimited, values, workbook};
use crate::error::{Error, Result};
use crate::io::text::{decode, read_bytes, unreadable};
use crate::series::{DataOptions, DecimalMark};

const PIECE_BYTES: u64 = 1 << 20;
const BLOCK_VALUES: usize = 1 << 18;

/// Some rows of the chosen columns, column by column. A missing value is NaN.
pub(crate) type Block = Vec<Vec<f64>>;
pub(crate) type Blocks<'a> = Box<dyn Iterator<Item = Result<Block>> + 'a>;

/// A table that can be read again and again. Only workbooks, UTF-16 and pipes are held whole.
pub(crate) struct BlockFile {
    /// The column names, or the first row of a file that may have none.
    pub top: Vec<String>,
    /// For each column, whether it holds numbers below `top`.
    pub is_numeric: Vec<bool>,
    pub metadata: HashMap<String, String>,
    path: PathBuf,
    body: Body,
}

enum Body {
    /// The first piece, the row of `top` in it, and the byte at which any others begin.
    Cells(Grid, usize, Option<u64>),
    Held(Vec<RecordBatch>),
    Parquet,
    Arrow,
}

/// About a megabyte, up to the end of a line.
fn piece(reader: &mut BufReader<File>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(PIECE_BYTES).read_to_end(&mut bytes)?;
    reader
        .take(16 * PIECE_BYTES)
        .read_until(b'\n', &mut bytes)?;
    Ok(bytes)
}

impl BlockFile {
    pub(crate) fn open(path: &Path, sheet: Option<&str>) -> Result<BlockFile> {
        let failed = |cause| unreadable(path, &cause);
        let open = || File::open(path).map_err(failed);
        let mut head = Vec::new();
        if path.is_file() && sheet.is_none() {
            head = piece(&mut BufReader::new(open()?)).map_err(failed)?;
        }
        if head.starts_with(b"PAR1\x15") {
            let builder = parquet_builder(open()?)?;
            return Ok(BlockFile::typed(path, builder.schema(), Body::Parquet));
        }
        if head.starts_with(b"ARROW1\0") {
            let reader = arrow_reader(open()?, None)?;
            return Ok(BlockFile::typed(path, &reader.schema(), Body::Arrow));
        }
        let is_plain_text = head.ends_with(b"\n") && !head.contains(&0);
        let rest = is_plain_text.then_some(head.len() as u64);
        let bytes = match rest {
            Some(_) => head,
            None => read_bytes(path, MAX_BYTES)?,
        };
        let metadata = about(&bytes);
        let options = DataOptions {
            sheet: (sheet.or((!metadata.is_empty()).then_some("1"))).map(str::to_owned),
            ..DataOptions::default()
        };
        match TableSource::of(bytes, &options, &mut Vec::new())? {
            TableSource::Cells(grid) => BlockFile::of_cells(path, grid, rest, metadata),
            TableSource::Columns(columns) => {
                let first = columns.batches.first().ok_or_else(no_table)?;
                Ok(BlockFile::typed(
                    path,
                    &first.schema(),
                    Body::Held(columns.batches),
                ))
            }
        }
    }

    fn typed(path: &Path, schema: &Schema, body: Body) -> BlockFile {
        let fields = || schema.fields().iter();
        BlockFile {
            top: fields().map(|field| field.name().clone()).collect(),
            is_numeric: fields().map(|f| f.data_type().is_numeric()).collect(),
            metadata: schema.metadata().clone().into_iter().collect(),
            path: path.to_owned(),
            body,
        }
    }

    fn of_cells(
        path: &Path,
        grid: Grid,
        rest: Option<u64>,
        metadata: HashMap<String, String>,
    ) -> Result<BlockFile> {
        let filled = |row: usize| grid.cells(row).filter(|cell| !cell.is_empty()).count();
        let mut rows =
            table_rows(&grid, 0).skip_while(|&row| filled(row) == 1 && grid.columns() > 1);
        let first = rows.next().ok_or_else(no_table)?;
        let below: Vec<usize> = rows.take(8).collect();
        let mut top: Vec<String> = grid.cells(first).map(str::to_owned).collect();
        while top.pop_if(|name| name.is_empty()).is_some() {}
        let is_blank = |&column: &usize| {
            top[column].is_empty() && below.iter().all(|&row| grid.cell(row, column).is_empty())
        };
        let margin = (0..top.len()).take_while(is_blank).count();
        // One stray word must not pass a column of numbers off as text.
        let is_numeric = (0..top.len()).map(|column| {
            let cells = || below.iter().map(|&row| grid.cell(row, column));
            column >= margin && (cells().any(is_number) || cells().all(is_missing))
        });
        Ok(BlockFile {
            is_numeric: is_numeric.collect(),
            top,
            metadata,
            path: path.to_owned(),
            body: Body::Cells(grid, first, rest),
        })
    }

    /// The numbers of `top`, if it could be a row of data.
    pub(crate) fn top_as_data(&self) -> Option<Vec<f64>> {
        let Body::Cells(grid, first, _) = &self.body else {
            return None;
        };
        let columns: Vec<usize> = (0..self.top.len())
            .filter(|&c| self.is_numeric[c])
            .collect();
        let block = cell_block(grid, &[*first], &columns, usize::MAX).ok()?;
        Some(block.concat()).filter(|row| !row.is_empty() && !row[0].is_nan())
    }

    /// Reads numeric columns, given in rising order.
    pub(crate) fn blocks(&self, has_header: bool, columns: Vec<usize>) -> Result<Blocks<'_>> {
        let open = || File::open(&self.path).map_err(|cause| unreadable(&self.path, &cause));
        let mut reader: Box<dyn RecordBatchReader> = match &self.body {
            Body::Cells(grid, first, rest) => {
                let rest = rest.map(|offset| self.later_blocks(grid, offset, columns.clone()));
                let rows: Vec<usize> = table_rows(grid, first + usize::from(has_header)).collect();
                let size = BLOCK_VALUES.div_ceil(columns.len().max(1)).max(64);
                let head = (0..rows.len()).step_by(size).map(move |start| {
                    let rows = &rows[start..rows.len().min(start + size)];
                    cell_block(grid, rows, &columns, self.top.len())
                });
                return Ok(Box::new(
                    head.chain(rest.transpose()?.into_iter().flatten()),
                ));
            }
            Body::Held(batches) => {
                let block =
                    move |batch: &RecordBatch| numbers(&batch.project(&columns).map_err(damaged)?);
                return Ok(Box::new(batches.iter().map(block)));
            }
            Body::Parquet => {
                let builder = parquet_builder(open()?)?;
                let size = BLOCK_VALUES.div_ceil(columns.len().max(1)).max(64);
                let mask = ProjectionMask::roots(builder.parquet_schema(), columns);
                let builder = builder.with_projection(mask).with_batch_size(size);
                Box::new(guarded(|| builder.build().map_err(damaged))?)
            }
            Body::Arrow => Box::new(arrow_reader(open()?, Some(columns))?),
        };
        let mut next = move || {
            let batch = guarded(|| reader.next().transpose().map_err(damaged))?;
            batch.as_ref().map(numbers).transpose()
        };
        Ok(Box::new(iter::from_fn(move || next().transpose())))
    }

    /// The pieces of a text file after its first.
    fn later_blocks(&self, head: &Grid, offset: u64, columns: Vec<usize>) -> Result<Blocks<'_>> {
        let failed = |cause| unreadable(&self.path, &cause);
        let mut reader = BufReader::new(File::open(&self.path).map_err(failed)?);
        reader.seek(SeekFrom::Start(offset)).map_err(failed)?;
        let (delimiter, mut lines) = (head.delimiter, head.line(head.len() - 1));
        let mut next = move || {
            let bytes = piece(&mut reader).map_err(failed)?;
            let Some(delimiter) = delimiter.filter(|_| !bytes.is_empty()) else {
                return Ok(None);
            };
            let (text, _) = decode(bytes, None)?;
            let block = delimited::split(&text, delimiter).and_then(|grid| {
                let rows: Vec<usize> = table_rows(&grid, 0).collect();
                cell_block(&grid, &rows, &columns, self.top.len())
            });
            let block = block.map_err(|error| error.context(format_args!("below row {lines}")));
            lines += text.lines().count();
            block.map(Some)
        };
        Ok(Box::new(iter::from_fn(move || next().transpose())))
    }
}

fn parquet_builder(file: File) -> Result<ParquetRecordBatchReaderBuilder<File>> {
    guarded(|| ParquetRecordBatchReaderBuilder::try_new(file).map_err(damaged))
}

fn arrow_reader(file: File, columns: Option<Vec<usize>>) -> Result<FileReader<BufReader<File>>> {
    guarded(|| FileReader::try_new_buffered(file, columns).map_err(damaged))
}

fn no_table() -> Error {
    Error::input("the file holds no table")
}

/// The keys and texts on the `about` sheet of a workbook of ours.
fn about(bytes: &[u8]) -> HashMap<String, String> {
    let mut metadata: HashMap<String, String> = HashMap::new();
    let options = DataOptions {
        sheet: Some("about".to_owned()),
        ..DataOptions::default()
    };
    let read = || workbook::read(bytes, &options, &mut Vec::new());
    let sheet = bytes.starts_with(b"PK").then(|| guarded(read));
    if let Some(Ok(grid)) = sheet {
        for row in (0..grid.len()).filter(|&row| grid.cell(row, 0).starts_with("pathmill.")) {
            let text = metadata.entry(grid.cell(row, 0).to_owned()).or_default();
            text.extend([if text.is_empty() { "" } else { "\n" }, grid.cell(row, 1)]);
        }
    }
    metadata
}

fn table_rows(grid: &Grid, first: usize) -> impl Iterator<Item = usize> {
    (first..grid.len()).filter(|&row| !grid.is_blank(row) && !grid.cell(row, 0).starts_with("# "))
}

fn numbers(batch: &RecordBatch) -> Result<Block> {
    let columns = batch.columns().iter().map(columnar::numbers);
    let columns: Option<Block> = columns.collect();
    columns.ok_or_else(|| damaged("a column holds no numbers"))
}

fn cell_block(grid: &Grid, rows: &[usize], columns: &[usize], width: usize) -> Result<Block> {
    for &row in rows {
        if let Some(extra) = (width..grid.width(row)).find(|&c| !grid.cell(row, c).is_empty()) {
            let cause = format!("{} lies beyond the first row's end", grid.cite(row, extra));
            return Err(Error::input(cause).remedy("give every row the same columns"));
        }
    }
    let all = || {
        rows.iter()
            .flat_map(|&row| iter::repeat(row).zip(0..grid.width(row)))
    };
    // Beside decimal commas, a point separates thousands.
    let has_commas = grid.delimiter == Some(SEMICOLON)
        && all().any(|(row, column)| grid.cell(row, column).contains(','));
    let options = DataOptions {
        decimal: has_commas.then_some(DecimalMark::Comma),
        ..DataOptions::default()
    };
    let column = |&column: &usize| {
        let plain = |&row: &usize| {
            let value: f64 = grid.cell(row, column).parse().ok()?;
            (value.is_finite() && !has_commas).then_some(value)
        };
        if let Some(values) = rows.iter().map(plain).collect() {
            return Ok(values);
        }
        let remedy = "write it as a plain number, such as 0.045";
        if let Some(&row) = rows
            .iter()
            .find(|&&row| grid.cell(row, column).contains('%'))
        {
            let cause = format!("{} is a percentage", grid.cite(row, column));
            return Err(Error::input(cause).remedy(remedy));
        }
        let places = rows.iter().map(|&row| (row, column));
        values::read(grid, places, all(), &options, &mut Vec::new())
            .map_err(|error| Error::input(error.cause()).remedy(remedy))
    };
    columns.iter().map(column).collect()
}
