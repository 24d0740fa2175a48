//! What the user says of the columns of an export: a `CREATE TABLE`, and single types.

use std::fs::File;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use memchr::memmem;

use super::inputs::{in_file, name_of};
use super::script::{Catalog, Column, Script, Table, parse_type, vendor_of};
use crate::column::declared::{SqlType, Vendor};
use crate::dialect::sql::Collations;
use crate::dialect::zone::TimeZone;
use crate::files::io::decode;
use crate::files::io::pipe::Bytes;
use crate::{Dialect, Result};

/// How much of a schema's file is looked at for whose SQL it is, and in what form.
const START_BYTES: usize = 256 << 10;

#[derive(Clone, Default)]
pub(crate) struct Declarations {
    /// With the name of its file.
    pub schema: Option<(Arc<Catalog>, Arc<str>)>,
    /// Of a schema or a dump.
    pub table: Option<String>,
    /// The name of a column and of its type. They win over a schema's.
    pub types: Vec<(String, String)>,
    pub zone: TimeZone,
}

/// Whose types to assume where nothing else says.
pub(super) fn vendor_like(dialect: Dialect) -> Vendor {
    match dialect.rules().sql.collations {
        Collations::Mysql(_) => Vendor::Mysql,
        _ if matches!(dialect, Dialect::StarRocks | Dialect::Selena) => Vendor::Mysql,
        _ => Vendor::Postgres,
    }
}

impl Declarations {
    pub fn read_schema(&mut self, path: &Path, dialect: Dialect) -> Result<()> {
        let read = || {
            let (bytes, _) = decode::decompressed(Box::new(File::open(path)?))?;
            let (start, text) = decode::peek_until(decode::as_utf8(bytes, None)?, START_BYTES, |_| false)?;
            let text = shown_by_mysql(&start).map_or(text, |statement| Box::new(Cursor::new(statement)) as Bytes);
            let mut script = Script::new(text, vendor_of(&start).unwrap_or(vendor_like(dialect)), true);
            script.read_to_end()?;
            Ok(script.catalog)
        };
        let name = name_of(path);
        self.schema = Some((Arc::new(read().map_err(|error| in_file(&error, &name))?), name));
        Ok(())
    }

    /// That of the schema, if there is one.
    pub fn table(&self) -> Result<Option<&Table>> {
        let Some((catalog, name)) = &self.schema else { return Ok(None) };
        catalog.needed(self.table.as_deref()).map(Some).map_err(|error| error.with_context(name))
    }

    pub fn vendor(&self) -> Option<Vendor> {
        self.schema.as_ref().map(|(catalog, _)| catalog.vendor)
    }

    /// The type that a flag gives a column.
    pub fn own_type(&self, name: &str, vendor: Vendor) -> Result<Option<SqlType>> {
        self.types.iter().rfind(|(named, _)| named == name).map(|(_, text)| parse_type(text, vendor)).transpose()
    }
}

impl Table {
    /// A header may spell a name in another case, or with spaces around it.
    pub(super) fn column(&self, name: &str) -> Option<&Column> {
        let exact = self.columns.iter().find(|column| column.name == name);
        exact.or_else(|| self.columns.iter().find(|column| column.name.eq_ignore_ascii_case(name.trim())))
    }
}

/// The statement in what the client prints for `SHOW CREATE TABLE`: in a box, with `\G`, or with escapes as a batch has.
fn shown_by_mysql(text: &[u8]) -> Option<Vec<u8>> {
    let start = memmem::find(text, b"CREATE TABLE `")?;
    let statement = text[start..].trim_ascii_end();
    if text[..start].ends_with(b"\t") {
        let escaped = String::from_utf8_lossy(statement);
        let parts: Vec<_> = escaped.split(r"\\").map(|part| part.replace(r"\n", "\n").replace(r"\t", "\t")).collect();
        return Some(parts.join(r"\").into());
    }
    let end = match &text[..start] {
        [.., b'|', b' '] => memmem::rfind(statement, b" |")?,
        before if before.ends_with(b"Create Table: ") => {
            memmem::rfind(statement, b"\n1 row in set").unwrap_or(statement.len())
        }
        _ => return None,
    };
    Some(statement[..end].into())
}
