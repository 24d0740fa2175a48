//! One JSON value to an SQL value, by each dialect's cast table. `None` is SQL NULL.

use crate::dialect::numbers::Held;
use crate::dialect::values::{BooleanRule, Manner};
use crate::value::digits::Digits;
use crate::value::number::parse;
use crate::value::print::{print, print_unquoted};
use crate::value::{Tag, class, temporal};
use crate::{Config, Error, Result, Value};

fn manner(config: &Config) -> Manner {
    config.rules().casts.manner
}

fn failed<T: Default>(value: Value<'_>, target: &str, config: &Config) -> Result<Option<T>> {
    match manner(config) {
        Manner::Coerce if !config.failed_casts_absent => Ok(Some(T::default())),
        Manner::Strict if value.is_null() && config.rules().casts.passes_null => Ok(None),
        Manner::Strict if value.number().is_some() && target != "a boolean" => {
            Err(Error::evaluation(format!("the number is out of range for {target}")))
        }
        Manner::Strict => {
            Err(Error::evaluation(format!("{} cannot cast {} to {target}", config.dialect, value.kind().described())))
        }
        _ => Ok(None),
    }
}

fn held<'a>(value: Value<'a>, config: &Config) -> Option<Held<'a>> {
    match value.as_bool() {
        Some(truth) => (manner(config) != Manner::Strict).then_some(Held::Integer(truth.into())),
        None => value.number().map(|number| Held::new(number, config.rules().numbers)),
    }
}

/// The longest start of `text` that is a decimal number, after any white space.
fn numeric_prefix(text: &[u8]) -> Option<&[u8]> {
    let text = text.trim_ascii_start();
    let digits_from = |at: usize| at + text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let past = |at: usize, marks: &[u8]| at + usize::from(text.get(at).is_some_and(|byte| marks.contains(byte)));
    let mantissa = digits_from(past(digits_from(past(0, b"+-")), b"."));
    let power = past(past(mantissa, b"eE"), b"+-");
    let has_exponent = past(mantissa, b"eE") > mantissa && digits_from(power) > power;
    text[..mantissa]
        .iter()
        .any(u8::is_ascii_digit)
        .then(|| &text[..if has_exponent { digits_from(power) } else { mantissa }])
}

/// The part of a string that a cast to a number reads.
fn numeric_text<'a>(value: Value<'a>, config: &Config) -> Option<&'a [u8]> {
    let (text, manner) = (value.text()?, manner(config));
    let prefix = numeric_prefix(text)?;
    let is_read = manner == Manner::Coerce || (manner == Manner::Lenient && prefix.len() == text.trim_ascii().len());
    is_read.then(|| prefix.strip_prefix(b"+").unwrap_or(prefix))
}

/// MySQL reads only a sign and digits, after spaces and tabs.
fn integer_prefix(text: &[u8]) -> Option<i128> {
    let text = &text[text.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..];
    let unsigned = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    let digits = &unsigned[..unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count()];
    (!digits.is_empty()).then(|| Digits::read(digits).truncated() * if text[0] == b'-' { -1 } else { 1 })
}

/// An `i64`, or with `unsigned` a `u64`.
pub(crate) fn to_integer(value: Value<'_>, unsigned: bool, config: &Config) -> Result<Option<i128>> {
    let manner = manner(config);
    let whole = match (held(value, config), manner) {
        (Some(Held::Integer(int)), _) => Some(int),
        (Some(Held::Double(double)), Manner::Coerce) => Some((double.round_ties_even() as i64).into()),
        (Some(Held::Double(double)), Manner::Lenient) => Some(double as i128),
        (Some(exact), _) => Some(exact.with_digits(|digits| digits.rounded())),
        (None, Manner::Coerce) => value.text().and_then(integer_prefix),
        (None, _) => numeric_text(value, config).and_then(parse),
    };
    let range = if unsigned { 0..=u64::MAX.into() } else { i64::MIN.into()..=i64::MAX.into() };
    match whole {
        Some(whole) if manner == Manner::Coerce => {
            let low_bits = whole.clamp(i64::MIN.into(), u64::MAX.into()) as u64;
            Ok(Some(if unsigned { low_bits.into() } else { (low_bits as i64).into() }))
        }
        Some(whole) if range.contains(&whole) => Ok(Some(whole)),
        _ => failed(value, "an integer", config),
    }
}

pub(crate) fn to_double(value: Value<'_>, config: &Config) -> Result<Option<f64>> {
    let double = match held(value, config) {
        Some(_) => value.as_f64().or(value.as_bool().map(f64::from)),
        None => numeric_text(value, config).and_then(parse),
    };
    match double {
        Some(double) if double.is_finite() || manner(config) == Manner::Coerce => {
            Ok(Some(double.clamp(f64::MIN, f64::MAX)))
        }
        _ => failed(value, "a double", config),
    }
}

/// The unscaled value of a `DECIMAL(precision, scale)`.
pub(crate) fn to_decimal(value: Value<'_>, precision: u8, scale: i8, config: &Config) -> Result<Option<i128>> {
    let rescale = |mut digits: Digits<'_>| {
        digits.magnitude += i64::from(scale);
        digits.rounded()
    };
    let largest = 10i128.pow(precision.into()) - 1;
    match with_digits(value, config, rescale) {
        Some(unscaled) if unscaled.abs() <= largest || manner(config) == Manner::Coerce => {
            Ok(Some(unscaled.clamp(-largest, largest)))
        }
        _ => failed(value, "a decimal", config),
    }
}

/// What `and`, `or`, `not` and a filter make of a value.
pub(crate) fn to_boolean(value: Value<'_>, config: &Config) -> Result<Option<bool>> {
    match (value.as_bool(), config.rules().casts.booleans) {
        (Some(truth), _) => Ok(Some(truth)),
        (_, BooleanRule::Anything) if value.is_null() => Ok(None),
        (_, BooleanRule::Anything) => {
            Ok(Some(value.as_f64().map_or(!value.payload.is_empty(), |double| double != 0.0)))
        }
        (_, BooleanRule::Nothing) => failed(value, "a boolean", config),
        (_, BooleanRule::NumbersAndWords) if value.text().is_some_and(|text| text.eq_ignore_ascii_case(b"true")) => {
            Ok(Some(true))
        }
        (_, BooleanRule::NumbersAndWords) if value.text().is_some_and(|text| text.eq_ignore_ascii_case(b"false")) => {
            Ok(Some(false))
        }
        _ => Ok(to_double(value, config)?.map(|double| double != 0.0)),
    }
}

/// Appends the value as an SQL string. False for SQL NULL.
pub(crate) fn to_text(value: Value<'_>, config: &Config, out: &mut Vec<u8>) -> bool {
    let rules = config.rules();
    match manner(config) {
        Manner::Lenient if value.is_null() || (!rules.casts.prints_containers && value.tag.is_container()) => {
            return false;
        }
        Manner::Lenient => print_unquoted(value, rules.style, out),
        Manner::Coerce | Manner::Strict => print(value, rules.style, out),
    }
    true
}

/// The ticks of a DATE, TIME or DATETIME.
pub(crate) fn to_temporal(value: Value<'_>, target: Tag, config: &Config) -> Option<i64> {
    let (source, ticks) = match value.tag.class() {
        class::DATE..=class::DATETIME => (value.tag, value.ticks()),
        class::STRING if casts_strings_to_dates(config) => {
            let text = str::from_utf8(value.payload).ok()?.trim();
            [target, Tag::DATETIME].into_iter().find_map(|tag| Some((tag, temporal::parse(tag, text)?)))?
        }
        _ => return None,
    };
    match (source, target) {
        _ if source == target => Some(ticks),
        (Tag::DATE, Tag::DATETIME) => Some(ticks * temporal::MICROS_A_DAY),
        (Tag::DATE, Tag::TIME) => Some(0),
        (Tag::DATETIME, Tag::DATE) => Some(ticks.div_euclid(temporal::MICROS_A_DAY)),
        (Tag::DATETIME, Tag::TIME) => Some(ticks.rem_euclid(temporal::MICROS_A_DAY)),
        // The server would take today's date.
        _ => None,
    }
}

pub(crate) fn casts_strings_to_dates(config: &Config) -> bool {
    config.rules().casts.reads_dates_from_strings
}

/// Calls `read` with the digits of the number as which the dialect casts a value, if there is one.
pub(crate) fn with_digits<T>(value: Value<'_>, config: &Config, read: impl FnOnce(Digits<'_>) -> T) -> Option<T> {
    held(value, config).or(numeric_text(value, config).map(Held::Decimal)).map(|held| held.with_digits(read))
}

/// Whether all of the text is a number.
pub(crate) fn is_numeric(text: &[u8]) -> bool {
    numeric_prefix(text).is_some_and(|prefix| prefix.len() == text.len())
}
