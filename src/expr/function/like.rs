//! `like` patterns. Matching takes at most the text's length times the pattern's.

use memchr::memmem::Finder;

use crate::dialect::collation::characters;
use crate::{Error, Result};

#[derive(Clone, Debug)]
enum Piece {
    Literal(Vec<u8>),
    /// `_`
    AnyLetter,
}

/// What stands between two `%`.
#[derive(Clone, Debug, Default)]
struct Segment {
    pieces: Vec<Piece>,
    letters: usize,
    /// Finds the leading literal, if there is one.
    finder: Option<Finder<'static>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern(Vec<Segment>);

fn starts_letter(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

impl Segment {
    /// What follows the segment, if `text` starts with it.
    fn strip<'t>(&self, text: &'t [u8]) -> Option<&'t [u8]> {
        self.pieces.iter().try_fold(text, |rest, piece| match piece {
            Piece::Literal(literal) => rest.strip_prefix(&literal[..]),
            Piece::AnyLetter => characters(rest).next().map(|letter| &rest[letter.len()..]),
        })
    }

    /// What follows the segment's first occurrence. No later one could leave more.
    fn skip_past<'t>(&self, mut text: &'t [u8]) -> Option<&'t [u8]> {
        loop {
            if let Some(finder) = &self.finder {
                text = &text[finder.find(text)?..];
            }
            if let Some(rest) = self.strip(text) {
                return Some(rest);
            }
            text = &text[characters(text).next()?.len()..];
        }
    }

    fn ends(&self, text: &[u8]) -> bool {
        let mut starts = (0..=text.len()).rev().filter(|&at| text.get(at).is_none_or(|&byte| starts_letter(byte)));
        starts.nth(self.letters).and_then(|start| self.strip(&text[start..])).is_some()
    }
}

impl Pattern {
    pub fn new(pattern: &[u8], escape: Option<&[u8]>) -> Result<Self> {
        let escape = escape.unwrap_or(b"\\");
        if characters(escape).count() != 1 || escape == "\u{FFFD}".as_bytes() {
            return Err(Error::evaluation("the escape of a pattern must be exactly one character"));
        }
        let (mut segments, mut segment, mut letters) = (Vec::new(), Segment::default(), characters(pattern));
        while let Some(letter) = letters.next() {
            let literal = match letter {
                _ if letter == escape => {
                    Some(letters.next().ok_or_else(|| Error::evaluation("the pattern ends in its escape character"))?)
                }
                b"%" => {
                    segments.push(std::mem::take(&mut segment));
                    continue;
                }
                b"_" => None,
                _ => Some(letter),
            };
            segment.letters += 1;
            match (segment.pieces.last_mut(), literal) {
                (Some(Piece::Literal(run)), Some(literal)) => run.extend_from_slice(literal),
                (_, literal) => {
                    segment.pieces.push(literal.map_or(Piece::AnyLetter, |literal| Piece::Literal(literal.to_vec())))
                }
            }
        }
        segments.push(segment);
        for segment in &mut segments[1..] {
            if let Some(Piece::Literal(first)) = segment.pieces.first() {
                segment.finder = Some(Finder::new(first).into_owned());
            }
        }
        Ok(Self(segments))
    }

    pub fn matches(&self, text: &[u8]) -> bool {
        let Some(rest) = self.0[0].strip(text) else { return false };
        let Some((last, middle)) = self.0[1..].split_last() else { return rest.is_empty() };
        middle.iter().try_fold(rest, |rest, segment| segment.skip_past(rest)).is_some_and(|rest| last.ends(rest))
    }
}
