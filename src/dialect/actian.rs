//! Actian's SQL/JSON. It has no order across types; PostgreSQL's ranks only keep hashes apart.

use super::postgres::POSTGRES;
use super::sql::SqlOrder;
use super::{Language, Operator, Rules};
use crate::value::print::Style;
use crate::value::{Duplicates, TextRules};

pub(super) const ACTIAN: Rules = Rules {
    name: "actian",
    aliases: &[],
    text: TextRules { duplicates: Duplicates::KeepFirst, allows_nul: true, ..POSTGRES.text },
    operator: Operator::SqlJson,
    style: Style::Compact,
    language: Language::Actian,
    sql: SqlOrder::STANDARD,
    ..POSTGRES
};
