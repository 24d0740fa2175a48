//! Grouping rows, with aggregates.

mod aggregate;
#[cfg(feature = "spill")]
pub(crate) mod external;
pub(crate) mod fold;
pub(crate) mod grouper;
pub(crate) mod tally;

pub use grouper::Grouper;
