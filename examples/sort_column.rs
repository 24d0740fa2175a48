//! Sorts one column of mixed types under each dialect.

use jsonord::{Dialect, JsonArray, Order, ParseOptions, sort_to_indices};

fn main() -> jsonord::Result<()> {
    let texts = [Some("true"), Some(r#""a""#), Some("2"), None, Some("[]"), Some("{}"), Some("null")];
    let column = JsonArray::from_json(texts, ParseOptions::default())?;
    for &dialect in Dialect::ALL {
        match sort_to_indices(&column, Order::ASC, None, dialect) {
            Ok(order) => println!("{dialect:<10} {:?}", column.take(&order)?),
            Err(error) => println!("{dialect:<10} {error}"),
        }
    }
    Ok(())
}
