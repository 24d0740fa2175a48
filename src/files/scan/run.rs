//! Runs a scan: units are decoded, filtered and worked on in parallel, and their chunks taken in order.

use super::bad_rows::BadRows;
use super::chunk::{Chunk, MAX_EXPANDED_BYTES};
use super::format::interface::Unit;
use super::options::Event;
use super::source::Source;
use super::watch::Phase;
use crate::Result;
use crate::column::batch;
use crate::ops::pipeline;

impl Source<'_> {
    /// `work` runs in parallel, and `consume` in the order of the input.
    pub fn run<T: Send>(
        self,
        work: impl Fn(&mut Chunk) -> Result<T> + Sync,
        mut consume: impl FnMut(Chunk, T) -> Result<()> + Send,
    ) -> Result<BadRows> {
        let (request, total_bytes) = (self.request, self.total_bytes);
        let decode = |(unit, bytes_done): (Box<dyn Unit>, u64), emit: &mut pipeline::Emit<'_, _>| {
            unit.decode(request, &mut |mut chunk| {
                if let Some(predicate) = request.options.filter.as_ref().filter(|_| !chunk.is_filtered) {
                    chunk.apply_filter(predicate)?;
                }
                request.watch.look(Phase::Stage, &chunk.rows, &chunk.place.file);
                work_in_pieces(chunk, &work, &mut |chunk, worked| {
                    let size = chunk.bytes();
                    emit((chunk, worked, bytes_done), size)
                })
            })
        };
        let (mut bad_rows, mut rows) = (BadRows::default(), 0);
        let take = |(mut chunk, worked, bytes): (Chunk, T, u64)| {
            rows += chunk.input_rows();
            request.tell(Event::Read { rows, bytes, total_bytes });
            bad_rows.append(std::mem::take(&mut chunk.bad_rows));
            consume(chunk, worked)
        };
        pipeline::run(self.into_units(), request.waiting_bytes, decode, take)?;
        request.watch.warnings().iter().for_each(|warning| request.warn(warning));
        Ok(bad_rows)
    }
}

/// A few rows at a time, where they stand for far more bytes than they hold.
fn work_in_pieces<T>(
    mut chunk: Chunk,
    work: &impl Fn(&mut Chunk) -> Result<T>,
    emit: &mut impl FnMut(Chunk, T) -> Result<()>,
) -> Result<()> {
    const PIECES: usize = 16;
    let can_be_split = chunk.rows.num_rows() > 1;
    if !can_be_split || !batch::expands_past(&chunk.rows, MAX_EXPANDED_BYTES) {
        match work(&mut chunk) {
            Err(error) if error.is_oversized() && can_be_split => {}
            worked => return emit(chunk, worked?),
        }
    }
    chunk.split(PIECES).try_for_each(|piece| work_in_pieces(piece?, work, emit))
}
