//! What the name of a file says.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
}

/// The extension in lower case, and after it any that names a compression.
pub(crate) fn extensions(path: &Path) -> (String, Option<Compression>) {
    let extension = |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    match &*extension(path) {
        "gz" | "gzip" => (extension(&path.with_extension("")), Some(Compression::Gzip)),
        "zst" | "zstd" => (extension(&path.with_extension("")), Some(Compression::Zstd)),
        plain => (plain.into(), None),
    }
}
