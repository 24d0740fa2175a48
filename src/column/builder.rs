//! Builds a column a row at a time.

use std::fmt;

use arrow_buffer::NullBufferBuilder;

use super::{JsonArray, ParseOptions};
use crate::value::Tag;
use crate::{JsonScalar, Result, Value};

/// Builds a [`JsonArray`] a row at a time. For a whole array of text, [`JsonArray::from_text`] is faster.
///
/// ```
/// # use jsonord::*;
/// let mut builder = JsonArrayBuilder::new();
/// builder.append(7);
/// builder.append_absent();
/// builder.append_json(r#"{"a": [true]}"#, Dialect::Postgres)?;
/// assert!(builder.append_json("{", Dialect::Postgres).is_err());
/// assert_eq!(format!("{:?}", builder.finish()), r#"[7, missing, {"a":[true]}]"#);
/// # Ok::<(), Error>(())
/// ```
pub struct JsonArrayBuilder {
    tags: Vec<u8>,
    heads: Vec<u64>,
    offsets: Vec<i64>,
    bodies: Vec<u8>,
    nulls: NullBufferBuilder,
}

impl JsonArrayBuilder {
    /// With no rows.
    pub fn new() -> Self {
        Self::with_capacity(0)
    }

    /// With room for so many rows.
    pub fn with_capacity(rows: usize) -> Self {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Self {
            tags: Vec::with_capacity(rows),
            heads: Vec::with_capacity(rows),
            offsets,
            bodies: Vec::new(),
            nulls: NullBufferBuilder::new(rows),
        }
    }

    /// How many rows it has.
    pub fn len(&self) -> usize {
        self.tags.len()
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.tags.is_empty()
    }

    /// Adds a number, a boolean, a string, or whatever else makes a [`JsonScalar`].
    pub fn append(&mut self, value: impl Into<JsonScalar>) {
        self.append_value(value.into().value());
    }

    /// Adds a row without a value: SQL NULL, or Couchbase's MISSING.
    pub fn append_absent(&mut self) {
        self.append_value(None);
    }

    /// Adds a copy of a value, as [`JsonArray::value`] gives it.
    pub fn append_value(&mut self, value: Option<Value<'_>>) {
        if let Some(value) = value.filter(|value| !value.tag.lives_in_head()) {
            self.bodies.extend_from_slice(value.payload);
        }
        self.tags.push(value.map_or(Tag::NULL, |value| value.tag).0);
        self.heads.push(value.map_or(0, |value| value.head()));
        self.offsets.push(self.bodies.len() as i64);
        self.nulls.append(value.is_some());
    }

    /// Parses JSON text and adds its value. After an error the builder is as it was.
    pub fn append_json(&mut self, text: &str, options: impl Into<ParseOptions>) -> Result<()> {
        let parsed = JsonArray::from_json([text], options).map_err(|error| error.offset_rows(self.len()))?;
        self.append_value(parsed.value(0));
        Ok(())
    }

    /// The rows so far. The builder is then empty again.
    pub fn finish(&mut self) -> JsonArray {
        let Self { tags, heads, offsets, bodies, mut nulls } = std::mem::take(self);
        JsonArray {
            tags: tags.into(),
            heads: heads.into(),
            offsets: offsets.into(),
            bodies: bodies.into(),
            nulls: nulls.finish(),
        }
    }
}

impl Default for JsonArrayBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Into<JsonScalar>> Extend<T> for JsonArrayBuilder {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.append(value));
    }
}

impl fmt::Debug for JsonArrayBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JsonArrayBuilder").field("len", &self.len()).finish_non_exhaustive()
    }
}
