//! From and to the Arrow struct that stores a column, with the check that outside data must pass.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{UInt8Type, UInt64Type};
use arrow_array::{Array, ArrayRef, LargeBinaryArray, StructArray, UInt8Array, UInt64Array};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{ArrowError, DataType};

use super::extension::{is_storage, not_storage, storage_fields};
use super::proof::unproven_rows;
use super::{Failures, JsonArray, all_or_nothing, own_storage};
use crate::{Error, Result, parallel, simd, value};

impl JsonArray {
    /// The column as an Arrow array, without a copy. Its field is [`JsonType::field`](crate::JsonType::field).
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(JsonArray::from_iter([1]).to_storage().column_names(), ["tag", "head", "body"]);
    /// ```
    pub fn to_storage(&self) -> StructArray {
        let children: Vec<ArrayRef> = vec![
            Arc::new(UInt8Array::new(self.tags.clone(), None)),
            Arc::new(UInt64Array::new(self.heads.clone(), None)),
            Arc::new(LargeBinaryArray::new(OffsetBuffer::new(self.offsets.clone()), self.bodies.clone(), None)),
        ];
        let storage = StructArray::new(storage_fields(), children, self.nulls.clone());
        own_storage::remember(&storage);
        storage
    }

    /// Checks every byte of a stored column and wraps it. A damaged row is an error.
    ///
    /// ```
    /// # use jsonord::*;
    /// let storage = JsonArray::from_iter([1, 2]).to_storage();
    /// assert_eq!(JsonArray::from_storage(&storage)?.len(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_storage(storage: &dyn Array) -> Result<Self> {
        all_or_nothing(Self::from_storage_leniently(storage)?)
    }

    /// A damaged row is absent.
    pub(super) fn from_storage_leniently(storage: &dyn Array) -> Result<(Self, Failures)> {
        if storage.as_struct_opt().is_some_and(own_storage::is_own) {
            return Ok((Self::from_sound_storage(storage)?, Vec::new()));
        }
        // Arrays that came over FFI have passed none of Arrow's own checks.
        check_layout(storage).map_err(|error| damaged(&error.to_string()))?;
        let mut column = Self::from_sound_storage(storage)?;
        let holes: Vec<_> = storage.as_struct().columns().iter().filter_map(|child| child.nulls()).collect();
        let failure_of = |row: usize| {
            let has_hole = holes.iter().any(|nulls| nulls.is_null(row));
            column.check_row(row, has_hole).err().map(|fault| damaged(fault).at_row(row))
        };
        let level = simd::level()?;
        let check = |rows: Range<usize>| {
            let unproven = if holes.is_empty() { unproven_rows(level, &column, rows) } else { rows.collect() };
            unproven.into_iter().filter_map(failure_of).collect::<Vec<_>>()
        };
        let failures = parallel::map_ranges(column.len(), parallel::HEAVY, check).concat();
        column.make_absent(&failures);
        Ok((column, failures))
    }

    /// For storage that this crate made.
    pub(crate) fn from_sound_storage(storage: &dyn Array) -> Result<Self> {
        if !is_storage(storage.data_type()) {
            return Err(not_storage(storage.data_type()));
        }
        let storage = storage.as_struct();
        let body = arrow_cast::cast(storage.column(2), &DataType::LargeBinary)?;
        let body = body.as_binary::<i64>();
        Ok(Self {
            tags: storage.column(0).as_primitive::<UInt8Type>().values().clone(),
            heads: storage.column(1).as_primitive::<UInt64Type>().values().clone(),
            offsets: body.offsets().inner().clone(),
            bodies: body.values().clone(),
            nulls: storage.nulls().filter(|nulls| nulls.null_count() > 0).cloned(),
        })
    }

    #[inline]
    fn check_row(&self, row: usize, has_hole: bool) -> Result<(), &'static str> {
        let Some(value) = self.value(row) else { return Ok(()) };
        if has_hole {
            return Err("a tag, head or body is null");
        }
        value::check(value)?;
        if value.tag.lives_in_head() && !self.body(row).is_empty() {
            Err("a value that lives in its head has a body")
        } else if value.head() != self.heads[row] {
            Err("a head does not match its value")
        } else {
            Ok(())
        }
    }
}

/// Arrow's checks, but for its slow one of large offsets.
fn check_layout(storage: &dyn Array) -> Result<(), ArrowError> {
    let data = storage.to_data();
    let is_usual = is_storage(storage.data_type()) && data.child_data().iter().all(|child| child.nulls().is_none());
    let Some(body) = is_usual.then(|| storage.as_struct().column(2).as_binary_opt::<i64>()).flatten() else {
        return data.validate_full();
    };
    // This holds the first and the last offset to the size of the bodies.
    data.validate()?;
    data.validate_nulls()?;
    let offsets = body.value_offsets();
    let signs = offsets.iter().zip(&offsets[1..]).fold(0, |signs, (start, end)| signs | end | end.wrapping_sub(*start));
    if signs < 0 { data.validate_full() } else { Ok(()) }
}

fn damaged(fault: &str) -> Error {
    Error::column(format!("the jsonord.json column is damaged: {fault}"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::ParseOptions;

    const TEXTS: [&str; 14] = [
        "null",
        "true",
        "false",
        "0",
        "-7",
        "4503599627370495",
        "9007199254740992",
        "2.5",
        "0.50",
        r#""""#,
        r#""heron""#,
        r#""sixteen letters.""#,
        r#""é""#,
        r#""a\u0000""#,
    ];

    proptest! {
        #[test]
        fn the_vector_code_passes_no_row_that_the_plain_check_refuses(
            picks in prop::collection::vec(0..TEXTS.len(), 128),
            damages in prop::collection::vec((0..3, 0..128usize, 0..64u32), 64),
        ) {
            let sound = JsonArray::from_json(picks.iter().map(|&pick| TEXTS[pick]), ParseOptions::default()).unwrap();
            let (mut tags, mut heads, mut bodies) = (sound.tags.to_vec(), sound.heads.to_vec(), sound.bodies.to_vec());
            for (part, row, bit) in damages {
                match part {
                    0 => tags[row] ^= 1 << (bit % 8),
                    1 => heads[row] ^= 1 << bit,
                    _ => bodies[(row * 64 + bit as usize) % sound.bodies.len()] ^= 1 << (bit % 8),
                }
            }
            let column = JsonArray { tags: tags.into(), heads: heads.into(), bodies: bodies.into(), ..sound };
            for (_, level) in simd::available() {
                let unproven = unproven_rows(level, &column, 0..column.len());
                prop_assert!(unproven.len() < column.len());
                prop_assert!((0..column.len()).all(|row| unproven.contains(&row) || column.check_row(row, false).is_ok()));
            }
        }
    }
}
