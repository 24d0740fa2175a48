//! What an output format implements.

use arrow_array::RecordBatch;

use crate::Result;
use crate::files::io::encode::Destination;

/// One format's side of an output. Text formats are given lines, and the others batches of one schema.
pub(super) trait FormatWriter: Send {
    fn write(&mut self, rows: RecordBatch) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<Destination>;
}
