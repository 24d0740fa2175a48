//! MySQL's functions that change or merge documents.

use super::call::{Call, Row};
use super::paths::PathArgument;
use crate::expr::path::edit::{Put, Tree};
use crate::expr::path::{Leg, Path};
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::Type;
use crate::value::Writer;
use crate::{Config, Error, Result};

fn finish(tree: &Tree<'_>, config: &Config, writer: &mut Writer) -> Written {
    let start = writer.out.len();
    let tag = tree.write(writer);
    writer.check_written(tag, start, &config.rules().text).map(Some)
}

/// What is done at each path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Change {
    Put(Put),
    Append,
    InsertElement,
    Remove,
}

impl Change {
    /// Why a path will not do.
    fn fault(self, path: &Path) -> Option<&'static str> {
        match self {
            _ if !path.is_definite() => Some("a path that changes a document cannot have a wildcard or a range"),
            Self::InsertElement if !matches!(path.legs.last(), Some(Leg::Element(_))) => {
                Some("the path must end in an index")
            }
            Self::Remove if path.legs.is_empty() => Some("the path `$` cannot be removed"),
            _ => None,
        }
    }
}

/// Makes the change at each path in turn, with the value that follows it.
#[derive(Debug, PartialEq)]
struct Edit {
    change: Change,
    paths: Vec<PathArgument>,
    config: Config,
}

impl Function for Edit {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        /// Each edit can deepen the tree, which is walked by recursion before its depth is checked.
        const MAX_LEGS: usize = 2 * crate::value::MAX_DEPTH;
        let Some(mut tree) = args.get(0).map(Tree::Packed) else { return Ok(None) };
        for argument in &self.paths {
            let Some(path) = argument.get(args)? else { return Ok(None) };
            if let Some(fault) =
                self.change.fault(&path).or((path.legs.len() > MAX_LEGS).then_some("the path is too long"))
            {
                return Err(Error::evaluation(fault));
            }
            let value = args.value(argument.index + 1);
            match self.change {
                Change::Put(how) => tree.put(how, &path, value),
                Change::Append => tree.append(&path, value),
                Change::InsertElement => tree.insert_element(&path, value),
                Change::Remove => tree.remove(&path),
            }
        }
        finish(&tree, &self.config, writer)
    }
}

pub(crate) fn edit(call: Call<'_>, change: Change) -> Result<Typed> {
    let paths = PathArgument::every(&call, 1, if change == Change::Remove { 1 } else { 2 })?;
    for path in &paths {
        if let Some(fault) = path.constant.as_ref().and_then(|path| change.fault(path)) {
            return Err(call.binder.error(call.arguments[path.index].at, fault));
        }
    }
    let config = call.binder.config;
    let absence = if config.is_sql { Absence::FirstDecides } else { Absence::Lenient };
    call.of(Edit { change, paths, config }, absence, Type::Json)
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
