//! One aggregate of one group: adding a value to it, and its result.

use std::collections::HashSet;

use arrow_array::Array;
use foldhash::fast::RandomState;

use super::aggregate::{Aggregate, Function};
use super::exact_sum::ExactSum;
use super::inputs::Inputs;
use crate::dialect::{Language, compare};
use crate::expr::function::decimal;
use crate::expr::held_integer;
use crate::kernel::convert;
use crate::kernel::vector::Fixed;
use crate::value::number::Number;
use crate::value::print::{print, print_unquoted};
use crate::value::{MAX_VALUE_BYTES, Tag, Writer, fault};
use crate::{Error, JsonScalar, Result};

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
    seen: Option<Box<HashSet<Box<[u8]>, RandomState>>>,
    seen_bytes: usize,
}

impl State {
    fn is_new(&mut self, identity: &[u8]) -> bool {
        let seen = self.seen.get_or_insert_default();
        let is_new = !seen.contains(identity);
        if is_new {
            seen.insert(identity.into());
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
        let config = &self.operand.config;
        let rules = config.rules();
        state.count += 1;
        match self.function {
            Function::Count => {}
            Function::Min | Function::Max => {
                let order_key =
                    inputs.order_keys.as_ref().filter(|keys| keys.is_valid(row)).map(|keys| keys.value(row));
                if let Some(best) = state.best.as_ref().and_then(JsonScalar::value) {
                    if !rules.has_order_between(best.tag, value.tag) {
                        let (first, second) = (best.kind().described(), value.kind().described());
                        return Err(Error::evaluation(format!(
                            "{} has no order between {first} and {second}",
                            config.dialect
                        )));
                    }
                    let ordering = match (order_key, &state.best_order_key) {
                        (Some(key), Some(best_key)) => self.comparer.compare(key, best_key),
                        _ => compare::order(value, best, rules),
                    };
                    if ordering.is_eq() || ordering.is_lt() != (self.function == Function::Min) {
                        return Ok(());
                    }
                }
                state.best = Some(value.into());
                state.best_order_key = order_key.map(Vec::from);
            }
            Function::Concat => {
                if state.count > 1 {
                    state.text.extend(self.separator.bytes());
                }
                let write = if !self.is_typed() && (rules.language.is_mysql() || rules.language == Language::Postgres) {
                    print
                } else {
                    print_unquoted
                };
                write(value, rules.style, &mut state.text);
                if state.text.len() > MAX_VALUE_BYTES {
                    return Err(fault::too_large());
                }
            }
            Function::Sum | Function::Avg if self.is_typed() => match value.known_number() {
                exact @ (Number::Int(_) | Number::Uint(_) | Number::Decimal(..)) => state.exact.add_number(exact)?,
                double => (state.double, state.has_fraction) = (state.double + double.to_double(), true),
            },
            Function::Sum | Function::Avg if rules.language.has_sql_json() => {
                state.exact.add_number(value.known_number())?
            }
            Function::Sum | Function::Avg => {
                state.double += convert::to_double(value, config)?.unwrap_or(0.0);
                let integer = (rules.language == Language::Couchbase).then(|| held_integer(value, config)).flatten();
                state.integer += i128::from(integer.unwrap_or(0));
                state.has_fraction |= integer.is_none();
            }
        }
        Ok(())
    }

    pub fn finish(&self, state: State, writer: &mut Writer) -> Result<Option<Tag>> {
        let language = self.operand.config.rules().language;
        let integer =
            i64::try_from(state.integer).ok().filter(|_| language == Language::Couchbase && !state.has_fraction);
        let double = |double: f64, writer: &mut Writer| {
            if double.is_finite() {
                Ok(writer.double(double))
            } else {
                Err(Error::evaluation("the sum is out of range for a double"))
            }
        };
        Ok(Some(match (self.function, integer) {
            (Function::Count, _) => writer.int(state.count),
            _ if state.count == 0 => return Ok((language == Language::Couchbase).then_some(Tag::NULL)),
            (Function::Min | Function::Max, _) => {
                return Ok(state.best.as_ref().and_then(JsonScalar::value).map(|best| writer.value(best)));
            }
            (Function::Concat, _) => writer.string(&state.text),
            (Function::Sum, _) if self.is_typed() && state.has_fraction => double(state.double, writer)?,
            _ if self.is_typed() && state.has_fraction => double(state.double / state.count as f64, writer)?,
            (Function::Sum, _) if self.is_typed() || language.has_sql_json() => state.exact.write(writer)?,
            _ if self.is_typed() => {
                state.exact.write_average(state.count, self.operand.rules().numbers.quotient, writer)?
            }
            (Function::Avg, _) if language.has_sql_json() => decimal::write(
                &decimal::divide(&state.exact.total(), &state.count.into(), language == Language::Postgres),
                writer,
            )?,
            (Function::Sum, Some(integer)) => writer.int(integer),
            (Function::Sum, None) => double(state.double, writer)?,
            (Function::Avg, _) => {
                double(integer.map_or(state.double, |integer| integer as f64) / state.count as f64, writer)?
            }
        }))
    }
}
