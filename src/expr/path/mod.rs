//! The paths of MySQL, StarRocks, Couchbase and `jsonb`: their text, what they select, and edits along them.
//! SQL/JSON's paths hold expressions, and so live with those.

mod cursor;
pub(crate) mod edit;
mod select;
mod text;

use std::ops::Range;

pub(crate) use cursor::Cursor;
pub(crate) use select::{Wrapping, write_matches};
pub(crate) use text::spelled;

use crate::dialect::Language;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Index {
    FromStart(usize),
    /// 0 is the last element.
    FromEnd(usize),
}

impl Index {
    /// A negative one counts from the end.
    pub fn signed(index: i64) -> Self {
        if index < 0 { Self::FromEnd(!index as usize) } else { Self::FromStart(index as usize) }
    }

    #[inline]
    pub fn within(self, len: usize) -> Option<usize> {
        match self {
            Self::FromStart(index) => (index < len).then_some(index),
            Self::FromEnd(back) => len.checked_sub(back.saturating_add(1)),
        }
    }

    /// The nearest place at which an element could be inserted.
    pub fn clamped(self, len: usize) -> usize {
        self.within(len).unwrap_or(if matches!(self, Self::FromStart(_)) { len } else { 0 })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Leg {
    Member(Vec<u8>),
    Element(Index),
    AnyMember,
    AnyElement,
    /// MySQL's `[M to N]`, both ends included.
    Range(Index, Index),
    /// `[i:j]`, the end excluded.
    Slice(Index, Option<Index>),
    /// `**`
    Descend,
}

impl Leg {
    /// The elements that a wildcard or range selects in an array of `len`.
    fn span(&self, len: usize) -> Range<usize> {
        match *self {
            Self::Element(index) => index.within(len).map_or(0..0, |index| index..index + 1),
            Self::Range(first, last) => first.clamped(len)..last.within(len).map_or(last.clamped(len), |last| last + 1),
            Self::Slice(start, end) => start.clamped(len)..end.map_or(len, |end| end.clamped(len)),
            _ => 0..len,
        }
    }

    /// Why `language` refuses this leg, if it does.
    pub fn refusal(&self, language: Language) -> Option<&'static str> {
        use Index::{FromEnd, FromStart};
        let is_huge = |index: &Index| matches!(index, FromStart(size) | FromEnd(size) if u32::try_from(*size).is_err());
        Some(match (language, self) {
            (Language::Mysql57, Self::Member(key)) if key.is_empty() => "refuses an empty key in a path",
            (Language::Mysql57, Self::Element(FromEnd(_)) | Self::Range(..)) => {
                "has no `last` or `to` in a path; mysql8 does"
            }
            (Language::Mysql8, Self::Element(index)) if is_huge(index) => "refuses an index above 4294967295",
            (Language::Mysql8, Self::Range(first, last)) if is_huge(first) || is_huge(last) => {
                "refuses an index above 4294967295"
            }
            (
                Language::Mysql8,
                Self::Range(FromStart(low), FromStart(high)) | Self::Range(FromEnd(high), FromEnd(low)),
            ) if low > high => "refuses a range that can never match",
            (Language::Mysql57 | Language::Mysql8, Self::Slice(..)) => {
                "has no [i:j]; mysql8 has [M to N], which includes both ends"
            }
            (Language::Mysql57 | Language::Mysql8, _) | (_, Self::Member(_) | Self::Element(FromStart(_))) => {
                return None;
            }
            (Language::Postgres, Self::Element(_)) => return None,
            (Language::Postgres | Language::Actian, _) => {
                "has wildcards and ranges only in SQL/JSON paths; begin with `lax` or `strict`"
            }
            (_, Self::AnyMember | Self::Descend) => "has no .* or ** in a path",
            (_, Self::Range(..)) => "has no [M to N]; write [i:j], which excludes j",
            (
                Language::StarRocks,
                Self::Element(FromEnd(_)) | Self::Slice(FromEnd(_), _) | Self::Slice(_, Some(FromEnd(_))),
            ) => "cannot count from the end of an array",
            _ => return None,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Path {
    pub legs: Vec<Leg>,
    pub language: Language,
}

impl Path {
    /// Why the language refuses these legs in a row, if it does.
    pub fn refusal(&self) -> Option<&'static str> {
        let descends_twice = self.legs.windows(2).any(|pair| pair == [Leg::Descend, Leg::Descend]);
        (descends_twice || self.legs.last() == Some(&Leg::Descend)).then_some("needs a member or an index after **")
    }

    /// Whether it selects at most one value.
    pub fn is_definite(&self) -> bool {
        self.legs.iter().all(|leg| matches!(leg, Leg::Member(_) | Leg::Element(_)))
    }

    /// Whether it only names members.
    pub fn is_members(&self) -> bool {
        self.legs.iter().all(|leg| matches!(leg, Leg::Member(_)))
    }

    /// What is left of a path once its first legs have been followed.
    pub fn after(&self, legs: usize) -> Self {
        Self { legs: self.legs[legs..].to_vec(), ..*self }
    }

    /// The member names with which it starts.
    pub fn leading_keys(&self) -> impl Iterator<Item = &[u8]> {
        self.legs.iter().map_while(|leg| if let Leg::Member(key) = leg { Some(&key[..]) } else { None })
    }
}
