//! The library, through its public interface.

// Without the features, only the tests of the core are built, and they leave some helpers unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod batches;
mod casts;
#[cfg(feature = "cli")]
mod collations;
mod column;
mod conformance;
mod dialects;
#[cfg(feature = "cli")]
mod diff;
#[cfg(feature = "cli")]
mod engine;
mod expressions;
mod fast_paths;
#[cfg(feature = "cli")]
mod fast_scans;
mod generate;
mod golden;
#[cfg(feature = "cli")]
mod limits;
#[cfg(feature = "cli")]
mod matching;
mod ordinary;
#[cfg(feature = "cli")]
mod pitfalls;
mod properties;
#[cfg(feature = "cli")]
mod pruning;
#[cfg(feature = "cli")]
mod readers;
mod rooms;
#[cfg(feature = "cli")]
mod sql;
#[cfg(feature = "cli")]
mod sql_conformance;
#[cfg(feature = "cli")]
mod streams;
mod support;
#[cfg(feature = "cli")]
mod variant;
