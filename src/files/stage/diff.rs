//! What changes on the rows of files between two dialects.

use crate::files::scan::{BadRows, Chunk, Needs, OnError, Request, Scan};
use crate::{Diff, DiffReport, Error, Result, Spill};

impl Scan {
    /// Runs a diff on the rows, spilling to disk past the memory that `spill` allows. A bad row is
    /// one that both dialects refuse.
    pub fn diff(&self, diff: &Diff, spill: &Spill) -> Result<(DiffReport, BadRows)> {
        let (diff, spill) = (diff.completed()?, &spill.settled());
        let mut tally = diff.tally_within(spill);
        let request = Request::new(&self.options, diff.exprs().cloned().collect(), Needs::NO_MORE);
        let request = request.within(spill, (spill.memory() / 1024).max(4 << 10));
        let examine = |chunk: &mut Chunk| {
            let (examined, failures) =
                chunk.evaluate(|input| diff.examine(input, self.options.on_error == OnError::Absent))?;
            chunk.count(&failures)?;
            Ok(examined)
        };
        let bad_rows = self.source(&request)?.run(examine, |_, examined| tally.add(examined))?;
        let report =
            tally.finish().map_err(|error| if self.held.is_some() { error } else { counted_from_one(error) })?;
        Ok((report, bad_rows))
    }
}

fn counted_from_one(error: Error) -> Error {
    let (Some(row), Some(other)) = (error.row(), error.other_row()) else { return error };
    Error::new(error.kind(), format!("rows {} and {} of the input: {}", row + 1, other + 1, error.message()))
}
