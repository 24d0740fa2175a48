//! The columns of an export, where a schema or a flag gives their types.

use super::header::{Header, HeaderReader};
use super::records::Shape;
use crate::column::declared::{ByteSpelling, CellReader, SqlKind, Vendor};
use crate::files::scan::declarations::vendor_like;
use crate::files::scan::format::cells::CellSource;
use crate::files::scan::options::{InputFormat, ReadOptions, RecordOptions};
use crate::files::scan::request::Request;
use crate::files::scan::script::Table;
use crate::{Error, Result};

/// The first record is a header if at least half of its cells name columns of the schema. Otherwise that has the names.
pub(super) fn read_header(window: &[u8], format: InputFormat, options: &ReadOptions) -> Result<Header> {
    let own = HeaderReader::new(window, format, &options.records).read(format);
    let Some(table) = options.declarations.table()?.filter(|_| options.records.names.is_none()) else { return own };
    let is_header = |names: &Vec<String>| {
        !names.is_empty() && 2 * names.iter().filter(|name| table.column(name).is_some()).count() >= names.len()
    };
    if own.as_ref().is_ok_and(|header| header.names.as_ref().is_some_and(is_header)) {
        return own;
    }
    // `SELECT *` has generated columns, and `COPY` does not.
    let width = HeaderReader::new(window, format, &options.records).usual_width();
    let has_generated = width.is_none_or(|width| width >= table.columns.len());
    let names =
        table.columns.iter().filter(|column| has_generated || !column.is_generated).map(|column| column.name.clone());
    let named = RecordOptions { names: Some(names.collect()), ..options.records.clone() };
    HeaderReader::new(window, format, &named).read(format)
}

/// An export, with the start of its records.
pub(super) struct Export<'e> {
    pub name: &'e str,
    pub format: InputFormat,
    pub shape: Shape,
    pub records: &'e [u8],
    pub request: &'e Request,
}

impl Export<'_> {
    pub fn sources(&self, names: &[String]) -> Result<Vec<CellSource>> {
        let options = &self.request.options;
        let table = options.declarations.table()?;
        let source = |(position, name): (usize, &String)| self.source(position, name, table);
        let mut sources = names.iter().enumerate().map(source).collect::<Result<Vec<_>>>()?;
        let is_raw =
            |source: &&CellSource| source.reader.as_ref().is_some_and(|reader| reader.declared.has_raw_bytes());
        let of_bytes: Vec<_> = sources.iter().filter(is_raw).map(|source| source.position).collect();
        let may_be_raw = matches!(self.format, InputFormat::Copy | InputFormat::MysqlBatch);
        if may_be_raw && !self.shape.has_only_hex(self.records, &of_bytes) {
            if options.encoding.is_some() {
                return Err(Error::value("--encoding would alter the bytes of its binary columns; export them in hex"));
            }
            sources
                .iter_mut()
                .flat_map(|source| &mut source.reader)
                .for_each(|reader| reader.bytes = ByteSpelling::Raw);
        }
        Ok(sources)
    }

    fn source(&self, position: usize, name: &String, table: Option<&Table>) -> Result<CellSource> {
        let options = &self.request.options;
        let declarations = &options.declarations;
        let vendor = match self.format {
            InputFormat::MysqlBatch => Vendor::Mysql,
            _ => declarations.vendor().unwrap_or(vendor_like(options.dialect)),
        };
        let column = table.and_then(|table| table.column(name));
        let is_named_by_flag = options.json_columns.contains(name) || options.text_columns.contains(name);
        let in_schema = column.filter(|_| !is_named_by_flag).map(|column| column.declared.clone());
        let declared = declarations.own_type(name, vendor)?.or(in_schema);
        if let Some(table) = table.filter(|_| declared.is_none() && !is_named_by_flag) {
            self.request
                .warn(&format!("{}: the table {} has no column {name:?}, which so has no type", self.name, table.name));
        }
        // `mysql --batch` prints the text NULL as it prints NULL.
        let is_text = declared
            .as_ref()
            .is_some_and(|declared| declared.is_text() || matches!(declared.kind, SqlKind::Binary { .. }));
        let is_never_absent =
            self.format == InputFormat::MysqlBatch && is_text && column.is_some_and(|column| column.is_required);
        let reader =
            declared.map(|declared| CellReader { declared, bytes: ByteSpelling::Prefixed, zone: declarations.zone });
        Ok(CellSource { position, reader, is_never_absent })
    }
}
