//! Compares two record batches row by row, under two dialects.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema};
use jsonord::{Dialect, JsonType, Op, compare_batches, read_json_lines};

const BEFORE: &str = r#"
{"id": 1, "value": 1}
{"id": 2, "value": 9007199254740993}
{"id": 3, "value": {"a": null}}
"#;

const AFTER: &str = r#"
{"id": 1, "value": 1.0}
{"id": 2, "value": 9007199254740992.0}
{"id": 3, "value": {"a": null}}
"#;

fn main() -> jsonord::Result<()> {
    let schema = Arc::new(Schema::new(vec![Field::new("id", DataType::Int64, false), JsonType::field("value")]));
    for dialect in [Dialect::Mysql8, Dialect::StarRocks, Dialect::Couchbase] {
        let before = read_json_lines(BEFORE.as_bytes(), schema.clone(), dialect)?;
        let after = read_json_lines(AFTER.as_bytes(), schema.clone(), dialect)?;
        let equal: Vec<_> = compare_batches(&before, Op::Eq, &after, dialect)?.iter().collect();
        println!("{dialect:<10} {equal:?}");
    }
    Ok(())
}
