//! The flags that say what to read, and what the user is told while it is read.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use clap::Args;

use super::as_usage;
use super::choices::{Choice, choice_parser};
use super::progress::{Printing, Progress};
use crate::dialect::zone::TimeZone;
use crate::files::scan::encoding_named;
use crate::files::{BadRows, InputFormat, OnError, Scan};
use crate::{Dialect, Result};

pub(super) const FORMATS: &[Choice<InputFormat>] = &[
    Choice::new(
        "auto",
        InputFormat::Auto,
        "By the name for `.csv`, `.tsv` and a `.json` file that is one array; else by the contents",
    ),
    Choice::new("lines", InputFormat::Lines, "One row a line, even if it is an array"),
    Choice::new("values", InputFormat::Values, "Values one after another, however they are spread over lines"),
    Choice::new("array", InputFormat::Array, "One array, whose elements are the rows"),
    Choice::new("json-seq", InputFormat::JsonSeq, "A JSON text sequence, as in RFC 7464"),
    Choice::new("csv", InputFormat::Csv, "A header, then records with commas, semicolons or tabs"),
    Choice::new("tsv", InputFormat::Tsv, "A header, then records with tabs"),
    Choice::new("copy", InputFormat::Copy, "What PostgreSQL's COPY and MySQL's INTO OUTFILE write"),
    Choice::new("mysql-batch", InputFormat::MysqlBatch, "What `mysql --batch` prints"),
];

const ACTIONS: &[Choice<OnError>] = &[
    Choice::new("fail", OnError::Fail, "Stop, and leave any output file as it was"),
    Choice::new("skip", OnError::Skip, "Leave the row out"),
    Choice::new("absent", OnError::Absent, "Keep the row, with an absent value"),
];

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(super) struct InputArgs {
    /// JSON, CSV, dumps, Arrow IPC or Parquet files, perhaps under gzip or zstd, or folders [default: standard input]
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: ReadArgs,
}

impl InputArgs {
    /// Runs a stage on the inputs, and reports its bad rows.
    pub fn run(&self, dialect: Dialect, printing: Printing, stage: impl FnOnce(Scan) -> Result<BadRows>) -> Result<()> {
        let bad_rows = self.reading.with_scan(&self.files, dialect, printing, stage)?;
        self.reading.report(&bad_rows);
        Ok(())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(super) struct ReadArgs {
    /// How text is cut into rows
    #[arg(long, value_name = "FORM", default_value = "auto", value_parser = choice_parser(FORMATS))]
    input_format: InputFormat,
    /// The rows are the elements of the array at this path, such as '$.items'
    #[arg(long, value_name = "PATH")]
    rows: Option<String>,
    /// The encoding of text that is neither UTF-8 nor UTF-16, such as windows-1252
    #[arg(long, value_name = "NAME", value_parser = encoding_named)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// A column of text that holds JSON, or a member of JSON rows whose string does
    #[arg(long, value_name = "NAME")]
    json_column: Vec<String>,
    /// A column whose cells are text, even where they spell a number
    #[arg(long, value_name = "NAME")]
    text_column: Vec<String>,
    /// A CREATE TABLE of MySQL or PostgreSQL, which gives CSV or an export its types
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
    /// One column's SQL type, such as 'total=decimal(10,2)'
    #[arg(long = "type", value_name = "NAME=TYPE", value_parser = name_and_type)]
    types: Vec<(String, String)>,
    /// Which table of a dump or a schema, where there are several
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// The names of the columns, where there is no header
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// What stands between cells: one character, or `tab` [default: found]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,
    /// How many lines stand above the header [default: a title is found]
    #[arg(long, value_name = "N")]
    skip_lines: Option<usize>,
    /// Take a row of CSV whose cells are all empty as a record of nulls
    #[arg(long)]
    keep_empty_rows: bool,
    /// The zone of timestamps that have none, such as Europe/Paris or +05:30 [default: UTC]
    #[arg(long, value_name = "ZONE", value_parser = TimeZone::named, allow_hyphen_values = true)]
    pub time_zone: Option<TimeZone>,
    /// What to do with a row that is not valid, or on which an expression fails
    #[arg(long, value_name = "ACTION", default_value = "fail", value_parser = choice_parser(ACTIONS))]
    pub on_error: OnError,
}

pub(super) fn name_and_type(text: &str) -> Result<(String, String), &'static str> {
    let (name, sql_type) = text.split_once('=').ok_or("expected NAME=TYPE")?;
    Ok((name.into(), sql_type.into()))
}

/// The scan with a schema, and with these types.
pub(super) fn with_declarations(mut scan: Scan, schema: Option<&PathBuf>, types: &[(String, String)]) -> Result<Scan> {
    if let Some(path) = schema {
        scan = scan.with_schema(path)?;
    }
    types.iter().try_fold(scan, |scan, (name, sql_type)| scan.with_type(name, sql_type).map_err(as_usage))
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    if matches!(text, "tab" | "\\t") { Ok('\t') } else { text.parse().map_err(|_| "expected one character, or `tab`") }
}

impl ReadArgs {
    pub fn scan(&self, files: &[PathBuf], dialect: Dialect) -> Result<Scan> {
        let mut scan = Scan::new(files, dialect).with_format(self.input_format).with_on_error(self.on_error);
        let options = &mut scan.options;
        options.encoding = self.encoding;
        options.json_columns.clone_from(&self.json_column);
        options.text_columns.clone_from(&self.text_column);
        options.declarations.table.clone_from(&self.table);
        options.declarations.zone = self.time_zone.unwrap_or_default();
        options.records.names.clone_from(&self.columns);
        (options.records.skipped_lines, options.records.keeps_empty_rows) = (self.skip_lines, self.keep_empty_rows);
        if let Some(delimiter) = self.delimiter {
            scan = scan.with_delimiter(delimiter).map_err(as_usage)?;
        }
        if let Some(path) = &self.rows {
            scan = scan.with_rows(path).map_err(|error| as_usage(error.with_context("--rows")))?;
        }
        with_declarations(scan, self.schema.as_ref(), &self.types)
    }

    /// Shows warnings and progress while `read` runs.
    pub fn with_scan<T>(
        &self,
        files: &[PathBuf],
        dialect: Dialect,
        printing: Printing,
        read: impl FnOnce(Scan) -> Result<T>,
    ) -> Result<T> {
        let scan = self.scan(files, dialect)?;
        let progress = Arc::new(Mutex::new(Progress::new(printing)));
        let listener = progress.clone();
        let result =
            read(scan.with_listener(move |event| _ = listener.lock().map(|mut progress| progress.hear(event))));
        if let Ok(mut progress) = progress.lock() {
            progress.clear();
        }
        result
    }

    pub fn report(&self, bad_rows: &BadRows) {
        bad_rows.account(self.on_error).into_iter().for_each(super::say);
    }
}
