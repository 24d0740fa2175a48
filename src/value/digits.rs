//! The exact decimal value of a number's text, read in place.

use std::cmp::Ordering;

/// The longest text of one number.
pub(crate) const MAX_NUMBER_BYTES: usize = 32_768;
/// The largest magnitude of a written exponent.
pub(crate) const MAX_EXPONENT: i64 = 999_999_999;

/// `0.d1d2.. * 10^magnitude`, without leading or trailing zeros. Zero has no digits.
#[derive(Clone, Copy)]
pub(crate) struct Digits<'a> {
    pub negative: bool,
    pub magnitude: i64,
    /// The exponent as written, held just past [`MAX_EXPONENT`] if it is larger.
    pub exponent: i64,
    /// The digits after the point in the plain form of the text, trailing zeros included.
    pub scale: i64,
    whole: &'a [u8],
    fraction: &'a [u8],
}

fn without_leading_zeros(digits: &[u8]) -> &[u8] {
    &digits[digits.iter().take_while(|&&digit| digit == b'0').count()..]
}

fn without_trailing_zeros(digits: &[u8]) -> &[u8] {
    &digits[..digits.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1)]
}

fn split_at_byte(text: &[u8], is_mark: impl Fn(&u8) -> bool) -> (&[u8], &[u8]) {
    text.iter().position(is_mark).map_or((text, &[]), |at| (&text[..at], &text[at + 1..]))
}

impl<'a> Digits<'a> {
    /// `text` must be a JSON number.
    pub fn read(text: &'a [u8]) -> Self {
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        let (mantissa, power) = split_at_byte(unsigned, |byte| matches!(byte, b'e' | b'E'));
        let (whole, fraction) = split_at_byte(mantissa, |&byte| byte == b'.');
        let size = (power.iter().filter(|byte| byte.is_ascii_digit()))
            .fold(0, |size: i64, digit| (size * 10 + i64::from(digit - b'0')).min(MAX_EXPONENT + 1));
        let exponent = if power.first() == Some(&b'-') { -size } else { size };
        let scale = (fraction.len() as i64 - exponent).max(0);

        let whole = without_leading_zeros(whole);
        let significant = if whole.is_empty() { without_leading_zeros(fraction) } else { fraction };
        let magnitude = exponent + whole.len() as i64 - (fraction.len() - significant.len()) as i64;
        let fraction = without_trailing_zeros(significant);
        let whole = if fraction.is_empty() { without_trailing_zeros(whole) } else { whole };
        let is_zero = whole.is_empty() && fraction.is_empty();
        let (negative, magnitude) = if is_zero { (false, 0) } else { (unsigned.len() < text.len(), magnitude) };
        Self { negative, magnitude, exponent, scale, whole, fraction }
    }

    pub fn count(&self) -> usize {
        self.whole.len() + self.fraction.len()
    }

    /// The significant digits, in ASCII.
    pub fn iter(&self) -> impl Iterator<Item = u8> + use<'a> {
        self.whole.iter().chain(self.fraction).copied()
    }

    pub fn signum(&self) -> i8 {
        if self.negative { -1 } else { i8::from(self.count() > 0) }
    }

    pub fn compare(&self, other: &Digits<'_>) -> Ordering {
        self.signum().cmp(&other.signum()).then_with(|| {
            let by_size = self.magnitude.cmp(&other.magnitude).then_with(|| self.iter().cmp(other.iter()));
            if self.negative { by_size.reverse() } else { by_size }
        })
    }

    pub fn is_whole(&self) -> bool {
        self.count() as i64 <= self.magnitude
    }

    /// The value without its fraction, held at the ends of `i128`.
    pub fn truncated(&self) -> i128 {
        let padded = self.iter().chain(std::iter::repeat(b'0')).take(self.magnitude.clamp(0, 40) as usize);
        let size = padded.fold(0, |size: i128, digit| size.saturating_mul(10).saturating_add((digit - b'0').into()));
        if self.negative { -size } else { size }
    }

    /// The nearest integer, a half going away from zero.
    pub fn rounded(&self) -> i128 {
        let first_dropped = usize::try_from(self.magnitude).ok().and_then(|kept| self.iter().nth(kept));
        self.truncated().saturating_add(if first_dropped >= Some(b'5') { self.signum().into() } else { 0 })
    }

    /// Whether PostgreSQL's `numeric` holds it.
    pub fn fits_numeric(&self) -> bool {
        self.magnitude <= 131_072 && self.scale <= 16_383
    }

    /// Writes the value without an exponent, with at least `scale` digits after the point.
    pub fn write_plain(&self, scale: i64, out: &mut Vec<u8>) {
        if self.negative {
            out.push(b'-');
        }
        let leading = std::iter::repeat_n(b'0', (1 - self.magnitude).max(0) as usize);
        let mut digits = leading.chain(self.iter()).chain(std::iter::repeat(b'0'));
        out.extend(digits.by_ref().take(self.magnitude.max(1) as usize));
        let scale = scale.max(self.count() as i64 - self.magnitude);
        if scale > 0 {
            out.push(b'.');
            out.extend(digits.take(scale as usize));
        }
    }

    /// Writes `d.ddde-7`, without a plus sign or padding.
    pub fn write_scientific(&self, out: &mut Vec<u8>) {
        Self { magnitude: 1, ..*self }.write_plain(0, out);
        out.push(b'e');
        out.extend_from_slice(itoa::Buffer::new().format(self.magnitude - 1).as_bytes());
    }
}
