//! How a dialect's SQL orders values.

use super::collation::{Collation, MysqlCollation};

#[derive(Clone, Copy, Debug)]
pub(crate) struct SqlOrder {
    /// The collation of literals and of ordinary columns.
    pub collation: Collation,
    /// Those that `COLLATE` may name.
    pub collations: Collations,
    /// Whether JSON may be a key of `ORDER BY` or `GROUP BY`.
    pub orders_json: bool,
    /// What a server's `ORDER BY` cuts its keys to.
    pub max_sort_length: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Collations {
    None,
    Mysql(&'static [MysqlCollation]),
    Postgres,
}

impl SqlOrder {
    /// The standard's choices, from which each dialect departs.
    pub const STANDARD: Self = Self {
        collation: Collation::CodePoints,
        collations: Collations::None,
        orders_json: true,
        max_sort_length: None,
    };
}
