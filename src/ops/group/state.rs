//! One aggregate of one group: adding a value to it, and its result.

use std::collections::HashSet;

use arrow_array::Array;
use foldhash::fast::RandomState;

use super::aggregate::{Aggregate, Function};
use super::exact_sum::ExactSum;
use super::inputs::Inputs;
use crate::dialect::compare;
use crate::dialect::values::SumRule;
use crate::expr::function::decimal;
use crate::expr::held_integer;
use crate::kernel::convert;
use crate::kernel::vector::Fixed;
use crate::value::number::Number;
use crate::value::print::{print, print_unquoted};
use crate::value::{MAX_VALUE_BYTES, Tag, Writer, fault};
use crate::{Error, JsonScalar, Result, Value};

/// One aggregate of the group that is being read.
#[derive(Default)]
pub(super) struct State {
    count: i64,
    best: Option<JsonScalar>,
    best_order_key: Option<Vec<u8>>,
    text: Vec<u8>,
    double: f64,
    exact: ExactSum,
    /// Couchbase's sum, for as long as every input is an integer.
    integer: i128,
    has_fraction: bool,
    seen: HashSet<Box<[u8]>, RandomState>,
    seen_bytes: usize,
}

impl State {
    fn is_new(&mut self, identity: &[u8]) -> bool {
        let is_new = !self.seen.contains(identity);
        if is_new {
            self.seen.insert(identity.into());
            self.seen_bytes += identity.len() + 3 * size_of::<Vec<u8>>();
        }
        is_new
    }

    #[inline]
    pub fn add_double(&mut self, double: f64) {
        self.count += 1;
        self.double += double;
        self.has_fraction = true;
    }

    /// So many inputs at once, with their exact sum.
    #[inline]
    pub fn add_total(&mut self, count: i64, sum: Fixed) {
        self.count += count;
        self.exact.add(sum);
    }

    /// About what it has allocated.
    pub fn held_bytes(&self) -> usize {
        let best = self.best.as_ref().and_then(JsonScalar::value).map_or(0, |best| best.payload.len());
        let exact = self.exact.held_bytes();
        best + self.best_order_key.as_ref().map_or(0, Vec::len) + self.text.capacity() + exact + self.seen_bytes
    }
}

impl Aggregate {
    pub fn add(&self, state: &mut State, inputs: &Inputs, row: usize) -> Result<()> {
        let Some(value) = inputs.values.value(row) else { return Ok(()) };
        if inputs.identities.as_ref().is_some_and(|identities| !state.is_new(identities.value(row))) {
            return Ok(());
        }
        state.count += 1;
        match self.function {
            Function::Count => Ok(()),
            Function::Min | Function::Max => {
                let keys = inputs.order_keys.as_ref().filter(|keys| keys.is_valid(row));
                self.keep_best(state, value, keys.map(|keys| keys.value(row)))
            }
            Function::Concat => self.join(state, value),
            Function::Sum | Function::Avg => self.add_up(state, value),
        }
    }

    fn keep_best(&self, state: &mut State, value: Value<'_>, order_key: Option<&[u8]>) -> Result<()> {
        let config = &self.operand.config;
        if let Some(best) = state.best.as_ref().and_then(JsonScalar::value) {
            if !config.rules().has_order_between(best.tag, value.tag) {
                let (first, second) = (best.kind().described(), value.kind().described());
                return Err(Error::evaluation(format!("{} has no order between {first} and {second}", config.dialect)));
            }
            let ordering = match (order_key, &state.best_order_key) {
                (Some(key), Some(best_key)) => self.comparer.compare(key, best_key),
                _ => compare::order(value, best, config.rules()),
            };
            if ordering.is_eq() || ordering.is_lt() != (self.function == Function::Min) {
                return Ok(());
            }
        }
        state.best = Some(value.into());
        state.best_order_key = order_key.map(Vec::from);
        Ok(())
    }

    fn join(&self, state: &mut State, value: Value<'_>) -> Result<()> {
        let rules = self.operand.config.rules();
        if state.count > 1 {
            state.text.extend(self.separator.bytes());
        }
        let write = if !self.is_typed() && rules.aggregates.joins_json_text { print } else { print_unquoted };
        write(value, rules.style, &mut state.text);
        if state.text.len() > MAX_VALUE_BYTES { Err(fault::too_large()) } else { Ok(()) }
    }

    fn add_up(&self, state: &mut State, value: Value<'_>) -> Result<()> {
        let config = &self.operand.config;
        match config.rules().aggregates.sums {
            _ if self.is_typed() => match value.known_number() {
                exact @ (Number::Int(_) | Number::Uint(_) | Number::Decimal(..)) => state.exact.add_number(exact)?,
                double => {
                    state.double += double.to_double();
                    state.has_fraction = true;
                }
            },
            SumRule::Decimals { .. } => state.exact.add_number(value.known_number())?,
            rule => {
                state.double += convert::to_double(value, config)?.unwrap_or(0.0);
                let integer = held_integer(value, config).filter(|_| rule == SumRule::Numbers);
                state.integer += i128::from(integer.unwrap_or(0));
                state.has_fraction |= integer.is_none();
            }
        }
        Ok(())
    }

    pub fn finish(&self, state: State, writer: &mut Writer) -> Result<Option<Tag>> {
        Ok(match self.function {
            Function::Count => Some(writer.int(state.count)),
            _ if state.count == 0 => self.operand.config.rules().aggregates.gives_null.then_some(Tag::NULL),
            Function::Min | Function::Max => {
                state.best.as_ref().and_then(JsonScalar::value).map(|best| writer.value(best))
            }
            Function::Concat => Some(writer.string(&state.text)),
            Function::Sum | Function::Avg => Some(self.write_sum(state, writer)?),
        })
    }

    /// Or the average.
    fn write_sum(&self, state: State, writer: &mut Writer) -> Result<Tag> {
        let is_average = self.function == Function::Avg;
        let double = match self.operand.config.rules().aggregates.sums {
            _ if state.has_fraction => state.double,
            _ if self.is_typed() && is_average => {
                return state.exact.write_average(state.count, self.operand.rules().numbers.quotient, writer);
            }
            SumRule::Decimals { pads } if is_average => {
                return decimal::write(&decimal::divide(&state.exact.total(), &state.count.into(), pads), writer);
            }
            SumRule::Numbers => match i64::try_from(state.integer) {
                Ok(integer) if is_average => integer as f64,
                Ok(integer) => return Ok(writer.int(integer)),
                Err(_) => state.double,
            },
            _ => return state.exact.write(writer),
        };
        let result = if is_average { double / state.count as f64 } else { double };
        if result.is_finite() {
            Ok(writer.double(result))
        } else {
            Err(Error::evaluation("the sum is out of range for a double"))
        }
    }
}
