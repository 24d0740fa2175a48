//! Masks, sort keys, sorting, hashing, grouping and casts, over whole columns.

pub mod cast;
pub mod cmp;
pub(crate) mod comparable;
pub(crate) mod compare;
mod comparer;
pub(crate) mod convert;
pub(crate) mod group;
pub(crate) mod hash;
mod key_format;
pub(crate) mod keys;
pub(crate) mod leaders;
mod mask;
mod operand;
mod order;
mod partition;
mod radix;
mod row_comparator;
pub(crate) mod sort;
pub(crate) mod sort_bytes;
pub(crate) mod vector;

pub use compare::compare;
pub(crate) use comparer::Comparer;
pub use group::{dense_rank, distinct, group_ids, rank};
pub use hash::hash;
pub use keys::{SORT_KEY_VERSION, sort_keys};
pub use mask::Mask;
pub(crate) use operand::Side;
pub use operand::{Operand, WithField};
pub use order::Order;
pub use row_comparator::RowComparator;
pub use sort::sort_to_indices;
