//! Plain numbers of up to 16 characters, read with no branch on their length, sign or point.
//!
//! In a column of numbers each of those is a coin toss, and a wrong guess costs more than all
//! the arithmetic here.

use super::number::{EXACT_INTEGERS, POWERS_OF_TEN};
use super::{Tag, head};
use crate::simd::Window;

/// A number that lives in its head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Short {
    pub tag: Tag,
    pub head: u64,
    /// The digits with their sign, and without the point.
    pub digits: i64,
}

const WHOLE_POWERS: [u64; 16] = {
    let (mut powers, mut exponent) = ([1; 16], 1);
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// Masks that keep so many bytes.
const FIRST_BYTES: [u128; 32] = {
    let (mut masks, mut len) = ([u128::MAX; 32], 0);
    while len < 16 {
        masks[len] = (1 << (8 * len)) - 1;
        len += 1;
    }
    masks
};

const fn in_each_byte(byte: u8) -> u128 {
    u128::from_ne_bytes([byte; 16])
}

/// The value of eight digits, the first in the lowest byte.
#[inline]
fn eight_digits(bytes: u64) -> u64 {
    let pairs = (bytes.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The value of 16 digits.
#[inline(always)]
fn sixteen_digits(bytes: u128) -> u64 {
    let digits = bytes & in_each_byte(0x0F);
    eight_digits(digits as u64) * 100_000_000 + eight_digits((digits >> 64) as u64)
}

impl Short {
    /// How far the first character and then digits and points go, in text that is JSON. It is at most 17.
    #[inline(always)]
    pub fn digits_len(text: &[u8; 18]) -> usize {
        let rest = u128::from_le_bytes(std::array::from_fn(|at| text[at + 1])) & in_each_byte(0x7F);
        let is_above = rest + in_each_byte(0x7F - b'9');
        let is_below = !(rest + in_each_byte(0x80 - b'.'));
        1 + ((is_above | is_below) & in_each_byte(0x80)).trailing_zeros() as usize / 8
    }

    /// Reads the first `len` of `bytes`, which must go on for 17. `None` for any other text,
    /// valid or not, and for a number that would not print as it is written.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read(bytes: &[u8], len: usize) -> Option<Self> {
        let window = bytes.first_chunk::<17>()?;
        let negative = window[0] == b'-';
        let len = len.wrapping_sub(negative.into());
        if len.wrapping_sub(1) >= 16 {
            return None;
        }
        let text = u128::from_le_bytes(*window[usize::from(negative)..].first_chunk()?) ^ in_each_byte(b'0');
        let aligned = text << (8 * (16 - len));
        let others = (((aligned & in_each_byte(0x7F)) + in_each_byte(0x76)) | aligned) & in_each_byte(0x80);
        let has_point = others != 0;
        let point = others >> 7;
        let before_point = point.wrapping_sub(has_point.into());
        let scale = (others.leading_zeros() as usize / 8) % 16;
        let joined = (aligned & !(before_point | point.wrapping_mul(0xFF))) | (aligned & before_point) << 8;

        let whole_len = len - scale - usize::from(has_point);
        let is_one_point = (others & others.wrapping_sub(1) == 0)
            & (aligned & point.wrapping_mul(0xFF) == point.wrapping_mul((b'.' ^ b'0').into()));
        let is_json =
            is_one_point & (whole_len > 0) & (has_point == (scale > 0)) & ((text as u8 != 0) | (whole_len == 1));
        Self::of_digits(negative, joined, scale).filter(|_| is_json)
    }

    /// As [`Self::read`], of `len` characters that are known to be digits, with a point after `whole_len` of them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn of_plain(negative: bool, text: &Window, whole_len: usize, len: usize) -> Option<Self> {
        if len.wrapping_sub(1) >= 16 {
            return None;
        }
        let from_first = u128::from_le_bytes(*text.first_chunk()?);
        let from_second = u128::from_le_bytes(*text[1..].first_chunk()?);
        let whole = FIRST_BYTES[whole_len % 32];
        let count = len - usize::from(whole_len < len);
        let joined = (from_first & whole) | (from_second & !whole);
        Self::of_digits(negative, joined << (8 * (16 - count)), count - whole_len)
    }

    /// The last digit is the highest byte, and `scale` of them come after the point.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of_digits(negative: bool, joined: u128, scale: usize) -> Option<Self> {
        let (size, scale) = (sixteen_digits(joined), scale % 16);
        let digits = (size as i64 ^ -i64::from(negative)) + i64::from(negative);
        // Both operands are exact, so the one rounding is the correct one.
        let nearest = digits as f64 / POWERS_OF_TEN[scale];

        let is_unpadded = (scale <= 1) | ((joined >> 120) & 0x0F != 0);
        let prints_back =
            is_unpadded & ((size * 1000 >= WHOLE_POWERS[scale]) | ((size == 0) & !negative)) & (size <= EXACT_INTEGERS);
        let is_unsigned = (scale == 0) & (digits >> 32 > 0);
        let tag = Tag(Tag::INT.0
            + (Tag::DOUBLE.0 - Tag::INT.0) * u8::from(scale > 0)
            + (Tag::UINT.0 - Tag::INT.0) * u8::from(is_unsigned));
        prints_back.then_some(Self { tag, head: head::from_double(nearest), digits })
    }

    /// The value of up to eight digits.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn small_integer(digits: &Window, len: usize) -> Option<u64> {
        let word = u64::from_le_bytes(*digits.first_chunk()?) & 0x0F0F_0F0F_0F0F_0F0F;
        (1..=8).contains(&len).then(|| eight_digits(word << (8 * (8 - len))))
    }

    /// The value of 17 to 19 digits, as ids have.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn wide_integer(digits: &Window, len: usize) -> Option<u64> {
        let leading @ 1..=3 = len.wrapping_sub(16) else { return None };
        let first = (u64::from_le_bytes(*digits.first_chunk()?) & 0x0F0F_0F0F) << (8 * (8 - leading));
        let rest = u128::from_le_bytes(*digits[leading..].first_chunk()?);
        Some(eight_digits(first) * 10_000_000_000_000_000 + sixteen_digits(rest))
    }

    /// Its tag, and its payload inside a container: a word, and how many of its bytes count.
    #[inline(always)]
    pub fn encoded(self) -> (Tag, u64, usize) {
        let is_small = (self.tag == Tag::INT) & i32::try_from(self.digits).is_ok();
        let is_tiny = is_small & i8::try_from(self.digits).is_ok();
        let word = std::hint::select_unpredictable(is_small, self.digits as u64, self.head);
        (self.tag, word, 8 - 4 * usize::from(is_small) - 3 * usize::from(is_tiny))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::{Value, Writer};

    /// What jiter and the general path make of `text`.
    fn general(text: &[u8]) -> Option<(Tag, Vec<u8>)> {
        let mut jiter = jiter::Jiter::new(text);
        jiter.next_number_bytes().ok().filter(|read| read.len() == text.len())?;
        let mut writer = Writer::default();
        Some((writer.number(text), writer.out)).filter(|(tag, _)| tag.lives_in_head())
    }

    #[test]
    fn it_agrees_with_the_general_path() {
        let alphabet = b"-.019e /:\xFF";
        let all = (0..=5u32).flat_map(|len| {
            (0..10usize.pow(len))
                .map(move |nth| (0..len).map(|at| alphabet[nth / 10usize.pow(at) % 10]).collect::<Vec<_>>())
        });
        let long = [
            "4294967295",
            "4294967296",
            "-2147483649",
            "9007199254740992",
            "-9007199254740992",
            "9007199254740993",
            "0.12345678901234",
            "-12345678901234.5",
            "0.0009",
        ];
        for text in all.chain(long.map(Vec::from)) {
            let short = Short::read(&[&text[..], b"99999999999999999"].concat(), text.len()).map(|short| {
                let mut writer = Writer::default();
                let tag = writer.short(short);
                assert_eq!(Value { tag, payload: &writer.out }.head(), short.head);
                (tag, writer.out)
            });
            assert_eq!(short, general(&text), "{}", text.escape_ascii());
        }
    }
}
