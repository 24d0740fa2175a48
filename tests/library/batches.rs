//! Record batches that mix typed and JSON columns.

use arrow_array::{RecordBatch, record_batch};
use arrow_schema::extension::Json;
use arrow_schema::{DataType, Field, Schema};
use jsonord::Dialect::*;
use jsonord::*;

use crate::support::column;

fn read(text: &str) -> RecordBatch {
    let schema = Schema::new(vec![Field::new("id", DataType::Int64, true), JsonType::field("v")]);
    read_json_lines(text.as_bytes(), schema.into(), Mysql8).unwrap()
}

fn write(batch: &RecordBatch) -> String {
    let mut text = Vec::new();
    write_json_lines(batch, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn mixed_fields_are_read_and_written_at_any_depth() {
    let text = "{\"v\":{\"b\":1.50,\"a\":[18446744073709551616]},\"t\":[1,\"x\"],\"l\":[null,{}],\"s\":{\"j\":true}}\n{\"v\":null,\"s\":{}}\n{}\n";
    let fields = vec![
        JsonType::field("v"),
        Field::new("t", DataType::Utf8, true).with_extension_type(Json::default()),
        Field::new_list("l", JsonType::field("item"), true),
        Field::new_struct("s", vec![JsonType::field("j")], true),
    ];
    assert_eq!(write(&read_json_lines(text.as_bytes(), Schema::new(fields).into(), Mysql8).unwrap()), text);
}

#[test]
fn text_that_arrow_json_lets_through_is_refused() {
    for bad in ["{\"v\":[1 2,,]}", "{\"v\":1e+-}", "{\"other\":\"\t\"}"] {
        let error = read_json_lines(format!("{{}}\n{bad}").as_bytes(), read("").schema(), Mysql8).unwrap_err();
        assert_eq!((error.kind(), error.row()), (ErrorKind::InvalidValue, Some(1)));
    }
}

#[test]
fn batches_sort_by_json_and_ordinary_columns() {
    let batch = read("{\"id\":1,\"v\":1}\n{\"id\":2,\"v\":\"a\"}\n{\"v\":1}\n{\"id\":4,\"v\":1.0}\n{\"id\":5}\n");
    let order = |dialect| {
        Sorter::new(dialect)
            .by_column("v", Order::ASC)
            .by_column("id", Order::DESC)
            .indices(&batch)
            .unwrap()
            .values()
            .to_vec()
    };
    assert_eq!([order(Mysql8), order(Postgres)], [[4, 3, 0, 2, 1], [1, 2, 3, 0, 4]]);
    let top = Sorter::new(Mysql8).by("$.v desc").unwrap().with_unique(true).with_limit(2).sort(&batch).unwrap();
    assert_eq!((write(&top), top.schema()), ("{\"id\":2,\"v\":\"a\"}\n{\"id\":1,\"v\":1}\n".into(), batch.schema()));
    assert!(
        Sorter::new(Mysql8)
            .by_column("w", Order::ASC)
            .indices(&batch)
            .unwrap_err()
            .message()
            .contains("no column \"w\"")
    );
}

#[test]
fn batches_compare_as_sql_rows() {
    use Truth::{Absent as U, False as F, True as T};
    let left = read("{\"id\":1,\"v\":9}\n{\"id\":1,\"v\":1}\n{\"id\":2}\n{\"id\":1}\n{\"v\":1}\n");
    let right = record_batch!(("a", Float64, [1.0, 1.0, 1.0, 1.0, 1.0]), ("b", Int32, [1, 1, 1, 1, 2])).unwrap();
    for (op, wanted) in [
        (Op::Gt, [T, F, T, U, U]),
        (Op::LtEq, [F, T, F, U, U]),
        (Op::Eq, [F, T, F, U, F]),
        (Op::Distinct, [T, F, T, T, T]),
    ] {
        assert!(compare_batches(&left, op, &right, Mysql8).unwrap().iter().eq(wanted), "{op}");
    }
    assert!(compare_batches(&left, Op::Eq, &right.project(&[0]).unwrap(), Mysql8).is_err());
}

#[test]
fn in_a_batch_the_row_is_the_record() {
    let batch = read("{\"id\":1,\"v\":{\"a\":[1]}}\n{\"v\":[{\"a\":2}]}\n");
    let run = |expr, dialect| format!("{:?}", Expr::parse(expr, dialect).unwrap().evaluate(&batch).unwrap());
    assert_eq!(run("$", Mysql8), r#"[{"id":1,"v":{"a":[1]}}, {"v":[{"a":2}]}]"#);
    assert_eq!(run("$.v.a[0] = $.id", Mysql8), "[true, missing]");
    assert_eq!(run("$.v.a > 1 || $.nowhere == 1", Actian), "[false, true]");
    assert_eq!(run("1", Mysql8), "[1, 1]");
    let schema = Schema::new(vec![Field::new("s", DataType::Utf8, true), JsonType::field("v")]);
    let mixed = read_json_lines(br#"{"s":"[1]","v":[1]}"#, schema.into(), StarRocks).unwrap();
    assert_eq!(
        Expr::parse("$.s = $.v and $.s = '[1]'", StarRocks).unwrap().test(&mixed).unwrap().truth(0),
        Truth::True
    );
}

fn aggregate(function: &str, values: &[&str], dialect: Dialect) -> Result<String> {
    let groups = Grouper::new(Expr::parse("1", dialect)?).with_aggregate(function)?.group(&column(values, dialect))?;
    Ok(JsonScalar::from(JsonArray::from_storage(groups.column(2))?.value(0)).to_string())
}

#[test]
fn aggregates_follow_each_dialect() {
    let mixed = ["1.5", "\"2x\"", "true", "null", "[4]", "missing"];
    let functions = ["count(*)", "count($)", "min($)", "max($)", "sum($)", "avg($)", "group_concat($)"];
    for (dialect, values, wanted) in [
        (Mysql8, &mixed[..], r#"6 5 null true 4.5 0.9 "1.5,\"2x\",true,null,[4]""#),
        (StarRocks, &mixed, r#"6 5 null "2x" 2.5 1.25 "1.5,2x,true,null,[4]""#),
        (Couchbase, &mixed, r#"6 4 true [4] 1.5 1.5 "1.5,2x,true,[4]""#),
        (Mysql8, &["missing"], "1 0 missing missing missing missing missing"),
        (Couchbase, &["missing", "null"], "2 0 null null null null null"),
        (Postgres, &["0.1", "0.2", "missing"], r#"3 2 0.1 0.2 0.3 0.15000000000000000000 "0.1,0.2""#),
        (Actian, &["1", "2", "null"], r#"3 2 1 2 3 1.5 "1,2""#),
    ] {
        assert_eq!(
            functions.map(|function| aggregate(function, values, dialect).unwrap()).join(" "),
            wanted,
            "{dialect}"
        );
    }
    let wide = ["9007199254740993", "2.0"];
    assert_eq!(
        [Mysql8, Couchbase, Postgres].map(|dialect| aggregate("sum($)", &wide, dialect).unwrap()),
        ["9007199254740994.0", "9007199254740995", "9007199254740995.0"]
    );
    assert_eq!(aggregate("COUNT(DISTINCT $)", &["1", "1.0", "[null]", "[null]", "null"], Couchbase).unwrap(), "2");
    assert_eq!(aggregate("sum($)", &mixed, Postgres).unwrap_err().row(), Some(1));
    assert!(
        aggregate("min($)", &mixed, Actian).unwrap_err().message().contains("no order between a number and a string")
    );
    assert_eq!(aggregate("median($)", &mixed, Mysql8).unwrap_err().kind(), ErrorKind::InvalidExpression);
}
