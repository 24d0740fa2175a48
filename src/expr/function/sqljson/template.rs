//! The templates of `.datetime()`, such as `DD.MM.YYYY HH24:MI`.

use std::sync::LazyLock;

use super::fatal::fatal;
use super::moment::{Moment, MomentKind};
use crate::expr::function::casts::calendar::{self, Reader};
use crate::{Error, Result, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Year,
    Month,
    MonthName,
    Day,
    Hour,
    HourOfTwelve,
    Meridiem,
    Minute,
    Second,
    /// With its most digits.
    Fraction(usize),
    ZoneHour,
    ZoneMinute,
    Zone,
    Literal(u8),
}

/// Longer names come before those with which they start.
const FIELDS: [(&str, Field); 22] = [
    ("YYYY", Field::Year),
    ("MON", Field::MonthName),
    ("MM", Field::Month),
    ("DD", Field::Day),
    ("HH24", Field::Hour),
    ("HH12", Field::HourOfTwelve),
    ("HH", Field::HourOfTwelve),
    ("AM", Field::Meridiem),
    ("PM", Field::Meridiem),
    ("MI", Field::Minute),
    ("SS", Field::Second),
    ("MS", Field::Fraction(3)),
    ("US", Field::Fraction(6)),
    ("FF1", Field::Fraction(1)),
    ("FF2", Field::Fraction(2)),
    ("FF3", Field::Fraction(3)),
    ("FF4", Field::Fraction(4)),
    ("FF5", Field::Fraction(5)),
    ("FF6", Field::Fraction(6)),
    ("TZH", Field::ZoneHour),
    ("TZM", Field::ZoneMinute),
    ("TZ", Field::Zone),
];
const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

pub(super) struct Template(Vec<Field>);

/// What has been read of a string.
#[derive(Default)]
struct Parts {
    date: [Option<u32>; 3],
    clock: [u32; 3],
    micros: i64,
    is_of_twelve: bool,
    is_afternoon: bool,
    zone: [u32; 2],
    is_west: bool,
}

impl Template {
    /// An error has the dialect for its subject.
    pub fn parse(text: &[u8]) -> Result<Self, String> {
        let (mut reader, mut fields) = (Reader(text), Vec::new());
        while let Some(&next) = reader.0.first() {
            let starts = |name: &str| {
                reader.0.starts_with(name.as_bytes()) || reader.0.starts_with(name.to_lowercase().as_bytes())
            };
            let is_other = ["MONTH", "DDD", "SSSS"].iter().any(|name| starts(name));
            let named =
                FIELDS.iter().find(|(name, _)| starts(name) || (*name == "MON" && reader.0.starts_with(b"Mon")));
            match named.filter(|_| !is_other) {
                Some(&(name, field)) if !fields.contains(&field) => {
                    reader.0 = &reader.0[name.len()..];
                    fields.push(field);
                }
                None if reader.eat(b"\"").is_some() => {
                    fields.extend(
                        reader.take_while(usize::MAX, |&byte| byte != b'"').iter().map(|&byte| Field::Literal(byte)),
                    );
                    reader.eat(b"\"");
                }
                None if reader.eat(b"-./,':; ").is_some() => fields.push(Field::Literal(next)),
                _ => return Err(format!("is not supported with {:.20} in a template", Value::string(reader.0))),
            }
        }
        Ok(Self(fields))
    }

    /// A date, time or timestamp in any of ISO 8601's forms that the server tries.
    pub fn read_iso(text: &[u8]) -> Result<Moment> {
        static ISO: LazyLock<Vec<Template>> = LazyLock::new(|| {
            let clocks = ["HH24:MI:SS.USTZ", "HH24:MI:SSTZ", "HH24:MI:SS.US", "HH24:MI:SS"];
            let starts = ["", "YYYY-MM-DD ", "YYYY-MM-DD\"T\""].into_iter();
            let forms = starts.flat_map(|start| clocks.map(|clock| [start, clock].concat()));
            ["YYYY-MM-DD".into()]
                .into_iter()
                .chain(forms)
                .filter_map(|form| Template::parse(form.as_bytes()).ok())
                .collect()
        });
        for template in ISO.iter() {
            if let Some(moment) = template.try_read(text)? {
                return Ok(moment);
            }
        }
        Err(Error::evaluation(format!("{:.60} is no date or time in ISO 8601's form", Value::string(text))))
    }

    pub fn read(&self, text: &[u8]) -> Result<Moment> {
        self.try_read(text)?
            .ok_or_else(|| Error::evaluation(format!("{:.60} does not fit the template", Value::string(text))))
    }

    fn try_read(&self, text: &[u8]) -> Result<Option<Moment>> {
        let (mut reader, mut parts) = (Reader(text), Parts::default());
        for (index, &field) in self.0.iter().enumerate() {
            let next = self.0.get(index + 1);
            let abuts_number = next.is_some_and(|next| {
                !matches!(next, Field::Literal(_) | Field::Meridiem | Field::MonthName | Field::Zone)
            });
            if field == Field::Zone && names_other_zone(reader.0) {
                return Err(fatal("a time zone by name, other than Z, UTC or GMT, is not supported"));
            }
            if parts.read(field, abuts_number, &mut reader).is_none() {
                return Ok(None);
            }
        }
        if !reader.0.trim_ascii().is_empty() {
            return Ok(None);
        }
        let kind = self.kind()?;
        if parts.date[0].is_none_or(|year| !(1..=9999).contains(&year))
            && !matches!(kind, MomentKind::Time | MomentKind::TimeTz)
        {
            return Err(fatal("a year outside 1 to 9999 is not supported"));
        }
        Ok(parts.moment(kind))
    }

    fn kind(&self) -> Result<MomentKind> {
        let has = |test: fn(&Field) -> bool| self.0.iter().any(test);
        let has_date = has(|field| matches!(field, Field::Year | Field::Month | Field::MonthName | Field::Day));
        let has_zone = has(|field| matches!(field, Field::ZoneHour | Field::ZoneMinute | Field::Zone));
        let has_time = has(|field| {
            matches!(
                field,
                Field::Hour
                    | Field::HourOfTwelve
                    | Field::Meridiem
                    | Field::Minute
                    | Field::Second
                    | Field::Fraction(_)
            )
        });
        match (has_date, has_time, has_zone) {
            (true, false, false) => Ok(MomentKind::Date),
            (true, true, false) => Ok(MomentKind::Timestamp),
            (true, true, true) => Ok(MomentKind::TimestampTz),
            (false, true, false) => Ok(MomentKind::Time),
            (false, true, true) => Ok(MomentKind::TimeTz),
            _ => Err(Error::evaluation("the template has a zone and no time, or neither a date nor a time")),
        }
    }
}

const UTC_NAMES: [&[u8]; 4] = [b"zulu", b"utc", b"gmt", b"z"];

fn names_other_zone(text: &[u8]) -> bool {
    let name = Reader(text.trim_ascii_start()).take_while(usize::MAX, u8::is_ascii_alphabetic).to_ascii_lowercase();
    name.len() > 1 && !UTC_NAMES.contains(&&name[..])
}

impl Parts {
    /// A number takes all the digits that follow, unless another number comes straight after it.
    fn read(&mut self, field: Field, abuts_number: bool, reader: &mut Reader<'_>) -> Option<()> {
        if let Field::Literal(byte) = field {
            return reader.eat(&[byte]).map(drop);
        }
        let spaces = reader.take_while(usize::MAX, u8::is_ascii_whitespace).len();
        let number = |reader: &mut Reader<'_>, width| match abuts_number && !matches!(field, Field::Fraction(_)) {
            true => reader.number(width).filter(|&(_, digits)| digits == width),
            false => reader.number(usize::MAX),
        };
        match field {
            Field::Year => self.date[0] = Some(number(reader, 4)?.0),
            Field::Month => self.date[1] = Some(number(reader, 2)?.0),
            Field::Day => self.date[2] = Some(number(reader, 2)?.0),
            Field::MonthName => {
                let name = reader.0.split_off(..3)?;
                self.date[1] =
                    Some(MONTHS.iter().position(|month| name.eq_ignore_ascii_case(month.as_bytes()))? as u32 + 1);
            }
            Field::Hour | Field::HourOfTwelve => {
                self.clock[0] = number(reader, 2)?.0;
                self.is_of_twelve |= field == Field::HourOfTwelve;
            }
            Field::Meridiem => {
                self.is_afternoon = reader.eat(b"AaPp")?.eq_ignore_ascii_case(&b'p');
                self.is_of_twelve = reader.eat(b"Mm").map(|_| true)?;
            }
            Field::Minute => self.clock[1] = number(reader, 2)?.0,
            Field::Second => self.clock[2] = number(reader, 2)?.0,
            Field::Fraction(most) => {
                let (value, digits) = reader.number(most.max(6))?;
                let step = 10i64.pow(6 - most as u32);
                self.micros = (i64::from(value) * 10i64.pow(6 - digits as u32) + step / 2) / step * step;
            }
            Field::ZoneHour => {
                self.is_west = reader.eat(b"+-") == Some(b'-');
                self.zone[0] = number(reader, 2)?.0;
            }
            Field::ZoneMinute => self.zone[1] = number(reader, 2)?.0,
            Field::Zone => self.read_zone(reader, spaces > 0)?,
            Field::Literal(_) => {}
        }
        Some(())
    }

    fn read_zone(&mut self, reader: &mut Reader<'_>, follows_space: bool) -> Option<()> {
        let name = reader.take_while(usize::MAX, u8::is_ascii_alphabetic);
        if !name.is_empty() {
            return UTC_NAMES.contains(&&name.to_ascii_lowercase()[..]).then_some(());
        }
        let sign = reader.eat(b"+-");
        self.is_west = sign == Some(b'-');
        self.zone[0] = reader.number(usize::MAX).filter(|_| sign.is_some() || follows_space)?.0;
        if reader.eat(b":").is_some() {
            self.zone[1] = reader.number(usize::MAX)?.0;
        }
        Some(())
    }

    fn moment(&self, kind: MomentKind) -> Option<Moment> {
        let ([mut hours, minutes, seconds], [zone_hours, zone_minutes]) = (self.clock, self.zone);
        if self.is_of_twelve {
            hours = Some(hours).filter(|hours| (1..=12).contains(hours))? % 12 + if self.is_afternoon { 12 } else { 0 };
        }
        if hours > 23 || minutes > 59 || seconds > 59 || zone_hours > 15 || zone_minutes > 59 {
            return None;
        }
        // The server takes a month or day of 0 for one that was not given.
        let [year, month, day] = self.date.map(|part| part.unwrap_or(1).max(1));
        let day = if self.date[0].is_some() { calendar::day(year, month, day)? } else { 0 };
        let offset = calendar::clock(zone_hours, zone_minutes, 0) * if self.is_west { -1 } else { 1 };
        Some(Moment { kind, local: day + calendar::clock(hours, minutes, seconds) + self.micros, offset })
    }
}
