//! Changes to the rows that a predicate keeps.

use super::report::{Aspect, DiffReport, Example, FilterChanges};
use super::{brief, is_same};
use crate::dialect::cause_of_difference;
use crate::expr::Scope;
use crate::kernel::Side;
use crate::{Cause, Expr, Mask, Op, Result, Truth};

/// A predicate's answers, and the operands of the comparisons in it.
pub(super) struct Filtered {
    mask: Mask,
    comparisons: Vec<[Side; 2]>,
}

impl Filtered {
    pub fn new(predicate: &Expr, scope: &mut Scope<'_>) -> Result<Self> {
        let mask = predicate.mask_in(scope)?;
        let known_failures = scope.failures.len();
        let comparisons = predicate.comparisons_in(scope)?;
        // An operand that `and` or `or` skipped has failed on nobody's behalf.
        scope.failures.truncate(known_failures);
        Ok(Self { mask, comparisons })
    }

    fn keeps(&self, row: usize) -> bool {
        self.mask.truth(row) == Truth::True
    }
}

/// `readings` are the source's, the target's, and the target's on the source's duplicate keys.
pub(super) fn compare(readings: [&Filtered; 3], exprs: &[Expr; 2], rows: &[usize], report: &mut DiffReport) {
    let [from, to, crossed] = readings;
    let mut changes = FilterChanges::default();
    for &row in rows {
        changes.kept[0] += usize::from(from.keeps(row));
        changes.kept[1] += usize::from(to.keeps(row));
        if from.keeps(row) == to.keeps(row) {
            continue;
        }
        changes.flipped += 1;
        let blamed = from
            .comparisons
            .iter()
            .enumerate()
            .find_map(|(nth, pair)| Some((blame(pair, crossed.comparisons.get(nth), exprs, row)?, pair)));
        let cause = if crossed.keeps(row) == from.keeps(row) {
            Cause::DuplicateKeys
        } else {
            blamed.map_or(Cause::ExpressionRule, |(cause, _)| cause)
        };
        let [keeper, dropper] =
            if from.keeps(row) { report.dialects } else { [report.dialects[1], report.dialects[0]] };
        report.note(Aspect::Filter, cause, || {
            let shown = blamed.map(|(_, pair)| pair).or(from.comparisons.first());
            let operands =
                shown.map(|[left, right]| format!("{} against {}: ", brief(left.value(row)), brief(right.value(row))));
            Example {
                rows: vec![row],
                summary: format!("{}kept in {keeper}, dropped in {dropper}", operands.unwrap_or_default()),
            }
        });
    }
    report.filter = Some(changes);
}

/// Why the two dialects see this comparison differently on `row`, if they do.
fn blame(pair: &[Side; 2], in_target: Option<&[Side; 2]>, exprs: &[Expr; 2], row: usize) -> Option<Cause> {
    let [left, right] = pair.each_ref().map(|side| side.value(row));
    let (Some(left), Some(right)) = (left, right) else {
        let is_absent_in_both = in_target.is_none_or(|sides| sides.iter().any(|side| side.value(row).is_none()));
        let meets_null = left.or(right).is_none_or(crate::Value::is_null)
            || exprs.iter().any(|expr| expr.config.sql_json_mode().is_some());
        return if is_absent_in_both { meets_null.then_some(Cause::NullRule) } else { Some(Cause::ExpressionRule) };
    };
    if in_target.is_some_and(|[other_left, other_right]| {
        !is_same(Some(left), other_left.value(row)) || !is_same(Some(right), other_right.value(row))
    }) {
        return Some(Cause::ExpressionRule);
    }
    let [from, to] =
        exprs.each_ref().map(|expr| [Op::Lt, Op::Eq, Op::Gt].map(|op| expr.config.compare_values(left, op, right)));
    (from != to).then(|| cause_of_difference(left, right, exprs.each_ref().map(|expr| expr.config.rules()), true))
}
