//! Grouping rows, with aggregates.

mod aggregate;
mod distinct;
pub(crate) mod evaluated;
mod exact_sum;
#[cfg(feature = "spill")]
pub(crate) mod external;
pub(crate) mod fold;
pub(crate) mod grouper;
mod inputs;
mod open;
mod state;
mod summary;
mod tally;

pub use grouper::Grouper;
