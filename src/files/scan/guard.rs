//! Keeps another crate's panic on a damaged file from ending the program.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, Result};

/// Runs a step of another crate's reader, which may panic on a damaged file.
pub(super) fn guard<T>(format: &str, step: impl FnOnce() -> Result<T>) -> Result<T> {
    let result = catch_unwind(AssertUnwindSafe(step)).unwrap_or_else(|_| Err(Error::value("it is damaged")));
    result.map_err(|error| error.with_context(format_args!("cannot read it as {format}")))
}
