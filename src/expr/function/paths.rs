//! Paths that are passed as strings, and the functions that select with them.

use std::borrow::Cow;

use super::call::Call;
use super::postgres_json;
use crate::expr::path::{Leg, Path, Wrapping, write_matches};
use crate::expr::typed::binder::{Binder, in_path};
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::Type;
use crate::value::Writer;
use crate::{Config, Error, Result, Value};

/// Parsed once if it is a constant, else on each row.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PathArgument {
    pub index: usize,
    pub constant: Option<Path>,
    config: Config,
}

impl PathArgument {
    pub(crate) fn new(argument: &Typed, index: usize, binder: &Binder<'_>) -> Result<Self> {
        let config = binder.config;
        let constant = argument.constant().map(|path| Self::parse(path, config)).transpose();
        Ok(Self { index, config, constant: constant.map_err(|error| in_path(error, argument.at))? })
    }

    /// The arguments from `first` on, `stride` apart.
    pub(crate) fn every(call: &Call<'_>, first: usize, stride: usize) -> Result<Vec<Self>> {
        let indices = (first..call.arguments.len()).step_by(stride);
        indices.map(|index| Self::new(&call.arguments[index], index, call.binder)).collect()
    }

    /// The same path as another argument.
    pub(crate) fn at_index(&self, index: usize) -> Self {
        Self { index, ..self.clone() }
    }

    fn parse(path: Value<'_>, config: Config) -> Result<Path> {
        let rules = config.rules();
        match path.as_str() {
            Some(text) if !rules.language.has_sql_json() || text.starts_with('$') => Path::parse(&text, rules),
            // PostgreSQL's own `->` takes one key.
            Some(_) => Ok(Path { legs: vec![Leg::Member(path.payload.to_vec())], language: rules.language }),
            None => Err(Error::evaluation(format!("expected a string, found {}", path.kind().described()))),
        }
    }

    pub(crate) fn get(&self, args: Args<'_>) -> Result<Option<Cow<'_, Path>>> {
        if let Some(path) = &self.constant {
            return Ok(Some(Cow::Borrowed(path)));
        }
        let Some(text) = args.get(self.index) else { return Ok(None) };
        let parsed = Self::parse(text, self.config);
        Ok(Some(Cow::Owned(parsed.map_err(|error| Error::evaluation(error.message()).with_context("in a path"))?)))
    }
}

pub(crate) fn extract(mut call: Call<'_>) -> Result<Typed> {
    let takes_index = call.binder.language().has_sql_json();
    if takes_index && call.constant(1).is_some_and(|index| index.as_i64().is_some()) {
        return call.strict(Type::Json, |row, writer| postgres_json::write_child(row.args, writer));
    }
    let paths = PathArgument::every(&call, 1, 1)?;
    if let [PathArgument { constant: Some(path), .. }] = &paths[..] {
        let document = call.first();
        return call.giving(document.select(path.clone()), Type::Json);
    }
    call.of(Extract { paths, takes_index }, Absence::Strict, Type::Json)
}

#[derive(Debug, PartialEq)]
struct Extract {
    paths: Vec<PathArgument>,
    takes_index: bool,
}

impl Function for Extract {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        if self.takes_index && args.value(1).as_i64().is_some() {
            return postgres_json::write_child(args, writer);
        }
        let mut matches = Vec::new();
        for argument in &self.paths {
            let Some(path) = argument.get(args)? else { return Ok(None) };
            if self.paths.len() == 1 {
                return path.write(args.value(0), writer);
            }
            matches.append(&mut path.matches(args.value(0)));
        }
        write_matches(&matches, writer)
    }
}

/// The document, or what is at the path that may end the arguments. It leaves the other arguments in the call.
pub(crate) fn document_at(call: &mut Call<'_>, path_index: usize) -> Result<Typed> {
    let path = call.arguments.split_off(path_index).pop();
    let document = call.first();
    let Some(path) = path else { return Ok(document) };
    extract(Call { arguments: vec![document, path], ..*call })
}

/// As [`document_at`], for a function that takes no wildcards.
pub(crate) fn document_at_one(call: &mut Call<'_>, path_index: usize, wrapping: Wrapping) -> Result<Typed> {
    let Some(argument) = PathArgument::every(call, path_index, 1)?.pop() else { return document_at(call, path_index) };
    match &argument.constant {
        Some(path) if !path.is_definite() => {
            return Err(call.binder.error(call.arguments[path_index].at, NOT_ONE_VALUE));
        }
        Some(path) if path.is_members() || wrapping == Wrapping::AsArray => return document_at(call, path_index),
        _ => {}
    }
    let path = call.arguments.remove(path_index);
    let function = FindOne { path: PathArgument { index: 1, ..argument }, wrapping };
    Ok(Typed::call(function, Absence::Strict, [call.first(), path], Type::Json, call.at))
}

const NOT_ONE_VALUE: &str = "this path cannot have a wildcard or a range";

#[derive(Debug, PartialEq)]
struct FindOne {
    path: PathArgument,
    wrapping: Wrapping,
}

impl Function for FindOne {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let path =
            self.path.get(args)?.filter(|path| path.is_definite()).ok_or_else(|| Error::evaluation(NOT_ONE_VALUE))?;
        Ok(path.find_with(args.value(0), self.wrapping).map(|found| writer.value(found)))
    }
}
