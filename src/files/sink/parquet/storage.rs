//! The Arrow types in which columns are handed to the parquet crate.
//!
//! The crate writes a type that Parquet lacks as bare integers, or panics. Here such a type becomes the
//! nearest one that Parquet has, as in pyarrow, or is refused.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type, IntervalDayTimeType, IntervalMonthDayNanoType,
    IntervalYearMonthType,
};
use arrow_array::{Array, ArrayRef, FixedSizeBinaryArray, RecordBatch};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, Field, FieldRef, IntervalUnit, Schema, SchemaRef, TimeUnit};

use crate::column::batch::leaves;
use crate::column::extension::PARQUET_INTERVAL_KEY;
use crate::column::nested::children;
use crate::{Error, Result};

fn cannot_hold(what: &str) -> Error {
    Error::value(format!("Parquet cannot hold {what}; Arrow IPC can"))
}

/// The field without run-end encoding, and without dictionaries but those of text or bytes.
pub(super) fn plain(field: &Field) -> Field {
    match field.data_type() {
        DataType::Dictionary(_, values) if is_byte_array(values) => field.clone(),
        DataType::Dictionary(..) | DataType::RunEndEncoded(..) => decoded(field),
        _ => map_children(field, plain),
    }
}

fn is_byte_array(data_type: &DataType) -> bool {
    data_type.is_string() || matches!(data_type, DataType::Binary | DataType::LargeBinary | DataType::BinaryView)
}

fn decoded(field: &Field) -> Field {
    match field.data_type() {
        DataType::Dictionary(_, values) => decoded(&field.clone().with_data_type((**values).clone())),
        DataType::RunEndEncoded(_, values) => {
            let is_nullable = field.is_nullable() || values.is_nullable();
            decoded(&field.clone().with_data_type(values.data_type().clone()).with_nullable(is_nullable))
        }
        _ => map_children(field, decoded),
    }
}

fn map_children(field: &Field, change: fn(&Field) -> Field) -> Field {
    let changed = children(field.data_type()).iter().map(|child| Arc::new(change(child))).collect();
    field.clone().with_data_type(leaves::with_children(field.data_type(), changed))
}

pub(super) fn schema(table: &Schema) -> Result<SchemaRef> {
    let stored =
        |column: &FieldRef| stored_column(column).map_err(|error| error.with_context(leaves::describe(column)));
    Ok(Arc::new(Schema::new(table.fields().iter().map(stored).collect::<Result<Vec<_>>>()?)))
}

fn stored_column(column: &Field) -> Result<FieldRef> {
    let column = Arc::new(plain(column));
    let is_union = |field: &Field| matches!(field.data_type(), DataType::Union(..));
    if is_union(&column) || leaves::any(column.data_type(), &is_union) {
        return Err(cannot_hold("a union"));
    }
    leaves::map_field(&column, &mut |leaf| Ok(leaf.clone().with_data_type(stored_type(leaf)?)))
}

fn stored_type(leaf: &Field) -> Result<DataType> {
    Ok(match leaf.data_type() {
        DataType::Timestamp(TimeUnit::Second, zone) => DataType::Timestamp(TimeUnit::Millisecond, zone.clone()),
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Date64 => DataType::Date32,
        // A key may have to be widened while the file is written.
        DataType::Dictionary(_, values) => DataType::Dictionary(Box::new(DataType::Int32), values.clone()),
        DataType::Interval(IntervalUnit::MonthDayNano) if leaf.metadata().contains_key(PARQUET_INTERVAL_KEY) => {
            DataType::FixedSizeBinary(12)
        }
        DataType::Interval(IntervalUnit::MonthDayNano) => return Err(cannot_hold("an interval of nanoseconds")),
        DataType::FixedSizeBinary(0) => return Err(cannot_hold("fixed-size values of no bytes")),
        DataType::Struct(_) => return Err(cannot_hold("a struct without fields")),
        DataType::Decimal32(precision, scale)
        | DataType::Decimal64(precision, scale)
        | DataType::Decimal128(precision, scale)
        | DataType::Decimal256(precision, scale)
            if !(0..=i16::from(*precision)).contains(&i16::from(*scale)) =>
        {
            return Err(cannot_hold("a scale that is negative, or above the precision"));
        }
        other => other.clone(),
    })
}

/// The rows in the types of `stored`. A value that would not come back the same is refused.
pub(super) fn batch(rows: &RecordBatch, stored: &SchemaRef) -> Result<RecordBatch> {
    let converted = leaves::retype_batch(rows, stored, convert)?;
    for (index, field) in stored.fields().iter().enumerate() {
        for (_, values) in leaves::arrays(field, converted.column(index)) {
            check_values(&values)
                .map_err(|error| error.with_context(leaves::describe(rows.schema_ref().field(index))))?;
        }
    }
    Ok(converted)
}

fn cast(array: &dyn Array, to: &DataType) -> Result<ArrayRef> {
    Ok(cast_with_options(array, to, &CastOptions { safe: false, ..CastOptions::default() })?)
}

fn convert(array: &ArrayRef, target: &Field) -> Result<ArrayRef> {
    match (array.data_type(), target.data_type()) {
        (DataType::Dictionary(..), to @ DataType::Dictionary(..)) => cast(array, to),
        (DataType::Dictionary(..), _) => {
            let dictionary = array.as_any_dictionary();
            let values = arrow_select::take::take(dictionary.values(), dictionary.keys(), None)?;
            leaves::retype(&values, target, &mut convert)
        }
        (DataType::RunEndEncoded(_, values), _) => {
            leaves::retype(&cast(array, values.data_type())?, target, &mut convert)
        }
        (DataType::Interval(_), _) => interval_bytes(array),
        (from, to) => {
            let converted = cast(array, to).ok().filter(|new| cast(new, from).is_ok_and(|back| *back == **array));
            converted.ok_or_else(|| cannot_hold(&format!("a value of it, since {to} does not")))
        }
    }
}

/// Months, days and milliseconds, four bytes each, as they were read.
fn interval_bytes(intervals: &ArrayRef) -> Result<ArrayRef> {
    let mut bytes = Vec::with_capacity(12 * intervals.len());
    for interval in intervals.as_primitive::<IntervalMonthDayNanoType>() {
        let interval = interval.unwrap_or_default();
        let millis =
            u32::try_from(interval.nanoseconds / 1_000_000).ok().filter(|_| interval.nanoseconds % 1_000_000 == 0);
        bytes.extend(interval.months.to_le_bytes());
        bytes.extend(interval.days.to_le_bytes());
        bytes.extend(millis.ok_or_else(|| cannot_hold("an interval of nanoseconds"))?.to_le_bytes());
    }
    Ok(Arc::new(FixedSizeBinaryArray::try_new(12, bytes.into(), intervals.nulls().cloned())?))
}

fn check_values(values: &ArrayRef) -> Result<()> {
    let refuse_if = |is_unfit: bool, what| if is_unfit { Err(cannot_hold(what)) } else { Ok(()) };
    let decimals = match *values.data_type() {
        DataType::Decimal32(digits, _) => values.as_primitive::<Decimal32Type>().validate_decimal_precision(digits),
        DataType::Decimal64(digits, _) => values.as_primitive::<Decimal64Type>().validate_decimal_precision(digits),
        DataType::Decimal128(digits, _) => values.as_primitive::<Decimal128Type>().validate_decimal_precision(digits),
        DataType::Decimal256(digits, _) => values.as_primitive::<Decimal256Type>().validate_decimal_precision(digits),
        DataType::Interval(IntervalUnit::YearMonth) => {
            let mut months = values.as_primitive::<IntervalYearMonthType>().iter().flatten();
            return refuse_if(months.any(|months| months < 0), "a negative interval");
        }
        DataType::Interval(IntervalUnit::DayTime) => {
            let mut intervals = values.as_primitive::<IntervalDayTimeType>().iter().flatten();
            return refuse_if(
                intervals.any(|interval| interval.days.min(interval.milliseconds) < 0),
                "a negative interval",
            );
        }
        _ => return Ok(()),
    };
    refuse_if(decimals.is_err(), "a decimal with more digits than its precision")
}
