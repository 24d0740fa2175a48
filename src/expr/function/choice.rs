//! The functions that give one of their arguments.

use std::cmp::Ordering;

use super::call::{Call, truth};
use crate::dialect::compare;
use crate::dialect::sql::Typing;
use crate::expr::typed::comparison::{JsonAs, exact};
use crate::expr::typed::node::{Args, Plan};
use crate::expr::typed::types::{Coercibility, Type, Typed};
use crate::value::Writer;
use crate::{Op, Result, Value};

pub(super) fn coalesce(call: Call<'_>) -> Result<Typed> {
    let (results, ty) = call.binder.unified(call.at, call.arguments)?;
    Ok(Typed { plan: Plan::Coalesce(results), ty, at: call.at })
}

pub(super) fn if_else(mut call: Call<'_>) -> Result<Typed> {
    let condition = call.binder.when(call.first())?;
    call.binder.case(call.at, vec![condition], call.arguments)
}

pub(super) fn is_null(mut call: Call<'_>) -> Result<Typed> {
    let operand = call.first();
    call.giving(Plan::IsAbsent(Box::new(operand.plan)), Type::Boolean)
}

pub(super) fn xor(mut call: Call<'_>) -> Result<Typed> {
    call.convert(|binder, argument| {
        Ok(Typed { at: argument.at, plan: binder.condition(argument)?, ty: Type::Boolean })
    })?;
    call.strict(Type::Boolean, |args, _| truth(args.value(0).tag != args.value(1).tag))
}

pub(super) fn null_if(mut call: Call<'_>) -> Result<Typed> {
    let (binder, at) = (call.binder, call.at);
    let (mut value, other) = (call.first(), call.first());
    // PostgreSQL gives the value in the type in which it was compared, unless it compares the two as they are.
    if binder.typing() == Typing::Strict {
        let compared = binder.compared_type(at, &[&value, &other], JsonAs::Json)?;
        value = match (value.ty, compared) {
            (Type::Integer(_), Type::Integer(_))
            | (Type::Real | Type::Text(_) | Type::Date | Type::Timestamp(_), _) => value,
            (_, Type::Text(_)) => binder.cast(value, binder.text(Coercibility::Literal))?,
            _ => binder.cast(value, compared)?,
        };
    }
    let ty = if value.ty == Type::Boolean && binder.typing() == Typing::Coercing { Type::Flag } else { value.ty };
    let plan = value.plan.clone().shared(|plan| {
        let is_equal = binder.comparison(at, Typed { plan: plan.clone(), ..value }, Op::Eq, other, JsonAs::Json)?;
        Ok(Plan::Case(vec![is_equal, Plan::ABSENT, plan]))
    })?;
    Ok(Typed { plan, ty, at })
}

/// `GREATEST` and `LEAST`. PostgreSQL passes over NULL, and the others give it.
pub(super) fn extreme(mut call: Call<'_>) -> Result<Typed> {
    let (binder, wanted) = (call.binder, if call.name == "greatest" { Ordering::Greater } else { Ordering::Less });
    let is_strict = binder.typing() == Typing::Strict;
    let has_json = call.arguments.iter().any(|argument| argument.ty == Type::Json);
    let ty = match binder.common_type(call.at, &call.arguments)? {
        Type::Json if !is_strict => Type::Text(binder.text_of_json(Coercibility::Column)),
        ty => ty,
    };
    let mixes_dates = ty.is_text() && call.arguments.iter().any(|argument| argument.ty.is_temporal());
    if mixes_dates || (has_json && binder.typing() == Typing::Casting) || matches!(ty, Type::Other(_) | Type::TextArray)
    {
        return Err(binder.unsupported(call.at, &format!("`{}` of these types", call.name)));
    }
    let of_two = |_| binder.unsupported(call.at, &format!("`{}` of text in two collations", call.name));
    let collation = ty.is_text().then(|| binder.collation_of(call.at, &call.arguments).map_err(of_two)).transpose()?;
    // Of equal texts, MySQL's greatest is the last.
    let takes_ties = wanted.is_gt() && collation.is_some() && binder.typing() == Typing::Coercing;
    let rules = if ty == Type::Json { binder.config } else { exact() }.rules();
    call.convert(|binder, argument| binder.cast(argument, ty))?;
    let order = move |left: Value<'_>, right: Value<'_>| match collation {
        Some(collation) => collation.compare(left.payload, right.payload),
        None => compare::order(left, right, rules),
    };
    let choose = move |args: Args<'_>, writer: &mut Writer| {
        let is_better = |standing: Ordering| standing == wanted || (takes_ties && standing.is_eq());
        let best = args.all().flatten().reduce(|best, next| if is_better(order(next, best)) { next } else { best });
        Ok(best.map(|best| writer.value(best)))
    };
    if is_strict { call.lenient(ty, choose) } else { call.strict(ty, choose) }
}
