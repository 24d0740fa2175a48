//! Actian's SQL/JSON. It has no order across types; PostgreSQL's ranks only keep hashes apart.

use super::postgres::POSTGRES;
use super::sql::SqlOrder;
use super::values::{AggregateRules, CastRules, SumRule};
use super::{Language, Operator, Rules};
use crate::value::print::Style;
use crate::value::{Duplicates, TextRules};

pub(super) const ACTIAN: Rules = Rules {
    name: "actian",
    aliases: &[],
    text: TextRules { duplicates: Duplicates::KeepFirst, allows_nul: true, ..POSTGRES.text },
    operator: Operator::SqlJson,
    style: Style::Compact,
    casts: CastRules { passes_null: true, ..CastRules::STRICT },
    aggregates: AggregateRules {
        sums: SumRule::Decimals { pads: false },
        skips_null: true,
        gives_null: false,
        joins_json_text: false,
    },
    language: Language::Actian,
    sql: SqlOrder::STANDARD,
    ..POSTGRES
};
