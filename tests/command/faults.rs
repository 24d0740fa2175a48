//! Bad rows, full disks and interruptions.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::{Folder, Ran, lines, many_rows};

#[test]
fn bad_rows_fail_or_are_counted() {
    let (folder, rows) = (Folder::new(), "{\"a\":\n2\n?\n1\n");
    folder.pipe("sort", rows).fails(1, "standard input, line 1, column 6");
    let skipped = folder.pipe("sort --on-error skip", rows);
    assert_eq!((skipped.code, &*skipped.out), (Some(0), "1\n2\n"));
    assert!(["skipped 2 rows", "line 1,", "line 3,"].iter().all(|part| skipped.err.contains(part)), "{}", skipped.err);
    let kept = folder.pipe("sort --on-error absent --desc", rows);
    assert_eq!((&*kept.out, kept.err.contains("took 2 rows as absent")), ("2\n1\n{\"a\":\n?\n", true));
    assert_eq!(folder.pipe("eval $ --on-error absent --absent -", rows).out, lines("- 2 - 1"));
    assert_eq!(folder.pipe("group --by 0 --on-error skip", rows).out, "{\"key\":0,\"count\":2}\n");
    folder.pipe("convert --on-error absent -o out.parquet", rows).fails(0, "took 2 rows");
    assert_eq!(folder.run("eval $ --absent - out.parquet").ok(), lines("- 2 - 1"));

    folder.pipe("eval -d actian '1 / $'", "1\n0\n").fails(1, "line 2: division by zero");
    assert_eq!(folder.pipe("eval -d actian '1 / $' --on-error skip", "0\n1\n").out, "1\n");
}

#[test]
fn lines_are_counted_through_blocks_and_files() {
    let folder = Folder::new();
    folder.write("a.jsonl", many_rows(20_000)).write("b.jsonl", many_rows(12_000) + &"\n?\n".repeat(7));
    folder.run("filter false a.jsonl b.jsonl").fails(1, "b.jsonl, line 12002, column 1");
    folder
        .run("keys a.jsonl b.jsonl --on-error skip")
        .fails(0, "line 12010, column 1: expected a JSON value\n  and 2 more");
    folder.write("c.jsonl", "\n{\"id\":\"x\"}\n");
    folder
        .run("sort -d actian --by $.id a.jsonl c.jsonl")
        .fails(1, "a.jsonl, line 1 and c.jsonl, line 2: actian has no order between a number and a string");
}

#[test]
fn an_output_appears_whole_or_not_at_all() {
    let folder = Folder::new();
    let bad = many_rows(20_000) + "?\n";
    for name in ["data.jsonl", "data.parquet"] {
        folder.write("bad.jsonl", &bad).write(name, "old");
        for command in ["filter true", "sort --memory 100K"] {
            folder.run(&format!("{command} bad.jsonl -o {name}")).fails(1, "line 20001");
            folder.run(&format!("{command} bad.jsonl -o new.{name}")).fails(1, "line 20001");
        }
        assert_eq!(folder.read(name), "old");
    }
    assert_eq!(folder.names(), ["bad.jsonl", "data.jsonl", "data.parquet"]);
    folder.write("data.jsonl", "2\n1\n").run("sort data.jsonl -o data.jsonl").ok();
    assert_eq!(folder.read("data.jsonl"), "1\n2\n");
    folder.run("sort data.jsonl -o nowhere/out.jsonl").fails(1, "cannot write nowhere/out.jsonl");
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_permissions_and_links() {
    let folder = Folder::new();
    let script = "echo 2 > real && chmod 640 real && ln -s real link && echo 1 | jsonord sort - link -o link && ls -l real | cut -c1-10 && readlink link && cat real";
    assert_eq!(folder.shell(script).ok(), "-rw-r-----\nreal\n1\n2\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("in.jsonl", many_rows(5000)).write("out.jsonl", "old");
    folder
        .shell("ulimit -f 100; jsonord sort in.jsonl -o out.jsonl")
        .fails(1, "cannot write out.jsonl: File too large");
    folder
        .shell("ulimit -f 10; jsonord sort in.jsonl -o out.jsonl --memory 200K --temp-dir .")
        .fails(1, "cannot spill to .: File too large");
    folder.run("sort in.jsonl -o /dev/full").fails(1, "No space left on device");
    assert_eq!((folder.names(), folder.read("out.jsonl")), (vec!["in.jsonl".into(), "out.jsonl".into()], "old".into()));
}

#[cfg(target_os = "linux")]
#[test]
fn an_interruption_leaves_nothing_behind() {
    use std::os::unix::fs::MetadataExt;
    for signal in ["INT", "KILL"] {
        let folder = Folder::new();
        let mut child = folder
            .write("out.jsonl", "old")
            .command("sort --memory 100K -o out.jsonl")
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        // This returns only once most of it has been read, and so spilled.
        let mut input = child.stdin.take().unwrap();
        input.write_all(many_rows(10_000).as_bytes()).unwrap();
        let open_files = std::fs::read_dir(format!("/proc/{}/fd", child.id()))
            .unwrap()
            .filter_map(|entry| std::fs::metadata(entry.ok()?.path()).ok());
        assert!(open_files.filter(|file| file.nlink() == 0 && file.len() > 0).count() > 1, "no nameless spill files");
        folder.shell(&format!("kill -{signal} {}", child.id())).ok();
        // A job in the background may have been told to ignore SIGINT.
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
        assert_eq!((folder.names(), folder.read("out.jsonl")), (vec!["out.jsonl".into()], "old".into()));
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    folder.write("in.jsonl", many_rows(20_000));
    for command in ["sort", "eval $", "convert --output-format arrows"] {
        let mut child = folder
            .command(&format!("{command} in.jsonl"))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        assert_eq!(Ran::from(child.wait_with_output().unwrap()).ok(), "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn past_a_limit_comes_a_refusal_under_a_cap() {
    let folder = Folder::new();
    let capped = |input: &str, flags: &str| {
        folder.shell(&format!("ulimit -v 3000000 -t 60; {input} | jsonord sort --threads 2 {flags}"))
    };
    capped("yes x | tr -d '\\n'", "").fails(1, "line 1: the value's text is longer than the limit of 256 MiB");
    capped("yes '[' | tr -d '\\n' | head -c 50000000", "-d postgres").fails(1, "limit of 1000 levels");
    capped("yes 9 | tr -d '\\n' | head -c 50000000", "").fails(1, "limit of 4300 digits");
    capped("echo 1e999999999999999999", "-d postgres").fails(1, "exponent");
    capped("echo 1", "--by \"$(yes '(' | tr -d '\\n' | head -c 100000)\"").fails(2, "limit of 128 levels");
}

#[cfg(target_os = "linux")]
#[test]
fn progress_shows_on_a_terminal_only() {
    let folder = Folder::new();
    folder.write("in.jsonl", many_rows(12_000));
    let slow = "(cat in.jsonl; sleep 1; cat in.jsonl) | jsonord sort -o out.jsonl";
    assert_eq!(folder.shell(slow).ok(), "");
    let on_terminal = folder.shell(&format!("TERM=xterm script -qec '{slow}' /dev/null"));
    assert!(on_terminal.out.contains("reading") || on_terminal.code == Some(127), "{}", on_terminal.out);
}
