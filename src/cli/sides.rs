//! The flags of the commands that take two inputs.

use std::path::PathBuf;

use clap::Args;

use super::args::Semantics;
use super::choices::choice_parser;
use super::input::{FORMATS, ReadArgs, name_and_type, with_declarations};
use super::progress::Printing;
use super::{as_usage, usage};
use crate::files::{InputFormat, Scan};
use crate::{Expr, Result};

#[derive(Args)]
pub(super) struct Sides {
    /// A file or a folder, or `-` for standard input
    left: PathBuf,
    /// Another, perhaps in another format
    right: PathBuf,
    /// The key of the second input, where it differs. Repeat it as --key is
    #[arg(long, value_name = "EXPR", requires = "key", allow_hyphen_values = true)]
    right_key: Vec<String>,
    /// The format of the second input, where it differs
    #[arg(long, value_name = "FORM", value_parser = choice_parser(FORMATS), hide_possible_values = true)]
    right_format: Option<InputFormat>,
    /// The path to the rows of the second input, where it differs; `none` if it has no such path
    #[arg(long, value_name = "PATH")]
    right_rows: Option<String>,
    /// The CREATE TABLE of the second input, where it differs
    #[arg(long, value_name = "FILE")]
    right_schema: Option<PathBuf>,
    /// The SQL type of a column of the second input, where it differs
    #[arg(long, value_name = "NAME=TYPE", value_parser = name_and_type)]
    right_type: Vec<(String, String)>,
    /// The table of the second input, where it differs
    #[arg(long, value_name = "NAME")]
    right_table: Option<String>,
    #[command(flatten)]
    semantics: Semantics,
    #[command(flatten)]
    pub reading: ReadArgs,
}

impl Sides {
    pub fn config(&self) -> Result<crate::Config> {
        self.semantics.config()
    }

    /// Each part, for both sides.
    pub fn keys(&self, parts: &[String]) -> Result<Vec<[Expr; 2]>> {
        let right_parts = if self.right_key.is_empty() { parts } else { &self.right_key };
        if right_parts.len() != parts.len() {
            return Err(usage("give --right-key as many times as --key"));
        }
        parts
            .iter()
            .zip(right_parts)
            .map(|(left, right)| Ok([self.semantics.expr(left)?, self.semantics.expr(right)?]))
            .collect()
    }

    pub fn with_scans<T>(&self, printing: Printing, read: impl FnOnce(Scan, Scan) -> Result<T>) -> Result<T> {
        self.reading.with_scan(std::slice::from_ref(&self.left), self.semantics.dialect(), printing, |left| {
            let mut right = left.clone().with_format(self.right_format.unwrap_or(left.options.format));
            right.paths = vec![self.right.clone()];
            match self.right_rows.as_deref() {
                Some("none") => right.options.rows_at = None,
                Some(path) => right = right.with_rows(path).map_err(as_usage)?,
                None => {}
            }
            if let Some(name) = &self.right_table {
                right = right.with_table(name);
            }
            read(left, with_declarations(right, self.right_schema.as_ref(), &self.right_type)?)
        })
    }
}

/// A dialect that reads two numbers as one double would hide a rounding.
pub(super) fn exact_by_default(dialect: clap::Arg) -> clap::Arg {
    dialect.default_value("postgres")
}
