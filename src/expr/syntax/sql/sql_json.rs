//! The syntax of `JSON_EXISTS`, `JSON_VALUE` and `JSON_QUERY`.

use sqlparser::parser::Parser;

use super::hooks::{Hooks, Parse, eat, expect};
use super::lower::name_of;
use crate::expr::syntax::sql_tree::{Ast, Behavior, Clauses, Node, SqlJsonFunction, Wrapper};

impl Hooks {
    /// From the opening bracket on.
    pub fn sql_json(&self, parser: &mut Parser<'_>, at: usize, function: SqlJsonFunction) -> Parse<Ast> {
        expect(self, parser, "(")?;
        let mut operands = vec![self.json_input(parser)?];
        expect(self, parser, ",")?;
        operands.push(self.expression(parser, 0)?);
        let mut passing = Vec::new();
        while eat(parser, if passing.is_empty() { "passing" } else { "," }) {
            operands.push(self.json_input(parser)?);
            expect(self, parser, "as")?;
            passing.push(name_of(&parser.parse_identifier()?));
        }
        let returning =
            eat(parser, "returning").then(|| parser.parse_data_type()).transpose()?.map(|ty| ty.to_string());
        eat(parser, "format json");
        let (wrapper, omits_quotes) = (self.wrapper(parser)?, quotes(parser));
        let mut clauses =
            Clauses { function, passing, returning, wrapper, omits_quotes, on_empty: None, on_error: None };
        while clauses.on_error.is_none()
            && let Some(behavior) = self.behavior(parser)?
        {
            if clauses.on_empty.is_none() && eat(parser, "on empty") {
                clauses.on_empty = Some(behavior);
            } else {
                expect(self, parser, "on error")?;
                clauses.on_error = Some(behavior);
            }
        }
        expect(self, parser, ")")?;
        self.node(at, Node::SqlJson(Box::new(clauses)), operands)
    }

    fn json_input(&self, parser: &mut Parser<'_>) -> Parse<Ast> {
        let input = self.expression(parser, 0)?;
        if eat(parser, "format json") {
            self.node(input.at, Node::Cast("jsonb".into()), vec![input])
        } else {
            Ok(input)
        }
    }

    fn wrapper(&self, parser: &mut Parser<'_>) -> Parse<Option<Wrapper>> {
        let starts = [
            ("without", Wrapper::Without),
            ("with conditional", Wrapper::Conditional),
            ("with unconditional", Wrapper::Unconditional),
            ("with", Wrapper::Unconditional),
        ];
        let Some((_, wrapper)) = starts.into_iter().find(|(words, _)| eat(parser, words)) else { return Ok(None) };
        eat(parser, "array");
        expect(self, parser, "wrapper").map(|()| Some(wrapper))
    }

    fn behavior(&self, parser: &mut Parser<'_>) -> Parse<Option<Behavior>> {
        if eat(parser, "default") {
            return Ok(Some(Behavior::Default(self.expression(parser, 0)?)));
        }
        let behaviors = [
            ("error", Behavior::Error),
            ("null", Behavior::Null),
            ("unknown", Behavior::Unknown),
            ("true", Behavior::Truth(true)),
            ("false", Behavior::Truth(false)),
            ("empty object", Behavior::Empty("{}")),
            ("empty array", Behavior::Empty("[]")),
            ("empty", Behavior::Empty("[]")),
        ];
        Ok(behaviors.into_iter().find(|(words, _)| eat(parser, words)).map(|(_, behavior)| behavior))
    }
}

/// Whether quotes are left out, if that is said.
fn quotes(parser: &mut Parser<'_>) -> Option<bool> {
    let omits = if eat(parser, "omit quotes") { true } else { eat(parser, "keep quotes").then_some(false)? };
    eat(parser, "on scalar string");
    Some(omits)
}
