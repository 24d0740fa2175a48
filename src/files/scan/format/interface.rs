//! What a format implements, and what it is given.

use std::fs::File;
use std::io::Seek;
use std::sync::Arc;

use crate::Result;
use crate::files::io::decode;
use crate::files::io::pipe::{Bytes, Patient};
use crate::files::io::shared_file::SharedFile;
use crate::files::scan::chunk::Chunk;
use crate::files::scan::input_file::InputFile;
use crate::files::scan::inputs::InputPath;
use crate::files::scan::options::ReadOptions;
use crate::files::scan::request::Request;

/// How much of an input's start a format gets to recognise.
pub(crate) const START_BYTES: usize = 6;

pub(crate) trait Format {
    fn recognises(&self, raw: &RawInput<'_>, options: &ReadOptions) -> bool;

    fn open(&self, input: RawInput<'_>, request: &Request) -> Result<Opened>;
}

/// Cuts one input into units. Only one thread is here at a time, so it does as little as it can.
pub(crate) trait Units: Send {
    fn next_unit(&mut self, request: &Request) -> Result<Option<Box<dyn Unit>>>;

    /// How far it has come, from 0 to 1, where the offset in the file does not say.
    fn fraction_done(&self) -> Option<f64> {
        None
    }
}

pub(crate) type Emit<'e> = dyn FnMut(Chunk) -> Result<()> + 'e;

/// Some rows that are not decoded yet. Any thread may decode them, into any number of chunks.
///
/// A unit may leave out what the request does not want, and may apply its filter.
pub(crate) trait Unit: Send {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()>;
}

pub(crate) struct Opened {
    pub file: Arc<InputFile>,
    pub units: Box<dyn Units>,
}

/// An input without its compression.
pub(crate) struct RawInput<'a> {
    pub input: &'a InputPath,
    /// The first few of `bytes`, and more of what may be SQL.
    pub start: &'a [u8],
    pub bytes: Bytes,
    /// The file itself, if `bytes` are just its contents.
    pub file: Option<File>,
}

impl RawInput<'_> {
    /// For a format that keeps its index at the end. A pipe is first copied to a temporary file.
    pub(super) fn into_shared_file(self, request: &Request) -> Result<SharedFile> {
        Ok(SharedFile::new(self.file.map_or_else(|| spooled(self.bytes, request), Ok)?)?)
    }
}

/// A temporary file with all that a pipe gives, to be read from its start.
pub(super) fn spooled(pipe: Bytes, request: &Request) -> Result<File> {
    let mut copy = tempfile::tempfile_in(&request.temp_dir)?;
    std::io::copy(&mut Patient(pipe), &mut copy)?;
    copy.rewind()?;
    Ok(copy)
}

/// How much of a text's start the guesses about its form look at.
pub(crate) const WINDOW: usize = 256 << 10;

/// The text of a file that can be read again.
pub(super) fn reopened(path: &std::path::Path, options: &ReadOptions) -> Result<Bytes> {
    let (bytes, _) = decode::decompressed(Box::new(File::open(path)?))?;
    decode::as_utf8(bytes, options.encoding)
}
