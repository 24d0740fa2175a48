//! What any thread may work out of a batch: digests by which equal rows are found, and the rows as they are sorted.
//!
//! Rows are equal if 128 bits of their hash are. The hash has a new seed in each run, so no input can be made to collide.

use std::hash::BuildHasher;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, Decimal128Array, LargeBinaryArray, RecordBatch, UInt64Array};
use arrow_buffer::BooleanBuffer;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::canon::{Canon, Stage};
use super::digests::JsonText;
use super::merge::Multisets;
use crate::column::{Failures, batch, first_of_each_row, rows_without};
use crate::expr::{OwnedInput, Scope};
use crate::kernel::keys::join_keys;
use crate::ops::matching::Keyer;
use crate::value::print::{Style, print};
use crate::{JsonArray, Result, Value, parallel};

/// For each of some rows, a hash of its key, and a digest of the row with its key.
#[derive(Default)]
pub(super) struct Digests {
    pub keys: Vec<u64>,
    pub rows: Vec<u128>,
}

impl Digests {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Adds those of `later` that are set.
    pub fn extend(&mut self, later: &Self, which: &BooleanBuffer) {
        for (start, end) in which.set_slices() {
            self.keys.extend_from_slice(&later.keys[start..end]);
            self.rows.extend_from_slice(&later.rows[start..end]);
        }
    }
}

/// Rows as they are sorted, with their sort keys.
pub(super) type Sortable = (RecordBatch, LargeBinaryArray);

pub(super) struct Preparer {
    pub canon: Arc<Canon>,
    pub keyer: Keyer,
    pub multisets: Multisets,
    pub skips_bad_rows: [bool; 2],
    /// The key's columns, if they can be hashed as they are.
    integer_key: Option<Vec<Vec<u8>>>,
    seed: u64,
}

fn printed(values: &JsonArray) -> LargeBinaryArray {
    let (offsets, bytes) = parallel::strings_by_row(values.len(), |row, out| {
        print(values.value(row).unwrap_or(Value::NULL), Style::Compact, out);
    });
    LargeBinaryArray::new(offsets, bytes, None)
}

impl Preparer {
    pub fn new(canon: Canon, keyer: Keyer, multisets: Multisets, skips_bad_rows: [bool; 2]) -> Self {
        let names = keyer.column_names().filter(|names| names.iter().all(|name| canon.holds_integer_keys(name)));
        Self {
            integer_key: names.map(|names| names.into_iter().map(Vec::from).collect()),
            canon: Arc::new(canon),
            keyer,
            multisets,
            skips_bad_rows,
            seed: std::hash::RandomState::new().hash_one(0),
        }
    }

    fn as_compared(&self, side: usize, input: &OwnedInput) -> Result<OwnedInput> {
        input.clone().with_fields(|fields| self.canon.pairs.fields(side, fields, &self.canon.names))
    }

    fn as_json(&self, side: usize, input: &OwnedInput) -> Result<(JsonArray, Failures)> {
        let input = self.as_compared(side, input)?;
        let mut scope = Scope::of_whole_rows(input.as_input(), self.canon.conversion())?;
        Ok((scope.roots()?, scope.into_failures()))
    }

    /// `rows` are those of the input as JSON, which need then not be parsed again.
    fn keys(
        &self,
        side: usize,
        input: &OwnedInput,
        rows: Option<&JsonArray>,
    ) -> Result<((JsonArray, LargeBinaryArray), Failures)> {
        let is_table = matches!(input, OwnedInput::Table(..));
        self.keyer.evaluate(side, rows.filter(|_| !is_table).map_or(input.as_input(), Into::into))
    }

    /// With the rows that can be matched by them, which are those that have a key and do not fail.
    pub fn digests(&self, side: usize, input: &OwnedInput, json_text: JsonText) -> Result<(Digests, BooleanBuffer)> {
        // Which of some equal rows is left over must not depend on their spelling.
        let json_text = if self.multisets == Multisets::None { json_text } else { JsonText::ByValue };
        let (of_rows, rows, mut failures) = match self.as_compared(side, input)? {
            OwnedInput::Table(table, _) if self.canon.pairs.are_tables => {
                let (digests, failures) = self.canon.digests_of_table(side, &table, json_text, self.seed)?;
                (digests, None, failures)
            }
            _ => {
                let (rows, failures) = self.as_json(side, input)?;
                (self.canon.digests(&self.canon.rows(side, &rows, Stage::Canonical)?, self.seed), Some(rows), failures)
            }
        };
        let mut digests = Digests { keys: of_rows.iter().map(|&row| row as u64).collect(), rows: of_rows };
        let mut has_key = BooleanBuffer::new_set(input.len());
        if self.keyer.has_parts() {
            let of_keys;
            (of_keys, has_key) = self.digests_of_keys(side, input, rows.as_ref(), &mut failures)?;
            for ((hash, digest), of_key) in digests.keys.iter_mut().zip(&mut digests.rows).zip(of_keys) {
                (*hash, *digest) = (of_key as u64, digest.wrapping_add(of_key));
            }
        }
        Ok((digests, rows_without(&failures, input.len()).map_or_else(|| has_key.clone(), |sound| &sound & &has_key)))
    }

    /// With the rows that have a key.
    fn digests_of_keys(
        &self,
        side: usize,
        input: &OwnedInput,
        rows: Option<&JsonArray>,
        failures: &mut Failures,
    ) -> Result<(Vec<u128>, BooleanBuffer)> {
        // The seed is another, since the key may be the whole row.
        let seed = !self.seed;
        if let (Some(names), OwnedInput::Table(table, _)) = (&self.integer_key, input) {
            let of_none = || (Vec::new(), BooleanBuffer::new_unset(input.len()));
            return Ok(self.canon.digests_of_integers(table, names, seed).unwrap_or_else(of_none));
        }
        let ((shown, keys), mut failed) = self.keys(side, input, rows)?;
        failures.append(&mut failed);
        let digests = (0..input.len()).map(|row| xxh3_128_with_seed(keys.value(row), seed)).collect();
        Ok((digests, shown.nulls.map_or_else(|| BooleanBuffer::new_set(input.len()), |nulls| nulls.into_inner())))
    }

    /// The rows that are set, if there are any. Failures have their rows' numbers in the whole input.
    pub fn sortable(
        &self,
        side: usize,
        input: &OwnedInput,
        rows: &BooleanBuffer,
    ) -> Result<(Option<Sortable>, Failures)> {
        if rows.count_set_bits() == 0 {
            return Ok((None, Vec::new()));
        }
        let numbers: Vec<_> = rows.set_indices().collect();
        let renumbered = |error: crate::Error| error.renumbered(|row| numbers[row]);
        let ((mut sorted, mut keys), failures) = self.all_sortable(side, &input.filter(rows)?).map_err(renumbered)?;
        if let Some(sound) = rows_without(&failures, keys.len()).filter(|_| self.skips_bad_rows[side]) {
            let sound = BooleanArray::new(sound, None);
            sorted = batch::filter(&sorted, &sound)?;
            keys = arrow_select::filter::filter(&keys, &sound)?.as_binary().clone();
        }
        Ok((Some((sorted, keys)), failures.into_iter().map(renumbered).collect()))
    }

    fn all_sortable(&self, side: usize, input: &OwnedInput) -> Result<(Sortable, Failures)> {
        let (rows, mut failures) = self.as_json(side, input)?;
        let canonical = self.canon.rows(side, &rows, Stage::Canonical)?;
        let lines = if let OwnedInput::Text(texts) = input { texts.as_binary_opt() } else { None };
        let texts = lines.cloned().unwrap_or_else(|| printed(&rows));
        let mut digests = self.spellings(side, &rows);
        let (shown_keys, row_texts, keys) = if self.keyer.has_parts() {
            let ((shown, keys), failed) = self.keys(side, input, Some(&rows))?;
            failures = first_of_each_row([failures, failed].concat());
            digests
                .iter_mut()
                .zip(self.canon.digests(&canonical, self.seed))
                .for_each(|(digest, of_row)| *digest ^= of_row);
            (printed(&shown), texts, keys)
        } else {
            // Rows that pair off are opened only to count their numerals.
            let is_opened = self.canon.compared_pairs().any(|(_, pair)| pair.has_numerals());
            let opened = if is_opened {
                texts.clone()
            } else {
                LargeBinaryArray::from_iter_values(std::iter::repeat_n(b"", rows.len()))
            };
            let shown = if self.canon.rules.leave_out() {
                printed(&self.canon.rows(side, &rows, Stage::Pruned)?)
            } else {
                texts
            };
            (shown, opened, self.keyer.keys(&canonical))
        };
        let key_lens: UInt64Array = keys.offsets().lengths().map(|len| len as u64).collect();
        let of_rows = (self.multisets == Multisets::OfRepeatedKeys).then(|| self.keyer.keys(&canonical));
        let keys = join_keys([keys].into_iter().chain(of_rows).collect(), rows.len());
        let digests = Decimal128Array::from_iter_values(digests.into_iter().map(|digest| digest as i128));
        let columns: [ArrayRef; 4] = [Arc::new(digests), Arc::new(key_lens), Arc::new(shown_keys), Arc::new(row_texts)];
        Ok(((RecordBatch::try_from_iter(columns.map(|column| ("", column)))?, keys), failures))
    }

    /// A digest of how each row spells the numbers in its cells, so that rows that differ only in that are opened.
    fn spellings(&self, side: usize, rows: &JsonArray) -> Vec<u128> {
        let numerals: Vec<_> =
            self.canon.compared_pairs().filter(|(_, pair)| pair.has_numerals()).map(|(name, _)| name).collect();
        let of_row = |row: usize| {
            let members = rows
                .value(row)
                .filter(|_| !numerals.is_empty())
                .and_then(Value::object)
                .map(|row| self.canon.members(side, row));
            let of_member = |member: super::canon::Member<'_>| {
                let nth = numerals.binary_search(&&*member.shared_name).ok()? as u64;
                Some(xxh3_128_with_seed(
                    member.value.payload,
                    self.seed.wrapping_add(nth << 8 | u64::from(member.value.tag.0)),
                ))
            };
            members.into_iter().flatten().filter_map(of_member).fold(0, u128::wrapping_add)
        };
        (0..rows.len()).map(of_row).collect()
    }
}
