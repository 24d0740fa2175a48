//! Folds each run of equal keys into a group.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, Int64Array, LargeBinaryArray, RecordBatch, UInt32Array};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use super::aggregate::Aggregate;
use super::inputs::Inputs;
use super::open::OpenGroups;
use super::state::States;
use crate::column::{Failures, all_or_nothing, first_of_each_row};
use crate::kernel::Comparer;
use crate::value::Writer;
use crate::{Error, JsonArray, JsonArrayBuilder, JsonScalar, JsonType, Result, Value};

/// What grouping needs of each row: its key, and the input of each aggregate.
pub(super) struct Operands {
    pub key: JsonArray,
    pub inputs: Vec<Inputs>,
    /// How many rows each stands for. Only where there is no aggregate.
    pub counts: Option<UInt32Array>,
}

impl Operands {
    /// The form in which they are sorted and spilled.
    pub fn to_batch(&self) -> Result<RecordBatch> {
        let mut columns: Vec<ArrayRef> = vec![Arc::new(self.key.to_storage())];
        self.inputs.iter().for_each(|inputs| inputs.append_to(&mut columns));
        columns.extend(self.counts.clone().map(|counts| Arc::new(counts) as _));
        let named = columns.into_iter().enumerate().map(|(index, column)| (index.to_string(), column, true));
        Ok(RecordBatch::try_from_iter_with_nullable(named)?)
    }

    pub fn from_batch(batch: &RecordBatch, aggregates: &[Aggregate]) -> Result<Self> {
        let mut columns = &batch.columns()[1..];
        let inputs = aggregates.iter().map(|aggregate| aggregate.take_inputs(&mut columns)).collect::<Result<_>>()?;
        let counts = columns.first().map(|counts| counts.as_primitive().clone());
        Ok(Self { key: JsonArray::from_sound_storage(batch.column(0))?, inputs, counts })
    }

    #[inline]
    pub fn count(&self, row: usize) -> i64 {
        self.counts.as_ref().map_or(1, |counts| counts.value(row).into())
    }
}

pub(super) fn groups_schema(aggregates: &[Aggregate]) -> SchemaRef {
    let mut fields = vec![JsonType::field("key"), Field::new("count", DataType::Int64, false)];
    fields.extend(aggregates.iter().map(|aggregate| JsonType::field(&aggregate.name)));
    Arc::new(Schema::new(fields))
}

/// Groups that have had their first rows elsewhere.
pub(super) struct Begun {
    pub groups: OpenGroups,
    pub keys: JsonArray,
    pub sort_keys: LargeBinaryArray,
    /// Their indices in the order of their keys, and how many of those have ended.
    pub order: Vec<u32>,
    pub closed: usize,
}

impl Begun {
    fn next(&self) -> Option<(usize, &[u8])> {
        let index = *self.order.get(self.closed)? as usize;
        Some((index, self.sort_keys.value(index)))
    }
}

/// The group whose rows are being read.
enum Current {
    None,
    /// The next of those that were begun.
    Begun(usize),
    Fresh(JsonScalar),
}

/// Reads operands in key order, and collects the groups that have ended.
pub(crate) struct Fold {
    comparer: Comparer,
    aggregates: Vec<Aggregate>,
    begun: Begun,
    /// It holds one group, which was not begun.
    fresh: OpenGroups,
    current: Current,
    current_sort_key: Vec<u8>,
    ended: Ended,
}

/// The columns of the groups that have ended.
#[derive(Default)]
struct Ended {
    keys: JsonArrayBuilder,
    counts: Vec<i64>,
    results: Vec<JsonArrayBuilder>,
    writer: Writer,
}

impl Ended {
    fn append(&mut self, key: Option<Value<'_>>, groups: &OpenGroups, group: usize) -> Result<()> {
        if let Some((nth, error)) = groups.failure(group) {
            return Err(in_group(error.clone(), &groups.states[*nth], key));
        }
        for (states, results) in groups.states.iter().zip(&mut self.results) {
            self.writer.out.clear();
            let tag = states.write_result(group, &mut self.writer).map_err(|error| in_group(error, states, key))?;
            results.append_value(tag.map(|tag| Value { tag, payload: &self.writer.out }));
        }
        self.keys.append_value(key);
        self.counts.push(groups.counts[group]);
        Ok(())
    }
}

impl Fold {
    pub(super) fn new(begun: Begun, comparer: Comparer) -> Self {
        let aggregates: Vec<_> = begun.groups.states.iter().map(|states| states.aggregate.clone()).collect();
        let ended = Ended { results: aggregates.iter().map(|_| JsonArrayBuilder::new()).collect(), ..Ended::default() };
        let fresh = OpenGroups::new(&aggregates);
        Self { comparer, aggregates, begun, fresh, current: Current::None, current_sort_key: Vec::new(), ended }
    }

    pub fn push(&mut self, operands: &RecordBatch, sort_keys: &LargeBinaryArray) -> Result<()> {
        let operands = Operands::from_batch(operands, &self.aggregates)?;
        for row in 0..operands.key.len() {
            let sort_key = sort_keys.value(row);
            if matches!(self.current, Current::None) || self.current_sort_key != sort_key {
                self.open(sort_key, operands.key.value(row))?;
            }
            let (groups, group) = match self.current {
                Current::Begun(index) => (&mut self.begun.groups, index),
                _ => (&mut self.fresh, 0),
            };
            groups.counts[group] += operands.count(row);
            for (nth, inputs) in operands.inputs.iter().enumerate() {
                groups.add(group, nth, inputs, row);
            }
        }
        Ok(())
    }

    /// Ends all the groups before this one.
    fn open(&mut self, sort_key: &[u8], key: Option<Value<'_>>) -> Result<()> {
        self.close_fresh()?;
        while let Some((index, begun_key)) = self.begun.next()
            && self.comparer.compare(begun_key, sort_key).is_lt()
        {
            self.ended.append(self.begun.keys.value(index), &self.begun.groups, index)?;
            self.begun.closed += 1;
        }
        self.current = match self.begun.next() {
            Some((index, begun_key)) if begun_key == sort_key => Current::Begun(index),
            _ => {
                self.fresh.clear();
                self.fresh.grow_to(1);
                Current::Fresh(key.into())
            }
        };
        sort_key.clone_into(&mut self.current_sort_key);
        Ok(())
    }

    fn close_fresh(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.current, Current::None) {
            Current::Fresh(key) => self.ended.append(key.value(), &self.fresh, 0),
            _ => Ok(()),
        }
    }

    /// The groups that have ended since the last call.
    pub fn ended(&mut self) -> Result<RecordBatch> {
        let results = self.ended.results.iter_mut().map(JsonArrayBuilder::finish).collect();
        batch_of(&self.aggregates, self.ended.keys.finish(), std::mem::take(&mut self.ended.counts), results)
    }

    /// The groups that are left once there are no more rows.
    pub fn finish(mut self) -> Result<RecordBatch> {
        self.close_fresh()?;
        let before = self.ended()?;
        let Begun { groups, keys, order, closed, .. } = &self.begun;
        let order = &order[*closed..];
        let (results, failures): (Vec<_>, Vec<_>) =
            (0..self.aggregates.len()).map(|nth| results_of(groups, nth, keys, order)).unzip();
        all_or_nothing(((), first_of_each_row(failures.concat()))).map_err(Error::without_row)?;
        let counts = order.iter().map(|&index| groups.counts[index as usize]).collect();
        let keys = JsonArray::from_values(order.len(), |row| keys.value(order[row] as usize));
        let rest = batch_of(&self.aggregates, keys, counts, results)?;
        if before.num_rows() == 0 {
            return Ok(rest);
        }
        Ok(arrow_select::concat::concat_batches(rest.schema_ref(), [&before, &rest])?)
    }
}

/// The `nth` aggregate of these groups, on all threads.
fn results_of(groups: &OpenGroups, nth: usize, keys: &JsonArray, order: &[u32]) -> (JsonArray, Failures) {
    JsonArray::from_writes(order.len(), |row, writer| {
        let group = order[row] as usize;
        let (states, written) = match groups.failure(group) {
            Some((failed, error)) => (&groups.states[*failed], Err(error.clone())),
            None => (&groups.states[nth], groups.states[nth].write_result(group, writer)),
        };
        written.map_err(|error| in_group(error, states, keys.value(group)))
    })
}

fn batch_of(
    aggregates: &[Aggregate],
    keys: JsonArray,
    counts: Vec<i64>,
    results: Vec<JsonArray>,
) -> Result<RecordBatch> {
    let mut columns: Vec<ArrayRef> = vec![Arc::new(keys.to_storage()), Arc::new(Int64Array::from(counts))];
    columns.extend(results.iter().map(|results| Arc::new(results.to_storage()) as _));
    Ok(RecordBatch::try_new(groups_schema(aggregates), columns)?)
}

fn in_group(error: Error, states: &States, key: Option<Value<'_>>) -> Error {
    error.with_context(format_args!("{} of the group {:.60}", states.aggregate.name, JsonScalar::from(key)))
}
