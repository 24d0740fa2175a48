//! A conversion from one type to another.

use std::fmt;

use super::rules::SqlRules;
use super::types::Type;
use crate::value::{Tag, Writer};
use crate::{Config, Result, Value};

/// A type as a cast names it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Target {
    pub ty: Type,
    /// The precision and scale of a decimal.
    pub digits: Option<(i64, i64)>,
    /// The most letters of a text.
    pub length: Option<usize>,
}

impl From<Type> for Target {
    fn from(ty: Type) -> Self {
        Self { ty, digits: None, length: None }
    }
}

pub(crate) enum Allowed {
    Yes,
    /// The database refuses it.
    No,
    /// The database has it, and jsonord does not.
    NotHere,
}

/// A database's way to convert one value.
pub(crate) type Convert = fn(&Cast, Value<'_>, &mut Writer) -> Result<Option<Tag>>;

/// One conversion, ready to run on values.
#[derive(Clone, Copy)]
pub(crate) struct Cast {
    pub from: Type,
    pub to: Target,
    pub config: Config,
    pub rules: &'static SqlRules,
    pub convert: Convert,
}

/// The config says whose rules and conversion it has.
impl PartialEq for Cast {
    fn eq(&self, other: &Self) -> bool {
        self.from == other.from && self.to == other.to && self.config == other.config
    }
}

impl fmt::Debug for Cast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cast to {}", self.to.ty)
    }
}

/// The digits of a second in a type such as `TIME(3)`.
pub(crate) fn second_digits(numbers: &[i64], by_default: u8) -> Option<u8> {
    numbers.first().map_or(Some(by_default), |&digits| (0..=6).contains(&digits).then_some(digits as u8))
}
