//! Gives the path language's syntax its dialect's meaning, and refuses what the database refuses.
//!
//! Its literals and paths are JSON. `->>`, the casts and the functions on text give SQL values, which
//! meet each other as they do in SQL.

use crate::dialect::Language;
use crate::expr::function::sqljson::{self, Asked, Operand, Query, Wanted};
use crate::expr::path::{Index, Leg, Path};
use crate::expr::syntax::path_tree::{Arithmetic, Ast, Matcher, Node, Step, Test};
use crate::expr::typed::binder::Binder;
use crate::expr::typed::rules::ParsedLiterals;
use crate::expr::typed::tree::{Operation, Stop, Typed};
use crate::expr::typed::types::{Coercibility, Type};
use crate::{Error, JsonScalar, Mode, Op, Result};

impl Binder<'_> {
    fn sql_json_only(&self, at: usize, what: &str) -> Error {
        match self.language() {
            Language::Postgres => {
                self.refuse(at, &format!("has {what} only in SQL/JSON paths; begin with `lax` or `strict`"))
            }
            _ => self.refuse(at, &format!("has no {what}; the SQL/JSON paths of actian and postgres do")),
        }
    }

    pub fn bind(&self, ast: &Ast) -> Result<Typed> {
        let at = ast.at;
        let node = match &ast.node {
            Node::Call(name, arguments) => return self.function(at, name, arguments),
            _ if self.config.sql_json_mode().is_some() && sqljson::is_predicate(ast) => self.sql_json_predicate(ast)?,
            Node::Literal(value) | Node::Quoted(value) if self.is_plain(value) => {
                Typed::literal(value.clone(), Type::Json, at)
            }
            Node::Variable(name) if self.variable(at, name).is_ok_and(|value| self.is_plain(&value)) => {
                Typed::literal(self.variable(at, name)?, Type::Json, at)
            }
            _ if self.config.sql_json_mode().is_some() => self.asking(Query::new(self, ast)?, Wanted::Items, at),
            Node::Parenthesized(inner) => return self.bind(inner),
            Node::Sign { .. } | Node::Arithmetic(..) if self.language().has_sql_json() => {
                return Err(self.sql_json_only(at, "arithmetic"));
            }
            Node::Sign { negative, operand } => {
                let factor = Typed::literal(if *negative { -1 } else { 1 }, Type::Json, at);
                return self.call(at, "*", vec![self.bind(operand)?, factor]);
            }
            Node::Arithmetic(operator, pair) => return self.call(at, operator.symbol(), self.bind_all(&pair[..])?),
            Node::Match(matcher, operands) => return self.matches(at, *matcher, operands),
            _ => self.plain(ast)?,
        };
        Ok(node.placed(if sqljson::is_predicate(ast) { Type::Boolean } else { Type::Json }, at))
    }

    /// Outside a SQL/JSON path, a constant is itself. As a whole path, so is a string.
    fn is_plain(&self, value: &JsonScalar) -> bool {
        self.config.sql_json_mode().is_none() || value.value().is_some_and(|value| value.text().is_some())
    }

    /// A query on the row.
    fn asking(&self, query: Query, wanted: Wanted, at: usize) -> Typed {
        let row = Typed::new(Operation::Trimmed(self.members(&[]), query.reads()), [], Type::Json, at);
        row.map(Asked(query, wanted), if wanted == Wanted::Truth { Type::Boolean } else { Type::Json })
    }

    fn plain(&self, ast: &Ast) -> Result<Typed> {
        let conditions = |operands: &[Ast]| {
            operands.iter().map(|operand| Ok(self.as_condition(self.bind(operand)?))).collect::<Result<Vec<_>>>()
        };
        match &ast.node {
            Node::Variable(name) => Ok(Typed::literal(self.variable(ast.at, name)?, Type::Json, ast.at)),
            Node::Current => Err(self.error(ast.at, "`@` stands only inside a filter; the row is `$`")),
            Node::Last => Err(self.error(ast.at, "`last` stands only inside brackets")),
            Node::Steps(base, steps) => self.steps(base, steps),
            Node::Compare(op, pair) => self.compare(ast.at, *op, pair),
            Node::Between(operands) => self.range(ast.at, &operands[..]),
            Node::In(pair) => self.one_of(ast.at, &pair[0], &pair[1]),
            Node::Is(test, operand) => self.test(ast.at, *test, operand),
            Node::Exists(operand) => Ok(self.bind(operand)?.tested_absent().not()),
            Node::And(operands) => Ok(Typed::test(Operation::And(Stop::AtFalse), conditions(operands)?)),
            Node::Or(operands) => Ok(Typed::test(Operation::Or, conditions(operands)?)),
            Node::Not(operand) => Ok(self.as_condition(self.bind(operand)?).not()),
            _ => Ok(Typed::path(self.members(&[]), ast.at)),
        }
    }

    fn bind_all(&self, asts: &[Ast]) -> Result<Vec<Typed>> {
        asts.iter().map(|ast| self.bind(ast)).collect()
    }

    /// Where a condition belongs. `true` and `false` are SQL's there, and the evaluator casts the rest.
    pub fn as_condition(&self, operand: Typed) -> Typed {
        let is_json =
            operand.ty == Type::Json && operand.constant().is_none_or(|constant| constant.as_bool().is_none());
        if is_json && self.rules().json.holds_unless_zero {
            Typed::test(Operation::IsNotZero, [operand])
        } else {
            operand
        }
    }

    /// Logic runs on masks, and a comparison of plain members or constants runs on the kernel.
    fn sql_json_predicate(&self, ast: &Ast) -> Result<Typed> {
        let all = |operands: &[Ast]| {
            operands.iter().map(|operand| self.sql_json_predicate(operand)).collect::<Result<Vec<_>>>()
        };
        let query = match &ast.node {
            Node::Parenthesized(inner) => return self.sql_json_predicate(inner),
            Node::And(operands) => return Ok(Typed::test(Operation::And(Stop::AtFalse), all(operands)?)),
            Node::Or(operands) => return Ok(Typed::test(Operation::Or, all(operands)?)),
            Node::Not(operand) => return self.sql_json_predicate(operand).map(Typed::not),
            _ => Query::of_predicate(self, ast)?,
        };
        let plain = query.plain_comparison();
        let mode = query.mode();
        let by_query = self.asking(query, Wanted::Truth, ast.at);
        let Some((op, operands)) = plain else { return Ok(by_query) };
        let pair = operands.map(|operand| match operand {
            Operand::Constant(scalar) => Typed::literal(scalar, Type::Json, ast.at),
            Operand::Members(path) => Typed::path(path, ast.at),
        });
        let comparison = Typed::test(Operation::Compare(op, self.config.into()), pair);
        // In strict mode a member that is not found is an error, which makes the answer unknown.
        Ok(if mode == Mode::Strict { comparison } else { Typed::test(Operation::LaxCompare, [comparison, by_query]) })
    }

    fn function(&self, at: usize, name: &str, arguments: &[Ast]) -> Result<Typed> {
        if !self.has_function(name) {
            return Err(self.unknown_function(at, name));
        }
        let documents = match name {
            "json_merge" | "json_merge_preserve" | "json_merge_patch" => arguments.len(),
            "json_array" | "json_object" | "json_valid" | "json_unquote" => 0,
            _ => usize::from(name.starts_with("json_") || name.starts_with("->")),
        };
        if let Some(text) = arguments.iter().take(documents).find_map(quoted_json) {
            self.warn_of_sql(&format!("'{text:.40}' is a JSON string here, and is not parsed"));
        }
        self.call(at, name, self.bind_all(arguments)?)
    }

    /// The operand as the SQL value that it is or spells, unless it is JSON.
    fn as_sql(&self, operand: &Typed) -> Option<Typed> {
        let ty = match operand.constant().filter(|_| operand.ty == Type::Json) {
            None if operand.is_null_constant() => Type::Null,
            None => Some(operand.ty).filter(|&ty| ty != Type::Json)?,
            Some(constant) if constant.text().is_some() => Type::Text(self.text_of_json(Coercibility::Literal)),
            Some(constant) if constant.number()?.integer().is_some() => Type::NUMERIC,
            Some(_) => Type::Double,
        };
        Some(operand.clone().retyped(ty))
    }

    /// The operands as SQL values, where the dialect converts between those and none is JSON.
    fn all_as_sql(&self, operands: &[Typed]) -> Option<Vec<Typed>> {
        let converts = self.rules().converts_any_type;
        let has_sql_value = operands.iter().any(|operand| operand.ty != Type::Json);
        operands.iter().map(|operand| self.as_sql(operand)).collect::<Option<_>>().filter(|_| converts && has_sql_value)
    }

    fn compare(&self, at: usize, op: Op, pair: &[Ast; 2]) -> Result<Typed> {
        let operands = self.bind_all(pair)?;
        self.look_for_sql(pair, &operands);
        // A quoted literal is a JSON string, against which text compares as JSON.
        let is_string = |operand: &Typed| {
            operand.ty == Type::Json && operand.constant().is_some_and(|value| value.text().is_some())
        };
        let is_of_text = operands.iter().any(|operand| operand.ty.is_text()) && !operands.iter().any(is_string);
        match self.all_as_sql(&operands).filter(|_| is_of_text) {
            Some(mut values) => self.comparison(at, values.remove(0), op, values.remove(0)),
            None => Ok(Typed::test(Operation::Compare(op, self.config.into()), operands)),
        }
    }

    /// Warns of a comparison that would mean something else in the dialect's SQL.
    fn look_for_sql(&self, asts: &[Ast], operands: &[Typed]) {
        let is_number = |operand: &Typed| self.as_sql(operand).is_some_and(|operand| operand.ty.is_number());
        if self.rules().is_strict()
            && operands.iter().any(|operand| operand.ty.is_text())
            && operands.iter().any(is_number)
        {
            self.warn_of_sql(
                "text never equals a number here, and PostgreSQL refuses to compare them; write `->`, or `to_int(...)`",
            );
        }
        let meets_json = operands.iter().any(|operand| operand.ty == Type::Json && !operand.is_constant());
        let has_arrow = asts.iter().any(|ast| matches!(&ast.node, Node::Call(name, _) if name == "->"));
        let is_parsed_in_sql = |text: &String| match self.rules().json.parsed_literals {
            ParsedLiterals::All => has_arrow || !text.starts_with(|first: char| first.is_ascii_digit() || first == '-'),
            ParsedLiterals::Delimited => text.starts_with(['[', '{', '"']),
            ParsedLiterals::None => false,
        };
        if let Some(text) = asts.iter().filter_map(quoted_json).find(is_parsed_in_sql).filter(|_| meets_json) {
            self.warn_of_sql(&format!("'{text:.40}' is a JSON string here, and is not parsed"));
        }
    }

    fn steps(&self, base: &Ast, steps: &[(usize, Step)]) -> Result<Typed> {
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
            None => Ok(self.bind(base)?.select(path)),
        }
    }

    fn leg(&self, at: usize, step: &Step) -> Result<Leg> {
        let optional = |bound: &Option<Ast>| bound.as_ref().map(|bound| self.index(bound)).transpose();
        Ok(match step {
            Step::Member(key) => Leg::Member(key.clone()),
            Step::AnyMember => Leg::AnyMember,
            Step::AnyElement => Leg::AnyElement,
            Step::Descend(_) => Leg::Descend,
            Step::Slice(from, to) => Leg::Slice(optional(from)?.unwrap_or(Index::FromStart(0)), optional(to)?),
            Step::Subscripts(list) => match &list[..] {
                [(index, None)] => Leg::Element(self.index(index)?),
                [(first, Some(last))] => Leg::Range(self.index(first)?, self.index(last)?),
                _ => return Err(self.sql_json_only(at, "lists of indexes")),
            },
            Step::Filter(_) => return Err(self.sql_json_only(at, "filters")),
            Step::Method(..) => return Err(self.sql_json_only(at, "item methods")),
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

    fn range(&self, at: usize, asts: &[Ast]) -> Result<Typed> {
        let operands = self.bind_all(asts)?;
        self.look_for_sql(asts, &operands);
        match self.all_as_sql(&operands).and_then(|values| values.try_into().ok()) {
            Some(values) => self.between(at, values),
            None if !self.rules().json.has_between => {
                Err(self.refuse(at, "does not support `between` on JSON; write `x >= low and x <= high`"))
            }
            None => Ok(Typed::test(Operation::Between, operands)),
        }
    }

    fn one_of(&self, at: usize, value: &Ast, list: &Ast) -> Result<Typed> {
        let mut operands = vec![self.bind(value)?];
        match &list.node {
            Node::Call(name, items) if name == "[..]" && self.rules().has_types => {
                operands.extend(self.bind_all(items)?)
            }
            Node::Literal(items) if self.rules().converts_any_type => {
                let items = items.value().into_iter().flat_map(|items| items.elements());
                operands.extend(items.map(|item| Typed::literal(item, Type::Json, list.at)));
            }
            _ => {}
        }
        match (self.all_as_sql(&operands).filter(|values| values.len() > 1), self.rules().json.has_in) {
            (Some(mut values), _) => self.is_in(at, values.remove(0), values),
            (None, false) => Err(self.refuse(at, "does not support `in` on JSON; write `x = a or x = b`")),
            // In SQL's list an absent item stays absent, where an array would hold null.
            _ if operands.len() > 1 => Ok(Typed::test(Operation::AnyOf(self.config.into()), operands)),
            _ => Ok(self.in_array(operands.remove(0), self.bind(list)?)),
        }
    }

    fn matches(&self, at: usize, matcher: Matcher, operands: &[Ast]) -> Result<Typed> {
        match (matcher, self.language().has_sql_json()) {
            (Matcher::Like, _) => self.call(at, "like", self.bind_all(operands)?),
            (Matcher::SimilarTo, _) => Err(self.refuse(at, "has no `similar to` on JSON; write `like`")),
            (Matcher::StartsWith, true) => Err(self.sql_json_only(at, "`starts with`")),
            (Matcher::StartsWith, _) => Err(self.refuse(at, "has no `starts with`; write `like \"prefix%\"`")),
            (Matcher::Regex, true) => Err(self.sql_json_only(at, "`like_regex`")),
            (Matcher::Regex, _) => Err(self.refuse(at, "has no `like_regex`")),
        }
    }

    fn test(&self, at: usize, test: Test, operand: &Ast) -> Result<Typed> {
        let operand = self.bind(operand)?;
        Ok(match (test, self.rules().has_types) {
            (Test::Null, false) => self.is_json_null(operand),
            (Test::Valued, false) => self.is_valued(operand),
            (Test::Unknown, false) => self.is_valued(operand).not(),
            (Test::Valued, _) => {
                return Err(self.refuse(at, "has no `is valued` or `is known`; write `x is not null and x != null`"));
            }
            // SQL's NULL is the absent value.
            _ => operand.tested_absent(),
        })
    }
}

/// The contents of a literal in single quotes, if they are JSON text.
fn quoted_json(ast: &Ast) -> Option<String> {
    let Node::Quoted(literal) = &ast.node else { return None };
    Some(literal.value()?.as_str()?.into_owned()).filter(|text| text.parse::<JsonScalar>().is_ok())
}
