//! The bytes of one sort key. `docs/format.md` specifies them, and golden files pin them.

use std::cmp::Ordering;

use crate::dialect::numbers::Held;
use crate::dialect::{ArrayRule, NumberRule, ObjectRule, Operator, Rules};
use crate::value::digits::Digits;
use crate::value::number::EXACT_INTEGERS;
use crate::value::{Items, KeyOrder, Tag, Value, by_width, class, head};
use crate::{Config, Order};

/// Added to a rank, to leave room for the marks below it.
const RANK_BASE: u8 = 0x10;
const END: u8 = 0x00;
/// After a number's head: it is below, at or above the head's shortest digits.
const BELOW: u8 = 0x7F;
pub(super) const AT_HEAD: u8 = 0x80;
const ABOVE: u8 = 0x81;
/// Before a member, where objects are not counted first.
const MEMBER: u8 = 0x01;

/// Writes ascending keys. A descending key is the same with every bit flipped.
#[derive(Clone)]
pub(crate) struct KeyWriter {
    pub rules: &'static Rules,
    /// The first byte of a key, by class.
    pub marks: [u8; 16],
    pub absent_mark: u8,
    pub cut_at: Option<usize>,
}

/// Whether a head lies where 64-bit integers are too dense for doubles: from 2^53 to 2^64 in size.
#[inline(always)]
pub(super) fn is_crowded(head: u64) -> bool {
    const FROM: u64 = (EXACT_INTEGERS as f64).to_bits() | head::SIGN;
    const TO: u64 = (u64::MAX as f64).to_bits() | head::SIGN;
    head.max(!head).wrapping_sub(FROM) <= TO - FROM
}

impl KeyWriter {
    pub fn new(order: Order, config: Config) -> Self {
        let rules = config.rules();
        let options = order.resolve(rules);
        let (absent_mark, null_mark) =
            if options.nulls_first != options.descending { (0x00, 0x01) } else { (0xFE, 0xFF) };
        let mut marks = rules.root_ranks.0.map(|rank| RANK_BASE + rank);
        if rules.operator == Operator::NullAware {
            marks[usize::from(class::NULL)] = null_mark;
        }
        Self { rules, marks, absent_mark, cut_at: config.max_sort_length }
    }

    #[inline]
    pub fn write(&self, value: Option<Value<'_>>, out: &mut Vec<u8>) {
        let Some(value) = value else { return out.push(self.absent_mark) };
        out.push(self.marks[usize::from(value.tag.class())]);
        match self.cut_at {
            Some(limit) => self.write_cut(value, limit, out),
            None => self.write_payload(value, out),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_child(&self, value: Value<'_>, out: &mut Vec<u8>) {
        out.push(RANK_BASE + self.rules.ranks.of(value.tag));
        self.write_payload(value, out);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn write_payload(&self, value: Value<'_>, out: &mut Vec<u8>) {
        match value.tag.class() {
            class::NULL | class::EMPTY_ARRAY => {}
            class::BOOLEAN => out.push((value.tag == Tag::TRUE).into()),
            class::NUMBER => {
                let head = value.number_head();
                out.extend_from_slice(&head.to_be_bytes());
                if value.tag.is_open() | is_crowded(head) {
                    self.write_number_tail(value, head, out)
                } else {
                    out.push(AT_HEAD)
                }
            }
            class::STRING => self.write_text(value.payload, out),
            class::ARRAY => self.write_array(value.payload, out),
            class::OBJECT => self.write_object(value.payload, out),
            class::DATE..=class::DATETIME => out.extend_from_slice(&value.word().to_be_bytes()),
            _ => write_binary(value.payload, out),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_text(&self, text: &[u8], out: &mut Vec<u8>) {
        if let Some(locale) = self.rules.locale {
            locale.write_key(text, out);
            out.push(END);
        }
        write_string(text, 0, out);
    }

    fn write_array(&self, payload: &[u8], out: &mut Vec<u8>) {
        by_width!([payload], self.write_elements(Items::of_array(payload), out));
    }

    fn write_object(&self, payload: &[u8], out: &mut Vec<u8>) {
        by_width!([payload], self.write_members(Items::of_object(payload), out));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_elements(&self, elements: Items<'_>, out: &mut Vec<u8>) {
        if self.rules.arrays == ArrayRule::LengthFirst {
            write_count(elements.len(), out);
        }
        for index in 0..elements.len() {
            self.write_child(elements.value(index), out);
        }
        if self.rules.arrays == ArrayRule::ElementsFirst {
            out.push(END);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_members(&self, members: Items<'_>, out: &mut Vec<u8>) {
        match self.rules.objects {
            ObjectRule::CountFirst(order) => {
                write_count(members.len(), out);
                for nth in 0..members.len() {
                    let (key, value) = members.member(order, nth);
                    self.write_text(key, out);
                    self.write_child(value, out);
                }
            }
            ObjectRule::LackedKey => {
                for nth in 0..members.len() {
                    let (key, value) = members.member(KeyOrder::Bytes, nth);
                    out.push(MEMBER);
                    write_string(key, 0xFF, out);
                    self.write_child(value, out);
                }
                out.push(END);
            }
        }
    }

    /// Tells apart the numbers that share a head. Which form follows depends on the head alone.
    #[inline(never)]
    fn write_number_tail(&self, value: Value<'_>, head: u64, out: &mut Vec<u8>) {
        let (held, nearest) = (Held::new(value.known_number(), self.rules.numbers), head::to_double(head));
        if is_crowded(head) {
            let mut write_offset =
                |floor: i128| out.extend_from_slice(&((floor - whole(nearest) + 0x8000) as u16).to_be_bytes());
            match held {
                Held::Integer(int) => write_offset(int),
                Held::Double(_) if matches!(self.rules.numbers, NumberRule::Binary { .. }) => {
                    write_offset(whole(nearest))
                }
                _ => {
                    if !held.with_digits(|digits| {
                        write_offset(digits.truncated() - i128::from(digits.negative && !digits.is_whole()));
                        digits.is_whole()
                    }) {
                        out.push(ABOVE);
                        return held.with_digits(|digits| write_digits(&digits, usize::MAX, out));
                    }
                }
            }
            return out.push(AT_HEAD);
        }
        let Held::Decimal(text) = held else { return out.push(AT_HEAD) };
        let digits = Digits::read(text);
        let side = match nearest {
            f64::INFINITY | f64::NEG_INFINITY => Ordering::Greater,
            _ => Held::Double(nearest).with_digits(|shortest| digits.compare(&shortest)),
        };
        out.push([BELOW, AT_HEAD, ABOVE][(side as i8 + 1) as usize]);
        if side.is_ne() {
            write_digits(&digits, usize::MAX, out);
        }
    }

    /// What a MySQL server keeps of a value in `limit` bytes.
    #[cold]
    fn write_cut(&self, value: Value<'_>, limit: usize, out: &mut Vec<u8>) {
        let kept = &value.payload[..value.payload.len().min(limit - 5)];
        match value.tag.class() {
            class::ARRAY | class::OBJECT => return write_count(Items::count(value.payload), out),
            class::NUMBER => {
                return Held::new(value.known_number(), self.rules.numbers)
                    .with_digits(|digits| write_digits(&digits, limit - 3, out));
            }
            class::STRING => write_string(kept, 0, out),
            class::OPAQUE..=class::BLOB => write_binary(kept, out),
            _ => return self.write_payload(value, out),
        }
        write_count(value.payload.len(), out);
    }
}

/// A double of crowded size as an integer, without the slow general conversion.
#[inline(always)]
fn whole(double: f64) -> i128 {
    // Such a double is even, and half of it fits 64 bits.
    let size = 2 * i128::from((double.abs() / 2.0) as u64);
    if double < 0.0 { -size } else { size }
}

/// UTF-8 has no byte 0xFF, so adding one frees 0 for the end with no escapes.
#[cfg_attr(not(debug_assertions), inline(always))]
fn write_string(text: &[u8], flip: u8, out: &mut Vec<u8>) {
    if text.len() < 8 {
        let end = out.len() + text.len() + 1;
        let ones = 0x0101_0101_0101_0101 & !(u64::MAX >> (8 * text.len()));
        out.extend_from_slice(&((head::from_bytes(text) + ones) ^ u64::from_ne_bytes([flip; 8])).to_be_bytes());
        out.truncate(end);
    } else {
        out.extend(text.iter().map(|byte| byte.wrapping_add(1) ^ flip));
        out.push(END ^ flip);
    }
}

fn write_binary(bytes: &[u8], out: &mut Vec<u8>) {
    for &byte in bytes {
        out.push(byte);
        if byte == END {
            out.push(0xFF);
        }
    }
    out.extend_from_slice(&[END, END]);
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn write_count(count: usize, out: &mut Vec<u8>) {
    out.push(count.min(0xFF) as u8);
    if count >= 0xFF {
        out.extend_from_slice(&(count as u32).to_be_bytes());
    }
}

fn write_digits(digits: &Digits<'_>, at_most: usize, out: &mut Vec<u8>) {
    out.push((digits.signum() + 1) as u8);
    let start = out.len();
    out.extend_from_slice(&((digits.magnitude + (1 << 31)) as u32).to_be_bytes());
    out.extend(digits.iter().take(at_most));
    let zeros = out[start + 4..].iter().rev().take_while(|&&digit| digit == b'0').count();
    out.truncate(out.len() - zeros);
    out.push(END);
    if digits.negative {
        out[start..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}
