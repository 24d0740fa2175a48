//! From sqlparser's tree to ours. Whatever ours lacks is refused here, by its text.

use sqlparser::ast::{
    AccessExpr, CastKind, CeilFloorKind, DateTimeField, Expr, Function, FunctionArg, FunctionArgExpr,
    FunctionArguments, Ident, ObjectName, Subscript, TrimWhereField, Value, ValueWithSpan,
};

use super::hooks::{Hooks, Parse};
use crate::expr::syntax::grammar::Grammar;
use crate::expr::syntax::sql_tree::{Ast, Name, Node};

pub(super) fn name_of(ident: &Ident) -> Name {
    Name { text: ident.value.clone(), is_quoted: ident.quote_style.is_some() }
}

impl Hooks {
    /// `at` is where it starts, or near there.
    pub fn lower(&self, expr: &Expr, at: usize) -> Parse<Ast> {
        let all =
            |exprs: &mut dyn Iterator<Item = &Expr>| exprs.map(|expr| self.lower(expr, at)).collect::<Parse<Vec<_>>>();
        let call = |name, exprs: &[Option<&Expr>]| self.call(at, name, all(&mut exprs.iter().copied().flatten())?);
        match expr {
            Expr::Value(value) => self.literal(value),
            Expr::Identifier(ident) => self.dotted(std::slice::from_ref(ident)),
            Expr::CompoundIdentifier(idents) => self.dotted(idents),
            Expr::CompoundFieldAccess { root, access_chain } => {
                access_chain.iter().try_fold(self.lower(root, at)?, |base, access| self.access(base, access))
            }
            Expr::Nested(inner) => Ok(Ast { is_parenthesized: true, ..self.lower(inner, at)? }),
            Expr::Function(function) => self.function(function),
            Expr::Cast { kind: CastKind::Cast, expr, data_type, format: None }
            | Expr::Convert { expr, data_type: Some(data_type), charset: None, .. } => {
                self.node(at, Node::Cast(data_type.to_string()), vec![self.lower(expr, at)?])
            }
            Expr::Convert { expr, data_type: None, charset: Some(charset), .. }
                if charset.to_string().eq_ignore_ascii_case("utf8mb4") =>
            {
                self.node(at, Node::Cast("char".into()), vec![self.lower(expr, at)?])
            }
            Expr::TypedString(typed) => {
                self.node(at, Node::Cast(typed.data_type.to_string()), vec![self.literal(&typed.value)?])
            }
            Expr::Prefixed { prefix, value } if prefix.value.eq_ignore_ascii_case("_utf8mb4") => self.lower(value, at),
            Expr::Collate { expr, collation } => self.collated(at, self.lower(expr, at)?, collation),
            Expr::Array(array) if array.named => self.node(at, Node::Array, all(&mut array.elem.iter())?),
            Expr::Case { operand, conditions, else_result, case_token, .. } => {
                let branches = conditions.iter().flat_map(|when| [&when.condition, &when.result]);
                let mut operands =
                    all(&mut operand.as_deref().into_iter().chain(branches).chain(else_result.as_deref()))?;
                if else_result.is_none() {
                    operands.push(self.node(at, Node::Null, Vec::new())?);
                }
                self.node(
                    self.offset(case_token.0.span.start),
                    if operand.is_some() { Node::CaseOf } else { Node::Case },
                    operands,
                )
            }
            Expr::Ceil { expr, field: CeilFloorKind::DateTimeField(DateTimeField::NoDateTime) } => {
                call("ceil", &[Some(expr)])
            }
            Expr::Floor { expr, field: CeilFloorKind::DateTimeField(DateTimeField::NoDateTime) } => {
                call("floor", &[Some(expr)])
            }
            Expr::Position { expr, r#in } => call("position", &[Some(expr), Some(r#in)]),
            Expr::Substring { expr, substring_from, substring_for, shorthand, .. } => {
                let first = Expr::value(Value::Number("1".into(), false));
                let from = substring_from.as_deref().or(substring_for.as_ref().map(|_| &first));
                call(if *shorthand { "substr" } else { "substring" }, &[Some(expr), from, substring_for.as_deref()])
            }
            Expr::Trim { expr, trim_where, trim_what, trim_characters } => {
                let name = match trim_where {
                    Some(TrimWhereField::Leading) => "trim leading",
                    Some(TrimWhereField::Trailing) => "trim trailing",
                    _ => "trim",
                };
                let unwanted = trim_what.as_deref().into_iter().chain(trim_characters.iter().flatten());
                self.call(at, name, all(&mut [&**expr].into_iter().chain(unwanted))?)
            }
            Expr::Tuple(_) => self.unsupported(at, "a row of several values"),
            other => self.unsupported(at, &format!("`{}`", leading_word(other))),
        }
    }

    fn literal(&self, literal: &ValueWithSpan) -> Parse<Ast> {
        let at = self.offset(literal.span.start);
        let node = match &literal.value {
            Value::Placeholder(text) => match (self.take_kept(text), text.strip_prefix('$')) {
                (Some(kept), _) => return Ok(kept),
                (_, Some(name)) => Node::Variable(name.into()),
                _ => return self.unsupported(at, "this kind of parameter"),
            },
            Value::Null => Node::Null,
            Value::Boolean(truth) => Node::Boolean(*truth),
            Value::Number(digits, false) => Node::Number(digits.replace('_', "")),
            Value::SingleQuotedString(text) | Value::EscapedStringLiteral(text) | Value::UnicodeStringLiteral(text) => {
                Node::String(text.clone())
            }
            Value::DollarQuotedString(quoted) if self.grammar == Grammar::Postgres => {
                Node::String(quoted.value.clone())
            }
            Value::HexStringLiteral(digits) if self.grammar == Grammar::Mysql => {
                return self.call(at, "unhex", vec![self.node(at, Node::String(digits.clone()), Vec::new())?]);
            }
            other => return self.unsupported(at, &format!("the literal {:.40}", other.to_string())),
        };
        self.node(at, node, Vec::new())
    }

    /// There is at least one.
    fn dotted(&self, idents: &[Ident]) -> Parse<Ast> {
        let first = match idents[0].value.strip_prefix('@').filter(|_| idents[0].quote_style.is_none()) {
            Some(variable) => Node::Variable(variable.into()),
            None => Node::Name(name_of(&idents[0])),
        };
        let first = self.node(self.offset(idents[0].span.start), first, Vec::new())?;
        idents[1..].iter().try_fold(first, |base, ident| self.member(base, ident))
    }

    fn member(&self, base: Ast, ident: &Ident) -> Parse<Ast> {
        self.node(self.offset(ident.span.start), Node::Member(name_of(ident)), vec![base])
    }

    fn access(&self, base: Ast, access: &AccessExpr) -> Parse<Ast> {
        let at = base.at;
        match access {
            AccessExpr::Dot(Expr::Identifier(ident)) => self.member(base, ident),
            AccessExpr::Subscript(Subscript::Index { index }) => {
                self.call(at, "[]", vec![base, self.lower(index, at)?])
            }
            AccessExpr::Subscript(Subscript::Slice { lower_bound: Some(start), upper_bound, stride: None }) => {
                let end = upper_bound
                    .as_ref()
                    .map_or_else(|| self.node(at, Node::Boolean(true), Vec::new()), |end| self.lower(end, at))?;
                self.call(at, "[:]", vec![base, self.lower(start, at)?, end])
            }
            _ => self.unsupported(at, "this kind of access"),
        }
    }

    pub fn collated(&self, at: usize, text: Ast, collation: &ObjectName) -> Parse<Ast> {
        let Some(name) = collation.0.last().and_then(|part| part.as_ident()) else {
            return self.unsupported(at, "this collation");
        };
        let keeps_case = name.quote_style.is_some() && self.grammar == Grammar::Postgres;
        let name_at = self.offset(name.span.start);
        self.node(
            name_at,
            Node::Collate(if keeps_case { name.value.clone() } else { name.value.to_ascii_lowercase() }),
            vec![text],
        )
    }

    fn function(&self, function: &Function) -> Parse<Ast> {
        let ident = function.name.0.last().and_then(|part| part.as_ident());
        let (name, at) =
            ident.map_or((String::new(), 0), |ident| (ident.value.to_ascii_lowercase(), self.offset(ident.span.start)));
        if ["count", "min", "max", "sum", "avg", "group_concat", "string_agg"].contains(&&name[..]) {
            return self.fail(at, &format!("`{name}` is an aggregate, which stands only at the top of `group --agg`"));
        }
        let is_plain = function.filter.is_none()
            && function.over.is_none()
            && function.within_group.is_empty()
            && function.null_treatment.is_none();
        let list = match (&function.args, &function.parameters) {
            (FunctionArguments::List(list), FunctionArguments::None)
                if is_plain && list.clauses.is_empty() && list.duplicate_treatment.is_none() =>
            {
                list
            }
            _ => return self.unsupported(at, &format!("this form of `{name}`")),
        };
        let argument = |argument: &FunctionArg| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => self.lower(expr, at),
            _ => self.unsupported(at, "an argument by its name, or `*`,"),
        };
        self.call(at, &name, list.args.iter().map(argument).collect::<Parse<_>>()?)
    }
}

/// The keyword or operator by which sqlparser prints an expression.
fn leading_word(expr: &Expr) -> String {
    let text = expr.to_string();
    text.split(['(', ' ', '\0']).next().unwrap_or_default().chars().take(40).collect()
}
