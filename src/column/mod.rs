//! The Arrow column, its builder, and conversion from and to text and other Arrow types.

#[cfg(feature = "spill")]
pub(crate) mod batch;
mod build;
mod builder;
pub(crate) mod cells;
pub(crate) mod declared;
pub(crate) mod extension;
mod from_arrow;
#[cfg(feature = "geo")]
pub(crate) mod geometry;
pub(crate) mod ingest;
pub(crate) mod json_lines;
pub(crate) mod nested;
mod options;
mod own_storage;
mod parts;
mod proof;
mod records;
pub(crate) mod row_texts;
pub(crate) mod scalars;
mod storage;
pub(crate) mod temporal;
mod text;
mod trimmed;
pub(crate) mod units;
#[cfg(feature = "variant")]
mod variant;

use std::fmt;

use arrow_array::{BooleanArray, UInt32Array};
use arrow_buffer::{Buffer, NullBuffer, ScalarBuffer};

use crate::value::Tag;
use crate::{Error, JsonScalar, Result, Value};
pub(crate) use build::{Failures, all_or_nothing, first_of_each_row, in_column, rows_without};
pub use builder::JsonArrayBuilder;
pub use extension::JsonType;
pub(crate) use extension::{Stored, stored_as};
pub(crate) use from_arrow::{Conversion, needs_order_form, parse_json};
pub use options::ParseOptions;
pub(crate) use parts::Parts;
pub use records::{read_json_lines, write_json_lines};

/// A column of binary-encoded JSON values, any of which may be absent.
///
/// It belongs to no dialect: ingest once, and compare under any. Its bytes are known to be
/// sound, so kernels take it without checking them. [`to_storage`](Self::to_storage) gives the
/// Arrow array, of the extension type [`JsonType`], without a copy.
///
/// ```
/// # use jsonord::*;
/// let column = JsonArray::from_json([Some("1"), None, Some("null")], Dialect::Mysql8)?;
/// assert_eq!(format!("{column:?}"), "[1, missing, null]");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct JsonArray {
    pub(crate) tags: ScalarBuffer<u8>,
    pub(crate) heads: ScalarBuffer<u64>,
    pub(crate) offsets: ScalarBuffer<i64>,
    pub(crate) bodies: Buffer,
    /// An absent row's tag, head and body may hold anything.
    pub(crate) nulls: Option<NullBuffer>,
}

impl JsonArray {
    /// The number of rows.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(JsonArray::from_iter([1, 2]).len(), 2);
    /// ```
    #[inline]
    pub fn len(&self) -> usize {
        self.tags.len()
    }

    /// Whether there are no rows.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert!(JsonArray::from_iter([1, 2]).slice(1, 0).is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.tags.is_empty()
    }

    /// The value of `row`, unless it is absent.
    ///
    /// # Panics
    /// If `row` is past the end.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(JsonArray::from_iter([7]).value(0).unwrap().as_i64(), Some(7));
    /// ```
    #[inline(always)]
    pub fn value(&self, row: usize) -> Option<Value<'_>> {
        self.is_present(row).then(|| self.present_value(row))
    }

    #[inline(always)]
    pub(crate) fn is_present(&self, row: usize) -> bool {
        self.nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row))
    }

    #[inline(always)]
    pub(crate) fn present_value(&self, row: usize) -> Value<'_> {
        let tag = Tag(self.tags[row]);
        let payload = if tag.lives_in_head() { &self.heads.inner()[8 * row..8 * row + 8] } else { self.body(row) };
        Value { tag, payload }
    }

    #[inline(always)]
    pub(crate) fn body(&self, row: usize) -> &[u8] {
        &self.bodies[self.offsets[row] as usize..self.offsets[row + 1] as usize]
    }

    pub(crate) fn body_bytes(&self) -> usize {
        (self.offsets[self.len()] - self.offsets[0]) as usize
    }

    /// Starts to load the end of a row's body, where a lookup begins. `row` may be past the end.
    #[inline(always)]
    pub(crate) fn prefetch_tables(&self, row: usize) {
        if let Some(&end) = self.offsets.get(row + 1) {
            [1, 65, 129]
                .into_iter()
                .for_each(|back| crate::simd::memory::prefetch(&self.bodies, (end as usize).wrapping_sub(back)));
        }
    }

    /// The rows in order.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(JsonArray::from_iter([Some(1), None]).iter().flatten().count(), 1);
    /// ```
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
        (0..self.len()).map(|row| self.value(row))
    }

    /// `len` rows from `offset` on, without a copy.
    ///
    /// # Panics
    /// If they go past the end.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(format!("{:?}", JsonArray::from_iter([1, 2, 3]).slice(1, 2)), "[2, 3]");
    /// ```
    #[must_use]
    pub fn slice(&self, offset: usize, len: usize) -> Self {
        Self {
            tags: self.tags.slice(offset, len),
            heads: self.heads.slice(offset, len),
            offsets: self.offsets.slice(offset, len + 1),
            bodies: self.bodies.clone(),
            nulls: self.nulls.as_ref().map(|nulls| nulls.slice(offset, len)),
        }
    }

    /// The rows at `indices`. A null index gives an absent row, and one past the end an error.
    ///
    /// ```
    /// # use jsonord::*;
    /// let taken = JsonArray::from_iter([7, 8]).take(&vec![1, 1, 0].into())?;
    /// assert_eq!(format!("{taken:?}"), "[8, 8, 7]");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn take(&self, indices: &UInt32Array) -> Result<Self> {
        let checked = arrow_select::take::TakeOptions { check_bounds: true };
        Self::from_sound_storage(&arrow_select::take::take(&self.to_storage(), indices, Some(checked))?)
    }

    /// The rows in which `keep` is true. It must have as many rows as the column.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_iter([1, 2, 3]);
    /// let keep = cmp::gt(&column, &JsonScalar::from(1), Dialect::Mysql8)?;
    /// assert_eq!(format!("{:?}", column.filter(&keep)?), "[2, 3]");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn filter(&self, keep: &BooleanArray) -> Result<Self> {
        if keep.len() != self.len() {
            return Err(Error::argument(format!("the column has {} rows, and the filter {}", self.len(), keep.len())));
        }
        Self::from_sound_storage(&arrow_select::filter::filter(&self.to_storage(), keep)?)
    }

    /// The rows of all `columns`, one after another.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_iter([1, 2]);
    /// assert_eq!(JsonArray::concat(&[column.clone(), column])?.len(), 4);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn concat(columns: &[Self]) -> Result<Self> {
        if columns.is_empty() {
            return Ok(Self::repeat(None, 0));
        }
        let storage: Vec<_> = columns.iter().map(Self::to_storage).collect();
        let arrays: Vec<_> = storage.iter().map(|array| array as _).collect();
        Self::from_sound_storage(&arrow_select::concat::concat(&arrays)?)
    }

    pub(crate) fn repeat(value: Option<Value<'_>>, len: usize) -> Self {
        Self::from_values(len, |_| value)
    }
}

impl<T: Into<JsonScalar>> FromIterator<T> for JsonArray {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let scalars: Vec<JsonScalar> = values.into_iter().map(Into::into).collect();
        Self::from_values(scalars.len(), |row| scalars[row].value())
    }
}

impl fmt::Debug for JsonArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter().map(JsonScalar::from)).finish()
    }
}
