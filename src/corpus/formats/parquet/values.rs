//! A Parquet column's values, as the text that they would be written as.

use parquet::basic::{ConvertedType, LogicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::Result;
use parquet::record::Field;
use parquet::schema::types::ColumnDescPtr;

use crate::input::mark_bad_bytes;

fn decimal(unscaled: num_bigint::BigInt, column: &ColumnDescPtr) -> String {
    let scale = column.type_scale().clamp(0, 100) as usize;
    let digits = format!("{:0>1$}", unscaled.magnitude(), scale + 1);
    let (whole, fraction) = digits.split_at(digits.len() - scale);
    let sign = if unscaled < 0.into() { "-" } else { "" };
    [sign, whole, if scale > 0 { "." } else { "" }, fraction].concat()
}

fn bytes(value: &ByteArray, column: &ColumnDescPtr) -> String {
    let hex = |bytes: &[u8]| String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}")));
    match (value.data(), column.logical_type_ref()) {
        (data, _) if column.converted_type() == ConvertedType::DECIMAL => {
            decimal(num_bigint::BigInt::from_signed_bytes_be(data), column)
        }
        (data, Some(LogicalType::Uuid)) if data.len() == 16 => {
            [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&data[part])).join("-")
        }
        (data, _) if column.type_length() > 0 && str::from_utf8(data).is_err() => hex(data),
        (data, _) => mark_bad_bytes(data),
    }
}

/// The values of up to `rows` more rows of a column that does not repeat.
pub(super) fn read(
    reader: &mut ColumnReader,
    column: &ColumnDescPtr,
    rows: usize,
) -> Result<Vec<Option<String>>> {
    fn all<T: DataType>(
        reader: &mut ColumnReaderImpl<T>,
        (column, rows): (&ColumnDescPtr, usize),
        show: impl Fn(T::T) -> String,
    ) -> Result<Vec<Option<String>>> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (rows, ..) = reader.read_records(rows, Some(&mut levels), None, &mut values)?;
        let mut values = values.into_iter().map(show);
        let is_null =
            |row| levels.get(row).is_some_and(|&level: &i16| level < column.max_def_level());
        Ok((0..rows).map(|row| if is_null(row) { None } else { values.next() }).collect())
    }
    let (wanted, is_decimal) = ((column, rows), column.converted_type() == ConvertedType::DECIMAL);
    match reader {
        ColumnReader::BoolColumnReader(it) => all(it, wanted, |it| it.to_string()),
        ColumnReader::Int32ColumnReader(it) if is_decimal => {
            all(it, wanted, |it| decimal(it.into(), column))
        }
        ColumnReader::Int64ColumnReader(it) if is_decimal => {
            all(it, wanted, |it| decimal(it.into(), column))
        }
        ColumnReader::Int32ColumnReader(it) => {
            all(it, wanted, |it| Field::convert_int32(column, it).to_string())
        }
        ColumnReader::Int64ColumnReader(it) => {
            all(it, wanted, |it| Field::convert_int64(column, it).to_string())
        }
        ColumnReader::Int96ColumnReader(it) => {
            all(it, wanted, |it| Field::convert_int96(column, it).to_string())
        }
        ColumnReader::FloatColumnReader(it) => all(it, wanted, |it| format!("{it:?}")),
        ColumnReader::DoubleColumnReader(it) => all(it, wanted, |it| format!("{it:?}")),
        ColumnReader::ByteArrayColumnReader(it) => all(it, wanted, |it| bytes(&it, column)),
        ColumnReader::FixedLenByteArrayColumnReader(it) => all(it, wanted, |it| bytes(&it, column)),
    }
}
