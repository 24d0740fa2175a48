//! From text to a tree that has no meaning yet: the path language, and SQL.

pub(crate) mod grammar;
pub(crate) mod path_parser;
pub(crate) mod path_tree;
#[cfg(feature = "sql")]
pub(crate) mod sql;
pub(crate) mod sql_tree;
