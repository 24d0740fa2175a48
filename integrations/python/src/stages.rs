//! The functions that run a scan, over files or over rows in memory. Those named `write_` fill the job's output.

use std::ffi::OsString;

use arrow_schema::{DataType, Field};
use jsonord::files::Scan;
use jsonord::{Comparison, ComparisonSummary, Diff, Expr, Join, JoinKind, Result, Sorter, host};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::chunks::Chunks;
use crate::columns::{booleans, json_array, json_field};
use crate::error::Outcome;
use crate::job::{Job, Key, Rows};

/// Each column of the first file, with whether it is plain text.
#[pyfunction]
pub fn columns_of(py: Python<'_>, rows: Rows, job: Job) -> Outcome<Vec<(String, bool)>> {
    Ok(py.detach(|| host::columns_of(&job.scan(&rows, "")?))?)
}

#[pyfunction]
pub fn evaluate(py: Python<'_>, rows: Rows, expr: &str, job: Job, parsed: bool) -> Outcome<Chunks> {
    let expr = job.expr(expr)?;
    let values = job.run(py, || host::values(&job.scan(&rows, "")?, &expr, |values| json_array(values, parsed)))?;
    Ok(Chunks::new(json_field(parsed), values))
}

#[pyfunction]
pub fn predicate(py: Python<'_>, rows: Rows, expr: &str, job: Job) -> Outcome<Chunks> {
    let expr = job.expr(expr)?;
    job.run(py, || host::truths(&job.scan(&rows, "")?, &expr)).map(booleans)
}

#[pyfunction]
pub fn kept_rows(py: Python<'_>, rows: Rows, expr: &str, job: Job) -> Outcome<Chunks> {
    let expr = job.expr(expr)?;
    job.run(py, || host::kept_rows(&job.scan(&rows, "")?, &expr)).map(Chunks::from)
}

#[pyfunction]
pub fn write_kept(py: Python<'_>, rows: Rows, expr: &str, job: Job) -> Outcome<()> {
    let expr = job.expr(expr)?;
    job.run(py, || Ok(((), job.scan(&rows, "")?.with_filter_expr(expr)?.copy(&job.flags.sink()?)?)))
}

#[pyfunction]
pub fn write_all(py: Python<'_>, rows: Rows, job: Job) -> Outcome<()> {
    job.run(py, || Ok(((), job.scan(&rows, "")?.copy(&job.flags.sink()?)?)))
}

#[pyfunction]
pub fn sort_keys(py: Python<'_>, rows: Rows, keys: Vec<Key>, job: Job) -> Outcome<Chunks> {
    let sorter = job.sorter(&keys)?;
    let keys = job.run(py, || host::stored_keys(&job.scan(&rows, "")?, &sorter))?;
    Ok(Chunks::new(Field::new("", DataType::LargeBinary, false), keys))
}

fn sorter(job: &Job, keys: &[Key], unique: bool, limit: Option<usize>) -> Result<Sorter> {
    let sorter = job.sorter(keys)?.with_unique(unique);
    Ok(limit.into_iter().fold(sorter, Sorter::with_limit))
}

#[pyfunction]
pub fn sort_indices(
    py: Python<'_>,
    rows: Rows,
    keys: Vec<Key>,
    job: Job,
    unique: bool,
    limit: Option<usize>,
) -> Outcome<Chunks> {
    let sorter = sorter(&job, &keys, unique, limit)?;
    job.run(py, || host::sorted_rows(&job.scan(&rows, "")?, &sorter)).map(Chunks::from)
}

#[pyfunction]
pub fn write_sorted(
    py: Python<'_>,
    rows: Rows,
    keys: Vec<Key>,
    job: Job,
    unique: bool,
    limit: Option<usize>,
) -> Outcome<()> {
    let sorter = sorter(&job, &keys, unique, limit)?;
    job.run(py, || Ok(((), job.scan(&rows, "")?.sort(&sorter, &job.flags.spill(), &job.flags.sink()?)?)))
}

fn borrowed(texts: &Option<[String; 2]>) -> Option<[&str; 2]> {
    texts.as_ref().map(|texts| texts.each_ref().map(String::as_str))
}

/// The report as JSON, and as a table.
#[pyfunction]
pub fn diff(
    py: Python<'_>,
    rows: Rows,
    jobs: [Job; 2],
    keys: Option<[String; 2]>,
    predicates: Option<[String; 2]>,
    examples: usize,
) -> Outcome<(String, String)> {
    let [from, to] = &jobs;
    let diff = Diff::between(from.config, to.config).with_examples(examples);
    let (diff, warning) = host::diff_of(diff, borrowed(&keys), borrowed(&predicates), &from.variables())?;
    from.warn(warning.as_deref());
    let report = from.run(py, || from.scan(&rows, "")?.diff(&diff, &from.flags.spill()))?;
    Ok((report.to_json(), report.to_string()))
}

/// One of two inputs, with its own way of being read, and the parts of its key.
#[derive(FromPyObject)]
pub struct Side(Rows, Job, Vec<String>);

impl Side {
    /// Runs on the scans of both sides. The left one's job has the output, and the bound on memory.
    fn run_both<T: Send>(
        py: Python<'_>,
        [Self(left, job, _), Self(right, right_job, _)]: &[Self; 2],
        work: impl FnOnce(&Scan, &Scan, &Job) -> Result<(T, jsonord::files::BadRows)> + Send,
    ) -> Outcome<T> {
        let result =
            job.run(py, || work(&job.scan(left, "on the left")?, &right_job.scan(right, "on the right")?, job))?;
        right_job.give_warnings(py)?;
        Ok(result)
    }

    /// Each part, for both sides.
    fn keys([Self(_, job, parts), Self(_, right_job, right_parts)]: &[Self; 2]) -> Result<Vec<[Expr; 2]>> {
        parts.iter().zip(right_parts).map(|(left, right)| Ok([job.expr(left)?, right_job.expr(right)?])).collect()
    }
}

/// Gives the counts by name, and as a table.
#[pyfunction]
pub fn write_differences(
    py: Python<'_>,
    sides: [Side; 2],
    ignored: Vec<String>,
    leniency: Vec<OsString>,
) -> Outcome<(Bound<'_, PyDict>, String)> {
    let mut comparison = Comparison::new(sides[0].1.config);
    for [left, right] in Side::keys(&sides)? {
        comparison = comparison.and_by_exprs(left, right);
    }
    for path in &ignored {
        comparison = comparison.ignoring(path)?;
    }
    let comparison = host::with_leniency(comparison, &leniency)?;
    let summary = Side::run_both(py, &sides, |left, right, job| {
        left.compare(right, &comparison, &job.flags.spill(), &job.flags.sink()?)
    })?;
    Ok((counts_of(py, &summary)?, summary.to_string()))
}

fn counts_of<'py>(py: Python<'py>, summary: &ComparisonSummary) -> PyResult<Bound<'py, PyDict>> {
    let counts = PyDict::new(py);
    counts.set_item("equal", summary.equal_rows())?;
    counts.set_item("changed", summary.changed_rows())?;
    counts.set_item("left_only", summary.unmatched_rows()[0])?;
    counts.set_item("right_only", summary.unmatched_rows()[1])?;
    counts.set_item("repeated_key", summary.repeated_keys())?;
    counts.set_item("absent_key", summary.keyless_rows().iter().sum::<usize>())?;
    if summary.bad_rows() > 0 {
        counts.set_item("bad", summary.bad_rows())?;
    }
    Ok(counts)
}

fn join_of(sides: &[Side; 2], how: &str) -> Result<Join> {
    let kind = match how {
        "inner" => JoinKind::Inner,
        "left" => JoinKind::Left,
        "semi" => JoinKind::Semi,
        "anti" => JoinKind::Anti,
        _ => return Err(host::bad_value(format!("how is 'inner', 'left', 'semi' or 'anti', not {how:?}"))),
    };
    let mut parts = Side::keys(sides)?.into_iter();
    let [left, right] = parts.next().ok_or_else(|| host::bad_value("a join needs a key".into()))?;
    Ok(parts.fold(Join::new(kind, left).with_right_key(right), |join, [left, right]| join.and_key(left, right)))
}

#[pyfunction]
pub fn joined_rows(py: Python<'_>, sides: [Side; 2], how: &str) -> Outcome<[Chunks; 2]> {
    let join = join_of(&sides, how)?;
    let rows =
        Side::run_both(py, &sides, |left, right, job| host::joined_rows([left, right], &join, &job.flags.spill()))?;
    Ok(rows.map(Chunks::from))
}

#[pyfunction]
pub fn write_joined(py: Python<'_>, sides: [Side; 2], how: &str) -> Outcome<()> {
    let join = join_of(&sides, how)?;
    Side::run_both(py, &sides, |left, right, job| {
        Ok(((), left.join(right, &join, &job.flags.spill(), &job.flags.sink()?)?))
    })
}
