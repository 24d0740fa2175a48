//! Times in two units. As text, one in nanoseconds has nine digits of a second and any other six, so where the
//! two meet, both get nine.

use arrow_schema::{DataType, Field, TimeUnit};

#[cfg(feature = "spill")]
use {
    super::batch,
    crate::Result,
    arrow_array::RecordBatch,
    arrow_schema::{FieldRef, Schema},
    std::sync::Arc,
};

use super::extension::int96_type;
use super::{nested, stored_as};

/// Field metadata on a column whose times are all written with nine digits.
pub(crate) const IN_NANOS_KEY: &str = "jsonord.in_nanos";

/// For each time in the field, at any depth, whether it counts nanoseconds.
fn note_units(field: &Field, are_nanos: &mut Vec<bool>) {
    match int96_type(field).as_ref().unwrap_or(field.data_type()) {
        _ if stored_as(field).is_some() => {}
        DataType::Timestamp(unit, _) | DataType::Time32(unit) | DataType::Time64(unit) => {
            are_nanos.push(*unit == TimeUnit::Nanosecond);
        }
        DataType::Dictionary(_, values) => note_units(&field.clone().with_data_type((**values).clone()), are_nanos),
        other => nested::children(other).iter().for_each(|child| note_units(child, are_nanos)),
    }
}

/// Whether both have times, and one has nanoseconds where the other may not.
pub(crate) fn units_differ(left: &Field, right: &Field) -> bool {
    let [left, right] = [left, right].map(|field| {
        let mut are_nanos = Vec::new();
        note_units(field, &mut are_nanos);
        let is_marked = field.metadata().contains_key(IN_NANOS_KEY);
        are_nanos.into_iter().map(|is_nanos| is_nanos || is_marked).collect::<Vec<_>>()
    });
    let has_finer = |one: &[bool], other: &[bool]| one.contains(&true) && other.contains(&false);
    left != right && (has_finer(&left, &right) || has_finer(&right, &left))
}

#[cfg(feature = "spill")]
pub(crate) fn has_times(field: &Field) -> bool {
    let mut are_nanos = Vec::new();
    note_units(field, &mut are_nanos);
    !are_nanos.is_empty()
}

/// With the named columns marked, so that their times are written with nine digits.
#[cfg(feature = "spill")]
pub(crate) fn in_nanos(rows: &RecordBatch, names: &[String]) -> Result<RecordBatch> {
    if names.is_empty() {
        return Ok(rows.clone());
    }
    let mark = |field: &FieldRef| {
        let mut field = Field::clone(field);
        if names.contains(field.name()) {
            field.metadata_mut().insert(IN_NANOS_KEY, "");
        }
        field
    };
    let fields: Vec<_> = rows.schema_ref().fields().iter().map(mark).collect();
    batch::new(Arc::new(Schema::new(fields)), rows.columns().to_vec(), rows.num_rows())
}
