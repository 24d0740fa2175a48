//! MySQL's dates with a zero month or day. Each is held as a day that no calendar date of MySQL's has.

const FIRST_ZERO_DATE: i64 = -100_000_000;
const MONTHS: i64 = 13;
const DAYS: i64 = 32;

/// The day that stands for it.
pub(super) fn zero_date(year: i64, month: i64, day: i64) -> Option<i64> {
    ((0..10_000).contains(&year) && month < MONTHS && day < DAYS)
        .then_some(FIRST_ZERO_DATE + (year * MONTHS + month) * DAYS + day)
}

pub(crate) fn is_zero_date(days: i128) -> bool {
    (0..(10_000 * MONTHS * DAYS).into()).contains(&(days - i128::from(FIRST_ZERO_DATE)))
}

/// The year, month and day for which a day stands.
pub(super) fn parts_of_zero_date(days: i64) -> [i64; 3] {
    let packed = days - FIRST_ZERO_DATE;
    [packed / DAYS / MONTHS, packed / DAYS % MONTHS, packed % DAYS]
}
