//! The choices that make up a dialect.

use super::collation::Locale;
use super::sql::SqlOrder;
use super::values::{AggregateRules, CastRules};
use crate::value::print::Style;
use crate::value::{KeyOrder, Tag, TextRules, class};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub text: TextRules,
    /// The ranks of values inside a container.
    pub ranks: Ranks,
    /// The ranks of whole values.
    pub root_ranks: Ranks,
    pub numbers: NumberRule,
    pub arrays: ArrayRule,
    pub objects: ObjectRule,
    pub operator: Operator,
    /// Where an ascending sort puts absent values.
    pub absent_first: bool,
    pub style: Style,
    pub casts: CastRules,
    pub aggregates: AggregateRules,
    pub language: Language,
    pub sql: SqlOrder,
    /// Orders strings, which otherwise go by their bytes.
    pub locale: Option<&'static Locale>,
}

/// A rank from 1 up for each class, laid out for a byte shuffle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranks(pub [u8; 16]);

impl Ranks {
    /// Ranks JSON's seven classes as listed, lowest first. The typed scalars follow in MySQL's order.
    pub const fn ascending(json_classes: [u8; 7]) -> Self {
        let mut ranks = [0; 16];
        let mut index = 0;
        while index < ranks.len() {
            let class = if index < json_classes.len() { json_classes[index] as usize } else { index };
            ranks[class] = index as u8 + 1;
            index += 1;
        }
        Self(ranks)
    }

    #[inline(always)]
    pub fn of(&self, tag: Tag) -> u8 {
        self.0[usize::from(tag.class())]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberRule {
    /// Every number is the decimal that was written.
    Exact,
    /// 64-bit integers and DECIMALs are exact; the rest are doubles, which count as their shortest digits.
    ShortestDigits,
    /// Integers up to `max_integer` are exact; the rest are doubles, which count as their binary value.
    Binary {
        max_integer: u64,
        /// Whether a whole double that fits `i64` turns into one.
        whole_doubles_are_integers: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ArrayRule {
    /// The first unequal element decides, then the length.
    ElementsFirst,
    LengthFirst,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ObjectRule {
    /// The member count decides, then key, value, key, value in this order of keys.
    CountFirst(KeyOrder),
    /// Keys in byte order; the object with a key that the other lacks is the greater.
    LackedKey,
}

/// How `<` and `=` depart from the total order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    FollowsOrder,
    /// An integer meets a double as a double, and only the left object's keys are visited.
    Lopsided,
    /// An integer meets a double as a double, and a null at any depth makes the answer NULL.
    /// Null also sorts beside absent values, wherever those are put.
    NullAware,
    /// Only scalars of one type compare, or sort.
    SqlJson,
}

/// Whose paths, functions and logic an expression follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Mysql57,
    Mysql8,
    StarRocks,
    Couchbase,
    Actian,
    Postgres,
}

impl Language {
    pub fn is_mysql(self) -> bool {
        matches!(self, Self::Mysql57 | Self::Mysql8)
    }

    pub fn has_sql_json(self) -> bool {
        matches!(self, Self::Actian | Self::Postgres)
    }
}

impl Rules {
    /// Whether unequal heads order two values of this class. A container's head is its count.
    #[inline(always)]
    pub fn heads_decide(&self, of_class: u8) -> bool {
        match of_class {
            class::ARRAY => self.arrays == ArrayRule::LengthFirst,
            class::OBJECT => self.objects != ObjectRule::LackedKey,
            _ => true,
        }
    }

    pub fn has_order_between(&self, left: Tag, right: Tag) -> bool {
        self.operator != Operator::SqlJson || (left.class() == right.class() && !left.is_container())
    }
}
