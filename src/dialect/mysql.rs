//! MySQL. The two versions compare alike, and differ in how they read and print text.

use super::collation::{Collation, MysqlCollation};
use super::sql::{Collations, SqlOrder};
use super::values::{AggregateRules, BooleanRule, CastRules, Manner, SumRule};
use super::{ArrayRule, Language, NumberRule, ObjectRule, Operator, Ranks, Rules};
use crate::value::class::{ARRAY, BOOLEAN, EMPTY_ARRAY, NULL, NUMBER, OBJECT, STRING};
use crate::value::print::Style;
use crate::value::{Duplicates, KeyOrder, NumberRange, TextRules};

const RANKS: Ranks = Ranks::ascending([NULL, NUMBER, STRING, OBJECT, EMPTY_ARRAY, ARRAY, BOOLEAN]);

pub(super) const MYSQL8: Rules = Rules {
    name: "mysql8",
    aliases: &["mysql"],
    text: TextRules { max_depth: 100, max_key_bytes: 65_535, numbers: NumberRange::Double, ..TextRules::NEUTRAL },
    ranks: RANKS,
    root_ranks: RANKS,
    numbers: NumberRule::ShortestDigits,
    arrays: ArrayRule::ElementsFirst,
    objects: ObjectRule::CountFirst(KeyOrder::Length),
    operator: Operator::FollowsOrder,
    absent_first: true,
    style: Style::Mysql8,
    casts: CastRules {
        manner: Manner::Coerce,
        booleans: BooleanRule::Numbers,
        has_typed_scalars: true,
        ..CastRules::STRICT
    },
    aggregates: AggregateRules { sums: SumRule::Doubles, skips_null: false, gives_null: false, joins_json_text: true },
    language: Language::Mysql8,
    sql: SqlOrder {
        collation: Collation::Mysql(MysqlCollation::UnicodeAiCi),
        collations: Collations::Mysql(MysqlCollation::OF_8),
        max_sort_length: Some(1024),
        ..SqlOrder::STANDARD
    },
    locale: None,
};

pub(super) const MYSQL57: Rules = Rules {
    name: "mysql57",
    aliases: &[],
    text: TextRules { duplicates: Duplicates::KeepFirst, scalars_nest: true, ..MYSQL8.text },
    style: Style::Mysql57,
    casts: CastRules { reads_dates_from_strings: false, ..MYSQL8.casts },
    language: Language::Mysql57,
    sql: SqlOrder {
        collation: Collation::Mysql(MysqlCollation::GeneralCi),
        collations: Collations::Mysql(MysqlCollation::OF_57),
        ..MYSQL8.sql
    },
    ..MYSQL8
};
