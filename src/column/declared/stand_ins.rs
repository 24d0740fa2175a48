//! The values of a declared type that its Arrow type lacks, and what holds their place in a column.
//!
//! | value | is held as |
//! | --- | --- |
//! | MySQL's date with a zero month or day | a day some 270,000 years ago |
//! | a time outside a day | itself |
//! | PostgreSQL's infinite date or timestamp | the largest count of that sign, as other programs hold it |
//! | PostgreSQL's decimal NaN | the largest count |

use std::io::Write;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Decimal128Type, Time64MicrosecondType, TimestampMicrosecondType};
use arrow_array::{Array, ArrayRef};
use arrow_buffer::BooleanBuffer;
use arrow_schema::Field;

use super::spelling::{self, name_of_special};
use super::zero_dates::{is_zero_date, parts_of_zero_date};
use super::{SqlKind, SqlType, Vendor};
use crate::column::scalars::{Encode, cast, write_float};
use crate::column::temporal::ScalarForm;
use crate::value::temporal::{self, MICROS_A_DAY, ZERO_DAY};
use crate::value::{Tag, Writer};
use crate::{Error, Result};

pub(super) const DECIMAL_NAN: i128 = i128::MAX;

/// The rows of a marked column that hold a stand-in, if any does. An infinity is a value to other programs too.
pub(crate) fn rows_with_stand_ins(field: &Field, array: &dyn Array) -> Option<BooleanBuffer> {
    let declared = SqlType::of_field(field).filter(|declared| declared.data_type() == *array.data_type())?;
    let is_mysql = declared.vendor == Vendor::Mysql;
    let rows =
        |test: &dyn Fn(usize) -> bool| BooleanBuffer::collect_bool(array.len(), |row| array.is_valid(row) && test(row));
    let rows = match declared.kind {
        SqlKind::Date if is_mysql => {
            let days = array.as_primitive::<Date32Type>();
            rows(&|row| is_zero_date(days.value(row).into()))
        }
        SqlKind::Timestamp { .. } if is_mysql => {
            let micros = array.as_primitive::<TimestampMicrosecondType>();
            rows(&|row| is_zero_date(micros.value(row).div_euclid(MICROS_A_DAY).into()))
        }
        SqlKind::Time(_) => {
            let micros = array.as_primitive::<Time64MicrosecondType>();
            rows(&|row| !(0..MICROS_A_DAY).contains(&micros.value(row)))
        }
        SqlKind::Decimal { .. } if !is_mysql => {
            let units = array.as_primitive::<Decimal128Type>();
            rows(&|row| units.value(row) == DECIMAL_NAN)
        }
        _ => return None,
    };
    (rows.count_set_bits() > 0).then_some(rows)
}

/// Whether the column's values are not those of its Arrow type, so that only [`encoder`] can read them.
pub(crate) fn needs_encoder(field: &Field, array: &dyn Array) -> bool {
    SqlType::kind_of_field(field) == Some(SqlKind::Numeric) || rows_with_stand_ins(field, array).is_some()
}

/// `plain` writes the rows that hold no stand-in.
pub(in crate::column) fn encoder(field: &Field, array: &ArrayRef, form: ScalarForm, plain: Encode) -> Result<Encode> {
    let kind = SqlType::kind_of_field(field);
    if kind == Some(SqlKind::Numeric) {
        let texts = cast(array, &arrow_schema::DataType::LargeUtf8)?.as_string::<i64>().clone();
        return Ok(Box::new(move |row, writer| write_numeric(texts.value(row).as_bytes(), form, writer).map(Some)));
    }
    let (Some(kind), Some(rows)) = (kind, rows_with_stand_ins(field, array)) else { return Ok(plain) };
    let array = array.clone();
    let write = move |row, writer: &mut Writer| match kind {
        SqlKind::Date => {
            write_zero_date(i64::from(array.as_primitive::<Date32Type>().value(row)) * MICROS_A_DAY, kind, form, writer)
        }
        SqlKind::Timestamp { .. } => {
            write_zero_date(array.as_primitive::<TimestampMicrosecondType>().value(row), kind, form, writer)
        }
        SqlKind::Time(_) => Ok(write_time(array.as_primitive::<Time64MicrosecondType>().value(row), form, writer)),
        _ => write_float(f64::NAN, form, writer),
    };
    Ok(Box::new(move |row, writer| if rows.value(row) { write(row, writer).map(Some) } else { plain(row, writer) }))
}

fn write_numeric(text: &[u8], form: ScalarForm, writer: &mut Writer) -> Result<Tag> {
    match spelling::plain_decimal(text) {
        Some(plain) => Ok(writer.decimal(&plain)),
        None => {
            let special = spelling::float(text).filter(|&float| name_of_special(float).is_some());
            write_float(special.ok_or_else(|| Error::value("the text of a decimal is no number"))?, form, writer)
        }
    }
}

fn write_time(micros: i64, form: ScalarForm, writer: &mut Writer) -> Tag {
    if form.typed && temporal::in_range(Tag::TIME, micros) {
        return writer.temporal(Tag::TIME, micros);
    }
    let start = writer.out.len();
    temporal::write(Tag::TIME, micros, &mut writer.out);
    writer.out.extend(if form.in_nanos { "000" } else { "" }.bytes());
    Tag::string(&writer.out[start..])
}

fn write_zero_date(micros: i64, kind: SqlKind, form: ScalarForm, writer: &mut Writer) -> Result<Tag> {
    let ([year, month, day], clock) =
        (parts_of_zero_date(micros.div_euclid(MICROS_A_DAY)), micros.rem_euclid(MICROS_A_DAY));
    let date = format!("{year:04}-{month:02}-{day:02}");
    match kind {
        _ if form.typed && [year, month, day] != [0; 3] => {
            Err(Error::unsupported(format_args!("an expression on the date {date}")))
        }
        SqlKind::Date if form.typed => Ok(writer.temporal(Tag::DATE, ZERO_DAY)),
        SqlKind::Date => Ok(writer.string(date.as_bytes())),
        _ if form.typed => Ok(writer.temporal(Tag::DATETIME, ZERO_DAY * MICROS_A_DAY + clock)),
        _ => {
            let start = writer.out.len();
            _ = write!(writer.out, "{date}T");
            write_time(clock, form, writer);
            writer.out.extend(matches!(kind, SqlKind::Timestamp { is_zoned: true, .. }).then_some(b'Z'));
            Ok(Tag::string(&writer.out[start..]))
        }
    }
}
