//! Exact decimal arithmetic, with PostgreSQL's precision for a quotient.

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, RoundingMode, Zero};

use crate::expr::syntax::path_tree::Arithmetic;
use crate::value::digits::{Digits, MAX_NUMBER_BYTES};
use crate::value::number::{Number, parse};
use crate::value::{Tag, TextRules, Writer};
use crate::{Error, Result};

fn overflow() -> Error {
    Error::evaluation("the number is out of range for exact arithmetic")
}

pub(crate) fn read(number: Number<'_>) -> Result<BigDecimal> {
    number.with_text(|text| match Digits::read(text) {
        digits if digits.count() == 0 => Ok(BigDecimal::new(BigInt::zero(), digits.scale.min(16_383))),
        digits => digits.fits_numeric().then(|| parse(text)).flatten().ok_or_else(overflow),
    })
}

pub(crate) fn write(decimal: &BigDecimal, writer: &mut Writer) -> Result<Tag> {
    /// Past this, text is in exponent form, to stay within what the parser reads back.
    const MAX_PLAIN_DIGITS: i64 = 1000;
    let (unscaled, scale) = decimal.as_bigint_and_scale();
    let compact = format!("{unscaled}e{}", -scale);
    let (digits, mut text) = (Digits::read(compact.as_bytes()), Vec::new());
    match digits.magnitude {
        _ if !digits.fits_numeric() => return Err(overflow()),
        ..MAX_PLAIN_DIGITS => digits.write_plain(scale, &mut text),
        _ => digits.write_scientific(&mut text),
    }
    TextRules::NEUTRAL.check_number(&text).map_err(|_| overflow())?;
    Ok(writer.number(&text))
}

/// As an SQL decimal, which keeps its scale and is never taken for a double.
pub(crate) fn write_exact(decimal: &BigDecimal, writer: &mut Writer) -> Result<Tag> {
    let (unscaled, scale) = decimal.as_bigint_and_scale();
    let compact = format!("{unscaled}e{}", -scale);
    let (digits, mut text) = (Digits::read(compact.as_bytes()), Vec::new());
    if !digits.fits_numeric() || digits.magnitude + scale.max(0) >= MAX_NUMBER_BYTES as i64 {
        return Err(overflow());
    }
    digits.write_plain(scale, &mut text);
    Ok(writer.decimal(&text))
}

/// Half away from zero, to as many places.
pub(crate) fn rounded(decimal: &BigDecimal, places: impl Into<i64>) -> BigDecimal {
    decimal.with_scale_round(places.into(), RoundingMode::HalfUp)
}

/// MySQL's quotient, which is cut off after whole groups of nine digits. `right` is not zero.
pub(crate) fn divide_in_groups(left: &BigDecimal, right: &BigDecimal) -> BigDecimal {
    cut_quotient(left, right, scale_in_groups([left, right].map(|operand| operand.fractional_digit_count().max(0))))
}

/// Of that quotient, given those of its operands.
pub(crate) fn scale_in_groups(scales: [i64; 2]) -> i64 {
    const MORE_DIGITS: i64 = 4;
    let in_groups = |digits: i64| (digits + 8) / 9 * 9;
    (in_groups(scales[0]) + in_groups(scales[1])).max(in_groups(scales[0] + scales[1] + MORE_DIGITS))
}

/// Cut off after `scale` places. `right` is not zero.
pub(crate) fn cut_quotient(left: &BigDecimal, right: &BigDecimal, scale: i64) -> BigDecimal {
    let common = left.fractional_digit_count().max(right.fractional_digit_count());
    let unscaled = |decimal: &BigDecimal, scale| decimal.with_scale(scale).into_bigint_and_scale().0;
    BigDecimal::new(unscaled(left, common + scale) / unscaled(right, common), scale)
}

pub(crate) fn negate(number: Number<'_>, writer: &mut Writer) -> Tag {
    number.with_text(|text| match text.strip_prefix(b"-") {
        Some(size) => writer.number(size),
        None if Digits::read(text).count() == 0 => writer.number(text),
        None => writer.number(&[b"-", text].concat()),
    })
}

/// With `pads`, a quotient keeps the trailing zeros that PostgreSQL gives it.
pub(crate) fn apply(
    operator: Arithmetic,
    left: Number<'_>,
    right: Number<'_>,
    pads: bool,
    writer: &mut Writer,
) -> Result<Tag> {
    if let (Number::Int(left), Number::Int(right)) = (left, right)
        && !(pads && operator == Arithmetic::Divide)
        && let Some(int) = operator.on_integers(left, right)
    {
        return Ok(writer.int(int));
    }
    write(&compute(operator, read(left)?, read(right)?, pads)?, writer)
}

pub(crate) fn compute(operator: Arithmetic, left: BigDecimal, right: BigDecimal, pads: bool) -> Result<BigDecimal> {
    let scales = [&left, &right].map(|operand| operand.fractional_digit_count().max(0));
    let widest = scales[0].max(scales[1]);
    Ok(match operator {
        Arithmetic::Divide | Arithmetic::Remainder if right.is_zero() => {
            return Err(Error::evaluation("division by zero"));
        }
        Arithmetic::Add => (left + right).with_scale(widest),
        Arithmetic::Subtract => (left - right).with_scale(widest),
        Arithmetic::Multiply => {
            (left * right).with_scale_round((scales[0] + scales[1]).min(16_383), RoundingMode::HalfUp)
        }
        Arithmetic::Remainder => (left % right).with_scale(widest),
        Arithmetic::Divide => divide(&left, &right, pads),
    })
}

/// At least 16 significant digits, and no fewer places than either operand. `right` is not zero.
pub(crate) fn divide(left: &BigDecimal, right: &BigDecimal, pads: bool) -> BigDecimal {
    let leading = |decimal: &BigDecimal| {
        let weight = if decimal.is_zero() { 0 } else { decimal.order_of_magnitude().div_euclid(4) };
        (weight, (decimal.abs() * BigDecimal::new(1.into(), 4 * weight)).with_scale(0))
    };
    let scale = significant_scale(
        leading(left),
        leading(right),
        left.fractional_digit_count().max(right.fractional_digit_count()),
    );
    let quotient = rounded(&cut_quotient(left, right, scale + 1), scale);
    if pads { quotient } else { quotient.normalized() }
}

/// PostgreSQL estimates a quotient's size from the leading base-10000 digit of each side, with its weight.
pub(crate) fn significant_scale<D: PartialOrd>(left: (i64, D), right: (i64, D), least: i64) -> i64 {
    let weight = left.0 - right.0 - i64::from(left.1 <= right.1);
    (16 - 4 * weight).max(least).clamp(0, 1000)
}
