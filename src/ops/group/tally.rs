//! Aggregates rows as they come, in a hash table of their groups.
//!
//! Once the table is full it takes no more rows. Those that follow are sorted, and [`Fold`] goes on with each
//! group from where the table left it. Either way a group's rows are added in the order of the input, so a
//! sum of doubles depends neither on the threads nor on the memory.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use arrow_array::{LargeBinaryArray, RecordBatch};

use super::aggregate::Aggregate;
use super::fold::{Fold, OpenGroup, Operands};
use crate::Result;
use crate::kernel::Comparer;
use crate::kernel::leaders::{leaders, number_groups};

/// A larger table is no quicker than sorting.
pub(crate) const MAX_TALLY_BYTES: usize = 64 << 20;

/// A batch with its own groups, from 0 in order of first appearance.
pub(crate) struct Numbered {
    operands: Operands,
    keys: LargeBinaryArray,
    group_of_row: Vec<u32>,
    /// The first row and the number of rows of each group.
    groups: Vec<(usize, i64)>,
}

/// Does the part of the work that any thread may.
pub(crate) struct Numberer {
    aggregates: Vec<Aggregate>,
    is_full: Arc<AtomicBool>,
}

impl Numberer {
    /// `None` if the tally would not take the rows.
    pub fn number(&self, operands: &RecordBatch, keys: &LargeBinaryArray) -> Result<Option<Numbered>> {
        if self.is_full.load(Relaxed) || u32::try_from(operands.num_rows()).is_err() {
            return Ok(None);
        }
        let operands = Operands::from_batch(operands, &self.aggregates)?;
        let mut group_of_row = leaders(keys);
        let mut groups = vec![(0, 0); number_groups(&mut group_of_row) as usize];
        for (row, &group) in group_of_row.iter().enumerate().rev() {
            let (first_row, count) = &mut groups[group as usize];
            (*first_row, *count) = (row, *count + operands.count(row));
        }
        Ok(Some(Numbered { operands, keys: keys.clone(), group_of_row, groups }))
    }
}

pub(crate) struct Tally {
    comparer: Comparer,
    aggregates: Vec<Aggregate>,
    index_of_key: HashMap<Vec<u8>, usize, foldhash::fast::RandomState>,
    groups: Vec<OpenGroup>,
    bytes: usize,
    max_bytes: usize,
    is_full: Arc<AtomicBool>,
}

impl Tally {
    pub(super) fn new(aggregates: Vec<Aggregate>, comparer: Comparer, max_bytes: usize) -> (Self, Numberer) {
        let numberer = Numberer { aggregates: aggregates.clone(), is_full: Arc::default() };
        let (index_of_key, is_full) = (HashMap::default(), numberer.is_full.clone());
        (Self { comparer, aggregates, index_of_key, groups: Vec::new(), bytes: 0, max_bytes, is_full }, numberer)
    }

    /// Batches must come in order. False if this one is left to the sort, as all later ones then are.
    pub fn take(&mut self, batch: Option<Numbered>) -> bool {
        let fits = |batch: &Numbered| {
            let new_groups = batch.groups.len().saturating_sub(self.groups.len());
            self.bytes + new_groups * OpenGroup::least_bytes(self.aggregates.len()) <= self.max_bytes
        };
        match batch.filter(|batch| !self.is_full.load(Relaxed) && fits(batch)) {
            Some(batch) => self.add(&batch),
            None => self.is_full.store(true, Relaxed),
        }
        !self.is_full.load(Relaxed)
    }

    fn add(&mut self, batch: &Numbered) {
        let mut indices = Vec::with_capacity(batch.groups.len());
        for &(first_row, count) in &batch.groups {
            let index = self.index_of(batch, first_row);
            self.groups[index].count += count;
            self.bytes -= self.groups[index].held_bytes();
            indices.push(index);
        }
        if !self.aggregates.is_empty() {
            for (row, &group) in batch.group_of_row.iter().enumerate() {
                self.groups[indices[group as usize]].add(&self.aggregates, &batch.operands, row);
            }
        }
        self.bytes += indices.iter().map(|&index| self.groups[index].held_bytes()).sum::<usize>();
    }

    fn index_of(&mut self, batch: &Numbered, row: usize) -> usize {
        let sort_key = batch.keys.value(row);
        if let Some(&index) = self.index_of_key.get(sort_key) {
            return index;
        }
        let group = OpenGroup::new(sort_key, &batch.operands, row);
        self.bytes += OpenGroup::least_bytes(self.aggregates.len()) + group.held_bytes();
        self.index_of_key.insert(sort_key.to_vec(), self.groups.len());
        self.groups.push(group);
        self.groups.len() - 1
    }

    pub fn into_fold(self) -> Fold {
        Fold::new(self.aggregates, self.groups, self.comparer)
    }
}
