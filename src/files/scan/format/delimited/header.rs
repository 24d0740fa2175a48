//! What the start of a text shows: its line ends, its delimiter, any title, and the names of its columns.

use std::collections::{HashMap, HashSet};

use super::syntax::{Escaping, Record, Syntax};
use crate::column::cells::CellType;
use crate::files::scan::format::blocks::RowEnds;
use crate::files::scan::format::json::is_one_value;
use crate::files::scan::options::{InputFormat, RecordOptions};
use crate::{Error, Result};

const DELIMITERS: [u8; 3] = *b",;\t";
const SAMPLED_RECORDS: usize = 200;
const MAX_COLUMNS: usize = 16_384;

pub(super) struct Header {
    pub syntax: Syntax,
    /// `None` for one column that is the JSON row itself.
    pub names: Option<Vec<String>>,
    /// The length of all that stands before the first record.
    pub len: usize,
    /// Whether some of that was taken for a title.
    pub has_title: bool,
}

/// A record at the start of the text, and where.
struct Sampled {
    start: usize,
    record: Record,
}

/// Reads the header from the start of a text, whose last line may have been cut.
pub(super) struct HeaderReader<'w> {
    window: &'w [u8],
    options: &'w RecordOptions,
    syntax: Syntax,
    at: usize,
}

fn line_end_of(window: &[u8], escaping: Escaping) -> &'static [u8] {
    let mut line_feeds = memchr::memchr_iter(b'\n', window).peekable();
    let has_return = |at: usize| window[..at].ends_with(b"\r");
    let first_break = memchr::memchr2(b'\n', b'\r', window);
    match line_feeds.peek().copied() {
        _ if escaping == Escaping::Quotes && is_bare_return(window, first_break) => b"\r",
        Some(first) if escaping == Escaping::Quotes && has_return(first) => b"\r\n",
        Some(_) if line_feeds.all(has_return) => b"\r\n",
        _ => b"\n",
    }
}

/// Whether the first line ends in a carriage return alone, outside quotes.
fn is_bare_return(window: &[u8], first_break: Option<usize>) -> bool {
    first_break.is_some_and(|at| {
        let is_in_quotes = memchr::memchr_iter(b'"', &window[..at]).count() % 2 == 1;
        window[at] == b'\r' && !is_in_quotes && !matches!(window.get(at + 1), Some(b'\n' | b'\r'))
    })
}

/// The most usual number of cells, or the larger of two that are as usual.
fn usual_width(sample: &[Sampled]) -> usize {
    let mut counts = HashMap::new();
    for Sampled { record, .. } in sample.iter().filter(|sampled| !sampled.record.is_blank_line()) {
        *counts.entry(record.cells.len()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).map_or(1, |(width, _)| width)
}

impl<'w> HeaderReader<'w> {
    pub fn new(window: &'w [u8], format: InputFormat, options: &'w RecordOptions) -> Self {
        let (escaping, delimiter) = match format {
            InputFormat::Copy => (Escaping::Backslashes(br"\N"), b'\t'),
            InputFormat::MysqlBatch => (Escaping::Backslashes(b"NULL"), b'\t'),
            InputFormat::Tsv => (Escaping::Quotes, b'\t'),
            _ => (Escaping::Quotes, b','),
        };
        let syntax = Syntax {
            escaping,
            delimiter: options.delimiter.unwrap_or(delimiter),
            line_end: line_end_of(window, escaping),
        };
        Self { window, options, syntax, at: 0 }
    }

    pub fn syntax(&self) -> Syntax {
        self.syntax
    }

    /// How many cells most records have, if there are any.
    pub fn usual_width(mut self) -> Option<usize> {
        if self.syntax.escaping == Escaping::Quotes && self.options.delimiter.is_none() {
            self.syntax.delimiter = self.guess_delimiter().ok()?;
        }
        Some(self.sample(self.syntax)).filter(|sample| !sample.is_empty()).map(|sample| usual_width(&sample))
    }

    pub fn read(mut self, format: InputFormat) -> Result<Header> {
        for _ in 0..self.options.skipped_lines.unwrap_or(0) {
            let Some(len) = memchr::memchr(self.syntax.line_break(), &self.window[self.at..]) else {
                return Err(Error::value("--skip-lines goes past the text's end, or past the limit of 256 KiB"));
            };
            self.at += len + 1;
        }
        if self.syntax.escaping == Escaping::Quotes {
            let named = self.take_named_delimiter();
            self.syntax.delimiter = self.options.delimiter.or(named).map_or_else(|| self.guess_delimiter(), Ok)?;
        }
        let sample = self.sample(self.syntax);
        let mut header =
            Header { syntax: self.syntax, names: self.options.names.clone(), len: self.at, has_title: false };
        match (&header.names, sample.first()) {
            (Some(names), Some(first)) if self.names_in(&sample).is_ok_and(|own| own == *names) => {
                header.len += first.record.len;
            }
            (Some(_), _) => {}
            (None, Some(first)) if format == InputFormat::Copy && first.record.cells.len() > 1 => {
                let cause = format!("the export has {} columns and no header", first.record.cells.len());
                return Err(self.error(first.start, &format!("{cause}; name them, as in --columns id,doc")));
            }
            (None, _) if format == InputFormat::Copy => {}
            (None, None) if self.window[self.at..].trim_ascii().is_empty() => header.names = Some(Vec::new()),
            (None, None) => {
                return Err(self.error(self.at, "the header has a quote that is never closed, or is over 256 KiB"));
            }
            (None, Some(_)) => {
                let index = self.header_index(&sample)?;
                header.has_title = sample[..index].iter().any(|sampled| sampled.record.filled_width() > 0);
                header.names = Some(self.names_in(&sample[index..])?);
                header.len = sample[index].start + sample[index].record.len;
            }
        }
        check_names(header.names.as_deref().unwrap_or_default())?;
        Ok(header)
    }

    fn error(&self, at: usize, cause: &str) -> Error {
        let line = 1 + memchr::memchr_iter(self.syntax.line_break(), &self.window[..at]).count();
        Error::value(format!("line {line}: {cause}"))
    }

    /// Spreadsheets read and write a first line such as `sep=;`.
    fn take_named_delimiter(&mut self) -> Option<u8> {
        let line = self.window[self.at..].split_inclusive(|&byte| byte == self.syntax.line_break()).next()?;
        let bare = line.strip_suffix(self.syntax.line_end)?;
        let unquoted = bare.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(bare);
        let (word, [delimiter]) = unquoted.split_at_checked(4)? else { return None };
        let is_named = word.eq_ignore_ascii_case(b"sep=") && delimiter.is_ascii() && *delimiter != b'"';
        self.at += if is_named { line.len() } else { 0 };
        is_named.then_some(*delimiter)
    }

    fn sample(&self, syntax: Syntax) -> Vec<Sampled> {
        let (mut sample, mut start) = (Vec::new(), self.at);
        while sample.len() < SAMPLED_RECORDS {
            let mut record = Record::default();
            if syntax.read(&self.window[start..], &mut record).is_none() {
                break;
            }
            let next = start + record.len;
            sample.push(Sampled { start, record });
            start = next;
        }
        sample
    }

    /// The delimiter that gives the fewest records of an unusual width. Without any, there is one column.
    fn guess_delimiter(&self) -> Result<u8> {
        let mut fitting = Vec::new();
        for delimiter in DELIMITERS {
            let sample = self.sample(Syntax { delimiter, ..self.syntax });
            let width = self.options.names.as_ref().map_or_else(|| usual_width(&sample), Vec::len);
            let records: Vec<_> =
                sample.iter().map(|sampled| &sampled.record).filter(|record| !record.is_blank_line()).collect();
            let fits = |record: &&&Record| record.cells.len() == width && !record.has_text_after_quote;
            let misfits = records.len() - records.iter().filter(fits).count();
            let splits_first =
                records.first().is_some_and(|first| first.cells.len() > 1 && !first.has_text_after_quote);
            if width > 1 && misfits < records.len() {
                fitting.push((misfits, delimiter));
            } else if splits_first {
                fitting.push((SAMPLED_RECORDS, delimiter));
            }
        }
        fitting.sort_unstable();
        match fitting[..] {
            [] => Ok(self.syntax.delimiter),
            // The name `tsv` says more than `csv` does.
            [(_, b'\t'), ..] if self.syntax.delimiter == b'\t' => Ok(b'\t'),
            [(misfits, first), (as_many, second), ..] if misfits == as_many => {
                let [first, second] = [first, second].map(char::from);
                Err(self.error(
                    self.at,
                    &format!("both {first:?} and {second:?} could stand between the cells; pass --delimiter"),
                ))
            }
            [(_, best), ..] => Ok(best),
        }
    }

    /// A title fills only the first cell of its lines, or is parted from the table by an empty one.
    fn header_index(&self, sample: &[Sampled]) -> Result<usize> {
        if self.options.skipped_lines.is_some() || self.syntax.escaping != Escaping::Quotes {
            return Ok(0);
        }
        let filled: Vec<_> = sample.iter().map(|sampled| sampled.record.filled_width()).collect();
        let table_width = filled.iter().copied().filter(|&width| width <= usual_width(sample)).max().unwrap_or(0);
        let first_full = filled.iter().position(|&width| width == table_width).unwrap_or(0);
        let is_title = |index: usize| filled[index] <= 1 || filled[index..first_full].contains(&0);
        let index = (0..first_full).find(|&index| !is_title(index)).unwrap_or(first_full);
        let Sampled { start, record } = &sample[index];
        if record.cells.len() < table_width {
            let cause = format!("this line has {} cells, and most have {table_width}", record.cells.len());
            return Err(self.error(*start, &format!("{cause}; if a title stands above the header, pass --skip-lines")));
        }
        let text_of = |nth: usize| self.cell_text(&sample[index], nth);
        let is_json = |text: String| text.starts_with(['{', '[']) && is_one_value(text.as_bytes());
        if CellType::of_cell(text_of(0).as_bytes()) != CellType::Text
            || (0..record.cells.len()).map(text_of).any(is_json)
        {
            let advice = "name the columns with --columns, or say with --skip-lines how many lines, or 0, stand above the header";
            return Err(self.error(*start, &format!("this looks like a record, and not like a header; {advice}")));
        }
        Ok(index)
    }

    fn cell_text(&self, sampled: &Sampled, nth: usize) -> String {
        let (text, cell) = (&self.window[sampled.start..], &sampled.record.cells[nth]);
        let mut name = Vec::new();
        if self.syntax.escaping != Escaping::Quotes || self.syntax.unescape(text, cell, &mut name).is_err() {
            name = text[cell.span.clone()].to_vec();
        }
        String::from_utf8_lossy(&name).into()
    }

    /// The header is the first of `sample`. A column without a name gets one, unless it is a spreadsheet's padding.
    fn names_in(&self, sample: &[Sampled]) -> Result<Vec<String>> {
        let header = &sample[0];
        if simdutf8::basic::from_utf8(&self.window[header.start..][..header.record.len]).is_err() {
            return Err(self.error(header.start, super::NOT_UTF8));
        }
        let widest = sample.iter().map(|sampled| sampled.record.filled_width()).max().unwrap_or(0);
        let name = |nth| Some(self.cell_text(header, nth)).filter(|name| !name.is_empty());
        let may_be_padded = self.syntax.escaping == Escaping::Quotes;
        let width = header.record.cells.len().min(if may_be_padded { widest } else { usize::MAX });
        Ok((0..width).map(|nth| name(nth).unwrap_or_else(|| format!("column{}", nth + 1))).collect())
    }
}

fn check_names(names: &[String]) -> Result<()> {
    let mut seen = HashSet::new();
    if names.len() > MAX_COLUMNS {
        Err(Error::value(format!("it has more than the limit of {MAX_COLUMNS} columns")))
    } else if let Some(name) = names.iter().find(|name| !seen.insert(*name)) {
        Err(Error::value(format!(
            "two columns are named {name:?}; give others with --columns, and pass over a header with --skip-lines"
        )))
    } else {
        Ok(())
    }
}
