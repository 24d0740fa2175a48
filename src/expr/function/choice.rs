//! The functions that give one of their arguments.

use std::cmp::Ordering;

use super::call::{Call, truth};
use crate::dialect::collation::Collation;
use crate::dialect::compare;
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::{Operation, Typed, most_whole_digits};
use crate::expr::typed::types::{Coercibility, JsonAs, Type};
use crate::value::Writer;
use crate::{Config, Op, Result, Value};

pub(crate) fn coalesce(call: Call<'_>) -> Result<Typed> {
    let (results, ty) = call.binder.unified(call.at, call.arguments)?;
    Ok(Typed::new(Operation::Coalesce, results, ty, call.at))
}

pub(crate) fn if_else(mut call: Call<'_>) -> Result<Typed> {
    let condition = call.binder.when(call.first())?;
    call.binder.case(call.at, vec![condition], call.arguments)
}

pub(crate) fn is_null(mut call: Call<'_>) -> Result<Typed> {
    let operand = call.first();
    call.giving(operand.tested_absent(), Type::Boolean)
}

pub(crate) fn xor(mut call: Call<'_>) -> Result<Typed> {
    call.convert(|binder, argument| binder.condition(argument))?;
    call.strict(Type::Boolean, |row, _| truth(row.value(0).tag != row.value(1).tag))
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
    let is_equal = binder.comparison(at, value.clone(), Op::Eq, other)?;
    Ok(Typed::new(Operation::Case, [is_equal, Typed::absent(ty, at), value], ty, at))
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
    let config = if ty == Type::Json { binder.config } else { Config::exact() };
    call.convert(|binder, argument| binder.cast(argument, ty))?;
    let absence = if nulls == Nulls::Skipped { Absence::Lenient } else { Absence::Strict };
    let whole_digits = most_whole_digits(&call.arguments);
    Ok(call.of(Extreme { wanted, takes_ties, collation, config }, absence, ty)?.with_whole_digits(whole_digits))
}

#[derive(Debug, PartialEq)]
struct Extreme {
    wanted: Ordering,
    takes_ties: bool,
    collation: Option<Collation>,
    config: Config,
}

impl Function for Extreme {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let order = |left: Value<'_>, right: Value<'_>| match self.collation {
            Some(collation) => collation.compare(left.payload, right.payload),
            None => compare::order(left, right, self.config.rules()),
        };
        let is_better = |ordering: Ordering| ordering == self.wanted || (self.takes_ties && ordering.is_eq());
        let best = args.all().flatten().reduce(|best, next| if is_better(order(next, best)) { next } else { best });
        Ok(best.map(|best| writer.value(best)))
    }
}
