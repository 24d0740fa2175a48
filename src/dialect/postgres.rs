//! PostgreSQL's `jsonb`.

use super::collation::Collation;
use super::sql::{Collations, SqlOrder};
use super::values::{AggregateRules, CastRules, SumRule};
use super::{ArrayRule, Language, NumberRule, ObjectRule, Operator, Ranks, Rules};
use crate::value::class::{ARRAY, BOOLEAN, EMPTY_ARRAY, NULL, NUMBER, OBJECT, STRING};
use crate::value::print::Style;
use crate::value::{KeyOrder, NumberRange, TextRules};

pub(super) const POSTGRES: Rules = Rules {
    name: "postgres",
    aliases: &["postgresql"],
    text: TextRules { numbers: NumberRange::Numeric, allows_nul: false, ..TextRules::NEUTRAL },
    ranks: Ranks::ascending([NULL, STRING, NUMBER, BOOLEAN, EMPTY_ARRAY, ARRAY, OBJECT]),
    // The server keeps a lone scalar as an array of one, so `[]` is shorter than any of them.
    root_ranks: Ranks::ascending([EMPTY_ARRAY, NULL, STRING, NUMBER, BOOLEAN, ARRAY, OBJECT]),
    numbers: NumberRule::Exact,
    arrays: ArrayRule::LengthFirst,
    objects: ObjectRule::CountFirst(KeyOrder::Length),
    operator: Operator::FollowsOrder,
    absent_first: false,
    style: Style::Postgres,
    casts: CastRules::STRICT,
    aggregates: AggregateRules {
        sums: SumRule::Decimals { pads: true },
        skips_null: false,
        gives_null: false,
        joins_json_text: true,
    },
    language: Language::Postgres,
    sql: SqlOrder { collation: Collation::C, collations: Collations::Postgres, ..SqlOrder::STANDARD },
    locale: None,
};
