//! Checks an encoded value that came from outside, so that every reader may trust it.

use std::cmp::Ordering;

use super::digits::{Digits, MAX_NUMBER_BYTES};
use super::items::{entry_width, trailer_len};
use super::number::{EXACT_INTEGERS, Literal};
use super::surrogate::is_text;
use super::{Items, KeyOrder, MAX_DEPTH, Tag, TextRules, Value, class, compare_bytes, head, temporal};

type Verdict = Result<(), &'static str>;

fn require(holds: bool, fault: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(fault) }
}

#[inline]
pub(crate) fn check(value: Value<'_>) -> Verdict {
    check_at(value, 0)
}

#[inline]
fn check_at(value: Value<'_>, depth: usize) -> Verdict {
    let Value { tag, payload } = value;
    match tag {
        Tag::NULL | Tag::FALSE | Tag::TRUE => require(payload.is_empty(), "a constant has a payload"),
        Tag::EMPTY_ARRAY | Tag::EMPTY_OBJECT => {
            require(payload.is_empty(), "an empty container has a payload")?;
            require(depth < MAX_DEPTH, "it nests too deep")
        }
        Tag::STRING | Tag::LONG_STRING => {
            require(tag == Tag::string(payload) && is_text(payload), "a string is malformed")
        }
        Tag::DATE | Tag::TIME | Tag::DATETIME => {
            require(payload.len() == 8 && temporal::is_value(tag, value.ticks()), "a date or time is out of range")
        }
        Tag::OPAQUE | Tag::BIT | Tag::BLOB => Ok(()),
        _ if tag.class() == class::NUMBER => require(is_number(value), "a number is malformed"),
        _ if [Tag::ARRAY.0, Tag::OBJECT.0].contains(&(tag.0 & !Tag::HOLDS_NULL)) => check_container(value, depth + 1),
        _ => Err("a tag is unknown"),
    }
}

#[inline]
fn is_number(value: Value<'_>) -> bool {
    let (len, word) = (value.payload.len(), value.word());
    let double = head::to_double(word);
    let is_double = len == 8 && double.is_finite() && head::from_double(double) == word;
    let is_integer = is_double && double.abs() <= EXACT_INTEGERS as f64 && double as i64 as f64 == double;
    match value.tag {
        Tag::INT => len == 1 || len == 4 || is_integer,
        Tag::UINT => is_integer && double >= 0.0,
        Tag::DOUBLE => is_double,
        Tag::WIDE_INT => len == 8 && (word as i64).unsigned_abs() > EXACT_INTEGERS,
        Tag::WIDE_UINT => len == 8 && word > EXACT_INTEGERS,
        Tag::SPELLED | Tag::LONG_SPELLED => len > 8 && is_spelled(value.tag, word, &value.payload[8..]),
        Tag::DECIMAL | Tag::LONG_DECIMAL => len > 8 && is_decimal(value.tag, word, &value.payload[8..]),
        _ => false,
    }
}

fn is_number_text(text: &[u8]) -> bool {
    let mut jiter = jiter::Jiter::new(text);
    text.len() <= MAX_NUMBER_BYTES
        && jiter.next_number_bytes().is_ok_and(|read| read.len() == text.len())
        && TextRules::NEUTRAL.check_number(text).is_ok()
}

fn is_spelled(tag: Tag, word: u64, text: &[u8]) -> bool {
    is_number_text(text)
        && matches!(Literal::read(text), Literal::Spelled { nearest, short }
            if head::from_double(nearest) == word && short != tag.is_open())
}

fn is_decimal(tag: Tag, word: u64, text: &[u8]) -> bool {
    is_number_text(text) && Digits::read(text).exponent == 0 && {
        let (nearest, short) = Literal::nearest(text);
        head::from_double(nearest) == word && short != tag.is_open()
    }
}

fn check_container(value: Value<'_>, depth: usize) -> Verdict {
    require(depth <= MAX_DEPTH, "it nests too deep")?;
    let (len, is_object) = (value.payload.len(), value.tag.is_object());
    let count = Items::count(value.payload);
    require((1..len).contains(&count), "a container's count is wrong")?;
    let children =
        len.checked_sub(trailer_len(count, is_object, entry_width(len))).ok_or("a container is cut short")?;

    let items = Items::new(value.payload, is_object);
    let mut end = 0;
    for slot in 0..count << usize::from(is_object) {
        require(items.entry(slot) >= end, "a container's offsets go backwards")?;
        end = items.entry(slot);
    }
    require(end == children, "a container's offsets do not add up")?;
    if is_object {
        check_keys(&items)?;
    }
    let mut holds_null = false;
    for index in 0..count {
        let child = items.value(index);
        check_at(child, depth)?;
        holds_null |= child.tag.is_or_holds_null();
    }
    require(holds_null == value.tag.is_or_holds_null(), "a container's null flag is wrong")
}

/// Keys that strictly ascend also prove that each table is a permutation.
fn check_keys(items: &Items<'_>) -> Verdict {
    require((0..items.len()).all(|index| is_text(items.key(index))), "a key is not UTF-8")?;
    for order in [KeyOrder::Bytes, KeyOrder::Length] {
        let mut previous: Option<&[u8]> = None;
        for nth in 0..items.len() {
            let index = items.position(order, nth);
            require(index < items.len(), "a key table points outside its object")?;
            let key = items.key(index);
            let ascends = previous.is_none_or(|previous| {
                let by_length =
                    if order == KeyOrder::Length { previous.len().cmp(&key.len()) } else { Ordering::Equal };
                by_length.then_with(|| compare_bytes(previous, key)).is_lt()
            });
            require(ascends, "an object's keys are out of order")?;
            previous = Some(key);
        }
    }
    Ok(())
}
