//! The output does not depend on the memory or the threads.

use crate::support::{Folder, many_rows};

#[test]
fn spilling_changes_no_byte() {
    let folder = Folder::new();
    folder.write("in.jsonl", many_rows(25_000)).run("convert in.jsonl -o in.parquet").ok();
    for command in [
        "sort --by $.v",
        "sort --by '$.v desc' --unique",
        "sort --by $.v --limit 700",
        "group --by $.v --agg group_concat($.id) --agg avg($.id)",
    ] {
        let wanted = folder.run(&format!("{command} in.jsonl --threads 1")).ok();
        assert!(wanted.lines().count() >= 700);
        for flags in ["in.jsonl --memory 64K --threads 3", "in.parquet --memory 1M"] {
            assert!(folder.run(&format!("{command} {flags}")).ok() == wanted, "{command} {flags}");
        }
    }
    assert_eq!(folder.names(), ["in.jsonl", "in.parquet"]);
    folder.run("sort in.jsonl --memory 1M --temp-dir nowhere").fails(1, "cannot spill to nowhere");
    folder.run("sort in.jsonl --memory 4M --temp-dir nowhere --limit 10").ok();
}
