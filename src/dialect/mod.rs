//! The rules of each database as data, and the plain one-pair comparison that reads them.

mod actian;
mod collated;
pub(crate) mod collation;
pub(crate) mod compare;
mod config;
mod couchbase;
mod explain;
mod mysql;
pub(crate) mod numbers;
mod op;
mod postgres;
mod rules;
pub(crate) mod sql;
pub(crate) mod sqljson;
mod starrocks;
pub(crate) mod values;
pub(crate) mod zone;

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

pub use config::{Config, Mode};
pub use explain::Cause;
pub(crate) use explain::cause_of_difference;
#[cfg(feature = "cli")]
pub(crate) use explain::explain;
pub use op::{Op, Truth};
pub(crate) use rules::{ArrayRule, Language, NumberRule, ObjectRule, Operator, Ranks, Rules};

use crate::{Error, Result, Value};

/// A database whose answers jsonord gives. `docs/dialects.md` has their rules side by side.
///
/// ```
/// use jsonord::Dialect;
///
/// assert_eq!("mysql".parse::<Dialect>()?, Dialect::Mysql8);
/// assert_eq!(Dialect::StarRocks.to_string(), "starrocks");
/// # Ok::<(), jsonord::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// MySQL 5.7.
    Mysql57,
    /// MySQL 8.x.
    #[default]
    Mysql8,
    /// StarRocks.
    StarRocks,
    /// Selena, whose rules are StarRocks'.
    Selena,
    /// Couchbase's SQL++.
    Couchbase,
    /// Actian's SQL/JSON.
    Actian,
    /// PostgreSQL's `jsonb`, in the C collation unless a [`Config`] names another.
    Postgres,
}

impl Dialect {
    /// Every dialect.
    ///
    /// ```
    /// assert!(jsonord::Dialect::ALL.contains(&jsonord::Dialect::Postgres));
    /// ```
    pub const ALL: &[Self] =
        &[Self::Mysql57, Self::Mysql8, Self::StarRocks, Self::Selena, Self::Couchbase, Self::Actian, Self::Postgres];

    pub(crate) fn rules(self) -> &'static Rules {
        match self {
            Self::Mysql57 => &mysql::MYSQL57,
            Self::Mysql8 => &mysql::MYSQL8,
            Self::StarRocks => &starrocks::STARROCKS,
            Self::Selena => &starrocks::SELENA,
            Self::Couchbase => &couchbase::COUCHBASE,
            Self::Actian => &actian::ACTIAN,
            Self::Postgres => &postgres::POSTGRES,
        }
    }

    /// Where two values stand in the order that sorting, keys and grouping follow.
    /// `None` where the dialect has no order between them, which happens only in Actian.
    ///
    /// ```
    /// # use jsonord::*;
    /// let (one, text) = (JsonScalar::from(1), JsonScalar::from("a"));
    /// let (one, text) = (one.value().unwrap(), text.value().unwrap());
    /// assert!(Dialect::Mysql8.order(one, text).unwrap().is_lt());
    /// assert!(Dialect::Postgres.order(one, text).unwrap().is_gt());
    /// assert_eq!(Dialect::Actian.order(one, text), None);
    /// ```
    pub fn order(self, left: Value<'_>, right: Value<'_>) -> Option<Ordering> {
        self.rules().has_order_between(left.tag, right.tag).then(|| compare::order(left, right, self.rules()))
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.rules().name)
    }
}

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let lower = name.to_ascii_lowercase();
        let is_named = |dialect: &&Self| dialect.rules().name == lower || dialect.rules().aliases.contains(&&*lower);
        Self::ALL.iter().find(is_named).copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|dialect| dialect.rules().name).collect();
            Error::argument(format!("unknown dialect {name:?}; expected one of {}", names.join(", ")))
        })
    }
}
