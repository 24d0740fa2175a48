//! The answers of a predicate, one a row, and their logic.

use arrow_array::{Array, BooleanArray};
use arrow_buffer::{BooleanBuffer, NullBuffer};

use crate::{JsonArray, Op, Truth, Value, parallel};

/// One [`Truth`] a row. Unlike a `BooleanArray`, it keeps Couchbase's NULL and MISSING apart.
///
/// ```
/// # use jsonord::*;
/// let column = JsonArray::from_json([Some("1"), Some("null"), None], Dialect::Couchbase)?;
/// let mask = compare(&column, Op::Eq, &JsonScalar::from(1), Dialect::Couchbase)?;
/// assert!(mask.iter().eq([Truth::True, Truth::Null, Truth::Absent]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mask {
    /// Clear wherever the answer is not true.
    pub(crate) holds: BooleanBuffer,
    /// Where the answer is true or false; everywhere if `None`.
    pub(crate) decided: Option<BooleanBuffer>,
    /// Where the answer is NULL; nowhere if `None`.
    pub(crate) null: Option<BooleanBuffer>,
}

impl Mask {
    /// The number of rows.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_iter([1, 2]);
    /// assert_eq!(compare(&column, Op::Eq, &column, Dialect::Mysql8)?.len(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn len(&self) -> usize {
        self.holds.len()
    }

    /// Whether there are no rows.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_iter([0; 0]);
    /// assert!(compare(&column, Op::Eq, &column, Dialect::Mysql8)?.is_empty());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn is_empty(&self) -> bool {
        self.holds.is_empty()
    }

    /// The answer for `row`.
    ///
    /// # Panics
    /// If `row` is past the end.
    ///
    /// ```
    /// # use jsonord::*;
    /// let mask = compare(&JsonScalar::ABSENT, Op::Eq, &JsonScalar::from(1), Dialect::Mysql8)?;
    /// assert_eq!(mask.truth(0), Truth::Absent);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn truth(&self, row: usize) -> Truth {
        if self.decided.as_ref().is_none_or(|decided| decided.value(row)) {
            self.holds.value(row).into()
        } else if self.null.as_ref().is_some_and(|null| null.value(row)) {
            Truth::Null
        } else {
            Truth::Absent
        }
    }

    /// The answers in order.
    ///
    /// ```
    /// # use jsonord::*;
    /// let mask = compare(&JsonArray::from_iter([1, 2]), Op::Gt, &JsonScalar::from(1), Dialect::Mysql8)?;
    /// assert!(mask.iter().eq([Truth::False, Truth::True]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Truth> {
        (0..self.len()).map(|row| self.truth(row))
    }

    /// The mask for Arrow's `filter`: null wherever the answer is neither true nor false.
    ///
    /// ```
    /// # use jsonord::*;
    /// let mask = compare(&JsonArray::from_iter([1, 2]), Op::Gt, &JsonScalar::from(1), Dialect::Mysql8)?;
    /// assert_eq!(mask.to_boolean().true_count(), 1);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_boolean(&self) -> BooleanArray {
        BooleanArray::new(self.holds.clone(), self.decided.clone().map(NullBuffer::new))
    }

    pub(crate) fn of_bits(holds: BooleanBuffer) -> Self {
        Self { holds, decided: None, null: None }
    }

    pub(crate) fn of_booleans(booleans: &BooleanArray) -> Self {
        Self::of_bits(booleans.values().clone()).only_in(booleans.nulls().map(NullBuffer::inner))
    }

    /// A comparison's answers, from what it says of the values and from which rows have one.
    pub(crate) fn of_pairs(holds: BooleanBuffer, op: Op, nulls: [Option<NullBuffer>; 2]) -> Self {
        let Some(both) = NullBuffer::union(nulls[0].as_ref(), nulls[1].as_ref()) else { return Self::of_bits(holds) };
        let both = both.inner();
        if !op.is_null_safe() {
            return Self::of_bits(holds).only_in(Some(both));
        }
        let [left, right] =
            nulls.map(|nulls| nulls.map_or_else(|| BooleanBuffer::new_set(both.len()), NullBuffer::into_inner));
        let either = &left | &right;
        let with_absent = if op == Op::Distinct { &either ^ both } else { !&either };
        Self::of_bits(&(&holds & both) | &with_absent)
    }

    /// Absent outside `rows`.
    pub(crate) fn only_in(self, rows: Option<&BooleanBuffer>) -> Self {
        let Some(rows) = rows else { return self };
        let decided = self.decided.map_or_else(|| rows.clone(), |decided| &decided & rows);
        Self { holds: &self.holds & rows, decided: Some(decided), null: self.null.map(|null| &null & rows) }
    }

    pub(crate) fn take(&self, rows: &[u32]) -> Self {
        let plane = |bits: &BooleanBuffer| gather_bits(bits, rows);
        Self {
            holds: plane(&self.holds),
            decided: self.decided.as_ref().map(plane),
            null: self.null.as_ref().map(plane),
        }
    }

    pub(crate) fn to_json(&self) -> JsonArray {
        JsonArray::from_values(self.len(), |row| match self.truth(row) {
            Truth::Absent => None,
            Truth::Null => Some(Value::NULL),
            truth => Some(Value::boolean(truth == Truth::True)),
        })
    }

    pub(crate) fn from_fn(len: usize, truth: impl Fn(usize) -> Truth + Sync + Send) -> Self {
        Self::from_truths(
            &parallel::map_ranges(len, parallel::HEAVY, |rows| rows.map(&truth).collect::<Vec<_>>()).concat(),
        )
    }

    pub(crate) fn from_truths(truths: &[Truth]) -> Self {
        let plane = |wanted| BooleanBuffer::collect_bool(truths.len(), |row| truths[row] == wanted);
        Self::from_planes(plane(Truth::True), &plane(Truth::False), plane(Truth::Null))
    }

    pub(crate) fn from_planes(holds: BooleanBuffer, fails: &BooleanBuffer, null: BooleanBuffer) -> Self {
        let decided = Some(&holds | fails).filter(|decided| decided.count_set_bits() < decided.len());
        Self { holds, decided, null: Some(null).filter(|null| null.count_set_bits() > 0) }
    }

    pub(crate) fn fails(&self) -> BooleanBuffer {
        self.decided.as_ref().map_or_else(|| !&self.holds, |decided| decided ^ &self.holds)
    }

    pub(crate) fn nulls(&self) -> BooleanBuffer {
        self.null.clone().unwrap_or_else(|| BooleanBuffer::new_unset(self.len()))
    }

    fn absents(&self) -> BooleanBuffer {
        self.decided
            .as_ref()
            .map_or_else(|| BooleanBuffer::new_unset(self.len()), |decided| !&(decided | &self.nulls()))
    }

    pub(crate) fn not(&self) -> Self {
        Self { holds: self.fails(), ..self.clone() }
    }

    /// False beats absent, which beats NULL, which beats true.
    pub(crate) fn and(&self, other: &Self) -> Self {
        if self.decided.is_none() && other.decided.is_none() {
            return Self::of_bits(&self.holds & &other.holds);
        }
        let fails = &self.fails() | &other.fails();
        let beaten = &fails | &(&self.absents() | &other.absents());
        Self::from_planes(&self.holds & &other.holds, &fails, &(&self.nulls() | &other.nulls()) & &!&beaten)
    }

    /// True beats NULL, which beats absent, which beats false.
    pub(crate) fn or(&self, other: &Self) -> Self {
        if self.decided.is_none() && other.decided.is_none() {
            return Self::of_bits(&self.holds | &other.holds);
        }
        let holds = &self.holds | &other.holds;
        let null = &(&self.nulls() | &other.nulls()) & &!&holds;
        Self::from_planes(holds, &(&self.fails() & &other.fails()), null)
    }

    /// Couchbase's `between`: absent beats NULL, which beats false.
    pub(crate) fn and_if_decided(&self, other: &Self) -> Self {
        let absent = &self.absents() | &other.absents();
        let null = &(&self.nulls() | &other.nulls()) & &!&absent;
        let fails = &(&self.fails() | &other.fails()) & &!&(&absent | &null);
        Self::from_planes(&self.holds & &other.holds, &fails, null)
    }
}

pub(crate) fn gather_bits(bits: &BooleanBuffer, rows: &[u32]) -> BooleanBuffer {
    BooleanBuffer::collect_bool(rows.len(), |nth| bits.value(rows[nth] as usize))
}
