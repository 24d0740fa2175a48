//! Sorting a `RecordBatchReader`.

use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};

use crate::column::all_or_nothing;
use crate::kernel::comparable::FirstTypes;
use crate::ops::pipeline::map_batches;
use crate::ops::spill::{Cut, ExternalSort, HeldRows, Spill};
use crate::{Result, Sorter};

impl Sorter {
    /// Sorts a stream of any length, spilling to disk past the memory that `spill` allows.
    /// The input is read before this returns, and the result is the same as in memory.
    ///
    /// ```
    /// # use jsonord::*;
    /// # use arrow_array::{RecordBatchIterator, record_batch};
    /// let batch = record_batch!(("id", Int32, [2, 1]))?;
    /// let batches = RecordBatchIterator::new([Ok(batch.clone()), Ok(batch.clone())], batch.schema());
    /// let mut sorted = Sorter::new(Dialect::Mysql8).by("$.id")?.sort_stream(batches, &Spill::default())?;
    /// assert_eq!(sorted.next().unwrap()?, record_batch!(("id", Int32, [1, 1, 2, 2]))?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn sort_stream(
        &self,
        batches: impl RecordBatchReader,
        spill: &Spill,
    ) -> Result<Box<dyn RecordBatchReader + Send>> {
        let prepare = |rows: RecordBatch| Ok((all_or_nothing(self.keyed((&rows).into())?)?, rows));
        let mut sort = ExternalSort::new(spill, self.cut());
        let mut held = HeldRows::new(&mut sort);
        let mut first_types = FirstTypes::new(self.config.rules());
        map_batches(batches, prepare, |(keyed, rows), first_row| {
            first_types.admit(&keyed.samples, |row| first_row + row)?;
            held.push(rows, keyed.keys)
        })?;
        let (decoder, _) = held.finish()?;
        let sorted = sort.finish()?;
        let schema = decoder.schema.clone();
        let rows = sorted.map(move |picks| Ok(decoder.decode(picks?.rows()?)?));
        Ok(Box::new(RecordBatchIterator::new(rows, schema)))
    }

    pub(crate) fn cut(&self) -> Cut {
        Cut { comparer: self.comparer(), unique: self.unique, limit: self.limit }
    }
}
