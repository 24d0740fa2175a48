//! The vector code: each algorithm once, for every instruction set, chosen at run time.
//!
//! Generic functions here are `#[inline(always)]`, so that they take on the target features
//! of the `dispatch!` that calls them.

mod bytes;
mod lanes;
pub(crate) mod memory;
mod numbers;
#[cfg(feature = "files")]
mod quotes;
mod ranks;
mod text;

use std::sync::OnceLock;

pub(crate) use bytes::{are_equal_in, common_prefix, compare_in_buffers, for_each_newline};
use fearless_simd::{Level, Simd};
pub(crate) use lanes::{
    Block, CLASS_BITS, HeadMasks, LANES, OPEN_BIT, lanes_in_classes, lanes_where_equal, lanes_with_tag, same_lengths,
};
pub(crate) use numbers::{compare_numbers, extremes};
#[cfg(feature = "files")]
pub(crate) use quotes::closing_quote;
pub(crate) use ranks::ranks;
pub(crate) use text::{WINDOW, Window, lanes_between, matching_len, string_stops};

use crate::{Error, Result};

/// The instruction sets that this processor can run, best first.
pub(crate) fn available() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let vector = [
        ("avx512", best.as_avx512().map(Level::Avx512)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
    ];
    #[cfg(target_arch = "aarch64")]
    let vector = [("neon", best.as_neon().map(Level::Neon))];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    let vector = [("wasm", Some(best).filter(|best| !best.is_fallback()))];
    let runnable = vector.into_iter().filter_map(|(name, level)| Some((name, level?)));
    runnable.chain([("portable", Level::fallback())]).collect()
}

/// The instruction set that the target always has, which needs no dispatch.
#[inline(always)]
fn baseline() -> Option<impl Simd> {
    let level = Level::baseline();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return level.as_sse2();
    #[cfg(target_arch = "aarch64")]
    return level.as_neon();
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    Some(fearless_simd::Fallback::new()).filter(|_| !level.is_fallback())
}

fn choose(forced: &str) -> Result<(&'static str, Level)> {
    let available = available();
    available.iter().find(|(name, _)| forced.is_empty() || name.eq_ignore_ascii_case(forced)).copied().ok_or_else(
        || {
            let names: Vec<_> = available.iter().map(|(name, _)| *name).collect();
            Error::argument(format!("JSONORD_SIMD is {forced:?}, but this processor runs only {}", names.join(", ")))
        },
    )
}

#[inline]
fn chosen() -> Result<(&'static str, Level)> {
    static CHOSEN: OnceLock<Result<(&'static str, Level)>> = OnceLock::new();
    CHOSEN.get_or_init(|| choose(&std::env::var("JSONORD_SIMD").unwrap_or_default())).clone()
}

#[inline]
pub(crate) fn level() -> Result<Level> {
    chosen().map(|(_, level)| level)
}

/// The instruction set that the kernels use: `avx512`, `avx2`, `sse4.2`, `neon` or `portable`.
///
/// It is the best that the processor has, unless the environment variable `JSONORD_SIMD` names
/// another. Naming one that the processor lacks is an error, here and in the kernels.
///
/// ```
/// assert!(["avx512", "avx2", "sse4.2", "neon", "portable"].contains(&jsonord::instruction_set()?));
/// # Ok::<(), jsonord::Error>(())
/// ```
pub fn instruction_set() -> Result<&'static str> {
    chosen().map(|(name, _)| name)
}
