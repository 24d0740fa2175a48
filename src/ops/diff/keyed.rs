//! What is sorted of each row: its number, and its keys and their values in each reading.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_array::{ArrayRef, LargeBinaryArray, RecordBatch, UInt32Array, UInt64Array};

use crate::dialect::collation::Collation;
use crate::expr::Scope;
use crate::kernel::Comparer;
use crate::kernel::keys::join_keys;
use crate::{Config, Expr, JsonArray, Order, Result};

/// One side's `ORDER BY`.
pub(super) type KeyList = Vec<(Expr, Order)>;

/// One reading's keys of each row.
#[derive(Clone)]
pub(super) struct Keys {
    /// A column for each key.
    pub values: Vec<JsonArray>,
    /// What tells groups apart.
    whole: LargeBinaryArray,
    /// What a sort goes by, where MySQL cuts that.
    cut: Option<LargeBinaryArray>,
    pub has_collation: bool,
}

impl Keys {
    pub fn new(list: &KeyList, comparer: Comparer, scope: &mut Scope<'_>) -> Result<Self> {
        let (mut values, mut whole, mut cut, mut has_collation) = (Vec::new(), Vec::new(), Vec::new(), false);
        for (expr, order) in list {
            let column = expr.ordered_in(scope, expr.config.uncut())?;
            let shown = column.values.shown()?;
            let keys_in = |config: Config| -> Result<_> {
                let stand_ins = column.stand_ins(config.max_sort_length)?;
                Ok(comparer.keys(stand_ins.as_ref().unwrap_or(&shown), *order, expr.ordering_in(scope, config)?))
            };
            whole.push(keys_in(expr.config.uncut())?);
            if let max_sort_length @ Some(_) = expr.config.cut_as_in_sql().max_sort_length {
                cut.push(keys_in(Config { max_sort_length, ..expr.config.uncut() })?);
            }
            has_collation |= expr.collation_in(scope)?.is_some_and(|collation| collation != Collation::C);
            values.push(shown);
        }
        let cut = (!cut.is_empty()).then(|| join_keys(cut, scope.len));
        Ok(Self { values, whole: join_keys(whole, scope.len), cut, has_collation })
    }

    fn sorted_by(&self, is_cut: bool) -> &LargeBinaryArray {
        self.cut.as_ref().filter(|_| is_cut).unwrap_or(&self.whole)
    }
}

/// The readings are the source's, the target's, and the target's on the source's duplicate keys.
pub(super) struct KeyedRows {
    pub numbers: UInt64Array,
    pub keys: [LargeBinaryArray; 3],
    pub values: [Vec<JsonArray>; 3],
}

impl KeyedRows {
    pub fn pick(readings: [&Keys; 3], is_cut: bool, rows: &[usize]) -> Result<Self> {
        let picked = UInt32Array::from_iter_values(rows.iter().map(|&row| row as u32));
        let keys = |reading: &Keys| -> Result<LargeBinaryArray> {
            Ok(arrow_select::take::take(reading.sorted_by(is_cut), &picked, None)?.as_binary().clone())
        };
        let values = |reading: &Keys| reading.values.iter().map(|column| column.take(&picked)).collect::<Result<_>>();
        let [from, to, crossed] = readings;
        Ok(Self {
            numbers: rows.iter().map(|&row| row as u64).collect(),
            keys: [keys(from)?, keys(to)?, keys(crossed)?],
            values: [values(from)?, values(to)?, values(crossed)?],
        })
    }

    pub fn to_batch(&self, first_row: usize) -> Result<RecordBatch> {
        let numbers = self.numbers.unary::<_, UInt64Type>(|row| row + first_row as u64);
        let mut columns: Vec<ArrayRef> = vec![Arc::new(numbers)];
        columns.extend(self.keys.iter().map(|keys| Arc::new(keys.clone()) as ArrayRef));
        columns.extend(self.values.iter().flatten().map(|values| Arc::new(values.to_storage()) as ArrayRef));
        Ok(RecordBatch::try_from_iter_with_nullable(columns.into_iter().map(|column| ("", column, true)))?)
    }

    /// `source_keys` is how many keys the source has.
    pub fn from_batch(batch: &RecordBatch, source_keys: usize) -> Result<Self> {
        let mut from = batch.columns()[4..]
            .iter()
            .map(|column| JsonArray::from_sound_storage(column))
            .collect::<Result<Vec<_>>>()?;
        let mut to = from.split_off(source_keys);
        let crossed = to.split_off(to.len() / 2);
        let keys = [1, 2, 3].map(|index| batch.column(index).as_binary().clone());
        Ok(Self { numbers: batch.column(0).as_primitive().clone(), keys, values: [from, to, crossed] })
    }
}
