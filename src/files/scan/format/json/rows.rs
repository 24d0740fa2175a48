//! From JSON texts to a chunk, with the members that a folder adds, and with JSON in place of the strings that hold it.

use std::sync::Arc;

use arrow_array::{Array, LargeBinaryArray};

use super::members::{Member, members_of};
use super::scanner::{Scanner, is_punctuation, is_space};
use crate::column::{Conversion, Failures, all_or_nothing, first_of_each_row};
use crate::files::scan::chunk::Chunk;
use crate::files::scan::format::text_rows::TextRows;
use crate::files::scan::input_file::InputFile;
use crate::files::scan::layout;
use crate::files::scan::place::{Place, TextPlace};
use crate::files::scan::request::Request;
use crate::value::{Parser, Projection, TextRules, Writer, fault};
use crate::{Error, JsonScalar, Result, Value};

pub(super) fn into_chunk(
    rows: TextRows,
    mut failures: Failures,
    file: Arc<InputFile>,
    request: &Request,
) -> Result<Chunk> {
    let (mut place, json_columns) = (rows.into_place()?, &request.options.json_columns);
    if file.added.num_columns() > 0 {
        place = with_added_members(&place, &file, &mut failures)?;
    }
    let mut lines = place.rows.clone();
    if !json_columns.is_empty() {
        lines = with_json_members(&lines, json_columns, request.options.dialect.rules().text, &mut failures)?;
    }
    let mut chunk = Chunk::new(layout::of_lines(lines)?, Place::in_text(file, place), request)?;
    chunk.settle(&first_of_each_row(failures))?;
    Ok(chunk)
}

fn with_added_members(place: &TextPlace, file: &InputFile, failures: &mut Failures) -> Result<TextPlace> {
    let mut added = Vec::new();
    for (field, column) in file.added.schema_ref().fields().iter().zip(file.added.columns()) {
        let value = all_or_nothing(Conversion::NEUTRAL.column(field, column)?)?;
        let key = Value::string(field.name().as_bytes());
        added.push((field.name(), format!("{key}:{}", value.value(0).unwrap_or(Value::NULL))));
    }
    let mut rows =
        TextRows { has_columns: place.has_columns, ..TextRows::with_capacity(place.rows.value_data().len()) };
    for (row, (text, line)) in place.rows.iter().flatten().zip(place.lines()).enumerate() {
        rows.mark(line);
        let text = text.trim_ascii_end();
        match members_of(text) {
            Some(members) => {
                let mut has_members = !members.is_empty();
                rows.bytes.extend_from_slice(&text[..text.len() - 1]);
                for (_, member) in added.iter().filter(|(name, _)| !members.iter().any(|own| own.is_named(name))) {
                    rows.bytes.extend(std::mem::replace(&mut has_members, true).then_some(b','));
                    rows.bytes.extend(member.bytes());
                }
                rows.bytes.push(b'}');
            }
            None => {
                // The parser words the fault of a row that is no JSON.
                if JsonScalar::parse_with(text, TextRules::NEUTRAL).is_ok() {
                    let cause = format!("the row is no object, so it cannot take the folder's {:?}", added[0].0);
                    failures.push(Error::value(cause + "; name the files and not the folder").at_row(row));
                }
                rows.bytes.extend_from_slice(text);
            }
        }
        rows.end_row();
    }
    rows.into_place()
}

fn with_json_members(
    lines: &LargeBinaryArray,
    names: &[String],
    rules: TextRules,
    failures: &mut Failures,
) -> Result<LargeBinaryArray> {
    let mut rows = TextRows::with_capacity(lines.value_data().len());
    let (mut parser, mut unused) = (Parser::new(rules), Writer::default());
    let name_of = |member: &Member<'_>| names.iter().find(|name| member.value[0] == b'"' && member.is_named(name));
    for (row, text) in (0..lines.len()).map(|row| (row, lines.value(row).trim_ascii_end())) {
        let Some(members) = members_of(text).filter(|members| members.iter().any(|member| name_of(member).is_some()))
        else {
            rows.bytes.extend_from_slice(text);
            rows.end_row();
            continue;
        };
        let start = rows.bytes.len();
        rows.bytes.push(b'{');
        for member in &members {
            let held = name_of(member).and_then(|name| Some((name, JsonScalar::parse_with(member.value, rules).ok()?)));
            let value =
                held.as_ref().and_then(|(_, string)| string.value()).map_or(member.value, |string| string.payload);
            unused.out.clear();
            if let Some((name, _)) = &held
                && let Err(error) = parser.parse(value, &Projection::NOTHING, &mut unused)
            {
                failures
                    .push(Error::value(format!("the string in {name:?} is not JSON: {}", error.message())).at_row(row));
                continue;
            }
            rows.bytes.extend((rows.bytes.len() > start + 1).then_some(b','));
            rows.bytes.extend_from_slice(member.key);
            rows.bytes.push(b':');
            // In sound JSON, a line break is white space.
            let is_break = |byte| held.is_some() && matches!(byte, b'\n' | b'\r');
            rows.bytes.extend(value.iter().map(|&byte| if is_break(byte) { b' ' } else { byte }));
        }
        rows.bytes.push(b'}');
        rows.end_row();
    }
    Ok(rows.into_place()?.rows)
}

pub(super) fn too_long(line: usize) -> Error {
    let advice = "if it is an array of rows, pass --input-format array, or --rows for an array inside it";
    Error::value(format!("line {line}: {}; {advice}", fault::text_too_long().message()))
}

/// A value on one line stays as it is. One on several loses the white space between its tokens.
pub(super) fn copy_row(value: &[u8], mut line: usize, rows: &mut TextRows) {
    rows.mark(line);
    if memchr::memchr2(b'\n', b'\r', value).is_none() {
        rows.bytes.extend_from_slice(value);
        return rows.end_row();
    }
    let mut at = 0;
    while let Some(&byte) = value.get(at) {
        let len = if byte == b'"' { Scanner::default().feed(&value[at..]).unwrap_or(value.len() - at) } else { 1 };
        let token = &value[at..at + len];
        at += len;
        if !is_space(byte) {
            // A line break inside a string must still be an error, and must not end the row.
            rows.bytes.extend(token.iter().map(|&byte| if byte == b'\n' { b'\r' } else { byte }));
        } else if rows.bytes.last().is_some_and(|&last| !is_punctuation(last) && last != b' ')
            && value.get(at).is_some_and(|&next| !is_punctuation(next) && !is_space(next))
        {
            // `[1 2]` must not become `[12]`.
            rows.bytes.push(b' ');
        }
        if token.ends_with(b"\n") {
            line += 1;
            rows.mark(line);
        }
    }
    rows.end_row();
}
