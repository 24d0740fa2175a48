//! The rows on which expressions run.

use arrow_array::{Array, RecordBatch};
#[cfg(feature = "files")]
use arrow_schema::Field;
use arrow_schema::Fields;

use crate::JsonArray;

/// The rows on which an [`Expr`](crate::Expr) runs. A `&JsonArray` and a `&RecordBatch` both convert to it.
///
/// In a column, `$` is the row's value. In a batch, `$` is the record, so a column is `$.name`;
/// only the columns that the expression names are read.
///
/// ```
/// # use jsonord::*;
/// let batch = arrow_array::record_batch!(("age", Int32, [17, 40]))?;
/// assert_eq!(Expr::parse("$.age > 18", Dialect::Mysql8)?.test(&batch)?.truth(1), Truth::True);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    pub(super) rows: Rows<'a>,
    /// The columns of the whole table, of which a batch may have only some.
    columns: Option<&'a Fields>,
    /// The size of a result past which the caller would rather pass fewer rows.
    pub(super) max_bytes: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Rows<'a> {
    Encoded(&'a JsonArray),
    Text(&'a dyn Array),
    Table(&'a RecordBatch),
    /// A column in any of the types that hold JSON.
    #[cfg(feature = "files")]
    Stored(&'a Field, &'a dyn Array),
}

impl<'a> Input<'a> {
    /// An Arrow array of JSON text. All of the text is checked, but only what the expression
    /// reads is encoded, which is faster than [`JsonArray::from_text`] first.
    ///
    /// ```
    /// # use jsonord::*;
    /// let text = arrow_array::StringArray::from(vec![r#"{"a": 1, "b": [2]}"#]);
    /// assert_eq!(Expr::parse("$.b[0]", Dialect::Mysql8)?.evaluate(Input::text(&text))?.to_text().value(0), "2");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn text(texts: &'a dyn Array) -> Self {
        Self::of(Rows::Text(texts))
    }

    fn of(rows: Rows<'a>) -> Self {
        let columns = if let Rows::Table(batch) = rows { Some(batch.schema_ref().fields()) } else { None };
        Self { rows, columns, max_bytes: usize::MAX }
    }

    /// SQL is bound to these columns. The batch has those that are read, in these types.
    pub(crate) fn of_table(batch: &'a RecordBatch, columns: &'a Fields) -> Self {
        Self { columns: Some(columns), ..batch.into() }
    }

    #[cfg(feature = "files")]
    pub(crate) fn with_max_bytes(self, max_bytes: usize) -> Self {
        Self { max_bytes, ..self }
    }

    #[cfg(feature = "spill")]
    pub(crate) fn batch(self) -> Option<&'a RecordBatch> {
        if let Rows::Table(batch) = self.rows { Some(batch) } else { None }
    }

    /// The columns, if the rows are records.
    pub(crate) fn fields(self) -> Option<&'a Fields> {
        self.columns
    }

    #[cfg(feature = "files")]
    pub(crate) fn stored(field: &'a Field, column: &'a dyn Array) -> Self {
        Self::of(Rows::Stored(field, column))
    }
}

impl<'a> From<&'a JsonArray> for Input<'a> {
    fn from(column: &'a JsonArray) -> Self {
        Self::of(Rows::Encoded(column))
    }
}

impl<'a> From<&'a RecordBatch> for Input<'a> {
    fn from(batch: &'a RecordBatch) -> Self {
        Self::of(Rows::Table(batch))
    }
}
