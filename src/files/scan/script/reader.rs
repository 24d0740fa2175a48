//! Reads a script a statement at a time, and the rows of one that has them a row at a time.

use std::io::Read;

use memchr::memmem;

use super::catalog::Catalog;
use super::lexer::{Lexer, Token, quoted_len};
use super::name::Name;
use super::settings::Settings;
use super::statement::Statement;
use crate::column::declared::Vendor;
use crate::files::io::pipe::{Bytes, Patient};
use crate::value::MAX_TEXT_BYTES;
use crate::{Error, Result};

const READ_BYTES: usize = 1 << 20;
/// The statements that change no row, by their first word.
const HARMLESS: &[&str] = &[
    "set", "create", "drop", "alter", "use", "lock", "unlock", "select", "comment", "grant", "revoke", "begin",
    "start", "commit", "analyze", "refresh", "security", "flush", "change", "stop", "reset",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// After `INSERT`: the values of each row in brackets.
    Tuples,
    /// After `COPY`: a line for each row.
    Lines,
}

/// The start of a statement that has rows.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Rows {
    pub table: Name,
    /// `None` for all the table's.
    pub columns: Option<Vec<String>>,
    pub form: Form,
}

/// Whose SQL a text is, as far as its start shows.
pub(crate) fn vendor_of(start: &[u8]) -> Option<Vendor> {
    const MYSQL: &[&str] = &["-- mysql dump", "-- mariadb dump", "/*!", "table `", "engine=", "into `"];
    const POSTGRES: &[&str] = &["-- postgresql database", "pg_catalog.", "table public.", "from stdin;"];
    const MYSQL_TYPES: &[&str] =
        &["`", " datetime", " tinyint", " unsigned", "blob", " enum(", "longtext", " auto_increment"];
    const POSTGRES_TYPES: &[&str] =
        &[" jsonb", " bytea", " uuid", " time zone", " timestamptz", "serial", " character varying"];
    let start = start.to_ascii_lowercase();
    let first = |signs: &[&str], vendor| {
        Some((signs.iter().filter_map(|sign| memmem::find(&start, sign.as_bytes())).min()?, vendor))
    };
    let earliest = |mysql, postgres| {
        [first(mysql, Vendor::Mysql), first(postgres, Vendor::Postgres)]
            .into_iter()
            .flatten()
            .min_by_key(|found| found.0)
    };
    earliest(MYSQL, POSTGRES).or_else(|| earliest(MYSQL_TYPES, POSTGRES_TYPES)).map(|(_, vendor)| vendor)
}

pub(crate) struct Script {
    text: Patient,
    buffer: Vec<u8>,
    /// How much of the buffer has been read, and the line of what follows.
    at: usize,
    line: usize,
    has_ended: bool,
    delimiter: Vec<u8>,
    /// The form of the rows that come next, if a statement has more.
    open: Option<Form>,
    /// The start of the last `INSERT`, which the next is likely to repeat.
    last_insert: Option<(Vec<u8>, Rows)>,
    pub catalog: Catalog,
    pub settings: Settings,
}

/// What comes next, outside a statement's rows.
enum Next {
    End,
    /// The buffer does not hold all of it.
    Cut,
    Passed,
    Rows(Rows),
}

impl Script {
    pub fn new(text: Bytes, vendor: Vendor, is_decoded: bool) -> Self {
        Self {
            text: Patient(text),
            buffer: Vec::new(),
            at: 0,
            line: 1,
            has_ended: false,
            delimiter: b";".into(),
            open: None,
            last_insert: None,
            catalog: Catalog::new(vendor),
            settings: Settings { is_decoded, ..Settings::default() },
        }
    }

    /// The error with the line that has been reached.
    pub fn locate(&self, error: Error) -> Error {
        error.with_context(format_args!("line {}", self.line))
    }

    fn cut_short(&self) -> Error {
        self.locate(Error::value("the dump ends inside this statement, so it has been cut short"))
    }

    /// Doubling keeps the cost of scanning a long row again and again linear.
    fn read_more(&mut self) -> Result<()> {
        if self.has_ended {
            return Err(self.cut_short());
        }
        self.buffer.drain(..std::mem::take(&mut self.at));
        if self.buffer.len() > MAX_TEXT_BYTES {
            return Err(self.locate(Error::value("the row or statement is longer than the limit of 256 MiB")));
        }
        let wanted = READ_BYTES.max(self.buffer.len());
        self.has_ended = (&mut self.text).take(wanted as u64).read_to_end(&mut self.buffer)? < wanted;
        self.buffer.extend(self.has_ended.then_some(b'\n'));
        Ok(())
    }

    fn advance(&mut self, len: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.buffer[self.at..self.at + len]).count();
        self.at += len;
    }

    /// Reads on to the next statement that has rows, past any that are left of the last.
    pub fn next_rows(&mut self) -> Result<Option<Rows>> {
        while self.next_row(|_, _| {})? {}
        loop {
            match self.next_statement().map_err(|error| self.locate(error))? {
                Next::Cut => self.read_more()?,
                Next::Passed => {}
                Next::Rows(rows) => {
                    self.open = Some(rows.form);
                    return Ok(Some(rows));
                }
                Next::End => {
                    let cut =
                        |awaited| Error::value(format!("the dump ends before its {awaited}, so it has been cut short"));
                    return self.settings.awaited.first().map_or(Ok(None), |awaited| Err(cut(awaited)));
                }
            }
        }
    }

    /// Reads all that is left, for its tables.
    pub fn read_to_end(&mut self) -> Result<()> {
        while self.next_rows()?.is_some() {}
        Ok(())
    }

    fn next_statement(&mut self) -> Result<Next> {
        let vendor = self.catalog.vendor;
        let mut lexer = Lexer::new(&self.buffer[self.at..], vendor);
        // What starts a statement must be seen whole.
        if lexer.skip_blanks().is_none() || (lexer.rest().len() < 16 && !self.has_ended) {
            return Ok(Next::Cut);
        }
        let blanks = lexer.at;
        if blanks > 1 {
            self.settings.note_comments(&self.buffer[self.at..self.at + blanks], vendor)?;
        }
        self.advance(blanks);
        let rest = &self.buffer[self.at..];
        if let Some((start, rows)) = self.last_insert.as_ref().filter(|(start, _)| rest.starts_with(start)) {
            let (len, rows) = (start.len(), rows.clone());
            self.advance(len);
            return Ok(Next::Rows(rows));
        }
        let is_delimiter =
            vendor == Vendor::Mysql && rest.get(..10).is_some_and(|start| start.eq_ignore_ascii_case(b"delimiter "));
        if !is_delimiter && !rest.starts_with(br"\") {
            return if rest.is_empty() { Ok(Next::End) } else { self.sql_statement() };
        }
        let Some(len) = memchr::memchr(b'\n', rest) else { return Ok(Next::Cut) };
        match is_delimiter {
            true => {
                self.delimiter = Some(rest[10..len].trim_ascii()).filter(|text| !text.is_empty()).unwrap_or(b";").into()
            }
            false => self.settings.note_command(&rest[..len])?,
        }
        self.advance(len);
        Ok(Next::Passed)
    }

    fn sql_statement(&mut self) -> Result<Next> {
        let (rest, vendor) = (&self.buffer[self.at..], self.catalog.vendor);
        let Some((tokens, mut len)) = tokens_of_statement(rest, vendor, &self.delimiter, self.has_ended) else {
            return Ok(Next::Cut);
        };
        let statement = Statement { tokens: &tokens, vendor };
        let rows = if self.delimiter != b";" {
            // MySQL's routines and triggers stand so.
            None
        } else if statement.starts_with("insert") {
            let rows = self.insert(statement)?;
            self.last_insert = Some((rest[..len].into(), rows.clone()));
            Some(rows)
        } else if statement.starts_with("copy") {
            let Some(line_end) = memchr::memchr(b'\n', &rest[len..]) else { return Ok(Next::Cut) };
            len += line_end + 1;
            Some(self.copy(statement).ok_or_else(|| unsupported("COPY in another form than `FROM stdin;`"))?)
        } else {
            if let Some(first) = tokens.first().filter(|first| !first.is_any(HARMLESS) && !statement.has("pg_catalog"))
            {
                return Err(unsupported(&match first.is("replace") {
                    true => "REPLACE, which --replace writes,".into(),
                    false => format!("the statement {:.20}", first.name(Vendor::Mysql).to_uppercase()),
                }));
            }
            self.settings.note(statement)?;
            self.catalog.apply(statement)?;
            self.last_insert.take_if(|_| statement.starts_with("use"));
            None
        };
        self.advance(len);
        Ok(rows.map_or(Next::Passed, Next::Rows))
    }

    fn insert(&self, mut statement: Statement<'_>) -> Result<Rows> {
        if statement.starts_with("insert ignore") {
            return Err(unsupported("INSERT IGNORE, which --insert-ignore writes,"));
        }
        let mut rows = || {
            let table = statement.eat("insert into").then(|| self.catalog.table_name(&mut statement))??;
            let columns = if statement.starts_with("(") { Some(statement.names()?) } else { None };
            statement.eat("overriding system value");
            statement.eat("values").then_some(Rows { table, columns, form: Form::Tuples })
        };
        rows().ok_or_else(|| unsupported("an INSERT without VALUES"))
    }

    fn copy(&self, mut statement: Statement<'_>) -> Option<Rows> {
        statement.eat("copy");
        let table = self.catalog.table_name(&mut statement)?;
        let columns = if statement.starts_with("(") { Some(statement.names()?) } else { None };
        (statement.eat("from stdin") && statement.tokens.is_empty()).then_some(Rows {
            table,
            columns,
            form: Form::Lines,
        })
    }

    /// Gives `take` the statement's next row and its line. False if it has no more.
    #[inline]
    pub fn next_row(&mut self, take: impl FnOnce(&[u8], usize)) -> Result<bool> {
        loop {
            let rest = &self.buffer[self.at..];
            let found = match self.open {
                None => return Ok(false),
                Some(Form::Lines) => memchr::memchr(b'\n', rest).map(|end| (0..end + 1, end + 1)),
                Some(Form::Tuples) => next_tuple(rest, self.catalog.vendor).map_err(|error| self.locate(error))?,
            };
            let Some((row, len)) = found else {
                self.read_more()?;
                continue;
            };
            let line = self.line + memchr::memchr_iter(b'\n', &rest[..row.start]).count();
            let is_end_of_copy = self.open == Some(Form::Lines) && rest[..len].trim_ascii_end() == br"\.";
            // The line break at the very end is this reader's own, so a line before it may be part of a row.
            if self.open == Some(Form::Lines) && !is_end_of_copy && self.has_ended && len == rest.len() {
                return Err(self.cut_short());
            }
            if is_end_of_copy || rest[len - 1] == b';' {
                self.open = None;
            }
            if !is_end_of_copy {
                take(&rest[row], line);
            }
            self.advance(len);
            return Ok(!is_end_of_copy);
        }
    }
}

fn unsupported(what: &str) -> Error {
    Error::value(format!("{what} is not supported in a dump"))
}

/// Up to its delimiter, or those of an `INSERT` up to its rows, with the length of their text. `None` if the text is cut.
fn tokens_of_statement<'t>(
    text: &'t [u8],
    vendor: Vendor,
    delimiter: &[u8],
    is_all: bool,
) -> Option<(Vec<Token<'t>>, usize)> {
    let mut lexer = Lexer::new(text, vendor);
    let mut tokens: Vec<Token<'_>> = Vec::new();
    // The body of one of PostgreSQL's rules or functions may have statements of its own.
    let (mut brackets, mut blocks) = (0, 0);
    loop {
        lexer.skip_blanks()?;
        let is_outside = brackets <= 0 && blocks <= 0;
        if lexer.rest().starts_with(delimiter) && is_outside {
            return Some((tokens, lexer.at + delimiter.len()));
        }
        // `SHOW CREATE TABLE` prints no delimiter.
        if lexer.rest().is_empty() && is_all && is_outside && tokens.first().is_some_and(|first| first.is("create")) {
            return Some((tokens, lexer.at));
        }
        let token = lexer.next().filter(|_| !lexer.rest().is_empty())?;
        brackets += i64::from(token.is("(")) - i64::from(token.is(")"));
        let opens_block = token.is("atomic") && tokens.last().is_some_and(|last| last.is("begin"));
        blocks += i64::from(opens_block || (blocks > 0 && token.is("case"))) - i64::from(blocks > 0 && token.is("end"));
        tokens.push(token);
        if token.is("values") && brackets == 0 && tokens[0].is("insert") {
            return Some((tokens, lexer.at));
        }
    }
}

/// Where the brackets at the start of the text are, and where the comma or semicolon after them ends. `None` if the text is cut.
#[inline]
fn next_tuple(text: &[u8], vendor: Vendor) -> Result<Option<(std::ops::Range<usize>, usize)>> {
    let after_blanks = |at: usize| text.len() - text[at..].trim_ascii_start().len();
    let start = after_blanks(0);
    if text.get(start).is_some_and(|&first| first != b'(') {
        return Err(Error::value("expected a row in brackets"));
    }
    let (mut at, mut depth) = (start, 0);
    while depth > 0 || at == start {
        let Some(skipped) = memchr::memchr3(b'\'', b'(', b')', &text[at..]) else { return Ok(None) };
        at += skipped;
        depth += i64::from(text[at] == b'(') - i64::from(text[at] == b')');
        let has_escapes = || vendor == Vendor::Mysql || text[at - 1] == b'E';
        let Some(len) = (if text[at] == b'\'' { quoted_len(&text[at..], has_escapes()) } else { Some(1) }) else {
            return Ok(None);
        };
        at += len;
    }
    let mark = after_blanks(at);
    match &text[mark..] {
        [] => Ok(None),
        [b',' | b';', ..] => Ok(Some((start..at, mark + 1))),
        [b'O' | b'o', ..] => Err(unsupported("INSERT with ON CONFLICT or ON DUPLICATE KEY")),
        _ => Err(Error::value("expected a comma or a semicolon after the row")),
    }
}
