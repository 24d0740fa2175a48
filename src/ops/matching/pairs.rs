//! How two columns are read, so that they compare by value whatever their types.

use arrow_schema::extension::{ExtensionType, Uuid};
use arrow_schema::{DataType, Field, FieldRef, Fields, TimeUnit};

use super::reading::{BytesFrom, Reading};
use crate::column::cells::CellType;
use crate::column::declared::{SqlKind, SqlType};
use crate::column::extension::int96_type;
use crate::column::nested::{children, value_type};
use crate::column::stored_as;

/// What a column holds, as far as that matters beside another.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    Boolean,
    /// A flag is of a type that serves MySQL for booleans.
    Integer {
        is_flag: bool,
    },
    /// Without a scale, it is held as text.
    Decimal {
        scale: Option<i8>,
    },
    Float32 {
        has_six_digits: bool,
    },
    Float64,
    Text {
        is_padded: bool,
    },
    /// Text without a type, of which some may be no number.
    Cells {
        has_text: bool,
    },
    Bytes {
        has_sixteen: bool,
    },
    Uuid,
    Date,
    Time {
        is_duration: bool,
        in_nanos: bool,
    },
    Timestamp {
        is_zoned: bool,
        in_nanos: bool,
    },
    Json,
    /// A member of JSON rows, which may hold any column in its JSON form.
    Member,
    Struct(Fields),
    /// The elements of a list, or the values of a map.
    Items(FieldRef),
    Other,
}

impl Content {
    pub fn of_field(field: &Field) -> Self {
        if stored_as(field).is_some() {
            return Self::Json;
        } else if let Some(cells) = CellType::of_field(field) {
            return Self::Cells { has_text: matches!(cells, CellType::Text | CellType::Mixed) };
        }
        match SqlType::of_field(field).map(|declared| (declared.kind, declared.is_flag())) {
            Some((_, true)) => Self::Integer { is_flag: true },
            Some((SqlKind::Numeric, _)) => Self::Decimal { scale: None },
            Some((SqlKind::Float { has_six_digits }, _)) => Self::Float32 { has_six_digits },
            Some((SqlKind::Text { is_padded, .. }, _)) => Self::Text { is_padded },
            Some((SqlKind::Binary { length, is_fixed }, _)) => {
                Self::Bytes { has_sixteen: is_fixed && length == Some(16) }
            }
            Some((SqlKind::Unknown, _)) => Self::Cells { has_text: true },
            _ if field.extension_type_name() == Some(Uuid::NAME) => Self::Uuid,
            _ => Self::of_type(value_type(int96_type(field).as_ref().unwrap_or(field.data_type()))),
        }
    }

    fn of_type(data_type: &DataType) -> Self {
        use DataType::*;
        match data_type {
            Boolean => Self::Boolean,
            integer if integer.is_integer() => Self::Integer { is_flag: false },
            Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) | Decimal256(_, scale) => {
                Self::Decimal { scale: Some(*scale) }
            }
            Float16 | Float32 => Self::Float32 { has_six_digits: false },
            Float64 => Self::Float64,
            text if text.is_string() => Self::Text { is_padded: false },
            Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => {
                Self::Bytes { has_sixteen: *data_type == FixedSizeBinary(16) }
            }
            Date32 | Date64 => Self::Date,
            Time32(unit) | Time64(unit) => Self::Time { is_duration: false, in_nanos: *unit == TimeUnit::Nanosecond },
            Duration(_) => Self::Time { is_duration: true, in_nanos: true },
            Timestamp(unit, zone) => {
                Self::Timestamp { is_zoned: zone.is_some(), in_nanos: *unit == TimeUnit::Nanosecond }
            }
            Struct(fields) => Self::Struct(fields.clone()),
            Map(entries, _) => children(entries.data_type()).pop().map_or(Self::Other, Self::Items),
            List(item) | LargeList(item) | ListView(item) | LargeListView(item) | FixedSizeList(item, _) => {
                Self::Items(item.clone())
            }
            _ => Self::Other,
        }
    }

    fn is_number(&self) -> bool {
        matches!(self, Self::Integer { .. } | Self::Decimal { .. } | Self::Float32 { .. } | Self::Float64)
    }

    pub fn is_cells(&self) -> bool {
        matches!(self, Self::Cells { .. })
    }
}

/// How one column is read beside another.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Side {
    pub reading: Reading,
    /// Whether its cells are text even where they spell a number.
    pub takes_cells_as_text: bool,
    /// Whether a `null` in it is left out of its row, as the other side leaves out NULL.
    pub drops_null: bool,
}

/// With `dialect_rounds`, the dialect takes some different numbers for the same, which two columns' are not.
pub(crate) fn sides(contents: [&Content; 2], dialect_rounds: bool) -> [Side; 2] {
    let [left, right] = contents;
    let swapped = || readings(right, left, dialect_rounds).map(|[right, left]| [left, right]);
    let [left_reading, right_reading] = readings(left, right, dialect_rounds).or_else(swapped).unwrap_or_default();
    let side = |own: &Content, other: &Content, reading| Side {
        reading,
        takes_cells_as_text: own.is_cells() && is_met_by_text(own, other),
        drops_null: match (own, other) {
            (Content::Json | Content::Member, Content::Json | Content::Member) => false,
            // The cell `null` is a value, which such a cell's absence is not.
            (Content::Json, Content::Cells { .. }) => false,
            (Content::Json | Content::Member, _) | (_, Content::Json | Content::Member) => true,
            _ => false,
        },
    };
    [side(left, right, left_reading), side(right, left, right_reading)]
}

/// Whether the cells that meet `other` are read as text.
fn is_met_by_text(cells: &Content, other: &Content) -> bool {
    use Content::*;
    match other {
        Cells { has_text } => *has_text || *cells == Cells { has_text: true },
        _ => matches!(other, Text { .. } | Bytes { .. } | Uuid | Date | Time { .. } | Timestamp { .. }),
    }
}

/// The rules are written for one order of the two, and `None` says to try the other.
fn readings(own: &Content, other: &Content, dialect_rounds: bool) -> Option<[Reading; 2]> {
    use Content::*;
    let both = |reading: Reading| Some([reading.clone(), reading]);
    let is_untyped = matches!(other, Cells { .. } | Member);
    let from_other = if other.is_cells() { BytesFrom::Cell } else { BytesFrom::Base64 };
    match (own, other) {
        (Boolean, Integer { .. } | Cells { .. }) | (Integer { is_flag: true }, Cells { .. }) => both(Reading::Boolean),
        (Float32 { has_six_digits: false }, Float32 { .. }) => None,
        (Float32 { has_six_digits }, _) if other.is_number() || is_untyped => {
            both(Reading::Float32 { has_six_digits: *has_six_digits })
        }
        (Float64, Cells { .. }) => both(Reading::Float64),
        (Integer { .. } | Decimal { .. }, Cells { .. }) => both(Reading::Number { is_exact: dialect_rounds }),
        (Integer { .. } | Decimal { .. }, Integer { .. } | Decimal { .. } | Float64) if dialect_rounds => {
            both(Reading::Number { is_exact: true })
        }
        (Timestamp { .. } | Time { .. }, _) if own == other => None,
        (Timestamp { is_zoned, .. }, Timestamp { is_zoned: is_other_zoned, .. }) => {
            both(Reading::Moment { is_instant: *is_zoned || *is_other_zoned })
        }
        (Timestamp { is_zoned, .. }, Date | Cells { .. } | Member) => both(Reading::Moment { is_instant: *is_zoned }),
        (Date, Cells { .. } | Member) => both(Reading::Moment { is_instant: false }),
        (Time { .. }, Time { .. } | Cells { .. } | Member) => both(Reading::Time),
        (Uuid, Bytes { .. } | Cells { .. } | Member) => Some([Reading::AsIs, Reading::Uuid(from_other)]),
        (Uuid, Text { .. }) => Some([Reading::AsIs, Reading::Uuid(BytesFrom::Text)]),
        (Bytes { has_sixteen: true }, Text { .. }) => {
            Some([Reading::Uuid(BytesFrom::Base64), Reading::Uuid(BytesFrom::Text)])
        }
        (Bytes { has_sixteen: true }, _) if is_untyped => {
            Some([Reading::Uuid(BytesFrom::Base64), Reading::Uuid(from_other)])
        }
        (Bytes { .. }, _) if is_untyped => Some([Reading::AsIs, Reading::Bytes(from_other)]),
        (Text { is_padded: true }, Text { .. } | Cells { .. } | Member) => both(Reading::Unpadded),
        (Json, Cells { .. }) => Some([Reading::AsIs, Reading::Json]),
        (Struct(fields), Struct(_) | Member) => of_members(fields, other, dialect_rounds),
        (Items(item), Items(_) | Member) => {
            let other = if let Items(other) = other { Content::of_field(other) } else { Member };
            let each = sides([&Content::of_field(item), &other], dialect_rounds).map(|side| side.reading);
            (each != [Reading::AsIs, Reading::AsIs]).then(|| each.map(|reading| Reading::Each(Box::new(reading))))
        }
        _ => None,
    }
}

fn of_members(fields: &Fields, other: &Content, dialect_rounds: bool) -> Option<[Reading; 2]> {
    let mut members = [Vec::new(), Vec::new()];
    for field in fields {
        let partner = match other {
            Content::Struct(others) => {
                others.find(field.name()).map_or(Content::Other, |(_, partner)| Content::of_field(partner))
            }
            _ => Content::Member,
        };
        let sides = sides([&Content::of_field(field), &partner], dialect_rounds);
        for (members, side) in members.iter_mut().zip(sides).filter(|(_, side)| *side != Side::default()) {
            members.push((field.name().clone(), side.reading, side.drops_null));
        }
    }
    members.iter().any(|members| !members.is_empty()).then(|| members.map(Reading::Members))
}

/// Of a column that has other types in some inputs of a side: the first pair that needs reading decides.
pub(crate) fn sides_of_all(contents: [&[Content]; 2], dialect_rounds: bool) -> [Side; 2] {
    let has_text = contents.iter().copied().flatten().any(|content| *content == Content::Cells { has_text: true });
    let widened = |content: &Content| if content.is_cells() { Content::Cells { has_text } } else { content.clone() };
    let pairs = contents[0].iter().flat_map(|left| contents[1].iter().map(move |right| [left, right]));
    let mut all = pairs.map(|pair| sides(pair.map(widened).each_ref(), dialect_rounds));
    all.find(|sides| *sides != [Side::default(), Side::default()]).unwrap_or_default()
}
