//! From one type to another: where that happens by itself, and where a cast is allowed.

mod batched;
pub(crate) mod calendar;
pub(crate) mod coercing;
pub(crate) mod strict;
mod strict_input;
mod unquoted;

use std::borrow::Cow;

use arrow_buffer::BooleanBuffer;
use bigdecimal::BigDecimal;

pub(crate) use self::calendar::write_iso;
pub(crate) use self::coercing::to_exact as to_mysql_decimal;
pub(crate) use self::strict::float_as_numeric;
pub(crate) use self::strict_input::{parse_boolean, parse_double, parse_integer, parse_numeric};
pub(crate) use self::unquoted::CastUnquoted;
use super::decimal;
use crate::dialect::collation::characters;
use crate::dialect::zone::TimeZone;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::cast::{Allowed, Cast, Target};
use crate::expr::typed::function::{Args, Function, Written};
use crate::expr::typed::rules::SqlRules;
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::{Coercibility, Type, Width};
use crate::kernel::vector::{Partial, Vector};
use crate::value::print::print_unquoted;
use crate::value::{Parser, Projection, Tag, Writer};
use crate::{Config, Error, Result, Value};

impl Cast {
    pub fn write_value(&self, value: Value<'_>, writer: &mut Writer) -> Written {
        let start = writer.out.len();
        let tag = (self.convert)(self, value, writer)?;
        let Some(length) = self.to.length.filter(|_| tag.is_some()) else { return Ok(tag) };
        let kept: usize = characters(&writer.out[start..]).take(length).map(<[u8]>::len).sum();
        writer.out.truncate(start + kept);
        Ok(Some(Tag::string(&writer.out[start..])))
    }

    /// Whether it is between an instant and what the session's clocks show, and those are not in UTC.
    fn crosses_zones(&self) -> bool {
        self.config.zone != TimeZone::UTC && (self.from == Type::TimestampTz) != (self.to.ty == Type::TimestampTz)
    }

    /// Whether every value stays as it is.
    fn changes_nothing(&self) -> bool {
        match (self.from, self.to.ty) {
            (Type::Null, _) => true,
            _ if self.to.digits.is_some() || self.to.length.is_some() => false,
            (Type::Text(_) | Type::Literal | Type::Uuid | Type::UNKNOWN, Type::Text(_)) => true,
            (Type::Integer(from), Type::Integer(to)) => from == to || (from < to && to != Width::Unsigned),
            (Type::Integer(_) | Type::Decimal(_), Type::Decimal(_)) | (Type::Real, Type::Double) => true,
            (Type::Boolean | Type::Flag, Type::Boolean | Type::Flag) => true,
            (Type::Timestamp(_), Type::TimestampTz) | (Type::TimestampTz, Type::Timestamp(6)) => !self.crosses_zones(),
            (Type::Time(from), Type::Time(to)) | (Type::Timestamp(from), Type::Timestamp(to)) => from <= to,
            (from, to) => from == to,
        }
    }
}

impl Function for Cast {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        self.write_value(args.value(0), writer)
    }

    fn max_scale(&self, _: &[Option<i64>]) -> Option<i64> {
        self.to.digits.map(|(_, scale)| scale.max(0))
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        batched::cast(self, &operands[0], rows)
    }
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
pub(crate) fn sql_string<'v>(value: Value<'v>, config: &Config, rules: &SqlRules) -> Option<Cow<'v, [u8]>> {
    if let Some(text) = value.text() {
        return Some(text.into());
    }
    let mut text = Vec::new();
    print_unquoted(value, config.rules().style, &mut text);
    (!value.is_null() || rules.json.unquotes_null).then_some(text.into())
}

/// The string that `write` appends.
pub(crate) fn write_text(writer: &mut Writer, write: impl FnOnce(&mut Vec<u8>)) -> Tag {
    let start = writer.out.len();
    write(&mut writer.out);
    Tag::string(&writer.out[start..])
}

impl Binder<'_> {
    pub fn cast(&self, operand: Typed, to: impl Into<Target>) -> Result<Typed> {
        self.database.cast(self, operand, to.into())
    }

    pub fn conversion(&self, from: Type, to: impl Into<Target>) -> Cast {
        Cast { from, to: to.into(), config: self.config, rules: self.rules(), convert: self.database.converter() }
    }

    /// Whatever gave the value.
    pub fn cast_by_type(&self, operand: Typed, to: Target) -> Result<Typed> {
        let cast = self.conversion(operand.ty, to);
        let (from, to, at) = (cast.from, cast.to.ty, operand.at);
        let whole_digits = match cast.to.digits {
            Some((precision, scale)) => (precision - scale).try_into().ok(),
            None => from.is_truth().then_some(1),
        };
        let allowed = match from {
            _ if cast.changes_nothing() => return Ok(operand.retyped(to)),
            Type::Other(_) => Allowed::NotHere,
            _ => self.database.allows(from, to),
        };
        match allowed {
            Allowed::No => Err(self.refuse(at, &format!("cannot cast {from} to {to}"))),
            Allowed::NotHere => Err(self.unsupported(at, &format!("converting {from} to {to}"))),

            Allowed::Yes => {
                // It is the parser that reads a quoted literal, and nothing rules that out.
                let binder = Binder { is_ruled_out: self.is_ruled_out && from != Type::Literal, ..*self };
                binder.folded_constants(operand.map(cast, to).with_whole_digits(whole_digits))
            }
        }
    }

    /// Whether the dialect converts so without being asked.
    pub fn converts(&self, from: Type, to: Type) -> bool {
        !self.rules().is_strict() || from.widens_to(to)
    }

    /// As text, in the collation that it has or would get.
    pub fn cast_to_text(&self, operand: Typed) -> Result<Typed> {
        let ty = match operand.ty {
            Type::Text(_) => return Ok(operand),
            Type::Json if self.rules().json.doubles_as_text => Type::Text(self.text_of_json(Coercibility::Column)),
            _ => self.text(Coercibility::Converted),
        };
        self.cast(operand, ty)
    }

    /// As a value inside JSON, or beside it in a comparison.
    pub fn cast_to_json(&self, operand: Typed) -> Result<Typed> {
        self.database.cast_to_json(self, operand)
    }
}
