//! SQL's comparisons: in which type two values meet, and `IN` and `BETWEEN`.

use super::binder::Binder;
use super::node::{Plan, wrong_type};
use super::types::{Coercibility, TextType, Type, Typed, Width, plans_of};
use crate::dialect::collation::Collation;
use crate::dialect::sql::Typing;
use crate::expr::function::casts::{self, parse_mysql_datetime};
use crate::value::Tag;
use crate::value::temporal::MICROS_A_DAY;
use crate::{Config, Dialect, Op, Result, Truth};

/// Compares numbers by value and strings by bytes, as SQL values of one type do.
pub(crate) fn exact() -> Config {
    Config::new(Dialect::Postgres)
}

/// What is being compared, since MySQL takes JSON for its text in some of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JsonAs {
    Json,
    Text,
}

impl Binder<'_> {
    /// The type to which all of the operands are converted.
    pub fn compared_type(&self, at: usize, operands: &[&Typed], json_as: JsonAs) -> Result<Type> {
        let typed: Vec<_> = operands.iter().map(|operand| operand.ty).filter(|ty| !ty.is_open()).collect();
        let (any, all) = (
            |test: fn(Type) -> bool| typed.iter().any(|&ty| test(ty)),
            |test: fn(Type) -> bool| typed.iter().all(|&ty| test(ty)),
        );
        let described = || operands.iter().map(|operand| operand.ty.to_string()).collect::<Vec<_>>().join(" with ");
        let text = || {
            Ok(Type::Text(TextType {
                collation: self.collation_of(at, operands.iter().copied())?,
                coercibility: Coercibility::Explicit,
            }))
        };
        match self.typing() {
            Typing::Dynamic => Ok(Type::Json),
            _ if any(|ty| matches!(ty, Type::Other(_) | Type::TextArray)) => {
                Err(self.unsupported(at, &format!("comparing {}", described())))
            }
            _ if all(Type::is_text) => text(),
            Typing::Strict => match widest(&typed) {
                Some(Type::Real) if !all(|ty| ty == Type::Real) => Ok(Type::Double),
                Some(ty) => Ok(ty),
                None => Err(self.refuse(at, &format!("cannot compare {}; add a cast", described()))),
            },
            _ if json_as == JsonAs::Json && any(|ty| ty == Type::Json) => Ok(Type::Json),
            _ if all(|ty| ty.is_text() || ty == Type::Json) => text(),
            _ if all(|ty| ty.has_date() || ty.is_text()) => Ok(Type::Timestamp(6)),
            _ if all(|ty| matches!(ty, Type::Time(_) | Type::Text(_))) => Ok(Type::Time(6)),
            _ if any(Type::is_temporal) => Err(self.unsupported(at, &format!("comparing {}", described()))),
            _ if operands.iter().all(|operand| is_exact_beside(operand, operands)) => Ok(Type::NUMERIC),
            _ => Ok(Type::Double),
        }
    }

    /// The operand as the kernel is to compare it.
    fn comparable(&self, operand: Typed, ty: Type) -> Result<Plan> {
        let is_coercing = self.typing() == Typing::Coercing;
        match ty {
            Type::Json if self.typing() != Typing::Strict => Ok(self.cast_to_json(operand)?.plan),
            Type::Timestamp(_) | Type::Date if is_coercing && operand.ty.is_text() => self.text_as_date(operand, ty),
            Type::Text(TextType { collation: Collation::Mysql(collation), .. }) => {
                let text = self.cast(operand, ty)?;
                let key = text.plan.clone().map(move |text, writer| {
                    collation.write_key(text.payload, &mut writer.out);
                    Ok(Some(Tag::BLOB))
                });
                Ok(key.made_of(text))
            }
            _ => Ok(self.cast(operand, ty)?.plan),
        }
    }

    /// Text that is no date is refused if it is a constant, and else lies before every date.
    fn text_as_date(&self, text: Typed, ty: Type) -> Result<Plan> {
        if let Some(constant) = text.plan.constant().filter(|text| parse_mysql_datetime(text.payload).is_none()) {
            return Err(self.error(text.at, &format!("{constant} is not a date")));
        }
        let datetime = text.plan.map(move |text, writer| {
            let micros = parse_mysql_datetime(text.payload).unwrap_or(i64::MIN);
            Ok(Some(match ty {
                Type::Date => writer.temporal(Tag::DATE, micros.div_euclid(MICROS_A_DAY)),
                _ => writer.temporal(Tag::DATETIME, micros),
            }))
        });
        Ok(datetime.folded(false).0)
    }

    /// How the kernel compares values of the type.
    pub fn comparing(&self, ty: Type) -> Config {
        match ty {
            Type::Json => Config { mode: None, ..self.config },
            Type::Text(TextType { collation: collation @ Collation::Locale(_), .. }) => exact().collating(collation),
            _ => exact(),
        }
    }

    fn compare_as(&self, ty: Type, left: Typed, op: Op, right: Typed) -> Result<Plan> {
        let pair = [self.comparable(left, ty)?, self.comparable(right, ty)?];
        Ok(Plan::Compare(op, self.comparing(ty), Box::new(pair)).folded(self.typing() == Typing::Strict).0)
    }

    pub fn comparison(&self, at: usize, left: Typed, op: Op, right: Typed, json_as: JsonAs) -> Result<Plan> {
        let is_day_and_text =
            |day: &Typed, text: &Typed| day.ty == Type::Date && text.ty.is_text() && !text.plan.is_constant();
        let ty = match self.typing() {
            // MySQL then takes the text for a day, whatever time it has.
            Typing::Coercing if is_day_and_text(&left, &right) || is_day_and_text(&right, &left) => Type::Date,
            _ => self.compared_type(at, &[&left, &right], json_as)?,
        };
        self.compare_as(ty, left, op, right)
    }

    pub fn between(&self, at: usize, [value, low, high]: [Typed; 3]) -> Result<Plan> {
        let common = match self.typing() {
            Typing::Dynamic => return Ok(Plan::Between(plans_of([value, low, high]))),
            Typing::Strict => None,
            Typing::Casting => Some(self.compared_type(at, &[&value, &low, &high], JsonAs::Json)?),
            Typing::Coercing => Some(self.compared_type(at, &[&value, &low, &high], JsonAs::Text)?),
        };
        // MySQL works out the upper bound even where the lower one decides, so it may fail there.
        let needs_both = self.typing() == Typing::Coercing && !high.plan.is_constant();
        value.plan.clone().shared(|plan| {
            let value = Typed { plan, ..value };
            let compare = |op, bound| match common {
                Some(ty) => self.compare_as(ty, value.clone(), op, bound),
                None => self.comparison(at, value.clone(), op, bound, JsonAs::Json),
            };
            let tests = vec![compare(Op::GtEq, low)?, compare(Op::LtEq, high)?];
            Ok(if needs_both { Plan::EagerAnd(tests) } else { Plan::And(tests) })
        })
    }

    /// The type in which a value meets each item of `IN` or of a simple `CASE`.
    fn types_beside(&self, at: usize, value: &Typed, items: &[Typed], json_as: JsonAs) -> Result<Vec<Type>> {
        let all: Vec<_> = [value].into_iter().chain(items).collect();
        let has_json = all.iter().any(|operand| operand.ty == Type::Json);
        let shared = match self.typing() {
            Typing::Casting => Some(self.compared_type(at, &all, json_as)?),
            Typing::Strict if items.iter().all(|item| item.plan.is_constant()) => {
                self.compared_type(at, &all, json_as).ok()
            }
            _ => (has_json && json_as == JsonAs::Json && self.typing() == Typing::Coercing).then_some(Type::Json),
        };
        if let Some(ty) = shared {
            return Ok(vec![ty; items.len()]);
        }
        let mut types =
            items.iter().map(|item| self.compared_type(at, &[value, item], json_as)).collect::<Result<Vec<_>>>()?;
        if self.typing() == Typing::Coercing && types.iter().any(|ty| ty.is_text()) {
            let text = TextType { collation: self.collation_of(at, all)?, coercibility: Coercibility::Explicit };
            types.iter_mut().filter(|ty| ty.is_text()).for_each(|ty| *ty = Type::Text(text));
        }
        Ok(types)
    }

    /// A test for each item, of whether the value equals it. The value's plan must be cheap to repeat.
    pub fn equal_to_each(&self, at: usize, value: &Typed, items: Vec<Typed>, json_as: JsonAs) -> Result<Vec<Plan>> {
        let types = self.types_beside(at, value, &items, json_as)?;
        items.into_iter().zip(types).map(|(item, ty)| self.compare_as(ty, value.clone(), Op::Eq, item)).collect()
    }

    /// There is at least one item.
    pub fn is_in(&self, at: usize, value: Typed, items: Vec<Typed>) -> Result<Plan> {
        let has_json = value.ty == Type::Json || items.iter().any(|item| item.ty == Type::Json);
        let is_other_column = |item: &Typed| item.ty != Type::Json && !item.plan.is_constant();
        let json_as = match self.typing() {
            Typing::Casting if has_json => {
                return Err(self.refuse(at, "does not support IN on JSON; write `x = a OR x = b`"));
            }
            // The server compares these in ways that depend on the order of the list.
            Typing::Coercing if has_json && value.ty != Type::Json && items.iter().any(is_other_column) => {
                return Err(self.unsupported(at, "IN with both JSON and other columns in its list"));
            }
            // One item makes it a plain `=`.
            _ if self.sql().has_json_in || items.len() == 1 => JsonAs::Json,
            _ => JsonAs::Text,
        };
        let types = self.types_beside(at, &value, &items, json_as)?;
        if types.iter().all(|&ty| ty == types[0]) && items.iter().all(|item| item.plan.is_constant()) {
            let operands = [value].into_iter().chain(items).map(|operand| self.comparable(operand, types[0]));
            return Ok(Plan::AnyOf(self.comparing(types[0]), operands.collect::<Result<_>>()?));
        }
        value
            .plan
            .clone()
            .shared(|plan| Ok(Plan::Or(self.equal_to_each(at, &Typed { plan, ..value }, items, json_as)?)))
    }
}

/// Whether the operand leaves a comparison of numbers exact. A literal that spells a number does beside a column.
fn is_exact_beside(operand: &Typed, operands: &[&Typed]) -> bool {
    let spells_integer = |text| {
        casts::parse_integer(text).is_ok_and(|int| {
            Width::Big.range().contains(&int) && text.iter().all(|byte| byte.is_ascii_digit() || *byte == b'-')
        })
    };
    let is_column =
        |other: &&Typed| matches!((&other.plan, other.ty), (Plan::Select(_), Type::Integer(_) | Type::Decimal(_)));
    match operand.ty {
        Type::Null | Type::Boolean | Type::Flag | Type::Integer(_) | Type::Decimal(_) => true,
        Type::Text(_) => {
            operand.plan.constant().is_some_and(|text| spells_integer(text.payload)) && operands.iter().any(is_column)
        }
        _ => false,
    }
}

/// The one of a strict dialect's types to which all the others convert by themselves.
pub(crate) fn widest(types: &[Type]) -> Option<Type> {
    types.iter().copied().find(|&wide| types.iter().all(|&ty| casts::is_implicit(ty, wide))).map(|wide| match wide {
        Type::Decimal(_) => Type::NUMERIC,
        Type::Time(_) => Type::Time(6),
        Type::Timestamp(_) => Type::Timestamp(6),
        other => other,
    })
}

/// Whether the value equals an element of a JSON array.
pub(crate) fn in_array(value: Plan, list: Plan, config: Config) -> Plan {
    if let Some(constants) = list.constant().filter(|list| list.elements().len() > 0) {
        let items = constants.elements().map(|item| Plan::Constant(item.into()));
        return Plan::AnyOf(config, [value].into_iter().chain(items).collect());
    }
    Plan::strict(vec![value, list], move |args, _| {
        if !args.value(1).tag.is_array() {
            return Ok(wrong_type(&config));
        }
        let answers = || args.value(1).elements().map(|item| config.compare_values(args.value(0), Op::Eq, item));
        let found = [Truth::True, Truth::Null].into_iter().find(|&wanted| answers().any(|answer| answer == wanted));
        Ok(Some(if found == Some(Truth::Null) { Tag::NULL } else { Tag::boolean(found.is_some()) }))
    })
}
