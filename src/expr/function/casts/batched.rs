//! The conversions on which all databases agree, on a batch. Other rows are left to the database's own.

use arrow_buffer::BooleanBuffer;
use bigdecimal::RoundingMode;

use crate::expr::typed::cast::Cast;
use crate::expr::typed::types::Type;
use crate::kernel::vector::{Fixed, Partial, Selected, Vector};
use crate::value::Tag;
use crate::value::number::{EXACT_INTEGERS, Number};
use crate::value::temporal::MICROS_A_DAY;

/// The days from 1970 of the years 1 to 9999, which every database has.
const COMMON_DAYS: std::ops::RangeInclusive<i64> = -719_162..=2_932_896;

pub(super) fn cast(cast: &Cast, operand: &Vector, rows: &BooleanBuffer) -> Option<Partial> {
    if !cast.rules.has_types || cast.to.length.is_some() || cast.crosses_zones() {
        return None;
    }
    let len = rows.len();
    let selected = Selected::present(rows, std::slice::from_ref(operand));
    match (cast.from, cast.to.ty) {
        (Type::Integer(_), Type::Double) => {
            let ints = operand.integers(len)?;
            Some(selected.doubles(|row| Some(ints.value(row) as f64)))
        }
        (Type::Integer(_), Type::Text(_)) => {
            let ints = operand.integers(len)?;
            Some(
                selected
                    .texts(|row, out| out.extend_from_slice(itoa::Buffer::new().format(ints.value(row)).as_bytes())),
            )
        }
        (Type::Integer(_) | Type::Decimal(_), _) => {
            let decimals = operand.decimals(len)?;
            to_number(cast, selected, |row| Some(decimals.value(row)))
        }
        (Type::Double, Type::Integer(width)) if cast.rules.numbers.rounds_to_integer => {
            let (doubles, range) = (operand.doubles(len)?, width.signed_range()?);
            let is_sound = |int: &i64| int.unsigned_abs() <= EXACT_INTEGERS && range.contains(int);
            Some(selected.integers(|row| Some(doubles.value(row).round_ties_even() as i64).filter(is_sound)))
        }
        (Type::Text(_), _) => {
            let texts = operand.texts()?;
            to_number(cast, selected, |row| plain_number(texts.value(row)))
        }
        (Type::Json, _) => {
            let values = operand.encoded(len);
            to_number(cast, selected, |row| match values.value(row)?.number()? {
                Number::Int(int) => Some(int.into()),
                number if cast.rules.numbers.scales_by_value => number.with_text(plain_number),
                _ => None,
            })
        }
        (Type::Date, Type::Timestamp(_) | Type::TimestampTz) => {
            let days = operand.ticks(Tag::DATE, len)?;
            Some(selected.times(Tag::DATETIME, |row| Some(common_day(days.value(row))? * MICROS_A_DAY)))
        }
        (Type::Timestamp(_) | Type::TimestampTz, Type::Date) => {
            let micros = operand.ticks(Tag::DATETIME, len)?;
            Some(selected.times(Tag::DATE, |row| common_day(micros.value(row).div_euclid(MICROS_A_DAY))))
        }
        _ => None,
    }
}

fn common_day(day: i64) -> Option<i64> {
    COMMON_DAYS.contains(&day).then_some(day)
}

/// Not a negative zero, which only some types have.
#[inline]
pub(super) fn plain_number(text: &[u8]) -> Option<Fixed> {
    Fixed::parse(text).filter(|number| number.units != 0 || text[0] != b'-')
}

#[inline(always)]
pub(super) fn to_number(cast: &Cast, selected: Selected, read: impl Fn(usize) -> Option<Fixed>) -> Option<Partial> {
    Some(match (cast.to.ty, cast.to.digits) {
        (Type::Double, _) => selected.doubles(|row| read(row)?.to_double()),
        (Type::Decimal(_), None) => selected.decimals(read),
        (Type::Decimal(_), Some((precision, scale @ 0..))) => selected
            .decimals(|row| read(row)?.rounded(scale, RoundingMode::HalfUp).filter(|decimal| decimal.fits(precision))),
        (Type::Integer(width), _) => {
            let range = width.signed_range()?;
            let is_decimal = matches!(cast.from, Type::Decimal(_));
            if is_decimal && !cast.rules.numbers.rounds_to_integer {
                return None;
            }
            selected.integers(|row| {
                let whole = if is_decimal { read(row)?.rounded(0, RoundingMode::HalfUp)? } else { read(row)? };
                whole.to_integer().filter(|int| range.contains(int))
            })
        }
        _ => return None,
    })
}
