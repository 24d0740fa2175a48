//! Grouping past memory: a hash table takes the first rows, and a sort those for which it has no room.

use arrow_array::{LargeBinaryArray, RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::ArrowError;

use super::fold::Fold;
use super::tally::{MAX_TALLY_BYTES, Numbered, Numberer, Tally};
use crate::column::all_or_nothing;
use crate::ops::sort::stream::read_batches;
use crate::ops::spill::{Cut, ExternalSort, Spill};
use crate::{Grouper, Result};

pub(crate) struct ExternalGroups {
    tally: Tally,
    pub sort: ExternalSort,
}

impl ExternalGroups {
    pub fn new(grouper: &Grouper, spill: &Spill) -> (Self, Numberer) {
        let memory = spill.memory();
        let tally_bytes = (memory / 8).min(MAX_TALLY_BYTES);
        let (tally, numberer) = grouper.tally(tally_bytes);
        let cut = Cut { comparer: grouper.comparer(), ..Cut::default() };
        let sort = ExternalSort::new(&spill.clone().with_memory(memory - tally_bytes), cut);
        (Self { tally, sort }, numberer)
    }

    /// Batches must come in order, each with what the numberer made of it.
    pub fn push(&mut self, operands: RecordBatch, keys: LargeBinaryArray, numbered: Option<Numbered>) -> Result<()> {
        if self.tally.take(numbered) { Ok(()) } else { self.sort.push(operands, keys) }
    }

    /// The rows of the sort are yet to go into the fold.
    pub fn finish(self) -> (Fold, ExternalSort) {
        (self.tally.into_fold(), self.sort)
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
        let (mut held, numberer) = ExternalGroups::new(self, spill);
        let prepare = |batch: RecordBatch| {
            let operands = all_or_nothing(self.operands((&batch).into(), None)?)?;
            numberer.number(&operands.rows, &operands.keyed.keys).map(|numbered| (operands, numbered))
        };
        read_batches(batches, self.by.config.dialect, prepare, |rows, keys, numbered| held.push(rows, keys, numbered))?;
        let (fold, sort) = held.finish();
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
