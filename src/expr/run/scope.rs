//! The rows on which expressions run, and how their parts become JSON columns.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, StructArray};
use arrow_schema::{DataType, Field, Fields};

use crate::column::ingest::{Ingest, OnInvalid};
use crate::column::row_texts::texts_of;
use crate::column::scalars::rounded_off_nanos;
use crate::column::{Conversion, Failures, Parts, first_of_each_row, in_column, needs_order_form, stored_as};
use crate::expr::path::{Leg, Path};
use crate::value::Projection;
use crate::{Error, JsonArray, Result};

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
pub struct Input<'a>(Rows<'a>);

#[derive(Clone, Copy, Debug)]
enum Rows<'a> {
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
        Self(Rows::Text(texts))
    }

    /// The columns, if the rows are records.
    pub(crate) fn fields(self) -> Option<&'a Fields> {
        if let Rows::Table(batch) = self.0 { Some(batch.schema_ref().fields()) } else { None }
    }

    #[cfg(feature = "files")]
    pub(crate) fn stored(field: &'a Field, column: &'a dyn Array) -> Self {
        Self(Rows::Stored(field, column))
    }
}

impl<'a> From<&'a JsonArray> for Input<'a> {
    fn from(column: &'a JsonArray) -> Self {
        Self(Rows::Encoded(column))
    }
}

impl<'a> From<&'a RecordBatch> for Input<'a> {
    fn from(batch: &'a RecordBatch) -> Self {
        Self(Rows::Table(batch))
    }
}

/// One batch, shared by the expressions that run on it.
pub(crate) struct Scope<'a> {
    pub len: usize,
    pub failures: Failures,
    conversion: Conversion,
    wanted: Projection,
    reads_trimmed: bool,
    table: Option<&'a RecordBatch>,
    /// The columns of a table that have been read.
    columns: HashMap<usize, Parts>,
    rows: Option<Parts>,
}

impl<'a> Scope<'a> {
    #[cfg(feature = "spill")]
    pub fn of_whole_rows(input: Input<'a>, conversion: Conversion) -> Result<Self> {
        Self::new(input, conversion, Projection::Whole, false)
    }

    /// With `reads_trimmed`, the objects around the wanted members are built too.
    pub(crate) fn new(
        input: Input<'a>,
        conversion: Conversion,
        wanted: Projection,
        reads_trimmed: bool,
    ) -> Result<Self> {
        let ingest = Ingest { rules: conversion.text, wanted: &wanted, on_invalid: OnInvalid::Report };
        let whole = |(rows, failures)| Some((Parts::whole(rows), failures));
        let (len, read) = match input.0 {
            Rows::Encoded(column) => (column.len(), whole((column.clone(), Vec::new()))),
            Rows::Table(batch) => (batch.num_rows(), None),
            Rows::Text(texts) if reads_trimmed => (texts.len(), whole(ingest.array(texts)?)),
            Rows::Text(texts) => (texts.len(), Some(ingest.parts(texts.len(), &*texts_of(texts)?))),
            #[cfg(feature = "files")]
            Rows::Stored(field, column) if reads_trimmed => {
                (column.len(), whole(conversion.projected(field, column, &wanted)?))
            }
            #[cfg(feature = "files")]
            Rows::Stored(field, column) => (column.len(), Some(conversion.parts(field, column, &wanted)?)),
        };
        let table = if let Rows::Table(batch) = input.0 { Some(batch) } else { None };
        let (rows, failures) = read.map_or((None, Vec::new()), |(rows, failures)| (Some(rows), failures));
        Ok(Self { len, failures, conversion, wanted, reads_trimmed, table, columns: HashMap::new(), rows })
    }

    /// The first failure of each row that failed, in row order.
    pub fn into_failures(self) -> Failures {
        first_of_each_row(self.failures)
    }

    pub(crate) fn note<T>(&mut self, (result, mut failures): (T, Failures)) -> T {
        self.failures.append(&mut failures);
        result
    }

    /// A table's records are built only if something asks for them.
    fn rows(&mut self) -> Result<&Parts> {
        if let (None, Some(table)) = (&self.rows, self.table) {
            let (field, records) = as_struct(table);
            let converted = self.conversion.without_operand_cast().projected(&field, &records, &self.wanted)?;
            self.rows = Some(Parts::whole(self.note(converted)));
        }
        self.rows.as_ref().ok_or_else(not_read)
    }

    /// `$` of each row.
    pub fn roots(&mut self) -> Result<JsonArray> {
        Ok(self.rows()?.holding(&[]).ok_or_else(not_read)?.0.clone())
    }

    /// The column of a table with which `path` starts.
    fn column_of(&self, path: &Path) -> Option<(&'a RecordBatch, Option<usize>)> {
        let (table, name) = self.table.zip(path.leading_keys().next())?;
        Some((table, table.schema_ref().fields().iter().position(|field| field.name().as_bytes() == name)))
    }

    pub(crate) fn select(&mut self, path: &Path) -> Result<JsonArray> {
        let selected = match self.column_of(path) {
            None => select_in(self.rows()?, path)?,
            Some((_, None)) => (JsonArray::repeat(None, self.len), Vec::new()),
            Some((table, Some(index))) => {
                if !self.columns.contains_key(&index) {
                    let field = table.schema_ref().field(index);
                    let wanted = self.wanted.member(field.name().as_bytes()).unwrap_or(&Projection::Whole);
                    let (conversion, column) = (self.conversion.without_operand_cast(), table.column(index));
                    let read = match self.reads_trimmed {
                        true => conversion
                            .projected(field, column, wanted)
                            .map(|(rows, failed)| (Parts::whole(rows), failed)),
                        false => conversion.parts(field, column, wanted),
                    };
                    let parts = self.note(in_column(field.name(), read)?);
                    self.columns.insert(index, parts);
                }
                select_in(&self.columns[&index], &path.after(1))?
            }
        };
        Ok(self.note(selected))
    }

    /// The same rows with stand-ins for the ordinary values at `path`, if the JSON form of any would misorder it.
    pub(crate) fn for_order(&self, path: &Path) -> Result<Option<Self>> {
        let Some(table) = self.table else { return Ok(None) };
        let (mut conversion, mut wanted) = (self.conversion, Projection::NOTHING);
        conversion.scalars.for_order = true;
        wanted.include(path.leading_keys());
        let scope = Self::new(table.into(), conversion, wanted, self.reads_trimmed)?;
        Ok(needs_order_form(&as_struct(table).0, &scope.wanted).then_some(scope))
    }

    /// What the dialect's typed scalars round off the times at `path`, if it names an ordinary field.
    pub(crate) fn rounded_off_nanos(&self, path: &Path) -> Result<Option<Vec<i16>>> {
        let Some(table) = self.table.filter(|_| path.is_members() && self.conversion.scalars.typed) else {
            return Ok(None);
        };
        let (mut field, records) = as_struct(table);
        let mut array: ArrayRef = Arc::new(records);
        for key in path.leading_keys() {
            let records = array.as_struct_opt().filter(|_| stored_as(&field).is_none());
            let Some(records) = records else { return Ok(None) };
            let found = records.fields().iter().position(|field| field.name().as_bytes() == key);
            let Some(index) = found else { return Ok(None) };
            (field, array) = ((*records.fields()[index]).clone(), records.column(index).clone());
        }
        rounded_off_nanos(&field, &array)
    }

    /// A column of dates or times as typed scalars, whatever the dialect.
    pub(crate) fn temporal_column(&mut self, name: &str) -> Result<JsonArray> {
        let (table, index) =
            self.table.and_then(|table| Some((table, table.schema_ref().index_of(name).ok()?))).ok_or_else(not_read)?;
        let mut conversion = self.conversion;
        conversion.scalars.typed = true;
        Ok(self.note(in_column(name, conversion.column(table.schema_ref().field(index), table.column(index)))?))
    }

    /// Whether `path` leads to a field of a table that neither holds JSON nor lies in one that does.
    pub(crate) fn is_ordinary(&self, path: &Path) -> bool {
        let Some(mut fields) = self.fields() else { return false };
        for key in path.leading_keys() {
            match fields
                .iter()
                .find(|field| field.name().as_bytes() == key)
                .map(|field| (stored_as(field), field.data_type()))
            {
                Some((None, DataType::Struct(inner))) => fields = inner,
                found => return found.is_some_and(|(stored, _)| stored.is_none()),
            }
        }
        false
    }

    /// The columns, if the rows are records.
    pub(crate) fn fields(&self) -> Option<&'a Fields> {
        self.table.map(|table| table.schema_ref().fields())
    }

    /// A whole column as JSON.
    pub fn whole_column(&mut self, table: &RecordBatch, index: usize) -> Result<JsonArray> {
        let field = table.schema_ref().field(index);
        Ok(self.note(in_column(field.name(), self.conversion.column(field, table.column(index)))?))
    }

    /// The index of the column that `path` names whole, if that column does not hold JSON.
    pub(crate) fn ordinary_column(&self, path: &Path) -> Option<usize> {
        let (table, index) = self.column_of(path).filter(|_| matches!(path.legs[..], [Leg::Member(_)]))?;
        index.filter(|&index| stored_as(table.schema_ref().field(index)).is_none())
    }

    /// An ordinary column, as the dialect casts it for a comparison with JSON.
    pub(crate) fn cast_operand(&mut self, index: usize) -> Result<Option<JsonArray>> {
        match self.table {
            Some(table) if self.conversion.casts_operand => self.whole_column(table, index).map(Some),
            _ => Ok(None),
        }
    }

    pub fn table(&self) -> Option<&'a RecordBatch> {
        self.table
    }
}

fn as_struct(table: &RecordBatch) -> (Field, StructArray) {
    let records = StructArray::from(table.clone());
    (Field::new("", records.data_type().clone(), false), records)
}

fn select_in(parts: &Parts, path: &Path) -> Result<(JsonArray, Failures)> {
    let keys: Vec<_> = path.leading_keys().collect();
    let (part, followed) = parts.holding(&keys).ok_or_else(not_read)?;
    Ok(path.after(followed).column(part))
}

fn not_read() -> Error {
    Error::argument("the expression is not among those for which the rows were read")
}
