//! MySQL's functions that look into JSON.

use super::call::{Call, Row, truth};
use super::casts::{parse_document, write_text};
use super::json;
use super::paths::{PathArgument, document_at, document_at_one};
use crate::dialect::{Rules, compare};
use crate::expr::path::Wrapping;
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::{Coercibility, Type};
use crate::value::number::Number;
use crate::value::print::print_string;
use crate::value::{Items, KeyOrder, Parser, Projection, TextRules, Writer};
use crate::{Error, Kind, Result, Value};

pub(crate) fn type_name(row: Row<'_>, writer: &mut Writer) -> Written {
    let value = row.value(0);
    let name = match (value.number(), value.kind()) {
        (Some(Number::Uint(_)), _) => "UNSIGNED INTEGER",
        (Some(Number::Decimal(..)), _) => "DECIMAL",
        (Some(number), _) if number.integer().is_some() => "INTEGER",
        (_, Kind::Number) => "DOUBLE",
        (_, Kind::Null) => "NULL",
        (_, Kind::Boolean) => "BOOLEAN",
        (_, Kind::String) => "STRING",
        (_, Kind::Array) => "ARRAY",
        (_, Kind::Object) => "OBJECT",
        (_, Kind::Date) => "DATE",
        (_, Kind::Time) => "TIME",
        (_, Kind::Datetime) => "DATETIME",
        (_, Kind::Opaque) => "OPAQUE",
        (_, Kind::Bit) => "BIT",
        (_, Kind::Blob) => "BLOB",
    };
    Ok(Some(writer.string(name.as_bytes())))
}

fn wrong_argument(call: &Call<'_>) -> Error {
    call.binder.refuse(call.at, &format!("has no `{}` for {}", call.name, call.arguments[0].ty))
}

pub(crate) fn unquote(mut call: Call<'_>) -> Result<Typed> {
    let config = call.binder.config;
    match call.arguments[0].ty {
        Type::Text(_) => {}
        ty if config.is_sql && !matches!(ty, Type::Json | Type::Null) => return Err(wrong_argument(&call)),
        _ => return Ok(json::unquoted(call.binder, call.first())),
    }
    let ty = Type::Text(call.binder.text_of_json(Coercibility::Literal));
    call.strict(ty, |row, writer| match row.text(0) {
        quoted @ [b'"', .., b'"'] => parse_document(quoted, row.config, writer).map(Some),
        plain => Ok(Some(writer.string(plain))),
    })
}

pub(crate) fn quote(mut call: Call<'_>) -> Result<Typed> {
    if !matches!(call.arguments[0].ty, Type::Text(_) | Type::Json | Type::Null) {
        return Err(wrong_argument(&call));
    }
    call.convert(|binder, argument| binder.cast_to_text(argument))?;
    let ty = Type::Text(call.binder.text_of_json(Coercibility::Literal));
    call.strict(ty, |row, writer| Ok(Some(write_text(writer, |out| print_string(row.text(0), out)))))
}

pub(crate) fn valid(call: Call<'_>) -> Result<Typed> {
    let (config, ty) = (call.binder.config, call.arguments[0].ty);
    // A number written in the path language is an SQL number, which is not JSON text.
    let is_number = call.constant(0).is_some_and(|constant| constant.number().is_some());
    let is_other_type = if config.is_sql { !matches!(ty, Type::Text(_) | Type::Json | Type::Null) } else { is_number };
    // The server goes by the type alone, and does not work the value out.
    if is_other_type {
        return Ok(Typed::literal(false, Type::Boolean, call.at));
    }
    if ty.is_text() || !config.is_sql {
        call.strict(Type::Boolean, is_valid_text)
    } else {
        call.strict(Type::Boolean, |_, _| truth(true))
    }
}

fn is_valid_text(row: Row<'_>, _: &mut Writer) -> Written {
    let Some(text) = row.value(0).text() else { return truth(true) };
    // The limit on keys applies only when a document is stored.
    let rules = TextRules { max_key_bytes: usize::MAX, ..row.config.rules().text };
    match Parser::new(rules).parse(text, &Projection::NOTHING, &mut Writer::default()) {
        Err(error) if error.message() == rules.too_deep().message() => Err(Error::evaluation(error.message())),
        parsed => truth(parsed.is_ok()),
    }
}

pub(crate) fn depth(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(writer.int(row.value(0).depth(1) as i64)))
}

/// A scalar counts as one.
pub(crate) fn length_of(value: Value<'_>) -> i64 {
    value.items().map_or(1, |items| items.len() as i64)
}

pub(crate) fn length(mut call: Call<'_>) -> Result<Typed> {
    call.arguments = vec![document_at(&mut call, 1)?];
    call.strict(Type::BIGINT, |row, writer| Ok(Some(writer.int(length_of(row.value(0))))))
}

pub(crate) fn write_keys(value: Value<'_>, order: KeyOrder, writer: &mut Writer) -> Written {
    Ok(value.object().map(|members| writer.array(members.members(order).map(|(key, _)| Value::string(key)))))
}

pub(crate) fn keys(mut call: Call<'_>) -> Result<Typed> {
    call.arguments = vec![document_at_one(&mut call, 1, Wrapping::Never)?];
    call.strict(Type::Json, |row, writer| write_keys(row.value(0), KeyOrder::Length, writer))
}

pub(crate) fn contains(mut call: Call<'_>) -> Result<Typed> {
    call.arguments = vec![document_at_one(&mut call, 2, Wrapping::AsArray)?, call.first()];
    call.strict(Type::Boolean, |row, _| truth(holds(row.value(0), row.value(1), row.config.rules())))
}

fn as_elements(value: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    value.elements().chain((!value.tag.is_array()).then_some(value))
}

fn are_equal(left: Value<'_>, right: Value<'_>, rules: &Rules) -> bool {
    compare::order(left, right, rules).is_eq()
}

fn holds(target: Value<'_>, candidate: Value<'_>, rules: &Rules) -> bool {
    match (target.object(), candidate.object()) {
        (Some(members), Some(wanted)) => wanted
            .members(KeyOrder::Written)
            .all(|(key, value)| members.find(key).is_some_and(|found| holds(found, value, rules))),
        (None, _) if target.tag.is_array() => as_elements(candidate).all(|wanted| {
            // An array among the candidate's elements must lie in an array.
            target
                .elements()
                .any(|element| (element.tag.is_array() || !wanted.tag.is_array()) && holds(element, wanted, rules))
        }),
        _ => are_equal(target, candidate, rules),
    }
}

/// Reads `one` or `all`.
pub(crate) fn wants_all(word: &[u8]) -> Result<bool> {
    match &word.to_ascii_lowercase()[..] {
        b"one" => Ok(false),
        b"all" => Ok(true),
        _ => Err(Error::evaluation(format!("expected 'one' or 'all', found {:.60}", Value::string(word)))),
    }
}

pub(crate) fn contains_path(mut call: Call<'_>) -> Result<Typed> {
    let paths = PathArgument::every(&call, 2, 1)?;
    let keys_of =
        |path: &PathArgument| path.constant.iter().flat_map(|path| path.leading_keys().map(Vec::from)).collect();
    call.reads_only(paths.iter().map(keys_of).collect());
    call.of(ContainsPath(paths), Absence::Lenient, Type::Boolean)
}

#[derive(Debug, PartialEq)]
struct ContainsPath(Vec<PathArgument>);

impl Function for ContainsPath {
    fn write(&self, args: Args<'_>, _: &mut Writer) -> Written {
        let (Some(document), Some(word)) = (args.get(0), args.get(1)) else { return Ok(None) };
        let needs_all = wants_all(word.payload)?;
        for path in &self.0 {
            let Some(path) = path.get(args)? else { return Ok(None) };
            if path.matches(document).is_empty() == needs_all {
                return truth(!needs_all);
            }
        }
        truth(needs_all)
    }
}

pub(crate) fn overlaps(row: Row<'_>, _: &mut Writer) -> Written {
    let (left, right, rules) = (row.value(0), row.value(1), row.config.rules());
    let share_member = |(members, others): (Items<'_>, Items<'_>)| {
        let is_shared = |(key, value)| others.find(key).is_some_and(|other| are_equal(value, other, rules));
        members.members(KeyOrder::Written).any(is_shared)
    };
    let share_element = || as_elements(left).any(|left| as_elements(right).any(|right| are_equal(left, right, rules)));
    truth(left.object().zip(right.object()).map_or_else(share_element, share_member))
}

pub(crate) fn member_of(row: Row<'_>, _: &mut Writer) -> Written {
    truth(as_elements(row.value(1)).any(|element| are_equal(element, row.value(0), row.config.rules())))
}
