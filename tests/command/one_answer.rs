//! A table gives one answer, in whatever format it is and however its rows are split.

use std::sync::Arc;

use arrow_array::{ArrayRef, Decimal128Array, Float64Array, Int64Array, RecordBatch, StringArray};
use parquet::arrow::ArrowWriter;
use parquet::file::properties::WriterProperties;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::support::Folder;

/// Each has `id` from its place.
#[derive(Clone, Debug)]
struct Row {
    count: Option<i64>,
    cents: Option<i64>,
    /// In eighths, so that no sum is rounded.
    eighths: Option<i32>,
    zip: Option<&'static str>,
}

const HEADER: &str = "id,n,price,x,zip\n";

/// The types of its last row are the table's, and most parts of it have narrower ones.
fn table() -> impl Strategy<Value = Vec<Row>> {
    let count = prop::option::of(prop_oneof![4 => -9..9i64, 1 => 18_014_398_509_481_984..18_014_398_509_481_987i64]);
    let cents = prop::option::of(prop_oneof![(-9..9i64).prop_map(|whole| 100 * whole), -999..999i64]);
    let eighths = prop::option::of(prop_oneof![3 => (-9..9).prop_map(|whole| 8 * whole), 1 => -99..99]);
    let zip = prop::option::of(prop::sample::select(&["20500", "20500", "800", "3.10", "00501"][..]));
    let row = (count, cents, eighths, zip).prop_map(|(count, cents, eighths, zip)| Row { count, cents, eighths, zip });
    let last = Row { count: Some(1), cents: Some(25), eighths: Some(1), zip: Some("00501") };
    prop::collection::vec(row, 3..24).prop_map(move |rows| [rows, vec![last.clone()]].concat())
}

fn csv(rows: &[Row], first_id: usize) -> String {
    let line = |(id, row): (usize, &Row)| {
        let cells = [
            row.count.map(|count| count.to_string()),
            row.cents.map(|cents| (cents as f64 / 100.0).to_string()),
            row.eighths.map(
                |eighths| if eighths % 8 == 0 { (eighths / 8).to_string() } else { format!("{}e-3", 125 * eighths) },
            ),
            row.zip.map(String::from),
        ];
        format!("{id},{}\n", cells.map(Option::unwrap_or_default).join(","))
    };
    [HEADER.into()].into_iter().chain((first_id..).zip(rows).map(line)).collect()
}

fn batch(rows: &[Row], first_id: usize) -> RecordBatch {
    let prices: Decimal128Array = rows.iter().map(|row| row.cents.map(i128::from)).collect();
    let columns: [(&str, ArrayRef); 5] = [
        ("id", Arc::new(Int64Array::from_iter_values((first_id as i64..).take(rows.len())))),
        ("n", Arc::new(Int64Array::from_iter(rows.iter().map(|row| row.count)))),
        ("price", Arc::new(prices.with_precision_and_scale(12, 2).unwrap())),
        ("x", Arc::new(Float64Array::from_iter(rows.iter().map(|row| Some(f64::from(row.eighths?) / 8.0))))),
        ("zip", Arc::new(StringArray::from_iter(rows.iter().map(|row| row.zip)))),
    ];
    RecordBatch::try_from_iter_with_nullable(columns.map(|(name, column)| (name, column, true))).unwrap()
}

fn parquet(table: &RecordBatch, batch_rows: usize) -> Vec<u8> {
    let properties = WriterProperties::builder().set_max_row_group_row_count(Some(batch_rows)).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties)).unwrap();
    writer.write(table).unwrap();
    writer.into_inner().unwrap()
}

fn ipc(table: &RecordBatch, batch_rows: usize) -> Vec<u8> {
    let mut writer = arrow_ipc::writer::StreamWriter::try_new(Vec::new(), &table.schema()).unwrap();
    for start in (0..table.num_rows()).step_by(batch_rows) {
        writer.write(&table.slice(start, batch_rows.min(table.num_rows() - start))).unwrap();
    }
    writer.into_inner().unwrap()
}

/// Writes the table in each form, and gives the inputs that name those.
fn write_forms(folder: &Folder, rows: &[Row], step: usize) -> Vec<String> {
    let whole = batch(rows, 0);
    folder.write("one.csv", csv(rows, 0)).write("one.parquet", parquet(&whole, step));
    folder.write("one.arrows", ipc(&whole, step)).write("folder/header.csv", HEADER);
    let mut names = Vec::new();
    for (nth, part) in rows.chunks(step).enumerate() {
        let (text, table) = (csv(part, nth * step), batch(part, nth * step));
        names.push(format!("{nth:02}.csv"));
        folder.write(&names[nth], &text).write(&format!("folder/{nth:02}.csv"), &text);
        match nth % 3 {
            0 => folder.write(&format!("mixed/{nth:02}.parquet"), parquet(&table, 2)),
            1 => folder.write(&format!("mixed/{nth:02}.csv"), &text),
            _ => folder.write(&format!("mixed/{nth:02}.arrows"), ipc(&table, 1)),
        };
    }
    ["one.parquet", "one.arrows", "folder", "mixed", "--input-format csv", &names.join(" ")].map(String::from).into()
}

/// With each number in its shortest digits, since PostgreSQL keeps the places that a cell was written with.
fn by_value(output: &str) -> Vec<String> {
    let shortest = |word: &str| match word.contains('.') && word.parse::<f64>().is_ok() {
        true => word.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => word.to_owned(),
    };
    output.split(['\n', ',', ':', '{', '}']).map(shortest).collect()
}

const COMMANDS: [&str; 6] = [
    "eval 'CASE WHEN n > 0 THEN round(price / 2, 4) + n ELSE price * 3 END'",
    "eval x/2",
    "eval 'CASE WHEN price > 0 OR zip = concat(3.1) OR n = 18014398509481985 THEN concat(zip, n % 4) END'",
    "group --by zip --agg sum(price) --agg sum(x) --agg max(n) --agg 'count(DISTINCT price)' --agg min(zip)",
    "group --by 'price > 1' --agg avg(x) --agg sum(n) --agg min(price) --agg count(zip)",
    "group --by price --agg min(id)",
];

#[test]
fn a_table_gives_one_answer_in_every_form() {
    for seed in 0..6 {
        let mut runner =
            TestRunner::new_with_rng(Config::default(), TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]));
        let (rows, step) = (table(), 1..7usize).new_tree(&mut runner).unwrap().current();
        let folder = Folder::new();
        let forms = write_forms(&folder, &rows, step);
        for (command, dialect) in
            COMMANDS.iter().flat_map(|command| ["mysql8", "postgres"].map(|dialect| (command, dialect)))
        {
            let run = |inputs: &str| {
                by_value(
                    &folder.pipe(&format!("{command} --sql --dialect {dialect} {inputs}"), folder.read("one.csv")).ok(),
                )
            };
            let wanted = run("one.csv");
            for form in &forms {
                assert_eq!(run(form), wanted, "seed {seed}: {command} in {dialect} on {form}");
            }
        }
    }
}
