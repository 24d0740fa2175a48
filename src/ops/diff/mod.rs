//! What changes on given data between two dialects.

mod assumed;
mod filter;
mod keyed;
mod order;
mod reading;
mod report;
pub(crate) mod sorting;
#[cfg(feature = "spill")]
mod stream;
mod tally;

pub use report::DiffReport;
pub(crate) use tally::DiffTally;

use self::assumed::Assumed;
use self::keyed::KeyList;
use self::order::Purpose;
use crate::column::all_or_nothing;
use crate::dialect::compare;
use crate::expr::parse_keys;
use crate::kernel::Comparer;
use crate::{Config, Dialect, Expr, Input, JsonScalar, Order, Result, Value};

/// Finds what changes when data moves from one database to another: rows that move in the order,
/// groups that merge or split, and rows on which a filter flips. It takes O(n log n).
///
/// Pass the rows as text, so that each dialect reads them its own way.
///
/// ```
/// # use jsonord::*;
/// let rows = arrow_array::StringArray::from(vec!["1", r#""a""#]);
/// let report = Diff::new(Dialect::Mysql8, Dialect::Postgres).run(Input::text(&rows))?;
/// assert_eq!((report.moved_rows(), report.causes()), (2, vec![Cause::TypePrecedence]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Diff {
    configs: [Config; 2],
    by: Option<[KeyList; 2]>,
    filter: Option<[Expr; 2]>,
    has_rewrite: bool,
    max_examples: usize,
}

impl Diff {
    /// With neither [`by`](Self::by) nor [`filter`](Self::filter), it orders and groups by `$`.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert!(!Diff::new(Dialect::Mysql57, Dialect::Mysql8).run(&JsonArray::from_iter([2, 1]))?.has_changes());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(from: Dialect, to: Dialect) -> Self {
        Self::between(from, to)
    }

    /// With each side's own options: SQL, a collation, or MySQL's `max_sort_length`.
    ///
    /// ```
    /// # use jsonord::*;
    /// let english = Config::new(Dialect::Postgres).with_collation("en-US-x-icu")?;
    /// let report = Diff::between(Dialect::Mysql8, english).run(&JsonArray::from_iter(["B", "a"]))?;
    /// assert_eq!(report.causes(), [Cause::Collation]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn between(from: impl Into<Config>, to: impl Into<Config>) -> Self {
        Self { configs: [from.into(), to.into()], by: None, filter: None, has_rewrite: false, max_examples: 3 }
    }

    /// Says how many examples the report gives of each cause. The default is 3.
    #[must_use]
    pub fn with_examples(self, max_examples: usize) -> Self {
        Self { max_examples, ..self }
    }

    /// Compares the order and the groups of a sort key, written as for [`Sorter::by`](crate::Sorter::by).
    ///
    /// ```
    /// # use jsonord::*;
    /// let rows = JsonArray::from_json([r#"{"a":1}"#, "{}"], Dialect::Mysql8)?;
    /// assert_eq!(Diff::new(Dialect::Mysql8, Dialect::Postgres).by("$.a")?.run(&rows)?.causes(), [Cause::NullRule]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn by(self, key: &str) -> Result<Self> {
        self.by_each(key, key)
    }

    /// Compares a sort key in the source with its rewrite for the target.
    pub fn by_each(self, in_source: &str, in_target: &str) -> Result<Self> {
        self.by_with([in_source, in_target], &[])
    }

    /// Compares the rows that a predicate keeps. Both dialects must accept it.
    ///
    /// ```
    /// # use jsonord::*;
    /// let diff = Diff::new(Dialect::Mysql8, Dialect::Postgres).filter("$ > 5")?;
    /// assert_eq!(diff.run(&JsonArray::from_iter(["a"]))?.flipped_rows(), 1);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn filter(self, predicate: &str) -> Result<Self> {
        self.filter_each(predicate, predicate)
    }

    /// Compares a predicate in the source with its rewrite for the target.
    ///
    /// ```
    /// # use jsonord::*;
    /// let [from, to] = [Dialect::Mysql8, Dialect::Postgres].map(|dialect| Config::new(dialect).with_sql(true));
    /// let diff = Diff::between(from, to).filter_each("doc->>'$[0]' > 5", "(doc->>0)::int > 5")?;
    /// let rows = JsonArray::from_json(["[7]", r#"["7 apples"]"#], Dialect::Mysql8)?;
    /// assert_eq!(diff.run(&rows)?.causes(), [Cause::OneSidedError]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn filter_each(self, in_source: &str, in_target: &str) -> Result<Self> {
        self.filter_with([in_source, in_target], &[])
    }

    pub(crate) fn by_with(self, keys: [&str; 2], variables: &[(&str, JsonScalar)]) -> Result<Self> {
        let [from, to] = [0, 1].map(|side| parse_keys(keys[side], self.configs[side], variables, Order::ASC));
        Ok(Self { by: Some([from?, to?]), has_rewrite: self.has_rewrite || keys[0] != keys[1], ..self })
    }

    pub(crate) fn filter_with(self, predicates: [&str; 2], variables: &[(&str, JsonScalar)]) -> Result<Self> {
        let [from, to] = [0, 1].map(|side| Expr::parse_with(predicates[side], self.configs[side], variables));
        let both = [from?, to?];
        both.iter().try_for_each(Expr::check_predicate)?;
        Ok(Self { filter: Some(both), has_rewrite: self.has_rewrite || predicates[0] != predicates[1], ..self })
    }

    /// Compares the two dialects on these rows. A row that only one of them refuses is a
    /// change; one that both refuse is an error.
    ///
    /// ```
    /// # use jsonord::*;
    /// let rows = arrow_array::StringArray::from(vec![r#""\u0000""#]);
    /// assert_eq!(Diff::new(Dialect::Mysql8, Dialect::Postgres).run(Input::text(&rows))?.refused_rows(), 1);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn run<'a>(&self, input: impl Into<Input<'a>>) -> Result<DiffReport> {
        let diff = self.completed()?;
        let mut tally = DiffTally::new(&diff, &sorting::in_memory);
        tally.add(all_or_nothing(diff.examine(input.into(), false)?)?)?;
        tally.finish()
    }

    /// With `$` as the key, if it has no expression.
    pub(crate) fn completed(&self) -> Result<Self> {
        if self.by.is_none() && self.filter.is_none() { self.clone().by("$") } else { Ok(self.clone()) }
    }

    fn exprs_of(&self, side: usize) -> impl Iterator<Item = &Expr> {
        let keys = self.by.iter().flat_map(move |lists| &lists[side]).map(|(expr, _)| expr);
        keys.chain(self.filter.iter().map(move |filters| &filters[side]))
    }

    pub(crate) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.exprs_of(0).chain(self.exprs_of(1))
    }

    fn comparer(&self) -> Comparer {
        self.exprs().map(Expr::comparer).max().unwrap_or_default()
    }

    fn empty_report(&self) -> DiffReport {
        let is_beyond_dialects = self.has_rewrite || self.configs.iter().any(|config| *config != config.dialect.into());
        DiffReport::new(
            Assumed { configs: self.configs, sorts: self.by.is_some(), is_beyond_dialects },
            self.max_examples,
        )
    }

    fn purposes(&self) -> &'static [Purpose] {
        match self.by {
            None => &[],
            Some(_) if self.configs.iter().any(|config| config.cut_as_in_sql().max_sort_length.is_some()) => {
                &[Purpose::OrderByCutKeys, Purpose::Groups]
            }
            Some(_) => &[Purpose::OrderAndGroups],
        }
    }
}

/// A value short enough for a table.
fn brief(value: Option<Value<'_>>) -> String {
    const MAX_LETTERS: usize = 48;
    let text = JsonScalar::from(value).to_string();
    match text.char_indices().nth(MAX_LETTERS) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text,
    }
}

/// Whether two readings gave the same value.
fn is_same(left: Option<Value<'_>>, right: Option<Value<'_>>) -> bool {
    match (left, right) {
        (Some(left), Some(right)) => compare::order(left, right, Dialect::Postgres.rules()).is_eq(),
        _ => left.is_none() && right.is_none(),
    }
}

/// Whether a collation changes how the pair stands on either side.
fn is_by_collation(left: Value<'_>, right: Value<'_>, configs: [Config; 2]) -> bool {
    configs.iter().any(|config| {
        compare::order(left, right, config.rules()) != compare::order(left, right, config.dialect.rules())
    })
}
