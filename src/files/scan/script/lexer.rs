//! The tokens of SQL, as far as it takes to find where statements and values end.

use std::borrow::Cow;

use memchr::memmem;

use crate::column::declared::Vendor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A keyword, a bare name or a number.
    Word,
    QuotedName,
    /// In single quotes, with or without backslash escapes.
    Text {
        has_escapes: bool,
    },
    /// In PostgreSQL's dollar quotes.
    Body,
    Mark,
}

#[derive(Clone, Copy)]
pub(crate) struct Token<'t> {
    pub kind: Kind,
    /// With its quotes.
    pub text: &'t [u8],
}

impl<'t> Token<'t> {
    /// Whether it is this keyword or mark.
    pub fn is(&self, word: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Mark) && self.text.eq_ignore_ascii_case(word.as_bytes())
    }

    pub fn is_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(word))
    }

    /// What stands between its quotes.
    pub fn unquoted(&self) -> Cow<'t, [u8]> {
        if !matches!(self.kind, Kind::QuotedName | Kind::Text { .. }) {
            return self.text.into();
        }
        let mut text = Vec::new();
        self.write_unquoted(&mut text);
        text.into()
    }

    /// It must be in quotes.
    pub fn write_unquoted(&self, out: &mut Vec<u8>) {
        let quote = self.text[0];
        let escape = if self.kind == (Kind::Text { has_escapes: true }) { b'\\' } else { quote };
        let mut rest = &self.text[1..self.text.len() - 1];
        while let Some(at) = memchr::memchr2(quote, escape, rest) {
            out.extend_from_slice(&rest[..at]);
            match rest[at + 1] {
                b'0' => out.push(0),
                b'b' => out.push(0x08),
                b'n' => out.push(b'\n'),
                b'r' => out.push(b'\r'),
                b't' => out.push(b'\t'),
                b'Z' => out.push(0x1A),
                // These keep their backslash, for the sake of `LIKE`.
                wildcard @ (b'%' | b'_') => out.extend([b'\\', wildcard]),
                itself => out.push(itself),
            }
            rest = &rest[at + 2..];
        }
        out.extend_from_slice(rest);
    }

    /// As the server holds it. PostgreSQL folds a bare name.
    pub fn name(&self, vendor: Vendor) -> String {
        let name = String::from_utf8_lossy(&self.unquoted()).into_owned();
        if self.kind == Kind::Word && vendor == Vendor::Postgres { name.to_ascii_lowercase() } else { name }
    }
}

/// It ends at the end of the text, and before a token or a comment that does not end in it.
#[derive(Clone)]
pub(crate) struct Lexer<'t> {
    text: &'t [u8],
    pub at: usize,
    vendor: Vendor,
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// Of the quoted text with which `text` starts. A doubled quote is inside it.
#[inline]
pub(crate) fn quoted_len(text: &[u8], has_escapes: bool) -> Option<usize> {
    let (quote, mut at) = (text[0], 1);
    loop {
        at += memchr::memchr2(quote, if has_escapes { b'\\' } else { quote }, text.get(at..)?)?;
        if text[at] == quote && text.get(at + 1) != Some(&quote) {
            return Some(at + 1);
        }
        at += 2;
    }
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t [u8], vendor: Vendor) -> Self {
        Self { text, at: 0, vendor }
    }

    pub fn rest(&self) -> &'t [u8] {
        &self.text[self.at..]
    }

    /// Passes over white space and comments. `None` inside a comment that does not end.
    pub fn skip_blanks(&mut self) -> Option<()> {
        loop {
            self.at = self.text.len() - self.rest().trim_ascii_start().len();
            let rest = self.rest();
            self.at += match rest {
                [b'-', b'-', ..] => memchr::memchr(b'\n', rest)? + 1,
                [b'#', ..] if self.vendor == Vendor::Mysql => memchr::memchr(b'\n', rest)? + 1,
                [b'/', b'*', inside @ ..] => memmem::find(inside, b"*/")? + 4,
                _ => return Some(()),
            };
        }
    }

    /// The length of an opening such as `$body$`.
    fn dollar_quote_len(&self) -> Option<usize> {
        let tag = self.rest().strip_prefix(b"$").filter(|_| self.vendor == Vendor::Postgres)?;
        let len = tag.iter().position(|&byte| byte == b'$' || !is_in_word(byte))?;
        (tag[len] == b'$' && !tag[0].is_ascii_digit()).then_some(len + 2)
    }
}

impl<'t> Iterator for Lexer<'t> {
    type Item = Token<'t>;

    fn next(&mut self) -> Option<Token<'t>> {
        self.skip_blanks()?;
        let (rest, is_mysql) = (self.rest(), self.vendor == Vendor::Mysql);
        let (kind, len) = match *rest.first()? {
            b'\'' => {
                let follows_e = matches!(self.text[..self.at], [.., before, b'E' | b'e'] if !is_in_word(before));
                let has_escapes = is_mysql || follows_e;
                (Kind::Text { has_escapes }, quoted_len(rest, has_escapes)?)
            }
            b'"' => (Kind::QuotedName, quoted_len(rest, false)?),
            b'`' if is_mysql => (Kind::QuotedName, quoted_len(rest, false)?),
            first => match self.dollar_quote_len() {
                Some(len) => (Kind::Body, memmem::find(&rest[len..], &rest[..len])? + 2 * len),
                None if is_in_word(first) => (Kind::Word, rest.iter().take_while(|&&byte| is_in_word(byte)).count()),
                None => (Kind::Mark, 1),
            },
        };
        self.at += len;
        Some(Token { kind, text: &rest[..len] })
    }
}
