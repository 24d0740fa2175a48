//! The differences between the rows of two scans.

use std::sync::atomic::Ordering::Relaxed;

use arrow_array::RecordBatch;

use crate::column::batch::Slabs;
use crate::column::{Conversion, all_or_nothing};
use crate::expr::path::spelled;
use crate::files::scan::{BadRows, Chunk, Needs, OnError, Request, Scan, Source, layout};
use crate::files::sink::{Output, Renderer, Sink};
use crate::ops::compare::merge::Findings;
use crate::ops::compare::run::{Run, Sides};
use crate::ops::matching::{LEFT, RIGHT};
use crate::ops::pipeline;
use crate::{Comparison, ComparisonSummary, Expr, Result, Spill};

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
        let mut sides = Sides::new(comparison, spill);
        let scans = [self, right];
        let requests =
            [LEFT, RIGHT].map(|side| request_for(scans[side], side, comparison).within(spill, sides.batch_bytes()));
        let sources = Self::sources([LEFT, RIGHT].map(|side| (scans[side], &requests[side])), &comparison.keys)?;
        let keys = if comparison.keys[LEFT].is_empty() {
            primary_keys(&sources, comparison)?
        } else {
            comparison.keys.clone()
        };
        let mut comparison = comparison.clone();
        if comparison.config.zone == Default::default() {
            comparison.config.zone = self.options.declarations.zone;
        }
        let skips_bad_rows = scans.map(|scan| scan.options.on_error == OnError::Skip);
        let run = Run::new(&comparison, &keys, &sources.each_ref().map(Source::columns), skips_bad_rows)?;

        let [left_rows, right_rows] = sources;
        let mut bad_rows = read_side(LEFT, left_rows, &run, &mut sides, Slabs::within(spill.memory()))?;
        sides.end_left(&run);
        bad_rows.append(read_side(RIGHT, right_rows, &run, &mut sides, None)?);
        let (merge, canon, mut summary) = sides.finish(run)?;
        summary.bad_rows = bad_rows.count();

        let renderer = Renderer::new(sink, &self.options).converting();
        let report = |findings| {
            let (rows, counts) = canon.report(findings)?;
            Ok((if sink.is_text() { as_lines(&rows)? } else { all_or_nothing(renderer.table(&rows)?)? }, counts))
        };
        output.write(report(Findings::default())?.0)?;
        pipeline::map(merge, report, |(rows, counts)| {
            summary.append(counts);
            output.write(rows)
        })?;
        output.finish()?;
        Ok((summary, bad_rows))
    }
}

fn request_for(scan: &Scan, side: usize, comparison: &Comparison) -> Request {
    // Under other names, the scan would not find the key's columns.
    let key = if comparison.names.are_own() { comparison.keys[side].clone() } else { Vec::new() };
    let request = Request::new(&scan.options, key, Needs::WholeRows).matching();
    request.wants_primary_key.store(comparison.keys[side].is_empty(), Relaxed);
    request
}

/// The left side's, or else the right's. It has no parts unless every table has its columns.
fn primary_keys(sources: &[Source<'_>; 2], comparison: &Comparison) -> Result<[Vec<Expr>; 2]> {
    let names = &comparison.names;
    let left_name =
        |side: usize, name: &String| names.left_name(side, name.as_bytes()).unwrap_or(name.as_bytes()).to_vec();
    let of_side = |side: usize| Vec::from_iter(sources[side].primary_key().iter().map(|name| left_name(side, name)));
    let key = Some(of_side(LEFT)).filter(|key| !key.is_empty()).unwrap_or_else(|| of_side(RIGHT));
    for (side, source) in sources.iter().enumerate() {
        for fields in source.columns().iter().flatten().filter(|fields| !fields.is_empty()) {
            let has = |part: &&Vec<u8>| {
                fields.iter().any(|field| names.folded(&left_name(side, field.name())) == names.folded(part))
            };
            if let Some(part) = key.iter().find(|part| !has(part)) {
                let (side, part) = (["left", "right"][side], String::from_utf8_lossy(part));
                let advice = "name another with --key, or pair the column with --rename or --ignore-name-case";
                source.request.warn(&format!(
                    "the {side} side lacks {part:?} of the primary key, so whole rows are matched; {advice}"
                ));
                return Ok(Default::default());
            }
        }
    }
    let parts = key.iter().map(|name| Expr::parse(&spelled(&[name]), comparison.config.with_sql(false)));
    let parts = parts.collect::<Result<Vec<_>>>()?;
    Ok([parts.clone(), parts])
}

/// `slabs` take the rows that will be held.
fn read_side(side: usize, source: Source<'_>, run: &Run, sides: &mut Sides, slabs: Option<Slabs>) -> Result<BadRows> {
    let examine = |chunk: &mut Chunk| {
        chunk.store_in(slabs.as_ref().filter(|_| run.holds_left()))?;
        let (examined, failures) = chunk.evaluate(|input| run.examine(side, input))?;
        chunk.count(&failures)?;
        Ok(examined)
    };
    source.run(examine, |_, examined| sides.push(run, side, examined))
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
