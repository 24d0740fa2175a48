//! Two batches, row by row.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, TimeUnit};

use crate::column::cells::CellType;
use crate::column::{Conversion, all_or_nothing, stored_as};
use crate::kernel::vector::Reading;
use crate::kernel::vector::Vector;
use crate::kernel::vector::with_arrow;
use crate::{Config, Error, Mask, Op, Result};

/// Compares two batches as SQL compares rows: `(a, b) < (c, d)` is `a < c or (a = c and b < d)`.
///
/// Columns pair up by position. Each may hold JSON or be ordinary, in which case it converts as
/// in [`JsonArray::from_arrow`](crate::JsonArray::from_arrow). Two times are equal whatever their units.
///
/// ```
/// # use jsonord::*;
/// let left = arrow_array::record_batch!(("a", Int32, [1, 1]), ("b", Utf8, ["x", "z"]))?;
/// let right = arrow_array::record_batch!(("a", Float64, [1.0, 1.0]), ("b", Utf8, ["y", "y"]))?;
/// assert!(compare_batches(&left, Op::Lt, &right, Dialect::Mysql8)?.iter().eq([Truth::True, Truth::False]));
/// # Ok::<(), Error>(())
/// ```
pub fn compare_batches(left: &RecordBatch, op: Op, right: &RecordBatch, config: impl Into<Config>) -> Result<Mask> {
    let config = config.into().checked()?;
    if left.num_columns() != right.num_columns() {
        return Err(Error::argument(format!(
            "cannot compare batches of {} and {} columns",
            left.num_columns(),
            right.num_columns()
        )));
    }
    if left.num_rows() != right.num_rows() {
        return Err(Error::argument(format!(
            "cannot compare columns of {} and {} rows",
            left.num_rows(),
            right.num_rows()
        )));
    }
    let mut rest: Option<Mask> = None;
    for index in (0..left.num_columns()).rev() {
        let pair =
            Pair::new([left, right].map(|batch| (batch.schema_ref().field(index), batch.column(index))), config)?;
        let mask = |op| pair.compare(op, config, left.num_rows());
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

/// Two columns, in the quickest form that gives the dialect's answer.
enum Pair<'a> {
    /// Of one type, which Arrow orders as every dialect does.
    Arrow([&'a ArrayRef; 2]),
    Vectors(Box<[Vector; 2]>),
}

impl<'a> Pair<'a> {
    fn new(columns: [(&Field, &'a ArrayRef); 2], config: Config) -> Result<Self> {
        let [(left_field, left), (right_field, right)] = columns;
        let has_json = columns.iter().any(|(field, _)| stored_as(field).is_some());
        let has_cells = columns.iter().any(|(field, _)| CellType::of_field(field).is_some());
        let mut conversion = Conversion::from(config.dialect).between(left_field, right_field);
        if !has_json && !has_cells {
            if left.data_type() == right.data_type() && is_ordered_by_arrow(left.data_type(), conversion, config) {
                return Ok(Self::Arrow([left, right]));
            }
            let has_times = conversion.scalars.typed || have_same_text(left.data_type(), right.data_type());
            let reading = Reading { has_times, ignores_sign: true };
            if let [Some(left), Some(right)] = columns.map(|(field, array)| Vector::of_column(field, array, reading)) {
                return Ok(Self::Vectors(Box::new([left, right])));
            }
            // As text, durations and bytes are in no useful order.
            conversion.scalars.for_order = !conversion.scalars.typed && are_durations_or_bytes([left, right]);
        }
        conversion.casts_operand &= has_json;
        let json = |field, array: &ArrayRef| all_or_nothing(conversion.column(field, array)?).map(Vector::Json);
        Ok(Self::Vectors(Box::new([json(left_field, left)?, json(right_field, right)?])))
    }

    fn compare(&self, op: Op, config: Config, len: usize) -> Result<Mask> {
        match self {
            Self::Vectors(sides) => sides[0].compare(op, &sides[1], config, len),
            Self::Arrow(arrays @ [left, right]) => {
                let no_order = || Error::argument(format!("cannot compare columns of {}", left.data_type()));
                let holds = with_arrow(left, op, right).ok_or_else(no_order)?;
                Ok(Mask::of_pairs(holds, op, arrays.map(|array| array.logical_nulls())))
            }
        }
    }
}

fn is_ordered_by_arrow(data_type: &DataType, conversion: Conversion, config: Config) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => values.is_string() && is_ordered_by_arrow(values, conversion, config),
        // Every count of nanoseconds is a day that all dialects have. MySQL rounds it.
        DataType::Timestamp(TimeUnit::Nanosecond, _) => !conversion.scalars.typed,
        // The vector code of this crate is quicker.
        DataType::Int64 => false,
        text if text.is_string() => config.rules().locale.is_none(),
        other => other.is_integer() || *other == DataType::Boolean,
    }
}

/// Whether two times are equal, and in order, just where their texts are.
fn have_same_text(left: &DataType, right: &DataType) -> bool {
    let has_micros = |unit: &TimeUnit| *unit != TimeUnit::Nanosecond;
    match (left, right) {
        (DataType::Timestamp(left_unit, left_zone), DataType::Timestamp(right_unit, right_zone)) => {
            has_micros(left_unit) && has_micros(right_unit) && left_zone.is_some() == right_zone.is_some()
        }
        _ => [left, right] == [&DataType::Date32; 2],
    }
}

fn are_durations_or_bytes(arrays: [&ArrayRef; 2]) -> bool {
    let is_bytes =
        |data_type: &DataType| matches!(data_type, DataType::Binary | DataType::LargeBinary | DataType::BinaryView);
    let types = arrays.map(|array| array.data_type());
    types.iter().all(|data_type| matches!(data_type, DataType::Duration(_))) || types.into_iter().all(is_bytes)
}
