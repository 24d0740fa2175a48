//! Adds up what the batches of a diff show, in their order.

use super::keyed::KeyedRows;
use super::order::{Judge, Purpose, Sorts};
use super::report::{Aspect, DiffReport, Example};
use super::sorting::NewSort;
use super::{Diff, brief};
use crate::dialect::{Operator, cause_of_difference};
use crate::kernel::comparable::no_order;
use crate::value::Tag;
use crate::{Cause, Error, JsonScalar, Result};

/// What one batch shows by itself, and its rows for each pair of sorts.
pub(crate) struct Examined {
    pub(super) report: DiffReport,
    pub(super) keyed: Vec<KeyedRows>,
    pub(super) has_collated_text: bool,
}

/// A row's number, the type of its key on one side, and that key in the source.
type Typed = (usize, Tag, JsonScalar);

/// Whether a dialect that sorts one type at a time can sort the rows.
#[derive(Default)]
struct TypeCheck {
    /// For each key.
    firsts: Vec<Option<Typed>>,
    clash: Option<[Typed; 2]>,
}

pub(crate) struct DiffTally {
    report: DiffReport,
    judge: Judge,
    sorts: Vec<Sorts>,
    type_checks: [TypeCheck; 2],
}

impl DiffTally {
    pub fn new(diff: &Diff, new_sort: &NewSort<'_>) -> Self {
        let (purposes, comparer) = (diff.purposes(), diff.comparer());
        let sorts =
            |&purpose: &Purpose| Sorts { purpose, sorts: [(); 2].map(|()| new_sort(comparer, 2 * purposes.len())) };
        let source_keys = diff.by.as_ref().map_or(0, |lists| lists[0].len());
        Self {
            report: diff.empty_report(),
            judge: Judge { comparer, source_keys, has_collated_text: false },
            sorts: purposes.iter().map(sorts).collect(),
            type_checks: Default::default(),
        }
    }

    pub fn add(&mut self, Examined { report, keyed, has_collated_text }: Examined) -> Result<()> {
        let first_row = self.report.rows;
        self.report.append(report, first_row);
        self.judge.has_collated_text |= has_collated_text;
        for (rows, Sorts { sorts, .. }) in keyed.iter().zip(&mut self.sorts) {
            let batch = rows.to_batch(first_row)?;
            sorts.iter_mut().zip(&rows.keys).try_for_each(|(sort, keys)| sort.push(batch.clone(), keys.clone()))?;
        }
        if let Some(rows) = keyed.first() {
            (0..2).for_each(|side| self.check_types(rows, side, first_row));
        }
        Ok(())
    }

    fn check_types(&mut self, rows: &KeyedRows, side: usize, first_row: usize) {
        let (rules, check) = (self.report.dialects()[side].rules(), &mut self.type_checks[side]);
        if rules.operator != Operator::SqlJson || check.clash.is_some() {
            return;
        }
        check.firsts.resize(rows.values[side].len(), None);
        for (nth, (column, first)) in rows.values[side].iter().zip(&mut check.firsts).enumerate() {
            let in_source = rows.values[0].get(nth).unwrap_or(column);
            for (row, value) in column.iter().enumerate().filter_map(|(row, value)| Some((row, value?))) {
                let typed = || (first_row + rows.numbers.value(row) as usize, value.tag, in_source.value(row).into());
                match first {
                    None => *first = Some(typed()),
                    Some(first) if !rules.has_order_between(first.1, value.tag) => {
                        check.clash = Some([first.clone(), typed()]);
                        return;
                    }
                    Some(_) => {}
                }
            }
        }
    }

    /// It is an error, with the numbers of two rows, if neither side can sort them.
    pub fn finish(mut self) -> Result<DiffReport> {
        let rules = self.report.dialects().map(|dialect| dialect.rules());
        let error_of = |side: usize, [first, other]: &[Typed; 2]| -> Error {
            no_order(first.1, other.1, rules[side]).at_row(first.0).and_row(other.0)
        };
        let (side, clash) = match self.type_checks.map(|check| check.clash) {
            [None, None] => {
                self.sorts.into_iter().try_for_each(|sorts| self.judge.compare(sorts, &mut self.report))?;
                return Ok(self.report);
            }
            [Some(clash), Some(_)] => return Err(error_of(0, &clash)),
            [Some(clash), None] => (0, clash),
            [None, Some(clash)] => (1, clash),
        };
        let [left, right] = clash.each_ref().map(|(_, _, key)| key.value());
        let cause =
            left.zip(right).map_or(Cause::NullRule, |(left, right)| cause_of_difference(left, right, rules, false));
        let summary = format!("{} and {}: {}", brief(left), brief(right), error_of(side, &clash).message());
        self.report.note(Aspect::Order, cause, || Example { rows: vec![clash[0].0, clash[1].0], summary });
        self.report.has_no_order = true;
        Ok(self.report)
    }
}
