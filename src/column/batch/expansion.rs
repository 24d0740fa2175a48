//! How much more than its own size a batch takes once each row has its own copy of its values.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch, make_array};
use arrow_data::ArrayData;
use arrow_schema::DataType;

use super::bytes_of;

/// A value of this size is not much larger than its index.
const SHORT_BYTES: usize = 64;

/// Whether its dictionaries, runs and views stand for more than so many bytes beyond those that it holds.
pub(crate) fn expands_past(batch: &RecordBatch, max_bytes: usize) -> bool {
    let shares_values = |data_type: &DataType| {
        matches!(
            data_type,
            DataType::Dictionary(..) | DataType::RunEndEncoded(..) | DataType::Utf8View | DataType::BinaryView
        )
    };
    let may_expand = |data_type: &DataType| shares_values(data_type) || data_type.is_nested();
    let columns = batch.columns().iter().filter(|column| may_expand(column.data_type()));
    columns.map(|column| repeated_bytes(&column.to_data())).sum::<usize>() > max_bytes
}

fn repeated_bytes(data: &ArrayData) -> usize {
    let array = || make_array(data.clone());
    match data.data_type() {
        DataType::Dictionary(..) if !data.child_data()[0].is_empty() => {
            let values = &data.child_data()[0];
            let size_of = sizes(values);
            // Mostly all values are short, which is quicker to see than which of them the rows have.
            if values.len() < data.len() && (0..values.len()).all(|index| size_of(index) <= SHORT_BYTES) {
                return 0;
            }
            array().as_any_dictionary().normalized_keys().into_iter().map(size_of).sum()
        }
        DataType::RunEndEncoded(..) => {
            let values = &data.child_data()[1];
            data.len() * (0..values.len()).map(sizes(values)).max().unwrap_or(0)
        }
        DataType::Utf8View | DataType::BinaryView => {
            (0..data.len()).map(sizes(data)).sum::<usize>().saturating_sub(bytes_of(data))
        }
        _ => data.child_data().iter().map(repeated_bytes).sum(),
    }
}

/// The size of the value at an index, or for a nested type the mean.
fn sizes(values: &ArrayData) -> Box<dyn Fn(usize) -> usize + '_> {
    match values.data_type() {
        DataType::Utf8 | DataType::Binary => {
            let offsets = values.buffer::<i32>(0);
            Box::new(|index| (offsets[index + 1] - offsets[index]) as usize)
        }
        DataType::LargeUtf8 | DataType::LargeBinary => {
            let offsets = values.buffer::<i64>(0);
            Box::new(|index| (offsets[index + 1] - offsets[index]) as usize)
        }
        DataType::Utf8View | DataType::BinaryView => {
            let views = values.buffer::<u128>(0);
            Box::new(|index| views[index] as u32 as usize)
        }
        _ => {
            let mean = (bytes_of(values) + repeated_bytes(values)) / values.len().max(1);
            Box::new(move |_| mean)
        }
    }
}
