//! Comparing two inputs by what their rows mean.

use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, Fields, SchemaRef};

use super::canon::Canon;
use super::merge::Merge;
use super::report;
use super::rules::{Effect, Rule};
use super::run::{Run, Sides};
use crate::column::all_or_nothing;
use crate::column::units::in_nanos;
use crate::ops::matching::names::Names;
use crate::ops::matching::{LEFT, RIGHT, columns_in_nanos, on_side};
use crate::ops::pipeline::map_batches;
use crate::{ComparisonSummary, Config, Error, Expr, Input, Result, Spill};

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

    /// All differences, and their counts. A row that the dialect refuses is an error.
    pub fn run<'a>(
        &self,
        left: impl Into<Input<'a>>,
        right: impl Into<Input<'a>>,
    ) -> Result<(RecordBatch, ComparisonSummary)> {
        let inputs: [Input<'_>; 2] = [left.into(), right.into()];
        let (run, nanos) = self.start(inputs.map(Input::fields))?;
        let mut sides = Sides::new(self, &Spill::default().settled());
        for (side, input) in inputs.into_iter().enumerate() {
            let marked = input.batch().map(|batch| in_nanos(batch, &nanos)).transpose()?;
            let examined = run.examine(side, marked.as_ref().map_or(input, Input::from)).and_then(all_or_nothing);
            sides.push(&run, side, examined.map_err(|error| on_side(error, side))?)?;
            if side == LEFT {
                sides.end_left(&run);
            }
        }
        let mut differences = Differences::new(sides, run)?;
        let batches = differences.by_ref().collect::<Result<Vec<_>, _>>()?;
        Ok((arrow_select::concat::concat_batches(&report::schema(), &batches)?, differences.summary))
    }

    /// [`run`](Self::run) on streams of any length, spilling to disk past the memory that `spill`
    /// allows. Both are read before this returns.
    pub fn run_streams(
        &self,
        left: impl RecordBatchReader,
        right: impl RecordBatchReader,
        spill: &Spill,
    ) -> Result<Differences> {
        let (run, nanos) = self.start([Some(left.schema().fields()), Some(right.schema().fields())])?;
        let mut sides = Sides::new(self, &spill.settled());
        read_stream(LEFT, left, &nanos, &run, &mut sides)?;
        sides.end_left(&run);
        read_stream(RIGHT, right, &nanos, &run, &mut sides)?;
        Differences::new(sides, run)
    }

    /// With the columns whose times meet those of another unit.
    fn start(&self, fields: [Option<&Fields>; 2]) -> Result<(Run, Vec<String>)> {
        let tables = fields.into_iter().zip(&self.keys).filter_map(|(fields, key)| Some((fields?, &key[..])));
        let run = Run::new(self, &self.keys, &fields.map(|fields| vec![fields.cloned()]), [false; 2])?;
        Ok((run, columns_in_nanos(&Vec::from_iter(tables))))
    }
}

/// The decimal that a double's shortest digits spell.
fn as_written(tolerance: f64) -> Result<bigdecimal::BigDecimal> {
    let exact = format!("{tolerance:e}").parse().ok().filter(|_| tolerance >= 0.0);
    exact.ok_or_else(|| Error::argument(format!("a tolerance is a number from 0 up, and not {tolerance}")))
}

fn read_stream(
    side: usize,
    batches: impl RecordBatchReader,
    nanos: &[String],
    run: &Run,
    sides: &mut Sides,
) -> Result<()> {
    let examine = |batch: RecordBatch| all_or_nothing(run.examine(side, (&in_nanos(&batch, nanos)?).into())?);
    map_batches(batches, examine, |examined, _| sides.push(run, side, examined)).map_err(|error| on_side(error, side))
}

/// The differences that a [`Comparison`] finds, a batch at a time.
pub struct Differences {
    canon: Arc<Canon>,
    /// `None` after an error.
    merge: Option<Merge>,
    summary: ComparisonSummary,
}

impl Differences {
    fn new(sides: Sides, run: Run) -> Result<Self> {
        let (merge, canon, summary) = sides.finish(run)?;
        Ok(Self { canon, merge: Some(merge), summary })
    }

    /// The counts so far, which are complete once every batch has been taken.
    pub fn summary(&self) -> &ComparisonSummary {
        &self.summary
    }
}

impl Iterator for Differences {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.merge.as_mut()?.next()?.and_then(|findings| self.canon.report(findings)) {
                Ok((batch, summary)) => {
                    self.summary.append(summary);
                    if batch.num_rows() > 0 {
                        return Some(Ok(batch));
                    }
                }
                Err(error) => {
                    self.merge = None;
                    return Some(Err(error.into()));
                }
            }
        }
    }
}

impl RecordBatchReader for Differences {
    fn schema(&self) -> SchemaRef {
        report::schema()
    }
}

impl std::fmt::Debug for Differences {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Differences").field("summary", &self.summary).finish_non_exhaustive()
    }
}
