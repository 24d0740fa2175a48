//! The merge of two sorted sides of a comparison.

use std::cmp::Ordering;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, UInt64Type};

use crate::Result;
use crate::kernel::Comparer;
use crate::ops::matching::{LEFT, RIGHT};
use crate::ops::spill::{Cursor, ExternalSort, HeldRow, Part};

/// The columns that are sorted. The last two are JSON text.
const DIGEST: usize = 0;
/// How much of the sort key is that of the key. The rest is that of the row.
const KEY_LEN: usize = 1;
const KEY: usize = 2;
const ROW: usize = 3;

/// Keys and rows are JSON text.
pub(super) enum Finding {
    /// With the row, if that has no key.
    Only {
        side: usize,
        key: Vec<u8>,
        row: Option<Vec<u8>>,
    },
    /// Two rows that may differ.
    Matched {
        key: Vec<u8>,
        rows: [Vec<u8>; 2],
    },
    RepeatedKey {
        key: Vec<u8>,
        counts: [usize; 2],
    },
    AbsentKey {
        side: usize,
        row: Vec<u8>,
    },
}

impl Finding {
    fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Only { key, row, .. } => key.len() + row.as_ref().map_or(0, Vec::len),
                Self::RepeatedKey { key: text, .. } | Self::AbsentKey { row: text, .. } => text.len(),
                Self::Matched { key, rows } => key.len() + rows[LEFT].len() + rows[RIGHT].len(),
            }
    }
}

/// What some stretch of the keys shows.
#[derive(Default)]
pub(crate) struct Findings {
    pub(super) list: Vec<Finding>,
    pub(super) equal_rows: usize,
    pub(super) keys_are_rows: bool,
}

/// Which rows are multisets, in which equal ones pair off one by one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Multisets {
    None,
    OfRepeatedKeys,
    /// There is no key.
    All,
}

struct Row {
    held: HeldRow,
    part: Arc<Part>,
    index: usize,
}

fn key_in(part: &Part, index: usize) -> &[u8] {
    &part.keys.value(index)[..part.rows.column(KEY_LEN).as_primitive::<UInt64Type>().value(index) as usize]
}

impl Row {
    fn key(&self) -> &[u8] {
        key_in(&self.part, self.index)
    }

    fn digest(&self) -> i128 {
        self.part.rows.column(DIGEST).as_primitive::<Decimal128Type>().value(self.index)
    }

    fn text(&self, column: usize) -> Vec<u8> {
        self.held.bytes(column).to_vec()
    }
}

/// Sorted rows, with a view of the one after the first.
struct Queue {
    first: Option<Row>,
    rest: Cursor,
}

impl Queue {
    fn new(sort: ExternalSort) -> Result<Self> {
        let mut queue = Self { first: None, rest: Cursor::new(sort.finish()?, KEY_LEN + 1)? };
        queue.pop()?;
        Ok(queue)
    }

    fn pop(&mut self) -> Result<Option<Row>> {
        let next = self.rest.hold().zip(self.rest.place()).map(|(held, (part, index))| Row {
            held,
            part: part.clone(),
            index,
        });
        if next.is_some() {
            self.rest.advance()?;
        }
        Ok(std::mem::replace(&mut self.first, next))
    }

    fn starts_with(&self, key: &[u8]) -> bool {
        self.first.as_ref().is_some_and(|first| first.key() == key)
    }

    fn repeats(&self, key: &[u8]) -> bool {
        self.rest.place().is_some_and(|(part, index)| key_in(part, index) == key)
    }
}

pub(crate) struct Merge {
    queues: [Queue; 2],
    comparer: Comparer,
    multisets: Multisets,
    absent_key: Vec<u8>,
    batch_bytes: usize,
    /// That of the last step.
    key: Vec<u8>,
}

impl Merge {
    pub(super) fn new(
        sorts: [ExternalSort; 2],
        comparer: Comparer,
        multisets: Multisets,
        absent_key: Vec<u8>,
    ) -> Result<Self> {
        let [left, right] = sorts;
        let batch_bytes = left.batch_bytes();
        Ok(Self {
            queues: [Queue::new(left)?, Queue::new(right)?],
            comparer,
            multisets,
            absent_key,
            batch_bytes,
            key: Vec::new(),
        })
    }

    /// False at the end.
    fn step(&mut self, findings: &mut Findings) -> Result<bool> {
        let (standing, least) = match self.queues.each_ref().map(|queue| queue.first.as_ref()) {
            [None, None] => return Ok(false),
            [Some(left), None] => (Ordering::Less, left),
            [None, Some(right)] => (Ordering::Greater, right),
            [Some(left), Some(right)] => {
                let standing =
                    self.comparer.compare(left.part.keys.value(left.index), right.part.keys.value(right.index));
                (standing, if standing.is_gt() { right } else { left })
            }
        };
        let was_met = self.key == least.key();
        least.key().clone_into(&mut self.key);
        let is_absent = self.multisets != Multisets::All && self.key == self.absent_key;
        let is_multiset = match self.multisets {
            Multisets::None => false,
            Multisets::OfRepeatedKeys => {
                is_absent || was_met || self.queues.iter().any(|queue| queue.repeats(&self.key))
            }
            Multisets::All => true,
        };
        let is_taken = match (is_multiset, is_absent) {
            (true, _) => [standing.is_le(), standing.is_ge()],
            (false, true) => [standing.is_le(), standing.is_gt()],
            (false, false) => self.queues.each_ref().map(|queue| queue.starts_with(&self.key)),
        };
        let (mut rows, mut counts) = ([None, None], [0; 2]);
        for side in [LEFT, RIGHT].into_iter().filter(|&side| is_taken[side]) {
            (rows[side], counts[side]) = (self.queues[side].pop()?, 1);
            while !is_multiset && !is_absent && self.queues[side].starts_with(&self.key) {
                self.queues[side].pop()?;
                counts[side] += 1;
            }
        }
        let side = if is_taken[LEFT] { LEFT } else { RIGHT };
        let Some(row) = &rows[side] else { return Ok(false) };
        findings.list.push(match (&rows, counts) {
            ([Some(left), Some(right)], [1, 1]) if left.digest() == right.digest() => {
                findings.equal_rows += 1;
                return Ok(true);
            }
            ([Some(left), Some(right)], [1, 1]) => {
                Finding::Matched { key: row.text(KEY), rows: [left.text(ROW), right.text(ROW)] }
            }
            _ if is_absent && !is_multiset => Finding::AbsentKey { side, row: row.text(ROW) },
            (_, [1, 0] | [0, 1]) => Finding::Only { side, key: row.text(KEY), row: is_absent.then(|| row.text(ROW)) },
            _ => Finding::RepeatedKey { key: row.text(KEY), counts },
        });
        Ok(true)
    }

    fn next_findings(&mut self) -> Result<Option<Findings>> {
        let mut findings = Findings { keys_are_rows: self.multisets == Multisets::All, ..Findings::default() };
        let (mut bytes, mut counted) = (0, 0);
        // Two lone rows stay together, however large.
        while (bytes < self.batch_bytes || counted < 2) && self.step(&mut findings)? {
            bytes += findings.list[counted..].iter().map(Finding::bytes).sum::<usize>();
            counted = findings.list.len();
        }
        Ok((findings.equal_rows + counted > 0).then_some(findings))
    }
}

impl Iterator for Merge {
    type Item = Result<Findings>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_findings().transpose()
    }
}
