//! Record batches as the input of a scan: some that are in memory already, or a stream of them.

use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};

use super::format::interface::{Emit, Opened, Unit, Units};
use super::layout::{self, Layout};
use super::options::ReadOptions;
use super::{Chunk, InputFile, Place, Request};
use crate::column::batch;
use crate::{Error, Result};

type Stream = Box<dyn Iterator<Item = Result<RecordBatch, ArrowError>> + Send>;

#[derive(Clone)]
pub(crate) enum InMemory {
    #[cfg(feature = "cli")]
    Batches(Arc<InputFile>, Arc<[RecordBatch]>),
    /// `None` once it has been read.
    Stream(SchemaRef, Arc<Mutex<Option<Stream>>>),
}

impl InMemory {
    #[cfg(feature = "cli")]
    pub fn new(file: InputFile, batches: Vec<RecordBatch>) -> Self {
        Self::Batches(Arc::new(file), batches.into())
    }

    pub(super) fn of_stream(batches: Box<dyn RecordBatchReader + Send>) -> Self {
        Self::Stream(batches.schema(), Arc::new(Mutex::new(Some(Box::new(batches)))))
    }

    pub(super) fn open(&self, options: &ReadOptions) -> Result<Opened> {
        let (file, batches): (_, Stream) = match self {
            #[cfg(feature = "cli")]
            Self::Batches(file, batches) => (file.clone(), Box::new(each_of(batches.clone()))),
            Self::Stream(declared, stream) => {
                let schema = layout::with_json_columns(declared, &options.json_columns)?;
                let file = InputFile::in_memory("", Layout::of_table(&schema), schema.clone())?;
                let stream = stream.lock().unwrap_or_else(PoisonError::into_inner).take();
                let stream = stream.ok_or_else(|| Error::argument("a stream of batches can be scanned only once"))?;
                let declared = declared.clone();
                (Arc::new(file), Box::new(stream.map(move |rows| Ok(under_schema(&rows?, &declared, &schema)?))))
            }
        };
        Ok(Opened { file: file.clone(), units: Box::new(Batches { file, batches, first_row: 0 }) })
    }
}

#[cfg(feature = "cli")]
fn each_of(batches: Arc<[RecordBatch]>) -> impl Iterator<Item = Result<RecordBatch, ArrowError>> {
    (0..batches.len()).map(move |index| Ok(batches[index].clone()))
}

/// `schema` is the declared one, with the columns that were named as JSON marked so.
fn under_schema(rows: &RecordBatch, declared: &SchemaRef, schema: &SchemaRef) -> Result<RecordBatch> {
    if !rows
        .schema_ref()
        .fields()
        .iter()
        .map(|field| field.name())
        .eq(declared.fields().iter().map(|field| field.name()))
    {
        return Err(Error::argument("a batch has other columns than its stream's schema"));
    }
    batch::new(schema.clone(), rows.columns().to_vec(), rows.num_rows())
}

struct Batches {
    file: Arc<InputFile>,
    batches: Stream,
    first_row: usize,
}

impl Units for Batches {
    fn next_unit(&mut self, _: &Request) -> Result<Option<Box<dyn Unit>>> {
        let Some(rows) = self.batches.next().transpose()? else { return Ok(None) };
        let place = Place::in_table(self.file.clone(), self.first_row);
        self.first_row += rows.num_rows();
        Ok(Some(Box::new(Batch { rows, place })))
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
