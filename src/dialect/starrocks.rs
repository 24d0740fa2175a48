//! StarRocks and Selena. They refuse JSON in `ORDER BY`, so the total order is ours.

use super::collation::Collation;
use super::sql::SqlOrder;
use super::values::{AggregateRules, BooleanRule, CastRules, Manner, SumRule};
use super::{ArrayRule, Language, NumberRule, ObjectRule, Operator, Ranks, Rules};
use crate::value::class::{ARRAY, BOOLEAN, EMPTY_ARRAY, NULL, NUMBER, OBJECT, STRING};
use crate::value::print::Style;
use crate::value::{Duplicates, NumberRange, Surrogates, TextRules};

const RANKS: Ranks = Ranks::ascending([NULL, BOOLEAN, EMPTY_ARRAY, ARRAY, OBJECT, NUMBER, STRING]);

pub(super) const STARROCKS: Rules = Rules {
    name: "starrocks",
    aliases: &[],
    text: TextRules {
        duplicates: Duplicates::KeepFirst,
        numbers: NumberRange::DoubleAndExponent,
        surrogates: Surrogates::Keep,
        ..TextRules::NEUTRAL
    },
    ranks: RANKS,
    root_ranks: RANKS,
    numbers: NumberRule::Binary { max_integer: u64::MAX, whole_doubles_are_integers: false },
    arrays: ArrayRule::LengthFirst,
    objects: ObjectRule::LackedKey,
    operator: Operator::Lopsided,
    absent_first: true,
    style: Style::StarRocks,
    casts: CastRules {
        manner: Manner::Lenient,
        booleans: BooleanRule::NumbersAndWords,
        casts_operands: true,
        ..CastRules::STRICT
    },
    aggregates: AggregateRules { sums: SumRule::Doubles, skips_null: false, gives_null: false, joins_json_text: false },
    language: Language::StarRocks,
    sql: SqlOrder { collation: Collation::C, orders_json: false, ..SqlOrder::STANDARD },
    locale: None,
};

pub(super) const SELENA: Rules = Rules { name: "selena", ..STARROCKS };
