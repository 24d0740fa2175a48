//! JSON as people save it.

use std::io::Write;

use crate::support::{Folder, many_rows};

const CLEAN: &str = "{\"a\":\"é 😀\\\"]\"}\n{\"a\":[1,2]}\n{\"a\":-1}\n";
const PRETTY: &str = "{\n  \"a\": \"é 😀\\\"]\"\n}\n{\n  \"a\": [\n    1,\n    2\n  ]\n}\n{\"a\":-1}";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn each_form_gives_the_clean_file_s_result() {
    let (marked, array) = (format!("\u{FEFF}{CLEAN}"), format!("[{}]", CLEAN.trim().replace('\n', ",")));
    let forms: Vec<(&str, Vec<u8>)> = vec![
        ("bom.jsonl", marked.clone().into()),
        ("joined.jsonl", CLEAN.replace("\n{", "\n\u{FEFF}{").into()),
        ("le.jsonl", utf16(&marked, u16::to_le_bytes)),
        ("be.jsonl", utf16(&marked, u16::to_be_bytes)),
        ("unmarked.jsonl", utf16(CLEAN, u16::to_le_bytes)),
        ("crlf.jsonl", CLEAN.replace('\n', "\r\n").into()),
        ("cr.jsonl", CLEAN.replace('\n', "\r").into()),
        ("blank.jsonl", format!("\n{}", CLEAN.replace('\n', "\n \t\n")).into()),
        ("unended.jsonl", CLEAN.trim().into()),
        ("pretty.jsonl", PRETTY.into()),
        ("lines.json", CLEAN.into()),
        ("array.json", array.clone().into()),
        ("ARRAY.JSON", format!("[\r\n{}\r\n]\r\n", PRETTY.replace("}\n{", "},\n{")).into()),
        ("members.jsonl.gz", [gzip(&CLEAN[..5]), gzip(&CLEAN[5..])].concat()),
        ("array.Json.GZ", gzip(&array)),
        ("frames.zst", [&CLEAN[..5], &CLEAN[5..]].map(|part| zstd::encode_all(part.as_bytes(), 0).unwrap()).concat()),
    ];
    let folder = Folder::new();
    for (name, bytes) in &forms {
        assert_eq!(folder.write(name, bytes).run(&format!("filter true {name}")).ok(), CLEAN, "{name}");
    }
    let names: Vec<_> = forms.iter().map(|(name, _)| *name).collect();
    assert_eq!(
        folder.pipe(&format!("filter true - {}", names.join(" ")), gzip(PRETTY)).ok(),
        CLEAN.repeat(forms.len() + 1)
    );
}

#[test]
fn rows_may_straddle_blocks() {
    let clean = many_rows(9000) + &format!("\"{}\"\n1\n", "long ".repeat(300_000));
    let folder = Folder::new();
    folder.write("lines.jsonl", &clean).write("pretty.jsonl", clean.replace(",\"", ",\n  \""));
    folder
        .write("array.json", format!("[{}]", clean.trim().replace('\n', ", ")))
        .write("wide.jsonl", utf16(&clean, u16::to_be_bytes));
    for name in folder.names() {
        assert!(folder.run(&format!("filter true {name}")).ok() == clean, "{name}");
    }
}

#[test]
fn an_array_is_rows_only_where_that_is_clear_or_asked_for() {
    let folder = Folder::new();
    folder
        .write("one.json", "[2,1]\n")
        .write("one.jsonl", "[2,1]\n")
        .write("two.json", "[2]\n[1]\n")
        .write("none.json", " [ ] ");
    assert_eq!(
        ["one.json", "one.jsonl", "two.json", "none.json"].map(|name| folder.run(&format!("sort {name}")).ok()),
        ["1\n2\n", "[2,1]\n", "[1]\n[2]\n", ""]
    );
    assert_eq!(folder.run("sort one.json --input-format lines").ok(), "[2,1]\n");
    assert_eq!(
        ["auto", "array"].map(|form| folder.pipe(&format!("sort --input-format {form}"), "[2,1]").ok()),
        ["[2,1]\n", "1\n2\n"]
    );
    assert_eq!(folder.pipe("sort --input-format values", "2 1{}").ok(), "1\n2\n{}\n");
    folder
        .write("rows.jsonl", "[{},{}]")
        .run("sort rows.jsonl")
        .fails(0, "is read as one row; if its elements are the rows");
    folder.run("sort one.json -o one.json").ok();
    assert_eq!(folder.read("one.json"), "[\n1,\n2\n]\n");
}

#[test]
fn what_is_not_json_is_named_with_its_line() {
    let folder = Folder::new();
    for (name, text, message) in [
        ("a.jsonl", &b"1\n\n{\"a\": NaN}\n"[..], "a.jsonl, line 3, column 7: NaN and Infinity are not JSON"),
        ("a.jsonl", b"[-Infinity]", "line 1, column 3: NaN and Infinity"),
        (
            "a.jsonl",
            b"1\n\"caf\xE9\"\n",
            "line 2, column 5: byte 0xE9 is not UTF-8; if the text is in a legacy code page",
        ),
        ("a.jsonl", b"```json\n1\n```\n", "a Markdown code fence"),
        ("a.jsonl", b"// note\n1\n", "line 1, column 1: comments are not JSON"),
        ("a.jsonl", b"{\"a\":1,}\n", "a trailing comma is not JSON"),
        ("a.jsonl", b"{\"a\":1},\n{\"a\":2}\n", "a trailing comma is not JSON"),
        ("a.jsonl", b"1\n{\"a\":", "line 2, column 6: invalid JSON: the text ends"),
        ("a.jsonl", b"{\n  \"a\": 1,\n  \"b\": 2, // note\n}\n", "a.jsonl, line 3: comments are not JSON"),
        ("a.jsonl", b"[\n  1\n  2\n]\n", "line 3: invalid JSON: expected `,` or `]`"),
        ("a.jsonl", b"{\n  \"a\": [\n", "line 1: the value that starts here is never closed"),
        ("a.json", b"[\n{},\n{},\n]", "a.json, line 4: a trailing comma is not JSON"),
        ("a.json", b"[\n{} /* note */\n]", "line 2: comments are not JSON"),
        ("a.json", b"[{},{}", "the file ends before the array's `]`"),
        ("a.jsonl", b"\xFF\xFE1\0\n\0\"\0\0\xD8\"\0", "line 2 is not valid UTF-16LE"),
        ("a.jsonl", b"\xFF\xFE\0\0\x31\0\0\0", "UTF-32"),
        ("a.gz", &gzip(CLEAN)[..30], "a.gz: "),
        ("a.parquet", b"PAR1 and no more", "a.parquet: cannot read it as Parquet"),
        ("a.arrow", b"", "empty or damaged"),
    ] {
        folder.write(name, text).run(&format!("sort {name}")).fails(1, message);
    }
    assert_eq!(folder.pipe("sort --encoding windows-1252", b"\"caf\xE9\"").ok(), "\"café\"\n");
    folder.run("sort nowhere.jsonl").fails(1, "nowhere.jsonl: No such file");
}
