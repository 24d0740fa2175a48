//! What may stand on either side of a comparison.

use arrow_array::Datum;
use arrow_schema::Field;

use crate::{Dialect, JsonArray, JsonScalar, Result, Value};

/// A column, or one value that stands for every row.
#[derive(Clone, Debug)]
pub struct Side {
    pub(crate) rows: JsonArray,
    pub(crate) is_scalar: bool,
}

impl Side {
    pub(crate) fn scalar(value: Option<Value<'_>>) -> Self {
        Self { rows: JsonArray::repeat(value, 1), is_scalar: true }
    }

    pub(crate) fn column(rows: JsonArray) -> Self {
        Self { rows, is_scalar: false }
    }

    #[inline(always)]
    pub(crate) fn value(&self, row: usize) -> Option<Value<'_>> {
        self.rows.value(if self.is_scalar { 0 } else { row })
    }

    pub(crate) fn into_column(self, len: usize) -> JsonArray {
        if self.is_scalar { JsonArray::repeat(self.rows.value(0), len) } else { self.rows }
    }
}

/// One side of a comparison: a [`JsonArray`], a [`JsonScalar`], or any Arrow array or scalar.
///
/// An Arrow array is converted as by [`JsonArray::from_arrow`] on every call, and checked if it
/// is a stored JSON column; convert it once to compare it often. Other crates cannot implement
/// this trait.
///
/// ```
/// # use jsonord::*;
/// let column = JsonArray::from_json(["1.0", r#""1""#], Dialect::Mysql8)?;
/// let one = arrow_array::Int32Array::new_scalar(1);
/// assert!(cmp::eq(&column, &one, Dialect::Mysql8)?.iter().eq([Some(true), Some(false)]));
/// # Ok::<(), Error>(())
/// ```
pub trait Operand {
    #[doc(hidden)]
    fn to_side(&self, dialect: Dialect) -> Result<Side>;
}

impl Operand for JsonArray {
    fn to_side(&self, _: Dialect) -> Result<Side> {
        Ok(Side::column(self.clone()))
    }
}

impl Operand for JsonScalar {
    fn to_side(&self, _: Dialect) -> Result<Side> {
        Ok(Side::scalar(self.value()))
    }
}

impl<T: Datum + ?Sized> Operand for T {
    fn to_side(&self, dialect: Dialect) -> Result<Side> {
        let (array, is_scalar) = self.get();
        let rows = JsonArray::from_arrow(&Field::new("", array.data_type().clone(), true), array, dialect)?;
        Ok(Side { rows, is_scalar })
    }
}
