//! Parquet, one row group per batch.

use std::fs::File;
use std::sync::{Arc, OnceLock};

use arrow::array::{Array, ArrayRef, RecordBatch};
use arrow::datatypes::{DataType, SchemaRef};
use bytes::Bytes;
use parquet::arrow::ArrowSchemaConverter;
use parquet::basic::Encoding;
use parquet::column::writer::{ColumnCloseResult, ColumnWriter, get_column_writer};
use parquet::data_type::ByteArray;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnPath, SchemaDescriptor};

use super::{Column, Fallible};

pub(super) type Writer = SerializedFileWriter<File>;
type ColumnChunk = (Bytes, ColumnCloseResult);
pub(super) type RowGroup = Vec<ColumnChunk>;

pub(super) struct Encoder {
    schema: SchemaDescriptor,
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
        .set_data_page_row_count_limit(1 << 16)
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

pub(super) fn start(file: File, schema: &SchemaRef) -> Fallible<(Writer, Encoder)> {
    let encoder = Encoder {
        schema: ArrowSchemaConverter::new().convert(schema)?,
        properties: Arc::new(properties(schema)),
        first_chunks: vec![OnceLock::new(); schema.fields().len()],
    };
    let writer = Writer::new(
        file,
        encoder.schema.root_schema_ptr(),
        encoder.properties.clone(),
    )?;
    Ok((writer, encoder))
}

impl Encoder {
    pub(super) fn encode(&self, batch: &RecordBatch) -> Fallible<RowGroup> {
        let columns = batch
            .columns()
            .iter()
            .zip(Column::all(batch))
            .zip(&self.first_chunks);
        let chunks = columns
            .enumerate()
            .map(|(index, ((array, column), first))| {
                if let Some((_, chunk)) = first.get().filter(|(seen, _)| seen == array) {
                    return Ok(chunk.clone());
                }
                let chunk = self.column(index, array, &column)?;
                if !matches!(column, Column::Numbers(_)) {
                    first.get_or_init(|| (array.clone(), chunk.clone()));
                }
                Ok(chunk)
            });
        chunks.collect()
    }

    /// Writes a column's values as they lie in memory; the Arrow writer would index them one by one.
    fn column(&self, index: usize, array: &ArrayRef, column: &Column<'_>) -> Fallible<ColumnChunk> {
        let descriptor = self.schema.column(index);
        let is_present = || {
            (0..array.len())
                .map(|row| i16::from(array.is_valid(row)))
                .collect()
        };
        let levels: Option<Vec<i16>> = (descriptor.max_def_level() > 0).then(is_present);
        let levels = levels.as_deref();
        let room = if matches!(column, Column::Numbers(_)) {
            8 * array.len() + 1024
        } else {
            0
        };
        let mut sink = TrackedWrite::new(Vec::with_capacity(room));
        let pages = Box::new(SerializedPageWriter::new(&mut sink));
        let mut writer = get_column_writer(descriptor, self.properties.clone(), pages);
        match (&mut writer, column) {
            (ColumnWriter::DoubleColumnWriter(writer), Column::Numbers(values))
                if levels.is_none() =>
            {
                writer.write_batch(values.values(), None, None)
            }
            (ColumnWriter::Int64ColumnWriter(writer), Column::Integers(values))
                if levels.is_none() =>
            {
                writer.write_batch(values.values(), None, None)
            }
            (ColumnWriter::DoubleColumnWriter(writer), Column::Numbers(values)) => {
                writer.write_batch(&Vec::from_iter(values.iter().flatten()), levels, None)
            }
            (ColumnWriter::Int64ColumnWriter(writer), Column::Integers(values)) => {
                writer.write_batch(&Vec::from_iter(values.iter().flatten()), levels, None)
            }
            (ColumnWriter::ByteArrayColumnWriter(writer), Column::Texts(values)) => writer
                .write_batch(
                    &Vec::from_iter(values.iter().flatten().map(ByteArray::from)),
                    levels,
                    None,
                ),
            _ => return Err("a column does not have the type of its schema".into()),
        }?;
        let closed = writer.close()?;
        Ok((sink.into_inner()?.into(), closed))
    }
}

pub(super) fn append(writer: &mut Writer, chunks: RowGroup) -> Fallible<()> {
    let mut group = writer.next_row_group()?;
    for (bytes, closed) in chunks {
        group.append_column(&bytes, closed)?;
    }
    group.close()?;
    Ok(())
}
