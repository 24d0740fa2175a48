//! How text is read.

use crate::value::{Duplicates, TextRules};
use crate::{Config, Dialect};

/// What ingest refuses and which duplicate key it keeps. Whatever takes these also takes a
/// [`Dialect`], which reads text as that database does.
///
/// The default belongs to no database: it refuses only what is not JSON or is past jsonord's
/// own limits, and keeps the last of duplicate keys.
///
/// ```
/// # use jsonord::*;
/// assert!(JsonArray::from_json(["1e400"], Dialect::Mysql8).is_err());
/// assert!(JsonArray::from_json(["1e400"], ParseOptions::default()).is_ok());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParseOptions {
    pub(crate) rules: TextRules,
    pub(crate) invalid_absent: bool,
}

impl ParseOptions {
    /// Reads text as `dialect` does.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_json([r#"{"a":1,"a":2}"#], ParseOptions::new(Dialect::Mysql57))?;
    /// assert_eq!(format!("{column:?}"), r#"[{"a":1}]"#);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(dialect: Dialect) -> Self {
        Self { rules: dialect.rules().text, invalid_absent: false }
    }

    /// Makes a row with invalid text absent, and not an error.
    ///
    /// ```
    /// # use jsonord::*;
    /// let lenient = ParseOptions::default().with_invalid_absent(true);
    /// assert!(JsonArray::from_json(["{oops"], lenient)?.value(0).is_none());
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_invalid_absent(self, invalid_absent: bool) -> Self {
        Self { invalid_absent, ..self }
    }

    /// Keeps the first of an object's duplicate keys, or with `false` the last.
    ///
    /// ```
    /// # use jsonord::*;
    /// let first = ParseOptions::default().with_first_duplicate(true);
    /// assert_eq!(format!("{:?}", JsonArray::from_json([r#"{"a":1,"a":2}"#], first)?), r#"[{"a":1}]"#);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_first_duplicate(mut self, first: bool) -> Self {
        self.rules.duplicates = if first { Duplicates::KeepFirst } else { Duplicates::KeepLast };
        self
    }
}

impl Default for ParseOptions {
    fn default() -> Self {
        Self { rules: TextRules::NEUTRAL, invalid_absent: false }
    }
}

impl From<Dialect> for ParseOptions {
    fn from(dialect: Dialect) -> Self {
        Self::new(dialect)
    }
}

impl From<Config> for ParseOptions {
    fn from(config: Config) -> Self {
        Self::new(config.dialect)
    }
}
