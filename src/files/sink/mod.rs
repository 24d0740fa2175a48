//! Writing rows as JSON text, Arrow IPC or Parquet.

mod cells;
mod format_writer;
mod ipc;
mod metadata;
mod output;
mod parquet;
mod render;
mod text;

use std::path::{Path, PathBuf};

pub(crate) use self::metadata::{RowChange, TableMetadata};
pub(crate) use self::output::Output;
pub use self::render::JsonAs;
pub(crate) use self::render::Renderer;
use super::io::extensions;
use super::scan::{Heading, InputFormat};
use crate::{Error, Result};

/// The format of an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// JSON Lines.
    Jsonl,
    /// One JSON array, an element a line.
    Array,
    /// An Arrow IPC file.
    Arrow,
    /// An Arrow IPC stream.
    Arrows,
    /// Parquet, compressed with Snappy.
    Parquet,
    /// The records of CSV, as they were read. Like the next three, it is only for a sort or a copy of that format.
    Csv,
    /// The records of TSV, as they were read.
    Tsv,
    /// The records of `COPY` or `INTO OUTFILE`, as they were read.
    Copy,
    /// The records of `mysql --batch`, as they were read.
    MysqlBatch,
}

impl OutputFormat {
    /// The format that the extension names. `.json` names [`Self::Array`].
    fn of(path: &Path) -> Option<Self> {
        match &*extensions(path).0 {
            "jsonl" | "ndjson" | "jsonlines" => Some(Self::Jsonl),
            "json" => Some(Self::Array),
            "arrow" | "ipc" | "feather" => Some(Self::Arrow),
            "arrows" => Some(Self::Arrows),
            "parquet" | "pq" => Some(Self::Parquet),
            _ => None,
        }
    }

    fn is_text(self) -> bool {
        !matches!(self, Self::Arrow | Self::Arrows | Self::Parquet)
    }
}

/// Where to write. The file appears whole or not at all, and may be one of the inputs.
#[derive(Clone, Debug)]
pub struct Sink {
    /// `None` is standard output.
    pub(crate) path: Option<PathBuf>,
    pub(crate) format: Option<OutputFormat>,
    pub(crate) json_as: Option<JsonAs>,
    /// What stands in text for a computed value that is absent.
    pub(crate) absent: String,
    /// What the process exits with if the reader of standard output goes away.
    pub(crate) status_if_unread: u8,
}

impl Sink {
    /// A file in the format that its extension names, or else of JSON Lines. A last `.gz` or `.zst`
    /// compresses it.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::new(Some(path.into()))
    }

    /// Standard output is for the command alone, since a closed pipe ends the process.
    pub(crate) fn new(path: Option<PathBuf>) -> Self {
        Self { path, format: None, json_as: None, absent: "null".into(), status_if_unread: 0 }
    }

    /// Names the format, whatever the extension.
    #[must_use]
    pub fn with_format(self, format: OutputFormat) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Chooses the type of the JSON columns in Arrow IPC or Parquet.
    #[must_use]
    pub fn with_json_as(self, json_as: JsonAs) -> Self {
        Self { json_as: Some(json_as), ..self }
    }

    /// The format that was named, outright or by the extension.
    pub(crate) fn named_format(&self) -> Option<OutputFormat> {
        self.format.or_else(|| OutputFormat::of(self.path.as_ref()?))
    }

    pub(crate) fn is_text(&self) -> bool {
        self.named_format().is_none_or(OutputFormat::is_text)
    }

    /// The format of records that was named, outright or by the extension.
    pub(crate) fn record_format(&self) -> Option<InputFormat> {
        match (self.format, &*self.path.as_deref().map(extensions).unwrap_or_default().0) {
            (Some(OutputFormat::Csv), _) | (None, "csv") => Some(InputFormat::Csv),
            (Some(OutputFormat::Tsv), _) | (None, "tsv") => Some(InputFormat::Tsv),
            (Some(OutputFormat::Copy), _) => Some(InputFormat::Copy),
            (Some(OutputFormat::MysqlBatch), _) => Some(InputFormat::MysqlBatch),
            _ => None,
        }
    }

    /// Whether it is in the format in which these records were read. An export has tabs, and so may be named `.tsv`.
    pub(crate) fn holds_as_read(&self, heading: &Heading) -> bool {
        let is_named_for_tabs = self.format.is_none() && heading.delimiter == b'\t';
        self.record_format()
            .is_some_and(|format| format == heading.format || (format == InputFormat::Tsv && is_named_for_tabs))
    }

    /// Whether someone may be waiting for each row.
    pub(crate) fn is_live(&self) -> bool {
        self.path.is_none() && self.is_text()
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_text() && self.json_as.is_some() {
            return Err(Error::argument("--json-as applies to Arrow and Parquet outputs, and this one is text"));
        }
        Ok(())
    }

    fn cannot_write(&self, error: impl Into<Error>) -> Error {
        let name = self.path.as_ref().map_or("standard output".into(), |path| path.display().to_string());
        error.into().with_context(format_args!("cannot write {name}"))
    }

    /// Writes text that is not rows, such as a report.
    #[cfg(feature = "cli")]
    pub(crate) fn print(&self, text: &[u8]) -> Result<()> {
        let print = || {
            let mut destination =
                crate::files::io::encode::Destination::create(self.path.as_deref(), self.status_if_unread)?;
            std::io::Write::write_all(&mut destination, text)?;
            destination.finish()
        };
        print().map_err(|error| self.cannot_write(error))
    }
}
