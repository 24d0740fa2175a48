//! A sum of integers and decimals, which has as many places as the addend with the most.

use bigdecimal::{BigDecimal, ToPrimitive};

use crate::Result;
use crate::expr::function::decimal;
use crate::expr::typed::rules::Quotient;
use crate::kernel::vector::Fixed;
use crate::value::number::Number;
use crate::value::{Tag, Writer};

#[derive(Default)]
pub(super) struct ExactSum {
    fixed: Fixed,
    /// The addends for which `fixed` had no room.
    overflow: Option<Box<BigDecimal>>,
}

impl ExactSum {
    #[inline]
    pub fn add(&mut self, addend: Fixed) {
        match self.fixed.plus(addend) {
            Some(sum) => self.fixed = sum,
            None => self.add_big(addend.to_big()),
        }
    }

    pub fn add_number(&mut self, addend: Number<'_>) -> Result<()> {
        match Fixed::of_number(addend) {
            Some(fixed) => self.add(fixed),
            None => self.add_big(decimal::read(addend)?),
        }
        Ok(())
    }

    fn add_big(&mut self, addend: BigDecimal) {
        let overflow = self.overflow.get_or_insert_default();
        **overflow = plus(std::mem::take(overflow), addend);
    }

    #[inline]
    pub fn held_bytes(&self) -> usize {
        self.overflow
            .as_ref()
            .map_or(0, |big| size_of::<BigDecimal>() + big.as_bigint_and_scale().0.bits() as usize / 8)
    }

    pub fn total(&self) -> BigDecimal {
        plus(self.fixed.to_big(), self.overflow.as_deref().cloned().unwrap_or_default())
    }

    /// Of a sum of integers.
    pub fn to_integer(&self) -> Option<i64> {
        self.fixed.to_integer().filter(|_| self.overflow.is_none())
    }

    pub fn write(&self, writer: &mut Writer) -> Result<Tag> {
        if self.overflow.is_none() {
            Ok(self.fixed.write_as_number(writer))
        } else {
            decimal::write(&self.total(), writer)
        }
    }

    /// SQL's `AVG`. Where a quotient's places follow the type, each addend has just those of its type.
    pub fn write_average(&self, count: i64, rule: Quotient, writer: &mut Writer) -> Result<Tag> {
        let (sum, count) = (self.total(), BigDecimal::from(count));
        let scale = sum.fractional_digit_count();
        let average = match rule {
            Quotient::Significant => decimal::divide(&sum, &count, true),
            Quotient::InGroups => decimal::rounded(&decimal::divide_in_groups(&sum, &count), (scale + 4).min(30)),
            Quotient::UpToTwelve if scale == 0 => {
                return Ok(writer.double(sum.to_f64().unwrap_or(0.0) / count.to_f64().unwrap_or(1.0)));
            }
            Quotient::UpToTwelve => {
                let places = (scale + 6).min(12).max(scale);
                decimal::rounded(&decimal::cut_quotient(&sum, &count, places + 1), places)
            }
        };
        decimal::write(&average, writer)
    }
}

/// `+` alone may drop the places of a zero.
fn plus(left: BigDecimal, right: BigDecimal) -> BigDecimal {
    let scale = left.fractional_digit_count().max(right.fractional_digit_count());
    (left + right).with_scale(scale)
}
