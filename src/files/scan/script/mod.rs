//! The SQL that `mysqldump` and `pg_dump` write. It is read for its tables and their rows, and never executed.

mod catalog;
mod columns;
mod lexer;
mod name;
mod reader;
mod settings;
mod statement;

pub(crate) use self::catalog::{Catalog, Table};
pub(crate) use self::columns::{Column, parse_type};
pub(crate) use self::lexer::{Kind, Token, quoted_len};
pub(crate) use self::reader::{Form, Rows, Script, vendor_of};
