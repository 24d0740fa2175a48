//! Aggregates rows as they come, in a hash table of their groups.
//!
//! Once the table is full it takes no more rows. Those that follow are sorted, and [`Fold`] goes on with each
//! group from where the table left it. Either way a group's rows are added in the order of the input, so a
//! sum of doubles depends neither on the threads nor on the memory.

use arrow_array::Array;
use arrow_array::builder::{ArrayBuilder, LargeBinaryBuilder};
use hashbrown::HashTable;

use super::aggregate::Aggregate;
use super::distinct::spread;
use super::evaluated::Summarised;
use super::fold::{Begun, Fold};
use super::open::OpenGroups;
use super::state::States;
use super::summary::Summary;
use crate::kernel::Comparer;
use crate::simd::memory::prefetch;
use crate::{JsonArrayBuilder, Result};

/// A larger table is no quicker than sorting.
pub(super) const MAX_TALLY_BYTES: usize = 512 << 20;

pub(super) struct Tally {
    comparer: Comparer,
    /// The hash of each group's sort key, and its index.
    by_hash: HashTable<(u32, u32)>,
    sort_keys: LargeBinaryBuilder,
    keys: JsonArrayBuilder,
    key_bytes: usize,
    groups: OpenGroups,
    max_bytes: usize,
}

impl Tally {
    pub fn new(aggregates: &[Aggregate], comparer: Comparer, max_bytes: usize) -> Self {
        Self {
            comparer,
            by_hash: HashTable::new(),
            sort_keys: LargeBinaryBuilder::new(),
            keys: JsonArrayBuilder::new(),
            key_bytes: 0,
            groups: OpenGroups::new(aggregates),
            max_bytes,
        }
    }

    /// Any of its lists may have just doubled.
    pub fn has_room_for(&self, batch: &Summarised) -> bool {
        /// Its count, its entry in the table, and what both of its keys take beside their bytes.
        const GROUP_BYTES: usize = 56;
        let states = || self.groups.states.iter();
        let groups = batch.keys_and_counts.len().max(self.keys.len());
        let bytes_a_group = GROUP_BYTES + states().map(States::bytes_a_group).sum::<usize>();
        2 * (groups * bytes_a_group + self.key_bytes) + states().map(States::held_bytes).sum::<usize>()
            <= self.max_bytes
    }

    /// Batches must come in order.
    pub fn add(&mut self, batch: &Summarised) {
        self.prefetch_keys(batch);
        let indices: Vec<_> = batch.keys_and_counts.iter().map(|&(key, _)| self.index_of(batch, key)).collect();
        let groups = &mut self.groups;
        groups.grow_to(self.keys.len());
        indices.iter().for_each(|&index| groups.prefetch(index));
        for (&index, &(_, count)) in indices.iter().zip(&batch.keys_and_counts) {
            groups.counts[index] += count;
        }
        let index_of_rows = || batch.groups.set_of_row.iter().map(|&group| indices[group as usize]).enumerate();
        for (nth, summary) in batch.summaries.iter().enumerate() {
            match summary {
                Summary::Rows(inputs) => index_of_rows().for_each(|(row, index)| groups.add(index, nth, inputs, row)),
                Summary::Best(inputs) => {
                    (0..).zip(&indices).for_each(|(row, &index)| groups.add(index, nth, inputs, row))
                }
                Summary::Doubles(doubles) => {
                    for (row, index) in index_of_rows().filter(|&(row, _)| doubles.is_valid(row)) {
                        groups.states[nth].add_double(index, doubles.value(row));
                    }
                }
                Summary::Totals(totals) => {
                    for (&index, &(count, sum)) in indices.iter().zip(totals) {
                        groups.states[nth].add_total(index, count, sum);
                    }
                }
            }
        }
    }

    /// Finding a group takes three loads, each of which waits for the one before. Taken a step at a time for
    /// all groups, their waits overlap.
    fn prefetch_keys(&self, batch: &Summarised) {
        /// The keys of fewer groups stay in the cache.
        const MANY_GROUPS: usize = 1 << 13;
        if self.keys.len() < MANY_GROUPS {
            return;
        }
        let (offsets, bytes) = (self.sort_keys.offsets_slice(), self.sort_keys.values_slice());
        let mut likely = Vec::with_capacity(batch.keys_and_counts.len());
        for &(key, _) in &batch.keys_and_counts {
            let hash = batch.sort_keys.hashes[key];
            // The first with the same mark is nearly always the one, and taking it needs no wait.
            likely.push(self.by_hash.find(spread(hash), |_| true));
        }
        likely.iter().flatten().for_each(|entry| prefetch(std::slice::from_ref(*entry), 0));
        likely.iter().flatten().for_each(|&&(_, index)| prefetch(offsets, index as usize));
        for &&(_, index) in likely.iter().flatten() {
            prefetch(bytes, offsets[index as usize] as usize);
            prefetch(bytes, offsets[index as usize + 1] as usize);
        }
    }

    fn index_of(&mut self, batch: &Summarised, key: usize) -> usize {
        let sort_key = batch.sort_keys.keys.value(key);
        let hash = batch.sort_keys.hashes[key];
        let (offsets, bytes) = (self.sort_keys.offsets_slice(), self.sort_keys.values_slice());
        let sort_key_of = |index: usize| &bytes[offsets[index] as usize..offsets[index + 1] as usize];
        let is_group = |&(known, index): &(u32, u32)| known == hash && sort_key_of(index as usize) == sort_key;
        if let Some(&(_, index)) = self.by_hash.find(spread(hash), is_group) {
            return index as usize;
        }
        let (index, shown) = (self.sort_keys.len(), batch.keys.value(key));
        self.by_hash.insert_unique(spread(hash), (hash, index as u32), |&(hash, _)| spread(hash));
        self.sort_keys.append_value(sort_key);
        self.keys.append_value(shown);
        self.key_bytes += sort_key.len() + shown.map_or(0, |shown| shown.payload.len());
        index
    }

    pub fn into_fold(mut self) -> Result<Fold> {
        let sort_keys = self.sort_keys.finish();
        let order = self.comparer.sorted_rows(&sort_keys, false, None)?;
        let begun = Begun { groups: self.groups, keys: self.keys.finish(), sort_keys, order, closed: 0 };
        Ok(Fold::new(begun, self.comparer))
    }
}
