//! Grouping with aggregates: by hash while the groups are few, and else by sorting and folding each run of equal keys.

use arrow_array::cast::AsArray;
use arrow_array::{LargeBinaryArray, RecordBatch, UInt32Array};
use arrow_schema::SchemaRef;

use super::aggregate::Aggregate;
use super::fold::groups_schema;
use super::tally::{MAX_TALLY_BYTES, Tally};
use crate::column::all_or_nothing;
use crate::kernel::Comparer;
use crate::ops::spellings::SpeltColumns;
use crate::{Expr, Input, JsonScalar, Order, Result};

/// Groups rows by an expression, under its dialect's equality, and aggregates each group.
///
/// The result has a row a group, in key order. Its columns are `key`, which is the first of
/// the group's equal values, `count`, and a JSON column an aggregate.
///
/// ```
/// # use jsonord::*;
/// let rows = JsonArray::from_json([r#"{"k":1,"v":2}"#, r#"{"k":1.0,"v":"3x"}"#], Dialect::Mysql8)?;
/// let groups = Grouper::new(Expr::parse("$.k", Dialect::Mysql8)?).with_aggregate("sum($.v) as total")?.group(&rows)?;
/// let mut text = Vec::new();
/// write_json_lines(&groups, &mut text)?;
/// assert_eq!(text, b"{\"key\":1,\"count\":2,\"total\":5.0}\n");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Grouper {
    pub(crate) by: Expr,
    pub(crate) order: Order,
    pub(super) aggregates: Vec<Aggregate>,
    pub(super) spelt_columns: SpeltColumns,
}

impl Grouper {
    /// Groups by `by`, with no aggregate but the count.
    ///
    /// ```
    /// # use jsonord::*;
    /// let groups = Grouper::new(Expr::parse("$", Dialect::Mysql8)?).group(&JsonArray::from_iter([1, 2, 1]))?;
    /// assert_eq!(groups.num_rows(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(by: Expr) -> Self {
        Self { by, order: Order::ASC, aggregates: Vec::new(), spelt_columns: SpeltColumns::default() }
    }

    /// Adds `FN([distinct] EXPR) [as NAME]`, where `FN` is `count`, `min`, `max`, `sum`, `avg` or
    /// `group_concat`. Without a name, the column is called by this text.
    ///
    /// ```
    /// # use jsonord::*;
    /// let grouper = Grouper::new(Expr::parse("$.k", Dialect::Mysql8)?).with_aggregate("max($.v)")?;
    /// assert_eq!(grouper.group(&JsonArray::from_iter([1]))?.schema().field(2).name(), "max($.v)");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_aggregate(self, aggregate: &str) -> Result<Self> {
        self.with_bound_aggregate(aggregate, &[])
    }

    pub(crate) fn with_bound_aggregate(mut self, text: &str, variables: &[(&str, JsonScalar)]) -> Result<Self> {
        // The key's `lax` or `strict` is its own.
        let aggregate = Aggregate::parse(text, crate::Config { mode: None, ..self.by.config }, variables)?;
        if aggregate.name == "absent" || self.schema().column_with_name(&aggregate.name).is_some() {
            let message = format!("the name {:?} is taken; give another with `as`", aggregate.name);
            return Err(crate::expr::path::Cursor::new(text).error_at(0, &message));
        }
        self.aggregates.push(aggregate);
        Ok(self)
    }

    /// The groups of these rows.
    ///
    /// ```
    /// # use jsonord::*;
    /// let batch = arrow_array::record_batch!(("city", Utf8, ["b", "a", "b"]))?;
    /// let groups = Grouper::new(Expr::parse("$.city", Dialect::Postgres)?).group(&batch)?;
    /// assert_eq!(format!("{:?}", JsonArray::from_storage(groups.column(0))?), r#"["a", "b"]"#);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn group<'a>(&self, input: impl Into<Input<'a>>) -> Result<RecordBatch> {
        let (batch, _) = all_or_nothing(self.evaluate(input.into(), None)?)?;
        let mut tally = self.tally(MAX_TALLY_BYTES);
        if let Some(summarised) = self.summarise(&batch)?.filter(|summarised| tally.has_room_for(summarised)) {
            tally.add(&summarised);
            return tally.into_fold()?.finish();
        }
        let (rows, keys) = self.for_sort(&batch)?;
        let order = UInt32Array::from(self.comparer().sorted_rows(&keys, false, None)?);
        let sorted_keys: LargeBinaryArray = arrow_select::take::take(&keys, &order, None)?.as_binary().clone();
        let mut fold = tally.into_fold()?;
        fold.push(&arrow_select::take::take_record_batch(&rows, &order)?, &sorted_keys)?;
        fold.finish()
    }

    pub(crate) fn schema(&self) -> SchemaRef {
        groups_schema(&self.aggregates)
    }

    pub(super) fn tally(&self, max_bytes: usize) -> Tally {
        Tally::new(&self.aggregates, self.comparer(), max_bytes)
    }

    #[cfg(feature = "files")]
    pub(crate) fn with_spelt_columns(&self, spelt_columns: SpeltColumns) -> Self {
        Self { spelt_columns, ..self.clone() }
    }

    pub(crate) fn comparer(&self) -> Comparer {
        self.by.comparer()
    }

    pub(crate) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        [&self.by].into_iter().chain(self.aggregates.iter().map(|aggregate| &aggregate.operand))
    }

    /// Whether rows that are alike may come as one and a count. SQL/JSON refuses two containers, even if alike.
    #[cfg(feature = "files")]
    pub(crate) fn takes_counts(&self) -> bool {
        self.aggregates.is_empty() && self.by.config.rules().operator != crate::dialect::Operator::SqlJson
    }
}
