//! A stable radix sort of (key, row) records, most significant bits first.
//!
//! Each pass spreads the keys that are really there over its buckets, so shared prefixes and
//! the few exponents of a column of doubles cost nothing. Vector code orders the last few.

use fearless_simd::{Level, Simd, dispatch};
use rayon::prelude::*;

use super::partition::{self, Entry, Splitters, TASK};
use crate::simd::{self, memory};
use crate::value::head::SIGN;
use crate::{Result, parallel};

/// Up to here, comparing every pair beats another pass.
const FEW: usize = 40;
/// Neighbouring buckets are ordered together while they have no more entries than this.
const STRETCH: usize = 16;
/// Up to here, entries and scratch fit a core's own cache, and a count fits 16 bits.
pub(super) const IN_CACHE: usize = 40_000;

pub(super) fn blank_entries(len: usize) -> Vec<Entry> {
    let mut entries = Vec::new();
    memory::reserve(&mut entries, len);
    if parallel::is_worthwhile(len, TASK) {
        entries.par_extend(rayon::iter::repeat_n(Entry::default(), len));
    } else {
        entries.resize(len, Entry::default());
    }
    entries
}

/// What one thread sorts with.
pub(super) struct Radix {
    level: Level,
    scratch: Vec<Entry>,
}

impl Radix {
    pub fn new() -> Result<Self> {
        Ok(Self { level: simd::level()?, scratch: Vec::new() })
    }

    fn for_another_thread(&self) -> Self {
        Self { level: self.level, scratch: Vec::new() }
    }

    #[inline]
    pub fn sort(&mut self, entries: &mut [Entry]) {
        match entries.len() {
            0..=2 => insert(entries),
            len if len <= FEW => self.sort_few(entries),
            _ if entries.is_sorted_by_key(|entry| entry.key) => {}
            3..400 => self.pass::<64>(entries),
            400..1600 => self.pass::<256>(entries),
            1600..6400 => self.pass::<1024>(entries),
            6400..=IN_CACHE => self.pass::<4096>(entries),
            _ => self.partition(entries),
        }
    }

    #[inline(never)]
    fn sort_few(&self, entries: &mut [Entry]) {
        let mut unsorted = [Entry::default(); FEW];
        let unsorted = &mut unsorted[..entries.len()];
        unsorted.copy_from_slice(entries);
        dispatch!(self.level, simd => order_few::<_, FEW>(simd, unsorted, entries));
    }

    /// Spreads the entries over buckets of a few each.
    #[inline(never)]
    fn pass<const BUCKETS: usize>(&mut self, entries: &mut [Entry]) {
        let (min, max) = extremes(entries);
        let shift = partition::shift_for(max - min, BUCKETS);
        let bucket = |entry: &Entry| ((entry.key - min) >> shift) as usize % BUCKETS;
        let mut ends = [0u16; BUCKETS];
        entries.iter().for_each(|entry| ends[bucket(entry)] += 1);
        let mut total = 0;
        for count in &mut ends {
            total += std::mem::replace(count, total);
        }
        if self.scratch.len() < entries.len() {
            self.scratch.resize(entries.len(), Entry::default());
        }
        let spread = &mut self.scratch[..entries.len()];
        for entry in &*entries {
            let next = &mut ends[bucket(entry)];
            spread[usize::from(*next)] = *entry;
            *next += 1;
        }
        if shift == 0 {
            return entries.copy_from_slice(spread);
        }
        for crowded in order_buckets(self.level, spread, entries, &ends) {
            self.sort(&mut entries[crowded]);
        }
    }

    /// Cuts many entries into parts of about equal size, whatever the spread of their keys.
    fn partition(&mut self, entries: &mut [Entry]) {
        let of_ranges = parallel::map_ranges(entries.len(), TASK, |range| extremes(&entries[range]));
        let (min, max) =
            of_ranges.into_iter().fold((u64::MAX, 0), |(min, max), (low, high)| (min.min(low), max.max(high)));
        let sample = partition::sample(entries.len()).map(|index| entries[index].key).collect();
        let splitters = Splitters::new(sample, min..=max, 0);
        let mut parts = vec![0; entries.len()];
        parallel::map_pieces(&mut parts, TASK, |first, parts| {
            parts.iter_mut().zip(&entries[first..]).for_each(|(part, entry)| *part = splitters.part_of(entry.key));
        });
        let mut parted = blank_entries(entries.len());
        let lens = partition::distribute(&mut parted, &parts, |index| entries[index]);
        drop(parts);
        self.for_each_part(entries, &lens, |radix, start, _, part| {
            part.copy_from_slice(&parted[start..start + part.len()]);
            radix.sort(part);
        });
    }

    /// Calls `task` with the start, the number and the entries of each part that is not empty.
    pub fn for_each_part(
        &mut self,
        entries: &mut [Entry],
        lens: &[usize],
        task: impl Fn(&mut Self, usize, usize, &mut [Entry]) + Sync + Send,
    ) {
        let in_parallel = parallel::is_worthwhile(entries.len(), TASK);
        let starts = lens.iter().scan(0, |start, len| Some(std::mem::replace(start, *start + len)));
        let parts = starts.zip(parallel::pieces(entries, lens.iter().copied())).enumerate();
        let parts: Vec<_> = parts.filter(|(_, (_, part))| !part.is_empty()).collect();
        if in_parallel {
            // The parts differ widely in size, so each is a job of its own.
            let jobs = parts.into_par_iter().with_max_len(1);
            jobs.for_each(|(number, (start, part))| task(&mut self.for_another_thread(), start, number, part));
        } else {
            parts.into_iter().for_each(|(number, (start, part))| task(self, start, number, part));
        }
    }

    /// Calls `settle` with each run of two or more equal keys in sorted entries.
    ///
    /// Runs are mostly too short to hide their own cache misses, so `warm` is told of rows that
    /// come soon after a run: one that is far ahead, and one that is near.
    pub fn for_each_tie(
        &mut self,
        entries: &mut [Entry],
        warm: &(impl Fn(usize, usize) + Sync),
        settle: &(impl Fn(&mut Self, &mut [Entry]) + Sync),
    ) {
        let len = entries.len();
        if parallel::is_worthwhile(len, TASK) {
            let middle_key = entries[len / 2].key;
            let run = entries.partition_point(|entry| { entry.key } < middle_key)
                ..entries.partition_point(|entry| { entry.key } <= middle_key);
            if run.len() == len {
                return settle(self, entries);
            }
            let (low, high) = entries.split_at_mut(if run.start > len - run.end { run.start } else { run.end });
            let mut other = self.for_another_thread();
            rayon::join(|| self.for_each_tie(low, warm, settle), || other.for_each_tie(high, warm, settle));
            return;
        }
        const AHEAD: usize = 32;
        let (mut start, mut warmed) = (0, 0);
        while let Some(skipped) = entries[start..].windows(2).position(|pair| pair[0].key == pair[1].key) {
            start += skipped;
            let key = entries[start].key;
            let end = start + entries[start..].iter().take_while(|entry| entry.key == key).count();
            for near in warmed.max(end)..len.min(end + AHEAD) {
                warm(entries[(near + AHEAD).min(len - 1)].row as usize, entries[near].row as usize);
            }
            warmed = end + AHEAD;
            settle(self, &mut entries[start..end]);
            start = end;
        }
    }
}

/// Moves buckets from `spread` to `entries`, and orders the small ones. Gives the others.
fn order_buckets(level: Level, spread: &[Entry], entries: &mut [Entry], ends: &[u16]) -> Vec<std::ops::Range<usize>> {
    let mut crowded = Vec::new();
    dispatch!(level, simd => {
        let (mut start, mut next) = (0, 0);
        while let Some(&end) = ends.get(next) {
            let fitting = ends[next..].iter().take_while(|&&end| usize::from(end) <= start + STRETCH).count();
            let end = usize::from(if fitting == 0 { end } else { ends[next + fitting - 1] });
            if end - start <= FEW {
                order_few::<_, FEW>(simd, &spread[start..end], &mut entries[start..end]);
            } else {
                entries[start..end].copy_from_slice(&spread[start..end]);
                crowded.push(start..end);
            }
            (start, next) = (end, next + fitting.max(1));
        }
    });
    crowded
}

/// Puts up to `N` entries in order.
#[inline(always)]
fn order_few<S: Simd, const N: usize>(simd: S, unsorted: &[Entry], sorted: &mut [Entry]) {
    if simd.level().is_fallback() {
        sorted.copy_from_slice(unsorted);
        return insert(sorted);
    }
    let mut keys = [0; N];
    keys.iter_mut().zip(unsorted).for_each(|(key, entry)| *key = (entry.key ^ SIGN) as i64);
    // Equal keys have one rank, and take the places from there on in turn.
    let mut taken = [0u8; N];
    for (entry, rank) in unsorted.iter().zip(simd::ranks(simd, &keys, unsorted.len())) {
        let taken = &mut taken[rank as usize];
        sorted[rank as usize + usize::from(*taken)] = *entry;
        *taken += 1;
    }
}

#[inline]
fn insert(entries: &mut [Entry]) {
    for next in 1..entries.len() {
        let entry = entries[next];
        let mut at = next;
        while at > 0 && { entries[at - 1].key } > { entry.key } {
            entries[at] = entries[at - 1];
            at -= 1;
        }
        entries[at] = entry;
    }
}

#[inline(always)]
fn extremes(entries: &[Entry]) -> (u64, u64) {
    entries.iter().fold((u64::MAX, 0), |(min, max), entry| (min.min(entry.key), max.max(entry.key)))
}

/// Runs `task` on all the entries, or if they are many, on pieces of them in parallel.
#[inline(always)]
pub(super) fn for_pieces(entries: &mut [Entry], task: impl Fn(&mut [Entry]) + Sync + Send) {
    if parallel::is_worthwhile(entries.len(), TASK) {
        parallel::map_pieces(entries, TASK, |_, piece| task(piece));
    } else {
        task(entries);
    }
}

pub(super) fn rows_of(entries: &[Entry]) -> Vec<u32> {
    let mut rows = memory::zeroed(entries.len());
    parallel::map_pieces(&mut rows, parallel::LIGHT, |first, rows| {
        rows.iter_mut().zip(&entries[first..]).for_each(|(row, entry)| *row = entry.row);
    });
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_plain_stable_sort() {
        let spreads: [fn(u64) -> u64; 5] = [
            |bits| bits,
            |bits| bits % 7,
            |bits| bits >> (bits % 64),
            |bits| (bits % 50).saturating_sub(48),
            |bits| !(bits % 300),
        ];
        for (_, level) in simd::available() {
            for (len, spread) in
                (0..70).chain([399, 1700, 7000, 70_000]).flat_map(|len| spreads.map(|spread| (len, spread)))
            {
                let key = |row: u32| spread(xxhash_rust::xxh3::xxh3_64_with_seed(&row.to_le_bytes(), len.into()));
                let mut entries: Vec<_> = (0..len).map(|row| Entry { key: key(row), row }).collect();
                let mut expected = entries.clone();
                expected.sort_by_key(|entry| entry.key);
                Radix { level, scratch: Vec::new() }.sort(&mut entries);
                assert!(rows_of(&entries) == rows_of(&expected), "{len} entries");
            }
        }
    }
}
