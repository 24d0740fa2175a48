//! The dialect that sqlparser is given, and the state that its hooks share.
//!
//! A hook must give sqlparser one of that crate's trees. So it keeps its own here, and gives a placeholder.

use std::any::TypeId;
use std::cell::RefCell;
use std::fmt;

use sqlparser::ast::{Expr, Value};
use sqlparser::dialect::{AnsiDialect, Dialect, MySqlDialect, PostgreSqlDialect};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Location, Token};

use crate::expr::path::Cursor;
use crate::expr::syntax::grammar::Grammar;
use crate::expr::syntax::path_parser::{MAX_NESTING, too_deep};
use crate::expr::syntax::sql_tree::{Ast, Node};
use crate::{Config, Error, Result};

pub(super) type Parse<T> = Result<T, ParserError>;

/// No placeholder that a user writes starts with this.
const KEPT: char = '\0';

pub(super) struct Hooks {
    pub text: String,
    pub config: Config,
    pub grammar: Grammar,
    /// The offset of each letter and of the end, and the first letter of each line.
    letters: Vec<usize>,
    lines: Vec<usize>,
    kept: RefCell<Vec<Option<Ast>>>,
    /// The first error of ours. Nothing is parsed after it, however sqlparser tries again.
    failure: RefCell<Option<Error>>,
}

/// A keyword in lower case, or an operator or bracket. Empty for a literal, a quoted name and the end.
pub(super) fn symbol(parser: &Parser<'_>, ahead: usize) -> String {
    match &parser.peek_nth_token_ref(ahead).token {
        Token::Word(word) if word.quote_style.is_none() => word.value.to_ascii_lowercase(),
        Token::Word(_) | Token::EOF | Token::Number(..) | Token::Placeholder(_) => String::new(),
        other => Some(other.to_string()).filter(|text| !text.ends_with(['\'', '"', '$'])).unwrap_or_default(),
    }
}

/// Takes the symbols, if all of them come next.
pub(super) fn eat(parser: &mut Parser<'_>, symbols: &str) -> bool {
    let found = symbols.split(' ').enumerate().all(|(ahead, wanted)| symbol(parser, ahead) == wanted);
    if found {
        symbols.split(' ').for_each(|_| parser.advance_token());
    }
    found
}

pub(super) fn expect(hooks: &Hooks, parser: &mut Parser<'_>, symbols: &str) -> Parse<()> {
    if eat(parser, symbols) { Ok(()) } else { hooks.expected(parser, &format!("`{}`", symbols.to_uppercase())) }
}

impl Hooks {
    pub fn new(text: &str, config: Config, grammar: Grammar) -> Self {
        let letters = text.char_indices().map(|(offset, _)| offset).chain([text.len()]).collect();
        let after_breaks = text.chars().enumerate().filter(|&(_, letter)| letter == '\n').map(|(nth, _)| nth + 1);
        let lines = [0].into_iter().chain(after_breaks).collect();
        Self {
            text: text.into(),
            config,
            grammar,
            letters,
            lines,
            kept: RefCell::default(),
            failure: RefCell::default(),
        }
    }

    pub fn is_like_mysql(&self) -> bool {
        matches!(self.grammar, Grammar::Mysql | Grammar::StarRocks)
    }

    pub fn offset(&self, location: Location) -> usize {
        let line = (location.line as usize).checked_sub(1).and_then(|line| self.lines.get(line));
        let letter = line.and_then(|first| self.letters.get(first + (location.column as usize).saturating_sub(1)));
        letter.map_or(self.text.len(), |&offset| offset)
    }

    /// Where the next token starts.
    pub fn at(&self, parser: &Parser<'_>) -> usize {
        self.offset(parser.peek_token_ref().span.start)
    }

    pub fn error(&self, at: usize, message: &str) -> Error {
        Cursor::new(&self.text).error_at(at, message)
    }

    pub fn fail<T>(&self, at: usize, message: &str) -> Parse<T> {
        self.failure.borrow_mut().get_or_insert_with(|| self.error(at, message));
        // sqlparser tries nothing else after this one.
        Err(ParserError::RecursionLimitExceeded)
    }

    pub fn unsupported<T>(&self, at: usize, what: &str) -> Parse<T> {
        self.fail(at, &format!("{what} is not supported"))
    }

    pub fn expected<T>(&self, parser: &Parser<'_>, what: &str) -> Parse<T> {
        let found = match &parser.peek_token_ref().token {
            Token::EOF => "the end".into(),
            token => format!("`{:.40}`", token.to_string()),
        };
        self.fail(self.at(parser), &format!("expected {what}, found {found}"))
    }

    pub fn finish<T>(&self, parsed: Parse<T>, parser: &Parser<'_>) -> Result<T> {
        match (self.failure.take(), parsed) {
            (Some(failure), _) => Err(failure),
            (None, Ok(parsed)) => Ok(parsed),
            (None, Err(ParserError::RecursionLimitExceeded)) => Err(self.error(self.at(parser), &too_deep())),
            (None, Err(ParserError::ParserError(message) | ParserError::TokenizerError(message))) => {
                let (message, place) = message.rsplit_once(" at Line: ").unwrap_or((&message, ""));
                let (line, column) = place.split_once(", Column: ").unwrap_or_default();
                let location = Location::new(line.parse().unwrap_or(0), column.parse().unwrap_or(0));
                let message = message.replacen("Expected:", "expected", 1).replacen("found: EOF", "found the end", 1);
                Err(self.error(self.offset(location), &message.replacen("found:", "found", 1)))
            }
        }
    }

    pub fn node(&self, at: usize, node: Node, operands: Vec<Ast>) -> Parse<Ast> {
        let depth = 1 + operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
        if depth > MAX_NESTING {
            return self.fail(at, &too_deep());
        }
        Ok(Ast { at, node, operands, depth, is_parenthesized: false })
    }

    pub fn call(&self, at: usize, name: &str, operands: Vec<Ast>) -> Parse<Ast> {
        self.node(at, Node::Call(name.into()), operands)
    }

    /// As far as the first operator that binds no tighter than `level`.
    pub fn expression(&self, parser: &mut Parser<'_>, level: u8) -> Parse<Ast> {
        let at = self.at(parser);
        self.lower(&parser.parse_subexpr(level)?, at)
    }

    /// The items of a list whose opening bracket has been taken.
    pub fn list(&self, parser: &mut Parser<'_>, close: &str) -> Parse<Vec<Ast>> {
        if eat(parser, close) {
            return Ok(Vec::new());
        }
        let items = parser.parse_comma_separated(|parser| self.expression(parser, 0))?;
        expect(self, parser, close).map(|()| items)
    }

    pub fn keep(&self, ast: Ast) -> Expr {
        let mut kept = self.kept.borrow_mut();
        kept.push(Some(ast));
        Expr::value(Value::Placeholder(format!("{KEPT}{}", kept.len() - 1)))
    }

    pub fn take_kept(&self, placeholder: &str) -> Option<Ast> {
        self.kept.borrow_mut().get_mut(placeholder.strip_prefix(KEPT)?.parse::<usize>().ok()?)?.take()
    }
}

impl Dialect for Hooks {
    fn dialect(&self) -> TypeId {
        match self.grammar {
            Grammar::Mysql | Grammar::StarRocks => TypeId::of::<MySqlDialect>(),
            Grammar::Postgres => TypeId::of::<PostgreSqlDialect>(),
            Grammar::Standard | Grammar::Couchbase => TypeId::of::<AnsiDialect>(),
        }
    }

    fn is_identifier_start(&self, letter: char) -> bool {
        letter.is_alphabetic() || letter == '_' || (letter == '@' && self.is_like_mysql())
    }

    fn is_identifier_part(&self, letter: char) -> bool {
        letter.is_alphanumeric() || matches!(letter, '_' | '$')
    }

    fn is_delimited_identifier_start(&self, letter: char) -> bool {
        letter == if self.supports_string_literal_backslash_escape() { '`' } else { '"' }
    }

    fn supports_string_literal_backslash_escape(&self) -> bool {
        self.is_like_mysql() || self.grammar == Grammar::Couchbase
    }

    fn supports_string_literal_concatenation(&self) -> bool {
        self.grammar == Grammar::Mysql
    }

    fn supports_numeric_prefix(&self) -> bool {
        self.is_like_mysql()
    }

    fn requires_single_line_comment_whitespace(&self) -> bool {
        self.grammar == Grammar::Mysql
    }

    fn supports_string_escape_constant(&self) -> bool {
        self.grammar == Grammar::Postgres
    }

    fn supports_unicode_string_literal(&self) -> bool {
        self.grammar == Grammar::Postgres
    }

    fn supports_numeric_literal_underscores(&self) -> bool {
        self.grammar == Grammar::Postgres
    }

    fn supports_nested_comments(&self) -> bool {
        self.grammar == Grammar::Postgres
    }

    fn supports_array_typedef_with_brackets(&self) -> bool {
        self.grammar == Grammar::Postgres
    }

    /// Without this, `?`, `?|` and `?&` are no operators.
    fn supports_geometric_types(&self) -> bool {
        self.grammar == Grammar::Postgres
    }

    fn supports_comma_separated_trim(&self) -> bool {
        self.grammar != Grammar::Mysql
    }

    /// So that an error inside one of these is reported, and the word is not tried as a name.
    fn is_reserved_for_identifier(&self, keyword: Keyword) -> bool {
        matches!(keyword, Keyword::CASE | Keyword::CAST | Keyword::CONVERT | Keyword::TRIM | Keyword::ARRAY)
    }

    fn parse_prefix(&self, parser: &mut Parser<'_>) -> Option<Parse<Expr>> {
        if self.failure.borrow().is_some() {
            return Some(Err(ParserError::RecursionLimitExceeded));
        }
        self.prefix(parser).transpose()
    }

    fn get_next_precedence(&self, parser: &Parser<'_>) -> Option<Parse<u8>> {
        Some(Ok(self.infix_level(parser, 0)))
    }

    fn parse_infix(&self, parser: &mut Parser<'_>, left: &Expr, level: u8) -> Option<Parse<Expr>> {
        let left = self.lower(left, self.at(parser));
        Some(left.and_then(|left| self.infix(parser, left, level)).map(|ast| self.keep(ast)))
    }

    fn prec_value(&self, _: sqlparser::dialect::Precedence) -> u8 {
        // Only `POSITION(a IN b)` asks, for where its first operand ends.
        crate::expr::syntax::sql::precedence::PREDICATE + 1
    }

    fn prec_unknown(&self) -> u8 {
        0
    }
}

impl fmt::Debug for Hooks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.grammar.fmt(f)
    }
}
