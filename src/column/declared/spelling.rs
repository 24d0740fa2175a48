//! How databases spell values in their exports. Each reader gives `None` for text that is no such value.

use std::borrow::Cow;

use super::zero_dates::zero_date;
use crate::column::temporal::{NANOS_A_DAY, NANOS_A_SECOND};
use crate::dialect::zone;
use crate::value::TextRules;
use crate::value::digits::Digits;
use crate::value::number::parse;

pub(crate) fn truth(text: &[u8]) -> Option<bool> {
    let is_any = |words: [&str; 5]| words.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()));
    match text {
        [0] | b"0x00" => Some(false),
        [1] | b"0x01" => Some(true),
        _ if is_any(["t", "1", "true", "y", "yes"]) => Some(true),
        _ => is_any(["f", "0", "false", "n", "no"]).then_some(false),
    }
}

/// A float must not overflow, but may be NaN or an infinity by name.
pub(crate) fn float<T: std::str::FromStr + Into<f64> + Copy>(text: &[u8]) -> Option<T> {
    parse(text).filter(|&float: &T| float.into().is_finite() || !text.iter().any(u8::is_ascii_digit))
}

/// The name of a float that is no number, as PostgreSQL prints it.
pub(crate) fn name_of_special(float: f64) -> Option<&'static str> {
    match float {
        _ if float.is_finite() => None,
        f64::INFINITY => Some("Infinity"),
        f64::NEG_INFINITY => Some("-Infinity"),
        _ => Some("NaN"),
    }
}

/// A decimal number as a JSON number without an exponent, and with as many places.
pub(crate) fn plain_decimal(text: &[u8]) -> Option<Cow<'_, [u8]>> {
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let (whole, fraction) = memchr::memchr(b'.', unsigned)
        .map_or((unsigned, &b"0"[..]), |point| (&unsigned[..point], &unsigned[point + 1..]));
    let are_digits = |part: &[u8]| !part.is_empty() && part.iter().all(u8::is_ascii_digit);
    let plain: Cow<'_, [u8]> = if are_digits(whole) && are_digits(fraction) && (whole.len() == 1 || whole[0] != b'0') {
        text.into()
    } else {
        // Rust's grammar for a double is SQL's, but for the names.
        parse::<f64>(text).filter(|_| text.iter().any(u8::is_ascii_digit))?;
        let digits = Digits::read(text.strip_prefix(b"+").unwrap_or(text));
        let mut plain = Vec::new();
        digits.fits_numeric().then(|| digits.write_plain(digits.scale, &mut plain))?;
        plain.into()
    };
    TextRules::NEUTRAL.check_number(&plain).is_ok().then_some(plain)
}

/// The digits of a decimal at `scale`, unless that would round it or it has more than `precision`.
pub(crate) fn decimal_units<T: std::str::FromStr>(text: &[u8], precision: u8, scale: u8) -> Option<T> {
    let plain = plain_decimal(text)?;
    let (sign, unsigned) = plain.split_at(usize::from(plain[0] == b'-'));
    let mut parts = unsigned.split(|&byte| byte == b'.');
    let (whole, fraction) = (parts.next()?, parts.next().unwrap_or_default());
    let (kept, cut) = fraction.split_at(fraction.len().min(scale.into()));
    let is_too_large = whole != b"0" && whole.len() > usize::from(precision - scale);
    if is_too_large || cut.iter().any(|&digit| digit != b'0') {
        return None;
    }
    let mut digits = [b'0'; 80];
    let mut len = 0;
    for part in [sign, whole, kept] {
        digits[len..len + part.len()].copy_from_slice(part);
        len += part.len();
    }
    parse(&digits[..len + usize::from(scale) - kept.len()])
}

/// An integer, which may be spelt with a point, as pandas does beside a null.
pub(crate) fn integer(text: &[u8]) -> Option<i128> {
    parse(text).or_else(|| decimal_units(text, 38, 0))
}

pub(crate) fn from_hex(digits: &[u8]) -> Option<Vec<u8>> {
    let (pairs, []) = digits.as_chunks::<2>() else { return None };
    let value = |digit: u8| char::from(digit).to_digit(16);
    pairs.iter().map(|&[high, low]| Some((16 * value(high)? + value(low)?) as u8)).collect()
}

/// Bytes as `0x41` or `\x41`.
pub(crate) fn prefixed_hex(text: &[u8]) -> Option<Vec<u8>> {
    from_hex(text.strip_prefix(b"0x").or_else(|| text.strip_prefix(br"\x"))?)
}

/// In either of the forms that PostgreSQL has.
pub(crate) fn bytea(mut text: &[u8]) -> Option<Vec<u8>> {
    if let Some(digits) = text.strip_prefix(br"\x") {
        return from_hex(digits);
    }
    let mut bytes = Vec::with_capacity(text.len());
    loop {
        let byte;
        (byte, text) = match text {
            [] => return Some(bytes),
            [b'\\', b'\\', rest @ ..] => (b'\\', rest),
            [b'\\', rest @ ..] => (u8::from_str_radix(str::from_utf8(rest.get(..3)?).ok()?, 8).ok()?, &rest[3..]),
            [byte, rest @ ..] => (*byte, rest),
        };
        bytes.push(byte);
    }
}

/// With or without its hyphens, or as 16 bytes in hex.
pub(crate) fn uuid(text: &[u8]) -> Option<[u8; 16]> {
    let bytes = match text.len() {
        32 => from_hex(text),
        34 => prefixed_hex(text),
        36 if [8, 13, 18, 23].iter().all(|&at| text[at] == b'-') => {
            from_hex(&[&text[..8], &text[9..13], &text[14..18], &text[19..23], &text[24..]].concat())
        }
        _ => None,
    };
    bytes?.try_into().ok()
}

/// A date, perhaps with a time of day.
#[derive(Clone, Copy)]
pub(crate) enum Moment {
    Finite {
        /// From 1970, on the clock that it was read from.
        nanos: i128,
        /// That clock's, in seconds east of UTC.
        offset: Option<i32>,
    },
    Infinite {
        is_past: bool,
    },
}

/// A number of as many digits as there are, which must be within `lens`.
fn digits(text: &mut &[u8], lens: std::ops::RangeInclusive<usize>) -> Option<i64> {
    let len = Some(text.iter().take_while(|byte| byte.is_ascii_digit()).count()).filter(|len| lens.contains(len))?;
    Some(text.split_off(..len)?.iter().fold(0, |number, digit| 10 * number + i64::from(digit - b'0')))
}

fn eat(text: &mut &[u8], marks: &[u8]) -> bool {
    text.first().is_some_and(|first| marks.contains(first)) && text.split_off_first().is_some()
}

/// In ISO 8601's form, or as the servers print it.
pub(crate) fn moment(text: &[u8]) -> Option<Moment> {
    if let b"infinity" | b"-infinity" = text {
        return Some(Moment::Infinite { is_past: text[0] == b'-' });
    }
    let (mut rest, is_before_christ) = text.strip_suffix(b" BC").map_or((text, false), |rest| (rest, true));
    let sign = if eat(&mut rest, b"-") { -1 } else { 1 };
    eat(&mut rest, b"+");
    let year = sign * digits(&mut rest, 4..=12)?;
    let mut field = || eat(&mut rest, b"-").then(|| digits(&mut rest, 2..=2))?;
    let days = days_from_1970(if is_before_christ { 1 - year } else { year }, field()?, field()?)?;
    let mut nanos = i128::from(days) * NANOS_A_DAY;
    if eat(&mut rest, b" T") {
        nanos += clock(&mut rest).filter(|&clock| clock < NANOS_A_DAY)?;
        eat(&mut rest, b" ");
    }
    let offset = if rest.is_empty() { None } else { Some(zone::offset(rest)?) };
    Some(Moment::Finite { nanos, offset })
}

fn days_from_1970(year: i64, month: i64, day: i64) -> Option<i64> {
    const DAYS_IN_CYCLE: i64 = 146_097;
    if month == 0 || day == 0 {
        return zero_date(year, month, day);
    }
    // The calendar repeats after 400 years, which takes any day into chrono's range.
    let date = chrono::NaiveDate::from_ymd_opt(year.rem_euclid(400) as i32, month as u32, day as u32)?;
    Some(year.div_euclid(400) * DAYS_IN_CYCLE + i64::from(date.to_epoch_days()))
}

/// Hours and minutes, and perhaps seconds with a fraction.
fn clock(text: &mut &[u8]) -> Option<i128> {
    let hours = digits(text, 1..=12)?;
    let mut sixtieths = || eat(text, b":").then(|| digits(text, 2..=2).filter(|&count| count < 60));
    let minutes = sixtieths()??;
    let seconds = sixtieths().unwrap_or(Some(0))?;
    let mut nanos = i128::from(3600 * hours + 60 * minutes + seconds) * NANOS_A_SECOND;
    if eat(text, b".") {
        let len = text.len();
        let fraction = digits(text, 1..=9)?;
        nanos += i128::from(fraction) * 10i128.pow((9 - (len - text.len())) as u32);
    }
    Some(nanos)
}

/// A time of day or a signed duration, in nanoseconds: `-838:59:59.5`, or as Arrow prints one, `PT90.5S`.
pub(crate) fn time(text: &[u8]) -> Option<i128> {
    let mut rest = text;
    let sign = if eat(&mut rest, b"-") { -1 } else { 1 };
    let size = match rest {
        b"P0D" => 0,
        [b'P', b'T', seconds @ .., b'S'] => decimal_units(seconds, 38, 9)?,
        _ => clock(&mut rest).filter(|_| rest.is_empty())?,
    };
    Some(sign * size)
}
