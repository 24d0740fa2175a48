//! From the JSON form of a value to one that equals another's just where the two values are the same.
//!
//! A value that cannot be read in the wanted way stays as it is, and so differs from any that can.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::column::declared::spelling::{self, Moment};
use crate::column::declared::zero_dates::is_zero_date;
use crate::column::scalars::write_uuid;
use crate::column::temporal::{NANOS_A_DAY, NANOS_A_SECOND, ordered_bytes};
use crate::dialect::zone::TimeZone;
use crate::value::digits::Digits;
use crate::value::{Duplicates, KeyOrder, Parser, Projection, Tag, Writer};
use crate::{Config, Value};

/// A double tells apart all numbers of so many digits.
const SURE_DIGITS: usize = 15;

/// The first byte of a blob that stands for another value. No text gives a blob.
mod mark {
    pub const NUMBER: u8 = b'n';
    pub const MOMENT: u8 = b'm';
    pub const TIME: u8 = b't';
}

/// What a string stands for, where bytes are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BytesFrom {
    Base64,
    /// Hex after `0x` or `\x`, or else its own bytes.
    Cell,
    /// Only the text of a UUID.
    Text,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Reading {
    #[default]
    AsIs,
    /// 0 and 1 too, and a word for either.
    Boolean,
    /// A string that spells one too. With `is_exact`, one that the dialect might round is no longer a number to it.
    Number {
        is_exact: bool,
    },
    Float32 {
        has_six_digits: bool,
    },
    Float64,
    /// A date is its midnight. Two that have no zone meet on the clock, and others as instants.
    Moment {
        is_instant: bool,
    },
    Time,
    Bytes(BytesFrom),
    Uuid(BytesFrom),
    Unpadded,
    /// A string that is JSON text.
    Json,
    /// Each name with its reading, and whether a `null` there is left out.
    Members(Vec<(String, Reading, bool)>),
    /// Of each element of a list, or each value of a map.
    Each(Box<Reading>),
}

impl Reading {
    pub fn write(&self, value: Value<'_>, config: &Config, writer: &mut Writer) -> Tag {
        self.try_write(value, config, writer).unwrap_or_else(|| writer.value(value))
    }

    /// It writes nothing where it gives `None`.
    fn try_write(&self, value: Value<'_>, config: &Config, writer: &mut Writer) -> Option<Tag> {
        Some(match self {
            Self::AsIs => return None,
            Self::Boolean => Tag::boolean(with_spelling(value, spelling::truth)?),
            Self::Number { is_exact } => with_spelling(value, |text| write_number(text, *is_exact, writer))?,
            Self::Float32 { has_six_digits } => {
                let float = match value.tag {
                    Tag::DOUBLE => value.as_f64().map(|double| double as f32).filter(|float| float.is_finite()),
                    _ => with_spelling(value, spelling::float::<f32>),
                }?;
                write_float(if *has_six_digits { format!("{float:.5e}").parse().ok()? } else { float.into() }, writer)
            }
            Self::Float64 => write_float(with_spelling(value, spelling::float)?, writer),
            Self::Moment { is_instant } => write_marked(
                mark::MOMENT,
                &ordered_bytes(nanos_of(spelling::moment(value.text()?)?, *is_instant, config.zone)?),
                writer,
            ),
            Self::Time => write_marked(mark::TIME, &ordered_bytes(spelling::time(value.text()?)?), writer),
            Self::Bytes(from) => writer.string(BASE64_STANDARD.encode(bytes_of(value.text()?, *from)?).as_bytes()),
            Self::Uuid(from) => {
                let text = value.text()?;
                let spelled = spelling::uuid(text).filter(|_| *from != BytesFrom::Base64 || text.contains(&b'-'));
                write_uuid(&spelled.or_else(|| bytes_of(text, *from)?.try_into().ok())?, writer)
            }
            Self::Unpadded => writer.string(unpadded(value.text()?)),
            Self::Json => {
                let mut parsed = Writer::default();
                let tag =
                    Parser::new(config.rules().text).parse(value.text()?, &Projection::Whole, &mut parsed).ok()?;
                writer.value(Value { tag, payload: &parsed.out })
            }
            Self::Members(_) | Self::Each(_) => return self.write_inside(value, config, writer),
        })
    }

    /// That of a member or an element, and whether a `null` there is left out.
    fn inside(&self, key: Option<&[u8]>) -> (&Self, bool) {
        match self {
            Self::Each(each) => (each, false),
            Self::Members(members) => {
                let found = members.iter().find(|(name, ..)| Some(name.as_bytes()) == key);
                found.map_or((&Self::AsIs, false), |(_, reading, drops_null)| (reading, *drops_null))
            }
            _ => (&Self::AsIs, false),
        }
    }

    fn write_inside(&self, value: Value<'_>, config: &Config, writer: &mut Writer) -> Option<Tag> {
        let (items, open) = (value.items()?, writer.open());
        if !items.is_object() {
            for element in items.values() {
                let tag = self.inside(None).0.write(element, config, writer);
                writer.child(open, tag);
            }
            return Some(writer.close_array(open));
        }
        for (key, member) in items.members(KeyOrder::Written) {
            let (reading, drops_null) = self.inside(Some(key));
            if !(drops_null && member.is_null()) {
                writer.key(open, key);
                let tag = reading.write(member, config, writer);
                writer.child(open, tag);
            }
        }
        Some(writer.close_object(open, Duplicates::KeepLast))
    }
}

pub(crate) fn unpadded(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}

/// The text of a number or of a string.
fn with_spelling<T>(value: Value<'_>, read: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
    match value.number() {
        Some(number) => number.with_text(read),
        None => read(value.text()?),
    }
}

fn write_marked(mark: u8, bytes: &[u8], writer: &mut Writer) -> Tag {
    writer.out.push(mark);
    writer.out.extend_from_slice(bytes);
    Tag::BLOB
}

fn write_number(text: &[u8], is_exact: bool, writer: &mut Writer) -> Option<Tag> {
    let Some(plain) = spelling::plain_decimal(text) else {
        return Some(write_float(spelling::float(text).filter(|float: &f64| !float.is_finite())?, writer));
    };
    let digits = Digits::read(&plain);
    if !is_exact || (digits.count() <= SURE_DIGITS && digits.magnitude.unsigned_abs() <= SURE_DIGITS as u64) {
        return Some(writer.number(&plain));
    }
    writer.out.push(mark::NUMBER);
    digits.write_scientific(&mut writer.out);
    Some(Tag::BLOB)
}

/// The text of a number, whether or not a reading has hidden it from the dialect.
pub(crate) fn number_text(value: Value<'_>) -> Option<Vec<u8>> {
    match (value.number(), value.payload) {
        (Some(number), _) => Some(number.with_text(<[u8]>::to_vec)),
        (None, [mark::NUMBER, text @ ..]) if value.tag == Tag::BLOB => Some(text.into()),
        _ => None,
    }
}

fn write_float(float: f64, writer: &mut Writer) -> Tag {
    match spelling::name_of_special(float) {
        Some(name) => writer.string(name.as_bytes()),
        None => writer.double(float),
    }
}

fn nanos_of(moment: Moment, is_instant: bool, zone: TimeZone) -> Option<i128> {
    let Moment::Finite { nanos, offset } = moment else { return None };
    let seconds = |nanos: i128| i64::try_from(nanos.div_euclid(NANOS_A_SECOND)).ok();
    let in_nanos = |offset: i32| i128::from(offset) * NANOS_A_SECOND;
    Some(match (offset, is_instant) {
        _ if is_zero_date(nanos.div_euclid(NANOS_A_DAY)) => nanos,
        (None, false) => nanos,
        (None, true) => nanos - in_nanos(zone.offset_on_clock(seconds(nanos)?)),
        (Some(offset), true) => nanos - in_nanos(offset),
        (Some(offset), false) => {
            nanos - in_nanos(offset) + in_nanos(zone.offset_at(seconds(nanos - in_nanos(offset))?))
        }
    })
}

fn bytes_of(text: &[u8], from: BytesFrom) -> Option<Vec<u8>> {
    match from {
        BytesFrom::Text => None,
        BytesFrom::Cell => Some(spelling::prefixed_hex(text).unwrap_or_else(|| text.into())),
        BytesFrom::Base64 => {
            // MySQL prints a blob in JSON as `base64:type15:`, and then in lines.
            let after_type =
                text.strip_prefix(b"base64:type").and_then(|rest| rest.splitn(2, |&byte| byte == b':').nth(1));
            let digits: Vec<_> = after_type.unwrap_or(text).iter().copied().filter(|&byte| byte != b'\n').collect();
            BASE64_STANDARD.decode(digits).ok()
        }
    }
}
