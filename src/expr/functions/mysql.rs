//! The functions that only MySQL has.

use super::{PathArgument, sql_string};
use crate::expr::bind::Binder;
use crate::expr::plan::{Args, Plan};
use crate::expr::syntax::Ast;
use crate::path::edit::{Put, Tree};
use crate::path::{Path, write_matches};
use crate::value::number::Number;
use crate::value::{Parser, Projection, Tag, TextRules, Writer};
use crate::{Config, Error, JsonScalar, Kind, Result, Value};

pub(super) fn type_name(operand: Plan) -> Plan {
    operand.map(|value, writer| {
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
    })
}

pub(super) fn valid(operand: Plan, config: Config) -> Plan {
    // A number written in the expression is an SQL number, which is not JSON text.
    if operand.constant().is_some_and(|constant| constant.number().is_some()) {
        return Plan::Constant(false.into());
    }
    // The limit on keys applies only when a document is stored.
    let rules = TextRules { max_key_bytes: usize::MAX, ..config.rules().text };
    operand.map(move |value, _| {
        let parsed =
            value.text().map(|text| Parser::new(rules).parse(text, &Projection::NOTHING, &mut Writer::default()));
        match parsed {
            Some(Err(error)) if error.message() == rules.too_deep().message() => {
                Err(Error::evaluation(error.message()))
            }
            parsed => Ok(Some(Tag::boolean(parsed.is_none_or(|parsed| parsed.is_ok())))),
        }
    })
}

pub(super) fn typed_scalar(value: Value<'_>, kind: Kind, config: Config) -> Result<JsonScalar> {
    match value.number() {
        Some(number) => number.with_text(|text| JsonScalar::typed(kind, &String::from_utf8_lossy(text))),
        None if value.kind() == kind => Ok(value.into()),
        None => JsonScalar::typed(kind, &String::from_utf8_lossy(&sql_string(value, config).unwrap_or_default())),
    }
}

pub(super) fn extract_many(paths: Vec<PathArgument>, arguments: Vec<Plan>) -> Plan {
    Plan::call(arguments, move |args, writer| {
        let Some(document) = args.get(0) else { return Ok(None) };
        let mut matches = Vec::new();
        for path in &paths {
            let Some(path) = path.get(args)? else { return Ok(None) };
            matches.append(&mut path.matches(document));
        }
        write_matches(&matches, writer)
    })
}

fn finish(tree: &Tree<'_>, config: Config, writer: &mut Writer) -> Result<Option<Tag>> {
    let start = writer.out.len();
    let tag = tree.write(writer);
    writer.check_written(tag, start, &config.rules().text).map(Some)
}

fn unfit_for_edit(path: &Path, removes: bool) -> Option<&'static str> {
    if !path.is_definite() {
        Some("a path that changes a document cannot have a wildcard or a range")
    } else {
        (removes && path.legs.is_empty()).then_some("the path `$` cannot be removed")
    }
}

/// Applies `change` for each path in turn, given the index of the path among the arguments.
fn edit(
    binder: &Binder<'_>,
    asts: &[Ast],
    arguments: Vec<Plan>,
    removes: bool,
    change: impl for<'a> Fn(&mut Tree<'a>, &Path, Args<'a>, usize) + Send + Sync + 'static,
) -> Result<Plan> {
    /// Each edit can deepen the tree, which is walked by recursion before its depth is checked.
    const MAX_LEGS: usize = 2 * crate::value::MAX_DEPTH;
    let (paths, config) = (PathArgument::every(binder, asts, &arguments, if removes { 1 } else { 2 })?, binder.config);
    for path in &paths {
        if let Some(fault) = path.constant.as_ref().and_then(|constant| unfit_for_edit(constant, removes)) {
            return Err(binder.error(asts[path.index].at, fault));
        }
    }
    Ok(Plan::call(arguments, move |args, writer| {
        let Some(mut tree) = args.get(0).map(Tree::Packed) else { return Ok(None) };
        for argument in &paths {
            let Some(path) = argument.get(args)? else { return Ok(None) };
            if let Some(fault) =
                unfit_for_edit(&path, removes).or((path.legs.len() > MAX_LEGS).then_some("the path is too long"))
            {
                return Err(Error::evaluation(fault));
            }
            change(&mut tree, &path, args, argument.index);
        }
        finish(&tree, config, writer)
    }))
}

pub(super) fn put(binder: &Binder<'_>, how: Put, asts: &[Ast], arguments: Vec<Plan>) -> Result<Plan> {
    edit(binder, asts, arguments, false, move |tree, path, args, index| {
        tree.put(how, path, args.get(index + 1).unwrap_or(Value::NULL))
    })
}

pub(super) fn remove(binder: &Binder<'_>, asts: &[Ast], arguments: Vec<Plan>) -> Result<Plan> {
    edit(binder, asts, arguments, true, |tree, path, _, _| tree.remove(path))
}

pub(super) fn merge_preserve(arguments: Vec<Plan>, config: Config) -> Plan {
    Plan::call(arguments, move |args, writer| {
        let Some(documents) = args.all().collect::<Option<Vec<_>>>() else { return Ok(None) };
        let mut tree = Tree::Packed(documents[0]);
        documents[1..].iter().for_each(|&document| tree.merge_preserve(document));
        finish(&tree, config, writer)
    })
}

pub(super) fn merge_patch(arguments: Vec<Plan>, config: Config) -> Plan {
    Plan::call(arguments, move |args, writer| {
        // A patch that is no object replaces whatever came before, even SQL NULL.
        let merged = args.all().skip(1).fold(args.get(0).map(Tree::Packed), |target, patch| {
            let patch = patch?;
            let mut target = if patch.tag.is_object() { target? } else { Tree::Packed(patch) };
            target.merge_patch(patch);
            Some(target)
        });
        merged.map_or(Ok(None), |tree| finish(&tree, config, writer))
    })
}
