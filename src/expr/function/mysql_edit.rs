//! MySQL's functions that change or merge documents.

use super::call::{Call, Row, truth};
use super::paths::PathArgument;
use crate::dialect::compare;
use crate::expr::path::edit::{Put, Tree};
use crate::expr::path::{Leg, Path};
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::{Operation, Typed};
use crate::expr::typed::types::Type;
use crate::value::Writer;
use crate::{Config, Error, Result, Value};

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
    let may_skip_values = matches!(change, Change::Append | Change::InsertElement | Change::Put(Put::Insert));
    let may_fail = |path: &PathArgument| {
        let value = &call.arguments[path.index + 1];
        !value.is_constant() && !value.operands.is_empty()
    };
    if config.is_sql && may_skip_values && paths.iter().any(may_fail) {
        return Ok(edit_by_pairs(&call, change, paths));
    }
    let absence = if config.is_sql { Absence::FirstDecides } else { Absence::Lenient };
    call.of(Edit { change, paths, config }, absence, Type::Json)
}

/// The server works out a value only where it has a place for it, so that an unused one cannot fail.
fn edit_by_pairs(call: &Call<'_>, change: Change, paths: Vec<PathArgument>) -> Typed {
    let config = call.binder.config;
    let edit_at = |document: Typed, path: PathArgument| {
        let [path_text, value] = [0, 1].map(|nth| call.arguments[path.index + nth].clone());
        let edit = || Edit { change, paths: vec![path.at_index(1)], config };
        let place = [document.clone(), path_text.clone()];
        let has_place = Typed::call(HasPlace(edit()), Absence::Strict, place, Type::Boolean, call.at);
        let value =
            Typed::new(Operation::Case, [has_place, value, Typed::absent(Type::Json, call.at)], Type::Json, call.at);
        Typed::call(edit(), Absence::FirstDecides, [document, path_text, value], Type::Json, call.at)
    };
    paths.into_iter().fold(call.arguments[0].clone(), edit_at)
}

/// Whether an edit at one path would take its value.
#[derive(Debug, PartialEq)]
struct HasPlace(Edit);

impl Function for HasPlace {
    fn write(&self, args: Args<'_>, _: &mut Writer) -> Written {
        let Some(path) = self.0.paths[0].get(args)? else { return Ok(None) };
        if self.0.change == Change::Put(Put::Insert) {
            let parent = Path { legs: path.legs[..path.legs.len().saturating_sub(1)].to_vec(), ..*path };
            let is_found = |path: &Path| path.write(args.value(0), &mut Writer::default()).map(|tag| tag.is_some());
            return truth(!is_found(&path)? && is_found(&parent)?);
        }
        let mut scratch = Writer::default();
        let Some(tag) = self.0.write(args, &mut scratch)? else { return Ok(None) };
        let edited = Value { tag, payload: &scratch.out };
        truth(compare::order(edited, args.value(0), self.0.config.rules()).is_ne())
    }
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
