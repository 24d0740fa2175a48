//! The command and its flags, inside another program.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Parser;

use super::args::{MemoryArgs, with_sql_hint};
use super::compare::Leniency;
use super::input::ReadArgs;
use super::output::OutputArgs;
use crate::files::{OnError, Scan, Sink};
use crate::{Comparison, Config, Dialect, Error, Expr, JsonScalar, Order, Result, Spill};

/// Runs the command, whose name is the first argument, and gives its exit status. It takes over the process's
/// signals, threads and panics.
pub fn run_command(arguments: Vec<OsString>) -> u8 {
    super::run_with(arguments)
}

/// [`Expr::parse_with`], with the command's advice.
pub fn parse_expr(text: &str, config: Config, variables: &[(&str, JsonScalar)]) -> Result<Expr> {
    with_sql_hint(config, |config| Expr::parse_with(text, config, variables))
}

/// What follows `--by`. `order` is for the keys that do not say.
pub fn parse_keys(
    text: &str,
    config: Config,
    variables: &[(&str, JsonScalar)],
    order: Order,
) -> Result<Vec<(Expr, Order)>> {
    with_sql_hint(config, |config| crate::expr::parse_keys(text, config, variables, order))
}

fn parsed<P: Parser>(flags: &[OsString]) -> Result<P> {
    P::try_parse_from(flags).map_err(|error| {
        let message = error.to_string();
        let cause = message.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        Error::argument(cause)
    })
}

/// The comparison, with the flags of `compare` that say what counts as a difference.
pub fn with_leniency(comparison: Comparison, flags: &[OsString]) -> Result<Comparison> {
    #[derive(Parser)]
    #[command(no_binary_name = true)]
    struct Flags {
        #[command(flatten)]
        leniency: Leniency,
    }
    parsed::<Flags>(flags)?.leniency.applied_to(comparison)
}

/// The command's flags for input, output and memory.
#[derive(Parser)]
#[command(no_binary_name = true)]
pub struct FileFlags {
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    memory: MemoryArgs,
}

impl FileFlags {
    /// Each is `--name` or `--name=value`.
    pub fn new(flags: &[OsString]) -> Result<Self> {
        parsed(flags)
    }

    /// The config, with the zone that the flags name.
    pub fn in_time_zone(&self, config: Config) -> Config {
        Config { zone: self.reading.time_zone.unwrap_or_default(), ..config }
    }

    /// A scan of these files.
    pub fn scan(&self, paths: &[PathBuf], dialect: Dialect) -> Result<Scan> {
        self.reading.scan(paths, dialect)
    }

    /// Where to write, which must be a file.
    pub fn sink(&self) -> Result<Sink> {
        self.output.path().ok_or_else(|| Error::argument("there is no file to write"))?;
        self.output.sink()
    }

    /// The bound on memory.
    pub fn spill(&self) -> Spill {
        self.memory.spill()
    }

    /// What becomes of a bad row.
    pub fn on_error(&self) -> OnError {
        self.reading.on_error
    }
}
