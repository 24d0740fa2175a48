//! The errors that neither a predicate nor a silent run passes over.

use crate::{Error, ErrorKind};

pub(super) fn fatal(message: &str) -> Error {
    Error::new(ErrorKind::InvalidArgument, message)
}

pub(super) fn is_fatal(error: &Error) -> bool {
    error.kind() == ErrorKind::InvalidArgument
}
