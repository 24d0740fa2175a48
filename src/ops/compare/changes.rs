//! The deepest paths at which two rows differ.

use super::rules::{PathLeg, Place};
use crate::Value;
use crate::dialect::{Rules, compare};
use crate::expr::path::spelled;
use crate::ops::matching::reading::number_text;
use crate::value::{Items, KeyOrder};

/// A side that lacks the path has no value.
pub(super) type Values<'v> = [Option<Value<'v>>; 2];

/// Finds the paths in two rows that have their canonical form.
pub(super) struct Changes<'v> {
    rules: &'static Rules,
    steps: Vec<PathLeg<'v>>,
    found: Vec<Vec<PathLeg<'v>>>,
}

impl<'v> Changes<'v> {
    /// Members come in the order of their keys' bytes.
    pub fn between(rows: Values<'v>, place: &Place<'_>, rules: &'static Rules) -> Vec<Vec<PathLeg<'v>>> {
        let mut changes = Self { rules, steps: Vec::new(), found: Vec::new() };
        changes.walk(rows, place);
        changes.found
    }

    fn walk(&mut self, pair: Values<'v>, place: &Place<'_>) {
        let (objects, arrays) = (pair.map(|value| value?.object()), pair.map(|value| value?.array()));
        let are_both = |containers: &[Option<Items<'v>>; 2]| containers.iter().all(Option::is_some);
        match pair {
            _ if !place.is_compared && !place.is_unordered => {
                self.walk_members(objects, place);
                self.walk_elements(arrays, place);
            }
            _ if are_both(&objects) => self.walk_members(objects, place),
            _ if are_both(&arrays) => {
                let known = self.found.len();
                self.walk_elements(arrays, place);
                // Its indexes are those of no input.
                if place.is_unordered && self.found.len() > known {
                    self.found.truncate(known);
                    self.found.push(self.steps.clone());
                }
            }
            [Some(left), Some(right)]
                if compare::order(left, right, self.rules).is_eq() || are_close(left, right, place) => {}
            [None, None] => {}
            _ => self.found.push(self.steps.clone()),
        }
    }

    fn enter(&mut self, step: PathLeg<'v>, pair: Values<'v>, place: &Place<'_>) {
        if let Some(inside) = place.after(step) {
            self.steps.push(step);
            self.walk(pair, &inside);
            self.steps.pop();
        }
    }

    fn walk_members(&mut self, objects: [Option<Items<'v>>; 2], place: &Place<'_>) {
        let mut keys: Vec<_> =
            objects.iter().flatten().flat_map(|object| object.members(KeyOrder::Bytes)).map(|(key, _)| key).collect();
        keys.sort();
        keys.dedup();
        keys.into_iter()
            .for_each(|key| self.enter(PathLeg::Member(key), objects.map(|object| object?.find(key)), place));
    }

    fn walk_elements(&mut self, arrays: [Option<Items<'v>>; 2], place: &Place<'_>) {
        for index in 0..arrays.iter().flatten().map(Items::len).max().unwrap_or(0) {
            let element =
                |array: Option<Items<'v>>| array.filter(|array| index < array.len()).map(|array| array.value(index));
            self.enter(PathLeg::Element(index), arrays.map(element), place);
        }
    }
}

fn are_close(left: Value<'_>, right: Value<'_>, place: &Place<'_>) -> bool {
    let has_tolerance = place.tolerance.or(place.relative_tolerance).is_some();
    has_tolerance
        && number_text(left).zip(number_text(right)).is_some_and(|(left, right)| place.are_close([&left, &right]))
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
