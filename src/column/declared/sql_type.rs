//! A column's type as MySQL or PostgreSQL declares it.

use std::fmt;

use arrow_schema::extension::{EXTENSION_TYPE_METADATA_KEY, EXTENSION_TYPE_NAME_KEY, ExtensionType, Json, Uuid};
use arrow_schema::{DataType, Field, TimeUnit};

use crate::column::cells::MAX_DECIMAL_DIGITS;
use crate::column::nested::value_type;
use crate::value::{Duplicates, Writer};
use crate::{JsonScalar, Value};

/// Field metadata that holds the declaration, as `docs/format.md` specifies.
const MARK_KEY: &str = "jsonord.sql_type";
const MARK_VERSION: i64 = 1;
const MAX_WIDE_DIGITS: i64 = 76;

/// Whose declaration it is. A few names, such as `float`, mean one thing to each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Vendor {
    Mysql,
    Postgres,
}

impl Vendor {
    fn name(self) -> &'static str {
        if self == Self::Mysql { "mysql" } else { "postgres" }
    }
}

/// What stands in the brackets after a type's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    Number(i64),
    Label(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SqlType {
    pub vendor: Vendor,
    /// In lower case, such as `timestamp with time zone` or `int unsigned`.
    name: String,
    arguments: Vec<Argument>,
    pub collation: Option<String>,
    pub kind: SqlKind,
}

/// What the values of a type are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SqlKind {
    Boolean,
    Integer {
        bits: u8,
        is_unsigned: bool,
    },
    /// So many bits, held as an unsigned integer.
    Bits(u8),
    Decimal {
        precision: u8,
        scale: u8,
    },
    /// A decimal that no Arrow type is sure to hold, and so is held as its text.
    Numeric,
    /// MySQL prints only six digits of a plain `FLOAT`.
    Float {
        has_six_digits: bool,
    },
    Double,
    Date,
    /// With the digits of a second.
    Time(u8),
    Timestamp {
        digits: u8,
        is_zoned: bool,
    },
    Text {
        length: Option<usize>,
        is_padded: bool,
    },
    /// One of its labels, or in a set any of them.
    Labels {
        is_set: bool,
    },
    Binary {
        length: Option<usize>,
        is_fixed: bool,
    },
    Uuid,
    Json,
    /// Held as its text.
    Unknown,
}

impl SqlType {
    pub fn new(vendor: Vendor, name: &str, arguments: Vec<Argument>) -> Self {
        let number = |argument: &Argument| if let Argument::Number(number) = argument { Some(*number) } else { None };
        let numbers: Vec<_> = arguments.iter().filter_map(number).collect();
        let kind = kind_of(vendor, name, &numbers).unwrap_or(SqlKind::Unknown);
        Self { vendor, name: name.into(), arguments, collation: None, kind }
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.arguments
            .iter()
            .filter_map(|argument| if let Argument::Label(label) = argument { Some(&label[..]) } else { None })
    }

    pub fn is_text(&self) -> bool {
        matches!(self.kind, SqlKind::Text { .. } | SqlKind::Labels { .. })
    }

    /// Whether an export has its values as bytes, which need not be UTF-8.
    pub fn has_raw_bytes(&self) -> bool {
        matches!(self.kind, SqlKind::Binary { .. })
            || (matches!(self.kind, SqlKind::Bits(_)) && self.vendor == Vendor::Mysql)
    }

    /// Whether it is what MySQL has for a boolean, or one bit.
    pub fn is_flag(&self) -> bool {
        matches!(self.kind, SqlKind::Integer { bits: 8, .. } | SqlKind::Bits(1))
    }

    pub fn data_type(&self) -> DataType {
        use DataType::*;
        match self.kind {
            SqlKind::Boolean => Boolean,
            SqlKind::Integer { bits, is_unsigned } => {
                let [signed, unsigned] = match bits {
                    8 => [Int8, UInt8],
                    16 => [Int16, UInt16],
                    24 | 32 => [Int32, UInt32],
                    _ => [Int64, UInt64],
                };
                if is_unsigned { unsigned } else { signed }
            }
            SqlKind::Bits(_) => UInt64,
            SqlKind::Decimal { precision: precision @ ..=MAX_DECIMAL_DIGITS, scale } => {
                Decimal128(precision, scale as i8)
            }
            SqlKind::Decimal { precision, scale } => Decimal256(precision, scale as i8),
            SqlKind::Float { .. } => Float32,
            SqlKind::Double => Float64,
            SqlKind::Date => Date32,
            SqlKind::Time(_) => Time64(TimeUnit::Microsecond),
            SqlKind::Timestamp { is_zoned, .. } => Timestamp(TimeUnit::Microsecond, is_zoned.then(|| "UTC".into())),
            SqlKind::Binary { .. } => Binary,
            SqlKind::Uuid => FixedSizeBinary(16),
            SqlKind::Numeric | SqlKind::Text { .. } | SqlKind::Labels { .. } | SqlKind::Json | SqlKind::Unknown => Utf8,
        }
    }

    pub fn field(&self, name: &str) -> Field {
        let mut field = Field::new(name, self.data_type(), true);
        let metadata = field.metadata_mut();
        match self.kind {
            SqlKind::Json | SqlKind::Uuid => {
                metadata
                    .insert(EXTENSION_TYPE_NAME_KEY, if self.kind == SqlKind::Json { Json::NAME } else { Uuid::NAME });
                metadata.insert(EXTENSION_TYPE_METADATA_KEY, "");
            }
            _ => _ = metadata.insert(MARK_KEY, self.mark()),
        }
        field
    }

    fn mark(&self) -> String {
        let scalar = |argument: &Argument| match argument {
            Argument::Number(number) => JsonScalar::from(*number),
            Argument::Label(label) => label[..].into(),
        };
        let arguments: Vec<_> = self.arguments.iter().map(scalar).collect();
        let mut list = Writer::default();
        let tag = list.array(arguments.iter().filter_map(JsonScalar::value));
        let version = JsonScalar::from(MARK_VERSION);
        let members = [
            ("version", version.value()),
            ("database", Some(Value::string(self.vendor.name().as_bytes()))),
            ("type", Some(Value::string(self.name.as_bytes()))),
            ("arguments", Some(Value { tag, payload: &list.out }).filter(|_| !arguments.is_empty())),
            ("collation", self.collation.as_ref().map(|name| Value::string(name.as_bytes()))),
        ];
        let mut object = Writer::default();
        let members = members.into_iter().filter_map(|(key, value)| Some((key.as_bytes(), value?)));
        let tag = object.object(members, Duplicates::KeepLast);
        Value { tag, payload: &object.out }.to_string()
    }

    /// `None` for a field without a mark, or whose type another program has changed.
    pub fn of_field(field: &Field) -> Option<Self> {
        let parsed: JsonScalar = field.metadata().get(MARK_KEY)?.parse().ok()?;
        let mark =
            parsed.value().filter(|mark| mark.member("version").and_then(Value::as_i64) == Some(MARK_VERSION))?;
        let text = |key| Some(mark.member(key)?.as_str()?.into_owned());
        let vendor = [Vendor::Mysql, Vendor::Postgres]
            .into_iter()
            .find(|vendor| text("database").as_deref() == Some(vendor.name()))?;
        let argument = |value: Value<'_>| {
            value.as_i64().map(Argument::Number).or_else(|| Some(Argument::Label(value.as_str()?.into())))
        };
        let arguments =
            mark.member("arguments").into_iter().flat_map(Value::elements).map(argument).collect::<Option<_>>()?;
        let declared = Self { collation: text("collation"), ..Self::new(vendor, &text("type")?, arguments) };
        let (own, found) = (declared.data_type(), value_type(field.data_type()));
        let is_other_layout = (own.is_string() && found.is_string()) || (own.is_binary() && found.is_binary());
        (own == *found || is_other_layout).then_some(declared)
    }

    pub fn kind_of_field(field: &Field) -> Option<SqlKind> {
        Self::of_field(field).map(|declared| declared.kind)
    }
}

fn kind_of(vendor: Vendor, name: &str, numbers: &[i64]) -> Option<SqlKind> {
    let is_mysql = vendor == Vendor::Mysql;
    let is_unsigned = name.split(' ').any(|word| matches!(word, "unsigned" | "zerofill"));
    let words: Vec<_> = name.split(' ').filter(|word| !matches!(*word, "unsigned" | "signed" | "zerofill")).collect();
    let integer = |bits| SqlKind::Integer { bits, is_unsigned };
    let length = numbers.first().and_then(|&length| usize::try_from(length).ok());
    let digits = match *numbers {
        [] => Some(if is_mysql { 0 } else { 6 }),
        [digits @ 0..=6] => Some(digits as u8),
        _ => None,
    };
    Some(match (&words.join(" ")[..], numbers) {
        ("bool" | "boolean", _) => SqlKind::Boolean,
        ("tinyint", _) => integer(8),
        ("smallint" | "int2" | "smallserial" | "serial2" | "year", _) => integer(16),
        ("mediumint", _) => integer(24),
        ("serial", _) if is_mysql => SqlKind::Integer { bits: 64, is_unsigned: true },
        ("int" | "integer" | "int4" | "serial" | "serial4", _) => integer(32),
        ("bigint" | "int8" | "bigserial" | "serial8", _) => integer(64),
        ("oid", _) => SqlKind::Integer { bits: 32, is_unsigned: true },
        ("bit", []) => SqlKind::Bits(1),
        ("bit", &[count @ 1..=64]) => SqlKind::Bits(count as u8),
        ("decimal" | "dec" | "numeric" | "fixed", _) => decimal_kind(vendor, numbers),
        ("float", [25..=53]) | ("double" | "double precision" | "float8", _) => SqlKind::Double,
        ("real", _) if is_mysql => SqlKind::Double,
        ("float", []) if !is_mysql => SqlKind::Double,
        ("float" | "real" | "float4", _) => SqlKind::Float { has_six_digits: is_mysql && numbers.len() < 2 },
        ("date", _) => SqlKind::Date,
        ("time" | "time without time zone", _) => SqlKind::Time(digits?),
        ("timestamp", _) => SqlKind::Timestamp { digits: digits?, is_zoned: is_mysql },
        ("datetime" | "timestamp without time zone", _) => SqlKind::Timestamp { digits: digits?, is_zoned: false },
        ("timestamptz" | "timestamp with time zone", _) => SqlKind::Timestamp { digits: digits?, is_zoned: true },
        ("bpchar", _) => SqlKind::Text { length, is_padded: true },
        ("char" | "character" | "nchar", _) => SqlKind::Text { length: length.or(Some(1)), is_padded: true },
        ("varchar" | "character varying" | "nvarchar", _) => SqlKind::Text { length, is_padded: false },
        ("text" | "tinytext" | "mediumtext" | "longtext", _) => SqlKind::Text { length: None, is_padded: false },
        (name @ ("enum" | "set"), _) => SqlKind::Labels { is_set: name == "set" },
        ("binary", _) => SqlKind::Binary { length: length.or(Some(1)), is_fixed: true },
        ("varbinary", _) => SqlKind::Binary { length, is_fixed: false },
        ("blob" | "tinyblob" | "mediumblob" | "longblob" | "bytea", _) => {
            SqlKind::Binary { length: None, is_fixed: false }
        }
        (name, _) if is_mysql && MYSQL_OPAQUE.contains(&name) => SqlKind::Binary { length: None, is_fixed: false },
        ("uuid", _) => SqlKind::Uuid,
        ("json" | "jsonb", _) => SqlKind::Json,
        _ => return None,
    })
}

/// An export has their values as the bytes that the server stores.
const MYSQL_OPAQUE: &[&str] = &[
    "geometry",
    "point",
    "linestring",
    "polygon",
    "multipoint",
    "multilinestring",
    "multipolygon",
    "geomcollection",
    "geometrycollection",
    "vector",
];

fn decimal_kind(vendor: Vendor, numbers: &[i64]) -> SqlKind {
    // PostgreSQL's may be NaN, for which only the narrower type has a stand-in.
    let most = if vendor == Vendor::Mysql { MAX_WIDE_DIGITS } else { MAX_DECIMAL_DIGITS.into() };
    let (precision, scale) = match *numbers {
        [] if vendor == Vendor::Mysql => (10, 0),
        [precision] => (precision, 0),
        [precision, scale] => (precision, scale),
        _ => return SqlKind::Numeric,
    };
    match (1..=most).contains(&precision) && (0..=precision).contains(&scale) {
        true => SqlKind::Decimal { precision: precision as u8, scale: scale as u8 },
        false => SqlKind::Numeric,
    }
}

impl fmt::Display for SqlType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelled = |argument: &Argument| match argument {
            Argument::Number(number) => number.to_string(),
            Argument::Label(label) => format!("'{label}'"),
        };
        let arguments: Vec<_> = self.arguments.iter().map(spelled).collect();
        if arguments.is_empty() {
            return f.write_str(&self.name);
        }
        let first_word =
            if self.name.starts_with("time") || self.name.contains("unsigned") { self.name.find(' ') } else { None };
        let (before, after) = self.name.split_at(first_word.unwrap_or(self.name.len()));
        write!(f, "{before}({:.80}){after}", arguments.join(","))
    }
}
