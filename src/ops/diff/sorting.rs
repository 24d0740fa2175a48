//! The sorts of a diff, which may be in memory or spill.

use arrow_array::{LargeBinaryArray, RecordBatch, UInt32Array};

use crate::Result;
use crate::kernel::Comparer;
use crate::kernel::sort_bytes::concat_keys;

pub(crate) type Batches = Box<dyn Iterator<Item = Result<RecordBatch>>>;

/// A stable sort of rows by their keys.
pub(crate) trait RowSort: Send {
    fn push(&mut self, rows: RecordBatch, keys: LargeBinaryArray) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<Batches>;
}

/// Makes one of so many sorts that share the memory.
pub(crate) type NewSort<'n> = dyn Fn(Comparer, usize) -> Box<dyn RowSort> + 'n;

pub(super) fn in_memory(comparer: Comparer, _: usize) -> Box<dyn RowSort> {
    Box::new(InMemory { comparer, batches: Vec::new(), keys: Vec::new() })
}

struct InMemory {
    comparer: Comparer,
    batches: Vec<RecordBatch>,
    keys: Vec<LargeBinaryArray>,
}

impl RowSort for InMemory {
    fn push(&mut self, rows: RecordBatch, keys: LargeBinaryArray) -> Result<()> {
        self.batches.push(rows);
        self.keys.push(keys);
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Batches> {
        const BATCH_ROWS: usize = 8192;
        let Some(first) = self.batches.first() else { return Ok(Box::new(std::iter::empty())) };
        let rows = arrow_select::concat::concat_batches(first.schema_ref(), &self.batches)?;
        let order = UInt32Array::from(self.comparer.sorted_rows(&concat_keys(&self.keys)?, false, None)?);
        Ok(Box::new((0..order.len()).step_by(BATCH_ROWS).map(move |start| {
            let picked = order.slice(start, BATCH_ROWS.min(order.len() - start));
            Ok(arrow_select::take::take_record_batch(&rows, &picked)?)
        })))
    }
}
