//! Arrow IPC files and streams.
//!
//! Two things are known only once every row has been seen: the whole of a dictionary, of which a file
//! holds one a column (Polars refuses deltas), and the unit that holds every INT96 timestamp. Rows
//! with either wait in a temporary file until then.

use std::path::PathBuf;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_ipc::writer::{FileWriter, StreamWriter};
use arrow_schema::{DataType, Field, Schema, SchemaRef, TimeUnit};

use super::format_writer::FormatWriter;
use crate::column::batch::{Dictionaries, int96, leaves};
use crate::column::extension::{int96_type, without_parquet_marks};
use crate::files::io::encode::Destination;
use crate::ops::spill::Spool;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    File,
    Stream,
}

pub(super) struct Options {
    pub container: Container,
    pub dictionaries_may_grow: bool,
    pub temp_dir: PathBuf,
}

fn has_dictionaries(schema: &Schema) -> bool {
    leaves::of(schema.fields()).iter().any(|leaf| matches!(leaf.data_type(), DataType::Dictionary(..)))
}

fn count_int96(schema: &Schema) -> usize {
    leaves::of(schema.fields()).iter().filter(|leaf| int96_type(leaf).is_some()).count()
}

pub(super) fn start(destination: Destination, schema: SchemaRef, options: Options) -> Result<Box<dyn FormatWriter>> {
    if count_int96(&schema) > 0 || (options.dictionaries_may_grow && has_dictionaries(&schema)) {
        return Ok(Box::new(Deferred::new(destination, schema, options)?));
    }
    let schema = leaves::map_schema(&schema, |leaf| Ok(without_parquet_marks(leaf)))?;
    Ok(Box::new(Direct::new(destination, schema, options.container)?))
}

enum Encoder {
    File(FileWriter<Destination>),
    Stream(StreamWriter<Destination>),
}

/// Writes each batch as it comes.
struct Direct {
    encoder: Encoder,
    schema: SchemaRef,
    has_rows: bool,
    /// Readers want a dictionary even for a table without rows, and it is sent with a batch.
    last_empty: Option<RecordBatch>,
}

impl Direct {
    fn new(destination: Destination, schema: SchemaRef, container: Container) -> Result<Self> {
        let encoder = match container {
            Container::File => Encoder::File(FileWriter::try_new(destination, &schema)?),
            Container::Stream => Encoder::Stream(StreamWriter::try_new(destination, &schema)?),
        };
        Ok(Self { encoder, schema, has_rows: false, last_empty: None })
    }

    fn encode(&mut self, rows: &RecordBatch) -> Result<()> {
        let rows =
            leaves::retype_batch(rows, &self.schema, |stored, leaf| int96::to_timestamps(stored, leaf.data_type()))?;
        match &mut self.encoder {
            Encoder::File(writer) => Ok(writer.write(&rows)?),
            Encoder::Stream(writer) => Ok(writer.write(&rows)?),
        }
    }
}

impl FormatWriter for Direct {
    fn write(&mut self, rows: RecordBatch) -> Result<()> {
        if rows.num_rows() == 0 {
            self.last_empty = Some(rows);
            return Ok(());
        }
        self.has_rows = true;
        self.encode(&rows)
    }

    fn finish(mut self: Box<Self>) -> Result<Destination> {
        if let Some(empty) = self.last_empty.take().filter(|_| !self.has_rows && has_dictionaries(&self.schema)) {
            self.encode(&empty)?;
        }
        match self.encoder {
            Encoder::File(writer) => Ok(writer.into_inner()?),
            Encoder::Stream(writer) => Ok(writer.into_inner()?),
        }
    }
}

/// Writes nothing until it has seen every row.
struct Deferred {
    destination: Destination,
    options: Options,
    dictionaries: Dictionaries,
    spool: Spool,
    /// For each INT96 leaf, the units that hold all its values so far, the finest first.
    fitting_units: Vec<Vec<TimeUnit>>,
}

impl Deferred {
    fn new(destination: Destination, schema: SchemaRef, options: Options) -> Result<Self> {
        let units = vec![TimeUnit::Nanosecond, TimeUnit::Microsecond, TimeUnit::Millisecond];
        let fitting_units = vec![units; count_int96(&schema)];
        let dictionaries = Dictionaries::new(schema)?;
        let spool = Spool::new(dictionaries.coded_schema(), &options.temp_dir);
        let spool = spool.map_err(|error| cannot_spool(error, &options))?;
        Ok(Self { destination, options, dictionaries, spool, fitting_units })
    }

    fn narrow_units(&mut self, rows: &RecordBatch) -> Result<()> {
        let mut fitting_units = self.fitting_units.iter_mut();
        for (field, column) in rows.schema_ref().fields().iter().zip(rows.columns()) {
            let int96_leaves = leaves::arrays(field, column).into_iter().filter(|(leaf, _)| int96_type(leaf).is_some());
            for ((_, stored), units) in int96_leaves.zip(&mut fitting_units) {
                units.retain(|&unit| int96::counts(stored.as_fixed_size_binary(), unit).is_some());
                if units.is_empty() {
                    let cause =
                        "no Arrow timestamp has both the range and the precision of its values; Parquet can hold them";
                    return Err(Error::value(cause).with_context(leaves::describe(field)));
                }
            }
        }
        Ok(())
    }
}

fn cannot_spool(error: Error, options: &Options) -> Error {
    error.with_context(format_args!("cannot hold its rows in {}", options.temp_dir.display()))
}

impl FormatWriter for Deferred {
    fn write(&mut self, rows: RecordBatch) -> Result<()> {
        self.narrow_units(&rows)?;
        let coded = self.dictionaries.encode(rows)?;
        self.spool.write(&coded).map_err(|error| cannot_spool(error, &self.options))
    }

    fn finish(mut self: Box<Self>) -> Result<Destination> {
        let decoder = self.dictionaries.decoder()?;
        let mut best_units = self.fitting_units.iter().map(|units| units[0]);
        let in_best_unit = |leaf: &Field| match (int96_type(leaf), without_parquet_marks(leaf)) {
            (Some(DataType::Timestamp(unit, zone)), plain) => {
                Ok(plain.with_data_type(DataType::Timestamp(best_units.next().unwrap_or(unit), zone)))
            }
            (_, plain) => Ok(plain),
        };
        let schema = leaves::map_schema(&decoder.schema, in_best_unit)?;
        let mut direct = Box::new(Direct::new(self.destination, schema, self.options.container)?);
        for coded in self.spool.read()? {
            direct.write(decoder.decode(coded?)?)?;
        }
        direct.finish()
    }
}
