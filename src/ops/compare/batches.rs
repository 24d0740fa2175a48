//! Two batches, row by row.

use arrow_array::RecordBatch;

use crate::column::{Conversion, all_or_nothing, stored_as};
use crate::{Config, Error, Mask, Op, Result, compare};

/// Compares two batches as SQL compares rows: `(a, b) < (c, d)` is `a < c or (a = c and b < d)`.
///
/// Columns pair up by position. Each may hold JSON or be ordinary, in which case it converts as
/// in [`JsonArray::from_arrow`](crate::JsonArray::from_arrow).
///
/// ```
/// # use jsonord::*;
/// let left = arrow_array::record_batch!(("a", Int32, [1, 1]), ("b", Utf8, ["x", "z"]))?;
/// let right = arrow_array::record_batch!(("a", Float64, [1.0, 1.0]), ("b", Utf8, ["y", "y"]))?;
/// assert!(compare_batches(&left, Op::Lt, &right, Dialect::Mysql8)?.iter().eq([Truth::True, Truth::False]));
/// # Ok::<(), Error>(())
/// ```
pub fn compare_batches(left: &RecordBatch, op: Op, right: &RecordBatch, config: impl Into<Config>) -> Result<Mask> {
    let config = config.into();
    if left.num_columns() != right.num_columns() {
        return Err(Error::argument(format!(
            "cannot compare batches of {} and {} columns",
            left.num_columns(),
            right.num_columns()
        )));
    }
    let mut rest: Option<Mask> = None;
    for index in (0..left.num_columns()).rev() {
        let has_json = [left, right].iter().any(|batch| stored_as(batch.schema_ref().field(index)).is_some());
        let conversion = Conversion::from(config.dialect);
        let conversion = if has_json { conversion } else { conversion.without_operand_cast() };
        let column = |batch: &RecordBatch| {
            all_or_nothing(conversion.column(batch.schema_ref().field(index), batch.column(index))?)
        };
        let (left, right) = (column(left)?, column(right)?);
        let mask = |op| compare(&left, op, &right, config);
        rest = Some(match (rest, op) {
            (None, _) => mask(op)?,
            (Some(rest), Op::Eq | Op::NotDistinct) => mask(op)?.and(&rest),
            (Some(rest), Op::NotEq | Op::Distinct) => mask(op)?.or(&rest),
            (Some(rest), Op::Lt | Op::LtEq) => mask(Op::Lt)?.or(&mask(Op::Eq)?.and(&rest)),
            (Some(rest), Op::Gt | Op::GtEq) => mask(Op::Gt)?.or(&mask(Op::Eq)?.and(&rest)),
        });
    }
    rest.ok_or_else(|| Error::argument("cannot compare batches without columns"))
}
