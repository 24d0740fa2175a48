//! Building JSON, and the path language's casts.

use super::call::{Call, Row};
use super::casts::sql_string;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::node::{Plan, Written};
use crate::expr::typed::types::{Coercibility, Type, Typed};
use crate::kernel::convert;
use crate::value::{KeyOrder, Tag, Writer, fault};
use crate::{Error, JsonScalar, Kind, Result, Value};

pub(crate) fn unquoted(binder: &Binder<'_>, operand: Typed) -> Typed {
    let (config, ty) = (binder.config, Type::Text(binder.text_of_json(Coercibility::Literal)));
    if operand.ty.is_text() || operand.plan.constant().is_some_and(|constant| constant.text().is_some()) {
        return operand.retyped(ty);
    }
    let rules = binder.rules();
    let plan =
        operand.plan.map(move |value, writer| Ok(sql_string(value, &config, rules).map(|text| writer.string(&text))));
    Typed { plan: plan.unquoting(), ty, at: operand.at }
}

/// What `find` gives, as text.
pub(crate) fn as_text(call: Call<'_>, find: fn(Call<'_>) -> Result<Typed>) -> Result<Typed> {
    let binder = call.binder;
    Ok(unquoted(binder, find(call)?))
}

pub(crate) fn array(row: Row<'_>, writer: &mut Writer) -> Written {
    let elements: Vec<_> = row.all().map(|element| element.unwrap_or(Value::NULL)).collect();
    writer.bounded_array(&elements, &row.config.rules().text).map(Some)
}

pub(crate) fn object(row: Row<'_>, writer: &mut Writer) -> Written {
    let (rules, open) = (row.config.rules(), writer.open());
    for pair in (0..row.len()).step_by(2) {
        let key = row.get(pair).and_then(|key| sql_string(key, row.config, row.rules));
        let key = key.ok_or_else(|| Error::evaluation("an object's key is absent"))?;
        // Couchbase leaves out a MISSING member.
        if let Some(value) = row.get(pair + 1).or(row.rules.has_types.then_some(Value::NULL)) {
            writer.key(open, &key);
            let tag = writer.value(value);
            writer.child(open, tag);
        }
    }
    let tag = writer.close_object(open, rules.text.duplicates);
    let members = Value { tag, payload: &writer.out[open.start()..] }.object();
    let is_too_long = |(key, _): (&[u8], _)| key.len() > rules.text.max_key_bytes;
    if members.is_some_and(|members| members.members(KeyOrder::Written).any(is_too_long)) {
        return Err(fault::key_too_long(rules.text.max_key_bytes));
    }
    writer.check_written(tag, open.start(), &rules.text).map(Some)
}

pub(crate) fn to_text(mut call: Call<'_>) -> Result<Typed> {
    if call.arguments[0].ty.is_text() {
        return Ok(call.first());
    }
    let (binder, config) = (call.binder, call.binder.config);
    let rules = binder.rules();
    let ty =
        if !binder.rules().has_types { Type::Json } else { Type::Text(binder.text_of_json(Coercibility::Literal)) };
    call.strict(ty, move |args, writer| {
        let start = writer.out.len();
        let is_text = convert::to_text(args.value(0), &config, &mut writer.out);
        Ok(if is_text { Some(Tag::string(&writer.out[start..])) } else { rules.wrong_type() })
    })
}

pub(crate) fn to_number(mut call: Call<'_>, ty: Type) -> Result<Typed> {
    let (config, rules) = (call.binder.config, call.binder.rules());
    // A strict dialect casts no JSON string to a number, but does cast text.
    if call.arguments[0].ty.is_text() && rules.is_strict() {
        return call.binder.cast(call.first(), ty);
    }
    let result_type = if !call.binder.rules().has_types { Type::Json } else { ty };
    call.strict(result_type, move |args, writer| {
        let tag = match ty {
            Type::Double => convert::to_double(args.value(0), &config)?.map(|double| writer.double(double)),
            Type::BIGINT => convert::to_integer(args.value(0), false, &config)?.map(|int| writer.int(int as i64)),
            _ => convert::to_integer(args.value(0), true, &config)?.map(|int| writer.uint(int as u64)),
        };
        Ok(tag.or(rules.wrong_type()))
    })
}

pub(crate) fn typed_scalar(call: Call<'_>, kind: Kind) -> Result<Typed> {
    let (config, rules) = (call.binder.config, call.binder.rules());
    let typed = move |value: Value<'_>| match value.number() {
        Some(number) => number.with_text(|text| JsonScalar::typed(kind, &String::from_utf8_lossy(text))),
        None if value.kind() == kind => Ok(value.into()),
        None => {
            JsonScalar::typed(kind, &String::from_utf8_lossy(&sql_string(value, &config, rules).unwrap_or_default()))
        }
    };
    if let Some(constant) = call.constant(0) {
        let scalar = typed(constant).map_err(|error| call.binder.error(call.arguments[0].at, error.message()))?;
        return call.giving(Plan::Constant(scalar), Type::Json);
    }
    call.strict(Type::Json, move |args, writer| Ok(typed(args.value(0))?.value().map(|value| writer.value(value))))
}
