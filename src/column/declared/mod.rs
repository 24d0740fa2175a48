//! Columns whose SQL type is known, from a `CREATE TABLE` or a flag. Each is an ordinary Arrow column, with a mark on its
//! field for what Arrow's type does not say.

// Only the readers of files make such columns.
#![cfg_attr(not(feature = "files"), allow(dead_code))]

#[cfg(feature = "files")]
mod read;
pub(crate) mod spelling;
mod sql_type;
pub(crate) mod stand_ins;
pub(crate) mod zero_dates;

#[cfg(feature = "files")]
pub(crate) use self::read::{ByteSpelling, CellReader};
#[cfg(feature = "files")]
pub(crate) use self::sql_type::Argument;
pub(crate) use self::sql_type::{SqlKind, SqlType, Vendor};
