//! The rows of the left side by the hashes of their keys.
//!
//! Two keys may pass for one here. That only sends their rows to be opened, since a row's digest covers its key.

use super::prepare::Digests;
use crate::simd::memory::{self, prefetch};

/// How many rows ahead a slot is asked for, so that the waits for memory overlap.
const AHEAD: usize = 16;
/// In a slot, beside a row's number from 1 and some bits of its key.
const IS_REPEATED: u64 = 1 << 32;
const KEY_BITS: u64 = !0 << 33;

pub(super) struct Index {
    rows: Vec<u128>,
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
    pub const BYTES_A_ROW: usize = 2 * (size_of::<u64>() + size_of::<u128>()) + 3 * size_of::<u64>();

    /// There are fewer rows than `u32::MAX`.
    pub fn new(Digests { keys, rows }: Digests) -> Self {
        let mut index = Self { slots: memory::zeroed((rows.len() + rows.len() / 2 + 1).next_power_of_two()), rows };
        // A page that is read before it is written is faulted in twice.
        index.slots.iter_mut().step_by(512).for_each(|slot| *slot = std::hint::black_box(0));
        for (row, &key) in keys.iter().enumerate() {
            index.prefetch_slot(keys.get(row + AHEAD));
            let at = index.slot_of(key);
            index.slots[at] |= if index.slots[at] == 0 { key & KEY_BITS | (row as u64 + 1) } else { IS_REPEATED };
        }
        index
    }

    #[inline]
    fn prefetch_slot(&self, key: Option<&u64>) {
        if let Some(&key) = key {
            prefetch(&self.slots, key as usize & (self.slots.len() - 1));
        }
    }

    /// The first that is empty or has the key's bits.
    #[inline]
    fn slot_of(&self, key: u64) -> usize {
        let last = self.slots.len() - 1;
        let mut at = key as usize & last;
        while self.slots[at] != 0 && (self.slots[at] ^ key) & KEY_BITS != 0 {
            at = (at + 1) & last;
        }
        at
    }

    pub fn partners(&self, others: &Digests) -> Vec<Partner> {
        let only_row = |(row, &key): (usize, &u64)| {
            self.prefetch_slot(others.keys.get(row + AHEAD));
            let slot = self.slots[self.slot_of(key)];
            (slot as u32).checked_sub(1).filter(|_| slot & IS_REPEATED == 0)
        };
        let lefts: Vec<_> = others.keys.iter().enumerate().map(only_row).collect();
        let partner = |(row, (&left, &digest)): (usize, (&Option<u32>, &u128))| {
            if let Some(&Some(coming)) = lefts.get(row + AHEAD) {
                prefetch(&self.rows, coming as usize);
            }
            match left {
                Some(left) if self.rows[left as usize] == digest => Partner::Equal(left),
                Some(left) => Partner::Other(left),
                None => Partner::None,
            }
        };
        lefts.iter().zip(&others.rows).enumerate().map(partner).collect()
    }
}
