//! jsonord's own throughput, under criterion, by dialect and workload. `benches/kernels` has the peers.

#[path = "kernels/generate.rs"]
mod generate;

use std::sync::Arc;
use std::time::Duration;

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, Schema};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use jsonord::{Dialect, Expr, Input, JsonArray, JsonType, Op, Order, Result};

/// As an engine passes them.
const ROWS: usize = 8192;
/// MySQL 5.7 and Selena run the same code as MySQL 8 and StarRocks.
const DIALECTS: [Dialect; 5] =
    [Dialect::Mysql8, Dialect::StarRocks, Dialect::Couchbase, Dialect::Postgres, Dialect::Actian];
const VALUES: [&str; 4] = ["numbers", "scalars", "urls", "nested"];

fn texts(workload: &str, seed: u32) -> StringArray {
    StringArray::from_iter_values(Vec::from_iter(generate::rows(workload, seed).expect("it is generated").take(ROWS)))
}

fn column(workload: &str, seed: u32, dialect: Dialect) -> JsonArray {
    JsonArray::from_text(&texts(workload, seed), dialect).expect("it is JSON")
}

/// Measures the job that `prepare` makes for each dialect and workload. Text counts in bytes, and the rest in rows.
fn measure<T, Job: Fn() -> Result<T>>(
    criterion: &mut Criterion,
    name: &str,
    workloads: &[&str],
    prepare: impl Fn(&str, Dialect) -> Job,
) {
    let mut group = criterion.benchmark_group(name);
    for &workload in workloads {
        group.throughput(match name {
            "ingest" | "expression-on-text" => Throughput::Bytes(texts(workload, 1).value_data().len() as u64),
            _ => Throughput::Elements(ROWS as u64),
        });
        // Actian orders only values of one scalar type.
        let needs_order = matches!(name, "keys" | "sort" | "group") && matches!(workload, "scalars" | "nested");
        for dialect in DIALECTS.into_iter().filter(|&dialect| !(needs_order && dialect == Dialect::Actian)) {
            let job = prepare(workload, dialect);
            group.bench_function(BenchmarkId::new(dialect.to_string(), workload), |bencher| {
                bencher.iter(|| job().expect("it succeeds"));
            });
        }
    }
}

fn kernels(criterion: &mut Criterion) {
    measure(criterion, "ingest", &generate::NAMES, |workload, dialect| {
        let texts = texts(workload, 1);
        move || JsonArray::from_text(&texts, dialect)
    });
    measure(criterion, "mask", &VALUES, |workload, dialect| {
        let [left, right] = [1, 2].map(|seed| column(workload, seed, dialect));
        move || jsonord::cmp::lt(&left, &right, dialect)
    });
    measure(criterion, "keys", &VALUES, |workload, dialect| {
        let column = column(workload, 1, dialect);
        move || jsonord::sort_keys(&column, Order::ASC, dialect)
    });
    measure(criterion, "sort", &VALUES, |workload, dialect| {
        let column = column(workload, 1, dialect);
        move || jsonord::sort_to_indices(&column, Order::ASC, None, dialect)
    });
    measure(criterion, "group", &VALUES, |workload, dialect| {
        let column = column(workload, 1, dialect);
        move || jsonord::group_ids(&column, dialect)
    });
}

fn batches(criterion: &mut Criterion) {
    measure(criterion, "compare_batches", &["scalars", "nested"], |workload, dialect| {
        let fields = vec![
            Field::new("id", DataType::Int64, false),
            Field::new("url", DataType::Utf8, false),
            JsonType::field("doc"),
        ];
        let schema = Arc::new(Schema::new(fields));
        // Two copies, so that every column must be looked at.
        let [left, right] = [(); 2].map(|()| {
            let ids: ArrayRef = Arc::new(Int64Array::from_iter_values(0..ROWS as i64));
            let columns = vec![ids, Arc::new(texts("urls", 1)), Arc::new(column(workload, 1, dialect).to_storage())];
            RecordBatch::try_new(schema.clone(), columns).expect("the columns fit")
        });
        move || jsonord::compare_batches(&left, Op::Eq, &right, dialect)
    });
}

fn expressions(criterion: &mut Criterion) {
    let predicate = |dialect| Expr::parse("$.value > 1000", dialect).expect("it parses");
    measure(criterion, "expression", &["events", "messages"], |workload, dialect| {
        let (rows, predicate) = (column(workload, 1, dialect), predicate(dialect));
        move || predicate.evaluate(&rows)
    });
    measure(criterion, "expression-on-text", &["events", "messages"], |workload, dialect| {
        let (rows, predicate) = (texts(workload, 1), predicate(dialect));
        move || predicate.evaluate(Input::text(&rows))
    });
}

criterion_group! {
    name = throughput;
    // There are over a hundred, and each takes a millisecond or less.
    config = Criterion::default().warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1)).sample_size(30);
    targets = kernels, batches, expressions
}
criterion_main!(throughput);
