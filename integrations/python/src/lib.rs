//! The native half of the Python package. Arrow data crosses by the PyCapsule interface, chunk by
//! chunk and without a copy, and all work runs with the GIL released.

#![forbid(unsafe_code)]

mod chunks;
mod error;

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray};
use arrow_schema::extension::Json;
use arrow_schema::{DataType, Field};
use chunks::Chunks;
use error::Failure;
use jsonord::{Config, Diff, Expr, JsonArray, JsonScalar, JsonType, Mode, Op, Order, ParseOptions, Sorter};
use pyo3::prelude::*;
use pyo3_arrow::PyChunkedArray;

type Outcome<T> = Result<T, Failure>;

fn to_python(py: Python<'_>, field: Field, arrays: Vec<ArrayRef>) -> Outcome<Bound<'_, PyAny>> {
    Ok(PyChunkedArray::try_new(arrays, Arc::new(field))?.into_pyarrow(py)?)
}

fn json_field(parsed: bool) -> Field {
    if parsed {
        JsonType::field("")
    } else {
        Field::new("", DataType::LargeUtf8, true).with_extension_type(Json::default())
    }
}

fn json_array(values: &JsonArray, parsed: bool) -> ArrayRef {
    if parsed { Arc::new(values.to_storage()) } else { Arc::new(values.to_text()) }
}

fn parse_expr(text: &str, dialect: &str, variables: &HashMap<String, Option<String>>) -> jsonord::Result<Expr> {
    let bound = variables
        .iter()
        .map(|(name, json)| Ok((&**name, json.as_deref().map(str::parse::<JsonScalar>).transpose()?.into())));
    Expr::parse_with(text, Config::new(dialect.parse()?), &bound.collect::<jsonord::Result<Vec<_>>>()?)
}

/// A key is an expression, or the name of a column with whether it descends.
#[derive(FromPyObject)]
enum Key {
    Expression(String),
    Column(String, bool),
}

fn sorter(keys: &[Key], dialect: &str) -> jsonord::Result<Sorter> {
    keys.iter().try_fold(Sorter::new(Config::new(dialect.parse()?)), |sorter, key| match key {
        Key::Expression(text) => sorter.by(text),
        Key::Column(name, descending) => Ok(sorter.by_column(name, if *descending { Order::DESC } else { Order::ASC })),
    })
}

#[pyfunction]
fn parse<'py>(py: Python<'py>, column: Chunks, dialect: &str, invalid_absent: bool) -> Outcome<Bound<'py, PyAny>> {
    let dialect = dialect.parse()?;
    let options = ParseOptions::new(dialect).with_invalid_absent(invalid_absent);
    let arrays = py.detach(|| column.map(|chunk| Ok(json_array(&column.json(chunk, dialect, options)?, true))))?;
    to_python(py, json_field(true), arrays)
}

#[pyfunction]
fn to_text(py: Python<'_>, column: Chunks) -> Outcome<Bound<'_, PyAny>> {
    let convert = |chunk: &ArrayRef| column.json(chunk, jsonord::Dialect::Postgres, ParseOptions::default());
    let arrays = py.detach(|| column.map(|chunk| Ok(json_array(&convert(chunk)?, false))))?;
    to_python(py, json_field(false), arrays)
}

/// A side that is a scalar comes as a column of one row.
#[pyfunction]
fn compare<'py>(
    py: Python<'py>,
    sides: [(Chunks, bool); 2],
    op: &str,
    dialect: &str,
    strict: Option<bool>,
) -> Outcome<Bound<'py, PyAny>> {
    let (op, dialect) = (op.parse::<Op>()?, dialect.parse()?);
    let config = strict.map_or(Config::new(dialect), |strict| {
        Config::new(dialect).with_mode(if strict { Mode::Strict } else { Mode::Lax })
    });
    let [(left, left_is_scalar), (right, right_is_scalar)] = &sides;
    let masks = py.detach(|| {
        let parsed = |side: &Chunks| side.map(|chunk| side.json(chunk, dialect, dialect.into()));
        let (left, right) = (parsed(left)?, parsed(right)?);
        let scalar = |side: &[JsonArray]| JsonScalar::from(side.iter().flat_map(JsonArray::iter).next().flatten());
        match (left_is_scalar, right_is_scalar) {
            (_, true) => left.iter().map(|left| jsonord::compare(left, op, &scalar(&right), config)).collect(),
            (true, _) => right.iter().map(|right| jsonord::compare(&scalar(&left), op, right, config)).collect(),
            _ => chunks::aligned(&left, &right)
                .iter()
                .map(|(left, right)| jsonord::compare(left, op, right, config))
                .collect::<Result<Vec<_>, _>>(),
        }
    })?;
    booleans(py, masks.iter().map(jsonord::Mask::to_boolean).collect())
}

fn booleans(py: Python<'_>, masks: Vec<BooleanArray>) -> Outcome<Bound<'_, PyAny>> {
    to_python(py, Field::new("", DataType::Boolean, true), masks.into_iter().map(|mask| Arc::new(mask) as _).collect())
}

#[pyfunction]
fn evaluate<'py>(
    py: Python<'py>,
    data: Chunks,
    expr: &str,
    dialect: &str,
    variables: HashMap<String, Option<String>>,
    parsed: bool,
) -> Outcome<Bound<'py, PyAny>> {
    let (expr, dialect) = (parse_expr(expr, dialect, &variables)?, dialect.parse()?);
    let arrays =
        py.detach(|| data.map(|chunk| Ok(json_array(&expr.evaluate(data.rows(chunk, dialect)?.input())?, parsed))))?;
    to_python(py, json_field(parsed), arrays)
}

#[pyfunction]
fn predicate<'py>(
    py: Python<'py>,
    data: Chunks,
    expr: &str,
    dialect: &str,
    variables: HashMap<String, Option<String>>,
) -> Outcome<Bound<'py, PyAny>> {
    let (expr, dialect) = (parse_expr(expr, dialect, &variables)?, dialect.parse()?);
    booleans(py, py.detach(|| data.map(|chunk| Ok(expr.test(data.rows(chunk, dialect)?.input())?.to_boolean())))?)
}

#[pyfunction]
fn sort_keys<'py>(py: Python<'py>, data: Chunks, keys: Vec<Key>, dialect: &str) -> Outcome<Bound<'py, PyAny>> {
    let (sorter, dialect) = (sorter(&keys, dialect)?, dialect.parse()?);
    let arrays =
        py.detach(|| data.map(|chunk| Ok(Arc::new(sorter.keys(data.rows(chunk, dialect)?.input())?) as ArrayRef)))?;
    to_python(py, Field::new("", DataType::LargeBinary, false), arrays)
}

#[pyfunction]
fn sort_indices<'py>(
    py: Python<'py>,
    data: Chunks,
    keys: Vec<Key>,
    dialect: &str,
    unique: bool,
    limit: Option<usize>,
) -> Outcome<Bound<'py, PyAny>> {
    let (sorter, dialect) =
        (sorter(&keys, dialect)?.with_unique(unique).with_limit(limit.unwrap_or(usize::MAX)), dialect.parse()?);
    let indices = py.detach(|| {
        sorter.chunked_indices(data.map(|chunk| data.rows(chunk, dialect))?.iter().map(chunks::Rows::input))
    })?;
    to_python(py, Field::new("", DataType::UInt32, false), vec![Arc::new(indices)])
}

/// The report as JSON, and as a table.
#[pyfunction]
fn diff(
    py: Python<'_>,
    data: Chunks,
    dialects: [String; 2],
    by: Option<&str>,
    predicate: Option<&str>,
) -> Outcome<(String, String)> {
    let from = dialects[0].parse()?;
    let diff = by.into_iter().try_fold(Diff::new(from, dialects[1].parse()?), Diff::by)?;
    let diff = predicate.into_iter().try_fold(diff, Diff::filter)?;
    let report = py.detach(|| diff.run(data.rows(&data.joined()?, from)?.input()))?;
    Ok((report.to_json(), report.to_string()))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("SORT_KEY_VERSION", jsonord::SORT_KEY_VERSION)?;
    module.add("DIALECTS", jsonord::Dialect::ALL.iter().map(ToString::to_string).collect::<Vec<_>>())?;
    module.add_function(wrap_pyfunction!(parse, module)?)?;
    module.add_function(wrap_pyfunction!(to_text, module)?)?;
    module.add_function(wrap_pyfunction!(compare, module)?)?;
    module.add_function(wrap_pyfunction!(evaluate, module)?)?;
    module.add_function(wrap_pyfunction!(predicate, module)?)?;
    module.add_function(wrap_pyfunction!(sort_keys, module)?)?;
    module.add_function(wrap_pyfunction!(sort_indices, module)?)?;
    module.add_function(wrap_pyfunction!(diff, module)?)
}
