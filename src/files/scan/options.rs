//! What the user chose about reading, and what the user is told.

use std::sync::Arc;

use super::bad_rows::OnError;
use super::declarations::Declarations;
use crate::expr::path::Path;
use crate::files::io::extensions;
use crate::{Dialect, Expr};

/// How text is cut into rows. Arrow IPC and Parquet are known by their contents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// A `.csv` or `.tsv` file gives its records; a `.json` file that is one array gives its elements;
    /// pretty-printed text and JSON text sequences give their values; else lines.
    #[default]
    Auto,
    /// One row a line, even if it is an array.
    Lines,
    /// Values one after another, however they are spread over lines.
    Values,
    /// One array, whose elements are the rows.
    Array,
    /// A JSON text sequence, as in RFC 7464.
    JsonSeq,
    /// A header, and then records of cells between commas, semicolons or tabs.
    Csv,
    /// The same, with tabs unless there are none.
    Tsv,
    /// What PostgreSQL's `COPY` and MySQL's `INTO OUTFILE` write.
    Copy,
    /// What `mysql --batch` prints.
    MysqlBatch,
}

/// What a stage has to say while it runs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something that is no error, but may not be what was meant.
    Warning(&'a str),
    /// The inputs have been read this far.
    #[non_exhaustive]
    Read {
        /// The rows so far that passed the filter.
        rows: u64,
        /// The bytes so far.
        bytes: u64,
        /// The size of all inputs, unless one is a pipe.
        total_bytes: Option<u64>,
    },
    /// Sorted rows have been written this far.
    #[non_exhaustive]
    Written {
        /// The rows so far.
        rows: u64,
        /// At most how many there are.
        total_rows: u64,
    },
}

/// What the user chose about reading.
#[derive(Clone)]
pub(crate) struct ReadOptions {
    pub dialect: Dialect,
    pub format: InputFormat,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub json_columns: Vec<String>,
    pub text_columns: Vec<String>,
    pub records: RecordOptions,
    pub declarations: Declarations,
    /// The way from each document to the array of its rows.
    pub rows_at: Option<Path>,
    pub on_error: OnError,
    pub filter: Option<Expr>,
    /// Whether formats may leave unread what the answer does not need.
    pub prunes: bool,
    pub listener: Arc<dyn Fn(Event<'_>) + Send + Sync>,
}

/// What the user chose about formats that have a record a line, such as CSV.
#[derive(Clone, Default)]
pub(crate) struct RecordOptions {
    pub delimiter: Option<u8>,
    /// Of an input that has no header.
    pub names: Option<Vec<String>>,
    pub skipped_lines: Option<usize>,
    pub keeps_empty_rows: bool,
}

impl ReadOptions {
    /// Whether a flag or the file's name says what format it has.
    pub(super) fn names_format_of(&self, path: &std::path::Path) -> bool {
        self.format != InputFormat::Auto || matches!(&*extensions(path).0, "csv" | "tsv")
    }
}
