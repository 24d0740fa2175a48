//! The leaves of nested types: the fields that hold no other. A dictionary is a leaf.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch, make_array};
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef};

use crate::Result;
use crate::column::nested::children;

/// Whether a field at any depth inside the type passes the test.
pub(crate) fn any(data_type: &DataType, test: &impl Fn(&Field) -> bool) -> bool {
    children(data_type).iter().any(|child| test(child) || any(child.data_type(), test))
}

/// The leaves of the fields, depth first.
#[cfg(feature = "files")]
pub(crate) fn of(fields: &[FieldRef]) -> Vec<FieldRef> {
    let of_one = |field: &FieldRef| match children(field.data_type()) {
        inside if inside.is_empty() => vec![field.clone()],
        inside => of(&inside),
    };
    fields.iter().flat_map(of_one).collect()
}

/// The leaves of a column with their arrays, depth first.
#[cfg(feature = "files")]
pub(crate) fn arrays(field: &FieldRef, array: &ArrayRef) -> Vec<(FieldRef, ArrayRef)> {
    let inside = children(field.data_type());
    if inside.is_empty() {
        return vec![(field.clone(), array.clone())];
    }
    let data = array.to_data();
    inside.iter().zip(data.child_data()).flat_map(|(field, child)| arrays(field, &make_array(child.clone()))).collect()
}

/// The same kind of type around other children.
pub(crate) fn with_children(data_type: &DataType, new: Vec<FieldRef>) -> DataType {
    let nth = |index: usize| new[index].clone();
    match data_type {
        DataType::List(_) => DataType::List(nth(0)),
        DataType::LargeList(_) => DataType::LargeList(nth(0)),
        DataType::ListView(_) => DataType::ListView(nth(0)),
        DataType::LargeListView(_) => DataType::LargeListView(nth(0)),
        DataType::FixedSizeList(_, size) => DataType::FixedSizeList(nth(0), *size),
        DataType::Map(_, is_sorted) => DataType::Map(nth(0), *is_sorted),
        DataType::RunEndEncoded(..) => DataType::RunEndEncoded(nth(0), nth(1)),
        DataType::Union(fields, mode) => DataType::Union(fields.iter().map(|(id, _)| id).zip(new).collect(), *mode),
        DataType::Struct(_) => DataType::Struct(new.into()),
        leaf => leaf.clone(),
    }
}

/// The field with each leaf changed, depth first.
pub(crate) fn map_field(field: &FieldRef, change: &mut impl FnMut(&Field) -> Result<Field>) -> Result<FieldRef> {
    let inside = children(field.data_type());
    if inside.is_empty() {
        return change(field).map(Arc::new);
    }
    let changed = inside.iter().map(|child| map_field(child, change)).collect::<Result<_>>()?;
    Ok(Arc::new((**field).clone().with_data_type(with_children(field.data_type(), changed))))
}

pub(crate) fn map_schema(schema: &Schema, mut change: impl FnMut(&Field) -> Result<Field>) -> Result<SchemaRef> {
    let fields = schema.fields().iter().map(|field| map_field(field, &mut change)).collect::<Result<Vec<_>>>()?;
    Ok(Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone())))
}

/// The array as `target`, which nests as it does. `convert` is given each part whose kind of type
/// changes, depth first, with the field that it is to become.
pub(crate) fn retype(
    array: &ArrayRef,
    target: &Field,
    convert: &mut impl FnMut(&ArrayRef, &Field) -> Result<ArrayRef>,
) -> Result<ArrayRef> {
    let (from, to) = (array.data_type(), target.data_type());
    let inside = children(to);
    if from == to {
        return Ok(array.clone());
    } else if inside.is_empty() || std::mem::discriminant(from) != std::mem::discriminant(to) {
        return convert(array, target);
    }
    let (data, mut converted) = (array.to_data(), Vec::new());
    for (child, field) in data.child_data().iter().zip(&inside) {
        converted.push(retype(&make_array(child.clone()), field, convert)?.to_data());
    }
    Ok(make_array(data.into_builder().data_type(to.clone()).child_data(converted).build()?))
}

/// [`retype`] for each column. An error names the column and its type.
pub(crate) fn retype_batch(
    batch: &RecordBatch,
    target: &SchemaRef,
    mut convert: impl FnMut(&ArrayRef, &Field) -> Result<ArrayRef>,
) -> Result<RecordBatch> {
    let mut columns = Vec::new();
    for (index, field) in target.fields().iter().enumerate() {
        let column = retype(batch.column(index), field, &mut convert);
        columns.push(column.map_err(|error| error.with_context(describe(batch.schema_ref().field(index))))?);
    }
    super::new(target.clone(), columns, batch.num_rows())
}

/// A column's name and type, for messages.
pub(crate) fn describe(column: &Field) -> String {
    let (name, data_type) = (column.name(), column.data_type());
    match (column.extension_type_name(), column.extension_type_metadata()) {
        _ if crate::column::extension::int96_type(column).is_some() => format!("column {name:?} (INT96)"),
        (Some(extension), None | Some("")) => format!("column {name:?} ({extension}, {data_type})"),
        (Some(extension), Some(parameters)) => format!("column {name:?} ({extension} {parameters:.80}, {data_type})"),
        (None, _) => format!("column {name:?} ({data_type})"),
    }
}
