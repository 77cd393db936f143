//! The one writer of tabular files: Arrow record batches in; CSV, Parquet, Arrow or xlsx out.
//!
//! Encoding is apart from writing, so that worker threads can do it.

mod csv;
mod footer;
mod numerals;
mod parquet;
mod xlsx;

use std::error::Error as StdError;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use arrow::ipc::writer::FileWriter;
use fearless_simd::Level;

pub(crate) use self::csv::CsvStyle;
use super::output::{Draft, Writer, write_error};
use crate::error::{Error, Result};

type Fallible<T> = Result<T, Box<dyn StdError + Send + Sync>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Csv,
    Tsv,
    Parquet,
    Arrow,
    Xlsx,
}

/// A path's extension in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

impl Format {
    /// The format that a file's name asks for. `others` lists what else the caller can write.
    pub(crate) fn of(path: &Path, others: &str) -> Result<Format> {
        match extension(path).as_str() {
            "csv" => Ok(Format::Csv),
            "tsv" => Ok(Format::Tsv),
            "parquet" => Ok(Format::Parquet),
            "arrow" | "feather" => Ok(Format::Arrow),
            "xlsx" => Ok(Format::Xlsx),
            _ => Err(Error::input(format!(
                "the name {} does not say which format to write",
                path.display()
            ))
            .remedy(format!(
                "end it in {others}.parquet, .arrow, .csv, .tsv or .xlsx"
            ))),
        }
    }

    pub(crate) fn is_text(self) -> bool {
        matches!(self, Format::Csv | Format::Tsv)
    }

    /// Refuses a table that the format cannot hold. `rows` includes any header.
    pub(crate) fn check_size(self, rows: u64, columns: usize) -> Result<()> {
        if self == Format::Xlsx {
            xlsx::check_size(rows, columns)
        } else {
            Ok(())
        }
    }
}

/// Turns batches into what a [`BatchWriter`] appends. It can be shared between threads.
pub(crate) struct Encoder {
    path: PathBuf,
    kind: EncoderKind,
}

enum EncoderKind {
    Csv(CsvStyle),
    Parquet(parquet::Encoder),
    Unchanged,
}

pub(crate) enum Encoded {
    Text(Vec<u8>),
    RowGroup(parquet::RowGroup),
    Batch(RecordBatch),
}

impl Encoder {
    pub(crate) fn encode(&self, batch: RecordBatch, level: Level) -> Result<Encoded> {
        match &self.kind {
            EncoderKind::Csv(style) => Ok(Encoded::Text(style.rows(&batch, level))),
            EncoderKind::Parquet(encoder) => encoder
                .encode(&batch)
                .map(Encoded::RowGroup)
                .map_err(|cause| write_error(&self.path, cause)),
            EncoderKind::Unchanged => Ok(Encoded::Batch(batch)),
        }
    }
}

pub(crate) struct BatchWriter {
    path: PathBuf,
    sink: Sink,
    draft: Draft,
}

enum Sink {
    Csv(Writer),
    Parquet(Box<parquet::Writer>),
    Arrow(Box<FileWriter<BufWriter<Writer>>>),
    Xlsx(Box<xlsx::Writer>),
}

impl BatchWriter {
    /// Starts a file. The schema's metadata goes where the format has room for it.
    pub(crate) fn create(
        path: &Path,
        format: Format,
        schema: &SchemaRef,
        style: CsvStyle,
    ) -> Result<(BatchWriter, Encoder)> {
        let (draft, file) = Draft::create(path)?;
        let (sink, kind) =
            Sink::start(file, format, schema, style).map_err(|cause| write_error(path, cause))?;
        Ok((
            BatchWriter {
                path: path.to_owned(),
                sink,
                draft,
            },
            Encoder {
                path: path.to_owned(),
                kind,
            },
        ))
    }

    pub(crate) fn append(&mut self, encoded: Encoded) -> Result<()> {
        self.sink
            .append(encoded)
            .map_err(|cause| write_error(&self.path, cause))
    }

    /// The whole file, for [`publish`](super::output::publish) to put in place.
    pub(crate) fn finish(self) -> Result<Draft> {
        self.sink
            .finish()
            .map_err(|cause| write_error(&self.path, cause))?;
        Ok(self.draft)
    }
}

impl Sink {
    fn start(
        mut file: Writer,
        format: Format,
        schema: &SchemaRef,
        style: CsvStyle,
    ) -> Fallible<(Sink, EncoderKind)> {
        Ok(match format {
            Format::Csv | Format::Tsv => {
                file.write_all(&style.header(schema))?;
                (Sink::Csv(file), EncoderKind::Csv(style))
            }
            Format::Parquet => {
                let (writer, encoder) = parquet::start(file, schema)?;
                (
                    Sink::Parquet(Box::new(writer)),
                    EncoderKind::Parquet(encoder),
                )
            }
            Format::Arrow => (
                Sink::Arrow(Box::new(FileWriter::try_new_buffered(file, schema)?)),
                EncoderKind::Unchanged,
            ),
            Format::Xlsx => (
                Sink::Xlsx(Box::new(xlsx::Writer::start(
                    file,
                    schema,
                    style.has_header,
                )?)),
                EncoderKind::Unchanged,
            ),
        })
    }

    fn append(&mut self, encoded: Encoded) -> Fallible<()> {
        match (self, encoded) {
            (Sink::Csv(file), Encoded::Text(text)) => Ok(file.write_all(&text)?),
            (Sink::Parquet(writer), Encoded::RowGroup(group)) => writer.append(group),
            (Sink::Arrow(writer), Encoded::Batch(batch)) => Ok(writer.write(&batch)?),
            (Sink::Xlsx(writer), Encoded::Batch(batch)) => writer.append(&batch),
            _ => Err("a batch was encoded for another format".into()),
        }
    }

    fn finish(self) -> Fallible<()> {
        match self {
            Sink::Csv(_) => {}
            Sink::Parquet(writer) => writer.finish()?,
            Sink::Arrow(writer) => writer.into_inner()?.flush()?,
            Sink::Xlsx(writer) => writer.finish()?,
        }
        Ok(())
    }
}

/// A column by the three kinds of value that text and sheets hold.
enum Column<'a> {
    Integers(&'a arrow::array::Int64Array),
    Numbers(&'a arrow::array::Float64Array),
    Texts(&'a arrow::array::StringArray),
}

impl Column<'_> {
    fn all(batch: &RecordBatch) -> Vec<Column<'_>> {
        use arrow::array::AsArray;
        let columns = batch.columns().iter().map(|array| {
            (array.as_primitive_opt().map(Column::Integers))
                .or_else(|| array.as_primitive_opt().map(Column::Numbers))
                .unwrap_or_else(|| Column::Texts(array.as_string()))
        });
        columns.collect()
    }
}
