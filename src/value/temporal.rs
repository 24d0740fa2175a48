//! MySQL's DATE (days since 1970), TIME (signed microseconds) and DATETIME (microseconds since 1970).

use std::io::Write;
use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate};

use super::Tag;

pub(crate) const MICROS_A_SECOND: i64 = 1_000_000;
pub(crate) const MICROS_A_DAY: i64 = 86_400 * MICROS_A_SECOND;
/// 0000-01-01 to 9999-12-31.
const DAYS: RangeInclusive<i64> = -719_528..=2_932_896;
/// Stands for 0000-00-00, which lies before every date. Only a column of an export has it.
pub(crate) const ZERO_DAY: i64 = *DAYS.start() - 1;
/// 838:59:59.
const MAX_TIME: u64 = (839 * 3600 - 1) * MICROS_A_SECOND as u64;
const EPOCH_FROM_COMMON_ERA: i64 = 719_163;

pub(crate) fn in_range(tag: Tag, ticks: i64) -> bool {
    match tag {
        Tag::DATE => DAYS.contains(&ticks),
        Tag::TIME => ticks.unsigned_abs() <= MAX_TIME,
        _ => DAYS.contains(&ticks.div_euclid(MICROS_A_DAY)),
    }
}

/// In range, or on the zero date.
pub(crate) fn is_value(tag: Tag, ticks: i64) -> bool {
    match tag {
        Tag::DATE if ticks == ZERO_DAY => true,
        Tag::DATETIME if ticks.div_euclid(MICROS_A_DAY) == ZERO_DAY => true,
        _ => in_range(tag, ticks),
    }
}

pub(crate) fn parse(tag: Tag, text: &str) -> Option<i64> {
    let ticks = match (tag, text.split_once([' ', 'T'])) {
        (Tag::DATE, _) => parse_date(text)?,
        (Tag::TIME, _) => text.strip_prefix('-').map_or_else(|| parse_clock(text), |size| Some(-parse_clock(size)?))?,
        (_, Some((date, clock))) => {
            parse_date(date)? * MICROS_A_DAY + parse_clock(clock).filter(|&micros| micros < MICROS_A_DAY)?
        }
        (_, None) => parse_date(text)? * MICROS_A_DAY,
    };
    in_range(tag, ticks).then_some(ticks)
}

fn field(text: &str, max_digits: usize) -> Option<u32> {
    (text.len() <= max_digits && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| text.parse().ok())?
}

fn parse_date(text: &str) -> Option<i64> {
    let (year, rest) = text.split_once('-').filter(|(year, _)| year.len() == 4)?;
    let (month, day) = rest.split_once('-')?;
    let date = NaiveDate::from_ymd_opt(field(year, 4)? as i32, field(month, 2)?, field(day, 2)?)?;
    Some(i64::from(date.num_days_from_ce()) - EPOCH_FROM_COMMON_ERA)
}

fn parse_clock(text: &str) -> Option<i64> {
    let (clock, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let (hours, rest) = clock.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let sixtieths = |text| field(text, 2).filter(|&count| count < 60);
    let seconds = field(hours, 3)? * 3600 + sixtieths(minutes)? * 60 + sixtieths(seconds)?;
    let nanos = field(fraction, 9)? * 10u32.pow(9 - fraction.len() as u32);
    Some(i64::from(seconds) * MICROS_A_SECOND + i64::from((nanos + 500) / 1000))
}

/// Writes MySQL's text of a value, without quotes.
pub(crate) fn write(tag: Tag, ticks: i64, out: &mut Vec<u8>) {
    match tag {
        Tag::DATE if ticks == ZERO_DAY => out.extend_from_slice(b"0000-00-00"),
        Tag::DATE => {
            let date = NaiveDate::from_num_days_from_ce_opt((ticks + EPOCH_FROM_COMMON_ERA) as i32).unwrap_or_default();
            _ = write!(out, "{:04}-{:02}-{:02}", date.year(), date.month(), date.day());
        }
        Tag::TIME => {
            let (seconds, micros) = (ticks.abs() / MICROS_A_SECOND, ticks.abs() % MICROS_A_SECOND);
            let sign = if ticks < 0 { "-" } else { "" };
            _ = write!(out, "{sign}{:02}:{:02}:{:02}.{micros:06}", seconds / 3600, seconds / 60 % 60, seconds % 60);
        }
        _ => {
            write(Tag::DATE, ticks.div_euclid(MICROS_A_DAY), out);
            out.push(b' ');
            write(Tag::TIME, ticks.rem_euclid(MICROS_A_DAY), out);
        }
    }
}
