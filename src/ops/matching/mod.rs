//! The keys by which rows match: as in a group, by the dialect's order.

use std::sync::OnceLock;

use arrow_array::LargeBinaryArray;
use arrow_schema::{Field, Fields};

use super::spill::{Cut, ExternalSort};
use crate::column::units::{has_times, units_differ};
use crate::column::{Conversion, Failures};
use crate::dialect::collation::Collation;
use crate::expr::database;
use crate::kernel::Comparer;
use crate::{Config, Dialect, Error, ErrorKind, Expr, Input, JsonArray, Order, Result, Spill};

pub(crate) const LEFT: usize = 0;
pub(crate) const RIGHT: usize = 1;

/// A table's dates and bytes count in the form that they have in JSON, so that they match those of a text.
pub(crate) fn as_in_text(dialect: Dialect) -> Conversion {
    Conversion { text: dialect.rules().text, ..Conversion::NEUTRAL }
}

pub(crate) struct Keyer {
    ordering: Config,
    pub comparer: Comparer,
    /// MySQL's collation of the first keys that were met, if they were its text.
    first_collation: OnceLock<Option<Collation>>,
}

impl Keyer {
    pub fn new(config: Config) -> Self {
        let has_sql_values = config.is_sql && database::of(config.dialect).rules().has_types;
        let ordering = if has_sql_values { config.for_sql_values() } else { config.uncut() };
        Self { ordering, comparer: Comparer::for_locales(ordering.rules().locale), first_collation: OnceLock::new() }
    }

    pub(crate) fn keys(&self, values: &JsonArray) -> LargeBinaryArray {
        self.comparer.keys(values, Order::ASC, self.ordering)
    }

    pub(crate) fn absent_key(&self) -> Vec<u8> {
        self.keys(&JsonArray::repeat(None, 1)).value(0).to_vec()
    }

    /// The expression's values, and their keys.
    pub fn evaluate(&self, key: &Expr, input: Input<'_>) -> Result<((JsonArray, LargeBinaryArray), Failures)> {
        let mut scope = Expr::scope_of([key], input, as_in_text(key.config.dialect))?;
        let evaluated = key.values_in(&mut scope)?;
        let mut values = evaluated.shown()?;
        let mut matched = key.equality_of(&evaluated)?.unwrap_or_else(|| values.clone());
        let collation = key.collation_in(&scope)?.filter(|collation| matches!(collation, Collation::Mysql(_)));
        if values.iter().any(|value| value.is_some()) && *self.first_collation.get_or_init(|| collation) != collation {
            let cause = "one key is text, and the other is not, or has another collation; add a CAST or COLLATE";
            return Err(Error::new(ErrorKind::InvalidExpression, cause));
        }
        let failures = scope.into_failures();
        values.make_absent(&failures);
        matched.make_absent(&failures);
        Ok(((values, self.keys(&matched)), failures))
    }

    /// The sort of one side. The two leave an eighth of the memory to their merge.
    pub fn new_sort(&self, spill: &Spill, unique: bool) -> ExternalSort {
        let share = spill.clone().with_memory(spill.memory() / 16 * 7);
        ExternalSort::new(&share, Cut { comparer: self.comparer, unique, limit: None })
    }
}

pub(crate) fn on_side(error: Error, side: usize) -> Error {
    error.with_context(["on the left", "on the right"][side])
}

/// The columns of a side, and its key if it has one.
pub(crate) type KeyedColumns<'k> = (&'k Fields, Option<&'k Expr>);

/// The names of the columns whose times meet those of another unit: in a column of the same name, or as keys.
/// Written with nine digits, the same instant is the same value in both.
pub(crate) fn columns_in_nanos(inputs: &[KeyedColumns<'_>]) -> Vec<String> {
    let mut columns: Vec<(usize, &Field, bool)> = Vec::new();
    for (input, (fields, key)) in inputs.iter().enumerate() {
        let in_key = key.and_then(|key| key.columns_read(fields).ok()).unwrap_or_default();
        let with_times = fields.iter().enumerate().filter(|(_, field)| has_times(field));
        columns.extend(with_times.map(|(index, field)| (input, &**field, in_key.contains(&index))));
    }
    let key_text = |input: usize| inputs[input].1.map(Expr::to_string);
    let meets_other_unit = |&&(input, field, is_key): &&(usize, &Field, bool)| {
        columns.iter().any(|&(other_input, other, is_other_key)| {
            let are_keys = is_key && is_other_key && key_text(input) != key_text(other_input);

            input != other_input && (field.name() == other.name() || are_keys) && units_differ(field, other)
        })
    };
    columns.iter().filter(meets_other_unit).map(|(_, field, _)| field.name().clone()).collect()
}
