//! A place in sorted rows, for merging two sorts.

use std::sync::Arc;

use arrow_array::Array;
use arrow_array::cast::AsArray;

use super::picks::{Part, Picks, Sorted};
use crate::Result;

pub(crate) struct Cursor {
    sorted: Sorted,
    /// How many of the first columns are gathered with the keys. The others are looked up where they lie.
    gathered_columns: usize,
    /// `None` at the end.
    batch: Option<(Arc<Picks>, Arc<Part>)>,
    row: usize,
}

/// A row that the cursor may have passed.
pub(crate) struct HeldRow(Arc<Picks>, usize);

impl HeldRow {
    /// Its value in a column of large binaries.
    pub fn bytes(&self, column: usize) -> &[u8] {
        let (part, row) = self.0.rows[self.1];
        self.0.parts[part].rows.column(column).as_binary::<i64>().value(row)
    }
}

impl Cursor {
    pub fn new(sorted: Sorted, gathered_columns: usize) -> Result<Self> {
        let mut cursor = Self { sorted, gathered_columns, batch: None, row: 0 };
        cursor.next_batch()?;
        Ok(cursor)
    }

    fn next_batch(&mut self) -> Result<()> {
        (self.batch, self.row) = (None, 0);
        if let Some(picks) = self.sorted.next().transpose()? {
            let part = picks.part_of(self.gathered_columns)?;
            self.batch = Some((Arc::new(picks), Arc::new(part)));
        }
        Ok(())
    }

    /// What has been gathered, and the row in it.
    #[inline]
    pub fn place(&self) -> Option<(&Arc<Part>, usize)> {
        Some((&self.batch.as_ref()?.1, self.row))
    }

    #[inline]
    pub fn key(&self) -> Option<&[u8]> {
        self.place().map(|(part, row)| part.keys.value(row))
    }

    pub fn hold(&self) -> Option<HeldRow> {
        Some(HeldRow(self.batch.as_ref()?.0.clone(), self.row))
    }

    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        self.row += 1;
        if self.place().is_some_and(|(part, row)| row == part.keys.len()) { self.next_batch() } else { Ok(()) }
    }
}
