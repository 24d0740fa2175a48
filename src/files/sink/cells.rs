//! Columns of cells in a type that a table can store.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, NullArray};
use arrow_buffer::BooleanBuffer;
use arrow_schema::{DataType, Field};

use crate::column::cells::{CellType, misfit};
use crate::column::{Conversion, Failures};
use crate::files::scan::layout::as_json_text;
use crate::{Error, Result, Value};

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

/// Other programs would take a stand-in, such as that of a zero date, for a value. So its row is a failure.
pub(super) fn without_stand_ins(field: &Field, column: &ArrayRef, rows: BooleanBuffer) -> Result<(ArrayRef, Failures)> {
    let mut conversion = Conversion::NEUTRAL;
    conversion.scalars.names_specials = true;
    let (values, _) = conversion.column(field, column)?;
    let failure = |row| {
        let (value, name) = (values.value(row).unwrap_or(Value::NULL), field.name());
        Error::value(format!("{} cannot hold {value}; to keep it as text, pass --type {name}=text", field.data_type()))
            .at_row(row)
    };
    let failures = rows.set_indices().map(failure).collect();
    Ok((arrow_select::nullif::nullif(column, &rows.into())?, failures))
}
