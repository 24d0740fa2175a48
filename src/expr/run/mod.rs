//! Runs an expression on a batch.

pub(crate) mod evaluator;
pub(crate) mod scope;
