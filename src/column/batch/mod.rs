//! Record batches of any type: their size, a choice of their rows, and changes to their leaves.

mod dictionaries;
#[cfg(feature = "files")]
mod expansion;
mod gather;
#[cfg(feature = "files")]
pub(crate) mod int96;
pub(crate) mod leaves;
#[cfg(feature = "files")]
mod slabs;

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, RecordBatch, RecordBatchOptions, make_array};
use arrow_data::ArrayData;
use arrow_schema::{DataType, SchemaRef};
#[cfg(feature = "files")]
pub(crate) use dictionaries::starts_with;
pub(crate) use dictionaries::{Decoder, Dictionaries};
#[cfg(feature = "files")]
pub(crate) use expansion::expands_past;
pub(crate) use gather::gather;
#[cfg(feature = "files")]
pub(crate) use slabs::Slabs;

use crate::Result;

/// Unlike `RecordBatch::try_new`, it takes a table of no columns.
pub(crate) fn new(schema: SchemaRef, columns: Vec<ArrayRef>, len: usize) -> Result<RecordBatch> {
    Ok(RecordBatch::try_new_with_options(schema, columns, &RecordBatchOptions::new().with_row_count(Some(len)))?)
}

pub(crate) fn filter(batch: &RecordBatch, keep: &BooleanArray) -> Result<RecordBatch> {
    let filter = arrow_select::filter::FilterBuilder::new(keep).build();
    let columns = batch.columns().iter().map(|column| compact(filter.filter(column)?)).collect::<Result<_>>()?;
    new(batch.schema(), columns, filter.count())
}

/// The size of the rows. A dictionary's values do not count, since batches share them.
pub(crate) fn bytes(batch: &RecordBatch) -> usize {
    batch.columns().iter().map(|column| bytes_of(&column.to_data())).sum()
}

pub(crate) fn bytes_of(data: &ArrayData) -> usize {
    let own = data.buffers().iter().map(|buffer| buffer.len()).sum::<usize>() + data.len() / 8;
    match data.data_type() {
        DataType::Dictionary(..) => own,
        _ => own + data.child_data().iter().map(bytes_of).sum::<usize>(),
    }
}

/// Drops what a selection of views no longer refers to, which would otherwise stay in memory and
/// be written out with every batch.
pub(crate) fn compact(array: ArrayRef) -> Result<ArrayRef> {
    Ok(match array.data_type() {
        DataType::Utf8View => Arc::new(array.as_string_view().gc()),
        DataType::BinaryView => Arc::new(array.as_binary_view().gc()),
        DataType::Dictionary(..) => array,
        nested
            if leaves::any(nested, &|leaf| matches!(leaf.data_type(), DataType::Utf8View | DataType::BinaryView)) =>
        {
            let data = array.to_data();
            let children = data.child_data().iter().map(|child| Ok(compact(make_array(child.clone()))?.to_data()));
            let children = children.collect::<Result<_>>()?;
            make_array(data.into_builder().child_data(children).build()?)
        }
        _ => array,
    })
}
