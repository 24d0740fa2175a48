//! The typed tree, and what builds it.

pub(crate) mod binder;
pub(crate) mod comparison;
pub(crate) mod conditions;
pub(crate) mod node;
pub(crate) mod types;
