//! `JSON_EXISTS`, `JSON_VALUE` and `JSON_QUERY`, with their clauses.

use super::sql::SqlBinder;
use crate::dialect::Language;
use crate::dialect::collation::{Collation, MysqlCollation};
use crate::expr::function::paths::PathArgument;
use crate::expr::function::postgres_json::query_of;
use crate::expr::function::sql_json::{Fallbacks, MysqlValue, StandardCall, write_exactly};
use crate::expr::syntax::sql_tree::{Ast, Behavior, Clauses, SqlJsonFunction, Wrapper};
use crate::expr::typed::cast::Target;
use crate::expr::typed::function::{Absence, Literal};
use crate::expr::typed::tree::{Origin, Typed};
use crate::expr::typed::types::{Coercibility, TextType, Type};
use crate::value::Writer;
use crate::{JsonScalar, Result, Value};

impl SqlBinder<'_> {
    pub(crate) fn sql_json(&mut self, ast: &Ast, clauses: &Clauses) -> Result<Typed> {
        let is_mysql = self.language().is_mysql();
        self.check_clauses(ast.at, clauses)?;
        let mut operands = ast.operands.iter().map(|operand| self.bind(operand)).collect::<Result<Vec<_>>>()?;
        let (document, path) = (operands.remove(0), operands.remove(0));
        if !matches!(document.ty, Type::Json | Type::Text(_) | Type::Literal | Type::Null) {
            return Err(self.refuse(document.at, &format!("needs JSON or its text here, and this is {}", document.ty)));
        }
        let document = self.cast(document, Type::Json)?;
        let target = self.returned_type(ast.at, clauses)?;
        let by_default = if clauses.function == SqlJsonFunction::Exists { false.into() } else { JsonScalar::ABSENT };
        let fallbacks = Fallbacks {
            on_empty: self.fallback(clauses.on_empty.as_ref(), target, JsonScalar::ABSENT)?.map(Literal),
            on_error: self.fallback(clauses.on_error.as_ref(), target, by_default)?.map(Literal),
        };
        let call = if is_mysql {
            self.mysql_value(document, &path, target, fallbacks)?
        } else if path.is_null_constant() {
            Typed::absent(target.ty, ast.at)
        } else {
            let query = query_of(self, &path)?;
            let passed = operands.into_iter().map(|value| self.cast_to_json(value)).collect::<Result<Vec<_>>>()?;
            let operands = [document.trimmed(query.reads())].into_iter().chain(passed);
            let function = StandardCall {
                function: clauses.function,
                names: clauses.passing.iter().map(|name| self.folded(name)).collect(),
                wrapper: clauses.wrapper.unwrap_or(Wrapper::Without),
                omits_quotes: clauses.omits_quotes == Some(true),
                from_text: self.conversion(Type::Literal, target),
                query,
                target,
                fallbacks,
            };
            Typed::call(function, Absence::FirstDecides, operands, target.ty, ast.at)
        };
        Ok(call.placed(target.ty, ast.at))
    }

    fn check_clauses(&self, at: usize, clauses: &Clauses) -> Result<()> {
        use SqlJsonFunction::{Exists, Query, Value};
        let function = clauses.function;
        let takes = |behavior: &Behavior| match behavior {
            Behavior::Error => true,
            Behavior::Unknown | Behavior::Truth(_) => function == Exists,
            Behavior::Null | Behavior::Default(_) => function != Exists,
            Behavior::Empty(_) => function == Query,
        };
        let is_wrapped = clauses.wrapper.is_some_and(|wrapper| wrapper != Wrapper::Without);
        let reason = match self.language() {
            Language::Mysql8 if function == Value && !clauses.passing.is_empty() => "has no PASSING",
            language if !language.has_sql_json() && (language, function) != (Language::Mysql8, Value) => {
                "has no such function"
            }
            _ if function != Query && (clauses.wrapper.is_some() || clauses.omits_quotes.is_some()) => {
                "has WRAPPER and QUOTES only in JSON_QUERY"
            }
            _ if function == Exists && (clauses.returning.is_some() || clauses.on_empty.is_some()) => {
                "has no RETURNING or ON EMPTY in JSON_EXISTS"
            }
            _ if is_wrapped && clauses.omits_quotes == Some(true) => "cannot omit quotes inside a wrapper",
            _ if !clauses.on_empty.iter().chain(&clauses.on_error).all(takes) => {
                "has no such ON EMPTY or ON ERROR in this function"
            }
            _ => return Ok(()),
        };
        Err(self.refuse(at, reason))
    }

    fn returned_type(&self, at: usize, clauses: &Clauses) -> Result<Target> {
        let mysql_text = Type::Text(TextType {
            collation: Collation::Mysql(MysqlCollation::UnicodeBin),
            coercibility: Coercibility::Literal,
        });
        let is_mysql = self.language().is_mysql();
        Ok(match (&clauses.returning, clauses.function) {
            (Some(name), _) => match self.type_named(at, name)? {
                target if is_mysql && target.ty.is_text() => Target { ty: mysql_text, ..target },
                Target { ty: Type::TextArray, .. } => return Err(self.unsupported(at, "returning an array")),
                target => target,
            },
            (None, SqlJsonFunction::Exists) => Type::Boolean.into(),
            (None, SqlJsonFunction::Query) => Type::Json.into(),
            (None, SqlJsonFunction::Value) if is_mysql => Target { length: Some(512), ..mysql_text.into() },
            (None, SqlJsonFunction::Value) => self.text(Coercibility::Literal).into(),
        })
    }

    fn fallback(
        &mut self,
        behavior: Option<&Behavior>,
        target: Target,
        by_default: JsonScalar,
    ) -> Result<Option<JsonScalar>> {
        let value = match behavior {
            None => return Ok(Some(by_default)),
            Some(Behavior::Error) => return Ok(None),
            Some(Behavior::Null | Behavior::Unknown) => return Ok(Some(JsonScalar::ABSENT)),
            Some(Behavior::Truth(truth)) => return Ok(Some((*truth).into())),
            Some(Behavior::Empty(text)) => Typed::literal(*text, Type::Literal, 0),
            Some(Behavior::Default(ast)) => self.bind(ast)?,
        };
        let (at, from) = (value.at, value.ty);
        if self.language().is_mysql() && target.ty != Type::Json {
            let constant = value.constant().ok_or_else(|| self.refuse(at, "needs a literal here"))?;
            let as_json = self.cast_to_text(value.clone()).ok().filter(|_| target.ty.is_text());
            let constant = as_json.as_ref().and_then(|text| text.constant()).unwrap_or(constant);
            let mut writer = Writer::default();
            let tag = write_exactly(constant, &self.conversion(Type::Json, target), &mut writer)
                .map_err(|error| self.error(at, error.message()))?;
            return Ok(Some(tag.map(|tag| Value { tag, payload: &writer.out }).into()));
        }
        match self.cast(value, target)?.known {
            Some(Literal(constant)) => Ok(Some(constant)),
            _ => Err(self.unsupported(at, &format!("a default that is no constant {}, but {from},", target.ty))),
        }
    }

    fn mysql_value(&self, document: Typed, path: &Typed, target: Target, fallbacks: Fallbacks) -> Result<Typed> {
        let parsed = PathArgument::new(path, 0, self)?.constant.filter(|_| path.ty.is_text());
        let path = parsed.ok_or_else(|| self.refuse(path.at, "needs a path in quotes here"))?;
        let cast = self.conversion(Type::Json, target);
        let reads = vec![path.leading_keys().map(Vec::from).collect()];
        let value = document.trimmed(reads).map(MysqlValue { path, cast, fallbacks }, target.ty);
        // Its JSON becomes an integer by way of its text, as that of a `CASE` does.
        Ok(if target.ty == Type::Json { Typed { origin: Origin::Choice, ..value } } else { value })
    }
}
