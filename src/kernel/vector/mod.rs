//! Batches of values in their own types: Arrow arrays for integers, decimals, text and times, and a `JsonArray` for JSON.

mod compare;
mod distinct;
mod fixed;
mod from_arrow;
mod merge;
mod selected;
mod set;
mod values;
mod views;

#[cfg(feature = "spill")]
pub(crate) use self::from_arrow::counts;
pub(crate) use compare::with_arrow;
pub(crate) use distinct::Partition;
pub(crate) use fixed::Fixed;
pub(crate) use from_arrow::Reading;
pub(crate) use merge::VectorKind;
pub(crate) use selected::{Partial, Selected};
pub(crate) use set::ValueSet;
pub(crate) use values::{Dictionary, Encoded, Vector};
