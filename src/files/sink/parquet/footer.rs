//! The key-value metadata of an output: the table's own, and its Arrow schema.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Schema};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema};
use parquet::file::metadata::KeyValue;

use super::storage;
use crate::Result;
use crate::column::batch::leaves;
use crate::column::extension::{PARQUET_INTERVAL_KEY, without_parquet_marks};
use crate::column::{Stored, stored_as};
use crate::files::scan::{InputFile, ParquetOrigin};

/// A Parquet input has metadata in two places, which readers treat differently. Each key stays where it was.
pub(super) fn key_values(table: &Schema, origins: &[Arc<InputFile>]) -> Result<Vec<KeyValue>> {
    let origin = origins.first().and_then(|file| file.parquet.as_ref());
    let mut pairs = Vec::new();
    match origin {
        None => pairs.extend(table.metadata().iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()))),
        Some(origin) => {
            for old in origin.metadata.file_metadata().key_value_metadata().into_iter().flatten() {
                let value = table.metadata().get(&old.key);
                if value.is_some() || old.value.is_none() {
                    pairs.push(KeyValue::new(old.key.clone(), value.cloned()));
                }
            }
        }
    }
    pairs.retain(|pair| pair.key != ARROW_SCHEMA_META_KEY);
    if needs_arrow_schema(table, origins) {
        pairs.push(KeyValue::new(ARROW_SCHEMA_META_KEY.into(), encode_arrow_schema(&arrow_schema(table, origin)?)));
    }
    Ok(pairs)
}

/// Not if the inputs had none and the output needs none, so that each reader picks the types that it did.
fn needs_arrow_schema(table: &Schema, origins: &[Arc<InputFile>]) -> bool {
    let had_none = |file: &Arc<InputFile>| file.parquet.as_ref().is_some_and(|origin| origin.stored_schema.is_none());
    let is_encoded = |column: &FieldRef| stored_as(column) == Some(Stored::Encoded);
    origins.is_empty() || !origins.iter().all(had_none) || table.fields().iter().any(is_encoded)
}

fn arrow_schema(table: &Schema, origin: Option<&ParquetOrigin>) -> Result<Schema> {
    let old_schema = origin.and_then(|origin| origin.stored_schema.as_ref());
    let mut columns = Vec::new();
    for (index, column) in table.fields().iter().enumerate() {
        let is_unchanged = origin.is_some_and(|origin| origin.fields.get(index) == Some(column));
        let old_column = old_schema.and_then(|old| old.fields().get(index)).filter(|old| old.name() == column.name());
        columns.push(match old_column {
            Some(old) if is_unchanged => old.clone(),
            _ => leaves::map_field(&Arc::new(storage::plain(column)), &mut |leaf| Ok(as_others_read_it(leaf)))?,
        });
    }
    let mut metadata = table.metadata().clone();
    metadata.retain(|key, _| old_schema.is_none_or(|old| old.metadata().contains_key(key)));
    Ok(Schema::new_with_metadata(columns, metadata))
}

fn as_others_read_it(leaf: &Field) -> Field {
    let is_interval = leaf.metadata().contains_key(PARQUET_INTERVAL_KEY);
    let plain = without_parquet_marks(leaf);
    if is_interval { plain.with_data_type(DataType::FixedSizeBinary(12)) } else { plain }
}
