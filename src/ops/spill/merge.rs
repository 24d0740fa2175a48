//! The merge of sorted runs.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use arrow_array::Array;

use super::picks::{Cut, MAX_PICKS, Part, Picks};
use super::run::Run;
use crate::Result;
use crate::kernel::Comparer;
use crate::value::head;

/// The next row of a run. Of equal keys the older run's comes first, which keeps the sort stable.
#[derive(PartialEq, Eq)]
struct Front {
    comparer: Comparer,
    /// The start of a key that orders as bytes.
    prefix: u64,
    key: Vec<u8>,
    run: usize,
    row: usize,
}

impl Front {
    fn move_to(&mut self, part: &Part, row: usize) {
        self.key.clear();
        self.key.extend_from_slice(part.keys.value(row));
        self.prefix = if self.comparer == Comparer::Bytes { head::from_bytes(&self.key) } else { 0 };
        self.row = row;
    }
}

impl Ord for Front {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_key = self.prefix.cmp(&other.prefix).then_with(|| self.comparer.compare(&self.key, &other.key));
        by_key.then(self.run.cmp(&other.run))
    }
}

impl PartialOrd for Front {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub(super) struct Merge {
    runs: Vec<Run>,
    /// The batch that each run is in.
    current: Vec<Part>,
    fronts: BinaryHeap<Reverse<Front>>,
    /// With `unique`, the last key that was picked.
    last_key: Option<Vec<u8>>,
    rows_left: usize,
    batch_bytes: usize,
}

impl Merge {
    pub fn new(runs: Vec<Run>, Cut { comparer, unique, limit }: Cut, batch_bytes: usize) -> Result<Self> {
        let (last_key, rows_left) = (unique.then(Vec::new), limit.unwrap_or(usize::MAX));
        let mut merge =
            Self { runs: Vec::new(), current: Vec::new(), fronts: BinaryHeap::new(), last_key, rows_left, batch_bytes };
        for mut run in runs {
            let Some(part) = run.next_part()? else { continue };
            let mut front = Front { comparer, prefix: 0, key: Vec::new(), run: merge.runs.len(), row: 0 };
            front.move_to(&part, 0);
            merge.fronts.push(Reverse(front));
            merge.current.push(part);
            merge.runs.push(run);
        }
        Ok(merge)
    }

    fn pick(&mut self) -> Result<Picks> {
        let (mut parts, mut rows, mut bytes) = (self.current.clone(), Vec::new(), 0);
        let mut part_of_run: Vec<_> = (0..parts.len()).collect();
        // Rows that `unique` drops count too, since their batches are held until the gather.
        while bytes < self.batch_bytes
            && rows.len() < MAX_PICKS
            && self.rows_left > 0
            && let Some(mut least) = self.fronts.peek_mut()
        {
            let Reverse(front) = &mut *least;
            let part = &mut self.current[front.run];
            bytes += part.row_bytes;
            if self.last_key.as_ref() != Some(&front.key) {
                rows.push((part_of_run[front.run], front.row));
                self.rows_left -= 1;
                self.last_key.iter_mut().for_each(|last_key| last_key.clone_from(&front.key));
            }
            if front.row + 1 < part.keys.len() {
                front.move_to(part, front.row + 1);
            } else if let Some(next) = self.runs[front.run].next_part()? {
                front.move_to(&next, 0);
                part_of_run[front.run] = parts.len();
                parts.push(next.clone());
                *part = next;
            } else {
                PeekMut::pop(least);
            }
        }
        Ok(Picks { parts: parts.into(), rows })
    }
}

impl Iterator for Merge {
    type Item = Result<Picks>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.rows_left > 0 && !self.fronts.is_empty() {
            match self.pick() {
                Ok(picks) if picks.rows.is_empty() => {}
                Ok(picks) => return Some(Ok(picks)),
                Err(error) => {
                    self.rows_left = 0;
                    return Some(Err(error.with_context("cannot read a spill file")));
                }
            }
        }
        None
    }
}
