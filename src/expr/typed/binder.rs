//! What both front ends know while they give an expression its meaning.

use std::cell::RefCell;

use super::node::Plan;
use super::types::{Coercibility, TextType, Type, Typed};
use crate::dialect::Language;
use crate::dialect::collation::{Collation, MysqlCollation};
use crate::dialect::sql::{SqlRules, Typing};
use crate::expr::path::Cursor;
use crate::{Config, Error, ErrorKind, JsonScalar, Result};

#[derive(Clone, Copy)]
pub(crate) struct Binder<'b> {
    pub source: Cursor<'b>,
    pub config: Config,
    pub variables: &'b [(&'b str, JsonScalar)],
    /// How many path strings deep this expression lies.
    pub nesting: usize,
    /// The first sign that the text does not mean what its writer thinks.
    pub warning: &'b RefCell<Option<String>>,
}

impl Binder<'_> {
    pub fn language(&self) -> Language {
        self.config.rules().language
    }

    pub fn sql(&self) -> &'static SqlRules {
        &self.config.rules().sql
    }

    pub fn typing(&self) -> Typing {
        self.sql().typing
    }

    pub fn error(&self, at: usize, message: &str) -> Error {
        self.source.error_at(at, message)
    }

    /// An error whose subject is the dialect.
    pub fn refuse(&self, at: usize, reason: &str) -> Error {
        self.error(at, &format!("{} {reason}", self.config.dialect))
    }

    /// For what the database has, and jsonord does not.
    pub fn unsupported(&self, at: usize, what: &str) -> Error {
        self.error(at, &format!("{what} is not supported"))
    }

    pub fn warn_of_sql(&self, what: &str) {
        self.warning.borrow_mut().get_or_insert_with(|| format!("{what}; if this is SQL, pass --sql"));
    }

    pub fn find_variable(&self, name: &str) -> Option<JsonScalar> {
        self.variables.iter().rfind(|(bound, _)| *bound == name).map(|(_, value)| value.clone())
    }

    pub fn variable(&self, at: usize, name: &str) -> Result<JsonScalar> {
        let unbound = || self.error(at, &format!("the variable ${name} is not bound; for the member, write $.{name}"));
        self.find_variable(name).ok_or_else(unbound)
    }

    /// Text in the collation of literals and columns.
    pub fn text(&self, coercibility: Coercibility) -> Type {
        Type::Text(TextType { collation: self.sql().collation, coercibility })
    }

    /// The type of text that comes out of JSON.
    pub fn text_of_json(&self, coercibility: Coercibility) -> TextType {
        let collation = match self.sql().collation {
            Collation::Mysql(_) => Collation::Mysql(MysqlCollation::Bin),
            default => default,
        };
        TextType { collation, coercibility }
    }

    /// The collation of a result that is made of these operands' text.
    pub fn merged_text<'t>(&self, operands: impl IntoIterator<Item = &'t Typed>) -> Result<TextType> {
        let mut merged = TextType { collation: self.sql().collation, coercibility: Coercibility::Converted };
        for operand in operands {
            let next = match operand.ty {
                Type::Text(text) => text,
                Type::Json if self.typing() == Typing::Coercing => self.text_of_json(Coercibility::Column),
                _ => continue,
            };
            let is_binary = |text: TextType| matches!(text.collation, Collation::Mysql(mysql) if mysql.is_binary());
            merged = match (is_binary(merged), is_binary(next)) {
                _ if next.coercibility < merged.coercibility => merged,
                _ if next.coercibility > merged.coercibility || next.collation == merged.collation => next,
                _ if next.coercibility == Coercibility::Explicit => {
                    let reason = format!("cannot mix the collations {} and {}", merged.collation, next.collation);
                    return Err(self.refuse(operand.at, &reason));
                }
                (true, false) => merged,
                (false, true) => next,
                _ => self.text_of_json(Coercibility::Disputed),
            };
        }
        Ok(TextType { coercibility: merged.coercibility.max(Coercibility::Literal), ..merged })
    }

    /// The collation in which these operands compare.
    pub fn collation_of<'t>(&self, at: usize, operands: impl IntoIterator<Item = &'t Typed>) -> Result<Collation> {
        match self.merged_text(operands)? {
            TextType { coercibility: Coercibility::Disputed, .. } => {
                Err(self.refuse(at, "cannot compare text of two collations; choose one with COLLATE"))
            }
            text => Ok(text.collation),
        }
    }

    /// In SQL, works out what depends on no row. A strict dialect refuses the expression if that fails.
    pub fn typed(&self, plan: Plan, ty: Type, at: usize) -> Result<Typed> {
        if !self.config.is_sql {
            return Ok(Typed { plan, ty, at });
        }
        let is_strict = self.typing() == Typing::Strict;
        match plan.folded(is_strict) {
            (_, Some(failure)) if is_strict => Err(self.error(at, failure.message())),
            (plan, _) => Ok(Typed { plan, ty, at }),
        }
    }
}

/// An error in a path string, as an error of the expression that holds the string at `at`.
pub(crate) fn in_path(error: Error, at: usize) -> Error {
    Error::new(ErrorKind::InvalidExpression, error.message()).with_context("in a path").at_position(at)
}
