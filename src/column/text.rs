//! Columns from and to JSON text.

use arrow_array::cast::AsArray;
use arrow_array::{Array, LargeStringArray};
use arrow_schema::DataType;

use super::{Failures, JsonArray, ParseOptions, all_or_nothing};
use crate::simd::memory;
use crate::value::print::{Style, print};
use crate::value::{Parser, Projection, Short, Text, TextRules};
use crate::{Error, Result, parallel};

/// What ingest does about a row whose text is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OnInvalid {
    /// Only the first failure is wanted, and the column is not.
    Stop,
    Report,
    Ignore,
}

#[derive(Clone, Copy)]
pub(crate) struct Ingest<'a> {
    pub rules: TextRules,
    pub wanted: &'a Projection,
    pub on_invalid: OnInvalid,
}

impl From<ParseOptions> for Ingest<'static> {
    fn from(options: ParseOptions) -> Self {
        let on_invalid = if options.invalid_absent { OnInvalid::Ignore } else { OnInvalid::Stop };
        Self { rules: options.rules, wanted: &Projection::Whole, on_invalid }
    }
}

/// The text of each row, unless it is null.
pub(crate) type Texts<'a> = dyn Fn(usize) -> Option<Text<'a>> + Sync + 'a;

/// Reads any array of strings or bytes, a dictionary of them too.
pub(crate) fn texts_of(array: &dyn Array) -> Result<Box<Texts<'_>>> {
    macro_rules! reader {
        ($typed:expr) => {{
            let typed = $typed;
            Box::new(move |row| typed.is_valid(row).then(|| AsRef::<[u8]>::as_ref(typed.value(row)).into()))
        }};
        (contiguous $typed:expr) => {{
            let (nulls, offsets, bytes) = (array.nulls(), $typed.value_offsets(), $typed.value_data());
            Box::new(move |row| {
                let (start, end) = (offsets[row] as usize, offsets[row + 1] as usize);
                nulls
                    .is_none_or(|nulls| nulls.is_valid(row))
                    .then(|| Text { onward: &bytes[start..], len: end - start })
            })
        }};
    }
    Ok(match array.data_type() {
        DataType::Utf8 => reader!(contiguous array.as_string::<i32>()),
        DataType::LargeUtf8 => reader!(contiguous array.as_string::<i64>()),
        DataType::Utf8View => reader!(array.as_string_view()),
        DataType::Binary => reader!(contiguous array.as_binary::<i32>()),
        DataType::LargeBinary => reader!(contiguous array.as_binary::<i64>()),
        DataType::BinaryView => reader!(array.as_binary_view()),
        DataType::FixedSizeBinary(_) => reader!(array.as_fixed_size_binary()),
        DataType::Null => Box::new(|_| None),
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let values = texts_of(dictionary.values())?;
            let keys = if dictionary.values().is_empty() { Vec::new() } else { dictionary.normalized_keys() };
            Box::new(move |row| array.is_valid(row).then(|| values(keys[row]))?)
        }
        other => return Err(Error::argument(format!("expected a column of text or bytes, found {other}"))),
    })
}

impl Ingest<'_> {
    pub fn array(&self, array: &dyn Array) -> Result<(JsonArray, Failures)> {
        Ok(self.rows(array.len(), &*texts_of(array)?))
    }

    pub fn rows(&self, len: usize, text_of: &Texts<'_>) -> (JsonArray, Failures) {
        JsonArray::build(len, |range, rows| {
            if let Projection::Whole = self.wanted {
                memory::reserve(&mut rows.writer.out, expected_bytes(range.clone(), text_of));
            }
            let mut parser = Parser::new(self.rules);
            for row in range {
                let Some(text) = text_of(row) else {
                    rows.push_absent();
                    continue;
                };
                if matches!(text.onward.first(), Some(b'-'..=b'9'))
                    && let Some(short) = Short::read(text.onward, text.unterminated_len())
                {
                    rows.end_row(short.tag, short.head);
                    continue;
                }
                match parser.parse(text, self.wanted, &mut rows.writer) {
                    Err(_) if self.on_invalid == OnInvalid::Ignore => rows.push_absent(),
                    Err(error) if self.on_invalid == OnInvalid::Stop => return rows.fail(error),
                    parsed => rows.settle(parsed.map(Some)),
                }
            }
        })
    }
}

/// A guess from the median of a few rows, so that the bodies seldom have to move as they grow.
fn expected_bytes(rows: std::ops::Range<usize>, text_of: &Texts<'_>) -> usize {
    let sample = rows.clone().step_by(rows.len() / 32 + 1);
    let mut lens: Vec<_> = sample.map(|row| text_of(row).map_or(0, |text| text.len)).collect();
    lens.sort_unstable();
    (lens.get(lens.len() / 2).unwrap_or(&0) * 3 / 2 * rows.len()).min(1 << 30)
}

impl JsonArray {
    /// Parses one JSON text a row. `None` is an absent row.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_json(["1", r#""a""#, "[null]"], Dialect::Postgres)?;
    /// assert_eq!(column.len(), 3);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_json<'t, T: Into<Option<&'t str>>>(
        texts: impl IntoIterator<Item = T>,
        options: impl Into<ParseOptions>,
    ) -> Result<Self> {
        let texts: Vec<_> = texts.into_iter().map(|text| text.into().map(|text| text.as_bytes().into())).collect();
        all_or_nothing(Ingest::from(options.into()).rows(texts.len(), &|row| texts[row]))
    }

    /// Parses an Arrow array of JSON text: any string or binary type, or a dictionary of one.
    /// A null row is absent.
    ///
    /// ```
    /// # use jsonord::*;
    /// let text = arrow_array::StringViewArray::from(vec![Some("[1]"), None]);
    /// assert_eq!(format!("{:?}", JsonArray::from_text(&text, Dialect::Mysql8)?), "[[1], missing]");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_text(texts: &dyn Array, options: impl Into<ParseOptions>) -> Result<Self> {
        all_or_nothing(Ingest::from(options.into()).array(texts)?)
    }

    /// Each row as compact JSON text, with members in their order and numbers in their spelling.
    /// An absent row is null. A typed scalar becomes the string that MySQL prints.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_json([r#"{"b": 1.50, "a": 1e2}"#], Dialect::Mysql8)?;
    /// assert_eq!(column.to_text().value(0), r#"{"b":1.50,"a":1e2}"#);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_text(&self) -> LargeStringArray {
        let (offsets, bytes) = parallel::strings_by_row(self.len(), |row, out| {
            if let Some(value) = self.value(row) {
                print(value, Style::Compact, out);
            }
        });
        LargeStringArray::new(offsets, bytes, self.nulls.clone())
    }
}
