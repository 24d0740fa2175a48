//! Generated clauses, against what real servers answered on each row.

use arrow_array::StringArray;
use jsonord::{Config, Dialect, ErrorKind, Expr, Input, Truth, Value};

use crate::support::in_repository;

fn read(name: &str) -> String {
    std::fs::read_to_string(in_repository("tests/conformance/sql").join(name)).unwrap()
}

fn holds(value: Value<'_>) -> bool {
    value.as_bool().unwrap_or_else(|| value.as_f64().unwrap() != 0.0)
}

fn letter_of(truth: Option<bool>) -> char {
    truth.map_or('N', |holds| if holds { 'T' } else { 'F' })
}

/// `T`, `F`, `N` or `E` for each row, from the value of the clause. As a filter it must keep just the rows with `T`.
fn answers(sql: &str, rows: &StringArray, dialect: Dialect) -> String {
    let expr = Expr::parse(sql, Config::new(dialect).with_sql(true));
    let answer = |row| {
        let (expr, row) = (expr.as_ref().map_err(|error| error.kind())?, rows.slice(row, 1));
        let values = expr.evaluate(Input::text(&row)).map_err(|error| error.kind())?;
        let truth = values.value(0).map(holds);
        let is_kept = expr.test(Input::text(&row)).unwrap().truth(0) == Truth::True;
        assert_eq!(is_kept, truth == Some(true), "{sql}");
        Ok(truth)
    };
    let letter = |answer| match answer {
        Ok(truth) => letter_of(truth),
        Err(ErrorKind::InvalidExpression | ErrorKind::Evaluation) => 'E',
        Err(other) => panic!("{sql}: {other:?}"),
    };
    (0..arrow_array::Array::len(rows)).map(answer).map(letter).collect()
}

/// The rows that have an answer, many times over in one batch, must each give it again.
fn check_in_one_batch(sql: &str, rows: &StringArray, want: &str, dialect: Dialect) {
    const REPEATS: usize = 9;
    let answered: Vec<_> = rows.iter().zip(want.chars()).filter(|(_, letter)| *letter != 'E').collect();
    let (batch, want): (Vec<_>, String) = answered.repeat(REPEATS).into_iter().unzip();
    if batch.is_empty() {
        return;
    }
    let batch = StringArray::from(batch);
    let expr = Expr::parse(sql, Config::new(dialect).with_sql(true)).unwrap();
    let values = expr.evaluate(Input::text(&batch)).unwrap();
    assert_eq!(values.iter().map(|value| letter_of(value.map(holds))).collect::<String>(), want, "{sql}");
    let kept = expr.test(Input::text(&batch)).unwrap();
    assert!(kept.iter().map(|truth| truth == Truth::True).eq(want.chars().map(|letter| letter == 'T')), "{sql}");
}

fn check(file: &str, dialect: Dialect) {
    let (rows, cases) = (StringArray::from_iter_values(read("rows.jsonl").lines()), read(file));
    let mut wrong = Vec::new();
    for line in cases.lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let (sql, want) = (case["sql"].as_str().unwrap(), case["want"].as_str().unwrap());
        let got = answers(sql, &rows, dialect);
        if got != want {
            wrong.push(format!("{sql}\n  want {want}\n  got  {got}"));
        } else {
            check_in_one_batch(sql, &rows, want, dialect);
        }
    }
    assert!(cases.lines().count() >= 150 && wrong.is_empty(), "{} wrong:\n{}", wrong.len(), wrong.join("\n"));
}

#[test]
fn mysql57() {
    check("mysql57.jsonl", Dialect::Mysql57);
}

#[test]
fn mysql8() {
    check("mysql8.jsonl", Dialect::Mysql8);
}

#[test]
fn postgres() {
    check("postgres.jsonl", Dialect::Postgres);
}

#[test]
fn postgres_sql_json() {
    check("postgres.sqljson.jsonl", Dialect::Postgres);
}
