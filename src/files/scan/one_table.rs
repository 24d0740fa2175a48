//! The one table that the chunks of several inputs form.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use arrow_data::ArrayData;
use arrow_schema::{Schema, SchemaRef};

use super::chunk::Chunk;
use super::drift::{self, conflict, differs};
use super::input_file::InputFile;
use super::layout::Layout;
use super::place::Place;
use crate::Result;
use crate::column::batch::{self, leaves};

pub(crate) struct OneTable {
    /// The first input's columns, and then those that later ones add, each in a type that holds all its values.
    pub schema: SchemaRef,
    layout: Layout,
    /// By column, the categories of an ordered dictionary, with the last input whose own were held against them.
    categories: Vec<Option<(ArrayData, Arc<InputFile>)>>,
}

const NOT_BOTH_RECORDS: &str = "one holds JSON rows and one a table's records";

impl OneTable {
    /// `others` has a chunk of each input whose columns may differ.
    pub fn new(first: &Chunk, others: &[Chunk]) -> Result<Self> {
        let mut fields = first.rows.schema_ref().fields().clone();
        for (nth, other) in others.iter().enumerate() {
            if other.layout != first.layout {
                return Err(other.place.locate(&differs(NOT_BOTH_RECORDS)));
            }
            let later = other.rows.schema_ref().fields();
            fields = drift::joined_fields(&fields, later).map_err(|[joined, found]| {
                let conflict_in = |chunk: &Chunk| drift::joined_fields(chunk.rows.schema_ref().fields(), later).err();
                let mut earlier = [first].into_iter().chain(&others[..nth]);
                let blamed = earlier.find_map(|chunk| Some((conflict_in(chunk)?, &chunk.place.file.name)));
                let ([known, found], name) = blamed.unwrap_or(([joined, found], &first.place.file.name));
                other.place.locate(&conflict(&found, &known, name))
            })?;
        }
        let schema = Arc::new(Schema::new_with_metadata(fields, first.rows.schema_ref().metadata().clone()));
        Ok(Self { categories: vec![None; schema.fields().len()], schema, layout: first.layout })
    }

    /// The rows under the table's schema.
    pub fn admit(&mut self, rows: RecordBatch, layout: Layout, place: &Place) -> Result<RecordBatch> {
        if layout != self.layout {
            return Err(place.locate(&differs(NOT_BOTH_RECORDS)));
        }
        let rows = if *rows.schema_ref() == self.schema { Ok(rows) } else { self.conform(&rows) };
        let checked = rows.and_then(|rows| self.check_categories(&rows, &place.file).map(|()| rows));
        checked.map_err(|error| place.locate(&error))
    }

    fn conform(&self, rows: &RecordBatch) -> Result<RecordBatch> {
        let (wanted, found) = (self.schema.fields(), rows.schema_ref().fields());
        if drift::joined_fields(wanted, found).ok().as_ref() != Some(wanted) {
            return Err(differs("it has changed since its columns were read"));
        }
        let columns = drift::conformed_columns(found, rows.columns(), wanted, rows.num_rows())?;
        batch::new(self.schema.clone(), columns, rows.num_rows())
    }

    /// Categories are joined in the order in which they come, which must be the order of each input.
    fn check_categories(&mut self, rows: &RecordBatch, file: &Arc<InputFile>) -> Result<()> {
        for (index, field) in self.schema.fields().iter().enumerate() {
            let dictionary = rows.column(index).as_any_dictionary_opt();
            let Some(dictionary) = dictionary.filter(|_| field.dict_is_ordered() == Some(true)) else { continue };
            let categories = dictionary.values().to_data();
            match &self.categories[index] {
                _ if categories.is_empty() => {}
                Some((_, checked)) if Arc::ptr_eq(checked, file) => {}
                Some((known, _)) if batch::starts_with(known, &categories) => {
                    self.categories[index] = Some((known.clone(), file.clone()));
                }
                Some((known, _)) if !batch::starts_with(&categories, known) => {
                    return Err(differs(format_args!("{} has other ordered categories", leaves::describe(field))));
                }
                _ => self.categories[index] = Some((categories, file.clone())),
            }
        }
        Ok(())
    }
}
