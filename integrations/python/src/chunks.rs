//! A column or table that came from Python, in its chunks.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, new_empty_array};
use arrow_schema::extension::ExtensionType;
use arrow_schema::{DataType, FieldRef};
use jsonord::{Dialect, Input, JsonArray, JsonType, ParseOptions, Result};
use pyo3::prelude::*;
use pyo3_arrow::input::AnyArray;

/// A table is a column of structs.
pub struct Chunks {
    field: FieldRef,
    /// There is at least one.
    arrays: Vec<ArrayRef>,
}

impl<'py> FromPyObject<'_, 'py> for Chunks {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (mut arrays, field) = object.extract::<AnyArray>()?.into_chunked_array()?.into_inner();
        if arrays.is_empty() {
            arrays.push(new_empty_array(field.data_type()));
        }
        Ok(Self { field, arrays })
    }
}

pub enum Rows {
    Text(ArrayRef),
    Records(RecordBatch),
    Values(JsonArray),
}

impl Rows {
    pub fn input(&self) -> Input<'_> {
        match self {
            Self::Text(texts) => Input::text(texts),
            Self::Records(batch) => batch.into(),
            Self::Values(column) => column.into(),
        }
    }
}

fn is_text(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => is_text(values),
        other => other.is_string(),
    }
}

impl Chunks {
    /// An error's row is counted through all chunks.
    pub fn map<T>(&self, run: impl Fn(&ArrayRef) -> Result<T>) -> Result<Vec<T>> {
        let first_rows = self.arrays.iter().scan(0, |next, chunk| Some(std::mem::replace(next, *next + chunk.len())));
        self.arrays
            .iter()
            .zip(first_rows)
            .map(|(chunk, first_row)| run(chunk).map_err(|error| error.offset_rows(first_row)))
            .collect()
    }

    pub fn joined(&self) -> Result<ArrayRef> {
        Ok(arrow_select::concat::concat(&self.arrays.iter().map(|chunk| &**chunk).collect::<Vec<_>>())?)
    }

    pub fn json(&self, chunk: &ArrayRef, dialect: Dialect, options: ParseOptions) -> Result<JsonArray> {
        if is_text(chunk.data_type()) {
            JsonArray::from_text(chunk, options)
        } else {
            JsonArray::from_arrow(&self.field, chunk, dialect)
        }
    }

    pub fn rows(&self, chunk: &ArrayRef, dialect: Dialect) -> Result<Rows> {
        let is_json = self.field.extension_type_name().is_some()
            || JsonType::default().supports_data_type(chunk.data_type()).is_ok();
        Ok(match chunk.as_struct_opt() {
            Some(records) if !is_json && records.null_count() == 0 => Rows::Records(records.into()),
            _ if is_text(chunk.data_type()) => Rows::Text(chunk.clone()),
            _ => Rows::Values(self.json(chunk, dialect, dialect.into())?),
        })
    }
}

/// Slices two chunked columns at each other's boundaries. If their lengths differ they come back
/// whole, for the kernel to refuse.
pub fn aligned(left: &[JsonArray], right: &[JsonArray]) -> Vec<(JsonArray, JsonArray)> {
    let total = |chunks: &[JsonArray]| chunks.iter().map(JsonArray::len).sum::<usize>();
    if total(left) != total(right) {
        return JsonArray::concat(left).into_iter().zip(JsonArray::concat(right)).collect();
    }
    let (mut pairs, mut others, mut used) = (Vec::new(), right, 0);
    for chunk in left {
        let mut done = 0;
        while let Some(other) = others.first().filter(|_| done < chunk.len()) {
            let len = (chunk.len() - done).min(other.len() - used);
            pairs.push((chunk.slice(done, len), other.slice(used, len)));
            (done, used) = (done + len, used + len);
            if used == other.len() {
                (others, used) = (&others[1..], 0);
            }
        }
    }
    pairs
}
