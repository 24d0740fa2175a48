//! The type of each part of an expression.

use std::fmt;
use std::ops::RangeInclusive;

use crate::dialect::collation::Collation;
use crate::kernel::vector::VectorKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    /// A bare `NULL`.
    Null,
    /// A quoted literal in a strict dialect, which takes the type that is needed.
    Literal,
    Json,
    Boolean,
    /// A truth value that MySQL has made an integer of, so that it is 1 or 0 inside JSON.
    Flag,
    Integer(Width),
    Decimal(Scale),
    Real,
    Double,
    Text(TextType),
    Date,
    /// With how many digits MySQL prints of a second's fraction.
    Time(u8),
    Timestamp(u8),
    /// An instant, held in UTC.
    TimestampTz,
    Uuid,
    /// Held as a JSON array of strings and nulls.
    TextArray,
    /// A column that can only be passed on, sorted by, and tested for NULL.
    Other(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Width {
    Small,
    Int,
    Big,
    Unsigned,
}

impl Width {
    pub fn range(self) -> RangeInclusive<i128> {
        match self {
            Self::Small => i16::MIN.into()..=i16::MAX.into(),
            Self::Int => i32::MIN.into()..=i32::MAX.into(),
            Self::Big => i64::MIN.into()..=i64::MAX.into(),
            Self::Unsigned => 0..=u64::MAX.into(),
        }
    }

    /// `None` if a batch of `i64`s cannot stand for its values.
    pub fn signed_range(self) -> Option<RangeInclusive<i64>> {
        let range = self.range();
        Some(i64::try_from(*range.start()).ok()?..=i64::try_from(*range.end()).ok()?)
    }
}

/// How MySQL prints a decimal, which may hold more digits than that. Elsewhere each value has its own scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale {
    pub digits: u8,
    /// Whether a value with fewer digits gets zeros.
    pub pads: bool,
}

impl Scale {
    pub const MAX_DIGITS: u8 = 30;
    pub const FREE: Self = Self { digits: Self::MAX_DIGITS, pads: false };

    pub fn fixed(digits: impl TryInto<u8>) -> Self {
        Self { digits: digits.try_into().unwrap_or(u8::MAX).min(Self::MAX_DIGITS), pads: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TextType {
    pub collation: Collation,
    pub coercibility: Coercibility,
}

/// How firmly a text keeps its collation where it meets another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Coercibility {
    Converted,
    Literal,
    Column,
    /// Of a column whose collation is not among ours. Such text cannot be compared.
    Unknown,
    /// Two collations met, and neither gave way. Such text cannot be compared.
    Disputed,
    Explicit,
}

impl Type {
    pub const BIGINT: Self = Self::Integer(Width::Big);
    pub const UNSIGNED: Self = Self::Integer(Width::Unsigned);
    pub const BINARY: Self = Self::Other("binary");
    /// A declared type of which only the text is known.
    pub const UNKNOWN: Self = Self::Other("a column of an unknown type");
    pub const NUMERIC: Self = Self::Decimal(Scale::FREE);

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer(_) | Self::Decimal(_) | Self::Real | Self::Double)
    }

    pub fn is_truth(self) -> bool {
        matches!(self, Self::Boolean | Self::Flag)
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text(_))
    }

    pub fn has_date(self) -> bool {
        matches!(self, Self::Date | Self::Timestamp(_) | Self::TimestampTz)
    }

    pub fn is_temporal(self) -> bool {
        self.has_date() || matches!(self, Self::Time(_))
    }

    /// Whether it is yet to take a type from where it stands.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Null | Self::Literal)
    }

    /// Whether the standard converts so without a cast.
    pub fn widens_to(self, to: Self) -> bool {
        match (self, to) {
            (Self::Null | Self::Literal, _) => true,
            (Self::Integer(from), Self::Integer(to)) => from <= to,
            (Self::Integer(_), Self::Decimal(_)) => true,
            (Self::Integer(_) | Self::Decimal(_), Self::Real | Self::Double) | (Self::Real, Self::Double) => true,
            (Self::Date, Self::Timestamp(_) | Self::TimestampTz) | (Self::Timestamp(_), Self::TimestampTz) => true,
            _ => std::mem::discriminant(&self) == std::mem::discriminant(&to),
        }
    }

    /// The kind of vector that holds its values best.
    pub fn vector_kind(self) -> VectorKind {
        match self {
            Self::Boolean | Self::Flag => VectorKind::Truths,
            Self::Integer(Width::Small | Width::Int | Width::Big) => VectorKind::Integers,
            Self::Decimal(_) => VectorKind::Decimals,
            Self::Real | Self::Double => VectorKind::Doubles,
            _ => VectorKind::Json,
        }
    }

    pub fn scale_digits(self) -> u8 {
        if let Self::Decimal(scale) = self { scale.digits } else { 0 }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Null => "NULL",
            Self::Literal => "a quoted literal",
            Self::Json => "JSON",
            Self::Boolean | Self::Flag => "boolean",
            Self::Integer(Width::Small) => "smallint",
            Self::Integer(Width::Int) => "integer",
            Self::Integer(Width::Big) => "bigint",
            Self::Integer(Width::Unsigned) => "bigint unsigned",
            Self::Decimal(_) => "decimal",
            Self::Real => "real",
            Self::Double => "double precision",
            Self::Text(_) => "text",
            Self::Date => "date",
            Self::Time(_) => "time",
            Self::Timestamp(_) => "timestamp",
            Self::TimestampTz => "timestamp with time zone",
            Self::Uuid => "uuid",
            Self::TextArray => "text[]",
            Self::Other(name) => name,
        })
    }
}

/// What is being compared, since MySQL takes JSON for its text in some of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JsonAs {
    Json,
    Text,
}

/// The one of the types to which all the others convert by themselves.
pub(crate) fn widest(types: &[Type]) -> Option<Type> {
    types.iter().copied().find(|&wide| types.iter().all(|&ty| ty.widens_to(wide))).map(|wide| match wide {
        Type::Decimal(_) => Type::NUMERIC,
        Type::Time(_) => Type::Time(6),
        Type::Timestamp(_) => Type::Timestamp(6),
        other => other,
    })
}
