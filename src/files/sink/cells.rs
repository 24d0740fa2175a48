//! Columns of cells in a type that a table can store.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, NullArray};
use arrow_schema::{DataType, Field};

use crate::Result;
use crate::column::cells::{CellType, misfit};
use crate::column::{Conversion, Failures};
use crate::files::scan::layout::as_json_text;

/// A cell that the type cannot hold is a failure.
pub(super) fn typed(field: &Field, cells: &ArrayRef, cell_type: CellType) -> Result<((Field, ArrayRef), Failures)> {
    let name = field.name();
    let Some(data_type) = cell_type.data_type() else {
        let (values, failures) = Conversion::NEUTRAL.column(field, cells)?;
        let texts = arrow_cast::cast(&values.to_text(), &DataType::Utf8)?;
        return Ok(((as_json_text(Field::new(name, DataType::Utf8, true)), texts), failures));
    };
    let texts = cells.as_string::<i32>();
    let is_misfit: BooleanArray =
        texts.iter().map(|text| Some(text.is_some_and(|text| !cell_type.holds(text.as_bytes())))).collect();
    let failures =
        is_misfit.values().set_indices().map(|row| misfit(texts.value(row).as_bytes()).at_row(row)).collect();
    let column = match data_type {
        DataType::Null => Arc::new(NullArray::new(cells.len())),
        _ => arrow_cast::cast(&arrow_select::nullif::nullif(cells, &is_misfit)?, &data_type)?,
    };
    Ok(((Field::new(name, data_type, true), column), failures))
}
