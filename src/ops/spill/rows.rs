//! A sort of whole rows, which come out with the columns that they went in with.

use arrow_array::{LargeBinaryArray, RecordBatch};

use super::ExternalSort;
use crate::column::batch::{Decoder, Dictionaries};
use crate::{Error, Result};

/// Each batch may have dictionaries of its own, so the sort holds indices into one for all.
pub(crate) struct HeldRows<'s> {
    sort: &'s mut ExternalSort,
    /// Set by the first batch.
    dictionaries: Option<Dictionaries>,
}

impl<'s> HeldRows<'s> {
    pub fn new(sort: &'s mut ExternalSort) -> Self {
        Self { sort, dictionaries: None }
    }

    /// All batches must have the same columns.
    pub fn push(&mut self, rows: RecordBatch, keys: LargeBinaryArray) -> Result<()> {
        let dictionaries = match &mut self.dictionaries {
            Some(started) => started,
            None => self.dictionaries.insert(Dictionaries::new(rows.schema())?),
        };
        self.sort.push(dictionaries.encode(rows)?, keys)
    }

    /// Gives what turns the sort's rows into those that were pushed, and a batch of none of them.
    pub fn finish(self) -> Result<(Decoder, RecordBatch)> {
        let mut dictionaries = self.dictionaries.ok_or_else(|| Error::value("there is no input"))?;
        let decoder = dictionaries.decoder()?;
        let no_rows = decoder.decode(RecordBatch::new_empty(dictionaries.coded_schema().clone()))?;
        Ok((decoder, no_rows))
    }
}
