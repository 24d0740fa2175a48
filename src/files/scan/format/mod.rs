//! The formats of inputs. To add one, implement [`Format`] and list it in [`FORMATS`].

mod blocks;
mod cells;
mod delimited;
pub(super) mod dump;
pub(super) mod interface;
mod ipc;
pub(super) mod json;
mod parquet;
mod text_rows;

use self::interface::Format;

/// The first that recognises an input reads it. JSON text takes whatever is left.
pub(super) const FORMATS: [&dyn Format; 6] =
    [&parquet::Parquet, &ipc::IpcFile, &ipc::IpcStream, &dump::Dump, &delimited::Delimited, &json::Json];
