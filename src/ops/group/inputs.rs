//! An aggregate's input on each row, under each dialect's rules for what it skips.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, LargeBinaryArray};

use super::aggregate::{Aggregate, Function};
use super::distinct::HashedKeys;
use crate::dialect::values::SumRule;
use crate::expr::function::decimal;
use crate::expr::{Ordered, Scope};
use crate::kernel::convert;
use crate::kernel::keys::unchecked_keys;
use crate::kernel::vector::Vector;
use crate::value::Tag;
use crate::{Error, JsonArray, Order, Result, Value};

/// The input as JSON, in which form it can be spilled, and added a row at a time.
pub(super) struct Inputs {
    pub values: JsonArray,
    /// For `min` and `max`. A row has a key only where its JSON form would misorder it.
    pub order_keys: Option<LargeBinaryArray>,
    /// For `distinct`, what tells equal values apart. These are not spilled, but made again.
    pub identities: Option<HashedKeys>,
}

impl Inputs {
    pub fn append_to(&self, columns: &mut Vec<ArrayRef>) {
        columns.push(Arc::new(self.values.to_storage()));
        columns.extend(self.order_keys.clone().map(|keys| Arc::new(keys) as _));
    }
}

impl Aggregate {
    /// The values to aggregate. Those that the dialect skips are absent, and those it refuses fail.
    pub fn evaluate(&self, scope: &mut Scope<'_>) -> Result<Ordered> {
        let operand = match self.has_order_keys() {
            true => self.operand.ordered_in(scope, self.operand.config.uncut())?,
            false => Ordered::unordered(self.operand.values_in(scope)?),
        };
        if self.is_typed() || matches!(operand.values.vector, Vector::Integers(_) | Vector::Doubles(_)) {
            return Ok(operand);
        }
        let values = operand.values.vector.clone().into_json(scope.len);
        let is_always_kept = |row: usize| matches!(Tag(values.tags[row]), Tag::INT | Tag::UINT | Tag::DOUBLE);
        if (0..values.len()).all(|row| is_always_kept(row) || !values.is_present(row)) {
            return Ok(operand.with_vector(Vector::Json(values)));
        }
        let kept = JsonArray::from_writes(values.len(), |row, writer| {
            let Some(value) = values.value(row) else { return Ok(None) };
            Ok(self.keeps(value)?.then(|| writer.value(value)))
        });
        Ok(operand.with_vector(Vector::Json(scope.note(kept))))
    }

    fn keeps(&self, value: Value<'_>) -> Result<bool> {
        let config = &self.operand.config;
        let rules = config.rules().aggregates;
        Ok(match rules.sums {
            _ if rules.skips_null && value.is_null() => false,
            _ if !matches!(self.function, Function::Sum | Function::Avg) => true,
            SumRule::Numbers => value.number().is_some(),
            SumRule::Decimals { .. } => {
                let not_number =
                    || Error::evaluation(format!("{} cannot add {}", config.dialect, value.kind().described()));
                decimal::read(value.number().ok_or_else(not_number)?).map(|_| true)?
            }
            SumRule::Doubles => convert::to_double(value, config)?.is_some(),
        })
    }

    fn has_order_keys(&self) -> bool {
        matches!(self.function, Function::Min | Function::Max) || (self.distinct && self.is_typed())
    }

    pub fn inputs(&self, operand: &Ordered) -> Result<Inputs> {
        let values = operand.values.shown()?;
        let order_keys = self.has_order_keys().then(|| self.order_keys(operand, &values)).transpose()?;
        Ok(Inputs { values, order_keys, identities: None })
    }

    fn order_keys(&self, operand: &Ordered, shown: &JsonArray) -> Result<LargeBinaryArray> {
        let keys_of = |values| self.comparer.keys(values, Order::ASC, operand.ordering);
        Ok(match &operand.stand_ins(None)? {
            Some(stand_ins) => keys_of(stand_ins),
            None if self.is_typed() || operand.ordering.rules().locale.is_some() => keys_of(shown),
            None => LargeBinaryArray::new_null(shown.len()),
        })
    }

    /// Ready to be added.
    pub fn identified(&self, inputs: Inputs) -> Inputs {
        let of_values = || unchecked_keys(&inputs.values, Order::ASC, self.operand.config.dialect.into());
        let of_order = inputs.order_keys.clone().filter(|_| self.is_typed());
        Inputs { identities: self.distinct.then(|| HashedKeys::new(of_order.unwrap_or_else(of_values))), ..inputs }
    }

    /// Takes from the front of `columns` what [`Inputs::append_to`] put there.
    pub fn take_inputs(&self, columns: &mut &[ArrayRef]) -> Result<Inputs> {
        let values = JsonArray::from_sound_storage(&columns[0])?;
        let order_keys = self.has_order_keys().then(|| columns[1].as_binary().clone());
        *columns = &columns[1 + usize::from(order_keys.is_some())..];
        Ok(self.identified(Inputs { values, order_keys, identities: None }))
    }
}
