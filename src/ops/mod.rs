//! The operations on rows, a folder each, on batches and on streams.

pub(crate) mod compare;
pub(crate) mod diff;
pub(crate) mod group;
#[cfg(feature = "spill")]
pub(crate) mod join;
#[cfg(feature = "spill")]
pub(crate) mod matching;
#[cfg(feature = "spill")]
pub(crate) mod pipeline;
pub(crate) mod sort;
pub(crate) mod spellings;
#[cfg(feature = "spill")]
pub(crate) mod spill;
