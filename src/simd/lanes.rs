//! Tags and heads of 64 rows at a time, to one bit a row.

use fearless_simd::prelude::*;
use fearless_simd::{i64x8, u8x16, u8x64, u64x8};

pub(crate) const LANES: usize = 64;
/// The bits of a tag that give its value's class.
pub(crate) const CLASS_BITS: u8 = 0x0F;
/// The bit of a tag that says that the head is not the whole value.
pub(crate) const OPEN_BIT: u8 = 0x80;

/// One side of a comparison, for 64 rows.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub tags: &'a [u8; LANES],
    pub heads: &'a [u64; LANES],
    pub starts: &'a [i64; LANES],
    pub ends: &'a [i64; LANES],
    pub bodies: &'a [u8],
}

/// What ranks and heads say about each pair.
pub(crate) struct HeadMasks {
    pub same_rank: u64,
    pub less: u64,
    /// Neither rank nor head tells the pair apart.
    pub tied: u64,
    /// One of the heads is not the whole value.
    pub open: u64,
}

impl HeadMasks {
    /// Each entry of `ranks` is a class's rank, doubled, plus one if its heads decide nothing.
    #[inline(always)]
    pub fn of<S: Simd>(simd: S, ranks: &[u8; 16], left: &Block<'_>, right: &Block<'_>) -> Self {
        if simd.level().is_fallback() {
            return Self::without_vectors(ranks, left, right);
        }
        let table = u8x64::block_splat(u8x16::from_slice(simd, ranks));
        let (left_tags, right_tags) = (u8x64::from_slice(simd, left.tags), u8x64::from_slice(simd, right.tags));
        let left_ranks = table.swizzle_dyn_within_blocks(left_tags & CLASS_BITS);
        let right_ranks = table.swizzle_dyn_within_blocks(right_tags & CLASS_BITS);
        let same_rank = left_ranks.simd_eq(right_ranks).to_bitmask();
        let lower_rank = left_ranks.simd_lt(right_ranks).to_bitmask();
        let heads_decide = (left_ranks & 1).simd_eq(0).to_bitmask();
        let open = (left_tags | right_tags).simd_ge(OPEN_BIT).to_bitmask();

        let (mut lower_head, mut same_head) = (0, 0);
        for step in 0..LANES / 8 {
            let lanes = 8 * step..8 * step + 8;
            let left_heads = u64x8::from_slice(simd, &left.heads[lanes.clone()]);
            let right_heads = u64x8::from_slice(simd, &right.heads[lanes]);
            lower_head |= left_heads.simd_lt(right_heads).to_bitmask() << (8 * step);
            same_head |= left_heads.simd_eq(right_heads).to_bitmask() << (8 * step);
        }
        Self::new([same_rank, lower_rank], [same_head, lower_head], heads_decide, open)
    }

    #[inline(always)]
    fn without_vectors(ranks: &[u8; 16], left: &Block<'_>, right: &Block<'_>) -> Self {
        let (mut lower_head, mut same_head) = (0, 0);
        for (left, right) in left.heads.iter().zip(right.heads).rev() {
            lower_head = 2 * lower_head + u64::from(left < right);
            same_head = 2 * same_head + u64::from(left == right);
        }
        let open = bits_where(|lane| (left.tags[lane] | right.tags[lane]) >= OPEN_BIT);
        let rank_of = |tag: u8| ranks[usize::from(tag & CLASS_BITS)];
        let first_class = left.tags[0] & CLASS_BITS;
        let others = left
            .tags
            .iter()
            .zip(right.tags)
            .fold(0, |bits, (left, right)| bits | (left ^ first_class) | (right ^ first_class));
        if others & CLASS_BITS == 0 {
            let heads_decide = if rank_of(first_class) & 1 == 0 { u64::MAX } else { 0 };
            return Self::new([u64::MAX, 0], [same_head, lower_head], heads_decide, open);
        }
        // A pass for each class that may be there, which compilers do many bytes at a time, beats a lookup a row.
        let ranks_of = |tags: &[u8; LANES]| {
            let mut found = [0; LANES];
            for (of_class, &rank) in (0..=(others | first_class) & CLASS_BITS).zip(ranks) {
                found = std::array::from_fn(|lane| {
                    found[lane] | if tags[lane] & CLASS_BITS == of_class { rank } else { 0 }
                });
            }
            found
        };
        let (left_ranks, right_ranks) = (ranks_of(left.tags), ranks_of(right.tags));
        let same_rank = bits_where(|lane| left_ranks[lane] == right_ranks[lane]);
        let lower_rank = bits_where(|lane| left_ranks[lane] < right_ranks[lane]);
        Self::new([same_rank, lower_rank], [same_head, lower_head], bits_where(|lane| left_ranks[lane] & 1 == 0), open)
    }

    #[inline(always)]
    fn new([same_rank, lower_rank]: [u64; 2], [same_head, lower_head]: [u64; 2], heads_decide: u64, open: u64) -> Self {
        let less = lower_rank | (same_rank & heads_decide & lower_head);
        Self { same_rank, less, tied: same_rank & (same_head | !heads_decide), open }
    }
}

/// A bit for each lane, without vector instructions. One multiplication gathers eight.
#[inline(always)]
fn bits_where(holds: impl Fn(usize) -> bool) -> u64 {
    let bytes: [u8; LANES] = std::array::from_fn(|lane| holds(lane).into());
    let gathered = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    bytes.as_chunks().0.iter().rev().fold(0, |bits, eight| bits << 8 | gathered(eight))
}

#[inline(always)]
pub(crate) fn lanes_with_tag<S: Simd>(simd: S, tags: &[u8; LANES], tag: u8) -> u64 {
    if simd.level().is_fallback() {
        return bits_where(|lane| tags[lane] == tag);
    }
    u8x64::from_slice(simd, tags).simd_eq(tag).to_bitmask()
}

#[inline(always)]
pub(crate) fn lanes_in_classes<S: Simd>(simd: S, tags: &[u8; LANES], first: u8, last: u8) -> u64 {
    if simd.level().is_fallback() {
        return bits_where(|lane| (first..=last).contains(&(tags[lane] & CLASS_BITS)));
    }
    ((u8x64::from_slice(simd, tags) & CLASS_BITS) - first).simd_le(last - first).to_bitmask()
}

#[inline(always)]
pub(crate) fn lanes_where_equal<S: Simd>(simd: S, left: &[u8; LANES], right: &[u8; LANES]) -> u64 {
    if simd.level().is_fallback() {
        return bits_where(|lane| left[lane] == right[lane]);
    }
    u8x64::from_slice(simd, left).simd_eq(u8x64::from_slice(simd, right)).to_bitmask()
}

/// The pairs whose bodies are equally long.
#[inline(always)]
pub(crate) fn same_lengths<S: Simd>(simd: S, left: &Block<'_>, right: &Block<'_>) -> u64 {
    let mut same = 0;
    for step in 0..LANES / 8 {
        let lanes = 8 * step..8 * step + 8;
        let left_lens =
            i64x8::from_slice(simd, &left.ends[lanes.clone()]) - i64x8::from_slice(simd, &left.starts[lanes.clone()]);
        let right_lens =
            i64x8::from_slice(simd, &right.ends[lanes.clone()]) - i64x8::from_slice(simd, &right.starts[lanes]);
        same |= left_lens.simd_eq(right_lens).to_bitmask() << (8 * step);
    }
    same
}
