//! Building JSON, and the path language's casts.

use arrow_buffer::BooleanBuffer;

use super::call::{Call, OnRow, Row};
use super::casts::{sql_string, write_text};
use crate::expr::typed::binder::Binder;
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::rules::SqlRules;
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::{Coercibility, Type};
use crate::kernel::convert;
use crate::kernel::vector::{Partial, Vector};
use crate::value::print::{Style, print_unquoted};
use crate::value::{KeyOrder, Tag, Writer, fault};
use crate::{Config, Error, JsonScalar, Kind, Result, Value};

pub(crate) fn unquoted(binder: &Binder<'_>, operand: Typed) -> Typed {
    let ty = Type::Text(binder.text_of_json(Coercibility::Literal));
    if operand.ty.is_text() || operand.constant().is_some_and(|constant| constant.text().is_some()) {
        return operand.retyped(ty);
    }
    operand.map(Unquote { style: binder.config.rules().style, spells_null: binder.rules().json.unquotes_null }, ty)
}

/// The text that `->>` gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unquote {
    pub style: Style,
    /// Whether it makes text of `null`, and not NULL.
    spells_null: bool,
}

impl Function for Unquote {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let value = args.value(0);
        let is_text = !value.is_null() || self.spells_null;
        Ok(is_text.then(|| write_text(writer, |out| print_unquoted(value, self.style, out))))
    }

    fn run(&self, operands: &[Vector], _: &BooleanBuffer) -> Option<Partial> {
        Some(Vector::Texts(operands[0].texts()?).into())
    }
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
    let binder = call.binder;
    let ty =
        if !binder.rules().has_types { Type::Json } else { Type::Text(binder.text_of_json(Coercibility::Literal)) };
    call.strict(ty, |row, writer| {
        let start = writer.out.len();
        let is_text = convert::to_text(row.value(0), row.config, &mut writer.out);
        Ok(if is_text { Some(Tag::string(&writer.out[start..])) } else { row.rules.wrong_type() })
    })
}

pub(crate) fn to_number(mut call: Call<'_>, ty: Type) -> Result<Typed> {
    let rules = call.binder.rules();
    // A strict dialect casts no JSON string to a number, but does cast text.
    if call.arguments[0].ty.is_text() && rules.is_strict() {
        return call.binder.cast(call.first(), ty);
    }
    let result_type = if !call.binder.rules().has_types { Type::Json } else { ty };
    let on_row: OnRow = match ty {
        Type::Double => |row, writer| {
            let double = convert::to_double(row.value(0), row.config)?;
            Ok(double.map(|double| writer.double(double)).or(row.rules.wrong_type()))
        },
        Type::BIGINT => |row, writer| {
            let int = convert::to_integer(row.value(0), false, row.config)?;
            Ok(int.map(|int| writer.int(int as i64)).or(row.rules.wrong_type()))
        },
        _ => |row, writer| {
            let int = convert::to_integer(row.value(0), true, row.config)?;
            Ok(int.map(|int| writer.uint(int as u64)).or(row.rules.wrong_type()))
        },
    };
    call.strict(result_type, on_row)
}

/// To one of MySQL's typed scalars.
#[derive(Debug, PartialEq)]
struct ToScalar {
    kind: Kind,
    config: Config,
    rules: &'static SqlRules,
}

impl ToScalar {
    fn convert(&self, value: Value<'_>) -> Result<JsonScalar> {
        let typed = |text: &[u8]| JsonScalar::typed(self.kind, &String::from_utf8_lossy(text));
        match value.number() {
            Some(number) => number.with_text(typed),
            None if value.kind() == self.kind => Ok(value.into()),
            None => typed(&sql_string(value, &self.config, self.rules).unwrap_or_default()),
        }
    }
}

impl Function for ToScalar {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        Ok(self.convert(args.value(0))?.value().map(|value| writer.value(value)))
    }
}

pub(crate) fn typed_scalar(call: Call<'_>, kind: Kind) -> Result<Typed> {
    let function = ToScalar { kind, config: call.binder.config, rules: call.binder.rules() };
    let Some(constant) = call.constant(0) else { return call.of(function, Absence::Strict, Type::Json) };
    let scalar =
        function.convert(constant).map_err(|error| call.binder.error(call.arguments[0].at, error.message()))?;
    Ok(Typed::literal(scalar, Type::Json, call.at))
}
