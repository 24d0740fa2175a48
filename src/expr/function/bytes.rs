//! Binary strings. A column has them as blobs or as base64, whichever JSON form its dialect gives them.

use std::borrow::Cow;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::call::Row;
use crate::column::Conversion;
use crate::column::declared::spelling;
use crate::column::scalars::write_bytes;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::function::Written;
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::Type;
use crate::value::{Tag, Writer};
use crate::{Error, Result, Value};

fn bytes_of(value: Value<'_>) -> Cow<'_, [u8]> {
    value.text().map_or(value.payload.into(), |text| BASE64_STANDARD.decode(text).unwrap_or_default().into())
}

fn write(bytes: &[u8], row: Row<'_>, writer: &mut Writer) -> Tag {
    write_bytes(bytes, Conversion::from(row.config.dialect).scalars, writer)
}

fn blob(bytes: &[u8], writer: &mut Writer) -> Written {
    Ok(Some(writer.value(Value { tag: Tag::BLOB, payload: bytes })))
}

pub(crate) fn length(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(writer.int(bytes_of(row.value(0)).len() as i64)))
}

/// MySQL's `UNHEX`, which takes an odd digit for the first of a pair.
pub(crate) fn from_hex(row: Row<'_>, writer: &mut Writer) -> Written {
    let digits = row.text(0);
    let paired = [&b"0"[..digits.len() % 2], digits].concat();
    Ok(spelling::from_hex(&paired).map(|bytes| write(&bytes, row, writer)))
}

fn from_bytea(row: Row<'_>, writer: &mut Writer) -> Written {
    let invalid = || Error::evaluation(format!("{:.60} is not a bytea", row.value(0)));
    Ok(Some(write(&spelling::bytea(row.text(0)).ok_or_else(invalid)?, row, writer)))
}

impl Binder<'_> {
    /// Of a quoted literal.
    pub fn bytea(&self, literal: Typed) -> Result<Typed> {
        self.folded_constants(literal.map(self.named("bytea", from_bytea), Type::BINARY))
    }

    /// As a blob, which compares by its bytes.
    pub fn comparable_bytes(&self, operand: Typed) -> Result<Typed> {
        let function = match operand.ty {
            Type::Null => return Ok(operand),
            Type::Literal => return self.comparable_bytes(self.bytea(operand)?),
            Type::Text(_) => self.named("bytes of text", |row, writer| blob(row.text(0), writer)),
            _ => self.named("bytes", |row, writer| blob(&bytes_of(row.value(0)), writer)),
        };
        self.folded_constants(operand.map(function, Type::BINARY))
    }
}
