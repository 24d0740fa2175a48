//! The byte that says what a value is and how its payload reads. See `docs/format.md`.

/// The type of a value.
///
/// The last six are MySQL's typed scalars, which never come from JSON text.
///
/// ```
/// # use jsonord::*;
/// assert_eq!("[1]".parse::<JsonScalar>()?.value().unwrap().kind(), Kind::Array);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// JSON `null`, which is a value and not the absence of one.
    Null,
    /// `true` or `false`.
    Boolean,
    /// An integer, a double or a decimal.
    Number,
    /// A string.
    String,
    /// An array.
    Array,
    /// An object.
    Object,
    /// A calendar day.
    Date,
    /// A signed duration, to the microsecond.
    Time,
    /// A day and a time of day, to the microsecond.
    Datetime,
    /// Bytes of an SQL type that JSON has no name for.
    Opaque,
    /// The bytes of a BIT value.
    Bit,
    /// A binary string.
    Blob,
}

impl Kind {
    /// The name of the JSON type as which it prints.
    pub(crate) fn json_name(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Boolean => "boolean",
            Self::Number => "number",
            Self::Array => "array",
            Self::Object => "object",
            _ => "string",
        }
    }

    /// The name with its article, for messages.
    pub(crate) fn described(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Boolean => "a boolean",
            Self::Number => "a number",
            Self::String => "a string",
            Self::Array => "an array",
            Self::Object => "an object",
            Self::Date => "a date",
            Self::Time => "a time",
            Self::Datetime => "a datetime",
            Self::Opaque => "an opaque value",
            Self::Bit => "a bit string",
            Self::Blob => "a blob",
        }
    }
}

/// A tag's low four bits: the unit that a dialect ranks.
pub(crate) mod class {
    pub const NULL: u8 = 0;
    pub const BOOLEAN: u8 = 1;
    pub const NUMBER: u8 = 2;
    pub const STRING: u8 = 3;
    /// Apart from other arrays because PostgreSQL ranks it apart.
    pub const EMPTY_ARRAY: u8 = 4;
    pub const ARRAY: u8 = 5;
    pub const OBJECT: u8 = 6;
    pub const DATE: u8 = 7;
    pub const TIME: u8 = 8;
    pub const DATETIME: u8 = 9;
    pub const OPAQUE: u8 = 10;
    pub const BIT: u8 = 11;
    pub const BLOB: u8 = 12;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tag(pub u8);

impl Tag {
    pub const CLASS_BITS: u8 = crate::simd::CLASS_BITS;
    /// Set where an equal head does not prove an equal value.
    pub const OPEN: u8 = crate::simd::OPEN_BIT;
    /// Set on a container with a `null` at any depth, which Couchbase's operators care about.
    pub const HOLDS_NULL: u8 = 0x10;

    pub const NULL: Self = Self(0x00);
    pub const FALSE: Self = Self(0x01);
    pub const TRUE: Self = Self(0x11);
    pub const INT: Self = Self(0x02);
    pub const UINT: Self = Self(0x12);
    pub const DOUBLE: Self = Self(0x22);
    pub const SPELLED: Self = Self(0x32);
    pub const DECIMAL: Self = Self(0x42);
    pub const WIDE_INT: Self = Self(0x82);
    pub const WIDE_UINT: Self = Self(0x92);
    pub const LONG_SPELLED: Self = Self(0xB2);
    pub const LONG_DECIMAL: Self = Self(0xC2);
    pub const STRING: Self = Self(0x03);
    pub const LONG_STRING: Self = Self(0x83);
    pub const EMPTY_ARRAY: Self = Self(0x04);
    pub const ARRAY: Self = Self(0x85);
    pub const EMPTY_OBJECT: Self = Self(0x06);
    pub const OBJECT: Self = Self(0x86);
    pub const DATE: Self = Self(0x07);
    pub const TIME: Self = Self(0x08);
    pub const DATETIME: Self = Self(0x09);
    pub const OPAQUE: Self = Self(0x8A);
    pub const BIT: Self = Self(0x8B);
    pub const BLOB: Self = Self(0x8C);

    #[inline]
    pub fn boolean(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }

    /// A trailing NUL looks like the head's padding, so such a string is never settled by its head.
    #[inline]
    pub fn string(bytes: &[u8]) -> Self {
        let open = (bytes.len() > 8) | (bytes.last() == Some(&0));
        Self(Self::STRING.0 | (u8::from(open) << 7))
    }

    #[inline]
    pub fn class(self) -> u8 {
        self.0 & Self::CLASS_BITS
    }

    #[inline]
    pub fn is_open(self) -> bool {
        self.0 & Self::OPEN != 0
    }

    #[inline]
    pub fn is_array(self) -> bool {
        matches!(self.class(), class::EMPTY_ARRAY | class::ARRAY)
    }

    #[inline]
    pub fn is_object(self) -> bool {
        self.class() == class::OBJECT
    }

    #[inline]
    pub fn is_container(self) -> bool {
        matches!(self.class(), class::EMPTY_ARRAY..=class::OBJECT)
    }

    #[inline]
    pub fn is_or_holds_null(self) -> bool {
        const ARRAY: u8 = Tag::ARRAY.0 | Tag::HOLDS_NULL;
        const OBJECT: u8 = Tag::OBJECT.0 | Tag::HOLDS_NULL;
        (self == Self::NULL) | (self.0 == ARRAY) | (self.0 == OBJECT)
    }

    /// Whether a column keeps this value in its head alone, with an empty body.
    #[inline]
    pub fn lives_in_head(self) -> bool {
        matches!(self, Self::INT | Self::UINT | Self::DOUBLE | Self::DATE | Self::TIME | Self::DATETIME)
    }

    #[inline]
    pub fn kind(self) -> Kind {
        match self.class() {
            class::NULL => Kind::Null,
            class::BOOLEAN => Kind::Boolean,
            class::NUMBER => Kind::Number,
            class::STRING => Kind::String,
            class::EMPTY_ARRAY | class::ARRAY => Kind::Array,
            class::OBJECT => Kind::Object,
            class::DATE => Kind::Date,
            class::TIME => Kind::Time,
            class::DATETIME => Kind::Datetime,
            class::OPAQUE => Kind::Opaque,
            class::BIT => Kind::Bit,
            _ => Kind::Blob,
        }
    }
}
