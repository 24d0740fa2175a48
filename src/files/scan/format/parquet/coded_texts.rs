//! Columns of text that keep their dictionaries, where only expressions read them.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, FieldRef, Fields, SchemaRef};
use parquet::basic::Encoding;
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};

use super::columns::{Leaves, nodes};
use crate::Result;
use crate::column::{batch, stored_as};
use crate::files::scan::input_file::InputFile;

/// Those of `leaves` that are plain columns of text, and have nothing but indices in their pages.
pub(super) fn coded_texts(file: &InputFile, group: &RowGroupMetaData, leaves: &Leaves) -> Leaves {
    let columns = nodes(file.schema.fields(), 0);
    let texts =
        columns.iter().filter(|column| column.field.data_type().is_string() && stored_as(column.field).is_none());
    let read = texts.map(|column| column.leaves.start).filter(|leaf| leaves.0.contains(leaf));
    Leaves(read.filter(|&leaf| has_only_indices(group.column(leaf))).collect())
}

fn has_only_indices(chunk: &ColumnChunkMetaData) -> bool {
    const INDICES: [Encoding; 2] = [Encoding::PLAIN_DICTIONARY, Encoding::RLE_DICTIONARY];
    match chunk.page_encoding_stats_mask() {
        Some(of_data_pages) => INDICES.into_iter().any(|encoding| of_data_pages.is_only(encoding)),
        None => {
            chunk.encodings().any(|encoding| INDICES.contains(&encoding))
                && chunk.encodings().all(|encoding| INDICES.contains(&encoding) || encoding == Encoding::RLE)
        }
    }
}

/// The types that the parquet crate is asked for, with a dictionary for each coded leaf.
pub(super) fn with_dictionaries(asked_for: &Fields, coded: &Leaves) -> Fields {
    let dictionary = DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Binary));
    let asked = nodes(asked_for, 0).into_iter().map(|column| match coded.has_any_of(&column) {
        true => Arc::new(Field::clone(column.field).with_data_type(dictionary.clone())),
        false => FieldRef::clone(column.field),
    });
    asked.collect()
}

/// For each column, its last dictionary as it was read, and as text if it is UTF-8. Many batches share one.
#[derive(Default)]
pub(super) struct CheckedDictionaries(HashMap<usize, (ArrayRef, Option<ArrayRef>)>);

impl CheckedDictionaries {
    /// `None` unless the column is coded text, all of whose values are UTF-8.
    pub fn as_text(&mut self, index: usize, field: &Field, read: &ArrayRef) -> Option<ArrayRef> {
        let coded = read.as_any_dictionary_opt().filter(|_| field.data_type().is_string())?;
        let values = coded.values();
        if !self.0.get(&index).is_some_and(|(known, _)| known.to_data().ptr_eq(&values.to_data())) {
            let text = StringArray::try_from_binary(values.as_binary_opt()?.clone()).ok();
            let large = text.and_then(|text| arrow_cast::cast(&text, &DataType::LargeUtf8).ok());
            self.0.insert(index, (values.clone(), large));
        }
        Some(coded.with_values(self.0[&index].1.clone()?))
    }
}

/// With each column in the type that the file gives it.
pub(super) fn written_out(rows: &RecordBatch, schema: &SchemaRef) -> Result<RecordBatch> {
    let write_out = |(column, field): (&ArrayRef, &FieldRef)| -> Result<ArrayRef> {
        let Some(coded) = column.as_any_dictionary_opt() else { return Ok(column.clone()) };
        Ok(arrow_cast::cast(&arrow_select::take::take(coded.values(), coded.keys(), None)?, field.data_type())?)
    };
    let columns = rows.columns().iter().zip(schema.fields()).map(write_out).collect::<Result<_>>()?;
    batch::new(schema.clone(), columns, rows.num_rows())
}
