//! The letters of a text, and Unicode's simple case mappings: one code point to one.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Case {
    Lower,
    Upper,
}

impl Case {
    pub fn of_ascii(self, byte: u8) -> u8 {
        if self == Self::Lower { byte.to_ascii_lowercase() } else { byte.to_ascii_uppercase() }
    }

    pub fn of_letter(self, letter: char) -> char {
        match self {
            // Only `İ` has a longer full mapping, and that starts with its simple one.
            Self::Lower => letter.to_lowercase().next().unwrap_or(letter),
            Self::Upper => upper(letter),
        }
    }
}

/// Of the letters with a longer full mapping, only Greek ones with a subscript iota have a simple one.
fn upper(letter: char) -> char {
    let shifted = |by| char::from_u32(u32::from(letter) + by).unwrap_or(letter);
    let mut full = letter.to_uppercase();
    match letter {
        '\u{1F80}'..='\u{1F87}' | '\u{1F90}'..='\u{1F97}' | '\u{1FA0}'..='\u{1FA7}' => shifted(8),
        '\u{1FB3}' | '\u{1FC3}' | '\u{1FF3}' => shifted(9),
        _ if full.len() == 1 => full.next().unwrap_or(letter),
        _ => letter,
    }
}

/// The bytes of each code point. A lone surrogate, which StarRocks keeps, is one too.
pub(crate) fn characters(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    text.chunk_by(|_, &next| next & 0xC0 == 0x80)
}

/// A lone surrogate stays as it is.
pub(crate) fn map_characters(text: &[u8], map: impl Fn(char) -> char, out: &mut Vec<u8>) {
    for chunk in text.utf8_chunks() {
        for letter in chunk.valid().chars() {
            out.extend_from_slice(map(letter).encode_utf8(&mut [0; 4]).as_bytes());
        }
        out.extend_from_slice(chunk.invalid());
    }
}
