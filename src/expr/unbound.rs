//! The front end for each database's own SQL.
//!
//! The text is parsed at once. It is bound when the rows come, since their columns give it its types.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};

use arrow_schema::Fields;

use super::bind::sql::SqlBinder;
use super::bound::Bound;
use super::database;
use super::path::Cursor;
use super::syntax::sql_tree::{Ast, Form, Parsed, Role};
use super::typed::binder::Binder;
use crate::dialect::collation::Collation;
use crate::{Config, JsonScalar, Result};

#[cfg(feature = "sql")]
pub(crate) fn parse(text: &str, config: Config, form: Form) -> Result<Vec<Parsed>> {
    super::syntax::sql::parse(text, config, database::of(config.dialect).rules().grammar, form)
}

#[cfg(not(feature = "sql"))]
pub(crate) fn parse(_: &str, _: Config, _: Form) -> Result<Vec<Parsed>> {
    Err(crate::Error::argument("reading SQL takes jsonord's `sql` feature"))
}

/// The columns of some rows, or `None` for JSON rows, with what an expression means on them.
type Binding = (Option<Fields>, Arc<Bound>);

/// An expression that waits for its columns.
pub(crate) struct Unbound {
    /// All that was parsed, of which this may be a part.
    source: String,
    ast: Ast,
    role: Role,
    variables: Vec<(String, JsonScalar)>,
    bindings: Mutex<Vec<Binding>>,
}

impl Unbound {
    pub fn new(source: &str, ast: Ast, role: Role, variables: &[(&str, JsonScalar)]) -> Self {
        let variables = variables.iter().map(|(name, value)| ((*name).into(), value.clone())).collect();
        Self { source: source.into(), ast, role, variables, bindings: Mutex::default() }
    }

    pub fn bound_to(&self, fields: Option<&Fields>, config: Config) -> Result<Arc<Bound>> {
        const MAX_BINDINGS: usize = 8;
        let mut bindings = self.bindings.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, bound)) = bindings.iter().find(|(known, _)| known.as_ref() == fields) {
            return Ok(bound.clone());
        }
        let variables: Vec<_> = self.variables.iter().map(|(name, value)| (&name[..], value.clone())).collect();
        let warning = &RefCell::default();
        let binder = Binder {
            source: Cursor::new(&self.source),
            config,
            database: database::of(config.dialect),
            variables: &variables,
            nesting: 0,
            is_ruled_out: false,
            warning,
        };
        let bound = Arc::new(SqlBinder::new(binder, fields).bind_whole(&self.ast, self.role)?);
        bindings.insert(0, (fields.cloned(), bound.clone()));
        bindings.truncate(MAX_BINDINGS);
        Ok(bound)
    }

    /// The operands of an `AND` at the top, or else itself.
    #[cfg(feature = "files")]
    pub fn conjuncts(&self) -> Vec<Self> {
        let parts = if matches!(self.ast.node, super::syntax::sql_tree::Node::And) {
            &self.ast.operands
        } else {
            std::slice::from_ref(&self.ast)
        };
        let (source, variables) = (&self.source, &self.variables);
        let part = |ast: &Ast| Self {
            source: source.clone(),
            ast: ast.clone(),
            role: self.role,
            variables: variables.clone(),
            bindings: Mutex::default(),
        };
        parts.iter().map(part).collect()
    }

    #[cfg(feature = "files")]
    pub fn mentions(&self, config: Config) -> Vec<super::Mention> {
        let mut mentions = Vec::new();
        self.ast.collect_mentions(false, config, &mut mentions);
        mentions
    }

    /// Those that `COLLATE` names, as far as PostgreSQL has them.
    pub fn collations(&self) -> Vec<Collation> {
        self.ast.collations().into_iter().filter_map(|name| Collation::of_postgres(name).ok()).collect()
    }
}
