//! Text that is not one row a line: a stream of values, or the elements of one array.
//!
//! This finds only where each value ends. The parser judges what is inside.

use std::ops::Range;
use std::sync::Arc;

use super::rows::{copy_row, into_chunk, too_long};
use super::scanner::{Scanner, is_punctuation, is_space};
use super::seeker::Seeker;
use crate::expr::path::Path;
use crate::files::io::pipe::{Bytes, Stop, read_more};
use crate::files::scan::format::interface::{Emit, Unit, Units};
use crate::files::scan::format::text_rows::TextRows;
use crate::files::scan::input_file::InputFile;
use crate::files::scan::request::Request;
use crate::value::{MAX_TEXT_BYTES, fault};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Expecting {
    AnyValue,
    Opening,
    FirstElement,
    CommaOrClosing,
    NextElement,
    Nothing,
}

/// Whole values, each with the line on which it starts, not yet copied out as rows.
struct Values {
    file: Arc<InputFile>,
    text: Vec<u8>,
    values: Vec<(Range<usize>, usize)>,
}

impl Unit for Values {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        let mut rows = TextRows::with_capacity(self.values.iter().map(|(span, _)| span.len() + 1).sum());
        for (span, line) in self.values {
            copy_row(&self.text[span], line, &mut rows);
        }
        emit(into_chunk(rows, Vec::new(), self.file, request)?)
    }
}

pub(super) struct ValueReader {
    file: Arc<InputFile>,
    text: Bytes,
    pending: Vec<u8>,
    line: usize,
    expecting: Expecting,
    /// Where the rows lie inside documents, what reads the text between their arrays.
    seeker: Option<Seeker>,
    has_ended: bool,
}

impl Units for ValueReader {
    fn next_unit(&mut self, request: &Request) -> Result<Option<Box<dyn Unit>>> {
        if self.has_ended {
            return Ok(None);
        }
        // Doubling keeps the cost of scanning a large value again and again linear.
        let wanted = request.chunk_bytes.max(self.pending.len()).min(MAX_TEXT_BYTES + 1 - self.pending.len());
        let mut text = std::mem::take(&mut self.pending);
        text.reserve_exact(wanted);
        let known = text.len();
        self.has_ended = read_more(&mut self.text, wanted, &mut text)? == Stop::Ended;
        let mut values = Vec::new();
        let used = if text.len() > known || self.has_ended { self.split(&text, &mut values)? } else { 0 };
        if values.is_empty() {
            // What is left may be most of a large value, which is not to be copied.
            text.drain(..used);
            self.pending = std::mem::take(&mut text);
        } else {
            self.pending = text.split_off(used);
        }
        if self.pending.len() > MAX_TEXT_BYTES {
            return Err(too_long(self.line));
        }
        let is_in_array =
            matches!(self.expecting, Expecting::FirstElement | Expecting::CommaOrClosing | Expecting::NextElement);
        if self.has_ended && is_in_array {
            return Err(self.error("the file ends before the array's `]`"));
        }
        if self.has_ended && self.seeker.as_ref().is_some_and(|seeker| !seeker.is_between_documents()) {
            return Err(self.error("the file ends inside the document around the rows"));
        }
        Ok(Some(Box::new(Values { file: self.file.clone(), text, values })))
    }
}

impl ValueReader {
    pub fn of_values(file: Arc<InputFile>, text: Bytes) -> Self {
        Self {
            file,
            text,
            pending: Vec::new(),
            line: 1,
            expecting: Expecting::AnyValue,
            seeker: None,
            has_ended: false,
        }
    }

    pub fn of_array(file: Arc<InputFile>, text: Bytes) -> Self {
        Self { expecting: Expecting::Opening, ..Self::of_values(file, text) }
    }

    pub fn of_arrays_at(path: &Path, file: Arc<InputFile>, text: Bytes) -> Self {
        Self { expecting: Expecting::Nothing, seeker: Some(Seeker::new(path)), ..Self::of_values(file, text) }
    }

    fn error(&self, cause: &str) -> Error {
        Error::value(format!("line {}: {cause}", self.line))
    }

    /// Returns how much of `text` it used.
    fn split(&mut self, text: &[u8], values: &mut Vec<(Range<usize>, usize)>) -> Result<usize> {
        let mut at = 0;
        while let Some(&byte) = text.get(at) {
            if let (Expecting::Nothing, Some(seeker)) = (self.expecting, &mut self.seeker) {
                match seeker.step(&text[at..]).map_err(|error| self.error(error.message()))? {
                    Some(len) => {
                        self.line += memchr::memchr_iter(b'\n', &text[at..at + len]).count();
                        at += len;
                    }
                    None => self.expecting = Expecting::Opening,
                }
                continue;
            }
            let misplaced = |expected| self.error(fault::foreign_habit(&text[at..]).unwrap_or(expected));
            let (len, expecting) = match (self.expecting, byte) {
                (expecting, _) if is_space(byte) => (1, expecting),
                (Expecting::Opening, b'[') => (1, Expecting::FirstElement),
                (Expecting::Opening, _) => return Err(misplaced("expected an array of rows")),
                (Expecting::FirstElement | Expecting::CommaOrClosing, b']') => (1, Expecting::Nothing),
                (Expecting::CommaOrClosing, b',') => (1, Expecting::NextElement),
                (Expecting::CommaOrClosing, _) => {
                    return Err(misplaced("expected `,` or `]` after a row of the array"));
                }
                (Expecting::NextElement, b']') => return Err(self.error(fault::TRAILING_COMMA)),
                (Expecting::AnyValue, b',') => {
                    return Err(self.error("a comma between rows is not JSON; remove it, or put the rows in an array"));
                }
                (Expecting::Nothing, _) => return Err(misplaced("unexpected text after the array of rows")),
                (expecting, _) => match self.value_len(&text[at..])? {
                    Some(len) => {
                        values.push((at..at + len, self.line));
                        self.line += memchr::memchr_iter(b'\n', &text[at..at + len]).count();
                        (len, if expecting == Expecting::AnyValue { expecting } else { Expecting::CommaOrClosing })
                    }
                    None => break,
                },
            };
            self.line += usize::from(byte == b'\n');
            (at, self.expecting) = (at + len, expecting);
        }
        Ok(at)
    }

    /// `None` if the value goes on past `text`.
    fn value_len(&self, text: &[u8]) -> Result<Option<usize>> {
        if !is_punctuation(text[0]) {
            return Ok(text
                .iter()
                .position(|&byte| is_space(byte) || is_punctuation(byte))
                .or(self.has_ended.then_some(text.len())));
        }
        match Scanner::default().feed(text) {
            None if self.has_ended => Err(self
                .error("the value that starts here is never closed; if each line is a row, pass --input-format lines")),
            len => Ok(len),
        }
    }
}
