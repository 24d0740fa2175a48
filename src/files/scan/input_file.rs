//! One input, as its format describes it.

use std::sync::Arc;

use arrow_array::{RecordBatch, UInt32Array};
use arrow_schema::{FieldRef, Fields, Schema, SchemaRef};
use parquet::file::metadata::ParquetMetaData;

use super::inputs::InputPath;
use super::layout::{self, Layout};
use super::options::InputFormat;

use crate::column::batch;
use crate::{Error, Result};

pub(crate) struct InputFile {
    pub name: Arc<str>,
    pub layout: Layout,
    /// Every column that it stores, whether or not it is read.
    pub schema: SchemaRef,
    /// One row, with the columns that follow those in each of its rows.
    pub added: RecordBatch,
    stored_and_added: Fields,
    /// Whether it stores a column that a folder's name gives too.
    pub repeats_folders: bool,
    /// Known for a file that has an index.
    pub rows: Option<usize>,
    pub parquet: Option<ParquetOrigin>,
    pub heading: Option<Heading>,
    /// That of a dump, if the request wants it.
    pub primary_key: Vec<String>,
    /// Whether its rows are the caller's, who finds one by its index.
    pub is_in_memory: bool,
}

/// What a Parquet file says of its columns beyond their Arrow types, for an output to say again.
pub(crate) struct ParquetOrigin {
    pub metadata: Arc<ParquetMetaData>,
    /// The columns as they are read, before any is named as JSON.
    pub fields: Fields,
    /// The Arrow schema that the file's writer left in it.
    pub stored_schema: Option<Schema>,
}

impl ParquetOrigin {
    /// Where it has the column that is at `index` in an output, if that is the same but for allowing nulls.
    pub fn position_of(&self, column: &FieldRef, index: usize) -> Option<usize> {
        let is_same = |own: &FieldRef| own == column || (**own).clone().with_nullable(true) == **column;
        if self.fields.get(index).is_some_and(is_same) { Some(index) } else { self.fields.iter().position(is_same) }
    }
}

/// What an output needs to hold the records of CSV or of an export as they were read.
pub(crate) struct Heading {
    pub format: InputFormat,
    pub delimiter: u8,
    /// All that stands before the first record.
    pub text: Vec<u8>,
}

impl InputFile {
    fn new(input: &InputPath, layout: Layout, schema: SchemaRef, added: RecordBatch) -> Self {
        let stored_and_added = schema.fields().iter().chain(added.schema_ref().fields()).cloned().collect();
        let (name, repeats_folders) = (input.name.clone(), added.num_columns() < input.added.num_columns());
        Self {
            name,
            layout,
            schema,
            added,
            stored_and_added,
            repeats_folders,
            rows: None,
            parquet: None,
            heading: None,
            primary_key: Vec::new(),
            is_in_memory: false,
        }
    }

    /// `name` tells it from another input, and is empty if there is none.
    pub fn in_memory(name: &str, layout: Layout, schema: SchemaRef) -> Result<Self> {
        let added = batch::new(Arc::new(Schema::empty()), Vec::new(), 1)?;
        let input = InputPath { path: Default::default(), name: name.into(), size: None, added: added.clone() };
        Ok(Self { is_in_memory: true, ..Self::new(&input, layout, schema, added) })
    }

    pub(super) fn of_text(input: &InputPath) -> Self {
        Self::new(input, Layout::Lines, layout::lines_schema(), input.added.clone())
    }

    pub(super) fn of_table(input: &InputPath, schema: &Schema, json_columns: &[String]) -> Result<Self> {
        let schema = layout::with_json_columns(schema, json_columns)?;
        let offered = input.added.schema_ref().fields();
        let is_new = |index: &usize| schema.column_with_name(offered[*index].name()).is_none();
        let added = input.added.project(&Vec::from_iter((0..offered.len()).filter(is_new)))?;
        let layout = if added.num_columns() == 0 { Layout::of_table(&schema) } else { Layout::Records };
        Ok(Self::new(input, layout, schema, added))
    }

    pub fn is_table(&self) -> bool {
        self.layout != Layout::Lines
    }

    pub fn all_columns(&self) -> &Fields {
        &self.stored_and_added
    }

    /// The columns, if its rows are records.
    pub fn fields(&self) -> Option<&Fields> {
        (self.layout == Layout::Records).then_some(&self.stored_and_added)
    }

    /// Records of its stored columns, with those that are added.
    pub(super) fn completed(&self, records: RecordBatch) -> Result<RecordBatch> {
        if self.layout != Layout::Records || self.added.num_columns() == 0 {
            return Ok(records);
        }
        let (schema, len) = (records.schema_ref(), records.num_rows());
        let fields: Vec<_> = schema.fields().iter().chain(self.added.schema_ref().fields()).cloned().collect();
        let repeated = arrow_select::take::take_arrays(self.added.columns(), &UInt32Array::from(vec![0; len]), None)?;
        let schema = Schema::new_with_metadata(fields, schema.metadata().clone());
        batch::new(Arc::new(schema), [records.columns(), &repeated].concat(), len)
    }

    pub(super) fn no_column(&self, name: &str) -> Error {
        let names: Vec<_> = self.stored_and_added.iter().map(|field| field.name().as_str()).collect();
        Error::argument(format!("there is no column {name:?}; the columns are {}", names.join(", ")))
    }
}
