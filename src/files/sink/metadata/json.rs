//! Edits to other tools' JSON metadata that leave the rest of it as it was, Python's `NaN` included.

use jiter::Jiter;

use crate::value::print::print_string;

/// The text of the next value.
fn next_text<'t>(jiter: &mut Jiter<'t>, text: &'t str) -> Option<String> {
    let first = jiter.peek().ok()?;
    let start = jiter.current_index();
    jiter.known_skip(first).ok()?;
    Some(text[start..jiter.current_index()].to_owned())
}

/// The members of an object, each value as its text.
#[derive(Clone)]
pub(super) struct Object(pub Vec<(String, String)>);

impl Object {
    pub fn parse(text: &str) -> Option<Self> {
        let (mut jiter, mut members) = (Jiter::new(text.as_bytes()).with_allow_inf_nan(), Vec::new());
        let mut next_key = jiter.next_object().ok()?.map(str::to_owned);
        while let Some(key) = next_key {
            members.push((key, next_text(&mut jiter, text)?));
            next_key = jiter.next_key().ok()?.map(str::to_owned);
        }
        Some(Self(members))
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| &value[..])
    }

    pub fn string(&self, key: &str) -> Option<String> {
        Jiter::new(self.get(key)?.as_bytes()).next_str().ok().map(str::to_owned)
    }

    pub fn set(&mut self, key: &str, value: impl Into<String>) {
        match self.0.iter_mut().find(|(name, _)| name == key) {
            Some((_, old)) => *old = value.into(),
            None => self.0.push((key.into(), value.into())),
        }
    }

    pub fn to_text(&self) -> String {
        let members: Vec<_> = self.0.iter().map(|(key, value)| format!("{}: {value}", quoted(key))).collect();
        format!("{{{}}}", members.join(", "))
    }
}

/// The text of each element of an array.
pub(super) fn elements(text: &str) -> Option<Vec<String>> {
    let (mut jiter, mut elements) = (Jiter::new(text.as_bytes()).with_allow_inf_nan(), Vec::new());
    let mut has_more = jiter.next_array().ok()?.is_some();
    while has_more {
        elements.push(next_text(&mut jiter, text)?);
        has_more = jiter.array_step().ok()?.is_some();
    }
    Some(elements)
}

pub(super) fn array(elements: &[String]) -> String {
    format!("[{}]", elements.join(", "))
}

pub(super) fn quoted(text: &str) -> String {
    let mut bytes = Vec::new();
    print_string(text.as_bytes(), &mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}
