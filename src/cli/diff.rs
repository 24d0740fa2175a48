use std::path::PathBuf;

use super::args::{MemoryArgs, SqlArgs, Variables, dialect_parser, warn_of};
use super::as_usage;
use super::input::InputArgs;
use super::progress::Printing;
use crate::files::Sink;
use crate::{Config, Dialect, Result};

/// Report what changes on this data between two dialects: order, groups and filter results
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jsonord diff --from mysql8 --to postgres --by '$.value' events.jsonl
  jsonord diff --from couchbase --to starrocks --where '$.value > 0' --check --json events.jsonl
  jsonord diff --from mysql8 --to postgres --sql --where \"doc->>'$.n' > 5\" --to-where \"(doc->>'n')::int > 5\" events.jsonl")]
pub(super) struct Diff {
    /// The database that the data is in
    #[arg(long, value_name = "DIALECT", value_parser = dialect_parser(), ignore_case = true)]
    from: Dialect,
    /// The database that it moves to
    #[arg(long, value_name = "DIALECT", value_parser = dialect_parser(), ignore_case = true)]
    to: Dialect,
    /// The key to sort and group by [default: `$`, unless there is a --where]
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    by: Option<String>,
    /// A predicate whose results to compare
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true)]
    predicate: Option<String>,
    /// The key's rewrite for the second dialect
    #[arg(long, value_name = "EXPR", requires = "by", allow_hyphen_values = true)]
    to_by: Option<String>,
    /// The predicate's rewrite for the second dialect
    #[arg(long, value_name = "EXPR", requires = "predicate", allow_hyphen_values = true)]
    to_where: Option<String>,
    /// The first database's collation, for postgres
    #[arg(long, value_name = "NAME")]
    from_collation: Option<String>,
    /// The second database's collation, for postgres
    #[arg(long, value_name = "NAME")]
    to_collation: Option<String>,
    /// Sort as a MySQL server does: by this many bytes of a key, and containers by their count
    #[arg(long, value_name = "BYTES")]
    max_sort_length: Option<usize>,
    /// How many rows to show for each cause
    #[arg(long, value_name = "N", default_value_t = 3)]
    examples: usize,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Exit with 1 if anything changes, or a bad row was passed over
    #[arg(long)]
    check: bool,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    sql: SqlArgs,
    #[command(flatten)]
    variables: Variables,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    memory: MemoryArgs,
}

impl Diff {
    fn configs(&self) -> Result<[Config; 2]> {
        let from = self.sql.config(self.from, self.from_collation.as_deref())?;
        let mut configs = [from, self.sql.config(self.to, self.to_collation.as_deref())?];
        let has_mysql = configs.iter().any(|config| config.rules().language.is_mysql());
        for config in configs.iter_mut().filter(|config| config.rules().language.is_mysql() || !has_mysql) {
            *config = Config { max_sort_length: self.max_sort_length, ..*config }.checked().map_err(as_usage)?;
        }
        Ok(configs)
    }

    pub fn run(self) -> Result<u8> {
        let (variables, [from, to]) = (self.variables.parse(self.from)?, self.configs()?);
        let mut diff = crate::Diff::between(from, to).with_examples(self.examples);
        if let Some(key) = &self.by {
            diff = diff.by_with([key, self.to_by.as_ref().unwrap_or(key)], &variables)?;
        }
        if let Some(predicate) = &self.predicate {
            diff = diff.filter_with([predicate, self.to_where.as_ref().unwrap_or(predicate)], &variables)?;
        }
        warn_of(diff.exprs());
        if self.input.files.len() == 2 {
            super::warn(
                "diff reads its files as one input, and compares two dialects; to compare two files, use `jsonord compare`",
            );
        }
        let InputArgs { files, reading } = &self.input;
        let (report, bad_rows) = reading
            .with_scan(files, self.from, Printing::AfterReading, |scan| scan.diff(&diff, &self.memory.spill()))?;
        let text = if self.json { report.to_json() + "\n" } else { report.to_string() };
        let status = u8::from(self.check && (report.has_changes() || bad_rows.count() > 0));
        Sink { status_if_unread: status, ..Sink::new(self.output) }.print(text.as_bytes())?;
        reading.report(&bad_rows);
        Ok(status)
    }
}
