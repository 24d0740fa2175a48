//! Numbers whose nearest doubles are equal: the only ones on which the dialects differ.

use std::cmp::Ordering;

use super::NumberRule;
use crate::value::digits::Digits;
use crate::value::number::Number;

/// A number as a database holds it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Held<'a> {
    Integer(i128),
    Double(f64),
    Decimal(&'a [u8]),
}

impl<'a> Held<'a> {
    #[inline]
    pub fn new(number: Number<'a>, rule: NumberRule) -> Self {
        const I64_RANGE: std::ops::Range<f64> = i64::MIN as f64..-(i64::MIN as f64);
        let double = number.to_double();
        match (rule, number.integer(), number) {
            (NumberRule::Binary { max_integer, .. }, Some(int), _) if int > max_integer.into() => Self::Double(double),
            (_, Some(int), _) => Self::Integer(int),
            (NumberRule::Exact, _, Number::Spelled(_, text))
            | (NumberRule::Exact | NumberRule::ShortestDigits, _, Number::Decimal(_, text)) => Self::Decimal(text),
            (NumberRule::Binary { whole_doubles_are_integers: true, .. }, ..)
                if I64_RANGE.contains(&double) && double as i64 as f64 == double =>
            {
                Self::Integer((double as i64).into())
            }
            _ => Self::Double(double),
        }
    }

    /// Calls `read` with the number's decimal digits: for a double, its shortest ones.
    pub fn with_digits<T>(self, read: impl FnOnce(Digits<'_>) -> T) -> T {
        match self {
            Self::Integer(int) => read(Digits::read(itoa::Buffer::new().format(int).as_bytes())),
            // Only text that another dialect let in overflows. It stays past every decimal.
            Self::Double(f64::INFINITY) => read(Digits::read(b"1e999999999")),
            Self::Double(f64::NEG_INFINITY) => read(Digits::read(b"-1e999999999")),
            Self::Double(double) => read(Digits::read(zmij::Buffer::new().format_finite(double).as_bytes())),
            Self::Decimal(text) => read(Digits::read(text)),
        }
    }
}

/// Orders two numbers with equal heads. With `as_doubles`, an integer meets a double as a double.
pub(crate) fn break_tie(left: Number<'_>, right: Number<'_>, rule: NumberRule, as_doubles: bool) -> Ordering {
    let is_binary = matches!(rule, NumberRule::Binary { .. });
    match (Held::new(left, rule), Held::new(right, rule)) {
        (Held::Integer(left), Held::Integer(right)) => left.cmp(&right),
        (Held::Double(_), Held::Double(_)) => Ordering::Equal,
        _ if is_binary && as_doubles => Ordering::Equal,
        // A double that is nearest to an integer is whole, so these casts are exact.
        (Held::Integer(left), Held::Double(right)) if is_binary => left.cmp(&(right as i128)),
        (Held::Double(left), Held::Integer(right)) if is_binary => (left as i128).cmp(&right),
        (left, right) => left.with_digits(|left| right.with_digits(|right| left.compare(&right))),
    }
}
