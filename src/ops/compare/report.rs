//! From the findings of a comparison to a row for each difference.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use super::changes::{path_of, walk};
use super::merge::{Finding, Findings};
use super::rules::Ignored;
use crate::expr::path::Path;
use crate::ops::matching::{LEFT, RIGHT};
use crate::value::TextRules;
use crate::{ComparisonSummary, Config, JsonArray, JsonScalar, JsonType, Result, Value};

pub(super) fn schema() -> SchemaRef {
    let [key, left, right] = ["key", "left", "right"].map(JsonType::field);
    let [status, path] =
        [("status", false), ("path", true)].map(|(name, nullable)| Field::new(name, DataType::Utf8, nullable));
    let [left_rows, right_rows] = ["left_rows", "right_rows"].map(|name| Field::new(name, DataType::Int64, true));
    Arc::new(Schema::new(vec![key, status, path, left, right, left_rows, right_rows]))
}

struct Difference {
    key: JsonScalar,
    status: &'static str,
    path: Option<String>,
    values: [JsonScalar; 2],
    counts: Option<[usize; 2]>,
}

impl Difference {
    fn new(key: JsonScalar, status: &'static str) -> Self {
        Self { key, status, path: None, values: [JsonScalar::ABSENT; 2], counts: None }
    }
}

fn as_batch(differences: &[Difference]) -> Result<RecordBatch> {
    let json = |of: &(dyn Fn(&Difference) -> &JsonScalar + Sync)| -> ArrayRef {
        Arc::new(JsonArray::from_values(differences.len(), |row| of(&differences[row]).value()).to_storage())
    };
    let counts = |side: usize| -> ArrayRef {
        Arc::new(Int64Array::from_iter(differences.iter().map(|difference| Some(difference.counts?[side] as i64))))
    };
    let columns = vec![
        json(&|difference| &difference.key),
        Arc::new(StringArray::from_iter_values(differences.iter().map(|difference| difference.status))),
        Arc::new(StringArray::from_iter(differences.iter().map(|difference| difference.path.as_deref()))),
        json(&|difference| &difference.values[LEFT]),
        json(&|difference| &difference.values[RIGHT]),
        counts(LEFT),
        counts(RIGHT),
    ];
    Ok(RecordBatch::try_new(schema(), columns)?)
}

pub(super) fn of_findings(
    findings: Findings,
    config: Config,
    ignored: &[Path],
) -> Result<(RecordBatch, ComparisonSummary)> {
    let (rules, ignored) = (config.rules(), Ignored::new(ignored));
    let of_dialect =
        TextRules { duplicates: rules.text.duplicates, surrogates: rules.text.surrogates, ..TextRules::NEUTRAL };
    let parsed = |text: &[u8]| JsonScalar::parse_with(text, of_dialect).unwrap_or(Value::NULL.into());
    let (mut differences, mut summary) = (Vec::new(), ComparisonSummary::default());
    summary.equal = findings.equal_rows;
    for finding in findings.list {
        match finding {
            Finding::Only { side, key } => {
                summary.only[side] += 1;
                differences.push(Difference::new(parsed(&key), ["left_only", "right_only"][side]));
            }
            Finding::RepeatedKey { key, counts } => {
                summary.repeated_keys += 1;
                summary.repeated = [LEFT, RIGHT].map(|side| summary.repeated[side] + counts[side]);
                differences.push(Difference { counts: Some(counts), ..Difference::new(parsed(&key), "repeated_key") });
            }
            Finding::AbsentKey { side, row } => {
                summary.absent[side] += 1;
                let mut difference = Difference::new(JsonScalar::ABSENT, "absent_key");
                difference.values[side] = parsed(&row);
                differences.push(difference);
            }
            Finding::Changed { key, rows } => {
                let (key, rows, mut folded) = (parsed(&key), rows.map(|row| parsed(&row)), BTreeSet::new());
                walk(rows.each_ref().map(JsonScalar::value), rules, &ignored, &mut Vec::new(), &mut |steps, values| {
                    folded.insert(path_of(steps, true));
                    let (path, values) = (Some(path_of(steps, false)), values.map(JsonScalar::from));
                    differences.push(Difference { path, values, ..Difference::new(key.clone(), "changed") });
                });
                summary.count_matched_row(folded);
            }
        }
    }
    Ok((as_batch(&differences)?, summary))
}
