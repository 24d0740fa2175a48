//! The functions that give one of their arguments.

use std::cmp::Ordering;

use super::call::{Call, truth};
use crate::dialect::collation::Collation;
use crate::dialect::compare;
use crate::expr::typed::node::{Args, Plan};
use crate::expr::typed::types::{Coercibility, JsonAs, Type, Typed};
use crate::value::Writer;
use crate::{Config, Op, Result, Value};

pub(crate) fn coalesce(call: Call<'_>) -> Result<Typed> {
    let (results, ty) = call.binder.unified(call.at, call.arguments)?;
    Ok(Typed { plan: Plan::Coalesce(results), ty, at: call.at })
}

pub(crate) fn if_else(mut call: Call<'_>) -> Result<Typed> {
    let condition = call.binder.when(call.first())?;
    call.binder.case(call.at, vec![condition], call.arguments)
}

pub(crate) fn is_null(mut call: Call<'_>) -> Result<Typed> {
    let operand = call.first();
    call.giving(Plan::IsAbsent(Box::new(operand.plan)), Type::Boolean)
}

pub(crate) fn xor(mut call: Call<'_>) -> Result<Typed> {
    call.convert(|binder, argument| {
        Ok(Typed { at: argument.at, plan: binder.condition(argument)?, ty: Type::Boolean })
    })?;
    call.strict(Type::Boolean, |args, _| truth(args.value(0).tag != args.value(1).tag))
}

pub(crate) fn null_if(mut call: Call<'_>) -> Result<Typed> {
    let (binder, at) = (call.binder, call.at);
    let (mut value, other) = (call.first(), call.first());
    // PostgreSQL gives the value in the type in which it was compared, unless it compares the two as they are.
    if binder.rules().is_strict() {
        let compared = binder.compared_type(at, &[&value, &other], JsonAs::Json)?;
        value = match (value.ty, compared) {
            (Type::Integer(_), Type::Integer(_))
            | (Type::Real | Type::Text(_) | Type::Date | Type::Timestamp(_), _) => value,
            (_, Type::Text(_)) => binder.cast(value, binder.text(Coercibility::Literal))?,
            _ => binder.cast(value, compared)?,
        };
    }
    let ty = if value.ty == Type::Boolean {
        binder.database.common_type(binder, at, std::slice::from_ref(&value))?
    } else {
        value.ty
    };
    let plan = value.plan.clone().shared(|plan| {
        let is_equal = binder.comparison(at, Typed { plan: plan.clone(), ..value }, Op::Eq, other)?;
        Ok(Plan::Case(vec![is_equal, Plan::ABSENT, plan]))
    })?;
    Ok(Typed { plan, ty, at })
}

/// What a NULL among the arguments does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Nulls {
    Skipped,
    Spread,
}

/// `GREATEST` and `LEAST`.
pub(crate) fn extreme(mut call: Call<'_>, wanted: Ordering, nulls: Nulls) -> Result<Typed> {
    let binder = call.binder;
    let has_json = call.arguments.iter().any(|argument| argument.ty == Type::Json);
    let ty = match binder.database.common_type(binder, call.at, &call.arguments)? {
        Type::Json if binder.rules().converts_any_type => Type::Text(binder.text_of_json(Coercibility::Column)),
        ty => ty,
    };
    let takes_json = binder.config.rules().sql.orders_json;
    let mixes_dates = ty.is_text() && call.arguments.iter().any(|argument| argument.ty.is_temporal());
    if mixes_dates || (has_json && !takes_json) || matches!(ty, Type::Other(_) | Type::TextArray) {
        return Err(binder.unsupported(call.at, &format!("`{}` of these types", call.name)));
    }
    let of_two = |_| binder.unsupported(call.at, &format!("`{}` of text in two collations", call.name));
    let collation = ty.is_text().then(|| binder.collation_of(call.at, &call.arguments).map_err(of_two)).transpose()?;
    // Of equal texts, MySQL's greatest is the last.
    let takes_ties = wanted.is_gt() && matches!(collation, Some(Collation::Mysql(_)));
    let rules = if ty == Type::Json { binder.config } else { Config::exact() }.rules();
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
    if nulls == Nulls::Skipped { call.lenient(ty, choose) } else { call.strict(ty, choose) }
}
