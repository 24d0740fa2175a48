//! The Parquet schema of an output.
//!
//! It is the parquet crate's for the Arrow types. Those say less than Parquet does, so a column that
//! came from Parquet keeps the leaves that it had there: ENUM, INT96, a geometry's CRS.

use std::sync::Arc;

use arrow_schema::{DataType, Schema};
use parquet::arrow::ArrowSchemaConverter;
use parquet::basic::{LogicalType, Type as Physical};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor, Type};

use crate::column::batch::leaves;
use crate::files::io::parquet_types::{leaf_like, map_leaves};
use crate::files::scan::InputFile;
use crate::{Error, Result};

/// `stored` is `table` in the types that the crate is handed.
pub(super) fn descriptor(table: &Schema, stored: &Schema, origins: &[Arc<InputFile>]) -> Result<SchemaDescriptor> {
    let converted = ArrowSchemaConverter::new().convert(stored)?;
    let mut old_leaves = Vec::new();
    for (index, column) in table.fields().iter().enumerate() {
        let old_columns = origins.iter().filter_map(|file| file.parquet.as_ref()).find_map(|origin| {
            let first_leaf = leaves::of(&origin.fields[..origin.position_of(column, index)?]).len();
            origin.metadata.file_metadata().schema_descr().columns().get(first_leaf..)
        });
        for (nth, leaf) in leaves::of(std::slice::from_ref(column)).iter().enumerate() {
            let old_leaf = old_columns.and_then(|columns| columns.get(nth)).filter(|_| !changes_unit(leaf.data_type()));
            if old_leaf.is_some_and(|old| matches!(old.logical_type_ref(), Some(LogicalType::_Unknown { .. }))) {
                let cause = "its Parquet logical type is newer than this release, and would be lost";
                return Err(Error::value(cause).with_context(leaves::describe(column)));
            }
            old_leaves.push(old_leaf);
        }
    }
    if old_leaves.iter().all(Option::is_none) {
        return Ok(converted);
    }
    Ok(map_leaves(&converted, |number, new| match old_leaves.get(number) {
        Some(Some(old)) if has_same_bytes(old, &converted.column(number)) => annotated_as(new, old).map(Some),
        _ => Ok(None),
    })?)
}

/// Only the parquet crate writes these as they are, without an annotation.
fn changes_unit(data_type: &DataType) -> bool {
    use arrow_schema::TimeUnit::Second;
    matches!(data_type, DataType::Timestamp(Second, _) | DataType::Time32(Second) | DataType::Date64)
}

/// A decimal has several physical types, and the crate writes only the narrowest.
fn has_same_bytes(old: &ColumnDescriptor, new: &ColumnDescriptor) -> bool {
    match (old.physical_type(), new.physical_type()) {
        (Physical::INT96, _) => true,
        (Physical::FIXED_LEN_BYTE_ARRAY, Physical::FIXED_LEN_BYTE_ARRAY) => old.type_length() == new.type_length(),
        (old, new) => old == new,
    }
}

/// The leaf keeps its place in the tree, since a list of an old style is written in the standard one.
fn annotated_as(new: &Type, old: &ColumnDescriptor) -> parquet::errors::Result<Type> {
    leaf_like(new, old.physical_type())
        .with_length(old.type_length())
        .with_logical_type(old.logical_type_ref().cloned())
        .with_converted_type(old.converted_type())
        .with_precision(old.type_precision())
        .with_scale(old.type_scale())
        .build()
}
