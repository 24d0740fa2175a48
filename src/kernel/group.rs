//! Groups and ranks under the equality of a dialect's order, in which `1` and `1.0` are one value.

use arrow_array::UInt32Array;

use crate::dialect::compare;
use crate::{Config, JsonArray, Order, Result, parallel, sort_to_indices};

/// A column's rows in order, cut into groups of equal values.
pub(crate) struct Groups {
    pub rows: UInt32Array,
    /// For each place in `rows`, whether a group starts there.
    starts: Vec<bool>,
}

impl Groups {
    pub fn new(column: &JsonArray, order: Order, config: Config) -> Result<Self> {
        // Groups go by whole values even where sorting cuts its keys.
        let dialect = config.checked()?.dialect;
        let rows = sort_to_indices(column, order, None, dialect)?;
        let mut starts = vec![true; rows.len()];
        parallel::map_pieces(&mut starts, parallel::HEAVY, |first, starts| {
            for (place, starts_group) in (first..).zip(starts).skip(usize::from(first == 0)) {
                *starts_group = match [place - 1, place].map(|place| column.value(rows.value(place) as usize)) {
                    [Some(previous), Some(value)] => compare::order(previous, value, dialect.rules()).is_ne(),
                    [previous, value] => previous.is_some() || value.is_some(),
                };
            }
        });
        Ok(Self { rows, starts })
    }

    /// A number for each row: `of_group` is given the group's count and its first place, from 0.
    pub fn numbered(&self, of_group: impl Fn(u32, u32) -> u32) -> Vec<u32> {
        let (mut numbers, mut groups, mut number) = (vec![0; self.rows.len()], 0, 0);
        for ((&row, &starts), place) in self.rows.values().iter().zip(&self.starts).zip(0..) {
            if starts {
                number = of_group(groups, place);
                groups += 1;
            }
            numbers[row as usize] = number;
        }
        numbers
    }

    /// For each row, the first row of its group.
    fn leaders(column: &JsonArray, config: Config) -> Result<Vec<u32>> {
        let groups = Self::new(column, Order::ASC, config)?;
        Ok(groups.numbered(|_, place| groups.rows.value(place as usize)))
    }
}

/// A group number a row, from 0 in order of first appearance. Absent rows form one group, and
/// JSON `null` another.
///
/// ```
/// # use jsonord::*;
/// let column = JsonArray::from_json(["[2]", "1", "[2.0]", r#""1""#], Dialect::Mysql8)?;
/// assert_eq!(group_ids(&column, Dialect::Mysql8)?.values(), &[0, 1, 0, 2]);
/// # Ok::<(), Error>(())
/// ```
pub fn group_ids(column: &JsonArray, config: impl Into<Config>) -> Result<UInt32Array> {
    let (mut ids, mut groups) = (Groups::leaders(column, config.into())?, 0);
    for row in 0..ids.len() {
        let leader = ids[row] as usize;
        ids[row] = if leader == row { groups } else { ids[leader] };
        groups += u32::from(leader == row);
    }
    Ok(ids.into())
}

/// The index of the first row of each distinct value, in row order.
///
/// ```
/// # use jsonord::*;
/// let column = JsonArray::from_json(["1", "1.0", "2"], Dialect::Mysql8)?;
/// assert_eq!(distinct(&column, Dialect::Mysql8)?.values(), &[0, 2]);
/// # Ok::<(), Error>(())
/// ```
pub fn distinct(column: &JsonArray, config: impl Into<Config>) -> Result<UInt32Array> {
    let leaders = Groups::leaders(column, config.into())?;
    Ok(UInt32Array::from_iter_values(
        leaders.into_iter().zip(0..).filter(|(leader, row)| leader == row).map(|(row, _)| row),
    ))
}

/// SQL's `RANK()`: one more than the number of rows that sort before each row.
///
/// ```
/// # use jsonord::*;
/// let column = JsonArray::from_json(["5", "1", "1.0"], Dialect::Mysql8)?;
/// assert_eq!(rank(&column, Order::ASC, Dialect::Mysql8)?.values(), &[3, 1, 1]);
/// # Ok::<(), Error>(())
/// ```
pub fn rank(column: &JsonArray, order: Order, config: impl Into<Config>) -> Result<UInt32Array> {
    Ok(Groups::new(column, order, config.into())?.numbered(|_, place| place + 1).into())
}

/// SQL's `DENSE_RANK()`: one more than the number of distinct values that sort before each row.
///
/// ```
/// # use jsonord::*;
/// let column = JsonArray::from_json(["5", "1", "1.0"], Dialect::Mysql8)?;
/// assert_eq!(dense_rank(&column, Order::ASC, Dialect::Mysql8)?.values(), &[2, 1, 1]);
/// # Ok::<(), Error>(())
/// ```
pub fn dense_rank(column: &JsonArray, order: Order, config: impl Into<Config>) -> Result<UInt32Array> {
    Ok(Groups::new(column, order, config.into())?.numbered(|groups, _| groups + 1).into())
}
