//! The merge of two sorted sides of a comparison.

use std::cmp::Ordering;

use arrow_array::cast::AsArray;
use arrow_array::types::Decimal128Type;

use crate::Result;
use crate::kernel::Comparer;
use crate::ops::matching::{LEFT, RIGHT};
use crate::ops::spill::{Cursor, HeldRow};

/// The columns that are sorted. The last two are JSON text.
pub(super) const DIGEST: usize = 0;
const KEY: usize = 1;
const ROW: usize = 2;

/// Keys and rows are JSON text.
pub(super) enum Finding {
    Only { side: usize, key: Vec<u8> },
    Changed { key: Vec<u8>, rows: [Vec<u8>; 2] },
    RepeatedKey { key: Vec<u8>, counts: [usize; 2] },
    AbsentKey { side: usize, row: Vec<u8> },
}

impl Finding {
    fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Only { key: text, .. }
                | Self::RepeatedKey { key: text, .. }
                | Self::AbsentKey { row: text, .. } => text.len(),
                Self::Changed { key, rows } => key.len() + rows[LEFT].len() + rows[RIGHT].len(),
            }
    }
}

/// What some stretch of the keys shows.
#[derive(Default)]
pub(crate) struct Findings {
    pub(super) list: Vec<Finding>,
    pub(super) equal_rows: usize,
}

/// The rows of one side that have some key.
struct Run {
    first: HeldRow,
    digest: i128,
    len: usize,
}

pub(crate) struct Merge {
    pub(super) cursors: [Cursor; 2],
    pub(super) comparer: Comparer,
    /// `None` for multisets, in which equal rows pair off one by one.
    pub(super) absent_key: Option<Vec<u8>>,
    pub(super) batch_bytes: usize,
    /// The one whose rows are being passed.
    pub(super) key: Vec<u8>,
}

impl Merge {
    fn take_run(&mut self, side: usize) -> Result<Option<Run>> {
        let cursor = &mut self.cursors[side];
        let (Some(first), Some((part, row))) = (cursor.hold(), cursor.place()) else { return Ok(None) };
        let mut run =
            Run { first, digest: part.rows.column(DIGEST).as_primitive::<Decimal128Type>().value(row), len: 1 };
        cursor.advance()?;
        let counts_repeats = self.absent_key.as_ref().is_some_and(|absent| *absent != self.key);
        while counts_repeats && cursor.key() == Some(&self.key) {
            run.len += 1;
            cursor.advance()?;
        }
        Ok(Some(run))
    }

    /// False at the end.
    fn step(&mut self, findings: &mut Findings) -> Result<bool> {
        let (standing, key) = match self.cursors.each_ref().map(Cursor::key) {
            [None, None] => return Ok(false),
            [Some(left), None] => (Ordering::Less, left),
            [None, Some(right)] => (Ordering::Greater, right),
            [Some(left), Some(right)] => match self.comparer.compare(left, right) {
                Ordering::Greater => (Ordering::Greater, right),
                standing => (standing, left),
            },
        };
        self.key.clear();
        self.key.extend_from_slice(key);
        let is_absent = self.absent_key.as_ref() == Some(&self.key);
        let left = if standing.is_le() { self.take_run(LEFT)? } else { None };
        let right = if standing.is_gt() || (standing.is_eq() && !is_absent) { self.take_run(RIGHT)? } else { None };
        let counts = [&left, &right].map(|run| run.as_ref().map_or(0, |run| run.len));
        let (side, run) = match (&left, &right) {
            (Some(left), Some(right)) if counts == [1, 1] && left.digest == right.digest => {
                findings.equal_rows += 1;
                return Ok(true);
            }
            (Some(left), _) => (LEFT, left),
            (_, Some(right)) => (RIGHT, right),
            (None, None) => return Ok(false),
        };
        let key = run.first.bytes(KEY).to_vec();
        findings.list.push(match (counts, &right) {
            _ if is_absent => Finding::AbsentKey { side, row: run.first.bytes(ROW).to_vec() },
            ([1, 1], Some(right)) => {
                Finding::Changed { key, rows: [run, right].map(|run| run.first.bytes(ROW).to_vec()) }
            }
            ([1, 0] | [0, 1], _) => Finding::Only { side, key },
            _ => Finding::RepeatedKey { key, counts },
        });
        Ok(true)
    }

    fn next_findings(&mut self) -> Result<Option<Findings>> {
        let (mut findings, mut bytes, mut counted) = (Findings::default(), 0, 0);
        while bytes < self.batch_bytes && self.step(&mut findings)? {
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
