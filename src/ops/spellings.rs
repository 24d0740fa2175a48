//! Numerals in a column of cells that also holds other text. There `3.10` is not `3.1`, though they sort side by side.

use arrow_array::LargeBinaryArray;

use crate::{Expr, JsonArray, Value, parallel};

/// The columns whose numerals are the same only if they are spelt alike.
#[derive(Clone, Debug, Default)]
pub(crate) struct SpeltColumns(pub Vec<String>);

impl SpeltColumns {
    /// What tells apart the equal values of a key that is such a column, or the whole row. It goes last in a sort key.
    pub fn tie_breaks(&self, key: &Expr, values: &JsonArray) -> Option<LargeBinaryArray> {
        if self.0.is_empty() || key.config.is_sql {
            return None;
        }
        let is_whole_row = match &key.member_names(None)?[..] {
            [] => true,
            [name] if self.0.iter().any(|column| column.as_bytes() == name) => false,
            _ => return None,
        };
        let (offsets, bytes) = parallel::strings_by_row(values.len(), |row, out| match values.value(row) {
            Some(record) if is_whole_row => self.0.iter().for_each(|name| push_spelling(record.member(name), out)),
            cell => push_spelling(cell, out),
        });
        Some(LargeBinaryArray::new(offsets, bytes, None))
    }
}

fn push_spelling(cell: Option<Value<'_>>, out: &mut Vec<u8>) {
    if let Some(number) = cell.and_then(Value::number) {
        number.with_text(|text| out.extend_from_slice(text));
    }
    out.push(0);
}
