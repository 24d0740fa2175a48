//! The formats of inputs. To add one, implement [`Format`] and list it in [`FORMATS`].

mod blocks;
mod delimited;
mod ipc;
pub(super) mod json;
mod parquet;
mod text_rows;

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::chunk::Chunk;
use super::input_file::InputFile;
use super::inputs::InputPath;
use super::request::{ReadOptions, Request};
use crate::files::io::decode::{self, Bytes};
use crate::files::io::pipe::Patient;
use crate::files::io::shared_file::SharedFile;
use crate::{Error, Result};

/// The first that recognises an input reads it. JSON text takes whatever is left.
pub(super) const FORMATS: [&dyn Format; 5] =
    [&parquet::Parquet, &ipc::IpcFile, &ipc::IpcStream, &delimited::Delimited, &json::Json];
/// How much of an input's start a format gets to recognise.
pub(super) const START_BYTES: usize = 6;

pub(super) trait Format {
    fn recognises(&self, raw: &RawInput<'_>, options: &ReadOptions) -> bool;

    fn open(&self, input: RawInput<'_>, request: &Request) -> Result<Opened>;
}

/// Cuts one input into units. Only one thread is here at a time, so it does as little as it can.
pub(super) trait Units: Send {
    fn next_unit(&mut self, request: &Request) -> Result<Option<Box<dyn Unit>>>;

    /// How far it has come, from 0 to 1, where the offset in the file does not say.
    fn fraction_done(&self) -> Option<f64> {
        None
    }
}

pub(super) type Emit<'e> = dyn FnMut(Chunk) -> Result<()> + 'e;

/// Some rows that are not decoded yet. Any thread may decode them, into any number of chunks.
///
/// A unit may leave out what the request does not want, and may apply its filter.
pub(super) trait Unit: Send {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()>;
}

pub(super) struct Opened {
    pub file: Arc<InputFile>,
    pub units: Box<dyn Units>,
}

/// An input without its compression.
pub(super) struct RawInput<'a> {
    pub input: &'a InputPath,
    /// The first few of `bytes`.
    pub start: &'a [u8],
    pub bytes: Bytes,
    /// The file itself, if `bytes` are just its contents.
    pub file: Option<File>,
}

impl RawInput<'_> {
    /// For a format that keeps its index at the end. A pipe is first copied to a temporary file.
    fn into_shared_file(self, request: &Request) -> Result<SharedFile> {
        let file = match self.file {
            Some(file) => file,
            None => {
                let mut copy = tempfile::tempfile_in(&request.temp_dir)?;
                std::io::copy(&mut Patient(self.bytes), &mut copy)?;
                copy
            }
        };
        Ok(SharedFile::new(file)?)
    }
}

/// How much of a text's start the guesses about its form look at.
const WINDOW: usize = 256 << 10;

/// The text of a file that can be read again.
fn reopened(path: &std::path::Path, options: &ReadOptions) -> Result<Bytes> {
    let (bytes, _) = decode::decompressed(Box::new(File::open(path)?))?;
    decode::as_utf8(bytes, options.encoding)
}

/// Runs a step of another crate's reader, which may panic on a damaged file.
pub(super) fn guard<T>(format: &str, step: impl FnOnce() -> Result<T>) -> Result<T> {
    let result = catch_unwind(AssertUnwindSafe(step)).unwrap_or_else(|_| Err(Error::value("it is damaged")));
    result.map_err(|error| error.with_context(format_args!("cannot read it as {format}")))
}
