//! Comparison operators and their answers.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// A comparison operator. It parses from its SQL spelling.
///
/// ```
/// assert_eq!("<=>".parse::<jsonord::Op>()?, jsonord::Op::NotDistinct);
/// # Ok::<(), jsonord::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `=` or `==`
    Eq,
    /// `!=` or `<>`
    NotEq,
    /// `<`
    Lt,
    /// `<=`
    LtEq,
    /// `>`
    Gt,
    /// `>=`
    GtEq,
    /// `<=>` or `is not distinct from`: two absent values are equal, and unequal to any value.
    NotDistinct,
    /// `is distinct from`
    Distinct,
}

const SPELLINGS: [(&str, Op); 11] = [
    ("=", Op::Eq),
    ("==", Op::Eq),
    ("!=", Op::NotEq),
    ("<>", Op::NotEq),
    ("<", Op::Lt),
    ("<=", Op::LtEq),
    (">", Op::Gt),
    (">=", Op::GtEq),
    ("<=>", Op::NotDistinct),
    ("is not distinct from", Op::NotDistinct),
    ("is distinct from", Op::Distinct),
];

impl Op {
    #[inline(always)]
    pub(crate) fn is_equality(self) -> bool {
        matches!(self, Self::Eq | Self::NotEq | Self::NotDistinct | Self::Distinct)
    }

    pub(crate) fn is_null_safe(self) -> bool {
        matches!(self, Self::NotDistinct | Self::Distinct)
    }

    /// For 64 pairs at once: where the operator holds, given how each pair stands.
    /// A pair in none of the three is unequal and has no order.
    #[inline(always)]
    pub(crate) fn select(self, less: u64, equal: u64, greater: u64) -> u64 {
        match self {
            Self::Eq | Self::NotDistinct => equal,
            Self::NotEq | Self::Distinct => !equal,
            Self::Lt => less,
            Self::LtEq => less | equal,
            Self::Gt => greater,
            Self::GtEq => greater | equal,
        }
    }

    #[inline(always)]
    pub(crate) fn holds(self, ordering: Option<Ordering>) -> bool {
        // One lane each for less, equal, greater and no order.
        self.select(0b001, 0b010, 0b100) >> ordering.map_or(3, |ordering| ordering as i8 + 1) & 1 == 1
    }
}

impl FromStr for Op {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = SPELLINGS.iter().find(|(spelling, _)| spelling.eq_ignore_ascii_case(text.trim()));
        found.map(|&(_, op)| op).ok_or_else(|| {
            let known = SPELLINGS.map(|(spelling, _)| spelling).join(", ");
            Error::argument(format!("unknown operator {text:?}; expected one of {known}"))
        })
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(SPELLINGS.iter().find(|(_, op)| op == self).map_or("", |(spelling, _)| spelling))
    }
}

/// The answer of a comparison or predicate on one row.
///
/// ```
/// # use jsonord::*;
/// let (null, one) = ("null".parse::<JsonScalar>()?, JsonScalar::from(1));
/// assert_eq!(compare(&null, Op::Lt, &one, Dialect::Mysql8)?.truth(0), Truth::True);
/// assert_eq!(compare(&null, Op::Lt, &one, Dialect::Couchbase)?.truth(0), Truth::Null);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Truth {
    /// It does not hold.
    False,
    /// It holds.
    True,
    /// Couchbase's NULL, which is JSON `null`.
    Null,
    /// SQL NULL, SQL/JSON's UNKNOWN or Couchbase's MISSING.
    Absent,
}

impl From<bool> for Truth {
    #[inline(always)]
    fn from(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::False => Self::True,
            Self::True => Self::False,
            other => other,
        }
    }
}
