//! A row for each group.

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, RecordBatch};

use super::sorting::{KeyTypes, drain};
use crate::column::all_or_nothing;
use crate::files::scan::{BadRows, Chunk, Needs, Request, Scan, layout};
use crate::files::sink::{Output, Renderer, Sink};
use crate::kernel::comparable::FirstTypes;
use crate::ops::group::external::ExternalGroups;
use crate::ops::spill::Part;
use crate::{Grouper, JsonArray, Result, Spill, Value};

impl Scan {
    /// Writes a row for each group, in key order, spilling to disk past the memory that `spill` allows.
    pub fn group(&self, grouper: &Grouper, spill: &Spill, sink: &Sink) -> Result<BadRows> {
        let spill = &spill.settled();
        let batch_bytes = ExternalGroups::new(grouper, spill).sort.batch_bytes();
        let mut request = Request::new(&self.options, grouper.exprs().cloned().collect(), Needs::NO_MORE)
            .within(spill, batch_bytes)
            .merging_by(std::slice::from_ref(&grouper.by));
        request.takes_counts = grouper.takes_counts();
        let mut source = self.source(&request)?;
        let grouper = &grouper.with_spelt_columns(source.spelt_columns()?);
        let mut held = ExternalGroups::new(grouper, spill);
        let preparer = held.preparer.clone();
        let mut output = Output::create(sink, self, Some(spill))?;

        let prepare = |chunk: &mut Chunk| {
            // All batches of a sort have the same columns, so rows that were not counted get a 1.
            let counts = || chunk.counts.clone().unwrap_or_else(|| vec![1; chunk.rows.num_rows()]).into();
            let counts = request.takes_counts.then(counts);
            let ((mut batch, sample), failures) = chunk.evaluate(|input| grouper.evaluate(input, counts))?;
            let types = KeyTypes::new(vec![sample], &chunk.place);
            if let Some(unskipped) = chunk.unskipped(&failures) {
                batch = batch.retained(&unskipped);
            }
            chunk.settle(&failures)?;
            // What is prepared of the values may be as large again.
            chunk.let_go_of_rows(2 * batch.bytes())?;
            Ok((types, preparer.prepare(batch)?))
        };
        let mut first_types = FirstTypes::new(grouper.by.config.rules());
        let hold = |_, (types, prepared): (KeyTypes, _)| {
            types.check_against(&mut first_types)?;
            held.push(prepared)
        };
        let bad_rows = source.run(prepare, hold)?;

        let renderer = Renderer::new(sink, &self.options).converting();
        let mut write = |groups: RecordBatch| {
            output.write(if sink.is_text() { as_lines(&groups)? } else { all_or_nothing(renderer.table(&groups)?)? })
        };
        let (mut fold, sort) = held.finish()?;
        let fold_in = |part: Part| {
            fold.push(&part.rows, &part.keys)?;
            write(fold.ended()?)
        };
        drain(sort, &request, |picks| picks.part(), fold_in)?;
        write(fold.finish()?)?;
        output.finish()?;
        Ok(bad_rows)
    }
}

/// Every object has every member. An absent key prints as null, and says that it is absent.
fn as_lines(groups: &RecordBatch) -> Result<RecordBatch> {
    let as_json = |column: &ArrayRef| match column.as_primitive_opt::<Int64Type>() {
        Some(counts) => Ok(counts.iter().collect()),
        None => JsonArray::from_sound_storage(column),
    };
    let columns = &groups.columns().iter().map(as_json).collect::<Result<Vec<_>>>()?;
    let names = || groups.schema_ref().fields().iter().map(|field| &field.name()[..]);
    layout::objects(groups.num_rows(), |row| {
        let values = columns.iter().map(move |column| column.value(row).unwrap_or(Value::NULL));
        let absent_mark = columns[0].value(row).is_none().then_some(("absent", Value::boolean(true)));
        names().zip(values).chain(absent_mark)
    })
}
