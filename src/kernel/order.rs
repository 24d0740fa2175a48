//! The direction of a sort.

use arrow_schema::SortOptions;

use crate::dialect::Rules;

/// The direction of a sort, and where absent values go.
///
/// Unless told otherwise they go where the dialect puts them: first when ascending in MySQL,
/// StarRocks and Couchbase, last in PostgreSQL and Actian, and the other way when descending.
/// Couchbase moves JSON `null` along with them.
///
/// ```
/// # use jsonord::*;
/// let column = JsonArray::from_iter([Some(1), None, Some(2)]);
/// let order = Order::DESC.with_absent_first(true);
/// assert_eq!(sort_to_indices(&column, order, None, Dialect::Mysql8)?.values(), &[1, 2, 0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Order {
    pub(crate) descending: bool,
    pub(crate) absent_first: Option<bool>,
}

impl Order {
    /// Smallest first.
    ///
    /// ```
    /// assert_eq!(jsonord::Order::ASC, jsonord::Order::default());
    /// ```
    pub const ASC: Self = Self { descending: false, absent_first: None };

    /// Largest first. Equal rows still keep their order.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(sort_to_indices(&JsonArray::from_iter([1, 2, 2]), Order::DESC, None, Dialect::Mysql8)?.values(), &[1, 2, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub const DESC: Self = Self { descending: true, absent_first: None };

    /// `NULLS FIRST`, or with `false`, `NULLS LAST`.
    ///
    /// ```
    /// # use jsonord::*;
    /// let arrow = arrow_schema::SortOptions { descending: false, nulls_first: false };
    /// assert_eq!(Order::ASC.with_absent_first(false), arrow.into());
    /// ```
    #[must_use]
    pub fn with_absent_first(self, first: bool) -> Self {
        Self { absent_first: Some(first), ..self }
    }

    pub(crate) fn resolve(self, rules: &Rules) -> SortOptions {
        SortOptions {
            descending: self.descending,
            nulls_first: self.absent_first.unwrap_or(rules.absent_first != self.descending),
        }
    }
}

impl From<SortOptions> for Order {
    fn from(options: SortOptions) -> Self {
        Self { descending: options.descending, absent_first: Some(options.nulls_first) }
    }
}
