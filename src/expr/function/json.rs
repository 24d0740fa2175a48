//! Building JSON, and the path language's casts.

use super::call::{Call, Row};
use super::casts::sql_string;
use crate::dialect::sql::Typing;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::node::{Plan, Written, wrong_type};
use crate::expr::typed::types::{Coercibility, Type, Typed, Width};
use crate::kernel::convert;
use crate::value::{KeyOrder, Tag, Writer, fault};
use crate::{Error, JsonScalar, Kind, Result, Value};

pub(super) fn unquoted(binder: &Binder<'_>, operand: Typed) -> Typed {
    let (config, ty) = (binder.config, Type::Text(binder.text_of_json(Coercibility::Literal)));
    if operand.ty.is_text() || operand.plan.constant().is_some_and(|constant| constant.text().is_some()) {
        return operand.retyped(ty);
    }
    let plan = operand.plan.map(move |value, writer| Ok(sql_string(value, &config).map(|text| writer.string(&text))));
    Typed { plan: plan.unquoting(), ty, at: operand.at }
}

pub(super) fn array(row: Row<'_>, writer: &mut Writer) -> Written {
    let elements: Vec<_> = row.all().map(|element| element.unwrap_or(Value::NULL)).collect();
    writer.bounded_array(&elements, &row.config.rules().text).map(Some)
}

pub(super) fn object(row: Row<'_>, writer: &mut Writer) -> Written {
    let (rules, open) = (row.config.rules(), writer.open());
    for pair in (0..row.len()).step_by(2) {
        let key = row.get(pair).and_then(|key| sql_string(key, row.config));
        let key = key.ok_or_else(|| Error::evaluation("an object's key is absent"))?;
        // Couchbase leaves out a MISSING member.
        if let Some(value) = row.get(pair + 1).or((rules.sql.typing != Typing::Dynamic).then_some(Value::NULL)) {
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

pub(super) fn to_text(mut call: Call<'_>) -> Result<Typed> {
    if call.arguments[0].ty.is_text() {
        return Ok(call.first());
    }
    let (binder, config) = (call.binder, call.binder.config);
    let ty = if binder.typing() == Typing::Dynamic {
        Type::Json
    } else {
        Type::Text(binder.text_of_json(Coercibility::Literal))
    };
    call.strict(ty, move |args, writer| {
        let start = writer.out.len();
        let is_text = convert::to_text(args.value(0), &config, &mut writer.out);
        Ok(if is_text { Some(Tag::string(&writer.out[start..])) } else { wrong_type(&config) })
    })
}

pub(super) fn to_number(mut call: Call<'_>) -> Result<Typed> {
    let config = call.binder.config;
    let ty = match call.name {
        "to_int" => Type::BIGINT,
        "to_uint" => Type::Integer(Width::Unsigned),
        _ => Type::Double,
    };
    // A strict dialect casts no JSON string to a number, but does cast text.
    if call.arguments[0].ty.is_text() && call.binder.typing() == Typing::Strict {
        return call.binder.cast(call.first(), ty);
    }
    let result_type = if call.binder.typing() == Typing::Dynamic { Type::Json } else { ty };
    call.strict(result_type, move |args, writer| {
        let tag = match ty {
            Type::Double => convert::to_double(args.value(0), &config)?.map(|double| writer.double(double)),
            Type::BIGINT => convert::to_integer(args.value(0), false, &config)?.map(|int| writer.int(int as i64)),
            _ => convert::to_integer(args.value(0), true, &config)?.map(|int| writer.uint(int as u64)),
        };
        Ok(tag.or(wrong_type(&config)))
    })
}

pub(super) fn typed_scalar(call: Call<'_>) -> Result<Typed> {
    let config = call.binder.config;
    let kind = match call.name {
        "date" => Kind::Date,
        "time" => Kind::Time,
        "datetime" => Kind::Datetime,
        "decimal" => Kind::Number,
        "blob" => Kind::Blob,
        "bit" => Kind::Bit,
        _ => Kind::Opaque,
    };
    let typed = move |value: Value<'_>| match value.number() {
        Some(number) => number.with_text(|text| JsonScalar::typed(kind, &String::from_utf8_lossy(text))),
        None if value.kind() == kind => Ok(value.into()),
        None => JsonScalar::typed(kind, &String::from_utf8_lossy(&sql_string(value, &config).unwrap_or_default())),
    };
    if let Some(constant) = call.constant(0) {
        let scalar = typed(constant).map_err(|error| call.binder.error(call.arguments[0].at, error.message()))?;
        return call.giving(Plan::Constant(scalar), Type::Json);
    }
    call.strict(Type::Json, move |args, writer| Ok(typed(args.value(0))?.value().map(|value| writer.value(value))))
}
