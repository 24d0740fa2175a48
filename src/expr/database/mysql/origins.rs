//! MySQL's conversions that depend on which function gave the value, and not on its type alone.

use crate::Result;
use crate::dialect::Language;
use crate::expr::function::casts::out_of_range;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::cast::Target;
use crate::expr::typed::node::{Call, Plan};
use crate::expr::typed::types::{Type, Typed, Width};

pub(super) fn cast(binder: &Binder<'_>, operand: Typed, to: Target) -> Result<Typed> {
    let at = operand.at;
    let operand = match (&operand.plan, operand.ty, to.ty) {
        // `COALESCE` hands on the text of its JSON, in which a string is in quotes.
        (Plan::Coalesce(_), Type::Json, ty) if ty.is_number() || ty.is_truth() => binder.cast_to_text(operand)?,
        (Plan::Case(_), Type::Json, Type::Integer(_)) if binder.language() == Language::Mysql8 => {
            binder.cast_to_text(operand)?
        }
        (Plan::Case(parts), Type::Double, Type::Text(_) | Type::Integer(_)) => {
            return Ok(Typed { plan: cast_branches(binder, at, parts, to)?, ty: to.ty, at });
        }
        (Plan::Call(_) | Plan::Coalesce(_), Type::Double, Type::Integer(_)) => within_bigint(operand),
        _ => operand,
    };
    binder.cast_by_type(operand, to)
}

fn cast_branches(binder: &Binder<'_>, at: usize, parts: &[Plan], to: Target) -> Result<Plan> {
    let mut converted = Vec::new();
    for (nth, part) in parts.iter().enumerate() {
        let is_condition = nth % 2 == 0 && nth + 1 < parts.len();
        converted.push(match part {
            _ if is_condition => part.clone(),
            Plan::Call(Call { origin: Some(branch), .. }) => binder.cast((**branch).clone(), to)?.plan,
            _ => binder.cast(Typed { plan: part.clone(), ty: Type::Double, at }, to)?.plan,
        });
    }
    Ok(Plan::Case(converted))
}

/// A computed double that is too large for an integer is an error, where a column's is clamped.
fn within_bigint(double: Typed) -> Typed {
    const LIMIT: f64 = -(i64::MIN as f64);
    let plan = double.plan.map(|value, writer| match value.as_f64() {
        Some(double) if !(-LIMIT..LIMIT).contains(&double) => Err(out_of_range(Type::Integer(Width::Big))),
        _ => Ok(Some(writer.value(value))),
    });
    Typed { plan, ..double }
}
