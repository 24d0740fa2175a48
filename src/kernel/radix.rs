//! A stable radix sort of (key, row) records, most significant bits first.
//!
//! Each pass spreads the keys that are really there over its buckets, so shared prefixes and
//! the few exponents of a column of doubles cost nothing.

use std::ops::Range;

use rayon::prelude::*;

use crate::parallel;
use crate::simd::memory;

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub key: u64,
    pub row: u32,
}

/// Up to here, insertion beats another pass.
const FEW: usize = 20;
/// Up to here, entries and scratch fit a core's own cache, and a count fits 16 bits.
const IN_CACHE: usize = 40_000;
/// Entries in a parallel task.
const TASK: usize = 1 << 15;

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

/// `scratch` is as long as `entries`.
pub(super) fn sort(entries: &mut [Entry], scratch: &mut [Entry]) {
    match entries.len() {
        len if len <= FEW => insert(entries),
        0..65 => pass::<64>(entries, scratch),
        65..257 => pass::<256>(entries, scratch),
        257..1025 => pass::<1024>(entries, scratch),
        1025..4097 => pass::<4096>(entries, scratch),
        4097..=IN_CACHE => pass::<16384>(entries, scratch),
        _ => partition(entries, scratch),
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

/// The least and greatest key, unless the entries are already in order.
#[inline(always)]
fn bounds(entries: &[Entry]) -> Option<(u64, u64)> {
    if entries.is_sorted_by_key(|entry| entry.key) {
        return None;
    }
    Some(extremes(entries))
}

#[inline(always)]
fn extremes(entries: &[Entry]) -> (u64, u64) {
    entries.iter().fold((u64::MAX, 0), |(min, max), entry| (min.min(entry.key), max.max(entry.key)))
}

#[inline(always)]
fn shift_for(min: u64, max: u64, buckets: usize) -> u32 {
    (u64::BITS - (max - min).leading_zeros()).saturating_sub(buckets.ilog2())
}

/// Spreads the entries over about as many buckets, which leaves little for insertion to do.
#[inline(never)]
fn pass<const BUCKETS: usize>(entries: &mut [Entry], scratch: &mut [Entry]) {
    let Some((min, max)) = bounds(entries) else { return };
    let shift = shift_for(min, max, BUCKETS);
    let bucket = |entry: &Entry| ((entry.key - min) >> shift) as usize % BUCKETS;
    let mut next = [0u16; BUCKETS];
    entries.iter().for_each(|entry| next[bucket(entry)] += 1);
    let (mut total, mut largest) = (0, 0);
    for count in &mut next {
        largest = largest.max(*count);
        total += std::mem::replace(count, total);
    }
    for entry in &*entries {
        let slot = &mut next[bucket(entry)];
        scratch[*slot as usize] = *entry;
        *slot += 1;
    }
    entries.copy_from_slice(scratch);
    if shift == 0 {
        return;
    }
    // One insertion sort over each stretch of small buckets spares a call for each of them.
    let (mut start, mut unsorted_from) = (0, 0);
    for end in next.iter().take(if largest as usize > FEW { BUCKETS } else { 0 }).map(|&end| end as usize) {
        if end - start > FEW {
            insert(&mut entries[unsorted_from..start]);
            sort(&mut entries[start..end], &mut scratch[start..end]);
            unsorted_from = end;
        }
        start = end;
    }
    insert(&mut entries[unsorted_from..]);
}

/// Cuts many entries into parts of about equal size, whatever the spread of their keys: a
/// sample says which values of the top 16 bits go together.
fn partition(entries: &mut [Entry], scratch: &mut [Entry]) {
    const BINS: usize = 1 << 16;
    const SAMPLES_A_PART: usize = 4;
    if entries.is_sorted_by_key(|entry| entry.key) {
        return;
    }
    let of_ranges = parallel::map_ranges(entries.len(), TASK, |range| extremes(&entries[range]));
    let (min, max) = of_ranges.into_iter().fold((u64::MAX, 0), |(min, max), (low, high)| (min.min(low), max.max(high)));
    let shift = shift_for(min, max, BINS);
    let bin = |entry: &Entry| ((entry.key - min) >> shift) as usize % BINS;
    let mut sample: Vec<_> =
        entries.iter().step_by(entries.len() / (255 * SAMPLES_A_PART)).take(254 * SAMPLES_A_PART).map(bin).collect();
    sample.sort_unstable();
    // A bin that would start two parts gets one to itself, so the least and greatest key always part.
    let (mut part_of_bin, mut part, mut previous) = (Vec::with_capacity(BINS + 1), 0u8, None);
    for &bin in sample.iter().step_by(SAMPLES_A_PART) {
        let start = bin + usize::from(previous.replace(bin) == Some(bin));
        if start > part_of_bin.len() {
            part_of_bin.resize(start, part);
            part += 1;
        }
    }
    part_of_bin.resize(BINS, part);
    let counts = distribute::<256>(scratch, |index| part_of_bin[bin(&entries[index])].into(), |index| entries[index]);
    for_each_part(entries, scratch, counts, |_, entries, scratch| {
        entries.copy_from_slice(scratch);
        sort(entries, scratch);
    });
}

/// Fills `out` with `entry` of each index, grouped by `bucket` and otherwise in order.
/// Returns the size of each bucket.
#[inline(always)]
pub(super) fn distribute<const BUCKETS: usize>(
    mut out: &mut [Entry],
    bucket: impl Fn(usize) -> usize + Sync + Send,
    entry: impl Fn(usize) -> Entry + Sync + Send,
) -> Vec<usize> {
    let ranges = parallel::split(out.len(), TASK);
    let counts = parallel::map(ranges.clone(), |range| {
        let mut counts = [0u32; BUCKETS];
        range.for_each(|index| counts[bucket(index) % BUCKETS] += 1);
        counts
    });
    let mut slots: Vec<Vec<_>> = ranges.iter().map(|_| Vec::with_capacity(BUCKETS)).collect();
    for of_bucket in 0..BUCKETS {
        for (slots, counts) in slots.iter_mut().zip(&counts) {
            slots.push(out.split_off_mut(..counts[of_bucket] as usize).unwrap_or_default().iter_mut());
        }
    }
    parallel::map(ranges.into_iter().zip(slots).collect(), |(range, mut slots): (Range<usize>, Vec<_>)| {
        for index in range {
            if let Some(slot) = slots[bucket(index) % BUCKETS].next() {
                *slot = entry(index);
            }
        }
    });
    (0..BUCKETS).map(|of_bucket| counts.iter().map(|counts| counts[of_bucket] as usize).sum()).collect()
}

/// Calls `task` with the number, entries and scratch of each part that is not empty.
pub(super) fn for_each_part(
    entries: &mut [Entry],
    scratch: &mut [Entry],
    lens: Vec<usize>,
    task: impl Fn(usize, &mut [Entry], &mut [Entry]) + Sync + Send,
) {
    let in_parallel = parallel::is_worthwhile(entries.len(), TASK);
    let parts = parallel::pieces(entries, lens.iter().copied()).into_iter().zip(parallel::pieces(scratch, lens));
    let parts = parts.enumerate().filter(|(_, (entries, _))| !entries.is_empty());
    let run = |(number, (entries, scratch))| task(number, entries, scratch);
    if in_parallel {
        // The parts differ widely in size, so each is a job of its own.
        parts.collect::<Vec<_>>().into_par_iter().with_max_len(1).for_each(run);
    } else {
        parts.for_each(run);
    }
}

/// Calls `settle` with each run of two or more equal keys in sorted entries.
///
/// Runs are mostly too short to hide their own cache misses, so `warm` is told of rows that
/// come soon after a run: one that is far ahead, and one that is near.
pub(super) fn for_each_tie(
    entries: &mut [Entry],
    scratch: &mut [Entry],
    warm: &(impl Fn(usize, usize) + Sync),
    settle: &(impl Fn(&mut [Entry], &mut [Entry]) + Sync),
) {
    let len = entries.len();
    if parallel::is_worthwhile(len, TASK) {
        let middle_key = entries[len / 2].key;
        let run = entries.partition_point(|entry| { entry.key } < middle_key)
            ..entries.partition_point(|entry| { entry.key } <= middle_key);
        if run.len() < len {
            let cut = if run.start > len - run.end { run.start } else { run.end };
            let ((low, high), (low_scratch, high_scratch)) = (entries.split_at_mut(cut), scratch.split_at_mut(cut));
            rayon::join(
                || for_each_tie(low, low_scratch, warm, settle),
                || for_each_tie(high, high_scratch, warm, settle),
            );
        } else {
            settle(entries, scratch);
        }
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
        settle(&mut entries[start..end], &mut scratch[start..end]);
        start = end;
    }
}

/// Gives each entry a new key.
#[inline(always)]
pub(super) fn rekey(entries: &mut [Entry], key: impl Fn(usize) -> u64 + Sync + Send) {
    let fill = |entries: &mut [Entry]| entries.iter_mut().for_each(|entry| entry.key = key(entry.row as usize));
    if parallel::is_worthwhile(entries.len(), TASK) {
        parallel::map_pieces(entries, TASK, |_, piece| fill(piece));
    } else {
        fill(entries);
    }
}

pub(super) fn rows_of(entries: &[Entry]) -> Vec<u32> {
    let mut rows = memory::zeroed(entries.len());
    parallel::map_pieces(&mut rows, parallel::LIGHT, |first, rows| {
        rows.iter_mut().zip(&entries[first..]).for_each(|(row, entry)| *row = entry.row);
    });
    rows
}
