//! Couchbase, in which every value is JSON, and so none is ever converted.

mod functions;

use super::interface::Database;
use super::{common, standard};
use crate::expr::function::signature::Signature;
use crate::expr::syntax::grammar::Grammar;
use crate::expr::typed::binder::{Binder, Conversions, List};
use crate::expr::typed::cast::{Allowed, Convert, Target};
use crate::expr::typed::rules::{JsonRules, ParsedLiterals, SqlRules};
use crate::expr::typed::tree::{Operation, Typed};
use crate::expr::typed::types::{JsonAs, Type};
use crate::{Op, Result};

pub(super) struct Couchbase;

static RULES: SqlRules = SqlRules {
    grammar: Grammar::Couchbase,
    has_types: false,
    has_untyped_literals: false,
    plans_constants: false,
    ignores_name_case: false,
    json: JsonRules { parsed_literals: ParsedLiterals::None, ..standard::RULES.json },
    ..standard::RULES
};

static FUNCTIONS: &[&[Signature]] = &[functions::FUNCTIONS, common::EVERYWHERE];

impl Database for Couchbase {
    fn functions(&self) -> &'static [&'static [Signature]] {
        FUNCTIONS
    }
}

impl Conversions for Couchbase {
    fn rules(&self) -> &SqlRules {
        &RULES
    }

    fn type_named(&self, _: &Binder<'_>, _: &str, _: &[i64]) -> Option<Target> {
        None
    }

    fn allows(&self, _: Type, _: Type) -> Allowed {
        Allowed::No
    }

    fn converter(&self) -> Convert {
        |_, value, writer| Ok(Some(writer.value(value)))
    }

    fn cast(&self, _: &Binder<'_>, operand: Typed, _: Target) -> Result<Typed> {
        Ok(operand)
    }

    fn cast_to_json(&self, _: &Binder<'_>, operand: Typed) -> Result<Typed> {
        Ok(operand.retyped(Type::Json))
    }

    fn condition(&self, _: &Binder<'_>, operand: Typed) -> Result<Typed> {
        Ok(operand)
    }

    fn common_type(&self, _: &Binder<'_>, _: usize, _: &[Typed]) -> Result<Type> {
        Ok(Type::Json)
    }

    fn compared_type(&self, _: &Binder<'_>, _: usize, _: &[&Typed], _: JsonAs) -> Result<Type> {
        Ok(Type::Json)
    }

    fn comparison(&self, binder: &Binder<'_>, _: usize, left: Typed, op: Op, right: Typed) -> Result<Typed> {
        binder.compare_as(Type::Json, left, op, right)
    }

    fn comparable(&self, _: &Binder<'_>, operand: Typed, _: Type) -> Result<Typed> {
        Ok(operand)
    }

    fn between(&self, _: &Binder<'_>, _: usize, operands: [Typed; 3]) -> Result<Typed> {
        Ok(Typed::test(Operation::Between, operands))
    }

    fn listed_types(&self, _: &Binder<'_>, _: usize, list: List<'_>) -> Result<Vec<Type>> {
        Ok(vec![Type::Json; list.items.len()])
    }

    fn as_numbers(&self, _: &Binder<'_>, _: usize, _: &str, operands: Vec<Typed>) -> Result<Vec<Typed>> {
        Ok(operands)
    }
}
