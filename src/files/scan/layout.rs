//! The three shapes in which rows travel as record batches.

use std::sync::{Arc, LazyLock};

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, LargeBinaryArray, RecordBatch};
use arrow_buffer::{Buffer, OffsetBuffer};
use arrow_schema::extension::{EXTENSION_TYPE_METADATA_KEY, EXTENSION_TYPE_NAME_KEY, ExtensionType, Json};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use crate::column::stored_as;
use crate::value::print::{Style, print, print_string};
use crate::{Error, Input, JsonType, Result, Value, parallel};

/// Field metadata on the only column of a table whose rows are JSON values, and not records.
const DOCUMENT_KEY: &str = "jsonord.row";

static LINES: LazyLock<SchemaRef> =
    LazyLock::new(|| Arc::new(Schema::new(vec![Field::new("line", DataType::LargeBinary, false)])));

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// One column of text rows, each ending in a line feed, so that its bytes are JSON Lines.
    Lines,
    /// One JSON column that is the row.
    Documents,
    Records,
}

impl Layout {
    pub(super) fn of_table(schema: &Schema) -> Self {
        match &schema.fields()[..] {
            [only] if only.metadata().contains_key(DOCUMENT_KEY) && stored_as(only).is_some() => Self::Documents,
            _ => Self::Records,
        }
    }

    pub fn input(self, rows: &RecordBatch) -> Input<'_> {
        match self {
            Self::Lines => Input::text(rows.column(0)),
            Self::Documents => Input::stored(rows.schema_ref().field(0), rows.column(0)),
            Self::Records => rows.into(),
        }
    }
}

pub(super) fn lines_schema() -> SchemaRef {
    LINES.clone()
}

pub(crate) fn of_lines(lines: LargeBinaryArray) -> Result<RecordBatch> {
    Ok(RecordBatch::try_new(LINES.clone(), vec![Arc::new(lines)])?)
}

pub(crate) fn lines((offsets, bytes): (OffsetBuffer<i64>, Buffer)) -> Result<RecordBatch> {
    of_lines(LargeBinaryArray::try_new(offsets, bytes, None)?)
}

/// A line for each row, with an object of its members.
pub(crate) fn objects<'a, M: Iterator<Item = (&'a str, Value<'a>)>>(
    len: usize,
    members: impl Fn(usize) -> M + Sync + Send,
) -> Result<RecordBatch> {
    lines(parallel::strings_by_row(len, |row, out| {
        out.push(b'{');
        for (nth, (name, value)) in members(row).enumerate() {
            out.extend((nth > 0).then_some(b','));
            print_string(name.as_bytes(), out);
            out.push(b':');
            print(value, Style::Compact, out);
        }
        out.extend_from_slice(b"}\n");
    }))
}

pub(crate) fn bytes_of_lines(batch: &RecordBatch) -> &[u8] {
    let lines = batch.column(0).as_binary::<i64>();
    &lines.value_data()[lines.value_offsets()[0] as usize..lines.value_offsets()[batch.num_rows()] as usize]
}

pub(crate) fn as_document(mut field: Field) -> Field {
    field.metadata_mut().insert(DOCUMENT_KEY, "true");
    field
}

pub(crate) fn documents(field: Field, column: ArrayRef) -> Result<RecordBatch> {
    Ok(RecordBatch::try_new(Arc::new(Schema::new(vec![as_document(field)])), vec![column])?)
}

/// Set beside the `arrow.json` type on a column that only a flag made JSON.
pub(crate) const NAMED_KEY: &str = "jsonord.named";

pub(crate) fn as_json_text(mut field: Field) -> Field {
    field.metadata_mut().insert(EXTENSION_TYPE_NAME_KEY, Json::NAME);
    field.metadata_mut().insert(EXTENSION_TYPE_METADATA_KEY, "");
    field
}

/// The schema with the columns that were named as JSON marked so.
pub(super) fn with_json_columns(schema: &Schema, json_columns: &[String]) -> Result<SchemaRef> {
    let mut fields = schema.fields().to_vec();
    for field in fields.iter().filter(|field| field.extension_type_name() == Some(JsonType::NAME)) {
        field
            .try_extension_type::<JsonType>()
            .map_err(|error| Error::from(error).with_context(format_args!("column {:?}", field.name())))?;
    }
    for name in json_columns {
        let Some((index, field)) = schema.column_with_name(name) else { continue };
        let stored = if let DataType::Dictionary(_, values) = field.data_type() { values } else { field.data_type() };
        if stored_as(field).is_none() {
            if !stored.is_string() && !stored.is_binary() {
                return Err(Error::argument(format!(
                    "column {name:?} is {}, which cannot hold JSON text",
                    field.data_type()
                )));
            }
            let mut field = as_json_text(field.clone());
            field.metadata_mut().insert(NAMED_KEY, "");
            fields[index] = Arc::new(field);
        }
    }
    Ok(Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone())))
}
