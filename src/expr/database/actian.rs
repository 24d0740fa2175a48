//! Actian, whose SQL around its paths is the standard's.

use super::common;
use super::standard::{self, Standard};

pub(super) static ACTIAN: Standard = Standard {
    rules: standard::RULES,
    functions: &[standard::FUNCTIONS, common::WITH_TYPES, common::EVERYWHERE],
    json_types: &["json", "jsonb"],
};
