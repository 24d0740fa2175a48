//! Says what a text is that is read as JSON and is none, and how to read or export it.

use super::frame::is_one_value;

const FROM_MYSQL: &str = "export the rows with `mysql --batch`, and pass --input-format mysql-batch";
const FROM_POSTGRES: &str = "export the rows with `\\copy (SELECT ...) TO 'rows.csv' CSV HEADER` in psql";

pub(super) fn describe(window: &[u8]) -> Option<String> {
    let start = String::from_utf8_lossy(&window[..window.len().min(64 << 10)]);
    let mut lines = start.lines().filter(|line| !line.trim().is_empty());
    let (first, second) = (lines.next()?, lines.next().unwrap_or_default());
    if first.trim_start().starts_with(['{', '[']) || is_one_value(first.as_bytes()) {
        return None;
    }
    let is_rule = |line: &str| line.contains("--") && line.chars().all(|letter| matches!(letter, '-' | '+'));
    let has_cells = |delimiter| first.contains(delimiter) && (second.is_empty() || second.contains(delimiter));
    let is_header = !first.contains(['{', '[']) && !first.starts_with(|letter: char| letter.is_ascii_digit());
    let (what, advice) = if second.starts_with("-- PostgreSQL database") {
        ("a dump from pg_dump, which is SQL", FROM_POSTGRES)
    } else if ["-- MySQL dump", "-- MariaDB dump", "/*!", "/*M!"].iter().any(|mark| first.starts_with(mark)) {
        ("a dump from mysqldump, which is SQL", FROM_MYSQL)
    } else if first.starts_with('+') && is_rule(first) {
        ("a table as the mysql client draws it", FROM_MYSQL)
    } else if is_rule(second) || first.starts_with("-[ RECORD") {
        ("an aligned table as psql draws it", FROM_POSTGRES)
    } else if first.starts_with(['#', '/', '\'', '`']) {
        return None;
    } else if has_cells('\t') && is_header {
        (
            "a table with tabs",
            "pass --input-format mysql-batch if `mysql --batch` printed it, and else --input-format tsv",
        )
    } else if has_cells('\t') || first == "\\N" {
        ("an export by COPY or INTO OUTFILE", "pass --input-format copy, and name several columns with --columns")
    } else if (has_cells(',') || has_cells(';')) && is_header && !first.trim_end().ends_with(',') {
        ("CSV", "pass --input-format csv, and name a column of JSON with --json-column")
    } else {
        return None;
    };
    Some(format!("this is not JSON, and looks like {what}; {advice}"))
}
