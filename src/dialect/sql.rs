//! The choices that make up a dialect's SQL.

use super::collation::{Collation, MysqlCollation};

#[derive(Clone, Copy, Debug)]
pub(crate) struct SqlRules {
    pub typing: Typing,
    pub grammar: Grammar,
    /// The collation of literals and of ordinary columns.
    pub collation: Collation,
    /// Those that `COLLATE` may name.
    pub collations: Collations,
    pub regex: RegexSyntax,
    /// Whether JSON holds as a condition unless it is the number 0, and is not cast.
    pub json_holds_unless_zero: bool,
    /// Whether `IN` compares JSON as JSON. Elsewhere it compares the text, or refuses.
    pub has_json_in: bool,
    /// Whether JSON may be a key of `ORDER BY` or `GROUP BY`.
    pub orders_json: bool,
    /// What a server's `ORDER BY` cuts its keys to.
    pub max_sort_length: Option<usize>,
}

/// What happens where a value is not of the type that is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Typing {
    /// It is converted, as far as it makes sense: `'4 apples'` is 4.
    Coercing,
    /// It is cast, and is NULL if that fails.
    Casting,
    /// The expression is refused. Only a quoted literal takes the type that is needed.
    Strict,
    /// All values are JSON, and one of the wrong type gives NULL.
    Dynamic,
}

/// Whose quoting, operators and precedence the text follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grammar {
    Mysql,
    StarRocks,
    Postgres,
    /// The standard's, in which a name has no case even in quotes.
    Standard,
    Couchbase,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Collations {
    None,
    Mysql(&'static [MysqlCollation]),
    Postgres,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RegexSyntax {
    /// MySQL 8's.
    Icu,
    /// POSIX's extended syntax over bytes, as in MySQL 5.7.
    Posix,
    /// PostgreSQL's.
    Advanced,
}

impl SqlRules {
    /// The standard's choices, from which each dialect departs.
    pub const STANDARD: Self = Self {
        typing: Typing::Strict,
        grammar: Grammar::Standard,
        collation: Collation::CodePoints,
        collations: Collations::None,
        regex: RegexSyntax::Advanced,
        json_holds_unless_zero: false,
        has_json_in: true,
        orders_json: true,
        max_sort_length: None,
    };
}
