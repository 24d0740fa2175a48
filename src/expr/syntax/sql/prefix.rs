//! What starts an operand, where sqlparser would read it otherwise or not at all.

use sqlparser::ast::Expr;
use sqlparser::parser::Parser;
use sqlparser::tokenizer::Token;

use super::hooks::{Hooks, Parse, eat, expect, symbol};
use super::precedence::{NOT, SIGN};
use crate::expr::syntax::grammar::Grammar;
use crate::expr::syntax::sql_tree::{Ast, Node, Quantifier, SqlJsonFunction};

/// Words that are never a name, unless they are quoted.
const RESERVED: [&str; 14] =
    ["and", "or", "is", "in", "like", "between", "when", "then", "else", "from", "as", "where", "distinct", "collate"];
/// Values that depend on the moment or the session.
const OF_THE_SESSION: [&str; 6] =
    ["current_date", "current_time", "current_timestamp", "localtime", "localtimestamp", "current_user"];

impl Hooks {
    /// `None` leaves it to sqlparser.
    pub fn prefix(&self, parser: &mut Parser<'_>) -> Parse<Option<Expr>> {
        let (at, first, second) = (self.at(parser), symbol(parser, 0), symbol(parser, 1));
        let is_couchbase = self.grammar == Grammar::Couchbase;
        let is_called = second == "(";
        let ast = match &first[..] {
            "select" | "exists" => return self.unsupported(at, "a subquery"),
            "(" if second == "select" => return self.unsupported(at, "a subquery"),
            "not" => self.after_first(parser, |parser| self.negated(self.expression(parser, NOT)?, true))?,
            "!" if self.is_like_mysql() => {
                self.after_first(parser, |parser| self.negated(self.expression(parser, SIGN)?, true))?
            }
            "-" | "+" => self.after_first(parser, |parser| self.signed(at, &first, self.expression(parser, SIGN)?))?,
            "missing" if is_couchbase => self.after_first(parser, |_| self.node(at, Node::Missing, Vec::new()))?,
            "any" | "some" | "every" if is_couchbase => self.quantified(parser)?,
            "[" if is_couchbase => self.after_first(parser, |parser| self.call(at, "[..]", self.list(parser, "]")?))?,
            "{" if is_couchbase => self.after_first(parser, |parser| self.object(parser, at))?,
            "array" | "first" | "object" if is_couchbase && self.starts_operand(parser) => {
                return self.unsupported(at, &format!("{} ... FOR", first.to_uppercase()));
            }
            "json_exists" | "json_value" | "json_query" if is_called && self.grammar != Grammar::StarRocks => {
                let function = match &first[..] {
                    "json_exists" => SqlJsonFunction::Exists,
                    "json_value" => SqlJsonFunction::Value,
                    _ => SqlJsonFunction::Query,
                };
                self.after_first(parser, |parser| self.sql_json(parser, at, function))?
            }
            "interval" | "binary" if !is_couchbase && self.starts_operand(parser) => {
                return self.unsupported(at, &first.to_uppercase());
            }
            word if OF_THE_SESSION.contains(&word) => return self.unsupported(at, &first.to_uppercase()),
            word if RESERVED.contains(&word) => return self.expected(parser, "an expression"),
            "case" | "null" | "true" | "false" => return Ok(None),
            "array" if second == "[" && !is_couchbase => return Ok(None),
            _ => return self.name(parser, is_called),
        };
        Ok(Some(self.keep(ast)))
    }

    fn after_first(&self, parser: &mut Parser<'_>, rest: impl FnOnce(&mut Parser<'_>) -> Parse<Ast>) -> Parse<Ast> {
        parser.advance_token();
        rest(parser)
    }

    /// Whether the next token is followed by a literal or a name, and so is itself no name.
    fn starts_operand(&self, parser: &Parser<'_>) -> bool {
        let second = symbol(parser, 1);
        match parser.peek_nth_token_ref(1).token {
            Token::Word(_) => {
                self.infix_level(parser, 1) == 0
                    && !RESERVED.contains(&&second[..])
                    && !["end", "asc", "desc", "nulls", "satisfies"].contains(&&second[..])
            }
            Token::SingleQuotedString(_) | Token::Number(..) => true,
            _ => false,
        }
    }

    /// sqlparser would take many names for keywords or types.
    fn name(&self, parser: &mut Parser<'_>, is_called: bool) -> Parse<Option<Expr>> {
        let starts_literal = matches!(parser.peek_nth_token_ref(1).token, Token::SingleQuotedString(_))
            || matches!(&symbol(parser, 1)[..], "with" | "without" | "precision");
        match &parser.peek_token_ref().token {
            Token::Word(_) if !is_called && !starts_literal => Ok(Some(Expr::Identifier(parser.parse_identifier()?))),
            Token::Placeholder(dollar) if dollar == "$" => self.fail(
                self.at(parser),
                "`$` belongs to the path language; in SQL a JSON row is the column `doc`, and a path stands in quotes",
            ),
            _ => Ok(None),
        }
    }

    /// A minus sign belongs to the number that it stands before, whose type it may change.
    fn signed(&self, at: usize, sign: &str, mut operand: Ast) -> Parse<Ast> {
        match &mut operand.node {
            Node::Number(digits) if sign == "-" && !digits.starts_with('-') => digits.insert(0, '-'),
            Node::Number(_) if sign == "+" => {}
            _ if sign == "+" && self.is_like_mysql() => {}
            _ if sign == "+" => return self.call(at, "-", vec![self.call(at, "-", vec![operand])?]),
            _ => return self.call(at, "-", vec![operand]),
        }
        Ok(operand)
    }

    /// `ANY x IN array SATISFIES test END`
    fn quantified(&self, parser: &mut Parser<'_>) -> Parse<Ast> {
        let (at, is_every) = (self.at(parser), symbol(parser, 0) == "every");
        parser.advance_token();
        let quantifier = match is_every {
            true => Quantifier::Every,
            false if eat(parser, "and every") => Quantifier::AnyAndEvery,
            false => Quantifier::Any,
        };
        let name = parser.parse_identifier()?.value;
        if !eat(parser, "in") {
            return self.unsupported(self.at(parser), "a binding other than `name IN array`");
        }
        let array = self.expression(parser, 0)?;
        if symbol(parser, 0) == "," {
            return self.unsupported(self.at(parser), "a second binding");
        }
        expect(self, parser, "satisfies")?;
        let test = self.expression(parser, 0)?;
        expect(self, parser, "end")?;
        self.node(at, Node::Quantified(quantifier, name), vec![array, test])
    }

    fn object(&self, parser: &mut Parser<'_>, at: usize) -> Parse<Ast> {
        let mut operands = Vec::new();
        while !eat(parser, "}") {
            if !operands.is_empty() {
                expect(self, parser, ",")?;
            }
            operands.push(self.expression(parser, 0)?);
            expect(self, parser, ":")?;
            operands.push(self.expression(parser, 0)?);
        }
        self.call(at, "{..}", operands)
    }
}
