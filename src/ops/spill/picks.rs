//! Rows chosen from several batches, to be gathered into one by whichever thread is free.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeBinaryArray, RecordBatch};
use arrow_schema::{Schema, SchemaRef};

use crate::Result;
use crate::column::batch;
use crate::kernel::Comparer;

/// Rows with their sort keys.
#[derive(Clone)]
pub(crate) struct Part {
    pub rows: RecordBatch,
    pub keys: LargeBinaryArray,
    /// The average, by which output batches are sized.
    pub row_bytes: usize,
}

impl Part {
    pub fn new(rows: RecordBatch, keys: LargeBinaryArray) -> Self {
        let bytes = batch::bytes(&rows) + batch::bytes_of(&keys.to_data());
        Self { row_bytes: bytes.div_ceil(keys.len().max(1)), rows, keys }
    }
}

/// How the keys of a sort compare, and which of its rows are wanted.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cut {
    pub comparer: Comparer,
    /// Only the first of those with equal keys.
    pub unique: bool,
    pub limit: Option<usize>,
}

impl Cut {
    /// The rows of a batch that may be within the limit, if they are few.
    #[cfg(feature = "files")]
    pub fn rows_in_reach(self, keys: &LargeBinaryArray) -> Option<arrow_buffer::BooleanBuffer> {
        let limit = self.limit.filter(|&limit| limit <= keys.len() / 16 && self.comparer == Comparer::Bytes)?;
        let mut least = std::collections::BTreeMap::new();
        let mut cutoff = None;
        for row in 0..keys.len() {
            let key = keys.value(row);
            if cutoff.is_none_or(|cutoff| crate::value::compare_bytes(key, cutoff).is_lt()) {
                least.entry((key, if self.unique { 0 } else { row })).or_insert(row);
                if least.len() > limit {
                    least.pop_last();
                    cutoff = Some(least.last_key_value().map_or(&[][..], |((last, _), _)| last));
                }
            }
        }
        let mut in_reach = vec![false; keys.len()];
        least.into_values().for_each(|row| in_reach[row] = true);
        Some(in_reach.into())
    }
}

/// Rows in key order, some at a time.
pub(crate) type Sorted = Box<dyn Iterator<Item = Result<Picks>> + Send>;

/// As many as a run-end encoded column with 16-bit ends can hold.
pub(crate) const MAX_PICKS: usize = i16::MAX as usize;

pub(crate) struct Picks {
    pub parts: Arc<[Part]>,
    /// A part and a row in it.
    pub rows: Vec<(usize, usize)>,
}

impl Picks {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self) -> Result<RecordBatch> {
        self.rows_as(self.parts[0].rows.schema())
    }

    /// Only the first columns, which the schema names.
    fn rows_as(&self, schema: SchemaRef) -> Result<RecordBatch> {
        let columns = (0..schema.fields().len())
            .map(|index| self.gather(|part| part.rows.column(index)))
            .collect::<Result<_>>()?;
        batch::new(schema, columns, self.len())
    }

    pub fn part(&self) -> Result<Part> {
        self.part_of(usize::MAX)
    }

    /// The keys, and at most so many of the first columns.
    pub fn part_of(&self, columns: usize) -> Result<Part> {
        let mut schema = self.parts[0].rows.schema();
        if columns < schema.fields().len() {
            schema = Arc::new(Schema::new(schema.fields()[..columns].to_vec()));
        }
        Ok(Part::new(self.rows_as(schema)?, self.gather(|part| &part.keys)?.as_binary().clone()))
    }

    fn gather(&self, column: impl Fn(&Part) -> &dyn Array) -> Result<ArrayRef> {
        let arrays: Vec<_> = self.parts.iter().map(column).collect();
        batch::compact(batch::gather(&arrays, &self.rows)?)
    }
}
