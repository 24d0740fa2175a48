//! From the cells of an export to a column of their declared type. No cell is rounded or cut to fit.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::builder::{BinaryBuilder, FixedSizeBinaryBuilder};
use arrow_array::types::*;
use arrow_array::{ArrayRef, BinaryArray, BooleanArray, PrimitiveArray, StringArray};
use arrow_buffer::i256;
use arrow_schema::DataType;

use super::spelling::{self, Moment};
use super::stand_ins::DECIMAL_NAN;
use super::zero_dates::is_zero_date;
use super::{SqlKind, SqlType, Vendor};
use crate::column::Failures;
use crate::column::temporal::{NANOS_A_DAY, NANOS_A_SECOND};
use crate::dialect::zone::TimeZone;
use crate::value::Tag;
use crate::value::temporal::{self, MICROS_A_DAY};
use crate::{Error, Result, Value};

/// How an input spells bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ByteSpelling {
    Raw,
    /// As `0x41` or `\x41`, or else raw.
    Prefixed,
    /// As PostgreSQL does.
    Bytea,
}

#[derive(Clone, Debug)]
pub(crate) struct CellReader {
    pub declared: SqlType,
    pub bytes: ByteSpelling,
    /// Of the cells that name none.
    pub zone: TimeZone,
}

/// The cells of a column, and those that its type cannot hold.
struct Reading<'c> {
    cells: &'c BinaryArray,
    misfits: Vec<usize>,
}

impl<'c> Reading<'c> {
    fn each<T>(&mut self, read: impl Fn(&'c [u8]) -> Option<T>) -> impl Iterator<Item = Option<T>> {
        let misfits = &mut self.misfits;
        self.cells.iter().enumerate().map(move |(row, cell)| {
            let value = read(cell?);
            misfits.extend(value.is_none().then_some(row));
            value
        })
    }

    fn primitives<T: ArrowPrimitiveType>(
        &mut self,
        data_type: DataType,
        read: impl Fn(&[u8]) -> Option<T::Native>,
    ) -> ArrayRef {
        Arc::new(self.each(read).collect::<PrimitiveArray<T>>().with_data_type(data_type))
    }

    fn integers<T: ArrowPrimitiveType<Native: TryFrom<i128>>>(
        &mut self,
        read: &dyn Fn(&[u8]) -> Option<i128>,
    ) -> ArrayRef {
        self.primitives::<T>(T::DATA_TYPE, |cell| read(cell)?.try_into().ok())
    }

    fn bytes(&mut self, read: impl Fn(&'c [u8]) -> Option<Cow<'c, [u8]>>) -> BinaryArray {
        let mut column = BinaryBuilder::with_capacity(self.cells.offsets().len(), self.cells.value_data().len());
        self.each(read).for_each(|bytes| column.append_option(bytes));
        column.finish()
    }
}

impl CellReader {
    /// A cell that the type cannot hold is null, and a failure.
    pub fn column(&self, cells: &BinaryArray) -> Result<(ArrayRef, Failures)> {
        let mut reading = Reading { cells, misfits: Vec::new() };
        let data_type = self.declared.data_type();
        let column = match self.declared.kind {
            SqlKind::Boolean => Arc::new(reading.each(spelling::truth).collect::<BooleanArray>()),
            SqlKind::Integer { .. } | SqlKind::Bits(_) => self.integers(&mut reading),
            SqlKind::Decimal { precision, scale } if matches!(data_type, DataType::Decimal128(..)) => {
                let is_nan = |cell: &[u8]| self.declared.vendor == Vendor::Postgres && cell == b"NaN";
                let units = |cell: &[u8]| {
                    if is_nan(cell) { Some(DECIMAL_NAN) } else { spelling::decimal_units(cell, precision, scale) }
                };
                reading.primitives::<Decimal128Type>(data_type, units)
            }
            SqlKind::Decimal { precision, scale } => reading.primitives::<Decimal256Type>(data_type, |cell| {
                spelling::decimal_units::<i256>(cell, precision, scale)
            }),
            SqlKind::Float { .. } => reading.primitives::<Float32Type>(data_type, spelling::float),
            SqlKind::Double => reading.primitives::<Float64Type>(data_type, spelling::float),
            SqlKind::Date => reading.primitives::<Date32Type>(data_type, |cell| self.days(cell)),
            SqlKind::Time(digits) => {
                reading.primitives::<Time64MicrosecondType>(data_type, |cell| self.time(cell, digits))
            }
            SqlKind::Timestamp { digits, is_zoned } => {
                reading.primitives::<TimestampMicrosecondType>(data_type, |cell| self.timestamp(cell, digits, is_zoned))
            }
            SqlKind::Binary { length, is_fixed } => Arc::new(reading.bytes(|cell| self.binary(cell, length, is_fixed))),
            SqlKind::Uuid => {
                let mut uuids = FixedSizeBinaryBuilder::new(16);
                for uuid in reading.each(|cell| spelling::uuid(cell).or_else(|| cell.try_into().ok())) {
                    match uuid {
                        Some(uuid) => uuids.append_value(uuid)?,
                        None => uuids.append_null(),
                    }
                }
                Arc::new(uuids.finish())
            }
            SqlKind::Numeric => Arc::new(StringArray::try_from_binary(reading.bytes(numeric))?),
            _ => Arc::new(StringArray::try_from_binary(
                reading.bytes(|cell| self.holds_text(cell).then_some(cell.into())),
            )?),
        };
        let failure = |&row: &usize| {
            let cell = String::from_utf8_lossy(cells.value(row));
            let cause = format!("{:.60} is no value of the type {}", Value::string(cell.as_bytes()), self.declared);
            Error::value(cause).at_row(row)
        };
        Ok((column, reading.misfits.iter().map(failure).collect()))
    }

    fn integers(&self, reading: &mut Reading<'_>) -> ArrayRef {
        let read = |cell: &[u8]| match self.declared.kind {
            SqlKind::Integer { bits, is_unsigned } => {
                let int = spelling::integer(cell)
                    .or_else(|| spelling::truth(cell).filter(|_| self.declared.is_flag()).map(i128::from))?;
                let least = if is_unsigned { 0 } else { -1 << (bits - 1) };
                (least..least + (1 << bits)).contains(&int).then_some(int)
            }
            SqlKind::Bits(count) => self.bits(cell, count),
            _ => None,
        };
        match self.declared.data_type() {
            DataType::Int8 => reading.integers::<Int8Type>(&read),
            DataType::Int16 => reading.integers::<Int16Type>(&read),
            DataType::Int32 => reading.integers::<Int32Type>(&read),
            DataType::Int64 => reading.integers::<Int64Type>(&read),
            DataType::UInt8 => reading.integers::<UInt8Type>(&read),
            DataType::UInt16 => reading.integers::<UInt16Type>(&read),
            DataType::UInt32 => reading.integers::<UInt32Type>(&read),
            _ => reading.integers::<UInt64Type>(&read),
        }
    }

    /// PostgreSQL prints a digit for each bit, and MySQL the bytes, of which there are fewer.
    fn bits(&self, cell: &[u8], count: u8) -> Option<i128> {
        if count == 1 {
            return spelling::truth(cell).map(i128::from);
        }
        if cell.len() == usize::from(count) && cell.iter().all(|digit| matches!(digit, b'0' | b'1')) {
            return Some(cell.iter().fold(0, |bits, digit| bits << 1 | i128::from(digit - b'0')));
        }
        let bytes = self.unspelled(cell).filter(|bytes| bytes.len() == usize::from(count.div_ceil(8)))?;
        Some(bytes.iter().fold(0, |bits, &byte| bits << 8 | i128::from(byte))).filter(|bits| bits >> count == 0)
    }

    fn unspelled<'c>(&self, cell: &'c [u8]) -> Option<Cow<'c, [u8]>> {
        match self.bytes {
            ByteSpelling::Raw => Some(cell.into()),
            ByteSpelling::Prefixed => Some(spelling::prefixed_hex(cell).map_or(cell.into(), Cow::from)),
            ByteSpelling::Bytea => spelling::bytea(cell).map(Cow::from),
        }
    }

    fn binary<'c>(&self, cell: &'c [u8], length: Option<usize>, is_fixed: bool) -> Option<Cow<'c, [u8]>> {
        let fitting = self.unspelled(cell).filter(|bytes| length.is_none_or(|length| bytes.len() <= length));
        fitting.or_else(|| {
            spelling::uuid(cell).filter(|_| is_fixed && length == Some(16)).map(|uuid| uuid.to_vec().into())
        })
    }

    fn holds_text(&self, cell: &[u8]) -> bool {
        let Ok(text) = simdutf8::basic::from_utf8(cell) else { return false };
        let is_label = |label| self.declared.labels().any(|known| known == label);
        match self.declared.kind {
            SqlKind::Text { length: Some(length), .. } => text.len() <= length || text.chars().count() <= length,
            // MySQL stores the empty string for a label that it was given in error.
            SqlKind::Labels { .. } if text.is_empty() && self.declared.vendor == Vendor::Mysql => true,
            SqlKind::Labels { is_set: true } => text.split(',').all(is_label),
            SqlKind::Labels { is_set: false } => is_label(text),
            _ => true,
        }
    }

    /// Only MySQL has zero dates, and only PostgreSQL infinite ones and years past 9999.
    fn moment(&self, cell: &[u8]) -> Option<Moment> {
        spelling::moment(cell).filter(|&moment| match (moment, self.declared.vendor) {
            (Moment::Infinite { .. }, vendor) => vendor == Vendor::Postgres,
            (Moment::Finite { nanos, .. }, Vendor::Postgres) => nanos >= FIRST_POSTGRES_DAY * NANOS_A_DAY,
            (Moment::Finite { nanos, .. }, Vendor::Mysql) => {
                let days = nanos.div_euclid(NANOS_A_DAY);
                is_zero_date(days) || i64::try_from(days).is_ok_and(|days| temporal::in_range(Tag::DATE, days))
            }
        })
    }

    fn days(&self, cell: &[u8]) -> Option<i32> {
        match self.moment(cell)? {
            Moment::Infinite { is_past } => Some(if is_past { -i32::MAX } else { i32::MAX }),
            Moment::Finite { nanos, offset: None } if nanos % NANOS_A_DAY == 0 => (nanos / NANOS_A_DAY).try_into().ok(),
            Moment::Finite { .. } => None,
        }
    }

    fn time(&self, cell: &[u8], digits: u8) -> Option<i64> {
        whole_micros(spelling::time(cell)?, digits).filter(|&micros| match self.declared.vendor {
            Vendor::Mysql => temporal::in_range(Tag::TIME, micros),
            Vendor::Postgres => (0..=MICROS_A_DAY).contains(&micros),
        })
    }

    fn timestamp(&self, cell: &[u8], digits: u8, is_zoned: bool) -> Option<i64> {
        let (nanos, offset) = match self.moment(cell)? {
            Moment::Infinite { is_past } => return Some(if is_past { -i64::MAX } else { i64::MAX }),
            Moment::Finite { nanos, offset } => (nanos, offset),
        };
        let micros = whole_micros(nanos - i128::from(offset.unwrap_or(0)) * NANOS_A_SECOND, digits)?;
        Some(match (offset, is_zoned) {
            _ if is_zero_date(nanos.div_euclid(NANOS_A_DAY)) => whole_micros(nanos, digits)?,
            (None, true) => self.zone.to_instant(micros),
            (Some(_), false) => self.zone.to_clock(micros),
            _ => micros,
        })
    }
}

/// 4714 BC, from 1970.
const FIRST_POSTGRES_DAY: i128 = -2_440_588;

/// `None` if it has more than so many digits of a second.
fn whole_micros(nanos: i128, digits: u8) -> Option<i64> {
    (nanos % 10i128.pow(9 - u32::from(digits)) == 0).then(|| (nanos / 1000).try_into().ok())?
}

fn numeric(cell: &[u8]) -> Option<Cow<'_, [u8]>> {
    let special = || spelling::name_of_special(spelling::float(cell)?).map(|name| name.as_bytes().into());
    spelling::plain_decimal(cell).or_else(special)
}
