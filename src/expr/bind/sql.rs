//! Gives SQL's syntax its dialect's meaning, and refuses what the server refuses before it reads a row.

use std::ops::Deref;

use arrow_schema::Fields;

use crate::dialect::collation::Collation;
use crate::dialect::sql::Collations;
use crate::expr::bound::Bound;
use crate::expr::path::{Index, Leg, Path};
use crate::expr::syntax::grammar::Grammar;
use crate::expr::syntax::sql_tree::{Ast, Name, Node, Quantifier, Role, Test};
use crate::expr::typed::binder::Binder;
use crate::expr::typed::conditions::{is_json_null, is_valued};
use crate::expr::typed::node::Plan;
use crate::expr::typed::types::{Coercibility, TextType, Type, Typed, plans_of};
use crate::{JsonScalar, Op, Result, Value};

pub(crate) struct SqlBinder<'b> {
    binder: Binder<'b>,
    /// `None` for JSON rows.
    fields: Option<&'b Fields>,
    /// Each `ANY` or `EVERY` whose test is being bound, the innermost last.
    quantifiers: Vec<Quantified>,
    named_columns: Vec<String>,
}

struct Quantified {
    element_name: String,
    /// What the test needs from outside.
    captured: Vec<Plan>,
}

impl<'b> Deref for SqlBinder<'b> {
    type Target = Binder<'b>;

    fn deref(&self) -> &Binder<'b> {
        &self.binder
    }
}

impl<'b> SqlBinder<'b> {
    pub fn new(binder: Binder<'b>, fields: Option<&'b Fields>) -> Self {
        Self { binder, fields, quantifiers: Vec::new(), named_columns: Vec::new() }
    }

    pub fn bind_whole(&mut self, ast: &Ast, role: Role) -> Result<Bound> {
        let value = self.bind(ast)?;
        let condition =
            self.condition(value.clone()).map(|plan| if let Plan::And(all) = plan { Plan::AllHold(all) } else { plan });
        let value = if value.ty == Type::Literal { self.cast_to_text(value)? } else { value };
        let value = self.in_role(value, role)?;
        let shown = if role == Role::Summed { value.plan.clone() } else { self.shown(value.clone())? };
        Ok(Bound { value, shown, condition, named_columns: std::mem::take(&mut self.named_columns) })
    }

    fn in_role(&self, value: Typed, role: Role) -> Result<Typed> {
        let refusal = |verb| Err(self.refuse(value.at, &format!("cannot {verb} {}; add a cast", value.ty)));
        let is_strict = self.rules().is_strict();
        match (role, value.ty) {
            _ if role == Role::Value || !self.rules().has_types => Ok(value),
            (Role::Summed, Type::Real) if is_strict => {
                Err(self.unsupported(value.at, "a sum of reals, not cast to float8,"))
            }
            (Role::Summed, Type::Integer(_) | Type::Decimal(_) | Type::Double) => Ok(value),
            (Role::Summed, _) if is_strict => refusal("add"),
            (Role::Summed, Type::Boolean | Type::Flag) => self.cast(value, Type::BIGINT),
            (Role::Summed, _) => self.cast(value, Type::Double),
            (Role::Compared, Type::Json | Type::Boolean | Type::Uuid) if is_strict => {
                refusal("take the least or greatest of")
            }
            (Role::Value | Role::Compared, _) => Ok(value),
            (Role::Joined { casts: false }, ty) if is_strict && !ty.is_text() => refusal("join"),
            (Role::Joined { .. }, _) => self.cast_to_text(value),
        }
    }

    fn bind_all(&mut self, asts: &[Ast]) -> Result<Vec<Typed>> {
        asts.iter().map(|ast| self.bind(ast)).collect()
    }

    pub fn bind(&mut self, ast: &Ast) -> Result<Typed> {
        match &ast.node {
            Node::Name(name) => self.name(ast.at, name, &[]),
            Node::Member(_) => self.member(ast),
            Node::Quantified(quantifier, name) => self.quantified(ast, *quantifier, name),
            Node::SqlJson(clauses) => self.sql_json(ast, clauses),
            Node::CompareEach(op, is_all) => self.compare_each(ast, *op, *is_all),
            Node::Call(name) if name == "#>>" => self.text_at_path(ast, name),
            _ => {
                let operands = self.bind_all(&ast.operands)?;
                self.of_operands(ast.at, &ast.node, operands)
            }
        }
    }

    fn of_operands(&self, at: usize, node: &Node, mut operands: Vec<Typed>) -> Result<Typed> {
        let is_dynamic = !self.rules().has_types;
        let constant = |value: JsonScalar, ty| Ok(Typed::constant(value, if is_dynamic { Type::Json } else { ty }, at));
        let truth = match node {
            Node::Null if is_dynamic => return constant(Value::NULL.into(), Type::Json),
            Node::Null | Node::Missing => return constant(JsonScalar::ABSENT, Type::Null),
            Node::Boolean(truth) => return constant((*truth).into(), Type::Boolean),
            Node::String(text) if self.rules().has_untyped_literals => return constant(text[..].into(), Type::Literal),
            Node::String(text) => return constant(text[..].into(), self.text(Coercibility::Literal)),
            Node::Number(digits) => {
                return self
                    .number(digits)
                    .map_err(|error| self.error(at, error.message()))
                    .and_then(|(value, ty)| constant(value, ty));
            }
            Node::Variable(name) => {
                let unbound = || self.error(at, &format!("the variable {name} is not bound; pass --var {name}=JSON"));
                return constant(self.find_variable(name).ok_or_else(unbound)?, Type::Json);
            }
            Node::Call(name) => return self.function(at, name, operands),
            Node::Cast(name) => return self.explicit_cast(at, operands.remove(0), name),
            Node::Collate(name) => return self.collated(at, operands.remove(0), name),
            Node::Array => return self.array(at, operands),
            Node::Case | Node::CaseOf => return self.choice(at, matches!(node, Node::CaseOf), operands),
            Node::Compare(op) => self.comparison(at, operands.remove(0), *op, operands.remove(0))?,
            Node::Between => self.between(at, [operands.remove(0), operands.remove(0), operands.remove(0)])?,
            Node::In => self.is_in(at, operands.remove(0), operands)?,
            Node::Is(test) => self.is(operands.remove(0), *test)?,
            Node::And => self.junction(operands, false)?,
            Node::Or => self.junction(operands, true)?,
            _ => self.condition(operands.remove(0))?.not(),
        };
        self.typed(truth, if is_dynamic { Type::Json } else { Type::Boolean }, at)
    }

    /// PostgreSQL's planner lets a constant that decides stand for the whole, so that no other operand can fail.
    fn junction(&self, operands: Vec<Typed>, deciding: bool) -> Result<Plan> {
        let conditions = operands.into_iter().map(|operand| self.condition(operand)).collect::<Result<Vec<_>>>()?;
        let decides = |condition: &Plan| condition.constant().and_then(Value::as_bool) == Some(deciding);
        Ok(match deciding {
            _ if self.rules().plans_constants && conditions.iter().any(decides) => Plan::Constant(deciding.into()),
            true => Plan::Or(conditions),
            false => Plan::And(conditions),
        })
    }

    /// In PostgreSQL, a `COLLATE` on an argument holds for a result that is text.
    fn function(&self, at: usize, name: &str, arguments: Vec<Typed>) -> Result<Typed> {
        let explicit = arguments
            .iter()
            .map(|argument| argument.ty)
            .find(|ty| matches!(ty, Type::Text(TextType { coercibility: Coercibility::Explicit, .. })));
        let result = self.call(at, name, arguments)?;
        Ok(match explicit {
            Some(ty) if result.ty.is_text() && self.rules().text.keeps_collation => result.retyped(ty),
            _ => result,
        })
    }

    /// In `doc #>> '{a,b}' COLLATE "C"`, the `COLLATE` binds to the literal, which is an array all the same.
    fn text_at_path(&mut self, ast: &Ast, name: &str) -> Result<Typed> {
        if let [document, path] = &ast.operands[..]
            && let (Node::Collate(collation), [literal]) = (&path.node, &path.operands[..])
            && matches!(literal.node, Node::String(_))
        {
            let arguments = vec![self.bind(document)?, self.bind(literal)?];
            return self.collated(path.at, self.function(ast.at, name, arguments)?, collation);
        }
        let arguments = self.bind_all(&ast.operands)?;
        self.function(ast.at, name, arguments)
    }

    fn explicit_cast(&self, at: usize, operand: Typed, type_name: &str) -> Result<Typed> {
        let mut target = self.type_named(at, type_name)?;
        if target.ty.is_text() && operand.ty.is_text() && self.rules().text.keeps_collation {
            target.ty = operand.ty;
        }
        self.cast(operand, target)
    }

    fn collated(&self, at: usize, operand: Typed, name: &str) -> Result<Typed> {
        let collation = match self.config.rules().sql.collations {
            Collations::None => return Err(self.unsupported(at, "COLLATE")),
            Collations::Postgres if name == "default" => self.collation(),
            Collations::Postgres => Collation::of_postgres(name).map_err(|error| self.error(at, error.message()))?,
            Collations::Mysql(known) => {
                Collation::Mysql(*known.iter().find(|known| known.name() == name).ok_or_else(|| {
                    let names: Vec<_> = known.iter().map(|known| known.name()).collect();
                    self.error(at, &format!("unknown collation {name:?}; expected one of {}", names.join(", ")))
                })?)
            }
        };
        let ty = Type::Text(TextType { collation, coercibility: Coercibility::Explicit });
        if operand.ty == Type::TextArray {
            return Err(self.unsupported(at, "COLLATE on an array"));
        } else if !self.converts(operand.ty, ty) {
            return Err(self.refuse(at, &format!("has no collations for {}", operand.ty)));
        }
        Ok(self.cast_to_text(operand)?.retyped(ty))
    }

    fn array(&self, at: usize, elements: Vec<Typed>) -> Result<Typed> {
        if self.rules().grammar != Grammar::Postgres
            || !elements.iter().all(|element| element.ty.is_text() || element.ty.is_open())
        {
            return Err(self.unsupported(at, "an array other than PostgreSQL's of text"));
        }
        let plan = Plan::call(plans_of(elements), |args, writer| {
            Ok(Some(writer.array(args.all().map(|element| element.unwrap_or(Value::NULL)))))
        });
        self.typed(plan, Type::TextArray, at)
    }

    /// `x = ANY (array)`, where the array is written out.
    fn compare_each(&mut self, ast: &Ast, op: Op, is_all: bool) -> Result<Typed> {
        let (value, array) = (self.bind(&ast.operands[0])?, &ast.operands[1]);
        let items = match array.node {
            _ if self.rules().grammar != Grammar::Postgres => return Err(self.unsupported(ast.at, "ANY or ALL")),
            Node::Array if !array.operands.is_empty() => {
                let items = self.bind_all(&array.operands)?;
                let (plans, ty) = self.unified(array.at, items)?;
                plans.into_iter().map(|plan| Typed { plan, ty, at: array.at }).collect()
            }
            _ => {
                let array = self.bind(array)?;
                let ty = if array.ty == Type::Literal { Type::Literal } else { self.text(Coercibility::Literal) };
                let array = self.cast(array, Type::TextArray)?;
                let elements = array
                    .plan
                    .constant()
                    .ok_or_else(|| self.unsupported(array.at, "an array that is not written out"))?
                    .elements();
                elements
                    .map(|element| Typed::constant(Some(element).filter(|element| !element.is_null()), ty, array.at))
                    .collect::<Vec<_>>()
            }
        };
        let plan = value.plan.clone().shared(|plan| {
            let compare = |item| self.comparison(ast.at, Typed { plan: plan.clone(), ..value }, op, item);
            let mut tests = items.into_iter().map(compare).collect::<Result<Vec<_>>>()?;
            tests.push(Plan::Constant(is_all.into()));
            Ok(if is_all { Plan::And(tests) } else { Plan::Or(tests) })
        })?;
        Ok(Typed { plan, ty: Type::Boolean, at: ast.at })
    }

    fn choice(&self, at: usize, has_value: bool, mut operands: Vec<Typed>) -> Result<Typed> {
        let (value, otherwise) = (has_value.then(|| operands.remove(0)), operands.pop());
        let (conditions, results): (Vec<_>, Vec<_>) =
            operands.into_iter().enumerate().partition(|(nth, _)| nth % 2 == 0);
        let conditions = conditions.into_iter().map(|(_, condition)| condition);
        let results = results.into_iter().map(|(_, result)| result).chain(otherwise).collect();
        let Some(value) = value else {
            return self.case(at, conditions.map(|condition| self.when(condition)).collect::<Result<_>>()?, results);
        };
        let value = if value.ty == Type::Literal { self.cast_to_text(value)? } else { value };
        let mut ty = Type::Null;
        let plan = value.plan.clone().shared(|plan| {
            let tests = self.equal_to_each(at, &Typed { plan: plan.clone(), ..value }, conditions.collect(), true)?;
            let chosen = self.case(at, tests, results)?;
            ty = chosen.ty;
            // Couchbase gives MISSING where the value is missing.
            let is_missing = Plan::IsAbsent(Box::new(plan));
            Ok(if !self.rules().has_types {
                Plan::Case(vec![is_missing, Plan::ABSENT, chosen.plan])
            } else {
                chosen.plan
            })
        })?;
        Ok(Typed { plan, ty, at })
    }

    fn is(&self, operand: Typed, test: Test) -> Result<Plan> {
        let is_absent = |plan| Plan::IsAbsent(Box::new(plan));
        Ok(match (test, self.rules().has_types) {
            (Test::Null, false) => is_json_null(operand.plan),
            (Test::Valued, _) => is_valued(operand.plan),
            (Test::Unknown, false) => is_valued(operand.plan).not(),
            (Test::Unknown, _) if self.rules().is_strict() => is_absent(self.condition(operand)?),
            (Test::Null | Test::Missing | Test::Unknown, _) => is_absent(operand.plan),
            (Test::Truth(truth), _) => self.has_truth(operand, truth)?,
            (Test::Json { kind, has_unique_keys }, _) => self.is_json(operand, kind, has_unique_keys)?,
        })
    }

    /// A name with the members that follow it.
    fn name(&mut self, at: usize, name: &Name, members: &[&str]) -> Result<Typed> {
        let bound_by = self.quantifiers.iter().rposition(|quantified| quantified.element_name == name.text);
        let base = match bound_by {
            Some(_) => Typed { plan: self.captured(0), ty: Type::Json, at },
            None => {
                self.named_columns.extend(self.field_named(name, self.fields).map(|field| field.name().clone()));
                self.column(at, name, self.fields)?
            }
        };
        let mut plan = if members.is_empty() { base.plan } else { base.plan.select(self.members(members)) };
        for inner in bound_by.map_or(0, |index| index + 1)..self.quantifiers.len() {
            self.quantifiers[inner].captured.push(plan);
            plan = self.captured(self.quantifiers[inner].captured.len());
        }
        Ok(Typed { plan, ..base })
    }

    /// In the rows of a quantifier's test, the element is at 0 and what was captured comes after it.
    fn captured(&self, index: usize) -> Plan {
        Plan::Select(Path {
            legs: [index, 0].map(|index| Leg::Element(Index::FromStart(index))).into(),
            language: self.language(),
        })
    }

    fn member(&mut self, ast: &Ast) -> Result<Typed> {
        let (mut base, mut names) = (ast, Vec::new());
        while let Node::Member(name) = &base.node {
            names.insert(0, name);
            base = &base.operands[0];
        }
        let members: Vec<_> = names.iter().map(|name| &name.text[..]).collect();
        match (&base.node, self.rules().has_types) {
            (Node::Name(name), false) => self.name(base.at, name, &members),
            (_, false) => {
                Ok(Typed { plan: self.bind(base)?.plan.select(self.members(&members)), ty: Type::Json, at: ast.at })
            }
            // What stands before a column's name is its table's, which says nothing here.
            (Node::Name(table), _) if self.find_column(base.at, table, self.fields).is_none() => {
                self.name(ast.at, names[names.len() - 1], &[])
            }
            _ => Err(self.refuse(ast.at, "reaches into JSON with its operators and functions, and not with a dot")),
        }
    }

    fn quantified(&mut self, ast: &Ast, quantifier: Quantifier, name: &str) -> Result<Typed> {
        let array = self.bind(&ast.operands[0])?;
        self.quantifiers.push(Quantified { element_name: name.into(), captured: Vec::new() });
        let test = self.bind(&ast.operands[1])?;
        let captured = self.quantifiers.pop().into_iter().flat_map(|quantified| quantified.captured);
        let plan =
            Plan::Quantified(quantifier, Box::new(test.plan), [array.plan].into_iter().chain(captured).collect());
        Ok(Typed { plan, ty: Type::Json, at: ast.at })
    }
}
