//! The tokens of a text, with each dialect's own escapes.

use sqlparser::dialect::Dialect;
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer, Whitespace};

use super::hooks::Hooks;
use crate::expr::syntax::grammar::Grammar;
use crate::{JsonScalar, Result};

pub(super) fn read(hooks: &Hooks) -> Result<Vec<TokenWithSpan>> {
    // sqlparser's backslash escapes are neither MySQL's nor Couchbase's.
    let unescapes_here = hooks.supports_string_literal_backslash_escape();
    let read = Tokenizer::new(hooks, &hooks.text).with_unescape(!unescapes_here).tokenize_with_location();
    let mut tokens = Vec::new();
    for mut token in read.map_err(|error| hooks.error(hooks.offset(error.location), &error.message.to_lowercase()))? {
        let at = hooks.offset(token.span.start);
        let unescaped = |text: &str, quote| match hooks.grammar {
            Grammar::Couchbase => {
                as_in_json(text, quote).ok_or_else(|| hooks.error(at, "this string has a wrong escape"))
            }
            _ => Ok(as_in_mysql(text, quote)),
        };
        match &mut token.token {
            Token::Whitespace(Whitespace::MultiLineComment(comment)) if comment.starts_with('!') => {
                return Err(hooks.error(at, "a comment that the server runs is not supported"));
            }
            Token::Whitespace(_) => continue,
            Token::SingleQuotedString(text) if unescapes_here => *text = unescaped(text, '\'')?,
            Token::DoubleQuotedString(text) => token.token = Token::SingleQuotedString(unescaped(text, '"')?),
            Token::Word(word) if word.quote_style == Some('`') => word.value = word.value.replace("``", "`"),
            _ => {}
        }
        tokens.push(token);
        if hooks.grammar == Grammar::Mysql {
            drop_own_character_set(&mut tokens);
        }
    }
    Ok(tokens)
}

/// All text here is utf8mb4, so a cast that names it says nothing more.
fn drop_own_character_set(tokens: &mut Vec<TokenWithSpan>) {
    for words in [&["character", "set", "utf8mb4"][..], &["charset", "utf8mb4"]] {
        let Some(start) = tokens.len().checked_sub(words.len()) else { continue };
        let is_word = |(token, word): (&TokenWithSpan, &&str)| matches!(&token.token, Token::Word(found) if found.value.eq_ignore_ascii_case(word));
        if tokens[start..].iter().zip(words).all(is_word) {
            tokens.truncate(start);
        }
    }
}

/// `\%` and `\_` keep their backslash, for `LIKE`.
fn as_in_mysql(text: &str, quote: char) -> String {
    let (mut letters, mut plain) = (text.chars(), String::new());
    while let Some(letter) = letters.next() {
        let escaped = if letter == '\\' || letter == quote { letters.next() } else { None };
        match escaped {
            Some(wildcard @ ('%' | '_')) => plain.extend(['\\', wildcard]),
            Some('0') => plain.push('\0'),
            Some('b') => plain.push('\x08'),
            Some('n') => plain.push('\n'),
            Some('r') => plain.push('\r'),
            Some('t') => plain.push('\t'),
            Some('Z') => plain.push('\x1A'),
            other => plain.push(other.unwrap_or(letter)),
        }
    }
    plain
}

fn as_in_json(text: &str, quote: char) -> Option<String> {
    let (mut letters, mut json) = (text.chars(), String::from('"'));
    while let Some(letter) = letters.next() {
        let escaped = if letter == '\\' || letter == quote { letters.next() } else { None };
        match (escaped, letter) {
            (Some('\''), _) => json.push('\''),
            (Some(escaped), _) => json.extend(['\\', escaped]),
            (None, '"' | '\0'..' ') => json += &format!("\\u{:04x}", u32::from(letter)),
            (None, _) => json.push(letter),
        }
    }
    Some((json + "\"").parse::<JsonScalar>().ok()?.value()?.as_str()?.into_owned())
}
