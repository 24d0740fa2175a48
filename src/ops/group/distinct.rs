//! The values that each group has had, for `distinct`.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use arrow_array::{Array, LargeBinaryArray};
use foldhash::fast::RandomState;
use hashbrown::HashTable;

static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// Keys with their hashes, which any thread may work out before the one that holds the table needs them.
pub(super) struct HashedKeys {
    pub keys: LargeBinaryArray,
    pub hashes: Vec<u32>,
}

impl HashedKeys {
    pub fn new(keys: LargeBinaryArray) -> Self {
        let hashes = (0..keys.len()).map(|row| HASHER.hash_one(keys.value(row)) as u32).collect();
        Self { keys, hashes }
    }
}

/// A table takes its bucket from the low bits of a hash and a mark from the high ones.
pub(super) fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// One table for all groups, with the values in one buffer.
#[derive(Default)]
pub(super) struct Seen {
    entries: HashTable<Entry>,
    /// Each value after its length.
    bytes: Vec<u8>,
}

struct Entry {
    hash: u32,
    group: u32,
    start: usize,
}

impl Seen {
    /// Notes the value, and says whether the group had not had it.
    #[inline]
    pub fn is_new(&mut self, group: usize, values: &HashedKeys, row: usize) -> bool {
        let group = group as u32;
        let value = values.keys.value(row);
        let hash = values.hashes[row] ^ (spread(group) >> 32) as u32;
        let len = value.len().to_le_bytes();
        let is_same = |entry: &Entry| {
            let stored = || self.bytes[entry.start..].strip_prefix(&len);
            entry.hash == hash && entry.group == group && stored().is_some_and(|stored| stored.starts_with(value))
        };
        if self.entries.find(spread(hash), is_same).is_some() {
            return false;
        }
        let entry = Entry { hash, group, start: self.bytes.len() };
        self.entries.insert_unique(spread(hash), entry, |entry| spread(entry.hash));
        self.bytes.extend_from_slice(&len);
        self.bytes.extend_from_slice(value);
        true
    }

    /// With room for the table and the buffer to double.
    pub fn held_bytes(&self) -> usize {
        3 * self.entries.len() * size_of::<Entry>() + 2 * self.bytes.len()
    }

    pub fn clear(&mut self) {
        /// Emptying a table takes as long as it is large.
        const MAX_KEPT_ENTRIES: usize = 256;
        if self.entries.capacity() > MAX_KEPT_ENTRIES {
            *self = Self::default();
        }
        self.entries.clear();
        self.bytes.clear();
    }
}
