//! Ordinary columns keep their types, across files and across the sides of a comparison.

use std::sync::Arc;

use arrow_array::*;

use crate::support::{Folder, lines};

fn table(column: impl Array + 'static) -> RecordBatch {
    RecordBatch::try_from_iter([("x", Arc::new(column) as ArrayRef)]).unwrap()
}

#[test]
fn the_cells_of_all_files_have_one_type() {
    let folder = Folder::new();
    for (name, cells) in [("whole", "3 4"), ("double", "2e0"), ("quarter", "0.25"), ("header", ""), ("zip", "3 03")] {
        folder.write(&format!("{name}.csv"), lines(&format!("x {cells}")));
    }
    folder.write("empty.csv", "x,y\n,1\n");
    let sum =
        |files: &str| folder.run(&format!("group --sql --dialect postgres --by true --agg 'sum(x) AS s' {files}")).ok();
    assert_eq!(sum("whole.csv double.csv"), "{\"key\":true,\"count\":3,\"s\":9.0}\n");
    assert_eq!(sum("whole.csv quarter.csv"), "{\"key\":true,\"count\":3,\"s\":7.25}\n");
    assert_eq!(sum("header.csv empty.csv whole.csv"), "{\"key\":true,\"count\":3,\"s\":7}\n");
    let halves = folder.run("eval --sql --dialect postgres 'round(x / 2, 1)' whole.csv quarter.csv").ok();
    assert_eq!(halves, lines("1.5 2.0 0.1"));
    let groups = folder.run("group --sql --by x whole.csv zip.csv").ok();
    assert_eq!(groups, lines(r#"{"key":"03","count":1} {"key":"3","count":2} {"key":"4","count":1}"#));
}

#[test]
fn sql_refuses_a_column_that_no_type_holds() {
    let folder = Folder::new();
    folder.write_parquet("a.parquet", &record_batch!(("id", Int32, [1]), ("x", Int64, [1])).unwrap());
    folder.write_parquet("b.parquet", &record_batch!(("id", Int64, [2]), ("x", Utf8, ["1"])).unwrap());
    let refused = folder.run("eval --sql x a.parquet b.parquet");
    assert!(refused.out.is_empty() && refused.err.contains("in a.parquet"), "{}", refused.err);
    refused.fails(1, "b.parquet: its columns differ");
    assert_eq!(folder.run("eval --sql id+1 a.parquet b.parquet").ok(), lines("2 3"));
}

#[test]
fn a_piped_column_that_starts_empty_is_not_taken_for_text() {
    let text = format!("id,x\n{}2,20\n3,3\n", "1,\n".repeat(100_000));
    let folder = Folder::new();
    let greatest = folder.pipe("group --sql --input-format csv --by true --agg 'max(x) AS m'", &*text).ok();
    assert_eq!(greatest, "{\"key\":true,\"count\":100002,\"m\":20}\n");
    // A filter does not wait for the end of a pipe.
    folder
        .pipe("filter --sql --input-format csv 'x > 5'", text)
        .fails(1, "line 100002: column \"x\": \"20\" does not fit");
}

#[test]
fn a_column_of_cells_converts_as_a_typed_one() {
    let folder = Folder::new();
    folder.write("in.csv", "id,x\n18014398509481984,2e25\n18014398509481985,1e0\n");
    let kept = folder.shell("jsonord filter --sql \"id = '18014398509481985'\" in.csv").ok();
    assert_eq!(kept, "{\"id\":18014398509481985,\"x\":1e0}\n");
    assert_eq!(folder.run("eval --sql 'CAST(x AS SIGNED)' in.csv").ok(), lines("9223372036854775807 1"));
}

#[test]
fn both_forms_of_case_convert_alike() {
    let folder = Folder::new();
    folder.write("in.jsonl", r#"{"v": "8"}"#);
    for case in ["CASE 1 WHEN 1", "CASE WHEN 1 = 1"] {
        let script = format!("jsonord eval --sql \"CAST({case} THEN doc->'\\$.v' END AS SIGNED)\" in.jsonl");
        assert_eq!(folder.shell(&script).ok(), "0\n");
    }
}

#[test]
fn one_instant_is_one_value_in_any_unit() {
    let folder = Folder::new();
    let [millis, micros, nanos] = [1, 1000, 1_000_000].map(|scale: i64| vec![1500 * scale, 2000 * scale]);
    folder.write_parquet("stamp-ms.parquet", &table(TimestampMillisecondArray::from(millis.clone())));
    folder.write_parquet("stamp-us.parquet", &table(TimestampMicrosecondArray::from(micros.clone())));
    folder.write_parquet("stamp-ns.parquet", &table(TimestampNanosecondArray::from(nanos.clone())));
    folder.write_parquet("time-ms.parquet", &table(Time32MillisecondArray::from(vec![1500, 2000])));
    folder.write_parquet("time-us.parquet", &table(Time64MicrosecondArray::from(micros)));
    folder.write_parquet("time-ns.parquet", &table(Time64NanosecondArray::from(nanos)));
    for (kind, [left, right]) in ["stamp", "time"]
        .into_iter()
        .flat_map(|kind| [["us", "ns"], ["ns", "ms"], ["ms", "us"]].map(|units| (kind, units)))
    {
        let files = format!("{kind}-{left}.parquet {kind}-{right}.parquet");
        for (flags, key) in
            [("--dialect postgres", "$.x"), ("", "$.x"), ("--sql", "x"), ("--sql --dialect postgres", "x")]
        {
            let count = |command: &str| {
                let ran = folder.run(&format!("{command} {flags} {files}"));
                assert_eq!(ran.code, Some(0), "{command} {flags} {files}: {}", ran.err);
                ran.out.lines().count()
            };
            let counts = [
                count("compare --check"),
                count(&format!("compare --check --key {key}")),
                count(&format!("join --key {key}")),
                count(&format!("group --by {key}")),
                count(&format!("sort --unique --by {key}")),
                count("sort --unique"),
            ];
            assert_eq!(counts, [0, 0, 2, 2, 2, 2], "{flags} {files}");
        }
    }
    folder.write_parquet("later.parquet", &table(TimestampNanosecondArray::from(vec![1_500_000_001, 2_000_000_000])));
    assert_eq!(folder.run("compare --check stamp-us.parquet later.parquet").code, Some(1));
    assert_eq!(folder.shell("cat stamp-ns.parquet | jsonord compare --check stamp-us.parquet -").code, Some(0));
    let sorted = folder.run("sort --dialect postgres --by $.x later.parquet stamp-us.parquet").ok();
    assert!(sorted.starts_with("{\"x\":\"1970-01-01T00:00:01.500000\"}"), "{sorted}");
}

#[test]
fn a_pruned_file_has_its_say_in_the_columns() {
    let folder = Folder::new();
    folder.write("lake/day=1/a.csv", "p\n5\n").write("lake/day=2/a.csv", "p,extra\n0.5,1\n");
    let kept = folder.run("filter --sql --dialect postgres 'day = 1 AND extra IS NULL AND p / 2 > 2' lake").ok();
    assert_eq!(kept, "{\"p\":5,\"day\":1}\n");
}

#[test]
fn mysql_stores_constant_json_as_the_bigint_that_it_meets() {
    let folder = Folder::new();
    folder.write_parquet("in.parquet", &record_batch!(("big", Int64, [0, 1, 4]), ("n", Int32, [0, 1, 4])).unwrap());
    for (clause, kept) in [
        ("big <=> JSON_ARRAY(4)", "true false false"),
        ("CAST(TRUE AS JSON) = big", "false true false"),
        ("big = CAST(JSON_QUOTE(CONCAT(4)) AS JSON)", "false false true"),
        ("big = CAST(4.5 AS JSON)", "false false false"),
        ("n <=> JSON_ARRAY(4)", "false false false"),
        ("big + 0 <=> JSON_ARRAY(4)", "false false false"),
    ] {
        assert_eq!(folder.run(&format!("eval --sql '{clause}' in.parquet")).ok(), lines(kept), "{clause}");
    }
}

#[test]
fn a_column_that_one_file_spells_otherwise_is_warned_of() {
    let folder = Folder::new();
    folder.write("a.csv", "id,price\n1,2\n").write("b.csv", "id,Price\n2,3\n");
    let warning = "some inputs have a column \"Price\" and no \"price\"";
    assert_eq!(folder.run("eval --sql price a.csv b.csv").warns(warning), lines("2 null"));
}
