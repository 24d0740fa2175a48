//! The rows of the left side by the digests of their keys.

use super::prepare::Digests;
use crate::simd::memory::{self, prefetch};

/// How many rows ahead a slot is asked for, so that the waits for memory overlap.
const AHEAD: usize = 16;
/// In a slot, beside a row's number from 1 and some bits of its key.
const IS_REPEATED: u64 = 1 << 32;
const KEY_BITS: u64 = !0 << 33;

pub(super) struct Index {
    rows: Vec<Digests>,
    /// Their number is a power of two. An empty one is 0.
    slots: Vec<u64>,
}

/// What the left side has for a right row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Partner {
    /// It has the key in no row, or in several.
    None,
    Equal(u32),
    /// The one row with the key has another digest.
    Other(u32),
}

impl Index {
    /// What it takes for a row, at most.
    pub const BYTES_A_ROW: usize = 2 * size_of::<Digests>() + 3 * size_of::<u64>();

    /// There are fewer rows than `u32::MAX`.
    pub fn new(rows: Vec<Digests>) -> Self {
        let mut index = Self { slots: memory::zeroed((rows.len() + rows.len() / 2 + 1).next_power_of_two()), rows };
        for row in 0..index.rows.len() {
            index.prefetch_slot(index.rows.get(row + AHEAD));
            let key = index.rows[row].key;
            let at = index.slot_of(key);
            index.slots[at] |=
                if index.slots[at] == 0 { key as u64 & KEY_BITS | (row as u64 + 1) } else { IS_REPEATED };
        }
        index
    }

    #[inline]
    fn first_slot(&self, key: u128) -> usize {
        (key >> 64) as usize & (self.slots.len() - 1)
    }

    #[inline]
    fn prefetch_slot(&self, digests: Option<&Digests>) {
        if let Some(digests) = digests {
            prefetch(&self.slots, self.first_slot(digests.key));
        }
    }

    /// The first that is empty, or that `is_wanted` of those that may be the key's.
    #[inline]
    fn find(&self, key: u128, is_wanted: impl Fn(usize) -> bool) -> usize {
        let mut at = self.first_slot(key);
        while self.slots[at] != 0
            && !((self.slots[at] ^ key as u64) & KEY_BITS == 0 && is_wanted(self.slots[at] as u32 as usize - 1))
        {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    #[inline]
    fn slot_of(&self, key: u128) -> usize {
        self.find(key, |row| self.rows[row].key == key)
    }

    pub fn partners(&self, others: &[Digests]) -> Vec<Partner> {
        let partner = |(row, other): (usize, &Digests)| {
            self.prefetch_slot(others.get(row + 2 * AHEAD));
            if let Some(coming) = others.get(row + AHEAD) {
                prefetch(&self.rows, (self.slots[self.find(coming.key, |_| true)] as u32).wrapping_sub(1) as usize);
            }
            let slot = self.slots[self.slot_of(other.key)];
            match (slot as u32).checked_sub(1).filter(|_| slot & IS_REPEATED == 0) {
                Some(left) if self.rows[left as usize].row == other.row => Partner::Equal(left),
                Some(left) => Partner::Other(left),
                None => Partner::None,
            }
        };
        others.iter().enumerate().map(partner).collect()
    }
}
