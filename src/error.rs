//! The one error type of the crate.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use arrow_schema::ArrowError;

/// The result of a fallible jsonord function.
///
/// ```
/// let value: jsonord::Result<jsonord::JsonScalar> = "[1,".parse();
/// assert!(value.is_err());
/// ```
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The broad cause of an [`Error`].
///
/// ```
/// # use jsonord::*;
/// let error = Expr::parse("$.a <", Dialect::Mysql8).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::InvalidExpression);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Text that is not JSON, or a value that the dialect or a limit refuses.
    InvalidValue,
    /// A damaged column, or one in an unknown version of the format.
    InvalidColumn,
    /// Arguments that do not fit together, such as columns of different lengths.
    InvalidArgument,
    /// An expression that does not parse, or that the dialect refuses.
    InvalidExpression,
    /// An expression or aggregate that failed on a row.
    Evaluation,
    /// Two rows between which the dialect defines no order.
    Incomparable,
    /// A failure inside Arrow.
    Arrow,
    /// A failure to read or write.
    Io,
}

/// What went wrong, and on which row if a row is to blame.
///
/// ```
/// # use jsonord::*;
/// let error = JsonArray::from_json(["1", "[1 2]"], Dialect::Mysql8).unwrap_err();
/// assert_eq!((error.row(), error.position()), (Some(1), Some(3)));
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    row: Option<usize>,
    other_row: Option<usize>,
    position: Option<usize>,
    is_unsupported: bool,
    is_oversized: bool,
    source: Option<Arc<std::io::Error>>,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            row: None,
            other_row: None,
            position: None,
            is_unsupported: false,
            is_oversized: false,
            source: None,
        }))
    }

    pub(crate) fn value(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidValue, message)
    }

    pub(crate) fn column(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidColumn, message)
    }

    pub(crate) fn argument(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidArgument, message)
    }

    pub(crate) fn evaluation(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Evaluation, message)
    }

    /// A failure on a row for which the database has an answer. No `ON ERROR` may hide it.
    pub(crate) fn unsupported(what: impl fmt::Display) -> Self {
        let mut error = Self::evaluation(format!("{what} is not supported"));
        error.0.is_unsupported = true;
        error
    }

    pub(crate) fn is_unsupported(&self) -> bool {
        self.0.is_unsupported
    }

    /// Asks to be given fewer rows at once, since their values are far larger than they are.
    pub(crate) fn oversized() -> Self {
        let mut error = Self::evaluation("the values are too large to be worked out together");
        error.0.is_oversized = true;
        error
    }

    pub(crate) fn is_oversized(&self) -> bool {
        self.0.is_oversized
    }

    /// With another message, which says the place itself.
    #[cfg(feature = "files")]
    pub(crate) fn reworded(&self, message: String) -> Self {
        Self(Box::new(Details { message, row: None, other_row: None, position: None, ..*self.0.clone() }))
    }

    pub(crate) fn at_row(mut self, row: usize) -> Self {
        self.0.row = Some(row);
        self
    }

    pub(crate) fn without_row(mut self) -> Self {
        self.0.row = None;
        self
    }

    pub(crate) fn and_row(mut self, row: usize) -> Self {
        self.0.other_row = Some(row);
        self
    }

    pub(crate) fn at_position(mut self, position: usize) -> Self {
        self.0.position = Some(position);
        self
    }

    pub(crate) fn with_context(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Renumbers the rows of an error that came from a batch which starts at `first_row`.
    ///
    /// ```
    /// # use jsonord::*;
    /// let error = JsonArray::from_json(["?"], Dialect::Mysql8).unwrap_err();
    /// assert_eq!(error.offset_rows(1024).row(), Some(1024));
    /// ```
    #[must_use]
    pub fn offset_rows(self, first_row: usize) -> Self {
        self.renumbered(|row| row + first_row)
    }

    pub(crate) fn renumbered(mut self, number_of: impl Fn(usize) -> usize) -> Self {
        self.0.row = self.0.row.map(&number_of);
        self.0.other_row = self.0.other_row.map(&number_of);
        self
    }

    /// The broad cause.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!("NaN".parse::<JsonScalar>().unwrap_err().kind(), ErrorKind::InvalidValue);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in words, without the row and position.
    ///
    /// ```
    /// let error = "[1,]".parse::<jsonord::JsonScalar>().unwrap_err();
    /// assert!(error.message().contains("trailing comma"));
    /// ```
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The row to blame, counted from 0.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(JsonArray::from_json(["1", ""], Dialect::Mysql8).unwrap_err().row(), Some(1));
    /// ```
    pub fn row(&self) -> Option<usize> {
        self.0.row
    }

    /// The second row of an [`ErrorKind::Incomparable`] pair.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_json(["1", "2", "true"], Dialect::Actian)?;
    /// let error = sort_to_indices(&column, Order::ASC, None, Dialect::Actian).unwrap_err();
    /// assert_eq!((error.row(), error.other_row()), (Some(0), Some(2)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn other_row(&self) -> Option<usize> {
        self.0.other_row
    }

    /// The byte offset of the fault in the row's text, or in the expression.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(Expr::parse("$.a < < 1", Dialect::Mysql8).unwrap_err().position(), Some(6));
    /// ```
    pub fn position(&self) -> Option<usize> {
        self.0.position
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.row, self.0.other_row, self.0.position) {
            (Some(row), Some(other), _) => write!(f, "rows {row} and {other}: ")?,
            (Some(row), None, Some(position)) => write!(f, "row {row}, byte {position}: ")?,
            (Some(row), None, None) => write!(f, "row {row}: ")?,
            (None, _, Some(position)) if self.0.kind == ErrorKind::InvalidValue => write!(f, "byte {position}: ")?,
            (None, ..) => {}
        }
        f.write_str(&self.0.message)
    }
}

/// The source of an error of the kind [`ErrorKind::Io`] is the [`std::io::Error`].
impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}

// An `io::Error` may hold anything, but this one is only ever read.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

impl From<ArrowError> for Error {
    fn from(error: ArrowError) -> Self {
        match error {
            ArrowError::ExternalError(inner) => match inner.downcast::<Self>() {
                Ok(ours) => *ours,
                Err(other) => Self::new(ErrorKind::Arrow, other.to_string()),
            },
            ArrowError::IoError(_, inner) => inner.into(),
            other => Self::new(ErrorKind::Arrow, other.to_string()),
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let mut ours = Self::new(ErrorKind::Io, error.to_string());
        ours.0.source = Some(Arc::new(error));
        ours
    }
}

impl From<Error> for ArrowError {
    fn from(error: Error) -> Self {
        Self::ExternalError(Box::new(error))
    }
}
