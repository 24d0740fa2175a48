//! `lower` and `upper`, by Unicode's simple mappings: one code point to one.

use super::{string_operand, wrong_type};
use crate::Config;
use crate::expr::plan::Plan;

pub(super) fn plan(operand: Plan, map: fn(char) -> char, config: Config) -> Plan {
    operand.map(move |value, writer| {
        let Some(text) = string_operand(value, config) else { return Ok(wrong_type(config)) };
        let mut mapped = Vec::with_capacity(text.len());
        for chunk in text.utf8_chunks() {
            mapped.extend_from_slice(chunk.valid().chars().map(map).collect::<String>().as_bytes());
            mapped.extend_from_slice(chunk.invalid());
        }
        Ok(Some(writer.string(&mapped)))
    })
}

/// Only `İ` has a longer full mapping, and that starts with its simple one.
pub(super) fn lower(letter: char) -> char {
    letter.to_lowercase().next().unwrap_or(letter)
}

/// Of the letters with a longer full mapping, only Greek ones with a subscript iota have a simple one.
pub(super) fn upper(letter: char) -> char {
    let shifted = |by| char::from_u32(u32::from(letter) + by).unwrap_or(letter);
    let mut full = letter.to_uppercase();
    match letter {
        '\u{1F80}'..='\u{1F87}' | '\u{1F90}'..='\u{1F97}' | '\u{1FA0}'..='\u{1FA7}' => shifted(8),
        '\u{1FB3}' | '\u{1FC3}' | '\u{1FF3}' => shifted(9),
        _ if full.len() == 1 => full.next().unwrap_or(letter),
        _ => letter,
    }
}
