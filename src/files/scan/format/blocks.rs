//! Text in blocks of whole rows.

use crate::files::io::pipe::{Bytes, Stop, read_more};
use crate::value::MAX_TEXT_BYTES;
use crate::{Error, Result};

/// How a format's rows end.
pub(super) trait RowEnds {
    /// The length of the whole rows at the start of the text.
    fn whole_len(&self, text: &[u8]) -> usize;

    /// Ends the last row of an input, which may lack its line break.
    fn close(&self, text: &mut Vec<u8>);

    fn line_break(&self) -> u8 {
        b'\n'
    }

    fn too_long(&self, line: usize) -> Error;
}

pub(super) struct Block {
    pub bytes: Vec<u8>,
    pub first_line: usize,
}

pub(super) struct Blocks {
    text: Bytes,
    /// The start of a row that the last block cut.
    carried: Vec<u8>,
    next_line: usize,
    has_ended: bool,
}

impl Blocks {
    pub fn new(text: Bytes, first_line: usize) -> Self {
        Self { text, carried: Vec::new(), next_line: first_line, has_ended: false }
    }

    /// About `len` bytes, or one longer row. Where a pipe pauses, it is the rows so far, which may be none.
    pub fn next(&mut self, len: usize, ends: &impl RowEnds) -> Result<Option<Block>> {
        if self.has_ended {
            return Ok(None);
        }
        let mut bytes = std::mem::take(&mut self.carried);
        let whole_len = loop {
            if bytes.len() > MAX_TEXT_BYTES {
                return Err(ends.too_long(self.next_line));
            }
            // Doubling keeps the cost of scanning a long row again and again linear.
            let known = bytes.len();
            let wanted = (len.max(2 * known).min(MAX_TEXT_BYTES + 1)) - known;
            bytes.reserve_exact(wanted);
            match read_more(&mut self.text, wanted, &mut bytes)? {
                Stop::Ended => {
                    self.has_ended = true;
                    ends.close(&mut bytes);
                    break bytes.len();
                }
                Stop::Paused if bytes.len() == known => break 0,
                Stop::Paused => break ends.whole_len(&bytes),
                Stop::Full => {
                    if let whole_len @ 1.. = ends.whole_len(&bytes) {
                        break whole_len;
                    }
                }
            }
        };
        self.carried = if whole_len == 0 { std::mem::take(&mut bytes) } else { bytes.split_off(whole_len) };
        let first_line = self.next_line;
        self.next_line += memchr::memchr_iter(ends.line_break(), &bytes).count();
        Ok(Some(Block { bytes, first_line }))
    }
}
