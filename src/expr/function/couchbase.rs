//! Couchbase's functions. MISSING is absent, and NULL is JSON's `null`.

use super::call::{Call, Row, truth};
use super::text;
use crate::expr::path::{Index, Leg, Path};
use crate::expr::typed::function::Written;
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::Type;
use crate::value::{Tag, Writer};
use crate::{Error, Op, Result, Truth, Value};

const NULL: Written = Ok(Some(Tag::NULL));

fn whole(value: Value<'_>) -> Option<i64> {
    value.as_f64().filter(|double| double.fract() == 0.0).map(|double| double as i64)
}

/// A member by its name, or an element by its index.
fn leg_of(subscript: Value<'_>) -> Option<Leg> {
    match (subscript.text(), whole(subscript)) {
        (Some(key), _) => Some(Leg::Member(key.to_vec())),
        (_, index) => index.map(|index| Leg::Element(Index::signed(index))),
    }
}

pub(crate) fn subscript(mut call: Call<'_>) -> Result<Typed> {
    let language = call.binder.language();
    if let Some(leg) = call.constant(1).and_then(leg_of) {
        let base = call.first();
        return call.giving(base.select(Path { legs: vec![leg], language }), Type::Json);
    }
    call.strict(Type::Json, |row, writer| match leg_of(row.value(1)) {
        Some(leg) => Path { legs: vec![leg], language: row.config.rules().language }.write(row.value(0), writer),
        None => NULL,
    })
}

/// The end is `true` where it was left out. Bounds that lie outside the array give NULL.
pub(crate) fn slice(call: Call<'_>) -> Result<Typed> {
    call.strict(Type::Json, |row, writer| {
        let len = row.value(0).elements().len() as i64;
        let bound = |index| whole(row.value(index)).map(|bound| if bound < 0 { bound + len } else { bound });
        let end = if row.value(2).tag == Tag::TRUE { Some(len) } else { bound(2) };
        match (bound(1), end) {
            (Some(start @ 0..), Some(end)) if row.value(0).tag.is_array() && start <= end && end <= len => {
                Ok(Some(writer.array(row.value(0).elements().take(end as usize).skip(start as usize))))
            }
            _ => NULL,
        }
    })
}

pub(crate) fn is_in(mut call: Call<'_>) -> Result<Typed> {
    let (value, list) = (call.first(), call.first());
    call.giving(call.binder.in_array(value, list), Type::Json)
}

fn first_where(row: Row<'_>, is_chosen: fn(Option<Value<'_>>) -> bool, writer: &mut Writer) -> Written {
    let chosen = row.all().find(|&argument| is_chosen(argument)).unwrap_or(Some(Value::NULL));
    Ok(chosen.map(|value| writer.value(value)))
}

pub(crate) fn if_missing(row: Row<'_>, writer: &mut Writer) -> Written {
    first_where(row, |argument| argument.is_some(), writer)
}

pub(crate) fn if_null(row: Row<'_>, writer: &mut Writer) -> Written {
    first_where(row, |argument| !argument.is_some_and(Value::is_null), writer)
}

pub(crate) fn if_missing_or_null(row: Row<'_>, writer: &mut Writer) -> Written {
    first_where(row, |argument| !argument.is_none_or(Value::is_null), writer)
}

fn unless_equal(row: Row<'_>, if_equal: Option<Tag>, writer: &mut Writer) -> Written {
    match row.config.compare_values(row.value(0), Op::Eq, row.value(1)) {
        Truth::True => Ok(if_equal),
        Truth::False => Ok(Some(writer.value(row.value(0)))),
        _ => NULL,
    }
}

pub(crate) fn missing_if(row: Row<'_>, writer: &mut Writer) -> Written {
    unless_equal(row, None, writer)
}

pub(crate) fn null_if(row: Row<'_>, writer: &mut Writer) -> Written {
    unless_equal(row, Some(Tag::NULL), writer)
}

pub(crate) fn type_name(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(writer.string(row.get(0).map_or("missing", |value| value.kind().json_name()).as_bytes())))
}

pub(crate) fn is_of_type(row: Row<'_>, wanted: &str) -> Written {
    if row.value(0).is_null() { NULL } else { truth(row.value(0).kind().json_name() == wanted) }
}

pub(crate) fn is_atom(row: Row<'_>, _: &mut Writer) -> Written {
    if row.value(0).is_null() { NULL } else { truth(!row.value(0).tag.is_container()) }
}

pub(crate) fn replace(row: Row<'_>, writer: &mut Writer) -> Written {
    if row.text(1).is_empty() {
        return Err(Error::evaluation("replacing the empty string is not supported"));
    }
    text::replace(row, writer)
}

pub(crate) fn array_contains(row: Row<'_>, _: &mut Writer) -> Written {
    if !row.value(0).tag.is_array() || row.value(1).is_null() {
        return NULL;
    }
    truth(
        row.value(0).elements().any(|element| row.config.compare_values(row.value(1), Op::Eq, element) == Truth::True),
    )
}

pub(crate) fn array_length(row: Row<'_>, writer: &mut Writer) -> Written {
    row.value(0).array().map_or(NULL, |elements| Ok(Some(writer.int(elements.len() as i64))))
}

pub(crate) fn object_length(row: Row<'_>, writer: &mut Writer) -> Written {
    row.value(0).object().map_or(NULL, |members| Ok(Some(writer.int(members.len() as i64))))
}

/// Positions count from 0.
pub(crate) fn substring(row: Row<'_>, writer: &mut Writer) -> Written {
    let (text, len) = (row.text(0), row.text(0).len() as i128);
    if !text.is_ascii() {
        return Err(Error::evaluation("`substr` of text that is not ASCII is not supported"));
    }
    let start = if row.int(1) < 0 { row.int(1) + len } else { row.int(1) };
    let length = row.get(2).map_or(len, |_| row.int(2));
    if !(0..len).contains(&start) || length < 0 {
        return NULL;
    }
    Ok(Some(writer.string(&text[start as usize..len.min(start.saturating_add(length)) as usize])))
}
