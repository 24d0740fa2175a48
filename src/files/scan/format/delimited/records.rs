//! From a block of records to columns of their cells.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};

use super::syntax::{Escaping, Record, Syntax};
use crate::column::batch;
use crate::column::cells::CellType;
use crate::files::scan::chunk::Chunk;
use crate::files::scan::format::blocks::{Block, RowEnds};
use crate::files::scan::format::interface::{Emit, Unit};
use crate::files::scan::format::text_rows::TextRows;
use crate::files::scan::input_file::InputFile;
use crate::files::scan::place::Place;
use crate::files::scan::request::Request;
use crate::{Error, Result};

/// What tells a sound record from an empty row and from a bad one.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub syntax: Syntax,
    pub width: usize,
    pub keeps_empty_rows: bool,
}

enum Verdict {
    Sound,
    NoRecord,
    /// Delimiters alone, as a spreadsheet saves an empty row.
    EmptyRow,
    Bad(String),
}

impl Shape {
    #[inline]
    fn judge(&self, text: &[u8], record: &Record) -> Verdict {
        let (is_csv, found) = (self.syntax.escaping == Escaping::Quotes, record.cells.len());
        let is_spaces = || found == 1 && text[..record.len].trim_ascii().is_empty();
        if self.width != 1 && is_spaces() || (!is_csv && found == 1 && text[record.cells[0].span.clone()] == *br"\.") {
            Verdict::NoRecord
        } else if is_csv && found > 1 && !self.keeps_empty_rows && record.filled_width() == 0 {
            Verdict::EmptyRow
        } else if found < self.width && text.starts_with(b"```") {
            Verdict::Bad("a Markdown code fence is no record; remove it".into())
        } else if record.has_text_after_quote {
            Verdict::Bad("text follows a cell's closing quote; a quote inside quotes must be doubled".into())
        } else if found < self.width || (found > self.width && !(is_csv && record.filled_width() <= self.width)) {
            let cells = if found == 1 { "cell" } else { "cells" };
            Verdict::Bad(format!("the record has {found} {cells}, and there are {} columns", self.width))
        } else {
            Verdict::Sound
        }
    }

    /// The first cell of a column that is text, and that people would read as a number: `1,200.5`, `3,5` or `$3`.
    pub fn find_formatted_number<'t>(&self, mut text: &'t [u8], column: usize) -> Option<&'t str> {
        let is_mark = |letter: char| letter.is_whitespace() || matches!(letter, ',' | '$' | '€' | '£' | '¥' | '%');
        let is_formatted = |cell: &&str| {
            let bare: String = cell.chars().filter(|&letter| !is_mark(letter) && letter != '.').collect();
            cell.contains(is_mark) && bare.parse::<i128>().is_ok()
        };
        let mut record = Record::default();
        loop {
            self.syntax.read(text, &mut record)?;
            let cell = record.cells.get(column).and_then(|cell| str::from_utf8(&text[cell.span.clone()]).ok());
            if let Some(found) = cell.filter(is_formatted) {
                return Some(found);
            }
            text = &text[record.len..];
        }
    }

    /// Widens each column's type to hold its cells in the sound records of the text.
    pub fn survey(&self, mut text: &[u8], types: &mut [CellType]) {
        let mut record = Record::default();
        while self.syntax.read(text, &mut record).is_some() {
            if matches!(self.judge(text, &record), Verdict::Sound) {
                for (known, cell) in
                    types.iter_mut().zip(&record.cells).filter(|(_, cell)| !self.syntax.is_absent(text, cell))
                {
                    *known = known.join(CellType::of_cell(&text[cell.span.clone()]));
                }
            }
            text = &text[record.len..];
        }
    }
}

struct Column {
    /// Its place in a record.
    index: usize,
    bytes: Vec<u8>,
    offsets: Vec<i32>,
    nulls: NullBufferBuilder,
}

impl Column {
    fn finish(mut self) -> Result<ArrayRef> {
        let offsets = OffsetBuffer::new(self.offsets.into());
        Ok(Arc::new(StringArray::try_new(offsets, self.bytes.into(), self.nulls.finish())?))
    }
}

/// What the blocks of one input share.
pub(super) struct DelimitedFile {
    pub file: Arc<InputFile>,
    pub shape: Shape,
    pub wanted_columns: Vec<usize>,
}

impl DelimitedFile {
    /// A bad record has all its cells absent. The error is the cause.
    fn append(
        &self,
        text: &[u8],
        record: &Record,
        mut fault: Option<String>,
        columns: &mut [Column],
    ) -> Option<String> {
        let syntax = &self.shape.syntax;
        for column in columns.iter_mut() {
            if fault.is_none() && !syntax.is_absent(text, &record.cells[column.index]) {
                fault = syntax.unescape(text, &record.cells[column.index], &mut column.bytes).err();
            }
        }
        for column in columns {
            if fault.is_some() {
                column.bytes.truncate(column.offsets[column.offsets.len() - 1] as usize);
            }
            column.nulls.append(fault.is_none() && !syntax.is_absent(text, &record.cells[column.index]));
            column.offsets.push(column.bytes.len() as i32);
        }
        fault
    }
}

pub(super) struct Records(pub Arc<DelimitedFile>, pub Block);

impl Unit for Records {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        let Self(table, Block { mut bytes, first_line }) = *self;
        let (file, syntax) = (&table.file, table.shape.syntax);
        let new_column =
            |&index| Column { index, bytes: Vec::new(), offsets: vec![0], nulls: NullBufferBuilder::new(0) };
        let mut columns: Vec<_> = table.wanted_columns.iter().map(new_column).collect();
        let is_utf8 = simdutf8::basic::from_utf8(&bytes).is_ok();
        let (mut offsets, mut marks, mut failures) = (vec![0], Vec::new(), Vec::new());
        let (mut record, mut at, mut kept, mut line) = (Record::default(), 0, 0, first_line);
        while at < bytes.len() {
            let text = &bytes[at..];
            if syntax.read(text, &mut record).is_none() {
                return Err(unclosed(syntax, &file.name, line));
            }
            let (text, record_line) = (&text[..record.len], line);
            line += memchr::memchr_iter(syntax.line_break(), text).count();
            at += record.len;
            let fault = match table.shape.judge(text, &record) {
                Verdict::NoRecord => continue,
                Verdict::EmptyRow => {
                    let advice = "if they are records of nulls, pass --keep-empty-rows";
                    request.warn(&format!(
                        "{} has rows whose cells are all empty, which are passed over; {advice}",
                        file.name
                    ));
                    continue;
                }
                _ if !is_utf8 && simdutf8::basic::from_utf8(text).is_err() => Some(super::NOT_UTF8.into()),
                Verdict::Bad(cause) => Some(cause),
                Verdict::Sound => None,
            };
            let fault = table.append(text, &record, fault, &mut columns);
            failures.extend(fault.map(|cause| Error::value(cause).at_row(marks.len())));
            // The records close up over what was passed over.
            if kept + record.len < at {
                bytes.copy_within(at - record.len..at, kept);
            }
            marks.push((kept, record_line));
            kept += record.len;
            offsets.push(kept as i64);
        }
        bytes.truncate(kept);
        let schema = Arc::new(file.schema.project(&table.wanted_columns)?);
        let rows = batch::new(schema, columns.into_iter().map(Column::finish).collect::<Result<_>>()?, marks.len())?;
        let place = TextRows { bytes, offsets, marks, has_columns: false }.into_place()?;
        let mut chunk = Chunk::new(rows, Place::in_text(file.clone(), place), request)?;
        chunk.settle(&failures)?;
        emit(chunk)
    }
}

fn unclosed(syntax: Syntax, name: &str, line: usize) -> Error {
    let cause = match syntax.escaping {
        Escaping::Quotes => "a quote in the record that starts here is never closed",
        Escaping::Backslashes(_) => "the last record ends in a backslash, so the file may have been cut short",
    };
    Error::value(format!("{name}, line {line}: {cause}"))
}
