//! One aggregate of many groups, each known by its index: adding a value to a group, and its result.

use arrow_array::Array;
use smallvec::SmallVec;

use super::aggregate::{Aggregate, Function};
use super::distinct::Seen;
use super::exact_sum::ExactSum;
use super::inputs::Inputs;
use crate::dialect::compare;
use crate::dialect::values::SumRule;
use crate::expr::function::decimal;
use crate::expr::held_integer;
use crate::kernel::convert;
use crate::kernel::vector::Fixed;
use crate::simd::memory::prefetch;
use crate::value::number::Number;
use crate::value::print::{print, print_unquoted};
use crate::value::{MAX_VALUE_BYTES, Tag, Writer, fault};
use crate::{Error, Result, Value};

pub(super) struct States {
    pub aggregate: Aggregate,
    /// How many values each group has had. Of the lists after it, only the one that the function needs is filled.
    counts: Vec<i64>,
    sums: Vec<Sum>,
    bests: Vec<Best>,
    texts: Vec<Vec<u8>>,
    seen: Seen,
    /// What the entries of those lists have allocated.
    allocated_bytes: usize,
}

#[derive(Default)]
struct Sum {
    double: f64,
    /// In Couchbase, of the inputs that are integers.
    exact: ExactSum,
    has_fraction: bool,
}

/// The least or greatest value so far. A number and its key need no allocation.
#[derive(Default)]
struct Best {
    tag: Option<Tag>,
    has_order_key: bool,
    payload_len: u32,
    /// The payload, and then the order key.
    bytes: SmallVec<[u8; 32]>,
}

impl Best {
    fn value(&self) -> Option<Value<'_>> {
        Some(Value { tag: self.tag?, payload: &self.bytes[..self.payload_len as usize] })
    }

    fn order_key(&self) -> Option<&[u8]> {
        self.has_order_key.then(|| &self.bytes[self.payload_len as usize..])
    }

    fn set(&mut self, value: Value<'_>, order_key: Option<&[u8]>) {
        self.tag = Some(value.tag);
        self.has_order_key = order_key.is_some();
        self.payload_len = value.payload.len() as u32;
        self.bytes.clear();
        self.bytes.extend_from_slice(value.payload);
        self.bytes.extend_from_slice(order_key.unwrap_or_default());
    }

    fn allocated_bytes(&self) -> usize {
        if self.bytes.spilled() { self.bytes.capacity() } else { 0 }
    }
}

impl States {
    pub fn new(aggregate: Aggregate) -> Self {
        Self {
            aggregate,
            counts: Vec::new(),
            sums: Vec::new(),
            bests: Vec::new(),
            texts: Vec::new(),
            seen: Seen::default(),
            allocated_bytes: 0,
        }
    }

    /// Adds groups that have had no value.
    pub fn grow_to(&mut self, groups: usize) {
        self.counts.resize(groups, 0);
        match self.aggregate.function {
            Function::Count => {}
            Function::Min | Function::Max => self.bests.resize_with(groups, Best::default),
            Function::Concat => self.texts.resize_with(groups, Vec::new),
            Function::Sum | Function::Avg => self.sums.resize_with(groups, Sum::default),
        }
    }

    pub fn clear(&mut self) {
        self.grow_to(0);
        self.seen.clear();
        self.allocated_bytes = 0;
    }

    /// What every group takes.
    pub fn bytes_a_group(&self) -> usize {
        let state = match self.aggregate.function {
            Function::Count => 0,
            Function::Min | Function::Max => size_of::<Best>(),
            Function::Concat => size_of::<Vec<u8>>(),
            Function::Sum | Function::Avg => size_of::<Sum>(),
        };
        size_of::<i64>() + state
    }

    /// What the values take beside that.
    pub fn held_bytes(&self) -> usize {
        self.allocated_bytes + self.seen.held_bytes()
    }

    #[inline]
    pub fn prefetch(&self, group: usize) {
        fn both_ends<T>(states: &[T], group: usize) {
            prefetch(states, group);
            prefetch(states, group + 1);
        }
        prefetch(&self.counts, group);
        match self.aggregate.function {
            Function::Count => {}
            Function::Min | Function::Max => both_ends(&self.bests, group),
            Function::Concat => prefetch(&self.texts, group),
            Function::Sum | Function::Avg => both_ends(&self.sums, group),
        }
    }

    #[inline]
    pub fn add_double(&mut self, group: usize, double: f64) {
        self.counts[group] += 1;
        self.sums[group].double += double;
        self.sums[group].has_fraction = true;
    }

    /// So many inputs at once, with their exact sum if that is needed.
    #[inline]
    pub fn add_total(&mut self, group: usize, count: i64, total: Fixed) {
        self.counts[group] += count;
        if let Some(sum) = self.sums.get_mut(group) {
            let before = sum.exact.held_bytes();
            sum.exact.add(total);
            self.allocated_bytes = self.allocated_bytes + sum.exact.held_bytes() - before;
        }
    }

    #[inline]
    pub fn add(&mut self, group: usize, inputs: &Inputs, row: usize) -> Result<()> {
        let Some(value) = inputs.values.value(row) else { return Ok(()) };
        if inputs.identities.as_ref().is_some_and(|identities| !self.seen.is_new(group, identities, row)) {
            return Ok(());
        }
        self.counts[group] += 1;
        let before = self.allocated_by(group);
        let added = match self.aggregate.function {
            Function::Count => return Ok(()),
            Function::Min | Function::Max => {
                let keys = inputs.order_keys.as_ref().filter(|keys| keys.is_valid(row));
                self.aggregate.keep_best(&mut self.bests[group], value, keys.map(|keys| keys.value(row)))
            }
            Function::Concat => self.aggregate.join(&mut self.texts[group], value, self.counts[group] == 1),
            Function::Sum | Function::Avg => self.aggregate.add_up(&mut self.sums[group], value),
        };
        self.allocated_bytes = self.allocated_bytes + self.allocated_by(group) - before;
        added
    }

    #[inline]
    fn allocated_by(&self, group: usize) -> usize {
        match self.aggregate.function {
            Function::Count => 0,
            Function::Min | Function::Max => self.bests[group].allocated_bytes(),
            Function::Concat => self.texts[group].capacity(),
            Function::Sum | Function::Avg => self.sums[group].exact.held_bytes(),
        }
    }

    pub fn write_result(&self, group: usize, writer: &mut Writer) -> Result<Option<Tag>> {
        let count = self.counts[group];
        Ok(match self.aggregate.function {
            Function::Count => Some(writer.int(count)),
            _ if count == 0 => self.aggregate.operand.config.rules().aggregates.gives_null.then_some(Tag::NULL),
            Function::Min | Function::Max => self.bests[group].value().map(|best| writer.value(best)),
            Function::Concat => Some(writer.string(&self.texts[group])),
            Function::Sum | Function::Avg => Some(self.aggregate.write_sum(&self.sums[group], count, writer)?),
        })
    }
}

impl Aggregate {
    fn keep_best(&self, held: &mut Best, value: Value<'_>, order_key: Option<&[u8]>) -> Result<()> {
        let config = &self.operand.config;
        if let Some(best) = held.value() {
            if !config.rules().has_order_between(best.tag, value.tag) {
                let (first, second) = (best.kind().described(), value.kind().described());
                return Err(Error::evaluation(format!("{} has no order between {first} and {second}", config.dialect)));
            }
            let ordering = match (order_key, held.order_key()) {
                (Some(key), Some(best_key)) => self.comparer.compare(key, best_key),
                _ => compare::order(value, best, config.rules()),
            };
            if ordering.is_eq() || ordering.is_lt() != (self.function == Function::Min) {
                return Ok(());
            }
        }
        held.set(value, order_key);
        Ok(())
    }

    fn join(&self, text: &mut Vec<u8>, value: Value<'_>, is_first: bool) -> Result<()> {
        let rules = self.operand.config.rules();
        if !is_first {
            text.extend(self.separator.bytes());
        }
        let write = if !self.is_typed() && rules.aggregates.joins_json_text { print } else { print_unquoted };
        write(value, rules.style, text);
        if text.len() > MAX_VALUE_BYTES { Err(fault::too_large()) } else { Ok(()) }
    }

    fn add_up(&self, sum: &mut Sum, value: Value<'_>) -> Result<()> {
        let config = &self.operand.config;
        match config.rules().aggregates.sums {
            _ if self.is_typed() => match value.known_number() {
                exact @ (Number::Int(_) | Number::Uint(_) | Number::Decimal(..)) => sum.exact.add_number(exact)?,
                double => {
                    sum.double += double.to_double();
                    sum.has_fraction = true;
                }
            },
            SumRule::Decimals { .. } => sum.exact.add_number(value.known_number())?,
            rule => {
                sum.double += convert::to_double(value, config)?.unwrap_or(0.0);
                match held_integer(value, config).filter(|_| rule == SumRule::Numbers) {
                    Some(integer) => sum.exact.add(integer.into()),
                    None => sum.has_fraction = true,
                }
            }
        }
        Ok(())
    }

    /// Or the average.
    fn write_sum(&self, sum: &Sum, count: i64, writer: &mut Writer) -> Result<Tag> {
        let is_average = self.function == Function::Avg;
        let double = match self.operand.config.rules().aggregates.sums {
            _ if sum.has_fraction => sum.double,
            _ if self.is_typed() && is_average => {
                return sum.exact.write_average(count, self.operand.rules().numbers.quotient, writer);
            }
            SumRule::Decimals { pads } if is_average => {
                return decimal::write(&decimal::divide(&sum.exact.total(), &count.into(), pads), writer);
            }
            SumRule::Numbers => match sum.exact.to_integer() {
                Some(integer) if is_average => integer as f64,
                Some(integer) => return Ok(writer.int(integer)),
                None => sum.double,
            },
            _ => return sum.exact.write(writer),
        };
        let result = if is_average { double / count as f64 } else { double };
        if result.is_finite() {
            Ok(writer.double(result))
        } else {
            Err(Error::evaluation("the sum is out of range for a double"))
        }
    }
}
