//! Heads: 64-bit prefixes that order as unsigned integers.

pub(crate) const SIGN: u64 = 1 << 63;

/// -0 becomes 0, since every dialect holds them equal.
#[inline]
pub(crate) fn from_double(double: f64) -> u64 {
    let bits = (double + 0.0).to_bits();
    bits ^ (((bits as i64 >> 63) as u64) | SIGN)
}

#[inline]
pub(crate) fn to_double(head: u64) -> f64 {
    f64::from_bits(head ^ (((!head as i64 >> 63) as u64) | SIGN))
}

#[inline]
pub(crate) fn from_ticks(ticks: i64) -> u64 {
    ticks as u64 ^ SIGN
}

#[inline]
pub(crate) fn to_ticks(head: u64) -> i64 {
    (head ^ SIGN) as i64
}

/// The first eight bytes, padded with zeros.
#[inline]
pub(crate) fn from_bytes(bytes: &[u8]) -> u64 {
    let len = bytes.len();
    if let Some(first) = bytes.first_chunk() {
        u64::from_be_bytes(*first)
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let (first, last) = (u32::from_be_bytes(*first), u32::from_be_bytes(*last));
        u64::from(first) << 32 | u64::from(last) << (64 - 8 * len)
    } else if len > 0 {
        let placed = |at: usize| u64::from(bytes[at]) << (56 - 8 * at);
        placed(0) | placed(len / 2) | placed(len - 1)
    } else {
        0
    }
}

/// [`from_bytes`] of `buffer[start..start + len]`, without a branch on the length where the
/// buffer goes on far enough to be read eight bytes at once.
#[inline]
pub(crate) fn from_buffer(buffer: &[u8], start: usize, len: usize) -> u64 {
    match buffer[start..].first_chunk() {
        Some(word) => {
            let half_shift = 4 * len.min(8);
            u64::from_be_bytes(*word) & !(u64::MAX >> half_shift >> half_shift)
        }
        None => from_bytes(&buffer[start..start + len]),
    }
}
