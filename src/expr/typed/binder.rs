//! What both front ends know while they give an expression its meaning.

use std::cell::RefCell;

use super::cast::{Allowed, Convert, Target};
use super::rules::SqlRules;
use super::tree::Typed;
use super::types::{Coercibility, JsonAs, TextType, Type};
use crate::dialect::Language;
use crate::dialect::collation::{Collation, MysqlCollation};
use crate::expr::path::Cursor;
use crate::{Config, Error, ErrorKind, JsonScalar, Op, Result};

pub(crate) const UNKNOWN_COLLATION: &str = "the column's collation is not supported; choose another with COLLATE";

/// How a database converts values, and finds the types in which they meet. Every method is its own choice.
pub(crate) trait Conversions: Sync {
    fn rules(&self) -> &SqlRules;

    /// The type that a cast names, such as `decimal` with `[30, 1]`.
    fn type_named(&self, binder: &Binder<'_>, name: &str, numbers: &[i64]) -> Option<Target>;

    fn allows(&self, from: Type, to: Type) -> Allowed;

    fn converter(&self) -> Convert;

    fn cast(&self, binder: &Binder<'_>, operand: Typed, to: Target) -> Result<Typed>;

    /// As a value inside JSON, or beside it in a comparison.
    fn cast_to_json(&self, binder: &Binder<'_>, operand: Typed) -> Result<Typed>;

    /// The operand where a condition belongs.
    fn condition(&self, binder: &Binder<'_>, operand: Typed) -> Result<Typed>;

    /// The type of an expression that gives any one of these.
    fn common_type(&self, binder: &Binder<'_>, at: usize, results: &[Typed]) -> Result<Type>;

    /// The type to which all of the operands of a comparison are converted.
    fn compared_type(&self, binder: &Binder<'_>, at: usize, operands: &[&Typed], json_as: JsonAs) -> Result<Type>;

    fn comparison(&self, binder: &Binder<'_>, at: usize, left: Typed, op: Op, right: Typed) -> Result<Typed>;

    /// An operand of a comparison, in the type in which that is made.
    fn comparable(&self, binder: &Binder<'_>, operand: Typed, ty: Type) -> Result<Typed>;

    fn between(&self, binder: &Binder<'_>, at: usize, operands: [Typed; 3]) -> Result<Typed>;

    /// The type in which a value meets each item of a list.
    fn listed_types(&self, binder: &Binder<'_>, at: usize, list: List<'_>) -> Result<Vec<Type>>;

    /// The arguments of arithmetic, as numbers. `what` names it for a message.
    fn as_numbers(&self, binder: &Binder<'_>, at: usize, what: &str, operands: Vec<Typed>) -> Result<Vec<Typed>>;
}

/// A value, and the items of `IN` or of a simple `CASE`.
#[derive(Clone, Copy)]
pub(crate) struct List<'l> {
    pub value: &'l Typed,
    pub items: &'l [Typed],
    pub is_case: bool,
}

impl<'l> List<'l> {
    pub fn all(self) -> Vec<&'l Typed> {
        [self.value].into_iter().chain(self.items).collect()
    }

    pub fn has_json(self) -> bool {
        self.all().iter().any(|operand| operand.ty == Type::Json)
    }

    /// The type of the value beside each item alone.
    pub fn pairwise(self, binder: &Binder<'_>, at: usize, json_as: JsonAs) -> Result<Vec<Type>> {
        self.items.iter().map(|item| binder.compared_type(at, &[self.value, item], json_as)).collect()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Binder<'b> {
    pub source: Cursor<'b>,
    pub config: Config,
    pub database: &'static dyn Conversions,
    pub variables: &'b [(&'b str, JsonScalar)],
    /// How many path strings deep this expression lies.
    pub nesting: usize,
    /// Whether a constant condition rules this part out, so that no planner works out its constants.
    pub is_ruled_out: bool,
    /// The first sign that the text does not mean what its writer thinks.
    pub warning: &'b RefCell<Option<String>>,
}

impl Binder<'_> {
    pub fn language(&self) -> Language {
        self.config.rules().language
    }

    pub fn rules(&self) -> &'static SqlRules {
        self.database.rules()
    }

    /// The collation of literals and columns.
    pub fn collation(&self) -> Collation {
        self.config.rules().sql.collation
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
        Type::Text(TextType { collation: self.collation(), coercibility })
    }

    /// The type of text that comes out of JSON.
    pub fn text_of_json(&self, coercibility: Coercibility) -> TextType {
        let collation = match self.collation() {
            Collation::Mysql(_) => Collation::Mysql(MysqlCollation::Bin),
            default => default,
        };
        TextType { collation, coercibility }
    }

    /// The collation of a result that is made of these operands' text.
    pub fn merged_text<'t>(&self, operands: impl IntoIterator<Item = &'t Typed>) -> Result<TextType> {
        let mut merged = TextType { collation: self.collation(), coercibility: Coercibility::Converted };
        for operand in operands {
            let next = match operand.ty {
                Type::Text(text) => text,
                Type::Json if self.rules().json.doubles_as_text => self.text_of_json(Coercibility::Column),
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
            TextType { coercibility: Coercibility::Unknown, .. } => Err(self.error(at, UNKNOWN_COLLATION)),
            text => Ok(text.collation),
        }
    }

    /// In SQL, works out what depends on no row. A planner refuses the expression if that fails.
    pub fn folded_constants(&self, node: Typed) -> Result<Typed> {
        if !self.config.is_sql {
            return Ok(node);
        }
        let plans_constants = self.rules().plans_constants;
        match node.folded(plans_constants) {
            (node, Some(failure)) if plans_constants && !self.is_ruled_out => {
                Err(self.error(node.at, failure.message()))
            }
            (node, _) => Ok(node),
        }
    }
}

/// An error in a path string, as an error of the expression that holds the string at `at`.
pub(crate) fn in_path(error: Error, at: usize) -> Error {
    Error::new(ErrorKind::InvalidExpression, error.message()).with_context("in a path").at_position(at)
}
