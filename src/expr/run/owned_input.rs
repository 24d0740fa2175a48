//! Rows that are kept for expressions to run on later.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, BooleanArray, RecordBatch, make_array};
use arrow_buffer::BooleanBuffer;
#[cfg(feature = "files")]
use arrow_schema::Field;
use arrow_schema::{Fields, Schema};

use super::input::{Input, Rows};
use crate::column::batch;
use crate::{JsonArray, Result};

/// It shares the buffers of the [`Input`] that it is made of.
#[derive(Clone)]
pub(crate) enum OwnedInput {
    Encoded(JsonArray),
    Text(ArrayRef),
    /// With the columns to which SQL is bound.
    Table(RecordBatch, Fields),
    #[cfg(feature = "files")]
    Stored(Field, ArrayRef),
}

impl Input<'_> {
    pub(crate) fn to_owned(self) -> OwnedInput {
        match self.rows {
            Rows::Encoded(column) => OwnedInput::Encoded(column.clone()),
            Rows::Text(texts) => OwnedInput::Text(make_array(texts.to_data())),
            Rows::Table(rows) => {
                OwnedInput::Table(rows.clone(), self.fields().unwrap_or(rows.schema_ref().fields()).clone())
            }
            #[cfg(feature = "files")]
            Rows::Stored(field, column) => OwnedInput::Stored(field.clone(), make_array(column.to_data())),
        }
    }
}

impl OwnedInput {
    pub fn as_input(&self) -> Input<'_> {
        match self {
            Self::Encoded(column) => column.into(),
            Self::Text(texts) => Input::text(texts),
            Self::Table(rows, columns) => Input::of_table(rows, columns),
            #[cfg(feature = "files")]
            Self::Stored(field, column) => Input::stored(field, column),
        }
    }

    /// A table under other names or metadata. Any other rows stay as they are.
    pub fn with_fields(self, change: impl Fn(&Fields) -> Fields) -> Result<Self> {
        let Self::Table(rows, columns) = self else { return Ok(self) };
        let schema = Arc::new(Schema::new(change(rows.schema_ref().fields())));
        Ok(Self::Table(batch::new(schema, rows.columns().to_vec(), rows.num_rows())?, change(&columns)))
    }

    pub fn filter(&self, keep: &BooleanBuffer) -> Result<Self> {
        if keep.count_set_bits() == keep.len() {
            return Ok(self.clone());
        }
        let keep = BooleanArray::new(keep.clone(), None);
        let of_array = |array: &ArrayRef| arrow_select::filter::filter(array, &keep);
        Ok(match self {
            Self::Encoded(column) => Self::Encoded(column.filter(&keep)?),
            Self::Text(texts) => Self::Text(of_array(texts)?),
            Self::Table(rows, columns) => Self::Table(batch::filter(rows, &keep)?, columns.clone()),
            #[cfg(feature = "files")]
            Self::Stored(field, column) => Self::Stored(field.clone(), of_array(column)?),
        })
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Encoded(column) => column.len(),
            Self::Text(texts) => texts.len(),
            Self::Table(rows, _) => rows.num_rows(),
            #[cfg(feature = "files")]
            Self::Stored(_, column) => column.len(),
        }
    }

    /// About what it keeps in memory. The values of a dictionary count, since each batch may have its own.
    pub fn bytes(&self) -> usize {
        let of_array = |array: &ArrayRef| {
            array.to_data().get_slice_memory_size().unwrap_or_else(|_| array.get_buffer_memory_size())
        };
        match self {
            Self::Encoded(column) => 17 * column.len() + column.body_bytes(),
            Self::Text(texts) => of_array(texts),
            Self::Table(rows, _) => rows.columns().iter().map(of_array).sum(),
            #[cfg(feature = "files")]
            Self::Stored(_, column) => of_array(column),
        }
    }
}
