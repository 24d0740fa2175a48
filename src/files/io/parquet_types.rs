//! Changes to the leaves of a Parquet schema, for its reader and its writer.

use std::sync::Arc;

use parquet::errors::{ParquetError, Result};
use parquet::schema::types::{BasicTypeInfo, PrimitiveTypeBuilder, SchemaDescriptor, Type, TypePtr};

use crate::{Error, ErrorKind};

impl From<ParquetError> for Error {
    fn from(error: ParquetError) -> Self {
        Self::new(ErrorKind::Io, error.to_string().replace("External: ", ""))
    }
}

fn id_of(info: &BasicTypeInfo) -> Option<i32> {
    info.has_id().then(|| info.id())
}

/// A leaf with the name, repetition and id of `leaf`, and no annotation yet.
pub(crate) fn leaf_like(leaf: &Type, physical_type: parquet::basic::Type) -> PrimitiveTypeBuilder<'_> {
    let info = leaf.get_basic_info();
    Type::primitive_type_builder(leaf.name(), physical_type).with_repetition(info.repetition()).with_id(id_of(info))
}

/// `change` is given the number of each leaf, and returns `None` to keep it.
pub(crate) fn map_leaves(
    schema: &SchemaDescriptor,
    mut change: impl FnMut(usize, &Type) -> Result<Option<Type>>,
) -> Result<SchemaDescriptor> {
    let mut numbers = 0..;
    let root = map_type(&schema.root_schema_ptr(), &mut |leaf| change(numbers.next().unwrap_or_default(), leaf))?;
    Ok(SchemaDescriptor::new(root))
}

fn map_type(node: &TypePtr, change: &mut impl FnMut(&Type) -> Result<Option<Type>>) -> Result<TypePtr> {
    let Type::GroupType { basic_info, fields } = &**node else {
        return Ok(change(node)?.map_or_else(|| node.clone(), Arc::new));
    };
    let fields = fields.iter().map(|field| map_type(field, change)).collect::<Result<_>>()?;
    Ok(Arc::new(Type::GroupType { basic_info: basic_info.clone(), fields }))
}
