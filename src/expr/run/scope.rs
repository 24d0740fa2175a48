//! Reads of one batch what its expressions need.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, StructArray};
use arrow_buffer::BooleanBuffer;
use arrow_schema::{DataType, Field, Fields};

use super::call::as_condition;
use super::cells::read_cells;
use super::input::Rows;
use super::program::{Objects, Program, Source};
use crate::column::cells::CellType;
use crate::column::ingest::{Ingest, OnInvalid};
use crate::column::row_texts::texts_of;
use crate::column::scalars::rounded_off_nanos;
use crate::column::units::units_differ;
use crate::column::{
    Conversion, Failures, Parts, Stored, first_of_each_row, in_column, needs_order_form, rows_without, stored_as,
};
use crate::expr::path::{Leg, Path};
use crate::expr::typed::types::Type;
use crate::kernel::vector::{Dictionary, Reading, Vector, VectorKind};
use crate::value::Projection;
use crate::{Error, Input, JsonArray, Mask, Op, Result};

/// One batch, shared by the expressions that run on it.
pub(crate) struct Scope<'a> {
    pub len: usize,
    pub failures: Failures,
    input: Input<'a>,
    conversion: Conversion,
    wanted: Projection,
    objects: Objects,
    table: Option<&'a RecordBatch>,
    /// The columns of a table that have been read.
    columns: HashMap<usize, Parts>,
    rows: Option<Parts>,
    /// Trimmed rows of which those that are alike stand once, and where each row's is. `rows` is made of them if need be.
    unlike_rows: Option<Dictionary>,
}

impl<'a> Scope<'a> {
    #[cfg(feature = "spill")]
    pub fn of_whole_rows(input: Input<'a>, conversion: Conversion) -> Result<Self> {
        Self::new(input, conversion, Projection::Whole, Objects::Skipped)
    }

    pub(crate) fn new(input: Input<'a>, conversion: Conversion, wanted: Projection, objects: Objects) -> Result<Self> {
        let ingest = Ingest { rules: conversion.text, wanted: &wanted, on_invalid: OnInvalid::Report };
        let whole = |(rows, failures)| Some((Parts::whole(rows), failures));
        let is_trimmed = matches!(wanted, Projection::Members(_));
        let mut unlike_rows = None;
        let mut failures = Vec::new();
        let (len, read) = match input.rows {
            Rows::Encoded(column) => (column.len(), whole((column.clone(), Vec::new()))),
            Rows::Table(batch) => (batch.num_rows(), None),
            Rows::Text(texts) if objects == Objects::Built && is_trimmed && u32::try_from(texts.len()).is_ok() => {
                let (rows, leaders);
                ((rows, leaders), failures) = ingest.unlike_rows(texts.len(), &*texts_of(texts)?);
                let are_all_unlike = (0..).zip(&leaders).all(|(row, &leader)| row == leader);
                let values = Arc::new(Vector::Json(rows.clone()));
                unlike_rows = Some(Dictionary { keys: leaders.into(), values, value_count: texts.len() })
                    .filter(|_| !are_all_unlike);
                (texts.len(), whole((rows, Vec::new())).filter(|_| are_all_unlike))
            }
            Rows::Text(texts) if objects == Objects::Built => (texts.len(), whole(ingest.array(texts)?)),
            Rows::Text(texts) => (texts.len(), Some(ingest.parts(texts.len(), &*texts_of(texts)?))),
            #[cfg(feature = "files")]
            Rows::Stored(field, column) if builds_objects(objects, field) => {
                (column.len(), whole(conversion.projected(field, column, &wanted)?))
            }
            #[cfg(feature = "files")]
            Rows::Stored(field, column) => (column.len(), Some(conversion.parts(field, column, &wanted)?)),
        };
        let table = if let Rows::Table(batch) = input.rows { Some(batch) } else { None };
        let (rows, failed) = read.unzip();
        failures.extend(failed.into_iter().flatten());
        Ok(Self {
            len,
            failures,
            input,
            conversion,
            wanted,
            objects,
            table,
            columns: HashMap::new(),
            rows,
            unlike_rows,
        })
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
        if let (None, Some(unlike)) = (&self.rows, &self.unlike_rows) {
            self.rows = Some(Parts::whole(unlike.values.take(&unlike.keys).into_json(self.len)));
        }
        self.rows.as_ref().ok_or_else(not_read)
    }

    /// `$` of each row.
    #[cfg(feature = "spill")]
    pub fn roots(&mut self) -> Result<JsonArray> {
        Ok(self.rows()?.holding(&[]).ok_or_else(not_read)?.0.clone())
    }

    /// The column of a table with which `path` starts.
    fn column_of(&self, path: &Path) -> Option<(&'a RecordBatch, Option<usize>)> {
        let (table, name) = self.table.zip(path.leading_keys().next())?;
        Some((table, table.schema_ref().fields().iter().position(|field| field.name().as_bytes() == name)))
    }

    /// The parts in which `path` is to be followed, and what is left of it there. `None` if its column is lacking.
    fn parts_for(&mut self, path: &Path) -> Result<Option<(&Parts, Path)>> {
        let (table, index) = match self.column_of(path) {
            None => return Ok(Some((self.rows()?, path.clone()))),
            Some((_, None)) => return Ok(None),
            Some((table, Some(index))) => (table, index),
        };
        if !self.columns.contains_key(&index) {
            let field = table.schema_ref().field(index);
            let wanted = self.wanted.member(field.name().as_bytes()).unwrap_or(&Projection::Whole);
            let (conversion, column) = (self.conversion.without_operand_cast(), table.column(index));
            let read = match builds_objects(self.objects, field) {
                true => conversion.projected(field, column, wanted).map(|(rows, failed)| (Parts::whole(rows), failed)),
                false => conversion.parts(field, column, wanted),
            };
            let parts = self.note(in_column(field.name(), read)?);
            self.columns.insert(index, parts);
        }
        Ok(Some((&self.columns[&index], path.after(1))))
    }

    fn select_json(&mut self, path: &Path) -> Result<JsonArray> {
        let Some((parts, rest)) = self.parts_for(path)? else { return Ok(JsonArray::repeat(None, self.len)) };
        let selected = select_in(parts, &rest)?;
        Ok(self.note(selected))
    }

    fn presence(&mut self, path: &Path) -> Result<BooleanBuffer> {
        let noted =
            self.parts_for(path)?.and_then(|(parts, rest)| parts.presence(&Vec::from_iter(rest.leading_keys())));
        noted.map_or_else(|| Ok(Vector::Json(self.select_json(path)?).present(self.len)), Ok)
    }

    /// The same rows with stand-ins for the ordinary values at `path`, if the JSON form of any would misorder it.
    pub(crate) fn for_order(&self, path: &Path) -> Result<Option<Self>> {
        let Some(table) = self.table else { return Ok(None) };
        let (mut conversion, mut wanted) = (self.conversion, Projection::NOTHING);
        conversion.scalars.for_order = true;
        wanted.include(path.leading_keys());
        let scope = Self::new(self.input, conversion, wanted, self.objects)?;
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

    /// Whether `path` leads to a field of a table that neither holds JSON nor lies in one that does.
    fn is_ordinary(&self, path: &Path) -> bool {
        let Some(mut fields) = self.table.map(|table| table.schema_ref().fields()) else { return false };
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
    pub fn fields(&self) -> Option<&'a Fields> {
        self.input.fields()
    }

    /// A row on which the program fails is absent, and noted.
    pub fn run(&mut self, program: &Program, kind: VectorKind) -> Result<Vector> {
        let known_failures = self.failures.len();
        let sources = program.sources.iter().map(|source| self.read(source, program)).collect::<Result<Vec<_>>>()?;
        let results = program.run(&sources, self.len, self.input.max_bytes)?;
        let values = self.note(results);
        Ok(match rows_without(&self.failures[known_failures..], self.len) {
            Some(sound) => Vector::merge(vec![(sound, values)], kind, self.len),
            None => values,
        })
    }

    fn read(&mut self, source: &Source, program: &Program) -> Result<Vector> {
        match source {
            Source::Trimmed(path, _) if path.legs.is_empty() && self.unlike_rows.is_some() => {
                self.unlike_rows.clone().map(Vector::Dictionary).ok_or_else(not_read)
            }
            Source::Path(path) | Source::Trimmed(path, _) => self.select(path),
            Source::Presence(path) => Ok(Vector::Truths(Mask::of_bits(self.presence(path)?))),
            Source::Column(name, ty) => self.sql_column(name, *ty),
            Source::Compared(path, other) => self.compared(path, other.as_ref()),
            Source::Condition(path) => {
                let values = self.select(path)?;
                let mask = match self.is_ordinary(path) {
                    true => self.note(as_condition(
                        &values,
                        &BooleanBuffer::new_set(self.len),
                        program.config,
                        program.rules,
                    )),
                    false => values.compare(Op::NotEq, &Vector::Scalar(0.into()), program.config, self.len)?,
                };
                Ok(Vector::Truths(mask))
            }
            Source::Captured(_) => Err(not_read()),
        }
    }

    fn select(&mut self, path: &Path) -> Result<Vector> {
        let reading = Reading { has_times: self.conversion.scalars.typed, ignores_sign: false };
        let typed = self.leaf(path).and_then(|(field, array)| Vector::of_column(field, array, reading));
        typed.map_or_else(|| self.select_json(path).map(Vector::Json), Ok)
    }

    /// The field of a table that `path` names, where no struct on the way is null or has its name twice.
    fn leaf(&self, path: &Path) -> Option<(&'a Field, &'a ArrayRef)> {
        let (table, index) = self.column_of(path).filter(|_| path.is_members())?;
        let mut found = (table.schema_ref().field(index?), table.column(index?));
        for key in path.leading_keys().skip(1) {
            let records =
                found.1.as_struct_opt().filter(|records| stored_as(found.0).is_none() && records.null_count() == 0)?;
            let mut named =
                records.fields().iter().zip(records.columns()).filter(|(field, _)| field.name().as_bytes() == key);
            let (field, column) = named.next().filter(|_| named.next().is_none())?;
            found = (field, column);
        }
        Some(found)
    }

    fn sql_column(&mut self, name: &str, ty: Type) -> Result<Vector> {
        let table = self.table.ok_or_else(not_read)?;
        let Some((index, field)) = table.schema_ref().column_with_name(name) else { return Ok(Vector::ABSENT) };
        let column = table.column(index);
        if let Some(cell_type) = CellType::of_field(field) {
            return Ok(self.note(in_column(name, Ok(read_cells(column.as_string(), cell_type)))?));
        }
        let mut conversion = self.conversion.without_operand_cast();
        conversion.scalars.typed |= ty.is_temporal();
        let reading = Reading {
            has_times: ty.is_temporal(),
            ignores_sign: matches!(ty, Type::Integer(_)) && ty != Type::UNSIGNED,
        };
        match Vector::of_column(field, column, reading) {
            Some(values) => Ok(values),
            None => self.converted(table, index, conversion).map(Vector::Json),
        }
    }

    /// StarRocks casts an ordinary column that meets JSON, and two times are written in one unit.
    fn compared(&mut self, path: &Path, other: Option<&Path>) -> Result<Vector> {
        let Some((table, index)) = self.table.zip(self.ordinary_column(path)) else { return self.select(path) };
        let field = |index| table.schema_ref().field(index);
        let conversion = match other.and_then(|other| self.ordinary_column(other)) {
            Some(other) if units_differ(field(index), field(other)) => {
                self.conversion.without_operand_cast().between(field(index), field(other))
            }
            None if self.conversion.casts_operand => self.conversion,
            _ => return self.select(path),
        };
        self.converted(table, index, conversion).map(Vector::Json)
    }

    fn converted(&mut self, table: &RecordBatch, index: usize, conversion: Conversion) -> Result<JsonArray> {
        let field = table.schema_ref().field(index);
        Ok(self.note(in_column(field.name(), conversion.column(field, table.column(index)))?))
    }

    /// A whole column as JSON.
    pub fn whole_column(&mut self, table: &RecordBatch, index: usize) -> Result<JsonArray> {
        self.converted(table, index, self.conversion)
    }

    /// The index of the column that `path` names whole, if that column does not hold JSON.
    fn ordinary_column(&self, path: &Path) -> Option<usize> {
        let (table, index) = self.column_of(path).filter(|_| matches!(path.legs[..], [Leg::Member(_)]))?;
        index.filter(|&index| stored_as(table.schema_ref().field(index)).is_none())
    }

    pub fn table(&self) -> Option<&'a RecordBatch> {
        self.table
    }
}

/// Only the reader of text can note where objects are without building them.
fn builds_objects(objects: Objects, field: &Field) -> bool {
    objects == Objects::Built || (objects == Objects::Noted && stored_as(field) != Some(Stored::Text))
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
