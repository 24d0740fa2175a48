//! SQL/JSON's item methods.

use bigdecimal::RoundingMode;

use super::decimal;
use super::eval::{Context, Found, mismatch};
use crate::value::number::parse;
use crate::value::{Duplicates, KeyOrder, Tag, TextRules, Writer};
use crate::{Error, JsonScalar, Kind, Result, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Type,
    Size,
    Double,
    Ceiling,
    Floor,
    Abs,
    KeyValue,
}

const NAMES: [(&str, Method); 7] = [
    ("type", Method::Type),
    ("size", Method::Size),
    ("double", Method::Double),
    ("ceiling", Method::Ceiling),
    ("floor", Method::Floor),
    ("abs", Method::Abs),
    ("keyvalue", Method::KeyValue),
];

impl Method {
    pub fn named(name: &str) -> Result<Self, String> {
        let found = NAMES.iter().find(|(known, _)| *known == name).map(|&(_, method)| method);
        found.ok_or_else(|| {
            format!("has no method `{name}`; expected one of {}", NAMES.map(|(known, _)| known).join(", "))
        })
    }

    fn mismatch(self, wanted: &str, found: Value<'_>) -> Error {
        mismatch(&format!("{}()", NAMES[self as usize].0), wanted, found)
    }

    pub fn apply<'a>(self, context: Context<'a>, items: Found<'a>, forgiving: bool) -> Result<Found<'a>> {
        let items = if matches!(self, Self::Type | Self::Size) { items } else { context.unwrap(items) };
        let mut found = Vec::with_capacity(items.len());
        for (id, item) in items.into_iter().enumerate() {
            match self {
                Self::Type => found.push(Value::string(type_name(item).as_bytes())),
                Self::Size if !item.tag.is_array() && !context.is_lax() && forgiving => {}
                Self::KeyValue => {
                    // Actian follows the standard in calling the key `name`.
                    let (label, id) = (if context.is_postgres() { "key" } else { "name" }, JsonScalar::from(id as i64));
                    for (key, value) in
                        item.object().ok_or_else(|| self.mismatch("an object", item))?.members(KeyOrder::Length)
                    {
                        let members =
                            [(label, Value::string(key)), ("value", value), ("id", id.value().unwrap_or(Value::NULL))];
                        found.push(context.compute(|writer| {
                            let tag = writer
                                .object(members.map(|(name, value)| (name.as_bytes(), value)), Duplicates::KeepLast);
                            writer.check_written(tag, 0, &TextRules::NEUTRAL)
                        })?);
                    }
                }
                _ => found.push(context.compute(|writer| self.write_number(context, item, writer))?),
            }
        }
        Ok(found)
    }

    fn write_number(self, context: Context<'_>, item: Value<'_>, writer: &mut Writer) -> Result<Tag> {
        let number = || item.number().ok_or_else(|| self.mismatch("a number", item));
        match self {
            Self::Size if item.tag.is_array() => Ok(writer.int(item.elements().len() as i64)),
            Self::Size if context.is_lax() => Ok(writer.int(1)),
            Self::Size => Err(self.mismatch("an array in strict mode", item)),
            Self::Ceiling => {
                decimal::write(&decimal::read(number()?)?.with_scale_round(0, RoundingMode::Ceiling), writer)
            }
            Self::Floor => decimal::write(&decimal::read(number()?)?.with_scale_round(0, RoundingMode::Floor), writer),
            Self::Abs => Ok(number()?.with_text(|text| writer.number(text.strip_prefix(b"-").unwrap_or(text)))),
            _ => {
                let double =
                    item.as_f64().or_else(|| parse(item.text()?.trim_ascii())).filter(|double| double.is_finite());
                let double =
                    double.ok_or_else(|| self.mismatch("a number, or a string of one, that fits a double", item))?;
                // PostgreSQL only checks a number, and keeps its digits.
                Ok(if context.is_postgres() && item.number().is_some() {
                    writer.value(item)
                } else {
                    writer.double(double)
                })
            }
        }
    }
}

fn type_name(item: Value<'_>) -> &'static str {
    match item.kind() {
        Kind::Null => "null",
        Kind::Boolean => "boolean",
        Kind::Number => "number",
        Kind::Array => "array",
        Kind::Object => "object",
        Kind::Date => "date",
        Kind::Time => "time without time zone",
        Kind::Datetime => "timestamp without time zone",
        Kind::String | Kind::Opaque | Kind::Bit | Kind::Blob => "string",
    }
}
