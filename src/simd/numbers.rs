//! Plain loops over numbers, which the compiler turns into the vector code of each instruction set.

use arrow_buffer::BooleanBuffer;
use fearless_simd::{Level, dispatch};

use super::lanes::LANES;

/// `select` is given the pairs that are less, equal and greater, 64 at a time. No number is NaN.
pub(crate) fn compare_numbers<T: PartialOrd + Copy>(
    level: Level,
    left: &[T],
    right: &[T],
    select: impl Fn(u64, u64, u64) -> u64,
) -> BooleanBuffer {
    let (left_blocks, left_rest) = left.as_chunks::<LANES>();
    let (right_blocks, right_rest) = right.as_chunks::<LANES>();
    let mut words = vec![0; left.len().div_ceil(LANES)];
    dispatch!(level, _ => {
        for ((left, right), word) in left_blocks.iter().zip(right_blocks).zip(&mut words) {
            *word = compare_block(left, right, &select);
        }
    });
    if !left_rest.is_empty() {
        words[left_blocks.len()] = compare_block(left_rest, right_rest, &select);
    }
    BooleanBuffer::new(words.into(), 0, left.len())
}

#[inline(always)]
fn compare_block<T: PartialOrd + Copy>(left: &[T], right: &[T], select: impl Fn(u64, u64, u64) -> u64) -> u64 {
    let mut less = 0;
    let mut greater = 0;
    for (lane, (left, right)) in left.iter().zip(right).enumerate() {
        less |= u64::from(left < right) << lane;
        greater |= u64::from(left > right) << lane;
    }
    select(less, !(less | greater), greater) & (u64::MAX >> (LANES - left.len()))
}

/// The least and the greatest, unless there are none.
pub(crate) fn extremes(level: Level, ints: &[i64]) -> Option<[i64; 2]> {
    let first = *ints.first()?;
    Some(dispatch!(level, _ => {
        let mut least = first;
        let mut greatest = first;
        for &int in ints {
            least = least.min(int);
            greatest = greatest.max(int);
        }
        [least, greatest]
    }))
}
