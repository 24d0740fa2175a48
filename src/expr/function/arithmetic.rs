//! Arithmetic outside SQL/JSON paths.

use arrow_buffer::BooleanBuffer;
use bigdecimal::{BigDecimal, ToPrimitive, Zero};

use super::call::Call;
use super::casts::{out_of_range, write_integer};
use super::{batched, decimal};
use crate::dialect::numbers::Held;
use crate::expr::syntax::path_tree::Arithmetic;
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::rules::{Quotient, SqlRules};
use crate::expr::typed::tree::{Typed, listed, most_whole_digits};
use crate::expr::typed::types::{Scale, Type, Width};
use crate::kernel::convert;
use crate::kernel::vector::{Partial, Vector};
use crate::value::Writer;
use crate::{Config, Error, Result, Value};

/// A number that Couchbase holds as an `int64`.
pub(crate) fn held_integer(value: Value<'_>, config: &Config) -> Option<i64> {
    match Held::new(value.number()?, config.rules().numbers) {
        Held::Integer(int) => int.try_into().ok(),
        _ => None,
    }
}

/// On doubles, and where there are no types, on integers while they fit.
#[derive(Debug, PartialEq)]
struct JsonCalculation {
    operator: Arithmetic,
    config: Config,
    rules: &'static SqlRules,
}

impl Function for JsonCalculation {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let Self { operator, config, rules } = self;
        let [left, right] = [args.value(0), args.value(1)];
        let doubles = if rules.has_types {
            convert::to_double(left, config)?.zip(convert::to_double(right, config)?)
        } else {
            let integers = held_integer(left, config).zip(held_integer(right, config));
            if let Some(int) = integers.and_then(|(left, right)| operator.on_integers(left, right)) {
                return Ok(Some(writer.int(int)));
            }
            left.as_f64().zip(right.as_f64())
        };
        match doubles.and_then(|(left, right)| operator.on_doubles(left, right)) {
            Some(double) if double.is_finite() => Ok(Some(writer.double(double))),
            Some(_) => Err(Error::evaluation("the result is out of range for a double")),
            None => Ok(rules.wrong_type()),
        }
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        self.rules.has_types.then(|| batched::on_doubles(self.operator, operands, rows))?
    }
}

pub(crate) fn on_json(call: Call<'_>, operator: Arithmetic) -> Result<Typed> {
    let rules = call.binder.rules();
    let function = JsonCalculation { operator, config: call.binder.config, rules };
    call.of(function, Absence::Strict, if rules.has_types { Type::Double } else { Type::Json })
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
    // Unless they are decimals, MySQL works out the second operand even where the first is NULL.
    let absence = if matches!(ty, Type::Decimal(_)) { Absence::Strict } else { Absence::Eager };
    let whole_digits = whole_digits(operator, &call.arguments[0], &call.arguments[1]);
    Ok(call.of(Calculation { operator, ty, rules }, absence, ty)?.with_whole_digits(whole_digits))
}

fn whole_digits(operator: Arithmetic, left: &Typed, right: &Typed) -> Option<u8> {
    match operator {
        Arithmetic::Add | Arithmetic::Subtract => most_whole_digits([left, right])?.checked_add(1),
        Arithmetic::Multiply => left.whole_digits?.checked_add(right.whole_digits?),
        Arithmetic::Divide => left.whole_digits?.checked_add(right.ty.scale_digits()),
        _ => most_whole_digits([left, right]),
    }
}

/// On two SQL numbers, with a result of the type `ty`.
#[derive(Debug, PartialEq)]
struct Calculation {
    operator: Arithmetic,
    ty: Type,
    rules: &'static SqlRules,
}

impl Function for Calculation {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let Self { operator, ty, rules } = *self;
        if matches!(operator, Arithmetic::Divide | Arithmetic::Remainder) && is_zero(args.value(1)) {
            return if rules.numbers.fails_on_zero { Err(Error::evaluation("division by zero")) } else { Ok(None) };
        }
        match ty {
            Type::Integer(width) => on_integers(operator, args, width, writer),
            Type::Decimal(scale) => on_decimals(operator, args, scale, rules, writer),
            _ => on_floats(operator, args, ty, rules, writer),
        }
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        let Self { operator, ty, rules } = *self;
        match ty {
            Type::Integer(width) => batched::on_integers(operator, operands, rows, width),
            Type::Decimal(scale) => batched::on_decimals(operator, operands, rows, scale, &rules.numbers),
            Type::Double => batched::on_doubles(operator, operands, rows),
            _ => None,
        }
    }

    fn max_scale(&self, of_operands: &[Option<i64>]) -> Option<i64> {
        let (left, right) = (of_operands[0]?, of_operands[1]?);
        match self.operator {
            Arithmetic::Divide => None,
            Arithmetic::Multiply => Some(left + right),
            _ => Some(left.max(right)),
        }
    }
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
    let absence = if call.arguments.iter().all(is_whole) { Absence::Eager } else { Absence::Strict };
    call.convert(|binder, argument| binder.cast(argument, Type::NUMERIC))?;
    call.of(WholeQuotient(width), absence, Type::Integer(width))
}

#[derive(Debug, PartialEq)]
struct WholeQuotient(Width);

impl Function for WholeQuotient {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let (left, right) = (exact_argument(args, 0)?, exact_argument(args, 1)?);
        if right.is_zero() {
            return Ok(None);
        }
        write_integer(decimal::cut_quotient(&left, &right, 0).to_i128().unwrap_or(i128::MAX), self.0, writer).map(Some)
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        batched::on_integers(Arithmetic::Divide, operands, rows, self.0)
    }
}
