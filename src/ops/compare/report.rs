//! From the findings of a comparison to a row for each difference.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use super::canon::Canon;
use super::changes::{Changes, Values, path_of};
use super::hints::{Shown, follow, hints};
use super::merge::{Finding, Findings};
use super::rules::PathLeg;
use crate::dialect::compare;
use crate::ops::matching::{LEFT, RIGHT};
use crate::value::TextRules;
use crate::{ComparisonSummary, JsonArray, JsonScalar, JsonType, Result, Value};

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

impl Canon {
    pub(crate) fn report(&self, findings: Findings) -> Result<(RecordBatch, ComparisonSummary)> {
        let (mut differences, mut summary) = (Vec::new(), ComparisonSummary::default());
        summary.equal = findings.equal_rows;
        if let [Finding::Only { side, key, row: None }, Finding::Only { side: other_side, key: other, .. }] =
            &findings.list[..]
            && findings.keys_are_rows
            && side != other_side
        {
            let rows = if *side == LEFT { [key, other] } else { [other, key] };
            self.with_changes(rows.map(|row| &row[..]), |changes, _| {
                summary.paths_of_lone_rows = changes.iter().map(|change| path_of(&change.steps, false)).collect();
            });
        }
        for finding in findings.list {
            match finding {
                Finding::Only { side, key, row } => {
                    summary.only[side] += 1;
                    let mut difference = Difference::new(self.parsed(&key), ["left_only", "right_only"][side]);
                    if let Some(row) = row {
                        (difference.key, difference.values[side]) = (JsonScalar::ABSENT, self.parsed(&row));
                    }
                    differences.push(difference);
                }
                Finding::RepeatedKey { key, counts } => {
                    summary.repeated_keys += 1;
                    summary.repeated = [LEFT, RIGHT].map(|side| summary.repeated[side] + counts[side]);
                    differences.push(Difference {
                        counts: Some(counts),
                        ..Difference::new(self.parsed(&key), "repeated_key")
                    });
                }
                Finding::AbsentKey { side, row } => {
                    summary.absent[side] += 1;
                    let mut difference = Difference::new(JsonScalar::ABSENT, "absent_key");
                    difference.values[side] = self.parsed(&row);
                    differences.push(difference);
                }
                Finding::Matched { key, rows } => self.report_matched(&key, &rows, &mut differences, &mut summary),
            }
        }
        Ok((as_batch(&differences)?, summary))
    }

    fn parsed(&self, text: &[u8]) -> JsonScalar {
        let own = self.config.rules().text;
        let rules = TextRules { duplicates: own.duplicates, surrogates: own.surrogates, ..TextRules::NEUTRAL };
        JsonScalar::parse_with(text, rules).unwrap_or(Value::NULL.into())
    }

    fn report_matched(
        &self,
        key: &[u8],
        rows: &[Vec<u8>; 2],
        differences: &mut Vec<Difference>,
        summary: &mut ComparisonSummary,
    ) {
        self.with_changes(rows.each_ref().map(Vec::as_slice), |changes, rows| {
            let key = if changes.is_empty() { JsonScalar::ABSENT } else { self.parsed(key) };
            differences.extend(changes.iter().map(|change| Difference {
                path: Some(path_of(&change.steps, false)),
                values: change.values.map(JsonScalar::from),
                ..Difference::new(key.clone(), "changed")
            }));
            summary.count_matched_row(changes.iter().map(|change| path_of(&change.steps, true)).collect());
            summary.hints.add_each(hints(changes, rows, self.config.rules()));
            summary.respelt.add_each(self.respelt(rows));
        });
    }

    /// Gives `read` the differences between two rows of JSON text, and the rows.
    fn with_changes(&self, texts: [&[u8]; 2], read: impl FnOnce(&[Shown<'_>], Values<'_>)) {
        let rows = texts.map(|text| self.parsed(text));
        let rows = rows.each_ref().map(JsonScalar::value);
        let canonical = [LEFT, RIGHT].map(|side| self.row(side, rows[side].unwrap_or(Value::NULL)));
        let changes =
            Changes::between(canonical.each_ref().map(JsonScalar::value), &self.rules.at_row(), self.config.rules());
        let members = self.members_by_name(rows);
        let show = |mut steps: Vec<_>| {
            let Some((PathLeg::Member(name), rest)) = steps.split_first() else {
                return Shown { values: rows.map(|row| follow(row?, &steps)), steps };
            };
            let [left, right] = members.each_ref().map(|members| members.get(*name).copied());
            let values = [left, right].map(|member| follow(member?.1, rest));
            let right_name = right.map(|(name, _)| self.names.left_name(RIGHT, name).unwrap_or(name));
            steps[0] = PathLeg::Member(left.map(|(name, _)| name).or(right_name).unwrap_or(name));
            Shown { steps, values }
        };
        read(&Vec::from_iter(changes.into_iter().map(show)), rows);
    }

    /// For each side, the own name and the value of the member that has each shared name.
    fn members_by_name<'v>(&self, rows: Values<'v>) -> [HashMap<Cow<'v, [u8]>, Named<'v>>; 2] {
        [LEFT, RIGHT].map(|side| {
            let members = rows[side].and_then(Value::object).map(|row| self.members(side, row));
            members.into_iter().flatten().map(|member| (member.shared_name, (member.own_name, member.value))).collect()
        })
    }

    /// The columns of cells whose numbers are equal, and spelt differently.
    fn respelt(&self, rows: Values<'_>) -> Vec<String> {
        let mut numerals = self.compared_pairs().filter(|(_, pair)| pair.has_numerals()).peekable();
        let members = numerals.peek().map(|_| self.members_by_name(rows)).unwrap_or_default();
        let is_respelt = |name: &[u8]| match members.each_ref().map(|members| members.get(name)) {
            [Some(&(_, left)), Some(&(_, right))] => {
                (left.tag, left.payload) != (right.tag, right.payload)
                    && compare::order(left, right, self.config.rules()).is_eq()
            }
            _ => false,
        };
        numerals.filter(|(name, _)| is_respelt(name)).map(|(_, pair)| pair.name().into()).collect()
    }
}

type Named<'v> = (&'v [u8], Value<'v>);
