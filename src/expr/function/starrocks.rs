//! StarRocks' functions on JSON. Its arguments have been parsed, if they were text.

use super::call::{Call, Row, truth};
use super::casts::write_text;
use super::mysql_json::{keys_of, length_of};
use super::paths::{PathArgument, document_at, extract};
use crate::expr::typed::node::Written;
use crate::expr::typed::types::{Coercibility, Type, Typed, Width};
use crate::value::print::print;
use crate::value::{KeyOrder, Writer};
use crate::{Result, Value};

pub(crate) fn parse(mut call: Call<'_>) -> Result<Typed> {
    call.binder.cast(call.first(), Type::Json)
}

pub(crate) fn get_text(call: Call<'_>) -> Result<Typed> {
    let ty = call.binder.text(Coercibility::Literal);
    get(call, ty)
}

pub(crate) fn get(call: Call<'_>, ty: Type) -> Result<Typed> {
    let binder = call.binder;
    binder.cast(extract(call)?, ty)
}

/// `answer` is given what is at the path, if anything is. It is not asked where an argument is absent.
fn of_found(mut call: Call<'_>, ty: Type, answer: fn(Option<Value<'_>>, &mut Writer) -> Written) -> Result<Typed> {
    let path = PathArgument::every(&call, 1, 1)?.pop();
    let keys = path.iter().flat_map(|path| &path.constant).flat_map(|path| path.leading_keys().map(Vec::from));
    call.arguments[0].plan = call.arguments[0].plan.clone().trimmed(vec![keys.collect()]);
    call.strict(ty, move |args, writer| {
        let Some(argument) = &path else { return answer(args.get(0), writer) };
        let mut found = Writer::default();
        let tag = argument.get(args)?.map_or(Ok(None), |path| path.write(args.value(0), &mut found))?;
        answer(tag.map(|tag| Value { tag, payload: &found.out }), writer)
    })
}

pub(crate) fn exists(call: Call<'_>) -> Result<Typed> {
    of_found(call, Type::Boolean, |found, _| truth(found.is_some()))
}

/// A path that leads nowhere has the length 0.
pub(crate) fn length(call: Call<'_>) -> Result<Typed> {
    of_found(call, Type::Integer(Width::Int), |found, writer| Ok(Some(writer.int(found.map_or(0, length_of)))))
}

pub(crate) fn keys(mut call: Call<'_>) -> Result<Typed> {
    let plan = keys_of(document_at(&mut call, 1)?, KeyOrder::Bytes);
    call.giving(plan, Type::Json)
}

pub(crate) fn printed(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(write_text(writer, |out| print(row.value(0), row.config.rules().style, out))))
}
