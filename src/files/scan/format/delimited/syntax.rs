//! Where records and their cells end, and what a cell's text stands for.

use std::ops::Range;

use crate::files::scan::format::blocks::RowEnds;
use crate::{Error, simd};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escaping {
    /// CSV's: a cell may be in quotes, inside which a quote is doubled. An empty one without is absent.
    Quotes,
    /// With what stands for an absent cell.
    Backslashes(&'static [u8]),
}

#[derive(Clone, Copy)]
pub(super) struct Syntax {
    pub escaping: Escaping,
    pub delimiter: u8,
    /// How the first lines end: `\n`, `\r\n` or `\r`.
    pub line_end: &'static [u8],
}

#[derive(Clone)]
pub(super) struct Cell {
    /// Without its quotes.
    pub span: Range<usize>,
    pub is_quoted: bool,
}

#[derive(Default)]
pub(super) struct Record {
    pub cells: Vec<Cell>,
    /// With its line end.
    pub len: usize,
    pub has_text_after_quote: bool,
}

impl Record {
    /// How many cells it has, without the empty ones at its end.
    pub fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| cell.is_quoted || !cell.span.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn is_blank_line(&self) -> bool {
        self.cells.len() == 1 && self.filled_width() == 0
    }
}

fn is_escaped(text: &[u8], at: usize) -> bool {
    text[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}

impl Syntax {
    /// Reads the record at the start of the text. `None` if it does not end there.
    #[inline]
    pub fn read(&self, text: &[u8], record: &mut Record) -> Option<()> {
        record.cells.clear();
        record.has_text_after_quote = false;
        let mut start = 0;
        loop {
            let is_quoted = self.escaping == Escaping::Quotes && *text.get(start)? == b'"';
            let closing = if is_quoted { Some(start + 1 + simd::closing_quote(&text[start + 1..])?) } else { None };
            let plain_start = closing.map_or(start, |closing| closing + 1);
            let stop = self.next_stop(text, plain_start)?;
            let is_last = text[stop] != self.delimiter;
            // MySQL does not escape a carriage return, so one is a part of the cell unless all lines have it.
            let may_have_return = is_last && (self.escaping == Escaping::Quotes || self.line_end == b"\r\n");
            let end = stop - usize::from(may_have_return && text[plain_start..stop].ends_with(b"\r"));
            record.has_text_after_quote |= is_quoted && end > plain_start;
            record.cells.push(Cell { span: closing.map_or(start..end, |closing| start + 1..closing), is_quoted });
            start = stop + 1;
            if is_last {
                record.len = start;
                return Some(());
            }
        }
    }

    #[inline]
    fn next_stop(&self, text: &[u8], mut at: usize) -> Option<usize> {
        loop {
            at += memchr::memchr2(self.delimiter, self.line_break(), &text[at..])?;
            if self.escaping == Escaping::Quotes || !is_escaped(text, at) {
                return Some(at);
            }
            at += 1;
        }
    }

    pub fn is_absent(&self, record_text: &[u8], cell: &Cell) -> bool {
        match self.escaping {
            Escaping::Quotes => !cell.is_quoted && cell.span.is_empty(),
            Escaping::Backslashes(null) => record_text[cell.span.clone()] == *null,
        }
    }

    /// Appends what the cell stands for. The error is the cause.
    #[inline]
    pub fn unescape(&self, record_text: &[u8], cell: &Cell, out: &mut Vec<u8>) -> Result<(), String> {
        let text = &record_text[cell.span.clone()];
        match self.escaping {
            Escaping::Quotes if cell.is_quoted => write_unquoted(text, out),
            Escaping::Quotes => out.extend_from_slice(text),
            Escaping::Backslashes(_) => return self.write_unescaped(text, out),
        }
        Ok(())
    }

    fn write_unescaped(&self, mut text: &[u8], out: &mut Vec<u8>) -> Result<(), String> {
        while let Some(at) = memchr::memchr(b'\\', text) {
            out.extend_from_slice(&text[..at]);
            let escape = &text[at + 1..];
            let Some((byte, len)) = self.escaped_byte(escape) else {
                let letter =
                    String::from_utf8_lossy(&escape[..escape.len().min(4)]).chars().take(1).collect::<String>();
                let advice = "if its backslashes were not doubled, it is tsv or JSON Lines";
                return Err(format!("`\\{letter}` is no escape that an export has; {advice}"));
            };
            out.push(byte);
            text = &escape[len..];
        }
        out.extend_from_slice(text);
        Ok(())
    }

    /// What follows a backslash, and how long that is. `\0` is MySQL's, and never the start of an octal number.
    fn escaped_byte(&self, escape: &[u8]) -> Option<(u8, usize)> {
        let in_radix = |digits: &[u8], radix: u32, at_most: usize| {
            let len = digits.iter().take(at_most).take_while(|&&digit| char::from(digit).is_digit(radix)).count();
            let byte = u8::from_str_radix(str::from_utf8(&digits[..len]).ok()?, radix).ok()?;
            byte.is_ascii().then_some((byte, len))
        };
        let byte = match *escape.first()? {
            b'1'..=b'7' => return in_radix(escape, 8, 3),
            b'x' => return in_radix(&escape[1..], 16, 2).map(|(byte, len)| (byte, len + 1)),
            b'0' => 0,
            b'b' => 0x08,
            b't' => b'\t',
            b'n' => b'\n',
            b'v' => 0x0B,
            b'f' => 0x0C,
            b'r' => b'\r',
            b'Z' => 0x1A,
            itself @ (b'\\' | b'\n' | b'\r' | b'\t') => itself,
            other => return (other == self.delimiter).then_some((other, 1)),
        };
        Some((byte, 1))
    }
}

/// Every byte is written, and the second quote of a pair is then written over, since a branch would often miss.
fn write_unquoted(text: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(text);
    let Some(mut len) = memchr::memchr(b'"', text) else { return };
    let (unquoted, mut is_in_pair) = (&mut out[start..], false);
    for &byte in &text[len..] {
        unquoted[len] = byte;
        len += usize::from(!is_in_pair);
        is_in_pair = !is_in_pair & (byte == b'"');
    }
    out.truncate(start + len);
}

impl RowEnds for Syntax {
    fn whole_len(&self, text: &[u8]) -> usize {
        if self.escaping == Escaping::Quotes && memchr::memchr(b'"', text).is_some() {
            let (mut len, mut record) = (0, Record::default());
            while self.read(&text[len..], &mut record).is_some() {
                len += record.len;
            }
            return len;
        }
        let is_end = |&at: &usize| self.escaping == Escaping::Quotes || !is_escaped(text, at);
        memchr::memrchr_iter(self.line_break(), text).find(is_end).map_or(0, |last| last + 1)
    }

    fn close(&self, text: &mut Vec<u8>) {
        if text.last().is_some_and(|&last| last != self.line_break()) {
            text.extend_from_slice(self.line_end);
        }
    }

    fn line_break(&self) -> u8 {
        self.line_end[self.line_end.len() - 1]
    }

    fn too_long(&self, line: usize) -> Error {
        let cause = "the record is longer than the limit of 256 MiB; a quote in it may never be closed";
        Error::value(format!("line {line}: {cause}"))
    }
}
