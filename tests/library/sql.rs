//! Each database's own SQL. What MySQL and PostgreSQL answer here was asked of their servers.

use std::sync::Arc;

use arrow_array::{ArrayRef, Date32Array, Decimal128Array, Int32Array, RecordBatch, StringArray};
use jsonord::Dialect::*;
use jsonord::*;

use crate::support::{cells, column, evaluate, in_repository, texts};

fn sql(dialect: Dialect) -> Config {
    Config::new(dialect).with_sql(true)
}

fn outcome(text: &str, row: &str, dialect: Dialect) -> String {
    match evaluate(text, row, sql(dialect)) {
        Ok(result) if result == "missing" => "NULL".into(),
        Ok(result) => result,
        Err(error) if error.kind() == ErrorKind::InvalidExpression => "refused".into(),
        Err(_) => "error".into(),
    }
}

/// Each line has the SQL and its result.
#[track_caller]
fn check(dialect: Dialect, row: &str, cases: &str) {
    for case in cases.trim().lines() {
        let (text, wanted) = case.rsplit_once(" => ").unwrap();
        assert_eq!(outcome(text.trim(), row, dialect), wanted, "{text}");
    }
}

#[test]
fn the_page_is_true() {
    let page = std::fs::read_to_string(in_repository("docs/sql.md")).unwrap();
    let tables = page.split("\n\n").filter(|block| block.starts_with("| dialect | SQL"));
    let examples: Vec<_> = tables.flat_map(|table| table.lines().skip(2).map(cells)).collect();
    assert!(examples.len() > 30);
    for example in examples {
        assert_eq!(outcome(&example[1], &example[2], example[0].parse().unwrap()), example[3], "{example:?}");
    }
}

#[test]
fn an_integer_cast_of_unquoted_json_is_that_of_its_text() {
    let values = r#"7 -0 -32768 32768 2147483648 9007199254740993 9223372036854775808 1e2 1.0 1.5 "12" "0x1F" "x" "null"
        null true [1] {}"#;
    for value in values.split_whitespace() {
        let row = format!(r#"{{"v":{value}}}"#);
        for ty in ["smallint", "int", "bigint"] {
            let through_text = outcome(&format!("((doc->>'v') || '')::{ty}"), &row, Postgres);
            assert_ne!(through_text, "refused");
            assert_eq!(outcome(&format!("(doc->>'v')::{ty}"), &row, Postgres), through_text, "{value} as {ty}");
        }
    }
}

#[test]
fn starrocks_functions_and_casts() {
    let cases = r#"
        PARSE_JSON('{"a": 1, "c": 2}') < PARSE_JSON('{"b": 1, "a": 1}') => false
        PARSE_JSON('{"a": ') => NULL
        PARSE_JSON('1') => "1"
        doc -> 'a' -> '[1]' => 2
        JSON_QUERY(doc, '$.o.k') = 'v' => true
        doc->'n' > 3 AND doc->'n' <= 4.5 => true
        JSON_EXISTS(doc, '$.z') => true
        JSON_EXISTS(doc, '$.y') => false
        JSON_LENGTH(doc, '$.a') => 2
        JSON_KEYS(doc->'o') => ["k"]
        GET_JSON_STRING(doc, '$.a') => "[1, 2]"
        GET_JSON_STRING('{"k": "v"}', '$.k') => "v"
        GET_JSON_DOUBLE(doc, '$.n') => 4.5
        GET_JSON_INT(doc, '$.o') => NULL
        CAST(doc->'n' AS INT) => 4
        CASE WHEN doc->'y' IS NULL THEN "none" ELSE 'some' END => "none"
        1 / 0 => NULL
        `DOC`->'o'->>'k' LIKE 'V' => false
    "#;
    for dialect in [StarRocks, Selena] {
        check(dialect, r#"{"a":[1,2],"o":{"k":"v"},"n":4.5,"z":null}"#, cases);
    }
}

#[test]
fn couchbase_keeps_missing_apart_from_null() {
    let cases = r#"
        `first-name` || "!" => "Ann!"
        a[-1] + a[0] => 3
        nothing = 1 => NULL
        z = 1 => null
        nothing IS MISSING AND z IS NULL AND z IS NOT VALUED => true
        IFNULL(z, nothing, 1) => NULL
        IFMISSINGORNULL(nothing, z, 1) => 1
        MISSINGIF(a[0], 1) => NULL
        ANY x IN a SATISFIES ANY y IN a SATISFIES y > x END END => true
        EVERY x IN a SATISFIES x > 1 END => false
        ANY AND EVERY x IN [] SATISFIES true END => false
        ANY x IN nothing SATISFIES true END => NULL
        ANY x IN 5 SATISFIES true END => null
        ARRAY_LENGTH(`first-name`) => null
        2 IN a AND 3 NOT IN [1, 2] => true
        {"k": a[0:1]} => {"k":[1]}
        A => NULL
        CAST(a AS INT) => refused
    "#;
    check(Couchbase, r#"{"first-name":"Ann","a":[1,2],"z":null}"#, cases);
}

#[test]
fn actian_clauses_say_what_an_empty_or_failed_path_gives() {
    let cases = r#"
        JSON_VALUE(doc, 'lax $.n' RETURNING INTEGER) + 1 => 5
        JSON_VALUE(doc, 'lax $.a') => NULL
        JSON_VALUE(doc, 'strict $.y' DEFAULT 'x' ON ERROR) => "x"
        JSON_VALUE(doc, 'lax $.y' ERROR ON EMPTY) => error
        JSON_EXISTS(doc, 'strict $.y') => false
        JSON_EXISTS(doc, 'strict $.y' TRUE ON ERROR) => true
        JSON_EXISTS(doc, 'lax $.a ? (@ == $x || @ == $y)' PASSING 7 AS "x", 2 AS "y") => true
        JSON_QUERY(doc, 'lax $.y' EMPTY ARRAY ON EMPTY) => []
        JSON_QUERY(doc, 'lax $.a[*]' EMPTY OBJECT ON ERROR) => {}
        JSON_QUERY(doc, 'lax $.n' WITH CONDITIONAL ARRAY WRAPPER) => [4]
        JSON_VALUE(doc, 'lax $.n' EMPTY ARRAY ON EMPTY) => refused
    "#;
    check(Actian, r#"{"a":[1,2],"n":4}"#, cases);
}

#[test]
fn mysql_casts_json_to_a_number_only_in_if_and_when() {
    let cases = "
        doc->'$.s' AND TRUE => true
        IF(doc->'$.s', 1, 2) => 2
        CASE WHEN doc->'$.s' THEN 1 ELSE 2 END => 2
    ";
    check(Mysql8, r#"{"s":"x"}"#, cases);
}

#[test]
fn mysql_works_out_both_bounds_of_between() {
    let cases = r#"
        1 NOT BETWEEN 2 AND JSON_LENGTH(doc) + 9223372036854775807 => error
        1 BETWEEN 2 AND JSON_LENGTH(doc) => false
        1 BETWEEN 0 AND JSON_LENGTH(doc) => true
        1 BETWEEN 0 AND JSON_LENGTH(doc, '$.none') => NULL
        1 BETWEEN 2 AND JSON_LENGTH(doc, '$.none') => false
    "#;
    check(Mysql8, r#"{"n":1}"#, cases);
}

#[test]
fn mysql_negates_a_large_constant_as_a_decimal() {
    let cases = r#"
        CAST(-(CAST(-4 AS UNSIGNED)) AS CHAR) => "-18446744073709551612"
        CAST(-(-9223372036854775808) AS CHAR) => "9223372036854775808"
        -9223372036854775808 - JSON_LENGTH(doc) => error
        -CAST(-JSON_LENGTH(doc) AS UNSIGNED) => error
    "#;
    check(Mysql8, r#"{"n":1}"#, cases);
}

#[test]
fn a_collation_after_a_postgres_path_holds_for_its_text() {
    let cases = r#"
        doc #>> '{a,b}' COLLATE "C" < 'a' => true
        doc #>> '{a,b}' COLLATE "en-US-x-icu" < 'a' => false
    "#;
    check(Postgres, r#"{"a":{"b":"B"}}"#, cases);
}

#[test]
fn mysql_works_out_the_divisor_of_a_null_integer() {
    let cases = r#"
        JSON_LENGTH(doc, '$.none') DIV (JSON_LENGTH(doc) + 9223372036854775807) => error
        (JSON_LENGTH(doc, '$.none') + 0.5) DIV (JSON_LENGTH(doc) + 9223372036854775807) => NULL
        JSON_LENGTH(doc, '$.none') DIV 2 => NULL
    "#;
    check(Mysql8, r#"{"n":1}"#, cases);
}

#[test]
fn mysql_converts_by_where_a_value_came_from() {
    let cases = r#"
        doc->'$.n' + 0 => 40.0
        COALESCE(doc->'$.n', doc) + 0 => 0.0
        CAST(IF(doc->'$.n', 4.50, 1e0) AS CHAR) => "4.50"
        CAST(doc->'$.big' + 0 AS SIGNED) => error
        IF(doc->'$.n', 9007199254740993, 1e0) DIV 9007199254740993 => 1
        CONCAT(-1.2345678901234567e-10) => "-1.234567890123457e-10"
        DATE '2025-03-01' = doc->>'$.t' => true
        DATE '2025-03-01' = '2025-03-01 10:00:00' => false
        JSON_LENGTH(doc, '$[0]') => 3
        JSON_KEYS(doc, '$[0]') => NULL
        JSON_SEARCH(doc, 'one', '40', NULL, '$[0]') => NULL
        JSON_VALID(doc->'$.none' + 1) => false
        JSON_VALID(CAST(doc->'$.big' + 0 AS SIGNED)) => false
        CAST(IF(doc->'$.n', doc->'$.n', doc) AS SIGNED) => 0
        CAST(JSON_VALUE(doc, '$.n' RETURNING JSON) AS SIGNED) => 0
        JSON_VALUE(doc, '$.n' RETURNING JSON) + 0 => 40.0
        JSON_SET(doc->'$.none', '$.a', CAST(doc->>'$.t' AS JSON)) => NULL
        CAST(JSON_INSERT(doc->'$.n', '$.a', doc) AS SIGNED) => 40
        JSON_VALUE('[0.125]', '$[0]' RETURNING DECIMAL(12, 1)) * 2 => 0.3
        GREATEST('a', 'A') => "A"
        1 IS TRUE IS TRUE => refused
    "#;
    check(Mysql8, r#"{"n":"40","big":1e20,"t":"2025-03-01 10:00:00"}"#, cases);
}

#[test]
fn postgres_prints_no_digits_that_lie_between_two_doubles() {
    check(Postgres, "0", r#"(9007199254740993 * 4.5::float8)::text => "4.0532396646334464e+16""#);
}

fn orders() -> RecordBatch {
    let prices = Decimal128Array::from(vec![Some(1999), Some(450), None]).with_precision_and_scale(10, 2).unwrap();
    let columns: [(&str, ArrayRef); 4] = [
        ("n", Arc::new(Int32Array::from(vec![1, 2, 2]))),
        ("day", Arc::new(Date32Array::from(vec![20148, 20149, 19000]))),
        ("price", Arc::new(prices)),
        ("Name", Arc::new(StringArray::from(vec!["heron", "HERON", "egret"]))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

#[test]
fn ordinary_columns_have_their_sql_types() {
    let on_orders =
        |text, dialect| Ok::<_, Error>(texts(&Expr::parse(text, sql(dialect))?.evaluate(&orders())?).join(" "));
    for dialect in [Mysql57, Mysql8, StarRocks, Postgres] {
        assert_eq!(on_orders("day = '2025-03-01'", dialect).unwrap(), "true false false");
        assert_eq!(on_orders("o.price * n", dialect).unwrap(), "19.99 9.00 missing");
    }
    assert_eq!(on_orders("name = 'Heron'", Mysql8).unwrap(), "true true false");
    assert_eq!(on_orders("\"Name\" = 'heron'", Postgres).unwrap(), "true false false");
    assert!(on_orders("Name = 'heron'", Postgres).unwrap_err().message().contains("needs its quotes"));
    assert_eq!(on_orders("n / 2", Postgres).unwrap(), "0 1 1");
    assert_eq!(on_orders("n / 2", Mysql8).unwrap(), "0.5000 1.0000 1.0000");
}

#[test]
fn aggregates_have_the_servers_types() {
    let aggregated = |aggregate: &str, dialect| {
        let grouper = Grouper::new(Expr::parse("n > 0", sql(dialect))?).with_aggregate(aggregate)?;
        Ok::<_, Error>(texts(&JsonArray::from_storage(grouper.group(&orders())?.column(2))?).remove(0))
    };
    assert_eq!(aggregated("AVG(n)", Mysql8).unwrap(), "1.6667");
    assert_eq!(aggregated("avg(n)", Postgres).unwrap(), "1.6666666666666667");
    assert_eq!(aggregated("SUM(n / 3)", Mysql8).unwrap(), "1.6667");
    assert_eq!(aggregated("COUNT(DISTINCT name)", Mysql8).unwrap(), "2");
    assert_eq!(aggregated("max(day)", Postgres).unwrap(), "\"2025-03-02\"");
    assert_eq!(aggregated("string_agg(\"Name\", '; ')", Postgres).unwrap(), "\"heron; HERON; egret\"");
    assert_eq!(aggregated("sum(\"Name\")", Postgres).unwrap_err().kind(), ErrorKind::InvalidExpression);
}

#[test]
fn mysql_orders_containers_by_their_size() {
    let rows = column(&["[9]", "[1,2]", "[3]"], Mysql8);
    assert_eq!(Sorter::new(sql(Mysql8)).by("doc").unwrap().indices(&rows).unwrap().values(), &[0, 2, 1]);
}

#[test]
fn decimals_sort_by_all_their_digits() {
    let rows = column(&["0.2", "0.1"], Mysql8);
    let sorter = Sorter::new(sql(Mysql8)).by("CAST(doc AS DECIMAL(3, 1)) + 9007199254740993").unwrap();
    assert_eq!(sorter.indices(&rows).unwrap().values(), &[1, 0]);
}

#[test]
fn what_is_not_supported_is_named() {
    let cases = [
        (Mysql8, "SELECT 1", "DataFusion"),
        (Mysql8, "1 IN (SELECT 1)", "a subquery"),
        (Mysql8, "JSON_STORAGE_SIZE(doc)", "`json_storage_size` is not supported"),
        (Mysql8, "'a' COLLATE latin1_bin = 'a'", "unknown collation"),
        (Mysql8, r"'aa' REGEXP '(a)\\1'", "a back reference"),
        (Postgres, "jsonb_each(doc)", "`jsonb_each` is not supported"),
        (Postgres, "doc::json", "write jsonb"),
        (Postgres, "price > 1", "doc->>'price'"),
    ];
    for (dialect, text, message) in cases {
        let error = evaluate(text, "{}", sql(dialect)).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidExpression && error.message().contains(message), "{text}: {error}");
    }
}

#[test]
fn mysql_works_out_only_the_values_for_which_an_edit_has_a_place() {
    let cases = r#"
        JSON_LENGTH(JSON_ARRAY_INSERT(doc, '$.a[1]', CAST(doc->>'$.t' AS JSON))) => 3
        JSON_ARRAY_INSERT(doc, '$.list[1]', CAST(doc->>'$.t' AS JSON)) => error
        JSON_LENGTH(JSON_ARRAY_APPEND(doc, '$.none', CAST(doc->>'$.t' AS JSON), '$.list', doc->'$.a' + 1), '$.list') => 2
        JSON_ARRAY_APPEND(doc, '$.a', CAST(doc->>'$.t' AS JSON)) => error
        JSON_LENGTH(JSON_INSERT(doc, '$.b', doc->'$.a' + 1, '$.b', CAST(doc->>'$.t' AS JSON))) => 4
        JSON_INSERT(doc, '$.a.b', CAST(doc->>'$.t' AS JSON)) => error
        JSON_LENGTH(JSON_INSERT(doc, '$.none.b', CAST(doc->>'$.t' AS JSON))) => 3
        JSON_REPLACE(doc, '$.none', CAST(doc->>'$.t' AS JSON)) => error
    "#;
    check(Mysql8, r#"{"a":1,"list":[1],"t":"{"}"#, cases);
}

#[test]
fn postgres_plans_only_what_is_immutable() {
    let cases = "
        (doc->>'a')::int > 0 AND '1' IS JSON OBJECT => error
        (doc->>'a')::int + JSON_VALUE('1', '$.none' RETURNING int) => error
        (to_jsonb(1)->>'none')::int + (doc->>'a')::int => error
        ('1'::jsonb->>'none')::int + (doc->>'a')::int => NULL
        4 NOT BETWEEN (doc->>'a')::int AND 1 => true
        CASE WHEN FALSE THEN 1 / 0 WHEN TRUE THEN 2 ELSE 1 / 0 END => 2
        CASE WHEN doc ? 'a' THEN 2 ELSE 1 / 0 END => refused
    ";
    check(Postgres, r#"{"a":"x"}"#, cases);
}

#[test]
fn containment_of_a_constant_object_is_that_of_any_other() {
    let documents = [
        "{}",
        "1",
        "null",
        r#"[{"a":1}]"#,
        r#"{"a":1.0}"#,
        r#"{"a":[1]}"#,
        r#"{"a":null}"#,
        r#"{"a":{}}"#,
        r#"{"a":{"b":"x","c":[1,[2]]},"d":true}"#,
        r#"{"a":1,"a":{"b":"x"}}"#,
        r#"{"\u0061":{"b":"x"},"a":1}"#,
    ];
    let rows: arrow_array::StringArray = documents.into_iter().map(Some).chain([None]).collect();
    let answers = |text: String| {
        let expr = Expr::parse(&text, Config::new(Postgres).with_sql(true)).unwrap();
        expr.test(Input::text(&rows)).unwrap().iter().collect::<Vec<_>>()
    };
    for document in ["doc", "(doc->'a')"] {
        for wanted in documents.into_iter().chain([r#"{"b":"x"}"#, r#"{"a":{"c":[[2]]},"d":true}"#, r#"{"a":[]}"#]) {
            let by_rows = answers(format!("{document} @> COALESCE(doc->'none', '{wanted}')"));
            assert_eq!(answers(format!("{document} @> '{wanted}'")), by_rows, "{document} @> {wanted}");
        }
    }
}

#[test]
fn mysql_finds_the_empty_string_at_a_byte() {
    let cases = "
        LOCATE('', 'Héron', 5) => 6
        LOCATE('', 'Héron', 6) => 7
        LOCATE('', 'Héron', 7) => 0
        LOCATE('n', 'Héron', 5) => 5";
    check(Mysql8, "{}", cases);
}

#[test]
fn mysql_works_out_the_numbers_of_a_list_beside_null() {
    let cases = "
        JSON_LENGTH(doc, '$.z') NOT IN (4, 9223372036854775807 + JSON_LENGTH(doc)) => error
        JSON_LENGTH(doc, '$.z') IN (9223372036854775807 + JSON_LENGTH(doc)) => NULL
        NULL IN (4, 9223372036854775807 + JSON_LENGTH(doc)) => NULL
        doc->>'$.z' IN ('a', CONCAT(9223372036854775807 + JSON_LENGTH(doc))) => NULL";
    check(Mysql8, r#"{"a":1}"#, cases);
}

#[test]
fn mysql_clamps_only_a_double_that_is_written_out() {
    let cases = "
        CAST(1e20 AS SIGNED) => 9223372036854775807
        CAST(-1e20 AS SIGNED) => error
        CAST(-1e20 AS UNSIGNED) => error
        CAST(CAST(1e20 AS DOUBLE) AS SIGNED) => error
        CAST(-9223372036854775808e0 AS SIGNED) => -9223372036854775808";
    check(Mysql8, "{}", cases);
}

#[test]
fn postgres_plans_no_operand_after_one_that_decides() {
    let cases = "
        1 > 2 AND 1 / 0 > 1 => false
        1 < 2 OR 1 / 0 > 1 => true
        1 / 0 > 1 AND 1 > 2 => refused
        1 BETWEEN 2 AND 1 / 0 => false
        1 BETWEEN 0 AND 1 / 0 => refused
        CASE WHEN TRUE THEN 1 ELSE 'heron'::int END => refused
        COALESCE(1, 1 / 0) => 1
        COALESCE(jsonb_array_length(doc), 1 / 0) => refused";
    check(Postgres, "[]", cases);
}

#[test]
fn mysql_floors_a_short_decimal_to_an_integer() {
    let cases = r#"
        9223372036854775807 * CEIL(4.5) => error
        9223372036854775807 * FLOOR(12345678901234567.5) => error
        JSON_TYPE(CAST(CEIL(123456789012345678.5) AS JSON)) => "DECIMAL"
        JSON_TYPE(CAST(CEIL(CAST(doc AS DECIMAL(18, 0))) AS JSON)) => "INTEGER"
        JSON_TYPE(CAST(CEIL(CAST(doc AS DECIMAL(19, 0))) AS JSON)) => "DECIMAL"
        JSON_TYPE(CAST(FLOOR(-CAST(doc AS DECIMAL(9, 1)) * 2.5 / 3) AS JSON)) => "INTEGER""#;
    check(Mysql8, "4", cases);
}

#[test]
fn postgres_plans_a_choice_that_constants_decide() {
    let cases = "
        NULLIF(2.5, 2.5) - jsonb_array_length(doc) => NULL
        NULLIF(2.5, 3) - jsonb_array_length(doc) => error
        CASE WHEN 1 > 2 THEN 1 END + jsonb_array_length(doc) => NULL
        COALESCE(NULL::int, NULL) + jsonb_array_length(doc) => NULL
        jsonb_array_length(doc) > 0 OR NULL IS NULL => true
        jsonb_array_length(doc) > 0 OR (TRUE AND 1 < 2) => true";
    check(Postgres, "{}", cases);
}

#[test]
fn a_session_has_a_time_zone() {
    let in_paris =
        |text: &str, dialect| evaluate(text, "{}", sql(dialect).with_time_zone("Europe/Paris").unwrap()).unwrap();
    let cases = [
        ("'2024-07-01 12:00:00'::timestamptz = '2024-07-01 10:00:00Z'", "true"),
        ("'2024-01-01'::timestamptz = '2023-12-31 23:00:00Z'", "true"),
        ("'2024-07-01 23:30:00Z'::timestamptz::date", r#""2024-07-02""#),
        ("'2024-07-01 10:00:00Z'::timestamptz", r#""2024-07-01 12:00:00+02""#),
        ("to_jsonb(DATE '2024-01-01'::timestamptz)", r#""2024-01-01T00:00:00+01:00""#),
        ("'2024-03-31 02:30:00'::timestamptz", r#""2024-03-31 03:30:00+02""#),
        ("TIMESTAMP '2024-10-27 02:30:00'::timestamptz", r#""2024-10-27 02:30:00+01""#),
    ];
    for (text, wanted) in cases {
        assert_eq!(in_paris(text, Postgres), wanted, "{text}");
    }
    assert_eq!(in_paris("CAST('2024-07-01 10:00:00+00:00' AS DATETIME)", Mysql8), r#""2024-07-01 12:00:00""#);
}

#[test]
fn rows_that_lack_what_is_read_get_the_answer_of_their_own_shape() {
    let shapes =
        [r#"{"x":1}"#, r#"{"a":{"x":2}}"#, r#"{"a":{"b":2}}"#, r#"{"a":[{"b":0}]}"#, r#"{"a":{},"x":3}"#, "[]"];
    let texts = arrow_array::StringArray::from_iter((0..300).map(|row| shapes.get(row % 7)));
    let parsed = JsonArray::from_text(&texts, Dialect::Postgres).unwrap();
    for clause in ["doc @? '$.a.b ? (@ > 1)'", "doc @? 'strict $.a.b'", "doc @@ '$.a.b == 2'", "doc @? '$.a'"] {
        let expr = Expr::parse(clause, Config::new(Dialect::Postgres).with_sql(true)).unwrap();
        assert_eq!(
            expr.evaluate(Input::text(&texts)).unwrap().to_text(),
            expr.evaluate(&parsed).unwrap().to_text(),
            "{clause}"
        );
    }
}
