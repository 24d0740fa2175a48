//! The typed tree, and what builds it.

pub(crate) mod binder;
pub(crate) mod cast;
pub(crate) mod function;
pub(crate) mod rules;
pub(crate) mod tree;
pub(crate) mod types;
