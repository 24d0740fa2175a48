//! The rows of two scans, joined.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, Schema};

use super::sorting::Reordered;
use crate::column::all_or_nothing;
use crate::column::batch::{Decoder, Slabs};
use crate::files::scan::{BadRows, Chunk, Event, Needs, Request, Scan, Source, layout};
use crate::files::sink::{Output, Renderer, Sink};
use crate::ops::join::pairs::{Joined, Paired, Pairs};
use crate::ops::matching::{Keyer, LEFT, RIGHT};
use crate::ops::pipeline;
use crate::ops::spill::ExternalSort;
use crate::{Join, Result, Spill, parallel};

pub(super) const NO_MATCH: &str = "no key is on both sides; a number does not match a string that spells it";

/// One side while it is read.
struct Side<'s> {
    scan: &'s Scan,
    index: usize,
    keyer: &'s Keyer,
    spill: &'s Spill,
}

impl Scan {
    /// Joins these rows with those of `right`, spilling to disk past the memory that `spill` allows.
    /// A semi or anti join writes these rows unchanged. The others write each pair as `left` and
    /// `right`, which in a table are JSON columns.
    pub fn join(&self, right: &Self, join: &Join, spill: &Spill, sink: &Sink) -> Result<BadRows> {
        let spill = &spill.settled();
        right.check_beside(self)?;
        let mut output = Output::create(sink, self, Some(spill))?;
        let mut sorts = join.sorts(spill);
        let has_right_rows = join.kind.has_right_rows();
        let request = |scan: &Self, side: usize, needs| {
            Request::new(&scan.options, join.keys[side].clone(), needs)
                .within(spill, sorts[side].batch_bytes())
                .matching()
        };
        let mut requests = [
            request(self, LEFT, Needs::WholeRows),
            request(right, RIGHT, if has_right_rows { Needs::WholeRows } else { Needs::NO_MORE }),
        ];
        requests[LEFT].makes_table = !has_right_rows && !sink.is_text();
        let sources = Self::sources([(self, &requests[LEFT]), (right, &requests[RIGHT])], &join.keys)?;
        let keyer = join.keyer(&sources.each_ref().map(Source::columns))?;
        let sides = [(self, LEFT), (right, RIGHT)].map(|(scan, index)| Side { scan, index, keyer: &keyer, spill });
        let [left_rows, right_rows] = sources;
        let (decoder, mut bad_rows) = match has_right_rows {
            true => (None, sides[LEFT].hold_as_lines(left_rows, &mut sorts[LEFT])?),
            false => sides[LEFT].hold_unchanged(left_rows, &mut sorts[LEFT], sink, &mut output)?,
        };
        bad_rows.append(match has_right_rows {
            true => sides[RIGHT].hold_as_lines(right_rows, &mut sorts[RIGHT])?,
            false => sides[RIGHT].hold_keys(right_rows, &mut sorts[RIGHT])?,
        });

        let renderer = Renderer::new(sink, &self.options).converting();
        let render = |joined: Joined| match &decoder {
            Some(decoder) => decoder.decode(joined.left),
            None if sink.is_text() => as_lines(&joined),
            None => all_or_nothing(renderer.table(&as_table(&joined)?)?),
        };
        if decoder.is_none() {
            output.write(render(Joined {
                left: layout::lines(parallel::strings_by_row(0, |_, _| {}))?,
                right: None,
                partners: Vec::<u32>::new().into(),
            })?)?;
        }
        let has_rows = sorts.iter().all(|sort| sort.max_rows_out() > 0);
        let mut pairs = Pairs::new(join.kind, &keyer, sorts, spill)?;
        let gather = |paired: Paired| paired.gather()?.map(render).transpose();
        pipeline::map(&mut pairs, gather, |rows| rows.map_or(Ok(()), |rows| output.write(rows)))?;
        if has_rows && !pairs.has_matched {
            (self.options.listener)(Event::Warning(NO_MATCH));
        }
        output.finish()?;
        Ok(bad_rows)
    }
}

impl Side<'_> {
    fn add_keys(&self, chunk: &mut Chunk) -> Result<()> {
        let ((_, keys), failures) = chunk.evaluate(|input| self.keyer.evaluate(self.index, input))?;
        chunk.keys = Some(keys);
        chunk.settle(&failures)
    }

    fn hold_keys(&self, source: Source<'_>, sort: &mut ExternalSort) -> Result<BadRows> {
        let hold = |chunk: Chunk, ()| sort.push(chunk.rows.project(&[])?, chunk.keys()?.clone());
        source.run(|chunk| self.add_keys(chunk), hold)
    }

    fn hold_as_lines(&self, source: Source<'_>, sort: &mut ExternalSort) -> Result<BadRows> {
        let lines = Sink::new(None);
        let (renderer, slabs) =
            (Renderer::new(&lines, &self.scan.options).converting(), Slabs::within(self.spill.memory()));
        let prepare = |chunk: &mut Chunk| {
            self.add_keys(chunk)?;
            renderer.render(chunk)?;
            renderer.null_bad_lines(chunk)?;
            chunk.store_in(slabs.as_ref())
        };
        source.run(prepare, |chunk, ()| sort.push(chunk.rows.clone(), chunk.keys()?.clone()))
    }

    /// It starts the output, whose columns are this side's.
    fn hold_unchanged(
        &self,
        source: Source<'_>,
        sort: &mut ExternalSort,
        sink: &Sink,
        output: &mut Output<'_>,
    ) -> Result<(Option<Decoder>, BadRows)> {
        let renderer = Renderer::new(sink, &self.scan.options);
        let mut held = Reordered::new(&source, renderer, sort)?;
        let prepare = |chunk: &mut Chunk| self.add_keys(chunk).and_then(|()| renderer.render(chunk));
        let bad_rows = source.run(prepare, |chunk, ()| held.push(chunk, output))?;
        Ok((Some(held.start_output(output)?), bad_rows))
    }
}

/// The JSON text of the left and of the right side of a row.
fn texts_of(joined: &Joined, row: usize) -> [Option<&[u8]>; 2] {
    fn text(lines: &RecordBatch, row: usize) -> &[u8] {
        lines.column(0).as_binary::<i64>().value(row).trim_ascii()
    }
    let right = joined.right.as_ref().filter(|_| joined.partners.is_valid(row));
    [Some(text(&joined.left, row)), right.map(|right| text(right, joined.partners.value(row) as usize))]
}

fn as_lines(joined: &Joined) -> Result<RecordBatch> {
    layout::lines(parallel::strings_by_row(joined.partners.len(), |row, out| {
        let [left, right] = texts_of(joined, row).map(|text| text.unwrap_or(b"null"));
        for part in [&br#"{"left":"#[..], left, br#","right":"#, right, b"}\n"] {
            out.extend_from_slice(part);
        }
    }))
}

fn as_table(joined: &Joined) -> Result<RecordBatch> {
    let column = |side: usize| -> ArrayRef {
        let text = |row| str::from_utf8(texts_of(joined, row)[side]?).ok();
        Arc::new((0..joined.partners.len()).map(text).collect::<StringArray>())
    };
    let fields = ["left", "right"].map(|name| layout::as_json_text(Field::new(name, DataType::Utf8, true)));
    Ok(RecordBatch::try_new(Arc::new(Schema::new(fields.to_vec())), vec![column(LEFT), column(RIGHT)])?)
}
