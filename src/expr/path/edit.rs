//! MySQL's functions that change a document. Only the containers that change are unpacked.

use std::collections::BTreeMap;

use super::{Leg, Path};
use crate::Value;
use crate::dialect::Language;
use crate::value::{Duplicates, KeyOrder, Tag, Writer};

#[derive(Clone)]
pub(crate) enum Tree<'a> {
    Packed(Value<'a>),
    Array(Vec<Tree<'a>>),
    Object(BTreeMap<Vec<u8>, Tree<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Put {
    Set,
    Insert,
    Replace,
}

impl<'a> Tree<'a> {
    fn unpack(&mut self) -> &mut Self {
        if let Self::Packed(value) = *self {
            if let Some(members) = value.object() {
                *self = Self::Object(
                    members.members(KeyOrder::Bytes).map(|(key, value)| (key.to_vec(), Self::Packed(value))).collect(),
                );
            } else if value.tag.is_array() {
                *self = Self::Array(value.elements().map(Self::Packed).collect());
            }
        }
        self
    }

    fn take(&mut self) -> Self {
        std::mem::replace(self, Self::Packed(Value::NULL))
    }

    fn is_wrapped_by(&mut self, leg: &Leg) -> bool {
        !matches!(self.unpack(), Self::Array(_)) && matches!(leg, Leg::Element(index) if index.within(1).is_some())
    }

    fn child(&mut self, leg: &Leg) -> Option<&mut Self> {
        match (self.unpack(), leg) {
            (Self::Object(members), Leg::Member(key)) => members.get_mut(key),
            (Self::Array(elements), Leg::Element(index)) => {
                index.within(elements.len()).map(|index| &mut elements[index])
            }
            _ => None,
        }
    }

    fn find(&mut self, legs: &[Leg], wraps: bool) -> Option<&mut Self> {
        legs.iter()
            .try_fold(self, |tree, leg| if wraps && tree.is_wrapped_by(leg) { Some(tree) } else { tree.child(leg) })
    }

    pub fn put(&mut self, how: Put, path: &Path, value: Value<'a>) {
        let wraps = how != Put::Insert || path.language != Language::Mysql57;
        if let Some(found) = self.find(&path.legs, wraps) {
            if how != Put::Insert {
                *found = Self::Packed(value);
            }
            return;
        }
        let Some((last, leading)) = path.legs.split_last().filter(|_| how != Put::Replace) else { return };
        let Some(parent) = self.find(leading, wraps) else { return };
        if matches!(last, Leg::Element(_)) && !parent.is_wrapped_by(last) {
            *parent = Self::Array(parent.take().into_elements());
        }
        match (parent.unpack(), last) {
            (Self::Object(members), Leg::Member(key)) => _ = members.insert(key.clone(), Self::Packed(value)),
            (Self::Array(elements), Leg::Element(index)) => {
                elements.insert(index.clamped(elements.len()), Self::Packed(value))
            }
            _ => {}
        }
    }

    /// A match that is no array becomes the first element of one.
    pub fn append(&mut self, path: &Path, value: Value<'a>) {
        if let Some(found) = self.find(&path.legs, true) {
            let mut elements = found.take().into_elements();
            elements.push(Self::Packed(value));
            *found = Self::Array(elements);
        }
    }

    /// Before the element at the path, whose parent must be an array.
    pub fn insert_element(&mut self, path: &Path, value: Value<'a>) {
        if let Some((Leg::Element(index), leading)) = path.legs.split_last()
            && let Some(Self::Array(elements)) = self.find(leading, true).map(Self::unpack)
        {
            elements.insert(index.clamped(elements.len()), Self::Packed(value));
        }
    }

    /// Legs that only auto-wrap stay in place, so the match's real parent is the one before the last real step.
    pub fn remove(&mut self, path: &Path) {
        let (mut tree, mut last_step) = (&mut *self, None);
        for (done, leg) in path.legs.iter().enumerate() {
            if !tree.is_wrapped_by(leg) {
                let Some(child) = tree.child(leg) else { return };
                (tree, last_step) = (child, Some(done));
            }
        }
        let Some(last_step) = last_step else { return };
        match (self.find(&path.legs[..last_step], true), &path.legs[last_step]) {
            (Some(Self::Object(members)), Leg::Member(key)) => _ = members.remove(key),
            (Some(Self::Array(elements)), Leg::Element(index)) => _ = elements.remove(index.clamped(elements.len())),
            _ => {}
        }
    }

    fn into_elements(mut self) -> Vec<Self> {
        self.unpack();
        match self {
            Self::Array(elements) => elements,
            other => vec![other],
        }
    }

    pub fn merge_preserve(&mut self, other: Value<'a>) {
        if let (Self::Object(members), Some(others)) = (self.unpack(), other.object()) {
            for (key, value) in others.members(KeyOrder::Written) {
                members
                    .entry(key.to_vec())
                    .and_modify(|shared| shared.merge_preserve(value))
                    .or_insert(Self::Packed(value));
            }
        } else {
            let mut elements = self.take().into_elements();
            elements.append(&mut Self::Packed(other).into_elements());
            *self = Self::Array(elements);
        }
    }

    /// RFC 7396.
    pub fn merge_patch(&mut self, patch: Value<'a>) {
        let Some(changes) = patch.object() else { return *self = Self::Packed(patch) };
        let mut members = if let Self::Object(members) = self.unpack().take() { members } else { BTreeMap::new() };
        for (key, change) in changes.members(KeyOrder::Written) {
            if change.is_null() {
                members.remove(key);
            } else {
                members.entry(key.to_vec()).or_insert(Self::Packed(Value::NULL)).merge_patch(change);
            }
        }
        *self = Self::Object(members);
    }

    pub fn write(&self, writer: &mut Writer) -> Tag {
        let open = writer.open();
        match self {
            Self::Packed(value) => writer.value(*value),
            Self::Array(elements) => {
                for element in elements {
                    let tag = element.write(writer);
                    writer.child(open, tag);
                }
                writer.close_array(open)
            }
            Self::Object(members) => {
                for (key, value) in members {
                    writer.key(open, key);
                    let tag = value.write(writer);
                    writer.child(open, tag);
                }
                writer.close_object(open, Duplicates::KeepLast)
            }
        }
    }
}
