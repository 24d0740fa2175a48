use std::fmt::Write;
use std::hint::black_box;
use std::time::{Duration, Instant};

use super::args::Semantics;
use super::input::InputArgs;
use super::progress::Printing;
use crate::expr::parse_key;
use crate::files::scan::layout::{self, Layout};
use crate::files::sink::Sink;
use crate::{Error, Input, JsonArray, Op, Order, Result, compare, instruction_set, sort_keys, sort_to_indices};

/// Measure ingest, compare, keys and sort on this data, held in memory
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jsonord bench --by '$.value' events.jsonl
  JSONORD_SIMD=avx2 jsonord bench --threads 1 events.jsonl")]
pub(super) struct Bench {
    /// The values to compare and sort
    #[arg(long, value_name = "EXPR", default_value = "$", allow_hyphen_values = true)]
    by: String,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<std::path::PathBuf>,
    #[command(flatten)]
    semantics: Semantics,
    #[command(flatten)]
    input: InputArgs,
}

/// The median of at least three runs, and of as many as fit a quarter of a second.
fn time<T>(run: impl Fn() -> Result<T>) -> Result<Duration> {
    let (started, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || (started.elapsed() < Duration::from_millis(250) && times.len() < 1000) {
        let start = Instant::now();
        black_box(run()?);
        times.push(start.elapsed());
    }
    times.sort_unstable();
    Ok(times[times.len() / 2])
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let config = self.semantics.config()?;
        let (by, order) = parse_key(&self.by, config, &self.semantics.variables()?, Order::ASC)?;
        let mut whole =
            self.input
                .reading
                .with_scan(&self.input.files, config.dialect, Printing::AfterReading, |scan| scan.read_whole())?;
        let ingest = |input: Input<'_>| {
            let mut scope = by.scope(input)?;
            Ok((by.column_in(&mut scope)?, scope.into_failures()))
        };
        let (column, failures) = whole.evaluate(ingest)?;
        whole.count(&failures)?;
        let rows = column.len();
        if rows == 0 {
            return Err(Error::value("there are no rows to measure"));
        }
        // Each row meets the one half the column away.
        let others = JsonArray::concat(&[column.slice(rows / 2, rows - rows / 2), column.slice(0, rows / 2)])?;
        let stages = [
            ("ingest", time(|| ingest(whole.layout.input(&whole.rows)))),
            ("compare", time(|| compare(&column, Op::Lt, &others, config))),
            ("keys", time(|| sort_keys(&column, order, config))),
            ("sort", time(|| sort_to_indices(&column, order, None, config))),
        ];

        let (threads, simd) = (rayon::current_num_threads(), instruction_set()?);
        let mut table =
            format!("rows: {rows}\ndialect: {}\ninstruction set: {simd}\nthreads: {threads}\n\n", config.dialect);
        _ = writeln!(table, "{:<8} {:>10} {:>12} {:>10}", "stage", "ns/row", "M rows/s", "MB/s");
        let text_bytes = (whole.layout == Layout::Lines).then(|| layout::bytes_of_lines(&whole.rows).len());
        for (stage, time) in stages {
            _ = match time.map(|time| time.as_secs_f64()) {
                Ok(seconds) => {
                    let speed = text_bytes
                        .filter(|_| stage == "ingest")
                        .map_or("-".into(), |bytes| format!("{:.0}", bytes as f64 / seconds / 1e6));
                    writeln!(
                        table,
                        "{stage:<8} {:>10.2} {:>12.1} {speed:>10}",
                        seconds * 1e9 / rows as f64,
                        rows as f64 / seconds / 1e6
                    )
                }
                Err(error) => writeln!(table, "{stage:<8} {}", whole.place.locate(&error)),
            };
        }
        Sink::new(self.output).print(table.as_bytes())?;
        self.input.reading.report(&whole.bad_rows);
        Ok(())
    }
}
