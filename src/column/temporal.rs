//! Dates, times and durations as JSON values, from whichever format they came.

use std::io::Write;

use arrow_schema::TimeUnit;
use chrono::{Datelike, NaiveDate, TimeDelta};

use crate::value::{Tag, Writer, temporal};
use crate::{Error, Result, Value};

pub(crate) const NANOS_A_SECOND: i128 = 1_000_000_000;
pub(crate) const NANOS_A_DAY: i128 = 86_400 * NANOS_A_SECOND;
/// The first day of the year 0, counted from 1970.
const YEAR_ZERO: i128 = -719_528;

/// How a value that JSON has no type for is written.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ScalarForm {
    /// As one of MySQL's typed scalars, and not as a string.
    pub typed: bool,
    /// As a stand-in that orders as the value does. It may go into a sort key, and is never shown.
    pub for_order: bool,
    /// With nine digits of a second whatever its unit, since it meets a time that has those.
    pub in_nanos: bool,
    /// NaN and the infinities are strings, as PostgreSQL makes them, and not errors.
    pub names_specials: bool,
}

pub(crate) fn nanos_in(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => NANOS_A_SECOND,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    }
}

/// Rounds to the microsecond, as MySQL does.
pub(crate) fn rounded_micros(nanos: i128) -> i128 {
    (nanos + 500).div_euclid(1000)
}

/// What a count of nanoseconds stands for. The unit says how many digits its text has.
#[derive(Clone, Copy, Debug)]
pub(super) enum Temporal {
    Date,
    TimeOfDay(TimeUnit),
    Timestamp { unit: TimeUnit, is_zoned: bool },
    Duration,
}

impl Temporal {
    /// DuckDB and PostgreSQL's drivers store infinity as the largest count of either sign.
    pub fn write_days(days: i32, form: ScalarForm, writer: &mut Writer) -> Result<Tag> {
        if days.unsigned_abs() >= i32::MAX.unsigned_abs() {
            return write_infinite("date", days < 0, form, writer);
        }
        Self::Date.write(i128::from(days) * NANOS_A_DAY, form, writer)
    }

    pub fn write_count(self, count: i64, unit: TimeUnit, form: ScalarForm, writer: &mut Writer) -> Result<Tag> {
        // In nanoseconds the largest count is an ordinary day of 2262.
        let is_extreme = count.unsigned_abs() >= i64::MAX.unsigned_abs() && unit != TimeUnit::Nanosecond;
        if is_extreme && matches!(self, Self::Timestamp { .. }) {
            return write_infinite("timestamp", count < 0, form, writer);
        }
        self.write(i128::from(count) * nanos_in(unit), form, writer)
    }

    pub fn write(self, nanos: i128, form: ScalarForm, writer: &mut Writer) -> Result<Tag> {
        if form.typed {
            return self.write_typed(nanos, form, writer);
        }
        if form.for_order && matches!(self, Self::Duration) {
            return Ok(write_ordered_bytes(&ordered_bytes(nanos), writer));
        }
        let start = writer.out.len();
        let out = &mut writer.out;
        let days = nanos.div_euclid(NANOS_A_DAY);
        let printed = |unit| if form.in_nanos { TimeUnit::Nanosecond } else { unit };
        match self {
            Self::Duration => write_duration(nanos, out)?,
            Self::TimeOfDay(unit) if (0..=NANOS_A_DAY).contains(&nanos) => write_clock(nanos, printed(unit), out),
            Self::TimeOfDay(_) => return Err(Error::value("the time is not within a day")),
            _ if form.for_order && !has_four_digit_year(days) => write_far_order(nanos, out),
            Self::Date => write_date(days, out),
            Self::Timestamp { unit, is_zoned } => {
                write_date(days, out);
                out.push(b'T');
                write_clock(nanos - days * NANOS_A_DAY, printed(unit), out);
                out.extend(is_zoned.then_some(b'Z'));
            }
        }
        Ok(Tag::string(&out[start..]))
    }

    fn write_typed(self, nanos: i128, form: ScalarForm, writer: &mut Writer) -> Result<Tag> {
        let (tag, ticks) = match self {
            Self::Date => (Tag::DATE, nanos.div_euclid(NANOS_A_DAY)),
            Self::TimeOfDay(_) | Self::Duration => (Tag::TIME, rounded_micros(nanos)),
            Self::Timestamp { .. } => (Tag::DATETIME, rounded_micros(nanos)),
        };
        match i64::try_from(ticks) {
            Ok(ticks) if form.for_order || temporal::in_range(tag, ticks) => Ok(writer.temporal(tag, ticks)),
            _ => Err(Error::value(format!("{} is outside MySQL's range", tag.kind().described()))),
        }
    }
}

fn write_infinite(what: &str, is_past: bool, form: ScalarForm, writer: &mut Writer) -> Result<Tag> {
    if form.names_specials && !form.typed {
        return Ok(writer.string(if is_past { b"-infinity" } else { b"infinity" }));
    }
    Err(Error::value(format!("an infinite {what} has no JSON form; replace it with null")))
}

/// Bytes that order as the number does.
pub(crate) fn ordered_bytes(number: i128) -> [u8; 16] {
    (number ^ i128::MIN).to_be_bytes()
}

/// Every dialect orders a blob by its bytes.
pub(super) fn write_ordered_bytes(bytes: &[u8], writer: &mut Writer) -> Tag {
    writer.value(Value { tag: Tag::BLOB, payload: bytes })
}

fn has_four_digit_year(days: i128) -> bool {
    i64::try_from(days).is_ok_and(|days| temporal::in_range(Tag::DATE, days))
}

/// Text that sorts below or above every date of a four-digit year, whose stored keys must not change.
fn write_far_order(nanos: i128, out: &mut Vec<u8>) {
    out.push(if nanos < 0 { b'0' - 1 } else { b'9' + 1 });
    _ = write!(out, "{:032x}", nanos ^ i128::MIN);
}

fn write_date(days: i128, out: &mut Vec<u8>) {
    // The calendar repeats after 400 years, which takes any day into chrono's range.
    const DAYS_IN_CYCLE: i128 = 146_097;
    const YEAR_ZERO_FROM_COMMON_ERA: i32 = -365;
    let cycles = (days - YEAR_ZERO).div_euclid(DAYS_IN_CYCLE);
    let day_in_cycle = (days - YEAR_ZERO - cycles * DAYS_IN_CYCLE) as i32;
    let date = NaiveDate::from_num_days_from_ce_opt(YEAR_ZERO_FROM_COMMON_ERA + day_in_cycle).unwrap_or_default();
    let year = 400 * cycles + i128::from(date.year());
    _ = if has_four_digit_year(days) { write!(out, "{year:04}") } else { write!(out, "{year:+05}") };
    _ = write!(out, "-{:02}-{:02}", date.month(), date.day());
}

/// At a fixed width, so that the text orders as the times do.
fn write_clock(nanos: i128, unit: TimeUnit, out: &mut Vec<u8>) {
    let nanos = nanos as u64;
    let (seconds, fraction) = (nanos / 1_000_000_000, nanos % 1_000_000_000);
    _ = write!(out, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    _ = if unit == TimeUnit::Nanosecond {
        write!(out, ".{fraction:09}")
    } else {
        write!(out, ".{:06}", fraction / 1000)
    };
}

fn write_duration(nanos: i128, out: &mut Vec<u8>) -> Result<()> {
    let seconds = i64::try_from(nanos.div_euclid(NANOS_A_SECOND)).ok();
    let duration = seconds.and_then(|seconds| TimeDelta::new(seconds, nanos.rem_euclid(NANOS_A_SECOND) as u32));
    let duration = duration.ok_or_else(|| Error::value("the duration is past the limit of 2^63 milliseconds"))?;
    _ = write!(out, "{duration}");
    Ok(())
}

/// Parquet's old timestamp: the nanoseconds of a day, and then its Julian number.
#[derive(Clone, Copy)]
pub(crate) struct Int96(pub [u8; 12]);

impl Int96 {
    const JULIAN_DAY_OF_1970: i128 = 2_440_588;

    pub fn nanos(self) -> i128 {
        let [within_day @ .., a, b, c, d] = self.0;
        let day = i32::from_le_bytes([a, b, c, d]);
        let nanos =
            (i128::from(day) - Self::JULIAN_DAY_OF_1970) * NANOS_A_DAY + i128::from(i64::from_le_bytes(within_day));
        // Spark counts microseconds in 64 bits, which wrap round near the year 290,000 and back when it reads.
        let has_wrapped = nanos / 1000 < i64::MIN.into();
        if has_wrapped { nanos + (1000 << 64) } else { nanos }
    }

    #[cfg(feature = "files")]
    pub fn from_nanos(nanos: i128) -> Option<Self> {
        let day = i32::try_from(nanos.div_euclid(NANOS_A_DAY) + Self::JULIAN_DAY_OF_1970).ok()?;
        let mut bytes = [0; 12];
        bytes[..8].copy_from_slice(&(nanos.rem_euclid(NANOS_A_DAY) as i64).to_le_bytes());
        bytes[8..].copy_from_slice(&day.to_le_bytes());
        Some(Self(bytes))
    }
}
