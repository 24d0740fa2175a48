//! Calls a function on the selected rows of a batch, in the cheapest way that its operands allow.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use arrow_buffer::BooleanBuffer;

use crate::column::Failures;
use crate::expr::typed::function::{Args, Callee, Literal};
use crate::expr::typed::rules::SqlRules;
use crate::kernel::convert;
use crate::kernel::vector::{Dictionary, Encoded, Partial, Vector, VectorKind};
use crate::value::Tag;
use crate::{Config, Error, JsonArray, Mask, Result, Truth};

/// What a call may write beyond a few times the size of its operands, before it asks for fewer rows.
pub(super) const SPARE_BYTES: usize = 16 << 20;

/// The result is undefined outside `rows`. A row that fails is absent.
pub(crate) fn apply(
    callee: &Callee,
    operands: &[Vector],
    rows: &BooleanBuffer,
    kind: VectorKind,
) -> Result<(Vector, Failures)> {
    let scalar = |operand: &Vector| if let Vector::Scalar(scalar) = operand { Some(scalar.clone()) } else { None };
    if let Some(scalars) = operands.iter().map(scalar).collect::<Option<Vec<_>>>() {
        return Ok(match callee.on_scalars(scalars) {
            Ok(value) => (Vector::Scalar(value), Vec::new()),
            Err(error) => (Vector::ABSENT, rows.set_indices().map(|row| error.clone().at_row(row)).collect()),
        });
    }
    if let Some(dictionary) = only_dictionary(operands) {
        return on_dictionary(callee, operands, dictionary, rows, kind);
    }
    let has_fixed_width =
        |operand: &Vector| matches!(operand, Vector::Dictionary(_)) && !operand.exceeds(0, rows.len());
    let plain: Vec<_> = operands
        .iter()
        .map(|operand| if has_fixed_width(operand) { operand.clone().expanded() } else { operand.clone() })
        .collect();
    let partial = callee.function.run(&plain, rows);
    debug_assert!(partial.as_ref().is_none_or(|partial| agrees(callee, operands, rows, partial)), "{callee:?}");
    match partial {
        None => row_by_row(callee, operands, rows),
        Some(Partial { values, unsettled: None }) => Ok((values, Vec::new())),
        Some(Partial { values, unsettled: Some(unsettled) }) => {
            let (others, failures) = row_by_row(callee, operands, &unsettled)?;
            Ok((Vector::merge(vec![(!&unsettled, values), (unsettled, others)], kind, rows.len()), failures))
        }
    }
}

/// Whether a batch gave what each of its rows would. So every test of an expression tests both ways.
fn agrees(callee: &Callee, operands: &[Vector], rows: &BooleanBuffer, partial: &Partial) -> bool {
    let settled = partial.unsettled.as_ref().map_or_else(|| rows.clone(), |unsettled| rows & &!unsettled);
    let Ok((expected, failures)) = row_by_row(callee, operands, &settled) else { return true };
    let [expected, found] = [expected, partial.values.clone()].map(|values| values.into_json(rows.len()));
    let literal = |values: &JsonArray, row| Literal(values.value(row).into());
    failures.is_empty() && settled.set_indices().all(|row| literal(&expected, row) == literal(&found, row))
}

/// The keys that all operands but the scalars have, if there are such.
fn only_dictionary(operands: &[Vector]) -> Option<&Dictionary> {
    let mut columns = operands.iter().filter(|operand| !matches!(operand, Vector::Scalar(_)));
    let Vector::Dictionary(first) = columns.next()? else { return None };
    columns.all(|other| matches!(other, Vector::Dictionary(other) if other.keys.ptr_eq(&first.keys))).then_some(first)
}

fn on_dictionary(
    callee: &Callee,
    operands: &[Vector],
    dictionary: &Dictionary,
    rows: &BooleanBuffer,
    kind: VectorKind,
) -> Result<(Vector, Failures)> {
    let values_of = |operand: &Vector| match operand {
        Vector::Dictionary(dictionary) => Vector::clone(&dictionary.values),
        scalar => scalar.clone(),
    };
    let operands: Vec<_> = operands.iter().map(values_of).collect();
    let (results, failed_values) = apply(callee, &operands, &dictionary.used_by(rows), kind)?;
    let mut failures = Vec::new();
    if !failed_values.is_empty() {
        for row in rows.set_indices() {
            let found = failed_values.binary_search_by_key(&Some(dictionary.keys[row] as usize), Error::row);
            failures.extend(found.map(|index| failed_values[index].clone().at_row(row)));
        }
    }
    Ok((results.pick(dictionary.keys.clone(), dictionary.value_count), failures))
}

fn row_by_row(callee: &Callee, operands: &[Vector], rows: &BooleanBuffer) -> Result<(Vector, Failures)> {
    let operands: Vec<_> = operands.iter().map(|operand| operand.encoded(rows.len())).collect();
    let max_bytes = match rows.count_set_bits() {
        ..=1 => usize::MAX,
        count => SPARE_BYTES + 64 * count + 4 * operands.iter().map(Encoded::held_bytes).sum::<usize>(),
    };
    let is_oversized = AtomicBool::new(false);
    let (results, failures) = JsonArray::from_writes(rows.len(), |row, writer| match rows.value(row) {
        false => Ok(None),
        true if writer.out.len() > max_bytes => {
            is_oversized.store(true, Relaxed);
            Ok(None)
        }
        true => callee.write(Args { operands: &operands, row }, writer),
    });
    if is_oversized.into_inner() { Err(Error::oversized()) } else { Ok((Vector::Json(results), failures)) }
}

/// What `AND`, `OR`, `NOT` and a filter make of the values in `rows`.
pub(super) fn as_condition(
    values: &Vector,
    rows: &BooleanBuffer,
    config: Config,
    rules: &SqlRules,
) -> (Mask, Failures) {
    let len = rows.len();
    if let Some(mask) = values.truths(len).filter(|mask| mask.null.is_none() || !rules.has_types) {
        return (mask, Vec::new());
    }
    let values = values.encoded(len);
    let (truths, failures) = JsonArray::from_writes(len, |row, _| {
        let Some(value) = values.value(row).filter(|_| rows.value(row)) else { return Ok(None) };
        Ok(convert::to_boolean(value, &config)?.map(Tag::boolean).or(rules.wrong_type()))
    });
    let truth = |row| truths.value(row).map_or(Truth::Absent, |value| value.as_bool().map_or(Truth::Null, Truth::from));
    (Mask::from_fn(len, truth), failures)
}
