//! What the stages that order rows share.

use super::pass_through::PassThrough;
use crate::Result;
use crate::column::batch::Decoder;
use crate::files::scan::{Chunk, Event, Place, Request, Source, Spot};
use crate::files::sink::{Output, Renderer};
use crate::kernel::comparable::{FirstTypes, TypeSample};
use crate::ops::pipeline;
use crate::ops::spill::{ExternalSort, HeldRows, Picks};

/// The types of a chunk's keys, for a dialect that orders one type at a time.
pub(super) struct KeyTypes {
    samples: Vec<Option<TypeSample>>,
    place: Place,
}

impl KeyTypes {
    /// Samples name rows, so this comes before any is left out of the chunk.
    pub fn new(samples: Vec<Option<TypeSample>>, place: &Place) -> Self {
        Self { samples, place: place.clone() }
    }

    pub fn check_against(&self, first_types: &mut FirstTypes<Spot>) -> Result<()> {
        first_types.admit(&self.samples, |row| self.place.spot(row))
    }
}

/// Holds rendered rows in a sort, from which they will pass to the output with their own columns.
pub(super) struct Reordered<'r> {
    table: PassThrough<'r>,
    rows: HeldRows<'r>,
}

impl<'r> Reordered<'r> {
    pub fn new(source: &Source<'r>, renderer: Renderer<'_>, sort: &'r mut ExternalSort) -> Result<Self> {
        Ok(Self { table: PassThrough::reordered(source, renderer)?, rows: HeldRows::new(sort) })
    }

    pub fn push(&mut self, chunk: Chunk, output: &mut Output<'_>) -> Result<()> {
        let keys = chunk.keys()?.clone();
        let rows = self.table.admit(chunk, output)?;
        self.rows.push(rows, keys)
    }

    /// Gives what turns the sort's rows into those of the output.
    pub fn start_output(self, output: &mut Output<'_>) -> Result<Decoder> {
        let (decoder, no_rows) = self.rows.finish()?;
        output.expect_final_dictionaries();
        output.write(no_rows)?;
        Ok(decoder)
    }
}

/// Takes the rows out of a sort, and tells how far that has come. `gather` runs in parallel, and
/// `write` in order.
pub(super) fn drain<T: Send>(
    sort: ExternalSort,
    request: &Request,
    gather: impl Fn(Picks) -> Result<T> + Sync,
    mut write: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let (mut rows, total_rows) = (0, sort.max_rows_out() as u64);
    let write_and_tell = |(len, gathered)| {
        rows += len as u64;
        request.tell(Event::Written { rows, total_rows });
        write(gathered)
    };
    pipeline::map(sort.finish()?, |picks| Ok((picks.len(), gather(picks)?)), write_and_tell)
}
