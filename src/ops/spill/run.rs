//! Batches put aside on disk, as Arrow IPC streams in files without a name.

use std::fs::File;
use std::io::{BufReader, BufWriter, IntoInnerError, Seek};
use std::path::Path;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use super::picks::{Part, Sorted};
use crate::Result;
use crate::column::batch;
use crate::ops::pipeline;

/// Batches of one schema, to be read back.
pub(crate) struct Spool(StreamWriter<BufWriter<File>>);

impl Spool {
    pub fn new(schema: &Schema, directory: &Path) -> Result<Self> {
        Ok(Self(StreamWriter::try_new(BufWriter::new(tempfile::tempfile_in(directory)?), schema)?))
    }

    pub fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        Ok(self.0.write(batch)?)
    }

    pub fn read(self) -> Result<StreamReader<BufReader<File>>> {
        Self::replay(self.into_file()?)
    }

    pub fn into_file(self) -> Result<File> {
        Ok(self.0.into_inner()?.into_inner().map_err(IntoInnerError::into_error)?)
    }

    /// Reads a spool's file from its start.
    pub fn replay(mut file: File) -> Result<StreamReader<BufReader<File>>> {
        file.rewind()?;
        Ok(StreamReader::try_new_buffered(file, None)?)
    }
}

/// Sorted rows, with the key as the last column.
pub(super) struct Run {
    batches: StreamReader<BufReader<File>>,
    /// The schema of the rows, without the key.
    schema: SchemaRef,
}

fn with_key(Part { rows, keys, .. }: &Part) -> Result<RecordBatch> {
    let mut fields = rows.schema_ref().fields().to_vec();
    fields.push(Arc::new(Field::new("key", DataType::LargeBinary, true)));
    let mut columns = rows.columns().to_vec();
    columns.push(Arc::new(keys.clone()));
    Ok(RecordBatch::try_new(Arc::new(Schema::new(fields)), columns)?)
}

impl Run {
    /// `None` if there are no rows.
    pub fn write(sorted: Sorted, directory: &Path) -> Result<Option<Self>> {
        let mut started = None;
        let append = |part: Part| {
            let batch = with_key(&part)?;
            let (spool, _) = match &mut started {
                Some(started) => started,
                None => started.insert((Spool::new(batch.schema_ref(), directory)?, part.rows.schema())),
            };
            spool.write(&batch)
        };
        pipeline::map(sorted, |picks| picks.part(), append)?;
        let Some((spool, schema)) = started else { return Ok(None) };
        Ok(Some(Self { batches: spool.read()?, schema }))
    }

    pub fn next_part(&mut self) -> Result<Option<Part>> {
        let Some(batch) = self.batches.next().transpose()? else { return Ok(None) };
        let (columns, keys) = batch.columns().split_at(batch.num_columns() - 1);
        let rows = batch::new(self.schema.clone(), columns.to_vec(), batch.num_rows())?;
        Ok(Some(Part::new(rows, keys[0].as_binary().clone())))
    }
}
