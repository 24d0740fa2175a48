//! Contests at the size of batch that an engine passes.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch, StringArray, TimestampMicrosecondArray};
use jsonord::{Mask, Op, cmp, compare_batches};

use crate::contest::{Contestant, Contests};
use crate::data::{first, random_ints, second};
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

pub fn contests(contests: &Contests) {
    contests.run("batches/records", equal_records);
    contests.run("stored/scalars", stored_columns);
}
