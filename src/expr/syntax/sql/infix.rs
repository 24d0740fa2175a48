//! What follows an operand: the operators, with each server's precedence.

use sqlparser::parser::Parser;

use super::hooks::{Hooks, Parse, eat, expect, symbol};
use super::precedence::{AND, COMPARISON, OR, ORDERING, POSTFIX, PREDICATE, level_of};
use crate::Op;
use crate::expr::syntax::grammar::Grammar::{Couchbase, Mysql, Postgres, Standard};
use crate::expr::syntax::sql_tree::{Ast, JsonKind, Node, Test};

// How tightly each binds.

impl Hooks {
    pub fn infix_level(&self, parser: &Parser<'_>, ahead: usize) -> u8 {
        match symbol(parser, ahead) {
            not if not == "not" => Some(level_of(&symbol(parser, ahead + 1), self.grammar))
                .filter(|&level| level == PREDICATE)
                .unwrap_or(0),
            symbol => level_of(&symbol, self.grammar),
        }
    }

    pub fn infix(&self, parser: &mut Parser<'_>, left: Ast, level: u8) -> Parse<Ast> {
        let (at, is_negated) = (self.at(parser), eat(parser, "not"));
        let operator = symbol(parser, 0);
        parser.advance_token();
        let ast = match &operator[..] {
            _ if level == OR || level == AND => return self.junction(at, left, level, self.expression(parser, level)?),
            "is" => return self.test(parser, at, left, level),
            "isnull" => self.node(at, Node::Is(Test::Null), vec![left])?,
            "notnull" => self.negated(self.node(at, Node::Is(Test::Null), vec![left])?, true)?,
            _ if matches!(level, COMPARISON | ORDERING) => self.comparison(parser, at, left, &operator, level)?,
            _ if level == PREDICATE => self.predicate(parser, at, left, &operator)?,
            "::" => self.node(at, Node::Cast(parser.parse_data_type()?.to_string()), vec![left])?,
            "collate" => self.collated(at, left, &parser.parse_object_name(false)?)?,
            "at" => return self.unsupported(at, "AT TIME ZONE"),
            _ if level == POSTFIX => self.arrow(parser, at, left, &operator)?,
            _ => self.binary(at, &operator, vec![left, self.expression(parser, level)?])?,
        };
        self.negated(ast, is_negated)
    }

    pub fn negated(&self, ast: Ast, is_negated: bool) -> Parse<Ast> {
        if is_negated { self.node(ast.at, Node::Not, vec![ast]) } else { Ok(ast) }
    }

    /// A chain of `AND` or `OR` is one node, however long.
    fn junction(&self, at: usize, mut left: Ast, level: u8, right: Ast) -> Parse<Ast> {
        match (&left.node, level) {
            (Node::And, AND) | (Node::Or, OR) if right.depth < left.depth => {
                left.operands.push(right);
                Ok(left)
            }
            (Node::And, AND) | (Node::Or, OR) => {
                left.operands.push(right);
                self.node(at, left.node, left.operands)
            }
            _ => self.node(at, if level == AND { Node::And } else { Node::Or }, vec![left, right]),
        }
    }

    /// PostgreSQL spells `LIKE` as an operator too, and negates a match with a leading `!`.
    fn binary(&self, at: usize, operator: &str, operands: Vec<Ast>) -> Parse<Ast> {
        let negated = operator.strip_prefix('!').filter(|rest| rest.starts_with('~'));
        let name = match negated.unwrap_or(operator) {
            "~~" if self.grammar == Postgres => "like",
            "~~*" => "ilike",
            name => name,
        };
        self.negated(self.call(at, name, operands)?, negated.is_some())
    }

    fn arrow(&self, parser: &mut Parser<'_>, at: usize, left: Ast, operator: &str) -> Parse<Ast> {
        let path = self.lower(&parser.parse_prefix()?, at)?;
        let is_plain = matches!((&left.node, &path.node), (Node::Name(_) | Node::Member(_), Node::String(_)));
        if self.grammar == Mysql && (!is_plain || left.is_parenthesized) {
            let reason =
                format!("takes `{operator}` only between a column and a path in quotes; write JSON_EXTRACT(x, path)");
            return self.fail(at, &format!("{} {reason}", self.config.dialect));
        }
        self.call(at, operator, vec![left, path])
    }

    fn comparison(&self, parser: &mut Parser<'_>, at: usize, left: Ast, operator: &str, level: u8) -> Parse<Ast> {
        let op = operator.parse().unwrap_or(Op::Eq);
        let each =
            ["any (", "some (", "all ("].into_iter().find(|start| self.grammar != Couchbase && eat(parser, start));
        if let Some(start) = each {
            let array = self.expression(parser, 0)?;
            expect(self, parser, ")")?;
            return self.node(at, Node::CompareEach(op, start == "all ("), vec![left, array]);
        }
        let right = self.expression(parser, level)?;
        if !self.is_like_mysql() && self.infix_level(parser, 0) == level {
            return self.fail(self.at(parser), "comparisons do not chain; join them with AND, or add parentheses");
        }
        self.node(at, Node::Compare(op), vec![left, right])
    }

    fn predicate(&self, parser: &mut Parser<'_>, at: usize, left: Ast, operator: &str) -> Parse<Ast> {
        let mut operands = vec![left];
        match operator {
            "in" if self.grammar == Couchbase => operands.push(self.expression(parser, PREDICATE)?),
            "in" | "member" => {
                if operator == "member" {
                    eat(parser, "of");
                }
                expect(self, parser, "(")?;
                operands.push(self.expression(parser, 0)?);
                if eat(parser, ",") {
                    operands.extend(parser.parse_comma_separated(|parser| self.expression(parser, 0))?);
                }
                expect(self, parser, ")")?;
                return self.node(
                    at,
                    if operator == "in" { Node::In } else { Node::Call("member of".into()) },
                    operands,
                );
            }
            "between" if symbol(parser, 0) == "symmetric" => return self.unsupported(at, "BETWEEN SYMMETRIC"),
            "between" => {
                operands.push(self.expression(parser, PREDICATE)?);
                expect(self, parser, "and")?;
                operands.push(self.expression(parser, PREDICATE - u8::from(self.grammar == Mysql))?);
                return self.node(at, Node::Between, operands);
            }
            "similar" => return self.unsupported(at, "SIMILAR TO"),
            "sounds" => return self.unsupported(at, "SOUNDS LIKE"),
            "within" => return self.unsupported(at, "WITHIN"),
            _ => {
                operands.push(self.expression(parser, PREDICATE)?);
                if operator.ends_with("like") && eat(parser, "escape") {
                    operands.push(self.expression(parser, PREDICATE)?);
                }
            }
        }
        self.call(at, if operator == "rlike" { "regexp" } else { operator }, operands)
    }

    fn test(&self, parser: &mut Parser<'_>, at: usize, operand: Ast, level: u8) -> Parse<Ast> {
        let is_negated = eat(parser, "not");
        if !self.is_like_mysql() && eat(parser, "distinct from") {
            let op = if is_negated { Op::NotDistinct } else { Op::Distinct };
            let other = self.expression(parser, level)?;
            if self.grammar == Postgres && self.infix_level(parser, 0) == level {
                return self.expected(parser, "AND, OR or the end");
            }
            return self.node(at, Node::Compare(op), vec![operand, other]);
        }
        let test = match (&symbol(parser, 0)[..], self.grammar) {
            ("null", _) => Test::Null,
            ("unknown", _) => Test::Unknown,
            ("missing", Couchbase) => Test::Missing,
            ("valued" | "known", Couchbase) => Test::Valued,
            (_, Couchbase) => return self.expected(parser, "NULL, MISSING, VALUED, KNOWN, UNKNOWN or DISTINCT FROM"),
            (truth @ ("true" | "false"), _) => Test::Truth(truth == "true"),
            ("json", Postgres | Standard) => Test::Json { kind: JsonKind::Any, has_unique_keys: false },
            _ => return self.expected(parser, "NULL, TRUE, FALSE or UNKNOWN"),
        };
        parser.advance_token();
        if self.grammar == Mysql && !matches!(test, Test::Null) && self.infix_level(parser, 0) >= level {
            return self.expected(parser, "AND, OR or the end");
        }
        let test = if matches!(test, Test::Json { .. }) { json_test(parser) } else { test };
        self.negated(self.node(at, Node::Is(test), vec![operand])?, is_negated)
    }
}

/// What follows `IS JSON`.
fn json_test(parser: &mut Parser<'_>) -> Test {
    let kinds = [
        ("value", JsonKind::Any),
        ("scalar", JsonKind::Scalar),
        ("array", JsonKind::Array),
        ("object", JsonKind::Object),
    ];
    let kind = kinds.into_iter().find(|(word, _)| eat(parser, word)).map_or(JsonKind::Any, |(_, kind)| kind);
    let has_unique_keys = eat(parser, "with unique");
    if has_unique_keys || eat(parser, "without unique") {
        eat(parser, "keys");
    }
    Test::Json { kind, has_unique_keys }
}
