//! A vector as an array of one type, for a function that runs on that type. Each view is `None` unless it holds
//! every value exactly.

use arrow_array::{Float64Array, Int64Array, LargeBinaryArray};
use arrow_buffer::{ArrowNativeType, BooleanBuffer, OffsetBuffer, ScalarBuffer};

use super::fixed::{Decimals, Fixed};
use super::values::Vector;
use crate::value::number::Number;
use crate::value::{Tag, class};
use crate::{Mask, Value};

impl Vector {
    pub fn integers(&self, len: usize) -> Option<Int64Array> {
        if let Self::Integers(ints) = self {
            return Some(ints.clone());
        }
        let read = |value: Value<'_>| match value.number()? {
            Number::Int(int) => Some(int),
            Number::Uint(uint) => uint.try_into().ok(),
            _ => None,
        };
        Some(Int64Array::new(self.decoded(len, read)?, self.nulls(len)))
    }

    pub fn doubles(&self, len: usize) -> Option<Float64Array> {
        if let Self::Doubles(doubles) = self {
            return Some(doubles.clone());
        }
        let read = |value: Value<'_>| match value.tag {
            Tag::DOUBLE | Tag::INT | Tag::UINT => value.as_f64(),
            _ => None,
        };
        Some(Float64Array::new(self.decoded(len, read)?, self.nulls(len)))
    }

    /// A double among JSON values counts as its shortest digits.
    pub fn decimals(&self, len: usize) -> Option<Decimals> {
        let read = |value: Value<'_>| match value.number()? {
            Number::Spelled(..) => None,
            number => Fixed::of_number(number),
        };
        let nulls = self.nulls(len);
        match self {
            Self::Decimals(decimals) => Some(decimals.clone()),
            Self::Integers(ints) => {
                Some(Decimals::at_scale(ints.values().iter().map(|&int| int.into()).collect(), 0, nulls))
            }
            Self::Scalar(scalar) => {
                let fixed = scalar.value().map_or(Some(Fixed::default()), read)?;
                Some(Decimals::at_scale(vec![fixed.units; len].into(), fixed.scale, nulls))
            }
            Self::Json(rows) => {
                let values: Vec<_> =
                    rows.iter().map(|value| value.map_or(Some(Fixed::default()), read)).collect::<Option<_>>()?;
                let units = values.iter().map(|value| value.units).collect();
                Some(Decimals { units, scales: values.iter().map(|value| value.scale).collect(), nulls })
            }
            _ => None,
        }
    }

    /// Dates, times or timestamps, as the tag says.
    pub fn ticks(&self, tag: Tag, len: usize) -> Option<Int64Array> {
        match self {
            Self::Times(own, ticks) => (*own == tag).then(|| ticks.clone()),
            _ => Some(Int64Array::new(
                self.decoded(len, |value| (value.tag == tag).then(|| value.ticks()))?,
                self.nulls(len),
            )),
        }
    }

    /// A scalar and a dictionary have none, since writing them out may take much memory.
    pub fn texts(&self) -> Option<LargeBinaryArray> {
        match self {
            Self::Texts(texts) => Some(texts.clone()),
            Self::Json(rows) => {
                let is_text = |row: usize| Tag(rows.tags[row]).class() == class::STRING || !rows.is_present(row);
                let offsets = (0..rows.len()).all(is_text).then(|| OffsetBuffer::new(rows.offsets.clone()))?;
                Some(LargeBinaryArray::new(offsets, rows.bodies.clone(), rows.nulls.clone()))
            }
            _ => None,
        }
    }

    /// Booleans, with JSON's `null` as [`Truth::Null`].
    pub fn truths(&self, len: usize) -> Option<Mask> {
        if let Self::Truths(mask) = self {
            return Some(mask.clone());
        }
        let tags = self.decoded(len, |value| (value.tag.class() <= class::BOOLEAN).then_some(value.tag.0))?;
        let present = self.present(len);
        let plane = |tag: Tag| &BooleanBuffer::collect_bool(len, |row| tags[row] == tag.0) & &present;
        Some(Mask::from_planes(plane(Tag::TRUE), &plane(Tag::FALSE), plane(Tag::NULL)))
    }

    #[inline]
    fn decoded<T: ArrowNativeType>(
        &self,
        len: usize,
        read: impl Fn(Value<'_>) -> Option<T>,
    ) -> Option<ScalarBuffer<T>> {
        let read = |value: Option<Value<'_>>| value.map_or(Some(T::default()), &read);
        match self {
            Self::Scalar(scalar) => Some(vec![read(scalar.value())?; len].into()),
            Self::Json(rows) => {
                let mut values = Vec::with_capacity(len);
                for value in rows.iter() {
                    values.push(read(value)?);
                }
                Some(values.into())
            }
            _ => None,
        }
    }
}
