//! Rows chosen from several batches, to be gathered into one by whichever thread is free.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeBinaryArray, RecordBatch, RecordBatchOptions, make_array};
use arrow_buffer::OffsetBuffer;
use arrow_data::ArrayData;
use arrow_schema::DataType;

use crate::Result;
use crate::simd::memory::prefetch;

/// Rows with their sort keys.
#[derive(Clone)]
pub(crate) struct Part {
    pub rows: RecordBatch,
    pub keys: LargeBinaryArray,
    /// The average, by which output batches are sized.
    pub(super) row_bytes: usize,
}

fn bytes_of(data: &ArrayData) -> usize {
    data.buffers().iter().map(|buffer| buffer.len()).sum::<usize>()
        + data.len() / 8
        + data.child_data().iter().map(bytes_of).sum::<usize>()
}

impl Part {
    pub fn new(rows: RecordBatch, keys: LargeBinaryArray) -> Self {
        let bytes: usize = rows
            .columns()
            .iter()
            .map(|column| column.to_data())
            .chain([keys.to_data()])
            .map(|data| bytes_of(&data))
            .sum();
        Self { row_bytes: bytes.div_ceil(keys.len().max(1)), rows, keys }
    }
}

pub(crate) struct Picks {
    pub(super) parts: Arc<[Part]>,
    /// A part and a row in it.
    pub(super) rows: Vec<(usize, usize)>,
}

impl Picks {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self) -> Result<RecordBatch> {
        let schema = self.parts[0].rows.schema();
        let columns = (0..schema.fields().len())
            .map(|index| self.gather(|part| part.rows.column(index)))
            .collect::<Result<_>>()?;
        Ok(RecordBatch::try_new_with_options(
            schema,
            columns,
            &RecordBatchOptions::new().with_row_count(Some(self.len())),
        )?)
    }

    pub fn part(&self) -> Result<Part> {
        Ok(Part::new(self.rows()?, self.gather(|part| &part.keys)?.as_binary().clone()))
    }

    fn gather(&self, column: impl Fn(&Part) -> &dyn Array) -> Result<ArrayRef> {
        let arrays: Vec<_> = self.parts.iter().map(column).collect();
        let plain_bytes = arrays.iter().map(|array| array.as_binary_opt().filter(|_| array.nulls().is_none()));
        if let Some(arrays) = plain_bytes.collect::<Option<Vec<_>>>() {
            return Ok(Arc::new(gather_bytes(&arrays, &self.rows)));
        }
        compact(arrow_select::interleave::interleave(&arrays, &self.rows)?)
    }
}

/// Arrow's `interleave` for lines and keys, which would wait for memory at every row.
fn gather_bytes(arrays: &[&LargeBinaryArray], rows: &[(usize, usize)]) -> LargeBinaryArray {
    const AHEAD: usize = 12;
    const CACHE_LINE: usize = 64;
    let values: Vec<_> = rows.iter().map(|&(part, row)| arrays[part].value(row)).collect();
    let offsets = OffsetBuffer::from_lengths(values.iter().map(|value| value.len()));
    let mut bytes = Vec::with_capacity(offsets[rows.len()] as usize);
    for (nth, value) in values.iter().enumerate() {
        let coming = values.get(nth + AHEAD).unwrap_or(value);
        (0..4).for_each(|line| prefetch(coming, coming.len().min(line * CACHE_LINE)));
        bytes.extend_from_slice(value);
    }
    LargeBinaryArray::new(offsets, bytes.into(), None)
}

/// Drops what a selection of views or dictionary keys no longer refers to, which would otherwise
/// stay in memory and be written out with every batch.
pub(crate) fn compact(array: ArrayRef) -> Result<ArrayRef> {
    Ok(match array.data_type() {
        DataType::Utf8View => Arc::new(array.as_string_view().gc()),
        DataType::BinaryView => Arc::new(array.as_binary_view().gc()),
        DataType::Dictionary(..) if array.as_any_dictionary().values().len() > array.len().max(1 << 10) => {
            arrow_select::dictionary::garbage_collect_any_dictionary(array.as_any_dictionary())?
        }
        nested if nested.is_nested() => {
            let data = array.to_data();
            let children: Vec<_> = data.child_data().iter().cloned().map(make_array).collect();
            let compacted = children.iter().cloned().map(compact).collect::<Result<Vec<_>>>()?;
            if children.iter().zip(&compacted).all(|(child, compacted)| Arc::ptr_eq(child, compacted)) {
                return Ok(array);
            }
            make_array(data.into_builder().child_data(compacted.iter().map(|child| child.to_data()).collect()).build()?)
        }
        _ => array,
    })
}
