//! Aggregates rows as they come, in a hash table of their groups.
//!
//! Once the table is full it takes no more rows. Those that follow are sorted, and [`Fold`] goes on with each
//! group from where the table left it. Either way a group's rows are added in the order of the input, so a
//! sum of doubles depends neither on the threads nor on the memory.

use std::hash::BuildHasher;

use arrow_array::Array;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::aggregate::Aggregate;
use super::evaluated::Summarised;
use super::fold::{Fold, OpenGroup};
use super::summary::Summary;
use crate::kernel::Comparer;

/// A larger table is no quicker than sorting.
pub(super) const MAX_TALLY_BYTES: usize = 128 << 20;

pub(super) struct Tally {
    comparer: Comparer,
    aggregates: Vec<Aggregate>,
    /// The hash of each group's sort key, and its index.
    by_hash: HashTable<(u64, usize)>,
    hasher: RandomState,
    groups: Vec<OpenGroup>,
    bytes: usize,
    max_bytes: usize,
}

impl Tally {
    pub fn new(aggregates: Vec<Aggregate>, comparer: Comparer, max_bytes: usize) -> Self {
        let (by_hash, hasher) = (HashTable::new(), RandomState::default());
        Self { comparer, aggregates, by_hash, hasher, groups: Vec::new(), bytes: 0, max_bytes }
    }

    pub fn has_room_for(&self, batch: &Summarised) -> bool {
        let new_groups = batch.keys_and_counts.len().saturating_sub(self.groups.len());
        self.bytes + new_groups * OpenGroup::least_bytes(self.aggregates.len()) <= self.max_bytes
    }

    /// Batches must come in order.
    pub fn add(&mut self, batch: &Summarised) {
        let mut indices = Vec::with_capacity(batch.keys_and_counts.len());
        for &(key, count) in &batch.keys_and_counts {
            let index = self.index_of(batch, key);
            self.groups[index].count += count;
            self.bytes -= self.groups[index].held_bytes();
            indices.push(index);
        }
        let index_of_rows = || batch.groups.set_of_row.iter().map(|&group| indices[group as usize]).enumerate();
        for (nth, (aggregate, summary)) in self.aggregates.iter().zip(&batch.summaries).enumerate() {
            let groups = &mut self.groups;
            match summary {
                Summary::Rows(inputs) => {
                    index_of_rows().for_each(|(row, index)| groups[index].add(nth, aggregate, inputs, row));
                }
                Summary::Best(inputs) => {
                    (0..).zip(&indices).for_each(|(row, &index)| groups[index].add(nth, aggregate, inputs, row));
                }
                Summary::Doubles(doubles) => {
                    for (row, index) in index_of_rows().filter(|&(row, _)| doubles.is_valid(row)) {
                        groups[index].states[nth].add_double(doubles.value(row));
                    }
                }
                Summary::Totals(totals) => {
                    indices
                        .iter()
                        .zip(totals)
                        .for_each(|(&index, &(count, sum))| groups[index].states[nth].add_total(count, sum));
                }
            }
        }
        self.bytes += indices.iter().map(|&index| self.groups[index].held_bytes()).sum::<usize>();
    }

    fn index_of(&mut self, batch: &Summarised, key: usize) -> usize {
        let sort_key = batch.sort_keys.value(key);
        let hash = self.hasher.hash_one(sort_key);
        let is_group = |&(known, index): &(u64, usize)| known == hash && self.groups[index].sort_key == sort_key;
        if let Some(&(_, index)) = self.by_hash.find(hash, is_group) {
            return index;
        }
        let group = OpenGroup::new(sort_key, batch.keys.value(key), self.aggregates.len());
        self.bytes += OpenGroup::least_bytes(self.aggregates.len()) + group.held_bytes();
        self.by_hash.insert_unique(hash, (hash, self.groups.len()), |&(hash, _)| hash);
        self.groups.push(group);
        self.groups.len() - 1
    }

    pub fn into_fold(self) -> Fold {
        Fold::new(self.aggregates, self.groups, self.comparer)
    }
}
