//! One batch on its way into the groups: its key and the operand of each aggregate, in their own types.

use arrow_array::{LargeBinaryArray, RecordBatch, UInt32Array};

use super::aggregate::Aggregate;
use super::distinct::HashedKeys;
use super::fold::Operands;
use super::summary::Summary;
use crate::column::Failures;
use crate::dialect::Operator;
use crate::expr::Ordered;
use crate::kernel::comparable::{TypeSample, check_comparable};
use crate::kernel::keys::join_keys;
use crate::kernel::vector::Partition;
#[cfg(feature = "files")]
use crate::kernel::vector::Vector;
use crate::{Expr, Grouper, Input, JsonArray, Result};
#[cfg(feature = "files")]
use arrow_buffer::BooleanBuffer;

pub(crate) struct Evaluated {
    key: Ordered,
    operands: Vec<Ordered>,
    /// How many rows each stands for. Only where there is no aggregate.
    counts: Option<UInt32Array>,
}

/// A batch with its own groups.
pub(crate) struct Summarised {
    pub(super) groups: Partition,
    /// For each group, where its key is in `keys` and `sort_keys`, and how many rows it has.
    pub(super) keys_and_counts: Vec<(usize, i64)>,
    pub(super) keys: JsonArray,
    pub(super) sort_keys: HashedKeys,
    pub(super) summaries: Vec<Summary>,
}

#[cfg(feature = "files")]
impl Evaluated {
    /// With only the rows that are set.
    pub fn retained(&self, keep: &BooleanBuffer) -> Self {
        let rows: Vec<_> = keep.set_indices_u32().collect();
        let counts = self.counts.as_ref().map(|counts| rows.iter().map(|&row| counts.value(row as usize)).collect());
        Self {
            key: self.key.take(&rows),
            operands: self.operands.iter().map(|operand| operand.take(&rows)).collect(),
            counts,
        }
    }

    /// About what it holds.
    pub fn bytes(&self) -> usize {
        const ROW_BYTES: usize = 17;
        let bytes = |ordered: &Ordered| match &ordered.values.vector {
            Vector::Dictionary(dictionary) => size_of_val(&*dictionary.keys),
            vector => ROW_BYTES * ordered.values.len + vector.expanded_bytes(ordered.values.len),
        };
        self.operands.iter().chain([&self.key]).map(bytes).sum()
    }
}

impl Grouper {
    /// The sample is what the keys of later batches must be comparable with.
    pub(crate) fn evaluate(
        &self,
        input: Input<'_>,
        counts: Option<UInt32Array>,
    ) -> Result<((Evaluated, Option<TypeSample>), Failures)> {
        let config = self.by.config;
        let mut scope = Expr::scope_of(self.exprs(), input, config.dialect.into())?;
        let key = self.by.ordered_in(&mut scope, config.uncut())?;
        let sorts_one_type = config.rules().operator == Operator::SqlJson;
        let sample = if sorts_one_type { check_comparable(&key.values.shown()?, config.rules())? } else { None };
        let operands = self.aggregates.iter().map(|aggregate| aggregate.evaluate(&mut scope)).collect::<Result<_>>()?;
        Ok(((Evaluated { key, operands, counts }, sample), scope.into_failures()))
    }

    /// The keys as they are shown, and the sort keys that bring groups together.
    fn keys_of(&self, key: &Ordered) -> Result<(JsonArray, LargeBinaryArray)> {
        let shown = key.values.shown()?;
        let sort_keys = self.comparer().keys(key.stand_ins(None)?.as_ref().unwrap_or(&shown), self.order, key.ordering);
        let tie_breaks = self.spelt_columns.tie_breaks(&self.by, &shown).map(|bytes| self.comparer().adopt(bytes));
        let sort_keys = join_keys([sort_keys].into_iter().chain(tie_breaks).collect(), shown.len());
        Ok((shown, sort_keys))
    }

    /// The form in which the rows are sorted and spilled, with their sort keys.
    pub(super) fn for_sort(&self, batch: &Evaluated) -> Result<(RecordBatch, LargeBinaryArray)> {
        let (key, sort_keys) = self.keys_of(&batch.key)?;
        let inputs = self.aggregates.iter().zip(&batch.operands).map(|(aggregate, operand)| aggregate.inputs(operand));
        let operands = Operands { key, inputs: inputs.collect::<Result<_>>()?, counts: batch.counts.clone() };
        Ok((operands.to_batch()?, sort_keys))
    }

    /// `None` for more rows than can be numbered.
    pub(super) fn summarise(&self, batch: &Evaluated) -> Result<Option<Summarised>> {
        let len = batch.key.values.len;
        if u32::try_from(len).is_err() {
            return Ok(None);
        }
        // Only the first of the rows with the same value needs a key.
        let same = batch.key.deciding().and_then(|vector| vector.same_rows(len));
        let same = same.filter(|same| same.first_rows.len() <= len / 2);
        let firsts = same.as_ref().map(|same| batch.key.take(&same.first_rows));
        let (keys, sort_keys) = self.keys_of(firsts.as_ref().unwrap_or(&batch.key))?;
        let equal = Partition::of_rows(&sort_keys);
        let mut keys_and_counts: Vec<_> = equal.first_rows.iter().map(|&first| (first as usize, 0)).collect();
        let groups = match same {
            Some(same) => same.joined(&equal),
            None => equal,
        };
        for (row, &group) in groups.set_of_row.iter().enumerate() {
            keys_and_counts[group as usize].1 += batch.counts.as_ref().map_or(1, |counts| counts.value(row).into());
        }
        let summarise = |(aggregate, operand): (&Aggregate, _)| aggregate.summarise(operand, &groups);
        let summaries = self.aggregates.iter().zip(&batch.operands).map(summarise).collect::<Result<_>>()?;
        Ok(Some(Summarised { groups, keys_and_counts, keys, sort_keys: HashedKeys::new(sort_keys), summaries }))
    }
}
