//! A place in the text of a path or expression, and errors that point at it.

use crate::value::TextRules;
use crate::{Error, ErrorKind, JsonScalar, Result};

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'t> {
    pub text: &'t str,
    pub at: usize,
}

fn continues_word(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '$' | '\u{300}'..='\u{36F}')
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, at: 0 }
    }

    /// Passes white space, and gives what is left.
    pub fn rest(&mut self) -> &'t str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    /// Where the next token starts.
    pub fn position(&mut self) -> usize {
        self.rest();
        self.at
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    pub fn word(&mut self) -> Option<&'t str> {
        let rest = self.rest();
        let word = &rest[..rest.find(|letter| !continues_word(letter)).unwrap_or(rest.len())];
        word.chars().next().filter(|first| !first.is_ascii_digit())?;
        self.at += word.len();
        Some(word)
    }

    /// Takes the keywords, in any letter case, if all of them come next.
    pub fn eat_words(&mut self, keywords: &str) -> bool {
        let mut ahead = *self;
        let found =
            keywords.split(' ').all(|keyword| ahead.word().is_some_and(|word| word.eq_ignore_ascii_case(keyword)));
        if found {
            *self = ahead;
        }
        found
    }

    /// Held at `usize::MAX` if larger.
    pub fn unsigned(&mut self) -> Option<usize> {
        let rest = self.rest();
        let digits = &rest[..rest.bytes().take_while(u8::is_ascii_digit).count()];
        self.at += digits.len();
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
    }

    /// Reads the next `len` bytes as JSON.
    pub fn json(&mut self, len: usize, rules: TextRules) -> Result<JsonScalar> {
        let start = self.at;
        self.at += len;
        JsonScalar::parse_with(&self.text.as_bytes()[start..self.at], rules)
            .map_err(|error| self.error_at(start + error.position().unwrap_or(0), error.message()))
    }

    /// A string in double quotes, or in single ones, where `''` is a quote and a backslash
    /// that starts no JSON escape is itself.
    pub fn string(&mut self, rules: TextRules) -> Result<Option<JsonScalar>> {
        let (start, mut letters) = (self.position(), self.rest().chars());
        let Some(quote @ ('"' | '\'')) = letters.next() else { return Ok(None) };
        let mut json = String::from('"');
        while let Some(letter) = letters.next() {
            match (letter, letters.clone().next()) {
                ('\\' | '\'', Some('\'')) if quote == '\'' => json.extend(letters.next()),
                ('\\', Some('"' | '\\' | '/' | 'b' | 'f' | 'n' | 'r' | 't' | 'u')) => {
                    json.extend([letter].into_iter().chain(letters.next()))
                }
                _ if letter == quote => {
                    self.at = self.text.len() - letters.as_str().len();
                    let parsed = JsonScalar::parse_with((json + "\"").as_bytes(), rules);
                    return parsed.map(Some).map_err(|error| self.error_at(start, error.message()));
                }
                ('\\' | '"' | '\0'..' ', _) if quote == '\'' => json += &format!("\\u{:04x}", u32::from(letter)),
                _ => json.push(letter),
            }
        }
        Err(self.error_at(start, &format!("expected a closing {quote} for this string")))
    }

    /// A member's name, bare or quoted.
    pub fn key(&mut self, rules: TextRules) -> Result<Vec<u8>> {
        match self.string(rules)?.as_ref().and_then(JsonScalar::value) {
            Some(quoted) => Ok(quoted.payload.to_vec()),
            None => self.word().map(|word| word.as_bytes().to_vec()).ok_or_else(|| self.expected("a member name")),
        }
    }

    pub fn expected(&mut self, what: &str) -> Error {
        let mut ahead = *self;
        let found = match (self.rest().chars().next(), ahead.word()) {
            (None, _) => "the end".into(),
            (_, Some(word)) if word.len() <= 40 => format!("`{word}`"),
            (Some(letter), _) => format!("`{}`", letter.escape_debug()),
        };
        self.error_at(self.at, &format!("expected {what}, found {found}"))
    }

    /// The message, then the text around `at` with a mark under that place.
    pub fn error_at(&self, at: usize, message: &str) -> Error {
        const CONTEXT: usize = 60;
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(at));
        let column = before.chars().count();
        let flat = |letter: char| if letter.is_control() { ' ' } else { letter };
        let lead = if column > CONTEXT { "..." } else { "" };
        let before: String =
            lead.chars().chain(before.chars().skip(column.saturating_sub(CONTEXT)).map(flat)).collect();
        let after: String = after.chars().take(CONTEXT).map(flat).collect();
        let indent = " ".repeat(before.chars().count());
        let marked = format!("{message} (at character {})\n  {before}{after}\n  {indent}^", column + 1);
        Error::new(ErrorKind::InvalidExpression, marked).at_position(at)
    }
}
