//! The footer of a Parquet file, which describes every column of every row group.
//!
//! The crate holds some 400 bytes for each, which in a wide file is an eighth of the data. Here a
//! column of doubles is only its size, and the footer is written a row group at a time.

use std::io::Write;
use std::sync::Arc;

use parquet::basic::{Encoding, Type};
use parquet::file::metadata::{
    ColumnChunkMetaData, FileMetaData, KeyValue, ParquetMetaData, ParquetMetaDataWriter,
    RowGroupMetaData,
};
use parquet::file::properties::WriterProperties;
use parquet::schema::types::SchemaDescriptor;

use super::Fallible;

/// The footer's length and `PAR1`.
const TRAILER: usize = 8;
/// In Thrift's compact protocol: the next field is a list, and its items are structs.
const LIST_FIELD: u8 = 0x19;
const STRUCTS: u8 = 0x0c;

enum Columns {
    /// Neighbours of one size in bytes, with no statistics and no dictionary.
    Doubles {
        size: i64,
        count: usize,
    },
    Other(Box<ColumnChunkMetaData>),
}

struct Group {
    start: i64,
    rows: i64,
    columns: Vec<Columns>,
}

pub(super) struct Footer {
    schema: Arc<SchemaDescriptor>,
    properties: Arc<WriterProperties>,
    groups: Vec<Group>,
}

impl Footer {
    pub(super) fn new(schema: Arc<SchemaDescriptor>, properties: Arc<WriterProperties>) -> Footer {
        Footer {
            schema,
            properties,
            groups: Vec::new(),
        }
    }

    pub(super) fn begin_group(&mut self, start: i64, rows: usize) {
        self.groups.push(Group {
            start,
            rows: rows as i64,
            columns: Vec::new(),
        });
    }

    pub(super) fn add_doubles(&mut self, bytes: i64) {
        let Some(group) = self.groups.last_mut() else {
            return;
        };
        match group.columns.last_mut() {
            Some(Columns::Doubles { size, count }) if *size == bytes => *count += 1,
            _ => group.columns.push(Columns::Doubles {
                size: bytes,
                count: 1,
            }),
        }
    }

    pub(super) fn add(&mut self, column: ColumnChunkMetaData) {
        if matches!(column.column_type(), Type::DOUBLE | Type::FLOAT) {
            self.add_doubles(column.compressed_size());
        } else if let Some(group) = self.groups.last_mut() {
            group.columns.push(Columns::Other(Box::new(column)));
        }
    }

    fn in_full(&self, group: &Group) -> Fallible<RowGroupMetaData> {
        let (mut columns, mut end) = (Vec::new(), group.start);
        for kept in &group.columns {
            match *kept {
                Columns::Other(ref column) => {
                    end += column.compressed_size();
                    columns.push((**column).clone());
                }
                Columns::Doubles { size, count } => {
                    for _ in 0..count {
                        let column =
                            ColumnChunkMetaData::builder(self.schema.column(columns.len()))
                                .set_encodings(vec![Encoding::PLAIN, Encoding::RLE])
                                .set_num_values(group.rows)
                                .set_data_page_offset(end)
                                .set_total_compressed_size(size)
                                .set_total_uncompressed_size(size);
                        columns.push(column.build()?);
                        end += size;
                    }
                }
            }
        }
        let metadata = RowGroupMetaData::builder(self.schema.clone())
            .set_column_metadata(columns)
            .set_num_rows(group.rows)
            .set_file_offset(group.start)
            .set_total_byte_size(end - group.start);
        Ok(metadata.build()?)
    }

    /// The crate's footer of some row groups, without its trailer.
    fn encoded(&self, groups: &[Group], keys: Option<&Vec<KeyValue>>) -> Fallible<Vec<u8>> {
        let file = FileMetaData::new(
            self.properties.writer_version().as_num(),
            groups.iter().map(|group| group.rows).sum(),
            Some(self.properties.created_by().to_owned()),
            keys.cloned(),
            self.schema.clone(),
            None,
        );
        let groups = groups.iter().map(|group| self.in_full(group));
        let metadata = ParquetMetaData::new(file, groups.collect::<Fallible<_>>()?);
        let mut bytes = Vec::new();
        ParquetMetaDataWriter::new(&mut bytes, &metadata).finish()?;
        bytes.truncate(bytes.len() - TRAILER);
        Ok(bytes)
    }

    /// A footer is a head, the count of rows, the list of row groups and a tail. The crate encodes
    /// each group as a footer of its own, from which it is cut.
    pub(super) fn write(&self, out: &mut impl Write) -> Fallible<()> {
        let keys = self.properties.key_value_metadata();
        let mut length = 0;
        let mut put = |bytes: &[u8]| {
            length += bytes.len();
            out.write_all(bytes)
        };
        if self.groups.len() < 2 {
            put(&self.encoded(&self.groups, keys)?)?;
        } else {
            let (bare, empty) = (self.encoded(&[], None)?, self.encoded(&[], keys)?);
            let first = self.encoded(&self.groups[..1], None)?;
            let head = bare.iter().zip(&first).take_while(|(a, b)| a == b).count();
            let tail = head + counts(0, 0).len();
            let rows = self.groups.iter().map(|group| group.rows).sum();
            put(&empty[..head])?;
            put(&counts(rows, self.groups.len()))?;
            for group in self.groups.chunks(1) {
                let alone = self.encoded(group, None)?;
                let cut = alone[head..].strip_prefix(&*counts(group[0].rows, 1));
                let cut = cut.and_then(|rest| rest.strip_suffix(&bare[tail..]));
                put(cut.ok_or("the footer is not laid out as expected")?)?;
            }
            put(&empty[tail..])?;
        }
        let length = i32::try_from(length)
            .map_err(|_| "its footer would be over Parquet's 2 GB; use the long layout")?;
        out.write_all(&length.to_le_bytes())?;
        Ok(out.write_all(b"PAR1")?)
    }
}

/// The count of rows, and the beginning of a list of row groups.
fn counts(rows: i64, groups: usize) -> Vec<u8> {
    let varint = |bytes: &mut Vec<u8>, mut value: u64| {
        while value >= 0x80 {
            bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        bytes.push(value as u8);
    };
    let mut bytes = Vec::new();
    varint(&mut bytes, 2 * rows as u64);
    bytes.extend([LIST_FIELD, (groups.min(15) as u8) << 4 | STRUCTS]);
    if groups >= 15 {
        varint(&mut bytes, groups as u64);
    }
    bytes
}

#[cfg(test)]
mod tests {
    use parquet::schema::parser::parse_message_type;

    use super::*;

    #[test]
    fn a_footer_in_pieces_is_the_crates_own() {
        let columns = "message m { required double a; required double b; optional double c; }";
        let schema = Arc::new(parse_message_type(columns).unwrap());
        let keys = vec![KeyValue::new("key".to_owned(), "value".to_owned())];
        let properties = WriterProperties::builder().set_key_value_metadata(Some(keys.clone()));
        let (schema, properties) = (SchemaDescriptor::new(schema), properties.build());
        let mut footer = Footer::new(Arc::new(schema), Arc::new(properties));
        for count in 0..140 {
            let mut bytes = Vec::new();
            footer.write(&mut bytes).unwrap();
            let whole = footer.encoded(&footer.groups, Some(&keys)).unwrap();
            let length = (whole.len() as u32).to_le_bytes();
            assert_eq!(bytes, [&whole[..], &length, b"PAR1"].concat(), "{count}");
            footer.begin_group(4 + 1_000 * count, 1 + count as usize);
            for size in [300, 300, 400] {
                footer.add_doubles(size);
            }
        }
        assert_eq!(footer.groups[0].columns.len(), 2);
    }
}
