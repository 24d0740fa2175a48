//! `ANY` and `EVERY`, which test the elements of all rows together.

use arrow_buffer::{BooleanBuffer, ScalarBuffer};

use super::program::{Program, Source};
use crate::column::Failures;
use crate::expr::syntax::sql_tree::Quantifier;
use crate::kernel::vector::Vector;
use crate::{JsonArray, Mask, Result, Truth, Value};

const BATCH_ELEMENTS: usize = 16 << 10;

/// `operands` are the arrays, and then what the test needs from their rows.
pub(super) fn test_elements(
    quantifier: Quantifier,
    test: &Program,
    operands: &[Vector],
    rows: &BooleanBuffer,
) -> Result<(Mask, Failures)> {
    let len = rows.len();
    let arrays = operands[0].encoded(len);
    let elements_of = |row| arrays.value(row).unwrap_or(Value::NULL).elements();
    let mut elements = rows.set_indices().flat_map(|row| elements_of(row).map(move |element| (row as u32, element)));
    let mut passed = vec![0; len];
    let mut failures = Vec::new();
    loop {
        let (owners, batch): (Vec<u32>, Vec<_>) = elements.by_ref().take(BATCH_ELEMENTS).unzip();
        if batch.is_empty() {
            break;
        }
        let owners = ScalarBuffer::from(owners);
        // A row's value is not copied for each of its elements, and a function of it runs once for the row.
        let read = |source: &Source| match *source {
            Source::Captured(0) => Vector::Json(JsonArray::from_values(batch.len(), |nth| Some(batch[nth]))),
            Source::Captured(index) => operands[index].pick(owners.clone(), len),
            _ => Vector::ABSENT,
        };
        let sources: Vec<_> = test.sources.iter().map(read).collect();
        let (truths, failed) = test.run(&sources, batch.len(), usize::MAX)?;
        for nth in truths.truths(batch.len()).iter().flat_map(|mask| mask.holds.set_indices()) {
            passed[owners[nth] as usize] += 1;
        }
        failures.extend(failed.into_iter().map(|failure| failure.renumbered(|nth| owners[nth] as usize)));
    }
    let mask = Mask::from_fn(len, |row| match (arrays.value(row), quantifier) {
        (None, _) => Truth::Absent,
        (Some(other), _) if !other.tag.is_array() => Truth::Null,
        (_, Quantifier::Any) => (passed[row] > 0).into(),
        (_, Quantifier::Every) => (passed[row] == elements_of(row).len()).into(),
        (_, Quantifier::AnyAndEvery) => (passed[row] == elements_of(row).len().max(1)).into(),
    });
    Ok((mask, failures))
}
