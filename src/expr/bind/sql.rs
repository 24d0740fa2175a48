//! Gives SQL's syntax its dialect's meaning, and refuses what the server refuses before it reads a row.

use std::ops::Deref;
use std::sync::Arc;

use arrow_schema::Fields;

use crate::dialect::collation::Collation;
use crate::dialect::sql::Collations;
use crate::expr::bound::Bound;
use crate::expr::function::labels::LabelNumber;
use crate::expr::function::rounding::at_scale;
use crate::expr::function::shown::Forms;
use crate::expr::syntax::grammar::Grammar;
use crate::expr::syntax::sql_tree::{Ast, Name, Node, Quantifier, Role, Test};
use crate::expr::typed::binder::{Binder, List};
use crate::expr::typed::function::{Absence, Callee};
use crate::expr::typed::tree::{Operation, Origin, Stop, Typed};
use crate::expr::typed::types::{Coercibility, JsonAs, TextType, Type};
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
    captured: Vec<Typed>,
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
        let at_top = |condition: Typed| match condition.operation {
            Operation::And(Stop::AtFalse) => Typed { operation: Operation::And(Stop::UnlessTrue), ..condition },
            _ => condition,
        };
        let condition = self.condition(value.clone()).map(at_top);
        let value = if value.ty == Type::Literal { self.cast_to_text(value)? } else { value };
        let value = self.in_role(value, role)?;
        let mut forms = if role == Role::Summed { Forms::default() } else { self.forms_of(value.ty) };
        let mut value = value;
        if role == Role::Value {
            forms.order = LabelNumber::of(&value).map(|number| Callee::new(number.clone(), Absence::Strict));
            value = self.with_padding(value);
        }
        let bound = Bound::new(value, condition, self.config);
        Ok(Bound { forms, named_columns: std::mem::take(&mut self.named_columns), ..bound })
    }

    fn in_role(&self, value: Typed, role: Role) -> Result<Typed> {
        let refusal = |verb| Err(self.refuse(value.at, &format!("cannot {verb} {}; add a cast", value.ty)));
        let is_strict = self.rules().is_strict();
        match (role, value.ty) {
            _ if role == Role::Value || !self.rules().has_types => Ok(value),
            (Role::Compared, Type::Text(_)) => self.check_unlabelled(&value).map(|()| value),
            (Role::Summed, Type::Real) if is_strict => {
                Err(self.unsupported(value.at, "a sum of reals, not cast to float8,"))
            }
            // MySQL's quotients carry more places than their type has, and lose them when they are added up.
            (Role::Summed, Type::Decimal(scale)) if !self.rules().numbers.scales_by_value => Ok(at_scale(value, scale)),
            (Role::Summed, Type::Integer(_) | Type::Decimal(_) | Type::Double) => Ok(value),
            // A column whose cells are all empty has no type.
            (Role::Summed, Type::Null) if value.origin == Origin::Column => Ok(value),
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
            Node::Case => {
                let operands = self.bind_branches(&ast.operands)?;
                self.of_operands(ast.at, &ast.node, operands)
            }
            Node::And | Node::Or => {
                let deciding = matches!(ast.node, Node::Or);
                let operands =
                    self.bind_until(&ast.operands, |_, bound| bound[bound.len() - 1].is_planned_as(deciding))?;
                self.of_operands(ast.at, &ast.node, operands)
            }
            Node::Between => {
                let operands =
                    self.bind_until(&ast.operands, |binder, bound| binder.is_planned_below(ast.at, bound))?;
                self.of_operands(ast.at, &ast.node, operands)
            }
            Node::Call(name) if name == "coalesce" => {
                let has_value = |operand: &Typed| operand.constant().is_some() && !operand.is_stable;
                let operands = self.bind_until(&ast.operands, |_, bound| bound.iter().any(has_value))?;
                self.function(ast.at, name, operands)
            }
            _ => {
                let operands = self.bind_all(&ast.operands)?;
                self.of_operands(ast.at, &ast.node, operands)
            }
        }
    }

    /// A planner looks at no operand after those that decide the result.
    fn bind_until(&mut self, asts: &[Ast], decide: impl Fn(&Self, &[Typed]) -> bool) -> Result<Vec<Typed>> {
        let was_ruled_out = self.binder.is_ruled_out;
        let mut operands = Vec::new();
        for ast in asts {
            operands.push(self.bind(ast)?);
            self.binder.is_ruled_out =
                self.binder.is_ruled_out || (self.rules().plans_constants && decide(self, &operands));
        }
        self.binder.is_ruled_out = was_ruled_out;
        Ok(operands)
    }

    /// Whether the value of a `BETWEEN` is a constant below its lower bound.
    fn is_planned_below(&self, at: usize, operands: &[Typed]) -> bool {
        let [value, low] = operands else { return false };
        self.comparison(at, value.clone(), Op::GtEq, low.clone()).is_ok_and(|above| above.is_planned_as(false))
    }

    /// The conditions and results of a `CASE`, in turn.
    fn bind_branches(&mut self, asts: &[Ast]) -> Result<Vec<Typed>> {
        let was_ruled_out = self.binder.is_ruled_out;
        let mut is_decided = was_ruled_out;
        let mut operands = Vec::new();
        for branch in asts.chunks(2) {
            self.binder.is_ruled_out = is_decided;
            let condition = self.bind(&branch[0])?;
            let is_planned = condition.is_constant() && !condition.is_stable && condition.ty != Type::Literal;
            let holds = condition.constant().and_then(Value::as_bool) == Some(true);
            self.binder.is_ruled_out |= is_planned && !holds;
            is_decided |= is_planned && holds;
            operands.push(condition);
            operands.extend(self.bind_all(&branch[1..])?);
        }
        self.binder.is_ruled_out = was_ruled_out;
        Ok(operands)
    }

    fn of_operands(&self, at: usize, node: &Node, mut operands: Vec<Typed>) -> Result<Typed> {
        let is_dynamic = !self.rules().has_types;
        let constant = |value: JsonScalar, ty| Ok(Typed::literal(value, if is_dynamic { Type::Json } else { ty }, at));
        if matches!(node, Node::Compare(_) | Node::Between | Node::In) {
            operands = self.beside_declared(operands)?;
        }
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
                    .and_then(|(value, ty)| constant(value, ty))
                    .map(|number| as_written(number, digits));
            }
            Node::Variable(name) => {
                let unbound = || self.error(at, &format!("the variable {name} is not bound; pass --var {name}=JSON"));
                return constant(self.find_variable(name).ok_or_else(unbound)?, Type::Json);
            }
            Node::Call(name) => return self.function(at, name, operands),
            Node::Cast(name) => return self.explicit_cast(at, operands.remove(0), name),
            Node::Collate(name) => return self.collated(at, operands.remove(0), name),
            Node::Array => return self.array(at, operands),
            Node::Case | Node::CaseOf => {
                return self.folded_constants(self.choice(at, matches!(node, Node::CaseOf), operands)?);
            }
            Node::Compare(op) => self.comparison(at, operands.remove(0), *op, operands.remove(0))?,
            Node::Between => self.between(at, [operands.remove(0), operands.remove(0), operands.remove(0)])?,
            Node::In => self.is_in(at, operands.remove(0), operands)?,
            Node::Is(test) => self.is(operands.remove(0), *test)?,
            Node::And => self.junction(operands, false)?,
            Node::Or => self.junction(operands, true)?,
            _ => self.condition(operands.remove(0))?.not(),
        };
        self.folded_constants(truth.placed(if is_dynamic { Type::Json } else { Type::Boolean }, at))
    }

    fn junction(&self, operands: Vec<Typed>, deciding: bool) -> Result<Typed> {
        let conditions = operands.into_iter().map(|operand| self.condition(operand)).collect::<Result<Vec<_>>>()?;
        Ok(self.binder.junction(conditions, deciding))
    }

    /// In PostgreSQL, a `COLLATE` on an argument holds for a result that is text.
    fn function(&self, at: usize, name: &str, arguments: Vec<Typed>) -> Result<Typed> {
        let explicit = arguments
            .iter()
            .map(|argument| argument.ty)
            .find(|ty| matches!(ty, Type::Text(TextType { coercibility: Coercibility::Explicit, .. })));
        let result = self.call_on_declared(at, name, arguments)?;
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
        if self.rules().is_strict() && type_name.eq_ignore_ascii_case("bytea") && operand.ty == Type::Literal {
            return self.bytea(operand);
        }
        let mut target = self.type_named(at, type_name)?;
        if target.ty.is_text() && operand.ty.is_text() && self.rules().text.keeps_collation {
            target.ty = operand.ty;
        }
        Ok(Typed { origin: Origin::Function, ..self.cast(operand, target)? })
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
        let function = self.named("array", |row, writer| {
            Ok(Some(writer.array(row.all().map(|element| element.unwrap_or(Value::NULL)))))
        });
        self.folded_constants(Typed::call(function, Absence::Lenient, elements, Type::TextArray, at))
    }

    /// `x = ANY (array)`, where the array is written out.
    fn compare_each(&mut self, ast: &Ast, op: Op, is_all: bool) -> Result<Typed> {
        let (value, array) = (self.bind(&ast.operands[0])?, &ast.operands[1]);
        let items = match array.node {
            _ if self.rules().grammar != Grammar::Postgres => return Err(self.unsupported(ast.at, "ANY or ALL")),
            Node::Array if !array.operands.is_empty() => {
                let items = self.bind_all(&array.operands)?;
                self.unified(array.at, items)?.0
            }
            _ => {
                let array = self.bind(array)?;
                let ty = if array.ty == Type::Literal { Type::Literal } else { self.text(Coercibility::Literal) };
                let array = self.cast(array, Type::TextArray)?;
                let elements = array
                    .constant()
                    .ok_or_else(|| self.unsupported(array.at, "an array that is not written out"))?
                    .elements();
                elements
                    .map(|element| Typed::literal(Some(element).filter(|element| !element.is_null()), ty, array.at))
                    .collect::<Vec<_>>()
            }
        };
        if matches!((op, is_all), (Op::Eq, false) | (Op::NotEq, true)) && items.len() > 1 {
            let list = List { value: &value, items: &items, is_case: false };
            let types = list.pairwise(self, ast.at, JsonAs::Json)?;
            let is_in = self.equals_any(&value, items.into_iter().zip(types))?;
            return Ok(if is_all { is_in.not() } else { is_in }.placed(Type::Boolean, ast.at));
        }
        let compare = |item| self.comparison(ast.at, value.clone(), op, item);
        let mut tests = items.into_iter().map(compare).collect::<Result<Vec<_>>>()?;
        tests.push(Typed::literal(is_all, Type::Boolean, ast.at));
        let junction = if is_all { Operation::And(Stop::AtFalse) } else { Operation::Or };
        Ok(Typed::new(junction, tests, Type::Boolean, ast.at))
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
        let chosen = self.case(at, self.equal_to_each(at, &value, conditions.collect())?, results)?;
        if self.rules().has_types {
            return Ok(chosen);
        }
        // Couchbase gives MISSING where the value is missing.
        Ok(Typed::new(Operation::Case, [value.tested_absent(), Typed::absent(Type::Json, at), chosen], Type::Json, at))
    }

    fn is(&self, operand: Typed, test: Test) -> Result<Typed> {
        Ok(match (test, self.rules().has_types) {
            (Test::Null, false) => self.is_json_null(operand),
            (Test::Valued, _) => self.is_valued(operand),
            (Test::Unknown, false) => self.is_valued(operand).not(),
            (Test::Unknown, _) if self.rules().is_strict() => self.condition(operand)?.tested_absent(),
            (Test::Null | Test::Missing | Test::Unknown, _) => operand.tested_absent(),
            (Test::Truth(truth), _) => self.has_truth(operand, truth)?,
            (Test::Json { kind, has_unique_keys }, _) => self.is_json(operand, kind, has_unique_keys)?,
        })
    }

    /// A name with the members that follow it.
    fn name(&mut self, at: usize, name: &Name, members: &[&str]) -> Result<Typed> {
        let bound_by = self.quantifiers.iter().rposition(|quantified| quantified.element_name == name.text);
        let base = match bound_by {
            Some(_) => captured(0, at),
            None => {
                self.named_columns.extend(self.field_named(name, self.fields).map(|field| field.name().clone()));
                self.column(at, name, self.fields)?
            }
        };
        let mut value = if members.is_empty() { base } else { base.select(self.members(members)) };
        for inner in &mut self.quantifiers[bound_by.map_or(0, |index| index + 1)..] {
            inner.captured.push(value);
            value = captured(inner.captured.len(), at);
        }
        Ok(value)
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
            (_, false) => Ok(self.bind(base)?.select(self.members(&members)).placed(Type::Json, ast.at)),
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
        Ok(Typed::new(
            Operation::Quantified(quantifier, Arc::new(test)),
            [array].into_iter().chain(captured),
            Type::Json,
            ast.at,
        ))
    }
}

fn captured(index: usize, at: usize) -> Typed {
    Typed::new(Operation::Captured(index), [], Type::Json, at)
}

/// A number with what its spelling says.
fn as_written(mut number: Typed, digits: &str) -> Typed {
    // The sign of a double is a function to MySQL.
    if number.ty == Type::Double && digits.starts_with('-') {
        number.origin = Origin::Function;
    }
    let whole = digits.bytes().skip_while(|byte| matches!(byte, b'-' | b'0')).take_while(u8::is_ascii_digit);
    number.with_whole_digits(whole.count().max(1).try_into().ok())
}
