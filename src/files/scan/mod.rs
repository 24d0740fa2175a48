//! Reading files as chunks of rows.
//!
//! ```text
//! request (paths, predicate) -> format: units of undecoded work -> workers: decode, filter, work -> in order
//! ```

mod bad_rows;
mod chunk;
mod declarations;
mod drift;
mod format;
mod guard;
mod held;
mod input_file;
mod inputs;
pub(crate) mod layout;
mod one_table;
mod options;
mod place;
mod request;
mod run;
mod script;
mod source;
mod survey;
mod table_schema;
mod watch;
#[cfg(feature = "cli")]
mod whole;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatchReader;

pub(crate) use self::options::ReadOptions;
pub use self::options::{Event, InputFormat};
use crate::dialect::zone::TimeZone;
use crate::expr::path::{Index, Leg, Path};
use crate::{Config, Dialect, Error, Expr, Result};
pub use bad_rows::{BadRows, OnError};
pub(crate) use chunk::Chunk;
pub(crate) use held::InMemory;
pub(crate) use input_file::{Heading, InputFile, ParquetOrigin};
pub(crate) use one_table::OneTable;
pub(crate) use place::{Place, Spot};
pub(crate) use request::{Needs, Request};
pub(crate) use source::Source;

/// What to read: files of JSON text, CSV, a database's export or dump, Arrow IPC or Parquet, perhaps under gzip
/// or zstd, and folders of them, as one sequence of rows. Nothing is read until a stage such as [`Scan::sort`] runs.
#[derive(Clone)]
pub struct Scan {
    pub(crate) paths: Vec<PathBuf>,
    /// In place of the paths.
    pub(crate) held: Option<InMemory>,
    pub(crate) options: ReadOptions,
    config: Config,
}

impl Scan {
    /// Reads text as `dialect` does. No path, or `-`, is standard input.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>, dialect: Dialect) -> Self {
        let options = ReadOptions {
            dialect,
            format: InputFormat::Auto,
            encoding: None,
            json_columns: Vec::new(),
            text_columns: Vec::new(),
            records: Default::default(),
            declarations: Default::default(),
            rows_at: None,
            on_error: OnError::Fail,
            filter: None,
            prunes: true,
            listener: Arc::new(|_| {}),
        };
        Self { paths: paths.into_iter().map(Into::into).collect(), held: None, options, config: dialect.into() }
    }

    /// Reads a stream of record batches as it would a file. Its schema is the table's. The first stage that runs
    /// uses the stream up, for all clones of the scan, and an error names a row by its index.
    ///
    /// ```
    /// # use jsonord::{*, files::*};
    /// let batch = arrow_array::record_batch!(("id", Int32, [2, 1]))?;
    /// let batches = arrow_array::RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("kept.jsonl");
    /// Scan::from_batches(batches, Dialect::Postgres).with_filter("$.id < 2")?.copy(&Sink::file(&path))?;
    /// assert_eq!(std::fs::read_to_string(path)?, "{\"id\":1}\n");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_batches(batches: impl RecordBatchReader + Send + 'static, config: impl Into<Config>) -> Self {
        let config = config.into();
        let scan = Self::new(Vec::<PathBuf>::new(), config.dialect).with_config(config);
        Self { held: Some(InMemory::of_stream(Box::new(batches))), ..scan }
    }

    /// Reads text as the config's dialect does, and gives [`Self::with_filter`] its options: SQL, a mode,
    /// a collation. A filter that is set already keeps its own.
    #[must_use]
    pub fn with_config(mut self, config: impl Into<Config>) -> Self {
        self.config = config.into();
        self.options.dialect = self.config.dialect;
        if self.config.zone != TimeZone::UTC {
            self.options.declarations.zone = self.config.zone;
        }
        self
    }

    /// Says how text is cut into rows.
    #[must_use]
    pub fn with_format(mut self, format: InputFormat) -> Self {
        self.options.format = format;
        self
    }

    /// Names the encoding of text that is neither UTF-8 nor UTF-16, such as `windows-1252`.
    pub fn with_encoding(mut self, name: &str) -> Result<Self> {
        self.options.encoding = Some(encoding_named(name)?);
        Ok(self)
    }

    /// Names a column of text that holds JSON, or a member of JSON rows whose string does.
    #[must_use]
    pub fn with_json_column(mut self, name: impl Into<String>) -> Self {
        self.options.json_columns.push(name.into());
        self
    }

    /// Names a column of CSV, of an export or of a folder whose cells are text even where they spell a number.
    #[must_use]
    pub fn with_text_column(mut self, name: impl Into<String>) -> Self {
        self.options.text_columns.push(name.into());
        self
    }

    /// Reads a `CREATE TABLE` of MySQL or PostgreSQL from a file. It gives CSV or an export its types, collations and
    /// primary key, and its names if it has no header.
    ///
    /// ```
    /// # use jsonord::{*, files::*};
    /// let folder = tempfile::tempdir()?;
    /// let [schema, rows, out] = ["t.sql", "t.csv", "t.jsonl"].map(|name| folder.path().join(name));
    /// std::fs::write(&schema, "CREATE TABLE t (version text, paid boolean);")?;
    /// std::fs::write(&rows, "1.10,t\n")?;
    /// Scan::new([rows], Dialect::Postgres).with_schema(schema)?.convert(&Sink::file(&out))?;
    /// assert_eq!(std::fs::read_to_string(out)?, "{\"version\":\"1.10\",\"paid\":true}\n");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_schema(mut self, path: impl AsRef<std::path::Path>) -> Result<Self> {
        self.options.declarations.read_schema(path.as_ref(), self.options.dialect)?;
        Ok(self)
    }

    /// Gives a column of CSV, of an export or of a dump an SQL type, such as `decimal(10,2)`.
    pub fn with_type(mut self, column: impl Into<String>, sql_type: &str) -> Result<Self> {
        script::parse_type(sql_type, declarations::vendor_like(self.options.dialect))?;
        self.options.declarations.types.push((column.into(), sql_type.into()));
        Ok(self)
    }

    /// Names the table of a dump or of a schema that has several, with or without its database or schema.
    #[must_use]
    pub fn with_table(mut self, name: impl Into<String>) -> Self {
        self.options.declarations.table = Some(name.into());
        self
    }

    /// [`Config::with_time_zone`], for the scan's config and for the cells of an export.
    pub fn with_time_zone(mut self, name: &str) -> Result<Self> {
        self.config = self.config.with_time_zone(name)?;
        self.options.declarations.zone = self.config.zone;
        Ok(self)
    }

    /// Names the columns of CSV or of an export that has no header.
    #[must_use]
    pub fn with_columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.records.names = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Names what stands between cells. It must be ASCII, and no quote, backslash or line break.
    pub fn with_delimiter(mut self, delimiter: char) -> Result<Self> {
        if !delimiter.is_ascii() || matches!(delimiter, '"' | '\\' | '\n' | '\r') {
            return Err(Error::argument(format!("{delimiter:?} cannot stand between cells")));
        }
        self.options.records.delimiter = Some(delimiter as u8);
        Ok(self)
    }

    /// Says how many lines stand above the header, so that no title is looked for.
    #[must_use]
    pub fn with_skipped_lines(mut self, lines: usize) -> Self {
        self.options.records.skipped_lines = Some(lines);
        self
    }

    /// Takes a row of CSV whose cells are all empty as a record, where a spreadsheet's are passed over.
    #[must_use]
    pub fn with_empty_rows(mut self, keeps: bool) -> Self {
        self.options.records.keeps_empty_rows = keeps;
        self
    }

    /// Takes as the rows the elements of the array at a path in each document, such as `$.items`.
    /// The path has members, indexes and `[*]`.
    pub fn with_rows(mut self, path: &str) -> Result<Self> {
        let mut path = Path::parse(path, Dialect::Mysql8.rules())?;
        path.legs.pop_if(|last| *last == Leg::AnyElement);
        if !path
            .legs
            .iter()
            .all(|leg| matches!(leg, Leg::Member(_) | Leg::Element(Index::FromStart(_)) | Leg::AnyElement))
        {
            return Err(Error::argument("the path to the rows can have only members, indexes from the start, and [*]"));
        }
        self.options.rows_at = Some(path);
        Ok(self)
    }

    /// Says what becomes of a bad row.
    #[must_use]
    pub fn with_on_error(mut self, on_error: OnError) -> Self {
        self.options.on_error = on_error;
        self
    }

    /// Keeps only the rows for which a predicate in the scan's config is true. It takes the place
    /// of any earlier one.
    pub fn with_filter(self, predicate: &str) -> Result<Self> {
        let predicate = Expr::parse(predicate, self.config)?;
        self.with_filter_expr(predicate)
    }

    /// [`Self::with_filter`] with a parsed expression.
    pub fn with_filter_expr(mut self, predicate: Expr) -> Result<Self> {
        predicate.check_predicate()?;
        self.options.filter = Some(predicate);
        Ok(self)
    }

    /// With `false`, every column and row group of a table is decoded, and its statistics are not
    /// believed. The answer is the same, unless they are wrong or the file is damaged.
    #[must_use]
    pub fn with_pruning(mut self, prunes: bool) -> Self {
        self.options.prunes = prunes;
        self
    }

    /// Tells `listener` of warnings and of progress.
    #[must_use]
    pub fn with_listener(mut self, listener: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        self.options.listener = Arc::new(listener);
        self
    }

    pub(crate) fn source<'r>(&self, request: &'r Request) -> Result<Source<'r>> {
        let source = self.unaligned_source(request)?;
        if request.relates_rows && source.has_several_inputs {
            source.align_own_times();
        }
        Ok(source)
    }

    /// Those of two scans whose rows are matched, each by its key. Their columns are then known.
    pub(crate) fn sources<'r>(sides: [(&Self, &'r Request); 2], keys: &[Vec<Expr>; 2]) -> Result<[Source<'r>; 2]> {
        let [(left, left_request), (right, right_request)] = sides;
        let mut sources = [left.unaligned_source(left_request)?, right.unaligned_source(right_request)?];
        Source::describe_both(&mut sources, keys)?;
        Ok(sources)
    }

    fn unaligned_source<'r>(&self, request: &'r Request) -> Result<Source<'r>> {
        match &self.held {
            Some(held) => Source::of_held(held, request),
            None => Source::new(&self.paths, request),
        }
    }

    /// For the second of two scans: that its files are there, before the first has been read.
    pub(crate) fn check_beside(&self, first: &Self) -> Result<()> {
        let names_stdin = |scan: &Self| scan.paths.is_empty() || scan.paths.iter().any(|path| inputs::is_stdin(path));
        let reads_stdin = |scan: &Self| scan.held.is_none() && names_stdin(scan);
        if reads_stdin(self) && reads_stdin(first) {
            return Err(Error::new(crate::ErrorKind::InvalidExpression, "only one side can be standard input"));
        }
        if self.held.is_some() { Ok(()) } else { inputs::list(&self.paths, &self.options.text_columns).map(drop) }
    }

    /// The first input, unless it can be read only once.
    #[cfg(feature = "cli")]
    pub(crate) fn first_file(&self) -> Result<Option<Arc<InputFile>>> {
        let options = ReadOptions { listener: Arc::new(|_| {}), ..self.options.clone() };
        Source::new(&self.paths, &Request::new(&options, Vec::new(), Needs::NO_MORE))?.first_file()
    }

    /// Whether the rows of the first file are the elements of one array.
    pub(crate) fn starts_with_array(&self) -> Result<bool> {
        let Some(path) = self.paths.first() else { return Ok(false) };
        format::json::reads_as_array(path, &self.options)
            .map_err(|error| inputs::in_file(&error, &inputs::name_of(path)))
    }
}

pub(crate) fn encoding_named(name: &str) -> Result<&'static encoding_rs::Encoding> {
    let label = name.replace("latin-1", "latin1");
    let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
    encoding.ok_or_else(|| Error::argument("expected a name such as windows-1252 or shift_jis"))
}

impl fmt::Debug for Scan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scan")
            .field("paths", &self.paths)
            .field("dialect", &self.options.dialect)
            .finish_non_exhaustive()
    }
}
