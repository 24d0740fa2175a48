//! Each kernel beside its peers. `benches/run` runs these and turns their times into ratios.
//!
//! A benchmark is called `job/workload/contestant`, and runs on one thread unless its
//! contestant ends in `all-cores`. Each checks that it produced every row.

mod data;

use std::hint::black_box;
use std::sync::Arc;
use std::time::Duration;

use arrow_array::{Array, ArrayRef, Int64Array, StringArray};
use arrow_buffer::BooleanBuffer;
use criterion::{Criterion, SamplingMode, Throughput};
use data::{JsonbColumn, ROWS, WORKLOADS, first, second};
use jiter::{Jiter, Peek};
use jsonord::{Dialect, Expr, JsonArray, JsonScalar, Order, cmp, sort_keys, sort_to_indices};
use rayon::prelude::*;

/// MySQL 5.7 and Selena run the same code as MySQL 8 and StarRocks.
const DIALECTS: [Dialect; 5] =
    [Dialect::Mysql8, Dialect::StarRocks, Dialect::Couchbase, Dialect::Postgres, Dialect::Actian];
const MYSQL: Dialect = Dialect::Mysql8;

struct Bench(Criterion);

impl Bench {
    /// `prepare` runs only if the benchmark is selected. What it returns is timed, and gives a row count.
    fn sized<R: Fn() -> usize + Send>(&mut self, name: [&str; 3], rows: usize, prepare: impl Fn() -> R) {
        let threads = if name[2].ends_with("all-cores") { 0 } else { 1 };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
        let mut group = self.0.benchmark_group(name[0]);
        let mut prepared = None;
        group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(rows as u64));
        group.bench_function(criterion::BenchmarkId::new(name[1], name[2]), |bencher| {
            let run = prepared.get_or_insert_with(&prepare);
            bencher.iter_custom(|times| {
                let run = &mut *run;
                pool.install(move || {
                    let start = std::time::Instant::now();
                    (0..times).for_each(|_| assert_eq!(run(), rows));
                    start.elapsed()
                })
            });
        });
    }

    fn add<R: Fn() -> usize + Send>(&mut self, name: [&str; 3], prepare: impl Fn() -> R) {
        self.sized(name, ROWS, prepare);
    }

    /// One of jsonord's four main jobs.
    fn job(&mut self, name @ [job, workload, _]: [&str; 3], rows: usize, dialect: Dialect) {
        self.sized(name, rows, || {
            let left = data::sized(workload, rows, 1);
            let right = &data::sized(workload, rows, if job == "mask" { 2 } else { 1 }).column;
            move || match job {
                "ingest" => rows_of(JsonArray::from_text(&left.texts, dialect), JsonArray::len),
                "mask" => rows_of(cmp::lt(&left.column, right, dialect), Array::len),
                "keys" => rows_of(sort_keys(&left.column, Order::ASC, dialect), Array::len),
                _ => rows_of(sort_to_indices(&left.column, Order::ASC, None, dialect), Array::len),
            }
        });
    }
}

fn rows_of<T, E: std::fmt::Debug>(result: Result<T, E>, len: impl Fn(&T) -> usize) -> usize {
    len(&black_box(result.expect("it succeeds")))
}

fn masks(bench: &mut Bench) {
    bench.add(["mask", "int64", "arrow"], || {
        let (left, right) = (data::random_ints(1), data::random_ints(2));
        move || rows_of(arrow_ord::cmp::lt(&left, &right), Array::len)
    });
    bench.add(["mask-scalar", "int64", "arrow"], || {
        let (left, right) = (data::random_ints(1), Int64Array::new_scalar(1000));
        move || rows_of(arrow_ord::cmp::lt(&left, &right), Array::len)
    });
    for workload in WORKLOADS {
        for dialect in DIALECTS {
            bench.job(["mask", workload, &dialect.to_string()], ROWS, dialect);
        }
        if workload == "urls" {
            bench.add(["mask", workload, "arrow"], || {
                let (left, right) = (first(workload).strings(), second(workload).strings());
                move || rows_of(arrow_ord::cmp::lt(&left, &right), Array::len)
            });
        }
        bench.add(["mask", workload, "jsonb"], || {
            let (left, right) = (first(workload).jsonb(), second(workload).jsonb());
            move || {
                black_box(
                    left.iter()
                        .zip(right.iter())
                        .map(|(left, right)| left.cmp(&right).is_lt())
                        .collect::<BooleanBuffer>(),
                )
                .len()
            }
        });
    }
    for workload in ["numbers", "scalars"] {
        for dialect in DIALECTS {
            bench.add(["mask-scalar", workload, &dialect.to_string()], || {
                let (left, right) = (&first(workload).column, JsonScalar::from(1000));
                move || rows_of(cmp::lt(left, &right, dialect), Array::len)
            });
        }
        bench.add(["mask-scalar", workload, "jsonb"], || {
            let (left, right) = (first(workload).jsonb(), jsonb::parse_owned_jsonb(b"1000").expect("valid JSON"));
            move || {
                black_box(left.iter().map(|left| left.cmp(&right.as_raw()).is_lt()).collect::<BooleanBuffer>()).len()
            }
        });
    }
}

/// The bytes of a column's buffers.
fn buffers(column: &JsonArray) -> Vec<arrow_buffer::Buffer> {
    column.to_storage().columns().iter().flat_map(|child| child.to_data().buffers().to_vec()).collect()
}

fn nearly_equal(bench: &mut Bench) {
    for workload in WORKLOADS {
        // A copy in which every `period`th row is another value.
        let copy = |period: usize| {
            let text =
                |row| if row % period == period - 1 { second(workload) } else { first(workload) }.texts.value(row);
            JsonArray::from_text(&StringArray::from_iter_values((0..ROWS).map(text)), MYSQL).expect("valid JSON")
        };
        bench.add(["equal", workload, "mysql8"], || {
            let (left, right) = (&first(workload).column, copy(1000));
            move || rows_of(cmp::eq(left, &right, MYSQL), Array::len)
        });
        bench.add(["equal", workload, "memcmp"], || {
            let (left, right) = (buffers(&first(workload).column), buffers(&copy(usize::MAX)));
            move || ROWS * usize::from(left.iter().zip(&right).all(|(left, right)| black_box(&left[..]) == &right[..]))
        });
    }
}

fn keys_and_sorts(bench: &mut Bench) {
    bench.add(["sort", "int64", "arrow"], || {
        let ints = data::random_ints(1);
        move || rows_of(arrow_ord::sort::sort_to_indices(&ints, None, None), Array::len)
    });
    for workload in WORKLOADS {
        // Actian sorts only values of one scalar type.
        for dialect in
            DIALECTS.into_iter().filter(|&dialect| dialect != Dialect::Actian || matches!(workload, "numbers" | "urls"))
        {
            bench.job(["keys", workload, &dialect.to_string()], ROWS, dialect);
            bench.job(["sort", workload, &dialect.to_string()], ROWS, dialect);
        }
        bench.add(["keys", workload, "jsonb"], || {
            let values = first(workload).jsonb();
            move || {
                values
                    .iter()
                    .map(|value| black_box(value.convert_to_comparable()))
                    .filter(|key| !key.is_empty())
                    .count()
            }
        });
    }
    bench.add(["sort", "urls", "arrow"], || {
        let strings = first("urls").strings();
        move || rows_of(arrow_ord::sort::sort_to_indices(&strings, None, None), Array::len)
    });
}

fn ingest(bench: &mut Bench) {
    for workload in WORKLOADS {
        for dialect in DIALECTS {
            bench.job(["ingest", workload, &dialect.to_string()], ROWS, dialect);
        }
        bench.add(["ingest", workload, "jsonb"], || {
            let texts = &first(workload).texts;
            move || black_box(JsonbColumn::parse(texts)).iter().size_hint().0
        });
        bench.add(["ingest", workload, "variant"], || {
            let texts: ArrayRef = Arc::new(first(workload).texts.clone());
            let variant = parquet_variant_compute::json_to_variant(&texts).expect("valid JSON");
            report_sizes(workload, variant.inner());
            move || rows_of(parquet_variant_compute::json_to_variant(&texts), |variant| variant.len())
        });
        bench.add(["ingest", workload, "jiter"], || {
            let texts = &first(workload).texts;
            move || texts.iter().flatten().filter(|text| Jiter::new(text.as_bytes()).next_skip().is_ok()).count()
        });
    }
}

/// Variant is counted as two Binary columns, which is smaller than the views it is built with.
fn report_sizes(workload: &str, variant: &arrow_array::StructArray) {
    use arrow_array::cast::AsArray;
    let in_variant: usize =
        variant.columns().iter().flat_map(|child| child.as_binary_view().lengths()).map(|len| len as usize + 4).sum();
    let in_column: usize = buffers(&first(workload).column).iter().map(|buffer| buffer.len()).sum();
    println!("bytes {workload} {} {in_column} {in_variant}", first(workload).texts.value_data().len() + 4 * ROWS);
}

/// The integer under a chain of keys, reading no further than it must.
fn find_in_text(text: &str, keys: [&str; 2]) -> Option<i64> {
    let mut jiter = Jiter::new(text.as_bytes());
    for wanted in keys {
        let mut key = jiter.next_object().ok()??;
        while key != wanted {
            jiter.next_skip().ok()?;
            key = jiter.next_key().ok()??;
        }
    }
    let peek = jiter.peek().ok().filter(|peek: &Peek| peek.is_num())?;
    str::from_utf8(jiter.known_number_bytes(peek).ok()?).ok()?.parse().ok()
}

fn paths(bench: &mut Bench) {
    bench.add(["path", "events", "mysql8"], || {
        let (events, age) = (&first("events").column, Expr::parse("$.user.age", MYSQL).expect("it parses"));
        move || rows_of(age.evaluate(events), |ages| ages.len() - ages.to_storage().null_count())
    });
    bench.add(["path", "events", "jsonb"], || {
        let (events, path) =
            (first("events").jsonb(), ["user", "age"].map(|key| jsonb::keypath::KeyPath::Name(key.into())));
        move || events.iter().filter_map(|event| black_box(event.get_by_keypath(path.iter()).ok()?)).count()
    });
    bench.add(["path", "events", "jiter"], || {
        let texts = &first("events").texts;
        move || texts.iter().filter_map(|text| black_box(find_in_text(text?, ["user", "age"]))).count()
    });
}

fn scaling(bench: &mut Bench) {
    for contestant in ["one-core", "all-cores"] {
        bench.add(["loop", "arithmetic", contestant], || {
            let spin = |row: usize| {
                (0..40).fold(row as u64, |bits, _| (bits ^ bits >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15))
            };
            move || (0..ROWS).into_par_iter().map(|row| black_box(spin(row))).count()
        });
    }
    for job in ["ingest", "keys", "sort"] {
        for workload in WORKLOADS {
            bench.job([job, workload, "all-cores"], ROWS, MYSQL);
        }
    }
    for job in ["ingest", "mask", "keys", "sort"] {
        bench.job([job, "scalars", "ten-million"], 10 * ROWS, MYSQL);
        bench.job([job, "scalars", "small"], 1024, MYSQL);
        bench.job([job, "scalars", "small-all-cores"], 1024, MYSQL);
    }
}

fn cliffs(bench: &mut Bench) {
    for shape in data::SHAPES.map(String::from).into_iter().chain(data::real_names()) {
        for job in ["ingest", "mask", "keys", "sort"] {
            bench.job([job, &shape, "mysql8"], ROWS, MYSQL);
        }
    }
}

fn main() {
    let quick = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500));
    let mut bench = Bench(quick.nresamples(2000).configure_from_args());
    for group in [masks, nearly_equal, keys_and_sorts, ingest, paths, scaling, cliffs] {
        group(&mut bench);
    }
}
