//! What each command prints.

use crate::support::{Folder, Ran, in_repository, lines, many_rows, on};

#[test]
fn sort() {
    let rows = r#"{"a":"x"} {"a":2,"b":1} {} {"a":2.0,"b":2} {"a":null}"#;
    assert_eq!(on(rows, "sort --by $.a"), r#"{} {"a":null} {"a":2,"b":1} {"a":2.0,"b":2} {"a":"x"}"#);
    assert_eq!(on(rows, "sort --by $.a -d postgres --limit 3"), r#"{"a":null} {"a":"x"} {"a":2,"b":1}"#);
    assert_eq!(on(rows, "sort --by $.a --desc --unique"), r#"{"a":"x"} {"a":2,"b":1} {"a":null} {}"#);
    assert_eq!(
        on(rows, "sort --by '$.a ASC NULLS LAST' --by $.b --desc"),
        r#"{"a":null} {"a":2.0,"b":2} {"a":2,"b":1} {"a":"x"} {}"#
    );
    assert_eq!([on("[9] [1,2]", "sort"), on("[1,2] [9]", "sort --max-sort-length 1024")], ["[1,2] [9]", "[9] [1,2]"]);
    assert_eq!([on("", "sort"), on("1 2", "sort --limit 0")], ["", ""]);
    let spelled = " {\"b\" : 1.50, \"b\":\"\\u00e9\"} \n";
    assert_eq!(Folder::new().pipe("sort", format!("{spelled}1e2")).ok(), format!("1e2\n{spelled}"));
}

#[test]
fn filter_and_eval() {
    assert_eq!(on(r#"1 "a" 7 null"#, "filter '$ > 5'"), r#""a" 7"#);
    assert_eq!(on(r#"1 "a" [0,7]"#, "filter -d actian '$ > $min' --var min=5"), "[0,7]");
    assert_eq!(on(r#"{"a":null} {}"#, "eval $.a"), "null null");
    assert_eq!(on(r#"{"a":null} {} {"a":1}"#, "eval -d couchbase --absent MISSING '$.a = 1'"), "null MISSING true");
    assert_eq!(on("1", "eval -d actian '$v == null' --var v=missing"), "false");
    assert_eq!(on("1", "eval -1.50"), "-1.50");
    assert_eq!(on("[]", "eval to_int($) --failed-cast absent"), "null");
}

#[test]
fn keys_order_as_sort_does() {
    let (folder, rows) = (Folder::new(), many_rows(300));
    let by = "--by '$.v desc' --by $.pad -d starrocks";
    let keys = folder.pipe(&format!("keys {by}"), &*rows).ok();
    let mut keyed: Vec<_> = keys.lines().zip(rows.lines()).collect();
    keyed.sort_by_key(|&(key, _)| key);
    assert!(folder.pipe(&format!("sort {by}"), &*rows).ok().lines().eq(keyed.iter().map(|&(_, row)| row)));
    assert_eq!(on("1 1.0", "keys"), "12bff000000000000080 12bff000000000000080");
}

#[test]
fn group() {
    let rows = r#"{"k":1.0,"v":2} {"v":1} {"k":null} {"k":1,"v":"3x"}"#;
    let groups = [
        r#"{"key":null,"count":1,"sum($.v)":1.0,"top":1,"absent":true}"#,
        r#"{"key":null,"count":1,"sum($.v)":null,"top":null}"#,
        r#"{"key":1.0,"count":2,"sum($.v)":5.0,"top":"3x"}"#,
    ];
    assert_eq!(on(rows, "group --by $.k --agg sum($.v) --agg 'max($.v) as top'"), groups.join(" "));
    assert_eq!(on("", "group --by $"), "");
    Folder::new()
        .pipe("group -d postgres --by $.k --agg sum($.v)", lines(rows))
        .fails(1, "line 4: postgres cannot add a string");
}

#[test]
fn explain() {
    let folder = Folder::new();
    let table = folder.run(r#"explain '{"a":[9007199254740993]}' '{"a":[9007199254740992.0]}'"#).ok();
    let answers: Vec<_> =
        table.lines().map(|line| line[..19].split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let wanted = [
        "mysql57 A > B",
        "mysql8 A > B",
        "starrocks A = B",
        "selena A = B",
        "couchbase A > B",
        "actian UNKNOWN",
        "postgres A > B",
    ];
    assert_eq!(answers, wanted);
    assert!(table.contains(r#"at $."a"[0], number rule"#) && table.contains("B sorts first"), "{table}");
    assert!(folder.run("explain -1 1e400").ok().contains("mysql8     refused"));
    folder.run("explain 1 oops").fails(1, "B: byte 0: expected a JSON value");
}

#[test]
fn diff() {
    let (folder, rows) = (Folder::new(), lines(r#"{"v":1} {"v":"a"} {"v":0.1} {"v":0.10000000000000000001}"#));
    let ran = folder.pipe("diff --from mysql --to postgres --by $.v --where '$.v > 0.5' --json --check", &*rows);
    let report: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    let counts = ["/order/moved", "/groups/split", "/groups/merged", "/filter/flipped"]
        .map(|count| report.pointer(count).unwrap().as_u64().unwrap());
    assert_eq!((ran.code, counts), (Some(1), [4, 1, 0, 1]));
    assert_eq!(report["causes"][0]["examples"][0]["rows"], serde_json::json!([1, 2]));
    assert!(
        folder
            .pipe("diff --from mysql --to postgres", &*rows)
            .ok()
            .contains("number rule (groups, 1 neighbouring pair)")
    );
    assert!(folder.pipe("diff --from mysql57 --to mysql8 --check", &*rows).ok().contains("nothing changes"));
    folder.pipe("diff --from mysql --to postgres", "1\n\n?").fails(1, "line 3, column 1");
}

#[test]
fn bench_names_what_it_ran_on() {
    let folder = Folder::new();
    let mut command = folder.write("in.jsonl", "1\n2\n").command("bench --threads 3 in.jsonl");
    let report = Ran::from(command.env("JSONORD_SIMD", "portable").output().unwrap()).ok();
    for wanted in
        ["rows: 2", "instruction set: portable", "threads: 3", "\ningest ", "\ncompare ", "\nkeys ", "\nsort "]
    {
        assert!(report.contains(wanted), "{report}");
    }
}

#[test]
fn bench_streams_and_says_when_it_measures_nothing() {
    let folder = Folder::new();
    let report = folder.pipe("bench --json", "1\n".repeat(1_400_000)).ok();
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert_eq!([&report["rows"], &report["batches"], &report["text_bytes"]], [1_400_000, 2, 2_800_000]);
    assert!(report["stages"]["sort"]["arrow_int64_ns_per_row"].as_f64().unwrap() > 0.0);
    folder.pipe("bench --by $.b", "{\"a\":1}\n").warns("$.b is in no row");
    let refused = folder.pipe("bench --json -d actian", "1\n\"a\"\n").ok();
    assert!(serde_json::from_str::<serde_json::Value>(&refused).unwrap()["stages"]["sort"]["error"].is_string());
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = Folder::new();
    folder.run("filter '$.a <'").fails(2, "  $.a <\n       ^");
    folder.run("filter '$.a in [1]'").fails(2, "mysql8 does not support `in` on JSON; write `x = a or x = b`");
    folder.run("filter -d actian $.ok").fails(2, "needs a predicate");
    folder.run("sort -d oracle").fails(2, "possible values");
    folder.run("sort --memory lots").fails(2, "expected a size");
    folder.run("sort --unique --max-sort-length 9").fails(2, "drop unequal rows");
    folder.run("eval $x --var x=text").fails(2, "needs its quotes");
    folder.run("convert -o out.csv").fails(2, "names no format");
    Ran::from(folder.command("sort").env("JSONORD_SIMD", "mmx").output().unwrap()).fails(2, "runs only");
}

#[test]
fn help_has_examples_and_there_are_completions() {
    let folder = Folder::new();
    for command in
        ["", "sort", "filter", "eval", "keys", "group", "compare", "join", "convert", "explain", "diff", "bench"]
    {
        assert!(folder.run(&format!("{command} --help")).ok().contains(&format!("Examples:\n  jsonord {command}")));
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.run(&format!("completions {shell}")).ok().contains("couchbase"));
    }
}

/// Each `console` block of the docs: a command after `$`, then what it prints.
#[cfg(unix)]
#[test]
fn the_docs_transcripts_are_true() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(in_repository("data"), folder.path("data")).unwrap();
    let pages = ["README.md", "docs/commands.md", "docs/sql.md"]
        .map(|page| std::fs::read_to_string(in_repository(page)).unwrap())
        .concat();
    let blocks = pages.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
    let transcripts: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(transcripts.len() >= 6);
    for (command, printed) in transcripts.iter().map(|transcript| transcript.split_once('\n').unwrap()) {
        let ran = folder.shell(&command.replace("cargo run -q --release --", "jsonord"));
        assert_eq!((ran.out + &ran.err).trim_end(), printed.trim_end(), "{command}");
    }
}

#[test]
fn a_real_field_of_every_type_sorts_by_each_precedence() {
    let file = in_repository("../shared/data/real/schema-defaults.jsonl");
    if !file.exists() {
        return eprintln!("skipped: the data set schema-defaults.jsonl is not present");
    }
    // A letter for each run of a type: absent, null, boolean, number, string, array, object.
    let runs = |dialect| {
        let sorted = Folder::new().run(&format!("sort -d {dialect} --by $.default '{}'", file.display())).ok();
        let kind = |line| match serde_json::from_str::<serde_json::Value>(line)
            .unwrap()
            .get("default")
            .map(|value| value.to_string().remove(0))
        {
            None => '_',
            Some('t' | 'f') => 'b',
            Some('-' | '0'..='9') => '1',
            Some(first) => first,
        };
        let mut kinds: Vec<_> = sorted.lines().map(kind).collect();
        assert_eq!(kinds.len(), 17_278);
        kinds.dedup();
        String::from_iter(kinds)
    };
    let wanted = ["_n1\"{[b", "_n1\"{[b", "_nb[{1\"", "_nb[{1\"", "_nb1\"[{", "[n\"1b[{_"];
    assert_eq!(["mysql57", "mysql8", "starrocks", "selena", "couchbase", "postgres"].map(runs), wanted);
    Folder::new()
        .run(&format!("sort -d actian --by $.default '{}'", file.display()))
        .fails(1, "actian has no order between");
}
