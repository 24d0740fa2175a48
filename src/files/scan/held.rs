//! Rows that are in memory already, as the input of a scan.

use std::sync::Arc;

use arrow_array::RecordBatch;

use super::format::interface::{Emit, Opened, Unit, Units};
use super::inputs::InputPath;
use super::{Chunk, InputFile, Place, Request};
use crate::Result;

#[derive(Clone)]
pub(crate) struct InMemory {
    pub(super) file: Arc<InputFile>,
    batches: Arc<[RecordBatch]>,
}

impl InMemory {
    #[cfg(feature = "cli")]
    pub fn new(file: InputFile, batches: Vec<RecordBatch>) -> Self {
        Self { file: Arc::new(file), batches: batches.into() }
    }

    pub(super) fn input(&self) -> InputPath {
        InputPath { path: Default::default(), name: self.file.name.clone(), size: None, added: self.file.added.clone() }
    }

    pub(super) fn open(&self) -> Opened {
        Opened { file: self.file.clone(), units: Box::new(Batches { held: self.clone(), next: 0, first_row: 0 }) }
    }
}

struct Batches {
    held: InMemory,
    next: usize,
    first_row: usize,
}

impl Units for Batches {
    fn next_unit(&mut self, _: &Request) -> Result<Option<Box<dyn Unit>>> {
        let Some(rows) = self.held.batches.get(self.next) else { return Ok(None) };
        let place = Place::in_table(self.held.file.clone(), self.first_row);
        self.next += 1;
        self.first_row += rows.num_rows();
        Ok(Some(Box::new(Batch { rows: rows.clone(), place })))
    }
}

struct Batch {
    rows: RecordBatch,
    place: Place,
}

impl Unit for Batch {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        emit(Chunk::new(self.rows, self.place, request)?)
    }
}
