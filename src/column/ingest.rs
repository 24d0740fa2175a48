//! Rows of JSON text to columns. The quick reader takes each row that it can, and the parser the others.

use std::ops::Range;

use arrow_buffer::BooleanBuffer;

use super::build::Rows;
use super::parts::Parts;
use super::row_texts::{Texts, texts_of};
use super::{Failures, JsonArray, ParseOptions};
use crate::simd::{self, memory};
use crate::value::{Encoder, Locator, Parser, Projection, Short, Slot, Text, TextRules, Writer};
use crate::{Result, Value, parallel};

/// What ingest does about a row whose text is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OnInvalid {
    /// Only the first failure is wanted, and the column is not.
    Stop,
    Report,
    Ignore,
}

#[derive(Clone, Copy)]
pub(crate) struct Ingest<'a> {
    pub rules: TextRules,
    pub wanted: &'a Projection,
    pub on_invalid: OnInvalid,
}

impl From<ParseOptions> for Ingest<'static> {
    fn from(options: ParseOptions) -> Self {
        let on_invalid = if options.invalid_absent { OnInvalid::Ignore } else { OnInvalid::Stop };
        Self { rules: options.rules, wanted: &Projection::Whole, on_invalid }
    }
}

/// In place of the start of a row itself: the row has no value, or the parser must read it.
const NO_VALUE: u32 = u32::MAX;
const UNUSUAL: u32 = u32::MAX - 1;

impl<'a> Ingest<'a> {
    pub fn array(&self, array: &dyn arrow_array::Array) -> Result<(JsonArray, Failures)> {
        Ok(self.rows(array.len(), &*texts_of(array)?))
    }

    pub(super) fn encoder<'t>(&self) -> Option<Encoder<'t>> {
        Encoder::new(simd::level().ok()?, self.rules)
    }

    pub(super) fn locator<'t>(&self, slots: &[Slot<'t>]) -> Option<Locator<'t>> {
        Locator::new(simd::level().ok()?, self.rules, slots)
    }

    /// Each row, with only the wanted members in its objects.
    pub fn rows(&self, len: usize, text_of: &Texts<'_>) -> (JsonArray, Failures) {
        match self.wanted {
            Projection::Whole => JsonArray::build(len, |range, rows| self.push_whole(range, text_of, rows)),
            Projection::Members(_) => {
                JsonArray::build(len, |range, rows| self.push_trimmed(range, text_of, None, rows))
            }
        }
    }

    fn push_whole(&self, range: Range<usize>, text_of: &Texts<'_>, rows: &mut Rows<'_>) {
        let (mut encoder, mut parser) = (self.encoder(), Parser::new(self.rules));
        let (sample, rest) = (range.start..range.start + range.len() / 32, range.len() - range.len() / 32);
        for row in range {
            if row == sample.end && !sample.is_empty() {
                // Room for the other rows if they are like the first, so that the bodies seldom move as they grow.
                let expected = rows.writer.out.len().div_ceil(sample.len()) * rest;
                memory::reserve(&mut rows.writer.out, (expected + expected / 8).min(1 << 30));
            }
            let Some(text) = text_of(row) else {
                rows.push_absent();
                continue;
            };
            if matches!(text.onward.first(), Some(b'-'..=b'9'))
                && let Some(short) = Short::read(text.onward, text.unterminated_len())
            {
                rows.end_row(short.tag, short.head);
            } else if let Some(value) = encoder.as_mut().and_then(|encoder| encoder.row(text)) {
                rows.push(Some(value));
            } else if !self.push_parsed(&mut parser, text, rows) {
                return;
            }
        }
    }

    /// False if no more rows are wanted.
    pub(super) fn push_parsed(&self, parser: &mut Parser, text: Text<'_>, rows: &mut Rows<'_>) -> bool {
        let parsed = parser.parse(text.bytes(), self.wanted, &mut rows.writer);
        let goes_on = parsed.is_ok() || self.on_invalid != OnInvalid::Stop;
        match parsed {
            Err(_) if self.on_invalid == OnInvalid::Ignore => rows.push_absent(),
            parsed => rows.settle(parsed.map(Some)),
        }
        goes_on
    }

    /// A column for each member that is wanted whole. Every failure is reported.
    pub fn parts(&self, len: usize, text_of: &Texts<'_>) -> (Parts, Failures) {
        let slots = self.wanted.slots();
        if slots[0].is_whole || self.encoder().is_none() {
            let (rows, failures) = self.rows(len, text_of);
            return (Parts::whole(rows), failures);
        }
        let mut starts = vec![0; len * slots.len()];
        let ranges = parallel::split(len, parallel::HEAVY);
        let pieces = parallel::pieces(&mut starts, ranges.iter().map(|rows| rows.len() * slots.len()));
        let locate = |(rows, starts)| self.locate(rows, text_of, &slots, starts);
        let failures = parallel::map(ranges.into_iter().zip(pieces).collect(), locate).concat();

        let mut parts = Parts::default();
        for (index, slot) in slots.iter().enumerate().filter(|(_, slot)| slot.is_whole) {
            let starts_of = |row: usize| (starts[row * slots.len()], starts[row * slots.len() + index]);
            let fill = |range, rows: &mut Rows<'_>| self.push_members(range, text_of, &slot.keys, starts_of, rows);
            parts.add(&slot.keys, JsonArray::build(len, fill).0);
        }
        for (index, slot) in slots.iter().enumerate().filter(|(_, slot)| !slot.is_whole) {
            let is_present = |row: usize| {
                let starts = &starts[row * slots.len()..];
                (starts[0] != NO_VALUE) & ((index == 0) | (starts[index] != 0))
            };
            parts.add_presence(&slot.keys, BooleanBuffer::collect_bool(len, is_present));
        }
        (parts, failures)
    }

    fn locate(&self, rows: Range<usize>, text_of: &Texts<'_>, slots: &[Slot<'a>], starts: &mut [u32]) -> Failures {
        let (mut locator, mut parser) = (self.locator(slots), Parser::new(self.rules));
        let (mut trimmed, mut failures) = (Writer::default(), Vec::new());
        for (row, starts) in rows.zip(starts.chunks_exact_mut(slots.len())) {
            let Some(text) = text_of(row) else {
                starts[0] = NO_VALUE;
                continue;
            };
            if locator.as_mut().and_then(|locator| locator.locate(text, starts)).is_some() {
                continue;
            }
            trimmed.out.clear();
            match parser.parse(text.bytes(), self.wanted, &mut trimmed) {
                Ok(tag) => {
                    let root = Value { tag, payload: &trimmed.out };
                    let has =
                        |slot: &Slot<'_>| slot.keys.iter().try_fold(root, |value, key| value.lookup(key)).is_some();
                    slots
                        .iter()
                        .zip(&mut *starts)
                        .for_each(|(slot, start)| *start = if has(slot) { UNUSUAL } else { 0 });
                }
                Err(error) => {
                    starts[0] = NO_VALUE;
                    failures.push(error.at_row(row));
                }
            }
        }
        failures
    }

    /// `starts_of` gives what was found for a row itself, and for its member at `keys`.
    fn push_members(
        &self,
        range: Range<usize>,
        text_of: &Texts<'_>,
        keys: &[&[u8]],
        starts_of: impl Fn(usize) -> (u32, u32),
        rows: &mut Rows<'_>,
    ) {
        let (mut encoder, mut parser, mut trimmed) = (self.encoder(), Parser::new(self.rules), Writer::default());
        for row in range {
            let (of_row, start) = starts_of(row);
            let has_member = of_row != NO_VALUE && start != 0;
            let Some(text) = text_of(row).filter(|_| has_member) else {
                rows.push_absent();
                continue;
            };
            if of_row != UNUSUAL
                && let Some(short) = short_number(&text.onward[start as usize..], text.len - start as usize)
            {
                rows.end_row(short.tag, short.head);
                continue;
            }
            let encoder = encoder.as_mut().filter(|_| of_row != UNUSUAL);
            if let Some(value) = encoder.and_then(|encoder| encoder.part(text, start as usize)) {
                rows.push(Some(value));
                continue;
            }
            trimmed.out.clear();
            let tag = parser.parse(text.bytes(), self.wanted, &mut trimmed).ok();
            let root = tag.map(|tag| Value { tag, payload: &trimmed.out });
            rows.push(root.and_then(|root| keys.iter().try_fold(root, |value, key| value.lookup(key))));
        }
    }
}

/// The number at the start of text that is known to be JSON, if it needs no encoder.
#[inline(always)]
fn short_number(onward: &[u8], len: usize) -> Option<Short> {
    onward.first().filter(|first| matches!(first, b'-'..=b'9'))?;
    let end = Short::digits_len(onward.first_chunk()?);
    Short::read(onward, Some(end).filter(|&end| end < len && matches!(onward[end], b',' | b'}' | ..=b' '))?)
}
