//! How tightly each operator binds.

use crate::expr::syntax::grammar::Grammar::{self, Couchbase, Mysql, Postgres, Standard, StarRocks};

pub(super) const OR: u8 = 10;
pub(super) const XOR: u8 = 12;
pub(super) const AND: u8 = 14;
pub(super) const NOT: u8 = 16;
pub(super) const LOOSE_IS: u8 = 17;
pub(super) const COMPARISON: u8 = 18;
/// Only Couchbase binds `<` tighter than `=`.
pub(super) const ORDERING: u8 = 19;
pub(super) const PREDICATE: u8 = 20;
pub(super) const TIGHT_IS: u8 = 22;
pub(super) const OTHER: u8 = 24;
pub(super) const SUM: u8 = 30;
pub(super) const PRODUCT: u8 = 32;
pub(super) const POWER: u8 = 34;
pub(super) const COLLATE: u8 = 35;
pub(super) const SIGN: u8 = 36;
pub(super) const POSTFIX: u8 = 40;

/// 0 for what is no operator.
pub(super) fn level_of(symbol: &str, grammar: Grammar) -> u8 {
    match (symbol, grammar) {
        ("or", _) | ("||", Mysql | StarRocks) => OR,
        ("xor", Mysql | StarRocks) => XOR,
        ("and", _) | ("&&", Mysql | StarRocks) => AND,
        ("is", Postgres | Standard) | ("isnull" | "notnull", Postgres) => LOOSE_IS,
        ("is", Couchbase) => TIGHT_IS,
        ("<" | "<=" | ">" | ">=", Couchbase) => ORDERING,
        ("is" | "=" | "<>" | "<" | "<=" | ">" | ">=", _) | ("==", Couchbase) | ("<=>", Mysql | StarRocks) => COMPARISON,
        ("in" | "between" | "like", _) | ("ilike" | "similar", Postgres | Standard) | ("within", Couchbase) => {
            PREDICATE
        }
        ("regexp" | "rlike" | "member" | "sounds", Mysql | StarRocks) => PREDICATE,
        ("+" | "-", _) => SUM,
        ("*" | "/" | "%", _) | ("div" | "mod", Mysql | StarRocks) => PRODUCT,
        ("^", _) => POWER,
        ("collate", _) | ("at", Postgres | Standard) => COLLATE,
        ("::", Postgres) | ("->" | "->>", Mysql | StarRocks) => POSTFIX,
        _ if !symbol.is_empty() && symbol.chars().all(|letter| "+-*/<>=~!@#%^&|?".contains(letter)) => OTHER,
        _ => 0,
    }
}
