//! One owned value.

use std::fmt;
use std::str::FromStr;

use super::digits::Digits;
use super::{MAX_VALUE_BYTES, Parser, Projection, Tag, TextRules, Value, Writer, temporal};
use crate::{Error, Kind, Result};

/// One owned value, or the absence of one: the scalar side of a comparison, or a variable.
///
/// `parse` reads JSON text, and keeps the last of duplicate keys. `From<&str>` makes a JSON
/// string, and `From<f64>` makes NaN and the infinities absent.
///
/// ```
/// use jsonord::JsonScalar;
///
/// assert_eq!("[1, 2]".parse::<JsonScalar>()?.to_string(), "[1,2]");
/// assert_eq!(JsonScalar::from("[1, 2]").to_string(), r#""[1, 2]""#);
/// # Ok::<(), jsonord::Error>(())
/// ```
#[derive(Clone)]
pub struct JsonScalar {
    tag: Option<Tag>,
    payload: Vec<u8>,
}

impl JsonScalar {
    /// No value: SQL NULL, or Couchbase's MISSING.
    ///
    /// ```
    /// assert!(jsonord::JsonScalar::ABSENT.value().is_none());
    /// ```
    pub const ABSENT: Self = Self { tag: None, payload: Vec::new() };

    pub(crate) fn write(write: impl FnOnce(&mut Writer) -> Tag) -> Self {
        let mut writer = Writer::default();
        Self { tag: Some(write(&mut writer)), payload: writer.out }
    }

    pub(crate) fn parse_with(text: &[u8], rules: TextRules) -> Result<Self> {
        let mut writer = Writer::default();
        let tag = Parser::new(rules).parse(text, &Projection::Whole, &mut writer)?;
        Ok(Self { tag: Some(tag), payload: writer.out })
    }

    /// One of MySQL's typed scalars, from its text.
    ///
    /// | `kind` | `text` |
    /// | --- | --- |
    /// | `Date`, `Time`, `Datetime` | `2015-01-15`, `-23:24:25.5`, `2015-01-15 23:24:25` |
    /// | `Number` | a DECIMAL, such as `1.50` |
    /// | `Blob`, `Bit`, `Opaque` | bytes in hex |
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(JsonScalar::typed(Kind::Blob, "6162")?.to_string(), r#""base64:type252:YWI=""#);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn typed(kind: Kind, text: &str) -> Result<Self> {
        let temporal = |tag| temporal::parse(tag, text).map(|ticks| Self::write(|writer| writer.temporal(tag, ticks)));
        let binary = |tag| from_hex(text).map(|payload| Self { tag: Some(tag), payload });
        let (scalar, example) = match kind {
            Kind::Date => (temporal(Tag::DATE), "a date such as 2015-01-15"),
            Kind::Time => (temporal(Tag::TIME), "a time such as 23:24:25.5"),
            Kind::Datetime => (temporal(Tag::DATETIME), "a datetime such as 2015-01-15 23:24:25"),
            Kind::Number => (decimal(text), "a decimal such as 1.50, of at most 81 digits"),
            Kind::Opaque => (binary(Tag::OPAQUE), "pairs of hex digits"),
            Kind::Bit => (binary(Tag::BIT), "pairs of hex digits"),
            Kind::Blob => (binary(Tag::BLOB), "pairs of hex digits"),
            _ => return Err(Error::argument(format!("{} is not a typed scalar", kind.described()))),
        };
        scalar.ok_or_else(|| Error::value(format!("expected {example}, found {text:?}")))
    }

    /// The value, unless it is absent.
    ///
    /// ```
    /// assert_eq!(jsonord::JsonScalar::from(7).value().unwrap().as_i64(), Some(7));
    /// ```
    pub fn value(&self) -> Option<Value<'_>> {
        self.tag.map(|tag| Value { tag, payload: &self.payload })
    }
}

fn decimal(text: &str) -> Option<JsonScalar> {
    /// What MySQL's decimal arithmetic holds.
    const MAX_DIGITS: i64 = 81;
    let text = text.strip_prefix('+').unwrap_or(text);
    // Rust's grammar for a double is SQL's for a decimal, but for the words it also takes.
    text.parse::<f64>().ok().filter(|_| !text.contains(['n', 'N']) && !text.starts_with('+'))?;
    let digits =
        Some(Digits::read(text.as_bytes())).filter(|digits| digits.magnitude.max(0) + digits.scale <= MAX_DIGITS)?;
    let mut plain = Vec::new();
    digits.write_plain(digits.scale, &mut plain);
    Some(JsonScalar::write(|writer| writer.decimal(&plain)))
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let (pairs, odd) = text.as_bytes().as_chunks::<2>();
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let bytes = pairs.iter().map(|&[high, low]| Some((digit(high)? << 4 | digit(low)?) as u8));
    if odd.is_empty() && pairs.len() <= MAX_VALUE_BYTES { bytes.collect() } else { None }
}

impl FromStr for JsonScalar {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_with(text.as_bytes(), TextRules::NEUTRAL)
    }
}

impl From<Value<'_>> for JsonScalar {
    fn from(value: Value<'_>) -> Self {
        Self { tag: Some(value.tag), payload: value.payload.to_vec() }
    }
}

impl<T: Into<Self>> From<Option<T>> for JsonScalar {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::ABSENT, Into::into)
    }
}

impl From<bool> for JsonScalar {
    fn from(truth: bool) -> Self {
        Value::boolean(truth).into()
    }
}

impl From<&str> for JsonScalar {
    fn from(text: &str) -> Self {
        Value::string(text.as_bytes()).into()
    }
}

impl From<i32> for JsonScalar {
    fn from(int: i32) -> Self {
        i64::from(int).into()
    }
}

impl From<i64> for JsonScalar {
    fn from(int: i64) -> Self {
        Self::write(|writer| writer.int(int))
    }
}

impl From<u64> for JsonScalar {
    fn from(uint: u64) -> Self {
        Self::write(|writer| writer.uint(uint))
    }
}

impl From<f64> for JsonScalar {
    fn from(double: f64) -> Self {
        if double.is_finite() { Self::write(|writer| writer.double(double)) } else { Self::ABSENT }
    }
}

/// JSON text, or `missing`.
impl fmt::Display for JsonScalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value() {
            Some(value) => value.fmt(f),
            None => f.pad("missing"),
        }
    }
}

impl fmt::Debug for JsonScalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
