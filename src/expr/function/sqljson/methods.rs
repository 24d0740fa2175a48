//! SQL/JSON's item methods.

use bigdecimal::{BigDecimal, RoundingMode};

use super::eval::{Context, Found, mismatch};
use super::moment::{Moment, MomentKind};
use super::template::Template;
use crate::expr::function::casts::{self, write_integer, write_text};
use crate::expr::function::decimal;
use crate::expr::typed::types::{Type, Width};
use crate::value::digits::Digits;
use crate::value::number::parse;
use crate::value::print::print;
use crate::value::{Duplicates, KeyOrder, Tag, TextRules, Writer};
use crate::{Error, JsonScalar, Kind, Result, Value};

pub(super) struct Method {
    name: String,
    action: Action,
}

enum Action {
    Type,
    Size,
    Double,
    Round(RoundingMode),
    Abs,
    KeyValue,
    Boolean,
    String,
    Integer(Width),
    /// With its precision and scale.
    Decimal(Option<(i64, i64)>),
    Datetime(Option<Template>),
    /// With the digits of a second's fraction to keep.
    Moment(MomentKind, Option<i64>),
}

const STANDARD: &str = "type, size, double, ceiling, floor, abs, keyvalue";
const OF_POSTGRES: &str =
    ", boolean, string, integer, bigint, number, decimal, datetime, date, time, time_tz, timestamp, timestamp_tz";

impl Method {
    /// An error has the dialect for its subject.
    pub fn named(name: &str, arguments: &[JsonScalar], is_postgres: bool) -> Result<Self, String> {
        let known = [STANDARD, if is_postgres { OF_POSTGRES } else { "" }].concat();
        if !known.split(", ").any(|known| known == name) {
            return Err(format!("has no method `{name}`; expected one of {known}"));
        }
        let wrong = || format!("takes no such arguments in `{name}()`");
        let values: Vec<_> = arguments.iter().map(JsonScalar::value).collect::<Option<_>>().ok_or_else(wrong)?;
        let ints: Option<Vec<_>> = values.iter().map(|value| value.as_i64()).collect();
        let action = match (name, ints.as_deref(), MomentKind::named(name)) {
            ("datetime", None, _) if values.len() == 1 => {
                Action::Datetime(Some(Template::parse(values[0].text().ok_or_else(wrong)?)?))
            }
            ("decimal", Some(&[precision @ 1..=1000]), _) => Action::Decimal(Some((precision, 0))),
            ("decimal", Some(&[precision @ 1..=1000, scale @ -1000..=1000]), _) => {
                Action::Decimal(Some((precision, scale)))
            }
            (_, Some(&[digits @ (0..)]), Some(kind)) if kind != MomentKind::Date => Action::Moment(kind, Some(digits)),
            _ if !values.is_empty() => return Err(wrong()),
            (_, _, Some(kind)) => Action::Moment(kind, None),
            ("type", ..) => Action::Type,
            ("size", ..) => Action::Size,
            ("double", ..) => Action::Double,
            ("ceiling", ..) => Action::Round(RoundingMode::Ceiling),
            ("floor", ..) => Action::Round(RoundingMode::Floor),
            ("abs", ..) => Action::Abs,
            ("keyvalue", ..) => Action::KeyValue,
            ("boolean", ..) => Action::Boolean,
            ("string", ..) => Action::String,
            ("integer", ..) => Action::Integer(Width::Int),
            ("bigint", ..) => Action::Integer(Width::Big),
            ("datetime", ..) => Action::Datetime(None),
            _ => Action::Decimal(None),
        };
        Ok(Self { name: format!("{name}()"), action })
    }

    /// Whether lax mode applies it to an array's elements.
    pub fn unwraps(&self) -> bool {
        !matches!(self.action, Action::Type | Action::Size)
    }

    /// The item is the `nth` of its sequence.
    pub fn apply<'a>(
        &self,
        context: Context<'a>,
        item: Value<'a>,
        nth: usize,
        forgiving: bool,
        found: &mut Found<'a>,
    ) -> Result<()> {
        match self.action {
            Action::Type => found.push(Value::string(type_name(item).as_bytes())),
            Action::Size if !item.tag.is_array() && !context.is_lax() && forgiving => {}
            Action::KeyValue => {
                // Actian follows the standard in calling the key `name`.
                let (label, id) = (if context.is_postgres() { "key" } else { "name" }, JsonScalar::from(nth as i64));
                let object = item.object().ok_or_else(|| mismatch(&self.name, "an object", item))?;
                for (key, value) in object.members(KeyOrder::Length) {
                    let members =
                        [(label, Value::string(key)), ("value", value), ("id", id.value().unwrap_or(Value::NULL))];
                    found.push(context.compute(|writer| {
                        let tag =
                            writer.object(members.map(|(name, value)| (name.as_bytes(), value)), Duplicates::KeepLast);
                        writer.check_written(tag, 0, &TextRules::NEUTRAL)
                    })?);
                }
            }
            _ => found.push(context.compute(|writer| self.write(context, item, writer))?),
        }
        Ok(())
    }

    fn write(&self, context: Context<'_>, item: Value<'_>, writer: &mut Writer) -> Result<Tag> {
        let needs = |wanted| mismatch(&self.name, wanted, item);
        let number = || item.number().ok_or_else(|| needs("a number"));
        let text = || item.text().ok_or_else(|| needs("a string"));
        match &self.action {
            Action::Size if item.tag.is_array() => Ok(writer.int(item.elements().len() as i64)),
            Action::Size if context.is_lax() => Ok(writer.int(1)),
            Action::Size => Err(needs("an array in strict mode")),
            Action::Round(mode) => decimal::write(&decimal::read(number()?)?.with_scale_round(0, *mode), writer),
            Action::Abs => Ok(number()?.with_text(|text| writer.number(text.strip_prefix(b"-").unwrap_or(text)))),
            Action::Boolean => self.to_boolean(item).map(Tag::boolean),
            Action::String if item.is_null() || item.tag.is_container() => Err(needs("a scalar other than null")),
            Action::String => Ok(match (item.text(), Moment::of(item)) {
                (Some(text), _) => writer.string(text),
                (_, Some(moment)) => writer.string(&moment.to_json_text()),
                _ => write_text(writer, |out| print(item, context.run.query.rules.style, out)),
            }),
            Action::Integer(width) => {
                let rounded = item.number().map(|number| number.with_text(|text| Digits::read(text).rounded()));
                write_integer(rounded.map_or_else(|| casts::parse_integer(text()?), Ok)?, *width, writer)
            }
            Action::Decimal(digits) => {
                let exact = item.number().map_or_else(|| casts::parse_numeric(text()?), decimal::read)?;
                decimal::write(&fitted(exact, *digits)?, writer)
            }
            Action::Datetime(Some(template)) => Ok(template.read(text()?)?.write(writer)),
            Action::Datetime(None) => Ok(Template::read_iso(text()?)?.write(writer)),
            Action::Moment(kind, digits) => {
                let moment = Template::read_iso(text()?)?.converted(*kind, context.run.uses_zone)?;
                Ok(digits.map_or(moment, |digits| moment.rounded(digits)).write(writer))
            }
            _ => self.write_double(context, item, writer),
        }
    }

    fn to_boolean(&self, item: Value<'_>) -> Result<bool> {
        let is_integer =
            |text: &[u8]| Some(Digits::read(text)).filter(|digits| digits.scale == 0).map(|digits| digits.truncated());
        match (item.as_bool(), item.text(), item.number().and_then(|number| number.with_text(is_integer))) {
            (Some(truth), ..) => Ok(truth),
            (_, Some(text), _) => casts::parse_boolean(text),
            (_, _, Some(int)) if Width::Int.range().contains(&int) => Ok(int != 0),
            _ => Err(mismatch(&self.name, "a boolean, a string or a small integer", item)),
        }
    }

    fn write_double(&self, context: Context<'_>, item: Value<'_>, writer: &mut Writer) -> Result<Tag> {
        let unfit = || mismatch(&self.name, "a number, or a string of one, that fits a double", item);
        if !context.is_postgres() {
            let double = item.as_f64().or_else(|| parse(item.text()?.trim_ascii()));
            return Ok(writer.double(double.filter(|double| double.is_finite()).ok_or_else(unfit)?));
        }
        // PostgreSQL only checks a number, and keeps its digits.
        if let Some(number) = item.number() {
            number.with_text(|text| casts::parse_double(text, Type::Double)).map_err(|_| unfit())?;
            return Ok(writer.value(item));
        }
        let double = casts::parse_double(item.text().ok_or_else(unfit)?, Type::Double).map_err(|_| unfit())?;
        match context.run.query.is_in_sql {
            true => decimal::write(&casts::float_as_numeric(double, Type::Double), writer),
            false => Ok(writer.double(double)),
        }
    }
}

fn fitted(exact: BigDecimal, digits: Option<(i64, i64)>) -> Result<BigDecimal> {
    let Some(digits) = digits else { return Ok(exact) };
    casts::fitted(&exact, digits).ok_or_else(|| Error::evaluation("the number has too many digits for decimal()"))
}

fn type_name(item: Value<'_>) -> &'static str {
    match (Moment::of(item), item.kind()) {
        (Some(moment), _) => moment.kind.type_name(),
        (_, Kind::Date) => MomentKind::Date.type_name(),
        (_, Kind::Time) => MomentKind::Time.type_name(),
        (_, Kind::Datetime) => MomentKind::Timestamp.type_name(),
        (_, kind) => kind.json_name(),
    }
}
