//! From one type to another: where that happens by itself, and where a cast is allowed.

mod by_origin;
pub(crate) mod calendar;
mod coercing;
mod lenient;
mod strict;
mod strict_input;

use std::borrow::Cow;

use bigdecimal::BigDecimal;

pub(crate) use self::calendar::write_iso;
pub(crate) use self::coercing::{parse_datetime as parse_mysql_datetime, to_exact as to_mysql_decimal};
pub(crate) use self::strict::{float_as_numeric, is_implicit};
pub(crate) use self::strict_input::{parse_boolean, parse_double, parse_integer, parse_numeric};
use super::decimal;
use crate::dialect::collation::characters;
use crate::dialect::sql::Typing;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::node::{Plan, Written};
use crate::expr::typed::types::{Coercibility, Type, Typed, Width};
use crate::value::print::print_unquoted;
use crate::value::{Parser, Projection, Tag, Writer};
use crate::{Config, Error, Result, Value};

/// A type as a cast names it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Target {
    pub ty: Type,
    /// The precision and scale of a decimal.
    pub digits: Option<(i64, i64)>,
    /// The most letters of a text.
    pub length: Option<usize>,
}

impl From<Type> for Target {
    fn from(ty: Type) -> Self {
        Self { ty, digits: None, length: None }
    }
}

/// One conversion, ready to run on values.
#[derive(Clone, Copy)]
pub(crate) struct Cast {
    pub from: Type,
    pub to: Target,
    pub config: Config,
}

impl Cast {
    pub fn write(&self, value: Value<'_>, writer: &mut Writer) -> Written {
        let start = writer.out.len();
        let tag = match self.config.rules().sql.typing {
            Typing::Coercing => coercing::cast(self, value, writer)?,
            Typing::Casting | Typing::Dynamic => lenient::cast(self, value, writer)?,
            Typing::Strict => strict::cast(self, value, writer)?,
        };
        let Some(length) = self.to.length.filter(|_| tag.is_some()) else { return Ok(tag) };
        let kept: usize = characters(&writer.out[start..]).take(length).map(<[u8]>::len).sum();
        writer.out.truncate(start + kept);
        Ok(Some(Tag::string(&writer.out[start..])))
    }

    fn applied_to(self, operand: Plan) -> Plan {
        match (operand, self.to.ty, self.config.rules().sql.typing) {
            (Plan::Call(call), Type::Integer(width), Typing::Strict) if call.unquotes => {
                Plan::strict(call.operands, move |args, writer| {
                    strict::unquoted_integer(&self, args.value(0), width, writer)
                })
            }
            (operand, ..) => operand.map(move |value, writer| self.write(value, writer)),
        }
    }

    /// Whether every value stays as it is.
    fn changes_nothing(&self) -> bool {
        match (self.from, self.to.ty) {
            (Type::Null, _) => true,
            _ if self.to.digits.is_some() || self.to.length.is_some() => false,
            (Type::Text(_) | Type::Literal | Type::Uuid, Type::Text(_)) => true,
            (Type::Integer(from), Type::Integer(to)) => from == to || (from < to && to != Width::Unsigned),
            (Type::Integer(_) | Type::Decimal(_), Type::Decimal(_)) | (Type::Real, Type::Double) => true,
            (Type::Boolean | Type::Flag, Type::Boolean | Type::Flag) => true,
            (Type::Timestamp(_), Type::TimestampTz) | (Type::TimestampTz, Type::Timestamp(6)) => true,
            (Type::Time(from), Type::Time(to)) | (Type::Timestamp(from), Type::Timestamp(to)) => from <= to,
            (from, to) => from == to,
        }
    }

    fn is_allowed(&self) -> Allowed {
        match self.config.rules().sql.typing {
            _ if self.changes_nothing() => Allowed::Yes,
            _ if matches!(self.from, Type::Other(_)) => Allowed::NotHere,
            Typing::Strict => strict::allows(self.from, self.to.ty),
            _ => match (self.from, self.to.ty) {
                (Type::Date | Type::Timestamp(_), Type::Date | Type::Timestamp(_) | Type::Time(_)) => Allowed::Yes,
                (Type::Time(_), Type::Time(_)) => Allowed::Yes,
                (Type::Text(_) | Type::Json, _) | (_, Type::Text(_) | Type::Json) => Allowed::Yes,
                (from, to) if from.is_temporal() || to.is_temporal() => Allowed::NotHere,
                _ => Allowed::Yes,
            },
        }
    }
}

enum Allowed {
    Yes,
    /// The database refuses it.
    No,
    /// The database has it, and jsonord does not.
    NotHere,
}

/// Parses text as a document. That it is no JSON is the expression's failure, and not a fault of the row.
pub(crate) fn parse_document(text: &[u8], config: &Config, writer: &mut Writer) -> Result<Tag> {
    let parsed = Parser::new(config.rules().text).parse(text, &Projection::Whole, writer);
    parsed.map_err(|error| Error::evaluation(format!("{:.60} is not JSON: {}", Value::string(text), error.message())))
}

pub(crate) fn write_integer(int: i128, width: Width, writer: &mut Writer) -> Result<Tag> {
    match width {
        _ if !width.range().contains(&int) => Err(out_of_range(Type::Integer(width))),
        Width::Unsigned => Ok(writer.uint(int as u64)),
        _ => Ok(writer.int(int as i64)),
    }
}

pub(crate) fn out_of_range(ty: Type) -> Error {
    Error::evaluation(format!("the number is out of range for {ty}"))
}

/// The decimal at the target's scale, unless it has too many digits for its precision.
pub(crate) fn fitted(exact: &BigDecimal, (precision, scale): (i64, i64)) -> Option<BigDecimal> {
    let rounded = decimal::rounded(exact, scale);
    (rounded.abs() < BigDecimal::new(1.into(), scale - precision)).then_some(rounded)
}

/// The SQL string that `->>` makes of a value. Only MySQL makes one of `null`.
pub(crate) fn sql_string<'v>(value: Value<'v>, config: &Config) -> Option<Cow<'v, [u8]>> {
    if let Some(text) = value.text() {
        return Some(text.into());
    }
    let mut text = Vec::new();
    print_unquoted(value, config.rules().style, &mut text);
    (!value.is_null() || config.rules().sql.typing == Typing::Coercing).then_some(text.into())
}

/// The string that `write` appends.
pub(crate) fn write_text(writer: &mut Writer, write: impl FnOnce(&mut Vec<u8>)) -> Tag {
    let start = writer.out.len();
    write(&mut writer.out);
    Tag::string(&writer.out[start..])
}

impl Binder<'_> {
    pub fn cast(&self, operand: Typed, to: impl Into<Target>) -> Result<Typed> {
        let to = to.into();
        if self.typing() == Typing::Coercing {
            self.cast_by_origin(operand, to)
        } else {
            self.cast_by_type(operand, to)
        }
    }

    fn cast_by_type(&self, operand: Typed, to: Target) -> Result<Typed> {
        let cast = Cast { from: operand.ty, to, config: self.config };
        let (from, to, at) = (cast.from, cast.to.ty, operand.at);
        match cast.is_allowed() {
            Allowed::No => Err(self.refuse(at, &format!("cannot cast {from} to {to}"))),
            Allowed::NotHere => Err(self.unsupported(at, &format!("converting {from} to {to}"))),
            Allowed::Yes if cast.changes_nothing() => Ok(operand.retyped(to)),
            Allowed::Yes => self.typed(cast.applied_to(operand.plan), to, at),
        }
    }

    /// Whether the dialect converts so without being asked.
    pub fn converts(&self, from: Type, to: Type) -> bool {
        self.typing() != Typing::Strict || strict::is_implicit(from, to)
    }

    /// As text, in the collation that it has or would get.
    pub fn cast_to_text(&self, operand: Typed) -> Result<Typed> {
        let ty = match operand.ty {
            Type::Text(_) => return Ok(operand),
            Type::Json if self.typing() == Typing::Coercing => Type::Text(self.text_of_json(Coercibility::Column)),
            _ => self.text(Coercibility::Converted),
        };
        self.cast(operand, ty)
    }

    /// As a value inside JSON, or beside it in a comparison. Text becomes a string, except in StarRocks.
    pub fn cast_to_json(&self, operand: Typed) -> Result<Typed> {
        match (self.typing(), operand.ty) {
            (_, Type::Other(_)) | (Typing::Coercing | Typing::Casting, _) if !operand.ty.is_text() => {
                self.cast(operand, Type::Json)
            }
            (Typing::Casting, _) => self.cast(operand, Type::Json),
            (Typing::Strict, from)
                if from.is_temporal() || matches!(from, Type::Real | Type::Double | Type::Decimal(_)) =>
            {
                let plan = operand.plan.map(move |value, writer| strict::to_json(from, value, writer).map(Some));
                self.typed(plan, Type::Json, operand.at)
            }
            _ => Ok(operand.retyped(Type::Json)),
        }
    }

    /// The value as a result shows it: a number as a number, and a date as its text.
    pub fn shown(&self, value: Typed) -> Result<Plan> {
        let config = self.config;
        Ok(match value.ty {
            from if from.is_temporal() => self.cast_to_text(value)?.plan,
            from @ (Type::Decimal(_) | Type::Real) => {
                let cast = Cast { from, to: self.text(Coercibility::Converted).into(), config };
                value.plan.map(move |number, writer| {
                    let mut text = Writer::default();
                    cast.write(number, &mut text)?;
                    Ok(Some(writer.number(&text.out)))
                })
            }
            _ => value.plan,
        })
    }
}
