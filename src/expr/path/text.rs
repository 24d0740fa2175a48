//! Paths that are passed as strings.

use super::{Cursor, Index, Leg, Path};
use crate::Result;
use crate::dialect::{Language, Rules};

impl Path {
    pub fn parse(text: &str, rules: &Rules) -> Result<Self> {
        let (mut cursor, language) = (Cursor::new(text), rules.language);
        let mut path = Self { legs: Vec::new(), language };
        if language == Language::StarRocks && !cursor.rest().starts_with(['$', '.', '[']) {
            path.legs.push(bare_member(&mut cursor, rules)?);
        } else if !cursor.eat("$") && language != Language::StarRocks {
            return Err(cursor.expected("`$` at the start of the path"));
        }
        while !cursor.rest().is_empty() {
            let start = cursor.at;
            let leg = leg(&mut cursor, rules)?;
            if let Some(refusal) = leg.refusal(language) {
                return Err(cursor.error_at(start, &format!("{} {refusal}", rules.name)));
            }
            path.legs.push(leg);
        }
        match path.refusal() {
            Some(refusal) => Err(cursor.error_at(cursor.at, &format!("{} {refusal}", rules.name))),
            None => Ok(path),
        }
    }
}

fn leg(cursor: &mut Cursor<'_>, rules: &Rules) -> Result<Leg> {
    if cursor.eat("**") {
        return Ok(Leg::Descend);
    }
    // `.[0]` is read as `[0]`, as some copies of MySQL's manual write it.
    let dotted = cursor.eat(".");
    if cursor.eat("[") {
        let leg = subscript(cursor)?;
        cursor.expect("]").map(|()| leg)
    } else if !dotted {
        Err(cursor.expected("`.`, `[` or the end of the path"))
    } else if cursor.eat("*") {
        Ok(Leg::AnyMember)
    } else if rules.language == Language::StarRocks {
        bare_member(cursor, rules)
    } else if cursor.rest().starts_with('\'') {
        Err(cursor.expected("a member name"))
    } else {
        cursor.key(rules.text).map(Leg::Member)
    }
}

fn subscript(cursor: &mut Cursor<'_>) -> Result<Leg> {
    if cursor.eat("*") {
        return Ok(Leg::AnyElement);
    }
    let first = if cursor.rest().starts_with(':') { Index::FromStart(0) } else { index(cursor)? };
    Ok(if cursor.eat(":") {
        Leg::Slice(first, if cursor.rest().starts_with(']') { None } else { Some(index(cursor)?) })
    } else if cursor.eat_words("to") {
        Leg::Range(first, index(cursor)?)
    } else {
        Leg::Element(first)
    })
}

fn index(cursor: &mut Cursor<'_>) -> Result<Index> {
    let from_end = cursor.eat_words("last");
    if from_end && !cursor.eat("-") {
        return Ok(Index::FromEnd(0));
    }
    let size = cursor.unsigned().ok_or_else(|| cursor.expected("an index from 0 up"))?;
    Ok(if from_end { Index::FromEnd(size) } else { Index::FromStart(size) })
}

/// StarRocks takes anything up to a dot or bracket as a key, with a backslash to escape those.
fn bare_member(cursor: &mut Cursor<'_>, rules: &Rules) -> Result<Leg> {
    if cursor.rest().starts_with('"') {
        return cursor.key(rules.text).map(Leg::Member);
    }
    let (mut key, mut letters) = (String::new(), cursor.rest().chars());
    while let Some(letter) = letters.clone().next().filter(|letter| !matches!(letter, '.' | '[' | ']' | '*')) {
        letters.next();
        key.push(if letter == '\\' { letters.next().unwrap_or(letter) } else { letter });
    }
    if key.is_empty() {
        return Err(cursor.expected("a member name"));
    }
    cursor.at = cursor.text.len() - letters.as_str().len();
    Ok(Leg::Member(key.trim_end().into()))
}

/// The path to a member, with quotes around each key that needs them.
pub(crate) fn spelled(keys: &[impl AsRef<[u8]>]) -> String {
    let leg = |key: &[u8]| {
        let name = String::from_utf8_lossy(key);
        let is_word = Cursor::new(&name).word() == Some(&name);
        if is_word { format!(".{name}") } else { format!(".{}", crate::Value::string(key)) }
    };
    keys.iter().fold(String::from("$"), |path, key| path + &leg(key.as_ref()))
}
