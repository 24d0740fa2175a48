//! MySQL's collations. Their tables are read off a server, by `scripts/check-servers --write-tables`.

use std::cmp::Ordering;
use std::sync::LazyLock;

use super::characters::{Case, map_characters};
use super::uca::{self, Strength};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum MysqlCollation {
    /// By code point, and trailing spaces do not count. Text that comes out of JSON has it.
    Bin,
    /// The default of 5.7: one weight a letter, and trailing spaces do not count.
    GeneralCi,
    UnicodeBin,
    /// The default of 8: neither accents nor case count.
    UnicodeAiCi,
    UnicodeAsCs,
}

/// Pairs of a letter and what it becomes, in order.
struct LetterMap(Vec<(char, char)>);

impl LetterMap {
    fn read(table: &str) -> Self {
        let letter = |hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?);
        let pair = |line| str::split_once(line, ';').and_then(|(from, to)| letter(from).zip(letter(to)));
        Self(table.lines().skip(1).filter_map(pair).collect())
    }

    fn get(&self, letter: char) -> char {
        self.0.binary_search_by_key(&letter, |&(from, _)| from).map_or(letter, |found| self.0[found].1)
    }
}

macro_rules! letter_map {
    ($file:literal) => {
        LazyLock::new(|| LetterMap::read(include_str!($file)))
    };
}

static GENERAL_WEIGHTS: LazyLock<LetterMap> = letter_map!("tables/general_weights.txt");
static GENERAL_LOWER: LazyLock<LetterMap> = letter_map!("tables/general_lower.txt");
static GENERAL_UPPER: LazyLock<LetterMap> = letter_map!("tables/general_upper.txt");
static UCA_LOWER: LazyLock<LetterMap> = letter_map!("tables/uca_lower.txt");
static UCA_UPPER: LazyLock<LetterMap> = letter_map!("tables/uca_upper.txt");

impl MysqlCollation {
    pub const OF_57: &[Self] = &[Self::Bin, Self::GeneralCi];
    pub const OF_8: &[Self] = &[Self::Bin, Self::GeneralCi, Self::UnicodeBin, Self::UnicodeAiCi, Self::UnicodeAsCs];

    pub fn name(self) -> &'static str {
        match self {
            Self::Bin => "utf8mb4_bin",
            Self::GeneralCi => "utf8mb4_general_ci",
            Self::UnicodeBin => "utf8mb4_0900_bin",
            Self::UnicodeAiCi => "utf8mb4_0900_ai_ci",
            Self::UnicodeAsCs => "utf8mb4_0900_as_cs",
        }
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Bin | Self::UnicodeBin)
    }

    pub fn ignores_case(self) -> bool {
        matches!(self, Self::GeneralCi | Self::UnicodeAiCi)
    }

    pub(super) fn letter_in(self, case: Case, letter: char) -> char {
        let map = match (self, case) {
            (Self::Bin | Self::GeneralCi, Case::Lower) => &GENERAL_LOWER,
            (Self::Bin | Self::GeneralCi, Case::Upper) => &GENERAL_UPPER,
            (_, Case::Lower) => &UCA_LOWER,
            (_, Case::Upper) => &UCA_UPPER,
        };
        map.get(letter)
    }

    pub(super) fn folded(self, letter: char) -> char {
        match self {
            Self::Bin | Self::UnicodeBin => letter,
            Self::GeneralCi if letter > '\u{FFFF}' => char::REPLACEMENT_CHARACTER,
            Self::GeneralCi => GENERAL_WEIGHTS.get(letter),
            Self::UnicodeAiCi => uca::first_with_weights_of(letter, Strength::Letters),
            Self::UnicodeAsCs => uca::first_with_weights_of(letter, Strength::AccentsAndCase),
        }
    }

    pub(super) fn compare(self, left: &[u8], right: &[u8]) -> Ordering {
        let key = |text| {
            let mut key = Vec::new();
            self.write_key(text, &mut key);
            key
        };
        key(left).cmp(&key(right))
    }

    /// Bytes that order as the text does.
    pub fn write_key(self, text: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::Bin => write_as_if_padded(text, out),
            Self::GeneralCi => {
                let mut weights = Vec::with_capacity(text.len());
                map_characters(text, |letter| self.folded(letter), &mut weights);
                write_as_if_padded(&weights, out);
            }
            Self::UnicodeBin => out.extend_from_slice(text),
            Self::UnicodeAiCi => uca::write_key(text, Strength::Letters, out),
            Self::UnicodeAsCs => uca::write_key(text, Strength::AccentsAndCase, out),
        }
    }

    /// How many letters of a text count in a sort. Only the collations that pad have a limit.
    pub fn sorted_characters(self, max_sort_length: usize) -> usize {
        match self {
            Self::Bin => max_sort_length / 3,
            Self::GeneralCi => max_sort_length / 2,
            _ => usize::MAX,
        }
    }
}

/// A key for text that spaces without end follow. So `a` and a tab sort before `a`, and `a b` after it.
/// Each space gets a second byte, which says whether what follows the spaces is below them or above.
fn write_as_if_padded(mut text: &[u8], out: &mut Vec<u8>) {
    const BELOW: u8 = 0;
    const END: u8 = 1;
    const ABOVE: u8 = 2;
    while let Some(space) = memchr::memchr(b' ', text) {
        out.extend_from_slice(&text[..space]);
        let count = text[space..].iter().take_while(|&&byte| byte == b' ').count();
        text = &text[space + count..];
        if let Some(&next) = text.first() {
            (0..count).for_each(|_| out.extend([b' ', if next < b' ' { BELOW } else { ABOVE }]));
        }
    }
    out.extend_from_slice(text);
    out.extend([b' ', END]);
}
