//! The ordered step of the stages whose output has the columns of their input.

use std::sync::Arc;

use arrow_array::RecordBatch;

use crate::Result;
use crate::files::scan::{Chunk, InputFile, OnError, OneTable, Request, Source};
use crate::files::sink::{Output, Renderer, RowChange, TableMetadata};

pub(super) struct PassThrough<'r> {
    request: &'r Request,
    change: RowChange,
    /// A rendered chunk without rows for each set of columns among the inputs.
    kinds_of_input: Vec<Chunk>,
    /// Set by the first chunk.
    table: Option<(OneTable, TableMetadata)>,
    last_file: Option<Arc<InputFile>>,
}

impl<'r> PassThrough<'r> {
    pub fn in_order(source: &Source<'r>, renderer: Renderer<'_>) -> Result<Self> {
        let options = &source.request.options;
        let drops_rows = options.filter.is_some() || options.on_error == OnError::Skip;
        Self::new(source, renderer, if drops_rows { RowChange::MovedOrDropped } else { RowChange::None })
    }

    pub fn reordered(source: &Source<'r>, renderer: Renderer<'_>) -> Result<Self> {
        Self::new(source, renderer, RowChange::MovedOrDropped)
    }

    fn new(source: &Source<'r>, renderer: Renderer<'_>, change: RowChange) -> Result<Self> {
        let (request, mut kinds_of_input) = (source.request, Vec::new());
        for file in source.kinds_of_input.iter().filter(|_| request.makes_table) {
            let mut chunk = Chunk::empty(file.clone(), request)?;
            renderer.render(&mut chunk)?;
            kinds_of_input.push(chunk);
        }
        let change = if source.has_several_inputs { RowChange::JoinedByOthers } else { change };
        Ok(Self { request, change, kinds_of_input, table: None, last_file: None })
    }

    /// The rows of a rendered chunk, under the one schema of the output.
    pub fn admit(&mut self, chunk: Chunk, output: &mut Output<'_>) -> Result<RecordBatch> {
        let file = &chunk.place.file;
        if output.is_text() {
            if !self.last_file.replace(file.clone()).is_some_and(|last| Arc::ptr_eq(&last, file)) {
                output.carry_text(file)?;
            }
            return Ok(chunk.rows);
        }
        let (table, metadata) = match &mut self.table {
            Some(started) => started,
            None => {
                let table = OneTable::new(&chunk, &self.kinds_of_input)?;
                let metadata = TableMetadata::new(&table.schema, file, self.change);
                let origins = [&chunk].into_iter().chain(&self.kinds_of_input).map(|chunk| chunk.place.file.clone());
                output.carry(&metadata.schema, origins.collect())?;
                self.table.insert((table, metadata))
            }
        };
        let Chunk { rows, layout, place, .. } = chunk;
        metadata.apply(&table.admit(rows, layout, &place)?, &place, self.request)
    }
}
