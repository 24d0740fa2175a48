//! Comparing two inputs: row by row, or by a key, as a merge of two sorts.

mod batches;
#[cfg(feature = "spill")]
mod changes;
#[cfg(feature = "spill")]
pub(crate) mod comparison;
#[cfg(feature = "spill")]
mod merge;
#[cfg(feature = "spill")]
mod report;
#[cfg(feature = "spill")]
mod rules;
#[cfg(feature = "spill")]
mod summary;

pub use batches::compare_batches;
#[cfg(feature = "spill")]
pub use comparison::{Comparison, Differences};
#[cfg(feature = "spill")]
pub use summary::ComparisonSummary;
