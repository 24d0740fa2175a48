//! Runs an expression on a batch.

mod call;
mod cells;
mod evaluator;
pub(crate) mod input;
#[cfg(feature = "spill")]
pub(crate) mod owned_input;
pub(crate) mod program;
mod quantifier;
pub(crate) mod scope;

pub(crate) use self::call::apply;
