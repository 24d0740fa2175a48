//! From and to Parquet Variant, value by value and never through JSON text.

mod binary;
mod shredded;
mod write;

use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

use self::shredded::{Level, Row, as_group};
use super::row_texts::texts_of;
use super::temporal::ScalarForm;
use super::{Failures, JsonArray, Parts, all_or_nothing};
use crate::value::{Projection, Tag};
use crate::{Error, Result};

/// The Variant crates refuse anything deeper.
const MAX_VARIANT_DEPTH: usize = 128;

fn too_deep() -> Error {
    Error::value(format!("Variant nests at most {MAX_VARIANT_DEPTH} levels deep"))
}

/// The column may lack the parts that `wanted` does not need, its metadata included.
pub(super) fn read(array: &dyn Array, form: ScalarForm, wanted: &Projection) -> Result<(JsonArray, Failures)> {
    let group = as_group(array)?;
    let metadata = group.column_by_name("metadata").map(without_runs).transpose()?;
    let metadata_of = metadata.as_ref().map(|metadata| texts_of(metadata)).transpose()?;
    let root = Level::new(group, form, wanted)?;
    Ok(JsonArray::from_writes(group.len(), |index, writer| {
        if group.is_null(index) {
            return Ok(None);
        }
        let tag = root.write(index, &Row { metadata_of: metadata_of.as_deref(), index, form }, 0, writer)?;
        Ok(Some(tag.unwrap_or(Tag::NULL)))
    }))
}

/// A column for each wanted member. `None` if a row fails, or has a member that is not in that member's own columns.
pub(super) fn shredded_parts(array: &dyn Array, form: ScalarForm, wanted: &Projection) -> Option<Parts> {
    let group = as_group(array).ok()?;
    let metadata = group.column_by_name("metadata").map(without_runs).transpose().ok()?;
    let metadata_of = metadata.as_ref().map(|metadata| texts_of(metadata)).transpose().ok()?;
    let root = Level::new(group, form, wanted).ok()?;
    let mut parts = Parts::default();
    for slot in wanted.slots().iter().filter(|slot| slot.is_whole) {
        let (member, nulls) = root.member(&slot.keys).filter(|_| !slot.keys.is_empty())?;
        let column = JsonArray::from_writes(group.len(), |index, writer| {
            if nulls.as_ref().is_some_and(|nulls| nulls.is_null(index)) {
                return Ok(None);
            }
            member.write(index, &Row { metadata_of: metadata_of.as_deref(), index, form }, slot.keys.len(), writer)
        });
        parts.add(&slot.keys, all_or_nothing(column).ok()?);
    }
    Some(parts).filter(|parts| !parts.is_empty())
}

fn without_runs(array: &ArrayRef) -> Result<ArrayRef> {
    match array.data_type() {
        DataType::RunEndEncoded(_, values) => Ok(arrow_cast::cast(array, values.data_type())?),
        _ => Ok(array.clone()),
    }
}

impl JsonArray {
    /// Converts a Parquet Variant column, shredded or not. Dates, times, decimals and bytes
    /// become typed scalars, and a UUID a string.
    ///
    /// ```
    /// # use jsonord::*;
    /// let (_, variant) = JsonArray::from_json(["[1, 2.5]"], Dialect::Mysql8)?.to_variant("v")?;
    /// assert_eq!(format!("{:?}", JsonArray::from_variant(&variant)?), "[[1,2.5]]");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_variant(variant: &dyn Array) -> Result<Self> {
        all_or_nothing(read(variant, ScalarForm { typed: true, ..ScalarForm::default() }, &Projection::Whole)?)
    }
}
