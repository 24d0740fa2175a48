//! A comparison on batches and on streams.

use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, Fields, SchemaRef};

use super::canon::Canon;
use super::comparison::Comparison;
use super::merge::Merge;
use super::report;
use super::run::{Run, Sides};
use crate::column::all_or_nothing;
use crate::column::units::in_nanos;
use crate::ops::matching::{LEFT, RIGHT, columns_in_nanos, on_side};
use crate::ops::pipeline::map_batches;
use crate::{ComparisonSummary, Input, Result, Spill};

impl Comparison {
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
