//! The everyday functions on text. Positions count letters, from 1.

use arrow_buffer::BooleanBuffer;
use memchr::memmem;

use super::call::{Call, OnRow, Row, truth};
use super::casts::write_text;
use super::signature::integer;
use crate::dialect::collation::{Case, Collation, characters};
use crate::expr::typed::binder::UNKNOWN_COLLATION;
use crate::expr::typed::function::{Absence, Args, Written};
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::{Coercibility, Type};
use crate::kernel::vector::{Partial, Selected, Vector};
use crate::value::{MAX_TEXT_BYTES, Tag, Writer, fault};
use crate::{Error, Result};

/// The ends of a text at which a function works.
pub(crate) const LEADING: u8 = 1;
pub(crate) const TRAILING: u8 = 2;
pub(crate) const BOTH: u8 = LEADING | TRAILING;

fn string(text: &[u8], writer: &mut Writer) -> Written {
    Ok(Some(writer.string(text)))
}

fn count_characters(text: &[u8]) -> i128 {
    if text.is_ascii() { text.len() as i128 } else { characters(text).count() as i128 }
}

/// The first `count` letters, and the rest.
fn split_after(text: &[u8], count: i128) -> (&[u8], &[u8]) {
    text.split_at(characters(text).take(count.clamp(0, text.len() as i128) as usize).map(<[u8]>::len).sum())
}

fn check_length(bytes: i128) -> Result<()> {
    if bytes > MAX_TEXT_BYTES as i128 { Err(Error::evaluation(fault::text_too_long().message())) } else { Ok(()) }
}

fn in_case(case: Case, row: Row<'_>, writer: &mut Writer) -> Written {
    let start = writer.out.len();
    row.collation.write_in(case, row.text(0), &mut writer.out)?;
    Ok(Some(Tag::string(&writer.out[start..])))
}

pub(crate) fn lower(row: Row<'_>, writer: &mut Writer) -> Written {
    in_case(Case::Lower, row, writer)
}

pub(crate) fn upper(row: Row<'_>, writer: &mut Writer) -> Written {
    in_case(Case::Upper, row, writer)
}

pub(crate) fn character_count(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(writer.int(count_characters(row.text(0)) as i64)))
}

pub(crate) fn byte_count(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(writer.int(row.text(0).len() as i64)))
}

pub(crate) fn character_counts(operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
    let texts = operands[0].texts()?;
    Some(Selected::present(rows, operands).integers(|row| Some(count_characters(texts.value(row)) as i64)))
}

pub(crate) fn byte_counts(operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
    let texts = operands[0].texts()?;
    Some(Selected::present(rows, operands).integers(|row| Some(texts.value_length(row))))
}

/// Passes over the arguments that are absent.
fn joined(args: Args<'_>, first: usize, separator: &[u8], writer: &mut Writer) -> Written {
    let parts = || args.all().skip(first).flatten().map(|part| part.payload);
    check_length(parts().map(|part| (part.len() + separator.len()) as i128).sum())?;
    Ok(Some(write_text(writer, |out| {
        for (nth, part) in parts().enumerate() {
            out.extend_from_slice(if nth > 0 { separator } else { b"" });
            out.extend_from_slice(part);
        }
    })))
}

pub(crate) fn concat(row: Row<'_>, writer: &mut Writer) -> Written {
    joined(row.args, 0, b"", writer)
}

pub(crate) fn concat_with(row: Row<'_>, writer: &mut Writer) -> Written {
    row.get(0).map_or(Ok(None), |separator| joined(row.args, 1, separator.payload, writer))
}

/// PostgreSQL's `concat` and `concat_ws`, which take any type, and print a boolean as `t` or `f`.
pub(crate) fn concat_any(mut call: Call<'_>, concat: OnRow) -> Result<Typed> {
    call.convert(|binder, argument| match argument.ty {
        Type::Boolean => {
            let initial = binder.named("boolean as t or f", |row, writer| {
                string(if row.value(0).tag == Tag::TRUE { b"t" } else { b"f" }, writer)
            });
            binder.folded_constants(argument.map(initial, binder.text(Coercibility::Converted)))
        }
        _ => binder.cast_to_text(argument),
    })?;
    let ty = Type::Text(call.binder.merged_text(&call.arguments)?);
    call.lenient(ty, concat)
}

/// `||`, which joins text with anything.
pub(crate) fn join(mut call: Call<'_>) -> Result<Typed> {
    let types = [call.arguments[0].ty, call.arguments[1].ty];

    if types.contains(&Type::TextArray) {
        return Err(call.binder.unsupported(call.at, "`||` on arrays"));
    }
    if !types.iter().any(|ty| ty.is_text() || ty.is_open()) {
        return Err(call.binder.refuse(call.at, &format!("has no `||` for {} and {}; add a cast", types[0], types[1])));
    }
    call.convert(|binder, argument| binder.cast_to_text(argument))?;
    let ty = Type::Text(call.binder.merged_text(&call.arguments)?);
    call.strict(ty, concat)
}

/// MySQL takes off a whole text, again and again.
pub(crate) fn trim_repeats<const ENDS: u8>(row: Row<'_>, writer: &mut Writer) -> Written {
    let (mut text, unwanted) = (row.text(0), row.get(1).map_or(&b" "[..], |unwanted| unwanted.payload));
    while let Some(rest) = text.strip_prefix(unwanted).filter(|_| ENDS & LEADING != 0 && !unwanted.is_empty()) {
        text = rest;
    }
    while let Some(rest) = text.strip_suffix(unwanted).filter(|_| ENDS & TRAILING != 0 && !unwanted.is_empty()) {
        text = rest;
    }
    string(text, writer)
}

/// The others take off any of some letters.
pub(crate) fn trim_characters<const ENDS: u8>(row: Row<'_>, writer: &mut Writer) -> Written {
    trim_any::<ENDS>(row, b" ", writer)
}

pub(crate) fn trim_white_space<const ENDS: u8>(row: Row<'_>, writer: &mut Writer) -> Written {
    trim_any::<ENDS>(row, b" \t\n\x0C\r", writer)
}

fn trim_any<const ENDS: u8>(row: Row<'_>, by_default: &[u8], writer: &mut Writer) -> Written {
    let (mut text, unwanted) = (row.text(0), row.get(1).map_or(by_default, |unwanted| unwanted.payload));
    let is_unwanted = |letter: &&[u8]| characters(unwanted).any(|other| other == *letter);
    if ENDS & LEADING != 0 {
        text = &text[characters(text).take_while(is_unwanted).map(<[u8]>::len).sum()..];
    }
    if ENDS & TRAILING != 0 {
        text = &text[..text.len() - characters(text).rev().take_while(is_unwanted).map(<[u8]>::len).sum::<usize>()];
    }
    string(text, writer)
}

/// A negative position counts from the end, and 0 gives nothing.
pub(crate) fn substring_from_either_end(row: Row<'_>, writer: &mut Writer) -> Written {
    let (text, position) = (row.text(0), row.int(1));
    let skipped = if position < 0 { count_characters(text) + position } else { position - 1 };
    let rest = if skipped < 0 { &[] } else { split_after(text, skipped).1 };
    string(if row.len() > 2 { split_after(rest, row.int(2)).0 } else { rest }, writer)
}

/// The standard's, in which positions before the first count towards the length.
pub(crate) fn substring(call: Call<'_>) -> Result<Typed> {
    let ty = call.arguments[0].ty;
    call.strict(ty, |row, writer| {
        let text = match row.get(2).map(|_| row.int(2)) {
            Some(..0) => return Err(Error::evaluation("the length of a substring cannot be negative")),
            Some(length) => split_after(row.text(0), row.int(1) - 1 + length).0,
            None => row.text(0),
        };
        string(split_after(text, row.int(1) - 1).1, writer)
    })
}

/// With `LEAVES_OUT`, a negative count says how many letters to leave out.
fn kept_characters<const LEAVES_OUT: bool>(row: &Row<'_>) -> i128 {
    if row.int(1) < 0 && LEAVES_OUT { count_characters(row.text(0)) + row.int(1) } else { row.int(1) }
}

pub(crate) fn left<const LEAVES_OUT: bool>(row: Row<'_>, writer: &mut Writer) -> Written {
    string(split_after(row.text(0), kept_characters::<LEAVES_OUT>(&row)).0, writer)
}

pub(crate) fn right<const LEAVES_OUT: bool>(row: Row<'_>, writer: &mut Writer) -> Written {
    string(split_after(row.text(0), count_characters(row.text(0)) - kept_characters::<LEAVES_OUT>(&row)).1, writer)
}

/// An empty separator parts nothing.
fn split<'t>(text: &'t [u8], separator: &[u8]) -> Vec<&'t [u8]> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for at in memmem::find_iter(text, separator).filter(|_| !separator.is_empty()) {
        parts.push(&text[start..at]);
        start = at + separator.len();
    }
    parts.push(&text[start..]);
    parts
}

pub(crate) fn replace(row: Row<'_>, writer: &mut Writer) -> Written {
    let parts = split(row.text(0), row.text(1));
    check_length(row.text(0).len() as i128 + (parts.len() as i128 - 1) * row.text(2).len() as i128)?;
    string(&parts.join(row.text(2)), writer)
}

pub(crate) fn reverse(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(write_text(writer, |out| characters(row.text(0)).rev().for_each(|letter| out.extend(letter)))))
}

pub(crate) fn repeat(row: Row<'_>, writer: &mut Writer) -> Written {
    let count = if row.text(0).is_empty() { 0 } else { row.int(1).max(0) };
    check_length(count * row.text(0).len() as i128)?;
    string(&row.text(0).repeat(count as usize), writer)
}

pub(crate) fn pad<const END: u8>(row: Row<'_>, writer: &mut Writer) -> Written {
    let (length, filler) = (row.int(1), row.get(2).map_or(&b" "[..], |filler| filler.payload));
    let text = split_after(row.text(0), length).0;
    let lacking = (length - count_characters(text)).max(0);
    check_length(lacking)?;

    let filler: Vec<_> = characters(filler).collect();
    let padding: Vec<u8> = filler.into_iter().cycle().take(lacking as usize).flatten().copied().collect();
    string(&if END == LEADING { [&padding, text] } else { [text, &padding] }.concat(), writer)
}

/// A negative length gives NULL.
pub(crate) fn pad_or_null<const END: u8>(row: Row<'_>, writer: &mut Writer) -> Written {
    if row.int(1) < 0 { Ok(None) } else { pad::<END>(row, writer) }
}

/// As that, and where an empty filler cannot make up the length, the empty string.
pub(crate) fn pad_or_empty<const END: u8>(row: Row<'_>, writer: &mut Writer) -> Written {
    let lacking = row.int(1) - count_characters(row.text(0));
    check_length(lacking)?;
    if row.text(2).is_empty() && lacking > 0 { string(b"", writer) } else { pad_or_null::<END>(row, writer) }
}

/// The position of the first argument in the second, or 0.
pub(crate) fn locate(call: Call<'_>) -> Result<Typed> {
    let (ty, collation) = (integer(call.binder), call.arguments[1].ty);
    let collation = if let Type::Text(text) = collation { text.collation } else { Collation::C };
    if call.binder.merged_text(&call.arguments)?.coercibility == Coercibility::Unknown {
        return Err(call.binder.error(call.at, UNKNOWN_COLLATION));
    }
    let mut function = call.binder.named(call.name, position);
    function.collation = collation;
    call.of(function, Absence::Strict, ty)
}

fn position(row: Row<'_>, writer: &mut Writer) -> Written {
    let collation = row.collation;
    let (wanted, text, skipped) = (row.text(0), row.text(1), row.get(2).map_or(0, |_| row.int(2) - 1));
    let (before, rest) = split_after(text, skipped);
    let found = match collation {
        _ if !(0..=count_characters(text)).contains(&skipped) => None,
        // MySQL counts bytes here, and characters everywhere else.
        Collation::Mysql(_) if wanted.is_empty() => Some(before.len() as i128 + 1),
        _ => find(wanted, rest, collation).map(|at| skipped + count_characters(&rest[..at]) + 1),
    };

    Ok(Some(writer.int(found.unwrap_or(0) as i64)))
}

/// The position of the second argument in the first.
pub(crate) fn locate_in(mut call: Call<'_>) -> Result<Typed> {
    call.arguments.swap(0, 1);
    locate(call)
}

/// MySQL compares each stretch that has as many bytes as the wanted text.
fn find(wanted: &[u8], text: &[u8], collation: Collation) -> Option<usize> {
    if !collation.folds_characters() {
        return memmem::find(text, wanted);
    }
    let starts_letter = |&at: &usize| text.get(at).is_none_or(|byte| byte & 0xC0 != 0x80);
    let is_match = |&at: &usize| {
        starts_letter(&(at + wanted.len())) && collation.compare(&text[at..at + wanted.len()], wanted).is_eq()
    };
    (0..=text.len().checked_sub(wanted.len())?).filter(starts_letter).find(is_match)
}

/// MySQL's `SUBSTRING_INDEX`: so many parts from the start, or from the end.
pub(crate) fn up_to_delimiter(row: Row<'_>, writer: &mut Writer) -> Written {
    let (parts, count) = (split(row.text(0), row.text(1)), row.int(2));
    let kept = if row.text(1).is_empty() { 0 } else { count.abs().min(parts.len() as i128) as usize };
    string(&if count < 0 { &parts[parts.len() - kept..] } else { &parts[..kept] }.join(row.text(1)), writer)
}

pub(crate) fn split_part(row: Row<'_>, writer: &mut Writer) -> Written {
    let parts = split(row.text(0), row.text(1));
    let index = match row.int(2) {
        0 => return Err(Error::evaluation("the position of a part cannot be 0")),
        from_end @ ..0 => parts.len() as i128 + from_end,
        from_start => from_start - 1,
    };
    string(usize::try_from(index).ok().and_then(|index| parts.get(index).copied()).unwrap_or_default(), writer)
}

pub(crate) fn starts_with(row: Row<'_>, _: &mut Writer) -> Written {
    truth(row.text(0).starts_with(row.text(1)))
}

pub(crate) fn contains(row: Row<'_>, _: &mut Writer) -> Written {
    truth(memmem::find(row.text(0), row.text(1)).is_some())
}
