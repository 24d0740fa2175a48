//! From a block of records to columns of their cells.

use std::sync::Arc;

use super::syntax::{Escaping, Record, Syntax};
use crate::column::cells::CellType;
use crate::column::declared::spelling::prefixed_hex;
use crate::files::scan::format::blocks::{Block, RowEnds};
use crate::files::scan::format::cells::CellTable;
use crate::files::scan::format::interface::{Emit, Unit};
use crate::files::scan::format::text_rows::TextRows;
use crate::files::scan::request::Request;
use crate::{Error, Result};

/// What tells a sound record from an empty row and from a bad one.
#[derive(Clone, Copy)]
pub(in crate::files::scan::format) struct Shape {
    pub(super) syntax: Syntax,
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
    /// That of the rows of `COPY` in a dump.
    pub fn of_copy(width: usize, line_end: &'static [u8]) -> Self {
        Self {
            syntax: Syntax { escaping: Escaping::Backslashes(br"\N"), delimiter: b'\t', line_end },
            width,
            keeps_empty_rows: true,
        }
    }

    /// Whether the first cells of these columns are all spelt in hex. An export has all its bytes so, or none.
    pub fn has_only_hex(&self, mut text: &[u8], columns: &[usize]) -> bool {
        let (mut record, mut cell_text) = (Record::default(), Vec::new());
        while self.syntax.read(text, &mut record).is_some() {
            for cell in columns.iter().filter_map(|&column| record.cells.get(column)) {
                cell_text.clear();
                let is_read =
                    !self.syntax.is_absent(text, cell) && self.syntax.unescape(text, cell, &mut cell_text).is_ok();
                if is_read && prefixed_hex(&cell_text).is_none() {
                    return false;
                }
            }
            text = &text[record.len..];
        }
        true
    }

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

pub(in crate::files::scan::format) struct Records {
    pub table: Arc<CellTable>,
    pub shape: Shape,
    pub block: Block,
}

impl Unit for Records {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        let Self { table, shape, block: Block { mut bytes, first_line } } = *self;
        let (file, syntax) = (&table.file, shape.syntax);
        let mut cells = table.start();
        let is_utf8 = simdutf8::basic::from_utf8(&bytes).is_ok();
        let (mut offsets, mut marks) = (vec![0], Vec::new());
        let (mut record, mut at, mut kept, mut line) = (Record::default(), 0, 0, first_line);
        while at < bytes.len() {
            let text = &bytes[at..];
            if syntax.read(text, &mut record).is_none() {
                return Err(unclosed(syntax, &file.name, line));
            }
            let (text, record_line) = (&text[..record.len], line);
            line += memchr::memchr_iter(syntax.line_break(), text).count();
            at += record.len;
            let fault = match shape.judge(text, &record) {
                Verdict::NoRecord => continue,
                Verdict::EmptyRow => {
                    let advice = "if they are records of nulls, pass --keep-empty-rows";
                    request.warn(&format!(
                        "{} has rows whose cells are all empty, which are passed over; {advice}",
                        file.name
                    ));
                    continue;
                }
                _ if !is_utf8 && !table.has_raw_bytes && simdutf8::basic::from_utf8(text).is_err() => {
                    Some(not_utf8(syntax))
                }
                Verdict::Bad(cause) => Some(cause),
                Verdict::Sound => None,
            };
            cells.append(fault, |source, out| {
                let cell = &record.cells[source.position];
                if !source.is_never_absent && syntax.is_absent(text, cell) {
                    return Ok(false);
                } else if !is_utf8 && source.reader.is_none() && str::from_utf8(&text[cell.span.clone()]).is_err() {
                    return Err(not_utf8(syntax));
                }
                syntax.unescape(text, cell, out).map(|()| true)
            });
            // The records close up over what was passed over.
            if kept + record.len < at {
                bytes.copy_within(at - record.len..at, kept);
            }
            marks.push((kept, record_line));
            kept += record.len;
            offsets.push(kept as i64);
        }
        bytes.truncate(kept);
        emit(cells.into_chunk(TextRows { bytes, offsets, marks, has_columns: false }, request)?)
    }
}

fn not_utf8(syntax: Syntax) -> String {
    match syntax.escaping {
        Escaping::Quotes => super::NOT_UTF8.into(),
        Escaping::Backslashes(_) => {
            format!("{}, and if a column is binary, give its type with --schema or --type", super::NOT_UTF8)
        }
    }
}

fn unclosed(syntax: Syntax, name: &str, line: usize) -> Error {
    let cause = match syntax.escaping {
        Escaping::Quotes => "a quote in the record that starts here is never closed",
        Escaping::Backslashes(_) => "the last record ends in a backslash, so the file may have been cut short",
    };
    Error::value(format!("{name}, line {line}: {cause}"))
}
