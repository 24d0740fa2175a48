//! What the Python package needs beyond the public interface. It is not part of that interface.

mod reach;
mod writer;

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, SchemaRef};

pub use self::reach::{Reach, Wanted};
pub use self::writer::{ColumnWriter, Container, Written};
pub use crate::cli::hosted::{FileFlags, parse_expr, parse_keys, run_command, with_leniency};
use crate::column::stored_as;
use crate::files::scan::layout::{self, Layout};
use crate::files::scan::{BadRows, InMemory, InputFile, OnError, Scan};
pub use crate::files::stage::collect::{joined_rows, kept_rows, sorted_rows, stored_keys, truths, values};
use crate::{Diff, Error, JsonArray, JsonScalar, JsonType, Result};

/// Whether the column is one of JSON values, in any of the types that hold them.
pub fn holds_json(field: &Field) -> bool {
    stored_as(field).is_some()
}

/// Whether it is a type of strings, perhaps in a dictionary.
pub fn is_text(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => is_text(values),
        other => other.is_string(),
    }
}

/// The scan, of these records and no files. `name` tells them from another input, and may be empty.
pub fn with_records(mut scan: Scan, name: &str, schema: SchemaRef, batches: Vec<RecordBatch>) -> Result<Scan> {
    scan.held = Some(InMemory::new(InputFile::in_memory(name, Layout::Records, schema)?, batches));
    Ok(scan)
}

/// The same with a column whose values are the rows. Strings are JSON text.
pub fn with_column(mut scan: Scan, name: &str, field: &Field, chunks: &[ArrayRef]) -> Result<Scan> {
    let mut field = field.clone().with_name("json").with_nullable(true);
    let mut chunks = chunks.to_vec();
    if is_text(field.data_type()) {
        field = layout::as_json_text(field);
    } else if !holds_json(&field) {
        let mut first_row = 0;
        for chunk in &mut chunks {
            let values = JsonArray::from_arrow(&field, chunk, scan.options.dialect);
            *chunk = Arc::new(values.map_err(|error| error.offset_rows(first_row))?.to_storage());
            first_row += chunk.len();
        }
        field = JsonType::field("json");
    }
    let schema = layout::documents(field.clone(), arrow_array::new_empty_array(field.data_type()))?.schema();
    let batches = chunks.into_iter().map(|chunk| RecordBatch::try_new(schema.clone(), vec![chunk]));
    let batches = batches.collect::<Result<_, _>>()?;
    scan.held = Some(InMemory::new(InputFile::in_memory(name, Layout::Documents, schema)?, batches));
    Ok(scan)
}

/// The columns of the first file, each with whether it is plain text. A pipe is not looked at, and JSON rows have none.
pub fn columns_of(scan: &Scan) -> Result<Vec<(String, bool)>> {
    let file = scan.first_file()?;
    let fields = file.iter().filter_map(|file| file.fields()).flatten();
    Ok(fields.map(|field| (field.name().clone(), is_text(field.data_type()) && !holds_json(field))).collect())
}

/// What the command says of the rows that it passed over, if there were any.
pub fn account_of(bad_rows: &BadRows, on_error: OnError) -> Option<String> {
    bad_rows.account(on_error)
}

/// The diff with a key and a predicate, each for both sides.
pub fn diff_of(
    mut diff: Diff,
    keys: Option<[&str; 2]>,
    predicates: Option<[&str; 2]>,
    variables: &[(&str, JsonScalar)],
) -> Result<(Diff, Option<String>)> {
    if let Some(keys) = keys {
        diff = diff.by_with(keys, variables)?;
    }
    if let Some(predicates) = predicates {
        diff = diff.filter_with(predicates, variables)?;
    }
    let warning = diff.exprs().find_map(|expr| expr.warning().map(String::from));
    Ok((diff, warning))
}

/// The error for a value that has no JSON form.
pub fn bad_value(message: String) -> Error {
    Error::value(message)
}
