//! Which rows of two sides match, and which of their values are the same.

mod keys;
pub(crate) mod names;
pub(crate) mod pairs;
pub(crate) mod reading;

use arrow_schema::{Field, Fields};

pub(crate) use self::keys::Keyer;
use crate::column::Conversion;
use crate::column::units::{has_times, units_differ};
use crate::{Dialect, Error, Expr};

pub(crate) const LEFT: usize = 0;
pub(crate) const RIGHT: usize = 1;

/// The columns of each kind of input that a side has. JSON rows have none.
pub(crate) type Columns = Vec<Option<Fields>>;

/// A table's dates and bytes count in the form that they have in JSON, so that they match those of a text.
pub(crate) fn as_in_text(dialect: Dialect) -> Conversion {
    Conversion { text: dialect.rules().text, ..Conversion::NEUTRAL }
}

pub(crate) fn on_side(error: Error, side: usize) -> Error {
    error.with_context(["on the left", "on the right"][side])
}

/// The columns of a side, and the parts of its key.
pub(crate) type KeyedColumns<'k> = (&'k Fields, &'k [Expr]);

/// The names of the columns whose times meet those of another unit: in a column of the same name, or as keys.
/// Written with nine digits, the same instant is the same value in both.
pub(crate) fn columns_in_nanos(inputs: &[KeyedColumns<'_>]) -> Vec<String> {
    let mut columns: Vec<(usize, &Field, bool)> = Vec::new();
    for (input, (fields, key)) in inputs.iter().enumerate() {
        let in_key: Vec<_> = key.iter().filter_map(|part| part.columns_read(fields).ok()).flatten().collect();
        let with_times = fields.iter().enumerate().filter(|(_, field)| has_times(field));
        columns.extend(with_times.map(|(index, field)| (input, &**field, in_key.contains(&index))));
    }
    let key_text = |input: usize| Vec::from_iter(inputs[input].1.iter().map(Expr::to_string));
    let meets_other_unit = |&&(input, field, is_key): &&(usize, &Field, bool)| {
        columns.iter().any(|&(other_input, other, is_other_key)| {
            let are_keys = is_key && is_other_key && key_text(input) != key_text(other_input);

            input != other_input && (field.name() == other.name() || are_keys) && units_differ(field, other)
        })
    };
    columns.iter().filter(meets_other_unit).map(|(_, field, _)| field.name().clone()).collect()
}
