use super::args::MemoryArgs;
use super::output::OutputArgs;
use super::progress::Printing;
use super::sides::{Sides, exact_by_default};
use super::{as_usage, usage};
use crate::files::Sink;
use crate::{Comparison, Result};

/// Print the differences between two inputs, whatever the order of their rows and keys
#[derive(clap::Args)]
#[command(
    mut_arg("dialect", exact_by_default),
    after_help = "\
Examples:
  jsonord compare --table orders mysql.dump.sql postgres.dump.sql
  jsonord compare --key '$.id' --check source.jsonl target.parquet
  jsonord compare --schema orders.sql --input-format mysql-batch --right-format csv mysql.txt postgres.csv
  jsonord compare --ignore '$.updated' yesterday.jsonl today.jsonl"
)]
pub(super) struct Compare {
    /// What matches a row with its counterpart. Repeat it for a key of several parts [default: the primary key of a
    /// dump or schema, or else the whole row]
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    key: Vec<String>,

    /// Exit with 1 if there is any difference, or a row that was not compared
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    sides: Sides,
    #[command(flatten)]
    leniency: Leniency,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    memory: MemoryArgs,
}

impl Compare {
    pub fn run(self) -> Result<u8> {
        let mut comparison = Comparison::new(self.sides.config()?);
        for [left, right] in self.sides.keys(&self.key)? {
            comparison = comparison.and_by_exprs(left, right);
        }
        let comparison = self.leniency.applied_to(comparison)?;
        // Whoever stops reading has not seen the verdict.
        let sink = Sink { status_if_unread: self.check.into(), ..self.output.sink()? };
        let printing = self.output.printing(Printing::AfterReading);
        let (summary, bad_rows) = self
            .sides
            .with_scans(printing, |left, right| left.compare(&right, &comparison, &self.memory.spill(), &sink))?;
        super::warn(summary.to_string().trim_end());
        self.sides.reading.report(&bad_rows);
        Ok(u8::from(self.check && summary.has_differences()))
    }
}

/// What counts as a difference.
#[derive(clap::Args)]
#[command(next_help_heading = "Differences")]
pub(super) struct Leniency {
    /// A path whose differences do not count; it may have .*, [*] and **
    #[arg(long, value_name = "PATH")]
    ignore: Vec<String>,
    /// Compare these paths alone
    #[arg(long, value_name = "PATH")]
    only: Vec<String>,
    /// Pair a column or top-level member with one that the second input calls otherwise
    #[arg(long, value_name = "LEFT=RIGHT")]
    rename: Vec<String>,
    /// Pair columns and top-level members whatever the case of their names
    #[arg(long)]
    ignore_name_case: bool,
    /// Numbers this close are equal, at a path or anywhere but in the key
    #[arg(long, value_name = "[PATH=]N", allow_hyphen_values = true)]
    tolerance: Vec<String>,
    /// The same, as a share of the larger number
    #[arg(long, value_name = "[PATH=]N", allow_hyphen_values = true)]
    relative_tolerance: Vec<String>,
    /// The array at this path is a multiset
    #[arg(long, value_name = "PATH")]
    unordered: Vec<String>,
    /// A member that is null equals one that is not there
    #[arg(long)]
    null_is_missing: bool,
    /// Match the rows of a repeated or absent key as multisets
    #[arg(long)]
    allow_repeated_keys: bool,
}

fn tolerance(text: &str) -> Result<(&str, f64)> {
    let (path, number) = text.rsplit_once('=').unwrap_or(("$", text));
    Ok((path, number.trim().parse().map_err(|_| usage(format!("expected a number or PATH=NUMBER, found {text:?}")))?))
}

impl Leniency {
    pub fn applied_to(&self, mut comparison: Comparison) -> Result<Comparison> {
        type Apply = fn(Comparison, &str) -> Result<Comparison>;
        let flags: [(&str, &[String], Apply); 6] = [
            ("--ignore", &self.ignore, Comparison::ignoring),
            ("--only", &self.only, Comparison::only),
            ("--unordered", &self.unordered, Comparison::with_unordered),
            ("--tolerance", &self.tolerance, |comparison, text| {
                tolerance(text).and_then(|(path, distance)| comparison.with_tolerance(path, distance))
            }),
            ("--relative-tolerance", &self.relative_tolerance, |comparison, text| {
                tolerance(text).and_then(|(path, share)| comparison.with_relative_tolerance(path, share))
            }),
            ("--rename", &self.rename, |comparison, text| {
                let (left, right) =
                    text.split_once('=').ok_or_else(|| usage(format!("expected LEFT=RIGHT, found {text:?}")))?;
                Ok(comparison.with_rename(left, right))
            }),
        ];
        for (flag, values, apply) in flags {
            for value in values {
                comparison = apply(comparison, value).map_err(|error| as_usage(error.with_context(flag)))?;
            }
        }
        Ok(comparison
            .with_ignore_name_case(self.ignore_name_case)
            .with_null_is_missing(self.null_is_missing)
            .with_allow_repeated_keys(self.allow_repeated_keys))
    }
}
