//! `IS JSON`.

use crate::expr::syntax::sql_tree::JsonKind;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::function::{Args, Function, Written};
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::Type;
use crate::value::{Parser, Projection, Surrogates, Tag, TextRules, Writer};
use crate::{Result, Value};

impl Binder<'_> {
    pub(crate) fn is_json(&self, operand: Typed, kind: JsonKind, has_unique_keys: bool) -> Result<Typed> {
        let is_text = match operand.ty {
            Type::Text(_) | Type::Literal | Type::Null => true,
            Type::Json => false,
            other => return Err(self.refuse(operand.at, &format!("has no IS JSON for {other}"))),
        };
        Ok(operand.map(IsJson { kind, has_unique_keys, is_text }, Type::Boolean))
    }
}

#[derive(Debug, PartialEq)]
struct IsJson {
    kind: JsonKind,
    has_unique_keys: bool,
    is_text: bool,
}

impl Function for IsJson {
    /// So it cannot decide an `AND` before the other operands have had their chance to fail.
    fn is_planned(&self) -> bool {
        false
    }

    fn write(&self, args: Args<'_>, _: &mut Writer) -> Written {
        let Self { kind, has_unique_keys, is_text } = *self;
        let value = args.value(0);
        let first = match value.tag {
            _ if is_text => first_of_json(value.payload, has_unique_keys),
            tag if tag.is_container() => Some(if tag.is_array() { b'[' } else { b'{' }),
            _ => Some(b'"'),
        };
        Ok(Some(Tag::boolean(match (kind, first) {
            (_, None) => false,
            (JsonKind::Any, _) => true,
            (JsonKind::Array, _) => first == Some(b'['),
            (JsonKind::Object, _) => first == Some(b'{'),
            (JsonKind::Scalar, _) => !matches!(first, Some(b'[' | b'{')),
        })))
    }
}

/// The first byte of a text that is JSON.
fn first_of_json(text: &[u8], needs_unique_keys: bool) -> Option<u8> {
    let rules = TextRules { surrogates: Surrogates::Keep, ..TextRules::NEUTRAL };
    let mut writer = Writer::default();
    let tag = Parser::new(rules).parse(text, &Projection::Whole, &mut writer).ok()?;
    // Each member has one colon outside the strings, so a repeated key leaves fewer members than those.
    let (mut colons, mut is_quoted, mut bytes) = (0, false, text.iter());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => is_quoted = !is_quoted,
            _ => colons += usize::from(*byte == b':' && !is_quoted),
        }
    }
    let is_unique = count_members(Value { tag, payload: &writer.out }) == colons;
    text.trim_ascii_start().first().copied().filter(|_| is_unique || !needs_unique_keys)
}

fn count_members(value: Value<'_>) -> usize {
    let inside = value.items().map_or(0, |items| items.values().map(count_members).sum());
    inside + value.object().map_or(0, |members| members.len())
}
