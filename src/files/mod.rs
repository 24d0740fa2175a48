//! From files to files: JSON text, Arrow IPC and Parquet, in parallel and in bounded memory.
//!
//! A [`Scan`] says what to read and a [`Sink`] where to write. A stage, which is a method of the
//! scan, runs between them. The `jsonord` command is these stages and no more, so
//! `docs/commands.md` describes them in full.
//!
//! ```
//! use jsonord::files::{Scan, Sink};
//! use jsonord::{Dialect, Sorter, Spill};
//!
//! # let folder = tempfile::tempdir()?;
//! # let output = folder.path().join("api.jsonl");
//! let scan = Scan::new(["data/settings.jsonl"], Dialect::Postgres).with_filter("$.team = 'api'")?;
//! let sorter = Sorter::new(Dialect::Postgres).by("$.value desc")?.with_limit(1);
//! scan.sort(&sorter, &Spill::default(), &Sink::file(&output))?;
//! assert!(std::fs::read_to_string(&output)?.contains("shards"));
//! # Ok::<(), jsonord::Error>(())
//! ```

pub(crate) mod io;
pub(crate) mod scan;
pub(crate) mod sink;
pub(crate) mod stage;

pub use self::scan::{BadRows, Event, InputFormat, OnError, Scan};
pub use self::sink::{JsonAs, OutputFormat, Sink};
