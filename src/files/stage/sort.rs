//! Rows in the order of their keys.

use super::key_check::{KeyCheck, warn_of_containers};
use super::sorting::{KeyTypes, Reordered, drain};
use crate::column::batch::Slabs;
use crate::files::scan::{BadRows, Chunk, Needs, OnError, Request, Scan};
use crate::files::sink::{Output, Renderer, Sink};
use crate::kernel::comparable::FirstTypes;
use crate::ops::sort::key_columns::KeyUse;
use crate::ops::spill::ExternalSort;
use crate::{Result, Sorter, Spill};

impl Scan {
    /// Writes the rows in the sorter's order, spilling to disk past the memory that `spill` allows.
    /// JSON Lines come out byte for byte as they came in.
    pub fn sort(&self, sorter: &Sorter, spill: &Spill, sink: &Sink) -> Result<BadRows> {
        let spill = &spill.settled();
        let mut sort = ExternalSort::new(spill, sorter.cut());
        let (exprs, _) = sorter.sources()?;
        let check = KeyCheck::new(exprs.clone());
        let request = Request::new(&self.options, exprs.clone(), Needs::WholeRows).within(spill, sort.batch_bytes());
        let mut request = if sorter.unique { request.merging_by(&exprs) } else { request };
        request.makes_table = !sink.is_text();

        let mut source = self.source(&request)?;
        let sorter = &sorter.with_spelt_columns(source.spelt_columns()?);
        let mut output = Output::create(sink, self, Some(spill))?;

        let renderer = Renderer::new(sink, &self.options);
        let slabs = Slabs::within(spill.memory()).filter(|_| sorter.limit.is_none());
        let prepare = |chunk: &mut Chunk| {
            let (keyed, failures) = chunk.evaluate(|input| {
                let (columns, failures) = sorter.key_columns(input, KeyUse::Sorting)?;
                warn_of_containers(sorter, &columns, &request);
                Ok((columns.join(sorter.comparer(), KeyUse::Sorting)?, failures))
            })?;
            let types = KeyTypes::new(keyed.samples, &chunk.place);
            chunk.keys = Some(keyed.keys);
            chunk.settle(&failures)?;
            check.look_at_expressions(chunk, &request);
            check.look_at_keys(chunk.keys()?);
            // Where rendering may skip a row, the next would have to take its place.
            if self.options.on_error == OnError::Fail
                && let Some(in_reach) = sorter.cut().rows_in_reach(chunk.keys()?)
            {
                chunk.retain(in_reach)?;
            }
            renderer.render(chunk)?;
            chunk.store_in(slabs.as_ref())?;
            Ok(types)
        };
        let mut first_types = FirstTypes::new(sorter.config.rules());
        let mut held = Reordered::new(&source, renderer, &mut sort)?;
        let hold = |chunk: Chunk, types: KeyTypes| {
            types.check_against(&mut first_types)?;
            held.push(chunk, &mut output)
        };
        let bad_rows = source.run(prepare, hold)?;
        if !sorter.unique {
            check.finish(&request);
        }

        let decoder = held.start_output(&mut output)?;
        drain(sort, &request, |picks| decoder.decode(picks.rows()?), |rows| output.write(rows))?;
        output.finish()?;
        Ok(bad_rows)
    }
}
