//! JSON Lines, read in blocks of whole lines. A block of plain lines becomes a column without a copy.

use std::sync::Arc;

use super::rows::{into_chunk, too_long};
use crate::column::json_lines::Lines;
use crate::files::scan::format::blocks::{Block, Blocks, RowEnds};
use crate::files::scan::format::interface::{Emit, Unit, Units};
use crate::files::scan::format::text_rows::TextRows;
use crate::files::scan::input_file::InputFile;
use crate::files::scan::request::Request;
use crate::{Error, Result};

/// Whole lines, not yet told apart.
struct WholeLines(Arc<InputFile>, Block);

impl Unit for WholeLines {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        let Self(file, Block { bytes, first_line }) = *self;
        request.watch.look_for_escapes(&bytes, &file);
        let rows = match Lines::of(&bytes)? {
            Lines::Plain(offsets) => TextRows { bytes, offsets, marks: vec![(0, first_line)], has_columns: true },
            Lines::Trimmed(lines) => {
                let mut rows = TextRows { has_columns: true, ..TextRows::with_capacity(bytes.len()) };
                for line in lines {
                    rows.mark(first_line + line.number);
                    rows.bytes.extend_from_slice(&bytes[line.span]);
                    rows.end_row();
                }
                rows
            }
        };
        emit(into_chunk(rows, Vec::new(), file, request)?)
    }
}

struct LineFeeds;

impl RowEnds for LineFeeds {
    fn whole_len(&self, text: &[u8]) -> usize {
        memchr::memrchr(b'\n', text).map_or(0, |last| last + 1)
    }

    fn close(&self, text: &mut Vec<u8>) {
        text.extend(text.last().is_some_and(|&last| last != b'\n').then_some(b'\n'));
    }

    fn too_long(&self, line: usize) -> Error {
        too_long(line)
    }
}

pub(super) struct LineReader(pub Arc<InputFile>, pub Blocks);

impl Units for LineReader {
    fn next_unit(&mut self, request: &Request) -> Result<Option<Box<dyn Unit>>> {
        let Self(file, blocks) = self;
        Ok(blocks.next(request.chunk_bytes, &LineFeeds)?.map(|block| Box::new(WholeLines(file.clone(), block)) as _))
    }
}
