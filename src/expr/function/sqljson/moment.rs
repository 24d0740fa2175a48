//! The dates and times that PostgreSQL's paths make of strings. They live only while a path runs.

use std::cmp::Ordering;
use std::io::Write;

use super::fatal::fatal;
use crate::expr::function::casts::write_iso;
use crate::value::temporal::{MICROS_A_DAY, MICROS_A_SECOND};
use crate::value::{Tag, Writer};
use crate::{Error, Result, Value};

/// Of a class that no column holds.
const TAG: Tag = Tag(0x0D);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MomentKind {
    Date,
    Time,
    TimeTz,
    Timestamp,
    TimestampTz,
}

const KINDS: [(MomentKind, &str, &str); 5] = [
    (MomentKind::Date, "date", "date"),
    (MomentKind::Time, "time", "time without time zone"),
    (MomentKind::TimeTz, "time_tz", "time with time zone"),
    (MomentKind::Timestamp, "timestamp", "timestamp without time zone"),
    (MomentKind::TimestampTz, "timestamp_tz", "timestamp with time zone"),
];

impl MomentKind {
    /// By the name of its method.
    pub fn named(name: &str) -> Option<Self> {
        KINDS.iter().find(|(_, method, _)| *method == name).map(|&(kind, ..)| kind)
    }

    pub fn type_name(self) -> &'static str {
        KINDS[self as usize].2
    }

    fn has_date(self) -> bool {
        !matches!(self, Self::Time | Self::TimeTz)
    }

    fn has_zone(self) -> bool {
        matches!(self, Self::TimeTz | Self::TimestampTz)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub kind: MomentKind,
    /// Microseconds on its own clock, from 1970 or from midnight.
    pub local: i64,
    /// How far that clock is ahead of UTC.
    pub offset: i64,
}

fn needs_zone(from: MomentKind, to: MomentKind) -> Error {
    let (from, to) = (from.type_name(), to.type_name());
    fatal(&format!("a {from} becomes a {to} only in a time zone; the jsonb_path functions that end in _tz use UTC"))
}

impl Moment {
    pub fn of(item: Value<'_>) -> Option<Self> {
        let (&kind, words) = item.payload.split_first().filter(|_| item.tag == TAG)?;
        let &[local, offset] = words.as_chunks().0.first_chunk()?;
        Some(Self {
            kind: KINDS.get(usize::from(kind))?.0,
            local: i64::from_le_bytes(local),
            offset: i64::from_le_bytes(offset),
        })
    }

    pub fn write(self, writer: &mut Writer) -> Tag {
        writer.out.push(self.kind as u8);
        writer.out.extend([self.local, self.offset].map(i64::to_le_bytes).as_flattened());
        TAG
    }

    /// `None` between a time of day and a point in time.
    pub fn compare(self, other: Self, uses_zone: bool) -> Result<Option<Ordering>> {
        if self.kind.has_date() != other.kind.has_date() {
            return Ok(None);
        }
        if self.kind.has_zone() != other.kind.has_zone() && !uses_zone {
            return Err(needs_zone(self.kind, other.kind));
        }
        // Times of day in different zones are never equal.
        let key =
            |moment: Self| (moment.local - moment.offset, if moment.kind.has_date() { 0 } else { -moment.offset });
        Ok(Some(key(self).cmp(&key(other))))
    }

    pub fn converted(self, to: MomentKind, uses_zone: bool) -> Result<Self> {
        use MomentKind::{Date, Time, TimeTz, Timestamp, TimestampTz};
        let utc = self.local - self.offset;
        let local = match (self.kind, to) {
            (from, to) if from == to => return Ok(self),
            (Time | TimeTz, Date | Timestamp | TimestampTz) | (Date, Time | TimeTz) | (Timestamp, TimeTz) => {
                return Err(Error::evaluation(format!(
                    "the string is a {}, and no {}",
                    self.kind.type_name(),
                    to.type_name()
                )));
            }
            (from, to) if from.has_zone() != to.has_zone() && !uses_zone => return Err(needs_zone(from, to)),
            (TimeTz, Time) => self.local,
            (_, Time | TimeTz) => utc.rem_euclid(MICROS_A_DAY),
            (_, Date) => utc - utc.rem_euclid(MICROS_A_DAY),
            (_, Timestamp | TimestampTz) => utc,
        };
        Ok(Self { kind: to, local, offset: 0 })
    }

    pub fn rounded(self, digits: i64) -> Self {
        let step = 10i64.pow(6 - digits.min(6) as u32);
        Self { local: (self.local + step / 2).div_euclid(step) * step, ..self }
    }

    fn text(self, joint: u8, offset_has_minutes: bool) -> Vec<u8> {
        let mut text = Vec::new();
        match self.kind {
            MomentKind::Date => write_iso(Tag::DATE, self.local.div_euclid(MICROS_A_DAY), joint, &mut text),
            kind => write_iso(if kind.has_date() { Tag::DATETIME } else { Tag::TIME }, self.local, joint, &mut text),
        }
        let minutes = self.offset.abs() / MICROS_A_SECOND / 60;
        if self.kind.has_zone() {
            _ = write!(text, "{}{:02}", if self.offset < 0 { '-' } else { '+' }, minutes / 60);
            if offset_has_minutes || minutes % 60 != 0 {
                _ = write!(text, ":{:02}", minutes % 60);
            }
        }
        text
    }

    pub fn to_json_text(self) -> Vec<u8> {
        self.text(b'T', true)
    }

    /// In a session whose zone is UTC.
    pub fn to_sql_text(self) -> Vec<u8> {
        let in_utc = Self { local: self.local - self.offset, offset: 0, ..self };
        if self.kind.has_date() { in_utc } else { self }.text(b' ', false)
    }
}
