//! JSON text sequences (RFC 7464): each row follows a record separator, and ends in a line feed.

use std::sync::Arc;

use super::rows::{copy_row, into_chunk, too_long};
use super::scanner::{Scanner, is_punctuation, is_space};
use crate::files::scan::format::blocks::{Block, Blocks, RowEnds};
use crate::files::scan::format::interface::{Emit, Unit, Units};
use crate::files::scan::format::text_rows::TextRows;
use crate::files::scan::input_file::InputFile;
use crate::files::scan::request::Request;
use crate::{Error, Result};

pub(super) const SEPARATOR: u8 = 0x1E;

struct Texts(Arc<InputFile>, Block);

impl Unit for Texts {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        let Self(file, Block { bytes, first_line: mut line }) = *self;
        let (mut rows, mut failures) = (TextRows::with_capacity(bytes.len()), Vec::new());
        let line_feeds = |text: &[u8]| memchr::memchr_iter(b'\n', text).count();
        for text in bytes.split(|&byte| byte == SEPARATOR) {
            let from_value = text.trim_ascii_start();
            if let [first, ..] = from_value {
                if !is_punctuation(*first) && text.last().is_some_and(|&last| !is_space(last)) {
                    let cause = "no line feed follows the value, so it may have been cut short";
                    failures.push(Error::value(cause).at_row(rows.offsets.len() - 1));
                }
                copy_row(
                    from_value.trim_ascii_end(),
                    line + line_feeds(&text[..text.len() - from_value.len()]),
                    &mut rows,
                );
            }
            line += line_feeds(text);
        }
        emit(into_chunk(rows, failures, file, request)?)
    }
}

struct Separators;

impl RowEnds for Separators {
    /// A row that is whole does not wait for the next separator, which on a pipe may be long in coming.
    fn whole_len(&self, text: &[u8]) -> usize {
        let last_start = memchr::memrchr(SEPARATOR, text).map_or(0, |separator| separator + 1);
        let last = text[last_start..].trim_ascii_start();
        let is_whole = last.ends_with(b"\n") && Scanner::default().feed(last).is_some();
        if is_whole { text.len() } else { last_start }
    }

    fn close(&self, _: &mut Vec<u8>) {}

    fn too_long(&self, line: usize) -> Error {
        too_long(line)
    }
}

pub(super) struct SequenceReader(pub Arc<InputFile>, pub Blocks);

impl Units for SequenceReader {
    fn next_unit(&mut self, request: &Request) -> Result<Option<Box<dyn Unit>>> {
        let Self(file, blocks) = self;
        Ok(blocks.next(request.chunk_bytes, &Separators)?.map(|block| Box::new(Texts(file.clone(), block)) as _))
    }
}
