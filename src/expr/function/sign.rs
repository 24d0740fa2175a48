//! The minus sign, and `ABS`.

use arrow_buffer::BooleanBuffer;

use super::arithmetic::{exact_argument, held_integer, to_numbers};
use super::call::Call;
use super::casts::write_integer;
use super::decimal;
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::{Origin, Typed};
use crate::expr::typed::types::{Scale, Type};
use crate::kernel::vector::{Fixed, Partial, Selected, Vector};
use crate::value::{Tag, Writer};
use crate::{Config, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Negate,
    Abs,
}

impl Sign {
    fn on_integer(self, int: i64) -> Option<i64> {
        if self == Self::Negate { int.checked_neg() } else { int.checked_abs() }
    }

    fn on_decimal(self, decimal: Fixed) -> Option<Fixed> {
        if self == Self::Negate || decimal.units < 0 { decimal.negated() } else { Some(decimal) }
    }

    fn on_double(self, double: f64) -> f64 {
        if self == Self::Negate { -double } else { double.abs() }
    }
}

/// On any JSON value. An integer stays one while it fits.
#[derive(Debug, PartialEq)]
struct JsonSigned(Sign, Config);

impl Function for JsonSigned {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let Self(sign, config) = self;
        if let Some(int) = held_integer(args.value(0), config).and_then(|int| sign.on_integer(int)) {
            return Ok(Some(writer.int(int)));
        }
        Ok(Some(args.value(0).as_f64().map_or(Tag::NULL, |double| writer.double(sign.on_double(double)))))
    }
}

pub(crate) fn of_json_sign(call: Call<'_>, sign: Sign) -> Result<Typed> {
    let function = JsonSigned(sign, call.binder.config);
    call.of(function, Absence::Strict, Type::Json)
}

/// On an SQL number, with a result of this type.
#[derive(Debug, PartialEq)]
struct Signed(Sign, Type);

impl Function for Signed {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let Self(sign, ty) = *self;
        let negates = sign == Sign::Negate;
        Ok(Some(match ty {
            Type::Integer(width) => {
                write_integer(if negates { -args.int(0) } else { args.int(0).abs() }, width, writer)?
            }
            Type::Decimal(_) => {
                let exact = exact_argument(args, 0)?;
                decimal::write_exact(&if negates { -exact } else { exact.abs() }, writer)?
            }
            _ => writer.double(sign.on_double(args.value(0).as_f64().unwrap_or(0.0))),
        }))
    }

    fn max_scale(&self, of_operands: &[Option<i64>]) -> Option<i64> {
        of_operands[0]
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        let Self(sign, ty) = *self;
        let selected = Selected::present(rows, operands);
        Some(match ty {
            Type::Integer(width) => {
                let (ints, range) = (operands[0].integers(rows.len())?, width.signed_range()?);
                selected.integers(|row| sign.on_integer(ints.value(row)).filter(|int| range.contains(int)))
            }
            Type::Decimal(_) => {
                let decimals = operands[0].decimals(rows.len())?;
                selected.decimals(|row| sign.on_decimal(decimals.value(row)))
            }
            _ => {
                let doubles = operands[0].doubles(rows.len())?;
                selected.doubles(|row| Some(sign.on_double(doubles.value(row))))
            }
        })
    }
}

pub(crate) fn of_sign(mut call: Call<'_>, sign: Sign) -> Result<Typed> {
    to_numbers(&mut call)?;
    let negates = sign == Sign::Negate;
    let has_unsigned = call.binder.rules().numbers.has_unsigned;
    let ty = match call.arguments[0].ty {
        Type::Integer(_) if negates && has_unsigned && negates_as_decimal(&call.arguments[0]) => {
            Type::Decimal(Scale::fixed(0))
        }
        Type::UNSIGNED if negates => Type::BIGINT,
        Type::Decimal(scale) if scale != Scale::FREE => Type::Decimal(Scale::fixed(scale.digits)),
        ty => ty,
    };
    let whole_digits = call.arguments[0].whole_digits;
    Ok(call.of(Signed(sign, ty), Absence::Strict, ty)?.with_whole_digits(whole_digits))
}

/// MySQL does so to a constant whose top bit is set, but for the digits of the least `BIGINT`.
fn negates_as_decimal(operand: &Typed) -> bool {
    const TOP_BIT: i128 = 1 << 63;
    let int = operand.constant().and_then(|constant| constant.number()?.integer());
    int.is_some_and(|int| !(0..TOP_BIT).contains(&int) && (int != TOP_BIT || operand.origin != Origin::Literal))
}
