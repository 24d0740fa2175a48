//! The tokens of JSON text: from jiter, or on vector code from a quicker reader of the plain ones.
//!
//! The quick reader hands each unusual string or number to jiter, and gives up on a row that
//! is not valid. jiter then reads that row, so every error is jiter's.

use jiter::{Jiter, JiterError, Peek};

use super::Text;
use crate::{Error, simd};

/// Why parsing stopped. Turned into words only once it has.
pub(super) enum Stop {
    Syntax(JiterError),
    Refused(Error),
    /// The quick reader found a fault, and cannot name it.
    GaveUp,
}

pub(super) type Step<T> = Result<T, Box<Stop>>;

impl From<JiterError> for Box<Stop> {
    #[cold]
    fn from(error: JiterError) -> Self {
        Box::new(Stop::Syntax(error))
    }
}

/// jiter's way of stepping through a text. `tape` is its buffer for strings with escapes.
pub(super) trait Lexer<'t> {
    fn new(text: Text<'t>, tape: Vec<u8>) -> Self;
    fn position(&self) -> usize;
    fn peek(&mut self) -> Step<Peek>;
    /// `null`, `true` or `false`.
    fn word(&mut self, peek: Peek) -> Step<()>;
    fn string(&mut self) -> Step<&[u8]>;
    /// The number's text, and whether it is sure to be short and without an exponent.
    fn number(&mut self, peek: Peek) -> Step<(&[u8], bool)>;
    /// Enters an array if `is_first`, and gives the start of its next element.
    fn element(&mut self, is_first: bool) -> Step<Option<Peek>>;
    /// Enters an object if `is_first`, and gives its next key.
    fn key(&mut self, is_first: bool) -> Step<Option<&[u8]>>;
    fn finish(self) -> Step<Vec<u8>>;
}

impl<'t> Lexer<'t> for Jiter<'t> {
    fn new(text: Text<'t>, tape: Vec<u8>) -> Self {
        Self::with_tape(text.bytes(), tape)
    }

    fn position(&self) -> usize {
        self.current_index()
    }

    fn peek(&mut self) -> Step<Peek> {
        Ok(Jiter::peek(self)?)
    }

    fn word(&mut self, peek: Peek) -> Step<()> {
        Ok(if peek == Peek::Null { self.known_null() } else { self.known_bool(peek).map(drop) }?)
    }

    fn string(&mut self) -> Step<&[u8]> {
        Ok(self.known_str()?.as_bytes())
    }

    fn number(&mut self, peek: Peek) -> Step<(&[u8], bool)> {
        Ok((self.known_number_bytes(peek)?, false))
    }

    fn element(&mut self, is_first: bool) -> Step<Option<Peek>> {
        Ok(if is_first { self.known_array() } else { self.array_step() }?)
    }

    fn key(&mut self, is_first: bool) -> Step<Option<&[u8]>> {
        Ok(if is_first { self.known_object() } else { self.next_key() }?.map(str::as_bytes))
    }

    fn finish(mut self) -> Step<Vec<u8>> {
        Jiter::finish(&mut self)?;
        Ok(self.into_tape())
    }
}

pub(super) struct Quick<'t> {
    text: &'t [u8],
    onward: &'t [u8],
    at: usize,
    tape: Vec<u8>,
    /// The last string that jiter read.
    decoded: Vec<u8>,
}

#[cold]
fn give_up() -> Box<Stop> {
    Box::new(Stop::GaveUp)
}

impl<'t> Quick<'t> {
    /// The next byte that is not white space, or 0 at the end.
    #[inline]
    fn next(&mut self) -> u8 {
        match self.text.get(self.at) {
            Some(&byte) if byte > b' ' => byte,
            _ => self.next_after_space(),
        }
    }

    #[inline]
    fn next_after_space(&mut self) -> u8 {
        while let Some(b' ' | b'\t' | b'\r' | b'\n') = self.text.get(self.at) {
            self.at += 1;
        }
        self.text.get(self.at).copied().unwrap_or(0)
    }

    /// Passes the opening bracket or a comma. False if `closing` comes first, which is passed too.
    #[inline]
    fn continues(&mut self, is_first: bool, closing: u8) -> Step<bool> {
        self.at += usize::from(is_first);
        match self.next() {
            byte if byte == closing => {
                self.at += 1;
                Ok(false)
            }
            _ if is_first => Ok(true),
            b',' => {
                self.at += 1;
                Ok(true)
            }
            _ => Err(give_up()),
        }
    }

    /// The string's contents, or `None` if they are in `decoded`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass_string(&mut self) -> Step<Option<&'t [u8]>> {
        let start = self.at + 1;
        match simd::plain_string_end(self.onward, start).and_then(|end| self.text.get(start..=end)) {
            Some([contents @ .., b'"']) => {
                self.at = start + contents.len() + 1;
                Ok(Some(contents))
            }
            _ => self.unusual_string().map(|()| None),
        }
    }

    #[inline(never)]
    fn unusual_string(&mut self) -> Step<()> {
        let mut jiter = Jiter::with_tape(&self.text[self.at..], std::mem::take(&mut self.tape));
        jiter.known_str().map_err(|_| give_up())?.as_bytes().clone_into(&mut self.decoded);
        self.at += jiter.current_index();
        self.tape = jiter.into_tape();
        Ok(())
    }

    /// The length of a number that is digits, with perhaps a sign and a fraction.
    #[inline]
    fn plain_number_len(&self, negative: bool) -> Option<usize> {
        let start = self.at + usize::from(negative);
        let (digits, window) = (simd::digit_lanes(self.onward, start)?, self.onward.get(start..)?.first_chunk::<32>()?);
        let whole = digits.trailing_ones() as usize;
        let has_point = window[whole % 32] == b'.';
        let len = (digits | u64::from(has_point) << whole).trailing_ones() as usize;
        let is_json = (whole > 0) & (len != whole + 1) & ((window[0] != b'0') | (whole == 1));
        (is_json & (len < 32) & (window[len % 32] | 0x20 != b'e')).then_some(len + usize::from(negative))
    }

    #[inline(never)]
    fn unusual_number(&mut self, peek: Peek) -> Step<&'t [u8]> {
        let rest = &self.text[self.at..];
        let len = Jiter::new(rest).known_number_bytes(peek).map_err(|_| give_up())?.len();
        self.at += len;
        Ok(&rest[..len])
    }
}

impl<'t> Lexer<'t> for Quick<'t> {
    #[inline]
    fn new(text: Text<'t>, tape: Vec<u8>) -> Self {
        Self { text: text.bytes(), onward: text.onward, at: 0, tape, decoded: Vec::new() }
    }

    #[inline]
    fn position(&self) -> usize {
        self.at
    }

    #[inline]
    fn peek(&mut self) -> Step<Peek> {
        Ok(Peek::new(self.next()))
    }

    #[inline]
    fn word(&mut self, peek: Peek) -> Step<()> {
        let last_four = std::hint::select_unpredictable(
            peek == Peek::True,
            *b"true",
            if peek == Peek::Null { *b"null" } else { *b"alse" },
        );
        self.at += 4 + usize::from(peek == Peek::False);
        if self.text.get(self.at - 4..self.at) == Some(&last_four) { Ok(()) } else { Err(give_up()) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn string(&mut self) -> Step<&[u8]> {
        Ok(self.pass_string()?.unwrap_or(&self.decoded))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn number(&mut self, peek: Peek) -> Step<(&[u8], bool)> {
        match self.plain_number_len(peek == Peek::Minus).and_then(|len| self.text.get(self.at..self.at + len)) {
            Some(number) => {
                self.at += number.len();
                Ok((number, true))
            }
            None => Ok((self.unusual_number(peek)?, false)),
        }
    }

    #[inline]
    fn element(&mut self, is_first: bool) -> Step<Option<Peek>> {
        Ok(self.continues(is_first, b']')?.then(|| Peek::new(self.next())))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn key(&mut self, is_first: bool) -> Step<Option<&[u8]>> {
        if !self.continues(is_first, b'}')? {
            return Ok(None);
        }
        let key = if self.next() == b'"' { self.pass_string()? } else { return Err(give_up()) };
        if self.next() != b':' {
            return Err(give_up());
        }
        self.at += 1;
        Ok(Some(key.unwrap_or(&self.decoded)))
    }

    #[inline]
    fn finish(mut self) -> Step<Vec<u8>> {
        self.next();
        if self.at == self.text.len() { Ok(self.tape) } else { Err(give_up()) }
    }
}
