//! Comparing two inputs: row by row, or by a key.

mod batches;
#[cfg(feature = "spill")]
mod canon;
#[cfg(feature = "spill")]
mod changes;
#[cfg(feature = "spill")]
mod columns;
#[cfg(feature = "spill")]
mod comparison;
#[cfg(feature = "spill")]
mod differences;
#[cfg(feature = "spill")]
mod digests;
#[cfg(feature = "spill")]
mod hints;
#[cfg(feature = "spill")]
mod index;
#[cfg(feature = "spill")]
pub(crate) mod merge;
#[cfg(feature = "spill")]
mod prepare;
#[cfg(feature = "spill")]
mod report;
#[cfg(feature = "spill")]
mod rules;
#[cfg(feature = "spill")]
pub(crate) mod run;
#[cfg(feature = "spill")]
mod summary;

pub use batches::compare_batches;
#[cfg(feature = "spill")]
pub use comparison::Comparison;
#[cfg(feature = "spill")]
pub use differences::Differences;
#[cfg(feature = "spill")]
pub use summary::ComparisonSummary;
