//! StarRocks and Selena, which cast a value where another type is needed, and give NULL if that fails.

mod casts;
mod functions;

use super::interface::Database;
use super::{common, converting};
use crate::expr::function::signature::Signature;
use crate::expr::syntax::grammar::{Grammar, RegexSyntax};
use crate::expr::typed::binder::{Binder, Conversions, List};
use crate::expr::typed::cast::{Allowed, Convert, Target};
use crate::expr::typed::rules::{JsonRules, NumericRules, ParsedLiterals, Quotient, SqlRules, StringRules, TimeRules};
use crate::expr::typed::tree::{Stop, Typed, known_types};
use crate::expr::typed::types::{Coercibility, JsonAs, Type, Width};
use crate::{Op, Result};

pub(super) struct StarRocks;

static RULES: SqlRules = SqlRules {
    grammar: Grammar::StarRocks,
    regex: RegexSyntax::Advanced,
    has_types: true,
    converts_any_type: true,
    has_untyped_literals: false,
    plans_constants: false,
    stops_at_null: false,
    ignores_name_case: true,
    json: JsonRules {
        doubles_as_text: false,
        unquotes_null: false,
        holds_unless_zero: false,
        has_between: true,
        has_in: false,
        parsed_literals: ParsedLiterals::Delimited,
    },
    numbers: NumericRules {
        narrowest: Width::Int,
        has_unsigned: false,
        scales_by_value: false,
        prints_scale_of_type: false,
        max_whole_digits: Some(81),
        quotient: Quotient::UpToTwelve,
        fails_on_zero: false,
        rounds_doubles_to_even: false,
        rounds_to_integer: false,
        floors_to_integer: false,
    },
    text: StringRules { keeps_collation: false, refuses_last_escape: false, has_uuid: false },
    times: TimeRules { has_zones: false, prints_digits_of_unit: true },
};

static FUNCTIONS: &[&[Signature]] =
    &[functions::FUNCTIONS, converting::FUNCTIONS, common::WITH_TYPES, common::EVERYWHERE];

impl Database for StarRocks {
    fn functions(&self) -> &'static [&'static [Signature]] {
        FUNCTIONS
    }
}

impl Conversions for StarRocks {
    fn rules(&self) -> &SqlRules {
        &RULES
    }

    fn type_named(&self, binder: &Binder<'_>, name: &str, numbers: &[i64]) -> Option<Target> {
        let ty = match (name, numbers) {
            ("decimal" | "dec" | "numeric", _) => return converting::decimal_type(numbers),
            ("char" | "varchar" | "string" | "text", _) => binder.text(Coercibility::Literal),
            ("bigint" | "int8", []) => Type::BIGINT,
            ("int" | "integer" | "int4", []) => Type::Integer(Width::Int),
            ("smallint" | "int2", []) => Type::Integer(Width::Small),
            ("boolean" | "bool", []) => Type::Boolean,
            ("json", []) => Type::Json,
            ("date", []) => Type::Date,
            ("datetime", []) => Type::Timestamp(6),
            _ => converting::float_type(name, numbers)?,
        };
        Some(ty.into())
    }

    fn allows(&self, from: Type, to: Type) -> Allowed {
        converting::allows(from, to)
    }

    fn converter(&self) -> Convert {
        casts::cast
    }

    fn cast(&self, binder: &Binder<'_>, operand: Typed, to: Target) -> Result<Typed> {
        binder.cast_by_type(operand, to)
    }

    fn cast_to_json(&self, binder: &Binder<'_>, operand: Typed) -> Result<Typed> {
        binder.cast(operand, Type::Json)
    }

    fn condition(&self, binder: &Binder<'_>, operand: Typed) -> Result<Typed> {
        binder.cast(operand, Type::Boolean)
    }

    fn common_type(&self, binder: &Binder<'_>, at: usize, results: &[Typed]) -> Result<Type> {
        if known_types(results).contains(&Type::Json) {
            Ok(Type::Json)
        } else {
            converting::common_type(binder, at, results)
        }
    }

    fn compared_type(&self, binder: &Binder<'_>, at: usize, operands: &[&Typed], json_as: JsonAs) -> Result<Type> {
        converting::compared_type(binder, at, operands, json_as)
    }

    fn comparison(&self, binder: &Binder<'_>, at: usize, left: Typed, op: Op, right: Typed) -> Result<Typed> {
        binder.plain_comparison(at, left, op, right)
    }

    fn comparable(&self, binder: &Binder<'_>, operand: Typed, ty: Type) -> Result<Typed> {
        binder.cast(operand, ty)
    }

    fn between(&self, binder: &Binder<'_>, at: usize, operands: [Typed; 3]) -> Result<Typed> {
        let ty = binder.compared_type(at, &operands.each_ref(), JsonAs::Json)?;
        binder.between_as(ty, operands, Stop::AtFalse)
    }

    fn listed_types(&self, binder: &Binder<'_>, at: usize, list: List<'_>) -> Result<Vec<Type>> {
        if !list.is_case && list.has_json() {
            return Err(binder.refuse(at, "does not support IN on JSON; write `x = a OR x = b`"));
        }
        Ok(vec![binder.compared_type(at, &list.all(), JsonAs::Json)?; list.items.len()])
    }

    fn as_numbers(&self, binder: &Binder<'_>, _: usize, _: &str, operands: Vec<Typed>) -> Result<Vec<Typed>> {
        converting::as_numbers(binder, operands)
    }
}
