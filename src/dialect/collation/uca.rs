//! The Unicode Collation Algorithm 9.0 as MySQL runs it: a letter at a time, without contractions.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

/// The weights of a letter, of its accents and of its case.
type Weights = [Vec<u16>; 3];

#[derive(Clone, Copy)]
pub(super) enum Strength {
    Letters = 1,
    AccentsAndCase = 3,
}

struct Table {
    /// For each code point up to the last that is listed, its place in `weights`.
    places: Vec<u16>,
    weights: Vec<Weights>,
}

const NOT_LISTED: u16 = u16::MAX;
const SYLLABLES: RangeInclusive<u32> = 0xAC00..=0xD7A3;

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table { places: Vec::new(), weights: Vec::new() };
    for line in include_str!("tables/uca_weights.txt").lines().skip(1) {
        let numbers = |field: &str| field.split(' ').filter_map(|hex| u32::from_str_radix(hex, 16).ok()).collect();
        let fields: Vec<Vec<u32>> = line.split(';').map(numbers).collect();
        let (first, more) = (fields[0][0], fields[1][0]);
        table.places.resize(first as usize, NOT_LISTED);
        for step in 0..=more {
            let level = |field: usize, step| fields[field].iter().map(|weight| (weight + step) as u16).collect();
            table.places.push(table.weights.len() as u16);
            table.weights.push([level(2, step), level(3, 0), level(4, 0)]);
        }
    }
    table
});

fn listed(point: u32) -> Option<&'static Weights> {
    TABLE.weights.get(usize::from(*TABLE.places.get(point as usize)?))
}

fn for_each_weight(point: u32, level: usize, take: &mut impl FnMut(u16)) {
    if let Some(weights) = listed(point) {
        weights[level].iter().copied().for_each(take);
    } else if SYLLABLES.contains(&point) {
        // A Hangul syllable weighs as its two or three letters do.
        let index = point - SYLLABLES.start();
        for_each_weight(0x1100 + index / 588, level, take);
        for_each_weight(0x1161 + index % 588 / 28, level, take);
        if !index.is_multiple_of(28) {
            for_each_weight(0x11A7 + index % 28, level, take);
        }
    } else if level == 0 {
        implicit_weights(point).into_iter().for_each(take);
    } else {
        take(if level == 1 { 0x20 } else { 0x02 });
    }
}

/// Ideographs and unassigned code points order by block, and then by number.
fn implicit_weights(point: u32) -> [u16; 2] {
    let base = match point {
        0x17000..=0x18AFF => return [0xFB00, (point - 0x17000) as u16 | 0x8000],
        0x4E00..=0x9FD5 | 0xFA0E..=0xFA29 => 0xFB40,
        0x3400..=0x4DB5 | 0x20000..=0x2A6D6 | 0x2A700..=0x2B734 | 0x2B740..=0x2B81D | 0x2B820..=0x2CEA1 => 0xFB80,
        _ => 0xFBC0,
    };
    [base + (point >> 15) as u16, point as u16 | 0x8000]
}

pub(super) fn write_key(text: &[u8], strength: Strength, out: &mut Vec<u8>) {
    let text = String::from_utf8_lossy(text);
    for level in 0..strength as usize {
        if level > 0 {
            out.extend([0, 0]);
        }
        for letter in text.chars() {
            for_each_weight(letter.into(), level, &mut |weight| out.extend(weight.to_be_bytes()));
        }
    }
}

/// One letter for all that weigh the same.
pub(super) fn first_with_weights_of(letter: char, strength: Strength) -> char {
    static BY_LETTERS: LazyLock<Vec<char>> = LazyLock::new(|| representatives(Strength::Letters));
    static BY_ALL: LazyLock<Vec<char>> = LazyLock::new(|| representatives(Strength::AccentsAndCase));
    let of_place: &[char] = if matches!(strength, Strength::Letters) { &BY_LETTERS } else { &BY_ALL };
    let place = TABLE.places.get(letter as usize).map_or(NOT_LISTED, |&place| place);
    of_place.get(usize::from(place)).map_or(letter, |&first| first)
}

/// For each listed letter in turn. A variant of an ideograph gets that ideograph, which is not listed.
fn representatives(strength: Strength) -> Vec<char> {
    let mut first_with = HashMap::new();
    let mut representative = |letter: char, weights: &'static Weights| {
        let weights = &weights[..strength as usize];
        let is_plain = weights[1..].iter().zip([[0x20], [0x02]]).all(|(level, plain)| *level == plain);
        match weights[0][..] {
            [block @ (0xFB40..), low] if is_plain => {
                char::from_u32(u32::from(block & 0x3F) << 15 | u32::from(low & 0x7FFF)).unwrap_or(letter)
            }
            _ => *first_with.entry(weights).or_insert(letter),
        }
    };
    let letters = (0..TABLE.places.len() as u32).filter_map(char::from_u32);
    letters.filter_map(|letter| Some(representative(letter, listed(letter.into())?))).collect()
}
