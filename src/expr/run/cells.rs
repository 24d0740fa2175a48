//! The cells of CSV or of an export, as values of their column's SQL type.

use arrow_array::{Array, StringArray};
use arrow_buffer::BooleanBuffer;

use crate::column::Failures;
use crate::column::cells::{CellType, misfit};
use crate::expr::function::casts::out_of_range;
use crate::expr::typed::types::Type;
use crate::kernel::vector::{Fixed, Partial, Selected, Vector};
use crate::value::number::parse;

/// A cell that the type cannot hold fails its row.
pub(super) fn read_cells(cells: &StringArray, cell_type: CellType) -> (Vector, Failures) {
    let text = |row: usize| cells.value(row).as_bytes();
    let fitting = |row: usize| Some(text(row)).filter(|text| cell_type.holds(text));
    let present = cells.nulls().map_or_else(|| BooleanBuffer::new_set(cells.len()), |nulls| nulls.inner().clone());
    let selected = Selected::present(&present, &[]);
    let Partial { values, unsettled } = match cell_type {
        CellType::Integer => selected.integers(|row| Fixed::parse(fitting(row)?)?.to_integer()),
        CellType::Decimal(..) => selected.decimals(|row| Fixed::parse(fitting(row)?)),
        CellType::Number => selected.doubles(|row| parse(fitting(row)?).filter(|double: &f64| double.is_finite())),
        _ => {
            let misfits = BooleanBuffer::collect_bool(cells.len(), |row| fitting(row).is_none());
            Partial {
                values: selected.texts(|row, out| out.extend_from_slice(text(row))).values,
                unsettled: Some(&misfits & &present),
            }
        }
    };
    let failure = |row: usize| match fitting(row) {
        Some(_) => out_of_range(Type::Double).at_row(row),
        None => misfit(text(row)).at_row(row),
    };
    (values, unsettled.iter().flat_map(BooleanBuffer::set_indices).map(failure).collect())
}
