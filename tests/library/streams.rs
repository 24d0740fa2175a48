//! Streams that do not fit the memory they are given.

use std::sync::Arc;

use arrow_array::types::Int16Type;
use arrow_array::*;
use arrow_select::concat::concat_batches;
use jsonord::Dialect::*;
use jsonord::*;

fn batches(count: usize, rows: usize) -> Vec<RecordBatch> {
    let batch = |first: usize| {
        let ids = first..first + rows;
        let texts: Vec<_> = ids
            .clone()
            .map(|id| match id * 7919 % 1009 {
                mixed if id % 3 == 0 => format!("\"a long shared prefix {mixed}\""),
                mixed => format!("{mixed}{}", if id % 2 == 0 { "" } else { ".0" }),
            })
            .collect();
        let json = JsonArray::from_json(texts.iter().map(|text| &**text), Mysql8).unwrap();
        let columns: [(_, ArrayRef); 4] = [
            ("id", Arc::new(Int64Array::from_iter_values(ids.map(|id| id as i64)))),
            ("v", Arc::new(json.to_storage())),
            ("view", Arc::new(StringViewArray::from_iter_values(&texts))),
            ("dictionary", Arc::new(texts.iter().map(|text| &**text).collect::<DictionaryArray<Int16Type>>())),
        ];
        RecordBatch::try_from_iter(columns).unwrap()
    };
    (0..count).map(|nth| batch(nth * rows)).collect()
}

fn reader(batches: &[RecordBatch]) -> impl RecordBatchReader {
    RecordBatchIterator::new(batches.iter().cloned().map(Ok), batches[0].schema())
}

fn joined(batches: impl RecordBatchReader) -> RecordBatch {
    concat_batches(&batches.schema(), &batches.map(Result::unwrap).collect::<Vec<_>>()).unwrap()
}

#[test]
fn a_spilled_sort_equals_the_sort_in_memory() {
    // Each batch overflows the memory, so there are more runs than one merge takes.
    let (batches, tight) = (batches(70, 400), Spill::default().with_memory(1));
    let plain = Sorter::new(Mysql8).by("$.v desc").unwrap();
    for sorter in [
        plain.clone(),
        plain.clone().with_unique(true),
        plain.clone().with_limit(1500),
        plain.with_unique(true).with_limit(30),
    ] {
        let wanted = sorter.sort(&joined(reader(&batches))).unwrap();
        for spill in [&tight, &Spill::default()] {
            assert_eq!(joined(sorter.sort_stream(reader(&batches), spill).unwrap()), wanted);
        }
    }
}

#[test]
fn a_spilled_group_equals_the_group_in_memory() {
    let batches = batches(10, 500);
    let grouper = Grouper::new(Expr::parse("$.v", Mysql8).unwrap()).with_aggregate("group_concat($.id)").unwrap();
    let spilled = joined(grouper.group_stream(reader(&batches), &Spill::default().with_memory(1)).unwrap());
    assert_eq!(spilled, grouper.group(&joined(reader(&batches))).unwrap());
    assert!(spilled.num_rows() > 1009);
}

#[test]
fn it_spills_only_when_it_must() {
    let (batches, sorter) = (batches(3, 500), Sorter::new(Mysql8).by("$.v").unwrap());
    let nowhere = Spill::default().with_directory("no such directory");
    assert!(sorter.sort_stream(reader(&batches), &nowhere).is_ok());
    let error = sorter.sort_stream(reader(&batches), &nowhere.with_memory(1)).err().unwrap();
    assert!(error.message().starts_with("cannot spill to no such directory"), "{error}");
}

#[test]
fn rows_are_numbered_through_the_stream() {
    let batches = [["1", "2"], ["true", "false"]].map(|texts| {
        RecordBatch::try_from_iter([(
            "v",
            Arc::new(JsonArray::from_json(texts, Actian).unwrap().to_storage()) as ArrayRef,
        )])
        .unwrap()
    });
    let error = |key, dialect| {
        Sorter::new(dialect).by(key).unwrap().sort_stream(reader(&batches), &Spill::default()).err().unwrap()
    };
    assert_eq!((error("$.v", Actian).row(), error("$.v", Actian).other_row()), (Some(0), Some(2)));
    assert_eq!(error("to_int($.v)", Postgres).row(), Some(2));
}
