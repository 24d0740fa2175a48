//! The table of `tests/conformance/migration`, in each form in which its servers print it.

use serde_json::{Value, json};

use crate::support::{Folder, in_repository};

const SOURCES: [&str; 4] = [
    "mysql.dump.sql --table orders",
    "mysql.batch.txt --input-format mysql-batch --schema mysql.schema.sql",
    "mysql.hex.txt --input-format mysql-batch --schema mysql.schema.sql",
    "source.parquet",
];
const AS_POSTGRES: &str = "--right-format csv --right-schema postgres.schema.sql";

fn migration() -> Folder {
    let folder = Folder::new();
    for entry in in_repository("tests/conformance/migration").read_dir().unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

fn parsed(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn without_values(lines: &str) -> Vec<Value> {
    let mut differences = parsed(lines);
    for difference in &mut differences {
        difference.as_object_mut().unwrap().retain(|name, _| name != "left" && name != "right");
    }
    differences
}

#[test]
fn each_form_of_the_source_equals_the_faithful_copy() {
    let folder = migration();
    for source in SOURCES {
        let ran = folder.run(&format!("compare --check {source} faithful.csv {AS_POSTGRES}"));
        assert_eq!(ran.out, "", "{source}");
        assert_eq!(ran.err.contains("$.weight was compared in six digits"), source.starts_with("mysql"));
        ran.fails(0, "the inputs are equal; the left has 240 rows");
    }
    // One side's types are enough.
    folder.run("compare -q --check --table orders mysql.dump.sql faithful.csv").ok();
}

#[test]
fn each_damaged_copy_has_just_the_planted_faults() {
    let folder = migration();
    let planted = parsed(&folder.read("damaged.want.jsonl"));
    assert_eq!(planted.len(), 20);
    let plain = folder.run("compare -q --table orders mysql.dump.sql damaged.dump.sql").ok();
    assert_eq!(without_values(&plain), planted);
    let dump = "damaged.dump.sql --right-table orders";
    for source in SOURCES {
        for copy in [&format!("damaged.csv {AS_POSTGRES}"), dump, &format!("{dump} --memory 1M")] {
            let found = folder.run(&format!("compare -q {source} {copy}")).ok();
            assert_eq!(without_values(&found), planted, "{source} {copy}");
        }
    }
}

#[test]
fn a_clause_keeps_the_rows_that_the_server_does() {
    let folder = migration();
    for clause in parsed(&folder.read("clauses.jsonl")) {
        let (dialect, sql) = (clause["dialect"].as_str().unwrap(), clause["sql"].as_str().unwrap());
        let inputs = if dialect == "postgres" { &["faithful.csv --schema postgres.schema.sql"] } else { &SOURCES[..3] };
        for input in inputs {
            let mut command = folder.command(&format!("filter --sql -d {dialect} --output-format jsonl"));
            let output = command.arg(sql).args(input.split(' ')).output().unwrap();
            let rows = parsed(str::from_utf8(&output.stdout).unwrap());
            let mut keys: Vec<_> = rows.iter().map(|row| [&row["shop"], &row["id"]].map(Value::as_u64)).collect();
            keys.sort();
            let answer = if output.status.code() == Some(2) { json!("refused") } else { json!(keys) };
            assert_eq!(answer, clause["keys"], "{sql} on {input}");
            assert_ne!(output.status.code(), Some(1), "{sql} on {input}");
        }
    }
}

#[test]
fn parquet_keeps_the_types_of_a_dump() {
    let folder = migration();
    folder.run("convert --table orders mysql.dump.sql -o orders.parquet").ok();
    folder.run(&format!("compare -q --check orders.parquet faithful.csv {AS_POSTGRES}")).ok();
    let count = |input| folder.shell(&format!("jsonord filter --sql \"code = 'ab'\" {input} | wc -l")).ok();
    assert_eq!(
        [count("orders.parquet"), count("--table orders mysql.dump.sql")].map(|count| count.trim() == "74"),
        [true; 2]
    );
}

#[test]
fn a_cell_that_its_type_cannot_hold_is_a_bad_row() {
    let cells = [
        ("int", "1.5"),
        ("tinyint", "128"),
        ("int unsigned", "-1"),
        ("decimal(4,2)", "100"),
        ("decimal(4,2)", "1.005"),
        ("date", "2023-02-29"),
        ("time", "noon"),
        ("boolean", "2"),
        ("uuid", "abc"),
        ("varchar(2)", "abc"),
        ("json", "{"),
    ];
    for (sql_type, cell) in cells {
        let folder = Folder::new();
        folder.write("t.csv", format!("id,v\n1,\n2,{cell}\n"));
        folder.run(&format!("convert -d mysql8 --type 'v={sql_type}' t.csv")).fails(1, "t.csv, line 3");
    }
    Folder::new().pipe("convert --input-format csv --type v=(", "v\n1\n").fails(2, "is no SQL type");
}

#[test]
fn a_schema_names_the_columns_in_each_form_that_mysql_shows_it() {
    let statement =
        "CREATE TABLE `t` (\n  `id` int NOT NULL,\n  `v` varchar(9),\n  PRIMARY KEY (`id`)\n) ENGINE=InnoDB";
    let forms = [
        format!("{statement};\n"),
        format!("Table\tCreate Table\nt\t{}\n", statement.replace('\n', "\\n")),
        format!("*** 1. row ***\n       Table: t\nCreate Table: {statement}\n"),
        format!("+--+--+\n| Table | Create Table |\n+--+--+\n| t | {statement} |\n+--+--+\n"),
    ];
    for form in forms {
        let folder = Folder::new();
        folder.write("t.sql", form);
        let rows = folder.pipe("convert --input-format copy --schema t.sql", "1\t1.10\n").ok();
        assert_eq!(rows, "{\"id\":1,\"v\":\"1.10\"}\n");
    }
}

#[test]
fn a_header_may_spell_the_names_loosely() {
    let folder = Folder::new();
    folder.write("t.sql", "CREATE TABLE t (id int, v text);").write("t.csv", "ID , v\n1,1.10\n");
    assert_eq!(folder.run("convert --schema t.sql t.csv").ok(), "{\"ID \":1,\" v\":\"1.10\"}\n");
}

#[test]
fn zero_dates_are_values() {
    let folder = Folder::new();
    folder.write("l.csv", "id,d\n1,0000-00-00\n2,2020-00-00\n3,0000-00-00\n");
    folder.write("r.csv", "id,d\n1,0000-00-00\n2,2020-00-00\n3,\n");
    let found = folder.run("compare -q -d mysql8 --key $.id --type d=date l.csv r.csv").ok();
    assert_eq!(
        parsed(&found),
        [json!({"key": 3, "status": "changed", "path": "$.d", "left": "0000-00-00", "right": null})]
    );
}
