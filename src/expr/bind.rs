//! Gives a syntax tree its dialect's meaning, and refuses what the database refuses.

use super::functions::{self, arithmetic, like};
use super::plan::Plan;
use super::sqljson;
use super::syntax::{Arithmetic, Ast, Matcher, Node, Step, Test};
use crate::dialect::Language;
use crate::path::{Cursor, Index, Leg, Path};
use crate::value::Tag;
use crate::{Config, Error, JsonScalar, Op, Result, Truth, Value};

#[derive(Clone, Copy)]
pub(super) struct Binder<'b> {
    pub source: Cursor<'b>,
    pub config: Config,
    pub variables: &'b [(&'b str, JsonScalar)],
    /// How many path strings deep this expression lies.
    pub nesting: usize,
}

impl Binder<'_> {
    pub fn language(&self) -> Language {
        self.config.rules().language
    }

    pub fn error(&self, at: usize, message: &str) -> Error {
        self.source.error_at(at, message)
    }

    /// An error whose subject is the dialect.
    pub fn refuse(&self, at: usize, reason: &str) -> Error {
        self.error(at, &format!("{} {reason}", self.config.dialect))
    }

    pub fn variable(&self, at: usize, name: &str) -> Result<JsonScalar> {
        let found = self.variables.iter().rfind(|(bound, _)| *bound == name);
        let unbound = || self.error(at, &format!("the variable ${name} is not bound; for the member, write $.{name}"));
        found.map(|(_, value)| value.clone()).ok_or_else(unbound)
    }

    fn sql_json_only(&self, at: usize, what: &str) -> Error {
        match self.language() {
            Language::Postgres => {
                self.refuse(at, &format!("has {what} only in SQL/JSON paths; begin with `lax` or `strict`"))
            }
            _ => self.refuse(at, &format!("has no {what}; the SQL/JSON paths of actian and postgres do")),
        }
    }

    pub fn bind(&self, ast: &Ast) -> Result<Plan> {
        if self.config.sql_json_mode().is_some() {
            return sqljson::plan(self, ast);
        }
        match &ast.node {
            Node::Literal(value) => Ok(Plan::Constant(value.clone())),
            Node::Variable(name) => self.variable(ast.at, name).map(Plan::Constant),
            Node::Root => Ok(Plan::Select(Path { legs: Vec::new(), language: self.language() })),
            Node::Current => Err(self.error(ast.at, "`@` stands only inside a filter; the row is `$`")),
            Node::Last => Err(self.error(ast.at, "`last` stands only inside brackets")),
            Node::Parenthesized(inner) => self.bind(inner),
            Node::Steps(base, steps) => self.steps(base, steps),
            Node::Compare(op, pair) => self.compare(*op, pair),
            Node::Between(operands) => self.between(ast.at, &operands[..]),
            Node::In(pair) => self.one_of(ast.at, &pair[0], &pair[1]),
            Node::Match(matcher, operands) => self.matches(ast.at, *matcher, operands),
            Node::Is(test, operand) => self.test(ast.at, *test, operand),
            Node::Exists(operand) => self.bind(operand).map(|operand| Plan::IsAbsent(Box::new(operand)).not()),
            Node::And(operands) => self.bind_all(operands).map(Plan::And),
            Node::Or(operands) => self.bind_all(operands).map(Plan::Or),
            Node::Not(operand) => self.bind(operand).map(Plan::not),
            Node::Sign { .. } | Node::Arithmetic(..) if self.language() == Language::Postgres => {
                Err(self.sql_json_only(ast.at, "arithmetic"))
            }
            Node::Sign { negative, operand } => self.signed(*negative, operand),
            Node::Arithmetic(operator, pair) => {
                self.bind_all(&pair[..]).map(|pair| arithmetic::plan(*operator, pair, self.config))
            }
            Node::Call(name, arguments) => functions::bind(self, ast.at, name, arguments),
        }
    }

    pub fn bind_all(&self, asts: &[Ast]) -> Result<Vec<Plan>> {
        asts.iter().map(|ast| self.bind(ast)).collect()
    }

    fn compare(&self, op: Op, [left, right]: &[Ast; 2]) -> Result<Plan> {
        Ok(Plan::Compare(op, Box::new([self.bind(left)?, self.bind(right)?])))
    }

    fn signed(&self, negative: bool, operand: &Ast) -> Result<Plan> {
        let factor = Plan::Constant(if negative { -1 } else { 1 }.into());
        Ok(arithmetic::plan(Arithmetic::Multiply, vec![self.bind(operand)?, factor], self.config))
    }

    fn steps(&self, base: &Ast, steps: &[(usize, Step)]) -> Result<Plan> {
        let mut path = Path { legs: Vec::new(), language: self.language() };
        for (at, step) in steps {
            let leg = self.leg(*at, step)?;
            if let Some(refusal) = leg.refusal(path.language) {
                return Err(self.refuse(*at, refusal));
            }
            path.legs.push(leg);
        }
        match path.refusal() {
            Some(refusal) => Err(self.refuse(steps[steps.len() - 1].0, refusal)),
            None => Ok(select(self.bind(base)?, path)),
        }
    }

    fn leg(&self, at: usize, step: &Step) -> Result<Leg> {
        let optional = |bound: &Option<Ast>| bound.as_ref().map(|bound| self.index(bound)).transpose();
        Ok(match step {
            Step::Member(key) => Leg::Member(key.clone()),
            Step::AnyMember => Leg::AnyMember,
            Step::AnyElement => Leg::AnyElement,
            Step::Descend => Leg::Descend,
            Step::Slice(from, to) => Leg::Slice(optional(from)?.unwrap_or(Index::FromStart(0)), optional(to)?),
            Step::Subscripts(list) => match &list[..] {
                [(index, None)] => Leg::Element(self.index(index)?),
                [(first, Some(last))] => Leg::Range(self.index(first)?, self.index(last)?),
                _ => return Err(self.sql_json_only(at, "lists of indexes")),
            },
            Step::Filter(_) => return Err(self.sql_json_only(at, "filters")),
            Step::Method(_) => return Err(self.sql_json_only(at, "item methods")),
        })
    }

    fn index(&self, ast: &Ast) -> Result<Index> {
        let (from_end, count) = match &ast.node {
            Node::Last => return Ok(Index::FromEnd(0)),
            Node::Arithmetic(Arithmetic::Subtract, pair) if matches!(pair[0].node, Node::Last) => (true, &pair[1]),
            _ => (false, ast),
        };
        let integer = self.bind(count)?.constant().and_then(|value| value.number()?.integer());
        let size = |int: i128| usize::try_from(int).unwrap_or(usize::MAX);
        match integer {
            Some(int @ 0..) => Ok(if from_end { Index::FromEnd(size(int)) } else { Index::FromStart(size(int)) }),
            Some(int) if !from_end && matches!(self.language(), Language::Couchbase | Language::Postgres) => {
                Ok(Index::FromEnd(size(-int - 1)))
            }
            Some(_) => Err(self.refuse(count.at, "has no negative index")),
            None => Err(self.error(count.at, "expected an integer as the index")),
        }
    }

    fn between(&self, at: usize, operands: &[Ast]) -> Result<Plan> {
        if self.language().is_mysql() {
            return Err(self.refuse(at, "does not support `between` on JSON; write `x >= low and x <= high`"));
        }
        self.bind_all(operands).map(Plan::Between)
    }

    fn one_of(&self, at: usize, value: &Ast, list: &Ast) -> Result<Plan> {
        let config = self.config;
        if self.language().is_mysql() || self.language() == Language::StarRocks {
            return Err(self.refuse(at, "does not support `in` on JSON; write `x = a or x = b`"));
        }
        let value = self.bind(value)?;
        // In SQL's list an absent item stays absent, where an array would hold null.
        if let (Language::Postgres, Node::Call(name, items)) = (self.language(), &list.node)
            && name == "[..]"
            && !items.is_empty()
        {
            return Ok(Plan::AnyOf([value].into_iter().chain(self.bind_all(items)?).collect()));
        }
        let list = self.bind(list)?;
        if let Some(constants) = list.constant().filter(|list| list.elements().len() > 0) {
            return Ok(Plan::AnyOf(
                [value].into_iter().chain(constants.elements().map(|item| Plan::Constant(item.into()))).collect(),
            ));
        }
        Ok(Plan::call(vec![value, list], move |args, _| {
            let (Some(value), Some(list)) = (args.get(0), args.get(1)) else { return Ok(None) };
            if !list.tag.is_array() {
                return Ok(functions::wrong_type(config));
            }
            let answers = || list.elements().map(|item| config.compare_values(value, Op::Eq, item));
            let found = [Truth::True, Truth::Null].into_iter().find(|&wanted| answers().any(|answer| answer == wanted));
            Ok(Some(if found == Some(Truth::Null) { Tag::NULL } else { Tag::boolean(found.is_some()) }))
        }))
    }

    fn matches(&self, at: usize, matcher: Matcher, operands: &[Ast]) -> Result<Plan> {
        match matcher {
            Matcher::Like => Ok(like::plan(self.bind_all(operands)?, self.config)),
            Matcher::SimilarTo => Err(self.refuse(at, "has no `similar to` on JSON; write `like`")),
            Matcher::StartsWith if self.language() == Language::Postgres => {
                Err(self.sql_json_only(at, "`starts with`"))
            }
            Matcher::StartsWith => Err(self.refuse(at, "has no `starts with`; write `like \"prefix%\"`")),
        }
    }

    fn test(&self, at: usize, test: Test, operand: &Ast) -> Result<Plan> {
        let operand = self.bind(operand)?;
        let is_valued = |operand| {
            Plan::call(vec![operand], |args, _| Ok(Some(Tag::boolean(!args.get(0).is_none_or(Value::is_null)))))
        };
        Ok(match (test, self.language()) {
            (Test::Null, Language::Couchbase) => operand.map(|value, _| Ok(Some(Tag::boolean(value.is_null())))),
            (Test::Valued, Language::Couchbase) => is_valued(operand),
            (Test::Unknown, Language::Couchbase) => is_valued(operand).not(),
            (Test::Valued, _) => {
                return Err(self.refuse(at, "has no `is valued` or `is known`; write `x is not null and x != null`"));
            }
            // SQL's NULL is the absent value.
            _ => Plan::IsAbsent(Box::new(operand)),
        })
    }
}

/// Applies `path` to `base`. On the row itself it stays a plain path, which ingest can look into.
pub(super) fn select(base: Plan, mut path: Path) -> Plan {
    match base {
        Plan::Select(mut leading) if leading.is_definite() => {
            leading.legs.append(&mut path.legs);
            Plan::Select(leading)
        }
        base => base.map(move |value, writer| path.write(value, writer)),
    }
}
