//! Builds a vector from a plain loop over the rows that are wanted.

use arrow_array::{Float64Array, Int64Array, LargeBinaryArray};
use arrow_buffer::{ArrowNativeType, BooleanBuffer, NullBuffer, OffsetBuffer, ScalarBuffer};

use super::fixed::{Decimals, Fixed};
use super::values::Vector;
use crate::Mask;
use crate::value::Tag;

/// What a function's loop over a batch gave.
pub(crate) struct Partial {
    pub values: Vector,
    /// The rows for which the loop had no answer, such as those that overflow or fail.
    pub unsettled: Option<BooleanBuffer>,
}

impl From<Vector> for Partial {
    fn from(values: Vector) -> Self {
        Self { values, unsettled: None }
    }
}

/// The rows that get a value. Where a method's function gives `None`, the row is unsettled.
pub(crate) struct Selected(BooleanBuffer);

impl Selected {
    /// Those of `rows` in which no operand is absent.
    pub fn present(rows: &BooleanBuffer, operands: &[Vector]) -> Self {
        let nulls = operands.iter().filter_map(|operand| operand.nulls(rows.len()));
        Self(nulls.fold(rows.clone(), |rows, nulls| &rows & nulls.inner()))
    }

    /// Gives the rows that were settled, unless that is all of the batch, and those that were not.
    #[inline(always)]
    fn each(self, mut settle: impl FnMut(usize) -> bool) -> (Option<NullBuffer>, Option<BooleanBuffer>) {
        let len = self.0.len();
        let mut words = Vec::with_capacity(len.div_ceil(64));
        for (first, mut wanted) in (0..len).step_by(64).zip(self.0.bit_chunks().iter_padded()) {
            let mut unsettled = 0u64;
            while wanted != 0 {
                let lane = wanted.trailing_zeros();
                if !settle(first + lane as usize) {
                    unsettled |= 1 << lane;
                }
                wanted &= wanted - 1;
            }
            words.push(unsettled);
        }
        let unsettled = words.iter().any(|&word| word != 0).then(|| BooleanBuffer::new(words.into(), 0, len));
        let settled = unsettled.as_ref().map_or_else(|| self.0.clone(), |unsettled| &self.0 ^ unsettled);
        (Some(NullBuffer::new(settled)).filter(|nulls| nulls.null_count() > 0), unsettled)
    }

    #[inline(always)]
    fn numbers<T: ArrowNativeType>(
        self,
        compute: impl Fn(usize) -> Option<T>,
        finish: impl FnOnce(ScalarBuffer<T>, Option<NullBuffer>) -> Vector,
    ) -> Partial {
        let mut values = vec![T::default(); self.0.len()];
        let (nulls, unsettled) = self.each(|row| compute(row).map(|value| values[row] = value).is_some());
        Partial { values: finish(values.into(), nulls), unsettled }
    }

    #[inline(always)]
    pub fn integers(self, compute: impl Fn(usize) -> Option<i64>) -> Partial {
        self.numbers(compute, |values, nulls| Vector::Integers(Int64Array::new(values, nulls)))
    }

    #[inline(always)]
    pub fn doubles(self, compute: impl Fn(usize) -> Option<f64>) -> Partial {
        self.numbers(compute, |values, nulls| Vector::Doubles(Float64Array::new(values, nulls)))
    }

    #[inline(always)]
    pub fn times(self, tag: Tag, compute: impl Fn(usize) -> Option<i64>) -> Partial {
        self.numbers(compute, |values, nulls| Vector::Times(tag, Int64Array::new(values, nulls)))
    }

    #[inline(always)]
    pub fn decimals(self, compute: impl Fn(usize) -> Option<Fixed>) -> Partial {
        let mut units = vec![0; self.0.len()];
        let mut scales = vec![0; self.0.len()];
        let store = |row| compute(row).map(|value| (units[row], scales[row]) = (value.units, value.scale)).is_some();
        let (nulls, unsettled) = self.each(store);
        Partial { values: Vector::Decimals(Decimals { units: units.into(), scales: scales.into(), nulls }), unsettled }
    }

    #[inline(always)]
    pub fn truths(self, mut holds: impl FnMut(usize) -> bool) -> Partial {
        let len = self.0.len();
        let mut words = vec![0u64; len.div_ceil(64)];
        let (nulls, _) = self.each(|row| {
            words[row / 64] |= u64::from(holds(row)) << (row % 64);
            true
        });
        let holds = BooleanBuffer::new(words.into(), 0, len);
        Vector::Truths(Mask { holds, decided: nulls.map(NullBuffer::into_inner), null: None }).into()
    }

    /// `write` appends a row's text, which must be no more than some times as long as its operands.
    #[inline(always)]
    pub fn texts(self, write: impl Fn(usize, &mut Vec<u8>)) -> Partial {
        let mut offsets = vec![0; self.0.len() + 1];
        let mut bytes = Vec::new();
        let (nulls, _) = self.each(|row| {
            write(row, &mut bytes);
            offsets[row + 1] = bytes.len() as i64;
            true
        });
        if nulls.is_some() {
            (1..offsets.len()).for_each(|row| offsets[row] = offsets[row].max(offsets[row - 1]));
        }
        Vector::Texts(LargeBinaryArray::new(OffsetBuffer::new(offsets.into()), bytes.into(), nulls)).into()
    }
}
