//! One vector from several, each of which gives some of the rows.

use arrow_array::{Float64Array, Int64Array};
use arrow_buffer::{ArrowNativeType, BooleanBuffer, NullBuffer, ScalarBuffer};

use super::fixed::Decimals;
use super::values::Vector;
use crate::{JsonArray, Mask};

/// The kind of vector that suits some values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VectorKind {
    Json,
    Truths,
    Integers,
    Doubles,
    Decimals,
}

/// Some rows, and a vector that has their values.
pub(crate) type Share = (BooleanBuffer, Vector);

impl Vector {
    /// No row is in two shares. One that is in none is absent.
    pub fn merge(shares: Vec<Share>, kind: VectorKind, len: usize) -> Self {
        let mut given: Vec<Share> = Vec::new();
        let mut present = BooleanBuffer::new_unset(len);
        for (rows, values) in shares {
            let rows = values.nulls(len).map_or_else(|| rows.clone(), |nulls| &rows & nulls.inner());
            match rows.count_set_bits() {
                0 => {}
                count if count == len => return values,
                _ => {
                    present = &present | &rows;
                    given.push((rows, if kind == VectorKind::Json { values } else { values.expanded() }));
                }
            }
        }
        if given.is_empty() {
            return Self::ABSENT;
        }
        let nulls = Some(NullBuffer::new(present)).filter(|nulls| nulls.null_count() > 0);
        typed(&given, kind, nulls, len).unwrap_or_else(|| Self::Json(as_json(&given, len)))
    }
}

fn typed(shares: &[Share], kind: VectorKind, nulls: Option<NullBuffer>, len: usize) -> Option<Vector> {
    Some(match kind {
        VectorKind::Json => return None,
        VectorKind::Truths => Vector::Truths(truths(shares, len)?),
        VectorKind::Integers => {
            let ints = numbers(shares, len, |values| Some(values.integers(len)?.into_parts().1))?;
            Vector::Integers(Int64Array::new(ints, nulls))
        }
        VectorKind::Doubles => {
            let doubles = numbers(shares, len, |values| Some(values.doubles(len)?.into_parts().1))?;
            Vector::Doubles(Float64Array::new(doubles, nulls))
        }
        VectorKind::Decimals => Vector::Decimals(Decimals {
            units: numbers(shares, len, |values| Some(values.decimals(len)?.units))?,
            scales: numbers(shares, len, |values| Some(values.decimals(len)?.scales))?,
            nulls,
        }),
    })
}

fn numbers<T: ArrowNativeType>(
    shares: &[Share],
    len: usize,
    view: impl Fn(&Vector) -> Option<ScalarBuffer<T>>,
) -> Option<ScalarBuffer<T>> {
    let mut merged = Vec::with_capacity(len);
    merged.extend_from_slice(&view(&shares[0].1)?);
    for (rows, values) in &shares[1..] {
        let values = view(values)?;
        rows.set_indices().for_each(|row| merged[row] = values[row]);
    }
    Some(merged.into())
}

fn truths(shares: &[Share], len: usize) -> Option<Mask> {
    let mut planes = [(); 3].map(|()| BooleanBuffer::new_unset(len));
    for (rows, values) in shares {
        let mask = values.truths(len)?;
        for (plane, bits) in planes.iter_mut().zip([mask.fails(), mask.nulls(), mask.holds]) {
            *plane = &*plane | &(&bits & rows);
        }
    }
    let [fails, null, holds] = planes;
    Some(Mask::from_planes(holds, &fails, null))
}

fn as_json(shares: &[Share], len: usize) -> JsonArray {
    let mut share_of_row = vec![u32::MAX; len];
    for (nth, (rows, _)) in (0..).zip(shares) {
        rows.set_indices().for_each(|row| share_of_row[row] = nth);
    }
    let encoded: Vec<_> = shares.iter().map(|(_, values)| values.encoded(len)).collect();
    JsonArray::from_values(len, |row| encoded.get(share_of_row[row] as usize)?.value(row))
}
