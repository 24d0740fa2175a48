//! Text with a record a line and a delimiter between its cells: CSV, TSV, and the exports of MySQL and PostgreSQL.

mod header;
mod records;
mod survey;
mod syntax;

use std::io::Read;
use std::sync::Arc;

use self::header::HeaderReader;
use self::records::{DelimitedFile, Records, Shape};
use self::survey::Survey;
use super::blocks::{Blocks, RowEnds};
use super::interface::{Format, Opened, RawInput, Unit, Units, WINDOW};
use super::json;
use crate::Result;
use crate::column::cells::CellType;
use crate::files::io::pipe::Bytes;
use crate::files::io::{decode, extensions};
use crate::files::scan::input_file::{Heading, InputFile};
use crate::files::scan::inputs::InputPath;
use crate::files::scan::options::{InputFormat, ReadOptions};
use crate::files::scan::request::{Request, of_column};

const NOT_UTF8: &str = "the text is not UTF-8; if it is in a legacy code page, name it (--encoding windows-1252)";
const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

pub(super) struct Delimited;

fn format_of(input: &InputPath, options: &ReadOptions) -> Option<InputFormat> {
    match (options.format, &*extensions(&input.path).0) {
        (named @ (InputFormat::Csv | InputFormat::Tsv | InputFormat::Copy | InputFormat::MysqlBatch), _) => Some(named),
        (InputFormat::Auto, "tsv") => Some(InputFormat::Tsv),
        (InputFormat::Auto, "csv") => Some(InputFormat::Csv),
        _ => None,
    }
}

/// Whether a file whose name says CSV holds JSON all the same. A header in quotes is a JSON string too.
fn holds_json(window: &[u8]) -> bool {
    let text = window.trim_ascii_start();
    let mut lines = text.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
    match text {
        [] | [0x1E, ..] | [b'{', ..] => true,
        [b'[', rest @ ..] if matches!(rest.trim_ascii_start().first(), Some(b'{' | b'[')) => true,
        [b'"', ..] if window.len() < WINDOW => lines.all(json::is_one_value),
        [b'"', ..] => lines.rev().skip(1).all(json::is_one_value),
        _ => {
            jiter::Jiter::new(text).next_skip().is_ok()
                && (text[0] == b'[' || lines.next().is_some_and(json::is_one_value))
        }
    }
}

impl Format for Delimited {
    fn recognises(&self, raw: &RawInput<'_>, options: &ReadOptions) -> bool {
        format_of(raw.input, options).is_some()
    }

    fn open(&self, raw: RawInput<'_>, request: &Request) -> Result<Opened> {
        let (input, options) = (raw.input, &request.options);
        let format = format_of(input, options).unwrap_or(InputFormat::Csv);
        let is_enough = |start: &[u8]| request.is_live && shows_header(start, format, options);
        let (mut window, mut text) =
            decode::peek_until(decode::as_utf8(raw.bytes, options.encoding)?, WINDOW, is_enough)?;
        let is_named = options.format != InputFormat::Auto || options.records.names.is_some();
        if !is_named && holds_json(&window) {
            return json::open_text(input, text, request);
        }
        let read_len = window.len();
        if read_len < WINDOW {
            let syntax = HeaderReader::new(&window, format, &options.records).syntax();
            syntax.close(&mut window);
        }
        let header = HeaderReader::new(&window, format, &options.records).read(format)?;
        let first_line = 1 + memchr::memchr_iter(header.syntax.line_break(), &window[..header.len]).count();
        if header.has_title {
            let advice = "if that is wrong, pass --skip-lines";
            request.warn(&format!("{} has its header on line {}, below a title; {advice}", input.name, first_line - 1));
        }
        let width = header.names.as_ref().map_or(1, Vec::len);
        let shape = Shape { syntax: header.syntax, width, keeps_empty_rows: options.records.keeps_empty_rows };
        let survey = Survey { header: &header, shape, input, request };
        let mut file = InputFile::of_table(input, &survey.schema(&window, &mut text)?, &[])?;
        warn_of_columns(&file, shape, &window[header.len..], request);
        let mark = if raw.start.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { b"" };
        file.heading =
            Some(Heading { format, delimiter: header.syntax.delimiter, text: [mark, &window[..header.len]].concat() });

        let reads = request.all_reads(&file);
        let wanted_columns = (0..width).filter(|&index| of_column(&reads, &file, index).is_some()).collect();
        let table = Arc::new(DelimitedFile { file: Arc::new(file), shape, wanted_columns });
        skip(&mut text, header.len.min(read_len))?;
        Ok(Opened { file: table.file.clone(), units: Box::new(Reader(table, Blocks::new(text, first_line))) })
    }
}

fn warn_of_columns(file: &InputFile, shape: Shape, records: &[u8], request: &Request) {
    if let Some(name) = request.options.text_columns.iter().find(|name| file.all_columns().find(name).is_none()) {
        request.warn(&format!("--text-column does nothing for {}: {}", file.name, file.no_column(name)));
    }
    let chains: Vec<_> = request.exprs().flat_map(|expr| expr.key_chains(request.view.fields(file))).collect();
    for (index, field) in file.schema.fields().iter().enumerate() {
        let is_named = chains.iter().any(|chain| chain.keys == [field.name().as_bytes()]);
        if is_named
            && CellType::of_field(field).is_some()
            && let Some(cell) = shape.find_formatted_number(records, index)
        {
            let (name, advice) = (field.name(), "if that is meant, pass --text-column");
            request.warn(&format!("{}: {cell:?} in column {name:?} is text, and no number; {advice}", file.name));
        }
    }
}

/// Whether the first lines of a pipe leave no doubt of the columns.
fn shows_header(start: &[u8], format: InputFormat, options: &ReadOptions) -> bool {
    let Ok(header) = HeaderReader::new(start, format, &options.records).read(format) else { return false };
    let may_be_title = matches!(format, InputFormat::Csv | InputFormat::Tsv)
        && header.names.as_ref().is_some_and(|names| names.len() < 2);
    start.ends_with(b"\n") && start.len() > header.len && !may_be_title
}

fn skip(text: &mut Bytes, len: usize) -> Result<()> {
    std::io::copy(&mut text.take(len as u64), &mut std::io::sink())?;
    Ok(())
}

struct Reader(Arc<DelimitedFile>, Blocks);

impl Units for Reader {
    fn next_unit(&mut self, request: &Request) -> Result<Option<Box<dyn Unit>>> {
        let Self(table, blocks) = self;
        Ok(blocks
            .next(request.chunk_bytes, &table.shape.syntax)?
            .map(|block| Box::new(Records(table.clone(), block)) as _))
    }
}
