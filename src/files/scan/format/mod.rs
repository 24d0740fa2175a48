//! The formats of inputs. To add one, implement [`Format`] and list it in [`FORMATS`].

mod blocks;
mod delimited;
pub(super) mod interface;
mod ipc;
pub(super) mod json;
mod parquet;
mod text_rows;

use self::interface::Format;

/// The first that recognises an input reads it. JSON text takes whatever is left.
pub(super) const FORMATS: [&dyn Format; 5] =
    [&parquet::Parquet, &ipc::IpcFile, &ipc::IpcStream, &delimited::Delimited, &json::Json];
