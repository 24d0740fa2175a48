//! Compare, sort and group JSON values in Arrow columns, at the speed of a primitive column and
//! with exactly the answer that a named database gives.
//!
//! ```
//! use jsonord::{Dialect, JsonArray, JsonScalar, Order, cmp, sort_to_indices};
//!
//! // Ingest once. The column belongs to no dialect.
//! let column = JsonArray::from_json(["true", r#""a""#, "2", "[]"], Dialect::Mysql8)?;
//!
//! let in_mysql = sort_to_indices(&column, Order::ASC, None, Dialect::Mysql8)?;
//! let in_postgres = sort_to_indices(&column, Order::ASC, None, Dialect::Postgres)?;
//! assert_eq!(format!("{:?}", column.take(&in_mysql)?), r#"[2, "a", [], true]"#);
//! assert_eq!(format!("{:?}", column.take(&in_postgres)?), r#"[[], "a", 2, true]"#);
//!
//! let above_five = cmp::gt(&column, &JsonScalar::from(5), Dialect::Mysql8)?;
//! assert_eq!(above_five.true_count(), 3);
//! # Ok::<(), jsonord::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | make a column | [`JsonArray`], [`JsonArrayBuilder`], [`read_json_lines`] |
//! | compare | [`compare`], [`cmp`], [`compare_batches`], [`WithField`] |
//! | sort | [`sort_to_indices`], [`sort_keys`], [`Sorter`], [`RowComparator`] |
//! | group | [`hash`], [`group_ids`], [`distinct`], [`rank`], [`Grouper`] |
//! | run paths, predicates and functions | [`Expr`]; with typed results, [`BoundExpr`] |
//! | cast from and to SQL types | [`cast`] |
//! | do any of that on files or a stream of batches | `files::Scan` |
//! | see what a move between databases changes | [`Diff`] |
//! | match the rows of two inputs | `Comparison`, `Join` |
//!
//! A row is *absent* where Arrow has a null: SQL NULL, Couchbase's MISSING, SQL/JSON's UNKNOWN.
//! JSON `null` is a value, and is never confused with it.
//!
//! Kernels choose their [`instruction_set`] at run time, and run in the caller's rayon pool.
//! Small batches stay on the calling thread, and no result depends on the number of threads.
//!
//! # Features
//!
//! | feature | adds |
//! | --- | --- |
//! | `spill` | `Comparison` and `Join`, and sorts, groups and diffs of streams larger than memory |
//! | `variant` | conversion from and to Parquet Variant |
//! | `geo` | WKB geometry to GeoJSON |
//! | `sql` | expressions in each database's own SQL, through [`Config::with_sql`], and regular expressions |
//! | `icu` | ICU's collations, for [`Config::with_collation`] |
//! | `files` | `spill`, `variant`, and the module `files`, which reads and writes JSON, CSV, Arrow IPC and Parquet |
//! | `cli` (default) | all of those, and the `jsonord` command |

#![deny(unsafe_code)]
#![warn(missing_docs)]

#[cfg(target_endian = "big")]
compile_error!("the jsonord.json format is little-endian");

#[cfg(feature = "cli")]
mod cli;

mod column;
mod dialect;
mod error;
mod expr;
#[cfg(feature = "files")]
pub mod files;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::host;
mod kernel;
mod ops;
mod parallel;

mod simd;
mod value;

#[cfg(feature = "cli")]
pub use cli::run_command_line;
pub use column::{JsonArray, JsonArrayBuilder, JsonType, ParseOptions, read_json_lines, write_json_lines};
pub use dialect::{Cause, Config, Dialect, Mode, Op, Truth};
pub use error::{Error, ErrorKind, Result};
pub use expr::{BoundExpr, Expr, Input};
pub use kernel::{
    Mask, Operand, Order, RowComparator, SORT_KEY_VERSION, WithField, cast, cmp, compare, dense_rank, distinct,
    group_ids, hash, rank, sort_keys, sort_to_indices,
};
pub use ops::compare::compare_batches;
#[cfg(feature = "spill")]
pub use ops::compare::{Comparison, ComparisonSummary, Differences};
pub use ops::diff::{Diff, DiffReport};
pub use ops::group::Grouper;
#[cfg(feature = "spill")]
pub use ops::join::{Join, JoinKind};
pub use ops::sort::Sorter;
#[cfg(feature = "spill")]
pub use ops::spill::Spill;
pub use simd::instruction_set;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use simd::memory::CommandAllocator;
pub use value::{JsonScalar, Kind, Value};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
