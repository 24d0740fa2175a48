//! An expression, then lines of JSON: it must parse or be refused, and give a sound column.

#![no_main]

use arrow_array::StringArray;
use jsonord::{Expr, Input, JsonArray, JsonScalar};
use jsonord_fuzz::{check_column, choose_dialect};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((dialect, Ok(text))) = choose_dialect(input).map(|(dialect, rest)| (dialect, str::from_utf8(rest))) else {
        return;
    };
    let (expr, rows) = text.split_once('\n').unwrap_or((text, r#"{"a":[1,"x",null,{"b":2.5}]}"#));
    let Ok(expr) = Expr::parse_with(expr, dialect, &[("v", JsonScalar::ABSENT), ("w", 2.into())]) else { return };
    let rows = StringArray::from_iter_values(rows.lines());
    let Ok(column) = JsonArray::from_text(&rows, dialect) else { return };
    let [from_column, from_text] = [Input::from(&column), Input::text(&rows)].map(|input| expr.evaluate(input).ok());
    assert_eq!(from_column.as_ref().map(JsonArray::to_text), from_text.as_ref().map(JsonArray::to_text));
    from_column.inspect(|values| check_column(values, dialect));
});
