//! Where a token of JSON text ends, 16 bytes at a time.
//!
//! Tokens are short and are read inside a recursion, so these use the instruction set that the
//! target always has (SSE2 or NEON), which needs no dispatch.

use fearless_simd::prelude::*;
use fearless_simd::{i8x16, u8x16};

#[inline(always)]
fn baseline() -> Option<impl Simd> {
    let level = fearless_simd::Level::baseline();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return level.as_sse2();
    #[cfg(target_arch = "aarch64")]
    return level.as_neon();
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    Some(fearless_simd::Fallback::new()).filter(|_| !level.is_fallback())
}

/// The first quote, backslash, control character or non-ASCII byte from `at` on.
/// `None` if the search gets too near the end of `bytes`.
#[inline]
pub(crate) fn plain_string_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    let simd = baseline()?;
    loop {
        let chunk: i8x16<_> = u8x16::from_slice(simd, bytes.get(at..)?.first_chunk::<16>()?).bitcast();
        let stops = (chunk.simd_lt(0x20) | chunk.simd_eq(b'"' as i8) | chunk.simd_eq(b'\\' as i8)).to_bitmask();
        if stops != 0 {
            return Some(at + stops.trailing_zeros() as usize);
        }
        at += 16;
    }
}

/// A bit for each of the 32 bytes from `at` on that is a digit.
#[inline]
pub(crate) fn digit_lanes(bytes: &[u8], at: usize) -> Option<u64> {
    let (simd, window) = (baseline()?, bytes.get(at..)?.first_chunk::<32>()?);
    let digits = |half: &[u8]| {
        let chunk: i8x16<_> = u8x16::from_slice(simd, half).bitcast();
        (chunk.simd_gt(b'/' as i8) & chunk.simd_lt(b':' as i8)).to_bitmask()
    };
    Some(digits(&window[..16]) | digits(&window[16..]) << 16)
}
