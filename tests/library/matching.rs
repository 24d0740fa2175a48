//! `compare` and `join`, held to plain nested loops.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchIterator, RecordBatchReader, UInt32Array};
use arrow_schema::{DataType, Field, Schema};
use jsonord::Dialect::*;
use jsonord::*;
use proptest::prelude::*;

use crate::generate::{self, check};
use crate::support::{column, texts, with_threads};

/// Few keys, with several spellings, so that many match.
fn key() -> impl Strategy<Value = Option<String>> {
    let spellings = [
        "1",
        "1.0",
        "2",
        "null",
        r#""1""#,
        "[]",
        r#"{"a":1,"b":2}"#,
        r#"{"b":2,"a":1e0}"#,
        "9007199254740993",
        "9007199254740993.0",
    ];
    let common = prop::sample::select(spellings.to_vec()).prop_map(String::from);
    prop::option::weighted(
        0.9,
        prop_oneof![3 => common, 3 => (0..40u8).prop_map(|n| n.to_string()), 1 => generate::value()],
    )
}

/// The columns `k`, `v`, and `row`, which counts from 0.
fn table(rows: &[(Option<String>, String)]) -> RecordBatch {
    let json = |texts: Vec<Option<&str>>| {
        Arc::new(JsonArray::from_json(texts, ParseOptions::default()).unwrap().to_storage()) as ArrayRef
    };
    let keys = json(rows.iter().map(|(key, _)| key.as_deref()).collect());
    let values = json(rows.iter().map(|(_, value)| Some(&value[..])).collect());
    let fields = vec![JsonType::field("k"), JsonType::field("v"), Field::new("row", DataType::UInt32, false)];
    RecordBatch::try_new(
        Arc::new(Schema::new(fields)),
        vec![keys, values, Arc::new(UInt32Array::from_iter_values(0..rows.len() as u32))],
    )
    .unwrap()
}

fn two_tables() -> impl Strategy<Value = [Vec<(Option<String>, String)>; 2]> {
    let value = prop_oneof![3 => Just("[1]".to_owned()), 1 => Just("[1.0]".to_owned()), 2 => generate::value()];
    prop::array::uniform2(prop::collection::vec((key(), value), 0..30))
}

fn json(batch: &RecordBatch, name: &str) -> JsonArray {
    JsonArray::from_storage(batch.column_by_name(name).unwrap()).unwrap()
}

fn are_equal(left: Option<Value<'_>>, right: Option<Value<'_>>, dialect: Dialect) -> bool {
    left.zip(right).is_some_and(|(left, right)| dialect.order(left, right).unwrap().is_eq())
}

fn stream(batch: &RecordBatch, rows: usize) -> impl RecordBatchReader + use<> {
    let slices =
        (0..batch.num_rows()).step_by(rows).map(|start| Ok(batch.slice(start, rows.min(batch.num_rows() - start))));
    RecordBatchIterator::new(slices.collect::<Vec<_>>(), batch.schema())
}

fn whole(batches: impl RecordBatchReader) -> RecordBatch {
    arrow_select::concat::concat_batches(&batches.schema(), &batches.map(Result::unwrap).collect::<Vec<_>>()).unwrap()
}

/// The numbers of the left and the right row.
fn numbers(joined: &RecordBatch) -> Vec<(u32, Option<u32>)> {
    let number = |side: &ArrayRef, row| {
        side.is_valid(row).then(|| side.as_struct().column(2).as_primitive::<UInt32Type>().value(row))
    };
    let pair = |row| match joined.columns() {
        [left, right] => (number(left, row).unwrap(), number(right, row)),
        columns => (columns[2].as_primitive::<UInt32Type>().value(row), None),
    };
    (0..joined.num_rows()).map(pair).collect()
}

#[test]
fn a_join_is_a_nested_loop_in_key_order() {
    check(60, two_tables(), |rows| {
        let [left, right] = rows.each_ref().map(|rows| table(rows));
        let [left_keys, right_keys] = [&left, &right].map(|side| json(side, "k"));
        for dialect in [Postgres, Mysql8, Couchbase, StarRocks] {
            for kind in [JoinKind::Inner, JoinKind::Left, JoinKind::Semi, JoinKind::Anti] {
                let mut wanted = Vec::new();
                for &row in sort_to_indices(&left_keys, Order::ASC, None, dialect).unwrap().values() {
                    let matches = |&other: &u32| {
                        are_equal(left_keys.value(row as usize), right_keys.value(other as usize), dialect)
                    };
                    let partners: Vec<_> = (0..right_keys.len() as u32).filter(matches).collect();
                    match (kind, partners.is_empty()) {
                        (JoinKind::Inner | JoinKind::Left, false) => {
                            wanted.extend(partners.iter().map(|&other| (row, Some(other))))
                        }
                        (JoinKind::Left | JoinKind::Anti, true) | (JoinKind::Semi, false) => wanted.push((row, None)),
                        _ => {}
                    }
                }
                let join = Join::new(kind, Expr::parse("$.k", dialect).unwrap());
                assert_eq!(numbers(&join.run(&left, &right).unwrap()), wanted, "{kind:?} in {dialect}");
            }
        }
    });
}

#[test]
fn a_comparison_counts_as_a_nested_loop_does() {
    check(100, two_tables(), |rows| {
        let tables = rows.each_ref().map(|rows| table(rows));
        let [keys, values] = ["k", "v"].map(|name| tables.each_ref().map(|side| json(side, name)));
        for dialect in [Postgres, Mysql8, Couchbase] {
            let rows_with = |key, side: usize| {
                Vec::from_iter((0..keys[side].len()).filter(|&row| are_equal(key, keys[side].value(row), dialect)))
            };
            let (mut equal, mut changed, mut only, mut keyless, mut repeated) = (0, 0, [0; 2], [0; 2], 0);
            for (side, row, key) in
                (0..2).flat_map(|side| keys[side].iter().enumerate().map(move |(row, key)| (side, row, key)))
            {
                match (&rows_with(key, side)[..], &rows_with(key, 1 - side)[..]) {
                    ([], _) => keyless[side] += 1,
                    ([_], []) => only[side] += 1,
                    ([_], &[other]) if are_equal(values[side].value(row), values[1 - side].value(other), dialect) => {
                        equal += side
                    }
                    ([_], [_]) => changed += side,
                    (own, others) => repeated += usize::from(own[0] == row && (side == 0 || others.is_empty())),
                }
            }
            let comparison = Comparison::new(dialect).ignoring("$.row").unwrap();
            let (differences, summary) = comparison.by("$.k").unwrap().run(&tables[0], &tables[1]).unwrap();
            let counts = (
                summary.equal_rows(),
                summary.changed_rows(),
                summary.unmatched_rows(),
                summary.keyless_rows(),
                summary.repeated_keys(),
            );
            assert_eq!(counts, (equal, changed, only, keyless, repeated), "{dialect}");
            assert_eq!(summary.has_differences(), differences.num_rows() > 0);

            let mut unpaired = Vec::from_iter(values[1].iter());
            let pair_off = |value: &Option<Value<'_>>| {
                unpaired
                    .iter()
                    .position(|&other| are_equal(*value, other, dialect))
                    .map(|at| unpaired.remove(at))
                    .is_some()
            };
            let pairs = values[0].iter().filter(pair_off).count();
            let (_, multisets) = Comparison::new(dialect).run(&values[0], &values[1]).unwrap();
            assert_eq!(multisets.unmatched_rows(), [values[0].len() - pairs, unpaired.len()]);
        }
    });
}

fn differences(comparison: &Comparison, left: &str, right: &str) -> Vec<String> {
    let (found, _) = comparison.run(&column(&[left], Postgres), &column(&[right], Postgres)).unwrap();
    let [left, right] = ["left", "right"].map(|side| texts(&json(&found, side)));
    let paths = found.column_by_name("path").unwrap().as_string::<i32>();
    (0..found.num_rows()).map(|row| format!("{} {} {}", paths.value(row), left[row], right[row])).collect()
}

#[test]
fn a_changed_row_has_each_deepest_path() {
    let comparison = Comparison::new(Postgres).by("1").unwrap();
    let (left, right) =
        (r#"{"a b":{},"n":[1,{"at":1}],"z":null,"t":[1]}"#, r#"{"t":{},"n":[1.0,{"at":2},3],"a b":{"at":0}}"#);
    let all = [r#"$."a b".at missing 0"#, "$.n[1].at 1 2", "$.n[2] missing 3", "$.t [1] {}", "$.z null missing"];
    assert_eq!(differences(&comparison, left, right), all);
    let ignoring = |path| differences(&comparison.clone().ignoring(path).unwrap(), left, right);
    assert_eq!(ignoring("$**.at"), all[2..]);
    assert_eq!(ignoring("$.n[*]"), [all[0], all[3], all[4]]);
    assert_eq!(ignoring("$.n[2]"), [all[0], all[1], all[3], all[4]]);
    assert!(ignoring("$.*").is_empty());
}

#[test]
fn neither_memory_nor_threads_change_a_result_where_one_key_holds_most_rows() {
    let side = |rows: usize, common: usize| {
        let row = |nth: usize| {
            (Some(if nth < common { "0".into() } else { (nth * 7919 % 9000).to_string() }), format!("\"{}\"", nth % 7))
        };
        table(&Vec::from_iter((0..rows).map(row)))
    };
    let (left, right) = (side(6000, 4), side(12_000, 8000));
    let join = Join::new(JoinKind::Left, Expr::parse("$.k", Postgres).unwrap());
    let comparison = Comparison::new(Postgres).by("$.k").unwrap();
    let diff = Diff::between(Config::new(Mysql8).with_max_sort_length(8), Postgres).by("[$.k, $.v]").unwrap();
    let small = Spill::default().with_memory(1 << 17);
    with_threads(3, || {
        let joined = whole(join.run_streams(stream(&left, 100), stream(&right, 70), &small).unwrap());
        assert_eq!(numbers(&joined), numbers(&join.run(&left, &right).unwrap()));
        assert!(joined.num_rows() > 32_000);
        let mut found = comparison.run_streams(stream(&left, 100), stream(&right, 70), &small).unwrap();
        let batches: Vec<_> = found.by_ref().map(Result::unwrap).collect();
        let all = arrow_select::concat::concat_batches(&found.schema(), &batches).unwrap();
        assert_eq!((all, found.summary().clone()), comparison.run(&left, &right).unwrap());
        assert_eq!(diff.run_stream(stream(&right, 70), &small).unwrap().to_json(), diff.run(&right).unwrap().to_json());
    });
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, failure_persistence: None, ..ProptestConfig::default() })]

    /// With no memory to hold the left side, every row is sorted, and none is matched by its digest.
    #[test]
    fn typed_tables_compare_the_same_by_digests_and_by_sorting(
        sides in prop::array::uniform2(prop::collection::vec((prop::option::weighted(0.9, 0..12i32), 0..2i32, 0..3usize), 0..20)),
        key in prop::sample::select(vec![&[][..], &["$.id"], &["$.id", "$.n"], &["[$.id]"]]),
        allows_repeats: bool,
    ) {
        let table = |rows: &[(Option<i32>, i32, usize)], id_type: &DataType| {
            let ids = arrow_array::Int32Array::from_iter(rows.iter().map(|row| row.0));
            let counts = arrow_array::Int32Array::from_iter_values(rows.iter().map(|row| row.1));
            let docs = arrow_array::StringArray::from_iter_values(rows.iter().map(|row| ["[1]", "[1.0]", "[2]"][row.2]));
            let doc = Field::new("doc", DataType::Utf8, true).with_extension_type(arrow_schema::extension::Json::default());
            let fields = vec![Field::new("id", id_type.clone(), true), Field::new("n", DataType::Int32, true), doc];
            let columns = vec![arrow_cast::cast(&ids, id_type).unwrap(), Arc::new(counts), Arc::new(docs)];
            RecordBatch::try_new(Arc::new(Schema::new(fields)), columns).unwrap()
        };
        let tables = [table(&sides[0], &DataType::Int32), table(&sides[1], &DataType::UInt64)];
        let comparison = Comparison::new(Postgres).with_allow_repeated_keys(allows_repeats);
        let comparison = key.iter().try_fold(comparison, |comparison, part| comparison.and_by(part)).unwrap();
        let found = |memory: usize| {
            let [left, right] = tables.each_ref().map(|table| {
                let rows: Vec<_> = (0..table.num_rows()).map(|row| Ok(table.slice(row, 1))).collect();
                RecordBatchIterator::new(rows, table.schema())
            });
            let mut differences = comparison.run_streams(left, right, &Spill::default().with_memory(memory)).unwrap();
            let keys = differences.by_ref().flat_map(|batch| texts(&json(&batch.unwrap(), "key")));
            let keys: Vec<_> = keys.collect();
            (keys, differences.summary().to_string())
        };
        prop_assert_eq!(found(1 << 30), found(1));
    }
}
