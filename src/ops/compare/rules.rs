//! The paths that a comparison passes over.

use crate::expr::path::{Index, Leg, Path};
use crate::value::{Duplicates, KeyOrder, Tag, Writer};
use crate::{Dialect, Result, Value};

/// From a container to one of its items.
#[derive(Clone, Copy)]
pub(super) enum PathLeg<'k> {
    Member(&'k [u8]),
    Element(usize),
}

pub(super) fn parse(text: &str) -> Result<Path> {
    let path = Path::parse(text, Dialect::Mysql8.rules())?;
    let is_from_end = |leg: &Leg| {
        matches!(
            leg,
            Leg::Element(Index::FromEnd(_)) | Leg::Range(Index::FromEnd(_), _) | Leg::Range(_, Index::FromEnd(_))
        )
    };
    match &path.legs[..] {
        [] => Err(crate::expr::path::Cursor::new(text).error_at(0, "this would ignore the whole row")),
        legs if legs.iter().any(is_from_end) => {
            Err(crate::expr::path::Cursor::new(text).error_at(0, "a path to ignore cannot count from the end"))
        }
        _ => Ok(path),
    }
}

/// What is left of each ignored path that leads to some place in a row.
#[derive(Clone)]
pub(super) struct Ignored<'p>(Vec<&'p [Leg]>);

impl<'p> Ignored<'p> {
    pub fn new(paths: &'p [Path]) -> Self {
        Self(paths.iter().map(|path| &path.legs[..]).collect())
    }

    /// `None` if all that lies there is ignored.
    pub fn after(&self, step: PathLeg<'_>) -> Option<Self> {
        let mut rests: Vec<&[Leg]> = Vec::new();
        for &legs in &self.0 {
            let (from_here, goes_on) =
                if let [Leg::Descend, rest @ ..] = legs { (rest, Some(legs)) } else { (legs, None) };
            let is_taken = match (&from_here[0], step) {
                (Leg::Member(name), PathLeg::Member(key)) => name == key,
                (Leg::Element(index), PathLeg::Element(nth)) => *index == Index::FromStart(nth),
                (Leg::Range(Index::FromStart(first), Index::FromStart(last)), PathLeg::Element(nth)) => {
                    (*first..=*last).contains(&nth)
                }
                (Leg::AnyMember, PathLeg::Member(_)) | (Leg::AnyElement, PathLeg::Element(_)) => true,
                _ => false,
            };
            for rest in is_taken.then(|| &from_here[1..]).into_iter().chain(goes_on) {
                if rest.is_empty() {
                    return None;
                } else if !rests.iter().any(|known| std::ptr::eq(*known, rest)) {
                    rests.push(rest);
                }
            }
        }
        Some(Self(rests))
    }

    /// Writes the value without what is ignored. Such an element is `null` where others follow it.
    pub fn write_rest(&self, value: Value<'_>, writer: &mut Writer) -> Tag {
        let Some(items) = value.items().filter(|_| !self.0.is_empty()) else { return writer.value(value) };
        let open = writer.open();
        if items.is_object() {
            for (key, member) in items.members(KeyOrder::Written) {
                if let Some(inside) = self.after(PathLeg::Member(key)) {
                    writer.key(open, key);
                    let tag = inside.write_rest(member, writer);
                    writer.child(open, tag);
                }
            }
            return writer.close_object(open, Duplicates::KeepLast);
        }
        let kept_len =
            (0..items.len()).rfind(|&index| self.after(PathLeg::Element(index)).is_some()).map_or(0, |last| last + 1);
        for index in 0..kept_len {
            let tag = self
                .after(PathLeg::Element(index))
                .map_or(Tag::NULL, |inside| inside.write_rest(items.value(index), writer));
            writer.child(open, tag);
        }
        writer.close_array(open)
    }
}
