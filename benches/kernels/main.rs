//! Each kernel beside its peers. `benches/run` runs these contests and turns their times into ratios.

mod batches;
mod contest;
mod data;
mod generate;
mod peers;

use std::hint::black_box;

use arrow_array::{Array, BinaryArray, StringArray};
use contest::{Contestant, Contests};
use data::{ROWS, first, second};
use jsonord::{Dialect, Expr, JsonArray, JsonScalar, Order, cmp, group_ids, sort_keys, sort_to_indices};
use rayon::prelude::*;

/// MySQL 5.7 and Selena run the same code as MySQL 8 and StarRocks.
const DIALECTS: [Dialect; 5] =
    [Dialect::Mysql8, Dialect::StarRocks, Dialect::Couchbase, Dialect::Postgres, Dialect::Actian];
const MYSQL: Dialect = Dialect::Mysql8;
const BATCH_ROWS: usize = 4096;

fn rows_of<T, E: std::fmt::Debug>(result: Result<T, E>, len: impl Fn(&T) -> usize) -> usize {
    len(&black_box(result.expect("it succeeds")))
}

/// One of jsonord's main jobs, on a whole column.
fn job(name: &'static str, workload: &str, dialect: Dialect) -> impl Fn() -> usize + Sync + use<> {
    let left = first(workload);
    let right = if name == "mask" { second(workload) } else { left };
    move || match name {
        "ingest" => rows_of(JsonArray::from_text(&left.texts, dialect), JsonArray::len),
        "mask" => rows_of(cmp::lt(&left.column, &right.column, dialect), Array::len),
        "keys" => rows_of(sort_keys(&left.column, Order::ASC, dialect), Array::len),
        "group" => rows_of(group_ids(&left.column, dialect), Array::len),
        _ => rows_of(sort_to_indices(&left.column, Order::ASC, None, dialect), Array::len),
    }
}

fn ours(job: impl Fn() -> usize + Sync + 'static) -> Contestant {
    Contestant::new("jsonord", ROWS, job)
}

fn against(contests: &Contests, name: &'static str, workload: &str, peers: impl FnOnce() -> Vec<Contestant>) {
    let enter = || [ours(job(name, workload, MYSQL))].into_iter().chain(peers()).collect();
    contests.run(&format!("{name}/{workload}"), enter);
}

fn masks(contests: &Contests) {
    for workload in ["numbers", "scalars"] {
        against(contests, "mask", workload, || vec![peers::arrow_int_mask()]);
        contests.run(&format!("mask-scalar/{workload}"), || {
            let (left, right) = (&first(workload).column, JsonScalar::from(1000));
            vec![ours(move || rows_of(cmp::lt(left, &right, MYSQL), Array::len)), peers::arrow_int_scalar_mask()]
        });
    }
    against(contests, "mask", "urls", || vec![peers::arrow_string_mask("urls")]);
    against(contests, "mask", "nested", || vec![peers::jsonb_mask("nested")]);
    for workload in ["scalars", "urls", "nested"] {
        contests.run(&format!("equal/{workload}"), || {
            let (left, right) = (&first(workload).column, data::copy_that_differs_every(1000, workload));
            vec![ours(move || rows_of(cmp::eq(left, &right, MYSQL), Array::len)), peers::memcmp(workload)]
        });
    }
}

fn sorts_and_groups(contests: &Contests) {
    for workload in ["scalars", "nested"] {
        against(contests, "keys", workload, || vec![peers::jsonb_keys(workload)]);
    }
    for workload in ["numbers", "scalars"] {
        against(contests, "sort", workload, peers::int_sorts);
    }
    against(contests, "sort", "urls", || vec![peers::arrow_string_sort("urls")]);
    against(contests, "sort", "nested", || vec![peers::duckdb_sort("nested")]);
    for workload in ["urls", "few-urls"] {
        against(contests, "group", workload, || vec![peers::hash_map(workload)]);
    }
}

fn reading(contests: &Contests) {
    for workload in ["events", "nested", "messages", data::FEED].map(String::from).into_iter().chain(data::real_names())
    {
        contests.run(&format!("ingest/{workload}"), || {
            // As bytes, so that jsonord checks the UTF-8 as its peer does.
            let texts = BinaryArray::from(data::texts(&workload, 1));
            let rows = texts.len();
            let batch = move |start: usize| texts.slice(start, BATCH_ROWS.min(rows - start));
            let ingest = move |start| rows_of(JsonArray::from_text(&batch(start), MYSQL), JsonArray::len);
            let all = move || (0..rows).step_by(BATCH_ROWS).map(&ingest).sum();
            vec![Contestant::new("jsonord", rows, all), peers::simdjson(&workload, rows)]
        });
    }
    contests.run("path/events", || {
        let (events, age) = (&first("events").column, Expr::parse("$.user.age", MYSQL).expect("it parses"));
        let find = move || rows_of(age.evaluate(events), |ages| ages.len() - ages.to_storage().null_count());
        vec![ours(find), peers::jsonb_path("events", ["user", "age"])]
    });
}

/// jsonord against itself: in other dialects, on other shapes of column, and on more cores.
fn variations(contests: &Contests) {
    for name in ["ingest", "mask", "keys", "sort"] {
        for workload in ["numbers", "nested"] {
            // Actian sorts only values of one scalar type.
            let can = |dialect: &Dialect| {
                *dialect != Dialect::Actian || workload == "numbers" || matches!(name, "ingest" | "mask")
            };
            let contestant = |dialect| Contestant::new(dialect, ROWS, job(name, workload, dialect));
            let enter = || DIALECTS.into_iter().filter(can).map(contestant).collect();
            contests.run(&format!("dialects/{name}/{workload}"), enter);
        }
        let contestant = |shape| Contestant::new(shape, ROWS, job(name, shape, MYSQL));
        contests
            .run(&format!("shapes/{name}"), || ["scalars"].into_iter().chain(data::SHAPES).map(contestant).collect());
    }
    fn by_cores<J: Fn() -> usize + Sync + 'static>(job: impl Fn() -> J) -> Vec<Contestant> {
        vec![Contestant::with_threads("all", 0, ROWS, job()), Contestant::new("one", ROWS, job())]
    }
    let spin = |row: usize| (0..40).fold(row as u64, |bits, _| (bits ^ bits >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    contests.run("cores/loop", || by_cores(|| move || (0..ROWS).into_par_iter().map(spin).map(black_box).count()));
    for name in ["ingest", "keys", "sort", "group"] {
        for workload in ["scalars", "urls", "nested"] {
            contests.run(&format!("cores/{name}/{workload}"), || by_cores(|| job(name, workload, MYSQL)));
        }
    }
}

/// Bytes a row. Text is counted with Utf8's offsets.
fn sizes(contests: &Contests) {
    for workload in ["numbers", "scalars", "urls", "nested", "events"] {
        let name = format!("bytes/{workload}");
        if contests.includes(&name) {
            let texts: &StringArray = &first(workload).texts;
            let in_column: usize = data::buffers(&first(workload).column).iter().map(|buffer| buffer.len()).sum();
            println!("{name}\tjsonord\t{}", in_column as f64 / ROWS as f64);
            println!("{name}\ttext\t{}", texts.value_data().len() as f64 / ROWS as f64 + 4.0);
        }
    }
}

fn main() {
    let contests = Contests::from_arguments();
    for family in [masks, batches::contests, sorts_and_groups, reading, variations, sizes] {
        family(&contests);
    }
}
