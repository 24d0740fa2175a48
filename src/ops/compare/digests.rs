//! A digest of each row of a table, made of its columns as they are.
//!
//! Rows with the same digest are equal. Equal rows may have different ones, and are then opened.

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float64Type, UInt64Type};
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::BooleanBuffer;
use arrow_schema::{DataType, Field};
use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128_with_seed};

use super::canon::Canon;
use super::columns::{Pair, shared_names};
use super::rules::{PathLeg, Place};
use crate::column::nested::value_type;
use crate::column::row_texts::texts_of;
use crate::column::scalars::cast;
use crate::column::temporal::{NANOS_A_DAY, nanos_in};
use crate::column::{Failures, all_or_nothing, in_column, stored_as};
use crate::dialect::NumberRule;
use crate::dialect::zone::TimeZone;
use crate::kernel::hash::hashes_of_keys;
use crate::kernel::vector::counts;
use crate::ops::matching::pairs::Content;
use crate::ops::matching::reading::{Reading, unpadded};
use crate::ops::matching::{LEFT, RIGHT};
use crate::value::{Projection, Writer};
use crate::{JsonArray, Result, Value};

/// What is hashed of a column of JSON text. The first is several times faster, and finds a row only if its text was copied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum JsonText {
    AsWritten,
    ByValue,
}

/// Two columns of one class have the same bytes for the same value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    Integer,
    Decimal,
    Float,
    Text,
    Bytes,
    Date,
    Time,
    Timestamp { is_zoned: bool },
}

fn class_of(content: &Content, zone: TimeZone) -> Option<Class> {
    Some(match *content {
        Content::Boolean | Content::Integer { .. } => Class::Integer,
        Content::Decimal { scale: Some(_) } => Class::Decimal,
        Content::Float32 { has_six_digits: false } | Content::Float64 => Class::Float,
        Content::Text { .. } | Content::Cells { .. } => Class::Text,
        Content::Bytes { .. } | Content::Uuid => Class::Bytes,
        Content::Date => Class::Date,
        Content::Time { .. } => Class::Time,
        Content::Timestamp { is_zoned, .. } => Class::Timestamp { is_zoned: is_zoned || zone == TimeZone::UTC },
        _ => return None,
    })
}

impl Pair {
    /// That of all its columns, if they have one.
    fn class(&self, zone: TimeZone) -> Option<Class> {
        let mut classes = self.contents.iter().flatten().map(|content| class_of(content, zone));
        let first = classes.next()??;
        let is_rounded = matches!(self.sides[LEFT].reading, Reading::Float32 { .. });
        (classes.all(|class| class == Some(first)) && !is_rounded).then_some(first)
    }

    fn finest_scale(&self) -> i8 {
        let scale = |content: &Content| if let Content::Decimal { scale } = content { *scale } else { None };
        self.contents.iter().flatten().filter_map(scale).max().unwrap_or(0)
    }
}

/// Adds one column to the digests of its rows.
struct Column<'c> {
    digests: &'c mut [u128],
    array: &'c ArrayRef,
    /// It differs from column to column, so that no value can stand in for another column's.
    seed: u64,
}

impl Column<'_> {
    #[inline(always)]
    fn add(&mut self, digest_of: impl Fn(usize, u64) -> u128) {
        let (nulls, of_null) = (self.array.logical_nulls(), xxh3_128_with_seed(&[], !self.seed));
        for (row, digest) in self.digests.iter_mut().enumerate() {
            let is_null = nulls.as_ref().is_some_and(|nulls| nulls.is_null(row));
            *digest = digest.wrapping_add(if is_null { of_null } else { digest_of(row, self.seed) });
        }
    }

    #[inline(always)]
    fn add_integers(&mut self, integer_of: impl Fn(usize) -> i128) {
        self.add(|row, seed| match i64::try_from(integer_of(row)) {
            Ok(short) => xxh3_128_with_seed(&short.to_le_bytes(), seed),
            Err(_) => xxh3_128_with_seed(&integer_of(row).to_le_bytes(), seed),
        });
    }

    /// `None` for an array that is not laid out so.
    fn add_as(&mut self, class: Class, pair: &Pair) -> Option<()> {
        let plain = &cast(self.array, value_type(self.array.data_type())).ok()?;
        let is_padded = pair.sides[RIGHT].reading == Reading::Unpadded;
        match (class, plain.data_type()) {
            (Class::Text, DataType::Utf8) if !is_padded => {
                let texts = plain.as_string::<i32>();
                self.add(|row, seed| xxh3_128_with_seed(texts.value(row).as_bytes(), seed));
            }
            (Class::Text | Class::Bytes, _) => {
                let texts = texts_of(plain).ok()?;
                let text = |row| texts(row).map_or(&[][..], |text| text.bytes());
                self.add(|row, seed| xxh3_128_with_seed(if is_padded { unpadded(text(row)) } else { text(row) }, seed));
            }
            (Class::Float, _) => {
                let doubles = cast(plain, &DataType::Float64).ok()?;
                let doubles = doubles.as_primitive::<Float64Type>();
                self.add(|row, seed| xxh3_128_with_seed(&doubles.value(row).to_le_bytes(), seed));
            }
            (Class::Decimal, data_type) => {
                let scale = pair.finest_scale();
                let has_scale = matches!(data_type, DataType::Decimal128(_, own) if *own == scale);
                let units =
                    if has_scale { plain.clone() } else { cast(plain, &DataType::Decimal128(38, scale)).ok()? };
                let units = units.as_primitive::<Decimal128Type>();
                self.add_integers(|row| units.value(row));
            }
            (_, DataType::UInt64) => {
                let uints = plain.as_primitive::<UInt64Type>();
                self.add_integers(|row| uints.value(row).into());
            }
            (_, data_type) => {
                let unit = match data_type {
                    DataType::Date32 => NANOS_A_DAY,
                    DataType::Date64 => 1_000_000,
                    DataType::Time32(unit)
                    | DataType::Time64(unit)
                    | DataType::Duration(unit)
                    | DataType::Timestamp(unit, _) => nanos_in(*unit),
                    _ => 1,
                };
                let counts = counts(plain)?;
                self.add_integers(|row| i128::from(counts.value(row)) * unit);
            }
        }
        Some(())
    }
}

impl Canon {
    /// Of values in their canonical form. They are the same just where the values are equal.
    pub(super) fn digests(&self, values: &JsonArray, seed: u64) -> Vec<u128> {
        hashes_of_keys(values, self.config.dialect, |key| xxh3_128_with_seed(key, seed))
    }

    /// Whether keys in this column are equal just where they are the same integer.
    pub(super) fn holds_integer_keys(&self, name: &[u8]) -> bool {
        let is_integer = |content: &Content| matches!(content, Content::Integer { .. });
        let are_integers = |pair: &Pair| pair.contents.iter().flatten().all(is_integer);
        self.config.rules().numbers == NumberRule::Exact
            && self.pairs.are_tables
            && self.pairs.by_name.get(name).is_some_and(are_integers)
    }

    /// Of a key whose columns all hold such integers, with the rows that have one. `None` if no row has.
    pub(super) fn digests_of_integers(
        &self,
        rows: &RecordBatch,
        names: &[Vec<u8>],
        seed: u64,
    ) -> Option<(Vec<u128>, BooleanBuffer)> {
        let (mut digests, mut has_key) = (vec![0; rows.num_rows()], BooleanBuffer::new_set(rows.num_rows()));
        for name in names {
            let array = rows.column_by_name(str::from_utf8(name).ok()?)?;
            let mut column = Column { digests: &mut digests, array, seed: xxh3_64_with_seed(name, seed) };
            column.add_as(Class::Integer, self.pairs.by_name.get(name)?)?;
            has_key = array.logical_nulls().iter().fold(has_key, |has_key, nulls| &has_key & nulls.inner());
        }
        Some((digests, has_key))
    }

    /// A row that fails may have any.
    pub(super) fn digests_of_table(
        &self,
        side: usize,
        rows: &RecordBatch,
        json_text: JsonText,
        seed: u64,
    ) -> Result<(Vec<u128>, Failures)> {
        let (fields, at_row) = (rows.schema_ref().fields(), self.rules.at_row());
        let (mut digests, mut failures) = (vec![0; rows.num_rows()], Vec::new());
        for ((field, array), name) in fields.iter().zip(rows.columns()).zip(shared_names(fields, side, &self.names)) {
            let Some(place) = at_row.after(PathLeg::Member(&name)) else { continue };
            let (pair, seed) = (self.pairs.by_name.get(&name), xxh3_64_with_seed(&name, seed));
            let direct =
                pair.filter(|_| place.takes_all()).and_then(|pair| Some((pair.class(self.config.zone)?, pair)));
            let mut column = Column { digests: &mut digests, array, seed };
            if direct.and_then(|(class, pair)| column.add_as(class, pair)).is_some() {
                continue;
            }
            if let Some(pair) =
                pair.filter(|pair| json_text == JsonText::AsWritten && pair.is_json_text() && place.takes_all())
                && column.add_as(Class::Text, pair).is_some()
            {
                // A right text is either that of a left row, or is opened.
                if side == LEFT {
                    let checked = self.conversion().projected(field, array, &Projection::NOTHING);
                    failures.append(&mut in_column(field.name(), checked)?.1);
                }
                continue;
            }
            let (values, mut failed) = self.canonical_column(side, pair, field, array, &place)?;
            failures.append(&mut failed);
            // The seed is another, since these bytes may be those of another value that was added as it is.
            let of_values = self.digests(&values, seed.rotate_left(32));
            for (row, (digest, of_value)) in digests.iter_mut().zip(of_values).enumerate() {
                *digest = digest.wrapping_add(if values.is_present(row) { of_value } else { 0 });
            }
        }
        Ok((digests, failures))
    }

    /// It is absent in a row whose canonical form lacks it.
    fn canonical_column(
        &self,
        side: usize,
        pair: Option<&Pair>,
        field: &Field,
        array: &ArrayRef,
        place: &Place<'_>,
    ) -> Result<(JsonArray, Failures)> {
        let (values, failures) = in_column(field.name(), self.conversion().column(field, array))?;
        let is_json = stored_as(field).is_some();
        let is_as_is = pair.is_none_or(|pair| pair.sides[side] == Default::default());
        if is_json && is_as_is && place.takes_all() && !self.null_is_missing {
            return Ok((values, failures));
        }
        let write = |row, writer: &mut Writer| {
            let value = values.value(row).or((!is_json).then_some(Value::NULL));
            Ok(value.and_then(|value| self.write_column(side, pair, value, place, writer)))
        };
        Ok((all_or_nothing(JsonArray::from_writes(values.len(), write))?, failures))
    }
}
