//! Tables as Parquet, with a type for each column and nulls for missing values.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::column::writer::{ColumnCloseResult, ColumnWriter, get_column_writer};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::{WriterProperties, WriterPropertiesPtr};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, Type};
use rayon::prelude::*;

use super::labels::{self, blank};
use crate::output::disk::AtomicFile;
use crate::table::{Column, Kind, Table};

/// The cells in a Parquet file's row group, which take 32 MiB until it is written. The size is fixed, so that the
/// file's bytes do not depend on the batches.
const GROUP_VALUES: usize = 1 << 22;

/// The mark in a Parquet file's footer, in Thrift's compact protocol, that a column's values compare in their type's
/// own order. It is the older of Parquet's two marks, and the one that we write.
const TYPE_ORDER: [u8; 3] = [0x1c, 0, 0];
/// The mark in a Parquet file's footer that a column's values compare in IEEE 754's total order. The `parquet` crate
/// gives it to floats, but Polars 1.x refuses a file that has it, so we replace it.
const IEEE_754_TOTAL_ORDER: [u8; 3] = [0x2c, 0, 0];
/// The bytes of a Parquet file that follow its footer's marks of how each column's values compare: one that ends the
/// footer, four for its length, and `PAR1`.
const AFTER_ORDERS: usize = 9;

/// Writes a table's rows as they come.
pub(super) struct Writer {
    file: SerializedFileWriter<Destination>,
    group: Table,
}

/// The file, or once the rows are written, a buffer in which the footer can still be changed.
struct Destination {
    file: AtomicFile,
    footer: Option<Vec<u8>>,
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.footer {
            Some(footer) => footer.write(bytes),
            None => self.file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Gives every column the mark `TYPE_ORDER`. That differs from IEEE 754's total order only for NaN, which is
/// written as null, and in the sign of zero, which readers must ignore under that mark.
fn use_type_order(footer: &mut [u8], columns: usize) {
    let end = footer.len().saturating_sub(AFTER_ORDERS);
    for mark in footer[..end].as_rchunks_mut().1.iter_mut().rev().take(columns) {
        if *mark == IEEE_754_TOTAL_ORDER {
            *mark = TYPE_ORDER;
        }
    }
}

impl Writer {
    pub fn new(file: AtomicFile, header: &Table) -> io::Result<Self> {
        let open = || {
            let fields = header.columns.iter().map(field).collect::<Result<_>>()?;
            let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
            let mut properties = WriterProperties::builder()
                .set_created_by("fracscan".into())
                .set_compression(Compression::SNAPPY)
                .set_dictionary_page_size_limit(1 << 16);
            // Measures and member numbers hardly repeat, and trying a dictionary on them is slow.
            for column in header.columns.iter().filter(|c| c.kind == Kind::Single || c.name == "member") {
                properties = properties.set_column_dictionary_enabled(column.name.as_str().into(), false);
            }
            SerializedFileWriter::new(
                Destination { file, footer: None },
                Arc::new(schema),
                Arc::new(properties.build()),
            )
        };
        Ok(Self { file: open().map_err(cause)?, group: header.header() })
    }

    pub fn write(&mut self, rows: &Table) -> io::Result<()> {
        let full = (GROUP_VALUES / rows.columns.len()).max(1);
        let mut start = 0;
        while start < rows.rows() {
            let end = rows.rows().min(start + full - self.group.rows());
            for (column, more) in self.group.columns.iter_mut().zip(&rows.columns) {
                column.values.extend_from_slice(&more.values[start..end]);
            }
            if self.group.rows() == full {
                self.write_group().map_err(cause)?;
            }
            start = end;
        }
        Ok(())
    }

    pub fn close(mut self) -> io::Result<AtomicFile> {
        if self.group.rows() > 0 {
            self.write_group().map_err(cause)?;
        }
        // Flushed apart from `into_inner`, which hides the kind of a failure.
        self.file.flush()?;
        self.file.inner_mut().footer = Some(Vec::new());
        let Destination { mut file, footer } = self.file.into_inner().map_err(cause)?;
        let mut footer = footer.unwrap_or_default();
        use_type_order(&mut footer, self.group.columns.len());
        file.write_all(&footer)?;
        Ok(file)
    }

    fn write_group(&mut self) -> Result<()> {
        let schema = self.file.schema_descr();
        let properties = self.file.properties();
        let chunks: Vec<_> = (self.group.columns.par_iter().enumerate())
            .map(|(index, column)| encode(column, schema.column(index), Arc::clone(properties)))
            .collect::<Result<_>>()?;
        let mut group = self.file.next_row_group()?;
        for (bytes, chunk) in chunks {
            group.append_column(&bytes, chunk)?;
        }
        self.group.columns.iter_mut().for_each(|column| column.values.clear());
        group.close().map(drop)
    }
}

/// The failure of the file behind a Parquet error, so that a full disk is known as one.
fn cause(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(inner) => inner.downcast().map_or_else(io::Error::other, |io| *io),
        other => io::Error::other(other),
    }
}

fn physical(kind: &Kind) -> Physical {
    match kind {
        Kind::Single => Physical::FLOAT,
        Kind::Double => Physical::DOUBLE,
        Kind::Integer => Physical::INT64,
        Kind::Flag => Physical::BOOLEAN,
        Kind::Label(_) | Kind::Set(_) => Physical::BYTE_ARRAY,
    }
}

fn field(column: &Column) -> Result<Arc<Type>> {
    let physical = physical(&column.kind);
    Type::primitive_type_builder(&column.name, physical)
        .with_repetition(Repetition::OPTIONAL)
        .with_logical_type((physical == Physical::BYTE_ARRAY).then_some(LogicalType::String))
        .build()
        .map(Arc::new)
}

fn encode(
    column: &Column,
    description: ColumnDescPtr,
    properties: WriterPropertiesPtr,
) -> Result<(Bytes, ColumnCloseResult)> {
    fn is_present(column: &Column, value: f64) -> bool {
        !value.is_nan() && value != blank(&column.kind)
    }
    fn present<T>(column: &Column, convert: impl FnMut(f64) -> T) -> Vec<T> {
        column.values.iter().copied().filter(|&value| is_present(column, value)).map(convert).collect()
    }
    let levels: Vec<_> = column.values.iter().map(|&value| i16::from(is_present(column, value))).collect();
    let levels = Some(&levels[..]);
    let mut bytes = TrackedWrite::new(Vec::new());
    let mut writer =
        get_column_writer(description, properties, Box::new(SerializedPageWriter::new(&mut bytes)));
    match &mut writer {
        ColumnWriter::FloatColumnWriter(w) => w.write_batch(&present(column, |x| x as f32), levels, None),
        ColumnWriter::DoubleColumnWriter(w) => w.write_batch(&present(column, |x| x), levels, None),
        ColumnWriter::Int64ColumnWriter(w) => w.write_batch(&present(column, |x| x as i64), levels, None),
        ColumnWriter::BoolColumnWriter(w) => w.write_batch(&present(column, |x| x != 0.0), levels, None),
        ColumnWriter::ByteArrayColumnWriter(w) => {
            let mut last = (f64::NAN, ByteArray::new());
            let text = |value| {
                if value != last.0 {
                    last = (value, labels::text(&column.kind, value).into_bytes().into());
                }
                last.1.clone()
            };
            w.write_batch(&present(column, text), levels, None)
        }
        _ => unreachable!("`physical` gives no other type"),
    }?;
    let chunk = writer.close()?;
    Ok((bytes.into_inner()?.into(), chunk))
}

/// Reads a table with known columns, a row group at a time.
pub(super) fn read(file: File, header: Table) -> io::Result<impl Iterator<Item = io::Result<Table>>> {
    let reader = SerializedFileReader::new(file).map_err(cause)?;
    let found = reader.metadata().file_metadata().schema_descr().columns().iter();
    let expected = header.columns.iter().map(|column| (column.name.as_str(), physical(&column.kind), 1));
    if !found.map(|column| (column.name(), column.physical_type(), column.max_def_level())).eq(expected) {
        return Err(io::Error::other("its columns are not those that run.json lists"));
    }
    let groups = 0..reader.num_row_groups();
    let read_group = move |index| {
        let group = reader.get_row_group(index)?;
        let count = group.metadata().num_rows() as usize;
        let mut rows = header.header();
        for (index, Column { kind, values, .. }) in rows.columns.iter_mut().enumerate() {
            *values = match group.get_column_reader(index)? {
                ColumnReader::FloatColumnReader(r) => decode(r, count, kind, |&x| Some(x.into())),
                ColumnReader::DoubleColumnReader(r) => decode(r, count, kind, |&x| Some(x)),
                ColumnReader::Int64ColumnReader(r) => decode(r, count, kind, |&x| Some(x as f64)),
                ColumnReader::BoolColumnReader(r) => decode(r, count, kind, |&x| Some(x.into())),
                ColumnReader::ByteArrayColumnReader(r) => {
                    decode(r, count, kind, |text| labels::parse_text(kind, text.as_utf8().ok()?))
                }
                _ => unreachable!("the types were checked"),
            }?;
        }
        Ok(rows)
    };
    Ok(groups.map(move |index| read_group(index).map_err(cause)))
}

fn decode<T: DataType>(
    mut reader: ColumnReaderImpl<T>,
    rows: usize,
    kind: &Kind,
    convert: impl Fn(&T::T) -> Option<f64>,
) -> Result<Vec<f64>> {
    let mut levels = Vec::new();
    let mut present = Vec::new();
    reader.read_records(rows, Some(&mut levels), None, &mut present)?;
    let mut present = present.iter();
    let value = |&level: &i16| if level == 0 { Some(blank(kind)) } else { convert(present.next()?) };
    let values = levels.iter().map(value).collect::<Option<Vec<_>>>().filter(|values| values.len() == rows);
    values.ok_or_else(|| ParquetError::General("a column holds values that fracscan did not write".into()))
}
