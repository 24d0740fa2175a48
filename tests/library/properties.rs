//! Kernels against the plain one-pair comparison, on seeded random values.

use std::cmp::Ordering;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{UInt8Type, UInt64Type};
use arrow_array::{Array, LargeBinaryArray, StructArray, UInt8Array, UInt64Array};
use jsonord::*;
use proptest::prelude::*;

use crate::generate::{self, check};
use crate::support::{OPS, texts, total_dialects, with_threads};

fn parse(rows: &[Option<String>]) -> JsonArray {
    JsonArray::from_json(rows.iter().map(Option::as_deref), ParseOptions::default()).unwrap()
}

fn configs() -> Vec<Config> {
    let modes = [(Dialect::Actian, Mode::Strict), (Dialect::Postgres, Mode::Lax), (Dialect::Postgres, Mode::Strict)];
    Dialect::ALL
        .iter()
        .map(|&dialect| dialect.into())
        .chain(modes.map(|(dialect, mode)| Config::new(dialect).with_mode(mode)))
        .collect()
}

fn orders() -> [Order; 4] {
    [
        Order::ASC.with_absent_first(true),
        Order::ASC.with_absent_first(false),
        Order::DESC.with_absent_first(true),
        Order::DESC.with_absent_first(false),
    ]
}

/// The same column with nonsense under its absent rows.
fn with_junk(column: &JsonArray) -> JsonArray {
    let (fields, children, nulls) = column.to_storage().into_parts();
    let is_absent = |row| column.value(row).is_none();
    let tags = children[0]
        .as_primitive::<UInt8Type>()
        .values()
        .iter()
        .enumerate()
        .map(|(row, &tag)| if is_absent(row) { (row * 37) as u8 } else { tag });
    let heads = children[1]
        .as_primitive::<UInt64Type>()
        .values()
        .iter()
        .enumerate()
        .map(|(row, &head)| if is_absent(row) { !row as u64 } else { head });
    let bodies = (0..column.len())
        .map(|row| if is_absent(row) { b"\xFFjunk" } else { children[2].as_binary::<i64>().value(row) });
    let children = vec![
        Arc::new(UInt8Array::from_iter_values(tags)) as _,
        Arc::new(UInt64Array::from_iter_values(heads)) as _,
        Arc::new(LargeBinaryArray::from_iter_values(bodies)) as _,
    ];
    JsonArray::from_storage(&StructArray::new(fields, children, nulls)).unwrap()
}

fn check_masks(left: &JsonArray, right: &JsonArray) {
    let scalar = JsonScalar::from(right.iter().next().flatten());
    for (config, op) in configs().into_iter().flat_map(|config| OPS.map(|op| (config, op))) {
        let masks =
            [compare(left, op, right, config), compare(left, op, &scalar, config), compare(&scalar, op, left, config)]
                .map(Result::unwrap);
        for (row, (left, right)) in left.iter().zip(right.iter()).enumerate() {
            let plain = [(left, right), (left, scalar.value()), (scalar.value(), left)]
                .map(|(left, right)| config.compare(left, op, right));
            assert_eq!(
                masks.each_ref().map(|mask| mask.truth(row)),
                plain,
                "{config:?}: {left:?} {op} {right:?}, scalar {scalar}"
            );
        }
        assert_eq!(masks[0].to_boolean().true_count(), masks[0].iter().filter(|&truth| truth == Truth::True).count());
    }
}

#[test]
fn masks_equal_the_plain_comparison() {
    let any_kind = prop_oneof![
        generate::rows(generate::value(), 0..400),
        generate::rows(generate::number(), 0..400),
        generate::rows(generate::string(), 0..400)
    ];
    check(40, (any_kind, 0..9usize), |(rows, skipped)| {
        let column = with_junk(&parse(&rows));
        let (skipped, len) = (skipped.min(rows.len()), rows.len().saturating_sub(skipped) / 2);
        check_masks(&column.slice(skipped, len), &column.slice(rows.len() - len, len));
    });
}

#[test]
fn masks_hold_where_nearly_every_pair_is_equal() {
    let changes = prop::collection::vec((any::<prop::sample::Index>(), generate::value()), 0..4);
    check(30, (generate::rows(generate::value(), 1..200), changes), |(rows, changes)| {
        // Texts of the same length change bytes without moving the offsets.
        let swap = |(row, text): (usize, &Option<String>)| {
            text.as_ref()
                .map(|text| if row % 23 == 5 { text.replace("abc", "abd").replace('1', "2") } else { text.clone() })
        };
        let mut changed: Vec<_> = rows
            .iter()
            .enumerate()
            .map(swap)
            .map(|text| text.filter(|text| text.parse::<JsonScalar>().is_ok()))
            .collect();
        for (at, value) in changes {
            *at.get_mut(&mut changed) = Some(value);
        }
        check_masks(&parse(&rows), &parse(&changed));
    });
}

#[test]
fn masks_hold_on_both_sides_of_each_block_boundary() {
    let pool = ["\"https://example.org/a\"", "\"https://example.org/b\"", "[1,null]", "1", "null"];
    for len in [0, 1, 63, 64, 65, 127, 128, 129] {
        let rows = |step: usize| {
            parse(&(0..len).map(|row| Some(pool[row / step % pool.len()].to_string())).collect::<Vec<_>>())
        };
        check_masks(&rows(1), &rows(3));
    }
}

#[test]
fn each_order_is_total() {
    for strategy in [generate::value().boxed(), generate::number().boxed()] {
        check(20, prop::collection::vec(strategy.prop_map(Some), 30), |rows| {
            let column = parse(&rows);
            let values: Vec<_> = column.iter().flatten().collect();
            for dialect in total_dialects() {
                let table: Vec<Vec<_>> =
                    values.iter().map(|&a| values.iter().map(|&b| dialect.order(a, b).unwrap()).collect()).collect();
                for (a, b) in (0..30).flat_map(|a| (0..30).map(move |b| (a, b))) {
                    assert_eq!(table[a][b], table[b][a].reverse(), "{dialect}: {} and {}", values[a], values[b]);
                    let breaks_chain = |&c: &usize| {
                        table[a][b].is_le() && table[b][c].is_le() && table[a][c] != table[a][b].then(table[b][c])
                    };
                    assert_eq!(
                        (0..30).find(breaks_chain).map(|c| [a, b, c].map(|row| values[row].to_string())),
                        None,
                        "{dialect}"
                    );
                }
            }
        });
    }
}

/// The order spelt out from the plain comparison, with no kernel in it.
fn plain_order(dialect: Dialect, order: usize, left: Option<Value<'_>>, right: Option<Value<'_>>) -> Ordering {
    let (descending, absent_first) = (order >= 2, order.is_multiple_of(2));
    let is_null = |value: Option<Value<'_>>| {
        value.is_none_or(|value| dialect == Dialect::Couchbase && value.kind() == Kind::Null)
    };
    let ascending = match (left, right) {
        (Some(left), Some(right)) => dialect.order(left, right).unwrap(),
        _ => left.is_some().cmp(&right.is_some()),
    };
    let by_place = if absent_first { is_null(right).cmp(&is_null(left)) } else { is_null(left).cmp(&is_null(right)) };
    by_place.then(if descending { ascending.reverse() } else { ascending })
}

#[test]
fn keys_order_as_the_order_does_and_equal_values_hash_alike() {
    for strategy in [generate::value().boxed(), generate::number().boxed(), generate::string().boxed()] {
        check(15, prop::collection::vec(prop::option::weighted(0.95, strategy), 50), |rows| {
            let column = with_junk(&parse(&rows));
            for (dialect, (nth, order)) in
                total_dialects().flat_map(|dialect| orders().into_iter().enumerate().map(move |order| (dialect, order)))
            {
                let (keys, hashes) = (sort_keys(&column, order, dialect).unwrap(), hash(&column, dialect).unwrap());
                for (a, b) in (0..50).flat_map(|a| (0..a).map(move |b| (a, b))) {
                    let wanted = plain_order(dialect, nth, column.value(a), column.value(b));
                    assert_eq!(
                        keys.value(a).cmp(keys.value(b)),
                        wanted,
                        "{dialect} {order:?}: {:?} and {:?}",
                        rows[a],
                        rows[b]
                    );
                    assert_eq!(hashes.value(a) == hashes.value(b), wanted.is_eq());
                    assert_eq!(
                        keys.value(a).starts_with(keys.value(b)),
                        wanted.is_eq(),
                        "a key is a prefix of another"
                    );
                }
            }
        });
    }
}

#[test]
fn sorts_are_stable_and_follow_the_order() {
    for strategy in [generate::value().boxed(), generate::number().boxed(), generate::string().boxed()] {
        check(12, (generate::rows(strategy, 0..700), 0..30usize), |(rows, limit)| {
            let column = with_junk(&parse(&rows)).slice(rows.len() / 9, rows.len() - rows.len() / 9);
            for (dialect, (nth, order)) in
                total_dialects().flat_map(|dialect| orders().into_iter().enumerate().map(move |order| (dialect, order)))
            {
                let mut wanted: Vec<_> = (0..column.len() as u32).collect();
                wanted.sort_by(|&a, &b| plain_order(dialect, nth, column.value(a as usize), column.value(b as usize)));
                assert_eq!(
                    sort_to_indices(&column, order, None, dialect).unwrap().values(),
                    &wanted[..],
                    "{dialect} {order:?}"
                );
                let root = Expr::parse("$", dialect).unwrap();
                let by_keys = Sorter::new(dialect).by_expr(root.clone(), order).by_expr(root, order);
                assert_eq!(by_keys.indices(&column).unwrap().values(), &wanted[..]);
                wanted.truncate(limit);
                assert_eq!(sort_to_indices(&column, order, Some(limit), dialect).unwrap().values(), &wanted[..]);
            }
        });
    }
}

#[test]
fn groups_and_ranks_follow_the_order() {
    check(15, generate::rows(generate::value(), 0..80), |rows| {
        let column = parse(&rows);
        for dialect in total_dialects() {
            let order = |a: usize, b: usize| plain_order(dialect, 0, column.value(a), column.value(b));
            let firsts: Vec<_> =
                (0..rows.len()).filter(|&row| (0..row).all(|earlier| order(earlier, row).is_ne())).collect();
            assert!(
                distinct(&column, dialect).unwrap().values().iter().map(|&row| row as usize).eq(firsts.iter().copied())
            );
            let (ids, ranks) = (group_ids(&column, dialect).unwrap(), rank(&column, orders()[0], dialect).unwrap());
            for row in 0..rows.len() {
                assert!(order(firsts[ids.value(row) as usize], row).is_eq());
                assert_eq!(
                    ranks.value(row) as usize,
                    1 + (0..rows.len()).filter(|&other| order(other, row).is_lt()).count()
                );
            }
        }
    });
}

#[test]
fn text_round_trips() {
    check(500, generate::value(), |text| {
        let column = parse(&[Some(text.clone())]);
        let printed = column.to_text().value(0).to_string();
        let by_serde = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
        assert_eq!(by_serde(&printed), by_serde(&text));
        assert_eq!(parse(&[Some(printed)]).to_storage(), column.to_storage());
        assert_eq!(texts(&JsonArray::from_storage(&column.to_storage()).unwrap()), texts(&column));
    });
    check(3000, prop_oneof![generate::number(), "-?(0|[1-9][0-9]{0,17})(\\.[0-9]{1,17})?"], |number| {
        let scalar: JsonScalar = number.parse().unwrap();
        assert_eq!(scalar.to_string(), number);
        assert_eq!(scalar.value().unwrap().as_f64(), number.parse().ok());
    });
}

#[test]
fn a_damaged_column_is_refused_or_harmless() {
    let damage = prop::collection::vec((0..3usize, any::<prop::sample::Index>(), any::<u8>()), 1..3);
    check(1500, (prop::collection::vec(generate::value().prop_map(Some), 1..4), damage), |(rows, damage)| {
        let (fields, mut children, _) = parse(&rows).to_storage().into_parts();
        for (child, at, byte) in damage {
            let data = children[child].to_data();
            let mut buffers = data.buffers().to_vec();
            let mut bytes = buffers.pop().unwrap().to_vec();
            if !bytes.is_empty() {
                *at.get_mut(&mut bytes) = byte;
            }
            buffers.push(arrow_buffer::Buffer::from_slice_ref(&bytes));
            children[child] = arrow_array::make_array(data.into_builder().buffers(buffers).build().unwrap());
        }
        match JsonArray::from_storage(&StructArray::new(fields, children, None)) {
            Err(error) => assert_eq!(error.kind(), ErrorKind::InvalidColumn),
            Ok(column) => {
                let reread = JsonArray::from_text(&column.to_text(), Dialect::Actian).unwrap_or(column.clone());
                assert_eq!(reread.to_text(), column.to_text());
                assert_eq!(cmp::eq(&column, &column, Dialect::Postgres).unwrap().true_count(), rows.len());
            }
        }
    });
}

#[test]
fn no_result_depends_on_the_thread_count() {
    check(1, generate::rows(generate::value(), 200), |pool| {
        let lines: String = (0..150_000u64)
            .map(|row| match (row.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 20, row % 8) {
                (mixed, 0..4) => format!("{}\n", mixed as f64 / 7.0),
                (mixed, 4..7) => format!("\"https://example.org/{}\"\n", mixed % 50_000),
                (mixed, _) => format!("{}\n", pool[mixed as usize % pool.len()].as_deref().unwrap_or("null")),
            })
            .collect();
        let run = || {
            let column = JsonArray::from_json_lines(lines.as_bytes(), ParseOptions::default()).unwrap();
            let order = sort_to_indices(&column, Order::DESC, None, Dialect::Mysql8).unwrap();
            let mask = cmp::lt(&column, &column.take(&order).unwrap(), Dialect::Couchbase).unwrap();
            let top = sort_to_indices(&column, Order::ASC, Some(100), Dialect::Postgres).unwrap();
            let by_keys = Sorter::new(Dialect::Mysql8).by("$ desc").unwrap().by("1").unwrap().indices(&column).unwrap();
            assert_eq!(by_keys, order);
            (
                column.to_storage(),
                order,
                mask,
                top,
                sort_keys(&column, Order::DESC, Dialect::Mysql8).unwrap(),
                group_ids(&column, Dialect::StarRocks).unwrap(),
            )
        };
        let single = with_threads(1, run);
        assert!(single.1.values().is_sorted_by_key(|&row| (single.4.value(row as usize), row)));
        assert!(single == with_threads(3, run));
    });
}
