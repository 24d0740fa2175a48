//! Arrow arrays that hold no other arrays, to JSON values.

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type, Int64Type, IntervalMonthDayNanoType, UInt64Type};
use arrow_array::{Array, ArrayRef, Int64Array};
use arrow_buffer::IntervalMonthDayNano;
use arrow_cast::display::FormatOptions;
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::extension::{ExtensionType, Uuid};
use arrow_schema::{DataType, Field, IntervalUnit, TimeUnit};

use super::declared::spelling::name_of_special;
use super::extension::{PARQUET_INTERVAL_KEY, int96_type};
use super::temporal::{
    Int96, NANOS_A_DAY, ScalarForm, Temporal, nanos_in, ordered_bytes, rounded_micros, write_ordered_bytes,
};
use crate::value::{Tag, Writer};
use crate::{Error, Result};

/// Writes the value of a row and returns its tag, or `None` for a null row.
pub(super) type Encode = Box<dyn Fn(usize, &mut Writer) -> Result<Option<Tag>> + Send + Sync>;

fn each_row(write: impl Fn(usize, &mut Writer) -> Result<Tag> + Send + Sync + 'static) -> Encode {
    Box::new(move |row, writer| write(row, writer).map(Some))
}

/// The encoder is only for rows that are not null.
pub(super) fn encoder(field: &Field, array: &ArrayRef, form: ScalarForm) -> Result<Encode> {
    if let Some(DataType::Timestamp(unit, zone)) = int96_type(field) {
        let (stored, kind) =
            (array.as_fixed_size_binary().clone(), Temporal::Timestamp { unit, is_zoned: zone.is_some() });
        return Ok(each_row(move |row, writer| kind.write(int96_at(&stored, row).nanos(), form, writer)));
    }
    Ok(match array.data_type() {
        DataType::Null => Box::new(|_, _| Ok(None)),
        DataType::Boolean => {
            let truths = array.as_boolean().clone();
            each_row(move |row, _| Ok(Tag::boolean(truths.value(row))))
        }
        signed if signed.is_signed_integer() => {
            let ints = counts(array)?;
            each_row(move |row, writer| Ok(writer.int(ints.value(row))))
        }
        unsigned if unsigned.is_unsigned_integer() => {
            let uints = cast(array, &DataType::UInt64)?.as_primitive::<UInt64Type>().clone();
            each_row(move |row, writer| Ok(writer.uint(uints.value(row))))
        }
        float if float.is_floating() => {
            let doubles = cast(array, &DataType::Float64)?.as_primitive::<Float64Type>().clone();
            each_row(move |row, writer| write_float(doubles.value(row), form, writer))
        }
        decimal if decimal.is_decimal() => by_text(array, |text, writer| Some(writer.decimal(plain_decimal(text))))?,
        text if text.is_string() => by_text(array, |text, writer| Some(writer.string(text.as_bytes())))?,
        DataType::FixedSizeBinary(16) if field.extension_type_name() == Some(Uuid::NAME) => uuids(array),
        DataType::Binary | DataType::LargeBinary | DataType::BinaryView | DataType::FixedSizeBinary(_) => {
            let bytes = cast(array, &DataType::LargeBinary)?.as_binary::<i64>().clone();
            each_row(move |row, writer| Ok(write_bytes(bytes.value(row), form, writer)))
        }
        DataType::Interval(_) => intervals(field, array, form)?,
        DataType::Date32 => {
            let days = array.as_primitive::<Date32Type>().clone();
            each_row(move |row, writer| Temporal::write_days(days.value(row), form, writer))
        }
        other => {
            let (kind, unit) = counted_as(other).ok_or_else(|| Error::argument(format!("{other} has no JSON form")))?;
            let counts = counts(array)?;
            each_row(move |row, writer| kind.write_count(counts.value(row), unit, form, writer))
        }
    })
}

/// What the counts of a temporal type stand for, and their unit.
fn counted_as(data_type: &DataType) -> Option<(Temporal, TimeUnit)> {
    Some(match *data_type {
        DataType::Date64 => (Temporal::Date, TimeUnit::Millisecond),
        DataType::Time32(unit) | DataType::Time64(unit) => (Temporal::TimeOfDay(unit), unit),
        DataType::Timestamp(unit, ref zone) => (Temporal::Timestamp { unit, is_zoned: zone.is_some() }, unit),
        DataType::Duration(unit) => (Temporal::Duration, unit),
        _ => return None,
    })
}

/// Whether a value of this type may order otherwise than its JSON form does.
pub(super) fn needs_order_form(data_type: &DataType) -> bool {
    data_type.is_temporal() || data_type.is_binary() || matches!(data_type, DataType::FixedSizeBinary(_))
}

/// For each row, the nanoseconds that rounding to a typed scalar takes off, from -500 to 499.
/// `None` if the array is no time, timestamp or duration.
pub(crate) fn rounded_off_nanos(field: &Field, array: &ArrayRef) -> Result<Option<Vec<i16>>> {
    let rounded_off = |nanos: i128| (nanos - 1000 * rounded_micros(nanos)) as i16;
    if int96_type(field).is_some() {
        let stored = array.as_fixed_size_binary();
        return Ok(Some((0..stored.len()).map(|row| rounded_off(int96_at(stored, row).nanos())).collect()));
    }
    Ok(match counted_as(array.data_type()) {
        None | Some((Temporal::Date, _)) => None,
        Some((_, unit)) if nanos_in(unit) > 1 => Some(vec![0; array.len()]),
        Some(_) => Some(counts(array)?.values().iter().map(|&nanos| rounded_off(nanos.into())).collect()),
    })
}

pub(crate) fn int96_at(stored: &arrow_array::FixedSizeBinaryArray, row: usize) -> Int96 {
    Int96(stored.value(row).try_into().unwrap_or_default())
}

fn counts(array: &ArrayRef) -> Result<Int64Array> {
    let wide = match array.data_type() {
        DataType::Time32(_) => cast(&cast(array, &DataType::Int32)?, &DataType::Int64)?,
        _ => cast(array, &DataType::Int64)?,
    };
    Ok(wide.as_primitive::<Int64Type>().clone())
}

pub(super) fn uuids(array: &ArrayRef) -> Encode {
    let uuids = array.as_fixed_size_binary().clone();
    each_row(move |row, writer| Ok(write_uuid(uuids.value(row), writer)))
}

pub(crate) fn write_uuid(bytes: &[u8], writer: &mut Writer) -> Tag {
    let start = writer.out.len();
    for (nth, byte) in bytes.iter().enumerate() {
        writer.out.extend(matches!(nth, 4 | 6 | 8 | 10).then_some(b'-'));
        writer.out.extend([byte >> 4, byte & 0xF].map(|digit| b"0123456789abcdef"[usize::from(digit)]));
    }
    Tag::string(&writer.out[start..])
}

fn intervals(field: &Field, array: &ArrayRef, form: ScalarForm) -> Result<Encode> {
    if form.for_order {
        let intervals = cast(array, &DataType::Interval(IntervalUnit::MonthDayNano))?;
        let intervals = intervals.as_primitive::<IntervalMonthDayNanoType>().clone();
        return Ok(each_row(move |row, writer| Ok(write_interval_order(intervals.value(row), writer))));
    }
    if field.metadata().contains_key(PARQUET_INTERVAL_KEY) {
        // Parquet's interval has milliseconds, so its seconds get three digits and not nine.
        return by_text(array, |text, writer| Some(writer.string(text.replace("000000 secs", " secs").as_bytes())));
    }
    by_text(array, |text, writer| Some(writer.string(text.as_bytes())))
}

/// By length, with a month of 30 days as in SQL. Months and days then keep unequal intervals apart.
fn write_interval_order(interval: IntervalMonthDayNano, writer: &mut Writer) -> Tag {
    let days = 30 * i128::from(interval.months) + i128::from(interval.days);
    let length = days * NANOS_A_DAY + i128::from(interval.nanoseconds);
    let spelling = (i128::from(interval.months) << 64) + i128::from(interval.days);
    write_ordered_bytes(&[ordered_bytes(length), ordered_bytes(spelling)].concat(), writer)
}

pub(crate) fn finite(double: f64, writer: &mut Writer) -> Result<Tag> {
    if double.is_finite() {
        Ok(writer.double(double))
    } else {
        Err(Error::value(format!("{double} has no JSON form; replace it with null")))
    }
}

pub(super) fn write_float(double: f64, form: ScalarForm, writer: &mut Writer) -> Result<Tag> {
    match name_of_special(double).filter(|_| form.names_specials) {
        Some(name) => Ok(writer.string(name.as_bytes())),
        None => finite(double, writer),
    }
}

pub(crate) fn write_bytes(bytes: &[u8], form: ScalarForm, writer: &mut Writer) -> Tag {
    use base64::Engine;
    if form.typed || form.for_order {
        write_ordered_bytes(bytes, writer)
    } else {
        writer.string(base64::prelude::BASE64_STANDARD.encode(bytes).as_bytes())
    }
}

/// Arrow pads the zero of a decimal with a negative scale, which JSON does not allow.
fn plain_decimal(text: &str) -> &[u8] {
    if text.starts_with("00") { b"0" } else { text.as_bytes() }
}

/// A value that does not fit is an error, and not null.
pub(crate) fn cast(array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    let options = CastOptions { safe: false, format_options: FormatOptions::new().with_display_error(false) };
    Ok(cast_with_options(array, to, &options)?)
}

pub(super) fn by_text(
    array: &ArrayRef,
    write: impl Fn(&str, &mut Writer) -> Option<Tag> + Send + Sync + 'static,
) -> Result<Encode> {
    let texts = cast(array, &DataType::LargeUtf8)?.as_string::<i64>().clone();
    Ok(Box::new(move |row, writer| Ok(write(texts.value(row), writer))))
}
