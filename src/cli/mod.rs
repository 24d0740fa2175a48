//! The command line, one file a command.

mod allocator;
mod args;
mod bench;
mod bench_report;
mod choices;
mod compare;
mod convert;
mod diff;
mod eval;
mod explain;
mod filter;
mod group;
pub mod host;
mod hosted;
mod input;
mod join;
mod keys;
mod output;
mod progress;
mod sides;
mod signals;
mod sort;

use std::io::Write;
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clap::{CommandFactory, Parser, Subcommand};

use crate::files::sink::Sink;
use crate::ops::pipeline::STACK_BYTES;
use crate::{Error, ErrorKind, Result};

/// Compare, sort and group JSON exactly as MySQL, PostgreSQL, StarRocks, Selena, Couchbase or Actian does
#[derive(Parser)]
#[command(name = "jsonord", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How many threads to use [default: one a core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Give no warnings. Errors and bad rows are still reported
    #[arg(short, long, global = true)]
    quiet: bool,
}

const EXAMPLES: &str = "\
Examples:
  jsonord sort --by '$.value' -d postgres events.jsonl
  jsonord filter '$.user.age > 80' events.jsonl.gz -o old.parquet
  jsonord compare --key '$.id' source.jsonl target.parquet
  jsonord explain '[9]' '[1, 2]'
  jsonord diff --from mysql8 --to postgres --by '$.value' events.jsonl

Exit status: 0 done, 1 bad input or failed evaluation, 2 bad usage.";

#[derive(Subcommand)]
enum Command {
    Sort(sort::Sort),
    Filter(filter::Filter),
    Eval(eval::Eval),
    Keys(keys::Keys),
    Group(group::Group),
    Compare(compare::Compare),
    Join(join::Join),
    Convert(convert::Convert),
    Explain(explain::Explain),
    Diff(diff::Diff),
    Bench(bench::Bench),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(jsonord completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Bad usage has the kind of a bad expression, since both exit with 2.
fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidExpression, message)
}

fn as_usage(error: Error) -> Error {
    usage(error.to_string())
}

/// Standard error may be closed, which is no reason to panic.
fn say(message: impl std::fmt::Display) {
    _ = writeln!(std::io::stderr(), "jsonord: {message}");
}

static IS_QUIET: AtomicBool = AtomicBool::new(false);

fn warn(message: impl std::fmt::Display) {
    if !IS_QUIET.load(Relaxed) {
        say(message);
    }
}

impl Cli {
    fn run(self) -> Result<u8> {
        IS_QUIET.store(self.quiet, Relaxed);
        crate::instruction_set().map_err(as_usage)?;
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into()).stack_size(STACK_BYTES);
        pool.build_global().map_err(|error| Error::new(ErrorKind::Io, format!("cannot start threads: {error}")))?;
        signals::handle()?;
        match self.command {
            Command::Sort(command) => command.run()?,
            Command::Filter(command) => command.run()?,
            Command::Eval(command) => command.run()?,
            Command::Keys(command) => command.run()?,
            Command::Group(command) => command.run()?,
            Command::Compare(command) => return command.run(),
            Command::Join(command) => command.run()?,
            Command::Convert(command) => command.run()?,
            Command::Explain(command) => command.run()?,
            Command::Diff(command) => return command.run(),
            Command::Bench(command) => command.run()?,
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "jsonord", &mut script);
                Sink::new(None).print(&script)?;
            }
        }
        Ok(0)
    }
}

/// The `main` of the `jsonord` binary. It is not part of the library's interface.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    allocator::take_charge();
    run_with(std::env::args_os().collect()).into()
}

/// Gives the exit status.
fn run_with(arguments: Vec<std::ffi::OsString>) -> u8 {
    // Readers of other formats panic on damaged files, and those panics become plain errors.
    static FIRST_PANIC: Mutex<Option<String>> = Mutex::new(None);
    std::panic::set_hook(Box::new(|panic| {
        _ = FIRST_PANIC.lock().map(|mut first| _ = first.get_or_insert(panic.to_string()))
    }));
    let cli = Cli::parse_from(arguments);
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| cli.run())) {
        Ok(Ok(code)) => code,
        Ok(Err(error)) => {
            say(&error);
            if error.kind() == ErrorKind::InvalidExpression { 2 } else { 1 }
        }
        Err(_) => {
            let panic = FIRST_PANIC.lock().ok().and_then(|mut first| first.take());
            say(format_args!("internal error, please report it: {}", panic.unwrap_or_default()));
            101
        }
    }
}
