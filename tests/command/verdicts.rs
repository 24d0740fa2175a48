//! When `compare` says "equal", and what its flags let pass.

use std::sync::Arc;

use arrow_array::builder::{Int32Builder, StructBuilder};
use arrow_array::{ArrayRef, RecordBatch, TimestampNanosecondArray, record_batch};
use arrow_schema::{DataType, Field};

use crate::support::{Folder, lines, many_rows};

#[track_caller]
fn are_equal(folder: &Folder, arguments: &str) -> bool {
    let ran = folder.run(&format!("compare --check {arguments}"));
    let is_equal = ran.err.contains("the inputs are equal");
    assert!(is_equal || ran.err.contains("the inputs differ"), "{arguments}: {}", ran.err);
    assert_eq!((ran.code, ran.out.is_empty()), (Some(i32::from(!is_equal)), is_equal), "{arguments}");
    is_equal
}

/// Each is a type and a cell, or a cell alone.
#[test]
fn cells_compare_by_value() {
    let cases = [
        ("timestamptz", "2024-01-01 05:30:00+05:30", "timestamp", "2024-01-01 00:00:00", true),
        ("timestamptz", "2024-01-01 05:30:00+05:30", "timestamp", "2024-01-01 05:30:00", false),
        ("timestamp", "2024-01-01 00:00:00.000001", "timestamp(3)", "2024-01-01 00:00:00", false),
        ("timestamp", "2024-01-01 00:00:00.5", "", "2024-01-01T00:00:00.500Z", true),
        ("time(3)", "07:00:00.500", "time", "07:00:00.5", true),
        ("boolean", "t", "int", "1", true),
        ("boolean", "t", "int", "2", false),
        ("boolean", "f", "bit(1)", "0", true),
        ("real", "0.1", "float8", "0.10000000149011612", true),
        ("real", "0.1", "float8", "0.10000001", false),
        ("real", "NaN", "float8", "NaN", true),
        ("float8", "NaN", "text", "", false),
        ("float8", "-0", "float8", "0", true),
        ("bigint", "9007199254740993", "float8", "9007199254740992", false),
        ("numeric", "1.10", "decimal(9,4)", "1.1", true),
        ("uuid", "00000000-0000-0000-0000-0000000000ff", "binary(16)", "0x000000000000000000000000000000FF", true),
        ("uuid", "00000000-0000-0000-0000-0000000000ff", "text", "00000000-0000-0000-0000-0000000000FF", true),
        ("uuid", "00000000-0000-0000-0000-0000000000ff", "text", "00000000-0000-0000-0000-0000000000fe", false),
        ("bytea", r"\x6162", "", "0x6162", true),
        ("bytea", r"\x6162", "", "YWI=", false),
        ("char(4)", "ab  ", "text", "ab", true),
        ("varchar(4)", "ab  ", "text", "ab", false),
        ("text", "1.10", "", "1.1", false),
        ("text", "007", "int", "7", false),
        ("int", "7", "", "007", true),
        ("text", "\"\"", "text", "", false),
        ("jsonb", "[1.0]", "", "[1]", true),
        ("jsonb", "null", "jsonb", "", false),
    ];
    let folder = Folder::new();
    for (left_type, left, right_type, right, is_equal) in cases {
        folder.write("l.csv", format!("id,v\n1,{left}\n")).write("r.csv", format!("id,w\n1,{right}\n"));
        let right_type = if right_type.is_empty() { String::new() } else { format!("--right-type 'w={right_type}'") };
        for key in ["", "--key $.id"] {
            let arguments = format!("{key} --rename v=w --type 'v={left_type}' {right_type} l.csv r.csv");
            assert_eq!(are_equal(&folder, &arguments), is_equal, "{left_type} {left} against {right_type} {right}");
        }
    }
}

#[test]
fn timestamps_without_a_zone_are_in_the_one_that_is_named() {
    let folder = Folder::new();
    folder.write("l.csv", "t\n2024-01-01 01:00:00\n2024-07-01 02:00:00\n");
    folder.write("r.csv", "t\n2024-01-01 00:00:00+00\n2024-07-01 00:00:00+00\n");
    let types = "--type t=timestamp --right-type t=timestamptz l.csv r.csv";
    assert!(!are_equal(&folder, types));
    assert!(are_equal(&folder, &format!("--time-zone Europe/Paris {types}")));
}

#[test]
fn a_column_that_holds_other_text_is_text() {
    let folder = Folder::new();
    folder.write("l.csv", "id,v\n1,3.10\n2,5E2\n3,3.1.4\n").write("r.csv", "id,v\n1,3.1\n2,500\n3,3.1.4\n");
    assert_eq!(folder.run("compare -q --key $.id l.csv r.csv").ok().lines().count(), 2);
    let unique = folder.run("sort --unique --by $.v --output-format jsonl l.csv r.csv").ok();
    assert_eq!(folder.pipe("eval $.v", unique).ok(), lines(r#"3.1 3.10 500 5E2 "3.1.4""#));
    assert_eq!(folder.run("sort -q --unique --output-format jsonl l.csv r.csv").ok().lines().count(), 5);
    assert_eq!(folder.run("group --by $.v l.csv r.csv").ok().lines().count(), 5);

    // The text comes long after the first rows.
    let late = |first| format!("id,v\n0,{first}\n{}1,3.1.4\n", "2,1\n".repeat(100_000));
    folder.write("l.csv", late("3.10")).write("r.csv", late("3.1"));
    assert!(!are_equal(&folder, "l.csv r.csv"));
    folder.shell("jsonord compare --check --input-format csv <(cat l.csv) <(cat r.csv)").fails(1, "the inputs differ");
    assert_eq!(folder.run("group --by $.v l.csv r.csv").ok().lines().count(), 4);
}

#[test]
fn respelt_numerals_are_counted() {
    let folder = Folder::new();
    folder.write("l.csv", "id,v\n1,3.10\n2,5E2\n3,7\n").write("r.csv", "id,v\n1,3.1\n2,500\n3,7\n");
    for key in ["", "--key $.id"] {
        let advice = "2 numerals were taken as equal though spelt differently; if it is text, pass --text-column v";
        folder.run(&format!("compare --check {key} l.csv r.csv")).fails(0, advice);
    }
    assert!(!are_equal(&folder, "--text-column v l.csv r.csv"));
}

#[test]
fn a_cell_is_read_as_the_type_that_it_meets() {
    let folder = Folder::new();
    let table = record_batch!(("id", Utf8, ["2001", "7"]), ("x", Float32, [0.1, f32::NAN])).unwrap();
    folder.write_parquet("t.parquet", &table).write("t.csv", "id,x\n2001,0.1\n7,NaN\n");
    assert_eq!(folder.run("join --how anti --key $.id --output-format jsonl t.csv t.parquet").ok(), "");
    assert!(are_equal(&folder, "--key $.id t.csv t.parquet"));
    assert!(are_equal(&folder, "--ignore $.x t.parquet t.parquet"));
}

#[test]
fn a_table_equals_each_of_its_json_forms() {
    let mut inner = StructBuilder::from_fields(vec![Field::new("a", DataType::Int32, true)], 1);
    inner.field_builder::<Int32Builder>(0).unwrap().append_null();
    inner.append(true);
    let at = TimestampNanosecondArray::from(vec![1_700_000_000_500_000_000]).with_timezone("+02:00");
    let columns: [(_, ArrayRef); 2] = [("s", Arc::new(inner.finish())), ("at", Arc::new(at))];
    let folder = Folder::new();
    folder.write_parquet("t.parquet", &RecordBatch::try_from_iter(columns).unwrap());
    for command in ["eval $", "eval -d postgres $", "convert"] {
        folder.write("t.jsonl", folder.run(&format!("{command} t.parquet")).ok());
        assert!(are_equal(&folder, "t.jsonl t.parquet"), "{command}");
    }
}

#[test]
fn a_row_that_was_not_compared_rules_out_equal() {
    let folder = Folder::new();
    folder.write("l", "1\n{\n").write("r", "1\n[\n");
    for action in ["skip", "absent"] {
        folder.run(&format!("compare --check --on-error {action} l r")).fails(1, "not every row was compared");
        folder
            .run(&format!("diff --check --from mysql8 --to postgres --by $ --on-error {action} l"))
            .fails(1, "l, line 2");
    }
}

#[test]
fn a_reader_that_stops_early_does_not_get_a_pass() {
    let folder = Folder::new();
    folder.write("l", many_rows(20_000)).write("r", "");
    for command in ["compare --check l r", "diff --check --from mysql8 --to postgres --by $.v --examples 20000 l"] {
        let script = format!("jsonord {} | head -1 >first; echo ${{PIPESTATUS[0]}}", command.replace("$.v", "'$.v'"));
        assert_eq!(folder.shell(&script).out, "1\n", "{command}");
    }
}

/// Each flag lets the first difference pass, and not the second. Without it, the summary names it.
#[test]
fn each_flag_lets_its_own_difference_pass() {
    let cases = [
        ("--tolerance $.x=0.01", r#""x":1.0"#, r#""x":1.005"#, r#""x":1.011"#, "--tolerance"),
        (
            "--relative-tolerance 1e-6",
            r#""x":[1e9]"#,
            r#""x":[1000000001]"#,
            r#""x":[1000002000]"#,
            "--relative-tolerance",
        ),
        ("--unordered $.x", r#""x":[1,2,2]"#, r#""x":[2,1,2.0]"#, r#""x":[1,1,2]"#, "--unordered '$.x'"),
        ("--null-is-missing", r#""x":{"y":null}"#, r#""x":{}"#, r#""x":{"y":0}"#, "--null-is-missing"),
        ("--rename x=y", r#""x":1"#, r#""y":1"#, r#""y":2"#, "--rename 'x=y'"),
        ("--ignore-name-case", r#""x":{"y":1}"#, r#""X":{"y":1}"#, r#""X":{"Y":1}"#, "--ignore-name-case"),
        ("--only $.x.y", r#""x":{"y":1,"z":1}"#, r#""x":{"y":1}"#, r#""x":{"z":1}"#, "$.x.z changed"),
    ];
    let folder = Folder::new();
    for (flag, left, near, far, hint) in cases {
        for (name, members) in [("l", left), ("near", near), ("far", far)] {
            folder.write(name, format!(r#"{{"id":1,{members}}}"#));
        }
        folder.run("compare --check --key $.id l near").fails(1, hint);
        assert!(are_equal(&folder, &format!("--key $.id {flag} l near")), "{flag}");
        assert!(!are_equal(&folder, &format!("--key $.id {flag} l far")), "{flag}");
    }
    folder.run("compare --only $.typo l far").fails(2, "no row has $.typo");
    folder.run("compare --tolerance 1 l far").fails(2, "needs a key");
    folder.run("compare --key $.id --tolerance -1 l far").fails(2, "from 0 up");
    folder.write("l", r#"{"id":1}"#).write("r", r#"{"id":1.001}"#);
    assert!(!are_equal(&folder, "--key $.id --tolerance 1 l r"));
}

#[test]
fn a_key_may_have_several_parts_or_be_repeated() {
    let folder = Folder::new();
    folder.write("l", lines(r#"{"a":1,"b":1,"v":0} {"a":1,"b":2,"v":0} {"v":5}"#));
    folder.write("r", lines(r#"{"v":5} {"a":1,"b":2,"v":1} {"a":1,"b":1,"v":0}"#));
    let changed = r#"{"key":[1,2],"status":"changed","path":"$.v","left":0,"right":1}"#;
    assert_eq!(folder.run("compare -q --key $.a --key $.b --allow-repeated-keys l r").ok(), lines(changed));
    assert_eq!(folder.run("join --key $.a --key $.b l r").ok().lines().count(), 2);
    assert!(!are_equal(&folder, "--key $.a l l"));
    assert!(are_equal(&folder, "--key $.a --allow-repeated-keys l l"));
    assert!(!are_equal(&folder, "--key $.a --allow-repeated-keys l r"));
}

#[test]
fn two_lone_documents_get_their_paths() {
    let folder = Folder::new();
    folder.write("l", r#"{"a":{"b":1},"c":2}"#).write("r", r#"{"a":{"b":2},"c":2}"#);
    folder.run("compare l r").fails(0, "the two rows differ at $.a.b; --key 1");
    assert_eq!(
        folder.run("compare -q --key 1 l r").ok(),
        lines(r#"{"key":1,"status":"changed","path":"$.a.b","left":1,"right":2}"#)
    );
}

#[test]
fn an_empty_batch_result_has_no_rows() {
    let folder = Folder::new();
    folder.write("l", "").write("r", "id\tdoc\n1\t{}\n");
    let found = folder.run("compare -q --key $.id --json-column doc --input-format mysql-batch l r").ok();
    assert_eq!(found, lines(r#"{"key":1,"status":"right_only"}"#));
}

/// The second file's JSON is at first a copy of the text, and then spelt another way.
#[test]
fn json_text_is_compared_by_value_however_much_of_it_was_copied() {
    let table = |respelt_from: usize, changed: usize| {
        let row = |id: usize| {
            format!("{id},[{}{}]\n", id + usize::from(id == changed), if id < respelt_from { "" } else { ".0" })
        };
        format!("id,doc\n{}", String::from_iter((0..80_000).map(row)))
    };
    let folder = Folder::new();
    folder.write("l.csv", table(usize::MAX, usize::MAX));
    for (respelt_from, key) in [(79_990, "--key $.id"), (20_000, "--key $.id"), (0, "")] {
        folder.write("r.csv", table(respelt_from, 70_000));
        let ran = folder.run(&format!("compare --json-column doc {key} l.csv r.csv"));
        assert!(ran.out.lines().all(|line| line.contains("70000")));
        ran.fails(0, "  equal                    79999\n");
    }
    folder.write("l.csv", "id,doc\n1,[\n").write("r.csv", "id,doc\n1,[\n").write("sound.csv", "id,doc\n1,[]\n");
    folder.run("compare --json-column doc l.csv r.csv").fails(1, "l.csv, line 2");
    folder.run("compare --json-column doc sound.csv r.csv").fails(1, "r.csv, line 2");
}

#[test]
fn of_equal_rows_the_last_is_left_over_however_it_is_spelt() {
    let folder = Folder::new();
    folder.write("l.csv", "v\n1.0\n1\n").write("r.csv", "v\n1\n");
    for flag in ["", "--json-column v"] {
        let found = folder.run(&format!("compare -q {flag} l.csv r.csv")).ok();
        assert_eq!(found, lines(r#"{"key":{"v":1},"status":"left_only"}"#));
    }
}
