//! Text with a record a line and a delimiter between its cells: CSV, TSV, and the exports of MySQL and PostgreSQL.

mod declared;
mod header;
mod records;
mod survey;
mod syntax;

use std::collections::BTreeSet;
use std::io::Read;
use std::sync::Arc;

use self::declared::{Export, read_header};
use self::header::HeaderReader;
pub(super) use self::records::{Records, Shape};
use self::survey::Survey;
use super::blocks::{Blocks, RowEnds};
use super::cells::{CellSource, CellTable};
use super::interface::{Format, Opened, RawInput, Unit, Units, WINDOW};
use super::json;
use crate::column::cells::CellType;
use crate::files::io::pipe::Bytes;
use crate::files::io::{decode, extensions};
use crate::files::scan::input_file::{Heading, InputFile};
use crate::files::scan::inputs::InputPath;
use crate::files::scan::options::{InputFormat, ReadOptions};
use crate::files::scan::request::Request;
use crate::{Expr, Result};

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
        let has_schema = options.declarations.schema.is_some() && !window.trim_ascii_start().starts_with(b"{");
        if !is_named && !has_schema && holds_json(&window) {
            return json::open_text(input, text, request);
        }
        let read_len = window.len();
        if read_len < WINDOW {
            let syntax = HeaderReader::new(&window, format, &options.records).syntax();
            syntax.close(&mut window);
        }
        let mut header = read_header(&window, format, options)?;
        if header.names.as_ref().is_some_and(Vec::is_empty) {
            header.names = Some(names_asked_for(request));
        }
        let first_line = 1 + memchr::memchr_iter(header.syntax.line_break(), &window[..header.len]).count();
        if header.has_title {
            let advice = "if that is wrong, pass --skip-lines";
            request.warn(&format!("{} has its header on line {}, below a title; {advice}", input.name, first_line - 1));
        }
        let width = header.names.as_ref().map_or(1, Vec::len);
        // A database has no empty rows to pass over.
        let keeps_empty_rows = options.records.keeps_empty_rows || options.declarations.schema.is_some();
        let shape = Shape { syntax: header.syntax, width, keeps_empty_rows };
        let export = Export { name: &input.name, format, shape, records: &window[header.len..], request };
        let sources = match &header.names {
            Some(names) => export.sources(names)?,
            None => vec![CellSource { position: 0, reader: None, is_never_absent: false }],
        };
        let survey = Survey { header: &header, sources: &sources, shape, input, request };
        let mut file = InputFile::of_table(input, &survey.schema(&window, &mut text)?, &[])?;
        warn_of_columns(&file, shape, &window[header.len..], request);
        let mark = if raw.start.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { b"" };
        file.heading =
            Some(Heading { format, delimiter: header.syntax.delimiter, text: [mark, &window[..header.len]].concat() });

        let table = Arc::new(CellTable::new(Arc::new(file), sources, request));
        skip(&mut text, header.len.min(read_len))?;
        Ok(Opened {
            file: table.file.clone(),
            units: Box::new(Reader { table, shape, blocks: Blocks::new(text, first_line) }),
        })
    }
}

/// `mysql --batch` prints not even a header for a result without rows. That has whatever columns are asked of it.
fn names_asked_for(request: &Request) -> Vec<String> {
    let mentioned = request.exprs().filter_map(Expr::mentions).flatten().map(|mention| mention.name);
    let options = &request.options;
    let names: BTreeSet<_> =
        mentioned.chain(options.json_columns.iter().chain(&options.text_columns).cloned()).collect();
    names.into_iter().collect()
}

fn warn_of_columns(file: &InputFile, shape: Shape, records: &[u8], request: &Request) {
    request.warn_of_unused_types(file);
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

struct Reader {
    table: Arc<CellTable>,
    shape: Shape,
    blocks: Blocks,
}

impl Units for Reader {
    fn next_unit(&mut self, request: &Request) -> Result<Option<Box<dyn Unit>>> {
        let block = self.blocks.next(request.chunk_bytes, &self.shape.syntax)?;
        Ok(block.map(|block| Box::new(Records { table: self.table.clone(), shape: self.shape, block }) as _))
    }
}
