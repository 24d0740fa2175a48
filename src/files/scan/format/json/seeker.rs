//! Finds the arrays at a path in a stream of documents, and holds nothing of what lies around them.

use super::members::spells;
use super::scanner::{Scanner, is_punctuation, is_space};
use crate::expr::path::{Index, Leg, Path};
use crate::{Error, Result};

const MAX_KEY_BYTES: usize = 1 << 20;
const KEYS_SHOWN: usize = 12;

enum State {
    /// A value comes next, which the path does or does not lead into.
    Value {
        is_on_path: bool,
    },
    /// A member, an element or the end of the container comes next.
    Opened,
    /// After a comma.
    NextItem,
    Key(Scanner, Vec<u8>),
    Colon {
        is_on_path: bool,
    },
    Skipping(Scanner),
    SkippingScalar,
    AfterValue,
}

/// An object or array that the path leads into.
#[derive(Default)]
struct Container {
    items: usize,
    has_matched: bool,
    /// Some of them, for the message if none matches.
    keys: Vec<String>,
}

pub(super) struct Seeker {
    legs: Vec<Leg>,
    open: Vec<Container>,
    state: State,
}

impl Seeker {
    pub fn new(path: &Path) -> Self {
        Self { legs: path.legs.clone(), open: Vec::new(), state: State::Value { is_on_path: true } }
    }

    pub fn is_between_documents(&self) -> bool {
        self.open.is_empty() && matches!(self.state, State::Value { .. })
    }

    /// Takes the start of a text, and says how much. `None` means that an array of rows starts there, after
    /// whose end the seeker goes on.
    pub fn step(&mut self, text: &[u8]) -> Result<Option<usize>> {
        let byte = text[0];
        let is_in_object = matches!(self.leg(), Some(Leg::Member(_)));
        let closing = if is_in_object { b'}' } else { b']' };
        let (len, state) = match (&mut self.state, byte) {
            (State::Skipping(scanner), _) => match scanner.feed(text) {
                Some(len) => (len, State::AfterValue),
                None => return Ok(Some(text.len())),
            },
            (State::Key(scanner, key), _) => {
                let end = scanner.feed(text);
                key.extend_from_slice(&text[..end.unwrap_or(text.len())]);
                let Some(len) = end else {
                    return if key.len() > MAX_KEY_BYTES {
                        Err(Error::value("a key is longer than the limit of 1 MiB"))
                    } else {
                        Ok(Some(text.len()))
                    };
                };
                let key = std::mem::take(key);
                (len, State::Colon { is_on_path: self.meet_key(&key)? })
            }
            (State::SkippingScalar, _) if is_space(byte) || is_punctuation(byte) => (0, State::AfterValue),
            (State::SkippingScalar, _) => return Ok(Some(1)),
            _ if is_space(byte) => return Ok(Some(1)),
            (State::Value { is_on_path: true }, b'[') if self.open.len() == self.legs.len() => {
                self.state = self.after_value();
                return Ok(None);
            }
            (State::Value { is_on_path: true }, _) => (1, self.enter(byte)?),
            (State::Value { .. }, b'"' | b'[' | b'{') => (0, State::Skipping(Scanner::default())),
            (State::Value { .. }, _) if !is_punctuation(byte) => (1, State::SkippingScalar),
            (State::Opened | State::AfterValue, _) if byte == closing => (1, self.leave()?),
            (State::Opened | State::NextItem, b'"') if is_in_object => (0, State::Key(Scanner::default(), Vec::new())),
            (State::Opened | State::NextItem, _) if !is_in_object => {
                (0, State::Value { is_on_path: self.meet_element() })
            }
            (State::Colon { is_on_path }, b':') => (1, State::Value { is_on_path: *is_on_path }),
            (State::AfterValue, b',') => (1, State::NextItem),
            _ => {
                return Err(Error::value(format!(
                    "invalid JSON around the rows: unexpected `{}`",
                    byte.escape_ascii()
                )));
            }
        };
        self.state = state;
        Ok(Some(len))
    }

    /// The one that chooses among the items of the innermost container.
    fn leg(&self) -> Option<&Leg> {
        self.legs.get(self.open.len().checked_sub(1)?)
    }

    fn after_value(&self) -> State {
        if self.open.is_empty() { State::Value { is_on_path: true } } else { State::AfterValue }
    }

    /// The path as far as the containers that are open.
    fn path_here(&self) -> String {
        let leg = |leg: &Leg| match leg {
            Leg::Member(key) => crate::expr::path::spelled(&[key])[1..].to_owned(),
            Leg::Element(Index::FromStart(index)) => format!("[{index}]"),
            _ => "[*]".into(),
        };
        format!("${}", self.legs[..self.open.len()].iter().map(leg).collect::<String>())
    }

    fn enter(&mut self, byte: u8) -> Result<State> {
        let (opening, wanted) = match self.legs.get(self.open.len()) {
            Some(Leg::Member(_)) => (b'{', "an object"),
            _ => (b'[', "an array"),
        };
        if byte != opening {
            return Err(Error::value(format!("--rows needs {wanted} at {}, and this is none", self.path_here())));
        }
        self.open.push(Container::default());
        Ok(State::Opened)
    }

    fn leave(&mut self) -> Result<State> {
        let (missed_path, may_be_empty) = (self.path_here(), self.leg() == Some(&Leg::AnyElement));
        match self.open.pop() {
            Some(Container { has_matched: false, keys, .. }) if !may_be_empty => {
                let others =
                    if keys.is_empty() { String::new() } else { format!("; the keys there are {}", keys.join(", ")) };
                Err(Error::value(format!(
                    "the document that ends here has nothing at {missed_path}, for --rows{others}"
                )))
            }
            _ => Ok(self.after_value()),
        }
    }

    fn meet_key(&mut self, key: &[u8]) -> Result<bool> {
        let is_wanted = matches!(self.leg(), Some(Leg::Member(wanted)) if spells(key, wanted));
        let Some(container) = self.open.last_mut() else { return Ok(false) };
        if container.keys.len() < KEYS_SHOWN {
            container.keys.push(format!("{:.60}", String::from_utf8_lossy(key)));
        }
        if is_wanted && std::mem::replace(&mut container.has_matched, true) {
            return Err(Error::value(format!("the document has {} twice", self.path_here())));
        }
        Ok(is_wanted)
    }

    fn meet_element(&mut self) -> bool {
        let only = if let Some(&Leg::Element(Index::FromStart(index))) = self.leg() { Some(index) } else { None };
        let Some(container) = self.open.last_mut() else { return false };
        let is_wanted = only.is_none_or(|index| index == container.items);
        container.items += 1;
        container.has_matched |= is_wanted;
        is_wanted
    }
}
