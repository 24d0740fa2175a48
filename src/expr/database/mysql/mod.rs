//! MySQL, which makes what it can of a value: `'4 apples'` is 4.

mod functions;
mod origins;

use super::interface::Database;
use super::{common, converting};
use crate::dialect::Language;
use crate::expr::function::call::{OnRow, Row};
use crate::expr::function::casts::coercing;
use crate::expr::function::signature::Signature;
use crate::expr::syntax::grammar::{Grammar, RegexSyntax};
use crate::expr::typed::binder::{Binder, Conversions, List};
use crate::expr::typed::cast::{Allowed, Convert, Target, second_digits};
use crate::expr::typed::rules::{JsonRules, NumericRules, ParsedLiterals, Quotient, SqlRules, StringRules, TimeRules};
use crate::expr::typed::tree::{Operation, Stop, Typed, known_types};
use crate::expr::typed::types::{Coercibility, JsonAs, Type, Width};
use crate::value::Tag;
use crate::value::temporal::MICROS_A_DAY;
use crate::{Op, Result};

pub(super) struct Mysql {
    rules: SqlRules,
    functions: &'static [&'static [Signature]],
    has_float_casts: bool,
    /// Whether `IN` compares JSON as JSON, and not by its text.
    has_json_in: bool,
}

const RULES: SqlRules = SqlRules {
    grammar: Grammar::Mysql,
    regex: RegexSyntax::Icu,
    has_types: true,
    converts_any_type: true,
    has_untyped_literals: false,
    plans_constants: false,
    stops_at_null: true,
    ignores_name_case: true,
    json: JsonRules {
        doubles_as_text: true,
        unquotes_null: true,
        holds_unless_zero: true,
        has_between: false,
        has_in: false,
        parsed_literals: ParsedLiterals::None,
    },
    numbers: NumericRules {
        narrowest: Width::Big,
        has_unsigned: true,
        scales_by_value: false,
        prints_scale_of_type: true,
        max_whole_digits: Some(81),
        quotient: Quotient::InGroups,
        fails_on_zero: false,
        rounds_doubles_to_even: true,
        rounds_to_integer: true,
        floors_to_integer: true,
    },
    text: StringRules { keeps_collation: false, refuses_last_escape: false, has_uuid: false },
    times: TimeRules { has_zones: false, prints_digits_of_unit: true },
};

pub(super) static MYSQL8: Mysql = Mysql {
    rules: RULES,
    functions: &[
        functions::SINCE_8,
        functions::FUNCTIONS,
        converting::FUNCTIONS,
        common::WITH_TYPES,
        common::EVERYWHERE,
    ],
    has_float_casts: true,
    has_json_in: true,
};

pub(super) static MYSQL57: Mysql = Mysql {
    rules: SqlRules { regex: RegexSyntax::Posix, json: JsonRules { holds_unless_zero: false, ..RULES.json }, ..RULES },
    functions: &[functions::FUNCTIONS, converting::FUNCTIONS, common::WITH_TYPES, common::EVERYWHERE],
    has_float_casts: false,
    has_json_in: false,
};

impl Database for Mysql {
    fn functions(&self) -> &'static [&'static [Signature]] {
        self.functions
    }
}

impl Conversions for Mysql {
    fn rules(&self) -> &SqlRules {
        &self.rules
    }

    fn type_named(&self, binder: &Binder<'_>, name: &str, numbers: &[i64]) -> Option<Target> {
        let text = binder.text(Coercibility::Column);
        let ty = match (name, numbers) {
            ("decimal" | "dec", _) => return converting::decimal_type(numbers),
            ("char" | "character", &[length @ (0..)]) => {
                return Some(Target { length: Some(length as usize), ..text.into() });
            }
            ("char" | "character", []) => text,
            ("signed" | "signed integer", []) => Type::BIGINT,
            ("unsigned" | "unsigned integer", []) => Type::Integer(Width::Unsigned),
            ("json", []) => Type::Json,
            ("date", []) => Type::Date,
            ("time", _) => Type::Time(second_digits(numbers, 0)?),
            ("datetime", _) => Type::Timestamp(second_digits(numbers, 0)?),
            _ => converting::float_type(name, numbers).filter(|_| self.has_float_casts)?,
        };
        Some(ty.into())
    }

    fn allows(&self, from: Type, to: Type) -> Allowed {
        converting::allows(from, to)
    }

    fn converter(&self) -> Convert {
        coercing::cast
    }

    fn cast(&self, binder: &Binder<'_>, operand: Typed, to: Target) -> Result<Typed> {
        origins::cast(binder, operand, to)
    }

    fn cast_to_json(&self, binder: &Binder<'_>, operand: Typed) -> Result<Typed> {
        if operand.ty.is_text() { Ok(operand.retyped(Type::Json)) } else { binder.cast(operand, Type::Json) }
    }

    fn condition(&self, binder: &Binder<'_>, operand: Typed) -> Result<Typed> {
        match operand.ty {
            Type::Json if self.rules.json.holds_unless_zero => Ok(Typed::test(Operation::IsNotZero, [operand])),
            // MySQL 5.7 rounds JSON to an integer.
            Type::Json => binder.condition(binder.cast(operand, Type::BIGINT)?),
            _ => binder.cast(operand, Type::Boolean),
        }
    }

    fn common_type(&self, binder: &Binder<'_>, at: usize, results: &[Typed]) -> Result<Type> {
        let types = known_types(results);
        if !types.is_empty() && types.iter().all(|ty| ty.is_truth()) {
            return Ok(Type::Flag);
        }
        converting::common_type(binder, at, results)
    }

    fn compared_type(&self, binder: &Binder<'_>, at: usize, operands: &[&Typed], json_as: JsonAs) -> Result<Type> {
        converting::compared_type(binder, at, operands, json_as)
    }

    fn comparison(&self, binder: &Binder<'_>, at: usize, left: Typed, op: Op, right: Typed) -> Result<Typed> {
        let is_day_and_text =
            |day: &Typed, text: &Typed| day.ty == Type::Date && text.ty.is_text() && !text.is_constant();
        // The text is then taken for a day, whatever time it has.
        if is_day_and_text(&left, &right) || is_day_and_text(&right, &left) {
            return binder.compare_as(Type::Date, left, op, right);
        }
        let (left, right) = match binder.language() {
            Language::Mysql8 => (origins::beside(binder, left.clone(), &right), origins::beside(binder, right, &left)),
            _ => (left, right),
        };
        binder.plain_comparison(at, left, op, right)
    }

    fn comparable(&self, binder: &Binder<'_>, operand: Typed, ty: Type) -> Result<Typed> {
        match ty {
            Type::Json => binder.cast_to_json(operand),
            Type::Timestamp(_) | Type::Date if operand.ty.is_text() => text_as_date(binder, operand, ty),
            _ => binder.cast(operand, ty),
        }
    }

    fn between(&self, binder: &Binder<'_>, at: usize, operands: [Typed; 3]) -> Result<Typed> {
        let ty = binder.compared_type(at, &operands.each_ref(), JsonAs::Text)?;
        // The upper bound is worked out even where the lower one decides, so it may fail there.
        let stop = if operands[2].is_constant() { Stop::AtFalse } else { Stop::Never };
        binder.between_as(ty, operands, stop)
    }

    fn listed_types(&self, binder: &Binder<'_>, at: usize, list: List<'_>) -> Result<Vec<Type>> {
        let is_other_column = |item: &Typed| item.ty != Type::Json && !item.is_constant();
        // The server compares these in ways that depend on the order of the list.
        if !list.is_case && list.has_json() && list.value.ty != Type::Json && list.items.iter().any(is_other_column) {
            return Err(binder.unsupported(at, "IN with both JSON and other columns in its list"));
        }
        // One item makes it a plain `=`.
        if !list.is_case && list.has_json() && (self.has_json_in || list.items.len() == 1) {
            return Ok(vec![Type::Json; list.items.len()]);
        }
        let mut types = list.pairwise(binder, at, JsonAs::Text)?;
        if types.iter().any(|ty| ty.is_text()) {
            let text = binder.compared_text(at, &list.all())?;
            types.iter_mut().filter(|ty| ty.is_text()).for_each(|ty| *ty = text);
        }
        Ok(types)
    }

    fn as_numbers(&self, binder: &Binder<'_>, _: usize, _: &str, operands: Vec<Typed>) -> Result<Vec<Typed>> {
        converting::as_numbers(binder, operands)
    }
}

/// Text that is no date is refused if it is a constant, and else lies before every date.
fn text_as_date(binder: &Binder<'_>, text: Typed, ty: Type) -> Result<Typed> {
    if let Some(constant) =
        text.constant().filter(|text| coercing::parse_datetime(text.payload, binder.config.zone).is_none())
    {
        return Err(binder.error(text.at, &format!("{constant} is not a date")));
    }
    let on_row: OnRow = match ty {
        Type::Date => |row, writer| Ok(Some(writer.temporal(Tag::DATE, micros_in(row).div_euclid(MICROS_A_DAY)))),
        _ => |row, writer| Ok(Some(writer.temporal(Tag::DATETIME, micros_in(row)))),
    };
    Ok(text.map(binder.named("text as a date", on_row), ty).folded(false).0)
}

fn micros_in(row: Row<'_>) -> i64 {
    coercing::parse_datetime(row.text(0), row.config.zone).unwrap_or(i64::MIN)
}
