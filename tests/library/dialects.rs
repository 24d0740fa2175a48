//! The examples by which each database's rules are known.

use jsonord::Dialect::*;
use jsonord::*;

use crate::support::{answer, column, evaluate, sorted};

/// Each line is values with an operator between each two, set off by two spaces. All hold.
fn holds(config: impl Into<Config> + Copy, chains: &str) {
    for chain in chains.lines().map(str::trim).filter(|chain| !chain.is_empty()) {
        let parts: Vec<_> = chain.split("  ").collect();
        assert!(parts.len() >= 3, "{chain}");
        for link in parts.windows(3).step_by(2) {
            assert_eq!(answer(link[0], link[1], link[2], config), Truth::True, "{link:?} in {:?}", config.into());
        }
    }
}

fn is_ascending(values: &[&str], dialect: Dialect) -> bool {
    dense_rank(&column(values, dialect), Order::ASC, dialect)
        .unwrap()
        .values()
        .iter()
        .copied()
        .eq(1..=values.len() as u32)
}

#[test]
fn mysql() {
    for dialect in [Mysql57, Mysql8] {
        holds(
            dialect,
            r#"
            null  <  1  <  "1"  <  {}  <  []  <  false  <  true
            null  =  null
            missing  <=>  missing
            [1]  !=  "[1]"
            "a"  <  "a\u0000"  <  "a "
            [1]  <  [1,2]  <  [9]
            {"z":9}  <  {"a":1,"b":1}
            {"aa":1}  <  {"b":1}
            {"b":1,"d":1}  <  {"aa":1,"c":1}
            -0.0  =  0.0  =  0  =  -0  =  1e-400
            9223372036854775808  <  9.223372036854775808e18  =  9223372036854776000"#,
        );
        assert_eq!(
            [answer("null", "<=>", "missing", dialect), answer("null", "=", "missing", dialect)],
            [Truth::False, Truth::Absent]
        );
        assert_eq!(sorted(&["null", "missing", "1"], Order::DESC, dialect), ["1", "null", "missing"]);
        let ranks = r#"true < date("9999-12-31") and date("9999-12-31") < time("-01:00:00") and time("838:59:59") < datetime("1000-01-01")
            and datetime("9999-12-31") < opaque("ff") and opaque("ff") < bit("00") and bit("ff") < blob("") and 0.1 = decimal("0.10")"#;
        assert_eq!(evaluate(ranks, "0", dialect).unwrap(), "true");
    }
    holds(Mysql57, r#"{"a":1,"a":2}  =  {"a":1}"#);
    holds(Mysql8, r#"{"a":1,"a":2}  =  {"a":2}"#);
}

#[test]
fn mysql_typed_scalars_sort_and_have_keys() {
    use Kind::{Bit, Blob, Date, Datetime, Number, Opaque, Time};
    let ascending = [
        (Number, "-9223372036854775999.5"),
        (Number, "-9223372036854775999"),
        (Number, "0.09999999999999999999"),
        (Number, "0.1"),
        (Number, "0.10000000000000000001"),
        (Number, "9223372036854775999.5"),
        (Date, "1000-01-01"),
        (Date, "2015-01-15"),
        (Time, "-01:00:00"),
        (Time, "00:00:00.000001"),
        (Datetime, "1969-12-31 23:59:59"),
        (Datetime, "1970-01-01"),
        (Opaque, "ff"),
        (Bit, "05"),
        (Blob, ""),
        (Blob, "00"),
        (Blob, "0000"),
        (Blob, "0001"),
        (Blob, "010203040506070800"),
        (Blob, "0102030405060708ff"),
    ];
    let descending: JsonArray =
        ascending.iter().rev().map(|&(kind, text)| JsonScalar::typed(kind, text).unwrap()).collect();
    let (stored, len) = (JsonArray::from_storage(&descending.to_storage()).unwrap(), ascending.len());
    assert!(
        sort_to_indices(&stored, Order::ASC, None, Mysql8).unwrap().values().iter().copied().eq((0..len as u32).rev())
    );
    assert!(sort_keys(&stored, Order::DESC, Mysql8).unwrap().iter().is_sorted_by(|a, b| a < b));
    assert_eq!(cmp::gt(&stored.slice(0, len - 1), &stored.slice(1, len - 1), Mysql8).unwrap().true_count(), len - 1);
    // Elsewhere they rank above every JSON type.
    assert!(cmp::gt(&stored.slice(0, 1), &column(&["{}"], Postgres), Postgres).unwrap().value(0));
}

#[test]
fn mysql_max_sort_length() {
    let server = Config::new(Mysql8).with_max_sort_length(1024);
    assert_eq!(sorted(&["[1,2]", "[9]", "[1]", "[]"], Order::ASC, server), ["[]", "[9]", "[1]", "[1,2]"]);
    let long = ["zz", "b", "a", ""].map(|end| format!("\"{}{end}\"", "x".repeat(1019)));
    assert_eq!(
        sorted(&long.each_ref().map(|text| &**text), Order::ASC, server),
        [3, 1, 2, 0].map(|nth| long[nth].clone())
    );
    let tiny = Config::new(Mysql8).with_max_sort_length(8);
    assert_eq!(
        sorted(&["123457", "123456", "123450", "-1", "123440"], Order::ASC, tiny),
        ["-1", "123440", "123457", "123456", "123450"]
    );
    assert_eq!(group_ids(&column(&["[1]", "[9]"], Mysql8), server).unwrap().values(), &[0, 1]);
    assert!(
        sort_keys(&column(&["1"], Postgres), Order::ASC, Config::new(Postgres).with_max_sort_length(1024)).is_err()
    );
}

#[test]
fn postgres() {
    holds(
        Postgres,
        r#"
        []  <  null  <  ""  <  "z"  <  0  <  1e300  <  false  <  true  <  [null]  <  [1]  <  [9]  <  [1,2]  <  {}
        [[]]  >  [true]
        {"a":[]}  >  {"a":null}
        2  <  [1]
        {"z":9}  <  {"a":1,"b":1}
        {"a":2,"b":1}  >  {"a":1,"c":1}
        {"aa":1}  <  {"b":1}
        {"aa":1,"c":1}  >  {"b":1,"d":1}
        {"a":1,"a":2}  =  {"a":2}
        1  =  1.0  =  1e0
        -0  =  0  <  1e-400
        9007199254740993  >  9007199254740992.0
        9223372036854776000  =  9.223372036854776e18  >  9223372036854775808
        1e400  <  1e401
        "\u00e9"  =  "é"  !=  "e\u0301"
        "\uffff"  <  "\ud83d\ude00"
        "A"  <  "a"  <  "a ""#,
    );
    assert!(is_ascending(&["-1e401", "-1e400", "-1e-400", "0", "1e-400", "1e400", "1e401", "missing"], Postgres));
}

#[test]
fn starrocks_and_selena() {
    for dialect in [StarRocks, Selena] {
        holds(
            dialect,
            r#"
            null  <  false  <  true  <  []  <  [2]  <  [1,2]  <  {}  <  1  <  2.5  <  "A"  <  "a"  <  "a "
            1  =  1.0
            -0.0  =  0  =  1e-400
            0  <  4294967296
            18446744073709551615  =  18446744073709551616
            18446744073709553665  =  18446744073709553665.0
            "\ud7ff"  <  "\ud800"  <  "\udfff"  <  "\ue000"  <  "\uffff"  <  "\ud83d\ude00"
            {"a":1,"c":2}  <  {"b":1,"a":2}
            {"a":1,"c":2}  >  {"b":1,"a":1}
            "a"  >  {"a":1,"c":2}
            {"a":1,"a":2}  =  {"a":1}  <  {"a":1,"b":2}
            {"a":1}  >  {"b":1}  >  {"a":1}
            {"b":1}  <  {"a":1,"b":2}  <  {"a":2}
            {"b":1}  >  {"a":2}
            9007199254740993  =  9007199254740992.0  =  9007199254740992  <  9007199254740993
            [9007199254740993,1]  <  [9007199254740992.0,2]  <  [9007199254740992,3]  <  [9007199254740993,1]"#,
        );
        let order = [
            "missing",
            "{}",
            r#"{"b":1}"#,
            r#"{"aa":1}"#,
            r#"{"a":1}"#,
            r#"{"a":1,"b":1}"#,
            r#"{"a":2}"#,
            "9007199254740992.0",
            "9007199254740993",
        ];
        assert!(is_ascending(&order, dialect));
    }
}

#[test]
fn couchbase() {
    holds(
        Couchbase,
        r#"
        false  <  true  <  1  <  "1"  <  [1]  <  [1,5]  <  [2]  <  {}
        1  =  1.0  =  1e0
        -0.0  =  0  =  1e-999
        9007199254740993  >  9007199254740992.0  =  9007199254740993.0
        -9223372036854775809  =  -9223372036854775808
        18446744073709551615  =  18446744073709551616
        9223372036854775806  =  9223372036854775808  =  9223372036854775807  >  9223372036854775806
        "\ud800"  =  "\ufffd"
        {"aa":2}  <  {"b":1}  <  {"a":1,"c":2}  <  {"a":2,"b":1}
        {"a":1,"a":2}  =  {"a":2}"#,
    );
    assert!(is_ascending(
        &["missing", "null", "9223372036854775807", "9223372036854775808", "[null,1]", "[null,2]", "[false]"],
        Couchbase
    ));
    use Truth::{False as F, Null as N, True as T};
    for (left, right, wanted) in [
        ("[null]", "[null]", [N, N, N]),
        ("[null]", "[1]", [N, N, N]),
        ("[null,1]", "[null,2]", [F, N, N]),
        ("[null]", "[null,1]", [F, N, N]),
        ("[1]", "[1,null]", [F, T, T]),
        (r#"{"a":null}"#, r#"{"b":1}"#, [F, T, T]),
    ] {
        assert_eq!(["=", "<", "<="].map(|op| answer(left, op, right, Couchbase)), wanted, "{left} {right}");
        assert_eq!(is_ascending(&[left, right], Couchbase), left != right);
    }
    let rows = ["1", "null", "missing"];
    assert_eq!(sorted(&rows, Order::ASC.with_absent_first(false), Couchbase), ["1", "missing", "null"]);
    assert_eq!(sorted(&rows, Order::DESC.with_absent_first(true), Couchbase), ["null", "missing", "1"]);
}

#[test]
fn sql_json() {
    use Truth::{Absent as U, False as F, True as T};
    let configs =
        [Actian.into(), Config::new(Actian).with_mode(Mode::Strict), Config::new(Postgres).with_mode(Mode::Lax)];
    for (left, op, right, wanted) in [
        ("1", "==", "1.0", [T, T, T]),
        ("false", "<", "true", [T, T, T]),
        ("1", "==", "\"1\"", [U, U, U]),
        ("true", "!=", "1", [U, U, U]),
        ("{}", "==", "{}", [U, U, U]),
        ("null", "<=", "null", [T, T, T]),
        ("null", "<", "null", [F, F, F]),
        ("null", "!=", "1", [T, T, T]),
        ("null", ">=", "1", [F, F, F]),
        ("null", "!=", "{}", [U, U, T]),
        (r#"[1,"x"]"#, "==", "1", [T, U, T]),
        (r#"["x",1]"#, "==", "1", [U, U, T]),
        (r#"[2,"x"]"#, "==", "1", [U, U, U]),
        ("[1,2]", "!=", "1", [T, U, T]),
        ("[]", "==", "1", [F, U, F]),
    ] {
        assert_eq!(configs.map(|config| answer(left, op, right, config)), wanted, "{left} {op} {right}");
    }
}

#[test]
fn actian_sorts_only_what_it_can_compare() {
    assert_eq!(sorted(&["2", "missing", "1e-400", "0"], Order::ASC, Actian), ["0", "1e-400", "2", "missing"]);
    assert_eq!(sorted(&["missing", "[1]"], Order::ASC, Actian), ["[1]", "missing"]);
    for (values, rows) in
        [(["missing", "1", "\"a\""], (1, 2)), (["1", "2", "null"], (0, 2)), (["[1]", "[1]", "1"], (0, 1))]
    {
        let column = column(&values, Actian);
        let errors = [
            sort_to_indices(&column, Order::ASC, None, Actian).err(),
            sort_keys(&column, Order::ASC, Actian).err(),
            group_ids(&column, Actian).err(),
        ];
        for error in errors.map(Option::unwrap) {
            assert_eq!((error.kind(), error.row().zip(error.other_row())), (ErrorKind::Incomparable, Some(rows)));
        }
    }
}

#[test]
fn each_refuses_the_texts_that_its_database_refuses() {
    let nested = |depth: usize, inner: &str| format!("{}{inner}{}", "[".repeat(depth), "]".repeat(depth));
    let long_key = format!("{{\"{}\":1}}", "k".repeat(65_536));
    for (text, accepting) in [
        ("1e309", &[Actian, Postgres][..]),
        ("0e999", &[Mysql57, Mysql8, Couchbase, Actian, Postgres]),
        ("1e131072", &[]),
        ("1e-16384", &[Mysql57, Mysql8, StarRocks, Selena, Couchbase]),
        (r#"{"a":"\u0000","a":1}"#, &[Mysql57, Mysql8, StarRocks, Selena, Couchbase, Actian]),
        (r#""\\u0000""#, Dialect::ALL),
        (r#"{"\ud800":"\udc00"}"#, &[StarRocks, Selena, Couchbase]),
        (&nested(100, ""), Dialect::ALL),
        (&nested(100, "1"), &Dialect::ALL[1..]),
        (&nested(101, ""), &Dialect::ALL[2..]),
        (&long_key, &Dialect::ALL[2..]),
    ] {
        let accepts = |dialect: &&Dialect| JsonArray::from_json([text], **dialect).is_ok();
        assert!(Dialect::ALL.iter().filter(accepts).eq(accepting), "{text:.40}");
        // The same holds of a part that an expression skips.
        let row = format!(r#"{{"skipped":{text},"a":1}}"#);
        for &dialect in Dialect::ALL {
            let skipping = Expr::parse("$.a", dialect)
                .unwrap()
                .evaluate(Input::text(&arrow_array::StringArray::from(vec![&*row])));
            assert_eq!(skipping.is_ok(), JsonArray::from_json([&*row], dialect).is_ok(), "{dialect}: {text:.40}");
        }
    }
    let kept = r#"{"é\ud800":"a\n\ud83d\ude00\udc00\ud800b"}"#;
    assert_eq!(column(&[kept], StarRocks).to_text().value(0), r#"{"é\ud800":"a\n😀\udc00\ud800b"}"#);
}
