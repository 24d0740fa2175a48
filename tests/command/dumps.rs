//! What `mysqldump` and `pg_dump` write, as inputs.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{Folder, lines};

const MYSQL_TABLE: &str =
    "-- MySQL dump 10.13\nCREATE TABLE `t` (`id` int, `note` text, `raw` blob, PRIMARY KEY (`id`));\n";
const MYSQL_END: &str = "-- Dump completed\n";
const POSTGRES_TABLE: &str =
    "--\n-- PostgreSQL database dump\n--\nCREATE TABLE public.t (id integer, note text, raw bytea);\n";
const POSTGRES_END: &str =
    "ALTER TABLE ONLY public.t ADD CONSTRAINT k PRIMARY KEY (id);\n-- PostgreSQL database dump complete\n";

type Row = (Option<String>, Vec<u8>);

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn escaped(bytes: &[u8], escapes: &[(u8, u8)]) -> Vec<u8> {
    let of_byte = |byte: &u8| match escapes.iter().find(|(plain, _)| plain == byte) {
        Some((_, letter)) => vec![b'\\', *letter],
        None => vec![*byte],
    };
    bytes.iter().flat_map(of_byte).collect()
}

fn mysql_string(bytes: &[u8]) -> Vec<u8> {
    let escapes = [(0, b'0'), (b'\n', b'n'), (b'\r', b'r'), (26, b'Z'), (b'\\', b'\\'), (b'\'', b'\''), (b'"', b'"')];
    [b"'", &escaped(bytes, &escapes)[..], b"'"].concat()
}

/// `is_plain` stands for no options, and otherwise for `--hex-blob --skip-extended-insert --complete-insert`.
fn mysqldump(rows: &[Row], is_plain: bool) -> Vec<u8> {
    let mut dump = Vec::from(MYSQL_TABLE);
    for (id, (note, raw)) in rows.iter().enumerate() {
        dump.extend(
            match (is_plain, id % 3) {
                (true, 0) => "INSERT INTO `t` VALUES ",
                (true, _) => ",",
                (false, _) => "INSERT INTO `t` (`id`, `note`, `raw`) VALUES ",
            }
            .bytes(),
        );
        dump.extend(format!("({id},").bytes());
        dump.extend(note.as_ref().map_or(b"NULL".into(), |note| mysql_string(note.as_bytes())));
        match is_plain || raw.is_empty() {
            true => dump.extend([b",_binary ", &mysql_string(raw)[..], b")"].concat()),
            false => dump.extend(format!(",0x{})", hex(raw)).bytes()),
        }
        if !is_plain || id % 3 == 2 || id + 1 == rows.len() {
            dump.extend(b";\n");
        }
    }
    [dump, MYSQL_END.into()].concat()
}

/// Unless `is_plain`, as with `--inserts`.
fn pg_dump(rows: &[Row], is_plain: bool) -> Vec<u8> {
    let mut dump = Vec::from(POSTGRES_TABLE);
    if is_plain {
        dump.extend(b"COPY public.t (id, note, raw) FROM stdin;\n");
    }
    for (id, (note, raw)) in rows.iter().enumerate() {
        if is_plain {
            let escapes = [(b'\n', b'n'), (b'\r', b'r'), (b'\t', b't'), (b'\\', b'\\')];
            dump.extend(format!("{id}\t").bytes());
            dump.extend(note.as_ref().map_or(br"\N".into(), |note| escaped(note.as_bytes(), &escapes)));
            dump.extend(format!("\t\\\\x{}\n", hex(raw)).bytes());
        } else {
            let note = note.as_ref().map_or("NULL".into(), |note| format!("'{}'", note.replace('\'', "''")));
            dump.extend(format!("INSERT INTO public.t VALUES ({id}, {note}, '\\x{}');\n", hex(raw)).bytes());
        }
    }
    if is_plain {
        dump.extend(b"\\.\n");
    }
    [dump, POSTGRES_END.into()].concat()
}

fn row() -> impl Strategy<Value = Row> {
    let pieces = vec![
        "'", "\\", "\"", "),(", ");\n", "\n\\.\n", "-- ", "/*", "*/", "$$", "NULL", "\\N", "\t", "\r", "é", "1.10", "`",
    ];
    let note = prop::collection::vec(prop::sample::select(pieces), 0..5).prop_map(|pieces| pieces.concat());
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"'\\\n\0);"[..])];
    (prop::option::weighted(0.9, note), prop::collection::vec(byte, 0..6))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_dump_gives_back_the_rows_that_were_dumped(rows in prop::collection::vec(row(), 0..20)) {
        let wanted: Vec<_> = rows.iter().map(|(note, raw)| json!([note, BASE64_STANDARD.encode(raw)])).collect();
        let folder = Folder::new();
        for dump in [mysqldump(&rows, true), mysqldump(&rows, false), pg_dump(&rows, true), pg_dump(&rows, false)] {
            let read = folder.pipe("convert -d postgres", dump).ok();
            let read = read.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
            let read: Vec<_> = read.map(|row| json!([row["note"], row["raw"]])).collect();
            prop_assert_eq!(read, &wanted[..]);
        }
    }
}

#[test]
fn a_large_dump_is_read_in_parts_and_under_gzip() {
    let rows: Vec<Row> = (0..30_000).map(|id| (Some(format!("it's ({id}),\n")), vec![id as u8, b'\''])).collect();
    let folder = Folder::new();
    folder.write("m.sql", mysqldump(&rows, true)).write("p.sql", pg_dump(&rows[1..], true));
    folder.write("same.sql", pg_dump(&rows, false));
    folder
        .shell("gzip <m.sql | jsonord compare --check --memory 4M - same.sql")
        .fails(0, "equal; the left has 30000 rows");
    folder.run("compare --check m.sql p.sql").fails(1, "$.note changed in 100% of rows (29999)");
}

#[test]
fn what_a_dump_cannot_say_exactly_is_refused_by_name() {
    let statements = [
        ("REPLACE INTO `t` VALUES (1,'a','');\n", "REPLACE"),
        ("INSERT IGNORE INTO `t` VALUES (1,'a','');\n", "--insert-ignore"),
        ("INSERT INTO `t` VALUES (1,'a','') ON DUPLICATE KEY UPDATE id=2;\n", "ON DUPLICATE KEY"),
        ("INSERT INTO `t` (`id`) VALUES (1);\n", "leave out the column \"note\""),
        ("INSERT INTO `t` VALUES (1,'a',''),(2,'b", "cut short"),
        ("LOCK TABLES `t` WRITE;\nINSERT INTO `t` VALUES (1,'a','');\n", "cut short"),
        ("CREATE TABLE `u` (`id` int);\n", "name one with --table: t, u"),
    ];
    for (statement, message) in statements {
        let folder = Folder::new();
        folder.write("t.sql", format!("{MYSQL_TABLE}{statement}")).run("sort t.sql").fails(1, message);
    }
    let folder = Folder::new();
    folder
        .pipe("sort", format!("{POSTGRES_TABLE}COPY public.t (id, note, raw) FROM stdin;\n1\ta\t\\N\n"))
        .fails(1, "cut short");
    folder.pipe("sort", "PGDMP\x01\x10\0").fails(1, "pg_restore");
    folder.pipe("sort --table v", format!("{MYSQL_TABLE}{MYSQL_END}")).fails(1, "its tables are t");
    folder.pipe("sort", MYSQL_TABLE).warns("may have been cut short");
}

#[test]
fn a_bad_row_of_a_dump_has_its_line_and_may_be_skipped() {
    let rows = "INSERT INTO `t` VALUES (1,'a',''),('x','b','');\nINSERT INTO `t` VALUES (3,'c'),(4,'d','');\n";
    let folder = Folder::new();
    folder.write("t.sql", format!("{MYSQL_TABLE}{rows}{MYSQL_END}"));
    folder.run("convert t.sql").fails(1, "t.sql, line 3");
    let ran = folder.run("filter --on-error skip $.id>0 t.sql");
    assert_eq!(ran.out, lines(r#"{"id":1,"note":"a","raw":""} {"id":4,"note":"d","raw":""}"#));
    ran.fails(0, "skipped 2 rows");
}

#[test]
fn a_type_that_is_not_known_is_compared_as_text() {
    let dump = |value| {
        format!(
            "-- PostgreSQL database dump\nCREATE TABLE t (v money);\nCOPY t (v) FROM stdin;\n{value}\n\\.\n{POSTGRES_END}"
        )
    };
    let folder = Folder::new();
    folder.write("l.sql", dump("1.10")).write("r.sql", dump("1.1"));
    folder
        .run("compare --check --key 1 l.sql r.sql")
        .fails(1, "$.v was compared as text, since its type money is not known");
}
