//! StarRocks' functions on JSON. Its arguments have been parsed, if they were text.

use super::call::{Call, Row, truth};
use super::casts::write_text;
use super::mysql_json::{length_of, write_keys};
use super::paths::{PathArgument, document_at, extract};
use crate::expr::path::Path;
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::{Coercibility, Type, Width};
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

/// Whether a path finds something, or the length of what it finds, which is 0 if it finds nothing.
#[derive(Debug, PartialEq)]
struct Found {
    path: Option<PathArgument>,
    gives_length: bool,
}

impl Function for Found {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let mut selected = Writer::default();
        let found = match self.path.as_ref().map(|argument| argument.get(args)).transpose()?.flatten() {
            Some(path) => {
                Path::write(&path, args.value(0), &mut selected)?.map(|tag| Value { tag, payload: &selected.out })
            }
            None => args.get(0),
        };
        if self.gives_length { Ok(Some(writer.int(found.map_or(0, length_of)))) } else { truth(found.is_some()) }
    }
}

fn of_found(mut call: Call<'_>, ty: Type) -> Result<Typed> {
    let path = PathArgument::every(&call, 1, 1)?.pop();
    let keys = path.iter().flat_map(|path| &path.constant).flat_map(|path| path.leading_keys().map(Vec::from));
    call.reads_only(vec![keys.collect()]);
    call.of(Found { path, gives_length: ty != Type::Boolean }, Absence::Strict, ty)
}

pub(crate) fn exists(call: Call<'_>) -> Result<Typed> {
    of_found(call, Type::Boolean)
}

pub(crate) fn length(call: Call<'_>) -> Result<Typed> {
    of_found(call, Type::Integer(Width::Int))
}

pub(crate) fn keys(mut call: Call<'_>) -> Result<Typed> {
    call.arguments = vec![document_at(&mut call, 1)?];
    call.strict(Type::Json, |row, writer| write_keys(row.value(0), KeyOrder::Bytes, writer))
}

pub(crate) fn printed(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(write_text(writer, |out| print(row.value(0), row.config.rules().style, out))))
}
