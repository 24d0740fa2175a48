//! Takes the tokens of one statement from the left.

use super::lexer::{Kind, Token};
use super::name::Name;
use crate::column::declared::Vendor;

#[derive(Clone, Copy)]
pub(super) struct Statement<'s> {
    pub tokens: &'s [Token<'s>],
    pub vendor: Vendor,
}

impl<'s> Statement<'s> {
    pub fn starts_with(&self, words: &str) -> bool {
        words.split(' ').enumerate().all(|(nth, word)| self.tokens.get(nth).is_some_and(|token| token.is(word)))
    }

    /// Takes these keywords or marks, which spaces part, if all come next.
    pub fn eat(&mut self, words: &str) -> bool {
        self.starts_with(words) && self.tokens.split_off(..words.split(' ').count()).is_some()
    }

    pub fn take(&mut self) -> Option<&'s Token<'s>> {
        self.tokens.split_off_first()
    }

    /// Goes on to after these keywords, wherever they stand outside brackets.
    pub fn seek(&mut self, words: &str) -> bool {
        let mut rest = *self;
        while !rest.eat(words) {
            if rest.bracketed().is_none() && rest.take().is_none() {
                return false;
            }
        }
        *self = rest;
        true
    }

    pub fn has(mut self, words: &str) -> bool {
        self.seek(words)
    }

    pub fn identifier(&mut self) -> Option<String> {
        self.take()
            .filter(|token| matches!(token.kind, Kind::Word | Kind::QuotedName))
            .map(|token| token.name(self.vendor))
    }

    pub fn name(&mut self) -> Option<Name> {
        let mut name = Name { schema: None, bare: self.identifier()? };
        while self.eat(".") {
            name = Name { schema: Some(name.bare), bare: self.identifier()? };
        }
        Some(name)
    }

    /// The items between the brackets that come next.
    pub fn bracketed(&mut self) -> Option<Vec<Self>> {
        self.tokens.first().filter(|first| first.is("("))?;
        let (mut items, mut start, mut depth) = (Vec::new(), 1, 0);
        for (at, token) in self.tokens.iter().enumerate() {
            depth += i64::from(token.is_any(&["(", "["])) - i64::from(token.is_any(&[")", "]"]));
            if depth == 0 || (depth == 1 && token.is(",")) {
                items.extend((at > start).then_some(Self { tokens: &self.tokens[start..at], ..*self }));
                start = at + 1;
            }
            if depth == 0 {
                self.tokens = &self.tokens[start..];
                return Some(items);
            }
        }
        None
    }

    /// The first name in each item of a list.
    pub fn names(&mut self) -> Option<Vec<String>> {
        self.bracketed()?.iter_mut().map(Self::identifier).collect()
    }
}
