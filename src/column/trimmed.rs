//! Rows of JSON text as objects that have only the wanted members.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::fast::RandomState;

use super::build::Rows;
use super::ingest::Ingest;
use super::row_texts::Texts;
use super::{Failures, JsonArray};
use crate::value::{Duplicates, Encoder, Parser, Slot, Tag, Text, Writer};

impl Ingest<'_> {
    /// As [`Self::rows`], but of the rows that have the same objects and nothing that is wanted in them, only one
    /// is written. The list has for each row the index of the one that stands for it.
    pub fn unlike_rows(&self, len: usize, text_of: &Texts<'_>) -> ((JsonArray, Vec<u32>), Failures) {
        let leaders: Vec<_> = (0..len as u32).map(AtomicU32::new).collect();
        let (rows, failures) =
            JsonArray::build(len, |range, rows| self.push_trimmed(range, text_of, Some(&leaders), rows));
        ((rows, leaders.into_iter().map(AtomicU32::into_inner).collect()), failures)
    }

    pub(super) fn push_trimmed(
        &self,
        range: Range<usize>,
        text_of: &Texts<'_>,
        leaders: Option<&[AtomicU32]>,
        rows: &mut Rows<'_>,
    ) {
        let mut first_rows = HashMap::<u64, u32, RandomState>::default();
        let slots = self.wanted.slots();
        let (mut quick, mut parser) = (self.locator(&slots).zip(self.encoder()), Parser::new(self.rules));
        let mut starts = vec![0; slots.len()];
        for row in range {
            let Some(text) = text_of(row) else {
                rows.push_absent();
                continue;
            };
            starts.fill(0);
            let before = rows.writer.open();
            if let Some((locator, encoder)) = &mut quick
                && locator.locate(text, &mut starts).is_some()
            {
                let located = Located { text, slots: &slots, starts: &starts };
                let skeleton = leaders.and_then(|_| located.skeleton());
                if let Some((leaders, &first)) = leaders.zip(skeleton.and_then(|skeleton| first_rows.get(&skeleton))) {
                    leaders[row].store(first, Relaxed);
                    rows.push_absent();
                    continue;
                }
                if let Some(tag) = located.write(0, encoder, &mut rows.writer) {
                    first_rows.extend(skeleton.map(|skeleton| (skeleton, row as u32)));
                    rows.commit(tag);
                    continue;
                }
            }
            rows.writer.roll_back(before);
            if !self.push_parsed(&mut parser, text, rows) {
                return;
            }
        }
    }
}

/// A row in which the wanted members have been found.
struct Located<'a, 't> {
    text: Text<'t>,
    slots: &'a [Slot<'a>],
    starts: &'a [u32],
}

impl<'t> Located<'_, 't> {
    /// A bit for each slot that the row has, if those are all objects on the way to what is wanted. The trimmed row
    /// is then known by that alone.
    #[inline]
    fn skeleton(&self) -> Option<u64> {
        let (mut bits, mut is_bare) = (0, self.slots.len() <= 64);
        for (index, (slot, &start)) in self.slots.iter().zip(self.starts).enumerate() {
            let is_there = (start != 0) | (index == 0);
            is_bare &= !is_there | (!slot.is_whole & (self.text.onward.get(start as usize) == Some(&b'{')));
            bits = bits << 1 | u64::from(is_there);
        }
        is_bare.then_some(bits)
    }

    fn write(&self, slot: usize, encoder: &mut Encoder<'t>, writer: &mut Writer) -> Option<Tag> {
        let start = self.starts[slot] as usize;
        if self.slots[slot].is_whole || !self.text.bytes()[start..].trim_ascii_start().starts_with(b"{") {
            return Some(writer.value(encoder.part(self.text, start)?));
        }
        let open = writer.open();
        for member in self.slots[slot].members.slots().filter(|&member| self.starts[member] != 0) {
            writer.key(open, self.slots[member].keys.last()?);
            let tag = self.write(member, encoder, writer)?;
            writer.child(open, tag);
        }
        Some(writer.close_object(open, Duplicates::KeepLast))
    }
}
