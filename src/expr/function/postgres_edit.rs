//! PostgreSQL's operators and functions that build or change `jsonb`.

use super::call::{Call, Row};
use super::postgres_json::index_in;
use super::{arithmetic, json, text};
use crate::expr::path::Index;
use crate::expr::syntax::path_tree::Arithmetic;
use crate::expr::typed::function::Written;
use crate::expr::typed::tree::{Typed, known_types};
use crate::expr::typed::types::Type;
use crate::value::{Duplicates, Items, KeyOrder, Tag, Writer};
use crate::{Error, JsonScalar, Result, Value};

fn fail<T>(message: &str) -> Result<T> {
    Err(Error::evaluation(message))
}

/// Refuses a result that is too large or too deep.
fn checked(row: &Row<'_>, writer: &mut Writer, write: impl FnOnce(&mut Writer) -> Result<Tag>) -> Written {
    let start = writer.out.len();
    let tag = write(writer)?;
    writer.check_written(tag, start, &row.config.rules().text).map(Some)
}

/// `-`, which deletes from JSON, and subtracts anything else.
pub(crate) fn minus(call: Call<'_>) -> Result<Typed> {
    match call.arguments[0].ty {
        Type::Json => call.binder.call(call.at, "jsonb_delete", call.arguments),
        _ => arithmetic::on_numbers(call, Arithmetic::Subtract),
    }
}

/// `||`, which joins JSON, or text with anything.
pub(crate) fn join(call: Call<'_>) -> Result<Typed> {
    match known_types(&call.arguments)[..] {
        [Type::Json] | [Type::Json, Type::Json] => call.binder.call(call.at, "jsonb_concat", call.arguments),
        _ => text::join(call),
    }
}

pub(crate) fn to_jsonb(mut call: Call<'_>) -> Result<Typed> {
    if call.arguments[0].ty.is_open() {
        return Err(call.binder.refuse(call.at, "cannot tell the type of this argument; add a cast"));
    }
    call.binder.cast_to_json(call.first())
}

pub(crate) fn build_object(mut call: Call<'_>) -> Result<Typed> {
    for key in call.arguments.iter_mut().step_by(2) {
        if matches!(key.ty, Type::Json | Type::TextArray) {
            return Err(call.binder.refuse(key.at, &format!("takes no {} as a key", key.ty)));
        }
        let is_as_text = matches!(key.ty, Type::Real | Type::Double);
        *key = if is_as_text { call.binder.cast_to_text(key.clone()) } else { call.binder.cast_to_json(key.clone()) }?;
    }
    call.lenient(Type::Json, json::object)
}

/// Keys and values by turns in one array, or in an array each.
pub(crate) fn object_of_texts(row: Row<'_>, writer: &mut Writer) -> Written {
    let first = || row.value(0).elements();
    let (keys, values): (Vec<_>, Vec<_>) = match row.get(1) {
        Some(values) => (first().collect(), values.elements().collect()),
        None => (first().step_by(2).collect(), first().skip(1).step_by(2).collect()),
    };
    let Some(keys) = keys.into_iter().map(Value::text).collect::<Option<Vec<_>>>() else {
        return fail("a key is NULL");
    };
    if keys.len() != values.len() {
        return fail("there are not as many values as keys");
    }
    Ok(Some(writer.object(keys.into_iter().zip(values), Duplicates::KeepLast)))
}

pub(crate) fn concat(row: Row<'_>, writer: &mut Writer) -> Written {
    let sides = [row.value(0), row.value(1)];
    checked(&row, writer, |writer| {
        Ok(match sides.map(Value::object) {
            [Some(left), Some(right)] => writer
                .object(left.members(KeyOrder::Written).chain(right.members(KeyOrder::Written)), Duplicates::KeepLast),
            _ => writer.array(
                sides.into_iter().flat_map(|side| side.elements().chain((!side.tag.is_array()).then_some(side))),
            ),
        })
    })
}

fn container<'v>(value: Value<'v>) -> Result<Items<'v>> {
    value.items().map_or_else(|| fail("cannot change a scalar"), Ok)
}

/// An element by its index; or members by their keys, and the elements that are those strings.
pub(crate) fn delete(row: Row<'_>, writer: &mut Writer) -> Written {
    let (items, what) = (container(row.value(0))?, row.value(1));
    let is_named = |key: &[u8]| what.elements().chain([what]).any(|name| name.text() == Some(key));
    Ok(Some(match what.as_i64() {
        Some(_) if items.is_object() => return fail("cannot delete from an object by an index"),
        Some(index) => {
            let deleted = Index::signed(index).within(items.len());
            writer.array((0..items.len()).filter(|&nth| Some(nth) != deleted).map(|nth| items.value(nth)))
        }
        None if items.is_object() => {
            writer.object(items.members(KeyOrder::Written).filter(|(key, _)| !is_named(key)), Duplicates::KeepLast)
        }
        None => writer.array(items.values().filter(|element| !element.text().is_some_and(is_named))),
    }))
}

#[derive(Clone, Copy)]
enum Change<'v> {
    Delete,
    Replace(Value<'v>),
    ReplaceOrAdd(Value<'v>),
    Insert { value: Value<'v>, is_after: bool },
}

fn change_at(row: &Row<'_>, change: Change<'_>, writer: &mut Writer) -> Written {
    let (root, steps): (_, Vec<_>) = (row.value(0), row.value(1).elements().collect());
    if container(root)?.len() == 0 && matches!(change, Change::Delete | Change::Replace(_)) {
        return Ok(Some(writer.value(root)));
    }
    checked(row, writer, |writer| change.write(root, &steps, writer))
}

impl Change<'_> {
    fn write(self, value: Value<'_>, steps: &[Value<'_>], writer: &mut Writer) -> Result<Tag> {
        let Some((step, rest)) = steps.split_first() else { return Ok(writer.value(value)) };
        let Some(step) = step.text() else { return fail("a step of the path is NULL") };
        match value.items() {
            Some(members) if members.is_object() => self.in_object(members, step, rest, writer),
            Some(elements) => self.in_array(elements, step, rest, writer),
            None => Ok(writer.value(value)),
        }
    }

    /// What takes the place of the child that the path passes through or ends at.
    fn changed(self, child: Option<Value<'_>>, rest: &[Value<'_>]) -> Result<JsonScalar> {
        Ok(match (child, self) {
            (Some(child), _) if !rest.is_empty() => {
                let mut writer = Writer::default();
                Value { tag: self.write(child, rest, &mut writer)?, payload: &writer.out }.into()
            }
            (None, _) if !rest.is_empty() => JsonScalar::ABSENT,
            (_, Self::Delete) | (None, Self::Replace(_)) => JsonScalar::ABSENT,
            (_, Self::Replace(value) | Self::ReplaceOrAdd(value) | Self::Insert { value, .. }) => value.into(),
        })
    }

    fn in_object(self, members: Items<'_>, key: &[u8], rest: &[Value<'_>], writer: &mut Writer) -> Result<Tag> {
        if rest.is_empty() && matches!(self, Self::Insert { .. }) && members.find(key).is_some() {
            return fail("cannot insert a key that is there already");
        }
        let changed = self.changed(members.find(key), rest)?;
        let others = members.members(KeyOrder::Written).filter(|&(other, _)| other != key);
        Ok(writer.object(others.chain(changed.value().map(|value| (key, value))), Duplicates::KeepLast))
    }

    fn in_array(self, elements: Items<'_>, step: &[u8], rest: &[Value<'_>], writer: &mut Writer) -> Result<Tag> {
        let Some(index) = index_in(step).map(|index| Index::signed(index.into())) else {
            return fail(&format!("the step {:.60} meets an array, and is no integer", Value::string(step)));
        };
        let (found, at) = (index.within(elements.len()), index.clamped(elements.len()));
        let changed = self.changed(found.map(|index| elements.value(index)), rest)?;
        let replaced = match self {
            _ if found.is_none() => at..at,
            Self::Insert { is_after, .. } if rest.is_empty() => at + usize::from(is_after)..at + usize::from(is_after),
            _ => at..at + 1,
        };
        let mut all: Vec<_> = elements.values().collect();
        all.splice(replaced, changed.value());
        Ok(writer.array(all))
    }
}

pub(crate) fn delete_path(row: Row<'_>, writer: &mut Writer) -> Written {
    change_at(&row, Change::Delete, writer)
}

/// The fourth argument says whether to add what is not there.
pub(crate) fn set(row: Row<'_>, writer: &mut Writer) -> Written {
    let adds = row.value(3).tag != Tag::FALSE;
    change_at(&row, if adds { Change::ReplaceOrAdd(row.value(2)) } else { Change::Replace(row.value(2)) }, writer)
}

/// The fifth argument says what SQL NULL as the new value does.
pub(crate) fn set_lax(row: Row<'_>, writer: &mut Writer) -> Written {
    if [0, 1, 3].into_iter().any(|index| index < row.len() && row.get(index).is_none()) {
        return Ok(None);
    }
    match if row.len() < 5 { Some(&b"use_json_null"[..]) } else { row.value(4).text() } {
        Some(_) if row.get(2).is_some() => set(row, writer),
        Some(b"use_json_null") => set(row, writer),
        Some(b"delete_key") => delete_path(row, writer),
        Some(b"return_target") => Ok(Some(writer.value(row.value(0)))),
        Some(b"raise_exception") => fail("the new value is NULL"),
        _ => fail("expected 'delete_key', 'return_target', 'use_json_null' or 'raise_exception'"),
    }
}

pub(crate) fn insert(row: Row<'_>, writer: &mut Writer) -> Written {
    change_at(&row, Change::Insert { value: row.value(2), is_after: row.value(3).tag == Tag::TRUE }, writer)
}

pub(crate) fn strip_nulls(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(without_nulls(row.value(0), row.value(1).tag == Tag::TRUE, writer)))
}

fn without_nulls(value: Value<'_>, in_arrays: bool, writer: &mut Writer) -> Tag {
    let Some(items) = value.items() else { return writer.value(value) };
    let (open, strips) = (writer.open(), items.is_object() || in_arrays);
    for index in (0..items.len()).filter(|&index| !(strips && items.value(index).is_null())) {
        if items.is_object() {
            writer.key(open, items.key(index));
        }
        let tag = without_nulls(items.value(index), in_arrays, writer);
        writer.child(open, tag);
    }
    if items.is_object() { writer.close_object(open, Duplicates::KeepLast) } else { writer.close_array(open) }
}
