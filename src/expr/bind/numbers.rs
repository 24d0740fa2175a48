//! The value and type of a number as it is written.

use crate::expr::function::casts::{out_of_range, parse_numeric, write_integer};
use crate::expr::function::decimal;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::types::{Scale, Type, Width};
use crate::value::Writer;
use crate::{JsonScalar, Result, Value};

impl Binder<'_> {
    /// An exponent makes a double, except where a decimal can have any scale.
    pub(crate) fn number(&self, digits: &str) -> Result<(JsonScalar, Type)> {
        let widths: &[Width] =
            if self.rules().numbers.has_unsigned { &[Width::Big, Width::Unsigned] } else { &[Width::Int, Width::Big] };
        let int = digits.parse::<i128>().ok();
        let mut writer = Writer::default();
        let (tag, ty) =
            match int.and_then(|int| Some((int, *widths.iter().find(|width| width.range().contains(&int))?))) {
                Some((int, width)) => (write_integer(int, width, &mut writer)?, Type::Integer(width)),
                None if !self.rules().has_types
                    || (digits.contains(['e', 'E']) && !self.rules().numbers.scales_by_value) =>
                {
                    let double = digits.parse().ok().filter(|double: &f64| double.is_finite());
                    (writer.double(double.ok_or_else(|| out_of_range(Type::Double))?), Type::Double)
                }
                None => {
                    let exact = parse_numeric(digits.as_bytes())?;
                    let scale = if self.rules().numbers.scales_by_value {
                        Scale::FREE
                    } else {
                        Scale::fixed(exact.fractional_digit_count())
                    };
                    (decimal::write_exact(&exact, &mut writer)?, Type::Decimal(scale))
                }
            };
        Ok((Value { tag, payload: &writer.out }.into(), ty))
    }
}
