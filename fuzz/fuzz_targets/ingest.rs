//! Lines of text: what is accepted must be JSON, and skipping parts must accept the same.

#![no_main]

use arrow_array::BinaryArray;
use jsonord::{Dialect, Expr, Input, JsonArray, ParseOptions};
use jsonord_fuzz::{check_column, choose_dialect};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((dialect, text)) = choose_dialect(input) else { return };
    let lines = BinaryArray::from_iter_values(text.split(|&byte| byte == b'\n'));
    let column = JsonArray::from_text(&lines, ParseOptions::new(dialect).with_invalid_absent(true)).unwrap();
    check_column(&column, dialect);

    let member = Expr::parse("$.a.b", dialect).unwrap();
    for (row, line) in lines.iter().flatten().enumerate() {
        let projected = member.evaluate(Input::text(&lines.slice(row, 1))).ok();
        let from_whole = column.value(row).map(|_| member.evaluate(&column.slice(row, 1)).unwrap());
        assert_eq!(projected.map(|values| values.to_text()), from_whole.map(|values| values.to_text()));
        if dialect == Dialect::Mysql8 && column.value(row).is_some() {
            let mut jiter = jiter::Jiter::new(line);
            assert!(jiter.next_skip().and_then(|()| jiter.finish()).is_ok() && str::from_utf8(line).is_ok());
        }
    }
    if let Ok(whole) = JsonArray::from_json_lines(text, dialect) {
        check_column(&whole, dialect);
    }
});
