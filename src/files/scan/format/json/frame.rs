//! The guess at how a text is cut into rows.

use std::io::Read;

use jiter::Jiter;

use super::scanner::Scanner;
use crate::Result;
use crate::files::io::pipe::Bytes;
use crate::files::scan::options::InputFormat;

/// Whether nothing follows the array with which the text starts.
pub(super) fn is_one_array(mut text: Bytes) -> Result<bool> {
    let (mut block, mut scanner, mut has_started, mut has_ended) =
        (vec![0; 64 << 10], Scanner::default(), false, false);
    while let len @ 1.. = text.read(&mut block)? {
        let mut rest = &block[..len];
        if !has_started {
            rest = rest.trim_ascii_start();
            has_started = !rest.is_empty();
            if has_started && rest[0] != b'[' {
                return Ok(false);
            }
        }
        if !has_ended && let Some(end) = scanner.feed(rest) {
            (rest, has_ended) = (&rest[end..], true);
        }
        if has_ended && !rest.trim_ascii().is_empty() {
            return Ok(false);
        }
    }
    Ok(has_started)
}

pub(super) fn starts_array_of_objects(window: &[u8]) -> bool {
    window.trim_ascii_start().strip_prefix(b"[").is_some_and(|elements| elements.trim_ascii_start().starts_with(b"{"))
}

/// Lines, unless the first value that is not alone on one line looks meant that way, and not
/// like a damaged line: a bad line must stay one bad row.
pub(super) fn guess(window: &[u8]) -> InputFormat {
    let first_break = |text: &[u8]| memchr::memchr(b'\n', text);
    if window.trim_ascii_start().first() == Some(&super::sequence::SEPARATOR) {
        return InputFormat::JsonSeq;
    } else if first_break(window).is_none() && window.trim_ascii().contains(&b'\r') {
        return InputFormat::Values;
    }
    let mut rest = window.trim_ascii_start();
    while let Some(line_len) = first_break(rest) {
        let mut jiter = Jiter::new(rest).with_allow_inf_nan();
        let next_line = &rest[line_len + 1..];
        match jiter.next_skip() {
            Ok(()) if jiter.current_index() > line_len => return InputFormat::Values,
            Err(error) if error.index > line_len && is_continued(&rest[..line_len], next_line) => {
                return InputFormat::Values;
            }
            _ => rest = next_line.trim_ascii_start(),
        }
    }
    InputFormat::Lines
}

pub(in crate::files::scan::format) fn is_one_value(line: &[u8]) -> bool {
    let mut jiter = Jiter::new(line);
    jiter.next_skip().and_then(|()| jiter.finish()).is_ok()
}

/// Whether the guess can be made, though more of a pipe's text is to come.
pub(super) fn is_plain(window: &[u8]) -> bool {
    let is_a_row = |line: &[u8]| line.ends_with(b"\n") && is_one_value(line);
    let first_line = window.trim_ascii_start().split_inclusive(|&byte| byte == b'\n').next();
    let is_past_bad_lines =
        || window.split_inclusive(|&byte| byte == b'\n').any(|line| line[0] == b'{' && is_a_row(line));
    first_line.is_some_and(is_a_row)
        || (window.ends_with(b"\n") && guess(window) != InputFormat::Lines)
        || is_past_bad_lines()
}

/// Whether a line that leaves a container open goes on as pretty-printed text does.
fn is_continued(line: &[u8], after: &[u8]) -> bool {
    let next_line = after.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_a_row = is_one_value(next_line);
    let is_indented = matches!(next_line.first(), Some(b' ' | b'\t'));
    !next_line.trim_ascii().is_empty()
        && (is_indented
            || (!is_a_row && (matches!(line.trim_ascii(), b"{" | b"[") || line.trim_ascii().ends_with(b","))))
}
