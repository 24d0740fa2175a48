//! From syntax to the typed tree.

pub(crate) mod calls;
pub(crate) mod clauses;
pub(crate) mod columns;
mod declared;
pub(crate) mod is_json;
#[cfg(feature = "files")]
pub(crate) mod mentions;
pub(crate) mod numbers;
pub(crate) mod paths;
pub(crate) mod sql;
pub(crate) mod type_names;
