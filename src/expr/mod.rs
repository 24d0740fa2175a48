//! Expressions: parsed once, bound to a dialect, and evaluated a batch at a time.

// Without the front end for SQL, nothing makes its syntax.
#![cfg_attr(not(feature = "sql"), allow(dead_code))]

mod bind;
mod bound;
#[cfg(feature = "files")]
pub(crate) mod bounds;
pub(crate) mod compared;
pub(crate) mod database;
pub(crate) mod function;
mod keys;
mod on_schema;
pub(crate) mod path;
#[cfg(feature = "files")]
pub(crate) mod reach;
mod run;
mod syntax;
mod to_arrow;
pub(crate) mod typed;
mod unbound;

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use arrow_schema::Fields;

#[cfg(feature = "files")]
pub(crate) use self::bind::mentions::Mention;
use self::bound::Bound;
pub(crate) use self::bound::Values;
pub(crate) use self::function::arithmetic::held_integer;
use self::function::sqljson;
#[cfg(feature = "cli")]
pub(crate) use self::keys::parse_key;
pub(crate) use self::keys::{Ordered, parse_keys};
pub use self::on_schema::BoundExpr;
use self::path::Cursor;
pub use self::run::input::Input;
#[cfg(feature = "spill")]
pub(crate) use self::run::owned_input::OwnedInput;
use self::run::program::Objects;
pub(crate) use self::run::scope::Scope;
use self::syntax::path_parser::Parser;
pub(crate) use self::syntax::sql_tree::{AggregateCall, Role};
use self::syntax::sql_tree::{Form, Parsed};
use self::typed::binder::Binder;
use self::typed::rules::SqlRules;
use self::unbound::Unbound;
use crate::column::{Conversion, all_or_nothing};
use crate::value::Projection;
use crate::{Config, JsonArray, JsonScalar, Mask, Result};

/// An expression in one dialect, ready to run on any number of batches.
/// `docs/expressions.md` describes the path language, and `docs/sql.md` what [`Config::with_sql`] reads.
///
/// ```
/// # use jsonord::*;
/// let rows = JsonArray::from_json([r#"{"age": 90}"#, r#"{"age": "old"}"#], Dialect::Mysql8)?;
/// let in_mysql = Expr::parse("$.age > 80", Dialect::Mysql8)?.test(&rows)?;
/// let in_actian = Expr::parse("$.age > 80", Dialect::Actian)?.test(&rows)?;
/// assert!(in_mysql.iter().eq([Truth::True, Truth::True]));
/// assert!(in_actian.iter().eq([Truth::True, Truth::Absent]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Expr {
    text: Arc<str>,
    pub(crate) config: Config,
    meaning: Meaning,
    warning: Option<Arc<str>>,
}

#[derive(Clone)]
enum Meaning {
    /// The path language's, which is the same on any rows.
    Bound(Arc<Bound>),
    Sql(Arc<Unbound>),
}

impl Expr {
    /// Parses an expression. The error for one that does not parse, or that the dialect
    /// refuses, marks the place under the text. In SQL, an error that depends on the columns and
    /// their types comes with the first rows, and is of the same kind.
    ///
    /// ```
    /// # use jsonord::*;
    /// let error = Expr::parse("$.a in [1, 2]", Dialect::StarRocks).unwrap_err();
    /// assert!(error.message().starts_with("starrocks does not support `in`"));
    /// ```
    pub fn parse(text: &str, config: impl Into<Config>) -> Result<Self> {
        Self::parse_with(text, config, &[])
    }

    /// Parses an expression with a value for each `$name`, as SQL/JSON's `PASSING` gives them.
    /// [`JsonScalar::ABSENT`] passes SQL NULL.
    ///
    /// ```
    /// # use jsonord::*;
    /// let expr = Expr::parse_with("$ >= $min", Dialect::Actian, &[("min", 2.into())])?;
    /// assert!(expr.test(&JsonArray::from_iter([1, 2]))?.iter().eq([Truth::False, Truth::True]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn parse_with(text: &str, config: impl Into<Config>, variables: &[(&str, JsonScalar)]) -> Result<Self> {
        let config = config.into();
        if config.is_sql {
            let parsed = unbound::parse(text, config.checked()?, Form::Expression)?.remove(0);
            return Ok(Self::of_sql(text, parsed, Role::Value, config, variables));
        }
        Ok(Self::parse_within(Cursor::new(text), config, variables, |_| Ok(()))?.0)
    }

    fn of_sql(source: &str, parsed: Parsed, role: Role, config: Config, variables: &[(&str, JsonScalar)]) -> Self {
        let meaning = Meaning::Sql(Arc::new(Unbound::new(source, parsed.ast, role, variables)));
        Self { text: parsed.text.into(), config, meaning, warning: None }
    }

    /// Parses the path language from `cursor` on. `suffix` reads whatever may follow the expression.
    pub(crate) fn parse_within<T>(
        cursor: Cursor<'_>,
        config: Config,
        variables: &[(&str, JsonScalar)],
        suffix: impl FnOnce(&mut Cursor<'_>) -> Result<T>,
    ) -> Result<(Self, T)> {
        let mut parser = Parser::new(cursor.text, config.checked()?, 0);
        parser.cursor = cursor;
        let ast = parser.moded()?;
        let text: Arc<str> = cursor.text[cursor.at..parser.cursor.at].trim().into();
        let suffix = suffix(&mut parser.cursor)?;
        parser.finish()?;
        let config = parser.config;
        let warning = RefCell::default();
        let binder = Binder {
            source: cursor,
            config,
            database: database::of(config.dialect),
            variables,
            nesting: 0,
            is_ruled_out: false,
            warning: &warning,
        };
        let value = binder.bind(&ast)?;
        let reason = "needs a predicate here, and this is a value; write `x == true` or `exists(x)`";
        let condition = match config.sql_json_mode() {
            Some(_) if !sqljson::is_predicate(&ast) => {
                Err(Cursor::new(&text).error_at(0, &format!("SQL/JSON in {} {reason}", config.dialect)))
            }
            _ => Ok(binder.as_condition(value.clone())),
        };
        let meaning = Meaning::Bound(Arc::new(Bound::new(value, condition, config)));
        Ok((Self { text, config, meaning, warning: warning.take().map(Arc::from) }, suffix))
    }

    /// Why the text may not mean what its writer thinks: in the path language, that it looks like SQL.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert!(Expr::parse("$ -> 'on' = 'true'", Dialect::Postgres)?.warning().is_some());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// The expression's value on each row. The first row on which it fails is an error.
    ///
    /// A SQL/JSON path that gives no item is absent, and one that gives several is their array.
    ///
    /// ```
    /// # use jsonord::*;
    /// let rows = JsonArray::from_json([r#"{"a": [1, 2]}"#, "{}"], Dialect::Mysql8)?;
    /// assert_eq!(format!("{:?}", Expr::parse("$.a[last]", Dialect::Mysql8)?.evaluate(&rows)?), "[2, missing]");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn evaluate<'a>(&self, input: impl Into<Input<'a>>) -> Result<JsonArray> {
        let mut scope = self.scope(input.into())?;
        all_or_nothing((self.column_in(&mut scope)?, scope.into_failures()))
    }

    /// The expression as a predicate on each row, as `WHERE` would take it.
    ///
    /// ```
    /// # use jsonord::*;
    /// let rows = JsonArray::from_iter(["abc", "xyz"]);
    /// let mask = Expr::parse("$ like 'a%'", Dialect::Couchbase)?.test(&rows)?;
    /// assert_eq!(mask.to_boolean().true_count(), 1);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn test<'a>(&self, input: impl Into<Input<'a>>) -> Result<Mask> {
        let mut scope = self.scope(input.into())?;
        all_or_nothing((self.mask_in(&mut scope)?, scope.into_failures()))
    }

    pub(crate) fn rules(&self) -> &'static SqlRules {
        database::of(self.config.dialect).rules()
    }

    fn bound_to(&self, fields: Option<&Fields>) -> Result<Arc<Bound>> {
        match &self.meaning {
            Meaning::Bound(bound) => Ok(bound.clone()),
            Meaning::Sql(unbound) => unbound.bound_to(fields, self.config),
        }
    }

    /// All that the expressions read of rows with these columns, or of JSON rows.
    pub(crate) fn projection<'e>(
        exprs: impl IntoIterator<Item = &'e Self>,
        fields: Option<&Fields>,
    ) -> Result<Projection> {
        let mut wanted = Projection::NOTHING;
        for expr in exprs {
            let bound = expr.bound_to(fields)?;
            bound.program.project(&mut wanted);
            for name in bound.named_columns.iter().map(String::as_bytes) {
                if wanted.member(name).is_none() {
                    wanted.include([name]);
                }
            }
        }
        Ok(wanted)
    }

    /// The indices of the columns on which its value depends, in order.
    pub(crate) fn columns_read(&self, fields: &Fields) -> Result<Vec<usize>> {
        let wanted = Self::projection([self], Some(fields))?;
        Ok((0..fields.len()).filter(|&index| wanted.member(fields[index].name().as_bytes()).is_some()).collect())
    }

    /// Whether its types depend on that of the column. Where it does not fit the columns, its text must tell.
    #[cfg(feature = "files")]
    pub(crate) fn names_column(&self, name: &str, fields: &Fields) -> bool {
        match self.bound_to(Some(fields)) {
            Ok(bound) => bound.named_columns.iter().any(|named| named == name),
            Err(_) => self.text.to_lowercase().contains(&name.to_lowercase()),
        }
    }

    /// Reads the rows as far as the expressions need them.
    pub(crate) fn scope_of<'a, 'e>(
        exprs: impl IntoIterator<Item = &'e Self>,
        input: Input<'a>,
        conversion: Conversion,
    ) -> Result<Scope<'a>> {
        let (mut wanted, mut objects) = (Projection::NOTHING, Objects::Skipped);
        for expr in exprs {
            let bound = expr.bound_to(input.fields())?;
            bound.program.project(&mut wanted);
            objects = objects.max(bound.program.objects_needed());
        }
        Scope::new(input, conversion, wanted, objects)
    }

    pub(crate) fn scope<'a>(&self, input: Input<'a>) -> Result<Scope<'a>> {
        Self::scope_of([self], input, self.config.dialect.into())
    }

    /// As far as that can be known without the columns.
    pub(crate) fn check_predicate(&self) -> Result<()> {
        match &self.meaning {
            Meaning::Bound(bound) => bound.condition.as_ref().map(drop).map_err(Clone::clone),
            Meaning::Sql(_) => Ok(()),
        }
    }

    /// A row on which the expression fails is absent, and noted in the scope.
    pub(crate) fn values_in(&self, scope: &mut Scope<'_>) -> Result<Values> {
        self.bound_to(scope.fields())?.values_in(scope)
    }

    /// The same, as a result shows them.
    pub(crate) fn column_in(&self, scope: &mut Scope<'_>) -> Result<JsonArray> {
        self.values_in(scope)?.shown()
    }

    pub(crate) fn mask_in(&self, scope: &mut Scope<'_>) -> Result<Mask> {
        self.bound_to(scope.fields())?.mask_in(scope)
    }

    /// False only if the predicate is true of none of the rows that lie within the bounds, and fails on none.
    #[cfg(feature = "files")]
    pub(crate) fn may_hold(&self, fields: Option<&Fields>, bounds_of: &bounds::BoundsOf<'_>) -> bool {
        let Ok(bound) = self.bound_to(fields) else { return true };
        bound.condition.as_ref().ok().is_none_or(|(predicate, _)| bounds::may_hold(predicate, self.config, bounds_of))
    }
}

/// The text that was parsed.
impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Expr").field(&self.text).field(&self.config.dialect).finish()
    }
}
