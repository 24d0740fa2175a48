//! From syntax to SQL/JSON, which keeps values and predicates strictly apart.

use super::methods::Method;
use super::{Accessor, Predicate, Query, Sequence, leading_keys};
use crate::dialect::Language;
use crate::expr::function::like::Pattern;
use crate::expr::function::regex::{Regex, RegexOptions};
use crate::expr::syntax::grammar::RegexSyntax;
use crate::expr::syntax::path_parser::{MAX_NESTING, Parser};
use crate::expr::syntax::path_tree::{Ast, Matcher, Node, Step, Test};
use crate::expr::typed::binder::{Binder, in_path};
use crate::{Error, JsonScalar, Mode, Op, Result, Value};

pub(crate) fn is_predicate(ast: &Ast) -> bool {
    match &ast.node {
        Node::Parenthesized(inner) => is_predicate(inner),
        Node::Compare(..) | Node::Between(_) | Node::In(_) | Node::Match(..) | Node::Is(..) | Node::Exists(_) => true,
        Node::And(_) | Node::Or(_) | Node::Not(_) => true,
        _ => false,
    }
}

impl Query {
    pub(crate) fn new(binder: &Binder<'_>, ast: &Ast) -> Result<Self> {
        if is_predicate(ast) {
            return Self::of_predicate(binder, ast);
        }
        let mut compiler = Compiler::new(binder);
        let body = compiler.sequence(ast)?;
        Ok(compiler.finish(body, ast))
    }

    pub(crate) fn of_predicate(binder: &Binder<'_>, ast: &Ast) -> Result<Self> {
        let mut compiler = Compiler::new(binder);
        let body = Sequence::Truth(Box::new(compiler.predicate(ast)?));
        Ok(compiler.finish(body, ast))
    }

    /// The query in a string that stands at `at`.
    pub(crate) fn quoted(binder: &Binder<'_>, text: &str, at: usize) -> Result<Self> {
        // Each string gets half the room of the one that holds it, so that together they stay bounded.
        let nesting = binder.nesting + 1;
        let depth = MAX_NESTING - (MAX_NESTING >> nesting.min(8));
        let mut parser = Parser::new(text, binder.config.with_mode(Mode::Lax), depth);
        let parsed = parser.moded().and_then(|ast| parser.finish().map(|()| ast));
        let inner = Binder { source: parser.cursor, config: parser.config, nesting, ..*binder };
        parsed.and_then(|ast| Self::new(&inner, &ast)).map_err(|error| in_path(error, at))
    }
}

struct Compiler<'s> {
    binder: &'s Binder<'s>,
    in_filter: bool,
    in_subscript: bool,
    reads: Vec<Vec<Vec<u8>>>,
}

impl<'s> Compiler<'s> {
    fn new(binder: &'s Binder<'s>) -> Self {
        Self { binder, in_filter: false, in_subscript: false, reads: Vec::new() }
    }

    fn finish(self, body: Sequence, ast: &Ast) -> Query {
        let config = self.binder.config;
        Query {
            spelling: format!("{ast:?}"),
            body,
            mode: config.sql_json_mode().unwrap_or(Mode::Lax),
            is_in_sql: config.is_sql,
            rules: config.rules(),
            reads: self.reads,
        }
    }

    fn is_postgres(&self) -> bool {
        self.binder.language() == Language::Postgres
    }

    fn refuse(&self, at: usize, reason: &str) -> Error {
        self.binder.error(at, &format!("SQL/JSON in {} {reason}", self.binder.config.dialect))
    }

    fn pair(&mut self, left: &Ast, right: &Ast) -> Result<[Sequence; 2]> {
        Ok([self.sequence(left)?, self.sequence(right)?])
    }

    fn sequence(&mut self, ast: &Ast) -> Result<Sequence> {
        match &ast.node {
            Node::Literal(value) | Node::Quoted(value) => Ok(Sequence::Constant(value.clone())),
            Node::Variable(name) if self.binder.config.is_sql => {
                Ok(Sequence::Variable(name.clone(), self.binder.find_variable(name)))
            }
            Node::Variable(name) => self.binder.variable(ast.at, name).map(|value| match value.value() {
                Some(_) => Sequence::Constant(value),
                // PostgreSQL's variables are JSON.
                None if self.is_postgres() => Sequence::Constant(Value::NULL.into()),
                None => Sequence::SqlNull,
            }),
            Node::Root => {
                self.reads.push(Vec::new());
                Ok(Sequence::Root)
            }
            Node::Current if self.in_filter => Ok(Sequence::Current),
            Node::Current => Err(self.refuse(ast.at, "has `@` only inside a filter; the row is `$`")),
            Node::Last if self.in_subscript => Ok(Sequence::Last),
            Node::Last => Err(self.refuse(ast.at, "has `last` only inside brackets")),
            Node::Parenthesized(inner) => self.sequence(inner),
            Node::Steps(base, steps) => self.steps(base, steps),
            Node::Sign { negative, operand } => {
                self.sequence(operand).map(|operand| Sequence::Sign { negative: *negative, operand: Box::new(operand) })
            }
            Node::Arithmetic(operator, pair) => {
                self.pair(&pair[0], &pair[1]).map(|pair| Sequence::Arithmetic(*operator, Box::new(pair)))
            }
            Node::Call(name, arguments) => self.call(ast.at, name, arguments),
            _ => Err(self.refuse(ast.at, "needs a value here, and this is a predicate")),
        }
    }

    fn call(&mut self, at: usize, name: &str, arguments: &[Ast]) -> Result<Sequence> {
        match (name, arguments) {
            ("json_query", [document, path]) if !self.binder.config.is_sql => {
                let text =
                    self.constant_text(path)?.ok_or_else(|| self.binder.error(path.at, "expected a path in quotes"))?;
                let query = Query::quoted(self.binder, &String::from_utf8_lossy(&text), path.at)?;
                Ok(Sequence::Query(Box::new(self.sequence(document)?), Box::new(query)))
            }
            _ => Err(self.refuse(at, &format!("has no `{name}` inside a path or predicate"))),
        }
    }

    fn constant(&self, ast: &Ast) -> Result<JsonScalar> {
        match &ast.node {
            Node::Literal(literal) | Node::Quoted(literal) => Ok(literal.clone()),
            Node::Sign { negative: false, operand } => self.constant(operand),
            Node::Variable(name) if !self.binder.config.is_sql => self.binder.variable(ast.at, name),
            _ => Ok(JsonScalar::ABSENT),
        }
    }

    fn constant_text(&self, ast: &Ast) -> Result<Option<Vec<u8>>> {
        Ok(self.constant(ast)?.value().and_then(Value::text).map(Vec::from))
    }

    fn steps(&mut self, base: &Ast, steps: &[(usize, Step)]) -> Result<Sequence> {
        let accessors = steps.iter().map(|(at, step)| self.accessor(*at, step)).collect::<Result<Vec<_>>>()?;
        let base = if let Node::Root = base.node {
            self.reads.push(leading_keys(&accessors).map(<[u8]>::to_vec).collect());
            Sequence::Root
        } else {
            self.sequence(base)?
        };
        Ok(Sequence::Steps(Box::new(base), accessors))
    }

    fn accessor(&mut self, at: usize, step: &Step) -> Result<Accessor> {
        let outer = (self.in_filter, self.in_subscript);
        let accessor = match step {
            Step::Member(key) => Accessor::Member(key.clone()),
            Step::AnyMember => Accessor::AnyMember,
            Step::AnyElement => Accessor::AnyElement,
            Step::Descend(levels) if self.is_postgres() => Accessor::Descend(levels.unwrap_or([0, u32::MAX])),
            Step::Descend(_) => return Err(self.refuse(at, "has no `**`")),
            Step::Slice(..) => return Err(self.refuse(at, "has no [i:j]; write [M to N], which includes both ends")),
            Step::Method(name, arguments) => {
                let arguments = arguments.iter().map(|argument| self.constant(argument)).collect::<Result<Vec<_>>>()?;
                let method = Method::named(name, &arguments, self.is_postgres());
                Accessor::Method(method.map_err(|reason| self.refuse(at, &reason))?)
            }
            Step::Filter(predicate) => {
                self.in_filter = true;
                Accessor::Filter(self.predicate(predicate)?)
            }
            Step::Subscripts(list) => {
                self.in_subscript = true;
                let subscripts = list
                    .iter()
                    .map(|(from, to)| Ok((self.sequence(from)?, to.as_ref().map(|to| self.sequence(to)).transpose()?)));
                Accessor::Subscripts(subscripts.collect::<Result<_>>()?)
            }
        };
        (self.in_filter, self.in_subscript) = outer;
        Ok(accessor)
    }

    fn predicates(&mut self, asts: &[Ast]) -> Result<Vec<Predicate>> {
        asts.iter().map(|ast| self.predicate(ast)).collect()
    }

    fn predicate(&mut self, ast: &Ast) -> Result<Predicate> {
        let reason = match &ast.node {
            Node::Parenthesized(inner) => return self.predicate(inner),
            Node::Compare(Op::NotDistinct | Op::Distinct, _) => "has no null-safe comparison; write `==`",
            Node::Compare(op, pair) => return self.pair(&pair[0], &pair[1]).map(|pair| Predicate::Compare(*op, pair)),
            Node::And(operands) => return self.predicates(operands).map(Predicate::And),
            Node::Or(operands) => return self.predicates(operands).map(Predicate::Or),
            Node::Not(operand) => return self.predicate(operand).map(|operand| Predicate::Not(Box::new(operand))),
            Node::Exists(operand) => return self.sequence(operand).map(Predicate::Exists),
            Node::Match(matcher, operands) => return self.matches(ast.at, *matcher, operands),
            Node::Is(Test::Unknown, operand) if is_predicate(operand) => {
                return self.predicate(operand).map(|operand| Predicate::IsUnknown(Box::new(operand)));
            }
            Node::Is(Test::Unknown, _) if self.is_postgres() => "has `is unknown` only after `(predicate)`",
            Node::Is(Test::Unknown, operand) => return self.sequence(operand).map(Predicate::IsNoBoolean),
            Node::Is(..) => "has no such test; write `x == null`, `exists(x)` or `(predicate) is unknown`",
            Node::Between(_) => "has no `between`; write `x >= low && x <= high`",
            Node::In(_) => "has no `in`; write `x == a || x == b`",
            _ => "needs a predicate here, and this is a value; write `x == true` or `exists(x)`",
        };
        Err(self.refuse(ast.at, reason))
    }

    /// The operands are the pattern, and perhaps its flags.
    fn regex(&self, operands: &[Ast]) -> Result<Regex> {
        let text_of = |ast| self.constant_text(ast)?.ok_or_else(|| self.refuse(ast.at, "takes a string here"));
        let mut options = RegexOptions::new(RegexSyntax::Advanced, self.binder.collation());
        options.dot_takes_newline = false;
        for flag in operands.get(1).map(text_of).transpose()?.unwrap_or_default() {
            match flag {
                b'i' => options.ignores_case = true,
                b's' => options.dot_takes_newline = true,
                b'm' => options.is_multiline = true,
                b'q' => options.is_literal = true,
                _ => return Err(self.refuse(operands[1].at, "has only the flags i, s, m and q")),
            }
        }
        Regex::new(&text_of(&operands[0])?, options).map_err(|error| self.binder.error(operands[0].at, error.message()))
    }

    fn matches(&mut self, at: usize, matcher: Matcher, operands: &[Ast]) -> Result<Predicate> {
        let [text, other] = self.pair(&operands[0], &operands[1])?;
        let constant = |sequence: &Sequence| match sequence {
            Sequence::Constant(scalar) => scalar.value().and_then(Value::text).map(<[u8]>::to_vec),
            _ => None,
        };
        match matcher {
            Matcher::StartsWith
                if self.is_postgres() && !matches!(other, Sequence::Constant(_) | Sequence::Variable(..)) =>
            {
                Err(self.refuse(operands[1].at, "takes a string or a variable after `starts with`"))
            }
            Matcher::StartsWith => Ok(Predicate::StartsWith([text, other])),
            Matcher::Regex if self.is_postgres() => Ok(Predicate::Regex(text, self.regex(&operands[1..])?)),
            Matcher::Regex => Err(self.refuse(at, "has no `like_regex`; write `similar to`")),
            _ if self.is_postgres() => {
                Err(self.refuse(at, "has no `like` or `similar to`; drop the mode and write `like`"))
            }
            Matcher::Like => Err(self.refuse(at, "has no `like`; write `similar to`")),
            Matcher::SimilarTo if operands.len() > 2 => {
                Err(self.refuse(operands[2].at, "has only the backslash as an escape"))
            }
            Matcher::SimilarTo => {
                let pattern = constant(&other)
                    .ok_or_else(|| self.refuse(operands[1].at, "takes a string or a variable after `similar to`"))?;
                Ok(Predicate::Similar(
                    text,
                    Pattern::new(&pattern, None).map_err(|error| self.binder.error(operands[1].at, error.message()))?,
                ))
            }
        }
    }
}
