//! The typed tree, and what builds it.

pub(crate) mod binder;
pub(crate) mod cast;
pub(crate) mod comparison;
pub(crate) mod conditions;
pub(crate) mod node;
pub(crate) mod rules;
pub(crate) mod types;
