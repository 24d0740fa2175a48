//! Couchbase's SQL++.

use super::sql::SqlOrder;
use super::values::{AggregateRules, BooleanRule, CastRules, Manner, SumRule};
use super::{ArrayRule, Language, NumberRule, ObjectRule, Operator, Ranks, Rules};
use crate::value::class::{ARRAY, BOOLEAN, EMPTY_ARRAY, NULL, NUMBER, OBJECT, STRING};
use crate::value::print::Style;
use crate::value::{KeyOrder, NumberRange, Surrogates, TextRules};

const RANKS: Ranks = Ranks::ascending([NULL, BOOLEAN, NUMBER, STRING, EMPTY_ARRAY, ARRAY, OBJECT]);

pub(super) const COUCHBASE: Rules = Rules {
    name: "couchbase",
    aliases: &[],
    text: TextRules { numbers: NumberRange::Double, surrogates: Surrogates::Replace, ..TextRules::NEUTRAL },
    ranks: RANKS,
    root_ranks: RANKS,
    numbers: NumberRule::Binary { max_integer: i64::MAX as u64, whole_doubles_are_integers: true },
    arrays: ArrayRule::ElementsFirst,
    objects: ObjectRule::CountFirst(KeyOrder::Bytes),
    operator: Operator::NullAware,
    absent_first: true,
    style: Style::Couchbase,
    casts: CastRules {
        manner: Manner::Lenient,
        booleans: BooleanRule::Anything,
        prints_containers: false,
        ..CastRules::STRICT
    },
    aggregates: AggregateRules { sums: SumRule::Numbers, skips_null: true, gives_null: true, joins_json_text: false },
    language: Language::Couchbase,
    sql: SqlOrder::STANDARD,
    locale: None,
};
