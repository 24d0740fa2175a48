//! MySQL's conversions, which make what they can of a value.

use bigdecimal::{BigDecimal, Zero};

use super::calendar::{self, Reader};
use super::{fitted, out_of_range, parse_document, write_text};
use crate::dialect::zone::TimeZone;
use crate::expr::function::decimal;
use crate::expr::typed::cast::Cast;
use crate::expr::typed::function::Written;
use crate::expr::typed::types::{Type, Width};
use crate::kernel::convert;
use crate::value::number::parse;
use crate::value::print::{Style, print, print_double};
use crate::value::{Tag, Writer};
use crate::{Config, Error, Result, Value};

/// The most digits of a decimal.
const MAX_DIGITS: i64 = 65;

pub(crate) fn cast(cast: &Cast, value: Value<'_>, writer: &mut Writer) -> Written {
    let config = &cast.config;
    Ok(match (cast.from, cast.to.ty) {
        (Type::Text(_), Type::Json) => Some(parse_document(value.payload, config, writer)?),
        (Type::Flag, Type::Json) => Some(writer.int((value.tag == Tag::TRUE).into())),
        (Type::Integer(width), Type::Json) if width != Width::Unsigned => value.as_i64().map(|int| writer.int(int)),
        (Type::Decimal(_), Type::Json) => Some(decimal::write_exact(&decimal::read(value.known_number())?, writer)?),
        (_, Type::Json) => Some(writer.value(value)),
        (from, Type::Text(_)) => Some(to_text(from, value, config, writer)?),
        (Type::Decimal(_), Type::Integer(Width::Big)) => {
            let rounded = convert::with_digits(value, config, |digits| digits.rounded()).unwrap_or(0);
            Some(writer.int(rounded.clamp(i64::MIN.into(), i64::MAX.into()) as i64))
        }
        (_, Type::Integer(Width::Unsigned)) => {
            convert::to_integer(value, true, config)?.map(|int| writer.uint(int as u64))
        }
        (_, Type::Integer(_)) => convert::to_integer(value, false, config)?.map(|int| writer.int(int as i64)),
        (_, Type::Double) => convert::to_double(value, config)?.map(|double| writer.double(double)),
        (_, Type::Real) => match convert::to_double(value, config)?.map(|double| double as f32) {
            Some(real) if real.is_infinite() => return Err(out_of_range(Type::Real)),
            real => real.map(|real| writer.double(real.into())),
        },
        (_, Type::Boolean | Type::Flag) => convert::to_double(value, config)?.map(|double| Tag::boolean(double != 0.0)),
        (_, Type::Decimal(_)) => match to_exact(value, config) {
            None if config.failed_casts_absent => None,
            exact => Some(decimal::write_exact(&clamped(exact.unwrap_or_default(), cast.to.digits), writer)?),
        },
        (from, to) => to_temporal(from, value, to, config, writer)?,
    })
}

/// The number with which a value starts, if there is one.
pub(crate) fn to_exact(value: Value<'_>, config: &Config) -> Option<BigDecimal> {
    convert::with_digits(value, config, |digits| {
        let mut text = Vec::new();
        match digits.magnitude {
            ..-81 => return BigDecimal::zero(),
            82.. => return BigDecimal::new(digits.signum().into(), -81),
            _ => digits.write_plain(if value.tag == Tag::DOUBLE { 0 } else { digits.scale.min(81) }, &mut text),
        }
        parse(&text).unwrap_or_default()
    })
}

fn clamped(exact: BigDecimal, digits: Option<(i64, i64)>) -> BigDecimal {
    let own_scale = exact.fractional_digit_count().max(0);
    let (precision, scale) = digits.unwrap_or((MAX_DIGITS + own_scale, own_scale));
    fitted(&exact, (precision, scale)).unwrap_or_else(|| {
        let largest = BigDecimal::new(1.into(), scale - precision) - BigDecimal::new(1.into(), scale);
        if exact < BigDecimal::zero() { -largest } else { largest }
    })
}

fn to_text(from: Type, value: Value<'_>, config: &Config, writer: &mut Writer) -> Result<Tag> {
    let double = value.as_f64().unwrap_or(0.0);
    if let Type::Decimal(scale) = from {
        let exact = decimal::read(value.known_number())?;
        let is_rescaled = scale.pads || exact.fractional_digit_count() > scale.digits.into();
        let (shown, mut number) =
            (if is_rescaled { decimal::rounded(&exact, scale.digits) } else { exact }, Writer::default());
        let tag = decimal::write_exact(&shown, &mut number)?;
        return Ok(write_text(writer, |out| print(Value { tag, payload: &number.out }, Style::Compact, out)));
    }
    Ok(write_text(writer, |out| match from {
        Type::Text(_) | Type::Uuid => out.extend_from_slice(value.payload),
        Type::Boolean | Type::Flag => out.push(if value.tag == Tag::TRUE { b'1' } else { b'0' }),
        Type::Double => write_double(double, out),
        Type::Real => print_double(format!("{double:.5e}").parse().unwrap_or(double), Style::Mysql57, out),
        Type::Date => calendar::write_fixed(value, 0, out),
        Type::Time(digits) | Type::Timestamp(digits) => calendar::write_fixed(value, digits, out),
        _ => print(value, config.rules().style, out),
    }))
}

/// Text has room for only so much of a double, which takes an exponent and then loses digits to fit.
fn write_double(double: f64, out: &mut Vec<u8>) {
    const ROOM: usize = 22;
    let start = out.len();
    print_double(double, Style::Mysql57, out);
    if out.len() - start > ROOM {
        let rounded = (0..16).rev().filter_map(|places| format!("{double:.places$e}").parse().ok());
        let mut texts = [double].into_iter().chain(rounded).map(|double| format!("{double:e}"));
        out.truncate(start);
        out.extend(texts.find(|text| text.len() <= ROOM).unwrap_or_default().bytes());
    }
}

fn to_temporal(from: Type, value: Value<'_>, to: Type, config: &Config, writer: &mut Writer) -> Written {
    let Some(text) = value.text() else {
        let is_temporal = [Tag::DATE, Tag::TIME, Tag::DATETIME].contains(&value.tag);
        return Ok(is_temporal.then(|| calendar::convert(value, to, writer)).flatten());
    };
    if from == Type::Json && !convert::casts_strings_to_dates(config) {
        return Ok(None);
    }
    let micros = if matches!(to, Type::Time(_)) { parse_time(text)? } else { parse_datetime(text, config.zone) };
    Ok(micros.and_then(|micros| calendar::write(micros, to, writer)))
}

/// Microseconds from 1970. Any punctuation may part the fields, or none, and what follows them is passed over.
pub(crate) fn parse_datetime(text: &[u8], zone: TimeZone) -> Option<i64> {
    let mut reader = Reader(text.trim_ascii_start());
    let run = reader.0.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'T').count();
    let is_packed = reader.0.get(run).is_none_or(|&next| next == b'.');
    let width = |field: usize| match (is_packed, field) {
        (false, _) => usize::MAX,
        (true, 0) if matches!(run, 4 | 8 | 14..) => 4,
        (true, _) => 2,
    };
    let (mut fields, mut count, mut year_digits) = ([0; 6], 0, 0);
    while count < fields.len() && reader.has_digit() {
        let (number, digits) = reader.number(width(count))?;
        year_digits = if count == 0 { digits } else { year_digits };
        fields[count] = number;
        count += 1;
        if count < fields.len() && (count != 3 || reader.eat(b"T").is_none()) {
            let joint = reader.take_while(usize::MAX, |byte| byte.is_ascii_punctuation() || byte.is_ascii_whitespace());
            if count != 3 && joint.iter().any(u8::is_ascii_whitespace) {
                return None;
            }
        }
    }
    let [year, month, day, hours, minutes, seconds] = fields;
    let has_century = if is_packed { width(0) == 4 } else { year_digits != 2 };
    let year = if has_century { year } else { year + if year < 70 { 2000 } else { 1900 } };
    let (mut fraction, mut offset) = (0, None);
    if count == fields.len() {
        fraction = reader.fraction().round() as i64;
        if reader.0.starts_with(b"+") || reader.0.starts_with(b"-") {
            let is_whole = reader.0.trim_ascii_end().len() == "+00:00".len();
            offset = Some(reader.zone().filter(|_| is_whole)?);
        }
    }
    let day = calendar::day(year, month, day).filter(|_| year <= 9999 && hours < 24 && minutes < 60 && seconds < 60)?;
    let shown = day + calendar::clock(hours, minutes, seconds) + fraction;
    Some(offset.map_or(shown, |offset| zone.to_clock(shown - offset)))
}

fn parse_time(text: &[u8]) -> Result<Option<i64>> {
    let text = text.trim_ascii();
    let micros = str::from_utf8(text).ok().and_then(|text| crate::value::temporal::parse(Tag::TIME, text));
    match micros {
        None if text.iter().any(u8::is_ascii_digit) => Err(Error::unsupported(format_args!(
            "reading {:.60} as a time, whose form is 23:59:59.5,",
            Value::string(text)
        ))),
        micros => Ok(micros),
    }
}
