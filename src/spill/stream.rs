//! Sorting and grouping a `RecordBatchReader`.

use arrow_array::{LargeBinaryArray, RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::ArrowError;

use super::{Cut, ExternalGroups, ExternalSort, Spill};
use crate::column::all_or_nothing;
use crate::column::batch::Dictionaries;
use crate::kernel::comparable::FirstTypes;
use crate::table::grouper::KeyedRows;
use crate::{Dialect, Grouper, Result, Sorter, pipeline};

/// `prepare` runs in parallel, and `take` in order, with the number of the batch's first row. There is always a batch.
pub(crate) fn map_batches<T: Send>(
    batches: impl RecordBatchReader,
    prepare: impl Fn(RecordBatch) -> Result<T> + Sync,
    mut take: impl FnMut(T, usize) -> Result<()> + Send,
) -> Result<()> {
    let (mut next_row, no_rows) = (0, RecordBatch::new_empty(batches.schema()));
    let numbered = [Ok(no_rows)].into_iter().chain(batches).map(|batch| {
        let (batch, first_row) = (batch?, next_row);
        next_row += batch.num_rows();
        Ok((batch, first_row))
    });
    pipeline::map_local(
        numbered,
        |(batch, first_row)| Ok((prepare(batch).map_err(|error| error.offset_rows(first_row))?, first_row)),
        |(prepared, first_row)| take(prepared, first_row),
    )
}

/// `prepare` runs in parallel, and `hold` in order.
fn read_batches<T: Send>(
    batches: impl RecordBatchReader,
    dialect: Dialect,
    prepare: impl Fn(RecordBatch) -> Result<(KeyedRows, T)> + Sync,
    mut hold: impl FnMut(RecordBatch, LargeBinaryArray, T) -> Result<()> + Send,
) -> Result<()> {
    let mut first_types = FirstTypes::new(dialect.rules());
    let prepare_rows = |batch: RecordBatch| (batch.num_rows() > 0).then(|| prepare(batch)).transpose();
    map_batches(batches, prepare_rows, |prepared, first_row| {
        let Some((KeyedRows { rows, keyed }, prepared)) = prepared else { return Ok(()) };
        first_types.admit(&keyed.samples, |row| first_row + row)?;
        hold(rows, keyed.keys, prepared)
    })
}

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
        let mut dictionaries = Dictionaries::new(batches.schema())?;
        let prepare =
            |rows: RecordBatch| Ok((KeyedRows { keyed: all_or_nothing(self.keyed((&rows).into())?)?, rows }, ()));
        let mut sort = ExternalSort::new(spill, self.cut());
        read_batches(batches, self.config.dialect, prepare, |rows, keys, ()| {
            sort.push(dictionaries.encode(rows)?, keys)
        })?;
        let sorted = sort.finish()?;
        let decoder = dictionaries.decoder()?;
        let schema = decoder.schema.clone();
        let rows = sorted.map(move |picks| Ok(decoder.decode(picks?.rows()?)?));
        Ok(Box::new(RecordBatchIterator::new(rows, schema)))
    }

    pub(crate) fn cut(&self) -> Cut {
        Cut { comparer: self.comparer(), unique: self.unique, limit: self.limit }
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
