//! How PostgreSQL reads text as a value of each type.

use bigdecimal::BigDecimal;

use super::calendar::{self, Reader};
use super::out_of_range;
use crate::dialect::zone::TimeZone;
use crate::expr::function::decimal;
use crate::expr::typed::types::Type;
use crate::value::digits::Digits;
use crate::value::number::{Number, parse};
use crate::value::temporal::MICROS_A_DAY;
use crate::{Error, Result, Value};

fn invalid(text: &[u8], wanted: &str) -> Error {
    Error::evaluation(format!("{:.60} is not {wanted}", Value::string(text)))
}

fn trimmed(text: &[u8]) -> &[u8] {
    let is_space = |byte: &u8| matches!(byte, b' ' | b'\t'..=b'\r');
    let start = text.iter().take_while(|byte| is_space(byte)).count();
    &text[start..text.iter().rposition(|byte| !is_space(byte)).map_or(start, |last| last + 1)]
}

fn without_sign(text: &[u8]) -> (bool, &[u8]) {
    let negative = text.starts_with(b"-");
    (negative, &text[usize::from(negative || text.starts_with(b"+"))..])
}

/// Each must stand between two digits.
fn without_underscores(text: &[u8], radix: u32) -> Option<Vec<u8>> {
    let is_digit = |at: usize| text.get(at).is_some_and(|&byte| char::from(byte).is_digit(radix));
    let is_sound = (0..text.len()).all(|at| text[at] != b'_' || (is_digit(at.wrapping_sub(1)) && is_digit(at + 1)));
    is_sound.then(|| text.iter().copied().filter(|&byte| byte != b'_').collect())
}

/// Held at the ends of `i128`.
pub(crate) fn parse_integer(text: &[u8]) -> Result<i128> {
    if let Some(plain) = parse::<i64>(text) {
        return Ok(plain.into());
    }
    let (negative, size) = without_sign(trimmed(text));
    let (radix, digits) = match size {
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', b'o' | b'O', digits @ ..] => (8, digits),
        [b'0', b'b' | b'B', digits @ ..] => (2, digits),
        digits => (10, digits),
    };
    let digits = digits.strip_prefix(b"_").filter(|_| radix != 10).unwrap_or(digits);
    let add = |size: i128, digit: &u8| {
        Some(size.saturating_mul(radix.into()).saturating_add(char::from(*digit).to_digit(radix)?.into()))
    };
    let digits = without_underscores(digits, radix).filter(|digits| !digits.is_empty());
    let size = digits.and_then(|digits| digits.iter().try_fold(0, add)).ok_or_else(|| invalid(text, "an integer"))?;
    Ok(if negative { -size } else { size })
}

/// The text without a plus sign, if it is a decimal number.
fn decimal_text(text: &[u8]) -> Result<&[u8]> {
    let (negative, size) = without_sign(text);
    if [&b"nan"[..], b"inf", b"infinity"].iter().any(|word| size.eq_ignore_ascii_case(word)) {
        return Err(Error::unsupported("NaN or an infinity"));
    }
    // Rust's grammar for a double is SQL's.
    match parse::<f64>(text) {
        Some(_) => Ok(if negative { text } else { size }),
        None => Err(invalid(text, "a number")),
    }
}

pub(crate) fn parse_numeric(text: &[u8]) -> Result<BigDecimal> {
    if let Some(int) = parse_integer(text).ok().filter(|int| int.unsigned_abs() < i128::MAX as u128) {
        return Ok(int.into());
    }
    let plain = without_underscores(trimmed(text), 10).ok_or_else(|| invalid(text, "a number"))?;
    let digits = Digits::read(decimal_text(&plain)?);
    if !digits.fits_numeric() {
        return Err(out_of_range(Type::NUMERIC));
    }
    let mut regular = Vec::new();
    digits.write_plain(digits.scale, &mut regular);
    decimal::read(Number::Spelled(0.0, &regular))
}

/// `ty` is a real or a double.
pub(crate) fn parse_double(text: &[u8], ty: Type) -> Result<f64> {
    let text = trimmed(text);
    if without_sign(text).1.get(..2).is_some_and(|start| start.eq_ignore_ascii_case(b"0x")) {
        return Err(Error::unsupported("a float in hex"));
    }
    let text = decimal_text(text)?;
    let double = if ty == Type::Real { parse::<f32>(text).map(f64::from) } else { parse(text) };
    double
        .filter(|double| double.is_finite() && (*double != 0.0 || Digits::read(text).count() == 0))
        .ok_or_else(|| out_of_range(ty))
}

/// Any start of a word will do, if no other word starts so.
pub(crate) fn parse_boolean(text: &[u8]) -> Result<bool> {
    const WORDS: [(&str, bool); 8] = [
        ("true", true),
        ("yes", true),
        ("on", true),
        ("1", true),
        ("false", false),
        ("no", false),
        ("off", false),
        ("0", false),
    ];
    let lower = text.to_ascii_lowercase();
    let mut matches = WORDS.iter().filter(|(word, _)| word.as_bytes().starts_with(&lower));
    match (matches.next(), matches.next()) {
        (Some(&(_, truth)), None) => Ok(truth),
        _ => Err(invalid(text, "a boolean")),
    }
}

/// In the form in which a UUID column is read.
pub(crate) fn parse_uuid(text: &[u8]) -> Result<Vec<u8>> {
    let bare = text.strip_prefix(b"{").and_then(|inner| inner.strip_suffix(b"}")).unwrap_or(text);
    let groups: Vec<_> = bare.split(|&byte| byte == b'-').collect();
    let mut digits = groups.concat().to_ascii_lowercase();
    let is_grouped = groups.iter().all(|group| !group.is_empty() && group.len().is_multiple_of(4));
    if !is_grouped || digits.len() != 32 || !digits.iter().all(u8::is_ascii_hexdigit) {
        return Err(invalid(text, "a UUID"));
    }
    [20, 16, 12, 8].into_iter().for_each(|at| digits.insert(at, b'-'));
    Ok(digits)
}

/// Such as `{a,"b c",NULL}`.
pub(crate) fn parse_text_array(text: &[u8]) -> Result<Vec<Option<Vec<u8>>>> {
    let malformed = || invalid(text, "an array of one dimension, such as {a,b}");
    let inner = trimmed(text).strip_prefix(b"{").and_then(|inner| inner.strip_suffix(b"}")).ok_or_else(malformed)?;
    let (mut reader, mut elements) = (Reader(trimmed(inner)), Vec::new());
    while !reader.0.is_empty() {
        if !elements.is_empty() {
            reader.eat(b",").ok_or_else(malformed)?;
        }
        elements.push(read_element(&mut reader).ok_or_else(malformed)?);
    }
    Ok(elements)
}

fn read_element(reader: &mut Reader<'_>) -> Option<Option<Vec<u8>>> {
    reader.take_while(usize::MAX, u8::is_ascii_whitespace);
    let is_quoted = reader.eat(b"\"").is_some();
    let ends: &[u8] = if is_quoted { b"\"\\" } else { b",\"{}\\" };
    let (mut element, mut escaped_len) = (Vec::new(), 0);
    loop {
        element.extend(reader.take_while(usize::MAX, |byte| !ends.contains(byte)));
        if reader.eat(b"\\").is_none() {
            break;
        }
        element.push(*reader.0.split_off_first()?);
        escaped_len = element.len();
    }
    if is_quoted {
        reader.eat(b"\"")?;
        reader.take_while(usize::MAX, u8::is_ascii_whitespace);
        return Some(Some(element));
    }
    element.truncate(element.trim_ascii_end().len().max(escaped_len));
    let is_null = escaped_len == 0 && element.eq_ignore_ascii_case(b"null");
    (!element.is_empty()).then(|| (!is_null).then_some(element))
}

/// Microseconds from 1970, or from midnight for a time. The server reads many more forms than ISO 8601's.
pub(crate) fn parse_temporal(text: &[u8], to: Type, zone: TimeZone) -> Result<i64> {
    let example = if matches!(to, Type::Time(_)) { "23:59:59.5" } else { "2025-03-01 23:59:59.5+01" };
    read_temporal(&mut Reader(trimmed(text)), to, zone).ok_or_else(|| match may_be_temporal(text) {
        true => {
            Error::unsupported(format_args!("reading {:.60} as a {to}, whose form is {example},", Value::string(text)))
        }
        false => invalid(text, &format!("a {to}")),
    })
}

/// Whether the server might read, in another form, what is no valid date or time in ISO 8601's.
fn may_be_temporal(text: &[u8]) -> bool {
    const WORDS: [&[u8]; 7] = [b"epoch", b"infinity", b"now", b"today", b"tomorrow", b"yesterday", b"allballs"];
    let (digits, lower) = (text.iter().filter(|byte| byte.is_ascii_digit()).count(), text.to_ascii_lowercase());
    let is_iso_date = matches!(trimmed(text), [_, _, _, _, b'-', _, _, b'-', _, _]) && digits == 8;
    let is_json = matches!(trimmed(text).first(), Some(b'[' | b'{'));
    (digits >= 3 && !is_iso_date && !is_json) || WORDS.iter().any(|word| memchr::memmem::find(&lower, word).is_some())
}

fn read_temporal(reader: &mut Reader<'_>, to: Type, zone: TimeZone) -> Option<i64> {
    let is_time = matches!(to, Type::Time(_));
    let mut day = 0;
    if !is_time || reader.0.get(4) == Some(&b'-') {
        let (year, _) = reader.number(4).filter(|&(year, digits)| year > 0 && digits == 4)?;
        let mut field = || reader.eat(b"-").and(reader.number(2)).map(|(number, _)| number);
        day = calendar::day(year, field()?, field()?)?;
        if reader.0.is_empty() {
            return (!is_time).then_some(if to == Type::TimestampTz { zone.to_instant(day) } else { day });
        }
        reader.eat(if is_time { b" " } else { b" Tt" })?;
    }
    let (hours, _) = reader.number(2)?;
    let (minutes, _) = reader.eat(b":").and(reader.number(2))?;
    let (mut seconds, mut fraction) = (0, 0);
    if reader.eat(b":").is_some() {
        (seconds, _) = reader.number(2)?;
        fraction = reader.fraction().round_ties_even() as i64;
    }
    reader.eat(b" ");
    let offset = match reader.0 {
        [] => None,
        name if name.eq_ignore_ascii_case(b"utc") => Some(0),
        _ => Some(reader.zone().filter(|_| reader.0.is_empty())?),
    };
    let clock = calendar::clock(hours, minutes, seconds) + fraction;
    (minutes < 60 && seconds <= 60 && clock <= MICROS_A_DAY).then_some(match to {
        Type::Date => day,
        Type::Time(_) => clock,
        Type::TimestampTz => offset.map_or_else(|| zone.to_instant(day + clock), |offset| day + clock - offset),
        _ => day + clock,
    })
}
