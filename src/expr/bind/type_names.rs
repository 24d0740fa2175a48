//! The types that casts name.

use crate::Result;
use crate::dialect::Language;
use crate::dialect::sql::Typing::{Casting, Coercing, Dynamic, Strict};
use crate::expr::function::casts::Target;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::types::{Coercibility, Scale, Type, Width};

/// Such as `decimal` and `[30, 1]`, from `DECIMAL(30,1)`.
fn split(spelling: &str) -> Option<(String, Vec<i64>)> {
    let spelling = spelling.to_ascii_lowercase();
    let Some((before, rest)) = spelling.split_once('(') else { return Some((spelling, Vec::new())) };
    let (inside, after) = rest.split_once(')')?;
    let numbers = inside.split(',').map(|number| number.trim().parse().ok()).collect::<Option<_>>()?;
    Some(([before, after].concat(), numbers))
}

impl Binder<'_> {
    pub(crate) fn type_named(&self, at: usize, spelling: &str) -> Result<Target> {
        let found = split(spelling).and_then(|(name, numbers)| self.find_type(&name, &numbers));
        match (found, self.typing()) {
            (_, Dynamic) => Err(self.refuse(at, "has no CAST")),
            (Some(target), _) => Ok(target),
            (None, Strict) if spelling.eq_ignore_ascii_case("json") => {
                Err(self.error(at, "the type json is not supported; write jsonb"))
            }
            (None, _) => {
                Err(self.error(at, &format!("the type {spelling} is not supported in {}'s casts", self.config.dialect)))
            }
        }
    }

    fn find_type(&self, name: &str, numbers: &[i64]) -> Option<Target> {
        let typing = self.typing();
        let text = self.text(if typing == Coercing { Coercibility::Column } else { Coercibility::Literal });
        let digits = |by_default| {
            numbers.first().map_or(Some(by_default), |&digits| (0..=6).contains(&digits).then_some(digits as u8))
        };
        let has_float_casts = self.language() != Language::Mysql57;
        let ty = match (typing, name, numbers) {
            (_, "decimal" | "dec", _) | (Strict | Casting, "numeric", _) => return self.decimal_type(numbers),
            (Coercing, "char" | "character", &[length @ (0..)])
            | (Strict, "varchar" | "character varying" | "nvarchar", &[length @ (1..)]) => {
                return Some(Target { length: Some(length as usize), ..text.into() });
            }
            (Coercing, "char" | "character", []) | (Casting, "char" | "varchar" | "string" | "text", _) => text,
            (Strict, "text" | "varchar" | "character varying" | "nvarchar" | "jsonpath", []) => text,
            (Coercing, "signed" | "signed integer", []) | (Strict | Casting, "bigint" | "int8", []) => Type::BIGINT,
            (Coercing, "unsigned" | "unsigned integer", []) => Type::Integer(Width::Unsigned),
            (Strict | Casting, "int" | "integer" | "int4", []) => Type::Integer(Width::Int),
            (Strict | Casting, "smallint" | "int2", []) => Type::Integer(Width::Small),
            (Strict | Casting, "boolean" | "bool", []) => Type::Boolean,
            (Coercing | Casting, "float", [] | [0..=24])
            | (Strict, "real" | "float4", [])
            | (Strict, "float", [1..=24])
                if has_float_casts =>
            {
                Type::Real
            }
            (_, "double precision", []) | (Coercing | Casting, "double" | "real", []) if has_float_casts => {
                Type::Double
            }
            (_, "float", [] | [25..=53]) | (Strict, "float8", []) if has_float_casts => Type::Double,
            (Strict, "jsonb", []) => Type::Json,
            (_, "json", []) if self.language() != Language::Postgres => Type::Json,
            (_, "date", []) => Type::Date,
            (Coercing, "time", _) => Type::Time(digits(0)?),
            (Coercing, "datetime", _) => Type::Timestamp(digits(0)?),
            (Casting, "datetime", []) => Type::Timestamp(6),
            (Strict, "time" | "time without time zone", _) => Type::Time(digits(6)?),
            (Strict, "timestamp" | "timestamp without time zone", _) => Type::Timestamp(digits(6)?),
            (Strict, "timestamptz" | "timestamp with time zone", []) => Type::TimestampTz,
            (Strict, "uuid", []) => Type::Uuid,
            (Strict, "text[]" | "varchar[]", []) => Type::TextArray,
            _ => return None,
        };
        Some(ty.into())
    }

    fn decimal_type(&self, numbers: &[i64]) -> Option<Target> {
        let digits = match (self.typing(), numbers) {
            (Strict, []) => return Some(Type::NUMERIC.into()),
            (Strict, &[precision @ 1..=1000, scale @ -1000..=1000]) => (precision, scale),
            (Strict, &[precision @ 1..=1000]) | (_, &[precision @ 1..=65]) => (precision, 0),
            (_, []) => (10, 0),
            (_, &[precision @ 1..=65, scale @ 0..=30]) if scale <= precision => (precision, scale),
            _ => return None,
        };
        let ty = if self.typing() == Strict { Type::NUMERIC } else { Type::Decimal(Scale::fixed(digits.1)) };
        Some(Target { digits: Some(digits), ..ty.into() })
    }
}
