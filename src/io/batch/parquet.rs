//! Parquet, one row group per batch.

use std::fs::File;

use arrow::array::RecordBatch;
use arrow::datatypes::{DataType, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowRowGroupWriterFactory, ArrowWriterOptions, compute_leaves,
};
use parquet::basic::Encoding;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::ColumnPath;

use super::Fallible;

pub(super) type Writer = SerializedFileWriter<File>;
pub(super) type RowGroup = Vec<ArrowColumnChunk>;

pub(super) struct Encoder(ArrowRowGroupWriterFactory);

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
    let options = ArrowWriterOptions::new()
        .with_properties(properties(schema))
        .with_skip_arrow_metadata(true);
    let (writer, factory) = ArrowWriter::try_new_with_options(file, schema.clone(), options)?
        .into_serialized_writer()?;
    Ok((writer, Encoder(factory)))
}

impl Encoder {
    pub(super) fn encode(&self, batch: &RecordBatch) -> Fallible<RowGroup> {
        // The row group's number matters only to encryption.
        let writers = self.0.create_column_writers(0)?;
        let columns = batch.schema_ref().fields().iter().zip(batch.columns());
        let chunks = writers
            .into_iter()
            .zip(columns)
            .map(|(mut writer, (field, array))| {
                compute_leaves(field, array)?
                    .iter()
                    .try_for_each(|leaf| writer.write(leaf))?;
                Ok(writer.close()?)
            });
        chunks.collect()
    }
}

pub(super) fn append(writer: &mut Writer, chunks: RowGroup) -> Fallible<()> {
    let mut group = writer.next_row_group()?;
    chunks
        .into_iter()
        .try_for_each(|chunk| chunk.append_to_row_group(&mut group))?;
    group.close()?;
    Ok(())
}
