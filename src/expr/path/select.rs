//! What a path selects.

use std::collections::HashSet;

use super::{Leg, Path};
use crate::column::Failures;
use crate::value::{Items, KeyOrder, Tag, TextRules, Writer};
use crate::{JsonArray, Result, Value};

/// What a subscript makes of a value that is no array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrapping {
    /// An array of one.
    AsArray,
    Never,
}

/// A value with its place in the document, which tells it from an equal value elsewhere.
#[derive(Clone, Copy)]
struct Node<'a> {
    value: Value<'a>,
    id: usize,
}

fn child<'a>(items: &Items<'a>, index: usize) -> Node<'a> {
    Node { value: items.value(index), id: items.node_id(index) }
}

fn children(items: Items<'_>) -> impl DoubleEndedIterator<Item = Node<'_>> {
    (0..items.len()).map(move |nth| child(&items, items.position(KeyOrder::Length, nth)))
}

/// Follows one member or element leg.
#[inline(always)]
fn step<'a>(value: Value<'a>, leg: &Leg, wrapping: Wrapping) -> Option<Value<'a>> {
    if let Leg::Member(key) = leg {
        return value.lookup(key);
    }
    match (leg, value.array()) {
        (Leg::Element(index), Some(elements)) => index.within(elements.len()).map(|index| elements.value(index)),
        (Leg::Element(index), None) if wrapping == Wrapping::AsArray => index.within(1).map(|_| value),
        _ => None,
    }
}

impl Path {
    /// The value that a definite path selects.
    #[inline(always)]
    pub fn find<'a>(&self, root: Value<'a>) -> Option<Value<'a>> {
        self.find_with(root, if self.language.is_mysql() { Wrapping::AsArray } else { Wrapping::Never })
    }

    #[inline(always)]
    pub fn find_with<'a>(&self, root: Value<'a>, wrapping: Wrapping) -> Option<Value<'a>> {
        self.legs.iter().try_fold(root, |value, leg| step(value, leg, wrapping))
    }

    pub fn column(&self, roots: &JsonArray) -> (JsonArray, Failures) {
        if self.legs.is_empty() {
            (roots.clone(), Vec::new())
        } else if self.is_definite() {
            (
                JsonArray::from_values(roots.len(), |row| {
                    roots.prefetch_tables(row + 16);
                    self.find(roots.value(row)?)
                }),
                Vec::new(),
            )
        } else {
            JsonArray::from_writes(roots.len(), |row, writer| {
                roots.value(row).map_or(Ok(None), |root| self.write(root, writer))
            })
        }
    }

    /// Writes the selected value, or for a path with wildcards, the array of them.
    pub fn write(&self, root: Value<'_>, writer: &mut Writer) -> Result<Option<Tag>> {
        if self.is_definite() {
            Ok(self.find(root).map(|value| writer.value(value)))
        } else if self.language.is_mysql() {
            write_matches(&self.matches(root), writer)
        } else {
            Ok(write_mapped(root, &self.legs, writer))
        }
    }

    pub fn matches<'a>(&self, root: Value<'a>) -> Vec<Value<'a>> {
        self.nodes(root, Wrapping::AsArray).into_iter().map(|node| node.value).collect()
    }

    /// The [`Items::node_id`] of each match, or 0 for the root, as `JSON_SEARCH` finds them.
    pub fn matched_nodes(&self, root: Value<'_>) -> Vec<usize> {
        self.nodes(root, Wrapping::Never).into_iter().map(|node| node.id).collect()
    }

    /// MySQL's evaluation: one leg at a time over all matches so far.
    fn nodes<'a>(&self, root: Value<'a>, wrapping: Wrapping) -> Vec<Node<'a>> {
        let mut nodes = vec![Node { value: root, id: 0 }];
        let mut may_repeat = false;
        for leg in &self.legs {
            let (mut next, mut seen) = (Vec::new(), HashSet::new());
            for node in nodes {
                match (leg, node.value.items()) {
                    (Leg::Descend, _) => descend(node, &mut seen, &mut next),
                    (Leg::Member(key), Some(members)) if members.is_object() => {
                        next.extend(members.index_of(key).map(|index| child(&members, index)));
                    }
                    (Leg::AnyMember, Some(members)) if members.is_object() => next.extend(children(members)),
                    (Leg::Member(_) | Leg::AnyMember, _) => {}
                    (_, Some(elements)) if !elements.is_object() => {
                        next.extend(leg.span(elements.len()).map(|index| child(&elements, index)))
                    }
                    (Leg::AnyElement, _) => {}
                    _ if wrapping == Wrapping::Never => {}
                    _ => next.extend(leg.span(1).map(|_| node)),
                }
            }
            // Only auto-wrapping reaches a node twice, and only after `**` has listed it beside its parent.
            if may_repeat && matches!(leg, Leg::Element(_) | Leg::Range(..)) {
                next.retain(|node| seen.insert(node.id));
            }
            may_repeat |= *leg == Leg::Descend;
            nodes = next;
        }
        nodes
    }
}

/// A node already seen has had its whole subtree listed, so chained `**` stay linear.
fn descend<'a>(from: Node<'a>, seen: &mut HashSet<usize>, found: &mut Vec<Node<'a>>) {
    let mut stack = vec![from];
    while let Some(node) = stack.pop() {
        if seen.insert(node.id) {
            found.push(node);
            stack.extend(children(node.value.items().unwrap_or(Items::EMPTY)).rev());
        }
    }
}

/// The array of `matches`, or nothing if there are none.
pub(crate) fn write_matches(matches: &[Value<'_>], writer: &mut Writer) -> Result<Option<Tag>> {
    if matches.is_empty() {
        return Ok(None);
    }
    writer.bounded_array(matches, &TextRules::NEUTRAL).map(Some)
}

/// StarRocks' and Couchbase's evaluation: after a wildcard, the rest applies to each element.
fn write_mapped(mut value: Value<'_>, legs: &[Leg], writer: &mut Writer) -> Option<Tag> {
    for (done, leg) in legs.iter().enumerate() {
        if matches!(leg, Leg::Member(_) | Leg::Element(_)) {
            value = step(value, leg, Wrapping::Never)?;
            continue;
        }
        let (elements, open) = (value.array()?, writer.open());
        for index in leg.span(elements.len()) {
            if let Some(tag) = write_mapped(elements.value(index), &legs[done + 1..], writer) {
                writer.child(open, tag);
            }
        }
        return Some(writer.close_array(open));
    }
    Some(writer.value(value))
}
