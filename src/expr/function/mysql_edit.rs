//! MySQL's functions that change or merge documents.

use super::call::{Call, Row};
use super::paths::PathArgument;
use crate::expr::path::edit::{Put, Tree};
use crate::expr::path::{Leg, Path};
use crate::expr::typed::node::{Args, Plan, Written};
use crate::expr::typed::types::{Type, Typed, plans_of};
use crate::value::Writer;
use crate::{Config, Error, Result, Value};

fn finish(tree: &Tree<'_>, config: &Config, writer: &mut Writer) -> Written {
    let start = writer.out.len();
    let tag = tree.write(writer);
    writer.check_written(tag, start, &config.rules().text).map(Some)
}

/// Applies `change` for each path in turn, given the value that follows it. `unfit` says why a path will not do.
fn edit(
    call: Call<'_>,
    stride: usize,
    unfit: fn(&Path) -> Option<&'static str>,
    change: impl for<'a> Fn(&mut Tree<'a>, &Path, Value<'a>) + Send + Sync + 'static,
) -> Result<Typed> {
    /// Each edit can deepen the tree, which is walked by recursion before its depth is checked.
    const MAX_LEGS: usize = 2 * crate::value::MAX_DEPTH;
    let unfit = move |path: &Path| match path.is_definite() {
        true => unfit(path),
        false => Some("a path that changes a document cannot have a wildcard or a range"),
    };
    let (paths, config) = (PathArgument::every(&call, 1, stride)?, call.binder.config);
    for path in &paths {
        if let Some(fault) = path.constant.as_ref().and_then(unfit) {
            return Err(call.binder.error(call.arguments[path.index].at, fault));
        }
    }
    let apply = move |args: Args<'_>, writer: &mut Writer| {
        let Some(mut tree) = args.get(0).map(Tree::Packed) else { return Ok(None) };
        for argument in &paths {
            let Some(path) = argument.get(args)? else { return Ok(None) };
            if let Some(fault) = unfit(&path).or((path.legs.len() > MAX_LEGS).then_some("the path is too long")) {
                return Err(Error::evaluation(fault));
            }
            change(&mut tree, &path, args.value(argument.index + 1));
        }
        finish(&tree, &config, writer)
    };
    let operands = plans_of(call.arguments);
    let plan = if config.is_sql { Plan::unless_first_absent(operands, apply) } else { Plan::call(operands, apply) };
    Ok(Typed { plan, ty: Type::Json, at: call.at })
}

pub(crate) fn put(call: Call<'_>, how: Put) -> Result<Typed> {
    edit(call, 2, |_| None, move |tree, path, value| tree.put(how, path, value))
}

pub(crate) fn append(call: Call<'_>) -> Result<Typed> {
    edit(call, 2, |_| None, |tree, path, value| tree.append(path, value))
}

pub(crate) fn insert_element(call: Call<'_>) -> Result<Typed> {
    let unfit =
        |path: &Path| (!matches!(path.legs.last(), Some(Leg::Element(_)))).then_some("the path must end in an index");
    edit(call, 2, unfit, |tree, path, value| tree.insert_element(path, value))
}

pub(crate) fn remove(call: Call<'_>) -> Result<Typed> {
    edit(
        call,
        1,
        |path| path.legs.is_empty().then_some("the path `$` cannot be removed"),
        |tree, path, _| tree.remove(path),
    )
}

pub(crate) fn merge_preserve(row: Row<'_>, writer: &mut Writer) -> Written {
    let mut tree = Tree::Packed(row.value(0));
    (1..row.len()).for_each(|index| tree.merge_preserve(row.value(index)));
    finish(&tree, row.config, writer)
}

pub(crate) fn merge_patch(row: Row<'_>, writer: &mut Writer) -> Written {
    // A patch that is no object replaces whatever came before, even SQL NULL.
    let merged = row.all().skip(1).fold(row.get(0).map(Tree::Packed), |target, patch| {
        let patch = patch?;
        let mut target = if patch.tag.is_object() { target? } else { Tree::Packed(patch) };
        target.merge_patch(patch);
        Some(target)
    });
    merged.map_or(Ok(None), |tree| finish(&tree, row.config, writer))
}
