//! The order of two rows, for an engine that sorts or merges them itself.

use std::cmp::Ordering;
use std::fmt;

use arrow_array::LargeBinaryArray;

use super::Comparer;
use super::comparable::{check_comparable, no_order};
use super::key_format::KeyWriter;
use crate::dialect::compare;
use crate::{Config, JsonArray, Order, Result, Value};

/// Orders a row of one column against a row of another, as [`sort_to_indices`](crate::sort_to_indices) would.
///
/// It follows all of the [`Config`]: the dialect, its collation, and MySQL's `max_sort_length`.
///
/// ```
/// # use jsonord::*;
/// let (left, right) = (JsonArray::from_iter(["a"]), JsonArray::from_iter([1, 2]));
/// assert!(RowComparator::new(&left, &right, Order::ASC, Dialect::Mysql8)?.compare(0, 1).is_gt());
/// assert!(RowComparator::new(&left, &right, Order::ASC, Dialect::Postgres)?.compare(0, 1).is_lt());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct RowComparator(Sides);

#[derive(Clone)]
enum Sides {
    Values {
        columns: [JsonArray; 2],
        /// It knows the place of each type, and of absent rows.
        writer: KeyWriter,
        descends: bool,
    },
    /// Where the order of two values is not that of the dialect alone.
    Keys([LargeBinaryArray; 2], Comparer),
}

impl RowComparator {
    /// The two may be the same column. It is an error if the dialect has no order between two of the rows.
    pub fn new(left: &JsonArray, right: &JsonArray, order: Order, config: impl Into<Config>) -> Result<Self> {
        let config = config.into().checked()?;
        let rules = config.rules();
        if let (Some(first), Some(second)) = (check_comparable(left, rules)?, check_comparable(right, rules)?)
            && !rules.has_order_between(first.tag, second.tag)
        {
            return Err(no_order(first.tag, second.tag, rules));
        }
        if config.max_sort_length.is_some() || rules.locale.is_some() {
            let comparer = Comparer::for_locales(rules.locale);
            return Ok(Self(Sides::Keys([left, right].map(|column| comparer.keys(column, order, config)), comparer)));
        }
        let columns = [left.clone(), right.clone()];

        Ok(Self(Sides::Values { columns, writer: KeyWriter::new(order, config), descends: order.descending }))
    }

    /// Whether the row `left` of the left column comes before, with or after the row `right` of the right one.
    ///
    /// # Panics
    ///
    /// If a column has no such row.
    pub fn compare(&self, left: usize, right: usize) -> Ordering {
        match &self.0 {
            Sides::Keys(keys, comparer) => comparer.compare(keys[0].value(left), keys[1].value(right)),
            Sides::Values { columns, writer, descends } => {
                let (left, right) = (columns[0].value(left), columns[1].value(right));
                let mark = |value: Option<Value<'_>>| {
                    value.map_or(writer.absent_mark, |value| writer.marks[usize::from(value.tag.class())])
                };
                let within_type = || {
                    left.zip(right).map_or(Ordering::Equal, |(left, right)| compare::order(left, right, writer.rules))
                };
                let ascending = mark(left).cmp(&mark(right)).then_with(within_type);
                if *descends { ascending.reverse() } else { ascending }
            }
        }
    }
}

impl fmt::Debug for RowComparator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowComparator").finish_non_exhaustive()
    }
}
