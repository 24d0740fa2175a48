//! The keys of several batches, for a sort in memory.

use arrow_array::LargeBinaryArray;

use super::key_columns::Keyed;
use crate::kernel::comparable::{FirstTypes, RowName};
use crate::kernel::sort_bytes::concat_keys;
use crate::{Result, Sorter};

/// `N` is how an error names a row.
pub(crate) struct GatheredKeys<N> {
    first_types: FirstTypes<N>,
    keys: Vec<LargeBinaryArray>,
}

impl<N: RowName> GatheredKeys<N> {
    pub fn new(sorter: &Sorter) -> Self {
        Self { first_types: FirstTypes::new(sorter.config.rules()), keys: vec![LargeBinaryArray::new_null(0)] }
    }

    /// Batches must come in order. It is an error if the dialect cannot order these keys with the earlier ones.
    pub fn push(&mut self, keyed: Keyed, name_of_row: impl Fn(usize) -> N) -> Result<()> {
        self.first_types.admit(&keyed.samples, name_of_row)?;
        self.keys.push(keyed.keys);
        Ok(())
    }

    #[cfg(feature = "cli")]
    pub fn into_batches(self) -> impl Iterator<Item = LargeBinaryArray> {
        self.keys.into_iter().skip(1)
    }

    pub fn joined(self) -> Result<LargeBinaryArray> {
        concat_keys(&self.keys)
    }
}
