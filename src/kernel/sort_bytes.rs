//! A stable sort of byte strings: by radix on their next seven bytes, then again within each tie.

use arrow_array::cast::AsArray;
use arrow_array::{Array, LargeBinaryArray};

use super::keys::check_row_count;
use super::partition::Entry;
use super::radix::{self, Radix};
use crate::simd::memory::prefetch;
use crate::value::head;
use crate::{Result, parallel};

/// Bytes in a word. Its last byte is how many were left, up to eight.
const STEP: usize = 7;
/// Past this many rounds the strings are peeling off a few at a time, and comparing is cheaper.
const MAX_ROUNDS: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Strings<'a> {
    pub offsets: &'a [i64],
    pub bytes: &'a [u8],
    /// All ones for a descending sort.
    pub flip: u64,
}

/// The order of the rows of `keys`.
pub(crate) fn order_of_keys(keys: &LargeBinaryArray) -> Result<Vec<u32>> {
    check_row_count(keys.len())?;
    let mut entries = radix::blank_entries(keys.len());
    entries.iter_mut().zip(0..).for_each(|(entry, row)| entry.row = row);
    Strings::of(keys, 0).sort(&mut Radix::new()?, &mut entries, 0);
    Ok(radix::rows_of(&entries))
}

pub(crate) fn concat_keys<'k>(keys: impl IntoIterator<Item = &'k LargeBinaryArray>) -> Result<LargeBinaryArray> {
    let arrays: Vec<_> = keys.into_iter().map(|keys| keys as &dyn Array).collect();
    Ok(arrow_select::concat::concat(&arrays)?.as_binary().clone())
}

impl<'a> Strings<'a> {
    pub fn of(keys: &'a LargeBinaryArray, flip: u64) -> Self {
        Self { offsets: keys.value_offsets(), bytes: keys.value_data(), flip }
    }

    /// Sorts entries whose strings share their first `depth` bytes.
    pub fn sort(&self, radix: &mut Radix, entries: &mut [Entry], depth: usize) {
        self.round(radix, entries, depth, 0);
    }

    /// Fetches the offset of a row that is far ahead, and the bytes of one that is near.
    #[inline(always)]
    pub fn warm(&self, far: usize, near: usize, depth: usize) {
        prefetch(self.offsets, far);
        prefetch(self.bytes, self.offsets[near] as usize + depth);
    }

    #[inline(always)]
    fn rest(&self, row: u32, depth: usize) -> &'a [u8] {
        &self.bytes[self.offsets[row as usize] as usize + depth..self.offsets[row as usize + 1] as usize]
    }

    #[inline(always)]
    fn word(&self, row: usize, depth: usize) -> u64 {
        let start = self.offsets[row] as usize + depth;
        let left = self.offsets[row + 1] as usize - start;
        (head::from_buffer(self.bytes, start, left.min(STEP)) | left.min(STEP + 1) as u64) ^ self.flip
    }

    fn round(&self, radix: &mut Radix, entries: &mut [Entry], mut depth: usize, round: usize) {
        if entries.len() <= 2 || round == MAX_ROUNDS {
            return entries.sort_by(|a, b| {
                let ordering = self.rest(a.row, depth).cmp(self.rest(b.row, depth));
                if self.flip == 0 { ordering } else { ordering.reverse() }
            });
        }
        depth += self.shared_prefix(entries, depth);
        self.rekey(entries, depth);
        radix.sort(entries);
        let goes_on = |entry: &Entry| usize::from((entry.key ^ self.flip) as u8) > STEP;
        if !entries.iter().any(goes_on) {
            return;
        }
        // The rows of a small run are still in the cache from this round.
        let is_cold = entries.len() > 1 << 12;
        let warm = |far, near| {
            if is_cold {
                self.warm(far, near, depth + STEP);
            }
        };
        radix.for_each_tie(entries, &warm, &|radix, tied| {
            if goes_on(&tied[0]) {
                self.round(radix, tied, depth + STEP, round + 1);
            }
        });
    }

    /// Gives each entry its word at `depth`.
    fn rekey(&self, entries: &mut [Entry], depth: usize) {
        const AHEAD: usize = 16;
        radix::for_pieces(entries, |entries| {
            for index in 0..entries.len() {
                if let Some(far) = entries.get(index + 2 * AHEAD) {
                    self.warm(far.row as usize, entries[index + AHEAD].row as usize, depth);
                }
                entries[index].key = self.word(entries[index].row as usize, depth);
            }
        });
    }

    /// How many more bytes all the strings share, or 0 if too few to pay for the pass.
    fn shared_prefix(&self, entries: &[Entry], depth: usize) -> usize {
        let narrow = |prefix: &'a [u8], entry: &Entry| {
            let other = self.rest(entry.row, depth);
            let prefix = &prefix[..common_prefix(prefix, other)];
            (prefix.len() >= STEP).then_some(prefix)
        };
        let sample = [entries.len() / 2, entries.len() - 1].map(|at| entries[at]);
        let Some(likely) = sample.iter().try_fold(self.rest(entries[0].row, depth), narrow) else { return 0 };
        let shared = |entries: &[Entry]| entries.iter().try_fold(likely, narrow).map_or(0, <[u8]>::len);
        if parallel::is_worthwhile(entries.len(), parallel::LIGHT) {
            parallel::map_ranges(entries.len(), parallel::LIGHT, |range| shared(&entries[range]))
                .into_iter()
                .min()
                .unwrap_or(0)
        } else {
            shared(entries)
        }
    }
}

#[inline(always)]
fn common_prefix(left: &[u8], right: &[u8]) -> usize {
    let len = left.len().min(right.len());
    let differing = |at: usize| {
        let difference = head::from_bytes(&left[at..len]) ^ head::from_bytes(&right[at..len]);
        (difference != 0).then(|| at + difference.leading_zeros() as usize / 8)
    };
    (0..len).step_by(8).find_map(|at| differing(at.min(len.saturating_sub(8)))).unwrap_or(len)
}
