//! PostgreSQL.

mod functions;

use super::common;
use super::standard::{self, Standard};
use crate::expr::syntax::grammar::Grammar;
use crate::expr::typed::rules::SqlRules;

pub(super) static POSTGRES: Standard = Standard {
    rules: SqlRules { grammar: Grammar::Postgres, ignores_name_case: false, ..standard::RULES },
    functions: &[functions::FUNCTIONS, standard::FUNCTIONS, common::WITH_TYPES, common::EVERYWHERE],
    json_types: &["jsonb"],
};
