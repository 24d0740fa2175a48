//! Which rows of a vector hold the very same value, so that work on it is done once.

use std::ops::Range;

use arrow_buffer::NullBuffer;

use super::values::{Dictionary, Vector};
use crate::kernel::leaders::{BytesHasher, Rows, leaders, number_groups};

/// Sets of rows, numbered from 0 in order of first appearance.
pub(crate) struct Partition {
    pub set_of_row: Vec<u32>,
    pub first_rows: Vec<u32>,
}

impl Partition {
    pub fn of_rows(rows: &impl Rows) -> Self {
        let mut set_of_row = leaders(rows);
        let leads = |&(row, leader): &(u32, &u32)| row == *leader;
        let first_rows = (0..).zip(&set_of_row).filter(leads).map(|(row, _)| row).collect();
        number_groups(&mut set_of_row);
        Self { set_of_row, first_rows }
    }

    /// With the sets joined that `coarser`, whose rows they are, has together.
    pub fn joined(mut self, coarser: &Self) -> Self {
        if coarser.first_rows.len() < self.first_rows.len() {
            self.set_of_row.iter_mut().for_each(|set| *set = coarser.set_of_row[*set as usize]);
            self.first_rows = coarser.first_rows.iter().map(|&set| self.first_rows[set as usize]).collect();
        }
        self
    }

    /// For rows that are told apart by a number below `count`.
    fn of_slots(count: usize, slots: impl Iterator<Item = usize>) -> Self {
        let mut set_of_slot = vec![u32::MAX; count];
        let mut first_rows = Vec::new();
        let set_of = |(row, slot): (usize, usize)| {
            if set_of_slot[slot] == u32::MAX {
                set_of_slot[slot] = first_rows.len() as u32;
                first_rows.push(row as u32);
            }
            set_of_slot[slot]
        };
        Self { set_of_row: slots.enumerate().map(set_of).collect(), first_rows }
    }
}

/// Values of a fixed width, told apart by their bytes.
struct Bits<F> {
    len: usize,
    bytes_of: F,
}

impl<const WIDTH: usize, F: Fn(usize) -> [u8; WIDTH] + Sync> Rows for Bits<F> {
    fn count(&self) -> usize {
        self.len
    }

    fn hash(&self, rows: Range<usize>, hasher: &BytesHasher, hashes: &mut [u32]) {
        rows.zip(hashes).for_each(|(row, hash)| *hash = hasher.hash(&(self.bytes_of)(row)));
    }

    #[inline(always)]
    fn are_equal(&self, earlier: usize, later: usize) -> bool {
        (self.bytes_of)(earlier) == (self.bytes_of)(later)
    }
}

/// Rows of which some are absent, whatever they hold.
struct WithNulls<'r, R>(&'r R, NullBuffer);

impl<R: Rows> Rows for WithNulls<'_, R> {
    fn count(&self) -> usize {
        self.0.count()
    }

    fn hash(&self, rows: Range<usize>, hasher: &BytesHasher, hashes: &mut [u32]) {
        self.0.hash(rows.clone(), hasher, hashes);
        rows.zip(hashes).filter(|(row, _)| self.1.is_null(*row)).for_each(|(_, hash)| *hash = 0);
    }

    #[inline(always)]
    fn are_equal(&self, earlier: usize, later: usize) -> bool {
        match (self.1.is_valid(earlier), self.1.is_valid(later)) {
            (true, true) => self.0.are_equal(earlier, later),
            (first, second) => first == second,
        }
    }
}

impl Vector {
    /// Rows in one set are the same, but two sets may be equal too. `None` for JSON, which has kernels of its own.
    pub fn same_rows(&self, len: usize) -> Option<Partition> {
        u32::try_from(len).ok()?;
        let nulls = || self.nulls(len).filter(|nulls| nulls.null_count() > 0);
        Some(match self {
            Self::Json(_) => return None,
            Self::Scalar(_) => Partition::of_slots(1, std::iter::repeat_n(0, len)),
            Self::Truths(mask) => Partition::of_slots(4, mask.iter().map(|truth| truth as usize)),
            Self::Dictionary(Dictionary { keys, value_count, .. }) => {
                Partition::of_slots(*value_count, keys.iter().map(|&key| key as usize))
            }
            Self::Integers(ints) | Self::Times(_, ints) => of_integers(ints.values(), nulls()),
            Self::Doubles(doubles) => of_bits(len, nulls(), |row| doubles.value(row).to_le_bytes()),
            Self::Decimals(decimals) => of_bits(len, nulls(), |row| {
                let mut bytes = [decimals.scales[row]; 17];
                bytes[..16].copy_from_slice(&decimals.units[row].to_le_bytes());
                bytes
            }),
            Self::Texts(texts) => with_nulls(texts, nulls()),
        })
    }
}

fn of_integers(ints: &[i64], nulls: Option<NullBuffer>) -> Partition {
    let (least, most) = ints.iter().fold((i64::MAX, i64::MIN), |(least, most), &int| (least.min(int), most.max(int)));
    let span = most.abs_diff(least);
    if span >= 4 * ints.len() as u64 {
        return of_bits(ints.len(), nulls, |row| ints[row].to_le_bytes());
    }
    let slots = ints.iter().map(|int| int.abs_diff(least) as usize + 1);
    match nulls {
        None => Partition::of_slots(span as usize + 2, slots),
        Some(nulls) => Partition::of_slots(
            span as usize + 2,
            slots.zip(&nulls).map(|(slot, is_valid)| slot * usize::from(is_valid)),
        ),
    }
}

fn of_bits<const WIDTH: usize>(
    len: usize,
    nulls: Option<NullBuffer>,
    bytes_of: impl Fn(usize) -> [u8; WIDTH] + Sync,
) -> Partition {
    with_nulls(&Bits { len, bytes_of }, nulls)
}

fn with_nulls(rows: &impl Rows, nulls: Option<NullBuffer>) -> Partition {
    nulls.map_or_else(|| Partition::of_rows(rows), |nulls| Partition::of_rows(&WithNulls(rows, nulls)))
}
