//! The one schema to which SQL is bound, however a table's rows are split into inputs.

use std::sync::{Arc, OnceLock};

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, FieldRef, Fields, Schema, TimeUnit};

use super::drift::{self, conflict};
use super::input_file::InputFile;
use super::inputs::in_file;
use crate::column::cells::{CellType, MAX_DECIMAL_DIGITS};
use crate::column::declared::{SqlKind, SqlType};
use crate::column::extension::int96_type;
use crate::column::nested::value_type;
use crate::column::units::in_nanos;
use crate::column::{batch, stored_as};
use crate::{Expr, Result};

/// How expressions see the records of a scan. Each part is set before any row is read, if it is needed.
#[derive(Default)]
pub(crate) struct TableView {
    pub(super) schema: OnceLock<TableSchema>,
    /// The columns whose times meet those of another unit.
    pub(super) in_nanos: OnceLock<Vec<String>>,
}

impl TableView {
    /// The columns to which SQL is bound, if the file's rows are records.
    pub fn fields<'f>(&'f self, file: &'f InputFile) -> Option<&'f Fields> {
        let own = file.fields()?;
        Some(self.schema.get().map_or(own, |schema| &schema.fields))
    }

    /// The records as expressions read them. What passes to an output stays as it was read.
    pub(super) fn of_records(&self, records: &RecordBatch) -> Result<RecordBatch> {
        let records = self.schema.get().map_or_else(|| Ok(records.clone()), |schema| schema.conformed(records))?;
        in_nanos(&records, self.in_nanos.get().map_or(&[], Vec::as_slice))
    }
}

pub(super) struct TableSchema {
    fields: Fields,
    /// Those that SQL names.
    named: Vec<FieldRef>,
}

impl TableSchema {
    /// A column whose types differ is refused only if an expression names it.
    pub fn new(files: &[Arc<InputFile>], exprs: &[&Expr]) -> Result<Self> {
        let mut columns: Vec<(Field, &InputFile)> = Vec::new();
        let mut conflicts = Vec::new();
        for file in files {
            let fields = file.fields().into_iter().flatten().enumerate();
            let is_first_of_name = |(index, field): &(usize, &FieldRef)| {
                file.all_columns().find(field.name()).is_some_and(|(first, _)| first == *index)
            };
            for (_, field) in fields.filter(is_first_of_name) {
                let Some((known, origin)) = columns.iter_mut().find(|(known, _)| known.name() == field.name()) else {
                    columns.push((Field::clone(field), file));
                    continue;
                };
                match joined(known, field) {
                    Some(joined) if has_no_values(known) => (*known, *origin) = (joined, file),
                    Some(joined) => *known = joined,
                    None => {
                        let error = conflict(&as_typed(field), &as_typed(known), &origin.name);
                        conflicts.push((field.name(), in_file(&error, &file.name)));
                    }
                }
            }
        }
        let fields: Fields = columns.into_iter().map(|(field, _)| field.with_nullable(true)).collect();
        let is_named = |name: &str| exprs.iter().any(|expr| expr.names_column(name, &fields));
        if let Some((_, error)) = conflicts.into_iter().find(|(name, _)| is_named(name)) {
            return Err(error);
        }
        Ok(Self { named: fields.iter().filter(|field| is_named(field.name())).cloned().collect(), fields })
    }

    /// Each column that SQL names, with another that differs from it only in case or in the spaces around it.
    pub fn lookalikes(&self) -> impl Iterator<Item = [&String; 2]> {
        let bare = |name: &str| name.trim().to_lowercase();
        let pairs =
            self.named.iter().flat_map(|named| self.fields.iter().map(move |other| [named.name(), other.name()]));
        pairs.filter(move |[named, other]| named != other && bare(named) == bare(other))
    }

    fn conformed(&self, records: &RecordBatch) -> Result<RecordBatch> {
        let mut fields = records.schema_ref().fields().to_vec();
        let mut columns = records.columns().to_vec();
        for wanted in &self.named {
            let Some(index) = fields.iter().position(|field| field.name() == wanted.name()) else { continue };
            if let Some((field, column)) = conformed(&fields[index], &columns[index], wanted)? {
                (fields[index], columns[index]) = (Arc::new(field), column);
            }
        }
        batch::new(Arc::new(Schema::new(fields)), columns, records.num_rows())
    }
}

fn has_no_values(field: &Field) -> bool {
    *field.data_type() == DataType::Null || CellType::of_field(field) == Some(CellType::Empty)
}

/// `None` if no SQL type holds both.
fn joined(known: &Field, later: &Field) -> Option<Field> {
    let is_json = |field: &Field| stored_as(field).is_some() || plain_type(field.data_type()).is_nested();
    match (CellType::of_field(known), CellType::of_field(later)) {
        (Some(first), Some(second)) => Some(first.join(second).field(known.name())),
        _ if has_no_values(later) || (is_json(known) && is_json(later)) => Some(known.clone()),
        _ if has_no_values(known) => Some(later.clone()),
        (Some(cells), None) => joined_with_cells(later, cells),
        (None, Some(cells)) => joined_with_cells(known, cells),
        (None, None) => match [known, later].map(SqlType::of_field) {
            [Some(first), Some(second)] if first == second => Some(known.clone()),
            // What such text means, and how it orders, is in its declaration.
            [Some(first), Some(second)] if first.data_type().is_string() && second.data_type().is_string() => {
                let is_plain = |declared: &SqlType| matches!(declared.kind, SqlKind::Text { is_padded: false, .. });
                (is_plain(&first) && is_plain(&second) && first.collation == second.collation).then(|| known.clone())
            }
            [Some(declared), None] | [None, Some(declared)] if declared.data_type().is_string() => {
                let are_texts = [known, later]
                    .iter()
                    .all(|field| as_typed(field).data_type().is_string() && stored_as(field).is_none());
                (are_texts && declared.is_text()).then(|| declared.field(known.name()))
            }
            _ => joined_typed(&as_typed(known), &as_typed(later)),
        },
    }
}

/// Text has no type of its own, so it takes that of the other input where it can.
fn joined_with_cells(typed: &Field, cells: CellType) -> Option<Field> {
    let typed = as_typed(typed);
    let is_number = matches!(cells, CellType::Integer | CellType::Decimal(..) | CellType::Number);
    match typed.data_type() {
        _ if stored_as(&typed).is_some() => None,
        text if text.is_string() => Some(typed),
        number if number.is_numeric() && cells == CellType::Unseen => Some(typed),
        number if is_number && (number.is_floating() || (number.is_numeric() && cells == CellType::Number)) => {
            Some(typed.with_data_type(DataType::Float64))
        }
        _ => joined_typed(&typed, &as_typed(&cells.field(typed.name()))),
    }
}

fn joined_typed(known: &Field, later: &Field) -> Option<Field> {
    match (known.data_type(), later.data_type()) {
        (DataType::Time64(unit), DataType::Time64(other)) => {
            Some(known.clone().with_data_type(DataType::Time64(*unit.max(other))))
        }
        _ => drift::joined_field(known, later),
    }
}

/// Without what SQL does not see: how the values are laid out, and which zone is named.
fn as_typed(field: &Field) -> Field {
    let data_type = match (CellType::of_field(field), int96_type(field)) {
        (Some(CellType::Number), _) => DataType::Float64,
        (Some(cells), _) => cells.data_type().unwrap_or(DataType::Utf8),
        (None, Some(stands_for)) => plain_type(&stands_for),
        (None, None) if field.extension_type_name().is_some() => return field.clone(),
        (None, None) => plain_type(field.data_type()),
    };
    Field::new(field.name(), data_type, true)
}

fn plain_type(data_type: &DataType) -> DataType {
    match value_type(data_type) {
        DataType::Date64 => DataType::Date32,
        DataType::Time32(unit) => DataType::Time64(*unit),
        DataType::Timestamp(unit, Some(_)) => DataType::Timestamp(*unit, Some("UTC".into())),
        DataType::Duration(_) => DataType::Duration(TimeUnit::Nanosecond),
        other => other.clone(),
    }
}

/// `None` if the column reads as the wanted type already, as integers do in any width, and times in any unit.
fn conformed(field: &Field, column: &ArrayRef, wanted: &Field) -> Result<Option<(Field, ArrayRef)>> {
    let Some(own_cells) = CellType::of_field(field) else {
        let is_rescaled = wanted.data_type().is_decimal() && wanted.data_type() != field.data_type();
        let rescaled = is_rescaled.then(|| drift::conformed(column, wanted.data_type())).transpose();
        let rescaled = rescaled.map_err(|error| error.with_context(batch::leaves::describe(wanted)))?;
        return Ok(rescaled.map(|column| (wanted.clone(), column)));
    };
    let cells = CellType::of_field(wanted).unwrap_or(match *wanted.data_type() {
        DataType::Decimal128(_, places)
        | DataType::Decimal256(_, places)
        | DataType::Decimal64(_, places)
        | DataType::Decimal32(_, places) => {
            let places = places.clamp(0, MAX_DECIMAL_DIGITS as i8) as u8;
            CellType::Decimal(MAX_DECIMAL_DIGITS - places, places)
        }
        ref integer if integer.is_integer() => CellType::Integer,
        ref float if float.is_floating() => CellType::Number,
        _ => CellType::Mixed,
    });
    Ok((cells != own_cells).then(|| (cells.field(field.name()), column.clone())))
}
