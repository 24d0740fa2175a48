//! PostgreSQL's conversions, which fail where a value does not fit.

use std::io::Write;

use bigdecimal::BigDecimal;

use super::strict_input::{
    parse_boolean, parse_double, parse_integer, parse_numeric, parse_temporal, parse_text_array, parse_uuid,
};
use super::{calendar, fitted, out_of_range, parse_document, write_integer, write_text};
use crate::dialect::zone::TimeZone;
use crate::expr::function::decimal;
use crate::expr::typed::cast::{Allowed, Cast};
use crate::expr::typed::function::Written;
use crate::expr::typed::types::{Type, Width};
use crate::value::digits::Digits;
use crate::value::print::print;
use crate::value::temporal::MICROS_A_SECOND;
use crate::value::{Tag, Writer};
use crate::{Error, Result, Value};

pub(crate) fn allows(from: Type, to: Type) -> Allowed {
    const INTEGER: Type = Type::Integer(Width::Int);
    let is_allowed = match (from, to) {
        (Type::TextArray, Type::Text(_)) => return Allowed::NotHere,
        (Type::Literal | Type::Text(_), _) | (_, Type::Text(_)) => true,
        (Type::Json, _) => to.is_number() || to == Type::Boolean,
        (INTEGER, Type::Boolean) | (Type::Boolean, INTEGER) => true,
        (Type::Time(_) | Type::Timestamp(_) | Type::TimestampTz, Type::Time(_)) => true,
        _ => (from.is_number() && to.is_number()) || (from.has_date() && to.has_date()),
    };
    if is_allowed { Allowed::Yes } else { Allowed::No }
}

pub(crate) fn cast(cast: &Cast, value: Value<'_>, writer: &mut Writer) -> Written {
    let (from, to) = (cast.from, cast.to.ty);
    Ok(Some(match (from, to) {
        (_, Type::Text(_)) => write_text(writer, |out| to_text(cast, value, out)),
        (Type::Literal | Type::Text(_), _) => from_text(cast, value.payload, writer)?,
        (Type::Json, _) if value.is_null() => return Ok(None),
        (Type::Json, Type::Boolean) if value.as_bool().is_some() => value.tag,
        (Type::Json, _) if to == Type::Boolean || value.number().is_none() => {
            return Err(Error::evaluation(format!("cannot cast {} in JSON to {to}", value.kind().described())));
        }
        (Type::Boolean, _) => writer.int((value.tag == Tag::TRUE).into()),
        (_, Type::Boolean) => Tag::boolean(value.as_i64() != Some(0)),
        (Type::Real | Type::Double, _) => from_float(cast, value.as_f64().unwrap_or(0.0), writer)?,
        (_, Type::Integer(width)) => {
            write_integer(value.known_number().with_text(|text| Digits::read(text).rounded()), width, writer)?
        }
        (_, Type::Real | Type::Double) => {
            // A decimal has no negative zero.
            let double = value.known_number().with_text(|text| parse_double(text, to))?;
            writer.double(if double == 0.0 { 0.0 } else { double })
        }
        (_, Type::Decimal(_)) => write_numeric(cast, decimal::read(value.known_number())?, writer)?,
        _ => {
            let micros = match (from, to) {
                _ if !cast.crosses_zones() => calendar::micros_of(value),
                (Type::TimestampTz, _) => cast.config.zone.to_clock(value.ticks()),
                _ => cast.config.zone.to_instant(calendar::micros_of(value)),
            };
            calendar::convert_micros(micros, value.tag, to, writer).ok_or_else(past_the_calendar)?
        }
    }))
}

fn past_the_calendar() -> Error {
    Error::unsupported("a year past 9999")
}

fn from_text(cast: &Cast, text: &[u8], writer: &mut Writer) -> Result<Tag> {
    match cast.to.ty {
        Type::Json => parse_document(text, &cast.config, writer),
        Type::Boolean => parse_boolean(text.trim_ascii()).map(Tag::boolean),
        Type::Integer(width) => write_integer(parse_integer(text)?, width, writer),
        Type::Decimal(_) => write_numeric(cast, parse_numeric(text)?, writer),
        to @ (Type::Real | Type::Double) => Ok(writer.double(parse_double(text, to)?)),
        Type::Uuid => Ok(writer.string(&parse_uuid(text)?)),
        Type::TextArray => {
            let elements = parse_text_array(text)?;
            Ok(writer.array(elements.iter().map(|element| element.as_deref().map_or(Value::NULL, Value::string))))
        }
        to => calendar::write(parse_temporal(text, to, cast.config.zone)?, to, writer).ok_or_else(past_the_calendar),
    }
}

fn from_float(cast: &Cast, double: f64, writer: &mut Writer) -> Result<Tag> {
    match cast.to.ty {
        Type::Integer(width) => write_integer(double.round_ties_even() as i128, width, writer),
        Type::Decimal(_) => write_numeric(cast, float_as_numeric(double, cast.from), writer),
        _ => match double as f32 {
            real if real.is_infinite() || (real == 0.0 && double != 0.0) => Err(out_of_range(Type::Real)),
            real => Ok(writer.double(real.into())),
        },
    }
}

/// Only the digits that any float of the type is sure to have.
pub(crate) fn float_as_numeric(double: f64, from: Type) -> BigDecimal {
    let after_first = if from == Type::Real { 5 } else { 14 };
    let exact = format!("{double:.after_first$e}").parse::<BigDecimal>().unwrap_or_default().normalized();
    exact.with_scale(exact.fractional_digit_count().max(0))
}

fn write_numeric(cast: &Cast, exact: BigDecimal, writer: &mut Writer) -> Result<Tag> {
    let Some((precision, scale)) = cast.to.digits else { return decimal::write_exact(&exact, writer) };
    let overflow = || Error::evaluation(format!("the number is out of range for decimal({precision}, {scale})"));
    decimal::write_exact(&fitted(&exact, (precision, scale)).ok_or_else(overflow)?, writer)
}

fn to_text(cast: &Cast, value: Value<'_>, out: &mut Vec<u8>) {
    match cast.from {
        Type::Literal | Type::Text(_) | Type::Uuid => out.extend_from_slice(value.payload),
        Type::Real | Type::Double => write_float(value.as_f64().unwrap_or(0.0), cast.from, out),
        Type::TimestampTz => write_zoned(value.ticks(), cast.config.zone, b' ', out),
        from if from.is_temporal() => calendar::write_iso(value.tag, value.ticks(), b' ', out),
        _ => print(value, cast.config.rules().style, out),
    }
}

/// In JSON, where `joint` is `T`, the offset always has its minutes.
fn write_zoned(instant: i64, zone: TimeZone, joint: u8, out: &mut Vec<u8>) {
    let shown = zone.to_clock(instant);
    calendar::write_iso(Tag::DATETIME, shown, joint, out);
    let seconds = (shown - instant).abs() / MICROS_A_SECOND;
    _ = write!(out, "{}{:02}", if shown < instant { '-' } else { '+' }, seconds / 3600);
    if joint == b'T' || seconds % 3600 != 0 {
        _ = write!(out, ":{:02}", seconds / 60 % 60);
    }
    if seconds % 60 != 0 {
        _ = write!(out, ":{:02}", seconds % 60);
    }
}

/// The shortest digits, with an exponent where they would be far from the point.
fn write_float(double: f64, ty: Type, out: &mut Vec<u8>) {
    let (shortest, plain_digits) = (shortest_digits(double, ty), if ty == Type::Real { 6 } else { 15 });
    let (mantissa, exponent) = shortest.split_once('e').unwrap_or_default();
    match exponent.parse::<i32>().unwrap_or(0) {
        _ if double == 0.0 => out.extend(mantissa.bytes()),
        exponent if (-4..plain_digits).contains(&exponent) => Digits::read(shortest.as_bytes()).write_plain(0, out),
        exponent => _ = write!(out, "{mantissa}e{exponent:+03}"),
    }
}

/// PostgreSQL does not take digits that lie just halfway to the next float, as those of a large one may.
fn shortest_digits(double: f64, ty: Type) -> String {
    let (real, size) = (double as f32, double.abs());
    let (shortest, neighbours) = match ty {
        Type::Real => (format!("{real:e}"), [real.next_down(), real.next_up()].map(f64::from)),
        _ => (format!("{double:e}"), [double.next_down(), double.next_up()]),
    };
    let is_halfway = |digits: &str| {
        let twice = digits.parse::<BigDecimal>().ok().map(|digits| digits.double());
        let sum = |neighbour| Some(BigDecimal::try_from(double).ok()? + BigDecimal::try_from(neighbour).ok()?);
        size > 1e7 && neighbours.into_iter().any(|neighbour: f64| sum(neighbour) == twice)
    };
    let places = shortest.find('e').unwrap_or(0).saturating_sub(2 + usize::from(double < 0.0));
    let longer = (places + 1..17).map(|places| format!("{double:.places$e}"));
    [shortest.clone()].into_iter().chain(longer).find(|digits| !is_halfway(digits)).unwrap_or(shortest)
}

/// `to_jsonb` of a number that is no integer, or of a date or time.
pub(crate) fn to_json(from: Type, zone: TimeZone, value: Value<'_>, writer: &mut Writer) -> Result<Tag> {
    if from.is_temporal() {
        return Ok(write_text(writer, |out| match from {
            Type::TimestampTz => write_zoned(value.ticks(), zone, b'T', out),
            _ => calendar::write_iso(value.tag, value.ticks(), b'T', out),
        }));
    }
    if let Type::Decimal(_) = from {
        return decimal::write(&decimal::read(value.known_number())?, writer);
    }
    let mut text = Vec::new();
    write_float(value.as_f64().unwrap_or(0.0), from, &mut text);
    decimal::write(&parse_numeric(&text)?, writer)
}
