//! An output while it is being written.

use std::io::Write;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{Schema, SchemaRef};

use super::format_writer::FormatWriter;
use super::ipc::{self, Container};
use super::parquet::{self, ParquetWriter};
use super::text::{ArrayWriter, LinesWriter};
use super::{OutputFormat, Sink};
use crate::files::io::encode::Destination;
use crate::files::scan::{Event, InputFile, Scan};
use crate::{Error, ErrorKind, Result, Spill};

enum State {
    /// A writer starts with the first batch, which brings the schema.
    Unstarted(Box<Destination>),
    Started(Box<dyn FormatWriter>),
    Failed,
}

pub(crate) struct Output<'s> {
    sink: &'s Sink,
    format: OutputFormat,
    state: State,
    /// `None` for a stage that has no bound on its memory.
    spill: Option<Spill>,
    /// The inputs whose columns pass through, one for each set of columns.
    origins: Vec<Arc<InputFile>>,
    listener: Arc<dyn Fn(Event<'_>) + Send + Sync>,
    has_final_dictionaries: bool,
}

impl<'s> Output<'s> {
    pub fn create(sink: &'s Sink, scan: &Scan, spill: Option<&Spill>) -> Result<Self> {
        sink.check()?;
        let format = match (sink.format, sink.named_format()) {
            // A `.json` file is written as an array only where one was read, so it keeps its form.
            (None, Some(OutputFormat::Array)) if !scan.starts_with_array()? => OutputFormat::Jsonl,
            (_, named) => named.unwrap_or(OutputFormat::Jsonl),
        };
        let destination = Destination::create(sink.path.as_deref(), sink.status_if_unread)
            .map_err(|error| sink.cannot_write(error))?;
        let state = State::Unstarted(Box::new(destination));
        Ok(Self {
            sink,
            format,
            state,
            spill: spill.cloned(),
            origins: Vec::new(),
            listener: scan.options.listener.clone(),
            has_final_dictionaries: false,
        })
    }

    pub fn is_text(&self) -> bool {
        self.format.is_text()
    }

    /// Says that the columns of `origins` pass through as `schema`. Those that the format cannot hold
    /// are refused here, before a long read.
    pub fn carry(&mut self, schema: &Schema, origins: Vec<Arc<InputFile>>) -> Result<()> {
        self.origins = origins;
        if self.format == OutputFormat::Parquet {
            parquet::check(schema).map_err(|error| self.sink.cannot_write(error))?;
        }
        Ok(())
    }

    /// Says that the rows of a text output now come from this input. Records as they were read need one header.
    pub fn carry_text(&mut self, file: &Arc<InputFile>) -> Result<()> {
        let (sink, name) = (self.sink, &file.name);
        let as_read = |file: &InputFile| {
            file.heading.as_ref().filter(|heading| sink.holds_as_read(heading)).map(|heading| {
                (heading.delimiter, file.schema.fields().iter().map(|field| field.name().clone()).collect::<Vec<_>>())
            })
        };
        let cause = match self.origins.first() {
            _ if as_read(file).is_some() && file.added.num_columns() > 0 => {
                format!("the records of {name} lack columns that its folder or another input has")
            }
            Some(first) if as_read(first) != as_read(file) => {
                format!("{name} has another format or other columns than {}", first.name)
            }
            Some(_) => return Ok(()),
            None => {
                self.origins.push(file.clone());
                return Ok(());
            }
        };
        Err(sink.cannot_write(Error::value(format!("{cause}; write JSON Lines or Parquet"))))
    }

    fn start_lines(&self, mut destination: Destination) -> Result<Box<dyn FormatWriter>> {
        const CAUSE: &str = "only sort and filter write CSV or an export, and only in the format that they read";
        let heading = self.origins.first().and_then(|file| file.heading.as_ref());
        match heading.filter(|heading| self.sink.holds_as_read(heading)) {
            Some(heading) => destination.write_all(&heading.text)?,
            None if self.sink.record_format().is_none() => {}
            None if self.sink.format.is_some() => return Err(Error::new(ErrorKind::InvalidExpression, CAUSE)),
            None => (self.listener)(Event::Warning(&format!("the output is JSON Lines, whatever its name: {CAUSE}"))),
        }
        Ok(Box::new(LinesWriter { destination, flushes: self.sink.is_live() }))
    }

    /// Says that every batch will have the same dictionaries as the first.
    pub fn expect_final_dictionaries(&mut self) {
        self.has_final_dictionaries = true;
    }

    fn start(&self, destination: Destination, schema: SchemaRef) -> Result<Box<dyn FormatWriter>> {
        let temp_dir = self.spill.as_ref().map_or_else(std::env::temp_dir, Spill::directory);
        let start_ipc = |container, destination, schema| {
            let dictionaries_may_grow = container == Container::File && !self.has_final_dictionaries;
            ipc::start(destination, schema, ipc::Options { container, dictionaries_may_grow, temp_dir })
        };
        Ok(match self.format {
            OutputFormat::Jsonl
            | OutputFormat::Csv
            | OutputFormat::Tsv
            | OutputFormat::Copy
            | OutputFormat::MysqlBatch => self.start_lines(destination)?,
            OutputFormat::Array => Box::new(ArrayWriter::new(destination)),
            OutputFormat::Arrow => start_ipc(Container::File, destination, schema)?,
            OutputFormat::Arrows => start_ipc(Container::Stream, destination, schema)?,
            OutputFormat::Parquet => {
                let memory = self.spill.as_ref().map_or(usize::MAX, Spill::memory);
                Box::new(ParquetWriter::new(destination, schema, self.origins.clone(), memory)?)
            }
        })
    }

    /// There must be a first batch, even if it has no rows.
    pub fn write(&mut self, rows: RecordBatch) -> Result<()> {
        self.try_write(rows).map_err(|error| self.sink.cannot_write(error))
    }

    fn try_write(&mut self, rows: RecordBatch) -> Result<()> {
        let mut writer = match std::mem::replace(&mut self.state, State::Failed) {
            State::Unstarted(destination) => self.start(*destination, rows.schema())?,
            State::Started(writer) => writer,
            State::Failed => return Err(Error::argument("an earlier write failed")),
        };
        writer.write(rows)?;
        self.state = State::Started(writer);
        Ok(())
    }

    /// Until this succeeds, an output file is as it was.
    pub fn finish(self) -> Result<()> {
        let finish = || -> Result<()> {
            let State::Started(writer) = self.state else { return Err(Error::argument("it was given no batch")) };
            Ok(writer.finish()?.finish()?)
        };
        finish().map_err(|error| self.sink.cannot_write(error))
    }
}
