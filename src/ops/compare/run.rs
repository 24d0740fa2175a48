//! One run of a comparison.
//!
//! The left side is held, with a digest of each row and of its key. A right row that has the digests of just one left
//! row is equal to it, and both are done with. Only the other rows are opened, sorted and merged. Where the left side
//! does not fit in memory, all rows are. JSON text in a table is hashed as it is written, until that finds too few rows.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, PoisonError, RwLock};

use arrow_buffer::BooleanBuffer;
use rayon::prelude::*;

use super::canon::Canon;
use super::comparison::Comparison;
use super::digests::JsonText;
use super::index::{Index, Partner};
use super::merge::{Merge, Multisets};
use super::prepare::{Digests, Preparer, Sortable};
use crate::column::{Failures, all_or_nothing};
use crate::expr::OwnedInput;
use crate::ops::matching::{Columns, Keyer, LEFT, RIGHT, on_side};
use crate::ops::pipeline;
use crate::ops::spill::ExternalSort;
use crate::{ComparisonSummary, Error, ErrorKind, Expr, Input, Result, Spill};

/// The part of a run that all threads share.
pub(crate) struct Run {
    preparer: Preparer,
    sorts_all: AtomicBool,
    /// Once all of the left side is held.
    index: RwLock<Option<(Arc<Index>, JsonText)>>,
}

/// A batch, with what any thread may find out about it.
pub(crate) struct Examined {
    rows: OwnedInput,
    /// The rows that may have an equal one on the other side. `opened` has the others.
    is_pending: BooleanBuffer,
    opened: Option<Sortable>,
    /// Of the left side's rows.
    digests: Digests,
    /// Of all the right side's rows.
    partners: Vec<Partner>,
}

impl Run {
    /// Without a key, each side's has no parts.
    pub fn new(
        comparison: &Comparison,
        keys: &[Vec<Expr>; 2],
        columns: &[Columns; 2],
        skips_bad_rows: [bool; 2],
    ) -> Result<Self> {
        let keyer = Keyer::new(comparison.config).by(keys, columns, &comparison.names)?;
        let multisets = match (keyer.has_parts(), comparison.allows_repeated_keys) {
            (true, false) => Multisets::None,
            (true, true) => Multisets::OfRepeatedKeys,
            (false, _) if comparison.rules.iter().any(|rule| rule.is_tolerance()) => {
                let cause =
                    "a tolerance needs a key, since without one the whole row is the key, to which it never applies";
                return Err(Error::new(ErrorKind::InvalidExpression, cause));
            }
            (false, _) => Multisets::All,
        };
        let preparer = Preparer::new(Canon::new(comparison, columns), keyer, multisets, skips_bad_rows);
        // Of equal rows the last are left over, however they are spelt, and cells are hashed by their spelling.
        let must_sort =
            multisets == Multisets::All && preparer.canon.compared_pairs().any(|(_, pair)| pair.has_numerals());
        Ok(Self { preparer, sorts_all: AtomicBool::new(must_sort), index: RwLock::default() })
    }

    /// False once all rows are to be sorted.
    pub fn holds_left(&self) -> bool {
        !self.sorts_all.load(Relaxed)
    }

    pub fn examine(&self, side: usize, input: Input<'_>) -> Result<(Examined, Failures)> {
        let rows = input.to_owned();
        let (mut digests, mut is_pending, mut partners) =
            (Digests::default(), BooleanBuffer::new_unset(rows.len()), Vec::new());
        let (index, json_text) = self.index.read().unwrap_or_else(PoisonError::into_inner).clone().unzip();
        if self.holds_left() {
            (digests, is_pending) = self.preparer.digests(side, &rows, json_text.unwrap_or(JsonText::AsWritten))?;
        }
        if let Some(index) = index {
            partners = index.partners(&std::mem::take(&mut digests));
            (!&is_pending).set_indices().for_each(|row| partners[row] = Partner::None);
            is_pending = BooleanBuffer::collect_bool(rows.len(), |row| matches!(partners[row], Partner::Equal(_)));
        }
        let (opened, failures) = self.preparer.sortable(side, &rows, &!&is_pending)?;
        Ok((Examined { rows, is_pending, opened, digests, partners }, failures))
    }

    fn set_index(&self, index: Option<(Arc<Index>, JsonText)>) {
        *self.index.write().unwrap_or_else(PoisonError::into_inner) = index;
    }

    /// Of rows whose digests were made, and which so are not expected to fail.
    fn open(&self, side: usize, rows: &OwnedInput, which: &BooleanBuffer) -> Result<Option<Sortable>> {
        self.preparer
            .sortable(side, rows, which)
            .and_then(all_or_nothing)
            .map_err(|error| on_side(error.without_row(), side))
    }
}

/// What the right side has had of a left row's key.
#[derive(Clone, Copy, Default)]
struct Met {
    has_equal_row: bool,
    has_other_row: bool,
}

/// The part of a run that takes the batches in order.
pub(crate) struct Sides {
    sorts: [ExternalSort; 2],
    /// Left batches, each with the rows that the index has.
    held: Vec<(OwnedInput, BooleanBuffer)>,
    digests: Digests,
    /// How many more bytes may be held.
    room: usize,
    /// For each row of the index.
    met: Vec<Met>,
    rows: usize,
    /// While JSON text is hashed as it is written, the right rows that found no equal one.
    misses: Option<usize>,
}

impl Sides {
    pub fn new(comparison: &Comparison, spill: &Spill) -> Self {
        let sorts = [(); 2].map(|()| Keyer::new(comparison.config).new_sort(spill, false));
        Self {
            sorts,
            held: Vec::new(),
            digests: Digests::default(),
            room: spill.memory() / 4,
            met: Vec::new(),
            rows: 0,
            misses: None,
        }
    }

    #[cfg(feature = "files")]
    pub fn batch_bytes(&self) -> usize {
        self.sorts[LEFT].batch_bytes()
    }

    fn sort(&mut self, side: usize, rows: Option<Sortable>) -> Result<()> {
        rows.map_or(Ok(()), |(rows, keys)| self.sorts[side].push(rows, keys))
    }

    /// All of the left side comes first, and then [`Self::end_left`].
    pub fn push(&mut self, run: &Run, side: usize, batch: Examined) -> Result<()> {
        let Examined { rows, is_pending, opened, digests, partners } = batch;
        self.rows += rows.len();
        self.sort(side, opened)?;
        if side == RIGHT {
            self.count_misses(run, is_pending.len() - is_pending.count_set_bits())?;
            let is_surplus = BooleanBuffer::collect_bool(partners.len(), |row| self.note(partners[row]));
            return self.sort(RIGHT, run.open(RIGHT, &rows, &is_surplus)?);
        } else if is_pending.count_set_bits() == 0 {
            return Ok(());
        }
        let bytes = rows.bytes() + digests.len() * Index::BYTES_A_ROW;
        let fits = bytes <= self.room && self.digests.len() + digests.len() < u32::MAX as usize;
        self.room = if fits { self.room - bytes } else { 0 };
        self.digests.extend(&digests, &is_pending);
        self.held.push((rows, is_pending));
        if fits {
            return Ok(());
        }
        run.sorts_all.store(true, Relaxed);
        self.met = vec![Met::default(); std::mem::take(&mut self.digests).len()];
        self.sort_held(run).map(drop)
    }

    /// True for a row that equals a left one which has its partner already.
    #[inline]
    fn note(&mut self, partner: Partner) -> bool {
        let (Partner::Equal(left) | Partner::Other(left)) = partner else { return false };
        let met = &mut self.met[left as usize];
        let is_equal = partner == Partner::Equal(left);
        let is_surplus = is_equal && met.has_equal_row;
        met.has_other_row |= !is_equal || is_surplus;
        met.has_equal_row |= is_equal;
        is_surplus
    }

    pub fn end_left(&mut self, run: &Run) {
        if run.holds_left() {
            self.met = vec![Met::default(); self.digests.len()];
            run.set_index(Some((Arc::new(Index::new(std::mem::take(&mut self.digests))), JsonText::AsWritten)));
            let canon = &run.preparer.canon;
            let has_json_text = canon.pairs.are_tables && canon.compared_pairs().any(|(_, pair)| pair.is_json_text());
            self.misses = (has_json_text && run.preparer.multisets == Multisets::None).then_some(0);
        }
    }

    /// Hashes the left side again, by value, once opening the rows that missed has cost a good part of that.
    fn count_misses(&mut self, run: &Run, more: usize) -> Result<()> {
        const HELD_ROWS_A_MISS: usize = 32;
        let Some(misses) = self.misses.map(|misses| misses + more) else { return Ok(()) };
        self.misses = (misses <= self.met.len() / HELD_ROWS_A_MISS).then_some(misses);
        if self.misses.is_some() {
            return Ok(());
        }
        let by_value = |(rows, _): &(OwnedInput, _)| run.preparer.digests(LEFT, rows, JsonText::ByValue);
        let of_batches = self.held.par_iter().map(by_value).collect::<Result<Vec<_>>>()?;
        let mut digests = Digests::default();
        of_batches
            .into_iter()
            .zip(&self.held)
            .for_each(|((of_batch, _), (_, is_held))| digests.extend(&of_batch, is_held));
        run.set_index(Some((Arc::new(Index::new(digests)), JsonText::ByValue)));
        Ok(())
    }

    /// Sorts the held rows that are not done with, and gives the number of those that are.
    fn sort_held(&mut self, run: &Run) -> Result<usize> {
        let reports_repeats = run.preparer.multisets == Multisets::None;
        let met = std::mem::take(&mut self.met);
        let is_repeated = |met: Met| reports_repeats && met.has_equal_row && met.has_other_row;
        let is_done = |met: Met| met.has_equal_row && !is_repeated(met);
        let mut later = &met[..];
        let batches = std::mem::take(&mut self.held).into_iter().map(|(rows, is_held)| {
            let own = later.split_off(..is_held.count_set_bits()).unwrap_or_default();
            Ok((rows, is_held, own))
        });
        let open = |(rows, is_held, met): (OwnedInput, BooleanBuffer, &[Met])| {
            let rows_where = |test: &dyn Fn(Met) -> bool| {
                let mut met = met.iter();
                BooleanBuffer::collect_bool(is_held.len(), |row| {
                    is_held.value(row) && met.next().is_some_and(|&met| test(met))
                })
            };
            // The right row that was equal is gone. It only counts, and so the left one stands in for it.
            Ok([
                run.open(LEFT, &rows, &rows_where(&|met| !is_done(met)))?,
                run.open(LEFT, &rows, &rows_where(&is_repeated))?,
            ])
        };
        pipeline::map(batches, open, |[left, right]| self.sort(LEFT, left).and_then(|()| self.sort(RIGHT, right)))?;
        Ok(met.iter().filter(|&&met| is_done(met)).count())
    }

    /// What is left to find, what reports it, and the counts so far.
    pub fn finish(mut self, run: Run) -> Result<(Merge, Arc<Canon>, ComparisonSummary)> {
        run.set_index(None);
        let equal_rows = self.sort_held(&run)?;
        let Preparer { canon, keyer, multisets, .. } = run.preparer;
        if let Some(path) = canon.rules.unmet().filter(|_| self.rows > 0) {
            return Err(Error::new(
                ErrorKind::InvalidExpression,
                format!("no row has {path}, so nothing would be compared there"),
            ));
        }
        let summary =
            ComparisonSummary::new(equal_rows, canon.compared_pairs().filter_map(|(_, pair)| pair.note()).collect());
        Ok((Merge::new(self.sorts, keyer.comparer, multisets, keyer.absent_key())?, canon, summary))
    }
}
