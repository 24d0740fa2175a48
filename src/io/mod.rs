//! Files: their formats and encodings, read as a stream of batches and written whole or not at all.

mod atomic;
mod decode;
mod dictionaries;
mod frame;
pub(crate) mod layout;
mod lines;
mod place;
mod render;
mod sink;
mod source;
mod tables;
mod values;

pub(crate) use frame::Framing;
pub(crate) use place::Place;
pub(crate) use render::{JsonAs, Renderer};
pub(crate) use sink::{OutputFormat, Sink};
pub(crate) use source::{Chunk, ReadOptions, Source, reads_as_array};

/// The extension in lower case, and before it any that names a compression.
fn extensions(path: &std::path::Path) -> (String, Option<decode::Compression>) {
    let extension =
        |path: &std::path::Path| path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    match &*extension(path) {
        "gz" | "gzip" => (extension(&path.with_extension("")), Some(decode::Compression::Gzip)),
        "zst" | "zstd" => (extension(&path.with_extension("")), Some(decode::Compression::Zstd)),
        plain => (plain.into(), None),
    }
}
