//! What `mysqldump` and `pg_dump` write. One thread finds the rows of the table, and any thread reads their values.

mod tuples;

use std::io::Seek;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use arrow_schema::Schema;
use memchr::memmem;

use self::tuples::Tuples;
use super::blocks::Block;
use super::cells::{CellSource, CellTable};
use super::delimited::{Records, Shape};
use super::interface::{Format, Opened, RawInput, Unit, Units, WINDOW, reopened, spooled};
use super::text_rows::TextRows;
use crate::column::declared::{ByteSpelling, CellReader, SqlType, Vendor};
use crate::files::io::decode;
use crate::files::io::pipe::Bytes;
use crate::files::scan::declarations::{Declarations, vendor_like};
use crate::files::scan::input_file::{Heading, InputFile};
use crate::files::scan::inputs::InputPath;
use crate::files::scan::options::{InputFormat, ReadOptions};
use crate::files::scan::request::Request;
use crate::files::scan::script::{Column, Form, Rows, Script, Table, vendor_of};
use crate::{Error, Result};

/// How much of its start shows that a text is a dump.
pub(crate) const SIGNATURE_BYTES: usize = 1 << 10;
/// These stand in the first lines of a dump, whatever its name or the flags.
const SIGNATURES: &[&str] = &["-- MySQL dump", "-- MariaDB dump", "-- PostgreSQL database", "<mysqldump"];
/// One without comments starts so.
const STARTS: &[&str] =
    &["/*!", "/*M!", "CREATE TABLE ", "DROP TABLE ", "INSERT INTO ", "LOCK TABLES ", "SET ", "PGDMP"];

/// ASCII text without its byte-order mark, and without the zeros that it has in UTF-16.
fn as_ascii(start: &[u8]) -> Vec<u8> {
    start.iter().copied().filter(|byte| matches!(byte, 1..0x80)).collect()
}

pub(crate) fn may_start_with(start: &[u8]) -> bool {
    let start = as_ascii(start);
    let starts = STARTS.iter().chain(&["--", "<?xml", "Warning: ", "mysqldump: "]);
    starts.map(|known| known.as_bytes()).any(|known| start.starts_with(&known[..known.len().min(start.len().max(2))]))
}

pub(super) struct Dump;

impl Format for Dump {
    fn recognises(&self, raw: &RawInput<'_>, options: &ReadOptions) -> bool {
        let start = as_ascii(raw.start);
        let has_any = |texts: &[&str]| texts.iter().any(|text| memmem::find(&start, text.as_bytes()).is_some());
        let is_named = options.names_format_of(&raw.input.path);
        let is_sql = STARTS.iter().chain(&["--"]).any(|known| start.starts_with(known.as_bytes()));
        let has_statement = has_any(&["CREATE TABLE ", "INSERT INTO ", "SET ", "PGDMP"]);
        has_any(SIGNATURES) || (is_sql && has_statement && !is_named)
    }

    fn open(&self, raw: RawInput<'_>, request: &Request) -> Result<Opened> {
        let refusal = match raw.start {
            [b'P', b'G', b'D', b'M', b'P', ..] => {
                "pg_dump's custom format is not supported; `pg_restore --file -` makes it plain"
            }
            [b'<', ..] => "the XML of mysqldump --xml is not supported; dump it without that option",
            [b'W' | b'm', ..] => {
                "it starts with a message of mysqldump's, which belongs on standard error; remove that line"
            }
            _ => "",
        };
        if !refusal.is_empty() {
            return Err(Error::value(refusal));
        }
        let (input, options) = (raw.input, &request.options);
        let (window, mut text) = decode::peek_until(decode::as_utf8(raw.bytes, options.encoding)?, WINDOW, |_| false)?;
        let vendor = vendor_of(&window).unwrap_or(vendor_like(options.dialect));
        let primary_key = survey(input, &mut text, vendor, request)?;
        let mut dump = OpenDump {
            script: Script::new(text, vendor, options.encoding.is_some()),
            declarations: options.declarations.clone(),
        };
        let (table, pending) = dump.read_to_table()?;

        let (columns, generated): (Vec<_>, Vec<_>) = table.columns.iter().partition(|column| !column.is_generated);
        if let Some(Column { name, .. }) = generated.first() {
            request.warn(&format!("{}: the column {name:?} is generated, so the dump does not have it", input.name));
        }
        let readers = columns.iter().map(|column| dump.reader_of(column, options)).collect::<Result<Vec<_>>>()?;
        if options.encoding.is_some() && vendor == Vendor::Mysql && memmem::find(&window, b"_binary '").is_some() {
            return Err(Error::value(
                "--encoding would alter the bytes of its binary columns; dump them with --hex-blob",
            ));
        }
        let fields: Vec<_> =
            columns.iter().zip(&readers).map(|(column, reader)| reader.declared.field(&column.name)).collect();
        let mut file = InputFile::of_table(input, &Schema::new(fields), &[])?;
        request.warn_of_unused_types(&file);
        // No output holds its rows as they were read.
        file.heading = Some(Heading { format: InputFormat::Auto, delimiter: b',', text: Vec::new() });
        file.primary_key = primary_key.unwrap_or(table.primary_key.clone());
        let file = Arc::new(file);
        Ok(Opened { file: file.clone(), units: Box::new(Reader { dump, file, table, readers, pending, layout: None }) })
    }
}

/// Reads all of the text first where that is worth it, and gives the primary key. PostgreSQL has that after the
/// rows, and MySQL may have a second table there.
fn survey(input: &InputPath, text: &mut Bytes, vendor: Vendor, request: &Request) -> Result<Option<Vec<String>>> {
    let options = &request.options;
    let asked = options.declarations.table.as_deref();
    let is_worth_it = match vendor {
        Vendor::Postgres => request.wants_primary_key.load(Relaxed),
        Vendor::Mysql => asked.is_none() && input.size.is_some(),
    };
    if !is_worth_it {
        return Ok(None);
    }
    let mut copy = input
        .size
        .is_none()
        .then(|| spooled(std::mem::replace(text, Box::new(std::io::empty())), request))
        .transpose()?;
    let again = match &copy {
        Some(copy) => Box::new(copy.try_clone()?),
        None => reopened(&input.path, options)?,
    };
    let mut script = Script::new(again, vendor, options.encoding.is_some());
    script.read_to_end()?;
    if let Some(mut copy) = copy.take() {
        copy.rewind()?;
        *text = Box::new(copy);
    }
    Ok(script.catalog.chosen(asked)?.map(|table| table.primary_key.clone()))
}

struct OpenDump {
    script: Script,
    declarations: Declarations,
}

impl OpenDump {
    /// The next statement that has rows. In a dump of data alone, the schema has the definition of their table.
    fn next_rows(&mut self) -> Result<Option<Rows>> {
        let known_tables = self.script.catalog.tables.len();
        let rows = self.script.next_rows()?;
        let asked = self.declarations.table.as_deref();
        let is_meant = |rows: &&Rows| asked.is_none_or(|asked| rows.table.answers_to(asked));
        if let Some(Rows { table: name, .. }) =
            rows.as_ref().filter(is_meant).filter(|rows| self.script.catalog.find(&rows.table).is_none())
        {
            let mut in_schema = self.declarations.schema.iter().flat_map(|(catalog, _)| &catalog.tables);
            let lacking = || {
                Error::value(format!("the dump has rows of {name}, and not its CREATE TABLE; pass that with --schema"))
            };
            let mut table = in_schema
                .find(|table| table.name.bare == name.bare)
                .ok_or_else(|| self.script.locate(lacking()))?
                .clone();
            table.name = name.clone();
            self.script.catalog.add(table)?;
        }
        if self.script.catalog.tables.len() > known_tables && self.script.catalog.chosen(asked).is_err() {
            // The error then names them all.
            self.script.read_to_end()?;
            self.script.catalog.chosen(asked)?;
        }
        Ok(rows)
    }

    /// The table, and the first statement with rows after its definition.
    fn read_to_table(&mut self) -> Result<(Table, Option<Rows>)> {
        let asked = self.declarations.table.clone();
        let mut rows = self.next_rows()?;
        while rows.is_some() && self.script.catalog.chosen(asked.as_deref())?.is_none() {
            rows = self.next_rows()?;
        }
        if self.script.catalog.tables.is_empty() {
            return Err(Error::value("the dump has no CREATE TABLE; did mysqldump or pg_dump fail?"));
        }
        Ok((self.script.catalog.needed(asked.as_deref())?.clone(), rows))
    }

    fn reader_of(&self, column: &Column, options: &ReadOptions) -> Result<CellReader> {
        let vendor = self.script.catalog.vendor;
        let declared = match self.declarations.own_type(&column.name, vendor)? {
            Some(own) => own,
            None if options.json_columns.contains(&column.name) => SqlType::new(vendor, "json", Vec::new()),
            None if options.text_columns.contains(&column.name) => SqlType::new(vendor, "text", Vec::new()),
            None => column.declared.clone(),
        };
        let bytes = if vendor == Vendor::Mysql { ByteSpelling::Raw } else { ByteSpelling::Bytea };
        Ok(CellReader { declared, bytes, zone: self.script.settings.zone.unwrap_or(self.declarations.zone) })
    }
}

/// How the rows of some statements are read.
struct Layout {
    of: Rows,
    cells: Arc<CellTable>,
    width: usize,
}

struct Reader {
    dump: OpenDump,
    file: Arc<InputFile>,
    table: Table,
    readers: Vec<CellReader>,
    /// The statement whose rows come next.
    pending: Option<Rows>,
    layout: Option<Layout>,
}

impl Reader {
    fn layout_of(&self, rows: Rows, request: &Request) -> Result<Layout> {
        let own = self.dump.script.catalog.find(&rows.table).unwrap_or(&self.table);
        let all = own.columns.iter().filter(|column| rows.form == Form::Tuples || !column.is_generated);
        let listed = rows.columns.clone().unwrap_or_else(|| all.map(|column| column.name.clone()).collect());
        let unreadable = |cause| self.dump.script.locate(Error::value(cause));
        if let Some(name) = listed.iter().find(|name| own.column(name).is_none()) {
            return Err(unreadable(format!("the table {} has no column {name:?}", own.name)));
        }
        let mut sources = Vec::new();
        for (field, reader) in self.file.schema.fields().iter().zip(&self.readers) {
            let position =
                listed.iter().position(|name| own.column(name).is_some_and(|column| column.name == *field.name()));
            let position =
                position.ok_or_else(|| unreadable(format!("these rows leave out the column {:?}", field.name())))?;
            sources.push(CellSource { position, reader: Some(reader.clone()), is_never_absent: false });
        }
        Ok(Layout {
            of: rows,
            cells: Arc::new(CellTable::new(self.file.clone(), sources, request)),
            width: listed.len(),
        })
    }

    /// Goes on to the next statement with rows of the table, unless one is pending.
    fn seek_rows(&mut self, request: &Request) -> Result<Option<Rows>> {
        while let Some(rows) = &self.pending {
            if self.dump.script.catalog.is_within(&rows.table, &self.table.name) {
                return Ok(Some(rows.clone()));
            }
            self.pending = self.dump.next_rows()?;
        }
        if self.dump.script.settings.awaits_last_comment {
            request
                .warn(&format!("{} lacks the comment that ends a dump, so it may have been cut short", self.file.name));
        }
        Ok(None)
    }
}

impl Units for Reader {
    fn next_unit(&mut self, request: &Request) -> Result<Option<Box<dyn Unit>>> {
        let Some(rows) = self.seek_rows(request)? else { return Ok(None) };
        let layout = match self.layout.take().filter(|layout| layout.of == rows) {
            Some(layout) => layout,
            None => self.layout_of(rows, request)?,
        };
        let mut texts = TextRows::with_capacity(request.chunk_bytes);
        while texts.bytes.len() < request.chunk_bytes {
            let has_row = self.dump.script.next_row(|row, line| {
                texts.mark(line);
                texts.bytes.extend_from_slice(row.strip_suffix(b"\n").unwrap_or(row));
                texts.end_row();
            })?;
            if !has_row {
                self.pending = self.dump.next_rows()?;
                if layout.of.form == Form::Lines || self.pending.as_ref() != Some(&layout.of) {
                    break;
                }
            }
        }
        let (table, width, form) = (layout.cells.clone(), layout.width, layout.of.form);
        self.layout = Some(layout);
        Ok(Some(match form {
            Form::Tuples => Box::new(Tuples { table, width, vendor: self.dump.script.catalog.vendor, texts }),
            Form::Lines => {
                // `COPY` escapes a carriage return in a value, so one here is part of the line's end.
                let shape = Shape::of_copy(width, b"\r\n");
                let first_line = texts.marks.first().map_or(0, |&(_, line)| line);
                Box::new(Records { table, shape, block: Block { bytes: texts.bytes, first_line } })
            }
        }))
    }
}
