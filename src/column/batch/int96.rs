//! Columns of Parquet's INT96, from and to Arrow's timestamps.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, FixedSizeBinaryArray, Int64Array};
use arrow_schema::{DataType, TimeUnit};

use crate::column::scalars::int96_at;
use crate::column::temporal::{Int96, nanos_in};
use crate::{Error, Result};

fn unit_of(timestamp: &DataType) -> Result<TimeUnit> {
    match timestamp {
        DataType::Timestamp(unit, _) => Ok(*unit),
        other => Err(Error::argument(format!("{other} is no timestamp"))),
    }
}

/// `None` unless every value is a whole number of `unit` that fits 64 bits.
pub(crate) fn counts(stored: &FixedSizeBinaryArray, unit: TimeUnit) -> Option<Int64Array> {
    let mut counts = vec![0; stored.len()];
    for row in (0..stored.len()).filter(|&row| stored.is_valid(row)) {
        let nanos = int96_at(stored, row).nanos();
        counts[row] = i64::try_from(nanos / nanos_in(unit)).ok().filter(|_| nanos % nanos_in(unit) == 0)?;
    }
    Some(Int64Array::new(counts.into(), stored.nulls().cloned()))
}

pub(crate) fn to_timestamps(stored: &ArrayRef, timestamp: &DataType) -> Result<ArrayRef> {
    let unit = unit_of(timestamp)?;
    let counts = stored.as_fixed_size_binary_opt().and_then(|stored| counts(stored, unit));
    let counts = counts.ok_or_else(|| Error::value(format!("it has a value that {timestamp} cannot hold")))?;
    Ok(arrow_cast::cast(&counts, timestamp)?)
}

pub(crate) fn from_timestamps(timestamps: &ArrayRef) -> Result<ArrayRef> {
    let unit = unit_of(timestamps.data_type())?;
    let counts = arrow_cast::cast(timestamps, &DataType::Int64)?;
    let mut bytes = Vec::new();
    for count in counts.as_primitive::<Int64Type>() {
        let stored = Int96::from_nanos(i128::from(count.unwrap_or(0)) * nanos_in(unit));
        bytes.extend(stored.ok_or_else(|| Error::value("it has a value that INT96 cannot hold"))?.0);
    }
    Ok(Arc::new(FixedSizeBinaryArray::try_new(12, bytes.into(), timestamps.nulls().cloned())?))
}
