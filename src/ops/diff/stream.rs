//! A diff past memory.

use arrow_array::{LargeBinaryArray, RecordBatch, RecordBatchReader};

use super::DiffTally;
use super::sorting::{Batches, RowSort};
use crate::column::all_or_nothing;
use crate::ops::pipeline::map_batches;
use crate::ops::spill::{Cut, ExternalSort, Spill};
use crate::{Diff, DiffReport, Result};

impl RowSort for ExternalSort {
    fn push(&mut self, rows: RecordBatch, keys: LargeBinaryArray) -> Result<()> {
        Self::push(self, rows, keys)
    }

    fn finish(self: Box<Self>) -> Result<Batches> {
        Ok(Box::new(Self::finish(*self)?.map(|picks| picks?.rows())))
    }
}

impl Diff {
    /// [`run`](Self::run) on a stream of any length, spilling to disk past the memory that `spill` allows.
    ///
    /// ```
    /// # use jsonord::*;
    /// # use arrow_array::{RecordBatchIterator, record_batch};
    /// let batch = record_batch!(("n", Int32, [Some(1), None]))?;
    /// let batches = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    /// let diff = Diff::new(Dialect::Mysql8, Dialect::Postgres).by("$.n")?;
    /// assert_eq!(diff.run_stream(batches, &Spill::default())?.moved_rows(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn run_stream(&self, batches: impl RecordBatchReader, spill: &Spill) -> Result<DiffReport> {
        let diff = self.completed()?;
        let mut tally = diff.tally_within(spill);
        map_batches(
            batches,
            |batch| all_or_nothing(diff.examine((&batch).into(), false)?),
            |examined, _| tally.add(examined),
        )?;
        tally.finish()
    }

    pub(crate) fn tally_within(&self, spill: &Spill) -> DiffTally {
        let memory = spill.memory();
        DiffTally::new(self, &|comparer, sorts| {
            Box::new(ExternalSort::new(&spill.clone().with_memory(memory / sorts), Cut { comparer, ..Cut::default() }))
        })
    }
}
