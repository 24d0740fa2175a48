//! An expression bound to a schema, as a query engine needs it.

use std::fmt;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Fields, Schema};

use super::{Expr, Input, Meaning, to_arrow};
use crate::column::all_or_nothing;
use crate::{Error, Mask, Result};

/// An [`Expr`] bound to the columns of a table. It knows the type of its result and the columns that it reads.
///
/// ```
/// # use jsonord::*;
/// # use arrow_array::{cast::AsArray, types::Int64Type};
/// # use arrow_schema::DataType;
/// let batch = arrow_array::record_batch!(("name", Utf8, ["a", "b"]), ("qty", Int64, [2, 5]))?;
/// # #[cfg(feature = "sql")] {
/// let doubled = Expr::parse("qty * 2", Config::new(Dialect::Postgres).with_sql(true))?.bind(&batch.schema())?;
/// assert_eq!((doubled.data_type(), doubled.columns()), (&DataType::Int64, &[1][..]));
/// let values = doubled.evaluate(&batch.project(doubled.columns())?)?;
/// assert_eq!(values.as_primitive::<Int64Type>().values(), &[4, 10]);
/// # }
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct BoundExpr {
    /// It means the same on any rows.
    expr: Expr,
    fields: Fields,
    columns: Vec<usize>,
    /// `None` for JSON.
    result: Option<DataType>,
    field: Field,
}

impl Expr {
    /// Binds it to a table's columns. SQL that names a column that is not there, or that the dialect refuses
    /// for these types, is an error here, before any row is read.
    pub fn bind(&self, schema: &Schema) -> Result<BoundExpr> {
        let fields = schema.fields().clone();
        let bound = self.bound_to(Some(&fields))?;
        let result = bound.arrow_type(&fields);
        Ok(BoundExpr {
            columns: self.columns_read(&fields)?,
            field: to_arrow::field(&self.text, result.as_ref()),
            expr: Self { meaning: Meaning::Bound(bound), ..self.clone() },
            fields,
            result,
        })
    }
}

impl BoundExpr {
    /// The type of what [`Self::evaluate`] gives: that of the SQL value, or for JSON the storage of
    /// [`JsonType`](crate::JsonType). A decimal whose places only its value decides, such as a quotient in
    /// PostgreSQL, is given as an exact JSON number.
    pub fn data_type(&self) -> &DataType {
        self.field.data_type()
    }

    /// The same as a field that is named by the expression's text. JSON has its extension type.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// The indices of the columns that it reads, in order. A batch needs no others.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// Its value on each row. The first row on which it fails, or whose value the type cannot hold, is an error.
    pub fn evaluate(&self, batch: &RecordBatch) -> Result<ArrayRef> {
        let mut scope = self.expr.scope(self.input(batch)?)?;
        let values = self.expr.values_in(&mut scope)?;
        all_or_nothing((values, scope.into_failures()))?.to_arrow(self.result.as_ref())
    }

    /// It as a predicate on each row, as `WHERE` would take it.
    pub fn test(&self, batch: &RecordBatch) -> Result<Mask> {
        self.expr.test(self.input(batch)?)
    }

    /// Columns are found by their names.
    fn input<'a>(&'a self, batch: &'a RecordBatch) -> Result<Input<'a>> {
        for bound in self.columns.iter().map(|&index| &self.fields[index]) {
            let is_alike = |found: &Field| {
                found.data_type() == bound.data_type() && found.extension_type_name() == bound.extension_type_name()
            };
            if !batch.schema_ref().fields().iter().any(|found| found.name() == bound.name() && is_alike(found)) {
                let (name, data_type) = (bound.name(), bound.data_type());
                return Err(Error::argument(format!(
                    "the batch lacks the column {name:?} of {data_type}, to which `{self}` is bound"
                )));
            }
        }
        Ok(Input::of_table(batch, &self.fields))
    }
}

/// The text that was parsed.
impl fmt::Display for BoundExpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.expr.fmt(f)
    }
}

impl fmt::Debug for BoundExpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BoundExpr")
            .field("expr", &self.expr)
            .field("data_type", self.data_type())
            .finish_non_exhaustive()
    }
}
