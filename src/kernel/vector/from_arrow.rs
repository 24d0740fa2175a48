//! An ordinary Arrow column as a vector, mostly without a copy.

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal32Type, Decimal64Type, Decimal128Type, Float64Type, Int32Type, Int64Type, UInt32Type};
use arrow_array::{Array, ArrayRef, Int64Array, LargeBinaryArray, UInt32Array};
use arrow_buffer::{ArrowNativeType, OffsetBuffer, ScalarBuffer};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, Field, TimeUnit};

use super::fixed::Decimals;
use super::values::Vector;
use crate::column::cells::CellType;
use crate::column::declared::stand_ins::needs_encoder;
use crate::column::stored_as;
use crate::value::{MAX_VALUE_BYTES, Tag, temporal};
use crate::{Mask, simd};

/// How the values of a column are taken.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    /// Dates and times are typed scalars. Otherwise they are strings, which take a conversion a row.
    pub has_times: bool,
    /// Unsigned integers are no type of their own.
    pub ignores_sign: bool,
}

impl Vector {
    /// `None` where [`Conversion`](crate::column::Conversion) is needed: for JSON, for nested types, and to say
    /// what is wrong with a row.
    pub fn of_column(field: &Field, array: &dyn Array, reading: Reading) -> Option<Self> {
        let is_plain =
            stored_as(field).is_none() && CellType::of_field(field).is_none() && !needs_encoder(field, array);
        is_plain.then(|| Self::of_array(array, reading))?
    }

    fn of_array(array: &dyn Array, reading: Reading) -> Option<Self> {
        Some(match array.data_type() {
            DataType::Null => Self::ABSENT,
            DataType::Boolean => Self::Truths(Mask::of_booleans(array.as_boolean())),
            signed if signed.is_signed_integer() => Self::Integers(counts(array)?),
            unsigned if unsigned.is_unsigned_integer() && reading.ignores_sign => Self::Integers(counts(array)?),
            float if float.is_floating() => {
                let doubles = cast(array, &DataType::Float64)?.as_primitive::<Float64Type>().clone();
                let are_finite = doubles.values().iter().fold(true, |all, double| all & double.is_finite());
                are_finite.then_some(Self::Doubles(doubles))?
            }
            DataType::Decimal32(_, scale) | DataType::Decimal64(_, scale) | DataType::Decimal128(_, scale) => {
                Self::Decimals(decimals(array, u8::try_from(*scale).ok()?))
            }
            text if text.is_string() => Self::Texts(texts(array)?),
            DataType::Dictionary(..) => Self::of_dictionary(array, reading)?,
            _ if reading.has_times => times(array)?,
            _ => return None,
        })
    }

    fn of_dictionary(array: &dyn Array, reading: Reading) -> Option<Self> {
        let dictionary = array.as_any_dictionary();
        if dictionary.values().len() > 4 * array.len() || dictionary.values().is_empty() {
            // A large dictionary is shared by many batches, each of which must not convert it all.
            return Self::of_array(
                &arrow_select::take::take(dictionary.values(), dictionary.keys(), None).ok()?,
                reading,
            );
        }
        let count = u32::try_from(dictionary.values().len()).ok()?;
        let mut values = Self::of_array(dictionary.values(), reading)?.expanded();
        let keys: UInt32Array = match dictionary.keys().as_primitive_opt::<Int32Type>() {
            // No key is negative, so the bits are the same.
            Some(keys) => UInt32Array::new(keys.values().inner().clone().into(), keys.nulls().cloned()),
            None => cast(dictionary.keys(), &DataType::UInt32)?.as_primitive::<UInt32Type>().clone(),
        };
        if keys.null_count() == 0 {
            return Some(values.pick(keys.values().clone(), count as usize));
        }
        // A null key stands for one more value, which is absent.
        let with_null = arrow_array::new_null_array(dictionary.values().data_type(), 1);
        values = Self::of_array(&arrow_select::concat::concat(&[dictionary.values(), &with_null]).ok()?, reading)?;
        Some(values.pick(keys.iter().map(|key| key.unwrap_or(count)).collect(), count as usize + 1))
    }
}

fn cast(array: &dyn Array, to: &DataType) -> Option<ArrayRef> {
    cast_with_options(array, to, &CastOptions { safe: false, ..CastOptions::default() }).ok()
}

/// Integers, or what a temporal type counts.
pub(crate) fn counts(array: &dyn Array) -> Option<Int64Array> {
    fn widened<T: ArrowNativeType + Into<i64>>(array: &dyn Array) -> ScalarBuffer<i64> {
        array.to_data().buffer::<T>(0)[..array.len()].iter().map(|&int| int.into()).collect()
    }
    let values = match array.data_type() {
        DataType::Int32 | DataType::Date32 | DataType::Time32(_) => widened::<i32>(array),
        _ => return Some(cast(array, &DataType::Int64)?.as_primitive::<Int64Type>().clone()),
    };
    Some(Int64Array::new(values, array.nulls().cloned()))
}

fn decimals(array: &dyn Array, scale: u8) -> Decimals {
    let units = match array.data_type() {
        DataType::Decimal32(..) => {
            array.as_primitive::<Decimal32Type>().values().iter().map(|&units| units.into()).collect()
        }
        DataType::Decimal64(..) => {
            array.as_primitive::<Decimal64Type>().values().iter().map(|&units| units.into()).collect()
        }
        _ => array.as_primitive::<Decimal128Type>().values().clone(),
    };
    Decimals::at_scale(units, scale, array.nulls().cloned())
}

pub(crate) fn texts(array: &dyn Array) -> Option<LargeBinaryArray> {
    let texts = match array.data_type() {
        DataType::Utf8 => {
            let narrow = array.as_string::<i32>();
            let offsets = OffsetBuffer::new(narrow.value_offsets().iter().map(|&offset| i64::from(offset)).collect());
            LargeBinaryArray::new(offsets, narrow.values().clone(), narrow.nulls().cloned())
        }
        _ => cast(array, &DataType::LargeUtf8)?.as_string::<i64>().clone().into(),
    };
    (texts.value_data().len() <= MAX_VALUE_BYTES).then_some(texts)
}

/// In the ticks of MySQL's typed scalars, if all are within their range.
fn times(array: &dyn Array) -> Option<Vector> {
    let (tag, unit) = match *array.data_type() {
        DataType::Date32 => (Tag::DATE, TimeUnit::Microsecond),
        DataType::Time32(unit) | DataType::Time64(unit) => (Tag::TIME, unit),
        DataType::Timestamp(unit, _) => (Tag::DATETIME, unit),
        _ => return None,
    };
    let counts = counts(array)?;
    let ticks: Int64Array = match unit {
        TimeUnit::Second => counts.unary(|seconds| seconds.saturating_mul(1_000_000)),
        TimeUnit::Millisecond => counts.unary(|millis| millis.saturating_mul(1000)),
        TimeUnit::Microsecond => counts,
        TimeUnit::Nanosecond => counts.unary(|nanos| nanos.div_euclid(1000) + i64::from(nanos.rem_euclid(1000) >= 500)),
    };
    let extremes = simd::extremes(simd::level().ok()?, ticks.values());
    let are_in_range = extremes.into_iter().flatten().all(|ticks| temporal::in_range(tag, ticks));
    are_in_range.then_some(Vector::Times(tag, ticks))
}
