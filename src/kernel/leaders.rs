//! For each row, the first row that equals it: its *leader*. A hash table finds them.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use foldhash::fast::RandomState;

use crate::parallel;
use crate::simd::memory::{self, prefetch};

/// Rows that are hashed before any is looked up, so that their slots are on their way to the cache.
const BLOCK: usize = 128;
const MAX_SHARES: usize = 16;

/// Rows that can be hashed and told apart.
pub(crate) trait Rows: Sync {
    fn count(&self) -> usize;

    /// Equal rows must hash alike.
    fn hash(&self, rows: Range<usize>, hasher: &BytesHasher, hashes: &mut [u32]);

    fn are_equal(&self, earlier: usize, later: usize) -> bool;
}

/// Its seed is random, so that no input is slow on purpose.
#[derive(Default)]
pub(crate) struct BytesHasher(RandomState);

impl BytesHasher {
    #[inline(always)]
    pub fn hash(&self, bytes: &[u8]) -> u32 {
        let mut hasher = self.0.build_hasher();
        hasher.write(bytes);
        let hash = hasher.finish();
        // The table takes the top bits, and a thread's share the bottom ones.
        (hash.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
    }
}

/// Open addressing, by the top bits of a hash. hashbrown has no way to fetch a slot ahead of its use.
struct Slots {
    /// A hash above a row plus one, or 0.
    slots: Vec<u64>,
    shift: u32,
    leaders: usize,
}

impl Slots {
    fn with_bits(bits: u32) -> Self {
        Self { slots: memory::zeroed(1 << bits), shift: u64::BITS - bits, leaders: 0 }
    }

    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) << 32) >> self.shift) as usize
    }

    /// The row is added if it is the first of its kind.
    #[inline(always)]
    fn leader(&mut self, hash: u32, row: usize, rows: &impl Rows) -> u32 {
        let mut at = self.home(hash);
        loop {
            let slot = self.slots[at];
            if slot == 0 {
                self.slots[at] = u64::from(hash) << 32 | (row as u64 + 1);
                self.leaders += 1;
                return row as u32;
            }
            let earlier = slot as u32 - 1;
            if (slot >> 32) as u32 == hash && rows.are_equal(earlier as usize, row) {
                return earlier;
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// Makes room for another block, when `done` of `len` rows have been seen.
    fn reserve(&mut self, done: usize, len: usize) {
        // A small table is kept nearly empty, since each collision is a branch that cannot be predicted.
        let sparseness = if self.slots.len() < 1 << 16 { 16 } else { 2 };
        if sparseness * (self.leaders + BLOCK) <= self.slots.len() {
            return;
        }
        // Where rows are nearly all distinct, one large step saves the steps on the way.
        let at_most = 2 * (self.leaders + BLOCK + len - done);
        let growth = if self.leaders > done - done / 16 { 32 } else { 4 };
        let wanted = (growth * self.slots.len()).min(at_most).max(2 * self.slots.len());
        let mut larger = Self { leaders: self.leaders, ..Self::with_bits(wanted.next_power_of_two().ilog2()) };
        for &slot in self.slots.iter().filter(|&&slot| slot != 0) {
            let mut at = larger.home((slot >> 32) as u32);
            while larger.slots[at] != 0 {
                at = (at + 1) & (larger.slots.len() - 1);
            }
            larger.slots[at] = slot;
        }
        *self = larger;
    }

    fn new() -> Self {
        Self::with_bits((32 * BLOCK).ilog2())
    }
}

/// There must be fewer than 2^32 rows.
pub(crate) fn leaders(rows: &impl Rows) -> Vec<u32> {
    let (len, hasher) = (rows.count(), BytesHasher::default());
    let mut hashes = memory::zeroed(len);
    if parallel::is_worthwhile(len, parallel::LIGHT) {
        parallel::map_pieces(&mut hashes, parallel::HEAVY, |first, hashes| {
            rows.hash(first..first + hashes.len(), &hasher, hashes);
        });
        return in_shares(rows, hashes);
    }
    let mut table = Slots::new();
    for (first, block) in (0..).step_by(BLOCK).zip(hashes.chunks_mut(BLOCK)) {
        table.reserve(first, len);
        rows.hash(first..first + block.len(), &hasher, block);
        block.iter().for_each(|&hash| prefetch(&table.slots, table.home(hash)));
        for (row, hash) in (first..).zip(block) {
            *hash = table.leader(*hash, row, rows);
        }
    }
    hashes
}

/// Each thread takes the rows with some of the hashes, so equal rows meet in one table.
fn in_shares(rows: &impl Rows, mut hashes: Vec<u32>) -> Vec<u32> {
    let shares = rayon::current_num_threads().min(MAX_SHARES);
    let share_of = |hash: u32| ((hash & 0xFF) as usize * shares) >> 8;
    let of_shares = parallel::map((0..shares).collect(), |share| {
        let (mut table, mut leaders, mut own) = (Slots::new(), Vec::new(), [0; BLOCK + 1]);
        for (first, block) in (0..).step_by(BLOCK).zip(hashes.chunks(BLOCK)) {
            table.reserve(leaders.len(), leaders.len() + (hashes.len() - first) / shares);
            let mut count = 0;
            for (row, &hash) in (first..).zip(block) {
                own[count] = row;
                count += usize::from(share_of(hash) == share);
            }
            own[..count].iter().for_each(|&row| prefetch(&table.slots, table.home(hashes[row])));
            leaders.extend(own[..count].iter().map(|&row| table.leader(hashes[row], row, rows)));
        }
        leaders
    });
    let mut of_shares: Vec<_> = of_shares.iter().map(|leaders| leaders.iter()).collect();
    for hash in &mut hashes {
        *hash = of_shares[share_of(*hash)].next().copied().unwrap_or_default();
    }
    hashes
}

/// Turns leaders into group numbers, from 0 in order of first appearance. Gives how many there are.
pub(crate) fn number_groups(leaders: &mut [u32]) -> u32 {
    let mut groups = 0;
    for row in 0..leaders.len() {
        let leader = leaders[row] as usize;
        leaders[row] = groups;
        leaders[row] = leaders[leader];
        groups += u32::from(leader == row);
    }
    groups
}

/// Sort keys.
impl Rows for arrow_array::LargeBinaryArray {
    fn count(&self) -> usize {
        arrow_array::Array::len(self)
    }

    fn hash(&self, rows: Range<usize>, hasher: &BytesHasher, hashes: &mut [u32]) {
        rows.zip(hashes).for_each(|(row, hash)| *hash = hasher.hash(self.value(row)));
    }

    #[inline(always)]
    fn are_equal(&self, earlier: usize, later: usize) -> bool {
        let span = |row: usize| self.value_offsets()[row] as usize..self.value_offsets()[row + 1] as usize;
        crate::simd::are_equal_in(self.value_data(), span(earlier), span(later))
    }
}
