//! Random JSON texts, drawn mostly from the edges on which dialects and code paths part.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// Runs a property on the same cases every time.
pub fn check<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value)) {
    let config = Config { cases, failure_persistence: None, max_shrink_iters: 500, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&strategy, |value| {
        property(value);
        Ok(())
    });
    result.unwrap();
}

pub fn number() -> impl Strategy<Value = String> {
    let centres = select(vec![
        0,
        127,
        1 << 31,
        1 << 32,
        10i128.pow(15),
        1 << 53,
        1 << 54,
        10i128.pow(17),
        1 << 63,
        1 << 64,
        10i128.pow(23),
    ]);
    let offsets = prop_oneof![-2..3i128, select(vec![-1025, -1024, -512, 192, 1024, 2048, 2049])];
    let suffixes = select(vec!["", "", "", ".0", ".5", ".50", "e0", ".000000000000000000001", ".99999999999999999999"]);
    let near_edge = (select(vec!["", "-"]), centres, offsets, suffixes)
        .prop_map(|(sign, centre, offset, suffix)| format!("{sign}{}{suffix}", (centre + offset).abs()));
    let odd = select(vec![
        "0.1",
        "0.10",
        "1e-1",
        "0.1000000000000000055511151231257827",
        "0.09999999999999999999",
        "0.30000000000000004",
        "5e-324",
        "4e-324",
        "1e-400",
        "-1e-400",
        "0e5",
        "1E+2",
        "100.0",
        "0.00001",
        "9.223372036854776e18",
        "1.7976931348623157e308",
        "1e23",
    ]);
    prop_oneof![4 => near_edge, 2 => odd.prop_map(String::from), 1 => any::<f64>().prop_map(|double| format!("{double:?}"))]
}

pub fn string() -> impl Strategy<Value = String> {
    let long = "x".repeat(62);
    let prefixes =
        select(["", "", "abcdef", "abcdefgh", "0123456789abcde", &long, &long.repeat(5)].map(String::from).to_vec());
    let letters = select(vec!["a", "b", " ", "\\u0000", "\\u0001", "é", "\\\"", "\\uffff", "😀", "\\ud7ff"]);
    (prefixes, prop::collection::vec(letters, 0..4))
        .prop_map(|(prefix, letters)| format!("\"{prefix}{}\"", letters.concat()))
}

pub fn scalar() -> impl Strategy<Value = String> {
    prop_oneof![3 => number(), 3 => string(), 3 => select(vec!["null", "true", "false", "1", "1.0", "2"]).prop_map(String::from)]
}

pub fn value() -> impl Strategy<Value = String> {
    scalar().prop_recursive(3, 12, 3, |inner| {
        let keys = select(vec!["a", "b", "aa", "", "a\\u0000", "long key one", "long key two", "é"]);
        let members = (keys, inner.clone()).prop_map(|(key, value)| format!("\"{key}\":{value}"));
        prop_oneof![
            prop::collection::vec(inner, 0..4).prop_map(|elements| format!("[{}]", elements.join(","))),
            prop::collection::vec(members, 0..4).prop_map(|members| format!("{{{}}}", members.join(","))),
        ]
    })
}

/// Rows drawn from a small pool, so that many are equal. `None` is absent.
pub fn rows(
    of: impl Strategy<Value = String>,
    len: impl Into<prop::collection::SizeRange>,
) -> impl Strategy<Value = Vec<Option<String>>> {
    let picks = prop::collection::vec(any::<prop::sample::Index>(), len);
    (prop::collection::vec(prop::option::weighted(0.95, of), 1..60), picks)
        .prop_map(|(pool, picks)| picks.iter().map(|pick| pick.get(&pool).clone()).collect())
}
