//! The deepest paths at which two rows differ.

use super::rules::{Ignored, PathLeg};
use crate::Value;
use crate::dialect::{Rules, compare};
use crate::expr::path::spelled;
use crate::value::KeyOrder;

/// A side that lacks the path has no value.
pub(super) type Found<'f, 'v> = dyn FnMut(&[PathLeg<'v>], [Option<Value<'v>>; 2]) + 'f;

/// Members come in the order of their keys' bytes.
pub(super) fn walk<'v>(
    pair: [Option<Value<'v>>; 2],
    rules: &Rules,
    ignored: &Ignored<'_>,
    steps: &mut Vec<PathLeg<'v>>,
    found: &mut Found<'_, 'v>,
) {
    let [Some(left), Some(right)] = pair else { return found(steps, pair) };
    let mut enter = |step, pair| {
        if let Some(ignored) = ignored.after(step) {
            steps.push(step);
            walk(pair, rules, &ignored, steps, found);
            steps.pop();
        }
    };
    if let (Some(left), Some(right)) = (left.object(), right.object()) {
        let mut keys: Vec<_> =
            left.members(KeyOrder::Bytes).chain(right.members(KeyOrder::Bytes)).map(|(key, _)| key).collect();
        keys.sort();
        keys.dedup();
        keys.into_iter().for_each(|key| enter(PathLeg::Member(key), [left.find(key), right.find(key)]));
    } else if let (Some(left), Some(right)) = (left.array(), right.array()) {
        for index in 0..left.len().max(right.len()) {
            enter(PathLeg::Element(index), [&left, &right].map(|side| (index < side.len()).then(|| side.value(index))));
        }
    } else if compare::order(left, right, rules).is_ne() {
        found(steps, pair);
    }
}

/// With `folds`, every index is `*`.
pub(super) fn path_of(steps: &[PathLeg<'_>], folds: bool) -> String {
    let leg = |step: &PathLeg<'_>| match step {
        PathLeg::Member(key) => spelled(&[key])[1..].to_owned(),
        PathLeg::Element(_) if folds => "[*]".into(),
        PathLeg::Element(index) => format!("[{index}]"),
    };
    steps.iter().fold("$".into(), |path, step| path + &leg(step))
}
