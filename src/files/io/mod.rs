//! What the system gives: the bytes of files, and outputs that appear whole or not at all.

pub(crate) mod atomic;
pub(crate) mod decode;
pub(crate) mod encode;
mod names;
pub(crate) mod parquet_types;
pub(crate) mod pipe;
pub(crate) mod shared_file;

pub(crate) use names::{Compression, extensions};
