//! Arrow's `interleave` for rows that lie all over memory, where it would wait at every string.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{BinaryType, ByteArrayType, LargeUtf8Type, Utf8Type};
use arrow_array::{Array, ArrayRef, LargeBinaryArray, StructArray, new_null_array};
use arrow_buffer::{BooleanBuffer, NullBuffer, OffsetBuffer};
use arrow_schema::{DataType, Fields};

use crate::Result;
use crate::simd::memory::prefetch;

const CACHE_LINE: usize = 64;

/// Each row is the number of an array and a row in it. The arrays are of one type, and there is at least one.
pub(crate) fn gather(arrays: &[&dyn Array], rows: &[(usize, usize)]) -> Result<ArrayRef> {
    match arrays[0].data_type() {
        DataType::Struct(fields) => return gather_structs(fields, arrays, rows),
        DataType::LargeBinary if arrays.iter().all(|array| array.nulls().is_none()) => {
            return Ok(Arc::new(gather_lines(arrays, rows)));
        }
        // Most columns of a shredded Variant are like this.
        DataType::Binary if arrays.iter().all(|array| array.null_count() == array.len()) => {
            return Ok(new_null_array(&DataType::Binary, rows.len()));
        }
        DataType::Binary => load_strings::<BinaryType>(arrays, rows),
        DataType::Utf8 => load_strings::<Utf8Type>(arrays, rows),
        DataType::LargeUtf8 => load_strings::<LargeUtf8Type>(arrays, rows),
        _ => {}
    }
    Ok(arrow_select::interleave::interleave(arrays, rows)?)
}

fn gather_structs(fields: &Fields, arrays: &[&dyn Array], rows: &[(usize, usize)]) -> Result<ArrayRef> {
    let structs: Vec<_> = arrays.iter().map(|array| array.as_struct()).collect();
    let mut columns = Vec::new();
    for index in 0..fields.len() {
        let children: Vec<_> = structs.iter().map(|array| &**array.column(index)).collect();
        columns.push(gather(&children, rows)?);
    }
    let is_valid = |nth: usize| structs[rows[nth].0].is_valid(rows[nth].1);
    let has_nulls = structs.iter().any(|array| array.null_count() > 0);
    let nulls = has_nulls.then(|| NullBuffer::new(BooleanBuffer::collect_bool(rows.len(), is_valid)));
    Ok(Arc::new(StructArray::try_new_with_length(fields.clone(), columns, nulls, rows.len())?))
}

/// Brings the offsets into the cache, and then the strings. No load here waits for another.
fn load_strings<T: ByteArrayType>(arrays: &[&dyn Array], rows: &[(usize, usize)]) {
    let arrays: Vec<_> = arrays.iter().map(|array| array.as_bytes::<T>()).collect();
    rows.iter().for_each(|&(part, row)| prefetch(arrays[part].value_offsets(), row));
    for &(part, row) in rows {
        load_start(arrays[part].value(row).as_ref());
    }
}

#[inline]
fn load_start(bytes: &[u8]) {
    (0..4).for_each(|line| prefetch(bytes, bytes.len().min(line * CACHE_LINE)));
}

fn gather_lines(arrays: &[&dyn Array], rows: &[(usize, usize)]) -> LargeBinaryArray {
    const AHEAD: usize = 12;
    let arrays: Vec<_> = arrays.iter().map(|array| array.as_binary::<i64>()).collect();
    rows.iter().for_each(|&(part, row)| prefetch(arrays[part].value_offsets(), row));
    let values: Vec<_> = rows.iter().map(|&(part, row)| arrays[part].value(row)).collect();
    let offsets = OffsetBuffer::from_lengths(values.iter().map(|value| value.len()));
    let mut bytes = Vec::with_capacity(offsets[rows.len()] as usize);
    for (nth, value) in values.iter().enumerate() {
        load_start(values.get(nth + AHEAD).unwrap_or(value));
        bytes.extend_from_slice(value);
    }
    LargeBinaryArray::new(offsets, bytes.into(), None)
}
