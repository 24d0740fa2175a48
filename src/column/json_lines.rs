//! Columns from JSON Lines held in memory.

use super::text::Ingest;
use super::{JsonArray, ParseOptions, all_or_nothing};
use crate::value::Text;
use crate::{Result, parallel, simd};

/// The lines of a text that are not blank.
pub(super) struct Lines<'a> {
    text: &'a [u8],
    /// Where each row starts, and the last one ends. A row runs on through the blank lines after it.
    bounds: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a [u8]) -> Result<Self> {
        let text = text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text);
        let level = simd::level()?;
        let starts_row = |start: usize| match text.get(start) {
            Some(b'!'..) => true,
            _ => text[start..]
                .iter()
                .find(|byte| !matches!(byte, b' ' | b'\t' | b'\r'))
                .is_some_and(|&byte| byte != b'\n'),
        };
        let mut parts = parallel::map_ranges(text.len(), 8 * parallel::LIGHT, |range| {
            let mut starts = Vec::from_iter((range.start == 0 && starts_row(0)).then_some(0));
            simd::for_each_newline(level, &text[range.clone()], |at| {
                if starts_row(range.start + at + 1) {
                    starts.push(range.start + at + 1);
                }
            });
            starts
        });
        let mut bounds = if parts.len() == 1 { parts.remove(0) } else { parts.concat() };
        bounds.push(text.len());
        Ok(Self { text, bounds })
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    fn row(&self, row: usize) -> Text<'a> {
        let (start, end) = (self.bounds[row], self.bounds[row + 1]);
        Text { onward: &self.text[start..], len: end - start }
    }

    /// Parses every row. An error's row is its line, counted from 0.
    pub fn ingest(&self, ingest: Ingest<'_>) -> Result<JsonArray> {
        all_or_nothing(ingest.rows(self.len(), &|row| Some(self.row(row)))).map_err(|error| {
            let start = self.bounds[error.row().unwrap_or(0)];
            error.at_row(memchr::memchr_iter(b'\n', &self.text[..start]).count())
        })
    }

    pub fn text(&self) -> &'a [u8] {
        self.text
    }
}

impl JsonArray {
    /// Parses JSON Lines, in parallel. Blank lines and a byte-order mark are passed over.
    /// An error's row is its line, counted from 0.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_json_lines(b"1\n\n[2]\r\n\"c\"", Dialect::Mysql8)?;
    /// assert_eq!(format!("{column:?}"), r#"[1, [2], "c"]"#);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_json_lines(text: &[u8], options: impl Into<ParseOptions>) -> Result<Self> {
        Lines::new(text)?.ingest(options.into().into())
    }
}
