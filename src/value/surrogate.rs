//! Surrogate escapes without a partner, which Couchbase replaces and StarRocks keeps.
//!
//! A kept surrogate is stored as the three bytes that UTF-8 would give its code point.

/// The offset and code unit of each `\uXXXX` in JSON text.
pub(super) fn unicode_escapes(text: &[u8]) -> impl Iterator<Item = (usize, u16)> {
    let mut from = 0;
    std::iter::from_fn(move || {
        loop {
            let at = from + memchr::memchr(b'\\', text.get(from..)?)?;
            from = at + 2;
            if let Some(unit) = escape_at(text, at) {
                return Some((at, unit));
            }
        }
    })
}

fn escape_at(text: &[u8], at: usize) -> Option<u16> {
    let hex = text.get(at..at + 6)?.strip_prefix(b"\\u")?;
    hex.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
}

fn is_surrogate(unit: u16) -> bool {
    (0xD800..0xE000).contains(&unit)
}

fn starts_pair(text: &[u8], at: usize, unit: u16) -> bool {
    (0xD800..0xDC00).contains(&unit) && escape_at(text, at + 6).is_some_and(|next| (0xDC00..0xE000).contains(&next))
}

/// The text with `\ufffd`, which is as long, for each lone surrogate. `None` if there is none.
pub(super) fn replace_lone(text: &[u8]) -> Option<Vec<u8>> {
    let mut patched = None;
    let mut escapes = unicode_escapes(text);
    while let Some((at, unit)) = escapes.next() {
        if starts_pair(text, at, unit) {
            escapes.next();
        } else if is_surrogate(unit) {
            patched.get_or_insert_with(|| text.to_vec())[at..at + 6].copy_from_slice(b"\\ufffd");
        }
    }
    patched
}

/// Puts the lone surrogates of the first string in `source` back into its `decoded` bytes.
#[cold]
pub(super) fn restore(source: &[u8], decoded: &mut [u8]) {
    let mut read = memchr::memchr(b'"', source).map_or(source.len(), |quote| quote + 1);
    let mut written = 0;
    while written < decoded.len() && read < source.len() {
        let (consumed, produced) = match escape_at(source, read) {
            Some(unit) if starts_pair(source, read, unit) => (12, 4),
            Some(unit) if is_surrogate(unit) => {
                let bytes = [0xED, 0x80 | (unit >> 6 & 0x3F) as u8, 0x80 | (unit & 0x3F) as u8];
                decoded[written..written + 3].copy_from_slice(&bytes);
                (6, 3)
            }
            Some(unit) => (6, char::from_u32(unit.into()).map_or(3, char::len_utf8)),
            None => (if source[read] == b'\\' { 2 } else { 1 }, 1),
        };
        read += consumed;
        written += produced;
    }
}

/// The code unit of the stored surrogate with which `bytes` starts.
pub(super) fn stored_at_start(bytes: &[u8]) -> Option<u16> {
    match *bytes {
        [0xED, second @ 0xA0..=0xBF, third @ 0x80..=0xBF, ..] => {
            Some(0xD000 | u16::from(second & 0x3F) << 6 | u16::from(third & 0x3F))
        }
        _ => None,
    }
}

/// Whether `bytes` is UTF-8, but for stored surrogates.
#[inline]
pub(super) fn is_text(mut bytes: &[u8]) -> bool {
    if bytes.is_ascii() {
        return true;
    }
    while let Err(error) = str::from_utf8(bytes) {
        let rest = &bytes[error.valid_up_to()..];
        let Some(unit) = stored_at_start(rest) else { return false };
        bytes = &rest[3..];
        // Two halves side by side would print as a pair, and come back as another string.
        if unit < 0xDC00 && stored_at_start(bytes).is_some_and(|next| next >= 0xDC00) {
            return false;
        }
    }
    true
}
