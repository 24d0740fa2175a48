//! Folds each run of equal keys into a group.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, Int64Array, LargeBinaryArray, RecordBatch, UInt32Array};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use super::aggregate::Aggregate;
use super::inputs::Inputs;
use super::state::State;
use crate::kernel::Comparer;
use crate::value::Writer;
use crate::{Error, JsonArray, JsonScalar, JsonType, Result, Value};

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

/// A group whose rows are being added.
pub(super) struct OpenGroup {
    pub sort_key: Vec<u8>,
    key: JsonScalar,
    pub count: i64,
    pub states: Vec<State>,
    /// The first of the first aggregate that failed, with its index. It is reported when the group's turn comes.
    failure: Option<(usize, Error)>,
}

impl OpenGroup {
    /// It has no rows yet.
    pub fn new(sort_key: &[u8], key: Option<Value<'_>>, aggregates: usize) -> Self {
        let states = (0..aggregates).map(|_| State::default()).collect();
        Self { sort_key: sort_key.to_vec(), key: key.into(), count: 0, states, failure: None }
    }

    /// Adds a row to the `nth` aggregate, and not to the count.
    #[inline]
    pub fn add(&mut self, nth: usize, aggregate: &Aggregate, inputs: &Inputs, row: usize) {
        if self.failure.as_ref().is_none_or(|(failed, _)| nth < *failed)
            && let Err(error) = aggregate.add(&mut self.states[nth], inputs, row)
        {
            self.failure = Some((nth, in_group(error, aggregate, &self.key)));
        }
    }

    /// What any group takes in a table that may have just doubled.
    pub fn least_bytes(aggregates: usize) -> usize {
        3 * size_of::<Self>() + aggregates * size_of::<State>()
    }

    /// What its keys and the values that it holds take beside that.
    pub fn held_bytes(&self) -> usize {
        let key_bytes = self.sort_key.len() + self.key.value().map_or(0, |key| key.payload.len());
        key_bytes + self.states.iter().map(State::held_bytes).sum::<usize>()
    }
}

/// Reads operands in key order, and collects the groups that have ended.
pub(crate) struct Fold {
    comparer: Comparer,
    aggregates: Vec<Aggregate>,
    /// Groups that have had their first rows elsewhere, the least last.
    begun: Vec<OpenGroup>,
    open: Option<OpenGroup>,
    keys: Vec<JsonScalar>,
    counts: Vec<i64>,
    /// For each aggregate, a value a group.
    results: Vec<Vec<JsonScalar>>,
}

impl Fold {
    pub(super) fn new(aggregates: Vec<Aggregate>, mut begun: Vec<OpenGroup>, comparer: Comparer) -> Self {
        begun.sort_unstable_by(|left, right| comparer.compare(&right.sort_key, &left.sort_key));
        let results = vec![Vec::new(); aggregates.len()];
        Self { comparer, aggregates, begun, open: None, keys: Vec::new(), counts: Vec::new(), results }
    }

    pub fn push(&mut self, operands: &RecordBatch, sort_keys: &LargeBinaryArray) -> Result<()> {
        let operands = Operands::from_batch(operands, &self.aggregates)?;
        for row in 0..operands.key.len() {
            let sort_key = sort_keys.value(row);
            if self.open.as_ref().is_none_or(|open| open.sort_key != sort_key) {
                let comparer = self.comparer;
                self.close_while(|group| comparer.compare(&group.sort_key, sort_key).is_lt())?;
                self.open = self.begun.pop_if(|group| group.sort_key == sort_key);
            }
            let open = self
                .open
                .get_or_insert_with(|| OpenGroup::new(sort_key, operands.key.value(row), self.aggregates.len()));
            open.count += operands.count(row);
            for (nth, (aggregate, inputs)) in self.aggregates.iter().zip(&operands.inputs).enumerate() {
                open.add(nth, aggregate, inputs, row);
            }
        }
        Ok(())
    }

    /// Closes the open group, and then those that were begun and are due.
    fn close_while(&mut self, is_due: impl Fn(&OpenGroup) -> bool) -> Result<()> {
        while let Some(group) = self.open.take().or_else(|| self.begun.pop_if(|group| is_due(group))) {
            self.close(group)?;
        }
        Ok(())
    }

    fn close(&mut self, group: OpenGroup) -> Result<()> {
        group.failure.map_or(Ok(()), |(_, error)| Err(error))?;
        for (index, state) in group.states.into_iter().enumerate() {
            let (aggregate, mut writer) = (&self.aggregates[index], Writer::default());
            let tag = aggregate.finish(state, &mut writer).map_err(|error| in_group(error, aggregate, &group.key))?;
            self.results[index].push(tag.map(|tag| Value { tag, payload: &writer.out }).into());
        }
        self.keys.push(group.key);
        self.counts.push(group.count);
        Ok(())
    }

    /// The groups that have ended since the last call.
    pub fn ended(&mut self) -> Result<RecordBatch> {
        let drained =
            |scalars: &mut Vec<JsonScalar>| Arc::new(JsonArray::from_iter(scalars.drain(..)).to_storage()) as _;
        let mut columns: Vec<ArrayRef> = vec![drained(&mut self.keys)];
        columns.push(Arc::new(Int64Array::from(std::mem::take(&mut self.counts))));
        columns.extend(self.results.iter_mut().map(drained));
        Ok(RecordBatch::try_new(groups_schema(&self.aggregates), columns)?)
    }

    /// The groups that are left once there are no more rows.
    pub fn finish(mut self) -> Result<RecordBatch> {
        self.close_while(|_| true)?;
        self.ended()
    }
}

fn in_group(error: Error, aggregate: &Aggregate, key: &JsonScalar) -> Error {
    error.with_context(format_args!("{} of the group {key:.60}", aggregate.name))
}
