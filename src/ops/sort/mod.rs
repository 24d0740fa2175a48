//! Sorting rows by several keys.

pub(crate) mod gathered;
pub(crate) mod key_columns;
mod sorter;
#[cfg(feature = "spill")]
pub(crate) mod stream;

pub use sorter::Sorter;
