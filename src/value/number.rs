//! Numbers: from their text to their encoding, and from their encoding to their value.

use super::digits::Digits;
use super::{Tag, Value, class, head};

/// Every integer up to this magnitude is a double.
pub(crate) const EXACT_INTEGERS: u64 = 1 << 53;
/// A decimal of this many digits is the shortest text of its nearest double.
const SHORT_DIGITS: usize = 15;

pub(super) const POWERS_OF_TEN: [f64; SHORT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// A number's text, sorted by the smallest encoding that gives the same text back.
#[derive(Clone, Copy)]
pub(crate) enum Literal {
    Int(i64),
    /// MySQL types an integer in text as unsigned from 2^32 on.
    Uint(u64),
    Double(f64),
    Spelled {
        nearest: f64,
        short: bool,
    },
}

impl Literal {
    /// `text` must be a JSON number.
    pub fn read(text: &[u8]) -> Self {
        let negative = text.first() == Some(&b'-');
        let unsigned = &text[usize::from(negative)..];
        if unsigned.len() > 19 {
            return Self::read_unusual(text);
        }
        let (mut mantissa, mut point) = (0u64, usize::MAX);
        for (at, &byte) in unsigned.iter().enumerate() {
            match byte {
                b'0'..=b'9' => mantissa = mantissa * 10 + u64::from(byte - b'0'),
                b'.' => point = at,
                _ => return Self::read_unusual(text),
            }
        }
        let signed = (mantissa as i64 ^ -i64::from(negative)).wrapping_add(negative.into());
        if negative & ((mantissa == 0) | (mantissa > i64::MAX as u64)) {
            Self::read_unusual(text)
        } else if point == usize::MAX {
            if !negative & (mantissa >> 32 != 0) { Self::Uint(mantissa) } else { Self::Int(signed) }
        } else if unsigned.len() > SHORT_DIGITS + 1 {
            Self::read_unusual(text)
        } else {
            let scale = unsigned.len() - point - 1;
            // Both operands are exact, so the one rounding is the correct one.
            let nearest = signed as f64 / POWERS_OF_TEN[scale];
            let no_padding = (scale == 1) | (unsigned[unsigned.len() - 1] != b'0');
            let prints_plain = (nearest.abs() >= 1e-3) | (mantissa == 0);
            if no_padding & prints_plain { Self::Double(nearest) } else { Self::Spelled { nearest, short: true } }
        }
    }

    #[inline(never)]
    fn read_unusual(text: &[u8]) -> Self {
        match parse::<i128>(text) {
            Some(int) if int == i64::MIN.into() => Self::Int(i64::MIN),
            Some(int) if int > 0 && int <= u64::MAX.into() => Self::Uint(int as u64),
            _ => {
                let (nearest, short) = Self::nearest(text);
                Self::Spelled { nearest, short }
            }
        }
    }

    /// The nearest double, and whether the text is sure to equal that double's shortest digits.
    pub fn nearest(text: &[u8]) -> (f64, bool) {
        let nearest = parse::<f64>(text).unwrap_or(0.0);
        let count = Digits::read(text).count();
        (nearest, count == 0 || (count <= SHORT_DIGITS && nearest.is_normal()))
    }
}

pub(crate) fn parse<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// A stored number, with nothing lost.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Number<'a> {
    Int(i64),
    Uint(u64),
    /// Stands for its shortest round-trip digits.
    Double(f64),
    /// JSON text that none of the others would give back.
    Spelled(f64, &'a [u8]),
    /// An SQL DECIMAL.
    Decimal(f64, &'a [u8]),
}

impl Number<'_> {
    #[inline]
    pub fn to_double(self) -> f64 {
        match self {
            Self::Int(int) => int as f64,
            Self::Uint(uint) => uint as f64,
            // The head has no sign for zero, and `-0` alone is the integer 0.
            Self::Spelled(0.0, [b'-', _, _, ..]) => -0.0,
            Self::Double(double) | Self::Spelled(double, _) | Self::Decimal(double, _) => double,
        }
    }

    /// The value, if it has neither fraction nor exponent and fits `i64` or `u64`.
    #[inline]
    pub fn integer(self) -> Option<i128> {
        match self {
            Self::Int(int) => Some(int.into()),
            Self::Uint(uint) => Some(uint.into()),
            Self::Double(_) => None,
            Self::Spelled(_, text) => (text == b"-0").then_some(0),
            Self::Decimal(_, text) => parse(text).filter(|int| (i64::MIN.into()..=u64::MAX.into()).contains(int)),
        }
    }

    /// Calls `read` with the number's JSON text.
    pub fn with_text<T>(self, read: impl FnOnce(&[u8]) -> T) -> T {
        match self {
            Self::Int(int) => read(itoa::Buffer::new().format(int).as_bytes()),
            Self::Uint(uint) => read(itoa::Buffer::new().format(uint).as_bytes()),
            Self::Double(double) => read(zmij::Buffer::new().format_finite(double).as_bytes()),
            Self::Spelled(_, text) | Self::Decimal(_, text) => read(text),
        }
    }
}

impl<'a> Value<'a> {
    #[inline]
    pub(crate) fn number(self) -> Option<Number<'a>> {
        (self.tag.class() == class::NUMBER).then(|| self.known_number())
    }

    #[inline]
    pub(crate) fn known_number(self) -> Number<'a> {
        let double = || head::to_double(self.word());
        match self.tag {
            Tag::INT => Number::Int(self.small_int().map_or_else(|| double() as i64, i64::from)),
            Tag::UINT => Number::Uint(double() as u64),
            Tag::WIDE_INT => Number::Int(self.word() as i64),
            Tag::WIDE_UINT => Number::Uint(self.word()),
            Tag::DOUBLE => Number::Double(double()),
            Tag::DECIMAL | Tag::LONG_DECIMAL => Number::Decimal(double(), &self.payload[8..]),
            _ => Number::Spelled(double(), &self.payload[8..]),
        }
    }

    #[inline]
    fn small_int(self) -> Option<i32> {
        match *self.payload {
            [byte] => Some((byte as i8).into()),
            [a, b, c, d] => Some(i32::from_le_bytes([a, b, c, d])),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn number_head(self) -> u64 {
        match (self.small_int(), self.tag) {
            (Some(int), _) => head::from_double(int.into()),
            (_, Tag::WIDE_INT) => head::from_double(self.word() as i64 as f64),
            (_, Tag::WIDE_UINT) => head::from_double(self.word() as f64),
            _ => self.word(),
        }
    }
}
