//! What runs between a scan and a sink. Each stage is a method of [`Scan`](crate::files::Scan).

#[cfg(feature = "cli")]
pub(crate) mod collect;
mod compare;
mod copy;
mod diff;
mod evaluate;
mod group;
mod join;
mod key_check;
mod keys;
mod pass_through;
mod sort;
mod sorting;
