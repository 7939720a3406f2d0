//! Tables as compact, checksummed bytes that read back to the same values. See docs/formats.md. Each column begins with
//! a tag: the first of `COUNTING`, `BYTE`, `SINGLE` and `DOUBLE` that keeps all its values.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::schema::{ColumnSchema, empty_table, schemas};
use crate::table::Table;

/// The first line of a table in the compact binary encoding of checkpoints, which names the format and its version.
const MAGIC: &[u8] = b"fracscan pack 1\n";

/// In a table's compact binary encoding, the tag of a column whose values rise by 1 from row to row, so that only the
/// first is stored.
const COUNTING: u8 = 0;
/// In a table's compact binary encoding, the tag of a column that is stored with one byte per value: a whole number
/// from 0 to 254, or `MISSING_BYTE`.
const BYTE: u8 = 1;
/// In a table's compact binary encoding, the tag of a column that is stored as f32, which holds all its values exactly.
const SINGLE: u8 = 2;
/// In a table's compact binary encoding, the tag of a column that is stored as f64, since no shorter form keeps all its
/// values.
const DOUBLE: u8 = 3;

/// In a table's compact binary encoding, the byte that stands for NaN in a column that is stored with one byte per
/// value.
const MISSING_BYTE: u8 = u8::MAX;

/// The line of JSON that comes before the columns.
#[derive(Serialize, Deserialize)]
struct Contents<T> {
    #[serde(rename = "about")]
    metadata: T,
    tables: Vec<Block>,
}

/// The size and the columns of one table.
#[derive(Serialize, Deserialize)]
struct Block {
    rows: usize,
    columns: Vec<ColumnSchema>,
}

pub(crate) fn encode(metadata: &impl Serialize, tables: &[&Table]) -> Vec<u8> {
    let blocks = tables.iter().map(|table| Block { rows: table.rows(), columns: schemas(table) }).collect();
    let mut bytes = MAGIC.to_vec();
    serde_json::to_writer(&mut bytes, &Contents { metadata, tables: blocks }).expect("plain data is JSON");
    bytes.push(b'\n');
    bytes.reserve(tables.iter().map(|table| table.columns.len() * (8 * table.rows() + 9)).sum::<usize>() + 8);
    for column in tables.iter().flat_map(|table| &table.columns) {
        put_column(&column.values, &mut bytes);
    }
    let checksum = xxh3_64(&bytes);
    bytes.extend(checksum.to_le_bytes());
    bytes
}

/// Reads what [`encode`] wrote, once its checksum is known to hold.
pub(crate) struct Decoder<'b, T> {
    pub metadata: T,
    blocks: Vec<Block>,
    data: &'b [u8],
}

impl<'b, T: DeserializeOwned> Decoder<'b, T> {
    /// `None` if the bytes are damaged or cut short.
    pub fn open(bytes: &'b [u8]) -> Option<Self> {
        let (body, checksum) = bytes.split_last_chunk()?;
        let body = body.strip_prefix(MAGIC).filter(|_| xxh3_64(body) == u64::from_le_bytes(*checksum))?;
        let line = body.iter().position(|&byte| byte == b'\n')?;
        let Contents { metadata, tables } = serde_json::from_slice(&body[..line]).ok()?;
        Some(Self { metadata, blocks: tables, data: &body[line + 1..] })
    }

    pub fn has_columns_of(&self, table: &Table) -> bool {
        let columns = schemas(table);
        self.blocks.iter().all(|block| block.columns == columns)
    }

    pub fn tables(&self) -> Option<Vec<Table>> {
        let mut data = self.data;
        let read = |block: &Block| {
            let mut table = empty_table(&block.columns);
            for column in &mut table.columns {
                column.values = take_column(&mut data, block.rows)?;
            }
            Some(table)
        };
        self.blocks.iter().map(read).collect()
    }
}

fn put_column(values: &[f64], out: &mut Vec<u8>) {
    let kept = |value: f64, stored: f64| value.to_bits() == stored.to_bits() || value.is_nan();
    let first = values.first().copied().unwrap_or(0.0);
    let counts = |(row, value): (usize, &f64)| value.to_bits() == (first + row as f64).to_bits();
    if values.iter().enumerate().all(counts) {
        out.push(COUNTING);
        out.extend(first.to_le_bytes());
    } else if values.iter().all(|&value| kept(value, f64::from((value as u8).min(MISSING_BYTE - 1)))) {
        out.push(BYTE);
        out.extend(values.iter().map(|&value| if value.is_nan() { MISSING_BYTE } else { value as u8 }));
    } else if values.iter().all(|&value| kept(value, f64::from(value as f32))) {
        out.push(SINGLE);
        out.extend(values.iter().flat_map(|&value| (value as f32).to_le_bytes()));
    } else {
        out.push(DOUBLE);
        out.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }
}

fn take_column(data: &mut &[u8], rows: usize) -> Option<Vec<f64>> {
    fn take<'b, const WIDTH: usize>(data: &mut &'b [u8], count: usize) -> Option<&'b [[u8; WIDTH]]> {
        Some(data.split_off(..count.checked_mul(WIDTH)?)?.as_chunks().0)
    }
    let from_byte = |&[byte]: &[u8; 1]| if byte == MISSING_BYTE { f64::NAN } else { f64::from(byte) };
    Some(match *data.split_off_first()? {
        COUNTING => {
            let first = f64::from_le_bytes(take(data, 1)?[0]);
            let mut values = Vec::new();
            values.try_reserve_exact(rows).ok()?;
            values.extend((0..rows).map(|row| first + row as f64));
            values
        }
        BYTE => take(data, rows)?.iter().map(from_byte).collect(),
        SINGLE => take(data, rows)?.iter().map(|&bytes| f64::from(f32::from_le_bytes(bytes))).collect(),
        DOUBLE => take(data, rows)?.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect(),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::{Column, Kind};

    fn table_of(columns: &[[f64; 3]]) -> Table {
        let column = |values: &[f64; 3]| Column { values: values.to_vec(), ..Column::new("x", Kind::Double) };
        Table { columns: columns.iter().map(column).collect() }
    }

    #[test]
    fn values_come_back_with_the_same_bits() {
        let table = table_of(&[
            [7.0, 8.0, 9.0],
            [0.0, 254.0, f64::NAN],
            [0.0, 255.0, 1.0],
            [-0.0, 1.0, 2.0],
            [f64::NAN, 0.5, f64::INFINITY],
            [0.1, 5e-324, -1e300],
        ]);
        let bytes = encode(&"note", &[&table, &table.header()]);
        let decoder = Decoder::<String>::open(&bytes).unwrap();
        assert_eq!(decoder.metadata, "note");
        assert_eq!(
            format!("{:?}", decoder.tables().unwrap()),
            format!("{:?}", [table.clone(), table.header()])
        );
    }

    #[test]
    fn a_stored_piece_of_format_1_opens() {
        let bytes = include_bytes!("../../tests/stored/half-finished/pieces/000000000001-000000000002.piece");
        let rows =
            &Decoder::<crate::run::checkpoint::CheckpointHeader>::open(bytes).unwrap().tables().unwrap()[0];
        assert_eq!(rows.column("x").unwrap().values[5..], [0.5, 0.25, 0.0625, 1.0 / 256.0, 1.0 / 65_536.0]);
    }

    #[test]
    fn any_changed_or_lost_byte_is_noticed() {
        let bytes = encode(&1, &[&table_of(&[[0.1, 0.2, 0.3]])]);
        for place in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[place] ^= 4;
            assert!(Decoder::<u8>::open(&changed).is_none());
            assert!(Decoder::<u8>::open(&bytes[..place]).is_none());
        }
    }

    #[test]
    fn single_precision_takes_four_bytes() {
        let values: Vec<_> = (0..1000).map(|row| f64::from((row as f32).sqrt())).collect();
        let mut bytes = Vec::new();
        put_column(&values, &mut bytes);
        assert_eq!(bytes.len(), 4001);
    }
}
