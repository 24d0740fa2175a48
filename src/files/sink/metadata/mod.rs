//! Keeps true what other tools have noted about a table, when its rows move or its columns change.

mod geo;
mod json;
mod pandas;

use std::sync::Arc;

use arrow_array::{Int64Array, RecordBatch};
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef};

use self::pandas::{Pandas, RangeIndex};
use crate::column::batch;
use crate::files::scan::{Event, InputFile, Place, Request};
use crate::{Error, Result};

const SPARK_SCHEMA_KEY: &str = "org.apache.spark.sql.parquet.row.metadata";

/// What a stage does to the rows of its first input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowChange {
    None,
    MovedOrDropped,
    JoinedByOthers,
}

/// The metadata of an output, which is the first input's.
pub(crate) struct TableMetadata {
    pub schema: SchemaRef,
    file: Arc<InputFile>,
    /// The index of `file`, if the labels are written as a last column so that they stay with their rows.
    index: Option<RangeIndex>,
}

impl TableMetadata {
    /// `table` is what has become of the columns of `file`.
    pub fn new(table: &Schema, file: &Arc<InputFile>, change: RowChange) -> Self {
        let (mut fields, mut metadata) = (table.fields().to_vec(), table.metadata().clone());
        let pairs = || table.fields().iter().zip(file.schema.fields());
        let is_changed = |(new, old): (&FieldRef, &FieldRef)| {
            new.data_type() != old.data_type() || new.is_nullable() != old.is_nullable()
        };
        if table.fields().len() != file.schema.fields().len() || pairs().any(is_changed) {
            metadata.remove(SPARK_SCHEMA_KEY);
        }
        if let Some(general) = geo::for_any_rows(table).filter(|_| change == RowChange::JoinedByOthers) {
            metadata.insert(geo::KEY, general);
        }
        // The default index only counts rows, and is no more a part of the table than line numbers are.
        let index = RangeIndex::of(file).filter(|index| change != RowChange::None && *index != RangeIndex::default());
        let retyped: Vec<_> = pairs().filter(|(new, old)| is_retyped(new, old)).map(|(new, _)| new.name()).collect();
        if let Some(mut pandas) = Pandas::of(table).filter(|_| index.is_some() || !retyped.is_empty()) {
            retyped.iter().for_each(|name| pandas.forget_dtype(name));
            if let Some(index) = &index {
                fields.push(Arc::new(Field::new(pandas.store_index(index, table), DataType::Int64, true)));
            }
            metadata.insert(pandas::KEY, pandas.into_text());
        }
        let index = index.filter(|_| fields.len() > table.fields().len());
        Self { schema: Arc::new(Schema::new_with_metadata(fields, metadata)), file: file.clone(), index }
    }

    /// The rows under [`Self::schema`].
    pub fn apply(&mut self, rows: &RecordBatch, place: &Place, request: &Request) -> Result<RecordBatch> {
        if !Arc::ptr_eq(&self.file, &place.file) {
            self.go_on_to(&place.file, request).map_err(|error| place.locate(&error))?;
        }
        let mut columns = rows.columns().to_vec();
        if let Some(index) = &self.index {
            let labels = (0..rows.num_rows()).map(|row| index.label(place.number_of(row)));
            columns.push(Arc::new(Int64Array::from_iter_values(labels)));
        }
        batch::new(self.schema.clone(), columns, rows.num_rows())
    }

    fn go_on_to(&mut self, file: &Arc<InputFile>, request: &Request) -> Result<()> {
        if let Some(name) = geo::differing_column(&self.schema, &file.schema) {
            return Err(Error::value(format!(
                "the geometry column {name:?} has another coordinate system or encoding than in the first input"
            )));
        }
        let index = RangeIndex::of(file).unwrap_or_default();
        if self.index.is_some() {
            self.index = Some(index);
        } else if index != RangeIndex::default() {
            let warning = format!("the pandas index of {} is left out, since the first input has none", file.name);
            request.tell(Event::Warning(&warning));
        }
        self.file = file.clone();
        Ok(())
    }
}

/// A column that only a flag named as JSON had no extension type in its file.
fn is_retyped(new: &Field, old: &Field) -> bool {
    let old_extension =
        old.extension_type_name().filter(|_| !old.metadata().contains_key(crate::files::scan::layout::NAMED_KEY));
    new.data_type() != old.data_type() || new.extension_type_name() != old_extension
}
