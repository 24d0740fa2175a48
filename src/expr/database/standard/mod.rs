//! The SQL standard's strict types: an expression is refused where a value of another type stands.

mod functions;

pub(super) use self::functions::FUNCTIONS;
use super::interface::Database;
use crate::dialect::zone::TimeZone;
use crate::expr::function::casts::strict;
use crate::expr::function::signature::Signature;
use crate::expr::syntax::grammar::{Grammar, RegexSyntax};
use crate::expr::typed::binder::{Binder, Conversions, List};
use crate::expr::typed::cast::{Allowed, Convert, Target, second_digits};
use crate::expr::typed::function::{Args, Function, Written};
use crate::expr::typed::rules::{JsonRules, NumericRules, ParsedLiterals, Quotient, SqlRules, StringRules, TimeRules};
use crate::expr::typed::tree::{Typed, known_types, listed};
use crate::expr::typed::types::{Coercibility, JsonAs, Type, Width, widest};
use crate::value::Writer;
use crate::{Op, Result};

/// A database that follows the standard in its conversions.
pub(super) struct Standard {
    pub rules: SqlRules,
    pub functions: &'static [&'static [Signature]],
    /// The names of the type that holds parsed JSON.
    pub json_types: &'static [&'static str],
}

pub(super) const RULES: SqlRules = SqlRules {
    grammar: Grammar::Standard,
    regex: RegexSyntax::Advanced,
    has_types: true,
    converts_any_type: false,
    has_untyped_literals: true,
    plans_constants: true,
    stops_at_null: false,
    ignores_name_case: true,
    json: JsonRules {
        doubles_as_text: false,
        unquotes_null: false,
        holds_unless_zero: false,
        has_between: true,
        has_in: true,
        parsed_literals: ParsedLiterals::All,
    },
    numbers: NumericRules {
        narrowest: Width::Int,
        has_unsigned: false,
        scales_by_value: true,
        prints_scale_of_type: false,
        max_whole_digits: None,
        quotient: Quotient::Significant,
        fails_on_zero: true,
        rounds_doubles_to_even: true,
        rounds_to_integer: true,
        floors_to_integer: false,
    },
    text: StringRules { keeps_collation: true, refuses_last_escape: true, has_uuid: true },
    times: TimeRules { has_zones: true, prints_digits_of_unit: false },
};

impl Database for Standard {
    fn functions(&self) -> &'static [&'static [Signature]] {
        self.functions
    }
}

impl Conversions for Standard {
    fn rules(&self) -> &SqlRules {
        &self.rules
    }

    fn type_named(&self, binder: &Binder<'_>, name: &str, numbers: &[i64]) -> Option<Target> {
        let text = binder.text(Coercibility::Literal);
        let ty = match (name, numbers) {
            ("decimal" | "dec" | "numeric", _) => return decimal_type(numbers),
            ("varchar" | "character varying" | "nvarchar", &[length @ (1..)]) => {
                return Some(Target { length: Some(length as usize), ..text.into() });
            }
            ("text" | "varchar" | "character varying" | "nvarchar" | "jsonpath", []) => text,
            ("bigint" | "int8", []) => Type::BIGINT,
            ("int" | "integer" | "int4", []) => Type::Integer(Width::Int),
            ("smallint" | "int2", []) => Type::Integer(Width::Small),
            ("boolean" | "bool", []) => Type::Boolean,
            ("real" | "float4", []) | ("float", [1..=24]) => Type::Real,
            ("double precision" | "float8", []) | ("float", [] | [25..=53]) => Type::Double,
            (_, []) if self.json_types.contains(&name) => Type::Json,
            ("date", []) => Type::Date,
            ("time" | "time without time zone", _) => Type::Time(second_digits(numbers, 6)?),
            ("timestamp" | "timestamp without time zone", _) => Type::Timestamp(second_digits(numbers, 6)?),
            ("timestamptz" | "timestamp with time zone", []) => Type::TimestampTz,
            ("uuid", []) => Type::Uuid,
            ("text[]" | "varchar[]", []) => Type::TextArray,
            _ => return None,
        };
        Some(ty.into())
    }

    fn allows(&self, from: Type, to: Type) -> Allowed {
        strict::allows(from, to)
    }

    fn converter(&self) -> Convert {
        strict::cast
    }

    fn cast(&self, binder: &Binder<'_>, operand: Typed, to: Target) -> Result<Typed> {
        binder.cast_by_type(operand, to)
    }

    fn cast_to_json(&self, binder: &Binder<'_>, operand: Typed) -> Result<Typed> {
        match operand.ty {
            Type::Other(_) => binder.cast(operand, Type::Json),
            from if from.is_temporal() || matches!(from, Type::Real | Type::Double | Type::Decimal(_)) => {
                binder.folded_constants(operand.map(ToJson(from, binder.config.zone), Type::Json))
            }
            _ => Ok(operand.retyped(Type::Json)),
        }
    }

    fn condition(&self, binder: &Binder<'_>, operand: Typed) -> Result<Typed> {
        if !operand.ty.widens_to(Type::Boolean) {
            return Err(binder.refuse(operand.at, &format!("needs a boolean here, and this is {}", operand.ty)));
        }
        binder.cast(operand, Type::Boolean)
    }

    fn common_type(&self, binder: &Binder<'_>, at: usize, results: &[Typed]) -> Result<Type> {
        let types = known_types(results);
        if types.iter().all(|ty| ty.is_text()) {
            return binder.merged_text(results).map(Type::Text);
        }
        widest(&types).ok_or_else(|| {
            let names = listed(results.iter().filter(|result| !result.ty.is_open()), "and");
            binder.refuse(at, &format!("has no common type for {names}; add a cast"))
        })
    }

    fn compared_type(&self, binder: &Binder<'_>, at: usize, operands: &[&Typed], _: JsonAs) -> Result<Type> {
        let refusal =
            || binder.refuse(at, &format!("cannot compare {}; add a cast", listed(operands.iter().copied(), "with")));
        operand_type(&known_types(operands.iter().copied())).ok_or_else(refusal)
    }

    fn comparison(&self, binder: &Binder<'_>, at: usize, left: Typed, op: Op, right: Typed) -> Result<Typed> {
        binder.plain_comparison(at, left, op, right)
    }

    fn comparable(&self, binder: &Binder<'_>, operand: Typed, ty: Type) -> Result<Typed> {
        binder.cast(operand, ty)
    }

    fn between(&self, binder: &Binder<'_>, at: usize, operands: [Typed; 3]) -> Result<Typed> {
        let [value, low, high] = operands;
        let above = binder.comparison(at, value.clone(), Op::GtEq, low)?;
        let below = binder.comparison(at, value, Op::LtEq, high)?;
        Ok(binder.junction(vec![above, below], false))
    }

    fn listed_types(&self, binder: &Binder<'_>, at: usize, list: List<'_>) -> Result<Vec<Type>> {
        let are_constant = list.items.iter().all(|item| item.is_constant());
        match binder.compared_type(at, &list.all(), JsonAs::Json) {
            Ok(ty) if are_constant => Ok(vec![ty; list.items.len()]),
            _ => list.pairwise(binder, at, JsonAs::Json),
        }
    }

    fn as_numbers(&self, binder: &Binder<'_>, at: usize, what: &str, operands: Vec<Typed>) -> Result<Vec<Typed>> {
        let known = known_types(&operands);
        let ty = match operand_type(&known) {
            Some(ty) if ty.is_number() => ty,
            None if known.is_empty() && what.starts_with(char::is_alphabetic) && operands.len() == 1 => Type::Double,
            _ => {
                return Err(binder.refuse(at, &format!("has no `{what}` for {}; add a cast", listed(&operands, "and"))));
            }
        };
        operands.into_iter().map(|operand| binder.cast(operand, ty)).collect()
    }
}

/// From a type whose JSON form is another value.
#[derive(Debug, PartialEq)]
struct ToJson(Type, TimeZone);

impl Function for ToJson {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        strict::to_json(self.0, self.1, args.value(0), writer).map(Some)
    }
}

/// A real meets any other number as a double.
fn operand_type(types: &[Type]) -> Option<Type> {
    match widest(types)? {
        Type::Real if types.iter().any(|&ty| ty != Type::Real) => Some(Type::Double),
        ty => Some(ty),
    }
}

fn decimal_type(numbers: &[i64]) -> Option<Target> {
    let digits = match *numbers {
        [] => None,
        [precision @ 1..=1000] => Some((precision, 0)),
        [precision @ 1..=1000, scale @ -1000..=1000] => Some((precision, scale)),
        _ => return None,
    };
    Some(Target { digits, ..Type::NUMERIC.into() })
}
