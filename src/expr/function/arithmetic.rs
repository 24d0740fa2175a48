//! Arithmetic outside SQL/JSON paths.

use bigdecimal::{BigDecimal, ToPrimitive, Zero};

use super::call::Call;
use super::casts::{out_of_range, write_integer};
use super::decimal;
use crate::dialect::numbers::Held;
use crate::expr::syntax::path_tree::Arithmetic;
use crate::expr::typed::node::{Args, Written};
use crate::expr::typed::rules::{Quotient, SqlRules};
use crate::expr::typed::types::{Scale, Type, Typed, Width, listed};
use crate::kernel::convert;
use crate::value::{Tag, Writer};
use crate::{Config, Error, Result, Value};

/// A number that Couchbase holds as an `int64`.
pub(crate) fn held_integer(value: Value<'_>, config: &Config) -> Option<i64> {
    match Held::new(value.number()?, config.rules().numbers) {
        Held::Integer(int) => int.try_into().ok(),
        _ => None,
    }
}

/// On doubles, and in Couchbase on integers while they fit.
pub(crate) fn on_json(call: Call<'_>, operator: Arithmetic) -> Result<Typed> {
    let (rules, config) = (call.binder.rules(), call.binder.config);
    let is_dynamic = !call.binder.rules().has_types;
    call.strict(if is_dynamic { Type::Json } else { Type::Double }, move |args, writer| {
        let (left, right) = (args.value(0), args.value(1));
        let doubles = if is_dynamic {
            let integers = held_integer(left, &config).zip(held_integer(right, &config));
            if let Some(int) = integers.and_then(|(left, right)| operator.on_integers(left, right)) {
                return Ok(Some(writer.int(int)));
            }
            left.as_f64().zip(right.as_f64())
        } else {
            convert::to_double(left, &config)?.zip(convert::to_double(right, &config)?)
        };
        match doubles.and_then(|(left, right)| operator.on_doubles(left, right)) {
            Some(double) if double.is_finite() => Ok(Some(writer.double(double))),
            Some(_) => Err(Error::evaluation("the result is out of range for a double")),
            None => Ok(rules.wrong_type()),
        }
    })
}

/// Converts the arguments to numbers, where the dialect does that by itself.
pub(crate) fn to_numbers(call: &mut Call<'_>) -> Result<()> {
    if call.arguments.iter().any(|argument| argument.ty.is_temporal() || matches!(argument.ty, Type::Other(_))) {
        return Err(call
            .binder
            .unsupported(call.at, &format!("`{}` for {}", call.name, listed(&call.arguments, "and"))));
    }
    call.arguments =
        call.binder.database.as_numbers(call.binder, call.at, call.name, std::mem::take(&mut call.arguments))?;
    Ok(())
}

pub(crate) fn on_numbers(mut call: Call<'_>, operator: Arithmetic) -> Result<Typed> {
    let binder = call.binder;
    to_numbers(&mut call)?;
    let (rules, types) = (binder.rules(), [call.arguments[0].ty, call.arguments[1].ty]);
    let ty = result_type(operator, types, rules);
    if operator == Arithmetic::Remainder && rules.is_strict() && matches!(ty, Type::Real | Type::Double) {
        return Err(binder.refuse(call.at, &format!("has no `{}` for {ty}; cast it to numeric", call.name)));
    }
    let divides = matches!(operator, Arithmetic::Divide | Arithmetic::Remainder);
    let compute = move |args: Args<'_>, writer: &mut Writer| match ty {
        _ if divides && is_zero(args.value(1)) && rules.numbers.fails_on_zero => {
            Err(Error::evaluation("division by zero"))
        }
        _ if divides && is_zero(args.value(1)) => Ok(None),
        Type::Integer(width) => on_integers(operator, args, width, writer),
        Type::Decimal(scale) => on_decimals(operator, args, scale, rules, writer),
        _ => on_floats(operator, args, ty, rules, writer),
    };
    // Unless they are decimals, MySQL works out the second operand even where the first is NULL.
    let needs_both = rules.stops_at_null && !matches!(ty, Type::Decimal(_));
    of_two_numbers(call, needs_both, ty, compute)
}

/// Absent where either is. With `needs_both`, the second may fail even where the first is absent.
fn of_two_numbers(
    call: Call<'_>,
    needs_both: bool,
    ty: Type,
    compute: impl Fn(Args<'_>, &mut Writer) -> Written + Send + Sync + 'static,
) -> Result<Typed> {
    if !needs_both {
        return call.strict(ty, compute);
    }
    call.lenient(
        ty,
        move |args, writer| {
            if args.all().any(|operand| operand.is_none()) { Ok(None) } else { compute(args, writer) }
        },
    )
}

fn is_zero(number: Value<'_>) -> bool {
    number.known_number().with_text(|text| crate::value::digits::Digits::read(text).count() == 0)
}

fn result_type(operator: Arithmetic, types: [Type; 2], rules: &SqlRules) -> Type {
    let are_integers = types.iter().all(|ty| matches!(ty, Type::Integer(_)));
    let [left, right] = types.map(Type::scale_digits);
    match operator {
        _ if rules.is_strict() => types[0],
        _ if types.contains(&Type::Double) => Type::Double,
        Arithmetic::Divide if rules.numbers.quotient == Quotient::UpToTwelve && are_integers => Type::Double,
        Arithmetic::Divide if rules.numbers.quotient == Quotient::UpToTwelve => {
            Type::Decimal(Scale::fixed((left + 6).min(12).max(left)))
        }
        Arithmetic::Divide => Type::Decimal(Scale::fixed(left + 4)),
        Arithmetic::Remainder if are_integers && types[0] != Type::UNSIGNED => Type::BIGINT,
        _ if are_integers && types.contains(&Type::UNSIGNED) => Type::UNSIGNED,
        _ if are_integers => Type::BIGINT,
        Arithmetic::Multiply => Type::Decimal(Scale::fixed(left + right)),
        _ => Type::Decimal(Scale::fixed(left.max(right))),
    }
}

fn on_integers(operator: Arithmetic, args: Args<'_>, width: Width, writer: &mut Writer) -> Written {
    let (left, right) = (args.int(0), args.int(1));
    let result = match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left.saturating_mul(right),
        Arithmetic::Divide => left / right,
        Arithmetic::Remainder => left % right,
    };
    write_integer(result, width, writer).map(Some)
}

pub(crate) fn exact_argument(args: Args<'_>, index: usize) -> Result<BigDecimal> {
    decimal::read(args.value(index).known_number())
}

fn on_decimals(operator: Arithmetic, args: Args<'_>, scale: Scale, rules: &SqlRules, writer: &mut Writer) -> Written {
    let (left, right) = (exact_argument(args, 0)?, exact_argument(args, 1)?);
    let result = match (operator, rules.numbers.quotient) {
        (Arithmetic::Divide, Quotient::InGroups) => decimal::divide_in_groups(&left, &right),
        (Arithmetic::Divide, Quotient::UpToTwelve) => {
            decimal::rounded(&decimal::cut_quotient(&left, &right, i64::from(scale.digits) + 1), scale.digits)
        }
        _ => decimal::compute(operator, left, right, true)?,
    };
    if !result.is_zero() && rules.numbers.max_whole_digits.is_some_and(|most| result.order_of_magnitude() >= most) {
        return Err(out_of_range(Type::NUMERIC));
    }
    decimal::write_exact(&result, writer).map(Some)
}

fn on_floats(operator: Arithmetic, args: Args<'_>, ty: Type, rules: &SqlRules, writer: &mut Writer) -> Written {
    let [left, right] = [0, 1].map(|index| args.value(index).as_f64().unwrap_or(0.0));
    let Some(double) = operator.on_doubles(left, right) else { return Ok(None) };
    let result = if ty == Type::Real { (double as f32).into() } else { double };
    let scales = matches!(operator, Arithmetic::Multiply | Arithmetic::Divide);
    let underflows = rules.numbers.fails_on_zero && scales && result == 0.0 && left != 0.0 && right != 0.0;
    if result.is_finite() && !underflows { Ok(Some(writer.double(result))) } else { Err(out_of_range(ty)) }
}

/// MySQL's `DIV`.
pub(crate) fn whole_quotient(mut call: Call<'_>) -> Result<Typed> {
    let width =
        if call.arguments.iter().any(|argument| argument.ty == Type::UNSIGNED) { Width::Unsigned } else { Width::Big };
    let is_whole = |argument: &Typed| matches!(argument.ty, Type::Integer(_)) || argument.ty.is_truth();
    // Of two integers, MySQL works out the second even where the first is NULL.
    let needs_both = call.binder.rules().stops_at_null && call.arguments.iter().all(is_whole);
    call.convert(|binder, argument| binder.cast(argument, Type::NUMERIC))?;
    of_two_numbers(call, needs_both, Type::Integer(width), move |args, writer| {
        let (left, right) = (exact_argument(args, 0)?, exact_argument(args, 1)?);
        if right.is_zero() {
            return Ok(None);
        }
        write_integer(decimal::cut_quotient(&left, &right, 0).to_i128().unwrap_or(i128::MAX), width, writer).map(Some)
    })
}

/// MySQL does so to a constant whose top bit is set, but for the digits of the least `BIGINT`.
fn negates_as_decimal(call: &Call<'_>) -> bool {
    const TOP_BIT: i128 = 1 << 63;
    if !call.binder.rules().numbers.has_unsigned {
        return false;
    }
    let operand = &call.arguments[0].plan;
    let (folded, _) = operand.clone().folded(false);
    let int = folded.constant().and_then(|constant| constant.number()?.integer());
    let is_large = |int: i128| !(0..TOP_BIT).contains(&int) && (int != TOP_BIT || !operand.is_constant());
    int.is_some_and(is_large)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Negate,
    Abs,
}

pub(crate) fn of_json_sign(call: Call<'_>, sign: Sign) -> Result<Typed> {
    let (negates, config) = (sign == Sign::Negate, call.binder.config);
    let signed = move |double: f64| if negates { -double } else { double.abs() };
    call.strict(Type::Json, move |args, writer| {
        let int = held_integer(args.value(0), &config)
            .and_then(|int| if negates { int.checked_neg() } else { int.checked_abs() });
        let tag = int.map(|int| writer.int(int)).or_else(|| Some(writer.double(signed(args.value(0).as_f64()?))));
        Ok(tag.or(Some(Tag::NULL)))
    })
}

pub(crate) fn of_sign(mut call: Call<'_>, sign: Sign) -> Result<Typed> {
    let negates = sign == Sign::Negate;
    let signed = move |double: f64| if negates { -double } else { double.abs() };
    to_numbers(&mut call)?;
    let ty = match call.arguments[0].ty {
        Type::Integer(_) if negates && negates_as_decimal(&call) => Type::Decimal(Scale::fixed(0)),
        Type::UNSIGNED if negates => Type::BIGINT,
        Type::Decimal(scale) if scale != Scale::FREE => Type::Decimal(Scale::fixed(scale.digits)),
        ty => ty,
    };
    call.strict(ty, move |args, writer| {
        Ok(Some(match ty {
            Type::Integer(width) => {
                write_integer(if negates { -args.int(0) } else { args.int(0).abs() }, width, writer)?
            }
            Type::Decimal(_) => {
                let exact = exact_argument(args, 0)?;
                decimal::write_exact(&if negates { -exact } else { exact.abs() }, writer)?
            }
            _ => writer.double(signed(args.value(0).as_f64().unwrap_or(0.0))),
        }))
    })
}
