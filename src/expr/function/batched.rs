//! Arithmetic on a batch. Each loop leaves a row that overflows or fails to the function's own `write`.

use arrow_buffer::BooleanBuffer;
use bigdecimal::RoundingMode;

use super::decimal::{scale_in_groups, significant_scale};
use crate::expr::syntax::path_tree::Arithmetic;
use crate::expr::typed::rules::{NumericRules, Quotient};
use crate::expr::typed::types::{Scale, Width};
use crate::kernel::vector::{Fixed, Partial, Selected, Vector};

pub(super) fn on_integers(
    operator: Arithmetic,
    operands: &[Vector],
    rows: &BooleanBuffer,
    width: Width,
) -> Option<Partial> {
    let range = width.signed_range()?;
    let (left, right) = (operands[0].integers(rows.len())?, operands[1].integers(rows.len())?);
    let (left, right) = (&left.values()[..], &right.values()[..]);
    let selected = Selected::present(rows, operands);
    let fitting = |result: Option<i64>| result.filter(|int| range.contains(int));
    Some(match operator {
        Arithmetic::Add => selected.integers(|row| fitting(left[row].checked_add(right[row]))),
        Arithmetic::Subtract => selected.integers(|row| fitting(left[row].checked_sub(right[row]))),
        Arithmetic::Multiply => selected.integers(|row| fitting(left[row].checked_mul(right[row]))),
        Arithmetic::Divide => selected.integers(|row| fitting(left[row].checked_div(right[row]))),
        Arithmetic::Remainder => selected.integers(|row| fitting(left[row].checked_rem(right[row]))),
    })
}

pub(super) fn on_doubles(operator: Arithmetic, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
    let (left, right) = (operands[0].doubles(rows.len())?, operands[1].doubles(rows.len())?);
    let (left, right) = (&left.values()[..], &right.values()[..]);
    let scales = matches!(operator, Arithmetic::Multiply | Arithmetic::Divide);
    Some(Selected::present(rows, operands).doubles(|row| {
        let result = operator.on_doubles(left[row], right[row])?;
        let underflows = scales && result == 0.0 && left[row] != 0.0 && right[row] != 0.0;
        (result.is_finite() && !underflows).then_some(result)
    }))
}

pub(super) fn on_decimals(
    operator: Arithmetic,
    operands: &[Vector],
    rows: &BooleanBuffer,
    scale: Scale,
    rules: &NumericRules,
) -> Option<Partial> {
    let (left, right) = (operands[0].decimals(rows.len())?, operands[1].decimals(rows.len())?);
    let selected = Selected::present(rows, operands);
    let max_digits = rules.max_whole_digits.unwrap_or(i64::MAX);
    let fitting = |result: Option<Fixed>| result.filter(|fixed| fixed.fits(max_digits));
    Some(match operator {
        Arithmetic::Add => selected.decimals(|row| fitting(left.value(row).plus(right.value(row)))),
        Arithmetic::Subtract => selected.decimals(|row| fitting(left.value(row).plus(right.value(row).negated()?))),
        Arithmetic::Multiply => selected.decimals(|row| fitting(left.value(row).times(right.value(row)))),
        Arithmetic::Remainder => selected.decimals(|row| fitting(left.value(row).remainder(right.value(row)))),
        Arithmetic::Divide => {
            selected.decimals(|row| fitting(quotient(left.value(row), right.value(row), scale, rules.quotient)))
        }
    })
}

fn quotient(left: Fixed, right: Fixed, result: Scale, rule: Quotient) -> Option<Fixed> {
    let scales = [left.scale, right.scale].map(i64::from);
    let places = match rule {
        Quotient::InGroups => return left.quotient(right, scale_in_groups(scales)),
        Quotient::UpToTwelve => result.digits.into(),
        Quotient::Significant => {
            significant_scale(left.leading_group()?, right.leading_group()?, scales[0].max(scales[1]))
        }
    };
    left.quotient(right, places + 1)?.rounded(places, RoundingMode::HalfUp)
}
