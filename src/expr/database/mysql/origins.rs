//! MySQL's conversions that depend on which function gave the value, and not on its type alone.

use crate::dialect::Language;
use crate::expr::function::call::Row;
use crate::expr::function::casts::out_of_range;
use crate::expr::function::labels::LabelNumber;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::cast::Target;
use crate::expr::typed::function::Written;
use crate::expr::typed::tree::{Operation, Origin, Typed};
use crate::expr::typed::types::Type;
use crate::kernel::convert;
use crate::value::Writer;
use crate::{Config, Result};

pub(super) fn cast(binder: &Binder<'_>, operand: Typed, to: Target) -> Result<Typed> {
    if let Some(number) = LabelNumber::of(&operand).filter(|_| to.ty.is_number() || to.ty.is_truth()).cloned() {
        return binder.cast_by_type(operand.map(number, Type::UNSIGNED), to);
    }
    let operand = match (operand.origin, operand.ty, to.ty) {
        // `COALESCE` hands on the text of its JSON, in which a string is in quotes.
        (Origin::Coalesce, Type::Json, ty) if ty.is_number() || ty.is_truth() => binder.cast_to_text(operand)?,
        (Origin::Choice, Type::Json, Type::Integer(_)) if binder.language() == Language::Mysql8 => {
            binder.cast_to_text(operand)?
        }
        (Origin::Choice, Type::Double, Type::Text(_) | Type::Integer(_) | Type::Decimal(_)) => {
            return cast_branches(binder, &operand, to);
        }
        (Origin::Function | Origin::Coalesce, Type::Double, Type::Integer(_)) => {
            operand.map(binder.named("within bigint", within_bigint), Type::Double)
        }
        _ => operand,
    };
    binder.cast_by_type(operand, to)
}

/// The result of a `CASE` is converted from the type of the branch that was taken.
fn cast_branches(binder: &Binder<'_>, case: &Typed, to: Target) -> Result<Typed> {
    let convert = |(nth, part): (usize, &Typed)| match part.origin {
        _ if nth % 2 == 0 && nth + 1 < case.operands.len() => Ok(part.clone()),
        Origin::Branch => binder.cast(part.operands[0].clone(), to),
        _ => binder.cast(part.clone().retyped(Type::Double), to),
    };
    let parts = case.operands.iter().enumerate().map(convert).collect::<Result<Vec<_>>>()?;
    Ok(Typed::new(Operation::Case, parts, to.ty, case.at))
}

/// A computed double that is too large for an integer is an error, where a column's is clamped.
fn within_bigint(row: Row<'_>, writer: &mut Writer) -> Written {
    const LIMIT: f64 = -(i64::MIN as f64);
    match row.value(0).as_f64() {
        Some(double) if !(-LIMIT..LIMIT).contains(&double) => Err(out_of_range(Type::BIGINT)),
        _ => Ok(Some(writer.value(row.value(0)))),
    }
}

/// Constant JSON that meets a `BIGINT` column is stored as one first, if that loses nothing of it as a number.
/// So an array is then 0.
pub(super) fn beside(binder: &Binder<'_>, operand: Typed, other: &Typed) -> Typed {
    let is_stored =
        operand.ty == Type::Json && operand.origin != Origin::Literal && other.origin == Origin::BigintColumn;
    let Type::Integer(width) = other.ty else { return operand };
    let config = Config::new(binder.config.dialect);
    let stored = operand.constant().filter(|_| is_stored).and_then(|json| {
        let int = convert::to_integer(json, false, &config).ok()??;
        let is_same = convert::to_double(json, &config).ok()?? == int as f64;
        (is_same && json.number().is_none() && width.range().contains(&int)).then_some(int as i64)
    });
    stored.map_or(operand.clone(), |int| Typed::literal(int, Type::BIGINT, operand.at))
}
