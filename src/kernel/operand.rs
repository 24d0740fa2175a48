//! What may stand on either side of a comparison.

use arrow_array::{Array, Datum};
use arrow_schema::Field;

use crate::column::{Conversion, all_or_nothing};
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
}

/// One side of a comparison: a [`JsonArray`], a [`JsonScalar`], or any Arrow array or scalar.
///
/// An Arrow array is converted as by [`JsonArray::from_arrow`] on every call, and checked if it
/// is a stored JSON column; convert it once to compare it often. Other crates cannot implement
/// this trait.
///
/// An array does not know its extension type, so `arrow.json` text would compare as strings. Pass it [`WithField`].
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
    fn to_side(&self, dialect: Dialect, other: Option<&Field>) -> Result<Side>;

    #[doc(hidden)]
    fn field(&self) -> Option<Field> {
        None
    }
}

impl Operand for JsonArray {
    fn to_side(&self, _: Dialect, _: Option<&Field>) -> Result<Side> {
        Ok(Side::column(self.clone()))
    }
}

impl Operand for JsonScalar {
    fn to_side(&self, _: Dialect, _: Option<&Field>) -> Result<Side> {
        Ok(Side::scalar(self.value()))
    }
}

impl<T: Datum + ?Sized> Operand for T {
    fn to_side(&self, dialect: Dialect, other: Option<&Field>) -> Result<Side> {
        side_of(&unnamed(self.get().0), self.get(), dialect, other)
    }

    fn field(&self) -> Option<Field> {
        Some(unnamed(self.get().0))
    }
}

/// An Arrow array or scalar with its field, which says whether it holds JSON, as `arrow.json` or Variant.
///
/// ```
/// # use jsonord::*;
/// # use arrow_schema::{DataType, Field, extension::Json};
/// let field = Field::new("doc", DataType::Utf8, true).with_extension_type(Json::default());
/// let texts = arrow_array::StringArray::from(vec!["1.0", r#""1""#]);
/// let equal = cmp::eq(&WithField::new(&field, &texts), &JsonScalar::from(1), Dialect::Mysql8)?;
/// assert!(equal.iter().eq([Some(true), Some(false)]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct WithField<'a> {
    field: &'a Field,
    array: &'a dyn Array,
    is_scalar: bool,
}

impl<'a> WithField<'a> {
    /// The field must be that of the values.
    pub fn new(field: &'a Field, values: &'a (impl Datum + ?Sized)) -> Self {
        let (array, is_scalar) = values.get();
        Self { field, array, is_scalar }
    }
}

impl Operand for WithField<'_> {
    fn to_side(&self, dialect: Dialect, other: Option<&Field>) -> Result<Side> {
        side_of(self.field, (self.array, self.is_scalar), dialect, other)
    }

    fn field(&self) -> Option<Field> {
        Some(self.field.clone())
    }
}

fn unnamed(array: &dyn Array) -> Field {
    Field::new("", array.data_type().clone(), true)
}

fn side_of(
    field: &Field,
    (array, is_scalar): (&dyn Array, bool),
    dialect: Dialect,
    other: Option<&Field>,
) -> Result<Side> {
    let conversion = Conversion::from(dialect);
    let conversion = other.map_or(conversion, |other| conversion.between(field, other));
    Ok(Side { rows: all_or_nothing(conversion.column(field, array)?)?, is_scalar })
}
