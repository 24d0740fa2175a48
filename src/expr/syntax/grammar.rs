//! The families of syntax that the parsers know. Each database names its own.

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RegexSyntax {
    /// MySQL 8's.
    Icu,
    /// POSIX's extended syntax over bytes, as in MySQL 5.7.
    Posix,
    /// PostgreSQL's.
    Advanced,
}
