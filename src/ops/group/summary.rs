//! What a batch gives one aggregate in each of the batch's groups. Any thread may work that out.

use std::cmp::Ordering;

use arrow_array::Float64Array;
use arrow_buffer::BooleanBuffer;

use super::aggregate::{Aggregate, Function};
use super::inputs::Inputs;
use crate::Result;
use crate::expr::Ordered;
use crate::kernel::vector::{Fixed, Partition, Vector};

pub(super) enum Summary {
    /// The input of each row.
    Rows(Inputs),
    /// The same, for a sum of doubles, which must be added in the order of the input.
    Doubles(Float64Array),
    /// For each group, the one input that counts.
    Best(Inputs),
    /// For each group, how many inputs it has, and their exact sum if that is needed.
    Totals(Vec<(i64, Fixed)>),
}

impl Aggregate {
    pub fn summarise(&self, operand: &Ordered, groups: &Partition) -> Result<Summary> {
        let vector = operand.deciding().filter(|_| !self.distinct);
        let present = || operand.values.vector.present(operand.values.len);
        let numbers = || vector.filter(|_| self.is_typed()).and_then(as_numbers);
        let summary = match self.function {
            Function::Count => vector.and_then(|_| totals(groups, &present(), |_| Fixed::default())),
            Function::Sum | Function::Avg => numbers().and_then(|numbers| sums(numbers, groups, &present())),
            Function::Min | Function::Max => {
                let wanted = if self.function == Function::Min { Ordering::Less } else { Ordering::Greater };
                let best = numbers().and_then(|numbers| best_rows(&numbers, groups, &present(), wanted));
                best.map(|rows| self.inputs(&operand.take(&rows))).transpose()?.map(Summary::Best)
            }
            Function::Concat => None,
        };
        summary.map_or_else(|| Ok(Summary::Rows(self.identified(self.inputs(operand)?))), Ok)
    }
}

/// Only values of a fixed width are written out of a dictionary.
fn as_numbers(vector: &Vector) -> Option<Vector> {
    match vector {
        Vector::Dictionary(dictionary) => as_numbers(&dictionary.values).map(|_| vector.clone().expanded()),
        Vector::Integers(_) | Vector::Doubles(_) | Vector::Decimals(_) | Vector::Times(..) => Some(vector.clone()),
        _ => None,
    }
}

fn sums(numbers: Vector, groups: &Partition, present: &BooleanBuffer) -> Option<Summary> {
    match numbers {
        Vector::Integers(ints) => narrow_totals(groups, present, ints.values(), 0),
        Vector::Decimals(decimals) => {
            let narrow = decimals.one_scale().and_then(|scale| narrow_totals(groups, present, &decimals.units, scale));
            narrow.or_else(|| totals(groups, present, |row| decimals.value(row)))
        }
        Vector::Doubles(doubles) => Some(Summary::Doubles(doubles)),
        _ => None,
    }
}

/// `None` unless every addend has 64 bits. Fewer than 2^32 of those cannot overflow 128.
fn narrow_totals<T: Copy + Into<i128>>(
    groups: &Partition,
    present: &BooleanBuffer,
    units: &[T],
    scale: u8,
) -> Option<Summary> {
    let mut totals = vec![(0, 0i128); groups.first_rows.len()];
    let mut are_narrow = true;
    for (start, end) in present.set_slices() {
        for (&group, &units) in groups.set_of_row[start..end].iter().zip(&units[start..end]) {
            let (count, sum) = &mut totals[group as usize];
            *count += 1;
            *sum = sum.wrapping_add(units.into());
            are_narrow &= i64::try_from(units.into()).is_ok();
        }
    }
    let with_scale = |(count, units)| (count, Fixed { units, scale: if count > 0 { scale } else { 0 } });
    are_narrow.then(|| Summary::Totals(totals.into_iter().map(with_scale).collect()))
}

/// `None` if a sum overflows.
#[inline(always)]
fn totals(groups: &Partition, present: &BooleanBuffer, addend: impl Fn(usize) -> Fixed) -> Option<Summary> {
    let mut totals = vec![(0, Fixed::default()); groups.first_rows.len()];
    for row in present.set_slices().flat_map(|(start, end)| start..end) {
        let (count, sum) = &mut totals[groups.set_of_row[row] as usize];
        *count += 1;
        *sum = sum.plus(addend(row))?;
    }
    Some(Summary::Totals(totals))
}

/// The first of each group's least or greatest. A group with no value gets a row without one.
fn best_rows(numbers: &Vector, groups: &Partition, present: &BooleanBuffer, wanted: Ordering) -> Option<Vec<u32>> {
    Some(match numbers {
        Vector::Integers(ints) | Vector::Times(_, ints) => {
            winners(groups, present, |row, best| ints.value(row).cmp(&ints.value(best)) == wanted)
        }
        Vector::Doubles(doubles) => {
            winners(groups, present, |row, best| doubles.value(row).partial_cmp(&doubles.value(best)) == Some(wanted))
        }
        Vector::Decimals(decimals) => {
            winners(groups, present, |row, best| decimals.value(row).compare(decimals.value(best)) == wanted)
        }
        _ => return None,
    })
}

#[inline(always)]
fn winners(groups: &Partition, present: &BooleanBuffer, beats: impl Fn(usize, usize) -> bool) -> Vec<u32> {
    let mut winners = groups.first_rows.clone();
    for row in present.set_indices() {
        let winner = &mut winners[groups.set_of_row[row] as usize];
        if !present.value(*winner as usize) || beats(row, *winner as usize) {
            *winner = row as u32;
        }
    }
    winners
}
