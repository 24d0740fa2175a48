//! JSON text: a row a line, values one after another, or the elements of arrays.

mod foreign;
mod frame;
mod lines;
mod members;
mod rows;
mod scanner;
mod seeker;
mod sequence;
mod values;

use std::path::Path;
use std::sync::Arc;

pub(super) use self::frame::is_one_value;
use self::lines::LineReader;
use self::sequence::SequenceReader;
use self::values::ValueReader;
use super::blocks::Blocks;
use super::interface::{Format, Opened, RawInput, Units, WINDOW, reopened};
use crate::files::io::decode;
use crate::files::io::extensions;
use crate::files::io::pipe::Bytes;
use crate::files::scan::bad_rows::OnError;
use crate::files::scan::input_file::InputFile;
use crate::files::scan::inputs::{InputPath, is_named_as_table, is_stdin};
use crate::files::scan::options::{InputFormat, ReadOptions};
use crate::files::scan::request::Request;
use crate::{Error, Result};

pub(super) struct Json;

impl Format for Json {
    fn recognises(&self, _: &RawInput<'_>, _: &ReadOptions) -> bool {
        true
    }

    fn open(&self, raw: RawInput<'_>, request: &Request) -> Result<Opened> {
        if is_named_as_table(&raw.input.path) && !raw.start.trim_ascii_start().starts_with(b"{") {
            return Err(Error::value(
                "it does not start as a Parquet or Arrow IPC file does; it may be empty or damaged",
            ));
        }
        open_text(raw.input, decode::as_utf8(raw.bytes, request.options.encoding)?, request)
    }
}

pub(super) fn open_text(input: &InputPath, text: Bytes, request: &Request) -> Result<Opened> {
    let options = &request.options;
    let is_named = options.format != InputFormat::Auto || options.rows_at.is_some();
    let (window, text) =
        decode::peek_until(text, WINDOW, |start| request.is_live && (is_named || frame::is_plain(start)))?;
    match foreign::describe(&window) {
        Some(advice) if options.on_error == OnError::Fail => return Err(Error::value(format!("line 1: {advice}"))),
        Some(advice) => request.warn(&format!("{}: {advice}", input.name)),
        None => {}
    }
    if options.records.names.is_some() || options.records.delimiter.is_some() {
        request.warn("--columns and --delimiter do nothing for JSON text; for records, name the --input-format");
    }
    let mut file = InputFile::of_text(input);
    file.repeats_folders = repeats_folders(&window, input);
    let file = Arc::new(file);
    let units: Box<dyn Units> = match &options.rows_at {
        Some(path) => Box::new(ValueReader::of_arrays_at(path, file.clone(), text)),
        None => match format_of(input, &window, request)? {
            InputFormat::Array => Box::new(ValueReader::of_array(file.clone(), text)),
            InputFormat::Values => Box::new(ValueReader::of_values(file.clone(), text)),
            InputFormat::JsonSeq => Box::new(SequenceReader(file.clone(), Blocks::new(text, 1))),
            _ => Box::new(LineReader(file.clone(), Blocks::new(text, 1))),
        },
    };
    Ok(Opened { file, units })
}

/// As far as the start of the text shows, it has a key that one of its folders has too.
fn repeats_folders(window: &[u8], input: &InputPath) -> bool {
    let is_in_text = |name: &str| memchr::memmem::find(window, format!("\"{name}\"").as_bytes()).is_some();
    input.added.schema_ref().fields().iter().any(|field| is_in_text(field.name()))
}

fn format_of(input: &InputPath, window: &[u8], request: &Request) -> Result<InputFormat> {
    let options = &request.options;
    if reads_as_array(&input.path, options)? {
        return Ok(InputFormat::Array);
    } else if options.format != InputFormat::Auto {
        return Ok(options.format);
    }
    if frame::starts_array_of_objects(window) && is_one_array(&input.path, options)? {
        let advice = "if its elements are the rows, pass --input-format array";
        request.warn(&format!("{} is one array, and is read as one row; {advice}", input.name));
    }
    Ok(frame::guess(window))
}

/// Whether `path` is text whose rows are the elements of one array.
pub(crate) fn reads_as_array(path: &Path, options: &ReadOptions) -> Result<bool> {
    match options.format {
        InputFormat::Auto if options.rows_at.is_none() && extensions(path).0 == "json" => is_one_array(path, options),
        format => Ok(format == InputFormat::Array),
    }
}

/// False for a pipe, which cannot be read twice.
fn is_one_array(path: &Path, options: &ReadOptions) -> Result<bool> {
    Ok(!is_stdin(path) && path.is_file() && frame::is_one_array(reopened(path, options)?)?)
}
