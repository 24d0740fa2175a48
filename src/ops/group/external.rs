//! Grouping past memory: a hash table takes the first rows, and a sort those for which it has no room.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use arrow_array::{LargeBinaryArray, RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::ArrowError;

use super::evaluated::{Evaluated, Summarised};
use super::fold::Fold;
use super::tally::{MAX_TALLY_BYTES, Tally};
use crate::column::all_or_nothing;
use crate::kernel::comparable::FirstTypes;
use crate::ops::pipeline::map_batches;
use crate::ops::spill::{Cut, ExternalSort, Spill};
use crate::{Grouper, Result};

/// A batch in the form that its next stop takes.
pub(crate) enum Prepared {
    /// The rows are kept, in case the tally is full when their turn comes.
    ForTally(Box<(Summarised, Evaluated)>),
    ForSort(RecordBatch, LargeBinaryArray),
}

/// Does the part of the work that any thread may.
#[derive(Clone)]
pub(crate) struct Preparer<'g> {
    grouper: &'g Grouper,
    is_tally_full: Arc<AtomicBool>,
}

impl Preparer<'_> {
    pub fn prepare(&self, batch: Evaluated) -> Result<Prepared> {
        if !self.is_tally_full.load(Relaxed)
            && let Some(summarised) = self.grouper.summarise(&batch)?
        {
            return Ok(Prepared::ForTally(Box::new((summarised, batch))));
        }
        self.grouper.for_sort(&batch).map(|(rows, keys)| Prepared::ForSort(rows, keys))
    }
}

pub(crate) struct ExternalGroups<'g> {
    pub preparer: Preparer<'g>,
    tally: Tally,
    pub sort: ExternalSort,
}

impl<'g> ExternalGroups<'g> {
    pub fn new(grouper: &'g Grouper, spill: &Spill) -> Self {
        let memory = spill.memory();
        let tally_bytes = (memory / 8).min(MAX_TALLY_BYTES);
        let cut = Cut { comparer: grouper.comparer(), ..Cut::default() };
        let sort = ExternalSort::new(&spill.clone().with_memory(memory - tally_bytes), cut);
        Self { preparer: Preparer { grouper, is_tally_full: Arc::default() }, tally: grouper.tally(tally_bytes), sort }
    }

    /// Batches must come in order. Once one has gone to the sort, all later ones do.
    pub fn push(&mut self, batch: Prepared) -> Result<()> {
        let Preparer { grouper, is_tally_full } = &self.preparer;
        let (rows, keys) = match batch {
            Prepared::ForTally(batch) if !is_tally_full.load(Relaxed) && self.tally.has_room_for(&batch.0) => {
                self.tally.add(&batch.0);
                return Ok(());
            }
            Prepared::ForTally(batch) => grouper.for_sort(&batch.1)?,
            Prepared::ForSort(rows, keys) => (rows, keys),
        };
        is_tally_full.store(true, Relaxed);
        self.sort.push(rows, keys)
    }

    /// The rows of the sort are yet to go into the fold.
    pub fn finish(self) -> Result<(Fold, ExternalSort)> {
        Ok((self.tally.into_fold()?, self.sort))
    }
}

impl Grouper {
    /// Groups a stream of any length, spilling to disk past the memory that `spill` allows.
    /// Only `distinct` and `group_concat` hold more than one value of a group.
    ///
    /// ```
    /// # use jsonord::*;
    /// # use arrow_array::{RecordBatchIterator, record_batch};
    /// let batch = record_batch!(("id", Int32, [2, 1]))?;
    /// let batches = RecordBatchIterator::new([Ok(batch.clone()), Ok(batch.clone())], batch.schema());
    /// let groups = Grouper::new(Expr::parse("$.id", Dialect::Mysql8)?).group_stream(batches, &Spill::default())?;
    /// assert_eq!(groups.map(|batch| batch.unwrap().num_rows()).sum::<usize>(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn group_stream(
        &self,
        batches: impl RecordBatchReader,
        spill: &Spill,
    ) -> Result<Box<dyn RecordBatchReader + Send>> {
        let mut held = ExternalGroups::new(self, spill);
        let preparer = held.preparer.clone();
        let prepare = |batch: RecordBatch| {
            let (evaluated, sample) = all_or_nothing(self.evaluate((&batch).into(), None)?)?;
            Ok((preparer.prepare(evaluated)?, sample))
        };
        let mut first_types = FirstTypes::new(self.by.config.rules());
        map_batches(batches, prepare, |(prepared, sample), first_row| {
            first_types.admit(&[sample], |row| first_row + row)?;
            held.push(prepared)
        })?;
        let (fold, sort) = held.finish()?;
        let (mut fold, mut sorted) = (Some(fold), sort.finish()?);
        let groups = std::iter::from_fn(move || {
            let mut open = fold.take()?;
            let Some(picks) = sorted.next() else { return Some(open.finish()) };
            let ended = picks
                .and_then(|picks| picks.part())
                .and_then(|part| open.push(&part.rows, &part.keys))
                .and_then(|()| open.ended());
            fold = ended.is_ok().then_some(open);
            Some(ended)
        });
        let groups = groups.filter(|ended| !ended.as_ref().is_ok_and(|ended| ended.num_rows() == 0));
        Ok(Box::new(RecordBatchIterator::new(groups.map(|ended| ended.map_err(ArrowError::from)), self.schema())))
    }
}
