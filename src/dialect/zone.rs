//! The zone of times that name none.

use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TimeZone {
    /// In seconds east of UTC.
    Offset(i32),
    #[cfg(feature = "sql")]
    Named(&'static named::Zone),
}

impl Default for TimeZone {
    fn default() -> Self {
        Self::UTC
    }
}

impl TimeZone {
    pub const UTC: Self = Self::Offset(0);

    /// `UTC`, an offset such as `+05:30`, or a name such as `Europe/Paris`.
    pub fn named(name: &str) -> Result<Self> {
        let zone = match offset(name.as_bytes()) {
            Some(seconds) => Some(Self::Offset(seconds)),
            #[cfg(feature = "sql")]
            None => named::Zone::find(name).map(Self::Named),
            #[cfg(not(feature = "sql"))]
            None => None,
        };
        let expected =
            if cfg!(feature = "sql") { "a name such as Europe/Paris" } else { "a name, with the feature `sql`" };
        zone.ok_or_else(|| {
            Error::argument(format!("unknown time zone {name:?}; expected an offset such as +05:30, or {expected}"))
        })
    }

    /// Its offset at so many seconds from 1970 in UTC.
    #[cfg_attr(not(feature = "sql"), allow(unused_variables))]
    pub fn offset_at(self, instant: i64) -> i32 {
        match self {
            Self::Offset(seconds) => seconds,
            #[cfg(feature = "sql")]
            Self::Named(zone) => zone.offset_at(instant),
        }
    }

    /// Its offset when its clocks show so many seconds from 1970.
    #[cfg_attr(not(feature = "sql"), allow(unused_variables))]
    pub fn offset_on_clock(self, shown: i64) -> i32 {
        match self {
            Self::Offset(seconds) => seconds,
            #[cfg(feature = "sql")]
            Self::Named(zone) => zone.offset_on_clock(shown),
        }
    }

    /// What its clocks show at an instant. Both are in microseconds.
    pub fn to_clock(self, instant: i64) -> i64 {
        instant.saturating_add(i64::from(self.offset_at(instant.div_euclid(1_000_000))) * 1_000_000)
    }

    /// The reverse of [`Self::to_clock`].
    pub fn to_instant(self, shown: i64) -> i64 {
        shown.saturating_sub(i64::from(self.offset_on_clock(shown.div_euclid(1_000_000))) * 1_000_000)
    }
}

/// `Z`, `UTC`, or a sign with hours, and perhaps minutes and seconds. In seconds.
pub(crate) fn offset(text: &[u8]) -> Option<i32> {
    let (sign, mut rest) = match text {
        [b'+', rest @ ..] => (1, rest),
        [b'-', rest @ ..] => (-1, rest),
        _ => return (text.eq_ignore_ascii_case(b"z") || text.eq_ignore_ascii_case(b"utc")).then_some(0),
    };
    let mut seconds = 0;
    for (unit, limit) in [(3600, 24), (60, 60), (1, 60)] {
        let (count, after) = match rest {
            [tens @ b'0'..=b'9', ones @ b'0'..=b'9', after @ ..] => (10 * (tens - b'0') + (ones - b'0'), after),
            [ones @ b'0'..=b'9', after @ ..] if unit == 3600 => (ones - b'0', after),
            _ => return None,
        };
        seconds += unit * i32::from(Some(count).filter(|&count| count < limit)?);
        if after.is_empty() {
            return Some(sign * seconds);
        }
        rest = after.strip_prefix(b":").unwrap_or(after);
    }
    None
}

#[cfg(feature = "sql")]
mod named {
    use std::sync::{Mutex, PoisonError};

    use jiff::Timestamp;
    use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

    /// There is one for each name, for as long as the program runs.
    #[derive(Debug, PartialEq, Eq)]
    pub(crate) struct Zone(TimeZone);

    impl std::hash::Hash for Zone {
        fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
            self.0.iana_name().hash(state);
        }
    }

    fn nearest(seconds: i64) -> Timestamp {
        Timestamp::from_second(seconds).unwrap_or(if seconds < 0 { Timestamp::MIN } else { Timestamp::MAX })
    }

    impl Zone {
        pub fn find(name: &str) -> Option<&'static Self> {
            static ZONES: Mutex<Vec<&Zone>> = Mutex::new(Vec::new());
            let zone = Self(TimeZone::get(name).ok().filter(|zone| !zone.is_unknown())?);
            let mut zones = ZONES.lock().unwrap_or_else(PoisonError::into_inner);
            if !zones.contains(&&zone) {
                zones.push(Box::leak(Box::new(Self(zone.0.clone()))));
            }
            zones.iter().copied().find(|known| **known == zone)
        }

        pub fn offset_at(&self, instant: i64) -> i32 {
            self.0.to_offset(nearest(instant)).seconds()
        }

        /// A time that the clocks skip or repeat is the later instant, as in PostgreSQL.
        pub fn offset_on_clock(&self, shown: i64) -> i32 {
            match self.0.to_ambiguous_timestamp(Offset::UTC.to_datetime(nearest(shown))).offset() {
                AmbiguousOffset::Unambiguous { offset } => offset.seconds(),
                AmbiguousOffset::Gap { before, .. } => before.seconds(),
                AmbiguousOffset::Fold { after, .. } => after.seconds(),
            }
        }
    }
}
