//! Parquet, one row group per batch.

use std::io::Write;
use std::sync::{Arc, OnceLock};

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use arrow::datatypes::{DataType, Float32Type, Float64Type, Int64Type, SchemaRef};
use bytes::Bytes;
use parquet::arrow::ArrowSchemaConverter;
use parquet::basic::Encoding;
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::{ColumnWriter, get_column_writer};
use parquet::data_type::ByteArray;
use parquet::file::metadata::{ColumnChunkMetaData, KeyValue};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnPath, SchemaDescriptor};

use super::Fallible;
use super::footer::Footer;
use crate::io::output;

const PAGE_ROWS: usize = 1 << 16;

/// The crate's own file writer would copy every column again, a few kilobytes at a time.
pub(super) struct Writer {
    file: TrackedWrite<output::Writer>,
    footer: Footer,
}

#[derive(Clone)]
enum ColumnChunk {
    /// Pages, with offsets that count from the first of them.
    Encoded(Bytes, Box<ColumnChunkMetaData>),
    /// Floats with none missing, whose bytes in memory are their plain encoding, and the size of one.
    Plain(Bytes, usize),
}

pub(crate) struct RowGroup {
    rows: usize,
    columns: Vec<ColumnChunk>,
}

pub(super) struct Encoder {
    schema: Arc<SchemaDescriptor>,
    properties: Arc<WriterProperties>,
    /// Each key column as first seen. Steps and dates are the same in every full row group.
    first_chunks: Vec<OnceLock<(ArrayRef, ColumnChunk)>>,
}

/// Random doubles neither compress nor repeat, so they go plain. Counters shrink to almost
/// nothing as differences, and keep their statistics, by which readers skip row groups.
fn properties(schema: &SchemaRef) -> WriterProperties {
    let mut metadata: Vec<_> = schema
        .metadata()
        .iter()
        .map(|(key, value)| KeyValue::new(key.clone(), value.clone()))
        .collect();
    metadata.sort_by(|a, b| a.key.cmp(&b.key));
    let mut builder = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_offset_index_disabled(true)
        .set_write_batch_size(8192)
        .set_data_page_row_count_limit(PAGE_ROWS)
        .set_key_value_metadata(Some(metadata));
    for field in schema.fields() {
        let path = ColumnPath::from(field.name().as_str());
        builder = match field.data_type() {
            DataType::Int64 => builder
                .set_column_encoding(path.clone(), Encoding::DELTA_BINARY_PACKED)
                .set_column_statistics_enabled(path, EnabledStatistics::Chunk),
            DataType::Utf8 => builder.set_column_dictionary_enabled(path, true),
            _ => builder,
        };
    }
    builder.build()
}

pub(super) fn start(file: output::Writer, schema: &SchemaRef) -> Fallible<(Writer, Encoder)> {
    let encoder = Encoder {
        schema: Arc::new(ArrowSchemaConverter::new().convert(schema)?),
        properties: Arc::new(properties(schema)),
        first_chunks: vec![OnceLock::new(); schema.fields().len()],
    };
    let mut writer = Writer {
        file: TrackedWrite::new(file),
        footer: Footer::new(encoder.schema.clone(), encoder.properties.clone()),
    };
    writer.file.write_all(b"PAR1")?;
    Ok((writer, encoder))
}

impl Encoder {
    pub(super) fn encode(&self, batch: &RecordBatch) -> Fallible<RowGroup> {
        let columns = batch.columns().iter().zip(&self.first_chunks);
        let chunks = columns.enumerate().map(|(index, (array, first))| {
            if let Some((_, chunk)) = first.get().filter(|(seen, _)| seen == array) {
                return Ok(chunk.clone());
            }
            let chunk = self.column(index, array)?;
            if !array.data_type().is_floating() {
                first.get_or_init(|| (array.clone(), chunk.clone()));
            }
            Ok(chunk)
        });
        Ok(RowGroup {
            rows: batch.num_rows(),
            columns: chunks.collect::<Fallible<_>>()?,
        })
    }

    /// Writes a column's values as they lie in memory; the Arrow writer would index them one by one.
    fn column(&self, index: usize, array: &ArrayRef) -> Fallible<ColumnChunk> {
        let (descriptor, is_float) = (self.schema.column(index), array.data_type().is_floating());
        if let Some(width) = array.data_type().primitive_width().filter(|_| is_float)
            && descriptor.max_def_level() == 0
            && cfg!(target_endian = "little")
        {
            return Ok(ColumnChunk::Plain(
                array.to_data().buffers()[0].clone().into(),
                width,
            ));
        }
        let is_present = || {
            (0..array.len())
                .map(|row| i16::from(array.is_valid(row)))
                .collect()
        };
        let levels: Option<Vec<i16>> = (descriptor.max_def_level() > 0).then(is_present);
        let levels = levels.as_deref();
        let room = if is_float { 8 * array.len() + 1024 } else { 0 };
        let mut sink = TrackedWrite::new(Vec::with_capacity(room));
        let pages = Box::new(SerializedPageWriter::new(&mut sink));
        let mut writer = get_column_writer(descriptor, self.properties.clone(), pages);
        match &mut writer {
            ColumnWriter::Int64ColumnWriter(writer) if levels.is_none() => {
                writer.write_batch(array.as_primitive::<Int64Type>().values(), None, None)
            }
            ColumnWriter::Int64ColumnWriter(writer) => writer.write_batch(
                &Vec::from_iter(array.as_primitive::<Int64Type>().iter().flatten()),
                levels,
                None,
            ),
            ColumnWriter::DoubleColumnWriter(writer) => writer.write_batch(
                &Vec::from_iter(array.as_primitive::<Float64Type>().iter().flatten()),
                levels,
                None,
            ),
            ColumnWriter::FloatColumnWriter(writer) => writer.write_batch(
                &Vec::from_iter(array.as_primitive::<Float32Type>().iter().flatten()),
                levels,
                None,
            ),
            ColumnWriter::ByteArrayColumnWriter(writer) => writer.write_batch(
                &Vec::from_iter(
                    array
                        .as_string::<i32>()
                        .iter()
                        .flatten()
                        .map(ByteArray::from),
                ),
                levels,
                None,
            ),
            _ => return Err("a column does not have the type of its schema".into()),
        }?;
        let metadata = Box::new(writer.close()?.metadata);
        Ok(ColumnChunk::Encoded(sink.into_inner()?.into(), metadata))
    }
}

impl Writer {
    pub(super) fn append(&mut self, group: RowGroup) -> Fallible<()> {
        if group.rows == 0 {
            return Ok(());
        }
        self.footer.begin_group(self.position(), group.rows);
        for chunk in group.columns {
            match chunk {
                ColumnChunk::Encoded(pages, metadata) => self.append_encoded(&pages, *metadata)?,
                ColumnChunk::Plain(values, width) => self.append_plain(&values, width)?,
            }
        }
        Ok(())
    }

    fn position(&self) -> i64 {
        self.file.bytes_written() as i64
    }

    fn append_encoded(&mut self, pages: &[u8], metadata: ColumnChunkMetaData) -> Fallible<()> {
        let start = self.position();
        self.file.write_all(pages)?;
        let (data, dictionary) = (
            metadata.data_page_offset(),
            metadata.dictionary_page_offset(),
        );
        let moved = (metadata.into_builder())
            .set_data_page_offset(start + data)
            .set_dictionary_page_offset(dictionary.map(|offset| start + offset));
        self.footer.add(moved.build()?);
        Ok(())
    }

    fn append_plain(&mut self, values: &Bytes, width: usize) -> Fallible<()> {
        let start = self.position();
        let mut pages = SerializedPageWriter::new(&mut self.file);
        for bytes in values.chunks(width * PAGE_ROWS) {
            let page = Page::DataPage {
                buf: values.slice_ref(bytes),
                num_values: (bytes.len() / width) as u32,
                encoding: Encoding::PLAIN,
                def_level_encoding: Encoding::RLE,
                rep_level_encoding: Encoding::RLE,
                statistics: None,
            };
            pages.write_page(CompressedPage::new(page, bytes.len()))?;
        }
        self.footer.add_doubles(self.position() - start);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Fallible<()> {
        self.footer.write(&mut self.file)?;
        Ok(self.file.flush()?)
    }
}
