//! Searches through bytes, 64 at a time.

use std::cmp::Ordering;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::{LANES, lanes_where_equal, lanes_with_tag};

/// How many of the first `len` bytes are the same. The slices may go on past those.
#[inline(always)]
pub(crate) fn common_prefix<S: Simd>(simd: S, left: &[u8], right: &[u8], len: usize) -> usize {
    let mut same = 0;
    for (left, right) in left.as_chunks().0.iter().zip(right.as_chunks().0) {
        let equal = lanes_where_equal(simd, left, right).trailing_ones() as usize;
        if equal < LANES || same + LANES >= len {
            return len.min(same + equal);
        }
        same += LANES;
    }
    same + left[same..len].iter().zip(&right[same..]).take_while(|(left, right)| left == right).count()
}

/// Orders two strings that lie in larger buffers. A whole vector is loaded from each, whatever
/// their lengths, and what lies past their ends is ignored.
#[inline(always)]
pub(crate) fn compare_in_buffers<S: Simd>(
    simd: S,
    left: (&[u8], Range<usize>),
    right: (&[u8], Range<usize>),
) -> Ordering {
    let ((left_buffer, left), (right_buffer, right)) = (left, right);
    if !simd.level().is_fallback()
        && let Some(left_bytes) = left_buffer.get(left.start..).and_then(<[u8]>::first_chunk::<LANES>)
        && let Some(right_bytes) = right_buffer.get(right.start..).and_then(<[u8]>::first_chunk::<LANES>)
    {
        let same = lanes_where_equal(simd, left_bytes, right_bytes).trailing_ones() as usize;
        let (left_len, right_len) = (left.end - left.start, right.end - right.start);
        if same >= left_len.min(right_len) {
            return left_len.cmp(&right_len);
        } else if same < LANES {
            return left_bytes[same].cmp(&right_bytes[same]);
        }
    }
    left_buffer[left].cmp(&right_buffer[right])
}

/// Calls `found` with the offset of each line feed. Unlike `memchr`, it pays nothing a line.
#[inline]
pub(crate) fn for_each_newline(level: Level, text: &[u8], mut found: impl FnMut(usize)) {
    if level.is_fallback() {
        return memchr::memchr_iter(b'\n', text).for_each(found);
    }
    let (blocks, tail) = text.as_chunks::<LANES>();
    dispatch!(level, simd => {
        for (index, block) in blocks.iter().enumerate() {
            let mut newlines = lanes_with_tag(simd, block, b'\n');
            while newlines != 0 {
                found(index * LANES + newlines.trailing_zeros() as usize);
                newlines &= newlines - 1;
            }
        }
    });
    memchr::memchr_iter(b'\n', tail).for_each(|at| found(blocks.len() * LANES + at));
}
