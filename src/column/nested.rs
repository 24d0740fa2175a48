//! Arrow's nested types, whichever they are.

#[cfg(feature = "variant")]
use arrow_array::{Array, OffsetSizeTrait, cast::AsArray};
use arrow_schema::{DataType, FieldRef};

/// The fields inside a type, in the order of its array's children. A dictionary has none.
pub(crate) fn children(data_type: &DataType) -> Vec<FieldRef> {
    match data_type {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _) => vec![item.clone()],
        DataType::Struct(fields) => fields.to_vec(),
        DataType::Union(fields, _) => fields.iter().map(|(_, field)| field.clone()).collect(),
        DataType::RunEndEncoded(ends, values) => vec![ends.clone(), values.clone()],
        _ => Vec::new(),
    }
}

/// Each row's range among the elements of all rows.
#[cfg(feature = "variant")]
pub(crate) type Spans<'a> = Box<dyn Fn(usize) -> std::ops::Range<usize> + Sync + 'a>;

/// The elements of any kind of list, or the entries of a map.
#[cfg(feature = "variant")]
pub(crate) fn elements(array: &dyn Array) -> Option<(&dyn Array, Spans<'_>)> {
    fn between<O: OffsetSizeTrait>(offsets: &[O]) -> Spans<'_> {
        Box::new(|row| offsets[row].as_usize()..offsets[row + 1].as_usize())
    }
    fn sized<'a, O: OffsetSizeTrait>(starts: &'a [O], sizes: &'a [O]) -> Spans<'a> {
        Box::new(|row| starts[row].as_usize()..starts[row].as_usize() + sizes[row].as_usize())
    }
    Some(match array.data_type() {
        DataType::List(_) => (array.as_list::<i32>().values(), between(array.as_list::<i32>().offsets())),
        DataType::LargeList(_) => (array.as_list::<i64>().values(), between(array.as_list::<i64>().offsets())),
        DataType::ListView(_) => {
            let lists = array.as_list_view::<i32>();
            (lists.values(), sized(lists.offsets(), lists.sizes()))
        }
        DataType::LargeListView(_) => {
            let lists = array.as_list_view::<i64>();
            (lists.values(), sized(lists.offsets(), lists.sizes()))
        }
        DataType::FixedSizeList(_, size) => {
            let size = *size as usize;
            (array.as_fixed_size_list().values(), Box::new(move |row| row * size..(row + 1) * size))
        }
        DataType::Map(..) => (array.as_map().entries(), between(array.as_map().offsets())),
        _ => return None,
    })
}

/// The type of the values, out of any dictionary or runs that hold them.
pub(crate) fn value_type(data_type: &DataType) -> &DataType {
    match data_type {
        DataType::Dictionary(_, values) => value_type(values),
        DataType::RunEndEncoded(_, values) => value_type(values.data_type()),
        plain => plain,
    }
}
