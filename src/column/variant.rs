//! From and to Parquet Variant, value by value and never through JSON text.

use arrow_array::{Array, StructArray};
use arrow_schema::Field;
use chrono::{DateTime, NaiveDate, NaiveDateTime, Timelike};
use parquet_variant::{
    ObjectFieldBuilder, Variant, VariantBuilderExt, VariantDecimal4, VariantDecimal8, VariantDecimal16,
};
use parquet_variant_compute::{VariantArray, VariantArrayBuilder, unshred_variant};

use super::from_arrow::{checked_temporal, finite, micros, write_bytes};
use super::{Failures, JsonArray, all_or_nothing};
use crate::value::digits::Digits;
use crate::value::number::{Number, parse};
use crate::value::temporal::{MICROS_A_DAY, MICROS_A_SECOND};
use crate::value::{Duplicates, KeyOrder, Tag, TextRules, Writer, class};
use crate::{Error, Result, Value};

/// The Variant crates refuse to read anything deeper.
const MAX_VARIANT_DEPTH: usize = 128;

pub(super) fn read(array: &dyn Array, typed: bool) -> Result<(JsonArray, Failures)> {
    // The Variant crates panic on some damaged values, and unshredding reads every one.
    let attempt = std::panic::AssertUnwindSafe(|| {
        let whole = unshred_variant(&VariantArray::try_new(array)?)?;
        Ok(JsonArray::from_writes(whole.len(), |row, writer| {
            if whole.is_null(row) {
                return Ok(None);
            }
            let variant = whole.try_value(row)?.with_full_validation()?;
            read_value(&variant, typed, 0, writer).map(Some)
        }))
    });
    std::panic::catch_unwind(attempt).unwrap_or_else(|_| Err(Error::column("the Variant column is damaged")))
}

fn read_value(variant: &Variant<'_, '_>, typed: bool, depth: usize, writer: &mut Writer) -> Result<Tag> {
    let open = writer.open();
    match variant {
        Variant::Object(_) | Variant::List(_) if depth == crate::value::MAX_DEPTH => Err(TextRules::NEUTRAL.too_deep()),
        Variant::Object(object) => {
            for member in object.iter_try() {
                let (key, value) = member?;
                writer.key(open, key.as_bytes());
                let tag = read_value(&value, typed, depth + 1, writer)?;
                writer.child(open, tag);
            }
            Ok(writer.close_object(open, Duplicates::KeepLast))
        }
        Variant::List(list) => {
            for element in list.iter_try() {
                let tag = read_value(&element?, typed, depth + 1, writer)?;
                writer.child(open, tag);
            }
            Ok(writer.close_array(open))
        }
        scalar => read_scalar(scalar, typed, writer),
    }
}

fn read_scalar(variant: &Variant<'_, '_>, typed: bool, writer: &mut Writer) -> Result<Tag> {
    let instant = |at: NaiveDateTime, format: &str, writer: &mut Writer| match at.and_utc() {
        at if typed => {
            let fraction = micros(at.timestamp_subsec_nanos().into(), 1_000_000_000);
            checked_temporal(Tag::DATETIME, at.timestamp() * MICROS_A_SECOND + fraction, writer)
        }
        at => Ok(writer.string(at.format(format).to_string().as_bytes())),
    };
    Ok(match *variant {
        Variant::BooleanTrue => Tag::TRUE,
        Variant::BooleanFalse => Tag::FALSE,
        Variant::Int8(int) => writer.int(int.into()),
        Variant::Int16(int) => writer.int(int.into()),
        Variant::Int32(int) => writer.int(int.into()),
        Variant::Int64(int) => writer.int(int),
        Variant::Float(float) => finite(float.into(), writer)?,
        Variant::Double(double) => finite(double, writer)?,
        Variant::Decimal4(decimal) => read_decimal(decimal.integer().into(), decimal.scale(), writer),
        Variant::Decimal8(decimal) => read_decimal(decimal.integer().into(), decimal.scale(), writer),
        Variant::Decimal16(decimal) => read_decimal(decimal.integer(), decimal.scale(), writer),
        Variant::String(text) => writer.string(text.as_bytes()),
        Variant::ShortString(text) => writer.string(text.as_str().as_bytes()),
        Variant::Uuid(uuid) => writer.string(uuid.to_string().as_bytes()),
        Variant::Binary(bytes) => write_bytes(bytes, typed, writer),
        Variant::Date(date) if typed => checked_temporal(Tag::DATE, (date - NaiveDate::default()).num_days(), writer)?,
        Variant::Date(date) => writer.string(date.to_string().as_bytes()),
        Variant::Time(time) if typed => {
            let seconds = i64::from(time.num_seconds_from_midnight());
            writer.temporal(Tag::TIME, seconds * MICROS_A_SECOND + i64::from(time.nanosecond() / 1000))
        }
        Variant::Time(time) => writer.string(time.format("%H:%M:%S%.6f").to_string().as_bytes()),
        Variant::TimestampMicros(at) => instant(at.naive_utc(), "%Y-%m-%dT%H:%M:%S%.6fZ", writer)?,
        Variant::TimestampNanos(at) => instant(at.naive_utc(), "%Y-%m-%dT%H:%M:%S%.9fZ", writer)?,
        Variant::TimestampNtzMicros(at) => instant(at, "%Y-%m-%dT%H:%M:%S%.6f", writer)?,
        Variant::TimestampNtzNanos(at) => instant(at, "%Y-%m-%dT%H:%M:%S%.9f", writer)?,
        Variant::Null | Variant::Object(_) | Variant::List(_) => Tag::NULL,
    })
}

fn read_decimal(unscaled: i128, scale: u8, writer: &mut Writer) -> Tag {
    let mut plain = Vec::new();
    Digits::read(format!("{unscaled}e-{scale}").as_bytes()).write_plain(scale.into(), &mut plain);
    writer.decimal(&plain)
}

fn utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|_| Error::value("Variant cannot hold a string with a lone surrogate"))
}

fn write_value(value: Value<'_>, builder: &mut impl VariantBuilderExt) -> Result<()> {
    if let Some(members) = value.object() {
        let mut object = builder.try_new_object()?;
        for (key, member) in members.members(KeyOrder::Bytes) {
            write_value(member, &mut ObjectFieldBuilder::new(utf8(key)?, &mut object))?;
        }
        object.finish();
    } else if value.tag.is_array() {
        let mut list = builder.try_new_list()?;
        for element in value.elements() {
            write_value(element, &mut list)?;
        }
        list.finish();
    } else {
        builder.append_value(to_scalar(value)?);
    }
    Ok(())
}

fn to_scalar(value: Value<'_>) -> Result<Variant<'_, '_>> {
    let instant = |micros| DateTime::from_timestamp_micros(micros).unwrap_or_default().naive_utc();
    Ok(match value.tag.class() {
        class::NULL => Variant::Null,
        class::BOOLEAN => (value.tag == Tag::TRUE).into(),
        class::NUMBER => to_number(value.known_number())?,
        class::STRING => utf8(value.payload)?.into(),
        class::DATE => instant(value.ticks() * MICROS_A_DAY).date().into(),
        class::DATETIME => instant(value.ticks()).into(),
        class::TIME if (0..MICROS_A_DAY).contains(&value.ticks()) => Variant::Time(instant(value.ticks()).time()),
        class::TIME => {
            return Err(Error::value(format!("Variant cannot hold the time {value}, which is not a time of day")));
        }
        _ => Variant::Binary(value.payload),
    })
}

/// The smallest integer; else a double, if that loses nothing; else a decimal.
fn to_number(number: Number<'_>) -> Result<Variant<'static, 'static>> {
    let is_decimal = matches!(number, Number::Decimal(..));
    if let Some(int) = number.integer().filter(|_| !is_decimal).and_then(|int| i64::try_from(int).ok()) {
        let narrow = i8::try_from(int).map(Variant::from).or_else(|_| i16::try_from(int).map(Variant::from));
        return Ok(narrow.or_else(|_| i32::try_from(int).map(Variant::from)).unwrap_or(int.into()));
    }
    number.with_text(|text| {
        let (digits, double) = (Digits::read(text), number.to_double());
        let is_double = || {
            double.is_finite()
                && Number::Double(double).with_text(|shortest| Digits::read(shortest).compare(&digits).is_eq())
        };
        let as_double = || is_double().then_some(Variant::Double(double));
        let looks_exact = is_decimal || !text.iter().any(|byte| matches!(byte, b'.' | b'e' | b'E'));
        let exact = if looks_exact {
            to_decimal(&digits).or_else(as_double)
        } else {
            as_double().or_else(|| to_decimal(&digits))
        };
        exact.ok_or_else(|| {
            Error::value("Variant cannot hold this number exactly: it is no double and has over 38 digits")
        })
    })
}

fn to_decimal(digits: &Digits<'_>) -> Option<Variant<'static, 'static>> {
    let scale = u8::try_from(digits.scale).ok().filter(|_| digits.magnitude.max(0) + digits.scale <= 38)?;
    let mut unscaled = Vec::new();
    digits.write_plain(digits.scale, &mut unscaled);
    unscaled.retain(|&byte| byte != b'.');
    let unscaled: i128 = parse(&unscaled)?;
    let four =
        i32::try_from(unscaled).ok().and_then(|int| VariantDecimal4::try_new(int, scale).ok().map(Variant::from));
    let eight =
        || i64::try_from(unscaled).ok().and_then(|int| VariantDecimal8::try_new(int, scale).ok().map(Variant::from));
    four.or_else(eight).or_else(|| VariantDecimal16::try_new(unscaled, scale).ok().map(Variant::from))
}

impl JsonArray {
    /// Converts a Parquet Variant column, shredded or not. Dates, times, decimals and bytes
    /// become typed scalars, and a UUID a string.
    ///
    /// ```
    /// # use jsonord::*;
    /// let (_, variant) = JsonArray::from_json(["[1, 2.5]"], Dialect::Mysql8)?.to_variant("v")?;
    /// assert_eq!(format!("{:?}", JsonArray::from_variant(&variant)?), "[[1,2.5]]");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_variant(variant: &dyn Array) -> Result<Self> {
        all_or_nothing(read(variant, true)?)
    }

    /// Converts to an unshredded Parquet Variant column, with its field. A value that Variant
    /// cannot hold exactly, such as `1e400`, is an error.
    ///
    /// ```
    /// # use jsonord::*;
    /// let (field, _) = JsonArray::from_iter([1]).to_variant("v")?;
    /// assert_eq!(field.extension_type_name(), Some("arrow.parquet.variant"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_variant(&self, name: &str) -> Result<(Field, StructArray)> {
        all_or_nothing(self.to_variant_leniently(name))
    }

    /// A row that Variant cannot hold is null.
    pub(crate) fn to_variant_leniently(&self, name: &str) -> ((Field, StructArray), Failures) {
        let (mut builder, mut failures) = (VariantArrayBuilder::new(self.len()), Vec::new());
        for (row, value) in self.iter().enumerate() {
            // An unfinished list or object takes itself back out of the builder.
            let written = value.map(|value| match value.depth(0) {
                ..=MAX_VARIANT_DEPTH => write_value(value, &mut builder),
                _ => Err(Error::value(format!("Variant nests at most {MAX_VARIANT_DEPTH} levels deep"))),
            });
            if !matches!(written, Some(Ok(()))) {
                builder.append_null();
                failures.extend(written.and_then(Result::err).map(|error| error.at_row(row)));
            }
        }
        let variant = builder.build();
        ((variant.field(name).with_nullable(true), variant.into_inner()), failures)
    }
}
