//! What the dialects' conversions of dates and times share.

use chrono::{Datelike, NaiveDate};

use crate::Value;
use crate::expr::typed::types::Type;
use crate::value::temporal::{self, MICROS_A_DAY, MICROS_A_SECOND, ZERO_DAY};
use crate::value::{Tag, Writer};

pub(crate) fn tag_of(ty: Type) -> Tag {
    match ty {
        Type::Date => Tag::DATE,
        Type::Time(_) => Tag::TIME,
        _ => Tag::DATETIME,
    }
}

/// Microseconds from 1970 to the start of a day, if there is such a day.
pub(crate) fn day(year: u32, month: u32, day: u32) -> Option<i64> {
    const EPOCH_FROM_COMMON_ERA: i64 = 719_163;
    let date = NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?;
    Some((i64::from(date.num_days_from_ce()) - EPOCH_FROM_COMMON_ERA) * MICROS_A_DAY)
}

pub(crate) fn clock(hours: u32, minutes: u32, seconds: u32) -> i64 {
    (i64::from(hours) * 3600 + i64::from(minutes) * 60 + i64::from(seconds)) * MICROS_A_SECOND
}

pub(crate) fn micros_of(value: Value<'_>) -> i64 {
    if value.tag == Tag::DATE { value.ticks() * MICROS_A_DAY } else { value.ticks() }
}

/// Writes microseconds, from 1970 or in a time, as a value of the type. `None` past the year 9999.
pub(crate) fn write(micros: i64, to: Type, writer: &mut Writer) -> Option<Tag> {
    let ticks = match to {
        Type::Date => micros.div_euclid(MICROS_A_DAY),
        Type::Time(digits) => micros.signum() * rounded(micros.abs(), digits),
        Type::Timestamp(digits) => rounded(micros, digits),
        _ => micros,
    };
    temporal::in_range(tag_of(to), ticks).then(|| writer.temporal(tag_of(to), ticks))
}

/// A date, time or timestamp as another of those.
pub(crate) fn convert(value: Value<'_>, to: Type, writer: &mut Writer) -> Option<Tag> {
    convert_micros(micros_of(value), value.tag, to, writer)
}

/// The same, for the microseconds of a value that has the tag `from`.
pub(crate) fn convert_micros(micros: i64, from: Tag, to: Type, writer: &mut Writer) -> Option<Tag> {
    if from != Tag::TIME && to.has_date() && micros.div_euclid(MICROS_A_DAY) == ZERO_DAY {
        return Some(writer.temporal(tag_of(to), if to == Type::Date { ZERO_DAY } else { micros }));
    }
    let takes_clock = matches!(to, Type::Time(_)) && from != Tag::TIME;
    write(if takes_clock { micros.rem_euclid(MICROS_A_DAY) } else { micros }, to, writer)
}

fn rounded(micros: i64, digits: u8) -> i64 {
    let step = 10i64.pow(6 - u32::from(digits.min(6)));
    (micros + step / 2).div_euclid(step) * step
}

/// With so many digits of a second's fraction.
pub(crate) fn write_fixed(value: Value<'_>, digits: u8, out: &mut Vec<u8>) {
    temporal::write(value.tag, value.ticks(), out);
    if value.tag != Tag::DATE {
        out.truncate(out.len() - if digits == 0 { 7 } else { 6 - usize::from(digits.min(6)) });
    }
}

/// Without the zeros that end a second's fraction, and with `joint` between the day and the time.
pub(crate) fn write_iso(tag: Tag, ticks: i64, joint: u8, out: &mut Vec<u8>) {
    const DATE_LEN: usize = 10;
    let start = out.len();
    temporal::write(tag, ticks, out);
    if tag == Tag::DATETIME {
        out[start + DATE_LEN] = joint;
    }
    if tag != Tag::DATE {
        while out.pop_if(|digit| *digit == b'0').is_some() {}
        out.pop_if(|point| *point == b'.');
    }
}

/// Reads the parts of a date or time from the left.
pub(crate) struct Reader<'t>(pub &'t [u8]);

impl<'t> Reader<'t> {
    pub fn take_while(&mut self, at_most: usize, test: impl Fn(&u8) -> bool) -> &'t [u8] {
        let len = self.0.iter().take(at_most).take_while(|byte| test(byte)).count();
        self.0.split_off(..len).unwrap_or_default()
    }

    pub fn eat(&mut self, marks: &[u8]) -> Option<u8> {
        self.take_while(1, |byte| marks.contains(byte)).first().copied()
    }

    pub fn has_digit(&self) -> bool {
        self.0.first().is_some_and(u8::is_ascii_digit)
    }

    /// With how many digits it has.
    pub fn number(&mut self, at_most: usize) -> Option<(u32, usize)> {
        let digits = self.take_while(at_most, u8::is_ascii_digit);
        Some((str::from_utf8(digits).ok()?.parse().ok()?, digits.len()))
    }

    /// The digits after a point, if there is one, as microseconds.
    pub fn fraction(&mut self) -> f64 {
        if self.eat(b".").is_none() {
            return 0.0;
        }
        let digits = String::from_utf8_lossy(self.take_while(usize::MAX, u8::is_ascii_digit));
        format!("0.{digits}0e6").parse().unwrap_or(0.0)
    }

    /// An offset such as `+02:00`, `+0200`, `+02` or `Z`, in microseconds.
    pub fn zone(&mut self) -> Option<i64> {
        let sign = self.eat(b"+-Zz")?;
        if sign.is_ascii_alphabetic() {
            return Some(0);
        }
        let (hours, _) = self.number(2)?;
        self.eat(b":");
        let minutes = self.number(2).map_or(0, |(minutes, _)| minutes);
        (hours < 16 && minutes < 60).then(|| clock(hours, minutes, 0) * if sign == b'-' { -1 } else { 1 })
    }
}
