//! The keywords of one call, and the warnings that it gathers while the GIL is released.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Schema};
use jsonord::files::{BadRows, Event, Scan};
use jsonord::host::{self, FileFlags};
use jsonord::{Config, Dialect, Expr, JsonScalar, Order, Result, Sorter};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

use crate::chunks::Chunks;
use crate::error::Outcome;
use crate::values;

/// Rows as Python passes them.
pub enum Rows {
    Files(Vec<PathBuf>),
    Table(Chunks),
    Column(Chunks),
}

impl<'py> FromPyObject<'_, 'py> for Rows {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(if object.is_instance_of::<PyList>() {
            Self::Files(object.extract()?)
        } else if object.hasattr("column_names")? {
            Self::Table(object.extract()?)
        } else {
            Self::Column(object.extract()?)
        })
    }
}

/// A key is an expression, or the name of a column in a tuple.
#[derive(FromPyObject)]
pub enum Key {
    Expression(String),
    Column((String,)),
}

#[derive(Default, FromPyObject)]
struct Keywords<'py> {
    dialect: String,
    sql: bool,
    row_name: Option<String>,
    collation: Option<String>,
    max_sort_length: Option<usize>,
    failed_casts_absent: bool,
    descending: bool,
    quiet: bool,
    variables: Option<Bound<'py, PyDict>>,
    flags: Vec<OsString>,
}

/// It comes from the package's `Job`, or from the name of a dialect.
pub struct Job {
    pub config: Config,
    pub flags: FileFlags,
    variables: Vec<(String, JsonScalar)>,
    order: Order,
    is_sql: bool,
    row_name: Option<String>,
    is_quiet: bool,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl<'py> FromPyObject<'_, 'py> for Job {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let keywords = match object.is_instance_of::<PyString>() {
            true => Keywords { dialect: object.extract()?, ..Keywords::default() },
            false => object.extract()?,
        };
        Ok(Self::new(keywords)?)
    }
}

impl Job {
    fn new(keywords: Keywords<'_>) -> Outcome<Self> {
        let dialect = keywords.dialect.parse()?;
        let mut config = Config::new(dialect).with_sql(keywords.sql);
        config = config.with_failed_casts_absent(keywords.failed_casts_absent);
        if let Some(name) = &keywords.row_name {
            config = config.with_row_name(name);
        }
        if let Some(name) = &keywords.collation {
            config = config.with_collation(name)?;
        }
        if let Some(bytes) = keywords.max_sort_length {
            config = config.with_max_sort_length(bytes);
        }
        let mut variables = Vec::new();
        for (name, value) in keywords.variables.iter().flatten() {
            variables.push((name.extract()?, values::scalar(&value, dialect)?));
        }
        let flags = FileFlags::new(&keywords.flags)?;
        Ok(Self {
            config: flags.in_time_zone(config),
            flags,
            variables,
            order: if keywords.descending { Order::DESC } else { Order::ASC },
            is_sql: keywords.sql,
            row_name: keywords.row_name,
            is_quiet: keywords.quiet,
            warnings: Arc::default(),
        })
    }

    pub fn variables(&self) -> Vec<(&str, JsonScalar)> {
        self.variables.iter().map(|(name, value)| (&name[..], value.clone())).collect()
    }

    pub fn warn(&self, warning: Option<&str>) {
        if let Some(warning) = warning.filter(|_| !self.is_quiet) {
            note(&self.warnings, warning);
        }
    }

    pub fn expr(&self, text: &str) -> Result<Expr> {
        let expr = host::parse_expr(text, self.config, &self.variables())?;
        self.warn(expr.warning());
        Ok(expr)
    }

    pub fn keys(&self, text: &str) -> Result<Vec<(Expr, Order)>> {
        host::parse_keys(text, self.config, &self.variables(), self.order)
    }

    pub fn keys_in(&self, dialect: Dialect, text: &str) -> Result<Vec<(Expr, Order)>> {
        let config = self.flags.in_time_zone(Config::new(dialect).with_sql(self.is_sql));
        let config = self.row_name.as_ref().map_or(config, |name| config.with_row_name(name));
        host::parse_keys(text, config, &self.variables(), self.order)
    }

    pub fn sorter(&self, keys: &[Key]) -> Result<Sorter> {
        let mut sorter = Sorter::new(self.config);
        for key in keys {
            match key {
                Key::Column((name,)) => sorter = sorter.by_column(name, self.order),
                Key::Expression(text) => {
                    for (expr, order) in self.keys(text)? {
                        self.warn(expr.warning());
                        sorter = sorter.by_expr(expr, order);
                    }
                }
            }
        }
        Ok(sorter)
    }

    /// `name` tells rows in memory from those of another input.
    pub fn scan(&self, rows: &Rows, name: &str) -> Result<Scan> {
        let paths = if let Rows::Files(paths) = rows { &paths[..] } else { &[] };
        let (warnings, is_quiet) = (self.warnings.clone(), self.is_quiet);
        let scan = self.flags.scan(paths, self.config.dialect())?.with_listener(move |event| match event {
            Event::Warning(warning) if !is_quiet => note(&warnings, warning),
            _ => {}
        });
        let (chunks, is_table) = match rows {
            Rows::Files(_) => return Ok(scan),
            Rows::Table(chunks) => (chunks, true),
            // Records are read a field at a time, but cannot be absent. In SQL a column is one value.
            Rows::Column(chunks) => {
                let has_nulls = chunks.arrays.iter().any(|chunk| chunk.null_count() > 0);
                (chunks, !self.is_sql && !has_nulls && !host::holds_json(&chunks.field))
            }
        };
        match chunks.field.data_type() {
            DataType::Struct(fields) if is_table => {
                let batches = chunks.arrays.iter().map(|chunk| RecordBatch::from(chunk.as_struct())).collect();
                host::with_records(scan, name, Arc::new(Schema::new(fields.clone())), batches)
            }
            _ => host::with_column(scan, name, &chunks.field, &chunks.arrays),
        }
    }

    /// Runs without the GIL, and then gives the warnings. Bad rows are reported even if the job is quiet.
    pub fn run<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> Result<(T, BadRows)> + Send) -> Outcome<T> {
        let (result, bad_rows) = py.detach(work)?;
        if let Some(account) = host::account_of(&bad_rows, self.flags.on_error()) {
            note(&self.warnings, &account);
        }
        self.give_warnings(py)?;
        Ok(result)
    }

    pub fn give_warnings(&self, py: Python<'_>) -> PyResult<()> {
        let warnings = std::mem::take(&mut *self.warnings.lock().unwrap_or_else(PoisonError::into_inner));
        for warning in warnings {
            py.import("jsonord._errors")?.call_method1("warn", (warning,))?;
        }
        Ok(())
    }
}

fn note(warnings: &Mutex<Vec<String>>, warning: &str) {
    let mut warnings = warnings.lock().unwrap_or_else(PoisonError::into_inner);
    if !warnings.iter().any(|known| known == warning) {
        warnings.push(warning.into());
    }
}
