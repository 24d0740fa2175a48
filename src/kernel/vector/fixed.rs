//! Decimals of up to 38 digits. An operation whose result would not fit gives `None`, and is left to `BigDecimal`.

use std::cmp::Ordering;

use arrow_array::Decimal128Array;
use arrow_buffer::{NullBuffer, ScalarBuffer};
use bigdecimal::{BigDecimal, RoundingMode};

use crate::value::number::{EXACT_INTEGERS, Number};
use crate::value::{Tag, Writer, head};

pub(crate) const MAX_SCALE: u8 = 38;

const POWERS_OF_TEN: [i128; MAX_SCALE as usize + 1] = {
    let mut powers = [1; MAX_SCALE as usize + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// `units / 10^scale`. The scale is part of the value: `1.50` prints otherwise than `1.5`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fixed {
    pub units: i128,
    pub scale: u8,
}

#[inline(always)]
fn product(left: i128, right: i128) -> Option<i128> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left) * i128::from(right)),
        _ => left.checked_mul(right),
    }
}

/// The quotient and the remainder. Dividing 128 bits takes several times as long as dividing 64.
#[inline(always)]
fn divide(dividend: i128, divisor: i128) -> Option<(i128, i128)> {
    if let (Ok(dividend), Ok(divisor @ 1..)) = (i64::try_from(dividend), i64::try_from(divisor)) {
        // A division by a constant is a multiplication.
        let quotient = match divisor {
            10 => dividend / 10,
            100 => dividend / 100,
            _ => dividend / divisor,
        };
        return Some((quotient.into(), (dividend - quotient * divisor).into()));
    }
    Some((dividend.checked_div(divisor)?, dividend.checked_rem(divisor)?))
}

#[inline(always)]
fn shifted(units: i128, places: impl TryInto<usize>) -> Option<i128> {
    product(units, *POWERS_OF_TEN.get(places.try_into().ok()?)?)
}

impl From<i64> for Fixed {
    #[inline(always)]
    fn from(int: i64) -> Self {
        Self { units: int.into(), scale: 0 }
    }
}

impl Fixed {
    /// Digits, perhaps after a minus sign and with a point between two of them.
    #[inline]
    pub fn parse(text: &[u8]) -> Option<Self> {
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        let is_too_long = unsigned.len() > MAX_SCALE.into()
            && (unsigned.len() > usize::from(MAX_SCALE) + 1 || !unsigned.contains(&b'.'));
        if unsigned.is_empty() || is_too_long {
            return None;
        }
        let mut size = 0u128;
        let mut scale = 0;
        for (at, &byte) in unsigned.iter().enumerate() {
            match byte {
                b'0'..=b'9' => size = 10 * size + u128::from(byte - b'0'),
                b'.' if scale == 0 && at > 0 && at + 1 < unsigned.len() => scale = unsigned.len() - at - 1,
                _ => return None,
            }
        }
        let units = if unsigned.len() < text.len() { -(size as i128) } else { size as i128 };
        Some(Self { units, scale: scale as u8 })
    }

    /// The shortest digits of a double that has few, as a price has. No two numbers of 15 digits are one double.
    #[inline(always)]
    pub fn of_short_double(double: f64) -> Option<Self> {
        const PLACES: u8 = 4;
        const POWER: f64 = 1e4;
        let mut units = (double * POWER + 0.5f64.copysign(double)) as i64;
        if double.abs() >= 1e11 || units as f64 / POWER != double || (units == 0 && double.is_sign_negative()) {
            return None;
        }
        let mut scale = PLACES;
        for (places, power) in [(2, 100), (1, 10), (1, 10)] {
            let is_round = units % power == 0;
            units = if is_round { units / power } else { units };
            scale -= places * u8::from(is_round);
        }
        Some(Self { units: units.into(), scale })
    }

    /// A double counts as its shortest digits.
    #[inline]
    pub fn of_number(number: Number<'_>) -> Option<Self> {
        match number {
            Number::Int(int) => Some(int.into()),
            Number::Uint(uint) => Some(Self { units: uint.into(), scale: 0 }),
            other => other.with_text(Self::parse),
        }
    }

    #[inline(always)]
    pub fn to_integer(self) -> Option<i64> {
        self.units.try_into().ok().filter(|_| self.scale == 0)
    }

    /// The nearest double, where one division of two exact doubles gives it.
    #[inline]
    pub fn to_double(self) -> Option<f64> {
        const MAX_EXACT_POWER: u8 = 18;
        let is_exact = self.units.unsigned_abs() <= EXACT_INTEGERS.into() && self.scale <= MAX_EXACT_POWER;
        is_exact.then(|| self.units as i64 as f64 / POWERS_OF_TEN[usize::from(self.scale)] as i64 as f64)
    }

    pub fn to_big(self) -> BigDecimal {
        BigDecimal::new(self.units.into(), self.scale.into())
    }

    /// The units of both at the larger scale, and that scale.
    #[inline(always)]
    fn aligned(self, other: Self) -> Option<(i128, i128, u8)> {
        Some(match self.scale.cmp(&other.scale) {
            Ordering::Equal => (self.units, other.units, self.scale),
            Ordering::Less => (shifted(self.units, other.scale - self.scale)?, other.units, other.scale),
            Ordering::Greater => (self.units, shifted(other.units, self.scale - other.scale)?, self.scale),
        })
    }

    #[inline(always)]
    pub fn compare(self, other: Self) -> Ordering {
        match self.aligned(other) {
            Some((left, right, _)) => left.cmp(&right),
            // The one that could not be shifted is the larger in size, so its sign decides.
            None if self.scale < other.scale => self.units.cmp(&0),
            None => 0.cmp(&other.units),
        }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Option<Self> {
        let (left, right, scale) = self.aligned(other)?;
        Some(Self { units: left.checked_add(right)?, scale })
    }

    #[inline(always)]
    pub fn negated(self) -> Option<Self> {
        Some(Self { units: self.units.checked_neg()?, ..self })
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Option<Self> {
        let scale = Some(self.scale + other.scale).filter(|&scale| scale <= MAX_SCALE)?;
        Some(Self { units: product(self.units, other.units)?, scale })
    }

    #[inline]
    pub fn remainder(self, divisor: Self) -> Option<Self> {
        let (left, right, scale) = self.aligned(divisor)?;
        Some(Self { units: divide(left, right)?.1, scale })
    }

    /// Cut off after `scale` places.
    #[inline]
    pub fn quotient(self, divisor: Self, scale: i64) -> Option<Self> {
        let shift = scale + i64::from(divisor.scale) - i64::from(self.scale);
        let (units, _) = divide(shifted(self.units, shift.max(0))?, shifted(divisor.units, (-shift).max(0))?)?;
        Some(Self { units, scale: u8::try_from(scale).ok().filter(|&scale| scale <= MAX_SCALE)? })
    }

    /// With just so many places. Negative places round to tens, hundreds and so on.
    #[inline(always)]
    pub fn rounded(self, places: i64, mode: RoundingMode) -> Option<Self> {
        let scale = u8::try_from(places.max(0)).ok().filter(|&scale| scale <= MAX_SCALE)?;
        let dropped = i64::from(self.scale) - places;
        if dropped <= 0 {
            return Some(Self { units: shifted(self.units, -dropped)?, scale });
        }
        let step = *POWERS_OF_TEN.get(dropped as usize)?;
        let (kept, rest) = divide(self.units, step)?;
        let half = step / 2;
        let carry = match mode {
            RoundingMode::Down => 0,
            RoundingMode::Floor => -i8::from(rest < 0),
            RoundingMode::Ceiling => i8::from(rest > 0),
            RoundingMode::HalfUp => i8::from(rest >= half) - i8::from(rest <= -half),
            _ => return None,
        };
        let units = kept + i128::from(carry);
        Some(Self { units: if places < 0 { shifted(units, -places)? } else { units }, scale })
    }

    /// Whether its units have no more than so many digits.
    #[inline(always)]
    pub fn fits(self, digits: i64) -> bool {
        let bound = POWERS_OF_TEN[digits.clamp(0, MAX_SCALE.into()) as usize];
        self.units.unsigned_abs() < bound as u128
    }

    /// Its first digit in base 10,000, after the power of 10,000 for which that stands.
    pub fn leading_group(self) -> Option<(i64, i128)> {
        if self.units == 0 {
            return Some((0, 0));
        }
        let weight = (self.precision() - 1 - i64::from(self.scale)).div_euclid(4);
        let dropped = i64::from(self.scale) + 4 * weight;
        let (group, _) = divide(shifted(self.units.checked_abs()?, (-dropped).max(0))?, shifted(1, dropped.max(0))?)?;
        Some((weight, group))
    }

    /// How many digits its units have.
    #[inline]
    fn precision(self) -> i64 {
        self.units.unsigned_abs().checked_ilog10().map_or(0, |log| i64::from(log) + 1)
    }

    pub fn print(self, out: &mut Vec<u8>) {
        let mut buffer = itoa::Buffer::new();
        let digits = match u64::try_from(self.units.unsigned_abs()) {
            Ok(size) => buffer.format(size),
            Err(_) => buffer.format(self.units.unsigned_abs()),
        };
        let scale = usize::from(self.scale);
        let (whole, fraction) = digits.as_bytes().split_at(digits.len().saturating_sub(scale));
        out.extend((self.units < 0).then_some(b'-'));
        out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        if scale > 0 {
            out.push(b'.');
            out.resize(out.len() + scale - fraction.len(), b'0');
            out.extend_from_slice(fraction);
        }
    }

    /// As the JSON number that its text is.
    pub fn write_as_number(self, writer: &mut Writer) -> Tag {
        // From there on, the text of an integer reads as unsigned.
        if self.scale == 0 && (i64::MIN.into()..1 << 32).contains(&self.units) {
            return writer.int(self.units as i64);
        }
        let mut text = Vec::with_capacity(48);
        self.print(&mut text);
        writer.number(&text)
    }

    /// As an SQL decimal among JSON values.
    pub fn write(self, writer: &mut Writer) -> Tag {
        const SHORT: u128 = 10u128.pow(15);
        if let Some(nearest) = self.to_double().filter(|_| self.units.unsigned_abs() < SHORT) {
            writer.out.extend_from_slice(&head::from_double(nearest).to_le_bytes());
            self.print(&mut writer.out);
            return Tag::DECIMAL;
        }
        let mut text = Vec::new();
        self.print(&mut text);
        writer.decimal(&text)
    }
}

/// A column of decimals. Each row has its own scale, as in PostgreSQL.
#[derive(Clone, Debug)]
pub(crate) struct Decimals {
    pub units: ScalarBuffer<i128>,
    pub scales: ScalarBuffer<u8>,
    pub nulls: Option<NullBuffer>,
}

impl Decimals {
    pub fn at_scale(units: ScalarBuffer<i128>, scale: u8, nulls: Option<NullBuffer>) -> Self {
        Self { scales: vec![scale; units.len()].into(), units, nulls }
    }

    #[inline(always)]
    pub fn value(&self, row: usize) -> Fixed {
        Fixed { units: self.units[row], scale: self.scales[row] }
    }

    /// The scale that all rows have, if they have one.
    pub fn one_scale(&self) -> Option<u8> {
        let first = *self.scales.first()?;
        self.scales.iter().fold(true, |all, &scale| all & (scale == first)).then_some(first)
    }

    pub fn max_scale(&self) -> u8 {
        self.scales.iter().copied().max().unwrap_or(0)
    }

    /// The units of each at a scale that is no less than its own, if all fit in 64 bits.
    pub fn narrowed(&self, scale: u8) -> Option<Vec<i64>> {
        let mut do_all_fit = true;
        if self.one_scale() == Some(scale) {
            let narrow = |&units: &i128| {
                do_all_fit &= i128::from(units as i64) == units;
                units as i64
            };
            return Some(self.units.iter().map(narrow).collect()).filter(|_| do_all_fit);
        }
        let narrow = |(&units, &own): (&i128, &u8)| {
            let power = POWERS_OF_TEN[usize::from((scale - own).min(MAX_SCALE))];
            let (narrow, overflows) = (units as i64).overflowing_mul(power as i64);
            do_all_fit &= !overflows & (i128::from(units as i64) == units);
            narrow
        };
        const MAX_NARROW_SCALE: u8 = 18;
        let narrowed =
            (scale <= MAX_NARROW_SCALE).then(|| self.units.iter().zip(&self.scales[..]).map(narrow).collect());
        narrowed.filter(|_| do_all_fit)
    }

    /// Rounded to the scale. `None` if one has too many digits.
    pub fn to_arrow(&self, digits: u8, scale: i8) -> Option<Decimal128Array> {
        let units = |row: usize| match self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
            true => Some(0),
            false => Some(
                self.value(row)
                    .rounded(scale.into(), RoundingMode::HalfUp)
                    .filter(|fixed| fixed.fits(digits.into()))?
                    .units,
            ),
        };
        let units: Vec<_> = (0..self.units.len()).map(units).collect::<Option<_>>()?;
        Decimal128Array::new(units.into(), self.nulls.clone()).with_precision_and_scale(digits, scale).ok()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn fixed() -> impl Strategy<Value = Fixed> {
        (any::<i128>(), 0..128u32, 0..=MAX_SCALE).prop_map(|(bits, shift, scale)| Fixed { units: bits >> shift, scale })
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(4000))]

                #[test]
        fn a_short_double_has_its_shortest_digits(units in any::<i64>(), shift in 0..64u32, scale in 0..7i32) {
            let double = (units >> shift) as f64 / 10f64.powi(scale);
            let shortest = Fixed::parse(double.to_string().as_bytes());
            prop_assert!(Fixed::of_short_double(double).is_none_or(|fixed| Some(fixed) == shortest));
        }

        #[test]
        fn it_agrees_with_big_decimals(left in fixed(), right in fixed(), places in -5..42i64) {
            let (big, other) = (left.to_big(), right.to_big());
            prop_assert_eq!(left.compare(right), big.cmp(&other));
            prop_assert!(left.plus(right).is_none_or(|sum| sum.to_big() == &big + &other));
            prop_assert!(left.times(right).is_none_or(|product| product.to_big() == &big * &other));
            prop_assert!(left.remainder(right).is_none_or(|rest| rest.to_big() == &big % &other));
            for mode in [RoundingMode::Down, RoundingMode::Floor, RoundingMode::Ceiling, RoundingMode::HalfUp] {
                let rounded = left.rounded(places, mode);
                prop_assert!(rounded.is_none_or(|rounded| rounded.to_big() == big.with_scale_round(places, mode)));
            }

            let mut text = Vec::new();
            left.print(&mut text);
            prop_assert_eq!(str::from_utf8(&text).unwrap(), big.to_plain_string());
            prop_assert!(Fixed::parse(&text).is_none_or(|parsed| parsed == left));
            let (mut quick, mut plain) = (Writer::default(), Writer::default());
            prop_assert_eq!((left.write(&mut quick), quick.out), (plain.decimal(&text), plain.out));
        }
    }
}
