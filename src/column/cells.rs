//! Columns of text that has no type, such as CSV's. A cell that is spelt as a JSON number is that number.

// Only the readers of files make such columns.
#![cfg_attr(not(feature = "files"), allow(dead_code))]

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field};

use super::scalars::Encode;
use crate::value::number::parse;
use crate::value::{Parser, Projection, TextRules};

/// Field metadata on a Utf8 column of cells. The value is its [`CellType`].
const CELLS_KEY: &str = "jsonord.cells";
pub(crate) const MAX_DECIMAL_DIGITS: u8 = 38;

/// The narrowest type that holds some cells, for SQL and for tables, which need one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CellType {
    /// All are absent.
    Empty,
    /// Those that have come through a pipe so far are absent. It is taken for text, and so can hold no number.
    Unseen,
    Integer,
    /// With the most digits before and after the point.
    Decimal(u8, u8),
    /// Numbers with an exponent, or with very many digits.
    Number,
    Text,
    /// Numbers and text.
    Mixed,
}

/// The digits before and after the point and whether there is an exponent, if the text is a JSON number.
fn number_parts(text: &[u8]) -> Option<(usize, usize, bool)> {
    let take_digits = |rest: &mut &[u8]| {
        let len = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        *rest = &rest[len..];
        (len > 0).then_some(len)
    };
    let mut rest = text.strip_prefix(b"-").unwrap_or(text);
    let starts_with_zero = rest.starts_with(b"0");
    let whole = take_digits(&mut rest).filter(|&len| len == 1 || !starts_with_zero)?;
    let mut places = 0;
    if let [b'.', fraction @ ..] = rest {
        rest = fraction;
        places = take_digits(&mut rest)?;
    }
    let has_exponent = !rest.is_empty();
    if let [b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..] = rest {
        rest = exponent;
        take_digits(&mut rest)?;
    }
    rest.is_empty().then_some((whole, places, has_exponent))
}

impl CellType {
    pub fn of_cell(text: &[u8]) -> Self {
        match number_parts(text) {
            None => Self::Text,
            Some((_, 0, false)) if parse::<i64>(text).is_some() => Self::Integer,
            Some((whole, places, false)) => Self::decimal(whole, places),
            Some(_) => Self::Number,
        }
    }

    fn decimal(whole: usize, places: usize) -> Self {
        if whole + places <= MAX_DECIMAL_DIGITS.into() {
            Self::Decimal(whole as u8, places as u8)
        } else {
            Self::Number
        }
    }

    pub fn join(self, other: Self) -> Self {
        const INTEGER_DIGITS: u8 = 19;
        match (self, other) {
            _ if self == other => self,
            (Self::Empty, any) | (any, Self::Empty) => any,
            (Self::Unseen, any) | (any, Self::Unseen) => any,
            (Self::Text | Self::Mixed, _) | (_, Self::Text | Self::Mixed) => Self::Mixed,
            (Self::Decimal(whole, places), Self::Decimal(other_whole, other_places)) => {
                Self::decimal(whole.max(other_whole).into(), places.max(other_places).into())
            }
            (Self::Integer, decimal @ Self::Decimal(..)) | (decimal @ Self::Decimal(..), Self::Integer) => {
                decimal.join(Self::Decimal(INTEGER_DIGITS, 0))
            }
            _ => Self::Number,
        }
    }

    /// The type that is no narrower and that a table has, unless only JSON holds the cells exactly.
    pub fn data_type(self) -> Option<DataType> {
        match self {
            Self::Empty => Some(DataType::Null),
            Self::Integer => Some(DataType::Int64),
            Self::Decimal(_, places) => Some(DataType::Decimal128(MAX_DECIMAL_DIGITS, places as i8)),
            Self::Text | Self::Unseen => Some(DataType::Utf8),
            Self::Number | Self::Mixed => None,
        }
    }

    /// Whether a column of this type can hold the cell. The type may have come from the first rows alone.
    pub fn holds(self, text: &[u8]) -> bool {
        match (self, number_parts(text)) {
            (Self::Text | Self::Mixed, _) | (Self::Number, Some(_)) | (Self::Unseen, None) => true,
            (Self::Integer, _) => Self::of_cell(text) == Self::Integer,
            (Self::Decimal(_, scale), Some((whole, places, false))) => {
                places <= scale.into() && whole <= (MAX_DECIMAL_DIGITS - scale).into()
            }
            _ => false,
        }
    }

    pub fn field(self, name: &str) -> Field {
        let spelling = match self {
            Self::Decimal(whole, places) => format!("{whole}.{places}"),
            other => format!("{other:?}"),
        };
        let mut field = Field::new(name, DataType::Utf8, true);
        field.metadata_mut().insert(CELLS_KEY, spelling);
        field
    }

    pub fn of_field(field: &Field) -> Option<Self> {
        let spelling = field.metadata().get(CELLS_KEY).filter(|_| *field.data_type() == DataType::Utf8)?;
        if let Some((whole, places)) = spelling.split_once('.') {
            return Some(Self::decimal(whole.parse::<u8>().ok()?.into(), places.parse::<u8>().ok()?.into()));
        }
        let plain = [Self::Empty, Self::Unseen, Self::Integer, Self::Number, Self::Text, Self::Mixed];
        plain.into_iter().find(|known| format!("{known:?}") == *spelling)
    }
}

pub(crate) fn misfit(text: &[u8]) -> crate::Error {
    crate::Error::value(format!(
        "{:.60} does not fit the type of the column's first rows; read a file and not a pipe, or pass --text-column",
        crate::Value::string(text)
    ))
}

/// `of_text` writes the cells that are no numbers.
pub(super) fn encoder(cells: &ArrayRef, rules: TextRules, of_text: Encode) -> Encode {
    let cells = cells.as_string::<i32>().clone();
    Box::new(move |row, writer| {
        let text = cells.value(row).as_bytes();
        match number_parts(text) {
            None => of_text(row, writer),
            Some((whole, places, false)) if whole + places < 100 => Ok(Some(writer.number(text))),
            // The parser knows the limits on numbers.
            Some(_) => Parser::new(rules).parse(text, &Projection::Whole, writer).map(Some).map_err(|error| {
                crate::Error::value(format!("{}; if the column is text, pass --text-column", error.message()))
            }),
        }
    })
}

/// The field of the same column, whose cells are then all text.
#[cfg(feature = "spill")]
pub(crate) fn as_text(field: &Field) -> Field {
    let mut text = field.clone();
    text.metadata_mut().remove(CELLS_KEY);
    text
}
