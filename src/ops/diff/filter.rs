//! Changes to the rows that a predicate keeps.

use super::report::{Aspect, DiffReport, Example};
use super::{brief, is_by_collation, is_same};
use crate::dialect::cause_of_difference;
use crate::expr::Scope;
use crate::expr::compared::Compared;
use crate::{Cause, Expr, Mask, Op, Result, Truth};

/// A predicate's answers, and the operands of the comparisons in it.
pub(super) struct Filtered {
    mask: Mask,
    comparisons: Vec<Compared>,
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
    let mut changes = report.filter.unwrap_or_default();
    for &row in rows {
        changes.kept[0] += usize::from(from.keeps(row));
        changes.kept[1] += usize::from(to.keeps(row));
        if from.keeps(row) == to.keeps(row) {
            continue;
        }
        changes.flipped += 1;
        let in_target = |nth: usize| crossed.comparisons.get(nth);
        let blamed = (0..from.comparisons.len())
            .find_map(|nth| Some((blame(&from.comparisons[nth], in_target(nth), exprs, row)?, nth)));
        let cause = if crossed.keeps(row) == from.keeps(row) {
            Cause::DuplicateKeys
        } else {
            blamed.map_or(Cause::ExpressionRule, |(cause, _)| cause)
        };
        let (dialects, has_own_expressions) = (report.dialects(), report.assumed.is_beyond_dialects);
        report.note(Aspect::Filter, cause, || {
            let shown = blamed.map_or(0, |(_, nth)| nth);
            let operands = |reading: &Filtered| match reading.comparisons.get(shown) {
                Some(Compared { sides: [left, right], .. }) => {
                    format!("{} against {}: ", brief(left.value(row)), brief(right.value(row)))
                }
                None => String::new(),
            };
            let [keeper, dropper] = if from.keeps(row) { [0, 1] } else { [1, 0] };
            let [of_keeper, of_dropper] = [keeper, dropper].map(|side| operands(readings[side]));
            let summary = match [dialects[keeper], dialects[dropper]] {
                [keeper, dropper] if has_own_expressions && of_keeper != of_dropper => {
                    format!("{of_keeper}kept in {keeper}; {of_dropper}dropped in {dropper}")
                }
                [keeper, dropper] => format!("{}kept in {keeper}, dropped in {dropper}", operands(from)),
            };
            Example { rows: vec![row], summary }
        });
    }
    report.filter = Some(changes);
}

/// Why the two dialects see this comparison differently on `row`, if they do.
fn blame(compared: &Compared, in_target: Option<&Compared>, exprs: &[Expr; 2], row: usize) -> Option<Cause> {
    let [left, right] = compared.sides.each_ref().map(|side| side.value(row));
    let collations = [compared, in_target.unwrap_or(compared)].map(|compared| compared.collation);
    let in_target = in_target.map(|compared| &compared.sides);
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
    if let (Some(left), Some(right)) = (left.text(), right.text()) {
        return (collations[0].compare(left, right) != collations[1].compare(left, right)).then_some(Cause::Collation);
    }
    let [from, to] =
        exprs.each_ref().map(|expr| [Op::Lt, Op::Eq, Op::Gt].map(|op| expr.config.compare_values(left, op, right)));
    let configs = exprs.each_ref().map(|expr| expr.config);
    let cause = || match is_by_collation(left, right, configs) {
        true => Cause::Collation,
        false => cause_of_difference(left, right, configs.map(|config| config.dialect.rules()), true),
    };
    (from != to).then(cause)
}
