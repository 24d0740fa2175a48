//! Grouping rows, with aggregates.

mod aggregate;
pub(crate) mod evaluated;
mod exact_sum;
#[cfg(feature = "spill")]
pub(crate) mod external;
pub(crate) mod fold;
pub(crate) mod grouper;
mod inputs;
mod state;
mod summary;
mod tally;

pub use grouper::Grouper;
