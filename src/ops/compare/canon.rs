//! The form of a row in which it equals another just where the comparison finds no difference, tolerances apart.

use std::borrow::Cow;

use super::columns::{Pair, Pairs};
use super::comparison::Comparison;
use super::rules::{PathLeg, Place, Rules};
use crate::column::{Conversion, all_or_nothing};
use crate::dialect::compare;
use crate::ops::matching::names::Names;
use crate::ops::matching::reading::Reading;
use crate::ops::matching::{Columns, as_in_text};
use crate::value::{Duplicates, Items, KeyOrder, Tag, Writer};
use crate::{Config, JsonArray, JsonScalar, Result, Value};

/// All that one run of a comparison needs to know to tell whether two rows are the same.
pub(crate) struct Canon {
    pub(super) config: Config,
    pub(super) names: Names,
    pub(super) rules: Rules,
    pub(super) pairs: Pairs,
    pub(super) null_is_missing: bool,
}

/// How much of the way to that form a row is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// It lacks what is not compared, and is otherwise as it was.
    Pruned,
    Canonical,
}

/// A member of a row, with the name that it shares with its partner.
pub(super) struct Member<'v> {
    pub own_name: &'v [u8],
    pub shared_name: Cow<'v, [u8]>,
    pub value: Value<'v>,
}

impl Canon {
    pub(super) fn new(comparison: &Comparison, columns: &[Columns; 2]) -> Self {
        let (config, names) = (comparison.config, comparison.names.clone());
        let (rules, pairs) = (Rules::new(&comparison.rules, &names), Pairs::new(columns, &names, &config));
        Self { config, names, rules, pairs, null_is_missing: comparison.null_is_missing }
    }

    /// That which makes JSON of a table's values. It leaves nothing out that can be compared.
    pub(super) fn conversion(&self) -> Conversion {
        let mut conversion = Conversion { null_members: true, ..as_in_text(self.config.dialect) };
        conversion.scalars.names_specials = true;
        conversion
    }

    /// The pairs of columns of which something is compared, each with its shared name.
    pub(super) fn compared_pairs(&self) -> impl Iterator<Item = (&[u8], &Pair)> {
        let place = self.rules.at_row();
        let pairs = self.pairs.by_name.iter().map(|(name, pair)| (&name[..], pair));
        pairs.filter(move |(name, _)| place.after(PathLeg::Member(name)).is_some())
    }

    pub(super) fn members<'v>(&self, side: usize, row: Items<'v>) -> Vec<Member<'v>> {
        let own = row.members(KeyOrder::Written).map(|(own_name, value)| Member {
            own_name,
            shared_name: own_name.into(),
            value,
        });
        let mut members: Vec<_> = own.collect();
        if !self.names.are_own() {
            let shared = self.names.shared(side, &Vec::from_iter(members.iter().map(|member| member.own_name)));
            members.iter_mut().zip(shared).for_each(|(member, name)| member.shared_name = name.into());
        }
        members
    }

    /// An absent row is written as `null`, and so is compared as that.
    pub(super) fn rows(&self, side: usize, rows: &JsonArray, stage: Stage) -> Result<JsonArray> {
        let place = self.rules.at_row();
        if rows.nulls.is_none()
            && place.takes_all()
            && !self.null_is_missing
            && self.names.are_own()
            && self.pairs.are_as_is()
        {
            return Ok(rows.clone());
        }
        let write = |row, writer: &mut Writer| {
            Ok(Some(self.write_row(side, rows.value(row).unwrap_or(Value::NULL), &place, stage, writer)))
        };
        all_or_nothing(JsonArray::from_writes(rows.len(), write))
    }

    pub(super) fn row(&self, side: usize, row: Value<'_>) -> JsonScalar {
        let mut writer = Writer::default();
        let tag = self.write_row(side, row, &self.rules.at_row(), Stage::Canonical, &mut writer);
        Value { tag, payload: &writer.out }.into()
    }

    fn write_row(&self, side: usize, row: Value<'_>, place: &Place<'_>, stage: Stage, writer: &mut Writer) -> Tag {
        let Some(members) = row.object() else {
            return self.write(row, place, stage, writer).unwrap_or(Tag::EMPTY_OBJECT);
        };
        let open = writer.open();
        for Member { own_name, shared_name, value } in self.members(side, members) {
            let Some(inside) = place.after(PathLeg::Member(&shared_name)) else { continue };
            let name = if stage == Stage::Pruned { own_name } else { &shared_name };
            writer.key(open, name);
            let tag = match stage {
                Stage::Pruned => self.write(value, &inside, stage, writer),
                Stage::Canonical => self.write_column(side, self.pairs.by_name.get(name), value, &inside, writer),
            };
            match tag {
                Some(tag) => writer.child(open, tag),
                None => writer.drop_key(name.len()),
            }
        }
        writer.close_object(open, Duplicates::KeepLast)
    }

    /// The value of a column, or of a row's member. `None` if it counts as missing.
    pub(super) fn write_column(
        &self,
        side: usize,
        pair: Option<&Pair>,
        value: Value<'_>,
        place: &Place<'_>,
        writer: &mut Writer,
    ) -> Option<Tag> {
        let own = pair.map(|pair| &pair.sides[side]);
        if value.is_null() && (self.null_is_missing || own.is_some_and(|own| own.drops_null)) {
            return None;
        }
        let reading = own.map_or(&Reading::AsIs, |own| &own.reading);
        if *reading == Reading::AsIs {
            return self.write(value, place, Stage::Canonical, writer);
        } else if place.takes_all() && !self.null_is_missing {
            return Some(reading.write(value, &self.config, writer));
        }
        let mut read = Writer::default();
        let value = Value { tag: reading.write(value, &self.config, &mut read), payload: &read.out };
        self.write(value, place, Stage::Canonical, writer).filter(|_| !(value.is_null() && self.null_is_missing))
    }

    /// `None`, with nothing written, if it holds none of the only paths that are compared.
    fn write(&self, value: Value<'_>, place: &Place<'_>, stage: Stage, writer: &mut Writer) -> Option<Tag> {
        let drops_nulls = self.null_is_missing && stage == Stage::Canonical;
        let Some(items) = value.items().filter(|_| drops_nulls || !place.takes_all()) else {
            return place.is_compared.then(|| writer.value(value));
        };
        let tag = if items.is_object() {
            let open = writer.open();
            for (key, member) in items.members(KeyOrder::Written) {
                let Some(inside) = place.after(PathLeg::Member(key)).filter(|_| !(drops_nulls && member.is_null()))
                else {
                    continue;
                };
                writer.key(open, key);
                match self.write(member, &inside, stage, writer) {
                    Some(tag) => writer.child(open, tag),
                    None => writer.drop_key(key.len()),
                }
            }
            writer.close_object(open, Duplicates::KeepLast)
        } else {
            self.write_elements(items, place, stage, writer)
        };
        (place.is_compared || !matches!(tag, Tag::EMPTY_OBJECT | Tag::EMPTY_ARRAY)).then_some(tag)
    }

    /// An element that is left out is `null` where others follow it.
    fn write_elements(&self, items: Items<'_>, place: &Place<'_>, stage: Stage, writer: &mut Writer) -> Tag {
        let mut written = Writer::default();
        let mut spans = Vec::with_capacity(items.len());
        for (index, element) in items.values().enumerate() {
            let start = written.out.len();
            let tag = place
                .after(PathLeg::Element(index))
                .and_then(|inside| self.write(element, &inside, stage, &mut written));
            spans.push(tag.map(|tag| (tag, start..written.out.len())));
        }
        let mut elements: Vec<_> =
            spans.into_iter().map(|span| span.map(|(tag, span)| Value { tag, payload: &written.out[span] })).collect();
        if place.is_unordered && stage == Stage::Canonical {
            let mut kept: Vec<_> = elements.into_iter().flatten().collect();
            kept.sort_by(|&left, &right| compare::order(left, right, self.config.rules()));
            return writer.array(kept);
        }
        while elements.pop_if(|last| last.is_none()).is_some() {}
        writer.array(elements.into_iter().map(|element| element.unwrap_or(Value::NULL)))
    }
}
