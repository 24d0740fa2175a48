//! JSON text to the binary encoding, in one pass.

use jiter::{Jiter, Peek};

use super::lexer::{Lexer, Quick, Step, Stop};
use super::number::Literal;
use super::writer::Open;
use super::{MAX_TEXT_BYTES, Projection, Short, Surrogates, Tag, TextRules, Writer, fault, surrogate};
use crate::{Error, Result, simd};

#[cold]
fn refuse(error: Error, position: usize) -> Box<Stop> {
    Box::new(Stop::Refused(error.at_position(position)))
}

/// A row's text, with whatever follows it in its buffer. Reading on past the end, and then
/// ignoring that part, is cheaper than minding the length.
#[derive(Clone, Copy)]
pub(crate) struct Text<'t> {
    pub onward: &'t [u8],
    pub len: usize,
}

impl<'t> Text<'t> {
    #[inline]
    pub fn bytes(self) -> &'t [u8] {
        &self.onward[..self.len]
    }

    /// The length without a final line feed.
    #[inline]
    pub fn unterminated_len(self) -> usize {
        self.len - usize::from(self.bytes().last() == Some(&b'\n'))
    }
}

impl<'t> From<&'t [u8]> for Text<'t> {
    #[inline]
    fn from(bytes: &'t [u8]) -> Self {
        Self { onward: bytes, len: bytes.len() }
    }
}

pub(crate) struct Parser {
    rules: TextRules,
    /// jiter's buffer for strings with escapes, kept from row to row.
    tape: Vec<u8>,
    has_vectors: bool,
}

impl Parser {
    pub fn new(rules: TextRules) -> Self {
        Self { rules, tape: Vec::new(), has_vectors: simd::level().is_ok_and(|level| !level.is_fallback()) }
    }

    /// Checks the whole of `text`, and encodes what `wanted` selects of it.
    /// After an error, `writer` is as it was.
    #[inline(always)]
    pub fn parse<'t>(&mut self, text: impl Into<Text<'t>>, wanted: &Projection, writer: &mut Writer) -> Result<Tag> {
        let (text, start) = (text.into(), writer.open());
        match self.has_vectors.then(|| self.pass::<Quick<'_>>(text, None, wanted, writer)) {
            Some(Ok(tag)) => Ok(tag),
            _ => self.parse_with_jiter(text, wanted, writer, start),
        }
    }

    #[inline(never)]
    fn parse_with_jiter(
        &mut self,
        text: Text<'_>,
        wanted: &Projection,
        writer: &mut Writer,
        start: Open,
    ) -> Result<Tag> {
        writer.roll_back(start);
        self.pass::<Jiter<'_>>(text, None, wanted, writer)
            .or_else(|stop| self.recover(*stop, text.bytes(), wanted, writer, start))
    }

    #[inline(always)]
    fn pass<'t, L: Lexer<'t>>(
        &mut self,
        row: Text<'t>,
        unpatched: Option<&[u8]>,
        wanted: &Projection,
        writer: &mut Writer,
    ) -> Step<Tag> {
        let text = row.bytes();
        if text.len() > MAX_TEXT_BYTES {
            return Err(refuse(fault::text_too_long(), 0));
        }
        let lexer = L::new(row, std::mem::take(&mut self.tape));
        let mut pass = Pass { lexer, source: row.onward, rules: &self.rules, unpatched, writer };
        let peek = pass.lexer.peek()?;
        let tag = pass.value(peek, wanted, 0)?;
        self.tape = pass.lexer.finish()?;
        if !self.rules.allows_nul {
            refuse_nul(text)?;
        }
        Ok(tag)
    }

    /// jiter has no way to accept a lone surrogate, so a dialect that does gets a second pass.
    #[cold]
    fn recover(
        &mut self,
        mut stop: Stop,
        text: &[u8],
        wanted: &Projection,
        writer: &mut Writer,
        start: Open,
    ) -> Result<Tag> {
        writer.roll_back(start);
        if self.rules.surrogates != Surrogates::Refuse
            && let Some(patched) = surrogate::replace_lone(text)
        {
            let unpatched = (self.rules.surrogates == Surrogates::Keep).then_some(text);
            let wanted = if unpatched.is_some() { &Projection::Whole } else { wanted };
            match self.pass::<Jiter<'_>>(patched[..].into(), unpatched, wanted, writer) {
                Ok(tag) => return Ok(tag),
                Err(again) => stop = *again,
            }
            writer.roll_back(start);
        }
        Err(match stop {
            Stop::Syntax(error) => fault::describe(&error, text),
            Stop::Refused(error) => error,
            Stop::GaveUp => Error::value("invalid JSON"),
        })
    }
}

/// In valid JSON a NUL can only be written as this escape.
#[inline(always)]
fn refuse_nul(text: &[u8]) -> Step<()> {
    if text.len() < 8 || memchr::memchr(b'\\', text).is_none() {
        return Ok(());
    }
    match surrogate::unicode_escapes(text).find(|&(_, unit)| unit == 0) {
        Some((at, _)) => Err(refuse(Error::value("this dialect refuses \\u0000 in a string"), at)),
        None => Ok(()),
    }
}

struct Pass<'p, L> {
    lexer: L,
    source: &'p [u8],
    rules: &'p TextRules,
    /// The text before its lone surrogates were replaced, if they are to be put back.
    unpatched: Option<&'p [u8]>,
    writer: &'p mut Writer,
}

impl<'t, L: Lexer<'t>> Pass<'_, L> {
    #[inline(always)]
    fn value(&mut self, peek: Peek, wanted: &Projection, depth: usize) -> Step<Tag> {
        match peek {
            Peek::Array => self.array(depth + 1),
            Peek::Object => self.object(wanted, depth + 1),
            _ => self.scalar(peek),
        }
    }

    // A debug build that inlined this would carry its large frame through the recursion.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scalar(&mut self, peek: Peek) -> Step<Tag> {
        match peek {
            Peek::String => {
                let (from, start) = (self.lexer.position(), self.writer.out.len());
                let string = self.lexer.string()?;
                let tag = Tag::string(string);
                self.writer.append_from(self.source, string);
                self.restore_surrogates(from, start);
                Ok(tag)
            }
            Peek::Null | Peek::True | Peek::False => self
                .lexer
                .word(peek)
                .map(|()| if peek == Peek::Null { Tag::NULL } else { Tag::boolean(peek == Peek::True) }),
            _ => {
                let from = self.lexer.position();
                let (text, _) = self.lexer.number(peek)?;
                if let Some(int) = Short::tiny(text) {
                    self.writer.out.push(int);
                    return Ok(Tag::INT);
                }
                if let Some(short) = Short::read(&self.source[from..], text.len()) {
                    return Ok(self.writer.short(short));
                }
                let literal = Literal::read(text);
                if let Literal::Spelled { .. } = literal {
                    self.rules.check_number(text).map_err(|error| refuse(error, from))?;
                }
                Ok(self.writer.literal(literal, text))
            }
        }
    }

    #[inline(always)]
    fn restore_surrogates(&mut self, from: usize, start: usize) {
        if let Some(text) = self.unpatched {
            surrogate::restore(&text[from..self.lexer.position()], &mut self.writer.out[start..]);
        }
    }

    /// Refuses a container at `depth` that is too deep, or whose children would be.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check_depth(rules: &TextRules, depth: usize, has_children: bool, position: usize) -> Step<()> {
        if depth + usize::from(rules.scalars_nest & has_children) > rules.max_depth {
            return Err(refuse(rules.too_deep(), position));
        }
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check_key(rules: &TextRules, key: &[u8], position: usize) -> Step<()> {
        if key.len() > rules.max_key_bytes {
            return Err(refuse(fault::key_too_long(rules.max_key_bytes), position));
        }
        Ok(())
    }

    fn array(&mut self, depth: usize) -> Step<Tag> {
        let (open, from) = (self.writer.open(), self.lexer.position());
        let mut next = self.lexer.element(true)?;
        Self::check_depth(self.rules, depth, next.is_some(), from)?;
        while let Some(peek) = next {
            let tag = self.value(peek, &Projection::Whole, depth)?;
            self.writer.child(open, tag);
            next = self.lexer.element(false)?;
        }
        Ok(self.writer.close_array(open))
    }

    fn object(&mut self, wanted: &Projection, depth: usize) -> Step<Tag> {
        let (open, mut from) = (self.writer.open(), self.lexer.position());
        let mut next = self.lexer.key(true)?;
        Self::check_depth(self.rules, depth, next.is_some(), from)?;
        while let Some(key) = next {
            Self::check_key(self.rules, key, from)?;
            if let Some(wanted) = wanted.member(key) {
                let start = self.writer.out.len();
                self.writer.append_from(self.source, key);
                self.writer.end_slot(open);
                self.restore_surrogates(from, start);
                let peek = self.lexer.peek()?;
                let tag = self.value(peek, wanted, depth)?;
                self.writer.child(open, tag);
            } else {
                let peek = self.lexer.peek()?;
                self.skip(peek, depth)?;
            }
            from = self.lexer.position();
            next = self.lexer.key(false)?;
        }
        Ok(self.writer.close_object(open, self.rules.duplicates))
    }

    /// Unlike jiter's own skip, this checks UTF-8 and the dialect's limits.
    #[inline(always)]
    fn skip(&mut self, peek: Peek, depth: usize) -> Step<()> {
        if matches!(peek, Peek::Array | Peek::Object) {
            self.skip_container(peek, depth + 1)
        } else {
            self.skip_scalar(peek)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn skip_scalar(&mut self, peek: Peek) -> Step<()> {
        match peek {
            Peek::String => _ = self.lexer.string()?,
            Peek::Null | Peek::True | Peek::False => self.lexer.word(peek)?,
            _ => {
                let from = self.lexer.position();
                let (text, is_plain) = self.lexer.number(peek)?;
                if !is_plain && (text.len() > 300 || text.iter().any(u8::is_ascii_alphabetic)) {
                    self.rules.check_number(text).map_err(|error| refuse(error, from))?;
                }
            }
        }
        Ok(())
    }

    fn skip_container(&mut self, peek: Peek, depth: usize) -> Step<()> {
        let from = self.lexer.position();
        if peek == Peek::Array {
            let mut next = self.lexer.element(true)?;
            Self::check_depth(self.rules, depth, next.is_some(), from)?;
            while let Some(peek) = next {
                self.skip(peek, depth)?;
                next = self.lexer.element(false)?;
            }
        } else {
            let mut next = self.lexer.key(true)?;
            Self::check_depth(self.rules, depth, next.is_some(), from)?;
            while let Some(key) = next {
                Self::check_key(self.rules, key, from)?;
                let peek = self.lexer.peek()?;
                self.skip(peek, depth)?;
                next = self.lexer.key(false)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With what follows it in the buffer, which must make no difference.
    fn read(text: &[u8], wanted: &Projection, follows: &[u8], has_vectors: bool) -> Option<(Tag, Vec<u8>)> {
        let (buffer, mut writer) = ([text, &follows.repeat(40)].concat(), Writer::default());
        let (mut parser, text) = (Parser::new(TextRules::NEUTRAL), Text { onward: &buffer, len: text.len() });
        let tag = if has_vectors {
            parser.pass::<Quick<'_>>(text, None, wanted, &mut writer)
        } else {
            parser.pass::<Jiter<'_>>(text, None, wanted, &mut writer)
        };
        Some((tag.ok()?, writer.out))
    }

    #[test]
    fn the_quick_reader_agrees_with_jiter() {
        let sound = [
            &br#"{"a":[0,-12.50,1e2,true,false,null,{}], "b\n" : "a string of more than 16 bytes"}"#[..],
            b"[1234567890123456789012345678901,0.123456789012345678901234567890,[]]",
            "\"é\"".as_bytes(),
            b"-10.5",
        ];
        let mut accepted = 0;
        for (text, at) in sound.into_iter().flat_map(|text| (0..text.len()).map(move |at| (text, at))) {
            let edits = b"\0\t \",-.01:E[\\]et{}\x7F\xFF"
                .iter()
                .flat_map(|byte| [0, 1].map(|cut| [&text[..at], &[*byte], &text[at + cut..]].concat()));
            for edited in edits.chain([text[..at].to_vec(), [&text[..at], &text[at + 1..]].concat()]) {
                for wanted in [Projection::Whole, Projection::NOTHING] {
                    let by_jiter = read(&edited, &wanted, b"", false);
                    for follows in [&b""[..], b"1", b"\"", b"e", b".", b"]"] {
                        assert_eq!(read(&edited, &wanted, follows, true), by_jiter, "{}", edited.escape_ascii());
                    }
                    accepted += usize::from(by_jiter.is_some());
                }
            }
        }
        assert!(accepted > 1000);
    }
}
