//! Changes to the order and the groups.
//!
//! If every pair of neighbours in one order stands the same way in the other, the orders are
//! the same. So the neighbours alone show every cause, at the cost of two sorts.

use std::cmp::Ordering;
use std::rc::Rc;

use super::keyed::KeyedRows;
use super::report::{Aspect, DiffReport, Example};
use super::sorting::{Batches, RowSort};
use super::{brief, is_by_collation, is_same};
use crate::dialect::cause_of_difference;
use crate::kernel::Comparer;
use crate::{Cause, Result, Value};

const FROM: usize = 0;
const TO: usize = 1;
const CROSSED: usize = 2;

/// What two sorts are to show. Where MySQL cuts its sort keys, its order no longer keeps a group together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    OrderAndGroups,
    OrderByCutKeys,
    Groups,
}

/// The rows in the source's order and in the target's.
pub(super) struct Sorts {
    pub purpose: Purpose,
    pub sorts: [Box<dyn RowSort>; 2],
}

#[derive(Clone)]
struct Row(Rc<KeyedRows>, usize);

impl Row {
    fn number(&self) -> usize {
        self.0.numbers.value(self.1) as usize
    }

    fn key(&self, reading: usize) -> &[u8] {
        self.0.keys[reading].value(self.1)
    }

    fn values(&self, reading: usize) -> Vec<Option<Value<'_>>> {
        self.0.values[reading].iter().map(|column| column.value(self.1)).collect()
    }

    fn shown(&self, reading: usize) -> String {
        let values: Vec<_> = self.values(reading).into_iter().map(brief).collect();
        if let [only] = &values[..] { only.clone() } else { format!("({})", values.join(", ")) }
    }
}

/// Goes through one side's order, and counts its groups.
struct Walk {
    side: usize,
    batches: Batches,
    source_keys: usize,
    last: Option<Row>,
    groups: usize,
    /// Those that hold rows from several of the other side's.
    mixed_groups: usize,
    is_group_mixed: bool,
}

impl Walk {
    /// The next row, after the one before it.
    fn step(&mut self) -> Result<Option<(Option<Row>, Row)>> {
        let row = match &self.last {
            Some(Row(rows, index)) if index + 1 < rows.numbers.len() => Row(rows.clone(), index + 1),
            _ => match self.batches.next().transpose()? {
                Some(batch) => Row(Rc::new(KeyedRows::from_batch(&batch, self.source_keys)?), 0),
                None => return Ok(None),
            },
        };
        let before = self.last.replace(row.clone());
        let has_key_of_last = |side| before.as_ref().is_some_and(|before| before.key(side) == row.key(side));
        if !has_key_of_last(self.side) {
            (self.groups, self.is_group_mixed) = (self.groups + 1, false);
        } else if !self.is_group_mixed && !has_key_of_last(1 - self.side) {
            (self.mixed_groups, self.is_group_mixed) = (self.mixed_groups + 1, true);
        }
        Ok(Some((before, row)))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Judge {
    pub comparer: Comparer,
    pub source_keys: usize,
    /// Whether some key is SQL text in a collation other than C.
    pub has_collated_text: bool,
}

impl Judge {
    pub fn compare(self, Sorts { purpose, sorts }: Sorts, report: &mut DiffReport) -> Result<()> {
        let walk = |side, sort: Box<dyn RowSort>| -> Result<Walk> {
            let (batches, source_keys) = (sort.finish()?, self.source_keys);
            Ok(Walk { side, batches, source_keys, last: None, groups: 0, mixed_groups: 0, is_group_mixed: false })
        };
        let [from_sort, to_sort] = sorts;
        let (mut from, mut to) = (walk(FROM, from_sort)?, walk(TO, to_sort)?);
        let (mut moved, mut merges) = (0, report.emptied());
        while let (Some((before_in_from, in_from)), Some((before_in_to, in_to))) = (from.step()?, to.step()?) {
            moved += usize::from(in_from.number() != in_to.number());
            if let Some(before) = before_in_from.filter(|before| before.key(TO) != in_from.key(TO)) {
                self.note_pair([&before, &in_from], purpose, report);
            }
            // Rows that merge need not be neighbours in the source's order, but they are in the target's.
            if let Some(before) = before_in_to.filter(|before| before.key(TO) == in_to.key(TO)) {
                self.note_pair([&before, &in_to], purpose, &mut merges);
            }
        }
        report.append(merges, 0);
        let changes = report.order.get_or_insert_default();
        if purpose != Purpose::Groups {
            changes.moved = moved;
        }
        if purpose != Purpose::OrderByCutKeys {
            (changes.groups, changes.split, changes.merged) =
                ([from.groups, to.groups], from.mixed_groups, to.mixed_groups);
        }
        Ok(())
    }

    fn note_pair(self, pair @ [first, second]: [&Row; 2], purpose: Purpose, report: &mut DiffReport) {
        let standing = |reading| self.comparer.compare(first.key(reading), second.key(reading));
        let (before, after) = (standing(FROM), standing(TO));
        let aspect = match purpose {
            _ if before == after => return,
            Purpose::OrderByCutKeys => Aspect::Order,
            _ if before.is_eq() || after.is_eq() => Aspect::Groups,
            Purpose::OrderAndGroups => Aspect::Order,
            Purpose::Groups => return,
        };
        let cause = match standing(CROSSED) == before {
            true => Cause::DuplicateKeys,
            false => self.cause(pair, [before, after], purpose, report),
        };
        let dialects = report.dialects();
        report.note(aspect, cause, || {
            let side = |side: usize, ordering: Ordering| {
                let word = ["before", "with", "after"][(ordering as i8 + 1) as usize];
                format!("{} {word} {} in {}", first.shown(side), second.shown(side), dialects[side])
            };
            Example {
                rows: vec![first.number(), second.number()],
                summary: format!("{}; {}", side(FROM, before), side(TO, after)),
            }
        });
    }

    fn cause(self, pair: [&Row; 2], standings: [Ordering; 2], purpose: Purpose, report: &DiffReport) -> Cause {
        let is_read_alike = |row: &&Row| {
            let (from, crossed) = (row.values(FROM), row.values(CROSSED));
            from.len() == crossed.len() && from.into_iter().zip(crossed).all(|(from, crossed)| is_same(from, crossed))
        };
        let mut keys = pair[0].values(FROM).into_iter().zip(pair[1].values(FROM));
        let deciding = keys.clone().find(|&(left, right)| !is_same(left, right)).or_else(|| keys.next());
        let (left, right) = match deciding {
            _ if !pair.iter().all(is_read_alike) => return Cause::ExpressionRule,
            Some((Some(left), Some(right))) => (left, right),
            _ => return Cause::NullRule,
        };
        let (assumed, is_same_kind) = (report.assumed, left.kind() == right.kind());
        let are_texts = left.text().is_some() && is_same_kind;
        let is_cut = |side: usize| {
            let is_cut_short = |bytes: usize| left.payload.len().min(right.payload.len()) + 8 > bytes;
            let goes_by_size = is_same_kind && left.tag.is_container();
            let ties = standings[side].is_eq() && !are_texts;
            assumed
                .max_sort_length(side)
                .is_some_and(|bytes| goes_by_size || ties || (are_texts && is_cut_short(bytes)))
        };
        if purpose == Purpose::OrderByCutKeys && (is_cut(FROM) || is_cut(TO)) {
            Cause::SortRule
        } else if is_by_collation(left, right, assumed.configs) || (are_texts && self.has_collated_text) {
            Cause::Collation
        } else {
            cause_of_difference(left, right, report.dialects().map(|dialect| dialect.rules()), false)
        }
    }
}
