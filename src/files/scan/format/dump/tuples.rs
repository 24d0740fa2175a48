//! The rows of `INSERT`, as the cells that an export would have.

use std::sync::Arc;

use crate::Result;
use crate::column::declared::{SqlKind, Vendor, spelling};
use crate::files::scan::format::cells::{CellSource, CellTable};
use crate::files::scan::format::interface::{Emit, Unit};
use crate::files::scan::format::text_rows::TextRows;
use crate::files::scan::request::Request;
use crate::files::scan::script::{Kind, Token, quoted_len};
use crate::value::number::parse;

pub(super) struct Tuples {
    pub table: Arc<CellTable>,
    /// How many values a row has.
    pub width: usize,
    pub vendor: Vendor,
    /// Each row with its brackets.
    pub texts: TextRows,
}

/// One value as it is written.
struct Literal<'t> {
    /// All of one without quotes, and else what stands before them, such as `_binary`.
    word: &'t [u8],
    quoted: Option<Token<'t>>,
}

impl Unit for Tuples {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        let mut cells = self.table.start();
        let mut literals = Vec::new();
        for bounds in self.texts.offsets.windows(2) {
            let inside = &self.texts.bytes[bounds[0] as usize + "(".len()..bounds[1] as usize - ")\n".len()];
            literals.clear();
            let fault = match split(inside, self.vendor, &mut literals) {
                None => Some("a value is an expression, and a dump has only literals".into()),
                Some(()) if literals.len() == self.width => None,
                Some(()) => {
                    Some(format!("the row has {} values, and there are {} columns", literals.len(), self.width))
                }
            };
            cells.append(fault, |source, out| literals[source.position].write(source, self.vendor, out));
        }
        emit(cells.into_chunk(self.texts, request)?)
    }
}

/// `None` if some value is no literal.
fn split<'t>(mut text: &'t [u8], vendor: Vendor, literals: &mut Vec<Literal<'t>>) -> Option<()> {
    loop {
        let word_len = text.iter().position(|byte| matches!(byte, b',' | b'\'' | b'(')).unwrap_or(text.len());
        let word = text.split_off(..word_len)?.trim_ascii();
        let mut quoted = None;
        if text.starts_with(b"'") {
            let has_escapes = vendor == Vendor::Mysql || word == b"E";
            quoted = Some(Token {
                kind: Kind::Text { has_escapes },
                text: text.split_off(..quoted_len(text, has_escapes)?)?,
            });
        }
        literals.push(Literal { word, quoted });
        match text.trim_ascii_start() {
            [] => return Some(()),
            [b',', rest @ ..] => text = rest,
            _ => return None,
        }
    }
}

impl Literal<'_> {
    /// False for NULL. The error is why it cannot be read.
    fn write(&self, source: &CellSource, vendor: Vendor, out: &mut Vec<u8>) -> Result<bool, String> {
        let unread = || format!("{:.40} is no literal that a dump has", String::from_utf8_lossy(self.word));
        let is_mysql = vendor == Vendor::Mysql;
        let bits = source
            .reader
            .as_ref()
            .and_then(|reader| if let SqlKind::Bits(count) = reader.declared.kind { Some(count) } else { None });
        let mut write_bits = |number: Option<u64>| {
            out.extend(format!("{:01$b}", number.ok_or_else(unread)?, bits.unwrap_or(0).into()).bytes());
            Ok(true)
        };
        match (self.word, self.quoted) {
            (b"NULL" | b"null", None) => return Ok(false),
            (b"b" | b"B", Some(digits)) if is_mysql && bits.is_some() => {
                return write_bits(
                    str::from_utf8(&digits.unquoted()).ok().and_then(|digits| u64::from_str_radix(digits, 2).ok()),
                );
            }
            ([b'0', b'x', digits @ ..], None) if is_mysql => out.extend(spelling::from_hex(digits).ok_or_else(unread)?),
            (b"x" | b"X", Some(digits)) if is_mysql => {
                out.extend(spelling::from_hex(&digits.unquoted()).ok_or_else(unread)?)
            }
            (number @ [b'0'..=b'9', ..], None) if is_mysql && bits.is_some() => return write_bits(parse(number)),
            (word @ ([b'0'..=b'9' | b'-' | b'+' | b'.', ..] | b"true" | b"false" | b"TRUE" | b"FALSE"), None)
                if is_plain(word) =>
            {
                out.extend_from_slice(word);
            }
            (b"" | b"_binary" | b"_utf8mb4" | b"_utf8mb3" | b"_utf8", Some(text)) => text.write_unquoted(out),
            (b"B", Some(digits)) if !is_mysql => digits.write_unquoted(out),
            _ => return Err(unread()),
        }
        Ok(true)
    }
}

/// Whether it is one number or word, and so no sum or other expression.
fn is_plain(word: &[u8]) -> bool {
    let is_sign_of_exponent = |at: usize| matches!(word[at], b'-' | b'+') && word[at - 1] | 0x20 == b'e';
    (1..word.len()).all(|at| word[at].is_ascii_alphanumeric() || word[at] == b'.' || is_sign_of_exponent(at))
}
