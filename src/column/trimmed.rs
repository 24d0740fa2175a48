//! Rows of JSON text as objects that have only the wanted members.

use std::ops::Range;

use super::build::Rows;
use super::ingest::Ingest;
use super::row_texts::Texts;
use crate::value::{Duplicates, Encoder, Parser, Slot, Tag, Text, Writer};

impl Ingest<'_> {
    pub(super) fn push_trimmed(&self, range: Range<usize>, text_of: &Texts<'_>, rows: &mut Rows<'_>) {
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
                && let Some(tag) =
                    (Located { text, slots: &slots, starts: &starts }).write(0, encoder, &mut rows.writer)
            {
                rows.commit(tag);
                continue;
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
