//! The members of an object's text. The parser judges what is inside them.

use super::scanner::{Scanner, is_punctuation, is_space};
use crate::JsonScalar;
use crate::value::TextRules;

/// Both parts are JSON text, and not empty.
pub(super) struct Member<'t> {
    pub key: &'t [u8],
    pub value: &'t [u8],
}

impl Member<'_> {
    pub fn is_named(&self, name: &str) -> bool {
        spells(self.key, name.as_bytes())
    }
}

/// Whether a string in its quotes is this text.
pub(super) fn spells(quoted: &[u8], text: &[u8]) -> bool {
    if !quoted.contains(&b'\\') {
        return quoted.get(1..quoted.len() - 1) == Some(text);
    }
    let parsed = JsonScalar::parse_with(quoted, TextRules::NEUTRAL);
    parsed.is_ok_and(|parsed| parsed.value().is_some_and(|string| string.payload == text))
}

/// `None` unless the text has the shape of one object.
pub(super) fn members_of(text: &[u8]) -> Option<Vec<Member<'_>>> {
    let mut rest = text.trim_ascii().strip_prefix(b"{")?.trim_ascii_start();
    let mut members = Vec::new();
    while rest != b"}" {
        if !members.is_empty() {
            rest = rest.strip_prefix(b",")?;
        }
        let key = take_value(&mut rest).filter(|key| key[0] == b'"')?;
        rest = rest.strip_prefix(b":")?;
        members.push(Member { key, value: take_value(&mut rest)? });
    }
    Some(members)
}

/// With the white space around it.
fn take_value<'t>(rest: &mut &'t [u8]) -> Option<&'t [u8]> {
    let text = rest.trim_ascii_start();
    let len = match text.first()? {
        b'"' | b'[' | b'{' => Scanner::default().feed(text)?,
        _ => text.iter().position(|&byte| is_space(byte) || is_punctuation(byte)).filter(|&len| len > 0)?,
    };
    *rest = text[len..].trim_ascii_start();
    Some(&text[..len])
}
