//! Contests at the size of batch that an engine passes.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch, StringArray, TimestampMicrosecondArray};
use jsonord::{JsonArray, Mask, Op, Order, cmp, compare_batches, sort_to_indices};

use crate::contest::{Contestant, Contests};
use crate::data::{Workload, first, random_ints, second};
use crate::{MYSQL, rows_of};

const BATCH_ROWS: usize = 8192;
/// One call is too short to time.
const CALLS: usize = 128;

fn repeating(name: &str, call: impl Fn() -> usize + Sync + 'static) -> Contestant {
    Contestant::new(name, CALLS * BATCH_ROWS, move || (0..CALLS).map(|_| call()).sum())
}

/// An id, a timestamp and a string. Batches of two seeds differ in one row in a thousand.
fn records(seed: i64) -> RecordBatch {
    let random = random_ints(1);
    let number = |row: usize| random.value(row).rem_euclid(1 << 40) + if row.is_multiple_of(1000) { seed } else { 0 };
    let numbers = || (0..BATCH_ROWS).map(number);
    let times = numbers().map(|number| 1_700_000_000_000_000 + number);
    let columns: [(&str, ArrayRef); 3] = [
        ("id", Arc::new(Int64Array::from_iter_values(numbers()))),
        ("at", Arc::new(TimestampMicrosecondArray::from_iter_values(times))),
        ("name", Arc::new(StringArray::from_iter_values(numbers().map(|number| format!("user-{number}"))))),
    ];
    RecordBatch::try_from_iter(columns).expect("the columns have one length")
}

fn equal_records() -> Vec<Contestant> {
    let [left, right] = [1, 2].map(records);
    let pairs: Vec<_> = left.columns().iter().cloned().zip(right.columns().iter().cloned()).collect();
    let each_column = move || {
        let masks = pairs.iter().map(|(left, right)| rows_of(arrow_ord::cmp::eq(left, right), Array::len));
        masks.min().expect("there are columns")
    };
    let whole = move || rows_of(compare_batches(&left, Op::Eq, &right, MYSQL), Mask::len);
    vec![repeating("jsonord", whole), repeating("Arrow on each column", each_column)]
}

fn stored_columns() -> Vec<Contestant> {
    // A slice is other arrays than those that this process made, so it is checked on every call.
    let [left, right] = [first, second]
        .map(|workload| workload("scalars").column.slice(0, BATCH_ROWS).to_storage().slice(0, BATCH_ROWS));
    let [left_ints, right_ints] = [1, 2].map(|seed| random_ints(seed).slice(0, BATCH_ROWS));
    vec![
        repeating("jsonord", move || rows_of(cmp::lt(&left, &right, MYSQL), Array::len)),
        repeating("Arrow Int64", move || rows_of(arrow_ord::cmp::lt(&left_ints, &right_ints), Array::len)),
    ]
}

/// Our batch of a workload, and the plain column of Arrow's that it is held against.
fn batch(workload: &'static Workload, name: &str, seed: u32) -> (JsonArray, &'static str, ArrayRef) {
    let column = workload.column.slice(0, BATCH_ROWS);
    match name {
        "urls" => (column, "Arrow Utf8", Arc::new(workload.strings().slice(0, BATCH_ROWS))),
        _ => (column, "Arrow Int64", Arc::new(random_ints(seed).slice(0, BATCH_ROWS))),
    }
}

fn masks(name: &str) -> Vec<Contestant> {
    let ((left, peer, left_plain), (right, _, right_plain)) =
        (batch(first(name), name, 1), batch(second(name), name, 2));
    vec![
        repeating("jsonord", move || rows_of(cmp::lt(&left, &right, MYSQL), Array::len)),
        repeating(peer, move || rows_of(arrow_ord::cmp::lt(&left_plain, &right_plain), Array::len)),
    ]
}

fn sorts(name: &str) -> Vec<Contestant> {
    let (column, peer, plain) = batch(first(name), name, 1);
    vec![
        repeating("jsonord", move || rows_of(sort_to_indices(&column, Order::ASC, None, MYSQL), Array::len)),
        repeating(peer, move || rows_of(arrow_ord::sort::sort_to_indices(&plain, None, None), Array::len)),
    ]
}

pub fn contests(contests: &Contests) {
    for name in ["numbers", "scalars", "urls"] {
        contests.run(&format!("batch-mask/{name}"), || masks(name));
        contests.run(&format!("batch-sort/{name}"), || sorts(name));
    }
    contests.run("batches/records", equal_records);
    contests.run("stored/scalars", stored_columns);
}
