//! Rows in the form that the output takes: JSON Lines, or a table with JSON in a chosen type.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, RecordBatch, StringArray};
use arrow_schema::extension::{EXTENSION_TYPE_METADATA_KEY, EXTENSION_TYPE_NAME_KEY};
use arrow_schema::{DataType, Field, Schema};

use super::Sink;
use crate::column::cells::CellType;
use crate::column::declared::SqlType;
use crate::column::declared::stand_ins::rows_with_stand_ins;
use crate::column::ingest::{Ingest, OnInvalid};
use crate::column::row_texts::texts_of;
use crate::column::{Conversion, Failures, Stored, batch, first_of_each_row, in_column, stored_as};
use crate::files::scan::layout::{self, Layout, NAMED_KEY, as_json_text};
use crate::files::scan::{Chunk, Heading, OnError, ReadOptions};
use crate::value::print::{Style, print};
use crate::value::{Projection, Surrogates, Text, TextRules};
use crate::{Dialect, JsonArray, JsonType, Result, Value, parallel};

/// The type of the JSON columns in Arrow IPC or Parquet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JsonAs {
    /// Text, of the type `arrow.json` or Parquet's JSON, which other tools read.
    Text,
    /// The binary [`JsonType`], which needs no parsing.
    Jsonord,
    /// Parquet Variant.
    Variant,
}

#[derive(Clone, Copy)]
pub(crate) struct Renderer<'s> {
    sink: &'s Sink,
    as_lines: bool,
    /// Whether jsonord's own columns, and text that a flag named, become `arrow.json` by default.
    converts: bool,
    /// Whether JSON rows may have had strings replaced by the JSON in them.
    has_json_members: bool,
    dialect: Dialect,
    on_error: OnError,
}

impl<'s> Renderer<'s> {
    /// Unless the sink chooses a type, a table's JSON columns keep theirs.
    pub fn new(sink: &'s Sink, options: &ReadOptions) -> Self {
        Self {
            sink,
            as_lines: sink.is_text(),
            converts: false,
            has_json_members: !options.json_columns.is_empty(),
            dialect: options.dialect,
            on_error: options.on_error,
        }
    }

    /// Unless the sink chooses a type, JSON goes out in one that other tools read.
    pub fn converting(self) -> Self {
        Self { converts: true, ..self }
    }

    /// Whether the output gets rows of text as they stood in the input, and not as expressions saw them.
    fn passes_as_read(&self, heading: Option<&Heading>) -> bool {
        !self.converts && heading.map_or(self.has_json_members, |heading| self.sink.holds_as_read(heading))
    }

    /// Text rows must have been checked. A row that the output cannot hold is a bad row.
    pub fn render(&self, chunk: &mut Chunk) -> Result<()> {
        let file = chunk.place.file.clone();
        let heading = file.heading.as_ref();
        if self.passes_as_read(heading)
            && let Some(texts) = chunk.place.texts_as_read(chunk.rows.num_rows())
        {
            chunk.replace(layout::of_lines(texts)?, Layout::Lines);
        }
        let rendered = match (chunk.layout, self.as_lines) {
            (Layout::Lines, true) => return Ok(()),
            (Layout::Lines, false) => self.lines_as_table(chunk),
            (Layout::Documents, true) => self.documents_as_lines(&chunk.rows),
            (Layout::Records, true) => self.records_as_lines(&chunk.rows),
            (_, false) if heading.is_some() => self.converting().table(&chunk.rows),
            (_, false) => self.table(&chunk.rows),
        };
        let (rows, failures) = rendered.map_err(|error| chunk.place.locate(&error))?;
        let layout = match chunk.layout {
            _ if self.as_lines => Layout::Lines,
            Layout::Lines => Layout::Documents,
            table => table,
        };
        chunk.replace(rows, layout);
        chunk.settle(&failures)
    }

    /// Puts `null` in place of each line that was kept though it is no JSON, for rows that go inside others.
    pub fn null_bad_lines(&self, chunk: &mut Chunk) -> Result<()> {
        if chunk.taken_as_absent.is_empty() {
            return Ok(());
        }
        let lines = chunk.rows.column(0).as_binary::<i64>();
        let (checked, _) =
            Ingest { rules: self.faithful().text, wanted: &Projection::NOTHING, on_invalid: OnInvalid::Ignore }
                .array(lines)?;
        let line = |row| if checked.is_present(row) { lines.value(row) } else { b"null\n" };
        chunk.rows = layout::lines(parallel::strings_by_row(lines.len(), |row, out| out.extend_from_slice(line(row))))?;
        Ok(())
    }

    /// Puts computed values in place of a chunk's rows. They are yet to be rendered.
    pub fn put_values(&self, values: &JsonArray, chunk: &mut Chunk) -> Result<()> {
        if self.as_lines {
            chunk.replace(json_lines(values, &self.sink.absent)?, Layout::Lines);
        } else {
            chunk
                .replace(layout::documents(JsonType::field("json"), Arc::new(values.to_storage()))?, Layout::Documents);
        }
        Ok(())
    }

    /// Passing JSON through must not refuse or change what the dialect merely could not compare.
    fn faithful(&self) -> Conversion {
        let text = TextRules {
            duplicates: self.dialect.rules().text.duplicates,
            surrogates: Surrogates::Keep,
            ..TextRules::NEUTRAL
        };
        Conversion { text, ..Conversion::NEUTRAL }
    }

    fn lines_as_table(&self, chunk: &Chunk) -> Result<(RecordBatch, Failures)> {
        let lines = chunk.rows.column(0).as_binary::<i64>();
        let ingest = |wanted: &Projection| -> Result<JsonArray> {
            Ok(Ingest { rules: self.dialect.rules().text, wanted, on_invalid: OnInvalid::Ignore }.array(lines)?.0)
        };
        if let Some(form @ (JsonAs::Jsonord | JsonAs::Variant)) = self.sink.json_as {
            let Column { field, array, failures } = store(&ingest(&Projection::Whole)?, "json", form)?;
            return Ok((layout::documents(field, array)?, failures));
        }
        let checked = if chunk.taken_as_absent.is_empty() { None } else { Some(ingest(&Projection::NOTHING)?) };
        let text = |row| match &checked {
            Some(checked) if !checked.is_present(row) => None,
            _ => str::from_utf8(lines.value(row)).ok()?.strip_suffix('\n'),
        };
        let texts: StringArray = (0..lines.len()).map(text).collect();
        Ok((layout::documents(as_json_text(Field::new("json", DataType::Utf8, true)), Arc::new(texts))?, Vec::new()))
    }

    fn documents_as_lines(&self, batch: &RecordBatch) -> Result<(RecordBatch, Failures)> {
        let (field, column) = (batch.schema_ref().field(0), batch.column(0));
        let (values, failures) = self.faithful().column(field, column)?;
        if stored_as(field) != Some(Stored::Text) {
            return Ok((json_lines(&values, "null")?, failures));
        }
        let texts = texts_of(column)?;
        let lines = layout::lines(parallel::strings_by_row(values.len(), |row, out| {
            match (values.value(row), texts(row).map(Text::bytes)) {
                (Some(_), Some(text)) if memchr::memchr2(b'\n', b'\r', text).is_none() => out.extend_from_slice(text),
                (value, _) => print(value.unwrap_or(Value::NULL), Style::Compact, out),
            }
            out.push(b'\n');
        }))?;
        Ok((lines, failures))
    }

    /// A column at a time, so that a bad value costs its row no other member.
    fn records_as_lines(&self, batch: &RecordBatch) -> Result<(RecordBatch, Failures)> {
        let mut conversion = Conversion { null_members: true, ..self.faithful() };
        let (mut members, mut failures) = (Vec::new(), Vec::new());
        for (field, column) in batch.schema_ref().fields().iter().zip(batch.columns()) {
            conversion.scalars.names_specials = SqlType::of_field(field).is_some();
            let (values, mut failed) = in_column(field.name(), conversion.column(field, column))?;
            failures.append(&mut failed);
            members.push((field.name(), values, stored_as(field).is_none().then_some(Value::NULL)));
        }
        let lines = layout::objects(batch.num_rows(), |row| {
            members.iter().filter_map(move |(name, values, if_null)| Some((&name[..], values.value(row).or(*if_null)?)))
        });
        Ok((lines?, first_of_each_row(failures)))
    }

    /// The table with its JSON columns in the output's type.
    pub fn table(&self, rows: &RecordBatch) -> Result<(RecordBatch, Failures)> {
        let (mut fields, mut arrays, mut failures) = (Vec::new(), Vec::new(), Vec::new());
        for (field, array) in rows.schema_ref().fields().iter().zip(rows.columns()) {
            let mut column = self.column((**field).clone(), array)?;
            fields.push(column.field);
            arrays.push(column.array);
            failures.append(&mut column.failures);
        }
        let schema = Arc::new(Schema::new_with_metadata(fields, rows.schema_ref().metadata().clone()));
        Ok((batch::new(schema, arrays, rows.num_rows())?, first_of_each_row(failures)))
    }

    fn column(&self, mut field: Field, array: &ArrayRef) -> Result<Column> {
        let unchanged = |field| Ok(Column { field, array: array.clone(), failures: Vec::new() });
        if let Some(cell_type) = CellType::of_field(&field) {
            let ((field, array), failures) = in_column(field.name(), super::cells::typed(&field, array, cell_type))?;
            return Ok(Column { field, array, failures });
        }
        if let Some(rows) = rows_with_stand_ins(&field, array) {
            let (array, failures) = in_column(field.name(), super::cells::without_stand_ins(&field, array, rows))?;
            return Ok(Column { field, array, failures });
        }
        let was_named = field.metadata_mut().remove(NAMED_KEY).is_some();
        let Some(stored) = stored_as(&field) else { return unchanged(field) };
        let by_default = (self.converts && stored != Stored::Variant).then_some(JsonAs::Text);
        match self.sink.json_as.or(by_default) {
            None if was_named => unchanged(without_extension(field)),
            None => unchanged(field),
            Some(JsonAs::Variant) if stored == Stored::Variant => unchanged(field),
            Some(form) => self.converted(field, array, form),
        }
    }

    fn converted(&self, field: Field, array: &ArrayRef, form: JsonAs) -> Result<Column> {
        let mut conversion = self.faithful();
        conversion.scalars.typed = form != JsonAs::Text;
        let is_text_already = stored_as(&field) == Some(Stored::Text) && field.data_type().is_string();
        if form == JsonAs::Text && is_text_already {
            let (checked, failures) =
                in_column(field.name(), conversion.projected(&field, array, &Projection::NOTHING))?;
            if self.on_error != OnError::Absent {
                return Ok(Column { field, array: array.clone(), failures });
            }
            let is_absent: BooleanArray = (0..checked.len()).map(|row| Some(!checked.is_present(row))).collect();
            let array = arrow_select::nullif::nullif(array, &is_absent)?;
            return Ok(Column { field: field.with_nullable(true), array, failures });
        }
        let (values, failures) = in_column(field.name(), conversion.column(&field, array))?;
        let mut column = store(&values, field.name(), form)?;
        column.failures.splice(..0, failures);
        for (key, value) in without_extension(field).metadata().iter() {
            column.field.metadata_mut().insert(key, value);
        }
        Ok(column)
    }
}

/// A column of the output, with the rows that it could not hold.
struct Column {
    field: Field,
    array: ArrayRef,
    failures: Failures,
}

fn without_extension(mut field: Field) -> Field {
    field.metadata_mut().remove(EXTENSION_TYPE_NAME_KEY);
    field.metadata_mut().remove(EXTENSION_TYPE_METADATA_KEY);
    field
}

fn json_lines(values: &JsonArray, absent: &str) -> Result<RecordBatch> {
    layout::lines(parallel::strings_by_row(values.len(), |row, out| {
        match values.value(row) {
            Some(value) => print(value, Style::Compact, out),
            None => out.extend_from_slice(absent.as_bytes()),
        }
        out.push(b'\n');
    }))
}

fn store(values: &JsonArray, name: &str, form: JsonAs) -> Result<Column> {
    Ok(match form {
        JsonAs::Text => Column {
            field: as_json_text(Field::new(name, DataType::Utf8, true)),
            array: arrow_cast::cast(&values.to_text(), &DataType::Utf8)?,
            failures: Vec::new(),
        },
        JsonAs::Jsonord => {
            Column { field: JsonType::field(name), array: Arc::new(values.to_storage()), failures: Vec::new() }
        }
        JsonAs::Variant => {
            let ((field, variant), failures) = values.to_variant_leniently(name);
            Column { field, array: Arc::new(variant), failures }
        }
    })
}
