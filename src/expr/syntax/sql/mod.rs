//! From SQL text to its tree, with sqlparser.
//!
//! sqlparser reads the tokens, literals, calls, `CASE`, casts and subscripts. Its precedence is not the
//! servers', and it lacks some of their syntax, so [`hooks`] takes the operators.

mod hooks;
mod infix;
mod lower;
mod precedence;
mod prefix;
mod sql_json;
mod tokens;

use sqlparser::parser::Parser;
use sqlparser::tokenizer::Token;

use self::hooks::{Hooks, Parse, eat, expect, symbol};
use super::grammar::Grammar;
use super::path_parser::MAX_NESTING;
use super::sql_tree::{AggregateCall, Form, Node, Parsed};
use crate::{Config, Result};

pub(crate) fn parse(text: &str, config: Config, grammar: Grammar, form: Form) -> Result<Vec<Parsed>> {
    let hooks = Hooks::new(text, config, grammar);
    let tokens = tokens::read(&hooks)?;
    let mut parser = Parser::new(&hooks).with_recursion_limit(MAX_NESTING).with_tokens_with_locations(tokens);
    let parsed = hooks.whole(&mut parser, form);
    hooks.finish(parsed, &parser)
}

impl Hooks {
    fn whole(&self, parser: &mut Parser<'_>, form: Form) -> Parse<Vec<Parsed>> {
        self.refuse_statement(parser)?;
        let parsed = match form {
            Form::Expression => vec![self.part(parser)?],
            Form::Keys => parser.parse_comma_separated(|parser| self.key(parser))?,
            Form::Aggregate => vec![self.aggregate(parser)?],
        };
        match parser.peek_token_ref().token {
            Token::EOF => Ok(parsed),
            _ => self.expected(parser, "an operator or the end"),
        }
    }

    fn refuse_statement(&self, parser: &Parser<'_>) -> Parse<()> {
        let (first, second) = (symbol(parser, 0), symbol(parser, 1));
        let is_followed = !second.is_empty() && self.infix_level(parser, 1) == 0;
        let advice = "to run whole statements on Arrow data, use DataFusion with jsonord-datafusion";
        match (&first[..], &second[..]) {
            ("select", _) | ("insert", "into") | ("delete", "from") => {}
            ("with" | "update" | "create" | "drop" | "alter" | "explain", _)
                if is_followed && second != "(" && second != "." => {}
            ("where", _) | ("order" | "group", "by") => {
                return self.fail(self.at(parser), "expected only what follows WHERE, ORDER BY or GROUP BY");
            }
            _ => return Ok(()),
        }
        self.fail(
            self.at(parser),
            &format!("this is a statement, and jsonord takes one expression, such as what follows WHERE; {advice}"),
        )
    }

    fn part(&self, parser: &mut Parser<'_>) -> Parse<Parsed> {
        let (start, ast) = (self.at(parser), self.expression(parser, 0)?);
        let text = self.text[start..self.at(parser)].trim().into();
        Ok(Parsed { ast, text, descends: None, nulls_first: None, aggregate: None })
    }

    fn key(&self, parser: &mut Parser<'_>) -> Parse<Parsed> {
        let key = self.part(parser)?;
        if matches!(&key.ast.node, Node::Number(digits) if digits.bytes().all(|byte| byte.is_ascii_digit())) {
            return self.fail(key.ast.at, "a key by its position is not supported; write the expression");
        }
        let mut choice = |yes, no| if eat(parser, yes) { Some(true) } else { eat(parser, no).then_some(false) };
        Ok(Parsed { descends: choice("desc", "asc"), nulls_first: choice("nulls first", "nulls last"), ..key })
    }

    fn aggregate(&self, parser: &mut Parser<'_>) -> Parse<Parsed> {
        let function = symbol(parser, 0);
        if !["count", "min", "max", "sum", "avg", "group_concat", "string_agg"].contains(&&function[..]) {
            return self.expected(parser, "`count`, `min`, `max`, `sum`, `avg`, `group_concat` or `string_agg`");
        }
        parser.advance_token();
        expect(self, parser, "(")?;
        let is_distinct = eat(parser, "distinct");
        let operand = if function == "count" && !is_distinct && eat(parser, "*") {
            let ast = self.node(self.at(parser), Node::Boolean(true), Vec::new())?;
            Parsed { ast, text: "true".into(), descends: None, nulls_first: None, aggregate: None }
        } else {
            self.part(parser)?
        };
        let has_separator = match &function[..] {
            "string_agg" => expect(self, parser, ",").map(|()| true)?,
            "group_concat" => eat(parser, "separator"),
            _ => false,
        };
        let separator = has_separator.then(|| parser.parse_literal_string()).transpose()?;
        if symbol(parser, 0) != "order" {
            expect(self, parser, ")")?;
        }
        if let word @ ("order" | "filter" | "over") = &symbol(parser, 0)[..] {
            return self.fail(self.at(parser), &format!("{} in an aggregate is not supported", word.to_uppercase()));
        }
        let alias = eat(parser, "as").then(|| parser.parse_identifier()).transpose()?.map(|alias| alias.value);
        Ok(Parsed { aggregate: Some(AggregateCall { function, is_distinct, separator, alias }), ..operand })
    }
}
