//! The differences between the rows of two scans.

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;

use crate::column::batch::Slabs;
use crate::column::{Conversion, all_or_nothing};
use crate::files::scan::layout::{self, Layout};
use crate::files::scan::{BadRows, Chunk, Needs, Request, Scan, Source};
use crate::files::sink::{Output, Renderer, Sink};
use crate::ops::compare::comparison::Preparer;
use crate::ops::matching::{LEFT, RIGHT};
use crate::ops::pipeline;
use crate::ops::spill::ExternalSort;
use crate::{Comparison, ComparisonSummary, Result, Spill};

impl Scan {
    /// Writes each difference between these rows and those of `right`, spilling to disk past the
    /// memory that `spill` allows.
    pub fn compare(
        &self,
        right: &Self,
        comparison: &Comparison,
        spill: &Spill,
        sink: &Sink,
    ) -> Result<(ComparisonSummary, BadRows)> {
        let spill = &spill.settled();
        right.check_beside(self)?;
        let mut output = Output::create(sink, self, Some(spill))?;
        let (preparer, mut sorts) = comparison.start(spill);
        let scans = [self, right];
        let requests = [LEFT, RIGHT].map(|side| {
            let key = comparison.key(side).cloned().into_iter().collect();
            Request::new(&scans[side].options, key, Needs::WholeRows).within(spill, sorts[side].batch_bytes())
        });
        let sources = Self::sources([LEFT, RIGHT].map(|side| (scans[side], &requests[side], comparison.key(side))))?;
        let mut bad_rows = BadRows::default();
        for (side, source) in sources.into_iter().enumerate() {
            bad_rows.append(hold_compared(side, source, &preparer, &mut sorts[side], spill)?);
        }

        let renderer = Renderer::new(sink, &self.options).converting();
        let render =
            |rows: RecordBatch| if sink.is_text() { as_lines(&rows) } else { all_or_nothing(renderer.table(&rows)?) };
        output.write(render(comparison.no_differences()?)?)?;
        let report = |findings| comparison.report(findings).and_then(|(rows, counts)| Ok((render(rows)?, counts)));
        let mut summary = ComparisonSummary::default();
        pipeline::map(preparer.merge(sorts)?, report, |(rows, counts)| {
            summary.append(counts);
            output.write(rows)
        })?;
        output.finish()?;
        Ok((summary, bad_rows))
    }
}

fn hold_compared(
    side: usize,
    source: Source<'_>,
    preparer: &Preparer<'_>,
    sort: &mut ExternalSort,
    spill: &Spill,
) -> Result<BadRows> {
    let slabs = Slabs::within(spill.memory());
    let prepare = |chunk: &mut Chunk| {
        let texts = (chunk.layout == Layout::Lines).then(|| chunk.rows.column(0).as_binary());
        let ((rows, keys), failures) = chunk.evaluate(|input| preparer.prepare(side, input, texts))?;
        chunk.replace(rows, Layout::Records);
        chunk.keys = Some(keys);
        chunk.settle(&failures)?;
        chunk.store_in(slabs.as_ref())
    };
    source.run(prepare, |chunk, ()| sort.push(chunk.rows.clone(), chunk.keys()?.clone()))
}

/// What a difference lacks is left out.
fn as_lines(differences: &RecordBatch) -> Result<RecordBatch> {
    let mut members = Vec::new();
    for (field, column) in differences.schema_ref().fields().iter().zip(differences.columns()) {
        members.push((&field.name()[..], all_or_nothing(Conversion::NEUTRAL.column(field, column)?)?));
    }
    layout::objects(differences.num_rows(), |row| {
        members.iter().filter_map(move |(name, values)| Some((*name, values.value(row)?)))
    })
}
