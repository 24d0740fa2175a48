use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

use arrow_array::{ArrayRef, Int64Array};
use arrow_row::{RowConverter, SortField};
use arrow_schema::DataType;

use super::args::Semantics;
use super::bench_report::Report;
use super::input::InputArgs;
use super::progress::Printing;
use crate::expr::parse_key;
use crate::files::scan::Chunk;
use crate::files::scan::layout::{self, Layout};
use crate::files::sink::Sink;
use crate::{Config, Error, Expr, Input, JsonArray, Op, Order, Result, compare, sort_keys, sort_to_indices};

/// Measure ingest, compare, keys and sort on this data, beside Arrow's kernels on integers
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jsonord bench --by '$.value' events.jsonl
  JSONORD_SIMD=avx2 jsonord bench --threads 1 --json events.jsonl")]
pub(super) struct Bench {
    /// The values to compare and sort
    #[arg(long, value_name = "EXPR", default_value = "$", allow_hyphen_values = true)]
    by: String,
    /// Print the figures as one JSON object
    #[arg(long)]
    json: bool,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<std::path::PathBuf>,
    #[command(flatten)]
    semantics: Semantics,
    #[command(flatten)]
    input: InputArgs,
}

/// The seconds of the median of at least three runs, and of as many as fit a tenth of a second.
fn time<T>(run: impl Fn() -> Result<T>) -> Result<f64> {
    let (started, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || (started.elapsed() < Duration::from_millis(100) && times.len() < 1000) {
        let start = Instant::now();
        black_box(run()?);
        times.push(start.elapsed());
    }
    times.sort_unstable();
    Ok(times[times.len() / 2].as_secs_f64())
}

/// The seconds of each stage but ingest, on as many random integers.
fn time_arrow(rows: usize) -> Result<[Option<f64>; 4]> {
    let [ints, others] = [1, 2].map(|seed| -> ArrayRef {
        let random = |row: usize| xxhash_rust::xxh3::xxh3_64_with_seed(&row.to_le_bytes(), seed) as i64;
        Arc::new(Int64Array::from_iter_values((0..rows).map(random)))
    });
    let converter = RowConverter::new(vec![SortField::new(DataType::Int64)])?;
    Ok([
        None,
        Some(time(|| Ok(arrow_ord::cmp::lt(&ints, &others)?))?),
        Some(time(|| Ok(converter.convert_columns(std::slice::from_ref(&ints))?))?),
        Some(time(|| Ok(arrow_ord::sort::sort_to_indices(&ints, None, None)?))?),
    ])
}

fn measure(chunk: &mut Chunk, (by, order): &(Expr, Order), config: Config, report: &mut Report) -> Result<()> {
    let ingest = |input: Input<'_>| {
        let mut scope = by.scope(input)?;
        Ok((by.column_in(&mut scope)?, scope.into_failures()))
    };
    let (column, failures) = chunk.evaluate(ingest)?;
    chunk.count(&failures)?;
    let rows = column.len();
    if rows == 0 {
        return Ok(());
    }
    // Each row meets the one half the column away.
    let others = JsonArray::concat(&[column.slice(rows / 2, rows - rows / 2), column.slice(0, rows / 2)])?;
    let ours = [
        time(|| chunk.evaluate(ingest)),
        time(|| compare(&column, Op::Lt, &others, config)),
        time(|| sort_keys(&column, *order, config)),
        time(|| sort_to_indices(&column, *order, None, config)),
    ];
    let ours = ours.map(|seconds| seconds.map_err(|error| chunk.place.locate(&error)));
    let text_bytes = (chunk.layout == Layout::Lines).then(|| layout::bytes_of_lines(&chunk.rows).len());
    report.add(rows, text_bytes, ours, time_arrow(rows)?);
    Ok(())
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let config = self.semantics.config()?;
        let key = parse_key(&self.by, config, &self.semantics.variables()?, Order::ASC)?;
        let mut report = Report::new(config.dialect)?;
        let bad_rows =
            self.input.reading.with_scan(&self.input.files, config.dialect, Printing::AfterReading, |scan| {
                scan.read_in_large_chunks(&key.0, |chunk| measure(chunk, &key, config, &mut report))
            })?;
        if report.rows == 0 {
            return Err(Error::value("there are no rows to measure"));
        }
        Sink::new(self.output).print(if self.json { report.to_json() } else { report.to_string() }.as_bytes())?;
        self.input.reading.report(&bad_rows);
        Ok(())
    }
}
