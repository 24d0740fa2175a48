//! Sorting rows by several keys.

use std::borrow::Cow;

use arrow_array::{Array, LargeBinaryArray, RecordBatch, UInt32Array};

use super::gathered::GatheredKeys;
use super::key_columns::{KeyColumns, KeySource, KeyUse, Keyed};
use crate::column::{Failures, all_or_nothing};
use crate::expr::parse_keys;
use crate::kernel::Comparer;
use crate::ops::spellings::SpeltColumns;
use crate::{Config, Error, Expr, Input, Order, Result, sort_to_indices};

/// A stable sort by any number of keys: expressions, JSON columns and ordinary columns.
/// With no key it sorts by `$`.
///
/// ```
/// # use jsonord::*;
/// let rows = JsonArray::from_json([r#"{"a":1,"b":1}"#, r#"{"a":"x"}"#, r#"{"a":1.0,"b":2}"#], Dialect::Mysql8)?;
/// let sorter = Sorter::new(Dialect::Mysql8).by("$.a")?.by("$.b desc")?;
/// assert_eq!(sorter.indices(&rows)?.values(), &[2, 0, 1]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sorter {
    pub(crate) config: Config,
    keys: Vec<(KeySource, Order)>,
    pub(crate) limit: Option<usize>,
    pub(crate) unique: bool,
    spelt_columns: SpeltColumns,
}

impl Sorter {
    /// A sort in this dialect, with no keys yet.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(Sorter::new(Dialect::Mysql8).indices(&JsonArray::from_iter([2, 1]))?.values(), &[1, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(config: impl Into<Config>) -> Self {
        Self {
            config: config.into(),
            keys: Vec::new(),
            limit: None,
            unique: false,
            spelt_columns: SpeltColumns::default(),
        }
    }

    /// Adds a key from an expression, which may end in `asc` or `desc`, and `nulls first` or `nulls last`.
    ///
    /// ```
    /// # use jsonord::*;
    /// let sorter = Sorter::new(Dialect::Mysql8).by("$ nulls last")?;
    /// assert_eq!(sorter.indices(&JsonArray::from_iter([None, Some(1)]))?.values(), &[1, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn by(self, key: &str) -> Result<Self> {
        let keys = parse_keys(key, self.config, &[], Order::ASC)?;
        Ok(keys.into_iter().fold(self, |sorter, (expr, order)| sorter.by_expr(expr, order)))
    }

    /// Adds a key from a parsed expression. Its values sort in the sorter's dialect.
    ///
    /// ```
    /// # use jsonord::*;
    /// let distance = Expr::parse_with("lax ($ - $x).abs()", Dialect::Postgres, &[("x", 5.into())])?;
    /// let sorter = Sorter::new(Dialect::Postgres).by_expr(distance, Order::ASC);
    /// assert_eq!(sorter.indices(&JsonArray::from_iter([1, 6]))?.values(), &[1, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn by_expr(mut self, expr: Expr, order: Order) -> Self {
        self.keys.push((KeySource::Expr(expr), order));
        self
    }

    /// Adds a column of a batch as a key. One that holds JSON sorts by the dialect, and any other
    /// as Arrow sorts it.
    ///
    /// ```
    /// # use jsonord::*;
    /// let batch = arrow_array::record_batch!(("id", Int32, [1, 2]))?;
    /// assert_eq!(Sorter::new(Dialect::Mysql8).by_column("id", Order::DESC).indices(&batch)?.values(), &[1, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn by_column(mut self, name: impl Into<String>, order: Order) -> Self {
        self.keys.push((KeySource::Column(name.into()), order));
        self
    }

    /// Keeps only the first `rows` of the result.
    ///
    /// ```
    /// # use jsonord::*;
    /// let top = Sorter::new(Dialect::Mysql8).with_limit(1);
    /// assert_eq!(top.indices(&JsonArray::from_iter([3, 1, 2]))?.values(), &[1]);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_limit(self, rows: usize) -> Self {
        Self { limit: Some(rows), ..self }
    }

    /// Keeps only the first of the rows whose keys are all equal.
    ///
    /// ```
    /// # use jsonord::*;
    /// let rows = JsonArray::from_json(["2", "1.0", "1"], Dialect::Mysql8)?;
    /// assert_eq!(Sorter::new(Dialect::Mysql8).with_unique(true).indices(&rows)?.values(), &[1, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_unique(self, unique: bool) -> Self {
        Self { unique, ..self }
    }

    /// Each row's [`sort_keys`](crate::sort_keys), joined. The part for an ordinary column is
    /// arrow-row's, whose bytes may change between Arrow releases; name it in an expression
    /// (`$.id`) for keys that you store.
    ///
    /// ```
    /// # use jsonord::*;
    /// let keys = Sorter::new(Dialect::Mysql8).by("$ desc")?.keys(&JsonArray::from_iter([1, 2]))?;
    /// assert!(keys.value(0) > keys.value(1));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn keys<'a>(&self, input: impl Into<Input<'a>>) -> Result<LargeBinaryArray> {
        Ok(all_or_nothing(self.stored_keys(input.into())?)?.keys)
    }

    /// The indices of the rows in sorted order.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(Sorter::new(Dialect::Mysql8).by("-$")?.indices(&JsonArray::from_iter([1, 2]))?.values(), &[1, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn indices<'a>(&self, input: impl Into<Input<'a>>) -> Result<UInt32Array> {
        self.sorted_columns(&all_or_nothing(self.key_columns(input.into(), KeyUse::Sorting)?)?)
    }

    pub(crate) fn sorted_columns(&self, columns: &KeyColumns) -> Result<UInt32Array> {
        match columns.only_json() {
            Some((column, order, config)) if !self.unique => sort_to_indices(column, order, self.limit, config),
            _ => self.sorted_rows(&columns.join(self.comparer(), KeyUse::Sorting)?.keys),
        }
    }

    /// [`indices`](Self::indices) over several batches as if they were one, without joining them.
    ///
    /// ```
    /// # use jsonord::*;
    /// let chunks = [JsonArray::from_iter([3, 1]), JsonArray::from_iter([2])];
    /// assert_eq!(Sorter::new(Dialect::Mysql8).chunked_indices(&chunks)?.values(), &[1, 2, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn chunked_indices<'a>(&self, chunks: impl IntoIterator<Item = impl Into<Input<'a>>>) -> Result<UInt32Array> {
        let chunks: Vec<Input<'_>> = chunks.into_iter().map(Into::into).collect();
        if let [only] = chunks[..] {
            return self.indices(only);
        }
        let mut keys = GatheredKeys::new(self);
        let mut first_row = 0;
        for chunk in chunks {
            let keyed = self.keyed(chunk).and_then(all_or_nothing).map_err(|error| error.offset_rows(first_row))?;
            let len = keyed.keys.len();
            keys.push(keyed, |row| first_row + row)?;
            first_row += len;
        }
        self.sorted_rows(&keys.joined()?)
    }

    /// The batch in sorted order.
    ///
    /// ```
    /// # use jsonord::*;
    /// let batch = arrow_array::record_batch!(("id", Int32, [2, 1]))?;
    /// assert_eq!(Sorter::new(Dialect::Mysql8).by("$.id")?.sort(&batch)?, arrow_array::record_batch!(("id", Int32, [1, 2]))?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn sort(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        Ok(arrow_select::take::take_record_batch(batch, &self.indices(batch)?)?)
    }

    /// The keys by which a batch is sorted. A key on which a row fails is absent in that row.
    pub(crate) fn keyed(&self, input: Input<'_>) -> Result<(Keyed, Failures)> {
        let (columns, failures) = self.key_columns(input, KeyUse::Sorting)?;
        Ok((columns.join(self.comparer(), KeyUse::Sorting)?, failures))
    }

    /// As [`Self::keyed`], in the format that users may store.
    pub(crate) fn stored_keys(&self, input: Input<'_>) -> Result<(Keyed, Failures)> {
        let (columns, failures) = self.key_columns(input, KeyUse::Storing)?;
        Ok((columns.join(Comparer::Bytes, KeyUse::Storing)?, failures))
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self.config.checked()?.max_sort_length {
            Some(_) if self.unique => {
                Err(Error::argument("a unique sort cannot have a max_sort_length, which would drop unequal rows"))
            }
            _ => Ok(()),
        }
    }

    /// The keys, which are `$` if none was given.
    fn keys_or_row(&self) -> Result<Cow<'_, [(KeySource, Order)]>> {
        Ok(if self.keys.is_empty() { self.clone().by("$")?.keys.into() } else { self.keys[..].into() })
    }

    /// Its expressions, and the names of the columns that it takes whole.
    #[cfg(feature = "files")]
    pub(crate) fn sources(&self) -> Result<(Vec<Expr>, Vec<String>)> {
        let (mut exprs, mut columns) = (Vec::new(), Vec::new());
        for (source, _) in self.keys_or_row()?.into_owned() {
            match source {
                KeySource::Expr(expr) => exprs.push(expr),
                KeySource::Column(name) => columns.push(name),
            }
        }
        Ok((exprs, columns))
    }

    #[cfg(feature = "files")]
    pub(crate) fn with_spelt_columns(&self, spelt_columns: SpeltColumns) -> Self {
        Self { spelt_columns, ..self.clone() }
    }

    pub(crate) fn comparer(&self) -> Comparer {
        let of_exprs = self.keys.iter().filter_map(|(source, _)| source.expr()).map(Expr::comparer);
        of_exprs.fold(Comparer::for_locales(self.config.rules().locale), Ord::max)
    }

    pub(crate) fn sorted_rows(&self, keys: &LargeBinaryArray) -> Result<UInt32Array> {
        Ok(self.comparer().sorted_rows(keys, self.unique, self.limit)?.into())
    }

    /// Keys are cut as the server cuts them, unless that would drop unequal rows.
    pub(crate) fn ordering(&self) -> Config {
        if self.unique { self.config } else { self.config.cut_as_in_sql() }
    }

    pub(crate) fn key_columns(&self, input: Input<'_>, key_use: KeyUse) -> Result<(KeyColumns, Failures)> {
        self.check()?;
        let keys = self.keys_or_row()?;
        let (mut columns, failures) = KeyColumns::evaluate(&keys, input, self.ordering(), key_use)?;
        columns.break_ties(&keys, &self.spelt_columns);
        Ok((columns, failures))
    }
}
