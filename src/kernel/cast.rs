//! Casts between JSON and SQL types. `docs/expressions.md` has each dialect's table.
//!
//! ```
//! # use jsonord::*;
//! # use arrow_array::{cast::AsArray, types::Int64Type};
//! let column = JsonArray::from_json(["2.5", r#""12 apples""#, "[]"], Dialect::Mysql8)?;
//! let ints = cast::from_json(&column, &arrow_schema::DataType::Int64, Dialect::Mysql8)?;
//! assert_eq!(ints.as_primitive::<Int64Type>().values(), &[2, 12, 0]);
//! # Ok::<(), Error>(())
//! ```

use std::sync::Arc;

use arrow_array::types::{
    Date32Type, Decimal128Type, DurationMicrosecondType, Float64Type, Int64Type, Time64MicrosecondType,
    TimestampMicrosecondType, UInt64Type,
};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, BooleanArray, LargeStringArray, PrimitiveArray};
use arrow_schema::{DataType, Field, TimeUnit};

use super::convert;
use crate::column::row_texts::texts_of;
use crate::column::{Conversion, all_or_nothing};
use crate::value::{Tag, temporal};
use crate::{Config, Dialect, Error, JsonArray, Kind, Result, Value, parallel};

/// `CAST(column AS JSON)`. Text is parsed; other types convert as in [`JsonArray::from_arrow`].
///
/// ```
/// # use jsonord::*;
/// let days = arrow_array::Date32Array::from(vec![16450]);
/// assert_eq!(cast::to_json(&days, Dialect::Mysql8)?.value(0).unwrap().kind(), Kind::Date);
/// # Ok::<(), Error>(())
/// ```
pub fn to_json(array: &dyn Array, dialect: Dialect) -> Result<JsonArray> {
    if array.data_type().is_string() && !dialect.rules().casts.casts_operands {
        return JsonArray::from_text(array, dialect);
    }
    all_or_nothing(Conversion::from(dialect).column(&Field::new("", array.data_type().clone(), true), array)?)
}

/// Casts a binary column to MySQL's [`Kind::Blob`], [`Kind::Bit`] or [`Kind::Opaque`].
/// Arrow has no types of its own for the last two.
///
/// ```
/// # use jsonord::*;
/// let bits = arrow_array::BinaryArray::from_vec(vec![b"\x05"]);
/// assert_eq!(cast::bytes_to_json(&bits, Kind::Bit)?.to_text().value(0), r#""base64:type16:BQ==""#);
/// # Ok::<(), Error>(())
/// ```
pub fn bytes_to_json(array: &dyn Array, kind: Kind) -> Result<JsonArray> {
    let tag = [Tag::BLOB, Tag::BIT, Tag::OPAQUE].into_iter().find(|tag| tag.kind() == kind);
    let tag = tag.ok_or_else(|| Error::argument(format!("bytes cannot be cast to {}", kind.described())))?;
    let bytes = texts_of(array)?;
    all_or_nothing(JsonArray::from_writes(array.len(), |row, writer| {
        Ok(bytes(row).map(|row| writer.value(Value { tag, payload: row.bytes() })))
    }))
}

/// Casts a binary column of WKB geometry to GeoJSON, as MySQL does: `x` and `y`, and no SRID.
///
/// ```
/// # use jsonord::*;
/// let point = [&[1, 1, 0, 0, 0][..], &1f64.to_le_bytes(), &2.5f64.to_le_bytes()].concat();
/// let json = cast::geometry_to_json(&arrow_array::BinaryArray::from_vec(vec![&point]))?;
/// assert_eq!(json.to_text().value(0), r#"{"type":"Point","coordinates":[1.0,2.5]}"#);
/// # Ok::<(), Error>(())
/// ```
#[cfg(feature = "geo")]
pub fn geometry_to_json(wkb: &dyn Array) -> Result<JsonArray> {
    let bytes = texts_of(wkb)?;
    let write =
        |row, writer: &mut _| bytes(row).map(|row| crate::column::geometry::write_wkb(row.bytes(), writer)).transpose();
    all_or_nothing(JsonArray::from_writes(wkb.len(), write))
}

/// `CAST(column AS to)`, by the dialect's table. An absent row is null.
///
/// `to` is a string type, `Boolean`, `Int64`, `UInt64`, `Float64`, `Decimal128`, `Date32`, or
/// `Timestamp`, `Time64` or `Duration` in microseconds. A TIME that is not a time of day fits
/// only the last.
///
/// ```
/// # use jsonord::*;
/// # use arrow_array::cast::AsArray;
/// let column = JsonArray::from_json([r#"{"bb":1.0,"c":[]}"#], Dialect::Mysql57)?;
/// let text = cast::from_json(&column, &arrow_schema::DataType::Utf8, Dialect::Mysql57)?;
/// assert_eq!(text.as_string::<i32>().value(0), r#"{"c": [], "bb": 1}"#);
/// # Ok::<(), Error>(())
/// ```
pub fn from_json(column: &JsonArray, to: &DataType, config: impl Into<Config>) -> Result<ArrayRef> {
    let config = &config.into().checked()?;
    let ticks = |value: Value<'_>, tag| convert::to_temporal(value, tag, config);
    match to {
        DataType::Int64 => primitive::<Int64Type>(column, to, |value| {
            Ok(convert::to_integer(value, false, config)?.map(|int| int as i64))
        }),
        DataType::UInt64 => primitive::<UInt64Type>(column, to, |value| {
            Ok(convert::to_integer(value, true, config)?.map(|int| int as u64))
        }),
        DataType::Float64 => primitive::<Float64Type>(column, to, |value| convert::to_double(value, config)),
        &DataType::Decimal128(precision @ 1..=38, scale) => {
            primitive::<Decimal128Type>(column, to, |value| convert::to_decimal(value, precision, scale, config))
        }
        DataType::Date32 => {
            primitive::<Date32Type>(column, to, |value| Ok(ticks(value, Tag::DATE).map(|days| days as i32)))
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            primitive::<TimestampMicrosecondType>(column, to, |value| Ok(ticks(value, Tag::DATETIME)))
        }
        DataType::Duration(TimeUnit::Microsecond) => {
            primitive::<DurationMicrosecondType>(column, to, |value| Ok(ticks(value, Tag::TIME)))
        }
        DataType::Time64(TimeUnit::Microsecond) => primitive::<Time64MicrosecondType>(column, to, |value| {
            Ok(ticks(value, Tag::TIME).filter(|micros| (0..temporal::MICROS_A_DAY).contains(micros)))
        }),
        DataType::Boolean => {
            Ok(Arc::new(BooleanArray::from(each_row(column, |value| convert::to_boolean(value, config))?)))
        }
        text if text.is_string() => {
            let texts = each_row(column, |value| {
                let mut text = Vec::new();
                let is_present = convert::to_text(value, config, &mut text);
                let lone_surrogate = |_| Error::value("an Arrow string cannot hold a lone surrogate");
                is_present.then(|| String::from_utf8(text).map_err(lone_surrogate)).transpose()
            })?;
            Ok(arrow_cast::cast(&LargeStringArray::from(texts), to)?)
        }
        other => Err(Error::argument(format!("JSON cannot be cast to {other}"))),
    }
}

fn each_row<T: Send>(
    column: &JsonArray,
    cast: impl Fn(Value<'_>) -> Result<Option<T>> + Sync + Send,
) -> Result<Vec<Option<T>>> {
    let cast_row = |row| column.value(row).map_or(Ok(None), &cast).map_err(|error| error.at_row(row));
    let parts =
        parallel::map_ranges(column.len(), parallel::HEAVY, |rows| rows.map(cast_row).collect::<Result<Vec<_>>>());
    Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

fn primitive<T: ArrowPrimitiveType>(
    column: &JsonArray,
    to: &DataType,
    cast: impl Fn(Value<'_>) -> Result<Option<T::Native>> + Sync + Send,
) -> Result<ArrayRef> {
    Ok(Arc::new(PrimitiveArray::<T>::from_iter(each_row(column, cast)?).with_data_type(to.clone())))
}
