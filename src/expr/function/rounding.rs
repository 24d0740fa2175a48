//! Rounding SQL numbers.

use arrow_buffer::BooleanBuffer;
use bigdecimal::{RoundingMode, ToPrimitive};

use super::arithmetic::{exact_argument, to_numbers};
use super::call::Call;
use super::casts::{out_of_range, write_integer};
use super::decimal;
use crate::Result;
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::{Scale, Type};
use crate::kernel::vector::{Partial, Selected, Vector};
use crate::value::Writer;

/// A `BIGINT` holds every number of so many digits.
const BIGINT_DIGITS: u8 = 18;

fn on_double(double: f64, mode: RoundingMode) -> f64 {
    match mode {
        RoundingMode::Floor => double.floor(),
        RoundingMode::Ceiling => double.ceil(),
        RoundingMode::Down => double.trunc(),
        RoundingMode::HalfEven => double.round_ties_even(),
        _ => double.round(),
    }
}

/// PostgreSQL has these for doubles and decimals, and prefers the double.
fn to_roundable(call: &mut Call<'_>) -> Result<Type> {
    to_numbers(call)?;
    if call.binder.rules().is_strict() && !matches!(call.arguments[0].ty, Type::Decimal(_)) {
        call.convert(|binder, argument| binder.cast(argument, Type::Double))?;
    }
    Ok(call.arguments[0].ty)
}

pub(crate) fn to_whole(mut call: Call<'_>, mode: RoundingMode) -> Result<Typed> {
    let ty = to_roundable(&mut call)?;
    let binder = call.binder;
    let whole = rounded(call, ty, 0, mode)?;
    let whole_digits = whole.whole_digits;
    let is_short = matches!(ty, Type::Decimal(_)) && whole_digits.is_some_and(|digits| digits <= BIGINT_DIGITS);
    let is_integer = is_short && binder.rules().numbers.floors_to_integer;
    Ok(if is_integer { binder.cast(whole, Type::BIGINT)? } else { whole }.with_whole_digits(whole_digits))
}

pub(crate) fn round(call: Call<'_>) -> Result<Typed> {
    to_places(call, RoundingMode::HalfUp)
}

pub(crate) fn truncate(call: Call<'_>) -> Result<Typed> {
    to_places(call, RoundingMode::Down)
}

fn to_places(mut call: Call<'_>, mode: RoundingMode) -> Result<Typed> {
    /// More than any number has.
    const MAX_PLACES: i64 = 16_383;
    let (binder, places) = (call.binder, call.arguments.split_off(1).pop());
    let ty = match (&places, binder.rules().is_strict()) {
        (Some(_), true) if !binder.converts(call.arguments[0].ty, Type::NUMERIC) => {
            let reason = format!("has no `{}` with places for {}; cast it to numeric", call.name, call.arguments[0].ty);
            return Err(binder.refuse(call.at, &reason));
        }
        (Some(_), true) => {
            call.convert(|binder, argument| binder.cast(argument, Type::NUMERIC)).map(|()| Type::NUMERIC)?
        }
        _ => to_roundable(&mut call)?,
    };
    let places = match places {
        Some(places) if places.is_null_constant() => return Ok(places.retyped(ty)),
        Some(places) => {
            let constant = places.constant().and_then(|places| places.as_i64());
            constant.ok_or_else(|| binder.unsupported(places.at, "a number of places that is no constant"))?
        }
        None => 0,
    };
    let is_to_even =
        mode == RoundingMode::HalfUp && ty == Type::Double && binder.rules().numbers.rounds_doubles_to_even;
    let mode = if is_to_even { RoundingMode::HalfEven } else { mode };
    rounded(call, ty, places.clamp(-MAX_PLACES, MAX_PLACES), mode)
}

fn rounded(call: Call<'_>, ty: Type, mut places: i64, mode: RoundingMode) -> Result<Typed> {
    let result_type = match ty {
        Type::Decimal(scale) if !call.binder.rules().numbers.scales_by_value => {
            // MySQL adds no places.
            places = places.min(scale.digits.into());
            Type::Decimal(Scale::fixed(places.max(0)))
        }
        _ => ty,
    };
    let may_carry = mode != RoundingMode::Down && places < ty.scale_digits().into();
    let whole_digits = call.arguments[0].whole_digits.map(|digits| digits.saturating_add(may_carry.into()));
    Ok(call.of(Rounding::new(ty, places, mode), Absence::Strict, result_type)?.with_whole_digits(whole_digits))
}

/// A decimal with just the places that its type has.
pub(crate) fn at_scale(decimal: Typed, scale: Scale) -> Typed {
    let ty = decimal.ty;
    decimal.map(Rounding::new(ty, scale.digits.into(), RoundingMode::HalfUp), ty)
}

/// Of a number of the type `ty`.
#[derive(Debug, PartialEq)]
struct Rounding {
    ty: Type,
    places: i64,
    mode: RoundingMode,
    /// Ten to the size of `places`.
    power: f64,
}

impl Rounding {
    fn new(ty: Type, places: i64, mode: RoundingMode) -> Self {
        Self { ty, places, mode, power: format!("1e{}", places.abs()).parse().unwrap_or(f64::INFINITY) }
    }

    /// `None` if it overflows.
    #[inline]
    fn on_double(&self, double: f64) -> Option<f64> {
        let Self { places, mode, power, .. } = *self;
        let result = match places {
            ..0 if power.is_infinite() => 0.0,
            ..0 => on_double(double / power, mode) * power,
            _ if (double * power).is_finite() => on_double(double * power, mode) / power,
            _ => double,
        };
        result.is_finite().then_some(result)
    }
}

impl Function for Rounding {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let Self { ty, places, mode, .. } = *self;
        let Type::Double = ty else {
            let exact = exact_argument(args, 0)?.with_scale_round(places, mode);
            return match ty {
                Type::Integer(width) => write_integer(exact.to_i128().unwrap_or(i128::MAX), width, writer).map(Some),
                _ => decimal::write_exact(&exact, writer).map(Some),
            };
        };
        let result = self.on_double(args.value(0).as_f64().unwrap_or(0.0)).ok_or_else(|| out_of_range(ty))?;
        Ok(Some(writer.double(result)))
    }

    fn max_scale(&self, _: &[Option<i64>]) -> Option<i64> {
        Some(self.places.max(0))
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        let selected = Selected::present(rows, operands);
        if self.ty == Type::Double {
            let doubles = operands[0].doubles(rows.len())?;
            return Some(selected.doubles(|row| self.on_double(doubles.value(row))));
        }
        let decimals = operands[0].decimals(rows.len())?;
        if matches!(self.ty, Type::Decimal(_)) && decimals.one_scale().map(i64::from) == Some(self.places) {
            return Some(Vector::Decimals(decimals).into());
        }
        let rounded = |row| decimals.value(row).rounded(self.places, self.mode);
        Some(match self.ty {
            Type::Integer(width) => {
                let range = width.signed_range().filter(|_| self.places <= 0)?;
                selected.integers(|row| rounded(row)?.to_integer().filter(|int| range.contains(int)))
            }
            _ => selected.decimals(rounded),
        })
    }
}
