//! What the databases share that convert a value to whatever type is needed.

mod functions;

pub(super) use self::functions::FUNCTIONS;
use crate::Result;
use crate::expr::function::casts;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::cast::{Allowed, Target};
use crate::expr::typed::tree::{Typed, known_types, listed};
use crate::expr::typed::types::{JsonAs, Scale, Type, Width};

pub(super) fn allows(from: Type, to: Type) -> Allowed {
    match (from, to) {
        (Type::Date | Type::Timestamp(_), Type::Date | Type::Timestamp(_) | Type::Time(_)) => Allowed::Yes,
        (Type::Time(_), Type::Time(_)) => Allowed::Yes,
        (Type::Text(_) | Type::Json, _) | (_, Type::Text(_) | Type::Json) => Allowed::Yes,
        _ if from.is_temporal() || to.is_temporal() => Allowed::NotHere,
        _ => Allowed::Yes,
    }
}

pub(super) fn decimal_type(numbers: &[i64]) -> Option<Target> {
    let digits = match *numbers {
        [] => (10, 0),
        [precision @ 1..=65] => (precision, 0),
        [precision @ 1..=65, scale @ 0..=30] if scale <= precision => (precision, scale),
        _ => return None,
    };
    Some(Target { digits: Some(digits), ..Type::Decimal(Scale::fixed(digits.1)).into() })
}

pub(super) fn float_type(name: &str, numbers: &[i64]) -> Option<Type> {
    match (name, numbers) {
        ("float", [] | [0..=24]) => Some(Type::Real),
        ("double precision" | "double" | "real", []) | ("float", [25..=53]) => Some(Type::Double),
        _ => None,
    }
}

pub(super) fn common_type(binder: &Binder<'_>, at: usize, results: &[Typed]) -> Result<Type> {
    let types = known_types(results);
    let all = |test: fn(Type) -> bool| types.iter().all(|&ty| test(ty));
    match types.first() {
        None => Ok(Type::Null),
        Some(&first) if !first.is_text() && types.iter().all(|&ty| ty == first) => Ok(first),
        _ if all(|ty| ty.is_number() || ty.is_truth()) => Ok(common_number(&types)),
        _ if all(Type::has_date) => Ok(Type::Timestamp(fraction_digits(&types))),
        _ if all(|ty| matches!(ty, Type::Time(_))) => Ok(Type::Time(fraction_digits(&types))),
        _ if all(Type::is_temporal) => Err(binder.unsupported(at, "mixing a time with a date")),
        _ => binder.merged_text(results).map(Type::Text),
    }
}

fn fraction_digits(types: &[Type]) -> u8 {
    let digits = |ty: &Type| if let Type::Time(digits) | Type::Timestamp(digits) = *ty { digits } else { 0 };
    types.iter().map(digits).max().unwrap_or(0)
}

fn common_number(types: &[Type]) -> Type {
    const UNSIGNED: Type = Type::Integer(Width::Unsigned);
    if types.iter().any(|ty| matches!(ty, Type::Real | Type::Double)) {
        Type::Double
    } else if types.iter().any(|&ty| matches!(ty, Type::Decimal(_) | UNSIGNED)) {
        Type::Decimal(Scale::fixed(types.iter().map(|ty| ty.scale_digits()).max().unwrap_or(0)))
    } else {
        Type::BIGINT
    }
}

pub(super) fn compared_type(binder: &Binder<'_>, at: usize, operands: &[&Typed], json_as: JsonAs) -> Result<Type> {
    let types = known_types(operands.iter().copied());
    let all = |test: fn(Type) -> bool| types.iter().all(|&ty| test(ty));
    match json_as {
        JsonAs::Json if types.contains(&Type::Json) => Ok(Type::Json),
        _ if all(|ty| ty.is_text() || ty == Type::Json) => binder.compared_text(at, operands),
        _ if all(|ty| ty.has_date() || ty.is_text()) => Ok(Type::Timestamp(6)),
        _ if all(|ty| matches!(ty, Type::Time(_) | Type::Text(_))) => Ok(Type::Time(6)),
        _ if !all(|ty| !ty.is_temporal()) => {
            Err(binder.unsupported(at, &format!("comparing {}", listed(operands.iter().copied(), "with"))))
        }
        _ if operands.iter().all(|operand| is_exact_beside(operand, operands)) => Ok(Type::NUMERIC),
        _ => Ok(Type::Double),
    }
}

/// Whether the operand leaves a comparison of numbers exact. A literal that spells a number does beside a column.
fn is_exact_beside(operand: &Typed, operands: &[&Typed]) -> bool {
    let spells_integer = |text| {
        casts::parse_integer(text).is_ok_and(|int| {
            Width::Big.range().contains(&int) && text.iter().all(|byte| byte.is_ascii_digit() || *byte == b'-')
        })
    };
    let is_column =
        |other: &&Typed| other.origin.is_column() && matches!(other.ty, Type::Integer(_) | Type::Decimal(_));
    match operand.ty {
        Type::Null | Type::Boolean | Type::Flag | Type::Integer(_) | Type::Decimal(_) => true,
        Type::Text(_) => {
            operand.constant().is_some_and(|text| spells_integer(text.payload)) && operands.iter().any(is_column)
        }
        _ => false,
    }
}

pub(super) fn as_numbers(binder: &Binder<'_>, operands: Vec<Typed>) -> Result<Vec<Typed>> {
    let as_number = |operand: Typed| match operand.ty {
        Type::Integer(_) | Type::Decimal(_) => Ok(operand),
        Type::Boolean | Type::Flag => binder.cast(operand, Type::BIGINT),
        _ => binder.cast(operand, Type::Double),
    };
    operands.into_iter().map(as_number).collect()
}
