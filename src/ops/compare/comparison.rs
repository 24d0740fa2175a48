//! Comparing two inputs by what their rows mean.

use super::rules::{Effect, Rule};
use crate::ops::matching::names::Names;
use crate::ops::matching::{LEFT, RIGHT};
use crate::{Config, Error, Expr, Result};

/// Finds the differences between two inputs whose rows may come in any order. Ordinary columns
/// compare by value, whatever their types, and JSON by the dialect, so the order of an object's keys
/// and the spelling of a number never matter.
///
/// A difference has the columns `key`, `status`, `path`, `left`, `right`, `left_rows` and
/// `right_rows`, which `docs/commands.md` describes. They come in key order.
///
/// ```
/// # use jsonord::*;
/// let left = JsonArray::from_json([r#"{"id":1,"n":1.0}"#, r#"{"id":2,"n":[3]}"#], Dialect::Postgres)?;
/// let right = JsonArray::from_json([r#"{"id":2,"n":["3"]}"#, r#"{"n":1,"id":1}"#], Dialect::Postgres)?;
/// let (differences, summary) = Comparison::new(Dialect::Postgres).by("$.id")?.run(&left, &right)?;
/// assert_eq!((differences.num_rows(), summary.changed_paths()), (1, vec![("$.n[*]", 1)]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) config: Config,
    /// The parts of each side's.
    pub(crate) keys: [Vec<Expr>; 2],
    pub(crate) names: Names,
    pub(super) rules: Vec<Rule>,
    pub(super) null_is_missing: bool,
    pub(super) allows_repeated_keys: bool,
}

impl Comparison {
    /// Without a key, the inputs are multisets of whole rows. Scans whose dump or schema has a primary key use that.
    pub fn new(config: impl Into<Config>) -> Self {
        Self {
            config: config.into(),
            keys: Default::default(),
            names: Names::default(),
            rules: Vec::new(),
            null_is_missing: false,
            allows_repeated_keys: false,
        }
    }

    /// Matches rows by an expression.
    pub fn by(self, key: &str) -> Result<Self> {
        Self { keys: Default::default(), ..self }.and_by(key)
    }

    /// Matches rows by a parsed expression for each side.
    #[must_use]
    pub fn by_exprs(self, left: Expr, right: Expr) -> Self {
        Self { keys: [vec![left], vec![right]], ..self }
    }

    /// Adds a part to the key. One of several parts is shown as an array, and is absent where any part is.
    ///
    /// ```
    /// # use jsonord::*;
    /// let left = arrow_array::record_batch!(("shop", Int32, [1]), ("id", Int32, [7]), ("paid", Int8, [1]))?;
    /// let right = arrow_array::record_batch!(("shop", Int64, [1]), ("id", Int64, [7]), ("paid", Boolean, [true]))?;
    /// let (_, summary) = Comparison::new(Dialect::Postgres).by("$.shop")?.and_by("$.id")?.run(&left, &right)?;
    /// assert!(!summary.has_differences());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn and_by(self, key: &str) -> Result<Self> {
        let key = Expr::parse(key, self.config)?;
        Ok(self.and_by_exprs(key.clone(), key))
    }

    /// [`Self::and_by`] with a parsed expression for each side.
    #[must_use]
    pub fn and_by_exprs(mut self, left: Expr, right: Expr) -> Self {
        self.keys[LEFT].push(left);
        self.keys[RIGHT].push(right);
        self
    }

    fn with_rule(mut self, path: &str, effect: Effect) -> Result<Self> {
        self.rules.push(Rule::new(path, effect)?);
        Ok(self)
    }

    /// Passes over all that lies at a path, which may have `.*`, `[*]` and `**`.
    pub fn ignoring(self, path: &str) -> Result<Self> {
        self.with_rule(path, Effect::Ignore)
    }

    /// Compares only what lies at this path, and at any others that are named so. It is an error if no row has it.
    pub fn only(self, path: &str) -> Result<Self> {
        self.with_rule(path, Effect::Only)
    }

    /// Takes the array at a path for a multiset.
    pub fn with_unordered(self, path: &str) -> Result<Self> {
        self.with_rule(path, Effect::Unordered)
    }

    /// Takes numbers at or below a path for equal if they are at most so far apart. `$` is all of the row. The
    /// deepest such path decides. A key has no tolerance, and so the comparison must have one.
    ///
    /// ```
    /// # use jsonord::*;
    /// let [left, right] = [r#"{"id":1,"x":1.0}"#, r#"{"id":1,"x":1.1}"#].map(|row| JsonArray::from_json([row], Dialect::Postgres));
    /// let comparison = Comparison::new(Dialect::Postgres).by("$.id")?.with_tolerance("$.x", 0.1)?;
    /// assert!(!comparison.run(&left?, &right?)?.1.has_differences());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_tolerance(self, path: &str, distance: f64) -> Result<Self> {
        self.with_rule(path, Effect::Tolerance(as_written(distance)?))
    }

    /// As [`Self::with_tolerance`], for a share of the larger number. Where both apply, either is enough.
    pub fn with_relative_tolerance(self, path: &str, share: f64) -> Result<Self> {
        self.with_rule(path, Effect::RelativeTolerance(as_written(share)?))
    }

    /// Pairs a column or top-level member with one that the right side calls otherwise. Paths and a shared key have
    /// the left name.
    #[must_use]
    pub fn with_rename(mut self, left: impl Into<String>, right: impl Into<String>) -> Self {
        self.names.renames.push([left.into(), right.into()]);
        self
    }

    /// Pairs columns and top-level members whatever the case of their names.
    #[must_use]
    pub fn with_ignore_name_case(mut self, ignores: bool) -> Self {
        self.names.ignores_case = ignores;
        self
    }

    /// Takes a member that is `null` for one that is not there, at any depth.
    #[must_use]
    pub fn with_null_is_missing(self, is_missing: bool) -> Self {
        Self { null_is_missing: is_missing, ..self }
    }

    /// Matches the rows of a repeated or absent key as multisets, where they would otherwise not be compared.
    #[must_use]
    pub fn with_allow_repeated_keys(self, allows: bool) -> Self {
        Self { allows_repeated_keys: allows, ..self }
    }
}

/// The decimal that a double's shortest digits spell.
fn as_written(tolerance: f64) -> Result<bigdecimal::BigDecimal> {
    let exact = format!("{tolerance:e}").parse().ok().filter(|_| tolerance >= 0.0);
    exact.ok_or_else(|| Error::argument(format!("a tolerance is a number from 0 up, and not {tolerance}")))
}
