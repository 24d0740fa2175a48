//! An expression's values as an Arrow array of their SQL type.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, LargeStringArray, new_null_array};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, Field, Fields, TimeUnit};

use super::bound::{Bound, Values};
use super::database;
use super::typed::tree::{Operation, Typed};
use super::typed::types::{Scale, Type, Width};
use crate::column::cells::{CellType, MAX_DECIMAL_DIGITS};
use crate::kernel::cast::from_json;
use crate::kernel::vector::{Fixed, Vector};
use crate::value::Tag;
use crate::value::temporal::MICROS_A_DAY;
use crate::{Config, Error, JsonType, Result};

impl Bound {
    /// `None` for JSON, and for what no other Arrow type holds exactly.
    pub fn arrow_type(&self, columns: &Fields) -> Option<DataType> {
        if !database::of(self.config.dialect).rules().has_types {
            return None;
        }
        Some(match self.value.ty {
            Type::Null => DataType::Null,
            Type::Boolean | Type::Flag => DataType::Boolean,
            Type::Integer(Width::Small) => DataType::Int16,
            Type::Integer(Width::Int) => DataType::Int32,
            Type::Integer(Width::Big) => DataType::Int64,
            Type::Integer(Width::Unsigned) => DataType::UInt64,
            Type::Decimal(scale) => {
                let is_by_value = database::of(self.config.dialect).rules().numbers.scales_by_value;
                let places = if is_by_value || scale == Scale::FREE {
                    max_scale(&self.value, columns)?
                } else {
                    scale.digits.into()
                };
                DataType::Decimal128(MAX_DECIMAL_DIGITS, (places <= Scale::MAX_DIGITS.into()).then_some(places as i8)?)
            }
            Type::Real => DataType::Float32,
            Type::Double => DataType::Float64,
            Type::Literal | Type::Text(_) | Type::Uuid => DataType::Utf8,
            Type::Date => DataType::Date32,
            Type::Time(_) => DataType::Time64(TimeUnit::Microsecond),
            Type::Timestamp(_) => DataType::Timestamp(TimeUnit::Microsecond, None),
            Type::TimestampTz => DataType::Timestamp(TimeUnit::Microsecond, Some("+00:00".into())),
            Type::Json | Type::TextArray | Type::Other(_) => return None,
        })
    }
}

/// The most places that a value can have, where each has its own.
fn max_scale(node: &Typed, columns: &Fields) -> Option<i64> {
    let of_operands = || node.operands.iter().map(|operand| max_scale(operand, columns));
    match &node.operation {
        // The conditions of a `CASE` are among its operands.
        _ if node.is_null_constant() || matches!(node.ty, Type::Integer(_)) || node.ty.is_truth() => Some(0),
        _ if node.is_constant() => Some(Fixed::of_number(node.constant()?.number()?)?.scale.into()),
        Operation::Column(name) => scale_of_column(columns.find(name)?.1),
        Operation::Call(callee) => callee.function.max_scale(&Vec::from_iter(of_operands())),
        Operation::Case | Operation::Coalesce => of_operands().try_fold(0, |most, scale| Some(most.max(scale?))),
        _ => None,
    }
}

fn scale_of_column(field: &Field) -> Option<i64> {
    match CellType::of_field(field).map_or(Some(field.data_type().clone()), CellType::data_type)? {
        DataType::Decimal32(_, scale) | DataType::Decimal64(_, scale) | DataType::Decimal128(_, scale) => {
            Some(scale.max(0).into())
        }
        other => other.is_integer().then_some(0),
    }
}

pub(super) fn field(name: &str, data_type: Option<&DataType>) -> Field {
    data_type.map_or_else(|| JsonType::field(name), |data_type| Field::new(name, data_type.clone(), true))
}

impl Values {
    /// A value that the type cannot hold is an error.
    pub fn to_arrow(&self, data_type: Option<&DataType>) -> Result<ArrayRef> {
        let Some(to) = data_type else { return Ok(Arc::new(self.shown()?.to_storage())) };
        let array = match self.without_json(to)? {
            Some(array) => array,
            None if to.is_temporal() => return Err(Error::evaluation(format!("a value is no {to}"))),
            None if to.is_signed_integer() => from_json(&self.shown()?, &DataType::Int64, Config::exact())?,
            None if to.is_floating() => {
                from_json(&self.vector.clone().into_json(self.len), &DataType::Float64, Config::exact())?
            }
            None => from_json(&self.shown()?, to, Config::exact())?,
        };
        Ok(cast_with_options(&array, to, &CastOptions { safe: false, ..CastOptions::default() })?)
    }

    /// An array that Arrow casts to the type exactly.
    fn without_json(&self, to: &DataType) -> Result<Option<ArrayRef>> {
        fn shared(array: impl Array + 'static) -> ArrayRef {
            Arc::new(array)
        }
        let (vector, len) = (self.vector.clone().expanded(), self.len);
        Ok(match *to {
            DataType::Null => Some(new_null_array(to, len)),
            DataType::Boolean => vector.truths(len).map(|mask| shared(mask.to_boolean())),
            DataType::Float32 | DataType::Float64 => vector.doubles(len).map(shared),
            DataType::Utf8 => {
                let texts = vector.texts().or_else(|| Vector::Json(vector.into_json(len)).texts());
                texts.map(LargeStringArray::try_from_binary).transpose()?.map(shared)
            }
            DataType::Decimal128(digits, scale) => {
                vector.decimals(len).and_then(|decimals| decimals.to_arrow(digits, scale)).map(shared)
            }
            DataType::Date32 => vector.ticks(Tag::DATE, len).map(shared),
            DataType::Timestamp(..) => vector.ticks(Tag::DATETIME, len).map(shared),
            DataType::Time64(_) => {
                let Some(times) = vector.ticks(Tag::TIME, len) else { return Ok(None) };
                if let Some(row) =
                    times.iter().position(|time| time.is_some_and(|time| !(0..MICROS_A_DAY).contains(&time)))
                {
                    return Err(Error::evaluation("an Arrow time must lie within a day").at_row(row));
                }
                Some(shared(times))
            }
            _ => vector.integers(len).map(shared),
        })
    }
}
