//! Arrow IPC and Parquet, in and out.

use std::fs::File;
use std::sync::Arc;

use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::*;
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_ipc::writer::StreamWriter;
use arrow_select::concat::concat_batches;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;

use crate::support::{Folder, in_repository, lines};

fn read(folder: &Folder, name: &str) -> RecordBatch {
    let file = File::open(folder.path(name)).unwrap();
    let reader: Box<dyn RecordBatchReader> = match name.rsplit('.').next().unwrap() {
        "arrow" => Box::new(FileReader::try_new(file, None).unwrap()),
        "arrows" => Box::new(StreamReader::try_new(file, None).unwrap()),
        _ => Box::new(ParquetRecordBatchReader::try_new(file, 1024).unwrap()),
    };
    concat_batches(&reader.schema(), &reader.map(Result::unwrap).collect::<Vec<_>>()).unwrap()
}

fn write(folder: &Folder, name: &str, batches: &[RecordBatch]) {
    let mut writer = StreamWriter::try_new(File::create(folder.path(name)).unwrap(), batches[0].schema_ref()).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.finish().unwrap();
}

fn table(docs: [Option<&str>; 2], labels: [&str; 2]) -> RecordBatch {
    let columns: [(_, ArrayRef); 7] = [
        ("doc", Arc::new(StringArray::from(docs.to_vec()))),
        ("label", Arc::new(labels.into_iter().collect::<DictionaryArray<Int8Type>>())),
        ("view", Arc::new(StringViewArray::from(vec!["[1]", "a string past twelve bytes"]))),
        ("at", Arc::new(TimestampNanosecondArray::from(vec![Some(1), None]).with_timezone("Europe/Paris"))),
        ("price", Arc::new(Decimal128Array::from(vec![150, -1]).with_precision_and_scale(9, 2).unwrap())),
        ("list", Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>([Some(vec![Some(1), None]), None]))),
        ("small", Arc::new(UInt8Array::from(vec![1, 255]))),
    ];
    RecordBatch::try_from_iter_with_nullable(columns.map(|(name, column)| (name, column, true))).unwrap()
}

fn tables() -> [RecordBatch; 2] {
    [table([Some("{\"n\": \"x\"}"), Some("{\"n\":10}")], ["a", "b"]), table([None, Some("{\"n\":9}")], ["c", "a"])]
}

#[test]
fn json_lines_cross_every_format_and_come_back() {
    let (folder, rows) = (Folder::new(), lines(r#"{"a":[1,"x"],"b":null} null {"a":2.5} 18446744073709551615"#));
    folder.write("in.jsonl", &rows).write("empty.jsonl", "");
    for name in ["t.arrow", "t.arrows", "T.PARQUET"] {
        for (form, extension) in
            [("text", "arrow.json"), ("jsonord", "jsonord.json"), ("variant", "arrow.parquet.variant")]
        {
            folder.run(&format!("convert in.jsonl --json-as {form} -o {name}")).ok();
            assert_eq!(read(&folder, name).schema().field(0).extension_type_name(), Some(extension));
            assert_eq!(folder.run(&format!("convert {name}")).ok(), rows, "{name} as {form}");
            let piped = folder.pipe("sort --by '$.a desc' --limit 1", std::fs::read(folder.path(name)).unwrap());
            assert_eq!(piped.ok(), "{\"a\":[1,\"x\"],\"b\":null}\n");
        }
        for command in ["convert", "sort", "filter true", "eval $", "keys", "group --by $"] {
            for (input, rows) in [("empty.jsonl", 0), ("in.jsonl", 4)] {
                folder.run(&format!("{command} {input} -o {name}")).ok();
                assert_eq!(read(&folder, name).num_rows(), rows, "{command} {input} -o {name}");
            }
        }
        assert_eq!(read(&folder, name).schema().field(0).extension_type_name(), Some("arrow.json"));
    }
    for name in ["t.jsonl.gz", "t.ndjson.zst"] {
        folder.run(&format!("convert in.jsonl -o {name}")).ok();
        assert!(
            std::fs::read(folder.path(name)).unwrap()[0] != b'{' && folder.run(&format!("convert {name}")).ok() == rows
        );
    }
}

#[test]
fn untouched_columns_keep_their_types_and_values() {
    let (folder, tables) = (Folder::new(), tables());
    write(&folder, "in.arrows", &tables);
    let whole = concat_batches(tables[0].schema_ref(), &tables).unwrap();
    let rows =
        |indices: &[u32]| arrow_select::take::take_record_batch(&whole, &UInt32Array::from(indices.to_vec())).unwrap();
    for name in ["out.arrow", "out.arrows", "out.parquet"] {
        for (command, wanted) in [
            ("sort --by $.doc.n --json-column doc", rows(&[2, 3, 1, 0])),
            ("filter '$.doc.n > 9 or $.label = \"c\"' --json-column doc", rows(&[0, 1, 2])),
            ("convert", whole.clone()),
        ] {
            folder.run(&format!("{command} in.arrows -o {name}")).ok();
            assert_eq!(read(&folder, name), wanted, "{command} -o {name}");
        }
    }
}

#[test]
fn a_table_as_text() {
    let folder = Folder::new();
    write(&folder, "in.arrows", &tables()[..1]);
    let wanted = [
        r#"{"doc":{"n":"x"},"label":"a","view":"[1]","at":"1970-01-01T00:00:00.000000001Z","price":1.50,"list":[1,null],"small":1}"#,
        r#"{"doc":{"n":10},"label":"b","view":"a string past twelve bytes","at":null,"price":-0.01,"list":null,"small":255}"#,
    ];
    assert!(folder.run("convert -d starrocks in.arrows --json-column doc").ok().lines().eq(wanted));
    assert_eq!(folder.run("eval json_type($.doc) in.arrows").ok(), lines("\"STRING\" \"STRING\""));
    folder.run("convert in.arrows --json-column doc -o marked.parquet").ok();
    assert_eq!(folder.run("eval $.doc.n marked.parquet").ok(), lines("\"x\" 10"));
}

#[test]
fn a_table_s_faults_name_the_row_and_column() {
    let folder = Folder::new();
    write(&folder, "in.arrows", &[tables()[0].clone(), table([Some("1"), Some("{oops")], ["a", "b"])]);
    for command in ["sort --by $.doc", "convert -o out.parquet", "filter '$.small > 1'"] {
        folder.run(&format!("{command} in.arrows --json-column doc")).fails(1, "in.arrows, row 4: ");
    }
    let skipped = folder.run("sort in.arrows --by $.doc --json-column doc --on-error skip");
    assert_eq!((skipped.out.lines().count(), skipped.err.contains("skipped 1 row:")), (3, true));
    folder.run("sort in.arrows --json-column dok").fails(1, "there is no column \"dok\"; the columns are doc, label");
    folder
        .write("rows.jsonl", "1\n")
        .run("convert in.arrows rows.jsonl -o out.arrow")
        .fails(1, "rows.jsonl: its columns differ");
    assert_eq!(folder.run("convert in.arrows rows.jsonl").ok().lines().count(), 5);
    write(&folder, "nan.arrows", &[record_batch!(("x", Float64, [1.0, f64::NAN])).unwrap()]);
    folder.run("convert nan.arrows").fails(1, "row 2: column \"x\": NaN has no JSON form");
    let lenient = folder.run("convert in.arrows --json-column doc --on-error absent");
    assert!(lenient.out.lines().last().unwrap().starts_with(r#"{"label":"b","view":"#), "{}", lenient.out);
}

#[test]
fn damaged_files_are_errors_and_never_panics() {
    let folder = Folder::new();
    folder.write("in.jsonl", lines(r#"{"a":[1,"text"]} 2.5"#));
    for name in ["t.parquet", "t.arrow"] {
        folder.run(&format!("convert in.jsonl --json-as jsonord -o {name}")).ok();
        let (sound, mut refused) = (std::fs::read(folder.path(name)).unwrap(), 0);
        for at in (8..sound.len()).step_by(sound.len() / 60) {
            let mut damaged = sound.clone();
            damaged[at] ^= 0x15;
            let ran = folder.write(name, damaged).run(&format!("sort {name}"));
            assert!(
                matches!(ran.code, Some(0 | 1)) && !ran.err.contains("panicked"),
                "{name} at {at}: {:?} {}",
                ran.code,
                ran.err
            );
            refused += usize::from(ran.code == Some(1));
        }
        assert!(refused > 5);
    }
}

#[test]
fn a_column_of_a_later_version_is_refused() {
    let folder = Folder::new();
    let mut stored = std::fs::read(in_repository("tests/golden/column-v1.arrow")).unwrap();
    assert_eq!(
        folder.write("v1.arrow", &stored).run("eval -d postgres $.json v1.arrow").ok().lines().nth(2),
        Some("true")
    );
    for at in memchr::memmem::find_iter(&stored.clone(), b"\"version\":1") {
        stored[at + 10] = b'7';
    }
    folder.write("v7.arrow", stored).run("filter true v7.arrow").fails(1, "version 7 of the jsonord.json format");
}
