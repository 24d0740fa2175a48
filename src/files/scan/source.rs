//! The inputs of a scan, one after another, as a stream of units.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Seek;
use std::path::PathBuf;
use std::sync::Arc;

use super::chunk::Chunk;
use super::format::interface::{Emit, Opened, RawInput, START_BYTES, Unit, Units};
use super::format::{FORMATS, dump};
use super::held::InMemory;
use super::input_file::InputFile;
use super::inputs::{self, InputPath, in_file, is_stdin};
use super::request::Request;
use crate::files::io::decode;
use crate::files::io::pipe::{self, Bytes};
use crate::{Error, Result};

/// Comes first in each input, so that one without rows has columns too.
struct NoRows(Arc<InputFile>);

impl Unit for NoRows {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        emit(Chunk::empty(self.0, request)?)
    }
}

pub(super) struct OpenFile {
    pub file: Arc<InputFile>,
    units: Box<dyn Units>,
    /// Shares its offset with the format's handle. A pipe has none.
    handle: Option<File>,
    size: u64,
}

impl OpenFile {
    pub fn of_pipe(input: &InputPath, pipe: Bytes, request: &Request) -> Result<Self> {
        Self::of_bytes(input, pipe, None, request).map_err(|error| in_file(&error, &input.name))
    }

    pub fn new(input: &InputPath, request: &Request) -> Result<Self> {
        Self::try_new(input, request).map_err(|error| in_file(&error, &input.name))
    }

    fn try_new(input: &InputPath, request: &Request) -> Result<Self> {
        let (raw, handle): (Bytes, _) = match input.size {
            _ if is_stdin(&input.path) => (pipe::stdin()?, None),
            None => (pipe::pausing(File::open(&input.path)?), None),
            Some(_) => {
                let file = File::open(&input.path)?;
                (Box::new(file.try_clone()?), Some(file))
            }
        };
        Self::of_bytes(input, raw, handle, request)
    }

    fn of_bytes(input: &InputPath, raw: Bytes, handle: Option<File>, request: &Request) -> Result<Self> {
        let (bytes, was_compressed) = decode::decompressed(raw)?;
        let (mut start, mut bytes) = decode::peek(bytes, START_BYTES)?;
        if dump::may_start_with(&start) {
            (start, bytes) = decode::peek_until(bytes, dump::SIGNATURE_BYTES, |_| false)?;
        }
        let file = match &handle {
            Some(handle) if !was_compressed => Some(handle.try_clone()?),
            _ => None,
        };
        let raw = RawInput { input, start: &start, bytes, file };
        let format = FORMATS.into_iter().find(|format| format.recognises(&raw, &request.options));
        let Opened { file, units } =
            format.ok_or_else(|| Error::value("its format is not known"))?.open(raw, request)?;
        Ok(Self { file, units, handle, size: input.size.unwrap_or(0) })
    }

    fn bytes_done(&mut self) -> u64 {
        match self.units.fraction_done() {
            Some(fraction) => (self.size as f64 * fraction) as u64,
            None => self.handle.as_mut().and_then(|handle| handle.stream_position().ok()).unwrap_or(0),
        }
    }
}

/// An input whose turn has not come. A pipe that was looked at stays open, since it cannot be read twice.
pub(super) struct Waiting {
    pub input: InputPath,
    pub opened: Option<OpenFile>,
    /// Whether the filter rules out all its rows, so that it only gives the output its columns.
    is_ruled_out: bool,
}

/// Gives each unit with how many bytes of all inputs lie behind it.
pub(crate) struct Source<'r> {
    pub request: &'r Request,
    pub(super) waiting: VecDeque<Waiting>,
    open: Option<OpenFile>,
    finished_bytes: u64,
    /// Unknown if an input is a pipe.
    pub(super) total_bytes: Option<u64>,
    /// Where several inputs must form one table, one of them for each set of columns.
    pub kinds_of_input: Vec<Arc<InputFile>>,
    /// The same, for a side whose rows are matched with another's.
    pub(super) described: Vec<Arc<InputFile>>,
    pub has_several_inputs: bool,
    /// The first table, while some `--json-column` has been in none, and those names.
    unmet_json_columns: (Option<Arc<InputFile>>, Vec<String>),
}

impl<'r> Source<'r> {
    pub(super) fn new(paths: &[PathBuf], request: &'r Request) -> Result<Self> {
        let inputs = inputs::list(paths, &request.options.text_columns)?;
        request.watch.note_paths(paths);
        let waiting = inputs.into_iter().map(|input| Waiting { input, opened: None, is_ruled_out: false });
        let mut source = Self::of_waiting(waiting.collect(), request);
        let unread = source.skip_partitions()?;
        source.total_bytes = source.waiting.iter().map(|waiting| waiting.input.size).sum();
        let needs_one_schema = source.waiting.len() + unread.len() > 1 && request.sql_exprs().next().is_some();
        if (source.waiting.len() > 1 && request.makes_table) || needs_one_schema {
            source.kinds_of_input = source.survey(false)?;
        }
        if needs_one_schema {
            source.settle_schema(&unread)?;
        }
        Ok(source)
    }

    pub(super) fn of_held(held: &InMemory, request: &'r Request) -> Result<Self> {
        let Opened { file, units } = held.open(&request.options)?;
        let input = InputPath { path: PathBuf::new(), name: file.name.clone(), size: None, added: file.added.clone() };
        let opened = Some(OpenFile { file, units, handle: None, size: 0 });
        Ok(Self::of_waiting([Waiting { input, opened, is_ruled_out: false }].into(), request))
    }

    fn of_waiting(waiting: VecDeque<Waiting>, request: &'r Request) -> Self {
        Self {
            request,
            has_several_inputs: waiting.len() > 1,
            waiting,
            open: None,
            finished_bytes: 0,
            total_bytes: None,
            kinds_of_input: Vec::new(),
            described: Vec::new(),
            unmet_json_columns: (None, request.options.json_columns.clone()),
        }
    }

    #[cfg(feature = "cli")]
    pub(super) fn first_file(&self) -> Result<Option<Arc<InputFile>>> {
        let input = &self.waiting[0].input;
        input.size.map(|_| Ok(OpenFile::new(input, self.request)?.file)).transpose()
    }

    /// Leaves out the files whose folders show that none of their rows passes the filter, and gives them.
    fn skip_partitions(&mut self) -> Result<Vec<InputPath>> {
        let options = &self.request.options;
        let is_partitioned = self.waiting[0].input.added.num_columns() > 0;
        let Some(filter) = options.filter.as_ref().filter(|_| options.prunes && is_partitioned) else {
            return Ok(Vec::new());
        };
        let is_ruled_out = |waiting: &Waiting| waiting.input.size.is_some() && filter.rules_out(&waiting.input.added);
        let ruled_out: Vec<_> = self.waiting.iter().map(is_ruled_out).collect();
        let sample = &self.waiting[ruled_out.iter().position(|is_out| !is_out).unwrap_or(0)].input;
        // Some writers repeat the columns in the files, perhaps in other types. Those are then the ones that count.
        if !ruled_out.contains(&true)
            || sample.size.is_none()
            || OpenFile::new(sample, self.request)?.file.repeats_folders
        {
            return Ok(Vec::new());
        }
        self.request.watch.note_unread_rows();
        self.waiting.iter_mut().zip(&ruled_out).for_each(|(waiting, &is_out)| waiting.is_ruled_out = is_out);
        let (unread, kept) = std::mem::take(&mut self.waiting).into_iter().partition(|waiting| waiting.is_ruled_out);
        let mut unread: VecDeque<Waiting> = unread;
        self.waiting = kept;
        if self.waiting.is_empty() {
            self.waiting.extend(unread.pop_front());
        }
        Ok(unread.into_iter().map(|waiting| waiting.input).collect())
    }

    /// A column that was named as JSON must be in some table.
    fn check_json_columns(&mut self, file: &Arc<InputFile>) -> Result<()> {
        let (first_table, unmet) = &mut self.unmet_json_columns;
        if file.is_table() {
            first_table.get_or_insert_with(|| file.clone());
            unmet.retain(|name| file.schema.column_with_name(name).is_none());
        }
        match (first_table, unmet.first()) {
            (Some(table), Some(name)) if self.waiting.is_empty() => Err(in_file(&table.no_column(name), &table.name)),
            _ => Ok(()),
        }
    }

    fn next_unit(&mut self) -> Result<Option<(Box<dyn Unit>, u64)>> {
        if let Some(open) = &mut self.open {
            if let Some(unit) = open.units.next_unit(self.request).map_err(|error| in_file(&error, &open.file.name))? {
                return Ok(Some((unit, self.finished_bytes + open.bytes_done())));
            }
            self.finished_bytes += open.size;
        }
        self.open = None;
        let Some(Waiting { input, opened, is_ruled_out }) = self.waiting.pop_front() else { return Ok(None) };
        let open = opened.map_or_else(|| OpenFile::new(&input, self.request), Ok)?;
        let file = open.file.clone();
        self.check_json_columns(&file)?;
        self.request.watch.meet(&file);
        self.open = (!is_ruled_out).then_some(open);
        Ok(Some((Box::new(NoRows(file)), self.finished_bytes)))
    }

    /// Nothing follows an error.
    pub(super) fn into_units(mut self) -> impl Iterator<Item = Result<(Box<dyn Unit>, u64)>> + Send {
        std::iter::from_fn(move || {
            let next = self.next_unit();
            if next.is_err() {
                (self.open, self.waiting) = (None, VecDeque::new());
            }
            next.transpose()
        })
    }
}
