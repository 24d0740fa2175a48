//! What must hold of any column that jsonord made or accepted.

use jsonord::{Config, Dialect, JsonArray, Op, Order, ParseOptions, compare, sort_keys, sort_to_indices};

/// The first byte chooses a dialect.
pub fn choose_dialect(input: &[u8]) -> Option<(Dialect, &[u8])> {
    input.split_first().map(|(&first, rest)| (Dialect::ALL[usize::from(first) % Dialect::ALL.len()], rest))
}

pub fn check_column(column: &JsonArray, dialect: Dialect) {
    JsonArray::from_storage(&column.to_storage()).expect("a sound column passes the check");
    let text = column.to_text();
    let reread = JsonArray::from_text(&text, ParseOptions::default().with_invalid_absent(true)).unwrap().to_text();
    // Only a lone surrogate, or a DECIMAL too long for the parser, does not read back.
    for (text, reread) in text.iter().zip(&reread) {
        assert!(reread == text || text.is_some_and(|text| text.contains("\\ud") || text.len() > 4300));
    }

    let len = column.len().saturating_sub(1);
    let (left, right) = (column.slice(0, len), column.slice(column.len() - len, len));
    for op in [Op::Lt, Op::Eq, Op::Distinct] {
        let plain = left.iter().zip(right.iter()).map(|(left, right)| Config::new(dialect).compare(left, op, right));
        assert!(compare(&left, op, &right, dialect).unwrap().iter().eq(plain));
    }
    let Ok(keys) = sort_keys(column, Order::ASC, dialect) else { return };
    for (row, pair) in left.iter().zip(right.iter()).enumerate() {
        if let (Some(left), Some(right)) = pair {
            assert_eq!(Some(keys.value(row).cmp(keys.value(row + 1))), dialect.order(left, right));
        }
    }
    let order = sort_to_indices(column, Order::ASC, None, dialect).unwrap();
    assert!(order.values().is_sorted_by_key(|&row| (keys.value(row as usize), row)));
}
