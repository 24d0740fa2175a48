//! `--memory` bounds the memory, and neither it nor the threads change the output.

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

/// The most memory that a command held, in MiB. The kernel keeps that figure for as long as the process
/// lives, and it lives past the first read if its output is more than that block and a full pipe, or 80 KiB.
#[cfg(target_os = "linux")]
fn peak_memory(folder: &Folder, line: &str) -> usize {
    use std::io::Read;

    let mut child = folder.command(line).stdout(std::process::Stdio::piped()).spawn().unwrap();
    let (mut output, mut block, mut peak_kib) = (child.stdout.take().unwrap(), vec![0; 16 << 10], None);
    while output.read(&mut block).unwrap() > 0 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        peak_kib = peak.map(|kib| kib.trim().parse::<usize>().unwrap()).or(peak_kib);
    }
    assert!(child.wait().unwrap().success(), "{line}");
    peak_kib.unwrap() >> 10
}

#[cfg(target_os = "linux")]
#[test]
fn the_peak_stays_near_the_bound() {
    const ROWS: usize = 24_000;
    const BOUND: usize = 16;
    let folder = Folder::new();
    let row = |id: usize| format!("{{\"v\":{},\"pad\":\"{}\"}}\n", id * 7919 % ROWS, format!("{id:08}").repeat(500));
    folder.write("in.jsonl", (0..ROWS).map(row).collect::<String>());
    // These do not compress, so that their output overfills a pipe in every format.
    let number = |seed: u64| seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).to_string();
    let noise = |id: u64| (0..200).map(|at| number(id << 8 | at)).collect::<String>();
    let noisy_row = |id: u64| format!("{{\"v\":{id},\"pad\":\"{}\"}}\n", noise(id));
    folder.write("few.jsonl", (0..100).map(noisy_row).collect::<String>());
    for name in ["in.parquet", "in.arrow", "few.parquet", "few.arrow"] {
        folder.run(&format!("convert {}.jsonl -o {name}", name.split('.').next().unwrap())).ok();
    }
    for (command, extension) in [
        ("sort --by $.v", "jsonl"),
        ("sort --by $.v --output-format arrow", "parquet"),
        ("sort --by $.v --output-format parquet", "arrow"),
        ("group --by $.v --agg min($.pad)", "parquet"),
    ] {
        let peak = |input, memory| {
            peak_memory(&folder, &format!("{command} {input}.{extension} --threads 2 --memory {memory}M"))
        };
        // Most of a small run is the program's own code.
        let (of_program, bounded) = (peak("few", BOUND), peak("in", BOUND));
        assert!(bounded <= of_program + 2 * BOUND, "{command}: {bounded} MiB, and {of_program} on a few rows");
        assert!(peak("in", 1024) > of_program + 4 * BOUND, "{command}: the input is too small to tell");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_peak_of_two_inputs_stays_near_the_bound_though_one_key_holds_most_rows() {
    const BOUND: usize = 8;
    let folder = Folder::new();
    let row =
        |id: usize, key: usize| format!("{{\"id\":{id},\"k\":{key},\"pad\":\"{}\"}}\n", format!("{id:08}").repeat(500));
    let rows = |count: usize| (0..count).map(|id| row(id, if id % 10 == 1 { id } else { 0 })).collect::<String>();
    folder.write("many", rows(BOUND * 10 * 256)).write("few", rows(100));
    folder.write("one", row(0, 0)).write("none", "");
    // The examples of these overfill a pipe.
    folder.write("short", "{\"pad\":\"a\"}\n".repeat(2000));
    for command in [
        "join --key $.k one INPUT",
        "join --key $.k INPUT one",
        "compare -q --key $.k --right-key $.pad INPUT INPUT",
        "compare -q INPUT none",
        "diff -q --from mysql8 --to postgres --by $.pad --where $.pad>1 --examples 2000 INPUT short",
    ] {
        let peak =
            |input| peak_memory(&folder, &format!("{} --threads 2 --memory {BOUND}M", command.replace("INPUT", input)));
        let (of_program, bounded) = (peak("few"), peak("many"));
        assert!(bounded <= of_program + 3 * BOUND, "{command}: {bounded} MiB, and {of_program} on a few rows");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn values_that_are_far_larger_than_their_rows_are_streamed() {
    use std::sync::Arc;

    use arrow_array::{ArrayRef, DictionaryArray, Int8Array, RecordBatch, StringArray};

    const MAX_MIB: usize = 400;
    let folder = Folder::new();
    let values = StringArray::from_iter_values(["a", "b", "c"].map(|letter| letter.repeat(1 << 20)));
    let keys = Int8Array::from_iter_values((0..600).map(|row| (row % 3) as i8));
    let column: ArrayRef = Arc::new(DictionaryArray::new(keys, Arc::new(values)));
    let table = RecordBatch::try_from_iter([("s", column)]).unwrap();
    let mut writer = arrow_ipc::writer::StreamWriter::try_new(Vec::new(), &table.schema()).unwrap();
    writer.write(&table).unwrap();
    folder.write("long.arrows", writer.into_inner().unwrap());
    folder.write("short.csv", format!("s\n{}", "ab\n".repeat(600)));
    for line in [
        "convert long.arrows",
        "eval --sql 'REPEAT(s, 500000)' short.csv",
        "eval --sql 'REPEAT(LENGTH(REPEAT(s, 500000)), 100)' short.csv",
    ] {
        let peak = peak_memory(&folder, &format!("{line} --threads 2"));
        assert!(peak < MAX_MIB, "{line}: {peak} MiB");
    }
}
