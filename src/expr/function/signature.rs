//! What a database says of one function.

use super::call::{Call, Named, OnBatch, OnRow};
use crate::dialect::collation::Collation;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::{Coercibility, Type};
use crate::value::{Tag, Writer};
use crate::{Result, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Param {
    /// JSON. Where a dialect takes text for it, that is parsed.
    Document,
    /// Anything, as a value inside JSON.
    Value,
    Text,
    /// Text in SQL. In the path language, a JSON string, or in `postgres` an index.
    Path,
    Integer,
    Boolean,
    TextArray,
    /// Whatever is passed: the function converts it.
    Any,
}

impl Param {
    pub fn ty(self, binder: &Binder<'_>) -> Option<Type> {
        Some(match self {
            Self::Document | Self::Value => Type::Json,
            Self::Text | Self::Path => binder.text(Coercibility::Literal),
            Self::Integer => integer(binder),
            Self::Boolean => Type::Boolean,
            Self::TextArray => Type::TextArray,
            Self::Any => return None,
        })
    }

    /// Where types are known only on the row.
    fn admits(self, value: crate::Value<'_>) -> bool {
        match self {
            Self::Text => value.text().is_some(),
            Self::Integer => value.as_f64().is_some_and(|double| double.fract() == 0.0),
            _ => true,
        }
    }
}

/// The type of counts and positions.
pub(crate) fn integer(binder: &Binder<'_>) -> Type {
    Type::Integer(binder.rules().numbers.narrowest)
}

#[derive(Clone, Copy)]
pub(crate) enum Gives {
    Json,
    Boolean,
    Integer,
    /// In the collation of the arguments.
    Text,
    /// In the collation of the first argument.
    TextOfFirst,
    /// In the collation of text that comes out of JSON.
    TextOfJson,
}

#[derive(Clone, Copy)]
pub(crate) enum Body {
    /// Absent where any argument is.
    Strict(Gives, OnRow),
    Lenient(Gives, OnRow),
    /// It works out its own type, or prepares something from its constants.
    Planned(fn(Call<'_>) -> Result<Typed>),
}

pub(crate) struct Signature {
    pub names: &'static [&'static str],
    /// Whether SQL has it, and whether the path language does.
    pub in_sql: bool,
    pub in_paths: bool,
    required: &'static [Param],
    optional: &'static [Param],
    /// Any number of times, after the others.
    repeated: &'static [Param],
    body: Body,
    on_batch: Option<OnBatch>,
    /// In the sense of PostgreSQL: it may read the session, so a planner does not work it out.
    pub is_stable: bool,
}

pub(crate) const fn sql(names: &'static [&'static str], required: &'static [Param], body: Body) -> Signature {
    Signature {
        names,
        in_sql: true,
        in_paths: false,
        required,
        optional: &[],
        repeated: &[],
        body,
        on_batch: None,
        is_stable: false,
    }
}

pub(crate) const fn in_paths(names: &'static [&'static str], required: &'static [Param], body: Body) -> Signature {
    Signature { in_sql: false, ..both(names, required, body) }
}

pub(crate) const fn both(names: &'static [&'static str], required: &'static [Param], body: Body) -> Signature {
    Signature { in_paths: true, ..sql(names, required, body) }
}

impl Signature {
    pub const fn or(self, optional: &'static [Param]) -> Self {
        Self { optional, ..self }
    }

    pub const fn and_many(self, repeated: &'static [Param]) -> Self {
        Self { repeated, ..self }
    }

    pub const fn batched(self, on_batch: OnBatch) -> Self {
        Self { on_batch: Some(on_batch), ..self }
    }

    pub const fn stable(self) -> Self {
        Self { is_stable: true, ..self }
    }

    pub fn takes_count(&self, count: usize) -> bool {
        let Some(beyond) = count.checked_sub(self.required.len()) else { return false };
        beyond.saturating_sub(self.optional.len()).is_multiple_of(self.repeated.len())
    }

    pub fn described_count(&self) -> String {
        let (least, most) = (self.required.len(), self.required.len() + self.optional.len());
        match self.repeated {
            [Param::Path, _] => "a document, then pairs of a path and a value".into(),
            [_, _] => "pairs of a key and a value".into(),
            [_] => format!("at least {least} argument{}", if least == 1 { "" } else { "s" }),
            _ if least < most => format!("{least} to {most} arguments"),
            _ => ["no arguments", "one argument", "two arguments", "three arguments"][least.min(3)].into(),
        }
    }

    /// The count of arguments is one that it takes.
    pub fn param(&self, index: usize) -> Param {
        let listed = self.required.len() + self.optional.len();
        match self.required.iter().chain(self.optional).nth(index) {
            Some(&param) => param,
            None => self.repeated[(index - listed) % self.repeated.len()],
        }
    }

    pub fn bind(&'static self, call: Call<'_>) -> Result<Typed> {
        let (gives, on_row) = match self.body {
            Body::Planned(plan) => return plan(call),
            Body::Strict(gives, on_row) | Body::Lenient(gives, on_row) => (gives, on_row),
        };
        let (binder, config) = (call.binder, call.binder.config);
        let is_dynamic = !binder.rules().has_types;
        let texts = call.arguments.iter().filter(|argument| argument.ty.is_text());
        let mut text =
            binder.merged_text(texts.take(if matches!(gives, Gives::TextOfFirst) { 1 } else { usize::MAX }))?;
        // The path language maps case by Unicode in every dialect, and has no collations of MySQL's but one.
        let collation = if config.is_sql { text.collation } else { Collation::CodePoints };
        if matches!(gives, Gives::TextOfJson) || !config.is_sql {
            text = binder.text_of_json(Coercibility::Literal);
        }
        let ty = match gives {
            _ if is_dynamic => Type::Json,
            Gives::Json => Type::Json,
            Gives::Boolean => Type::Boolean,
            Gives::Integer => integer(binder),
            Gives::Text | Gives::TextOfFirst | Gives::TextOfJson => Type::Text(text),
        };
        let absence = if matches!(self.body, Body::Strict(..)) { Absence::Strict } else { Absence::Lenient };
        let mut function = binder.named(call.name, on_row);
        function.collation = collation;
        if is_dynamic {
            let params = (0..call.arguments.len()).map(|index| self.param(index)).collect();
            return call.of(TypeChecked { function, params }, absence, ty);
        }
        function.on_batch = self.on_batch;
        call.of(function, absence, ty)
    }
}

/// Where types are known only on the row. An argument of the wrong type gives `null`.
#[derive(Debug, PartialEq)]
struct TypeChecked {
    function: Named,
    params: Vec<Param>,
}

impl Function for TypeChecked {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let is_admitted =
            |(argument, param): (Option<Value<'_>>, &Param)| argument.is_none_or(|value| param.admits(value));
        if args.all().zip(&self.params).all(is_admitted) {
            self.function.write(args, writer)
        } else {
            Ok(Some(Tag::NULL))
        }
    }
}
