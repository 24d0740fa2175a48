//! Proves most scalars of a stored column sound, 64 rows at a time. The plain check takes the other rows.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use crate::JsonArray;
use crate::simd::Block;
use crate::simd::LANES;
use crate::value::{Tag, head};

const ONES: u64 = 0x0101_0101_0101_0101;
const HIGH_BITS: u64 = 0x80 * ONES;
/// The longest string that two words hold.
const MAX_SHORT_STRING: u64 = 16;

/// The rows that may be damaged. The offsets must be sound.
pub(super) fn unproven_rows(level: Level, column: &JsonArray, rows: Range<usize>) -> Vec<usize> {
    let mut unproven = Vec::new();
    let whole_end = rows.end - rows.len() % LANES;
    let tags = column.tags[rows.clone()].as_chunks::<LANES>().0;
    let heads = column.heads[rows.clone()].as_chunks().0;
    let starts = column.offsets[rows.clone()].as_chunks().0;
    let ends = column.offsets[rows.start + 1..=rows.end].as_chunks().0;
    dispatch!(level, _ => {
        for (nth, tags) in tags.iter().enumerate() {
            let block = Block { tags, heads: &heads[nth], starts: &starts[nth], ends: &ends[nth], bodies: &column.bodies };
            let mut lanes = !proven_lanes(&block);
            while lanes != 0 {
                unproven.push(rows.start + nth * LANES + lanes.trailing_zeros() as usize);
                lanes &= lanes - 1;
            }
        }
    });
    unproven.extend(whole_end..rows.end);
    unproven
}

#[inline(always)]
fn proven_lanes(block: &Block<'_>) -> u64 {
    let mut proven = 0;
    let mut strings = 0;
    for lane in 0..LANES {
        let tag = Tag(block.tags[lane]);
        let len = (block.ends[lane] - block.starts[lane]) as u64;
        proven |= u64::from((len == 0) & is_sound_head(tag, block.heads[lane])) << lane;
        let is_string = (tag == Tag::STRING) & (len <= 8) | (tag == Tag::LONG_STRING) & (len > 8);
        strings |= u64::from(is_string & (len <= MAX_SHORT_STRING)) << lane;
    }
    while strings != 0 {
        let lane = strings.trailing_zeros() as usize % LANES;
        let len = (block.ends[lane] - block.starts[lane]) as u32;
        let onward = &block.bodies[block.starts[lane] as usize..];
        proven |= u64::from(is_sound_string(onward, len, block.heads[lane])) << lane;
        strings &= strings - 1;
    }
    proven
}

/// For a row without a body. It has no branch, so that the compiler makes vector code of it.
#[inline(always)]
fn is_sound_head(tag: Tag, word: u64) -> bool {
    const ONE: u64 = 1f64.to_bits();
    const TWO_TO_THE_53: u64 = ((1u64 << 53) as f64).to_bits();
    const FRACTION_BITS: u64 = 52;
    let bits = head::to_double(word).to_bits();
    let size = bits & !head::SIGN;
    let is_double = (size < f64::INFINITY.to_bits()) & (bits != head::SIGN);
    let whole_bits = size.wrapping_sub(ONE) >> FRACTION_BITS;
    let has_no_fraction = size.wrapping_shl((whole_bits + 64 - FRACTION_BITS) as u32) == 0;
    let is_small = size.wrapping_sub(ONE) < TWO_TO_THE_53 - (1 << FRACTION_BITS) - ONE;
    let is_integer = (bits == 0) | is_small & has_no_fraction;
    ((tag == Tag::NULL) | (tag == Tag::FALSE)) & (word == 0)
        | (tag == Tag::TRUE) & (word == 1)
        | (tag == Tag::DOUBLE) & is_double
        | (tag == Tag::INT) & is_integer
        | (tag == Tag::UINT) & is_integer & (bits == size)
}

/// True only of ASCII without a NUL that starts with its head.
#[inline(always)]
fn is_sound_string(onward: &[u8], len: u32, word: u64) -> bool {
    let Some(bytes) = onward.first_chunk() else { return false };
    let past_end = u128::MAX.checked_shr(8 * len).unwrap_or(0);
    let text = u128::from_be_bytes(*bytes) & !past_end;
    let in_both_words = |bits: u64| u128::from(bits) << 64 | u128::from(bits);
    let padded = text | (past_end & in_both_words(ONES));
    // Taking 1 off a NUL sets its high bit.
    let is_plain = (padded | padded.wrapping_sub(in_both_words(ONES))) & in_both_words(HIGH_BITS) == 0;
    is_plain & ((text >> 64) as u64 == word)
}
