//! Cuts many keys into parts that are in order and of about equal size. A sample says where.

use std::ops::{Range, RangeInclusive};

use crate::parallel;
use crate::simd::memory::prefetch;

/// Entries in a parallel task.
pub(super) const TASK: usize = 1 << 15;
pub(super) const PARTS: usize = 256;
const SAMPLES_A_PART: usize = 8;
/// This leaves a part for each class of value that was not sampled.
const SAMPLED_PARTS: usize = PARTS - 48;
const BINS: usize = 1 << 16;

/// The indices to sample, of many.
pub(super) fn sample(len: usize) -> impl Iterator<Item = usize> {
    const SAMPLES: usize = SAMPLED_PARTS * SAMPLES_A_PART;
    let step = len / SAMPLES;
    // Uneven steps, so that rows that repeat with some period are sampled fairly.
    (0..SAMPLES).map(move |nth| nth * step + (nth.wrapping_mul(0x9E37_79B9) >> 8) % step)
}

/// The shift that leaves offsets up to `span` below `buckets`.
#[inline(always)]
pub(super) fn shift_for(span: u64, buckets: usize) -> u32 {
    (u64::BITS - span.leading_zeros()).saturating_sub(buckets.ilog2())
}

/// A range of keys is cut into even bins, and neighbouring bins form a part.
pub(super) struct Splitters {
    min: u64,
    shift: u32,
    part_of_bin: Vec<u8>,
}

impl Splitters {
    pub fn one_part(part: u8) -> Self {
        Self { min: 0, shift: 0, part_of_bin: vec![part] }
    }

    /// The parts are numbered from `part`. Unless the two ends of `keys` are equal, they are in different parts.
    pub fn new(mut sample: Vec<u64>, keys: RangeInclusive<u64>, mut part: u8) -> Self {
        let (min, span) = (*keys.start(), keys.end() - keys.start());
        let shift = shift_for(span, BINS);
        let bins = (span >> shift) as usize + 1;
        sample.sort_unstable();
        let (mut part_of_bin, mut previous) = (Vec::with_capacity(bins), None);
        for key in sample.into_iter().step_by(SAMPLES_A_PART) {
            // A bin that would start two parts gets one to itself.
            let bin = ((key - min) >> shift) as usize;
            let start = bin + usize::from(previous.replace(bin) == Some(bin));
            if (part_of_bin.len() + 1..bins).contains(&start) {
                part_of_bin.resize(start, part);
                part += 1;
            }
        }
        part_of_bin.resize(bins, part);
        Self { min, shift, part_of_bin }
    }

    pub fn last_part(&self) -> u8 {
        self.part_of(u64::MAX)
    }

    /// A key outside the range is in the nearest part.
    #[inline(always)]
    pub fn part_of(&self, key: u64) -> u8 {
        let bin = (key.saturating_sub(self.min) >> self.shift).min(self.part_of_bin.len() as u64 - 1);
        self.part_of_bin[bin as usize]
    }
}

/// Fills `out` with `entry` of each index, grouped by its part and otherwise in order.
/// Returns the size of each part.
#[inline(always)]
pub(super) fn distribute(
    mut out: &mut [Entry],
    parts: &[u8],
    entry: impl Fn(usize) -> Entry + Sync + Send,
) -> Vec<usize> {
    let ranges = parallel::split(out.len(), TASK);
    let counts = parallel::map(ranges.clone(), |range| count(&parts[range]));
    let mut slots: Vec<[_; PARTS]> = ranges.iter().map(|_| std::array::from_fn(|_| [].iter_mut())).collect();
    for part in 0..PARTS {
        for (slots, counts) in slots.iter_mut().zip(&counts) {
            slots[part] = out.split_off_mut(..counts[part]).unwrap_or_default().iter_mut();
        }
    }
    parallel::map(ranges.into_iter().zip(&mut slots).collect(), |(range, slots): (Range<usize>, _)| {
        for (&part, index) in parts[range.clone()].iter().zip(range) {
            let slots = &mut slots[usize::from(part)];
            // The processor does not follow so many streams of writes by itself.
            prefetch(slots.as_slice(), 8);
            if let Some(slot) = slots.next() {
                *slot = entry(index);
            }
        }
    });
    (0..PARTS).map(|part| counts.iter().map(|counts| counts[part]).sum()).collect()
}

fn count(parts: &[u8]) -> [usize; PARTS] {
    // In four tables, so that a run of one part does not wait for its own count.
    let mut counts = [[0u32; PARTS]; 4];
    let (fours, rest) = parts.as_chunks::<4>();
    for four in fours {
        four.iter().zip(&mut counts).for_each(|(&part, counts)| counts[usize::from(part)] += 1);
    }
    rest.iter().for_each(|&part| counts[0][usize::from(part)] += 1);
    std::array::from_fn(|part| counts.iter().map(|counts| counts[part] as usize).sum())
}

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub key: u64,
    pub row: u32,
}
