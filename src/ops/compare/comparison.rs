//! Comparing two inputs by what their rows mean.

use std::hash::BuildHasher;
use std::sync::Arc;

use arrow_array::{ArrayRef, Decimal128Array, LargeBinaryArray, RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, Fields, SchemaRef};

use super::merge::{DIGEST, Findings, Merge};
use super::report;
use super::rules::{self as ignored, Ignored};
use crate::column::units::in_nanos;
use crate::column::{Conversion, Failures, all_or_nothing, first_of_each_row};
use crate::expr::Scope;
use crate::expr::path::Path;
use crate::kernel::hash::hashes_of_keys;
use crate::ops::matching::{Keyer, LEFT, RIGHT, as_in_text, columns_in_nanos, on_side};
use crate::ops::pipeline::map_batches;
use crate::ops::spill::{Cursor, ExternalSort};
use crate::value::print::{Style, print};
use crate::{ComparisonSummary, Config, Expr, Input, JsonArray, Result, Spill, Value, parallel};

/// Finds the differences between two inputs whose rows may come in any order. Equality is the
/// dialect's, so the order of an object's keys and the spelling of a number never matter.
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
    pub(super) config: Config,
    pub(crate) keys: Option<[Expr; 2]>,
    pub(super) ignored: Vec<Path>,
}

impl Comparison {
    /// Without a key, the inputs are multisets of whole rows.
    pub fn new(config: impl Into<Config>) -> Self {
        Self { config: config.into(), keys: None, ignored: Vec::new() }
    }

    /// Matches rows by an expression.
    pub fn by(self, key: &str) -> Result<Self> {
        let key = Expr::parse(key, self.config)?;
        Ok(self.by_exprs(key.clone(), key))
    }

    /// Matches rows by a parsed expression for each side.
    #[must_use]
    pub fn by_exprs(self, left: Expr, right: Expr) -> Self {
        Self { keys: Some([left, right]), ..self }
    }

    /// Passes over all that lies at a path, which may have `.*`, `[*]` and `**`.
    pub fn ignoring(mut self, path: &str) -> Result<Self> {
        self.ignored.push(ignored::parse(path)?);
        Ok(self)
    }

    /// All differences, and their counts. A row that the dialect refuses is an error.
    pub fn run<'a>(
        &self,
        left: impl Into<Input<'a>>,
        right: impl Into<Input<'a>>,
    ) -> Result<(RecordBatch, ComparisonSummary)> {
        let (preparer, mut sorts) = self.start(&Spill::default());
        let inputs: [Input<'_>; 2] = [left.into(), right.into()];
        let no_columns = Fields::empty();
        let names = self.columns_in_nanos(inputs.map(|input| input.fields().unwrap_or(&no_columns)));
        for (side, input) in inputs.into_iter().enumerate() {
            let marked = input.batch().map(|batch| in_nanos(batch, &names)).transpose()?;
            let input = marked.as_ref().map_or(input, Input::from);
            let (rows, keys) =
                preparer.prepare(side, input, None).and_then(all_or_nothing).map_err(|error| on_side(error, side))?;
            sorts[side].push(rows, keys)?;
        }
        let mut differences = Differences::new(self, preparer.merge(sorts)?);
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
        let (preparer, mut sorts) = self.start(spill);
        let names = self.columns_in_nanos([left.schema().fields(), right.schema().fields()]);
        preparer.hold_stream(LEFT, left, &names, &mut sorts[LEFT])?;
        preparer.hold_stream(RIGHT, right, &names, &mut sorts[RIGHT])?;
        Ok(Differences::new(self, preparer.merge(sorts)?))
    }

    pub(crate) fn start(&self, spill: &Spill) -> (Preparer<'_>, [ExternalSort; 2]) {
        let (keyer, spill) = (Keyer::new(self.config), spill.settled());
        let sorts = [(); 2].map(|()| keyer.new_sort(&spill, false));
        (Preparer { comparison: self, keyer, seed: std::hash::RandomState::new().hash_one(0) }, sorts)
    }

    pub(crate) fn key(&self, side: usize) -> Option<&Expr> {
        self.keys.as_ref().map(|keys| &keys[side])
    }

    fn columns_in_nanos(&self, fields: [&Fields; 2]) -> Vec<String> {
        columns_in_nanos(&[LEFT, RIGHT].map(|side| (fields[side], self.key(side))))
    }

    pub(crate) fn report(&self, findings: Findings) -> Result<(RecordBatch, ComparisonSummary)> {
        report::of_findings(findings, self.config, &self.ignored)
    }

    #[cfg(feature = "files")]
    pub(crate) fn no_differences(&self) -> Result<RecordBatch> {
        Ok(self.report(Findings::default())?.0)
    }
}

/// Makes what is sorted of each row: a digest, and the text of its key and of itself.
///
/// Rows are equal if 128 bits of their sort keys' hash are, so that most are never looked at again. The
/// hash has a new seed in each run, so no input can be made to collide.
pub(crate) struct Preparer<'c> {
    comparison: &'c Comparison,
    keyer: Keyer,
    seed: u64,
}

fn printed(values: &JsonArray) -> LargeBinaryArray {
    let (offsets, bytes) = parallel::strings_by_row(values.len(), |row, out| {
        print(values.value(row).unwrap_or(Value::NULL), Style::Compact, out);
    });
    LargeBinaryArray::new(offsets, bytes, None)
}

impl Preparer<'_> {
    /// `texts` is the text of each row, if that is at hand.
    pub fn prepare(
        &self,
        side: usize,
        input: Input<'_>,
        texts: Option<&LargeBinaryArray>,
    ) -> Result<((RecordBatch, LargeBinaryArray), Failures)> {
        let (dialect, ignored) = (self.comparison.config.dialect, &self.comparison.ignored);
        let mut scope = Scope::of_whole_rows(input, Conversion { null_members: true, ..as_in_text(dialect) })?;
        let rows = scope.roots()?;
        let mut failures = scope.into_failures();
        let texts = || texts.cloned().unwrap_or_else(|| printed(&rows));
        // An absent row is written as `null`, and so is compared as that.
        let compared = match (ignored.is_empty() && rows.nulls.is_none(), Ignored::new(ignored)) {
            (true, _) => rows.clone(),
            (false, ignored) => {
                let rest =
                    |row, writer: &mut _| Ok(Some(ignored.write_rest(rows.value(row).unwrap_or(Value::NULL), writer)));
                all_or_nothing(JsonArray::from_writes(rows.len(), rest))?
            }
        };
        let (digests, key_texts, row_texts, keys) = match &self.comparison.keys {
            Some(keys) => {
                let of_key = if input.fields().is_some() { input } else { (&rows).into() };
                let ((values, keys), of_keys) = self.keyer.evaluate(&keys[side], of_key)?;
                failures = first_of_each_row([failures, of_keys].concat());
                (self.digests(&compared), printed(&values), texts(), keys)
            }
            None => {
                let shown = if ignored.is_empty() { texts() } else { printed(&compared) };
                let none = LargeBinaryArray::from_iter_values(std::iter::repeat_n(b"", rows.len()));
                (vec![0; rows.len()].into(), shown, none, self.keyer.keys(&compared))
            }
        };
        let columns: [ArrayRef; 3] = [Arc::new(digests), Arc::new(key_texts), Arc::new(row_texts)];
        Ok(((RecordBatch::try_from_iter(columns.map(|column| ("", column)))?, keys), failures))
    }

    fn digests(&self, rows: &JsonArray) -> Decimal128Array {
        let digest = |key: &[u8]| xxhash_rust::xxh3::xxh3_128_with_seed(key, self.seed) as i128;
        hashes_of_keys(rows, self.comparison.config.dialect, digest).into()
    }

    fn hold_stream(
        &self,
        side: usize,
        batches: impl RecordBatchReader,
        nanos: &[String],
        sort: &mut ExternalSort,
    ) -> Result<()> {
        let prepare =
            |batch: RecordBatch| all_or_nothing(self.prepare(side, (&in_nanos(&batch, nanos)?).into(), None)?);
        map_batches(batches, prepare, |(rows, keys), _| sort.push(rows, keys)).map_err(|error| on_side(error, side))
    }

    pub fn merge(self, [left, right]: [ExternalSort; 2]) -> Result<Merge> {
        let batch_bytes = left.batch_bytes();
        let cursors = [Cursor::new(left.finish()?, DIGEST + 1)?, Cursor::new(right.finish()?, DIGEST + 1)?];
        let absent_key = self.comparison.keys.as_ref().map(|_| self.keyer.absent_key());
        Ok(Merge { cursors, comparer: self.keyer.comparer, absent_key, batch_bytes, key: Vec::new() })
    }
}

/// The differences that a [`Comparison`] finds, a batch at a time.
pub struct Differences {
    comparison: Comparison,
    /// `None` after an error.
    merge: Option<Merge>,
    summary: ComparisonSummary,
}

impl Differences {
    fn new(comparison: &Comparison, merge: Merge) -> Self {
        Self { comparison: comparison.clone(), merge: Some(merge), summary: ComparisonSummary::default() }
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
            match self.merge.as_mut()?.next()?.and_then(|findings: Findings| self.comparison.report(findings)) {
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
